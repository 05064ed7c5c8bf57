//! Finds the types of a document's elements.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Content, ElementType, Grammar, Text, TypeId};
use crate::xml::{Document, NodeId, NodeKind};

/// A type for each element, by the index of its node.
pub(super) type Typing = Vec<Option<TypeId>>;

impl Grammar {
    /// Whether the document is surely invalid. IDs and what is widened are not checked.
    pub fn rejects(&self, document: &Document) -> bool {
        self.type_elements(document).is_none()
    }

    pub(super) fn type_elements(&self, document: &Document) -> Option<Typing> {
        let mut choices = self.types_by_place(document);
        for node in document.nodes().rev() {
            let mut fitting = std::mem::take(&mut choices[node.index()]);
            fitting.retain(|&choice| {
                let element = &self.types[choice as usize];
                fits_locally(element, document, node)
                    && type_children(&self.contents[element.content], document, node, &choices)
                        .is_some()
            });
            fitting.sort_by_key(|&choice| self.types[choice as usize].widened);
            choices[node.index()] = fitting;
        }
        let mut typing = vec![None; choices.len()];
        let [top] = elements_in(document, NodeId::ROOT)[..] else {
            return None;
        };
        typing[top.index()] = Some(*choices[top.index()].first()?);
        for node in document.nodes() {
            if let Some(chosen) = typing[node.index()] {
                let content = &self.contents[self.types[chosen as usize].content];
                for (child, chosen) in type_children(content, document, node, &choices)? {
                    typing[child.index()] = Some(chosen);
                }
            }
        }
        Some(typing)
    }

    /// For each element, the types that its name and those of its ancestors leave open.
    fn types_by_place(&self, document: &Document) -> Vec<Vec<TypeId>> {
        let mut choices: Vec<Vec<TypeId>> = vec![Vec::new(); document.nodes().count()];
        for node in document.nodes() {
            let children = elements_in(document, node);
            let mut allowed = Vec::new();
            if node == NodeId::ROOT {
                allowed.extend(&self.roots);
            } else if !children.is_empty() {
                let contents = choices[node.index()]
                    .iter()
                    .map(|&choice| self.types[choice as usize].content);
                for content in contents.collect::<BTreeSet<_>>() {
                    allowed.extend(self.contents[content].children());
                }
                allowed.sort_unstable();
                allowed.dedup();
            }
            for child in children {
                let admits = |choice: &TypeId| {
                    document
                        .name(child)
                        .is_some_and(|name| self.types[*choice as usize].admits(name))
                };
                choices[child.index()] = allowed.iter().copied().filter(admits).collect();
            }
        }
        choices
    }
}

fn elements_in(document: &Document, node: NodeId) -> Vec<NodeId> {
    document
        .children(node)
        .filter(|&child| document.kind(child) == NodeKind::Element)
        .collect()
}

fn fits_locally(element: &ElementType, document: &Document, node: NodeId) -> bool {
    let is_allowed = |attribute: NodeId| {
        let declared = document
            .name(attribute)
            .and_then(|name| element.attribute(name));
        declared.is_some_and(|it| !it.values.rejects(document.string_value(attribute)))
    };
    let mut required = element
        .attributes
        .iter()
        .filter(|it| it.required)
        .filter_map(|it| it.name.exact());
    let mut texts = document
        .children(node)
        .filter(|&child| document.kind(child) == NodeKind::Text);
    let text_fits = match &element.text {
        Text::Forbidden => document.children(node).next().is_none(),
        Text::Whitespace => texts.all(|text| document.string_value(text).trim_ascii().is_empty()),
        Text::Mixed => true,
        Text::Simple(values) => !values.rejects(document.string_value(node)),
    };
    text_fits
        && document.attributes(node).all(is_allowed)
        && required.all(|name| document.attribute(node, name).is_some())
}

/// A run of the automaton over the child elements, each with one of its `choices`.
fn type_children(
    content: &Content,
    document: &Document,
    node: NodeId,
    choices: &[Vec<TypeId>],
) -> Option<Vec<(NodeId, TypeId)>> {
    let children = elements_in(document, node);
    // After each child: the states that are reached, each with the state and the type before it.
    let mut layers = vec![FxHashMap::from_iter([(0, (0, 0))])];
    for child in &children {
        let mut reached = FxHashMap::default();
        for &choice in &choices[child.index()] {
            for &state in layers.last()?.keys() {
                let moves = content.states[state as usize].moves.iter();
                for &(_, next) in moves.filter(|&&(moved, _)| moved == choice) {
                    reached.entry(next).or_insert((state, choice));
                }
            }
        }
        layers.push(reached);
    }
    let mut state = *layers
        .last()?
        .keys()
        .find(|&&state| content.states[state as usize].accepting)?;
    let steps = children
        .into_iter()
        .zip(&layers[1..])
        .rev()
        .map(|(child, layer)| {
            let (earlier, choice) = layer[&state];
            state = earlier;
            (child, choice)
        });
    Some(steps.collect())
}
