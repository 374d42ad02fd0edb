//! The API suite. Every test acts as a user, through the gateway, the real routers and the real table code.
//!
//! Each test has a table of its own: embedded, or on the server that `TENANTRY_TEST_DYNAMODB` names.
#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used)]

mod harness;

mod archive;
mod cloudapi;
mod domains;
mod inspection;
mod joining;
mod journey;
mod readme;
mod rest_accounts;
mod rules;
mod sharing;
mod spreadsheet;
mod deployment;
mod isolation;
mod round_trips;
mod table_contents;
mod tenancy;
