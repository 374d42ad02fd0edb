//! What one request may spend on rules. Tenants write them, so nothing else bounds their cost.
//!
//! A decision that cannot be paid for is a refusal. That alone would drop rows from a list in silence, so a request
//! that has overspent also commits nothing, and is answered 400 whatever its handler made of the refusals.

use std::sync::atomic::{AtomicBool, Ordering};

use aperture::Budget;
use model::limits;

use crate::{Error, Result};

#[derive(Debug)]
pub struct Effort {
    pub(crate) deciding: Budget,
    pub(crate) compiling: Budget,
    has_committed: AtomicBool,
}

impl Default for Effort {
    fn default() -> Self {
        let [deciding, compiling] = [limits::RULE_STEPS, limits::COMPILED_BYTES].map(Budget::new);
        Self { deciding, compiling, has_committed: AtomicBool::new(false) }
    }
}

impl Effort {
    /// Fails if the request has overspent. Once it has made its change that is too late, and its reply stands.
    pub fn check(&self) -> Result<()> {
        let is_overspent = self.deciding.is_overspent() || self.compiling.is_overspent();
        if is_overspent && !self.has_committed.load(Ordering::Relaxed) { Err(too_much_work()) } else { Ok(()) }
    }

    pub(crate) fn note_commit(&self) {
        self.has_committed.store(true, Ordering::Relaxed);
    }
}

pub(crate) fn too_much_work() -> Error {
    let advice = "send shorter names and conditions, ask for fewer checks or rows at once, or simplify the rules";
    Error::invalid("rules", format!("take more work than one request may do: {advice}"))
}
