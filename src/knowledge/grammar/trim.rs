//! Removes what occurs in no finite document, and finds the smallest element of each type.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Content, ElementType, Grammar, State, TypeId};
use crate::knowledge::values::Role;

/// What a smallest element pays for a type that may make a witness invalid.
const WIDENED_COST: u64 = 1_000;
const REFERENCE_COST: u64 = 20;

impl Grammar {
    pub(in crate::knowledge) fn trim(mut self) -> Self {
        let sizes = Sizes::of(&self);
        for (index, content) in self.contents.iter_mut().enumerate() {
            sizes.prune(index, content);
        }
        self.roots.retain(|&root| sizes.is_finite(root as usize));
        self.roots.sort_unstable();
        self.roots.dedup();
        let numbers = self.number_reachable_types();
        let renumber = |old: TypeId| numbers[old as usize];
        let smallest: Vec<Vec<_>> = (self.types.iter())
            .map(|element| {
                sizes
                    .children(self.unordered_content(element))
                    .filter_map(renumber)
                    .collect()
            })
            .collect();
        let mut contents = Contents {
            old: &self.contents,
            numbers: &numbers,
            new: FxHashMap::default(),
            known: vec![None; self.contents.len()],
        };
        let mut types = Vec::new();
        for ((element, number), smallest) in self.types.into_iter().zip(&numbers).zip(smallest) {
            match number {
                Some(_) => types.push(ElementType {
                    content: contents.keep(element.content),
                    smallest,
                    ..element
                }),
                None => self.trimmed.extend(element.name.exact().cloned()),
            }
        }
        let mut kept: Vec<_> = contents.new.into_iter().collect();
        kept.sort_unstable_by_key(|&(_, index)| index);
        Self {
            types,
            contents: kept.into_iter().map(|(content, _)| content).collect(),
            roots: self.roots.into_iter().filter_map(renumber).collect(),
            prefixes: self.prefixes,
            trimmed: self.trimmed,
        }
    }

    /// The new number of each type that a root reaches. They keep their order.
    fn number_reachable_types(&self) -> Vec<Option<TypeId>> {
        let mut reached = vec![false; self.types.len()];
        let mut seen_contents = vec![false; self.contents.len()];
        let mut pending = self.roots.clone();
        while let Some(next) = pending.pop() {
            reached[next as usize] = true;
            let content = self.types[next as usize].content;
            if !std::mem::replace(&mut seen_contents[content], true) {
                pending.extend(
                    self.contents[content]
                        .children()
                        .filter(|&child| !reached[child as usize]),
                );
            }
        }
        let mut numbers = 0..;
        reached
            .into_iter()
            .map(|is_reached| is_reached.then(|| numbers.next()).flatten())
            .collect()
    }
}

/// The contents that are still in use, with equal ones merged.
struct Contents<'a> {
    old: &'a [Content],
    numbers: &'a [Option<TypeId>],
    new: FxHashMap<Content, usize>,
    known: Vec<Option<usize>>,
}

impl Contents<'_> {
    fn keep(&mut self, old: usize) -> usize {
        if let Some(index) = self.known[old] {
            return index;
        }
        let mut content = self.old[old].substitute(|child| self.numbers[child as usize]);
        content.in_one_order = content.in_one_order.map(|ordered| self.keep(ordered));
        let fresh = self.new.len();
        *self.known[old].insert(*self.new.entry(content).or_insert(fresh))
    }
}

/// The least size of each type, and of what may follow each state, by Knuth's generalization of
/// Dijkstra's algorithm. Types and then states are numbered in one range, as nodes.
struct Sizes {
    first_states: Vec<usize>,
    sizes: Vec<Option<u64>>,
    /// For a state, the type and the next state on its cheapest way to the end.
    best_moves: Vec<Option<(usize, usize)>>,
}

/// A node that can be sized once another is.
#[derive(Clone, Copy)]
enum Waiter {
    Type {
        node: usize,
        cost: u64,
    },
    Move {
        from: usize,
        child: usize,
        to: usize,
    },
}

impl Sizes {
    fn of(grammar: &Grammar) -> Self {
        let mut count = grammar.types.len();
        let mut first_states = Vec::new();
        for content in &grammar.contents {
            first_states.push(count);
            count += content.states.len();
        }
        let mut waiters = vec![Vec::new(); count];
        let mut queue = BinaryHeap::new();
        for (node, element) in grammar.types.iter().enumerate() {
            let start = first_states[grammar.unordered_content(element)];
            waiters[start].push(Waiter::Type {
                node,
                cost: own_cost(element),
            });
        }
        for (content, &first) in grammar.contents.iter().zip(&first_states) {
            for (from, state) in (first..).zip(&content.states) {
                if state.accepting {
                    queue.push(Reverse((0, from, None)));
                    continue;
                }
                for &(child, next) in &state.moves {
                    let (child, to) = (child as usize, first + next as usize);
                    waiters[child].push(Waiter::Move { from, child, to });
                    waiters[to].push(Waiter::Move { from, child, to });
                }
            }
        }
        let (mut sizes, mut best_moves) = (vec![None::<u64>; count], vec![None; count]);
        while let Some(Reverse((size, node, best_move))) = queue.pop() {
            if sizes[node].is_some() {
                continue;
            }
            (sizes[node], best_moves[node]) = (Some(size), best_move);
            queue.extend(waiters[node].iter().filter_map(|&waiter| match waiter {
                Waiter::Type { node, cost } => {
                    Some(Reverse((size.saturating_add(cost), node, None)))
                }
                Waiter::Move { from, .. } if sizes[from].is_some() => None,
                Waiter::Move { from, child, to } => Some(Reverse((
                    sizes[child]?.saturating_add(sizes[to]?),
                    from,
                    Some((child, to)),
                ))),
            }));
        }
        Self {
            first_states,
            sizes,
            best_moves,
        }
    }

    fn is_finite(&self, node: usize) -> bool {
        self.sizes[node].is_some()
    }

    fn children(&self, content: usize) -> impl Iterator<Item = TypeId> {
        let first = self.best_moves[self.first_states[content]];
        std::iter::successors(first, |&(_, to)| self.best_moves[to])
            .map(|(child, _)| child as TypeId)
    }

    /// Keeps the moves that lead to an end, and the states that they reach.
    fn prune(&self, index: usize, content: &mut Content) {
        let first = self.first_states[index];
        let mut old = std::mem::take(&mut content.states);
        let mut numbers = vec![None; old.len()];
        let mut kept = vec![0];
        numbers[0] = Some(0);
        while let Some(&next) = kept.get(content.states.len()) {
            let mut state: State = std::mem::take(&mut old[next]);
            state.moves.retain(|&(child, to)| {
                self.is_finite(child as usize) && self.is_finite(first + to as usize)
            });
            for (_, to) in &mut state.moves {
                *to = *numbers[*to as usize].get_or_insert_with(|| {
                    kept.push(*to as usize);
                    kept.len() as u32 - 1
                });
            }
            content.states.push(state);
        }
    }
}

fn own_cost(element: &ElementType) -> u64 {
    let required = element
        .attributes
        .iter()
        .filter(|attribute| attribute.required);
    let costs = required.map(|attribute| match attribute.values.role() {
        Role::Reference => REFERENCE_COST,
        _ => 1,
    });
    2 + costs.sum::<u64>() + if element.widened { WIDENED_COST } else { 0 }
}
