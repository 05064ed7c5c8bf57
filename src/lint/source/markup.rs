//! XML as a tree whose attribute values and text are [`Mapped`], with every entity expanded.

use std::sync::Arc;

use quick_xml::events::{BytesStart, Event};

use super::{File, Files, Mapped, Place, Quoting};
use crate::base::error::{Error, ErrorCode, Result};
use crate::base::limits::{DOCUMENT_NESTING, DOCUMENT_NODES, ENTITY_BYTES, INCLUDE_DEPTH};
use crate::base::name::{Name, Namespaces};
use crate::base::span::Span;
use crate::xml::catalog::Catalog;
use crate::xml::dtd::{Dtd, Entity, predefined_entity};
use crate::xml::lexical::{declared_prefix, is_name, split_name};

/// What an entity is charged for each element that it makes, beyond its bytes.
const ELEMENT_BYTES: usize = 256;

pub(crate) struct Markup {
    pub root: Element,
    /// The text of each comment, with the element that follows it, or else its own place.
    pub comments: Vec<(String, Place)>,
    /// Why some entities are left unexpanded.
    pub gap: Option<Error>,
}

#[derive(Clone, Debug)]
pub(crate) struct Element {
    pub name: Name,
    pub attributes: Vec<(Name, Mapped)>,
    /// The declarations in scope. The empty prefix is XML's default namespace.
    pub namespaces: Arc<Namespaces>,
    pub children: Vec<Node>,
    /// From the start tag to the end tag.
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) enum Node {
    Element(Element),
    /// Leading white space may be missing.
    Text(Mapped),
}

impl Element {
    pub fn attribute_in(&self, namespace: &str, local: &str) -> Option<&Mapped> {
        let mut attributes = self.attributes.iter();
        attributes
            .find(|(name, _)| name.local == local && name.namespace == namespace)
            .map(|(_, value)| value)
    }

    pub fn attribute(&self, local: &str) -> Option<&Mapped> {
        self.attribute_in("", local)
    }

    /// An attribute's value without the white space around it.
    pub fn word(&self, local: &str) -> Option<&str> {
        self.attribute(local).map(|value| value.text().trim_ascii())
    }

    pub fn elements(&self) -> impl Iterator<Item = &Element> {
        self.children.iter().filter_map(|child| match child {
            Node::Element(element) => Some(element),
            Node::Text(_) => None,
        })
    }
}

impl Markup {
    pub fn read(file: &Arc<File>, files: &Files, catalog: &Catalog) -> Result<Self> {
        let (dtd, doctype) = Dtd::of_document(file.content(), &file.path, catalog)
            .map_err(|error| error.in_file(file.name()))?
            .unwrap_or_default();
        let mut reader = Reader {
            dtd: &dtd,
            files,
            catalog,
            open: Vec::new(),
            root: None,
            comments: Vec::new(),
            waiting_comments: 0,
            elements: 0,
            allowance: ENTITY_BYTES,
            has_gap: false,
        };
        let body = Span::new(doctype.end, file.content().len());
        reader.read(&Input::of(file, Span::new(0, doctype.start)), 0)?;
        reader.read(&Input::of(file, body), 0)?;
        let end = Place::new(file, Span::new(body.end, body.end));
        Ok(Self {
            root: (reader.root).ok_or_else(|| malformed(&end, "there is no element"))?,
            comments: reader.comments,
            gap: dtd.unread.first().filter(|_| reader.has_gap).cloned(),
        })
    }
}

/// Text to read: a part of a file, or the replacement text of the reference at `place`.
struct Input<'a> {
    text: &'a str,
    place: Place,
    is_literal: bool,
}

impl<'a> Input<'a> {
    fn of(file: &'a Arc<File>, span: Span) -> Self {
        Self {
            text: span.text(file.content()),
            place: Place::new(file, span),
            is_literal: true,
        }
    }

    fn place(&self, start: usize, end: usize) -> Place {
        let base = self.place.span.start;
        if self.is_literal {
            Place::new(&self.place.file, Span::new(base + start, base + end))
        } else {
            self.place.clone()
        }
    }

    /// The offset of a slice that the parser borrowed from the text.
    fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }
}

struct Reader<'a> {
    dtd: &'a Dtd,
    files: &'a Files,
    catalog: &'a Catalog,
    /// Each with the range of `comments` that stand just before it.
    open: Vec<(Element, std::ops::Range<usize>)>,
    root: Option<Element>,
    comments: Vec<(String, Place)>,
    /// How many of the last comments no tag has followed yet.
    waiting_comments: usize,
    elements: usize,
    allowance: usize,
    has_gap: bool,
}

