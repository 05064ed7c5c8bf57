//! From a content model to a small automaton.

use rustc_hash::FxHashMap;

use super::{Content, State};
use crate::base::error::{Error, Result};
use crate::base::limits::SCHEMA_MOVES;

/// An upper bound above this counts as unbounded.
pub(crate) const LARGEST_BOUND: u32 = 24;

/// Particles that unrolling the bounds of one model may add to it.
const UNROLLED_PARTICLES: usize = 500;

/// Members of an unordered group whose every order gets its own states.
pub(crate) const LARGEST_ALL: usize = 6;

/// A regular expression over slots, which the reader of a schema replaces by types.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Model {
    Slot(u32),
    Sequence(Vec<Model>),
    Choice(Vec<Model>),
    /// The members in any order.
    All(Vec<Model>),
    Repeat {
        model: Box<Model>,
        min: u32,
        max: Option<u32>,
    },
}

impl Model {
    pub fn repeated(self, min: u32, max: Option<u32>) -> Self {
        match (min, max) {
            (1, Some(1)) => self,
            (_, Some(0)) => Self::Sequence(Vec::new()),
            _ => Self::Repeat {
                model: Box::new(self),
                min,
                max,
            },
        }
    }

    pub fn particles(&self) -> usize {
        self.size(&|_, _| 1)
    }

    pub fn has_slot(&self, is_wanted: &impl Fn(u32) -> bool) -> bool {
        match self {
            Self::Slot(slot) => is_wanted(*slot),
            Self::Sequence(parts) | Self::Choice(parts) | Self::All(parts) => {
                parts.iter().any(|part| part.has_slot(is_wanted))
            }
            Self::Repeat { model, .. } => model.has_slot(is_wanted),
        }
    }

    /// The number of particles once each bound is unrolled this often.
    fn size(&self, copies: &impl Fn(u32, Option<u32>) -> u32) -> usize {
        match self {
            Self::Slot(_) => 1,
            Self::Sequence(parts) | Self::Choice(parts) | Self::All(parts) => parts
                .iter()
                .fold(1, |sum, part| sum.saturating_add(part.size(copies))),
            Self::Repeat { model, min, max } => model
                .size(copies)
                .saturating_mul(copies(*min, *max).max(1) as usize),
        }
    }

    fn is_at_most_one(&self) -> bool {
        match self {
            Self::Repeat {
                model,
                max: Some(1),
                ..
            } => matches!(**model, Self::Slot(_)),
            other => matches!(other, Self::Slot(_)),
        }
    }
}

/// An automaton, and how it departs from its model.
pub(crate) struct Compiled {
    pub content: Content,
    pub has_all: bool,
    pub widened_bounds: bool,
    pub widened_all: bool,
    /// A lower bound was dropped.
    pub lets_too_few: bool,
}

/// Compiles the models of one schema, and holds them to the limit on moves.
#[derive(Default)]
pub(crate) struct Compiler {
    moves: usize,
}

impl Compiler {
    /// With `in_one_order`, an unordered group counts as a sequence.
    pub fn compile(&mut self, model: &Model, in_one_order: bool) -> Result<Compiled> {
        let unrolled = model.size(&|min, max| kept_bound(min, max).unwrap_or(min));
        let mut net = Net {
            nodes: vec![Node::default(); 2],
            unrolls: unrolled <= model.particles() + UNROLLED_PARTICLES,
            in_one_order,
            ..Net::default()
        };
        net.connect(model, START, END);
        Ok(Compiled {
            content: Content {
                exact_up_to: net.exact_up_to,
                ..merge_equal_states(self.without_empty_moves(&net.nodes)?)
            },
            lets_too_few: net.lets_too_few,
            has_all: net.has_all,
            widened_bounds: net.widened_bounds,
            widened_all: net.widened_all,
        })
    }

    /// Counts moves against the limit.
    pub fn charge(&mut self, moves: usize) -> Result<()> {
        self.moves += moves;
        if self.moves > SCHEMA_MOVES {
            let message = format!("the content models need more than {SCHEMA_MOVES} transitions");
            return Err(Error::limit(message));
        }
        Ok(())
    }

    fn without_empty_moves(&mut self, nodes: &[Node]) -> Result<Vec<State>> {
        let mut kept = vec![START];
        let mut numbers = vec![None; nodes.len()];
        let mut visited_for = vec![usize::MAX; nodes.len()];
        let mut states = Vec::new();
        while let Some(&first) = kept.get(states.len()) {
            let mut state = State::default();
            let mut pending = vec![first];
            while let Some(node) = pending.pop() {
                if std::mem::replace(&mut visited_for[node], first) == first {
                    continue;
                }
                self.charge(1 + nodes[node].moves.len())?;
                state.accepting |= node == END;
                pending.extend(&nodes[node].empty_moves);
                for &(slot, target) in &nodes[node].moves {
                    let number = *numbers[target].get_or_insert_with(|| {
                        kept.push(target);
                        kept.len() as u32 - 1
                    });
                    state.moves.push((slot, number));
                }
            }
            states.push(state);
        }
        Ok(states)
    }
}

