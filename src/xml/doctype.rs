//! A first look at the DOCTYPE, to bound what its entities cost before a parser expands them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::base::limits::{ENTITY_BYTES, INCLUDE_DEPTH};
use crate::base::span::Span;

/// What markup in an entity is charged, beyond its bytes, for the nodes that it makes.
const MARKUP_BYTES: usize = 32;

/// The place and the internal general entities of a document's DOCTYPE.
#[derive(Default)]
pub(super) struct Doctype<'a> {
    /// Empty if there is none.
    pub range: Range<usize>,
    entities: FxHashMap<&'a str, &'a str>,
}

impl<'a> Doctype<'a> {
    /// Lenient: what is malformed is left for the parser to report.
    pub fn of(text: &'a str) -> Self {
        let mut doctype = Self::default();
        let (mut at, mut start, mut in_subset) = (0, None, false);
        while let Some(skipped) = text[at..].find(['<', '>', '[', ']', '"', '\'']) {
            at += skipped;
            let rest = &text[at..];
            let through = |end: &str| {
                rest[1..]
                    .find(end)
                    .map_or(rest.len(), |n| n + 1 + end.len())
            };
            let mut length = 1;
            match (rest.as_bytes()[0], start) {
                _ if rest.starts_with("<!--") => length = through("-->"),
                _ if rest.starts_with("<?") => length = through("?>"),
                (_, None) if rest.starts_with("<!DOCTYPE") => start = Some(at),
                (_, None) => break,
                (b'"' | b'\'', _) => length = through(&rest[..1]),
                (b'[', _) => in_subset = true,
                (b']', _) => in_subset = false,
                (b'>', Some(start)) if !in_subset => {
                    doctype.range = start..at + 1;
                    break;
                }
                _ => doctype.declare(rest),
            }
            at += length;
        }
        doctype
    }

    fn declare(&mut self, markup: &'a str) {
        let entity = || {
            let rest = markup.strip_prefix("<!ENTITY")?.trim_ascii_start();
            let (name, rest) = rest.split_at(rest.find([' ', '\t', '\r', '\n', '"', '\'', '<'])?);
            let rest = rest.trim_ascii_start();
            let quote = rest
                .chars()
                .next()
                .filter(|first| matches!(first, '"' | '\''))?;
            Some((name, rest[1..].split_once(quote)?.0))
        };
        if let Some((name, value)) = entity() {
            self.entities.entry(name).or_insert(value);
        }
    }

    /// Refuses a document whose entities expand past the limit.
    pub fn check_expansion(&self, text: &'a str) -> Result<()> {
        if self.entities.is_empty() {
            return Ok(());
        }
        let mut sizes = FxHashMap::default();
        let mut total = 0usize;
        for (offset, name) in references(&text[self.range.end..]) {
            total = total.saturating_add(self.expanded_size(name, 0, &mut sizes));
            if total > ENTITY_BYTES {
                let start = self.range.end + offset;
                let message = format!(
                    "entities refer to themselves or expand to more than {} MiB",
                    ENTITY_BYTES >> 20
                );
                return Err(Error::limit(message).at(Span::new(start, start + name.len() + 2)));
            }
        }
        Ok(())
    }

    fn expanded_size(
        &self,
        name: &'a str,
        depth: usize,
        sizes: &mut FxHashMap<&'a str, usize>,
    ) -> usize {
        let Some(value) = self.entities.get(name) else {
            return 0;
        };
        if let Some(&size) = sizes.get(name) {
            return size;
        }
        // This is what a reference back to the entity finds.
        sizes.insert(name, usize::MAX);
        if depth > INCLUDE_DEPTH {
            return usize::MAX;
        }
        let own = value.len() + MARKUP_BYTES * value.matches(['<', '=', '&']).count();
        let size = references(value).fold(own, |size, (_, inner)| {
            size.saturating_add(self.expanded_size(inner, depth + 1, sizes))
        });
        sizes.insert(name, size);
        size
    }
}

/// Each `&name;` with its offset.
fn references(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('&').filter_map(|(offset, _)| {
        let rest = &text[offset + 1..];
        let length = rest.find([';', '&'])?;
        Some((offset, &rest[..length]))
    })
}
