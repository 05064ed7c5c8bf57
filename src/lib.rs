#![doc = include_str!("../docs/library.md")]
// Some helpers serve only the command and the linter. The default build still reports dead code.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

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
