//! Constraint files: one constraint, or one binding of a prefix, on each line.

use super::xpath::lexer::{is_name_character, is_name_start};
use crate::base::error::{Error, Result};
use crate::base::name::XML_NAMESPACE;
use crate::base::span::Span;

/// What one line says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Statement<'a> {
    /// `namespace p = "uri"`, or with no prefix the default namespace of elements.
    Namespace { prefix: &'a str, uri: &'a str },
    /// `a -> b` and the other forms with two names.
    Pair(WrittenName<'a>, Operator, WrittenName<'a>),
    /// `a: b, c -> d`
    Sibling {
        parent: WrittenName<'a>,
        present: Vec<WrittenName<'a>>,
        required: WrittenName<'a>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Child,
    Descendant,
    Subtype,
    CoOccurrence,
    Parent,
    Ancestor,
}

/// `<==` stands before `<=`, which is its prefix.
const OPERATORS: [(&str, Operator); 6] = [
    ("->", Operator::Child),
    ("=>", Operator::Descendant),
    ("<==", Operator::Ancestor),
    ("<=", Operator::Subtype),
    ("<-", Operator::Parent),
    ("~", Operator::CoOccurrence),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WrittenName<'a> {
    pub is_attribute: bool,
    pub qualifier: Qualifier<'a>,
    pub local: &'a str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Qualifier<'a> {
    None,
    Prefix(&'a str),
    Uri(&'a str),
}

/// A statement with its place.
#[derive(Clone, Debug)]
pub(crate) struct Line<'a> {
    /// From 1.
    pub number: usize,
    pub span: Span,
    pub statement: Statement<'a>,
}

pub(crate) fn parse_constraints(text: &str) -> Result<Vec<Line<'_>>> {
    let mut lines = Vec::new();
    let mut cursor = Cursor {
        text,
        at: text.len() - text.trim_start_matches('\u{feff}').len(),
    };
    for number in 1.. {
        if !cursor.at_line_end() {
            let start = cursor.at;
            let statement = cursor.statement().map_err(|error| error.in_text(text))?;
            let span = Span::new(start, start + text[start..cursor.at].trim_end().len());
            lines.push(Line {
                number,
                span,
                statement,
            });
        }
        if !cursor.next_line() {
            break;
        }
    }
    Ok(lines)
}

/// The name that the whole of `text` spells.
pub(crate) fn parse_name(text: &str) -> Option<WrittenName<'_>> {
    let mut cursor = Cursor { text, at: 0 };
    let name = cursor.name().ok()?;
    cursor.rest().is_empty().then_some(name)
}

