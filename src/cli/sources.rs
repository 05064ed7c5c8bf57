//! The options that say what is known of the documents.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use crate::base::error::Result;
use crate::{Knowledge, KnowledgeBuilder, Namespaces};

/// Loading is no question, so a budget that is meant to cut questions short leaves it this long.
const LEAST_LOADING_TIME: Duration = Duration::from_secs(1);

#[derive(Args, Clone, Debug, Default, PartialEq, Eq)]
#[command(next_help_heading = "What is known of the documents")]
pub(super) struct Sources {
    /// Constraints that every document obeys (repeatable)
    #[arg(long, value_name = "FILE")]
    pub constraints: Vec<PathBuf>,
    /// A DTD or XSD; if repeated, a document is valid to at least one
    #[arg(long, value_name = "FILE")]
    pub schema: Vec<PathBuf>,
    /// The document element [default: any that the schema allows]
    #[arg(long, value_name = "NAME")]
    pub root: Option<String>,
    /// An XML catalog that maps a schema's identifiers to files (repeatable)
    #[arg(long, value_name = "FILE")]
    pub catalog: Vec<PathBuf>,
    /// A dimension graph: documents have no other parent-child pairs
    #[arg(long, value_name = "FILE")]
    pub graph: Option<PathBuf>,
    /// A document or folder to take the dimension graph from (repeatable)
    #[arg(long, value_name = "DOCUMENT")]
    pub data: Vec<PathBuf>,
    /// Your own Datalog rules (repeatable)
    #[arg(long, value_name = "FILE")]
    pub rules: Vec<PathBuf>,
    /// A batch request gives the text itself.
    #[arg(skip)]
    pub constraints_text: Option<String>,
    #[arg(skip)]
    pub graph_text: Option<String>,
}

impl Sources {
    pub fn load(&self, namespaces: Namespaces, timeout: Duration) -> Result<Knowledge> {
        if *self == Self::default() {
            return Ok(Knowledge::default());
        }
        let mut builder = Knowledge::builder()
            .namespaces(namespaces)
            .timeout(timeout.max(LEAST_LOADING_TIME));
        for path in &self.constraints {
            builder = builder.constraints_file(path);
        }
        if let Some(text) = &self.constraints_text {
            builder = builder.constraints("constraints", text);
        }
        for path in &self.rules {
            builder = builder.rules_file(path);
        }
        builder = self
            .schema
            .iter()
            .fold(builder, KnowledgeBuilder::schema_file);
        builder = self
            .catalog
            .iter()
            .fold(builder, KnowledgeBuilder::catalog_file);
        builder = self.root.iter().fold(builder, KnowledgeBuilder::root);
        builder = self
            .graph
            .iter()
            .fold(builder, KnowledgeBuilder::graph_file);
        builder = self.data.iter().fold(builder, KnowledgeBuilder::data);
        if let Some(text) = &self.graph_text {
            builder = builder.graph("graph", text);
        }
        builder.build()
    }

    /// The bindings that loading may look at. XSDs and documents bring their own.
    pub fn relevant(&self, namespaces: &Namespaces) -> Namespaces {
        let is_xsd = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "xsd");
        let uses_prefixes = self.constraints_text.is_some()
            || self.graph_text.is_some()
            || self.graph.is_some()
            || !self.constraints.is_empty()
            || !self.rules.is_empty()
            || !self.schema.iter().all(is_xsd);
        let root_prefix = self
            .root
            .as_ref()
            .map(|root| root.split_once(':').map_or("", |(prefix, _)| prefix));
        let mut relevant = Namespaces::default();
        for (prefix, uri) in namespaces.iter() {
            if uses_prefixes || root_prefix == Some(prefix) {
                relevant.bind(prefix, uri);
            }
        }
        relevant
    }
}
