//! What the ancestors of a block have established, and the partitions that they offer.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::fact::Fact;
use super::super::form::{Block, Keys};
use super::super::vocabulary::{Var, Vocabulary};

/// The partition of a block that groups by value: its bindings that have the current keys.
pub(super) struct Partition {
    pub keys: Vec<Var>,
    /// The variables that vary over the partition.
    pub hidden: FxHashSet<Var>,
    /// Those that can be columns, each with the steps that it takes to reach it.
    pub columns: FxHashMap<Var, usize>,
    pub keeps_order: bool,
}

pub(super) struct Layer {
    pub facts: Vec<Fact>,
    pub partition: Option<Partition>,
    /// Whether an inner layer holds a copy of these facts.
    is_repeated: bool,
}

#[derive(Default)]
pub(super) struct Context {
    pub layers: Vec<Layer>,
    /// The layers that the block being minimized has read.
    pub read: Vec<usize>,
    repeated: Vec<usize>,
}

impl Context {
    pub fn facts(&self) -> impl Iterator<Item = &Fact> {
        self.layers
            .iter()
            .filter(|layer| !layer.is_repeated)
            .flat_map(|layer| &layer.facts)
    }

    pub fn mark(&mut self) -> (usize, usize, Vec<usize>) {
        (
            self.layers.len(),
            self.repeated.len(),
            std::mem::take(&mut self.read),
        )
    }

    pub fn restore(&mut self, (layers, repeated, read): (usize, usize, Vec<usize>)) {
        self.repeated
            .drain(repeated..)
            .for_each(|index| self.layers[index].is_repeated = false);
        self.layers.truncate(layers);
        self.read = read;
    }

    pub fn enter(&mut self, block: &Block, may_group: bool, vocabulary: &Vocabulary) {
        for index in self.read.drain(..) {
            if !std::mem::replace(&mut self.layers[index].is_repeated, true) {
                self.repeated.push(index);
            }
        }
        let partition = may_group
            .then(|| Partition::of(block, vocabulary))
            .flatten();
        let facts = block.facts().cloned().collect();
        self.layers.push(Layer {
            facts,
            partition,
            is_repeated: false,
        });
    }
}

impl Partition {
    fn of(block: &Block, vocabulary: &Vocabulary) -> Option<Self> {
        let Keys::Values { keys, keeps_order } = &block.keys else {
            return None;
        };
        let is_inner_value =
            |fact: &Fact| matches!(fact, Fact::Value { var, .. } if !keys.contains(var));
        // Two partitions, or a partition and a step, may both supply a variable.
        let mut hidden = FxHashSet::default();
        let is_bound_once = block
            .facts()
            .filter_map(Fact::binds)
            .filter(|var| !keys.contains(var))
            .all(|var| hidden.insert(var));
        if block.facts().any(is_inner_value) || !is_bound_once {
            return None;
        }
        let is_node = |var: &Var| {
            vocabulary[*var].items.are_nodes
                || block
                    .facts()
                    .any(|fact| fact.is_step() && fact.parent() == Some(*var))
        };
        let evaluated = block
            .atoms
            .iter()
            .filter_map(|atom| atom.fact.binds())
            .filter(|var| hidden.contains(var));
        let bound = evaluated.filter(|&var| !keeps_order || vocabulary[var].is_looped);
        let mut columns: FxHashMap<Var, usize> =
            bound.filter(is_node).map(|var| (var, 0)).collect();
        // A loop over a parent would change the order of first appearance, but `..` reaches it.
        for atom in block.atoms.iter().rev().filter(|_| *keeps_order) {
            if let Fact::Step {
                var,
                parent,
                deep: false,
                ..
            } = atom.fact
                && let Some(&steps) = columns
                    .get(&var)
                    .filter(|_| block.atoms.iter().any(|it| it.fact.binds() == Some(parent)))
            {
                columns.entry(parent).or_insert(steps + 1);
            }
        }
        Some(Self {
            keys: keys.clone(),
            hidden,
            columns,
            keeps_order: *keeps_order,
        })
    }
}
