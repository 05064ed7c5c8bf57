//! The search at one node.

use super::choice::{Choice, Problem};
use super::lemmas::{Cause, Lemma, LemmaId};
use super::strings::{self, Demand, Domain};
use super::term::Term;
use super::universe::Label;
use super::{Model, ModelId, Outcome, Refutation, Search};
use crate::base::budget::{OutOfTime, deeper};
use crate::knowledge::constraint::{NodeName, Stated};
use crate::pattern::logic::axioms::kind_of;
use crate::pattern::logic::formula::{Formula, Move, Shape};
use crate::pattern::logic::value::Subject;
use crate::xml::NodeKind;

/// Past this many lemmas and models a search gives up as if out of time, to bound its memory.
const MOST_RECORDS: usize = 1_500_000;

/// What the literals of a node ask of its neighbours along one move.
#[derive(Default)]
pub(super) struct Requests {
    /// Each holds at some neighbour.
    pub some: Vec<Formula>,
    /// Each holds at every neighbour.
    pub every: Vec<Formula>,
}

impl Requests {
    /// The goal of a neighbour that serves these needs.
    pub fn goal(&self, needs: &[Formula]) -> Vec<Formula> {
        [needs, &self.every].concat()
    }
}

/// The terms of a goal in order, each with a formula that it comes from.
struct Goal {
    terms: Vec<Term>,
    sources: Vec<Formula>,
}

impl Goal {
    fn source(&self, term: Term) -> Option<Formula> {
        Some(self.sources[self.terms.binary_search(&term).ok()?])
    }

    fn sources_of(&self, terms: impl Iterator<Item = Term>) -> Vec<Formula> {
        let mut sources: Vec<Formula> = terms.filter_map(|term| self.source(term)).collect();
        sources.sort_unstable();
        sources.dedup();
        sources
    }

    fn lemma(&self, label: Label, terms: &[Term], cause: Cause, premises: Vec<LemmaId>) -> Lemma {
        Lemma {
            label,
            formulas: self.sources_of(terms.iter().copied()),
            cause,
            premises,
            keys: terms.iter().map(|term| term.0).collect(),
        }
    }

    fn refuted_by(&self, search: &Search<'_>, id: LemmaId) -> Refutation {
        let terms = search.lemmas.get(id).keys.iter().map(|&key| Term(key));
        Refutation {
            core: self.sources_of(terms),
            premises: vec![id],
        }
    }
}

impl<'a> Search<'a> {
    /// A node with this label that satisfies the formulas.
    pub(super) fn solve(&mut self, label: Label, formulas: &[Formula]) -> Outcome<ModelId> {
        let mut parts = Vec::with_capacity(formulas.len());
        for &formula in formulas {
            let term = self.term(label, formula);
            if term == Term::FALSE {
                let (core, premises) = (vec![formula], Vec::new());
                return Ok(Err(Refutation { core, premises }));
            }
            parts.extend(
                self.terms
                    .conjuncts(&term)
                    .iter()
                    .map(|&part| (part, formula)),
            );
        }
        parts.sort_unstable();
        parts.dedup_by_key(|part| part.0);
        let (terms, sources) = parts.into_iter().unzip();
        let key: (Label, Vec<Term>) = (label, terms);
        if let Some(&model) = self.solved.get(&key) {
            return Ok(Ok(model));
        }
        let goal = Goal {
            terms: key.1,
            sources,
        };
        let keys = goal.terms.iter().map(|term| term.0);
        let in_goal = |key| goal.source(Term(key)).is_some();
        if let Some(id) = self.lemmas.within(label, true, keys, in_goal).next() {
            return Ok(Err(goal.refuted_by(self, id)));
        }
        deeper(|| self.solve_new(label, goal))
    }

