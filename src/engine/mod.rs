//! Runs the rule sets of `datalog/`: compiled by ascent, or interpreted on datafrog.
//!
//! A loader fills one [`Facts`] and hands it to [`Program::run`], which takes the compiled code
//! unless the run needs proofs or a user's rules.

mod bits;
mod builtin;
pub(crate) mod catalog;
pub(crate) mod column;
mod declare;
mod facts;
pub(crate) mod file;
mod interpreter;
mod language;
mod program;
pub(crate) mod recording;
pub(crate) mod registry;
pub(crate) mod table;
#[cfg(test)]
mod tests;
mod user;

pub(crate) use bits::Bits;
pub(crate) use facts::Facts;
pub use interpreter::Value;
pub(crate) use language::nearest;
pub(crate) use program::{Model, Program, Run, Stop, Terms};
pub(crate) use user::UserRules;
