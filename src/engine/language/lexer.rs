//! Splits rule text into tokens and line comments. It never fails: the parser names bad tokens.

use crate::base::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    /// With its quotes.
    Text,
    /// A string or a block comment that does not end.
    Unclosed,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    pub line: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Comment<'a> {
    /// Without the slashes and the surrounding blanks.
    pub text: &'a str,
    pub line: usize,
    /// A token stands before it on its line.
    pub is_trailing: bool,
}

const SYMBOLS: [&str; 8] = ["<--", "<=", ">=", "==", "!=", "&&", "::", ":-"];

/// The tokens, of which the last is [`Kind::End`], and the comments.
pub(super) fn lex(text: &str) -> (Vec<Token<'_>>, Vec<Comment<'_>>) {
    let (mut tokens, mut comments) = (Vec::<Token>::new(), Vec::new());
    let (mut at, mut line) = (0, 1);
    while at < text.len() {
        let (kind, length) = measure(&text[at..]);
        let span = Span::new(at, at + length);
        let piece = span.text(text);
        if let Some(kind) = kind {
            tokens.push(Token {
                kind,
                text: piece,
                span,
                line,
            });
        } else if piece.starts_with("//") {
            comments.push(Comment {
                text: piece.trim_start_matches('/').trim(),
                line,
                is_trailing: tokens.last().is_some_and(|token| token.line == line),
            });
        }
        line += piece.matches('\n').count() + piece.matches('\r').count();
        line -= piece.matches("\r\n").count();
        at += length;
    }
    let end = tokens.last().map_or(0, |token| token.span.end);
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        span: Span::new(end, end),
        line,
    });
    (tokens, comments)
}

/// The kind and the length of what `rest` starts with. Blanks and comments have no kind.
fn measure(rest: &str) -> (Option<Kind>, usize) {
    let run = |goes_on: fn(char) -> bool| rest.len() - rest.trim_start_matches(goes_on).len();
    let is_blank = |next: char| next.is_whitespace() || next == '\u{feff}';
    let is_word = |next: char| next.is_alphanumeric() || next == '_';
    match rest.chars().next().unwrap_or_default() {
        next if is_blank(next) => (None, run(is_blank)),
        '/' if rest.starts_with("//") => (None, run(|next| next != '\n' && next != '\r')),
        '/' if rest.starts_with("/*") => match rest[2..].find("*/") {
            Some(length) => (None, length + 4),
            None => (Some(Kind::Unclosed), rest.len()),
        },
        '"' => measure_text(rest),
        '0'..='9' => (Some(Kind::Number), run(is_word)),
        next if is_word(next) => (Some(Kind::Word), run(is_word)),
        next => {
            let symbol = SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol));
            (
                Some(Kind::Symbol),
                symbol.map_or(next.len_utf8(), |it| it.len()),
            )
        }
    }
}

fn measure_text(rest: &str) -> (Option<Kind>, usize) {
    let mut is_escaped = false;
    for (index, next) in rest.char_indices().skip(1) {
        match next {
            '\n' | '\r' => return (Some(Kind::Unclosed), index),
            '"' if !is_escaped => return (Some(Kind::Text), index + 1),
            _ => is_escaped = next == '\\' && !is_escaped,
        }
    }
    (Some(Kind::Unclosed), rest.len())
}
