//! Constraint files, their closure, and the rules that users read, trace and extend.

mod closure;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod constraint_files;
mod faults;
mod interpreter;
mod questions;

use espalier::Knowledge;

fn closed(constraints: &str) -> Knowledge {
    let builder = Knowledge::builder().constraints("c", constraints);
    builder.build().unwrap()
}
