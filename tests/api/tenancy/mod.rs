//! Accounts and their tree, users, sessions, API keys and the audit log.

mod accounts;
mod api_keys;
mod audit;
mod bad_input;
mod disabling;
mod edits;
mod kazoo_accounts;
mod kazoo_tree;
mod managers;
mod messy_input;
mod moves;
mod races;
mod replies;
mod sessions;
mod storage;
mod tree;
mod users;
