//! Edits to a query's text that leave the rest of it byte for byte.

use super::xpath::lexer::{is_name_character, is_name_start};
use crate::base::span::Span;

/// Replaces the text under `span`. An empty span inserts, and empty text deletes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    pub fn replace(span: Span, text: impl Into<String>) -> Self {
        Self {
            span,
            text: text.into(),
        }
    }

    pub fn delete(span: Span) -> Self {
        Self::replace(span, "")
    }
}

/// `source` after the edits, with a space wherever two tokens would run together.
///
/// The edits may come in any order, and must start and end between tokens. One that starts inside
/// another is dropped. Insertions at one place keep their order.
pub(crate) fn apply(source: &str, edits: impl IntoIterator<Item = Edit>) -> String {
    apply_within(source, Span::new(0, source.len()), edits)
}

/// The text under `span` after those of the edits that lie in it.
pub(crate) fn apply_within(
    source: &str,
    span: Span,
    edits: impl IntoIterator<Item = Edit>,
) -> String {
    let mut edits: Vec<Edit> = edits
        .into_iter()
        .filter(|edit| span.covers(edit.span))
        .collect();
    edits.sort_by_key(|Edit { span, .. }| {
        (
            span.start,
            span.start < span.end,
            std::cmp::Reverse(span.end),
        )
    });
    let mut out = String::with_capacity(span.range().len());
    let mut copied = span.start;
    for edit in edits {
        if edit.span.start >= copied {
            append(&mut out, Span::new(copied, edit.span.start).text(source));
            append(&mut out, &edit.text);
            copied = edit.span.end;
        }
    }
    append(&mut out, Span::new(copied, span.end).text(source));
    out
}

/// Appends tokens to tokens, with a space if they would otherwise read differently.
pub(crate) fn append(out: &mut String, text: &str) {
    if text
        .chars()
        .next()
        .is_some_and(|first| would_glue(out, first))
    {
        out.push(' ');
    }
    out.push_str(text);
}

fn would_glue(before: &str, next: char) -> bool {
    let Some(last) = before.chars().next_back() else {
        return false;
    };
    match (last, next) {
        ('/', '/')
        | ('(', ':' | '#')
        | ('|', '|')
        | ('!' | '<' | '>' | ':', '=')
        | ('<', '<')
        | ('>' | '=', '>') => true,
        ('\'', '\'') | ('"', '"') | ('*', ':') => true,
        (':', _) => !before.ends_with("::") && (next == '*' || is_name_start(next)),
        // A minus sign ends no name, though a name may end in a hyphen.
        ('-', _) if !before.trim_end_matches('-').ends_with(is_name_character) => false,
        _ => is_name_character(last) && is_name_character(next),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(source: &str, part: &str, text: &str) -> String {
        let start = source.find(part).unwrap();
        apply(
            source,
            [Edit::replace(Span::new(start, start + part.len()), text)],
        )
    }

    #[test]
    fn tokens_stay_apart() {
        assert_eq!(cut("a[b]and c", "[b]", ""), "a and c");
        assert_eq!(cut("a[b]-1", "[b]", ""), "a -1");
        assert_eq!(cut("a or(b)", "(b)", "b"), "a or b");
        assert_eq!(cut(".[b]or c", "[b]", ""), ". or c");
        assert_eq!(cut("map{a:(b)}", "(b)", "b"), "map{a: b}");
    }

    #[test]
    fn no_space_is_added_without_need() {
        assert_eq!(cut("a[b]/c", "[b]", ""), "a/c");
        assert_eq!(cut("child::*", "*", "a"), "child::a");
        assert_eq!(cut("-(a)", "(a)", "a"), "-a");
    }

    #[test]
    fn the_outer_of_two_nested_edits_wins() {
        let edits = [
            Edit::delete(Span::new(3, 6)),
            Edit::delete(Span::new(1, 7)),
            Edit::replace(Span::new(1, 1), "/x"),
        ];
        assert_eq!(apply("a[b[c]]/d", edits), "a/x/d");
    }
}
