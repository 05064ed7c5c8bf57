//! What a formula comes to at a node with a known label: a choice among literals.

use super::Search;
use super::distance::NEVER;
use super::universe::Label;
use crate::base::budget::deeper;
use crate::pattern::logic::formula::{Formula, Move, Numbering, Shape};
use crate::pattern::logic::name_test::Fit;
use crate::pattern::logic::value::Subject;
use crate::xml::NodeKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Term(pub u32);

impl Term {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    /// A step, value test or flag that the node must make true.
    Literal(Formula),
    /// A literal whose opposite the node must not rely on.
    Given(Formula),
    All(Box<[Term]>),
    /// The most promising alternative comes first.
    Any(Box<[Term]>),
}

pub(super) struct Terms(Numbering<Form>);

impl Default for Terms {
    fn default() -> Self {
        let mut forms = Numbering::default();
        forms.number(Form::All([].into()));
        forms.number(Form::Any([].into()));
        Self(forms)
    }
}

impl Terms {
    pub fn form(&self, term: Term) -> &Form {
        self.0.get(term.0)
    }

    fn add(&mut self, form: Form) -> Term {
        Term(self.0.number(form))
    }

    pub fn conjuncts<'t>(&'t self, term: &'t Term) -> &'t [Term] {
        match self.form(*term) {
            Form::All(parts) => parts,
            _ => std::slice::from_ref(term),
        }
    }

    pub fn all(&mut self, operands: &[Term]) -> Term {
        if operands.contains(&Term::FALSE) {
            return Term::FALSE;
        }
        let parts = operands.iter().flat_map(|operand| self.conjuncts(operand));
        let mut parts: Vec<Term> = parts.copied().collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [only] => only,
            _ => self.add(Form::All(parts.into())),
        }
    }

    pub fn any(&mut self, alternatives: &[Term]) -> Term {
        if alternatives.contains(&Term::TRUE) {
            return Term::TRUE;
        }
        let possible = alternatives.iter().filter(|&&term| term != Term::FALSE);
        let possible: Vec<Term> = possible.copied().collect();
        match possible[..] {
            [only] => only,
            _ => self.add(Form::Any(possible.into())),
        }
    }
}

impl Search<'_> {
    pub(super) fn term(&mut self, label: Label, formula: Formula) -> Term {
        if let Some(&term) = self.specialized.get(&(label, formula)) {
            return term;
        }
        let term = deeper(|| self.specialize(label, formula));
        self.specialized.insert((label, formula), term);
        term
    }

    fn specialize(&mut self, label: Label, formula: Formula) -> Term {
        let wanted = formula.is_positive();
        let constant = |truth: bool| {
            if truth == wanted {
                Term::TRUE
            } else {
                Term::FALSE
            }
        };
        let class = self.labels.class(label);
        match *self.formulas.shape(formula) {
            Shape::True => constant(true),
            Shape::Kind(kind) => constant(kind == self.labels.kind(label)),
            Shape::Named(ref test) => {
                let name = self
                    .labels
                    .name(label)
                    .filter(|_| test.kind == self.labels.kind(label));
                match name.map_or(Fit::No, |name| self.universe.fit(test, name)) {
                    Fit::Maybe => self.terms.add(Form::Literal(formula)),
                    fit => constant(fit == Fit::Yes),
                }
            }
            Shape::And(ref parts) => {
                let parts: Vec<Formula> = parts.iter().map(|part| part.signed(wanted)).collect();
                self.combine(label, parts, wanted)
            }
            Shape::Given(literal) => self.given(label, literal.signed(wanted)),
            Shape::Until { .. } | Shape::Step(..)
                if self.distances.at(self.formulas, formula.positive(), class) == NEVER =>
            {
                constant(false)
            }
            Shape::Until { along, keep, goal } => {
                let later = self.formulas.step(along, formula.positive());
                let later = self.formulas.and(keep, later);
                self.combine(
                    label,
                    vec![goal.signed(wanted), later.signed(wanted)],
                    !wanted,
                )
            }
            Shape::Value(Subject::Own, ref test)
                if matches!(
                    self.labels.kind(label),
                    NodeKind::Element | NodeKind::Document
                ) =>
            {
                let test = test.clone();
                let implied = self.formulas.implied_by_value(&test, wanted);
                let parts = [
                    self.terms.add(Form::Literal(formula)),
                    self.term(label, implied),
                ];
                self.terms.all(&parts)
            }
            Shape::Step(..) | Shape::Value(..) | Shape::Flag(_) => {
                self.terms.add(Form::Literal(formula))
            }
        }
    }

    fn combine(&mut self, label: Label, mut parts: Vec<Formula>, is_conjunction: bool) -> Term {
        let deciding = if is_conjunction {
            Term::FALSE
        } else {
            Term::TRUE
        };
        if !is_conjunction {
            let class = self.labels.class(label);
            parts.sort_by_cached_key(|&part| self.distances.at(self.formulas, part, class));
        }
        let mut terms = Vec::with_capacity(parts.len());
        for part in parts {
            match self.term(label, part) {
                term if term == deciding => return term,
                term => terms.push(term),
            }
        }
        if is_conjunction {
            self.terms.all(&terms)
        } else {
            self.terms.any(&terms)
        }
    }

    fn given(&mut self, label: Label, literal: Formula) -> Term {
        match self.term(label, literal) {
            constant @ (Term::TRUE | Term::FALSE) => constant,
            _ => self.terms.add(Form::Given(literal)),
        }
    }

    /// What a node asks of the neighbour that a step of its own leads to.
    pub(super) fn asked_by(&self, literal: Formula, along: Move) -> Option<Formula> {
        match *self.formulas.shape(literal) {
            Shape::Step(own, goal) if own == along => Some(goal.signed(literal.is_positive())),
            _ => None,
        }
    }
}
