//! The language as its users see it: text in, decisions and messages out.

// Clippy exempts `unwrap` only where it can tell that code is a test, which leaves out shared fixtures.
#![cfg(test)]

mod budget;
mod combining;
mod conditions;
mod fixture;
mod inspecting;
mod limits;
mod names;
mod nesting;
mod presence;
mod properties;
mod regexes;
mod strategies;
mod syntax;
mod variables;
mod vectors;
mod zones;
