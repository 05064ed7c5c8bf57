//! Collapses across nesting levels: a block reads an ancestor's partition and navigates no more.
//!
//! A mapping from the ancestor's tableau shows that the partition holds every binding of the
//! block. A mapping back, from the atoms that go, shows that it holds no others. Each reader gets
//! its own copy of the tableau, so no reader sees a partition as another has narrowed it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::fact::Fact;
use super::super::form::*;
use super::super::mapping::{Frozen, Mapping, Wanted};
use super::super::vocabulary::{Items, Var, Variable};
use super::Collapser;
use super::cover::Cover;
use super::edit::{self, Slot};
use crate::engine::Stop;

/// The most mappings that are tried from one partition into one block.
const PROPOSALS: usize = 24;

/// A block after it reads a partition.
struct Import {
    export: Export,
    slots: Vec<Slot>,
    /// The copy of the partition's tableau.
    supplied: Vec<Fact>,
}

impl Collapser<'_> {
    /// Whether the block now reads a partition.
    pub(super) fn reuse(&mut self, chain: &mut Chain, index: usize) -> Result<bool, Stop> {
        let layers = self.context.layers.iter().enumerate().rev();
        let mut layers: Vec<usize> = layers
            .filter(|(_, layer)| layer.partition.is_some())
            .map(|(layer, _)| layer)
            .collect();
        self.shuffled(&mut layers);
        for layer in layers {
            while self.reuse_layer(&mut chain.blocks[index..], layer)? {
                chain.history = History::Changed;
                self.context.read.push(layer);
            }
        }
        Ok(!self.context.read.is_empty())
    }

    fn reuse_layer(&mut self, blocks: &mut [Block], layer: usize) -> Result<bool, Stop> {
        for (mapping, cover) in self.proposals(blocks, layer)? {
            let block = &blocks[0];
            let Some(import) = self.import(block, layer, &mapping, &cover) else {
                continue;
            };
            let left = import.slots.iter().map(|slot| slot.fact(block));
            let frozen = Frozen::of(
                self.context
                    .facts()
                    .chain(&block.supplied)
                    .chain(&import.supplied)
                    .chain(left),
            );
            let facts = cover
                .covered
                .iter()
                .map(|&index| &block.atoms[index].fact)
                .collect();
            let Some((_, proofs)) = self.mapper().find(
                &Wanted {
                    facts,
                    free: cover.gone.clone(),
                },
                &frozen,
            )?
            else {
                continue;
            };
            self.report(block, &cover, &import, &mapping, proofs);
            let partition = self.context.layers[layer].partition.as_ref();
            self.log.reorders_groups |= partition.is_some_and(|it| !it.keeps_order);
            if !self.exports.contains(&import.export) {
                self.exports.push(import.export);
            }
            blocks[0].supplied.extend(import.supplied);
            edit::apply(import.slots, &mut blocks[0]);
            return Ok(true);
        }
        Ok(false)
    }

    fn report(
        &mut self,
        block: &Block,
        cover: &Cover,
        import: &Import,
        mapping: &Mapping,
        proofs: Vec<crate::Proof>,
    ) {
        let covered = || {
            cover
                .covered
                .iter()
                .map(|&index| &block.atoms[index])
                .filter(|atom| atom.fact.binds().is_some())
        };
        let Some(first) = covered()
            .find(|atom| atom.fact.is_step())
            .or_else(|| covered().next())
        else {
            return;
        };
        let words = |var| self.mapper().words(var);
        let (own, key) = (
            first.fact.binds().map(words).unwrap_or_default(),
            words(import.export.owner),
        );
        let message = format!(
            "removed the navigation to `{own}`: grouping by `{key}` has found these nodes already"
        );
        self.record(first.span, message, mapping, proofs);
    }

    /// Mappings from a partition's tableau into the chain, the one that saves most first.
    fn proposals(&self, blocks: &[Block], layer: usize) -> Result<Vec<(Mapping, Cover)>, Stop> {
        let (block, layer) = (&blocks[0], &self.context.layers[layer]);
        let is_shared = |atom: &Atom| {
            layer
                .facts
                .iter()
                .any(|fact| have_one_source(fact, &atom.fact))
        };
        let Some(partition) = layer
            .partition
            .as_ref()
            .filter(|_| block.atoms.iter().any(is_shared))
        else {
            return Ok(Vec::new());
        };
        let bound = |blocks: &[Block]| -> FxHashSet<Var> {
            blocks
                .iter()
                .flat_map(|it| &it.atoms)
                .filter_map(|atom| atom.fact.binds())
                .collect()
        };
        let (own, later) = (bound(&blocks[..1]), bound(&blocks[1..]));
        let frozen = Frozen::of(
            self.context
                .facts()
                .chain(blocks.iter().flat_map(Block::facts)),
        );
        let wanted = Wanted {
            facts: layer.facts.iter().collect(),
            free: partition.hidden.clone(),
        };
        let reduced = self.mapper().reduce(&wanted, &frozen, false)?;
        let rank = |node| 2 * u8::from(!own.contains(&node)) - u8::from(later.contains(&node));
        let hidden = layer
            .facts
            .iter()
            .filter_map(Fact::binds)
            .filter(|var| partition.hidden.contains(var));
        let seeds = hidden.flat_map(|var| reduced.places(var).iter().map(move |&node| (var, node)));
        let mut found: Vec<(usize, Mapping, Cover)> = Vec::new();
        for (var, node) in seeds.filter(|(_, node)| own.contains(node)) {
            if found.len() == PROPOSALS
                || found.iter().any(|(_, mapping, _)| mapping.of(var) == node)
            {
                continue;
            }
            let Some(mapping) = reduced.search(Some((var, node)), rank)? else {
                continue;
            };
            let cover = Cover::new(block, &layer.facts, partition, &mapping, self.vocabulary);
            let saved = cover
                .covered
                .iter()
                .filter(|&&index| block.atoms[index].fact.is_step())
                .count();
            let is_implied_later = |fact: &&Fact| {
                fact.is_step()
                    && fact
                        .binds()
                        .is_some_and(|var| later.contains(&mapping.of(var)))
            };
            let saved_later = if cover
                .covered
                .iter()
                .all(|&index| block.atoms[index].fact.binds().is_none())
            {
                0
            } else {
                layer.facts.iter().filter(is_implied_later).count()
            };
            let is_exported = |var: &Var| {
                self.exports
                    .iter()
                    .any(|export| export.columns.contains(var))
            };
            let cost = |(var, _): &(Var, Var)| {
                partition
                    .columns
                    .get(var)
                    .map(|&steps| if is_exported(var) { 0 } else { steps })
            };
            let cost: Option<usize> = cover.columns.iter().map(cost).sum();
            found.push((
                cost.map_or(0, |cost| (saved + saved_later).saturating_sub(cost)),
                mapping,
                cover,
            ));
        }
        found.retain(|(saved, ..)| *saved > 0);
        found.sort_by_key(|(saved, _, cover)| (std::cmp::Reverse(*saved), cover.columns.len()));
        Ok(found
            .into_iter()
            .map(|(_, mapping, cover)| (mapping, cover))
            .collect())
    }

    /// The block as it would read the partition, if that can be printed.
    fn import(
        &mut self,
        block: &Block,
        layer: usize,
        mapping: &Mapping,
        cover: &Cover,
    ) -> Option<Import> {
        let partition = self.context.layers[layer].partition.as_ref()?;
        let export = Export {
            owner: partition.keys[0],
            columns: cover.columns.iter().map(|(column, _)| *column).collect(),
        };
        let id = self
            .exports
            .iter()
            .position(|known| *known == export)
            .unwrap_or(self.exports.len());
        let loops = block
            .atoms
            .iter()
            .filter_map(|atom| atom.fact.binds())
            .filter(|&var| self.vocabulary[var].is_looped);
        if block.keys.keeps_order() && (export.columns.len() > 1 || loops.count() > 1) {
            return None;
        }
        let mut hidden: Vec<Var> = partition.hidden.iter().copied().collect();
        hidden.sort_unstable();
        let copy = |var: Var| (var, self.vocabulary.add(self.vocabulary[var].clone()));
        let mut copies: FxHashMap<Var, Var> = hidden.into_iter().map(copy).collect();
        let mut slots = self.reading(block, cover, id, &mut copies)?;
        slots.extend(cover.slots.iter().cloned());
        let rename = |var| copies.get(&var).copied().unwrap_or(var);
        let copied =
            self.context.layers[layer]
                .facts
                .iter()
                .map(|fact| match fact.renamed(rename) {
                    Fact::Value { var, node } => Fact::Equal(var, node),
                    other => other,
                });
        let mut supplied: Vec<Fact> = copied.collect();
        if let [(column, image)] = cover.columns[..] {
            supplied.extend((rename(column) != image).then(|| Fact::Same(rename(column), image)));
        }
        debug_assert!(
            cover
                .columns
                .iter()
                .all(|&(column, image)| mapping.of(column) == image)
        );
        Some(Import {
            export,
            slots: edit::settle(slots, block)?,
            supplied,
        })
    }

    /// The atoms that read the columns. A column binds the block's own variable where the atom
    /// that bound it is covered, and is otherwise tested for identity with it.
    fn reading(
        &mut self,
        block: &Block,
        cover: &Cover,
        export: usize,
        copies: &mut FxHashMap<Var, Var>,
    ) -> Option<Vec<Slot>> {
        let place = *cover.covered.first()?;
        let mut unbound: FxHashSet<Var> = cover
            .covered
            .iter()
            .filter_map(|&index| block.atoms[index].fact.binds())
            .collect();
        if let [(column, var)] = cover.columns[..] {
            if unbound.contains(&var) {
                copies.insert(column, var);
                return Some(vec![Slot::New(Fact::Read { var, export }, place)]);
            }
            let is_counted = matches!(block.keys, Keys::Items { key, .. } if key == var);
            let is_own = block
                .atoms
                .iter()
                .any(|atom| atom.fact.binds() == Some(var));
            return (is_own && !is_counted)
                .then(|| vec![Slot::New(Fact::Within { var, export }, place)]);
        }
        let tuple = self.vocabulary.add(Variable {
            is_single: true,
            items: Items::default(),
            ..Variable::default()
        });
        let (mut facts, mut binds_own) = (vec![Fact::Read { var: tuple, export }], false);
        for (index, &(column, image)) in cover.columns.iter().enumerate() {
            if unbound.remove(&image) {
                copies.insert(column, image);
                binds_own = true;
            }
            facts.push(Fact::Column {
                var: copies[&column],
                tuple,
                index,
            });
            facts.extend((copies[&column] != image).then(|| Fact::Same(copies[&column], image)));
        }
        binds_own.then(|| {
            facts
                .into_iter()
                .map(|fact| Slot::New(fact, place))
                .collect()
        })
    }
}

fn have_one_source(one: &Fact, other: &Fact) -> bool {
    match (one, other) {
        (
            Fact::Step { test, deep, .. },
            Fact::Step {
                test: twin,
                deep: twin_deep,
                ..
            },
        ) => (test, deep) == (twin, twin_deep),
        (Fact::Member { shape, .. }, Fact::Member { shape: twin, .. }) => shape == twin,
        _ => false,
    }
}
