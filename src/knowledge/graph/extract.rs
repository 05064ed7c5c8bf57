//! From documents to their dimension graph.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Graph;
use crate::base::error::{Error, ErrorCode, Result};
use crate::base::limits::GRAPH_EDGES;
use crate::base::name::{Name, Namespaces, unbound_prefix};
use crate::xml::catalog::Catalog;
use crate::xml::lexical::is_ncname;
use crate::xml::malformed;
use crate::xml::outline::{Opened, Visitor, key, outline};

/// The extensions of the files that count as documents in a folder.
const EXTENSIONS: [&str; 7] = ["xml", "xhtml", "svg", "nxml", "dita", "dbk", "tei"];

/// Streams documents of any size and collects their [`Graph`].
///
/// ```
/// let mut reader = espalier::GraphReader::new(&[])?;
/// reader.read("<a><b/><b><a/></b></a>".as_bytes(), "example.xml")?;
/// assert_eq!(reader.finish().to_string(), "^ -> a\na -> b\nb -> a\n");
/// # Ok::<(), espalier::Error>(())
/// ```
#[derive(Debug)]
pub struct GraphReader {
    catalog: Catalog,
    /// For the prefixes that a document does not bind.
    pub(crate) fallback: Namespaces,
    collector: Collector,
}

#[derive(Debug, Default)]
struct Collector {
    /// By namespace and local name, the index into `names`.
    indices: FxHashMap<String, FxHashMap<String, usize>>,
    names: Vec<Name>,
    /// For each name, how many open elements have it.
    open_counts: Vec<u32>,
    open: Vec<usize>,
    edges: FxHashSet<(Option<usize>, usize)>,
    /// All but the edges.
    graph: Graph,
}

impl GraphReader {
    /// The XML catalogs serve to find the DTDs and entities that documents name.
    pub fn new(catalogs: &[PathBuf]) -> Result<Self> {
        Ok(Self {
            catalog: Catalog::new(catalogs)?,
            fallback: Namespaces::default(),
            collector: Collector::default(),
        })
    }

    /// The file itself, or the documents at any depth in a folder, sorted by name.
    ///
    /// Hidden files and links to folders are passed over.
    pub fn documents_in(path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let top = path.as_ref();
        if !top.is_dir() {
            return Ok(vec![top.to_owned()]);
        }
        let (mut documents, mut folders) = (Vec::new(), vec![top.to_owned()]);
        while let Some(folder) = folders.pop() {
            let unreadable = |cause| Error::io(&folder, &cause);
            for entry in folder.read_dir().map_err(unreadable)? {
                let entry = entry.map_err(unreadable)?;
                let path = entry.path();
                let extension = path.extension().unwrap_or_default();
                if entry.file_name().as_encoded_bytes().starts_with(b".") {
                    continue;
                } else if entry.file_type().map_err(unreadable)?.is_dir() {
                    folders.push(path);
                } else if EXTENSIONS
                    .iter()
                    .any(|known| extension.eq_ignore_ascii_case(known))
                    && path.is_file()
                {
                    documents.push(path);
                }
            }
        }
        if documents.is_empty() {
            let message = format!(
                "the folder holds no file that ends in .{}",
                EXTENSIONS.join(", .")
            );
            return Err(Error::new(ErrorCode::Io, message).in_file(top.display().to_string()));
        }
        documents.sort();
        Ok(documents)
    }

    /// Reads a document, or those in a folder.
    pub fn read_path(&mut self, path: impl AsRef<Path>) -> Result<()> {
        for file in Self::documents_in(path)? {
            self.read(
                File::open(&file).map_err(|cause| Error::io(&file, &cause))?,
                &file,
            )?;
        }
        Ok(())
    }

    /// Reads one document. Errors call it `name`, and its entities are looked for beside that.
    pub fn read(&mut self, document: impl Read, name: impl AsRef<Path>) -> Result<()> {
        let collector = &mut self.collector;
        collector.open.clear();
        collector.open_counts.fill(0);
        let notes = outline(
            document,
            name.as_ref(),
            &self.catalog,
            &self.fallback,
            collector,
        )?;
        // The first document that needs a note stands for the rest.
        if collector.graph.notes.is_empty() {
            collector.graph.notes.extend(notes);
        }
        Ok(())
    }

    /// The graph of all that was read.
    pub fn finish(self) -> Graph {
        let Collector {
            names,
            edges,
            graph,
            ..
        } = self.collector;
        let name = |index: usize| names[index].clone();
        let edges = edges
            .into_iter()
            .map(|(parent, child)| (parent.map(name), name(child)));
        Graph {
            edges: edges.collect(),
            ..graph
        }
    }
}

impl Collector {
    fn add_name(&mut self, element: &Opened<'_>) -> Result<usize> {
        let Opened {
            namespace,
            prefix,
            local,
            ..
        } = *element;
        if !is_ncname(local) || !(prefix.is_empty() || is_ncname(prefix)) {
            return Err(malformed("`<` is not followed by an element's name"));
        }
        let index = self.names.len();
        self.names.push(Name::new(namespace, local));
        self.open_counts.push(0);
        self.indices
            .entry(key(namespace).to_owned())
            .or_default()
            .insert(local.to_owned(), index);
        let prefixes = &mut self.graph.prefixes;
        if !prefix.is_empty()
            && prefixes.uri(prefix).is_none()
            && unbound_prefix(namespace).is_none()
        {
            prefixes.bind(prefix, namespace);
        }
        Ok(index)
    }
}

impl Visitor for Collector {
    fn open(&mut self, element: Opened<'_>) -> Result<()> {
        let known = self
            .indices
            .get(key(element.namespace))
            .and_then(|locals| locals.get(element.local));
        let index = match known {
            Some(&index) => index,
            None => self.add_name(&element)?,
        };
        if self.edges.insert((self.open.last().copied(), index)) && self.edges.len() > GRAPH_EDGES {
            return Err(Error::limit(format!(
                "the graph has more than {GRAPH_EDGES} edges"
            )));
        }
        if self.open_counts[index] > 0 && self.graph.repeat.is_none() {
            let (place, name) = ((element.place)(), element.local);
            self.graph.repeat = Some(format!("{place}: `{name}` lies below another `{name}`"));
        }
        self.open_counts[index] += 1;
        self.open.push(index);
        Ok(())
    }

    fn close(&mut self) {
        if let Some(index) = self.open.pop() {
            self.open_counts[index] -= 1;
        }
    }
}
