//! Dimension graphs: the parent-child pairs of names that documents may have.

mod extract;
mod parse;
mod print;

use std::collections::BTreeSet;

use crate::base::name::{Name, Namespaces};
pub use extract::GraphReader;
pub(super) use parse::element_name;

/// A dimension graph: the pairs of a parent's and a child's name that documents may have.
///
/// It prints as the text that [`KnowledgeBuilder::graph`](crate::KnowledgeBuilder::graph) reads.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Graph {
    /// Parent and child. A parent of `None` is the document node, written `^`.
    pub(crate) edges: BTreeSet<(Option<Name>, Name)>,
    /// The first place where sample documents repeat a name on a path from the root.
    pub(crate) repeat: Option<String>,
    /// The prefixes that the documents or the text used.
    pub(crate) prefixes: Namespaces,
    pub(crate) notes: Vec<String>,
}

impl Graph {
    /// What had to be assumed in reading it.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Adds the edges of another graph.
    pub(crate) fn merge(&mut self, other: Graph) {
        self.edges.extend(other.edges);
        self.repeat = self.repeat.take().or(other.repeat);
        self.notes.extend(other.notes);
        self.prefixes.adopt(&other.prefixes);
    }

    pub(crate) fn names(&self) -> BTreeSet<&Name> {
        let ends = self.edges.iter();
        ends.flat_map(|(parent, child)| parent.iter().chain([child]))
            .collect()
    }
}
