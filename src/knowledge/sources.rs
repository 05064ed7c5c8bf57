//! The schemas, dimension graphs and sample data that a builder was given.

use super::constraint::Stated;
use super::grammar::Grammar;
use super::graph::Graph;
use crate::base::error::Result;
use crate::base::name::Namespaces;

#[derive(Debug, Default)]
pub(super) struct Sources {}

/// What the sources say.
#[derive(Debug, Default)]
pub(super) struct Loaded {
    pub grammar: Option<Grammar>,
    pub graph: Option<Graph>,
    /// Constraints that hold in every document of the grammar.
    pub implied: Vec<Stated>,
    /// What every answer must carry.
    pub notes: Vec<String>,
}

impl Sources {
    /// Reads the files, and adds a DTD's bindings to `namespaces`.
    pub fn load(self, _namespaces: &mut Namespaces) -> Result<Loaded> {
        Ok(Loaded::default())
    }
}
