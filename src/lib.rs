//! Reasoning about queries over trees.

mod base;
mod engine;
mod knowledge;
mod lint;
mod next;
mod partial;
mod pattern;
mod syntax;
mod xml;

pub use base::answer::{
    Change, ChangeKind, Decision, Explanation, Proof, Rewrite, Verdict, Witness,
};
pub use base::error::{Error, ErrorCode, Excerpt, Result};
pub use base::limits;
pub use base::name::Namespaces;
pub use base::options::{Kind, Language, Options, XPathVersion};
pub use knowledge::{Knowledge, KnowledgeBuilder};
pub use xml::Document;
