//! The command, as a user or a program meets it.

#[path = "../common/mod.rs"]
mod common;

mod bad_input;
mod batch;
mod documented;
mod eval;
mod limits;
mod questions;