    fn solve_new(&mut self, label: Label, goal: Goal) -> Outcome<ModelId> {
        self.lemmas
            .assume(goal.lemma(label, &goal.terms, Cause::Hypothesis, Vec::new()));
        let mut axioms = self.axioms(label);
        let (mut answered, mut round) = (Vec::new(), 0);
        loop {
            round += 1;
            self.check_budget()?;
            let problem = Problem {
                formulas: self.formulas,
                terms: &self.terms,
                lemmas: &self.lemmas,
                label,
                goal: &goal.terms,
                axioms: &axioms,
            };
            let literals = match problem.choose(self.budget)? {
                Choice::Literals(literals) => literals,
                Choice::Conflict(core, premises) => {
                    // An induction proves only what it assumed, which was the whole goal.
                    let is_induction = self.lemmas.lean_on_last_goal(&premises);
                    let core = if is_induction { &goal.terms } else { &core };
                    let id = self
                        .lemmas
                        .fail(goal.lemma(label, core, Cause::Cases, premises));
                    return Ok(Err(goal.refuted_by(self, id)));
                }
            };
            let Some(model) = self.realize(label, literals, round)? else {
                continue;
            };
            let settled = axioms.len();
            self.answer_demands(&model, &mut answered, &mut axioms);
            if axioms.len() == settled {
                self.lemmas.succeed();
                self.models.push(model);
                self.solved
                    .insert((label, goal.terms), self.models.len() - 1);
                return Ok(Ok(self.models.len() - 1));
            }
        }
    }

    pub(super) fn check_budget(&self) -> Result<(), OutOfTime> {
        if self.lemmas.len() + self.models.len() > MOST_RECORDS {
            return Err(OutOfTime);
        }
        self.budget.check()
    }

    /// For each new demand from below: the node meets it, or tells its children that it may not.
    fn answer_demands(
        &mut self,
        model: &Model,
        answered: &mut Vec<Formula>,
        axioms: &mut Vec<Term>,
    ) {
        let below = model
            .attributes
            .iter()
            .chain(model.children.iter().flatten());
        let demands: Vec<Formula> = below
            .flat_map(|&child| self.demands(child, Move::Parent))
            .collect();
        for demand in demands {
            let asked = self
                .asked_by(demand, Move::Parent)
                .filter(|_| !answered.contains(&demand));
            let Some(asked) = asked else { continue };
            answered.push(demand);
            let refusal = self.formulas.given(!demand);
            let refusal = !self.formulas.below(!refusal);
            let ways = [
                self.term(model.label, asked),
                self.term(model.label, refusal),
            ];
            axioms.extend(Some(self.terms.any(&ways)).filter(|&axiom| axiom != Term::TRUE));
        }
    }

    fn axioms(&mut self, label: Label) -> Vec<Term> {
        if self.labels.kind(label) == NodeKind::Text {
            let is_empty = self.formulas.is_empty_string();
            // Only a constructed text node that stands alone can be empty.
            let has_parent = self.formulas.step(Move::Parent, Formula::TRUE);
            let is_held = if self.universe.is_rooted {
                Formula::TRUE
            } else {
                has_parent
            };
            let breach = self.formulas.and(is_empty, is_held);
            return vec![self.term(label, !breach)];
        }
        if !self.universe.is_constrained() {
            return Vec::new();
        }
        if let Some(known) = self.axioms.get(&label) {
            return known.clone();
        }
        let obligations = self.obligations(label).into_iter();
        let axioms: Vec<Term> = obligations
            .map(|(formula, _)| self.term(label, formula))
            .collect();
        self.axioms.insert(label, axioms.clone());
        axioms
    }

    /// What the constraints ask of a node with this label.
    pub(super) fn obligations(&mut self, label: Label) -> Vec<(Formula, &'a Stated)> {
        let (kind, universe) = (self.labels.kind(label), self.universe);
        let names = self
            .labels
            .name(label)
            .map(|name| universe.supertypes(kind, name));
        let names = names.unwrap_or_default();
        let is_a = |name: &NodeName| kind_of(name) == kind && names.contains(&name.name);
        let stated = names.iter().flat_map(|name| universe.constraints_on(name));
        let all = stated.map(|stated| (self.formulas.obligation(&stated.constraint, is_a), stated));
        all.filter(|(formula, _)| *formula != Formula::TRUE)
            .collect()
    }

    /// A node with these literals, or nothing after a lemma has been added that rules them out.
    fn realize(
        &mut self,
        label: Label,
        literals: Vec<Formula>,
        round: usize,
    ) -> Result<Option<Model>, OutOfTime> {
        if let Some(core) = self.conflicting_values(label, &literals) {
            return Ok(self.learn(label, Cause::Values, core, Vec::new()));
        }
        if let Some(core) = self.conflict_elsewhere(&literals)? {
            return Ok(self.learn(label, Cause::Elsewhere, core, Vec::new()));
        }
        let attributes = match self.attributes(label, &self.requests(&literals, Move::Attribute))? {
            Ok(attributes) => attributes,
            Err(why) => return Ok(self.learn(label, Cause::Attributes, why.core, why.premises)),
        };
        let children = match self.children(label, &self.requests(&literals, Move::Child), round)? {
            Ok(children) => children,
            Err(why) => return Ok(self.learn(label, Cause::Children, why.core, why.premises)),
        };
        Ok(Some(Model {
            label,
            literals,
            attributes,
            children,
        }))
    }

