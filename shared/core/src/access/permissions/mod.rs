//! Who may do what. Facts are loaded first ([`Chain`], [`Standing`]); deciding is then pure.
//!
//! An operation enters an account, which settles whether the caller may know that it exists, and then asks for the
//! action that it performs:
//!
//! ```text
//! let scope = caller.enter(account).await?;          // 404 for a stranger, 403 if closed to the caller
//! scope.require(Action::CreateGroup, "/groups/ops")?; // a manager, a rule, or what every member may do
//! ```

mod actions;
mod chain;
pub(crate) mod grants;
mod lookup;
mod rules;
mod scope;
mod standing;
mod verdict;

pub use actions::{Action, ByDefault};
pub(crate) use chain::Chain;
pub(crate) use rules::{RuleCache, condition_types, set_time};
pub(crate) use scope::Scope;
pub(crate) use standing::{Shut, Standing, memberships, want_memberships};
pub use verdict::{Citation, Verdict};
