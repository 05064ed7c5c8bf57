//! Finds the types of a document's elements.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::identity::identities_hold;
use super::{Content, ElementType, Grammar, Text, TypeId};
use crate::xml::{Document, NodeId, NodeKind};

/// A type for each element, by the index of its node.
pub(super) type Typing = Vec<Option<TypeId>>;

impl Grammar {
    /// Whether a typed document also obeys what the automata leave out, IDs aside.
    pub(super) fn is_surely_valid(&self, document: &Document, typing: &Typing) -> bool {
        let typed = || {
            document
                .nodes()
                .filter_map(|node| Some((node, &self.types[typing[node.index()]? as usize])))
        };
        let scoped: Vec<_> = typed()
            .flat_map(|(node, element)| element.identities.iter().map(move |it| (node, it)))
            .collect();
        let is_exact = |(node, element): (NodeId, &ElementType)| {
            let children: Vec<_> = document
                .children(node)
                .filter_map(|child| typing[child.index()])
                .collect();
            let content = &self.contents[self.unordered_content(element)];
            content
                .exact_up_to
                .is_none_or(|most| children.len() <= most as usize)
                && (self.contents[element.content].exact_up_to != Some(0)
                    || accepts_in_some_order(content, children))
        };
        typed().all(is_exact) && identities_hold(document, &scoped)
    }

    /// Absent if the document is surely invalid.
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

/// For the automaton of a sequence, in which an earlier member has more states after it.
fn accepts_in_some_order(sequence: &Content, mut children: Vec<TypeId>) -> bool {
    let moves = |state: u32| &sequence.states[state as usize].moves;
    children.sort_by_cached_key(|&child| {
        let all = sequence.states.iter().flat_map(|state| &state.moves);
        let mut pending: Vec<_> = all.filter(|it| it.0 == child).map(|it| it.1).collect();
        let mut after = BTreeSet::new();
        while let Some(state) = pending.pop() {
            if after.insert(state) {
                pending.extend(moves(state).iter().map(|it| it.1));
            }
        }
        Reverse(after.len())
    });
    let ends = children.iter().fold(BTreeSet::from([0]), |states, &child| {
        states
            .into_iter()
            .flat_map(moves)
            .filter(|it| it.0 == child)
            .map(|it| it.1)
            .collect()
    });
    ends.into_iter()
        .any(|state| sequence.states[state as usize].accepting)
}
