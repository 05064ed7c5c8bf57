//! Draws tree patterns in Graphviz's DOT language.

use std::fmt::Write;

use super::forest::{Edge, Forest, NodeId, Test};
use super::simulation::Simulation;
use super::terms::{Wording, excerpt};

/// Nodes up to which a picture can be read.
const MOST_NODES: usize = 400;

/// Descendant edges are bold and labelled `//`, and links are dotted. Arrows lead to images.
pub(crate) fn draw(
    forest: &Forest,
    wording: &dyn Wording,
    is_removed: &dyn Fn(NodeId) -> bool,
    arrows: &[(NodeId, NodeId)],
) -> String {
    let mut dot = "digraph pattern {\n".to_owned();
    // Writing to a string cannot fail.
    for (id, node) in forest.numbered().take(MOST_NODES) {
        let label = match forest.test(id) {
            Test::Root => "/".to_owned(),
            Test::Mark(u32::MAX) => "output".to_owned(),
            _ if node.parent.is_none() => {
                format!("context of {}", excerpt(wording.text(id, node.span)))
            }
            _ => excerpt(wording.text(id, node.span)),
        };
        let (label, look) = match is_removed(id) {
            true => (
                label + " (removed)",
                ", style=filled, fillcolor=\"#f8d7d7\", color=\"#c62828\"",
            ),
            false => (label, ""),
        };
        let shape = if node.edge == Edge::Link {
            "box"
        } else {
            "ellipse"
        };
        let _ = writeln!(
            dot,
            "  n{id} [label={}, shape={shape}{look}];",
            quoted(&label)
        );
        if let Some(parent) = node.parent {
            let look = match node.edge {
                Edge::Child => "",
                Edge::Descendant => " [label=\"//\", penwidth=2]",
                Edge::Link => " [style=dotted]",
            };
            let _ = writeln!(dot, "  n{parent} -> n{id}{look};");
        }
    }
    if forest.nodes.len() > MOST_NODES {
        let _ = writeln!(
            dot,
            "  more [label=\"and {} more\", shape=box];",
            forest.nodes.len() - MOST_NODES
        );
    }
    for (from, to) in arrows
        .iter()
        .filter(|&&(from, to)| (from.max(to) as usize) < MOST_NODES)
    {
        let _ = writeln!(
            dot,
            "  n{from} -> n{to} [style=dashed, color=\"#1565c0\", constraint=false];"
        );
    }
    dot + "}\n"
}

pub(crate) fn quoted(label: &str) -> String {
    let label = label
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace(char::is_control, "\u{fffd}");
    format!("\"{label}\"")
}

/// Pairs a branch, and the steps in it, with the steps at or below `within` that simulate them.
///
/// A step whose image only the chase has is paired with the step that brings that image.
pub(crate) fn images(
    branch: NodeId,
    holder: NodeId,
    within: Option<NodeId>,
    forest: &Forest,
    simulation: &Simulation,
) -> Vec<(NodeId, NodeId)> {
    let upward = |id: NodeId| std::iter::successors(Some(id), |&id| forest.node(id).parent);
    let (mut pairs, mut pending) = (Vec::new(), vec![(branch, holder)]);
    while let Some((step, holder)) = pending.pop() {
        let is_placed = |&image: &NodeId| {
            let is_held = match forest.node(step).edge {
                Edge::Descendant => upward(image).skip(1).any(|above| above == holder),
                _ => {
                    forest.node(image).parent == Some(holder)
                        && forest.node(image).edge != Edge::Descendant
                }
            };
            is_held
                && upward(image).all(|above| above != branch)
                && within.is_none_or(|top| upward(image).any(|above| above == top))
        };
        let mut own = simulation.simulators[step as usize]
            .iter()
            .take_while(|&image| (image as usize) < forest.nodes.len());
        let image = own.find(is_placed);
        pairs.push((step, image.unwrap_or(holder)));
        if let Some(image) = image.filter(|_| pairs.len() < MOST_NODES) {
            pending.extend(
                forest
                    .node(step)
                    .branches
                    .iter()
                    .map(|&below| (below, image)),
            );
        }
    }
    pairs
}