fn kept_bound(min: u32, max: Option<u32>) -> Option<u32> {
    max.filter(|&max| max <= min.max(LARGEST_BOUND))
}

const START: usize = 0;
const END: usize = 1;

#[derive(Clone, Default)]
struct Node {
    moves: Vec<(u32, usize)>,
    empty_moves: Vec<usize>,
}

/// An automaton with empty moves.
#[derive(Default)]
struct Net {
    nodes: Vec<Node>,
    unrolls: bool,
    in_one_order: bool,
    has_all: bool,
    widened_bounds: bool,
    widened_all: bool,
    lets_too_few: bool,
    exact_up_to: Option<u32>,
}

impl Net {
    fn fresh(&mut self) -> usize {
        self.nodes.push(Node::default());
        self.nodes.len() - 1
    }

    /// Adds no move into `from` and none out of `to`, so that choices can share both.
    fn connect(&mut self, model: &Model, from: usize, to: usize) {
        match model {
            Model::Slot(slot) => self.nodes[from].moves.push((*slot, to)),
            Model::Choice(parts) => parts.iter().for_each(|part| self.connect(part, from, to)),
            Model::All(members) if !self.in_one_order && members.len() > 1 => {
                self.all(members, from, to)
            }
            Model::Sequence(parts) | Model::All(parts) => {
                let last = parts.iter().fold(from, |node, part| self.step(part, node));
                self.nodes[last].empty_moves.push(to);
            }
            Model::Repeat { model, min, max } => {
                let kept = match self.unrolls {
                    true => (*min, kept_bound(*min, *max)),
                    false => (1.min(*min), max.filter(|&max| max <= 1)),
                };
                self.widened_bounds |= kept != (*min, *max);
                self.lets_too_few |= kept.0 != *min;
                self.exact_up_to = self
                    .exact_up_to
                    .into_iter()
                    .chain(max.filter(|_| kept.1.is_none()))
                    .min();
                self.repeat(model, kept, from, to);
            }
        }
    }

    fn step(&mut self, model: &Model, from: usize) -> usize {
        let next = self.fresh();
        self.connect(model, from, next);
        next
    }

    fn repeat(&mut self, model: &Model, (min, max): (u32, Option<u32>), from: usize, to: usize) {
        let mut node = from;
        for copy in 0..max.unwrap_or(min.saturating_sub(1)) {
            if copy >= min {
                self.nodes[node].empty_moves.push(to);
            }
            node = self.step(model, node);
        }
        if max.is_none() {
            let again = self.fresh();
            self.nodes[node].empty_moves.push(again);
            self.nodes[node]
                .empty_moves
                .extend((min == 0).then_some(to));
            node = self.step(model, again);
            self.nodes[node].empty_moves.push(again);
        }
        self.nodes[node].empty_moves.push(to);
    }

    fn all(&mut self, members: &[Model], from: usize, to: usize) {
        self.has_all = true;
        if members.len() > LARGEST_ALL || !members.iter().all(Model::is_at_most_one) {
            (self.widened_all, self.exact_up_to) = (true, Some(0));
            let once = |member: &Model| match member {
                Model::Repeat { model, .. } => (**model).clone(),
                other => other.clone(),
            };
            return self.repeat(
                &Model::Choice(members.iter().map(once).collect()),
                (0, None),
                from,
                to,
            );
        }
        // One node for each set of members that are done.
        let nodes: Vec<_> = (0..1 << members.len()).map(|_| self.fresh()).collect();
        self.nodes[from].empty_moves.push(nodes[0]);
        for (done, &node) in nodes.iter().enumerate() {
            let mut may_end = true;
            for (index, member) in members
                .iter()
                .enumerate()
                .filter(|(index, _)| done >> index & 1 == 0)
            {
                let (once, is_optional) = match member {
                    Model::Repeat { model, min, .. } => (&**model, *min == 0),
                    other => (other, false),
                };
                may_end &= is_optional;
                self.connect(once, node, nodes[done | 1 << index]);
            }
            self.nodes[node].empty_moves.extend(may_end.then_some(to));
        }
    }
}

/// Merges states that have the same moves into the same classes of states.
fn merge_equal_states(states: Vec<State>) -> Content {
    let mut classes = vec![0; states.len()];
    let mut class_count = 1;
    loop {
        let mut numbers = FxHashMap::default();
        let mut refined = Vec::with_capacity(states.len());
        for state in &states {
            let mut moves: Vec<_> = (state.moves.iter())
                .map(|&(slot, next)| (slot, classes[next as usize]))
                .collect();
            moves.sort_unstable();
            moves.dedup();
            let fresh = numbers.len() as u32;
            refined.push(
                *numbers
                    .entry(State {
                        accepting: state.accepting,
                        moves,
                    })
                    .or_insert(fresh),
            );
        }
        if numbers.len() == class_count {
            let mut merged: Vec<_> = numbers.into_iter().collect();
            merged.sort_unstable_by_key(|&(_, number)| number);
            let states = merged.into_iter().map(|(state, _)| state).collect();
            return Content {
                states,
                ..Content::default()
            };
        }
        (class_count, classes) = (numbers.len(), refined);
    }
}
