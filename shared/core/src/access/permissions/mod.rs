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
mod cache;
mod chain;
mod conditions;
pub(crate) mod grants;
mod load;
mod lookup;
mod policy;
mod rules;
mod ruling;
mod scope;
mod standing;
mod verdict;

pub use actions::{Act, Action, ByDefault};
pub(crate) use cache::{RolesInUse, RuleCache, preload_groups};
pub(crate) use chain::Chain;
pub(crate) use conditions::condition_types;
pub(crate) use load::{masters_rules_key, memberships, reaching_groups, want_memberships};
pub use lookup::RoleName;
pub(crate) use lookup::name_roles;
pub(crate) use policy::{check_policy_size, check_regexes, check_rules};
pub(crate) use rules::Lent;
pub use ruling::{Basis, Ruling, Source};
pub(crate) use scope::Scope;
pub(crate) use standing::{Shut, Standing};
pub use verdict::{Citation, Verdict};