pub(super) struct Cursor<'a> {
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Cursor<'a> {
    fn statement(&mut self) -> Result<Statement<'a>> {
        let statement = match self.binding()? {
            Some(binding) => binding,
            None => self.constraint()?,
        };
        if !self.at_line_end() {
            return Err(self.expected("the end of the line, which holds one constraint"));
        }
        Ok(statement)
    }

    /// `namespace` is also a fine name for an element, so only a following `=` decides.
    fn binding(&mut self) -> Result<Option<Statement<'a>>> {
        let start = self.at;
        let is_keyword = self.word() == "namespace";
        self.skip_blanks();
        let prefix_start = self.at;
        let prefix = self.word();
        if !is_keyword || self.eat("=>") || !self.eat("=") {
            self.at = start;
            return Ok(None);
        }
        let Some(quote) = ["\"", "'"].into_iter().find(|quote| self.eat(quote)) else {
            return Err(self.expected("a URI in quotes"));
        };
        let uri = self.until(quote)?;
        if uri.is_empty() && !prefix.is_empty() {
            let message = "a prefix cannot be bound to the empty URI";
            return Err(Error::syntax(message, Span::new(self.at - 2, self.at)));
        }
        if prefix == "xml" && uri != XML_NAMESPACE {
            let span = Span::new(prefix_start, prefix_start + prefix.len());
            return Err(Error::syntax("`xml` cannot be bound to another URI", span));
        }
        Ok(Some(Statement::Namespace { prefix, uri }))
    }

    fn constraint(&mut self) -> Result<Statement<'a>> {
        let first = self.name()?;
        if self.eat(":") {
            return self.sibling(first);
        }
        match OPERATORS.iter().find(|(symbol, _)| self.eat(symbol)) {
            Some(&(_, operator)) => Ok(Statement::Pair(first, operator, self.name()?)),
            None if self.rest().starts_with(',') => {
                Err(self.expected("an operator (a list starts `parent: child`, with a space)"))
            }
            None => Err(self.expected("`->`, `=>`, `<=`, `~`, `<-`, `<==` or `:`")),
        }
    }

    fn sibling(&mut self, parent: WrittenName<'a>) -> Result<Statement<'a>> {
        let mut present = vec![self.name()?];
        while self.eat(",") {
            present.push(self.name()?);
        }
        if !self.eat("->") {
            return Err(self.expected("`,` or `->`"));
        }
        Ok(Statement::Sibling {
            parent,
            present,
            required: self.name()?,
        })
    }

    fn name(&mut self) -> Result<WrittenName<'a>> {
        let is_attribute = self.eat("@");
        let start = self.at;
        let mut qualifier = Qualifier::None;
        if self.eat("Q{") {
            qualifier = Qualifier::Uri(self.until("}")?);
        }
        let mut local = self.word();
        if local.is_empty() {
            return Err(self.expected("a name"));
        }
        let after_colon = self.rest().strip_prefix(':');
        if qualifier == Qualifier::None
            && after_colon.is_some_and(|it| it.starts_with(is_name_start))
        {
            self.at += 1;
            qualifier = Qualifier::Prefix(local);
            local = self.word();
        }
        let first_word = if let Qualifier::Prefix(prefix) = qualifier {
            prefix
        } else {
            local
        };
        if is_attribute && first_word == "xmlns" {
            let message = "`xmlns` declares a namespace, and is no attribute";
            return Err(Error::syntax(message, Span::new(start, self.at)));
        }
        Ok(WrittenName {
            is_attribute,
            qualifier,
            local,
        })
    }

    /// A name with no colon, or nothing. The `-` of a following `->` is no part of it.
    pub fn word(&mut self) -> &'a str {
        let rest = self.rest();
        if !rest.starts_with(is_name_start) {
            return "";
        }
        let ends = |&(index, next): &(usize, char)| {
            !is_name_character(next) || rest[index..].starts_with("->")
        };
        let length = rest.char_indices().find(ends).map_or(rest.len(), |it| it.0);
        self.at += length;
        &rest[..length]
    }

    /// The text before `close`, which must be on this line.
    fn until(&mut self, close: &str) -> Result<&'a str> {
        let rest = self.rest();
        let length = rest.find(|next| close.contains(next) || next == '\n' || next == '\r');
        let inner = &rest[..length.unwrap_or(rest.len())];
        self.at += inner.len();
        if !self.eat(close) {
            return Err(self.expected(&format!("the closing `{close}`")));
        }
        Ok(inner)
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn skip_blanks(&mut self) {
        let is_blank = |next: char| next.is_whitespace() && next != '\n' && next != '\r';
        self.at = self.text.len() - self.rest().trim_start_matches(is_blank).len();
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        self.skip_blanks();
        let found = self.rest().starts_with(symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    pub fn at_line_end(&mut self) -> bool {
        self.skip_blanks();
        self.rest().is_empty() || self.rest().starts_with(['#', '\n', '\r'])
    }

    pub fn next_line(&mut self) -> bool {
        let Some(length) = self.rest().find(['\n', '\r']) else {
            return false;
        };
        self.at += length;
        self.at += if self.rest().starts_with("\r\n") {
            2
        } else {
            1
        };
        true
    }

    pub fn expected(&self, what: &str) -> Error {
        let (found, width) = match self.rest().chars().next() {
            None | Some('\n' | '\r') => ("the end of the line".to_owned(), 0),
            Some(next) => (format!("`{}`", next.escape_debug()), next.len_utf8()),
        };
        let span = Span::new(self.at, self.at + width);
        Error::syntax(format!("expected {what}, found {found}"), span)
    }
}
