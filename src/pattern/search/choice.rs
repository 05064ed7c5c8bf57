//! Choosing literals that satisfy the terms of one node and break no lemma.

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts, lbool};
use rustc_hash::{FxHashMap, FxHashSet};

use super::lemmas::{LemmaId, Lemmas};
use super::term::{Form, Term, Terms};
use super::universe::Label;
use crate::base::budget::{Budget, OutOfTime};
use crate::pattern::logic::formula::{Formula, Formulas, Move, Shape};

pub(super) struct Problem<'p> {
    pub formulas: &'p Formulas,
    pub terms: &'p Terms,
    pub lemmas: &'p Lemmas,
    pub label: Label,
    pub goal: &'p [Term],
    /// Terms that hold at every node with the label.
    pub axioms: &'p [Term],
}

pub(super) enum Choice {
    /// These literals suffice.
    Literals(Vec<Formula>),
    /// These terms of the goal cannot all hold, given these lemmas.
    Conflict(Vec<Term>, Vec<LemmaId>),
}

impl Problem<'_> {
    pub fn choose(&self, budget: Budget) -> Result<Choice, OutOfTime> {
        match self.first_guess() {
            Some(literals) => Ok(Choice::Literals(literals)),
            None => self.ask_sat_solver(budget),
        }
    }

    /// Most goals need no backtracking, and so no SAT solver.
    fn first_guess(&self) -> Option<Vec<Formula>> {
        let walk = self.walk(|walk, term| !walk.rules_out(self.terms, term, 2))?;
        let keys = walk.support.iter().map(|literal| literal.number());
        let holds = |key| walk.assumed.contains(&Formula::from_number(key));
        let is_refuted = self
            .lemmas
            .within(self.label, false, keys, holds)
            .next()
            .is_some();
        (!is_refuted).then_some(walk.support)
    }

    /// Collects the literals under the roots, taking at each choice an alternative that is open.
    fn walk(&self, is_open: impl Fn(&Walk, Term) -> bool) -> Option<Walk> {
        let mut walk = Walk::default();
        let mut required: Vec<Term> = self.goal.iter().chain(self.axioms).copied().collect();
        let mut choices = std::collections::VecDeque::new();
        loop {
            while let Some(term) = required.pop() {
                if !walk.taken.insert(term) {
                    continue;
                }
                match self.terms.form(term) {
                    Form::All(parts) => required.extend(parts),
                    Form::Any(alternatives) => choices.push_back(alternatives),
                    &Form::Given(literal) => walk.assume(literal)?,
                    &Form::Literal(literal) => {
                        walk.assume(literal)?;
                        walk.support.push(literal);
                    }
                }
            }
            let Some(alternatives) = choices.pop_front() else {
                return Some(walk);
            };
            if !alternatives.iter().any(|term| walk.taken.contains(term)) {
                required.push(*alternatives.iter().find(|&&term| is_open(&walk, term))?);
            }
        }
    }

    fn ask_sat_solver(&self, budget: Budget) -> Result<Choice, OutOfTime> {
        let mut cnf = Cnf::new(self.terms, budget);
        let mut assumptions: Vec<Lit> = self.goal.iter().map(|&term| cnf.lit(term, true)).collect();
        for &axiom in self.axioms {
            let lit = cnf.lit(axiom, true);
            cnf.solver.add_clause_reuse(&mut vec![lit]);
        }
        cnf.define_terms();
        let keys = cnf.literals.iter().map(|literal| literal.number());
        let occurs = |key| cnf.literals.contains(&Formula::from_number(key));
        let lemmas: Vec<LemmaId> = self
            .lemmas
            .within(self.label, false, keys, occurs)
            .collect();
        // The switches come first, so that a conflict blames as little of the goal as it can.
        let switches: Vec<Lit> = lemmas
            .iter()
            .map(|&id| cnf.forbid(&self.lemmas.get(id).formulas))
            .collect();
        assumptions.splice(0..0, switches.iter().copied());
        let outcome = cnf.solver.solve_limited(&assumptions);
        if outcome == lbool::FALSE {
            let is_blamed = |lit: Lit| cnf.solver.unsat_core_contains_lit(!lit);
            let core = self.goal.iter().filter(|term| is_blamed(cnf.lits[term]));
            let used = lemmas
                .into_iter()
                .zip(switches)
                .filter(|&(_, lit)| is_blamed(lit));
            return Ok(Choice::Conflict(
                core.copied().collect(),
                used.map(|(id, _)| id).collect(),
            ));
        }
        if outcome == lbool::TRUE && !cnf.spare_next_sibling(self.formulas, assumptions) {
            return Err(OutOfTime);
        }
        let is_true = |_: &Walk, term| cnf.solver.value_lit(cnf.lits[&term]) == lbool::TRUE;
        let walk = (outcome == lbool::TRUE)
            .then(|| self.walk(is_true))
            .flatten();
        walk.map(|walk| Choice::Literals(walk.support))
            .ok_or(OutOfTime)
    }
}

