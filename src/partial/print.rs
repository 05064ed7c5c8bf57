//! Partial patterns as text that reads back.

use std::collections::{BTreeMap, BTreeSet};

use super::alphabet::Alphabet;
use super::pattern::{Arrow, Axis, Dim, Fact, Pattern, ROOT};
use crate::syntax::partial::is_bare_value;

/// The most paths whose sharing of one node is printed pair by pair.
const PAIRED_PATHS: usize = 32;

/// Every fact but `^ => a`, and but `a => b` beside `a -> b`.
pub(super) fn in_full(pattern: &Pattern, alphabet: &Alphabet) -> String {
    let arrows = |path: usize| {
        let arrows = &pattern.paths[path].arrows;
        let is_plain = |it: &Arrow| {
            it.axis == Axis::Child || !arrows.contains(&Arrow::child(it.upper, it.lower))
        };
        arrows.iter().copied().filter(is_plain).collect()
    };
    clauses(pattern, arrows, all_sharing(pattern), alphabet)
}

/// Without the arrows and the sharing that follow by transitivity.
pub(super) fn in_brief(pattern: &Pattern, alphabet: &Alphabet) -> String {
    let sharing = pattern.facts().filter(|it| matches!(it, Fact::Same(..)));
    let arrows = |path: usize| pattern.paths[path].essential_arrows().collect();
    clauses(pattern, arrows, sharing.collect(), alphabet)
}

/// A smallest pattern with no answer on any document, with the output form of this one.
pub(super) fn unsatisfiable(like: &Pattern, alphabet: &Alphabet) -> String {
    let name = alphabet.spell(like.output_dims()[0]);
    let output = match like.output.node {
        Some(_) => format!("{name}[p1]"),
        None => "p1".to_owned(),
    };
    format!("p1: {name}{{0}}, {name}{{1}}; output {output}")
}

/// Every pair of paths that share a node; if very many do, only each of them with the first.
pub(super) fn all_sharing(pattern: &Pattern) -> Vec<Fact> {
    let mut facts = Vec::new();
    for (dim, paths) in pattern.classes().into_values() {
        let firsts = if paths.len() > PAIRED_PATHS {
            1
        } else {
            paths.len()
        };
        for (index, &path) in paths.iter().enumerate().take(firsts) {
            facts.extend(
                paths[index + 1..]
                    .iter()
                    .map(|&other| Fact::Same(dim, path, other)),
            );
        }
    }
    facts
}

/// The fact as a clause.
pub(super) fn fact(fact: &Fact, pattern: &Pattern, alphabet: &Alphabet) -> String {
    let label = |path: usize| &pattern.paths[path].label;
    let name = |dim| alphabet.spell(dim);
    match *fact {
        Fact::On(path, dim) => format!("{}: {}", label(path), name(dim)),
        Fact::Arrow(path, Arrow { upper, axis, lower }) => {
            format!(
                "{}: {} {} {}",
                label(path),
                name(upper),
                axis.symbol(),
                name(lower)
            )
        }
        Fact::Same(dim, path, other) => {
            format!("{0}[{1}] = {0}[{2}]", name(dim), label(path), label(other))
        }
        Fact::Valued(path, dim, ref values) => {
            format!(
                "{}: {}{}",
                label(path),
                name(dim),
                annotation(values, alphabet)
            )
        }
    }
}

pub(super) fn annotation(values: &BTreeSet<u32>, alphabet: &Alphabet) -> String {
    let mut values: Vec<_> = values.iter().map(|&it| alphabet.value(it)).collect();
    values.sort_unstable();
    let written = |value: &str| match is_bare_value(value) {
        true => value.to_owned(),
        false => format!("\"{}\"", value.replace('"', "\"\"")),
    };
    format!(
        "{{{}}}",
        values
            .into_iter()
            .map(written)
            .collect::<Vec<_>>()
            .join(", ")
    )
}

fn clauses(
    pattern: &Pattern,
    arrows: impl Fn(usize) -> Vec<Arrow>,
    sharing: Vec<Fact>,
    alphabet: &Alphabet,
) -> String {
    let paths =
        (0..pattern.paths.len()).map(|path| path_clause(pattern, path, arrows(path), alphabet));
    let sharing = sharing.iter().map(|it| fact(it, pattern, alphabet));
    let label = &pattern.paths[pattern.output.path].label;
    let output = match pattern.output.node {
        Some(dim) => format!("output {}[{label}]", alphabet.spell(dim)),
        None => format!("output {label}"),
    };
    paths
        .chain(sharing)
        .chain([output])
        .collect::<Vec<_>>()
        .join("; ")
}

/// Arrows from the top down, then the bare nodes. A node has its values where it first stands.
fn path_clause(
    pattern: &Pattern,
    index: usize,
    mut arrows: Vec<Arrow>,
    alphabet: &Alphabet,
) -> String {
    let path = &pattern.paths[index];
    let mut uppers = BTreeMap::new();
    for arrow in path.arrows.iter().filter(|it| it.upper != ROOT) {
        *uppers.entry(arrow.lower).or_insert(0) += 1;
    }
    let depth = |dim| (uppers.get(&dim).copied(), dim);
    arrows.sort_by_cached_key(|arrow| (depth(arrow.upper), depth(arrow.lower)));
    let joined: BTreeSet<_> = arrows.iter().flat_map(|it| [it.upper, it.lower]).collect();
    let mut written = BTreeSet::new();
    let mut node = |dim: Dim| {
        let values = path
            .nodes
            .get(&dim)
            .and_then(|&class| pattern.values[class].as_ref());
        let values = values.filter(|_| written.insert(dim));
        alphabet.spell(dim) + &values.map_or(String::new(), |it| annotation(it, alphabet))
    };
    let mut items: Vec<_> = (arrows.iter())
        .map(|it| format!("{} {} {}", node(it.upper), it.axis.symbol(), node(it.lower)))
        .collect();
    items.extend(path.dims().filter(|dim| !joined.contains(dim)).map(node));
    format!("{}: {}", path.label, items.join(", "))
}
