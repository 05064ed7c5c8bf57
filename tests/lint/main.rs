//! `espalier lint`, through the built command.

#![cfg(feature = "cli")]

#[path = "../common/mod.rs"]
mod common;

mod adoption;
mod bad_input;
mod checks;
mod fixes;
mod folder;
mod output;
