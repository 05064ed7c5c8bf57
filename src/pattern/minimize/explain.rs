//! What `--explain` says of a minimization: sentences, a proof and a picture.

use rustc_hash::FxHashMap;

use super::draft::Draft;
use super::prune::{Reason, Removal, removed_span};
use super::rules::{Derived, written};
use super::work::{Halt, Work};
use crate::base::answer::{Explanation, Proof};
use crate::base::span::Span;
use crate::pattern::tree::forest::{Edge, Forest, NodeId};
use crate::pattern::tree::picture;
use crate::pattern::tree::terms::{Vocabulary, excerpt, premises_stated};
use crate::syntax::xpath::ast::Expr;

/// Branches of which the explanation says why they went, and as many of which why they stay.
const BRANCHES_EXPLAINED: usize = 50;

#[derive(Default)]
pub(super) struct Record {
    sentences: Vec<String>,
    proofs: Vec<Proof>,
    /// Where a removed step and the step that covers it stand in the source.
    covers: Vec<(Span, Span)>,
}

impl Record {
    pub fn add(&mut self, sentence: String, proof: Option<Proof>) {
        self.sentences.push(sentence);
        self.sentences
            .extend(proof.as_ref().and_then(premises_stated));
        self.proofs.extend(proof);
    }

    fn is_full(&self) -> bool {
        self.sentences.len() >= 2 * BRANCHES_EXPLAINED
    }
}

pub(super) fn proof_of_impossible(step: NodeId, derived: &Derived, work: &Work) -> Option<Proof> {
    let vocabulary = Vocabulary {
        chase: None,
        ..Vocabulary::of(&derived.chased, work)
    };
    derived
        .chased
        .model
        .proof("impossible", &[step], &vocabulary)
}

pub(super) fn removal(Removal { branch, reason }: Removal, derived: &Derived, work: &mut Work) {
    if work.record.as_ref().is_none_or(Record::is_full) {
        return;
    }
    let forest = derived.forest;
    let prove = |relation, tuple: &[u32]| {
        derived
            .simulation
            .proof(relation, tuple, &derived.chased, work)
    };
    let parent = forest
        .node(branch)
        .parent
        .map_or_else(String::new, |parent| name(parent, forest, work));
    let (why, proof) = match reason {
        Reason::CoveredBy(cover) => (
            format!(
                "wherever {} has a match, so has it",
                located(written(cover, forest), work)
            ),
            prove("covered_by", &[branch, cover]),
        ),
        Reason::AlwaysThere => (
            format!("every node for {parent} has a match for it"),
            prove("always_there", &[branch]),
        ),
        Reason::BroughtAlong => (
            format!("the other branches of {parent} bring a match for it along"),
            prove("brought_along", &[branch]),
        ),
    };
    let sentence = format!(
        "{} goes: {why}.",
        located(removed_span(branch, forest), work)
    );
    let place = |id| work.draft.in_source(forest.node(id).span);
    let within = match reason {
        Reason::CoveredBy(cover) => Some(cover),
        _ => None,
    };
    let images = forest
        .node(branch)
        .parent
        .map(|parent| picture::images(branch, parent, within, forest, &derived.simulation));
    let covers: Vec<_> = images
        .into_iter()
        .flatten()
        .map(|(step, image)| (place(step), place(image)))
        .collect();
    if let Some(record) = &mut work.record {
        record.add(sentence, proof);
        record.covers.extend(covers);
    }
}

pub(super) fn located(span: Span, work: &Work) -> String {
    format!("`{}` ({})", work.quote(span), work.place_of(span))
}

fn name(id: NodeId, forest: &Forest, work: &Work) -> String {
    match forest.node(id) {
        node if node.parent.is_some() => located(node.span, work),
        _ => "the context".to_owned(),
    }
}

/// Says of the branches in the result why the rules left them.
fn staying(work: &Work) -> Result<Vec<String>, Halt> {
    let (forest, _) = work.lower(&work.expr)?;
    let derived = work.derive(&forest)?;
    let removable = forest.subtrees(|_, node| node.cut.is_some());
    let is_outermost = |id: NodeId| {
        forest
            .node(id)
            .parent
            .is_some_and(|parent| !removable[parent as usize])
    };
    let branches = forest
        .numbered()
        .map(|(id, _)| id)
        .filter(|&id| removable[id as usize] && is_outermost(id));
    let sentence = |branch| {
        format!(
            "{} stays: {}.",
            located(removed_span(branch, &forest), work),
            obstacle(branch, &derived, work)
        )
    };
    Ok(branches.take(BRANCHES_EXPLAINED).map(sentence).collect())
}

