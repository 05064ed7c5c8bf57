//! Unfolds recorded derivations into a tree, in the user's terms.

use rustc_hash::FxHashSet;

use super::clauses::{Atom, Clause, Goal};
use super::solution::Solution;
use crate::base::answer::Proof;
use crate::base::budget::deeper;
use crate::base::limits::{PROOF_DEPTH, PROOF_REPEATS};
use crate::engine::Terms;

impl Solution {
    /// The derivation of a tuple, if it holds and the run recorded proofs.
    pub fn proof(&self, relation: usize, tuple: &[u32], terms: &dyn Terms) -> Option<Proof> {
        let mut unfolding = Unfolding {
            solution: self,
            terms,
            shown: FxHashSet::default(),
            repeats: 0,
        };
        unfolding.fact(relation, tuple, 0)
    }
}

struct Unfolding<'a> {
    solution: &'a Solution,
    terms: &'a dyn Terms,
    /// The relation and the position of each fact whose derivation is in the tree.
    shown: FxHashSet<(usize, usize)>,
    repeats: usize,
}

impl Unfolding<'_> {
    fn fact(&mut self, relation: usize, tuple: &[u32], depth: usize) -> Option<Proof> {
        let position = self.solution.position(relation, tuple)?;
        let fact = self.spell(relation, tuple.iter().copied().map(Some));
        if position < self.solution.loaded(relation) {
            let name = &self.solution.plan.relations[relation].name;
            let earlier = self.terms.given(name, tuple);
            return Some(earlier.unwrap_or_else(|| Proof::new(fact, "given", Vec::new())));
        }
        let (clause, slots) = self.solution.derivation(relation, position)?;
        if !clause.body.is_empty() {
            if depth >= PROOF_DEPTH {
                return Some(Proof::new(fact, "omitted", Vec::new()));
            }
            // A derivation shares its parts, so the full tree may be exponentially larger.
            if !self.shown.insert((relation, position)) {
                self.repeats += 1;
                if self.repeats > PROOF_REPEATS {
                    return Some(Proof::new(fact, "above", Vec::new()));
                }
            }
        }
        let premises = deeper(|| self.premises(clause, slots, depth + 1))?;
        Some(Proof::new(fact, &clause.rule().id, premises))
    }

    fn premises(&mut self, clause: &Clause, slots: &[u32], depth: usize) -> Option<Vec<Proof>> {
        let mut premises = Vec::new();
        for goal in &clause.body {
            match goal {
                Goal::Holds(atom) => {
                    let tuple: Vec<u32> = atom.slots.iter().map(|&slot| slots[slot]).collect();
                    premises.push(self.fact(atom.relation, &tuple, depth)?);
                }
                Goal::Lacks(atom) => premises.push(self.absence(clause, atom, slots)),
                Goal::Compare(..) => {}
            }
        }
        Some(premises)
    }

    fn absence(&self, clause: &Clause, atom: &Atom, slots: &[u32]) -> Proof {
        let is_bound = |slot| {
            clause.constants.iter().any(|constant| constant.0 == slot)
                || clause.positive().any(|atom| atom.slots.contains(&slot))
        };
        let values = atom.slots.iter().map(|&it| is_bound(it).then(|| slots[it]));
        let fact = format!("!{}", self.spell(atom.relation, values));
        Proof::new(fact, "absent", Vec::new())
    }

    fn spell(&self, relation: usize, values: impl Iterator<Item = Option<u32>>) -> String {
        let relation = &self.solution.plan.relations[relation];
        let spell = |(column, value): (&String, Option<u32>)| match value {
            Some(value) => self.solution.value(column, value, self.terms).to_string(),
            None => "_".to_owned(),
        };
        let values: Vec<_> = relation.types.iter().zip(values).map(spell).collect();
        format!("{}({})", relation.name, values.join(", "))
    }
}
