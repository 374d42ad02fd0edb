//! What is no request's work: the worker's jobs, the first account, and verifying the table.

pub mod bootstrap;
pub mod doctor;
pub mod jobs;
