//! Makes a DOCTYPE fit for roxmltree, which reads no other file and does not bound entities.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::catalog::Catalog;
use super::dtd::{Dtd, Entity, predefined_entity};
use crate::base::error::{Error, Result};
use crate::base::limits::{ENTITY_BYTES, INCLUDE_DEPTH};
use crate::base::span::Span;
use crate::base::text::Text;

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
                return Err(too_much().at(Span::new(start, start + name.len() + 2)));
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

/// The document under a DOCTYPE that declares each entity in use, wherever that was declared.
pub(super) fn with_entities_inside(
    text: &str,
    path: &Path,
    catalogs: &[PathBuf],
) -> Result<Option<String>> {
    let catalog = Catalog::new(catalogs)?;
    let Some((mut dtd, range)) = Dtd::of_document(text, path, &catalog)? else {
        return Ok(None);
    };
    let used = references(&text[range.end..]).map(|(_, name)| name);
    let mut pending: Vec<_> = used
        .filter(|name| predefined_entity(name).is_none())
        .map(str::to_owned)
        .collect();
    let is_undeclared = pending.iter().any(|name| !dtd.entities.contains_key(name));
    if let Some(cause) = dtd.unread.pop().filter(|_| is_undeclared) {
        return Err(cause);
    }
    let mut subset = String::new();
    while let Some(name) = pending.pop() {
        let value = match dtd.entities.remove(&name) {
            Some(Entity::Internal(value)) => value.to_string(),
            Some(Entity::External(id)) => {
                without_declaration(&Text::read(&id.resolve(&catalog)?)?.content).to_owned()
            }
            Some(Entity::Unparsed) | None => continue,
        };
        pending.extend(references(&value).map(|(_, name)| name.to_owned()));
        let Some(quote) = ['"', '\'']
            .into_iter()
            .find(|&quote| !value.contains(quote))
        else {
            let message =
                format!("cannot expand `&{name};`; do so first, with `xmllint --noent --loaddtd`");
            return Err(Error::request(message));
        };
        subset += &format!("<!ENTITY {name} {quote}{value}{quote}>");
        if subset.len() > ENTITY_BYTES {
            return Err(too_much());
        }
    }
    // Later lines keep their numbers, unless the entities take more lines than the DOCTYPE did.
    let lines = |text: &str| text.matches('\n').count();
    let padding = "\n".repeat(lines(&text[range.clone()]).saturating_sub(lines(&subset)));
    let (before, after) = (&text[..range.start], &text[range.end..]);
    Ok(Some(format!(
        "{before}<!DOCTYPE document [{subset}{padding}]>{after}"
    )))
}

/// What follows any opening `<?xml … ?>`.
pub(super) fn without_declaration(text: &str) -> &str {
    match text.split_once("?>") {
        Some((_, rest)) if text.starts_with("<?xml ") => rest,
        _ => text,
    }
}

fn too_much() -> Error {
    Error::limit(format!(
        "entities refer to themselves or expand to more than {} MiB",
        ENTITY_BYTES >> 20
    ))
}

/// Each `&name;` with its offset.
fn references(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.match_indices('&').filter_map(|(offset, _)| {
        let rest = &text[offset + 1..];
        let length = rest.find([';', '&'])?;
        Some((offset, &rest[..length]))
    })
}
