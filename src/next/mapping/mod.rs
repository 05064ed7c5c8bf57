//! Containment mappings from one tableau into another.
//!
//! The rule set `mapping` narrows each variable to the places that its tree allows. What is left,
//! the joins between variables, is searched.

mod chase;
mod frozen;
mod load;
mod search;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fact::Fact;
use super::vocabulary::{Var, Vocabulary};
use crate::base::answer::Proof;
use crate::engine::registry::MAPPING;
use crate::engine::{Model, Run, Stop};
use crate::knowledge::setting::Setting;
pub(super) use frozen::Frozen;
use load::Loader;

/// Variables from here on are stand-ins for nodes that constraints require.
const STAND_INS: Var = 1 << 31;

/// The facts that are to hold of the frozen tableau.
pub(super) struct Wanted<'f> {
    /// Each variable is bound before it is read.
    pub facts: Vec<&'f Fact>,
    /// The variables that may go anywhere. Every other stays itself.
    pub free: FxHashSet<Var>,
}

/// Where each free variable goes.
#[derive(Debug, Default)]
pub(super) struct Mapping(FxHashMap<Var, Var>);

impl Mapping {
    pub fn of(&self, var: Var) -> Var {
        self.0.get(&var).copied().unwrap_or(var)
    }

    /// The variables that do not stay themselves, in order.
    pub fn moved(&self) -> Vec<(Var, Var)> {
        let mut pairs: Vec<_> = self
            .0
            .iter()
            .map(|(&var, &image)| (var, image))
            .filter(|(var, image)| var != image)
            .collect();
        pairs.sort_unstable();
        pairs
    }
}

#[derive(Clone, Copy)]
pub(super) struct Mapper<'m> {
    pub vocabulary: &'m Vocabulary,
    pub source: &'m str,
    pub setting: Setting<'m>,
}

/// What the semijoins leave.
pub(super) struct Reduced<'r> {
    loader: Loader<'r>,
    model: Model,
    places: FxHashMap<Var, Vec<Var>>,
}

impl<'m> Mapper<'m> {
    /// `proofs` asks that they be recorded if the user wants them.
    pub fn reduce(
        self,
        wanted: &'m Wanted,
        frozen: &'m Frozen,
        proofs: bool,
    ) -> Result<Reduced<'m>, Stop> {
        let (loader, facts) = Loader::load(self, wanted, frozen);
        let run = self.setting.run();
        let model = MAPPING.run(
            &facts,
            &loader,
            Run {
                proofs: proofs && run.proofs,
                ..run
            },
        )?;
        let mut places: FxHashMap<Var, Vec<Var>> = FxHashMap::default();
        for &[var, node] in model.tuples("may_map") {
            // A user's rules may derive anything.
            let is_node = match node.checked_sub(STAND_INS) {
                Some(name) => (name as usize) < self.setting.knowledge.closure.len(),
                None => self.vocabulary.get(node).is_some(),
            };
            places
                .entry(var)
                .or_default()
                .extend(is_node.then_some(node));
        }
        places.values_mut().for_each(|nodes| nodes.sort_unstable());
        Ok(Reduced {
            loader,
            model,
            places,
        })
    }

    /// A mapping, and if the user wants it the derivation for each tree of variables.
    pub fn find(
        self,
        wanted: &Wanted,
        frozen: &Frozen,
    ) -> Result<Option<(Mapping, Vec<Proof>)>, Stop> {
        let reduced = self.reduce(wanted, frozen, true)?;
        let mapping = reduced.search(None, |_| 0)?;
        Ok(mapping.map(|mapping| {
            let proofs = if self.setting.options.explain {
                reduced.proofs(&mapping)
            } else {
                Vec::new()
            };
            (mapping, proofs)
        }))
    }

    /// A variable or a stand-in, in the user's words.
    pub fn words(self, var: Var) -> String {
        match var.checked_sub(STAND_INS) {
            Some(name) => format!("the required {}", self.name(name)),
            None => self.vocabulary.words(var, self.source),
        }
    }

    pub fn words_and_place(self, var: Var) -> String {
        if var >= STAND_INS {
            self.words(var)
        } else {
            self.vocabulary.words_and_place(var, self.source)
        }
    }

    /// A mapping as a list of arrows.
    pub fn arrows(self, mapping: &Mapping) -> String {
        let arrow = |(var, image)| {
            format!(
                "{} ↦ {}",
                self.words_and_place(var),
                self.words_and_place(image)
            )
        };
        let arrows: Vec<_> = mapping.moved().into_iter().map(arrow).collect();
        if arrows.is_empty() {
            "the identity".to_owned()
        } else {
            arrows.join(", ")
        }
    }

    fn name(self, name: u32) -> String {
        self.setting.knowledge.closure.spell(name)
    }
}

impl Reduced<'_> {
    /// The nodes that a variable may map to, joins aside.
    pub fn places(&self, var: Var) -> &[Var] {
        self.places.get(&var).map_or(&[], Vec::as_slice)
    }

    fn proofs(&self, mapping: &Mapping) -> Vec<Proof> {
        let Loader { frozen, roots, .. } = &self.loader;
        let proof = |&root: &Var| {
            self.model.proof(
                "may_map",
                &[root, frozen.node(mapping.of(root))],
                &self.loader,
            )
        };
        roots.iter().filter_map(proof).collect()
    }
}
