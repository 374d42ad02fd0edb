//! The `tenantry` command: the whole stack in one process, and the operator's tools.
//!
//! A [`Stack`] holds the code that is deployed, behind a gateway that routes as `template.yaml` says. The tests drive
//! the same one.
//!
//! ```text
//! tenantry serve --listen 127.0.0.1:3000 --data .tenantry
//! ```

pub mod archive;
pub mod commands;
pub mod embedded;
pub mod gateway;
pub mod openapi;
pub mod pump;
pub mod routes;
pub mod stack;
pub mod table;
pub mod template;
pub mod verify;

mod data_folder;
mod demo;

pub use stack::Stack;
