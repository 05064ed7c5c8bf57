//! From XML text to a [`Document`], through roxmltree.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use roxmltree::{Error as XmlError, NodeType, ParsingOptions, TextPos};

use super::builder::Builder;
use super::doctype::{Doctype, with_entities_inside, without_declaration};
use super::document::{Document, NodeKind};
use super::error::{emptied_prefix, malformed};
use super::lexical::is_name_start;
use crate::base::error::{Error, ErrorCode, Result};
use crate::base::limits::{DOCUMENT_NESTING, DOCUMENT_NODES, ELEMENT_ATTRIBUTES, FILE_BYTES};
use crate::base::span::Span;
use crate::base::text::Text;

impl Document {
    /// Parses XML text. Internal entities are expanded; no external DTD or entity is read.
    pub fn parse(text: &str) -> Result<Self> {
        let tree = parse_tree(text)?;
        convert(tree.root()).map_err(|error| error.in_text(text))
    }

    /// Like [`parse`](Self::parse), but also takes a sequence of top elements, or none.
    ///
    /// The witnesses of partial patterns may have this form.
    pub fn parse_sequence(text: &str) -> Result<Self> {
        Self::parse(text).or_else(|error| {
            let wrapped = format!("<top>{}</top>", without_declaration(text));
            let Ok(tree) = parse_tree(&wrapped) else {
                return Err(error);
            };
            let top = tree.root_element();
            let mut texts = top.children().filter(|child| child.is_text());
            if texts.any(|child| !child.text().unwrap_or_default().trim_ascii().is_empty()) {
                return Err(error);
            }
            convert(top).map_err(|_| error)
        })
    }

    /// Reads a file, in the encoding that its byte-order mark or its declaration gives.
    ///
    /// Entities that it does not declare itself are looked for in the local files that its DOCTYPE
    /// names, and through the system's XML catalogs. Attribute defaults are not applied.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse_file(&Text::read(path)?.content, path, &[])
    }

    pub(crate) fn parse_file(text: &str, path: &Path, catalogs: &[PathBuf]) -> Result<Self> {
        let parsed = Self::parse(text).or_else(|error| match error.code() {
            ErrorCode::Syntax => with_entities_inside(text, path, catalogs)?
                .map_or(Err(error), |text| Self::parse(&text)),
            _ => Err(error),
        });
        parsed.map_err(|error| error.in_file(path.display().to_string()))
    }
}

/// roxmltree's own tree, which keeps source positions, within the limits on size and entities.
pub(crate) fn parse_tree(text: &str) -> Result<roxmltree::Document<'_>> {
    if text.len() > FILE_BYTES {
        let message = format!("the document is larger than {} MiB", FILE_BYTES >> 20);
        return Err(Error::limit(message));
    }
    // roxmltree reserves room for an attribute at every `=`, and its own limit leaves them out.
    let attributes = memchr::memchr_iter(b'=', text.as_bytes()).count();
    if attributes >= DOCUMENT_NODES {
        return Err(too_many_nodes());
    }
    let options = ParsingOptions {
        allow_dtd: true,
        nodes_limit: (DOCUMENT_NODES - attributes) as u32,
        ..ParsingOptions::default()
    };
    let parse = || {
        Doctype::of(text).check_expansion(text)?;
        check_tags(text)?;
        let tree = roxmltree::Document::parse_with_options(text, options)
            .map_err(|error| describe(&error, text))?;
        check_prefixes(&tree).map(|()| tree)
    };
    parse().map_err(|error| error.in_text(text))
}

/// After `xmlns:p=""`, roxmltree puts `p:a` in no namespace, but `p` is then not declared.
fn check_prefixes(tree: &roxmltree::Document) -> Result<()> {
    for element in tree.descendants().filter(|node| node.is_element()) {
        let tag = (element.tag_name().namespace(), element.range().start + 1);
        let attributes = element.attributes();
        let attributes = attributes.map(|it| (it.namespace(), it.range().start));
        for (namespace, start) in std::iter::once(tag).chain(attributes) {
            if namespace == Some("")
                && let Some(prefix) = prefix_at(tree.input_text(), start)
                && !prefix.is_empty()
            {
                return Err(emptied_prefix(prefix).at(Span::new(start, start + prefix.len())));
            }
        }
    }
    Ok(())
}

fn too_many_nodes() -> Error {
    Error::limit(format!("the document has more than {DOCUMENT_NODES} nodes"))
}

/// roxmltree takes quadratic time in the attributes of one element.
fn check_tags(text: &str) -> Result<()> {
    let mut start = 0;
    for markup in text.split('<') {
        let may_be_crowded = markup.len() > ELEMENT_ATTRIBUTES && markup.starts_with(is_name_start);
        if start > 0 && may_be_crowded && quoted_values(markup) > ELEMENT_ATTRIBUTES {
            let message = format!("an element has more than {ELEMENT_ATTRIBUTES} attributes");
            return Err(Error::limit(message).at(Span::new(start - 1, start)));
        }
        start += markup.len() + 1;
    }
    Ok(())
}

