//! Adds an element that can carry an ID to a witness whose references have nothing to point at.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::validate::Typing;
use super::{Content, Grammar, Text, TypeId};
use crate::base::budget::deeper;
use crate::knowledge::values::Role;
use crate::xml::{Builder, Document, NodeId, NodeKind};

/// Elements that may be added for the sake of one ID.
const ADDED_ELEMENTS: usize = 200;

/// A child that is added before the child element with this index.
#[derive(Clone, Copy)]
struct Addition {
    before: usize,
    child: TypeId,
    leads_to_id: bool,
}

impl Grammar {
    /// The larger document, and the node in it that `context` has become.
    pub(super) fn with_id_host(
        &self,
        document: &Document,
        typing: &Typing,
        context: NodeId,
    ) -> Option<(Document, NodeId)> {
        let distances = self.distances_to_ids();
        let (host, additions) = document.nodes().find_map(|node| {
            let content = &self.contents[self.types[typing[node.index()]? as usize].content];
            let children: Vec<_> = document
                .children(node)
                .filter_map(|child| typing[child.index()])
                .collect();
            Some((
                node,
                additions(content, &children, |child| {
                    distances[child as usize].is_some()
                })?,
            ))
        })?;
        let mut copy = Copier {
            grammar: self,
            document,
            distances,
            host,
            additions,
            context: (context, NodeId::ROOT),
            allowance: ADDED_ELEMENTS,
            builder: Builder::default(),
        };
        copy.children(NodeId::ROOT)?;
        Some((copy.builder.finish(), copy.context.1))
    }

    /// For each type, how many levels down the nearest element is that can carry an ID.
    fn distances_to_ids(&self) -> Vec<Option<usize>> {
        let has_id = |id: usize| {
            self.types[id]
                .attributes
                .iter()
                .any(|it| it.values.role() == Role::Id)
        };
        let mut distances: Vec<_> = (0..self.types.len())
            .map(|id| has_id(id).then_some(0))
            .collect();
        for distance in 1..=ADDED_ELEMENTS {
            let holds_one = |content: &Content| {
                content
                    .children()
                    .any(|child| distances[child as usize] == Some(distance - 1))
            };
            let near: Vec<_> = self.contents.iter().map(holds_one).collect();
            if !near.contains(&true) {
                break;
            }
            for (known, element) in distances.iter_mut().zip(&self.types) {
                *known = known.or(near[element.content].then_some(distance));
            }
        }
        distances
    }
}

/// Few children to add to `present`, so that the content stays valid and gains a wanted one.
fn additions(
    content: &Content,
    present: &[TypeId],
    is_wanted: impl Fn(TypeId) -> bool,
) -> Option<Vec<Addition>> {
    // A place is a state, the number of present children that are done, and whether it has gained.
    let start = (0, 0, false);
    let mut earlier = FxHashMap::from_iter([(start, None)]);
    let mut queue = VecDeque::from([start]);
    while let Some(place @ (state, done, has_gained)) = queue.pop_front() {
        let state = &content.states[state as usize];
        if state.accepting && done == present.len() && has_gained {
            let steps = std::iter::successors(earlier[&place], |(before, _)| earlier[before]);
            let mut added: Vec<_> = steps.filter_map(|(_, addition)| addition).collect();
            added.reverse();
            return Some(added);
        }
        for &(child, next) in &state.moves {
            let leads_to_id = !has_gained && is_wanted(child);
            let added = (
                (next, done, has_gained || leads_to_id),
                Some(Addition {
                    before: done,
                    child,
                    leads_to_id,
                }),
            );
            let kept =
                (present.get(done) == Some(&child)).then_some(((next, done + 1, has_gained), None));
            for (reached, addition) in kept.into_iter().chain([added]) {
                earlier.entry(reached).or_insert_with(|| {
                    queue.push_back(reached);
                    Some((place, addition))
                });
            }
        }
    }
    None
}

struct Copier<'a> {
    grammar: &'a Grammar,
    document: &'a Document,
    distances: Vec<Option<usize>>,
    host: NodeId,
    additions: Vec<Addition>,
    /// The context node in the document, and in the copy.
    context: (NodeId, NodeId),
    allowance: usize,
    builder: Builder,
}

impl Copier<'_> {
    fn children(&mut self, parent: NodeId) -> Option<()> {
        let document = self.document;
        let mut elements = 0;
        for node in document.attributes(parent).chain(document.children(parent)) {
            let value = document.string_value(node);
            let copied = match document.kind(node) {
                NodeKind::Element => {
                    self.add_before(parent, elements)?;
                    elements += 1;
                    let opened = self.builder.open(document.name(node)?);
                    deeper(|| self.children(node))?;
                    self.builder.close();
                    opened
                }
                NodeKind::Attribute => self.builder.attribute(document.name(node)?, value),
                NodeKind::Text => self.builder.text(value)?,
                NodeKind::Comment => self.builder.comment(value),
                _ => self
                    .builder
                    .processing_instruction(&document.name(node)?.local, value),
            };
            if node == self.context.0 {
                self.context.1 = copied;
            }
        }
        self.add_before(parent, elements)
    }

    fn add_before(&mut self, parent: NodeId, index: usize) -> Option<()> {
        let due: Vec<_> = self
            .additions
            .iter()
            .filter(|it| parent == self.host && it.before == index)
            .copied()
            .collect();
        due.into_iter()
            .try_for_each(|addition| self.add(addition.child, addition.leads_to_id))
    }

    /// A smallest element or, if it `leads_to_id`, one that can carry an ID or holds such a one.
    fn add(&mut self, id: TypeId, leads_to_id: bool) -> Option<()> {
        self.allowance = self.allowance.checked_sub(1)?;
        let element = &self.grammar.types[id as usize];
        self.builder.open(element.name.exact()?);
        for attribute in element.attributes.iter().filter(|it| it.required) {
            self.builder
                .attribute(attribute.name.exact()?, attribute.values.samples().first()?);
        }
        if let Text::Simple(values) = &element.text {
            self.builder.text(values.samples().first()?);
        }
        match self.distances[id as usize].filter(|&distance| leads_to_id && distance > 0) {
            Some(distance) => {
                let content = &self.grammar.contents[self.grammar.unordered_content(element)];
                let children = additions(content, &[], |child| {
                    self.distances[child as usize] == Some(distance - 1)
                })?;
                children
                    .into_iter()
                    .try_for_each(|addition| self.add(addition.child, addition.leads_to_id))?;
            }
            None => element
                .smallest
                .iter()
                .try_for_each(|&child| self.add(child, false))?,
        }
        self.builder.close();
        Some(())
    }
}
