//! Which atoms of a block a partition would supply, given a mapping from its tableau.
//!
//! This only proposes. Containment in the other direction is checked afterwards.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::fact::{Classes, Fact};
use super::super::form::{Atom, Block, Keys};
use super::super::mapping::Mapping;
use super::super::vocabulary::{Var, Vocabulary};
use super::context::Partition;
use super::edit::Slot;

#[derive(Debug, Default)]
pub(super) struct Cover {
    /// The indices of the atoms that go.
    pub covered: Vec<usize>,
    /// The atoms that stay.
    pub slots: Vec<Slot>,
    /// The block's variables that go.
    pub gone: FxHashSet<Var>,
    /// Each variable of the partition that must be read, with the variable that it stands for.
    pub columns: Vec<(Var, Var)>,
}

impl Cover {
    pub fn new(
        block: &Block,
        facts: &[Fact],
        partition: &Partition,
        mapping: &Mapping,
        vocabulary: &Vocabulary,
    ) -> Self {
        let mut images: FxHashMap<Fact, &Fact> = FxHashMap::default();
        for fact in facts
            .iter()
            .filter(|fact| !matches!(fact, Fact::Equal(..) | Fact::Value { .. }))
        {
            images
                .entry(fact.renamed(|var| mapping.of(var)))
                .or_insert(fact);
        }
        let counted = match block.keys {
            Keys::Items { key, .. } => Some(key),
            _ => None,
        };
        let witness = |atom: &Atom| {
            images
                .get(&atom.fact)
                .copied()
                .filter(|_| counted.is_none() || atom.fact.binds() != counted)
        };
        let witnesses: Vec<Option<&Fact>> = block.atoms.iter().map(witness).collect();
        let supplied = block
            .atoms
            .iter()
            .zip(&witnesses)
            .filter_map(|(atom, witness)| witness.and(atom.fact.binds()));
        let mut cover = Self {
            gone: supplied.collect(),
            ..Self::default()
        };
        let equated = facts
            .iter()
            .filter_map(Fact::equates)
            .map(|(one, other)| (mapping.of(one), mapping.of(other)));
        cover.split(block, &witnesses, equated.collect());

        let compared = facts
            .iter()
            .filter_map(Fact::equates)
            .flat_map(<[Var; 2]>::from);
        let dropped = cover
            .covered
            .iter()
            .filter_map(|&index| block.atoms[index].fact.equates());
        let dropped: FxHashSet<Var> = dropped.flat_map(<[Var; 2]>::from).collect();
        let mut used: Vec<Var> = witnesses
            .iter()
            .flatten()
            .flat_map(|fact| fact.variables())
            .collect();
        let mut reached: FxHashSet<Var> = used.iter().map(|&var| mapping.of(var)).collect();
        used.extend(
            compared.filter(|&var| {
                dropped.contains(&mapping.of(var)) && reached.insert(mapping.of(var))
            }),
        );
        used.retain(|var| partition.hidden.contains(var));
        used.sort_unstable();
        used.dedup();

        let read = cover.slots.iter().flat_map(|slot| slot.fact(block).reads());
        let looped = cover
            .gone
            .iter()
            .copied()
            .filter(|&var| block.keys.keeps_order() && vocabulary[var].is_looped);
        let mut seen = FxHashSet::default();
        let joined = used
            .iter()
            .map(|&var| mapping.of(var))
            .filter(|&image| !seen.insert(image));
        let needed: Vec<Var> = read
            .chain(looped)
            .chain(joined)
            .chain(block.keys.variables())
            .collect();
        needed.iter().for_each(|var| _ = cover.gone.remove(var));
        cover.columns = used
            .iter()
            .map(|&var| (var, mapping.of(var)))
            .filter(|(_, image)| !cover.gone.contains(image))
            .collect();
        cover
    }

    /// Sorts the atoms into covered and left. An equality is covered if the partition's imply it.
    fn split(&mut self, block: &Block, witnesses: &[Option<&Fact>], equated: Vec<(Var, Var)>) {
        let mut values: Classes = equated.iter().copied().collect();
        let staying = equated
            .into_iter()
            .flat_map(<[Var; 2]>::from)
            .filter(|var| !block.facts().any(|fact| fact.binds() == Some(*var)));
        let anchors: FxHashMap<Var, Var> = staying.map(|var| (values.find(var), var)).collect();
        let supplied = values.clone();
        let anchored = |var: Var| {
            anchors
                .get(&supplied.find(var))
                .filter(|_| self.gone.contains(&var))
                .copied()
                .unwrap_or(var)
        };
        for (index, atom) in block.atoms.iter().enumerate() {
            match atom.fact {
                Fact::Equal(one, other) => {
                    self.covered.push(index);
                    self.slots.extend(
                        values
                            .join(one, other)
                            .then(|| Slot::New(atom.fact.renamed(anchored), index)),
                    );
                }
                _ if witnesses[index].is_some() => self.covered.push(index),
                _ => self.slots.push(Slot::Kept(index)),
            }
        }
    }
}
