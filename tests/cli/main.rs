//! The command, as a user or a program meets it.

#[path = "../common/mod.rs"]
mod common;

mod documented;
mod eval;
