//! What the search has found impossible.
//!
//! A search for a finite tree may assume that the goal of a node does not recur below it: if it
//! did, the lower node would serve. Lemmas that lean on such a hypothesis are provisional. They
//! stand if that goal fails in the end, and are dropped if it succeeds.

use rustc_hash::FxHashMap;

use super::universe::Label;
use crate::pattern::logic::formula::Formula;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct LemmaId(usize);

/// Why some formulas cannot hold together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// They are the goal of an ancestor.
    Hypothesis,
    /// Each way to satisfy them is contradictory, or is ruled out by a premise.
    Cases,
    Values,
    Attributes,
    Children,
    /// They cannot hold of the answers of an expression that is not modelled.
    Elsewhere,
}

impl Cause {
    /// Lemmas about a node's whole goal are looked up by terms, the others by literals.
    fn is_about_goal(self) -> bool {
        matches!(self, Self::Hypothesis | Self::Cases)
    }
}

/// The depths of the shallowest and the deepest hypothesis that a lemma may lean on.
type Leaning = Option<(usize, usize)>;

fn merge(one: Leaning, other: Leaning) -> Leaning {
    let both = one.into_iter().chain(other);
    both.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)))
}

fn above(leaning: Leaning, depth: usize) -> Leaning {
    let (first, last) = leaning.filter(|&(first, _)| first < depth)?;
    Some((first, last.min(depth - 1)))
}

/// No node with the label satisfies all of the formulas.
pub(crate) struct Lemma {
    pub label: Label,
    pub formulas: Vec<Formula>,
    pub cause: Cause,
    pub premises: Vec<LemmaId>,
    /// The numbers of its terms or literals.
    pub(super) keys: Vec<u32>,
}

type Watch = (Label, bool, u32);

/// The key under which a lemma with no keys is filed.
const ALWAYS: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Lemmas {
    all: Vec<(Lemma, Leaning, Watch)>,
    /// Each lemma in force, under one of its keys.
    watched: FxHashMap<Watch, Vec<LemmaId>>,
    provisional: Vec<LemmaId>,
    /// For each open goal: its hypothesis, and how many lemmas were provisional before it.
    open: Vec<(LemmaId, usize)>,
}

impl Lemmas {
    pub fn get(&self, id: LemmaId) -> &Lemma {
        &self.all[id.0].0
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    /// The lemmas in force all of whose keys are among `keys`, as `holds` tells.
    pub(super) fn within<'s>(
        &'s self,
        label: Label,
        is_about_goal: bool,
        keys: impl Iterator<Item = u32> + 's,
        holds: impl Fn(u32) -> bool + 's,
    ) -> impl Iterator<Item = LemmaId> + 's {
        let lists = keys.chain([ALWAYS]);
        let lists = lists.filter_map(move |key| self.watched.get(&(label, is_about_goal, key)));
        let applies = move |id: &LemmaId| self.get(*id).keys.iter().all(|&key| holds(key));
        lists.flatten().copied().filter(applies)
    }

    pub(super) fn add(&mut self, lemma: Lemma) -> LemmaId {
        let leaning = self.leaning(&lemma.premises);
        self.insert(lemma, leaning)
    }

    /// Opens a goal, which is assumed not to recur until [`succeed`](Self::succeed) or
    /// [`fail`](Self::fail) closes it.
    pub(super) fn assume(&mut self, hypothesis: Lemma) {
        let (depth, before) = (self.open.len(), self.provisional.len());
        let id = self.insert(hypothesis, Some((depth, depth)));
        self.provisional.truncate(before);
        self.open.push((id, before));
    }

    pub(super) fn succeed(&mut self) {
        let depth = self.open.len() - 1;
        for id in self.close() {
            if self.all[id.0].1.is_some_and(|(_, last)| last >= depth) {
                self.unwatch(id);
            } else {
                self.provisional.push(id);
            }
        }
    }

    /// Whether these lemmas lean on the goal that was opened last.
    pub(super) fn lean_on_last_goal(&self, premises: &[LemmaId]) -> bool {
        self.leaning(premises)
            .is_some_and(|(_, last)| last + 1 >= self.open.len())
    }

    pub(super) fn fail(&mut self, refutation: Lemma) -> LemmaId {
        let depth = self.open.len() - 1;
        let remaining = above(self.leaning(&refutation.premises), depth);
        for id in self.close() {
            let leaning = &mut self.all[id.0].1;
            if leaning.is_some_and(|(_, last)| last >= depth) {
                *leaning = merge(above(*leaning, depth), remaining);
            }
            if leaning.is_some() {
                self.provisional.push(id);
            }
        }
        self.insert(refutation, remaining)
    }

    /// Withdraws the last hypothesis, and takes out the provisional lemmas made since.
    fn close(&mut self) -> Vec<LemmaId> {
        let Some((hypothesis, before)) = self.open.pop() else {
            return Vec::new();
        };
        self.unwatch(hypothesis);
        self.provisional.split_off(before)
    }

    fn leaning(&self, premises: &[LemmaId]) -> Leaning {
        premises.iter().map(|id| self.all[id.0].1).fold(None, merge)
    }

    fn insert(&mut self, lemma: Lemma, leaning: Leaning) -> LemmaId {
        let id = LemmaId(self.all.len());
        let watch = |key: u32| (lemma.label, lemma.cause.is_about_goal(), key);
        let crowd = |key: &u32| self.watched.get(&watch(*key)).map_or(0, Vec::len);
        let watch = watch(
            lemma
                .keys
                .iter()
                .copied()
                .min_by_key(crowd)
                .unwrap_or(ALWAYS),
        );
        self.watched.entry(watch).or_default().push(id);
        self.all.push((lemma, leaning, watch));
        if leaning.is_some() {
            self.provisional.push(id);
        }
        id
    }

    fn unwatch(&mut self, id: LemmaId) {
        if let Some(list) = self.watched.get_mut(&self.all[id.0].2)
            && let Some(position) = list.iter().rposition(|&other| other == id)
        {
            list.swap_remove(position);
        }
    }
}
