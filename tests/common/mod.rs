//! Helpers for the integration tests. Use them with `#[path = "../common/mod.rs"] mod common;`.

// Each test target compiles this module and uses a part of it.
#![allow(dead_code)]

pub mod cases;
pub mod command;
pub mod proofs;
pub mod random;
