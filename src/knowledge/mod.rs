//! What is known of the documents: closed once, and shared by every question.

mod builder;
pub(crate) mod closure;
pub(crate) mod constraint;
pub(crate) mod dimensions;
mod dtd;
pub(crate) mod grammar;
pub(crate) mod graph;
mod implied;
pub(crate) mod index;
mod listing;
pub(crate) mod reach;
pub(crate) mod setting;
mod sources;
mod values;
mod xsd;

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::base::name::Namespaces;
use crate::engine::UserRules;
pub use builder::KnowledgeBuilder;
use closure::Closure;
use constraint::Stated;
use dimensions::Dimensions;
use grammar::Grammar;
use graph::Graph;
use index::{ANY_DOCUMENT, Index};

/// Constraints, schemas, dimension graphs and rules. The default allows every document.
#[derive(Debug, Default)]
pub struct Knowledge {
    /// From constraint files and users' rules, but not those that the grammar implies.
    pub(crate) constraints: Vec<Stated>,
    /// What the schemas, the graph and the choice of root allow together.
    pub(crate) grammar: Option<Grammar>,
    pub(crate) graph: Option<Graph>,
    /// A schema or a root was given, so the grammar says more than the graph.
    pub(crate) has_schema: bool,
    /// `graph` as partial patterns search it, made when the first of them asks.
    pub(crate) dimensions: OnceLock<Dimensions>,
    pub(crate) rules: UserRules,
    /// The closure of `constraints` together with those that the grammar implies.
    pub(crate) closure: Closure,
    namespaces: Namespaces,
    notes: Vec<String>,
    index: OnceLock<Index>,
    sorts: OnceLock<Arc<reach::Sorts>>,
    listing: OnceLock<listing::Listing>,
    /// The time for deriving the listing.
    timeout: Duration,
}

impl Knowledge {
    /// Starts with no knowledge at all.
    pub fn builder() -> KnowledgeBuilder {
        KnowledgeBuilder::default()
    }

    pub(crate) fn index(&self) -> &Index {
        let grammar = self.grammar.as_ref().unwrap_or(&ANY_DOCUMENT);
        self.index
            .get_or_init(|| Index::new(grammar, &self.constraints))
    }

    /// What every answer under this knowledge must say, such as that it rests on sample data.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The builder's prefixes, and those that DTDs and constraint files bind.
    pub fn namespaces(&self) -> &Namespaces {
        &self.namespaces
    }
}
