//! The API suite. Every test acts as a user, through the gateway, the real routers and the real table code.
//!
//! Each test has a table of its own: embedded, or on the server that `TENANTRY_TEST_DYNAMODB` names.
#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used)]

mod harness;

mod archive;
mod cloudapi;
mod deployment;
mod doctor;
mod domains;
mod faults;
mod federation;
mod gaps;
mod isolation;
mod joining;
mod journey;
mod layers;
mod line;
mod model;
mod policy;
mod readme;
mod release;
mod rest_accounts;
mod round_trips;
mod rules;
mod sharing;
mod signing_in;
mod spreadsheet;
mod telling;
mod tenancy;
