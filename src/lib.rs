#![doc = include_str!("../docs/library.md")]

mod base;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod engine;
mod knowledge;
#[cfg(feature = "cli")]
mod lint;
mod next;
mod partial;
mod pattern;
mod reasoner;
pub mod rules;
mod syntax;
mod tree_pattern;
mod xml;

pub use base::answer::{
    Change, ChangeKind, Decision, Explanation, Proof, Rewrite, Verdict, Witness,
};
pub use base::error::{Error, ErrorCode, Excerpt, Result};
pub use base::limits;
pub use base::name::Namespaces;
pub use base::options::{Kind, Language, Options, XPathVersion};
pub use knowledge::graph::{Graph, GraphReader};
pub use knowledge::{Knowledge, KnowledgeBuilder};
pub use pattern::eval::Value;
pub use reasoner::Reasoner;
pub use tree_pattern::{Embedding, PatternEdge, PatternNode, PatternRewrite, TreePattern};
pub use xml::Document;
