//! What is known of the documents: closed once, and shared by every question.

mod builder;
pub(crate) mod closure;
pub(crate) mod constraint;
pub(crate) mod dimensions;
mod dtd;
pub(crate) mod grammar;
pub(crate) mod graph;
pub(crate) mod index;
pub(crate) mod reach;
pub(crate) mod setting;
mod sources;
mod values;
mod xsd;

use std::sync::OnceLock;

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
    sorts: OnceLock<std::sync::Arc<reach::Sorts>>,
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

    /// The stated and the derived constraints, each as a line of a constraint file.
    pub fn constraints(&self) -> Vec<String> {
        self.closure.lines()
    }

    /// The names that the constraints allow in no document.
    pub fn empty_names(&self) -> Vec<String> {
        self.closure.empty_names()
    }

    /// The [`constraints`](Self::constraints) as a file, with the bindings of their prefixes.
    pub fn to_constraint_file(&self) -> String {
        let bindings = self.closure.bindings().into_iter().map(|(prefix, uri)| {
            let quote = if uri.contains('"') { '\'' } else { '"' };
            let space = if prefix.is_empty() { "" } else { " " };
            format!("namespace{space}{prefix} = {quote}{uri}{quote}")
        });
        let empty = self.empty_names().into_iter();
        let comments = empty.map(|name| format!("# no document has {name}"));
        let lines = bindings.chain(comments).chain(self.constraints());
        lines.map(|line| line + "\n").collect()
    }
}
