//! Document type definitions: the declarations of a DTD file or of a document's DOCTYPE.

mod declarations;
mod entities;
mod input;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::catalog::Catalog;
use super::lexical::is_name_start;
use crate::base::error::{Error, Result};
use declarations::Parser;
pub(crate) use entities::predefined_entity;

/// Declarations with every parameter entity expanded. Names are as written, with their prefixes.
#[derive(Debug, Default)]
pub(crate) struct Dtd {
    pub elements: Vec<(String, ContentSpec)>,
    /// By element. Of two declarations of an attribute, the first is kept.
    pub attributes: FxHashMap<String, Vec<AttributeDeclaration>>,
    /// The general entities.
    pub entities: FxHashMap<String, Entity>,
    /// Why modules of a DOCTYPE were left unread. In a DTD file that is an error instead.
    pub unread: Vec<Error>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ContentSpec {
    Empty,
    Any,
    /// Text and these elements, in any order.
    Mixed(Vec<String>),
    Children(Particle),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Particle {
    pub term: Term,
    pub optional: bool,
    pub repeated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Element(String),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct AttributeDeclaration {
    pub name: String,
    pub kind: AttributeKind,
    pub presence: Presence,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum AttributeKind {
    Cdata,
    Id,
    IdRef,
    IdRefs,
    /// `ENTITY` or `ENTITIES`.
    Entity,
    Token,
    Tokens,
    /// An enumeration, or a `NOTATION` with its names.
    OneOf(Vec<String>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Presence {
    Required,
    Implied,
    Fixed(String),
    Default(String),
}

impl Presence {
    /// The value that an element without the attribute is given.
    pub fn default_value(&self) -> Option<&str> {
        match self {
            Self::Fixed(value) | Self::Default(value) => Some(value),
            Self::Required | Self::Implied => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Entity {
    /// The replacement text: character references are expanded, general entities are not.
    Internal(Rc<str>),
    External(ExternalId),
    Unparsed,
}

#[derive(Clone, Debug)]
pub(crate) struct ExternalId {
    pub public: Option<String>,
    pub system: String,
    /// The file that holds the declaration.
    pub base: Rc<Path>,
}

impl ExternalId {
    pub fn resolve(&self, catalog: &Catalog) -> Result<PathBuf> {
        catalog.resolve(self.public.as_deref(), &self.system, &self.base)
    }
}

impl Dtd {
    /// Reads the text of the DTD file `file`, with its modules.
    pub fn parse(text: &str, file: &Path, catalog: &Catalog) -> Result<Self> {
        Parser::new(text, 0, file, catalog).dtd_file()
    }

    /// Reads the DOCTYPE of a document, if it has one, and tells which bytes hold it.
    ///
    /// `text` need only reach to the DOCTYPE's end. The external subset and other modules are
    /// read if they are local or in the catalog, and listed in [`unread`](Self::unread) if not.
    pub fn of_document(
        text: &str,
        file: &Path,
        catalog: &Catalog,
    ) -> Result<Option<(Self, Range<usize>)>> {
        let start = text.len() - after_remarks(text).len();
        if !text[start..].starts_with("<!DOCTYPE") {
            return Ok(None);
        }
        let (dtd, end) = Parser::new(text, start, file, catalog).doctype()?;
        Ok(Some((dtd, start..end)))
    }
}

/// Whether the text is an XML document, such as an XSD, and so no DTD.
pub(crate) fn is_document(text: &str) -> bool {
    let markup = after_remarks(text).strip_prefix('<');
    markup.is_some_and(|rest| rest.starts_with("!DOCTYPE") || rest.starts_with(is_name_start))
}

/// What follows the leading white space, comments and processing instructions.
fn after_remarks(text: &str) -> &str {
    let mut rest = text.trim_ascii_start();
    let skip = |rest, start, end| Some(str::strip_prefix(rest, start)?.split_once(end)?.1);
    while let Some(after) = skip(rest, "<!--", "-->").or_else(|| skip(rest, "<?", "?>")) {
        rest = after.trim_ascii_start();
    }
    rest
}