    fn learn(
        &mut self,
        label: Label,
        cause: Cause,
        mut formulas: Vec<Formula>,
        mut premises: Vec<LemmaId>,
    ) -> Option<Model> {
        formulas.sort_unstable();
        formulas.dedup();
        premises.sort_unstable();
        premises.dedup();
        let keys = formulas.iter().map(|literal| literal.number()).collect();
        self.lemmas.add(Lemma {
            label,
            formulas,
            cause,
            premises,
            keys,
        });
        None
    }

    pub(super) fn requests(&self, literals: &[Formula], along: Move) -> Requests {
        let mut requests = Requests::default();
        for &literal in literals {
            let list = if literal.is_positive() {
                &mut requests.some
            } else {
                &mut requests.every
            };
            list.extend(self.asked_by(literal, along));
        }
        requests
    }

    /// Restates the failure of neighbours, who had to serve `needs`, in the node's own literals.
    pub(super) fn blame(
        &mut self,
        along: Move,
        requests: &Requests,
        needs: &[Formula],
        mut failure: Refutation,
    ) -> Refutation {
        failure.core.sort_unstable();
        let involved = requests
            .every
            .iter()
            .filter(|every| failure.core.binary_search(every).is_ok());
        let mut core: Vec<Formula> = involved
            .map(|&every| self.formulas.every_step(along, every))
            .collect();
        core.extend(needs.iter().map(|&need| self.formulas.step(along, need)));
        Refutation { core, ..failure }
    }

    /// The value tests among the literals that look at this subject.
    pub fn value_demands(&self, literals: &[Formula], subject: Subject) -> Vec<Demand> {
        let demand = |&literal: &Formula| match self.formulas.shape(literal) {
            Shape::Value(own, test) if *own == subject => {
                Some((test.clone(), literal.is_positive()))
            }
            _ => None,
        };
        literals.iter().filter_map(demand).collect()
    }

    fn conflicting_values(&self, label: Label, literals: &[Formula]) -> Option<Vec<Formula>> {
        let with_subject = |&literal: &Formula| match *self.formulas.shape(literal) {
            Shape::Value(subject, _) => Some((subject, literal)),
            _ => None,
        };
        let mut tests: Vec<(Subject, Formula)> = literals.iter().filter_map(with_subject).collect();
        tests.sort_unstable();
        tests
            .chunk_by(|one, other| one.0 == other.0)
            .find_map(|group| {
                let subject = group[0].0;
                let domain = Domain {
                    values: self
                        .labels
                        .values(label)
                        .filter(|_| subject == Subject::Own),
                    is_count: matches!(subject, Subject::Counted(_)),
                };
                let conflict = |part: &[Formula]| {
                    strings::conflict(&self.value_demands(part, subject), domain)
                };
                let mut core: Vec<Formula> = group.iter().map(|test| test.1).collect();
                conflict(&core).then(|| {
                    for position in (0..core.len())
                        .rev()
                        .take_while(|_| self.budget.check().is_ok())
                    {
                        let literal = core.remove(position);
                        if !conflict(&core) {
                            core.insert(position, literal);
                        }
                    }
                    core
                })
            })
    }

    fn conflict_elsewhere(
        &mut self,
        literals: &[Formula],
    ) -> Result<Option<Vec<Formula>>, OutOfTime> {
        for &literal in literals.iter().filter(|literal| literal.is_positive()) {
            let Shape::Step(along @ Move::Elsewhere(_), need) = *self.formulas.shape(literal)
            else {
                continue;
            };
            let requests = self.requests(literals, along);
            let goal = self.formulas.all(requests.goal(&[need]));
            if !self.possible_elsewhere.contains_key(&goal) {
                let mut search = Search::new(self.formulas, self.universe.foreign(), self.budget);
                let is_possible = search.tree_with(goal)?.is_ok();
                self.possible_elsewhere.insert(goal, is_possible);
            }
            if !self.possible_elsewhere[&goal] {
                let (core, premises) = (requests.every.clone(), Vec::new());
                return Ok(Some(
                    self.blame(along, &requests, &[need], Refutation { core, premises })
                        .core,
                ));
            }
        }
        Ok(None)
    }
}
