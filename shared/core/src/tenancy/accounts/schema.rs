//! An account's settings: Kazoo's schema, its defaults, and how a change is merged in. Keys that the schema does not
//! know are kept as they are.

use Shape::{Boolean, Choice, Fields, Integer, List, Node, OnlyFields, Text};
use model::values::trim;
use model::{Details, limits};
use serde_json::{Map, Value, json};

use super::SettingsChange;
use crate::{Error, FieldError, Flaw, Flaws, Result};

type Object = Map<String, Value>;

#[derive(Clone, Copy)]
enum Shape {
    Boolean,
    Integer {
        least: i64,
    },
    Text {
        least: usize,
        most: usize,
    },
    Choice(&'static [&'static str]),
    List(&'static Shape),
    Fields(&'static [(&'static str, Shape)]),
    OnlyFields(&'static [(&'static str, Shape)]),
    Map(&'static Shape),
    /// A map whose keys are dialled digits.
    Numbers(&'static Shape),
    /// A metaflow, which holds others.
    Node,
}

const TEXT: Shape = up_to(usize::MAX);
const INTEGER: Shape = Integer { least: i64::MIN };
const SWITCH: Shape = Fields(&[("enabled", Boolean)]);
const CALLER: Shape = Fields(&[("name", up_to(35)), ("number", up_to(35))]);
const NODE: Shape =
    Fields(&[("module", Text { least: 1, most: 64 }), ("data", Fields(&[])), ("children", Shape::Map(&Node))]);
const CALLBACK: Shape = Fields(&[
    ("disabled", Boolean),
    ("number", TEXT),
    ("attempts", INTEGER),
    ("interval_s", INTEGER),
    ("timeout_s", INTEGER),
    ("schedule", List(&INTEGER)),
]);
const METAFLOWS: Shape = Fields(&[
    ("binding_digit", Choice(&["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "*", "#"])),
    ("digit_timeout", Integer { least: 0 }),
    ("listen_on", Choice(&["both", "self", "peer"])),
    ("numbers", Shape::Numbers(&Node)),
    ("patterns", Shape::Map(&Node)),
]);
const SETTINGS: Shape = Fields(&[
    ("call_restriction", Shape::Map(&Fields(&[("action", Choice(&["inherit", "allow", "deny"]))]))),
    ("call_waiting", SWITCH),
    ("caller_id", Fields(&[("internal", CALLER), ("external", CALLER), ("emergency", CALLER)])),
    ("dial_plan", Fields(&[])),
    ("do_not_disturb", SWITCH),
    ("language", TEXT),
    ("metaflows", METAFLOWS),
    ("music_on_hold", Fields(&[("media_id", up_to(128))])),
    ("org", TEXT),
    ("preflow", OnlyFields(&[("always", TEXT)])),
    ("ringtones", Fields(&[("external", up_to(256)), ("internal", up_to(256))])),
    ("timezone", Text { least: 5, most: 32 }),
    ("voicemail", Fields(&[("notify", Fields(&[("callback", CALLBACK)]))])),
]);

const fn up_to(most: usize) -> Shape {
    Text { least: 0, most }
}

/// Whether Kazoo's account document uses this key for something that is not a setting.
pub fn is_reserved_setting(key: &str) -> bool {
    const KEYS: [&str; 11] = [
        "api_key",
        "billing_mode",
        "created",
        "enabled",
        "id",
        "is_reseller",
        "name",
        "realm",
        "reseller_id",
        "superduper_admin",
        "wnm_allow_additions",
    ];
    key.starts_with('_') || key.starts_with("pvt_") || KEYS.contains(&key)
}

/// The stored text after a change. What is wrong with the outcome goes to `flaws`.
pub(super) fn apply(stored: &str, change: SettingsChange, flaws: &mut Flaws) -> Result<String> {
    let (mut settings, change) = match change {
        SettingsChange::Replace(change) => (Object::new(), change),
        SettingsChange::Merge(change) => (serde_json::from_str(stored).map_err(Error::internal)?, change),
    };
    for key in change.keys().filter(|key| is_reserved_setting(key)) {
        flaws.push(FieldError::new(format!("settings.{key}"), Flaw::UnknownField, "is a reserved key"));
    }
    merge(&mut settings, change);
    let mut settings = Value::Object(settings);
    SETTINGS.check("settings", &mut settings, flaws);
    let text = settings.to_string();
    if text.len() > limits::SETTINGS_BYTES {
        let message = format!("must be at most {} bytes as compact JSON", limits::SETTINGS_BYTES);
        flaws.push(FieldError::new("settings", Flaw::TooLong(limits::SETTINGS_BYTES), message));
    }
    Ok(text)
}

fn merge(into: &mut Object, change: Object) {
    for (key, value) in change {
        match value {
            Value::Null => drop(into.remove(&key)),
            Value::Object(inner) if !inner.is_empty() => {
                let mut merged = if let Some(Value::Object(old)) = into.remove(&key) { old } else { Object::new() };
                merge(&mut merged, inner);
                into.insert(key, merged.into());
            }
            value => drop(into.insert(key, value)),
        }
    }
}

impl Shape {
    /// Also turns `"true"` and `"5"` into what the schema wants, as Kazoo does.
    fn check(self, path: &str, value: &mut Value, flaws: &mut Flaws) {
        if let (Boolean | Integer { .. }, Some(text)) = (self, value.as_str())
            && let Ok(meant @ (Value::Bool(_) | Value::Number(_))) = trim(text).to_ascii_lowercase().parse()
        {
            *value = meant;
        }
        let (flaw, message) = match (self, &mut *value) {
            (Boolean, Value::Bool(_)) => return,
            (Boolean, _) => (Flaw::Type, "must be a boolean".into()),
            (Integer { least }, value) => match value.as_i64() {
                Some(number) if number >= least => return,
                Some(_) => (Flaw::TooSmall(least), format!("must be at least {least}")),
                None => (Flaw::Type, "must be an integer".into()),
            },
            (Text { least, most }, Value::String(text)) => match text.chars().count() {
                n if n < least => (Flaw::TooShort(least), format!("must be at least {least} characters")),
                n if n > most => (Flaw::TooLong(most), format!("must be at most {most} characters")),
                _ => return,
            },
            (Text { .. }, _) => (Flaw::Type, "must be a string".into()),
            (Choice(choices), Value::String(text)) if choices.contains(&text.as_str()) => return,
            (Choice(choices), _) => (Flaw::NotAChoice, format!("must be one of {}", choices.join(", "))),
            (List(shape), Value::Array(items)) => {
                return items
                    .iter_mut()
                    .enumerate()
                    .for_each(|(n, item)| shape.check(&format!("{path}.{n}"), item, flaws));
            }
            (List(_), _) => (Flaw::Type, "must be an array".into()),
            (Node, Value::Object(node)) => {
                if !node.contains_key("module") {
                    flaws.push(FieldError::new(format!("{path}.module"), Flaw::Required, "is required"));
                }
                node.entry("data").or_insert(json!({}));
                return NODE.check(path, value, flaws);
            }
            (_, Value::Object(object)) => return self.check_members(path, object, flaws),
            _ => (Flaw::Type, "must be an object".into()),
        };
        flaws.push(FieldError::new(path, flaw, message));
    }

    fn check_members(self, path: &str, object: &mut Object, flaws: &mut Flaws) {
        for (key, value) in object {
            let shape = match self {
                Fields(fields) | OnlyFields(fields) => fields.iter().find(|(name, _)| name == key).map(|(_, it)| *it),
                Self::Map(shape) => Some(*shape),
                Self::Numbers(shape) => {
                    Some(*shape).filter(|_| !key.is_empty() && key.bytes().all(|b| b.is_ascii_digit()))
                }
                _ => None,
            };
            // Cut, or a long key would be copied once for everything below it.
            let path = format!("{path}.{}", &key[..key.floor_char_boundary(128)]);
            match shape {
                Some(shape) => shape.check(&path, value, flaws),
                None if matches!(self, Fields(_)) => {}
                None => flaws.push(FieldError::new(path, Flaw::UnknownField, "is not allowed here")),
            }
        }
    }
}

pub(super) fn with_defaults(mut settings: Object) -> Object {
    for key in ["call_restriction", "caller_id", "dial_plan", "music_on_hold", "preflow", "ringtones"] {
        settings.entry(key).or_insert(json!({}));
    }
    settings.entry("language").or_insert(json!(Details::DEFAULT_LANGUAGE));
    settings.entry("timezone").or_insert(json!("America/Los_Angeles"));
    if let Some(Value::Object(metaflows)) = settings.get_mut("metaflows") {
        metaflows.entry("binding_digit").or_insert(json!("*"));
    }
    settings
}
