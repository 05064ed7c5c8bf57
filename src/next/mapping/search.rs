//! Backtracking over the joins. The steps need none, since the semijoins have settled them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::fact::{Classes, Fact};
use super::super::vocabulary::Var;
use super::{Mapping, Reduced, STAND_INS};
use crate::base::budget::OutOfTime;

/// A free variable, the nodes to try for it, and the facts that its choice completes.
struct Choice<'f> {
    var: Var,
    nodes: Vec<Var>,
    checks: Vec<&'f Fact>,
}

/// Choices between two looks at the clock.
const CLOCK_PERIOD: usize = 512;

impl Reduced<'_> {
    /// A mapping that takes the first of `seed` to the second, trying nodes of low `rank` first.
    pub fn search(
        &self,
        seed: Option<(Var, Var)>,
        rank: impl Fn(Var) -> u8,
    ) -> Result<Option<Mapping>, OutOfTime> {
        let (wanted, frozen) = (self.loader.wanted, self.loader.frozen);
        if self
            .loader
            .roots
            .iter()
            .any(|&root| self.places(root).is_empty())
        {
            return Ok(None);
        }
        let (order, parts) = self.order(seed.map(|(var, _)| var));
        let place: FxHashMap<Var, usize> = order.iter().copied().zip(0..).collect();
        let choice = |&var: &Var| {
            let mut nodes = self.places(var).to_vec();
            nodes.retain(|&node| seed.is_none_or(|(seeded, image)| seeded != var || image == node));
            nodes.sort_by_key(|&node| (node >= STAND_INS, rank(node)));
            Choice {
                var,
                nodes,
                checks: Vec::new(),
            }
        };
        let mut choices: Vec<_> = order.iter().map(choice).collect();
        for &fact in &wanted.facts {
            match fact.variables().filter_map(|var| place.get(&var)).max() {
                Some(&last) => choices[last].checks.push(fact),
                None if fact.is_step() || frozen.implies(fact) => {}
                None => return Ok(None),
            }
        }
        let mut mapping = Mapping::default();
        for part in choices.chunk_by(|one, other| parts.are_joined(one.var, other.var)) {
            if !self.backtrack(part, &mut mapping)? {
                return Ok(None);
            }
        }
        Ok(Some(mapping))
    }

    /// The free variables by independent part: those that a join depends on first, parents first.
    fn order(&self, seeded: Option<Var>) -> (Vec<Var>, Classes) {
        let wanted = self.loader.wanted;
        let mut parts = Classes::default();
        let mut joined: FxHashSet<Var> = seeded.into_iter().collect();
        for fact in wanted.facts.iter().rev() {
            let mut free = fact.variables().filter(|var| wanted.free.contains(var));
            if let Some(first) = free.next() {
                free.for_each(|var| _ = parts.join(first, var));
            }
            let is_pinned = fact
                .binds()
                .is_some_and(|var| joined.contains(&var) || !wanted.free.contains(&var));
            if !fact.is_step() || is_pinned {
                joined.extend(fact.variables());
            }
        }
        let bound = wanted.facts.iter().filter_map(|fact| fact.binds());
        let mut order: Vec<Var> = bound.filter(|var| wanted.free.contains(var)).collect();
        order.sort_by_cached_key(|var| (parts.find(*var), !joined.contains(var)));
        (order, parts)
    }

    fn backtrack(&self, choices: &[Choice], mapping: &mut Mapping) -> Result<bool, OutOfTime> {
        // For each variable so far, the index of the next node to try.
        let mut next = vec![0];
        for count in 1.. {
            if count % CLOCK_PERIOD == 0 {
                self.loader.mapper.setting.budget.check()?;
            }
            let Some(depth) = next.len().checked_sub(1) else {
                break;
            };
            let Some(choice) = choices.get(depth) else {
                return Ok(true);
            };
            let Some(&node) = choice.nodes.get(next[depth]) else {
                next.pop();
                continue;
            };
            next[depth] += 1;
            mapping.0.insert(choice.var, node);
            if choice.checks.iter().all(|fact| self.holds(fact, mapping)) {
                next.push(0);
            }
        }
        Ok(false)
    }

    fn holds(&self, fact: &Fact, mapping: &Mapping) -> bool {
        let image = fact.renamed(|var| mapping.of(var));
        match image {
            // No join can use a stand-in, so the semijoins alone vouch for its subtree.
            Fact::Step {
                var: STAND_INS.., ..
            } => true,
            _ => image.variables().all(|var| var < STAND_INS) && self.loader.frozen.implies(&image),
        }
    }
}
