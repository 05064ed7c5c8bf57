//! The exact procedure: finds a tree that satisfies a formula, or shows that none does.
//!
//! It works from the root down. At each node it chooses literals that satisfy the node's goal,
//! then looks for attributes and children that make those literals true. Each failure becomes a
//! lemma that rules out the choice. What a node needs of its parent or its siblings is returned
//! with it as a demand, which they must then meet or rule out.

mod attributes;
mod children;
mod choice;
mod distance;
pub(crate) mod lemmas;
mod names;
mod node;
pub(crate) mod proof;
mod root;
mod scout;
mod sequence;
pub(crate) mod strings;
mod term;
#[cfg(test)]
mod tests;
pub(crate) mod universe;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::distance::Distances;
use self::lemmas::{LemmaId, Lemmas};
pub(crate) use self::names::OTHER_NAMESPACE;
use self::names::{Mentions, unused_local_name};
use self::term::{Term, Terms};
use self::universe::{Label, Labels, Universe};
use crate::base::budget::{Budget, OutOfTime};
use crate::knowledge::grammar::NameClass;
use crate::pattern::logic::formula::{Flag, Formula, Formulas, Move, Shape};
use crate::pattern::logic::value::Subject;
use crate::xml::NodeKind;

/// An index into [`Search::models`].
pub(crate) type ModelId = usize;

/// A node and its subtree. Models are shared, so one may occur many times in a tree.
pub(crate) struct Model {
    pub label: Label,
    /// The literals that the node relies on.
    pub literals: Vec<Formula>,
    pub attributes: Vec<ModelId>,
    /// `None` where any valid children will do.
    pub children: Option<Vec<ModelId>>,
}

/// Formulas that cannot hold together, and the lemmas that show it.
#[derive(Default)]
pub(crate) struct Refutation {
    pub core: Vec<Formula>,
    pub premises: Vec<LemmaId>,
}

impl Refutation {
    fn absorb(&mut self, other: Refutation) {
        self.core.extend(other.core);
        self.premises.extend(other.premises);
    }
}

/// What was looked for, or why it does not exist, unless time ran out first.
pub(crate) type Outcome<T> = Result<Result<T, Refutation>, OutOfTime>;

pub(crate) struct Search<'a> {
    pub formulas: &'a mut Formulas,
    pub universe: Universe<'a>,
    pub labels: Labels<'a>,
    pub models: Vec<Model>,
    pub lemmas: Lemmas,
    /// A local name that nothing mentions.
    pub other_name: String,
    budget: Budget,
    /// The question looks at siblings.
    sees_order: bool,
    distances: Distances<'a>,
    terms: Terms,
    specialized: FxHashMap<(Label, Formula), Term>,
    mentions: FxHashMap<Formula, Rc<Mentions>>,
    axioms: FxHashMap<Label, Vec<Term>>,
    solved: FxHashMap<(Label, Vec<Term>), ModelId>,
    surveyed: FxHashSet<Formula>,
    scouted: FxHashMap<Formula, Option<ModelId>>,
    open_descents: FxHashSet<Vec<Formula>>,
    /// The lemmas by which scouting ruled classes out.
    scouted_lemmas: Vec<LemmaId>,
    /// Whether a formula can hold in any tree at all.
    possible_elsewhere: FxHashMap<Formula, bool>,
}

impl<'a> Search<'a> {
    pub fn new(formulas: &'a mut Formulas, universe: Universe<'a>, budget: Budget) -> Self {
        let is_sideways =
            |shape: &Shape| matches!(shape, Shape::Step(Move::Next | Move::Previous, _));
        Self {
            sees_order: formulas.shapes().iter().any(is_sideways),
            other_name: unused_local_name(formulas, |name| universe.index.knows(name)),
            formulas,
            universe,
            labels: Labels::new(universe),
            models: Vec::new(),
            lemmas: Lemmas::default(),
            budget,
            distances: Distances::new(universe),
            terms: Terms::default(),
            specialized: FxHashMap::default(),
            mentions: FxHashMap::default(),
            axioms: FxHashMap::default(),
            solved: FxHashMap::default(),
            surveyed: FxHashSet::default(),
            scouted: FxHashMap::default(),
            open_descents: FxHashSet::default(),
            scouted_lemmas: Vec::new(),
            possible_elsewhere: FxHashMap::default(),
        }
    }

    /// A tree in which some node satisfies the formula.
    pub fn tree_with(&mut self, formula: Formula) -> Outcome<ModelId> {
        let mut goal = vec![self.at_root(formula)?];
        if self.scouts() {
            self.scout_within(goal[0])?;
        }
        let mut refutation = Refutation {
            core: Vec::new(),
            premises: std::mem::take(&mut self.scouted_lemmas),
        };
        for label in self.root_labels(&goal) {
            // A root has no parent and no siblings; each one that a model asks for is ruled out.
            loop {
                let model = match self.solve(label, &goal)? {
                    Ok(model) => model,
                    Err(failure) => break refutation.absorb(failure),
                };
                let unmet = self
                    .outward_demands(model)
                    .filter(|demand| demand.is_positive());
                let unmet: Vec<Formula> = unmet.collect();
                if unmet.is_empty() {
                    return Ok(Ok(model));
                }
                goal.extend(unmet.into_iter().map(|demand| self.formulas.given(!demand)));
            }
        }
        Ok(Err(refutation))
    }

    fn root_labels(&mut self, goal: &[Formula]) -> Vec<Label> {
        let index = self.universe.index;
        let mut labels = vec![Label(index.class_of(NodeKind::Document))];
        if !self.universe.is_rooted {
            for &class in index.children(labels[0].0) {
                labels.extend(self.labels_of(class, goal, 1));
            }
            let any_name = NameClass::OutsideNamespaces(Vec::new());
            labels.extend(self.instances(
                index.class_of(NodeKind::Attribute),
                &any_name,
                None,
                goal,
                1,
            ));
        }
        labels
    }

    /// The text of something not modelled that one of the last models relied on.
    pub fn unmodelled_text(&self) -> Option<&str> {
        let mut literals = self.models.iter().rev().flat_map(|model| &model.literals);
        literals.find_map(|&literal| match *self.formulas.shape(literal) {
            Shape::Flag(Flag::Opaque(id))
            | Shape::Step(Move::Elsewhere(id), _)
            | Shape::Value(Subject::Computed(id) | Subject::Counted(id), _) => {
                Some(self.formulas.opaque_text(id))
            }
            _ => None,
        })
    }

    fn outward_demands(&self, model: ModelId) -> impl Iterator<Item = Formula> {
        let outward = [Move::Parent, Move::Next, Move::Previous].into_iter();
        outward.flat_map(move |along| self.demands(model, along))
    }

    /// The literals by which a model asks something of a neighbour outside its subtree.
    fn demands(&self, model: ModelId, along: Move) -> impl Iterator<Item = Formula> {
        let literals = self.models[model].literals.iter().copied();
        literals.filter(move |&literal| self.asked_by(literal, along).is_some())
    }
}
