//! Removes the variables and the conditions that the rest of a chain, or its context, implies.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::fact::{Classes, Fact};
use super::super::form::*;
use super::super::mapping::{Frozen, Mapping, Wanted};
use super::super::vocabulary::{ANY_ATTRIBUTE, Var, excerpt};
use super::Collapser;
use super::edit::{self, Slot};
use crate::engine::Stop;

/// A variable's subtree, gone from its block.
struct Removal {
    gone: FxHashSet<Var>,
    /// The indices of the atoms that go with it.
    atoms: Vec<usize>,
    slots: Vec<Slot>,
}

impl Collapser<'_> {
    /// Prunes the blocks from `first` on, the innermost first, so that filters stay early.
    pub(super) fn prune(&mut self, chain: &mut Chain, first: usize) -> Result<(), Stop> {
        for index in (first..chain.blocks.len()).rev() {
            for var in self.removable(&chain.blocks[first..], index - first)? {
                if self.remove(&mut chain.blocks[first..], index - first, var)? {
                    chain.history = History::Changed;
                }
            }
        }
        if self.drop_implied_conditions(&mut chain.blocks[first..]) {
            chain.history = History::Changed;
        }
        Ok(())
    }

    /// The variables of a block that a mapping may move.
    fn hidden(&self, block: &Block) -> FxHashSet<Var> {
        let (keys, keeps_order) = (block.keys.variables(), block.keys.keeps_order());
        let movable = block
            .atoms
            .iter()
            .filter(|atom| matches!(atom.fact, Fact::Step { .. } | Fact::Member { .. }));
        let is_pinned =
            |var: &Var| keys.contains(var) || keeps_order && self.vocabulary[*var].is_looped;
        movable
            .filter_map(|atom| atom.fact.binds())
            .filter(|var| !is_pinned(var))
            .collect()
    }

    /// The variables that have somewhere else to go, in the order in which to try them.
    fn removable(&mut self, blocks: &[Block], index: usize) -> Result<Vec<Var>, Stop> {
        let block = &blocks[index];
        let free = self.hidden(block);
        let mut needed: FxHashSet<Var> = FxHashSet::default();
        let mut candidates = Vec::new();
        for Atom { fact, .. } in block
            .atoms
            .iter()
            .rev()
            .filter(|atom| !matches!(atom.fact, Fact::Value { .. }))
        {
            match fact.binds() {
                Some(var) if !free.contains(&var) || needed.contains(&var) => {
                    needed.extend(fact.reads())
                }
                Some(_) => candidates.push(fact),
                None => {}
            }
        }
        let known: Vec<&Fact> = match candidates[..] {
            [] => return Ok(Vec::new()),
            _ => self
                .context
                .facts()
                .chain(blocks.iter().flat_map(Block::facts))
                .collect(),
        };
        if self.setting.knowledge.closure.len() == 0
            && !candidates.iter().any(|fact| has_twin(fact, &known))
        {
            return Ok(Vec::new());
        }
        let (frozen, wanted) = (
            Frozen::of(known),
            Wanted {
                facts: block.facts().collect(),
                free,
            },
        );
        let reduced = self.mapper().reduce(&wanted, &frozen, false)?;
        let mut depths: FxHashMap<Var, usize> = FxHashMap::default();
        let mut order = Vec::new();
        for (position, fact) in candidates.iter().enumerate().rev() {
            let depth = fact
                .parent()
                .and_then(|parent| depths.get(&parent))
                .map_or(0, |depth| depth + 1);
            let Some(var) = fact.binds() else { continue };
            depths.insert(var, depth);
            if reduced
                .places(var)
                .iter()
                .any(|&node| node != frozen.node(var))
                || frozen.node(var) != var
            {
                order.push((depth, position, var));
            }
        }
        order.sort_unstable();
        self.shuffled(&mut order);
        order.sort_by_key(|&(_, _, var)| self.vocabulary[var].is_borrowed);
        Ok(order.into_iter().map(|(_, _, var)| var).collect())
    }

    /// Removes `var` if the block as it was maps into what is left.
    fn remove(&mut self, blocks: &mut [Block], index: usize, var: Var) -> Result<bool, Stop> {
        let block = &blocks[index];
        let mut free = self.hidden(block);
        let Some(removal) = self.removal(block, var, &free) else {
            return Ok(false);
        };
        // What may fail keeps its guards: the mapping must lie before the next such atom.
        let is_barrier = |slot: &Slot| slot.may_fail(block) && slot.index() > removal.atoms[0];
        let barrier = removal
            .slots
            .iter()
            .position(is_barrier)
            .unwrap_or(removal.slots.len());
        let (before, after) = removal.slots.split_at(barrier);
        for var in after.iter().flat_map(|slot| slot.fact(block).variables()) {
            free.remove(&var);
        }
        let later = blocks[index + 1..]
            .iter()
            .take_while(|later| after.is_empty() && later.is_tableau());
        let later = later
            .flat_map(|later| &later.atoms)
            .take_while(|atom| !atom.may_fail)
            .map(|atom| &atom.fact);
        let earlier = self
            .context
            .facts()
            .chain(blocks[..index].iter().flat_map(Block::facts));
        let frozen = Frozen::of(
            earlier
                .chain(before.iter().map(|slot| slot.fact(block)))
                .chain(later),
        );
        let wanted = connected(block, &removal, free);
        let Some((mapping, proofs)) = self.mapper().find(&wanted, &frozen)? else {
            return Ok(false);
        };
        let atom = &block.atoms[removal.atoms[0]];
        let (words, image) = (
            self.mapper().words(var),
            self.mapper().words(mapping.of(var)),
        );
        let message = format!("removed the navigation to `{words}`: it collapses into `{image}`");
        self.record(atom.span, message, &mapping, proofs);
        self.log.reorders_groups |= matches!(
            block.keys,
            Keys::Values {
                keeps_order: false,
                ..
            }
        );
        edit::apply(removal.slots, &mut blocks[index]);
        Ok(true)
    }

    /// The block without `var` and all that depends on it. None if a key does.
    fn removal(&self, block: &Block, var: Var, hidden: &FxHashSet<Var>) -> Option<Removal> {
        let (mut gone, mut atoms) = (FxHashSet::from_iter([var]), Vec::new());
        let keys = block.keys.variables();
        for (index, Atom { fact, .. }) in block.atoms.iter().enumerate() {
            if fact.variables().any(|var| gone.contains(&var)) {
                atoms.push(index);
                gone.extend(
                    fact.binds()
                        .filter(|var| !matches!(fact, Fact::Value { .. }) || !keys.contains(var)),
                );
            }
        }
        if atoms.is_empty() || !gone.is_subset(hidden) {
            return None;
        }
        let slots = self.reconnect(block, &gone, &atoms)?;
        Some(Removal {
            gone,
            atoms,
            slots: edit::settle(slots, block)?,
        })
    }

    /// The slots that are left, with the equalities and the keys that passed through what is gone.
    fn reconnect(
        &self,
        block: &Block,
        gone: &FxHashSet<Var>,
        removed: &[usize],
    ) -> Option<Vec<Slot>> {
        let through = Classes::of_values(removed.iter().map(|&index| &block.atoms[index].fact));
        let mut survivors: FxHashMap<Var, Var> = FxHashMap::default();
        let mut slots = Vec::new();
        for (index, Atom { fact, .. }) in block.atoms.iter().enumerate() {
            if removed.binary_search(&index).is_err() {
                slots.push(Slot::Kept(index));
                continue;
            }
            if let Fact::Value { var, .. } = *fact {
                slots.push(Slot::New(
                    Fact::Value {
                        var,
                        node: self.new_home(block, var, gone)?,
                    },
                    index,
                ));
            }
            for var in fact
                .equates()
                .into_iter()
                .flat_map(<[Var; 2]>::from)
                .filter(|var| !gone.contains(var))
            {
                let first = *survivors.entry(through.find(var)).or_insert(var);
                slots.extend((first != var).then_some(Slot::New(Fact::Equal(var, first), index)));
            }
        }
        Some(slots)
    }

    /// Another node of the block from which a key can take its value.
    fn new_home(&self, block: &Block, key: Var, gone: &FxHashSet<Var>) -> Option<Var> {
        let values = Classes::of_values(block.facts());
        let mut steps = block
            .atoms
            .iter()
            .filter(|atom| atom.fact.is_step())
            .filter_map(|atom| atom.fact.binds());
        steps.find(|var| {
            !gone.contains(var)
                && values.are_joined(*var, key)
                && self.vocabulary.are_untyped(self.vocabulary[*var].items)
        })
    }

    fn drop_implied_conditions(&mut self, blocks: &mut [Block]) -> bool {
        if blocks
            .iter()
            .flat_map(|block| &block.atoms)
            .all(|atom| atom.fact.binds().is_some())
        {
            return false;
        }
        let mut values = Classes::of_values(self.context.facts());
        let is_opaque = |fact: &&Fact| matches!(fact, Fact::Holds { .. } | Fact::Same(..));
        let mut known: FxHashSet<Fact> = self.context.facts().filter(is_opaque).cloned().collect();
        let mut dropped = Vec::new();
        for block in blocks {
            block.atoms.retain(|atom| {
                let is_new = atom
                    .fact
                    .equates()
                    .is_some_and(|(one, other)| values.join(one, other));
                let stays = match atom.fact {
                    Fact::Equal(..) => is_new,
                    Fact::Same(one, other) if one == other => false,
                    Fact::Holds { .. } | Fact::Same(..) => known.insert(atom.fact.clone()),
                    _ => true,
                };
                dropped.extend((!stays).then_some((atom.span, atom.embedded().count() > 0)));
                stays
            });
        }
        for &(span, _) in dropped.iter().filter(|(_, has_terms)| *has_terms) {
            let message = format!(
                "removed `{}`, which holds already",
                excerpt(span.text(self.source))
            );
            self.record(span, message, &Mapping::default(), Vec::new());
        }
        !dropped.is_empty()
    }
}

