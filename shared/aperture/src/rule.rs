//! One parsed rule.

use std::fmt;

use crate::{
    Budget, Conditions, EvalError, Name, ParseError, Types, Zone, context::Context, expression::Expression,
    identifier::List, request::Spellings,
};

/// What a rule does to the requests it matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    /// `can`
    Allow,
    /// `can not`
    Deny,
}

/// A rule that has been parsed, type-checked and compiled.
///
/// It displays in canonical form: lower-case keywords and operators, single spaces, no needless parentheses or `*`
/// lists, and names and literals as written. The spacing can make that longer than the source, so store the source.
#[derive(Clone, Debug)]
pub struct Rule {
    pub(crate) principals: List,
    pub(crate) effect: Effect,
    pub(crate) actions: List,
    pub(crate) resources: List,
    pub(crate) condition: Option<Expression>,
    pub(crate) regexes: usize,
    pub(crate) zone: Option<Zone>,
}

impl Rule {
    /// Parses `text`. A condition without `::type` takes its type from `types`.
    pub fn parse(text: &str, types: &Types) -> Result<Rule, ParseError> {
        crate::parser::parse(text, types, false)
    }

    /// [`Self::parse`], for a rule that is not stored yet. It also refuses one that is slow to compile: see
    /// [`MAX_RANGE_CHARS`](crate::MAX_RANGE_CHARS) and [`MAX_FOLDED_GROWTH`](crate::MAX_FOLDED_GROWTH).
    pub fn parse_new(text: &str, types: &Types) -> Result<Rule, ParseError> {
        crate::parser::parse(text, types, true)
    }

    /// Makes `day` and `time` read instants in `zone`, in place of UTC or an earlier zone. That goes for both sides of
    /// a comparison, so a literal date-time stands for what the zone's clocks showed then. `date` is unaffected.
    ///
    /// The zone is not part of the rule's text, and is not displayed.
    #[must_use]
    pub fn in_zone(self, zone: &Zone) -> Rule {
        Self { zone: Some(zone.clone()), ..self }
    }

    /// The actions that the rule spells out, whatever its effect: no globs, regexes or `*`. Each is the name that it
    /// matches, in the letter case written, without quotes, and with `\*` as a star.
    pub fn named_actions(&self) -> impl Iterator<Item = &str> {
        self.actions.exact_names()
    }

    /// Whether the name of any condition or variable in the rule starts with `prefix`.
    pub fn reads(&self, prefix: &str) -> bool {
        self.condition.as_ref().is_some_and(|condition| condition.reads(prefix))
    }

    /// Whether this is a `can` or a `can not` rule.
    pub fn effect(&self) -> Effect {
        self.effect
    }

    /// How many regexes the rule holds. One can take as much memory as hundreds of plain rules.
    pub fn regexes(&self) -> usize {
        self.regexes
    }

    /// Whether the rule's principals and actions match, whatever its resources, condition and effect. If not, the rule
    /// plays no part in any decision about this principal and action.
    pub fn could_apply(&self, principal: Name<'_>, action: Name<'_>) -> bool {
        let budget = &Budget::new(u64::MAX);
        self.concerns(&Spellings::of(principal, budget), &Spellings::of(action, budget), budget)
    }

    pub(crate) fn concerns(&self, principal: &Spellings<'_>, action: &Spellings<'_>, budget: &Budget) -> bool {
        // The action goes first because it is the list that rules out the most.
        self.actions.matches(action, budget) && self.principals.matches(principal, budget)
    }

    pub(crate) fn holds(&self, conditions: &Conditions, budget: &Budget) -> Result<bool, EvalError> {
        let context = Context { conditions, budget, zone: self.zone.as_ref() };
        self.condition.as_ref().map_or(Ok(true), |condition| condition.evaluate(&context))
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let List::Of(_) = self.principals {
            write!(f, "{} ", self.principals)?;
        }
        match self.effect {
            Effect::Allow => write!(f, "can {}", self.actions)?,
            Effect::Deny => write!(f, "can not {}", self.actions)?,
        }
        if let List::Of(_) = self.resources {
            write!(f, " {}", self.resources)?;
        }
        self.condition.iter().try_for_each(|condition| write!(f, " if {condition}"))
    }
}
