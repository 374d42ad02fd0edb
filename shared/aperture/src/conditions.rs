//! The facts about a request that conditions test.

use std::sync::Arc;

use serde_json::{Map, Value as Json};

use crate::{
    Budget, Value,
    facts::{Fact, Facts},
};

/// Values by condition name. Names are case-sensitive.
#[derive(Clone, Debug, Default)]
pub struct Conditions {
    supplied: Facts,
    /// A layer for each [`Self::suppose`], the latest last.
    given: Vec<Arc<Facts>>,
}

impl Conditions {
    /// Sets `name`, replacing any earlier value. One given to [`Self::suppose`] still wins.
    pub fn set(&mut self, name: &str, value: Value) {
        self.supplied.insert(name, Fact::Plain(value));
    }

    /// The value of `name`, as a rule sees it.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.find(name, &Budget::new(u64::MAX))?.value()
    }

    /// Sets `name` from JSON; `null` removes it. An array's [`Value`] has only its strings, as nothing else can be
    /// `contains`ed. Dots reach into an object: `doc.owner` is the `owner` of `doc`, unless it is set itself.
    pub fn set_json(&mut self, name: &str, value: &Json) {
        match value {
            Json::Null => self.supplied.remove(name),
            _ => self.supplied.insert(name, Fact::from(value)),
        }
    }

    /// A copy with a request's own conditions laid over these, name by name, whether flat or nested. A given `null`
    /// hides the value of that name. Clones share what was given.
    ///
    /// ```
    /// use tenantry_aperture::{Conditions, Value};
    ///
    /// let mut supplied = Conditions::default();
    /// supplied.set("user.login", Value::String("ana".into()));
    /// supplied.set("user.email", Value::String("ana@example.com".into()));
    ///
    /// let supposed = supplied.suppose(&serde_json::from_str(r#"{"user": {"email": null}}"#)?);
    /// assert_eq!(supposed.get("user.email"), None);
    /// assert_eq!(supposed.get("user.login"), supplied.get("user.login"));
    /// # Ok::<(), serde_json::Error>(())
    /// ```
    #[must_use]
    pub fn suppose(&self, given: &Map<String, Json>) -> Conditions {
        let mut supposed = self.clone();
        if !given.is_empty() {
            supposed.given.push(Arc::new(Facts::from(given)));
        }
        supposed
    }

    /// The caller pays for one look at the whole name, and this pays for any more. `None` if the budget cannot.
    pub(crate) fn find(&self, name: &str, budget: &Budget) -> Option<&Fact> {
        for layer in self.given.iter().rev() {
            if let Some(fact) = layer.find(name, budget) {
                return Some(fact);
            }
            budget.spend(Facts::steps(name)).then_some(())?;
        }
        self.supplied.find(name, budget)
    }
}
