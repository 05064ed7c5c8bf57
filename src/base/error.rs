//! The one error type.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use serde::Serialize;

use super::span::{Span, line_and_column};

/// The result of anything that reads a user's input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ErrorCode {
    /// The text does not follow its grammar.
    Syntax,
    /// The input is past one of the [limits](crate::limits).
    Limit,
    /// The question cannot be asked as it stands.
    Request,
    /// A file could not be read or written.
    Io,
}

/// Bad input, with its place and its cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    code: ErrorCode,
    message: String,
    span: Option<Span>,
    file: Option<String>,
    excerpt: Option<Excerpt>,
}

/// The line that holds an error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Excerpt {
    /// The line's number, from 1.
    pub line: usize,
    /// The error's column in characters, from 1.
    pub column: usize,
    /// The line, cut down to the error's surroundings if it is long.
    pub text: String,
    /// The offending bytes of `text`.
    pub highlight: Range<usize>,
}

/// Bytes of a long line that an excerpt keeps on each side of the error.
const EXCERPT_MARGIN: usize = 100;

impl Error {
    /// An error with no place.
    pub fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            code,
            message: message.into(),
            span: None,
            file: None,
            excerpt: None,
        }))
    }

    pub(crate) fn syntax(message: impl Into<String>, span: Span) -> Self {
        Self::new(ErrorCode::Syntax, message).at(span)
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::Limit, message)
    }

    pub(crate) fn request(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::Request, message)
    }

    pub(crate) fn io(path: &Path, cause: &std::io::Error) -> Self {
        Self::new(ErrorCode::Io, cause.to_string()).in_file(path.display().to_string())
    }

    pub(crate) fn at(mut self, span: Span) -> Self {
        self.0.span = Some(span);
        self
    }

    /// Names the file. The first name stays, since it is that of the innermost include.
    pub(crate) fn in_file(mut self, file: impl Into<String>) -> Self {
        self.0.file.get_or_insert_with(|| file.into());
        self
    }

    /// Records the line of `text` that the span points into. The first excerpt stays.
    pub(crate) fn in_text(mut self, text: &str) -> Self {
        if let (Some(span), None) = (self.0.span, &self.0.excerpt) {
            self.0.excerpt = Some(Excerpt::of(text, span));
        }
        self
    }

    /// Whether the excerpt is one of `text`.
    #[cfg(feature = "cli")]
    pub(crate) fn points_into(&self, text: &str) -> bool {
        let excerpt = self.0.span.map(|span| Excerpt::of(text, span));
        excerpt.is_some() && excerpt == self.0.excerpt
    }

    /// What kind of error this is.
    pub fn code(&self) -> ErrorCode {
        self.0.code
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The place in bytes, from 0.
    pub fn offset(&self) -> Option<usize> {
        self.0.span.map(|span| span.start)
    }

    /// The file that holds the error.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line that holds the error.
    pub fn excerpt(&self) -> Option<&Excerpt> {
        self.0.excerpt.as_ref()
    }
}

impl Excerpt {
    fn of(text: &str, span: Span) -> Self {
        let start = text.floor_char_boundary(span.start);
        let (line, column) = line_and_column(text, start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..]
            .find(['\r', '\n'])
            .map_or(text.len(), |length| start + length);
        let from = line_start.max(text.floor_char_boundary(start.saturating_sub(EXCERPT_MARGIN)));
        let to = line_end.min(text.floor_char_boundary(start + EXCERPT_MARGIN));
        let end = text.floor_char_boundary(span.end).clamp(start, to);
        Self {
            line,
            column,
            text: text[from..to].to_owned(),
            highlight: start - from..end - from,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.excerpt()) {
            (Some(file), Some(at)) => write!(out, "{file}:{}:{}: ", at.line, at.column)?,
            (Some(file), None) => write!(out, "{file}: ")?,
            (None, Some(at)) => write!(out, "{}:{}: ", at.line, at.column)?,
            (None, None) => {}
        }
        out.write_str(self.message())
    }
}

impl std::error::Error for Error {}
