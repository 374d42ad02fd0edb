//! The contact details that CloudAPI keeps for accounts and users.

use std::collections::BTreeMap;

use crate::values::line;
use crate::{FieldError, Flaw, Flaws, Profile, limits};

pub const FIELDS: [&str; 9] =
    ["company_name", "first_name", "last_name", "address", "postal_code", "city", "state", "country", "phone"];

/// The fields to set; an empty text clears one.
pub type ProfileChange = BTreeMap<String, String>;

pub fn parse(change: &ProfileChange, flaws: &mut Flaws) -> ProfileChange {
    let parse_one = |(name, text): (&String, &String)| {
        let field = format!("profile.{name}");
        let parsed = match FIELDS.contains(&name.as_str()) {
            true => line(&field, text, 0..=limits::PROFILE_FIELD_CHARS),
            false => Err(FieldError::new(field, Flaw::UnknownField, format!("is not one of {}", FIELDS.join(", ")))),
        };
        Some((name.clone(), flaws.keep(parsed)?))
    };
    change.iter().filter_map(parse_one).collect()
}

pub fn apply(profile: &mut Profile, change: ProfileChange) {
    profile.extend(change);
    profile.retain(|_, text| !text.is_empty());
}
