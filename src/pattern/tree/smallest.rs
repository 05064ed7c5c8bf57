//! Finds a smallest tree pattern between two others, by listing patterns in order of size.
//!
//! A pattern contains the narrow bound only if each of its beginnings does, so the list grows one
//! step at a time and drops a beginning as soon as it fails.

use std::collections::BTreeSet;

use super::pure::{Label, Pattern, Start};
use crate::base::budget::OutOfTime;

/// How the patterns that are listed get compared with the bounds.
pub(crate) trait Bounds {
    /// False only if the pattern does not contain the narrow bound, or, where it has no output
    /// yet, has no match where the bound has one.
    fn may_contain_narrowest(&mut self, pattern: &Pattern) -> Result<bool, OutOfTime>;

    /// False only if `steps` more predicates cannot bring the pattern within the wide bound.
    fn may_come_within(&mut self, pattern: &Pattern, steps: usize) -> bool;

    fn lies_between(&mut self, pattern: &Pattern) -> Result<bool, OutOfTime>;
}

pub(crate) enum Outcome {
    Smallest(Pattern),
    NoneIsSmaller,
    GaveUp,
}

/// Looks for a pattern that starts like `like` and has fewer steps, among at most `effort` lists.
pub(crate) fn smallest(
    like: &Pattern,
    labels: &[Label],
    bounds: &mut dyn Bounds,
    effort: usize,
) -> Result<Outcome, OutOfTime> {
    let mut lister = Lister {
        pattern: Pattern::new(like.start),
        labels,
        bounds,
        effort,
    };
    for size in 0..like.size() {
        let is_found = if like.output.is_some() {
            lister.main_path(size)?
        } else {
            lister.predicates(size, (0, 0))?
        };
        if is_found {
            return Ok(Outcome::Smallest(lister.pattern));
        }
        if lister.effort == 0 {
            return Ok(Outcome::GaveUp);
        }
    }
    Ok(Outcome::NoneIsSmaller)
}

struct Lister<'a> {
    pattern: Pattern,
    labels: &'a [Label],
    bounds: &'a mut dyn Bounds,
    effort: usize,
}

impl Lister<'_> {
    /// Lists the ways to go on with the main path, and then to add predicates, in `left` steps.
    fn main_path(&mut self, left: usize) -> Result<bool, OutOfTime> {
        let last = self.pattern.size();
        self.pattern.output = Some(last);
        if self.is_viable()? && self.predicates(left, (0, 0))? {
            return Ok(true);
        }
        self.pattern.output = None;
        for choice in (0..2 * self.labels.len()).filter(|_| left > 0) {
            if self.labels[choice / 2].value.is_none() && self.add(last, choice) {
                if self.is_viable()? && self.main_path(left - 1)? {
                    return Ok(true);
                }
                self.pattern.nodes.pop();
            }
        }
        Ok(false)
    }

    /// Adds `left` steps in order of parent and choice, from `least` on, so as to repeat little.
    fn predicates(&mut self, left: usize, least: (usize, usize)) -> Result<bool, OutOfTime> {
        if !self.bounds.may_come_within(&self.pattern, left) {
            return Ok(false);
        }
        if left == 0 {
            return self.bounds.lies_between(&self.pattern);
        }
        for parent in least.0..self.pattern.nodes.len() {
            for choice in if parent == least.0 { least.1 } else { 0 }..2 * self.labels.len() {
                if self.add(parent, choice) {
                    if self.is_viable()? && self.predicates(left - 1, (parent, choice))? {
                        return Ok(true);
                    }
                    self.pattern.nodes.pop();
                }
            }
        }
        Ok(false)
    }

    /// Adds the step with this choice of label and edge, if it can stand there.
    fn add(&mut self, parent: usize, choice: usize) -> bool {
        let (label, is_descendant) = (&self.labels[choice / 2], choice % 2 == 1);
        let is_root = parent == 0 && self.pattern.start != Start::Context;
        let is_barred = self.effort == 0
            || self.pattern.nodes[parent].label.is_attribute()
            || is_root && self.pattern.size() > 0
            || label.is_attribute() && (is_descendant || is_root);
        !is_barred && self.pattern.add(parent, is_descendant, label.clone()) > 0
    }

    fn is_viable(&mut self) -> Result<bool, OutOfTime> {
        self.effort = self.effort.saturating_sub(1);
        self.bounds.may_contain_narrowest(&self.pattern)
    }
}

/// Steps up to which a canonical document fits the bits of one word.
const MODEL_NODES: usize = 128;

/// Whether `pattern` matches the document in which each `//` of `of` has `gap` unnamed elements.
///
/// Without constraints, it must if it contains `of`. A document that is too large counts as matched.
pub(crate) fn matches_model(pattern: &Pattern, of: &Pattern, gap: usize) -> bool {
    // The parent of each node of the document, and where each step of `of` stands.
    let (mut parents, mut places) = (vec![0], vec![0]);
    for step in of.steps() {
        parents.push(places[step.parent]);
        for _ in 0..if step.is_descendant { gap } else { 0 } {
            parents.push(parents.len() - 1);
        }
        places.push(parents.len() - 1);
    }
    if parents.len() > MODEL_NODES {
        return true;
    }
    let passing = |passes: &dyn Fn(&Label) -> bool| {
        (1..of.nodes.len())
            .filter(|&id| passes(&of.nodes[id].label))
            .fold(0u128, |set, id| set | 1 << places[id])
    };
    let elements = !passing(&Label::is_attribute) & !1 & u128::MAX >> (MODEL_NODES - parents.len());
    let mut images = vec![u128::MAX; pattern.nodes.len()];
    if let Some((output, wanted)) = pattern.output.zip(of.output) {
        images[output] = 1 << places[wanted];
    }
    for (id, step) in pattern.nodes.iter().enumerate().skip(1).rev() {
        let own = match step.label.meaning() {
            (None, _) => elements,
            (name, None) => passing(&|label| label.meaning().0 == name),
            meaning => passing(&|label| label.meaning() == meaning),
        };
        let mut holders = 0u128;
        for node in (1..parents.len()).rev() {
            let below = images[id] & own | if step.is_descendant { holders } else { 0 };
            holders |= (below >> node & 1) << parents[node];
        }
        images[step.parent] &= holders;
    }
    images[0] & 1 == 1
}

/// Without constraints, no equivalent pattern has fewer steps than this: it has a main path of
/// the same length and names, and it mentions every other name and value.
pub(crate) fn lower_bound(pattern: &Pattern) -> usize {
    let meaning = |id: usize| pattern.nodes[id].label.meaning();
    let mut labels: BTreeSet<_> = (1..pattern.nodes.len()).map(meaning).collect();
    let valued = (1..pattern.nodes.len())
        .map(meaning)
        .filter(|(_, value)| value.is_some());
    for name in pattern
        .main_path()
        .map(meaning)
        .chain(valued)
        .map(|(name, _)| name)
        .chain([None])
    {
        labels.remove(&(name, None));
    }
    pattern.main_path().count() + labels.len()
}