/// How many come before the end of the tag.
fn quoted_values(mut tag: &str) -> usize {
    let mut count = 0;
    while let Some(open) = tag
        .find(['"', '\'', '>'])
        .filter(|&at| !tag[at..].starts_with('>'))
        && let Some((_, rest)) = tag[open + 1..].split_once(&tag[open..=open])
    {
        (tag, count) = (rest, count + 1);
    }
    count
}

fn describe(error: &XmlError, text: &str) -> Error {
    let message = error
        .to_string()
        .replace(&format!(" at {}", error.pos()), "");
    let described = match error {
        XmlError::NodesLimitReached => return too_many_nodes(),
        XmlError::AttributesLimitReached | XmlError::NamespacesLimitReached => {
            return Error::limit(message);
        }
        XmlError::EntityReferenceLoop(_) => {
            Error::limit("this entity nests more than 10 deep, or holds more than 255 references")
        }
        XmlError::UnknownEntityReference(name, _) => Error::new(
            ErrorCode::Syntax,
            format!("no declaration of the entity `&{name};` was found"),
        ),
        _ => malformed(&message),
    };
    let offset = match error {
        XmlError::UnclosedRootNode | XmlError::UnexpectedEndOfStream => text.trim_end().len(),
        _ => offset_of(error.pos(), text),
    };
    described.at(Span::new(offset, offset))
}

fn offset_of(position: TextPos, text: &str) -> usize {
    let lines = text
        .split_inclusive('\n')
        .take(position.row.saturating_sub(1) as usize);
    let line_start: usize = lines.map(str::len).sum();
    let before = text[line_start..]
        .chars()
        .take(position.col.saturating_sub(1) as usize);
    line_start + before.map(char::len_utf8).sum::<usize>()
}

/// The document whose top nodes are the children of `top`.
fn convert(top: roxmltree::Node) -> Result<Document> {
    let source = top.document().input_text();
    let doctype = Doctype::of(source).range;
    let mut builder = Builder::default();
    let mut open = Vec::new();
    for node in top.descendants().skip(1) {
        while open
            .pop_if(|element| Some(*element) != node.parent())
            .is_some()
        {
            builder.close();
        }
        let content = node.text().unwrap_or_default();
        match node.node_type() {
            NodeType::Element if open.len() == DOCUMENT_NESTING => {
                let message = format!("elements nest more than {DOCUMENT_NESTING} deep");
                let start = node.range().start;
                return Err(Error::limit(message).at(Span::new(start, start + 1)));
            }
            NodeType::Element => {
                open_element(node, source, &mut builder);
                open.push(node);
            }
            // roxmltree makes nodes of the comments and instructions in the internal subset.
            _ if open.is_empty() && (node.is_text() || doctype.contains(&node.range().start)) => {}
            NodeType::Text => drop(builder.text(content)),
            NodeType::Comment => drop(builder.comment(&with_line_feeds(content))),
            NodeType::PI | NodeType::Root => {
                if let Some(instruction) = node.pi() {
                    let content = with_line_feeds(instruction.value.unwrap_or_default());
                    builder.processing_instruction(instruction.target, &content);
                }
            }
        }
    }
    Ok(Document {
        had_doctype: !doctype.is_empty(),
        ..builder.finish()
    })
}

fn open_element(element: roxmltree::Node, source: &str, builder: &mut Builder) {
    let tag = element.tag_name();
    let prefix = prefix_at(source, element.range().start + 1);
    let name = builder.intern(tag.namespace().unwrap_or_default(), tag.name(), prefix);
    builder.open_interned(name);
    for attribute in element.attributes() {
        let prefix = prefix_at(source, attribute.range().start);
        let namespace = attribute.namespace().unwrap_or_default();
        let name = builder.intern(namespace, attribute.name(), prefix);
        builder.leaf(NodeKind::Attribute, name, attribute.value());
    }
}

/// The prefix, possibly empty, of the name that is written at `offset`.
fn prefix_at(source: &str, offset: usize) -> Option<&str> {
    let rest = source.get(offset..)?;
    let length = rest.find([':', '=', '/', '>', ' ', '\t', '\r', '\n'])?;
    Some(if rest[length..].starts_with(':') {
        &rest[..length]
    } else {
        ""
    })
}

fn with_line_feeds(content: &str) -> Cow<'_, str> {
    if content.contains('\r') {
        Cow::Owned(content.replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Cow::Borrowed(content)
    }
}
