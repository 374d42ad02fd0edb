//! Accounts, which hold everything in the layers below: their tree, their domains and their logs.

pub mod accounts;
pub mod domains;
pub mod events;
pub(crate) mod lineage;
pub mod sign_ups;
pub mod tree;
