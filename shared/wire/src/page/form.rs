//! A page's forms. Their `autocomplete` names are those that password managers and phones go by.

use serde_json::Value;

pub struct Form {
    pub(super) action: String,
    pub(super) hidden: Vec<(&'static str, String)>,
    pub(super) fields: Vec<Field>,
    pub(super) choices: Option<Choices>,
    /// A class, the value that it sends as `choice` if any, and a label.
    pub(super) buttons: Vec<(&'static str, &'static str, &'static str)>,
    pub(super) passkey: Option<String>,
}

pub(super) struct Choices {
    pub(super) name: &'static str,
    pub(super) legend: &'static str,
    pub(super) options: Vec<(String, String)>,
}

impl Form {
    pub fn to(action: impl Into<String>) -> Self {
        Self {
            action: action.into(),
            hidden: Vec::new(),
            fields: Vec::new(),
            choices: None,
            buttons: Vec::new(),
            passkey: None,
        }
    }

    pub fn hidden(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.hidden.push((name, value.into()));
        self
    }

    pub fn field(mut self, field: impl Into<Option<Field>>) -> Self {
        self.fields.extend(field.into());
        self
    }

    /// Each option is a value and a label. The first is chosen to begin with.
    pub fn one_of(self, name: &'static str, legend: &'static str, options: Vec<(String, String)>) -> Self {
        Self { choices: Some(Choices { name, legend, options }), ..self }
    }

    /// The main button.
    pub fn submit(mut self, label: &'static str) -> Self {
        self.buttons.push(("primary", "", label));
        self
    }

    /// Another button, which sends `choice`.
    pub fn or(mut self, choice: &'static str, label: &'static str) -> Self {
        self.buttons.push(("", choice, label));
        self
    }

    /// A form that a script shows, and sends with the browser's answer to these WebAuthn options as `passkey`.
    pub fn with_passkey(self, options: &Value) -> Self {
        Self { passkey: Some(options.to_string()), ..self.hidden("passkey", "") }
    }
}

pub struct Field {
    pub(super) name: &'static str,
    pub(super) label: &'static str,
    pub(super) value: String,
    pub(super) hint: Option<&'static str>,
    pub(super) attributes: Vec<(&'static str, &'static str)>,
}

impl Field {
    pub fn text(name: &'static str, label: &'static str, autocomplete: &'static str, value: impl Into<String>) -> Self {
        Self { name, label, value: value.into(), hint: None, attributes: vec![("autocomplete", autocomplete)] }
    }

    pub fn with(mut self, attribute: &'static str, value: &'static str) -> Self {
        self.attributes.push((attribute, value));
        self
    }

    pub fn required(self) -> Self {
        self.with("required", "")
    }

    pub fn hint(self, hint: &'static str) -> Self {
        Self { hint: Some(hint), ..self }
    }

    fn verbatim(self) -> Self {
        self.required().with("autocapitalize", "none").with("spellcheck", "false")
    }

    /// Not of the type `email`, with which a browser refuses an address that has accents.
    pub fn email(value: impl Into<String>) -> Self {
        Self::text("email", "Email", "username", value).with("inputmode", "email").verbatim()
    }

    /// Tells a password manager whose new password follows.
    pub fn known_email(value: impl Into<String>) -> Self {
        Self::text("email", "Email", "username", value).with("readonly", "")
    }

    pub fn password() -> Self {
        Self::text("password", "Password", "current-password", "").with("type", "password").required()
    }

    pub fn new_password() -> Self {
        let field = Self::text("password", "New password", "new-password", "").hint("8 to 256 characters.");
        field.with("type", "password").with("minlength", "8").required()
    }

    pub fn code(value: impl Into<String>) -> Self {
        Self::text("code", "Code", "one-time-code", value).verbatim()
    }
}
