//! Reading and writing documents.

mod builder;
mod doctype;
mod document;
mod parse;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use builder::Builder;
pub use document::Document;
pub(crate) use document::{NodeId, NodeKind};
pub(crate) use parse::parse_tree;
