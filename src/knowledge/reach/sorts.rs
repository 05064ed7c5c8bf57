//! The sorts of nodes in a grammar's documents, and the moves between them.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::engine::Bits;
use crate::knowledge::grammar::{Grammar, Text, TypeId};

/// Moves whose results are remembered. Walks repeat a few large ones, as from the root by `//`.
const REMEMBERED_MOVES: usize = 2_000;

/// From fewer sorts than this, one move is quicker to make than to look up.
const FEW_SORTS: usize = 16;

/// What a sort is of its holder, which is a type of element or the document node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Itself,
    /// Namespace nodes count among these, so every element has this sort.
    Attributes,
    Text,
    /// Comments and processing instructions.
    Remarks,
}

const PARTS: [Part; 4] = [Part::Itself, Part::Attributes, Part::Text, Part::Remarks];

/// A set of sorts that threads can share, which [`Bits`] is not.
pub(super) type Words = Arc<[u64]>;

pub(super) fn bits(words: &[u64]) -> Bits {
    Bits::build(words.len() * 64, |copy| {
        copy[..words.len()].copy_from_slice(words)
    })
}

#[derive(Debug)]
pub(crate) struct Sorts {
    /// The holder that is the document node. It comes after the types.
    pub(super) document: u32,
    /// For each holder, its content; the document's is the last.
    contents: Vec<usize>,
    members: Vec<Vec<TypeId>>,
    owners: Vec<Vec<u32>>,
    /// For each type, the contents that have it.
    places: Vec<Vec<usize>>,
    /// For each holder, the parts that are its children.
    leaves: Vec<&'static [Part]>,
    /// The types with an exact name, by its local part.
    pub(super) named: FxHashMap<String, Vec<TypeId>>,
    pub(super) wildcards: Vec<TypeId>,
    pub(super) all: Words,
    children: Words,
    remembered: Mutex<FxHashMap<(Words, Direction, bool), Words>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Direction {
    Down,
    Up,
}

impl Sorts {
    pub fn of(grammar: &Grammar) -> Self {
        let mut members: Vec<Vec<_>> = grammar
            .contents
            .iter()
            .map(|it| it.children().collect())
            .collect();
        members.push(grammar.roots.clone());
        let mut places = vec![Vec::new(); grammar.types.len()];
        for (content, members) in members.iter_mut().enumerate() {
            members.retain(|&member| {
                let places: &mut Vec<usize> = &mut places[member as usize];
                let is_new = places.last() != Some(&content);
                places.extend(is_new.then_some(content));
                is_new
            });
        }
        let contents: Vec<_> = grammar
            .types
            .iter()
            .map(|it| it.content)
            .chain([grammar.contents.len()])
            .collect();
        let mut owners = vec![Vec::new(); members.len()];
        for (holder, &content) in (0..).zip(&contents) {
            owners[content].push(holder);
        }
        let (mut named, mut wildcards) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        for (id, element) in (0..).zip(&grammar.types) {
            match element.name.exact() {
                Some(name) => named.entry(name.local.clone()).or_default().push(id),
                None => wildcards.push(id),
            }
        }
        let leaves = grammar.types.iter().map(|element| match element.text {
            Text::Forbidden => &[][..],
            _ => &[Part::Text, Part::Remarks],
        });
        let mut sorts = Self {
            document: grammar.types.len() as u32,
            leaves: leaves.chain([&[Part::Remarks][..]]).collect(),
            contents,
            members,
            owners,
            places,
            named,
            wildcards,
            all: Words::default(),
            children: Words::default(),
            remembered: Mutex::default(),
        };
        let holders = sorts.set(0..=sorts.document);
        let children = sorts.move_once(&holders, Direction::Down);
        sorts.all = (&(&holders | &children) | &sorts.attributes_of(&holders))
            .words()
            .into();
        sorts.children = children.words().into();
        sorts
    }

    pub(super) fn sort(&self, holder: u32, part: Part) -> u32 {
        part as u32 * (self.document + 1) + holder
    }

    pub(super) fn split(&self, sort: u32) -> (u32, Part) {
        let holders = self.document + 1;
        (sort % holders, PARTS[(sort / holders) as usize])
    }

    pub(super) fn set(&self, sorts: impl IntoIterator<Item = u32>) -> Bits {
        Bits::of(PARTS.len() * (self.document as usize + 1), sorts)
    }

    /// The sorts of a holder's children.
    pub(super) fn children_of(&self, holder: u32) -> impl Iterator<Item = u32> {
        let leaves = self.leaves[holder as usize]
            .iter()
            .map(move |&part| self.sort(holder, part));
        self.members[self.contents[holder as usize]]
            .iter()
            .copied()
            .chain(leaves)
    }

    /// Every sort that has a parent and is no attribute.
    pub(super) fn children(&self) -> Bits {
        bits(&self.children)
    }

    pub(super) fn attributes_of(&self, context: &Bits) -> Bits {
        let elements = context.iter().take_while(|&sort| sort < self.document);
        self.set(elements.map(|element| self.sort(element, Part::Attributes)))
    }

    pub(super) fn below(&self, context: &Bits, goes_on: bool) -> Bits {
        self.moved(context, Direction::Down, goes_on)
    }

    pub(super) fn above(&self, context: &Bits, goes_on: bool) -> Bits {
        self.moved(context, Direction::Up, goes_on)
    }

    fn moved(&self, context: &Bits, direction: Direction, goes_on: bool) -> Bits {
        if !goes_on && context.iter().nth(FEW_SORTS).is_none() {
            return self.move_once(context, direction);
        }
        let key = (context.words().into(), direction, goes_on);
        if let Some(known) = self
            .remembered
            .lock()
            .ok()
            .and_then(|it| it.get(&key).cloned())
        {
            return bits(&known);
        }
        let mut reached = self.move_once(context, direction);
        let mut latest = reached.clone();
        while goes_on && !latest.is_empty() {
            latest = self.set(
                self.move_once(&latest, direction)
                    .iter()
                    .filter(|&sort| !reached.contains(sort)),
            );
            reached = &reached | &latest;
        }
        if let Ok(mut remembered) = self.remembered.lock() {
            if remembered.len() >= REMEMBERED_MOVES {
                remembered.clear();
            }
            remembered.insert(key, reached.words().into());
        }
        reached
    }

    fn move_once(&self, context: &Bits, direction: Direction) -> Bits {
        let mut is_done = vec![false; self.members.len()];
        let mut is_new = |content: usize| !std::mem::replace(&mut is_done[content], true);
        let mut reached = Vec::new();
        for sort in context.iter() {
            match (self.split(sort), direction) {
                ((holder, Part::Itself), Direction::Down) => {
                    let content = self.contents[holder as usize];
                    let known = if is_new(content) {
                        0
                    } else {
                        self.members[content].len()
                    };
                    reached.extend(self.children_of(holder).skip(known));
                }
                (_, Direction::Down) => break,
                ((holder, Part::Itself), Direction::Up) => {
                    for &content in self
                        .places
                        .get(holder as usize)
                        .into_iter()
                        .flatten()
                        .filter(|&&it| is_new(it))
                    {
                        reached.extend(&self.owners[content]);
                    }
                }
                ((holder, _), Direction::Up) => reached.push(holder),
            }
        }
        self.set(reached)
    }
}
