//! The schemas, dimension graphs and sample data that a builder was given.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::builder::{Input, KnowledgeBuilder};
use super::grammar::Grammar;
use super::graph::{Graph, GraphReader, element_name};
use super::{dtd, xsd};
use crate::base::error::{Error, ErrorCode, Result};
use crate::base::name::{Name, Namespaces, unbound_prefix};
use crate::base::text::Text;
use crate::xml::catalog::Catalog;
use crate::xml::dtd::{Dtd, is_document};

const RESTS_ON_DATA: &str = "this rests on sample data: it holds for documents that have no other parent-child pairs than the samples";

#[derive(Debug, Default)]
pub(super) struct Sources {
    schemas: Vec<Input>,
    catalogs: Vec<PathBuf>,
    roots: Vec<String>,
    graphs: Vec<Input>,
    data: Vec<PathBuf>,
}

/// What the sources say.
#[derive(Debug, Default)]
pub(super) struct Loaded {
    pub grammar: Option<Grammar>,
    pub graph: Option<Graph>,
    /// The grammar says more than the graph does.
    pub has_schema: bool,
    /// What every answer must carry.
    pub notes: Vec<String>,
}

impl KnowledgeBuilder {
    /// Adds the text of a DTD or an XSD. Errors call it `name`, and its modules lie beside that.
    ///
    /// With several schemas, a document is valid to at least one.
    pub fn schema(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        let (name, text) = (name.into(), text.into());
        self.sources.schemas.push(Input::Text { name, text });
        self
    }

    /// Adds a DTD or an XSD file.
    pub fn schema_file(mut self, path: impl AsRef<Path>) -> Self {
        self.sources.schemas.push(Input::File(path.as_ref().into()));
        self
    }

    /// Adds an XML catalog, which is asked before those in `XML_CATALOG_FILES`.
    pub fn catalog_file(mut self, path: impl AsRef<Path>) -> Self {
        self.sources.catalogs.push(path.as_ref().into());
        self
    }

    /// Adds a name that the document element may have. By default it is any that a schema allows.
    pub fn root(mut self, name: impl Into<String>) -> Self {
        self.sources.roots.push(name.into());
        self
    }

    /// Adds the edges of a dimension graph, such as `^ -> a; a -> b`. Errors call it `name`.
    pub fn graph(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        let (name, text) = (name.into(), text.into());
        self.sources.graphs.push(Input::Text { name, text });
        self
    }

    /// Adds the edges in a graph file.
    pub fn graph_file(mut self, path: impl AsRef<Path>) -> Self {
        self.sources.graphs.push(Input::File(path.as_ref().into()));
        self
    }

    /// Adds the edges that occur in a document, or in the documents of a folder.
    pub fn data(mut self, path: impl AsRef<Path>) -> Self {
        self.sources.data.push(path.as_ref().into());
        self
    }
}

impl Sources {
    /// Reads the files, and adds the bindings of DTDs and graph files to `namespaces`.
    pub fn load(mut self, namespaces: &mut Namespaces) -> Result<Loaded> {
        let has_schema = !self.schemas.is_empty() || !self.roots.is_empty();
        if !has_schema && self.graphs.is_empty() && self.data.is_empty() {
            return Ok(Loaded::default());
        }
        let mut notes = BTreeSet::new();
        let mut grammar = self.read_schemas(namespaces, &mut notes)?;
        let graph = self.read_graph(&grammar.prefixes, namespaces)?;
        if let Some(graph) = &graph {
            grammar = grammar.intersect(graph)?;
            grammar.prefixes.adopt(&graph.prefixes);
            notes.extend(graph.notes.iter().cloned());
        }
        if !self.roots.is_empty() {
            let roots = self
                .roots
                .iter()
                .map(|root| roots_named(root, &grammar, namespaces));
            grammar.restrict_roots(&roots.collect::<Result<Vec<_>>>()?.concat());
        }
        let grammar = grammar.trim();
        if grammar.roots.is_empty() {
            notes.insert("no finite document is valid, so every path is impossible".to_owned());
        }
        notes.extend((!self.data.is_empty()).then(|| RESTS_ON_DATA.to_owned()));
        Ok(Loaded {
            grammar: Some(grammar),
            graph,
            has_schema,
            notes: notes.into_iter().collect(),
        })
    }

