//! The Aperture policy language: who may do what, to which resource, and when.
//!
//! A [`Rule`] is parsed and type-checked once. [`decide`] is a pure function of rules and a [`Request`], and also
//! returns the rule that decided. `docs/rule-language.md` describes the language.
//!
//! ```
//! use tenantry_aperture::{Conditions, Decision, Name, Request, Rule, Type, Types, Value, decide};
//!
//! let mut types = Types::default();
//! types.insert("sourceip", Type::Ip);
//! let anywhere = Rule::parse("can get* /users/*", &types)?;
//! let outside = Rule::parse("can not * if sourceip != 10.0.0.0/8", &types)?;
//!
//! let mut conditions = Conditions::default();
//! conditions.set("sourceip", Value::String("192.0.2.1".into()));
//! let request = Request {
//!     principal: Name::any_case("ana"),
//!     action: Name::any_case("GetUser"),
//!     resource: Name::any_case("/users/lee"),
//!     conditions: &conditions,
//! };
//!
//! let rules = [("readers", &anywhere), ("office only", &outside)];
//! assert_eq!(decide(rules, &request), Decision::Denied("office only"));
//! # Ok::<(), tenantry_aperture::ParseError>(())
//! ```

mod address;
mod breadth;
mod budget;
mod clock;
mod comparison;
mod conditions;
mod context;
mod decision;
mod error;
mod expression;
mod facts;
mod identifier;
mod lexer;
mod limits;
mod literals;
mod operator;
mod parser;
mod pattern;
mod presence;
mod request;
mod rule;
mod types;
mod value;
mod variable;
mod zone;

pub use budget::Budget;
pub use conditions::Conditions;
pub use decision::{Decision, could_allow, decide, decide_within};
pub use error::{EvalError, ParseError};
pub use limits::{MAX_FOLDED_GROWTH, MAX_NESTING, MAX_RANGE_CHARS, MAX_REGEX_BYTES, MAX_REGEXES, MAX_RULE_CHARS};
pub use request::{Name, Request, fold, is_invisible};
pub use rule::{Effect, Rule};
pub use types::{Type, Types, UnknownType};
pub use value::Value;
pub use zone::Zone;
