//! Runs the rule sets of `datalog/`: compiled by ascent, or interpreted on datafrog.
//!
//! A loader fills one [`Facts`] and hands it to [`Program::run`], which takes the compiled code
//! unless the run needs proofs or a user's rules.

mod bits;
pub(crate) mod column;
mod declare;
mod facts;
mod program;
pub(crate) mod registry;

pub(crate) use bits::Bits;
pub(crate) use facts::Facts;
pub(crate) use program::{Model, Program, Run, Stop, Terms, UserRules};
