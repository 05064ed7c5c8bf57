//! The elements of a document of any size, one at a time, in bounded memory.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;
use std::rc::Rc;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashMap;

use super::catalog::Catalog;
use super::dtd::{Dtd, Entity, predefined_entity};
use super::error::{emptied_prefix, malformed};
use super::lexical::{declared_prefix, split_name};
use super::stream::Stream;
use crate::base::error::{Error, ErrorCode, Result};
use crate::base::limits::{ENTITY_BYTES, INCLUDE_DEPTH, STREAM_NESTING};
use crate::base::name::Namespaces;
use crate::base::text::Utf8Reader;

/// Receives the elements in document order.
pub(crate) trait Visitor {
    fn open(&mut self, element: Opened<'_>) -> Result<()>;
    fn close(&mut self);
}

pub(crate) struct Opened<'a> {
    pub namespace: &'a str,
    pub prefix: &'a str,
    pub local: &'a str,
    /// Gives `file:line`.
    pub place: &'a dyn Fn() -> String,
}

/// Reads one document, and returns notes on what it had to assume.
///
/// `fallback` binds the prefixes that the document leaves to a DTD that is not at hand.
pub(crate) fn outline(
    source: impl Read,
    file: &Path,
    catalog: &Catalog,
    fallback: &Namespaces,
    visitor: &mut impl Visitor,
) -> Result<BTreeSet<String>> {
    let mut walk = Walk {
        catalog,
        fallback,
        visitor,
        dtd: Dtd::default(),
        default_bindings: FxHashMap::default(),
        bindings: Bindings::default(),
        depth: 0,
        has_element: false,
        expanded_bytes: 0,
        notes: BTreeSet::new(),
    };
    walk.file(source, file, 0)?;
    if !walk.has_element {
        return Err(malformed("there is no element").in_file(file.display().to_string()));
    }
    Ok(walk.notes)
}

/// A prefix or a URI as the key of a map. No key is empty: comparing two empty strings makes
/// `memcmp` load from a dangling address under a mask, which halves the speed of streaming.
pub(crate) fn key(text: &str) -> &str {
    if text.is_empty() { "\0" } else { text }
}

/// The prefixes in scope.
#[derive(Default)]
struct Bindings {
    /// By [`key`].
    uris: FxHashMap<String, Vec<String>>,
    /// Each binding's prefix, with the depth of the element that made it.
    made: Vec<(usize, String)>,
}

impl Bindings {
    fn uri(&self, prefix: &str) -> Option<&str> {
        Some(self.uris.get(key(prefix))?.last()?)
    }

    fn bind(&mut self, depth: usize, prefix: &str, uri: &str) {
        if self.uri(prefix) != Some(uri) {
            self.uris
                .entry(key(prefix).to_owned())
                .or_default()
                .push(uri.to_owned());
            self.made.push((depth, key(prefix).to_owned()));
        }
    }

    fn leave(&mut self, depth: usize) {
        while let Some((_, prefix)) = self.made.pop_if(|(made_at, _)| *made_at == depth) {
            match self.uris.get_mut(&prefix) {
                Some(uris) if uris.len() > 1 => drop(uris.pop()),
                _ => drop(self.uris.remove(&prefix)),
            }
        }
    }
}

struct Walk<'a, V> {
    catalog: &'a Catalog,
    fallback: &'a Namespaces,
    visitor: &'a mut V,
    dtd: Dtd,
    /// By element, the prefixes and URIs that the DTD gives it by default.
    default_bindings: FxHashMap<String, Vec<(String, String)>>,
    bindings: Bindings,
    depth: usize,
    has_element: bool,
    expanded_bytes: usize,
    notes: BTreeSet<String>,
}

/// Where text comes from.
#[derive(Clone, Copy)]
struct Origin<'a> {
    file: &'a Path,
    /// Entities that are open.
    nesting: usize,
    /// For the text of an internal entity, the line of its reference.
    line: Option<usize>,
}

