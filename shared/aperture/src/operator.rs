//! The operators, and which types have them.

use std::cmp::Ordering;

use crate::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Equal,
    NotEqual,
    Less,
    Greater,
    AtMost,
    AtLeast,
    In,
    Like,
    Contains,
}

impl Operator {
    pub(crate) fn of(ty: Type) -> &'static [Self] {
        use Operator::*;
        match ty {
            Type::String => &[Equal, NotEqual, Less, Greater, AtMost, AtLeast, In, Like],
            Type::Number | Type::Date | Type::Day | Type::Time => {
                &[Equal, NotEqual, Less, Greater, AtMost, AtLeast, In]
            }
            Type::Boolean | Type::Ip => &[Equal, NotEqual, In],
            Type::Array => &[Contains],
        }
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "=",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::Greater => ">",
            Self::AtMost => "<=",
            Self::AtLeast => ">=",
            Self::In => "in",
            Self::Like => "like",
            Self::Contains => "contains",
        }
    }

    /// Whether a value that compares to a literal as `ordering` passes.
    pub(crate) fn accepts(self, ordering: Ordering) -> bool {
        match self {
            Self::Equal | Self::In | Self::Like | Self::Contains => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
            Self::Less => ordering.is_lt(),
            Self::Greater => ordering.is_gt(),
            Self::AtMost => ordering.is_le(),
            Self::AtLeast => ordering.is_ge(),
        }
    }
}
