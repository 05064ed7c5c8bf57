//! A block's atoms as they would be after a collapse, to be checked before they are taken.

use rustc_hash::FxHashSet;

use super::super::fact::Fact;
use super::super::form::{Atom, Block};
use super::super::vocabulary::Var;

#[derive(Clone, Debug)]
pub(super) enum Slot {
    /// The atom with this index.
    Kept(usize),
    /// A fact that takes the place of the atom with this index.
    New(Fact, usize),
}

impl Slot {
    pub fn fact<'s>(&'s self, block: &'s Block) -> &'s Fact {
        match self {
            Self::Kept(index) => &block.atoms[*index].fact,
            Self::New(fact, _) => fact,
        }
    }

    pub fn index(&self) -> usize {
        match self {
            Self::Kept(index) | Self::New(_, index) => *index,
        }
    }

    pub fn may_fail(&self, block: &Block) -> bool {
        matches!(self, Self::Kept(index) if block.atoms[*index].may_fail)
    }
}

/// Delays each slot until its variables are bound. None if a guard would fall behind.
pub(super) fn settle(slots: Vec<Slot>, block: &Block) -> Option<Vec<Slot>> {
    let mut unbound: FxHashSet<Var> = slots
        .iter()
        .filter_map(|slot| slot.fact(block).binds())
        .collect();
    let (mut settled, mut waiting) = (Vec::with_capacity(slots.len()), Vec::new());
    for slot in slots {
        waiting.push(slot);
        while let Some(ready) = waiting
            .iter()
            .position(|slot| slot.fact(block).reads().all(|var| !unbound.contains(&var)))
        {
            let slot = waiting.remove(ready);
            if ready > 0 && slot.may_fail(block) {
                return None;
            }
            slot.fact(block)
                .binds()
                .into_iter()
                .for_each(|var| _ = unbound.remove(&var));
            settled.push(slot);
        }
    }
    waiting.is_empty().then_some(settled)
}

pub(super) fn apply(slots: Vec<Slot>, block: &mut Block) {
    let places: Vec<_> = block
        .atoms
        .iter()
        .map(|atom| (atom.span, atom.in_predicate))
        .collect();
    let mut old: Vec<Option<Atom>> = block.atoms.drain(..).map(Some).collect();
    let atom = |slot| match slot {
        Slot::Kept(index) => old[index].take(),
        Slot::New(fact, index) => Some(Atom {
            in_predicate: places[index].1,
            ..Atom::plain(fact, places[index].0)
        }),
    };
    block.atoms = slots.into_iter().filter_map(atom).collect();
}