impl<V: Visitor> Walk<'_, V> {
    fn file(&mut self, source: impl Read, file: &Path, nesting: usize) -> Result<()> {
        let decoded = Utf8Reader::new(BufReader::new(source), file)?;
        let origin = Origin {
            file,
            nesting,
            line: None,
        };
        self.entity(Stream::new(decoded), origin)
    }

    fn entity(&mut self, stream: Stream<'_>, origin: Origin<'_>) -> Result<()> {
        let mut reader = Reader::from_reader(stream);
        self.events(&mut reader, origin)
            .map_err(|error| error.in_file(origin.place(reader.get_ref())))
    }

    fn events(&mut self, reader: &mut Reader<Stream<'_>>, origin: Origin<'_>) -> Result<()> {
        let outer_depth = self.depth;
        let mut buffer = Vec::new();
        loop {
            if reader
                .get_mut()
                .skip_text()
                .map_err(|cause| unreadable(&cause))?
                && self.depth == 0
            {
                return Err(malformed("there is text outside the document element"));
            }
            buffer.clear();
            let event = reader.read_event_into(&mut buffer).map_err(describe)?;
            let stream = reader.get_ref();
            match event {
                Event::Start(tag) => self.open(&tag, &|| origin.place(stream))?,
                Event::Empty(tag) => {
                    self.open(&tag, &|| origin.place(stream))?;
                    self.close();
                }
                Event::End(_) => self.close(),
                Event::GeneralRef(name) => self.reference(&name, origin, stream)?,
                Event::DocType(text) => self.doctype(&text, origin.file, stream.line())?,
                Event::Eof if self.depth == outer_depth => return Ok(()),
                Event::Eof => return Err(malformed("the text ends inside an element")),
                _ => {}
            }
        }
    }

    fn open(&mut self, tag: &BytesStart<'_>, place: &dyn Fn() -> String) -> Result<()> {
        self.depth += 1;
        self.has_element = true;
        if self.depth > STREAM_NESTING {
            return Err(Error::limit(format!(
                "elements nest more than {STREAM_NESTING} deep"
            )));
        }
        let name = tag.name().0;
        for (prefix, uri) in self.default_bindings.get(name).into_iter().flatten() {
            self.bindings.bind(self.depth, prefix, uri);
        }
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute
                .map_err(|_| malformed("an attribute is not written as `name=\"value\"`"))?;
            if let Some(prefix) = declared_prefix(attribute.key.0) {
                let uri = self.dtd.attribute_value(&attribute.value)?;
                self.bindings.bind(self.depth, prefix, &uri);
            }
        }
        let (prefix, local) = split_name(name);
        let unbound;
        let namespace = match self.bindings.uri(prefix) {
            Some("") if !prefix.is_empty() => return Err(emptied_prefix(prefix)),
            Some(uri) => uri,
            None if prefix.is_empty() => "",
            None => {
                unbound = self.fallback.resolve(prefix);
                &unbound
            }
        };
        self.visitor.open(Opened {
            namespace,
            prefix,
            local,
            place,
        })
    }

    fn close(&mut self) {
        self.bindings.leave(self.depth);
        self.depth -= 1;
        self.visitor.close();
    }

    fn doctype(&mut self, text: &str, file: &Path, last_line: usize) -> Result<()> {
        let earlier_lines = "\n".repeat(last_line.saturating_sub(1 + text.matches('\n').count()));
        let whole = format!("{earlier_lines}<!DOCTYPE {text}>");
        self.dtd = Dtd::of_document(&whole, file, self.catalog)?
            .unwrap_or_default()
            .0;
        for (element, attributes) in &self.dtd.attributes {
            for attribute in attributes {
                if let Some(prefix) = declared_prefix(&attribute.name)
                    && let Some(uri) = attribute.presence.default_value()
                {
                    let bindings = self.default_bindings.entry(element.clone()).or_default();
                    bindings.push((prefix.to_owned(), uri.to_owned()));
                }
            }
        }
        Ok(())
    }

    fn reference(&mut self, name: &str, origin: Origin<'_>, stream: &Stream<'_>) -> Result<()> {
        if predefined_entity(name).is_some() {
            return Ok(());
        }
        let nesting = origin.nesting + 1;
        if nesting > INCLUDE_DEPTH {
            return Err(Error::limit(format!(
                "entities nest more than {INCLUDE_DEPTH} deep"
            )));
        }
        match self.dtd.entities.get(name) {
            Some(Entity::Internal(text)) if !text.contains(['<', '&']) => Ok(()),
            Some(Entity::Internal(text)) => {
                let text = Rc::clone(text);
                self.charge(text.len(), origin)?;
                let line = origin.line.or_else(|| Some(stream.line()));
                self.entity(
                    Stream::new(text.as_bytes()),
                    Origin {
                        nesting,
                        line,
                        ..origin
                    },
                )
            }
            Some(Entity::External(id)) => {
                let file = id.resolve(self.catalog)?;
                let source = File::open(&file).map_err(|cause| Error::io(&file, &cause))?;
                self.charge(0, origin)?;
                self.file(source, &file, nesting)
            }
            None if !self.dtd.unread.is_empty() => {
                self.notes.insert(format!(
                    "{}: its DTD is not at hand, so undeclared entities are taken to hold no elements",
                    origin.file.display()
                ));
                Ok(())
            }
            None | Some(Entity::Unparsed) => {
                Err(malformed(&format!("the entity `&{name};` is not declared")))
            }
        }
    }

    /// Counts the entities within entities. Those in the document itself only grow with it.
    fn charge(&mut self, bytes: usize, origin: Origin<'_>) -> Result<()> {
        const OVERHEAD: usize = 256;
        if origin.nesting > 0 {
            self.expanded_bytes += bytes + OVERHEAD;
        }
        if self.expanded_bytes > ENTITY_BYTES {
            return Err(Error::limit(format!(
                "entities expand to more than {} MiB",
                ENTITY_BYTES >> 20
            )));
        }
        Ok(())
    }
}

impl Origin<'_> {
    fn place(&self, stream: &Stream<'_>) -> String {
        format!(
            "{}:{}",
            self.file.display(),
            self.line.unwrap_or_else(|| stream.line())
        )
    }
}

fn unreadable(cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::InvalidData => malformed(&cause.to_string()),
        io::ErrorKind::FileTooLarge => Error::limit(cause.to_string()),
        _ => Error::new(ErrorCode::Io, cause.to_string()),
    }
}

fn describe(error: quick_xml::Error) -> Error {
    match error {
        quick_xml::Error::Io(cause) => unreadable(&cause),
        quick_xml::Error::IllFormed(cause) => malformed(&cause.to_string()),
        quick_xml::Error::Syntax(cause) => malformed(&cause.to_string()),
        other => malformed(&other.to_string()),
    }
}
