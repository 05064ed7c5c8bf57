//! The text of a DTD as one stream, through parameter entities and modules.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Entity;
use crate::base::error::{Error, ErrorCode, Result};
use crate::base::limits::{ENTITY_BYTES, INCLUDE_DEPTH};
use crate::base::span::Span;
use crate::base::text::Text;
use crate::xml::catalog::Catalog;
use crate::xml::lexical::{is_name_start, leading_token};

/// What an expansion costs beside its text, so that empty ones count too.
const EXPANSION_OVERHEAD: usize = 16;

/// A file or an entity that is being read.
struct Frame {
    text: Rc<str>,
    position: usize,
    /// Present if `text` is the whole of a file.
    file: Option<Rc<Path>>,
    entity: String,
}

pub(super) struct Input<'a> {
    current: Frame,
    suspended: Vec<Frame>,
    pub parameters: FxHashMap<String, Entity>,
    catalog: &'a Catalog,
    modules: FxHashMap<PathBuf, Rc<str>>,
    expanded_bytes: usize,
    /// If present, a module that cannot be found is listed here and passed over.
    pub unread: Option<Vec<Error>>,
}

impl<'a> Input<'a> {
    pub fn new(text: &str, position: usize, file: &Path, catalog: &'a Catalog) -> Self {
        Self {
            current: Frame {
                text: text.into(),
                position,
                file: Some(file.into()),
                entity: String::new(),
            },
            suspended: Vec::new(),
            parameters: FxHashMap::default(),
            catalog,
            modules: FxHashMap::default(),
            expanded_bytes: 0,
            unread: None,
        }
    }

    /// What is left of the innermost file or entity. No token reaches beyond it.
    pub fn rest(&self) -> &str {
        &self.current.text[self.current.position..]
    }

    pub fn position(&self) -> usize {
        self.current.position
    }

    /// How many entities are open.
    pub fn depth(&self) -> usize {
        self.suspended.len()
    }

    pub fn advance(&mut self, bytes: usize) {
        self.current.position += bytes;
    }

    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.rest().starts_with(expected);
        if found {
            self.advance(expected.len());
        }
        found
    }

    /// Moves past the next `end`, and gives the text before it.
    pub fn take_until(&mut self, end: &str, what: &str) -> Result<&str> {
        let Some(length) = memchr::memmem::find(self.rest().as_bytes(), end.as_bytes()) else {
            return Err(self.error(format!("this {what} has no closing `{end}`")));
        };
        let start = self.current.position;
        self.advance(length + end.len());
        Ok(&self.current.text[start..start + length])
    }

    /// Skips white space, enters parameter entities, and leaves those that have ended.
    pub fn skip_space(&mut self) -> Result<()> {
        loop {
            let rest = self.rest();
            let trimmed = rest.trim_ascii_start();
            let has_ended = trimmed.is_empty();
            let at_reference = trimmed
                .strip_prefix('%')
                .is_some_and(|name| name.starts_with(is_name_start));
            self.advance(rest.len() - trimmed.len());
            if at_reference {
                self.enter_reference()?;
            } else if !has_ended || !self.leave() {
                return Ok(());
            }
        }
    }

    /// Goes back to where the innermost entity was referred to; false if there is none.
    pub fn leave(&mut self) -> bool {
        self.suspended
            .pop()
            .map(|outer| self.current = outer)
            .is_some()
    }

    /// Enters the entity whose `%name;` comes next.
    pub fn enter_reference(&mut self) -> Result<()> {
        let name = leading_token(&self.rest()[1..]).to_owned();
        if name.is_empty() || !self.rest()[1 + name.len()..].starts_with(';') {
            return Err(self.error("expected `%name;`; write a plain percent sign as `&#37;`"));
        }
        if self.frames().any(|frame| frame.entity == name) {
            return Err(self.error(format!("the entity `%{name};` refers to itself")));
        }
        let length = name.len() + 2;
        match self.parameters.get(&name).cloned() {
            Some(entity) => self.enter(&entity, name, length),
            // A module that was passed over may have declared it.
            None if self
                .unread
                .as_ref()
                .is_some_and(|unread| !unread.is_empty()) =>
            {
                self.advance(length);
                Ok(())
            }
            None => Err(self.error(format!("the entity `%{name};` is not declared"))),
        }
    }

    /// Enters an entity in place of the next `length` bytes.
    pub fn enter(&mut self, entity: &Entity, name: String, length: usize) -> Result<()> {
        if self.depth() >= INCLUDE_DEPTH {
            let message = format!("entities and modules nest more than {INCLUDE_DEPTH} deep");
            return Err(self.placed(Error::limit(message)));
        }
        let (text, file) = match entity {
            Entity::Internal(text) => (text.clone(), None),
            Entity::Unparsed => ("".into(), None),
            Entity::External(id) => match id.resolve(self.catalog) {
                Ok(file) => (self.module(&file)?, Some(file.into())),
                Err(error) => {
                    let error = self.placed(error);
                    self.unread
                        .as_mut()
                        .ok_or_else(|| error.clone())?
                        .push(error);
                    ("".into(), None)
                }
            },
        };
        self.charge(text.len())?;
        self.advance(length);
        let has_declaration = file.is_some() && text.starts_with("<?xml ");
        let inner = Frame {
            position: has_declaration
                .then(|| text.find("?>"))
                .flatten()
                .map_or(0, |end| end + 2),
            text,
            file,
            entity: name,
        };
        self.suspended
            .push(std::mem::replace(&mut self.current, inner));
        Ok(())
    }

    /// Counts expanded text against the limit.
    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        self.expanded_bytes += bytes + EXPANSION_OVERHEAD;
        if self.expanded_bytes > ENTITY_BYTES {
            let message = format!("entities expand to more than {} MiB", ENTITY_BYTES >> 20);
            return Err(self.placed(Error::limit(message)));
        }
        Ok(())
    }

    fn module(&mut self, file: &Path) -> Result<Rc<str>> {
        if let Some(text) = self.modules.get(file) {
            return Ok(text.clone());
        }
        let text: Rc<str> = Text::read(file)?.content.into();
        self.modules.insert(file.to_owned(), text.clone());
        Ok(text)
    }

    /// From the innermost outwards.
    fn frames(&self) -> impl Iterator<Item = &Frame> {
        std::iter::once(&self.current).chain(self.suspended.iter().rev())
    }

    /// The innermost file, against which relative names are resolved.
    pub fn file(&self) -> Rc<Path> {
        let file = self.frames().find_map(|frame| frame.file.clone());
        file.unwrap_or_else(|| Path::new("").into())
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        let mut message = message.into();
        if self.current.file.is_none() {
            message += &format!(" (in the text of `%{};`)", self.current.entity);
        }
        self.placed(Error::new(ErrorCode::Syntax, message))
    }

    /// Gives an error the present place in the innermost file.
    pub fn placed(&self, error: Error) -> Error {
        match self.frames().find(|frame| frame.file.is_some()) {
            Some(frame) if error.file().is_none() => error
                .at(Span::new(frame.position, frame.position + 1))
                .in_text(&frame.text)
                .in_file(self.file().display().to_string()),
            _ => error,
        }
    }
}
