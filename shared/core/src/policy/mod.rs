//! Writing rules and asking about them: groups, roles and the check. `access` enforces them.

pub mod check;
pub mod groups;
pub mod roles;
