//! Writing rules and asking about them: groups, roles, guardrails, the check and reviews. `access` enforces them.

pub mod check;
pub mod groups;
pub mod guardrails;
pub mod review;
pub mod roles;
