//! Which relations feed which, in Graphviz's language.

use std::collections::BTreeSet;

use crate::rules::RuleSet;

/// Loaded relations are boxes and derived ones ellipses. A dashed arrow is a negation.
///
/// A relation's name is letters, digits and `_`, so it needs no escapes.
pub(super) fn dot(sets: &[RuleSet]) -> String {
    let rules = || sets.iter().flat_map(|set| &set.rules);
    let mut arrows = BTreeSet::new();
    for rule in rules() {
        let reads = rule.reads.iter().map(|from| (from, "solid"));
        for (from, style) in reads.chain(rule.negates.iter().map(|from| (from, "dashed"))) {
            arrows.extend(rule.derives.iter().map(|to| (from, to, style)));
        }
    }
    let derived: BTreeSet<_> = rules().flat_map(|rule| &rule.derives).collect();
    let declared = sets
        .iter()
        .flat_map(|set| &set.relations)
        .map(|it| &it.name);
    let mut names = derived.clone();
    names.extend(declared.chain(arrows.iter().map(|arrow| arrow.0)));

    let mut text = String::from("digraph rules {\n  rankdir=LR;\n");
    for name in names {
        let shape = if derived.contains(name) {
            "ellipse"
        } else {
            "box"
        };
        text += &format!("  \"{name}\" [shape={shape}];\n");
    }
    for (from, to, style) in arrows {
        text += &format!("  \"{from}\" -> \"{to}\" [style={style}];\n");
    }
    text + "}\n"
}
