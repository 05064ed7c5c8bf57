//! A query's text as it is being rewritten, and where each byte of it came from.

use std::borrow::Cow;
use std::cmp::Reverse;

use crate::base::span::Span;
use crate::syntax::splice::{Edit, append};

/// The origin of a byte that an edit wrote.
const WRITTEN: usize = usize::MAX;

pub(crate) struct Draft<'s> {
    source: &'s str,
    /// The part of the source that is being rewritten.
    part: Span,
    text: Cow<'s, str>,
    /// For each byte of the text, its offset in the source. None before the first edit.
    origins: Option<Vec<usize>>,
}

impl<'s> Draft<'s> {
    pub fn new(source: &'s str, part: Span) -> Self {
        Self {
            source,
            part,
            text: Cow::Borrowed(part.text(source)),
            origins: None,
        }
    }

    pub fn source(&self) -> &'s str {
        self.source
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The draft after edits to its text, which apply as in [`crate::syntax::splice::apply`].
    pub fn edited(&self, mut edits: Vec<Edit>) -> Self {
        edits.sort_by_key(|Edit { span, .. }| {
            (span.start, span.start < span.end, Reverse(span.end))
        });
        edits.push(Edit::delete(Span::new(self.text.len(), self.text.len())));
        let (mut text, mut origins) = (String::new(), Vec::with_capacity(self.text.len()));
        let mut copied = 0;
        for edit in edits {
            if edit.span.start >= copied {
                let kept = copied..edit.span.start;
                append(&mut text, &self.text[kept.clone()]);
                origins.resize(text.len() - kept.len(), WRITTEN);
                origins.extend(kept.map(|offset| self.origin(offset)));
                append(&mut text, &edit.text);
                origins.resize(text.len(), WRITTEN);
                copied = edit.span.end;
            }
        }
        Self {
            text: Cow::Owned(text),
            origins: Some(origins),
            ..*self
        }
    }

    fn origin(&self, offset: usize) -> usize {
        self.origins
            .as_ref()
            .map_or(self.part.start + offset, |origins| origins[offset])
    }

    /// The bytes of the source that a span of the text came from; the whole part if none did.
    pub fn in_source(&self, span: Span) -> Span {
        let copied = |range: std::ops::Range<usize>| {
            range.map(|at| self.origin(at)).filter(|&at| at != WRITTEN)
        };
        match copied(span.range())
            .next()
            .zip(copied(span.range()).next_back())
        {
            Some((first, last)) => Span::new(first, last + 1),
            None => self.part,
        }
    }

    /// Whether the byte at this offset of the source is still in the text.
    pub fn survivors(&self) -> impl Fn(usize) -> bool {
        let kept: Vec<_> = (0..self.text.len())
            .map(|at| self.origin(at))
            .filter(|&at| at != WRITTEN)
            .collect();
        move |offset| kept.binary_search(&offset).is_ok()
    }

    /// Edits that turn the source into the text, in order and apart from each other.
    pub fn edits(&self) -> Vec<Edit> {
        let Some(origins) = &self.origins else {
            return Vec::new();
        };
        let mut edits = Vec::new();
        // The next byte of the source and of the text that is not accounted for.
        let (mut read, mut written) = (self.part.start, 0);
        for (at, &origin) in origins.iter().chain([&self.part.end]).enumerate() {
            if origin != WRITTEN {
                if origin > read || at > written {
                    edits.push(Edit::replace(
                        Span::new(read, origin),
                        &self.text[written..at],
                    ));
                }
                (read, written) = (origin + 1, at + 1);
            }
        }
        edits
    }
}
