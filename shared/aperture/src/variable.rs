//! A right side that names another condition, as in `owner = user.email::var`.

use std::{borrow::Cow, slice, sync::Arc};

use ipnet::IpNet;

use crate::{
    Type, Value, address, clock::Reading, context::Context, error::Cause, literals::Literals, operator::Operator,
};

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Arc<str>,
    /// The type of the left side.
    pub(crate) ty: Type,
    /// Whether it stands for the whole list after `in`.
    pub(crate) is_list: bool,
}

impl Variable {
    /// The literals that it stands for. Their length is not in the rule, so this pays for comparing `left` with them.
    pub(crate) fn read<'a>(
        &self,
        left: &Value,
        operator: Operator,
        context: &Context<'a>,
    ) -> Result<Literals<'a>, Cause> {
        let fact = context.fact(&self.name)?;
        let value = fact.value().ok_or(Cause::Missing)?;
        let (texts, others) = match value {
            _ if self.is_list => (value.array()?, fact.other_elements()),
            Value::String(text) => (slice::from_ref(text), &[][..]),
            _ => (&[][..], slice::from_ref(value)),
        };

        let mut literals = Literals::new(self.ty, operator);
        if let Literals::Strings(all) | Literals::Elements(all) = &mut literals {
            // Like `contains`, `in` sees only the strings of an array.
            *all = if self.is_list || others.is_empty() {
                Cow::Borrowed(texts)
            } else {
                context.pay(20)?;
                Cow::Owned(vec![value.string()?.into_owned()])
            };
            context.pay(comparing_steps(left, operator, all))?;
            return Ok(literals);
        }

        let blame = |cause| if self.is_list { Cause::WrongElement } else { cause };
        for text in texts {
            context.pay(40 + text.len())?;
            push_text(&mut literals, text).ok_or_else(|| blame(self.wrong_kind()))?;
        }
        for other in others {
            context.pay(if self.ty == Type::Day { 60 } else { 2 })?;
            push_other(&mut literals, other).ok_or_else(|| blame(self.wrong_kind()))?;
        }
        Ok(literals)
    }

    fn wrong_kind(&self) -> Cause {
        match self.ty {
            Type::String | Type::Array => Cause::NotString,
            Type::Number => Cause::NotNumber,
            Type::Boolean => Cause::NotBoolean,
            Type::Ip => Cause::NotRange,
            Type::Date => Cause::NotInstant,
            Type::Day => Cause::NotDay,
            Type::Time => Cause::NotTime,
        }
    }
}

/// No comparison reads past the end of `left`. For `contains`, the array on the left pays when it is read.
fn comparing_steps(left: &Value, operator: Operator, texts: &[String]) -> usize {
    let length = match left {
        Value::String(text) => text.len(),
        // The longest that an address prints.
        _ => 45,
    };
    match operator {
        Operator::Equal | Operator::In | Operator::Contains => texts.len().saturating_mul(1 + length / 128),
        _ => texts.iter().map(|text| 1 + text.len().min(length) / 2).sum(),
    }
}

/// JSON has no ranges, weekdays or times, so those are read from text as literals are. Numbers and booleans are not.
fn push_text(literals: &mut Literals<'_>, text: &str) -> Option<()> {
    match literals {
        Literals::Ranges(all) => all.push(address::parse_range(text)?),
        Literals::Clock(reading, all) => all.push(reading.parse(text)?),
        _ => return None,
    }
    Some(())
}

fn push_other(literals: &mut Literals<'_>, value: &Value) -> Option<()> {
    match (literals, value) {
        (Literals::Numbers(all), _) => all.push(value.number().ok()?),
        (Literals::Booleans(all), _) => all.push(value.boolean().ok()?),
        (Literals::Ranges(all), _) => all.push(IpNet::from(value.address().ok()?)),
        (Literals::Clock(Reading::Day, all), Value::Number(day)) if (1.0..=7.0).contains(day) => {
            all.push(Reading::Day.parse(&day.to_string())?);
        }
        (Literals::Clock(_, all), _) => all.push(value.instant().ok()?),
        _ => return None,
    }
    Some(())
}