impl Reader<'_> {
    fn read(&mut self, input: &Input, depth: usize) -> Result<()> {
        let mut parser = quick_xml::Reader::from_str(input.text);
        let outside = self.open.len();
        loop {
            let start = parser.buffer_position() as usize;
            let event = parser.read_event().map_err(|cause| {
                let at = input
                    .text
                    .floor_char_boundary(parser.error_position() as usize);
                let cause = cause.to_string();
                malformed(
                    &input.place(at, at),
                    cause.split_once(": ").map_or(&cause, |it| it.1),
                )
            })?;
            let place = input.place(start, parser.buffer_position() as usize);
            match event {
                Event::Start(tag) => self.start(&tag, place, input)?,
                Event::Empty(tag) => {
                    self.start(&tag, place.clone(), input)?;
                    self.end(&place);
                }
                Event::End(_) => self.end(&place),
                Event::Text(text) => self.text(&text, place, input.is_literal, input)?,
                Event::CData(text) => {
                    let at = input.offset_of(&text);
                    let place = input.place(at, at + text.len());
                    self.add_text(Mapped::new(&text, place, input.is_literal, Quoting::Frozen));
                }
                Event::GeneralRef(name) => self.reference(&name, place, input, depth)?,
                Event::Comment(text) => {
                    self.comments.push((text.to_string(), place));
                    self.waiting_comments += 1;
                }
                Event::DocType(_) => return Err(malformed(&place, "a DOCTYPE out of place")),
                Event::Decl(_) | Event::PI(_) => {}
                Event::Eof => break,
            }
        }
        match self.open.get(outside..).and_then(<[_]>::last) {
            Some((open, _)) => Err(malformed(&open.place, "this element is never closed")),
            None => Ok(()),
        }
    }

    fn start(&mut self, tag: &BytesStart, place: Place, input: &Input) -> Result<()> {
        self.elements += 1;
        if self.open.len() == DOCUMENT_NESTING || self.elements > DOCUMENT_NODES {
            return Err(place.blame(Error::limit(format!(
                "there are more than {DOCUMENT_NODES} elements, or they nest more than {DOCUMENT_NESTING} deep"
            ))));
        }
        if self.root.is_some() {
            return Err(malformed(&place, "a second top element"));
        }
        if !input.is_literal {
            self.charge(ELEMENT_BYTES, &place)?;
        }
        let parent = self.open.last().map(|(parent, _)| &parent.namespaces);
        let mut namespaces = parent.cloned().unwrap_or_default();
        let mut written = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|cause| {
                let cause = cause.to_string();
                malformed(&place, cause.split_once(": ").map_or(&cause, |it| it.1))
            })?;
            let value = self.value(&attribute.value, input)?;
            match declared_prefix(attribute.key.0) {
                Some(prefix) => Arc::make_mut(&mut namespaces).declare(prefix, value.text()),
                None => written.push((attribute.key.0, value)),
            }
        }
        let resolve = |name: &str, default: &str| match split_name(name) {
            _ if !is_name(name) => Err(malformed(&place, &format!("`{name}` is not a name"))),
            ("", local) => Ok(Name::new(default, local)),
            (prefix, local) => match namespaces.uri(prefix) {
                Some(uri) => Ok(Name::new(uri, local)),
                None => Err(malformed(&place, &format!("`{prefix}` is not declared"))),
            },
        };
        let attributes = written.into_iter();
        let element = Element {
            name: resolve(tag.name().0, namespaces.uri("").unwrap_or_default())?,
            attributes: attributes
                .map(|(name, value)| Ok((resolve(name, "")?, value)))
                .collect::<Result<_>>()?,
            namespaces,
            children: Vec::new(),
            place,
        };
        let waiting = std::mem::take(&mut self.waiting_comments);
        let comments = self.comments.len() - waiting..self.comments.len();
        self.open.push((element, comments));
        Ok(())
    }

    fn end(&mut self, tag: &Place) {
        let Some((mut element, comments)) = self.open.pop() else {
            return;
        };
        element.place.span.end = tag.span.end;
        self.waiting_comments = 0;
        for (_, place) in &mut self.comments[comments] {
            *place = element.place.clone();
        }
        match self.open.last_mut() {
            Some((parent, _)) => parent.children.push(Node::Element(element)),
            None => self.root = Some(element),
        }
    }

    /// An attribute's normalized value.
    fn value(&mut self, raw: &str, input: &Input) -> Result<Mapped> {
        let start = input.offset_of(raw);
        let quote = input.text[..start].chars().next_back().unwrap_or('"');
        let quoting = match input.is_literal {
            true => Quoting::Attribute(quote),
            false => Quoting::Frozen,
        };
        let mut value = Mapped::new("", input.place(start, start), true, quoting);
        let mut at = 0;
        while at < raw.len() {
            let rest = &raw[at..];
            let length = match rest.find(['&', '<', '\r']) {
                Some(0) if rest.starts_with("\r\n") => 2,
                Some(0) if rest.starts_with('&') => rest.find(';').map_or(1, |end| end + 1),
                Some(0) => 1,
                special => special.unwrap_or(rest.len()),
            };
            let (part, place) = (
                &rest[..length],
                input.place(start + at, start + at + length),
            );
            match part.as_bytes()[0] {
                b'<' => return Err(malformed(&place, "write `<` as `&lt;` in an attribute")),
                b'\r' => value.push(" ", place, false, quoting),
                b'&' => match self.expand(part, &place)? {
                    Some(text) => value.push(&text, place, false, quoting),
                    None => value.has_gap = true,
                },
                _ => value.push(
                    &part.replace(['\t', '\n'], " "),
                    place,
                    input.is_literal,
                    quoting,
                ),
            }
            at += length;
        }
        Ok(value)
    }

    /// What a reference in an attribute stands for; nothing if an unread module may declare it.
    fn expand(&mut self, reference: &str, place: &Place) -> Result<Option<String>> {
        if !is_name(
            reference
                .trim_start_matches(['&', '#'])
                .trim_end_matches(';'),
        ) && !reference.starts_with("&#")
        {
            return Err(malformed(place, "write `&` as `&amp;`"));
        }
        match self.dtd.attribute_value(reference) {
            Ok(text) => self.charge(text.len(), place).map(|()| Some(text)),
            Err(error) if error.code() == ErrorCode::Limit || self.dtd.unread.is_empty() => {
                Err(place.blame(error))
            }
            Err(_) => {
                self.has_gap = true;
                Ok(None)
            }
        }
    }

    fn reference(&mut self, name: &str, place: Place, input: &Input, depth: usize) -> Result<()> {
        if let Some(character) = predefined_entity(name) {
            return self.text(character.encode_utf8(&mut [0; 4]), place, false, input);
        }
        if depth == INCLUDE_DEPTH {
            let message = format!("entities refer to themselves or nest more than {depth} deep");
            return Err(place.blame(Error::limit(message)));
        }
        let file;
        let inner = match self.dtd.entities.get(name) {
            Some(Entity::Internal(text)) => Input {
                text,
                place: place.clone(),
                is_literal: false,
            },
            Some(Entity::External(id)) => {
                let path = id.resolve(self.catalog);
                file = self
                    .files
                    .open(&path.map_err(|error| place.blame(error))?)?;
                Input::of(&file, Span::new(0, file.content().len()))
            }
            None if !self.dtd.unread.is_empty() => {
                let mut gap = Mapped::new("\u{FFFD}", place, false, Quoting::Frozen);
                (gap.has_gap, self.has_gap) = (true, true);
                self.add_text(gap);
                return Ok(());
            }
            _ => return Err(malformed(&place, &format!("`&{name};` is not declared"))),
        };
        self.charge(inner.text.len() + ELEMENT_BYTES, &place)?;
        self.read(&inner, depth + 1)
    }

    fn text(&mut self, text: &str, place: Place, is_literal: bool, input: &Input) -> Result<()> {
        let is_blank = text.trim_ascii().is_empty();
        match self.open.last().map(|(parent, _)| parent.children.last()) {
            None if !is_blank => return Err(malformed(&place, "text outside the top element")),
            Some(Some(Node::Text(_))) => {}
            _ if is_blank => return Ok(()),
            _ => {}
        }
        let quoting = match input.is_literal {
            true => Quoting::Content,
            false => Quoting::Frozen,
        };
        self.add_text(Mapped::new(text, place, is_literal, quoting));
        Ok(())
    }

    fn add_text(&mut self, text: Mapped) {
        if let Some((parent, _)) = self.open.last_mut() {
            match parent.children.last_mut() {
                Some(Node::Text(before)) => before.append(&text, text.whole()),
                _ => parent.children.push(Node::Text(text)),
            }
        }
    }

    fn charge(&mut self, bytes: usize, place: &Place) -> Result<()> {
        self.allowance = self.allowance.checked_sub(bytes).ok_or_else(|| {
            let message = format!("entities expand to more than {} MiB", ENTITY_BYTES >> 20);
            place.blame(Error::limit(message))
        })?;
        Ok(())
    }
}

fn malformed(place: &Place, cause: &str) -> Error {
    place.blame(crate::xml::malformed(cause))
}