    fn read_schemas(
        &mut self,
        namespaces: &mut Namespaces,
        notes: &mut BTreeSet<String>,
    ) -> Result<Grammar> {
        let catalog = Catalog::new(&self.catalogs)?;
        let mut united: Option<Grammar> = None;
        for input in std::mem::take(&mut self.schemas) {
            let (path, text) = match input {
                Input::Text { name, text } => (PathBuf::from(name), text),
                Input::File(path) => (path.clone(), Text::read(&path)?.content),
            };
            let grammar = if is_document(&text) {
                xsd::grammar_of(text, &path, &catalog, notes)?
            } else {
                let origin = path.file_name().unwrap_or_default().to_string_lossy();
                let declarations = Dtd::parse(&text, &path, &catalog)?;
                let grammar = dtd::grammar_of(&declarations, &origin, namespaces, notes)?;
                namespaces.adopt(&grammar.prefixes);
                grammar
            };
            if grammar.roots.is_empty() {
                let message = "this schema declares no element that could be a document element";
                return Err(
                    Error::new(ErrorCode::Request, message).in_file(path.display().to_string())
                );
            }
            match &mut united {
                Some(united) => united.unite(grammar),
                None => united = Some(grammar),
            }
        }
        Ok(united.unwrap_or_else(Grammar::universal))
    }

    fn read_graph(
        &mut self,
        of_schemas: &Namespaces,
        namespaces: &mut Namespaces,
    ) -> Result<Option<Graph>> {
        if self.graphs.is_empty() && self.data.is_empty() {
            return Ok(None);
        }
        let mut reader = GraphReader::new(&self.catalogs)?;
        reader.fallback = namespaces.clone();
        reader.fallback.adopt(of_schemas);
        let mut graph = Graph::default();
        for input in std::mem::take(&mut self.graphs) {
            let (name, text) = input.read()?;
            graph
                .merge(Graph::parse(&text, &reader.fallback).map_err(|error| error.in_file(name))?);
        }
        namespaces.adopt(&graph.prefixes);
        for path in &self.data {
            reader.read_path(path)?;
        }
        graph.merge(reader.finish());
        Ok(Some(graph))
    }
}

/// The names that `--root` means. Without a known namespace, the local name is enough.
fn roots_named(written: &str, grammar: &Grammar, namespaces: &Namespaces) -> Result<Vec<Name>> {
    let mut scope = namespaces.clone();
    scope.adopt(&grammar.prefixes);
    let Some(name) = element_name(written.trim(), &scope) else {
        return Err(Error::request(format!(
            "the root `{written}` is not the name of an element"
        )));
    };
    let roots = || {
        grammar
            .roots
            .iter()
            .map(|&root| &grammar.types[root as usize])
    };
    if roots().any(|root| root.admits(&name)) {
        return Ok(vec![name]);
    }
    let declared = || roots().filter_map(|root| root.name.exact());
    let is_vague = !written.contains([':', '{']) || unbound_prefix(&name.namespace).is_some();
    let alike: BTreeSet<_> = declared()
        .filter(|root| is_vague && root.local == name.local)
        .cloned()
        .collect();
    if !alike.is_empty() {
        return Ok(alike.into_iter().collect());
    }
    let distance =
        |root: &&Name| strsim::osa_distance(&root.local.to_lowercase(), &name.local.to_lowercase());
    let hint = declared()
        .min_by_key(distance)
        .map(|root| format!("; the nearest that can is `{}`", scope.spell(root, false)));
    Err(Error::request(format!(
        "`{written}` cannot be the document element{}",
        hint.unwrap_or_default()
    )))
}
