//! The same question, put to each engine in its own terms.

use aperture::{Conditions, Decision, Name, Rule, Types, Value};
use cedar_policy::{self as cedar, RestrictedExpression as Literal};
use jiff::tz::Offset;

use crate::{
    Result,
    cases::{Pair, Question},
};

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Allowed,
    Forbidden,
    NoMatch,
    Failed,
}

pub struct Aperture(Vec<Rule>);

impl Aperture {
    pub fn new(rules: &[Pair]) -> Result<Self> {
        let parse = |pair: &Pair| Ok(Rule::parse(&pair.aperture, &Types::default())?);
        rules.iter().map(parse).collect::<Result<_>>().map(Self)
    }

    pub fn conditions(question: &Question) -> Conditions {
        let mut conditions = Conditions::default();
        conditions.set("requesttime", Value::Instant(question.at));
        conditions.set("size", Value::Number(question.size.into()));
        conditions.set("region", Value::String(question.region.into()));
        conditions.set("mfa", Value::Boolean(question.mfa));
        conditions
    }

    /// Names are exact, as Cedar's are.
    pub fn request<'a>(question: &'a Question, conditions: &'a Conditions) -> aperture::Request<'a> {
        aperture::Request {
            principal: Name::exact(&question.principal),
            action: Name::exact(&question.action),
            resource: Name::exact(&question.resource),
            conditions,
        }
    }

    pub fn decide(&self, request: &aperture::Request<'_>) -> Decision<usize> {
        aperture::decide(self.0.iter().enumerate(), request)
    }

    pub fn verdict(decision: &Decision<usize>) -> Verdict {
        match decision {
            Decision::Allowed(_) => Verdict::Allowed,
            Decision::Denied(_) => Verdict::Forbidden,
            Decision::NoMatch => Verdict::NoMatch,
            Decision::Failed { .. } => Verdict::Failed,
        }
    }
}

pub struct Cedar {
    authorizer: cedar::Authorizer,
    policies: cedar::PolicySet,
    entities: cedar::Entities,
}

impl Cedar {
    pub fn new(rules: &[Pair]) -> Result<Self> {
        let policies = rules.iter().map(|pair| pair.cedar.as_str()).collect::<String>().parse()?;
        Ok(Self { authorizer: cedar::Authorizer::new(), policies, entities: cedar::Entities::empty() })
    }

    /// Cedar has no weekday, so it is handed the day and the time as integers. Aperture works them out on the clock.
    pub fn request(question: &Question) -> Result<cedar::Request> {
        let utc = Offset::UTC.to_datetime(question.at);
        let context = [
            ("day", Literal::new_long(utc.weekday().to_monday_one_offset().into())),
            ("time", Literal::new_long(utc.duration_since(utc.start_of_day()).as_secs())),
            ("size", Literal::new_long(question.size.into())),
            ("region", Literal::new_string(question.region.into())),
            ("mfa", Literal::new_bool(question.mfa)),
            // `like` takes a string, not an entity.
            ("path", Literal::new_string(question.resource.clone())),
        ];
        Ok(cedar::Request::new(
            format!(r#"User::"{}""#, question.principal).parse()?,
            format!(r#"Action::"{}""#, question.action).parse()?,
            format!(r#"Resource::"{}""#, question.resource).parse()?,
            cedar::Context::from_pairs(context.map(|(name, value)| (name.to_owned(), value)))?,
            None,
        )?)
    }

    pub fn decide(&self, request: &cedar::Request) -> cedar::Response {
        self.authorizer.is_authorized(request, &self.policies, &self.entities)
    }

    pub fn verdict(response: &cedar::Response) -> Verdict {
        let diagnostics = response.diagnostics();
        match response.decision() {
            _ if diagnostics.errors().next().is_some() => Verdict::Failed,
            cedar::Decision::Allow => Verdict::Allowed,
            cedar::Decision::Deny if diagnostics.reason().next().is_some() => Verdict::Forbidden,
            cedar::Decision::Deny => Verdict::NoMatch,
        }
    }
}
