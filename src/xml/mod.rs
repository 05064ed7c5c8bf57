//! Reading and writing documents.

mod builder;
pub(crate) mod catalog;
mod doctype;
mod document;
pub(crate) mod dtd;
mod error;
pub(crate) mod lexical;
pub(crate) mod outline;
mod parse;
mod stream;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use builder::Builder;
pub use document::Document;
pub(crate) use document::{NodeId, NodeKind};
pub(crate) use error::malformed;
pub(crate) use parse::parse_tree;
pub(crate) use write::escape;
