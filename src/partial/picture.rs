//! A partial pattern in Graphviz's DOT language.
//!
//! A node class is one box, which lists the paths that have it. Solid arrows are `->` and dashed
//! ones `=>`; those that others imply are left out. The output is filled.

use std::collections::{BTreeMap, BTreeSet};

use super::alphabet::Alphabet;
use super::pattern::{Axis, Output, Pattern};
use super::print::annotation;

pub(super) fn picture(pattern: &Pattern, alphabet: &Alphabet) -> String {
    let mut dot = "digraph pattern {\n  root [shape=circle, label=\"^\"];\n".to_owned();
    let mut edges = BTreeMap::new();
    for path in &pattern.paths {
        for arrow in path.essential_arrows() {
            let ends = (
                path.nodes.get(&arrow.upper).copied(),
                path.nodes[&arrow.lower],
            );
            let axis = edges.entry(ends).or_insert(arrow.axis);
            *axis = arrow.axis.min(*axis);
        }
    }
    let has_upper: BTreeSet<_> = edges.keys().map(|&(_, lower)| lower).collect();
    for (class, (dim, paths)) in pattern.classes() {
        let values = pattern.values[class]
            .as_ref()
            .map(|it| annotation(it, alphabet));
        let labels: Vec<_> = paths
            .iter()
            .map(|&it| pattern.paths[it].label.as_str())
            .collect();
        let name = escaped(&(alphabet.spell(dim) + &values.unwrap_or_default()));
        let Output { path, node } = pattern.output;
        let is_output = paths.contains(&path) && node.is_none_or(|it| it == dim);
        let fill = if is_output {
            ", style=filled, fillcolor=\"#cde8c9\""
        } else {
            ""
        };
        dot += &format!(
            "  n{class} [shape=box, label=\"{name}\\n{}\"{fill}];\n",
            labels.join(" ")
        );
        if !has_upper.contains(&class) {
            edges.insert((None, class), Axis::Descendant);
        }
    }
    for ((upper, lower), axis) in edges {
        let upper = upper.map_or("root".to_owned(), |class| format!("n{class}"));
        let style = if axis == Axis::Child {
            ""
        } else {
            " [style=dashed]"
        };
        if upper != format!("n{lower}") {
            dot += &format!("  {upper} -> n{lower}{style};\n");
        }
    }
    dot + "}\n"
}

fn escaped(text: &str) -> String {
    (text.replace('\\', "\\\\").replace('"', "\\\"")).replace(char::is_control, " ")
}
