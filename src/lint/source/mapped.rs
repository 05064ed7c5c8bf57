//! Decoded text that remembers where each of its parts is written.

use super::file::Place;
use crate::base::span::Span;

/// How new text must be written at some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quoting {
    /// As it is, in a file that is not XML.
    None,
    /// In an attribute's value, between these quotes.
    Attribute(char),
    /// In an element's content.
    Content,
    /// Not at all: the text comes from an entity's markup or a CDATA section.
    Frozen,
}

#[derive(Clone, Debug)]
struct Piece {
    /// Where it ends in the decoded text. It starts where the piece before it ends.
    end: usize,
    place: Place,
    /// Whether it is written byte for byte, rather than as a reference or a CRLF.
    is_literal: bool,
    quoting: Quoting,
}

/// Text that is pieced together from literal runs, references and, in an abstract pattern, the
/// values of parameters. It has at least one piece, so even empty text has a place.
#[derive(Clone, Debug)]
pub(crate) struct Mapped {
    text: String,
    pieces: Vec<Piece>,
    /// Whether it refers to an entity whose declaration could not be read.
    pub has_gap: bool,
}

impl Mapped {
    pub fn new(text: &str, place: Place, is_literal: bool, quoting: Quoting) -> Self {
        let mut mapped = Self {
            text: String::new(),
            pieces: Vec::with_capacity(1),
            has_gap: false,
        };
        mapped.push(text, place, is_literal, quoting);
        mapped
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn whole(&self) -> Span {
        Span::new(0, self.text.len())
    }

    /// The span without the white space around it.
    pub fn trimmed(&self) -> Span {
        let end = self.text.trim_ascii_end().len();
        Span::new(end - self.text.trim_ascii().len(), end)
    }

    pub fn push(&mut self, text: &str, place: Place, is_literal: bool, quoting: Quoting) {
        if self.text.is_empty() {
            self.pieces.clear();
        } else if text.is_empty() {
            return;
        }
        self.text.push_str(text);
        self.pieces.push(Piece {
            end: self.text.len(),
            place,
            is_literal,
            quoting,
        });
    }

    /// Adds a part of other text.
    pub fn append(&mut self, other: &Mapped, span: Span) {
        self.has_gap |= other.has_gap;
        for (held, piece) in other.pieces_over(span) {
            let part = Span::new(held.start.max(span.start), held.end.min(span.end));
            let is_cut = !piece.is_literal && part != held;
            self.push(
                part.text(&other.text),
                piece.place_of(held, part),
                piece.is_literal,
                if is_cut {
                    Quoting::Frozen
                } else {
                    piece.quoting
                },
            );
        }
    }

    pub fn slice(&self, span: Span) -> Self {
        let start = self.place(Span::new(span.start, span.start));
        let mut part = Self::new("", start, true, Quoting::Frozen);
        part.append(self, span);
        part
    }

    /// Where a part is written: from its start, for as long as it runs on in one place.
    pub fn place(&self, span: Span) -> Place {
        let mut places = self.places(span);
        let mut first = places
            .next()
            .unwrap_or_else(|| self.pieces[0].place.clone());
        for next in places {
            if !next.is_in(&first.file) || next.span.start != first.span.end {
                break;
            }
            first.span.end = next.span.end;
        }
        first
    }

    /// Every place that holds some of a part.
    pub fn places(&self, span: Span) -> impl Iterator<Item = Place> {
        self.pieces_over(span)
            .map(move |(held, piece)| piece.place_of(held, span))
    }

    /// The edit of a file that replaces a part, unless the part is not written in one place or
    /// would split a reference.
    pub fn edit(&self, span: Span, text: &str) -> Option<(Place, String)> {
        let place = self.place(span);
        let mut quoting = Quoting::Frozen;
        for (held, piece) in self.pieces_over(span) {
            let written = piece.place_of(held, span);
            let is_whole = piece.is_literal || span.covers(held);
            let is_there = written.is_in(&place.file) && place.span.covers(written.span);
            if !is_whole || !is_there || piece.quoting == Quoting::Frozen {
                return None;
            }
            quoting = piece.quoting;
        }
        Some((place, escape(text, quoting)))
    }

    /// The pieces that overlap a span, with their own spans. An empty span has the piece after it.
    fn pieces_over(&self, span: Span) -> impl Iterator<Item = (Span, &Piece)> {
        let first = self.pieces.partition_point(|piece| piece.end <= span.start);
        let first = first.min(self.pieces.len() - 1);
        (first..self.pieces.len())
            .map(|index| {
                let before = index.checked_sub(1).map(|before| self.pieces[before].end);
                let piece = &self.pieces[index];
                (index, Span::new(before.unwrap_or(0), piece.end), piece)
            })
            .take_while(move |(index, held, _)| *index == first || held.start < span.end)
            .map(|(_, held, piece)| (held, piece))
    }
}

impl Piece {
    fn place_of(&self, held: Span, part: Span) -> Place {
        if !self.is_literal {
            return self.place.clone();
        }
        let shift = |at: usize| self.place.span.start + at.clamp(held.start, held.end) - held.start;
        Place::new(
            &self.place.file,
            Span::new(shift(part.start), shift(part.end)),
        )
    }
}

fn escape(text: &str, quoting: Quoting) -> String {
    if quoting == Quoting::None {
        return text.to_owned();
    }
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' if quoting == Quoting::Content => escaped.push_str("&gt;"),
            '"' if quoting == Quoting::Attribute('"') => escaped.push_str("&quot;"),
            '\'' if quoting == Quoting::Attribute('\'') => escaped.push_str("&apos;"),
            '\t' | '\n' | '\r' => escaped.push_str(&format!("&#{};", u32::from(character))),
            _ => escaped.push(character),
        }
    }
    escaped
}
