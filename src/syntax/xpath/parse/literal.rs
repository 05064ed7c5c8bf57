//! Strings, numbers and character references.

use super::super::ast::{Number, NumberKind};
use super::super::lexer::{TokenKind, is_name_start};
use super::{Dialect, Parser};
use crate::base::error::{Error, Result};
use crate::base::span::Span;

const ENTITIES: [(&str, char); 5] = [
    ("lt", '<'),
    ("gt", '>'),
    ("amp", '&'),
    ("quot", '"'),
    ("apos", '\''),
];

/// Normalizes white space, as is done to a URI.
pub(super) fn collapse(text: &str) -> String {
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

impl Parser<'_> {
    pub(super) fn string(&mut self) -> Result<String> {
        if self.token.kind != TokenKind::String {
            return Err(self.expected("a string"));
        }
        let token = self.advance();
        self.decode(
            Span::new(token.start + 1, token.end() - 1),
            token.text.chars().next(),
        )
    }

    pub(super) fn uri(&mut self) -> Result<String> {
        Ok(collapse(&self.string()?))
    }

    /// Undoubles `quote`. XQuery also has references, and reads every line end as a line feed.
    pub(super) fn decode(&self, span: Span, quote: Option<char>) -> Result<String> {
        let special = |character| {
            Some(character) == quote || self.is_xquery() && matches!(character, '&' | '\r')
        };
        let mut value = String::with_capacity(span.range().len());
        let mut rest = span.text(self.source);
        while let Some(plain) = rest.find(special) {
            value.push_str(&rest[..plain]);
            rest = &rest[plain..];
            let (character, length) = match rest.as_bytes() {
                [b'&', ..] => self.reference(span.end - rest.len())?,
                [b'\r', b'\n', ..] => ('\n', 2),
                [b'\r', ..] => ('\n', 1),
                quotes => (char::from(quotes[0]), 2),
            };
            value.push(character);
            rest = rest.get(length..).unwrap_or_default();
        }
        value.push_str(rest);
        Ok(value)
    }

    /// The character that the `&…;` at `offset` stands for, and the reference's length.
    pub(super) fn reference(&self, offset: usize) -> Result<(char, usize)> {
        let rest = &self.source[offset + 1..];
        let length = rest
            .bytes()
            .take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'#')
            .count();
        let name = &rest[..length];
        let coded = |digits, radix| {
            u32::from_str_radix(digits, radix)
                .ok()
                .and_then(char::from_u32)
        };
        let character = match (name.strip_prefix("#x"), name.strip_prefix('#')) {
            (Some(digits), _) => coded(digits, 16),
            (None, Some(digits)) => coded(digits, 10),
            (None, None) => ENTITIES
                .iter()
                .find(|entity| entity.0 == name)
                .map(|entity| entity.1),
        };
        match character {
            Some(character) if character != '\0' && rest[length..].starts_with(';') => {
                Ok((character, length + 2))
            }
            _ => Err(Error::syntax(
                "expected `&amp;`, `&lt;`, `&gt;`, `&quot;`, `&apos;` or a character reference",
                Span::new(offset, offset + 1 + length),
            )),
        }
    }

    pub(super) fn number(&mut self, kind: NumberKind) -> Result<Number> {
        let token = self.advance();
        if self.dialect != Dialect::XPath1 && self.source[token.end()..].starts_with(is_name_start)
        {
            return Err(self.expected("a space after the number"));
        }
        let value = token.text.parse().unwrap_or(f64::NAN);
        Ok(Number {
            kind,
            value,
            text: token.text.to_owned(),
        })
    }
}
