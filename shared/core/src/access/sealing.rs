//! Values that a client carries, and can neither read nor forge.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::access::Db;
use crate::{Error, Result};

impl Db {
    /// The same value always gives the same text, which opens only for the same purpose.
    pub(crate) fn seal(&self, purpose: &str, value: &impl Serialize) -> Result<String> {
        Ok(self.cursors(format!("sealed\n{purpose}")).seal(&serde_json::to_string(value).map_err(Error::internal)?))
    }

    pub(crate) fn unseal<T: DeserializeOwned>(&self, purpose: &str, text: &str) -> Option<T> {
        serde_json::from_str(&self.cursors(format!("sealed\n{purpose}")).open(text.trim()).ok()?).ok()
    }
}
