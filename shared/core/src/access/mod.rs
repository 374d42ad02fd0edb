//! Who is asking, what they may do, and the one way to commit. Every other layer stands on this one.

pub(crate) mod auth;
pub(crate) mod aws;
pub(crate) mod config;
pub(crate) mod db;
pub(crate) mod dns;
pub(crate) mod effort;
pub mod fetch;
pub(crate) mod jobs;
pub(crate) mod news;
pub(crate) mod paging;
pub(crate) mod permissions;
pub(crate) mod reference;
mod roots;
mod sealing;
pub(crate) mod service;
pub(crate) mod settings;

pub(crate) use db::Db;
