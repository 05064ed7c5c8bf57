//! Tokens, read one at a time from any offset, since XQuery's constructors switch grammars.

use super::ast::NumberKind;
use crate::base::span::Span;
use crate::xml::lexical;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    /// A name with no qualifier. Keywords are names too.
    Word,
    /// `p:a` or `Q{uri}a`
    Qualified,
    /// `p:*`, `Q{uri}*` or `*:a`; a bare `*` is a symbol.
    Wildcard,
    Number(NumberKind),
    String,
    Symbol,
    End,
    /// The opening of something that is never closed, such as "string".
    Unclosed(&'static str),
    /// A character that starts no token.
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub start: usize,
}

impl Token<'_> {
    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }

    pub fn span(&self) -> Span {
        Span::new(self.start, self.end())
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, TokenKind::Word | TokenKind::Qualified)
    }
}

/// The first token at or after `offset`, past white space and comments.
pub(crate) fn token_at(source: &str, offset: usize) -> Token<'_> {
    let start = skip_layout(source, offset);
    let rest = &source[start..];
    let (kind, length) = match rest.as_bytes() {
        [] => (TokenKind::End, 0),
        [b'Q', b'{', ..] => braced_name(rest),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(rest.as_bytes()),
        [b'"' | b'\'', ..] => string(rest.as_bytes()),
        [b'(', b':', ..] => (TokenKind::Unclosed("comment"), 2),
        [b'*', b':', ..] if word_length(&rest[2..]) > 0 => {
            (TokenKind::Wildcard, 2 + word_length(&rest[2..]))
        }
        [b'/', b'/', ..]
        | [b'.', b'.', ..]
        | [b':', b':' | b'=', ..]
        | [b'!', b'=', ..]
        | [b'<', b'=' | b'<', ..]
        | [b'>', b'=' | b'>', ..]
        | [b'|', b'|', ..]
        | [b'=', b'>', ..] => (TokenKind::Symbol, 2),
        [first, ..] if first.is_ascii_punctuation() && *first != b'_' => (TokenKind::Symbol, 1),
        _ => name(rest),
    };
    Token {
        kind,
        text: &rest[..length],
        start,
    }
}

pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

/// The offset past white space and comments. An unclosed comment is not skipped.
fn skip_layout(source: &str, mut offset: usize) -> usize {
    let bytes = source.as_bytes();
    loop {
        match &bytes[offset..] {
            [byte, ..] if is_space(*byte) => offset += 1,
            rest @ [b'(', b':', ..] => match comment_length(rest) {
                Some(length) => offset += length,
                None => return offset,
            },
            _ => return offset,
        }
    }
}

/// The length of the comment that `bytes` starts with, if it is closed. Comments nest.
pub(crate) fn comment_length(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut length) = (1usize, 2);
    while depth > 0 {
        (depth, length) = match bytes.get(length..length + 2)? {
            b"(:" => (depth + 1, length + 2),
            b":)" => (depth - 1, length + 2),
            _ => (depth, length + 1),
        };
    }
    Some(length)
}

/// Whether a name without a colon may start with this.
pub(crate) fn is_name_start(character: char) -> bool {
    character != ':' && lexical::is_name_start(character)
}

pub(crate) fn is_name_character(character: char) -> bool {
    character != ':' && lexical::is_name_char(character)
}

/// The length of the name without a colon that `text` starts with, or 0.
pub(crate) fn word_length(text: &str) -> usize {
    if !text.starts_with(is_name_start) {
        return 0;
    }
    let plain = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.');
    let ascii = text.bytes().take_while(plain).count();
    let rest = &text[ascii..];
    ascii
        + rest
            .find(|character| !is_name_character(character))
            .unwrap_or(rest.len())
}

fn name(text: &str) -> (TokenKind, usize) {
    let first = word_length(text);
    if first == 0 {
        return (TokenKind::Stray, text.ceil_char_boundary(1));
    }
    text[first..]
        .strip_prefix(':')
        .and_then(|_| local_part(text, first + 1))
        .unwrap_or((TokenKind::Word, first))
}

fn braced_name(text: &str) -> (TokenKind, usize) {
    text[2..]
        .find(['{', '}'])
        .filter(|&brace| text.as_bytes()[2 + brace] == b'}')
        .and_then(|brace| local_part(text, brace + 3))
        .unwrap_or((TokenKind::Unclosed("name of the form `Q{uri}local`"), 2))
}

fn local_part(text: &str, start: usize) -> Option<(TokenKind, usize)> {
    match word_length(&text[start..]) {
        0 => text[start..]
            .starts_with('*')
            .then_some((TokenKind::Wildcard, start + 1)),
        length => Some((TokenKind::Qualified, start + length)),
    }
}

fn number(bytes: &[u8]) -> (TokenKind, usize) {
    let past_digits = |start: usize| {
        start
            + bytes[start..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit())
                .count()
    };
    let (mut kind, mut length) = (NumberKind::Integer, past_digits(0));
    if bytes.get(length) == Some(&b'.') {
        (kind, length) = (NumberKind::Decimal, past_digits(length + 1));
    }
    if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
        bytes[length..]
    {
        (kind, length) = (NumberKind::Double, past_digits(length + 2));
    }
    (TokenKind::Number(kind), length)
}

fn string(bytes: &[u8]) -> (TokenKind, usize) {
    let quote = bytes[0];
    let mut length = 1;
    while let Some(distance) = bytes[length..].iter().position(|&byte| byte == quote) {
        length += distance + 1;
        if bytes.get(length) != Some(&quote) {
            return (TokenKind::String, length);
        }
        length += 1;
    }
    (TokenKind::Unclosed("string"), 1)
}
