//! Removes, in one pass, the branches that the rules name as redundant.
//!
//! Removing a branch leaves its parent's subtree equivalent to what it was. Removals under
//! different parents therefore cannot undo each other's reasons, and under one parent it is enough
//! that each cites a sibling that is still there.

use rustc_hash::FxHashSet;

use super::cuts::{ConjunctCutter, delete};
use crate::base::span::Span;
use crate::pattern::tree::forest::{Cut, Edge, Forest, NodeId};
use crate::pattern::tree::simulation::Simulation;
use crate::pattern::typing::Typing;
use crate::syntax::splice::Edit;

#[derive(Clone, Copy, Debug)]
pub(super) struct Removal {
    pub branch: NodeId,
    pub reason: Reason,
}

/// The derived fact that allows a removal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    CoveredBy(NodeId),
    AlwaysThere,
    BroughtAlong,
}

pub(super) struct Pruning {
    /// In the order of the text.
    pub removals: Vec<Removal>,
    /// Whether the rules may find more in what is left.
    pub may_find_more: bool,
}

pub(super) fn prune(forest: &Forest, simulation: &Simulation) -> Pruning {
    let mut is_gone = vec![false; forest.nodes.len()];
    let mut pruning = Pruning {
        removals: Vec::new(),
        may_find_more: false,
    };
    for (id, node) in forest.numbered() {
        is_gone[id as usize] |= node.parent.is_some_and(|parent| is_gone[parent as usize]);
        if !is_gone[id as usize] {
            prune_branches(id, forest, simulation, &mut is_gone, &mut pruning);
        }
    }
    // What stays may have become equal to an opaque twin, or lost a branch that it had to guard.
    let is_opaque = |id| {
        forest.node(id).parent.is_none() && id > 0
            || forest.node(id).may_fail
            || forest.node(id).is_positional
    };
    pruning.may_find_more |=
        !pruning.removals.is_empty() && forest.numbered().any(|(id, _)| is_opaque(id));
    pruning
        .removals
        .sort_by_key(|removal| forest.node(removal.branch).span);
    pruning
}

fn prune_branches(
    parent: NodeId,
    forest: &Forest,
    simulation: &Simulation,
    is_gone: &mut [bool],
    pruning: &mut Pruning,
) {
    let branches = &forest.node(parent).branches;
    let is_tail = |index: &usize| matches!(forest.node(branches[*index]).cut, Some(Cut::Tail(_)));
    let removable = (0..branches.len()).filter(|&index| forest.node(branches[index]).cut.is_some());
    if removable.clone().next().is_none() {
        return;
    }
    let fences = fences(branches, forest);
    // Of two equal branches the earlier stays, and a path outlasts a predicate.
    let order = removable
        .clone()
        .rev()
        .filter(|index| !is_tail(index))
        .chain(removable.filter(is_tail));
    let before = pruning.removals.len();
    let mut brought = None;
    for index in order {
        let (branch, fence) = (branches[index], fences[index]);
        let is_ahead_of_fence = |sibling: NodeId| {
            branches.get(fence).is_none_or(|&fence| {
                sibling < fence || sibling == fence && fails_alike(sibling, forest)
            })
        };
        // A user's rule may name any node as a cover.
        let is_there = |&sibling: &NodeId| {
            sibling != branch
                && branches.binary_search(&sibling).is_ok()
                && !is_gone[sibling as usize]
        };
        let mut coverers = simulation.coverers[branch as usize].iter();
        let cover = coverers.find(|sibling| is_there(sibling) && is_ahead_of_fence(*sibling));
        let is_required =
            simulation.always_there[branch as usize] && forest.node(parent).narrowed_after <= fence;
        if let Some(reason) = cover
            .map(Reason::CoveredBy)
            .or(is_required.then_some(Reason::AlwaysThere))
        {
            is_gone[branch as usize] = true;
            pruning.removals.push(Removal { branch, reason });
        } else if simulation.brought_along[branch as usize] && fence == branches.len() {
            brought = brought.or(Some(branch));
        }
    }
    // This fact rests on all the other branches, so it must be derived anew once any has gone.
    if let Some(branch) = brought {
        pruning.may_find_more = true;
        if pruning.removals.len() == before {
            is_gone[branch as usize] = true;
            pruning.removals.push(Removal {
                branch,
                reason: Reason::BroughtAlong,
            });
        }
    }
}

/// Whether a cover can fail only in its first step. What it covers has that same step, and would
/// have failed first.
fn fails_alike(cover: NodeId, forest: &Forest) -> bool {
    let node = forest.node(cover);
    node.edge == Edge::Link
        && node
            .branches
            .iter()
            .all(|&below| !forest.node(below).may_fail)
}

/// For each branch, the index of the next one that counts positions or may fail, or else the end.
///
/// Such a branch must go on seeing the same nodes, so nothing from it on can stand in for one
/// before it.
fn fences(branches: &[NodeId], forest: &Forest) -> Vec<usize> {
    let mut fences = vec![branches.len(); branches.len()];
    for index in (1..branches.len()).rev() {
        let node = forest.node(branches[index]);
        fences[index - 1] = if node.is_positional || node.may_fail {
            index
        } else {
            fences[index]
        };
    }
    fences
}

/// The text that a removal takes out, with the brackets of a predicate that it is the whole of.
pub(super) fn removed_span(branch: NodeId, forest: &Forest) -> Span {
    match forest.node(branch).cut {
        Some(Cut::Conjunct { conjunction, span }) => {
            let conjunction = &forest.conjunctions[conjunction];
            conjunction
                .brackets
                .filter(|_| conjunction.expr.unparenthesized().span == span)
                .unwrap_or(span)
        }
        Some(Cut::Tail(span)) => span,
        None => forest.node(branch).extent,
    }
}

pub(super) fn edits(
    removals: &[Removal],
    forest: &Forest,
    typing: Typing,
    text: &str,
) -> Vec<Edit> {
    let (mut edits, mut touched, mut dropped) = (Vec::new(), Vec::new(), FxHashSet::default());
    for cut in removals
        .iter()
        .filter_map(|removal| forest.node(removal.branch).cut)
    {
        match cut {
            Cut::Tail(span) => edits.push(delete(span, text)),
            Cut::Conjunct { conjunction, span } => {
                touched.push(conjunction);
                dropped.insert(span);
            }
        }
    }
    touched.sort_unstable();
    touched.dedup();
    for conjunction in touched.into_iter().map(|index| &forest.conjunctions[index]) {
        let typing = typing.with_context(conjunction.focus_is_node);
        let cutter = ConjunctCutter {
            is_dropped: &|span| dropped.contains(&span),
            typing,
            text,
        };
        match conjunction.brackets {
            Some(brackets) if cutter.drops_all(conjunction.expr) => {
                edits.push(delete(brackets, text))
            }
            _ => cutter.cut(conjunction.expr, conjunction.need, &mut edits),
        }
    }
    edits
}