fn obstacle(branch: NodeId, derived: &Derived, work: &Work) -> String {
    let Derived {
        forest, simulation, ..
    } = derived;
    let index = branch as usize;
    if !simulation.coverers[index].is_empty()
        || simulation.always_there[index]
        || simulation.brought_along[index]
    {
        return "the rest implies it, but a position, a priority or a part that may raise an error depends on it".to_owned();
    }
    let inside = forest.subtrees(|id, _| id == branch);
    let implied = ["implied_child", "implied_descendant"]
        .map(|relation| derived.chased.model.tuples::<2>(relation));
    let is_implied = |image| {
        implied
            .iter()
            .any(|edges| edges.iter().any(|&[_, node]| node == image))
    };
    let is_outside = |image: NodeId| {
        inside
            .get(image as usize)
            .map_or_else(|| is_implied(image), |inside| !inside)
    };
    let lacks_match = |id: &NodeId| !simulation.simulators[*id as usize].iter().any(is_outside);
    if !lacks_match(&branch) {
        let parent = forest
            .node(branch)
            .parent
            .map_or_else(String::new, |parent| name(parent, forest, work));
        let how = match forest.node(branch).edge {
            Edge::Child => "as a child of",
            Edge::Descendant => "below",
            Edge::Link => "at",
        };
        return format!("it has a match elsewhere, but none {how} {parent}");
    }
    let below = |&id: &NodeId| forest.node(id).branches.iter().copied().find(lacks_match);
    let deepest = std::iter::successors(Some(branch), below)
        .last()
        .unwrap_or(branch);
    let node = forest.node(deepest);
    let together = if node.branches.is_empty() {
        ""
    } else {
        " together with its branches"
    };
    format!(
        "nothing else matches {}{together}",
        located(node.span, work)
    )
}

/// The patterns of the query as it came, with what is no longer in the text marked.
fn draw(original: &Expr, covers: &[(Span, Span)], work: &Work) -> Option<String> {
    let source = work.draft.source();
    let start = Work::new(
        Draft::new(source, Span::new(0, source.len())),
        work.expr.clone(),
        work.policy,
        work.setting,
    );
    let (forest, _) = start.lower(original).ok()?;
    let at: FxHashMap<Span, NodeId> = forest
        .numbered()
        .map(|(id, node)| (node.span, id))
        .collect();
    let arrows: Vec<_> = covers
        .iter()
        .filter_map(|(step, image)| Some((*at.get(step)?, *at.get(image)?)))
        .collect();
    let survives = work.draft.survivors();
    let is_removed = |id| {
        !forest.node(id).span.range().any(&survives) && !forest.node(id).span.range().is_empty()
    };
    Some(picture::draw(&forest, &start, &is_removed, &arrows))
}

pub(super) fn explanation(
    work: &mut Work,
    original: &Expr,
    is_minimal: bool,
) -> Option<Explanation> {
    let mut record = work.record.take()?;
    if record.is_full() {
        record
            .sentences
            .push("Any further changes are listed without their derivations.".to_owned());
    }
    if !work.is_empty {
        record.sentences.extend(staying(work).unwrap_or_default());
    }
    if is_minimal && !work.is_empty {
        record
            .sentences
            .push("No equivalent pattern has fewer steps.".to_owned());
    } else if record.sentences.is_empty() {
        record
            .sentences
            .push("Nothing was found that could go.".to_owned());
    }
    let proof = match record.proofs.len() {
        0 | 1 => record.proofs.pop(),
        _ => {
            let (before, after) = (excerpt(work.draft.source()), excerpt(work.draft.text()));
            Some(Proof::new(
                format!("`{before}` is equivalent to `{after}`"),
                "each-change",
                record.proofs,
            ))
        }
    };
    Some(Explanation {
        sentences: record.sentences,
        proof,
        dot: draw(original, &record.covers, work),
    })
}