#[derive(Default)]
struct Walk {
    taken: FxHashSet<Term>,
    assumed: FxHashSet<Formula>,
    support: Vec<Formula>,
}

impl Walk {
    fn assume(&mut self, literal: Formula) -> Option<()> {
        self.assumed.insert(literal);
        (!self.assumed.contains(&!literal)).then_some(())
    }

    fn rules_out(&self, terms: &Terms, term: Term, depth: usize) -> bool {
        let inner = |part: &Term| depth > 0 && self.rules_out(terms, *part, depth - 1);
        match terms.form(term) {
            Form::Literal(literal) | Form::Given(literal) => self.assumed.contains(&!*literal),
            Form::All(parts) => parts.iter().any(inner),
            Form::Any(alternatives) => alternatives.iter().all(inner),
        }
    }
}

impl Callbacks for Budget {
    fn stop(&self) -> bool {
        self.check().is_err()
    }
}

/// Clauses by which each term's variable implies the term.
struct Cnf<'t> {
    terms: &'t Terms,
    solver: Solver<Budget>,
    lits: FxHashMap<Term, Lit>,
    atoms: FxHashMap<Formula, Lit>,
    literals: FxHashSet<Formula>,
    undefined: Vec<Term>,
}

impl<'t> Cnf<'t> {
    fn new(terms: &'t Terms, budget: Budget) -> Self {
        Self {
            terms,
            solver: Solver::new(SolverOpts::default(), budget),
            lits: FxHashMap::default(),
            atoms: FxHashMap::default(),
            literals: FxHashSet::default(),
            undefined: Vec::new(),
        }
    }

    fn fresh(&mut self, first_try: bool) -> Lit {
        Lit::new(self.solver.new_var(lbool::new(first_try), true), true)
    }

    fn literal(&mut self, literal: Formula, first_try: bool) -> Lit {
        let atom = match self.atoms.get(&literal.positive()) {
            Some(&atom) => atom,
            None => self.fresh(first_try == literal.is_positive()),
        };
        self.atoms.insert(literal.positive(), atom);
        if literal.is_positive() { atom } else { !atom }
    }

    fn lit(&mut self, term: Term, first_try: bool) -> Lit {
        if let Some(&lit) = self.lits.get(&term) {
            return lit;
        }
        let lit = match *self.terms.form(term) {
            Form::Literal(literal) | Form::Given(literal) => {
                self.literals.insert(literal);
                self.literal(literal, first_try)
            }
            Form::All(_) | Form::Any(_) => {
                self.undefined.push(term);
                self.fresh(first_try)
            }
        };
        self.lits.insert(term, lit);
        lit
    }

    fn define_terms(&mut self) {
        while let Some(term) = self.undefined.pop() {
            let unless = !self.lits[&term];
            match self.terms.form(term) {
                Form::All(parts) => {
                    for &part in parts {
                        let mut clause = vec![unless, self.lit(part, false)];
                        self.solver.add_clause_reuse(&mut clause);
                    }
                }
                Form::Any(alternatives) => {
                    let ranked = alternatives.iter().enumerate();
                    let lits = ranked.map(|(rank, &part)| self.lit(part, rank == 0));
                    let mut clause: Vec<Lit> = lits.chain([unless]).collect();
                    self.solver.add_clause_reuse(&mut clause);
                }
                Form::Literal(_) | Form::Given(_) => {}
            }
        }
    }

    /// Changes the model into one that asks as little as it can of the next sibling, since the
    /// search tries every set of such demands that it is given. False if time ran out.
    fn spare_next_sibling(&mut self, formulas: &Formulas, mut assumptions: Vec<Lit>) -> bool {
        let is_demand =
            |literal: &Formula| matches!(formulas.shape(*literal), Shape::Step(Move::Next, _));
        let mut demands: Vec<Formula> = self.literals.iter().copied().filter(is_demand).collect();
        demands.sort_unstable();
        let mut has_model = true;
        for demand in demands {
            let without = !self.literal(demand, false);
            assumptions.push(without);
            if !has_model || self.solver.value_lit(without) != lbool::TRUE {
                has_model = self.solver.solve_limited(&assumptions) == lbool::TRUE;
                assumptions.truncate(assumptions.len() - usize::from(!has_model));
            }
        }
        has_model || self.solver.solve_limited(&assumptions) == lbool::TRUE
    }

    /// Returns a switch that forbids the literals to hold together.
    fn forbid(&mut self, literals: &[Formula]) -> Lit {
        let switch = self.fresh(true);
        let lits = literals
            .iter()
            .map(|&literal| !self.literal(literal, false));
        let mut clause: Vec<Lit> = lits.chain([!switch]).collect();
        self.solver.add_clause_reuse(&mut clause);
        switch
    }
}
