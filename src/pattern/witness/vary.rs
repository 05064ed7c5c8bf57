//! Random changes to a draft, with the names and constants of the question.

use fastrand::Rng;

use super::draft::{Draft, Node};
use crate::base::name::{Name, Namespaces};
use crate::pattern::search::universe::Universe;
use crate::syntax::xpath::ast::*;
use crate::xml::NodeKind;

/// The most copies that one change makes of a subtree.
const MOST_COPIES: usize = 120;

/// A draft past this size is not made larger by copying.
const MOST_NODES: usize = 600;

pub(super) struct Vocabulary {
    pub elements: Vec<Name>,
    attributes: Vec<Name>,
    values: Vec<String>,
    counts: Vec<usize>,
}

impl Vocabulary {
    pub fn of<'e>(
        queries: impl Iterator<Item = &'e Expr>,
        other_name: &str,
        namespaces: &Namespaces,
    ) -> Self {
        let other = Name::new("", other_name);
        let mut words = Self {
            elements: vec![other.clone()],
            attributes: vec![other],
            values: ["", "1", "2", "x"].map(String::from).into(),
            counts: vec![1, 1, 2],
        };
        queries.for_each(|query| query.walk(&mut |expr| words.take_from(expr, namespaces)));
        words
    }

    /// A name that no query spells may be the only one to pass two of its name tests.
    pub fn add_subtypes(&mut self, universe: Universe<'_>) {
        for (names, kind) in [
            (&mut self.elements, NodeKind::Element),
            (&mut self.attributes, NodeKind::Attribute),
        ] {
            let subtypes = names.iter().flat_map(|name| universe.subtypes(kind, name));
            let unspelled: Vec<_> = subtypes.filter(|name| !names.contains(name)).collect();
            names.extend(unspelled);
        }
    }

    fn take_from(&mut self, expr: &Expr, namespaces: &Namespaces) {
        match &expr.kind {
            ExprKind::String(text) => {
                self.values
                    .extend([text.clone(), text.to_lowercase(), text.to_uppercase()])
            }
            ExprKind::Number(number) => {
                self.values
                    .extend([0.0, -1.0, 1.0].map(|offset| (number.value + offset).to_string()));
                self.counts
                    .push((number.value as usize).clamp(1, MOST_COPIES));
            }
            ExprKind::Path(path) => {
                for (axis, test) in path.steps.iter().filter_map(Step::axis_and_test) {
                    let names = if axis == Axis::Attribute {
                        &mut self.attributes
                    } else {
                        &mut self.elements
                    };
                    if let NodeTest::Name(name) = test {
                        names.push(name.on_axis(axis, namespaces));
                    }
                }
            }
            _ => {}
        }
    }
}

pub(super) fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

impl Draft<'_> {
    /// Changes the value of one node.
    pub fn vary_value(&mut self, rng: &mut Rng, words: &Vocabulary) {
        let position = pick(rng, &self.subtree(0));
        let mut value = pick(rng, &words.values);
        if rng.u8(..8) == 0 {
            value += &pick(rng, &words.values);
        }
        let node = &self.nodes[position];
        let is_flat = node
            .parts
            .iter()
            .all(|&part| matches!(self.nodes[part].kind, NodeKind::Text | NodeKind::Attribute));
        if node.takes_text && is_flat {
            let attributes = node
                .parts
                .iter()
                .filter(|&&part| self.nodes[part].kind == NodeKind::Attribute);
            self.nodes[position].parts = attributes.copied().collect();
            self.add(position, Node::text(value));
        } else if !node.is_container() {
            self.nodes[position].value = value;
        }
    }

    /// Adds, copies, moves, renames or removes one node, with no regard to a schema.
    pub fn vary_shape(&mut self, rng: &mut Rng, words: &Vocabulary) {
        let mut elements = self.subtree(0);
        elements.retain(|&position| self.nodes[position].kind == NodeKind::Element);
        let Some(element) = rng.choice(elements) else {
            return;
        };
        let parts = self.nodes[element].parts.len();
        let (place, value) = (rng.usize(..parts.max(1)), pick(rng, &words.values));
        let name = pick(rng, &words.elements);
        match rng.u8(..12) {
            0 if parts > 0 => drop(self.nodes[element].parts.remove(place)),
            1 | 2 if parts > 0 => {
                let original = self.nodes[element].parts[place];
                let room =
                    MOST_NODES.saturating_sub(self.nodes.len()) / self.subtree(original).len();
                for _ in 0..pick(rng, &words.counts).min(room) {
                    self.copy(original, element);
                }
            }
            3 => self.nodes[element].name = name,
            4 => {
                let inner =
                    std::mem::replace(&mut self.nodes[element], Node::new(NodeKind::Element, name));
                self.add(element, inner);
            }
            5 | 6 => {
                let name = pick(rng, &words.attributes);
                if !self.has_attribute(element, &name) {
                    self.add(
                        element,
                        Node {
                            value,
                            ..Node::new(NodeKind::Attribute, name)
                        },
                    );
                }
            }
            7 => drop(self.add(element, Node::text(value))),
            8 => {}
            _ => {
                let child = self.add(element, Node::new(NodeKind::Element, name));
                if rng.bool() {
                    self.add(child, Node::text(value));
                }
            }
        }
        // The last part, which may be new, goes to a random place.
        if let Some(last) = self.nodes[element].parts.pop() {
            let place = rng.usize(..=self.nodes[element].parts.len());
            self.nodes[element].parts.insert(place, last);
        }
    }

    fn copy(&mut self, original: usize, parent: usize) {
        let mut stack = vec![(original, parent)];
        while let Some((original, parent)) = stack.pop() {
            let mut node = self.nodes[original].clone();
            if node.kind == NodeKind::Attribute && self.has_attribute(parent, &node.name) {
                node.name.local += &self.nodes.len().to_string();
            }
            let parts = std::mem::take(&mut node.parts);
            let copy = self.add(parent, node);
            stack.extend(parts.into_iter().rev().map(|part| (part, copy)));
        }
    }
}
