//! The parser's place in the text, and its errors.

use std::cell::OnceCell;

use super::super::ast::{Expr, ExprKind};
use super::super::lexer::{Token, TokenKind, token_at};
use super::{Dialect, too_deep};
use crate::base::budget::deeper;
use crate::base::error::{Error, Result};
use crate::base::limits::QUERY_NESTING;
use crate::base::span::Span;

pub(super) struct Parser<'a> {
    pub source: &'a str,
    pub dialect: Dialect,
    /// The next token, not yet taken.
    pub token: Token<'a>,
    /// Where the last token taken ends.
    pub taken: usize,
    depth: usize,
    has_then: OnceCell<bool>,
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a str, offset: usize, dialect: Dialect) -> Self {
        Self {
            source,
            dialect,
            token: token_at(source, offset),
            taken: offset,
            depth: 0,
            has_then: OnceCell::new(),
        }
    }

    pub fn is_xquery(&self) -> bool {
        self.dialect == Dialect::XQuery
    }

    pub fn has_then(&self) -> bool {
        *self
            .has_then
            .get_or_init(|| self.source[self.taken..].contains("then"))
    }

    /// Goes on from `offset`, taking all before it.
    pub fn resume(&mut self, offset: usize) {
        self.taken = offset;
        self.token = token_at(self.source, offset);
    }

    pub fn advance(&mut self) -> Token<'a> {
        let token = self.token;
        self.resume(token.end());
        token
    }

    pub fn after(&self, token: Token) -> Token<'a> {
        token_at(self.source, token.end())
    }

    /// The token after the next.
    pub fn peek(&self) -> Token<'a> {
        self.after(self.token)
    }

    #[inline]
    pub fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    #[inline]
    pub fn at_pair(&self, first: &str, second: &str) -> bool {
        self.at(first) && self.peek().text == second
    }

    #[inline]
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        self.expect_any(&[text]).map(drop)
    }

    /// Takes one of `choices`, and says which.
    pub fn expect_any(&mut self, choices: &[&str]) -> Result<&'a str> {
        if choices.contains(&self.token.text) {
            return Ok(self.advance().text);
        }
        Err(self.expected(&format!("`{}`", choices.join("` or `"))))
    }

    /// One or more items with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items with commas between them, in brackets.
    pub fn list<T>(
        &mut self,
        [open, close]: [&str; 2],
        item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.expect(open)?;
        if self.eat(close) {
            return Ok(Vec::new());
        }
        let items = self.separated(",", item)?;
        self.expect_any(&[",", close])?;
        Ok(items)
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: usize) -> Span {
        Span::new(start, self.taken)
    }

    pub fn node(&self, kind: ExprKind, start: usize) -> Expr {
        Expr::new(kind, self.since(start))
    }

    /// Every recursion of the grammar passes through here.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth > QUERY_NESTING {
            return Err(too_deep().at(self.token.span()));
        }
        self.depth += 1;
        let result = deeper(|| parse(self));
        self.depth -= 1;
        result
    }

    #[cold]
    pub fn expected(&self, wanted: &str) -> Error {
        let message = match self.token.kind {
            TokenKind::Unclosed(what) => format!("this {what} is never closed"),
            _ => format!("expected {wanted}, found {}", describe(self.token)),
        };
        Error::syntax(message, self.token.span())
    }

    /// An error inside a constructor, where characters count and tokens do not.
    #[cold]
    pub fn expected_at(&self, offset: usize, wanted: &str) -> Error {
        let next = self.source[offset..].chars().next();
        let found = next.map_or_else(|| END.to_owned(), describe_character);
        let span = Span::new(offset, offset + next.map_or(0, char::len_utf8));
        Error::syntax(format!("expected {wanted}, found {found}"), span)
    }
}

const END: &str = "the end of the query";

/// Bytes of a token that an error quotes.
const QUOTED: usize = 40;

fn describe(token: Token) -> String {
    let text = token.text;
    match (token.kind, text.chars().next()) {
        (_, None) => END.to_owned(),
        (TokenKind::Stray, Some(character)) => describe_character(character),
        (TokenKind::String, _) => "a string".to_owned(),
        _ if text.len() > QUOTED => format!(
            "`{}…`",
            text[..text.floor_char_boundary(QUOTED)].escape_debug()
        ),
        _ if text.contains(char::is_control) => format!("`{}`", text.escape_debug()),
        _ => format!("`{text}`"),
    }
}

/// Names the characters that word processors put in place of those XPath needs.
fn describe_character(character: char) -> String {
    let code = format!("U+{:04X}", u32::from(character));
    match character {
        '\u{2018}'..='\u{201F}' => format!("a curly quote ({code}); strings take ' or \""),
        '\u{A0}' | '\u{2007}' | '\u{202F}' => {
            format!("a no-break space ({code}); use a plain space")
        }
        '\u{2010}'..='\u{2015}' | '\u{2212}' => format!("a typographic dash ({code}); use `-`"),
        '\u{200B}' | '\u{2060}' => format!("a zero-width space ({code})"),
        ' ' | '\t' | '\r' | '\n' => "white space".to_owned(),
        _ if character.is_ascii_graphic() || character.is_alphanumeric() => {
            format!("`{character}`")
        }
        _ => format!("the character {code}"),
    }
}
