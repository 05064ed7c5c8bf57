//! Comments that silence findings: `espalier: ignore`, `ignore-file`, each with optional checks.

use super::finding::Finding;
use super::source::{Mapped, Place};
use crate::base::span::Span;

const MARK: &str = "espalier:";

pub(crate) struct Suppression {
    place: Place,
    /// Empty for every check.
    pub checks: Vec<String>,
    /// Where a mistake in the comment is pointed out.
    pub line: Place,
}

impl Suppression {
    /// Reads the text of a comment that applies to `place`.
    pub fn read(comment: &str, place: Place) -> Option<Self> {
        let rest = comment.trim_start().strip_prefix(MARK)?;
        // A reason may follow in parentheses.
        let rest = rest.split('(').next().unwrap_or_default();
        let mut words = rest
            .split([',', ' ', '\t', '\r', '\n'])
            .filter(|it| !it.is_empty());
        let span = match words.next()? {
            "ignore" => place.span,
            "ignore-file" => Span::new(0, usize::MAX),
            _ => return None,
        };
        Some(Self {
            place: Place::new(&place.file, span),
            checks: words.map(str::to_owned).collect(),
            line: place,
        })
    }

    /// Those written as `(: … :)`. Each applies to its own line, or if it stands alone to the next.
    pub fn in_expression(source: &Mapped) -> Vec<Self> {
        let text = source.text();
        let comments = text.match_indices("(:").filter_map(|(start, _)| {
            let rest = &text[start + 2..];
            let comment = &rest[..rest
                .trim_start()
                .starts_with(MARK)
                .then(|| rest.find(":)"))??];
            let Place { file, span } = source.place(Span::new(start, start + comment.len() + 4));
            let (first, last) = (file.line(span.start).1, file.line(span.end).1);
            let around = [
                Span::new(first.start, span.start),
                Span::new(span.end, last.end),
            ];
            let is_alone = around
                .iter()
                .all(|it| it.text(file.content()).trim().is_empty());
            let next = file.content().len() - file.content()[span.end..].trim_start().len();
            let end = if is_alone {
                file.line(next).1.end
            } else {
                last.end
            };
            Self::read(comment, Place::new(&file, Span::new(first.start, end + 1)))
        });
        comments.collect()
    }

    pub fn silences(&self, finding: &Finding) -> bool {
        (self.place.holds(&finding.place) || self.place.holds(&finding.owner))
            && (self.checks.is_empty() || self.checks.iter().any(|it| *it == finding.check.name))
    }
}
