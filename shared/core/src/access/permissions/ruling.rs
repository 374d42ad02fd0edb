use std::fmt;

use model::Lender;
use model::values::Name;

use super::Verdict;
use crate::{Error, Id};

/// A [`Verdict`], and where it came from.
#[derive(Debug, Clone)]
pub struct Ruling {
    pub verdict: Verdict,
    pub basis: Basis,
    /// The account above that the deciding rule came from.
    pub source: Option<Source>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// What the user is or holds in the account.
    Own,
    /// A role that they hold there, from an account above.
    Inherited,
    Guardrail,
    /// The limits of the credential.
    Key,
}

/// An account, by id and name.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Source {
    pub id: Id,
    pub name: Name,
}

impl Source {
    pub(crate) fn of(account: &Lender) -> Self {
        Self { id: account.id, name: account.name.clone() }
    }
}

impl From<Verdict> for Ruling {
    fn from(verdict: Verdict) -> Self {
        Self { verdict, basis: Basis::Own, source: None }
    }
}

impl Ruling {
    pub fn is_allowed(&self) -> bool {
        self.verdict.is_allowed()
    }

    /// A refusal that binds managers too.
    pub(crate) fn is_bound(&self) -> bool {
        matches!(self.basis, Basis::Guardrail | Basis::Key)
    }

    /// Whether no share and no default overrides it.
    pub(crate) fn is_veto(&self) -> bool {
        self.is_bound() || self.verdict.is_veto()
    }

    pub fn code(&self) -> &'static str {
        match self.basis {
            Basis::Guardrail => "denied_by_guardrail",
            Basis::Key => "denied_by_key",
            Basis::Own | Basis::Inherited => self.verdict.code(),
        }
    }

    pub(crate) fn insist(&self, action: &str, resource: &str) -> Result<(), Error> {
        let code = if self.is_bound() { self.code() } else { "forbidden" };
        let refusal = || Error::Forbidden { code, message: format!("{action} on {resource} is refused: {self}") };
        self.is_allowed().then_some(()).ok_or_else(refusal)
    }
}

impl fmt::Display for Ruling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let source = self.source.as_ref().map_or("", |source| &source.name);
        match (self.basis, self.verdict.citation()) {
            (Basis::Own, _) => return write!(f, "{}", self.verdict),
            (Basis::Inherited, _) => return write!(f, "{} (from account `{source}`)", self.verdict),
            (Basis::Guardrail, Some(it)) => {
                write!(f, "denied by rule `{}` of guardrail `{}` (from account `{source}`)", it.rule, it.role)?;
            }
            (_, Some(it)) => write!(f, "denied by rule `{}` of the key's policy", it.rule)?,
            (_, None) if matches!(self.verdict, Verdict::NoRule) => {
                f.write_str("the key's policy does not allow this")?
            }
            (_, None) => f.write_str("a scoped key may never do this, whatever its policy says")?,
        }
        match &self.verdict {
            Verdict::RuleFailed { error, .. } => write!(f, ", which could not be evaluated: {error}"),
            _ => Ok(()),
        }
    }
}