/// Whether another variable has the same test or source, without which this one cannot go.
fn has_twin(fact: &Fact, known: &[&Fact]) -> bool {
    known.iter().any(|other| match (fact, other) {
        _ if fact.binds() == other.binds() => false,
        (Fact::Step { test, .. }, Fact::Step { test: twin, .. }) => {
            test == twin || *test <= ANY_ATTRIBUTE
        }
        (Fact::Member { shape, .. }, Fact::Member { shape: twin, .. }) => shape == twin,
        _ => false,
    })
}

/// The removed atoms, and those that share a free variable with them. The rest map to themselves.
fn connected<'b>(block: &'b Block, removal: &Removal, mut free: FxHashSet<Var>) -> Wanted<'b> {
    let mut parts = Classes::default();
    let first_free = |fact: &Fact| fact.variables().find(|var| free.contains(var));
    for fact in block.facts() {
        if let Some(first) = first_free(fact) {
            fact.variables()
                .filter(|var| free.contains(var))
                .for_each(|var| _ = parts.join(first, var));
        }
    }
    let touched: FxHashSet<Var> = removal.gone.iter().map(|&var| parts.find(var)).collect();
    let facts = block
        .facts()
        .filter(|fact| first_free(fact).is_some_and(|var| touched.contains(&parts.find(var))))
        .collect();
    free.retain(|&var| touched.contains(&parts.find(var)));
    Wanted { facts, free }
}
