//! Programs, which are rule sets that run together, and the results of running them.

use std::sync::{Arc, OnceLock};

use super::builtin::deleted_rule;
use super::facts::Facts;
use super::interpreter::{Clause, Plan, Solution};
use super::recording::{is_recording, note_run};
use super::user::UserRules;
use crate::base::answer::Proof;
use crate::base::budget::{Budget, OutOfTime};
use crate::base::error::Error;
use crate::base::limits::DERIVED_FACTS;

/// Rule sets that are compiled into one ascent program.
#[derive(Debug)]
pub(crate) struct Program {
    pub(super) sets: &'static [&'static str],
    pub(super) reads: &'static [&'static str],
    pub(super) derives: &'static [&'static str],
    pub(super) compiled: fn(&Facts, Budget) -> Result<Facts, OutOfTime>,
    /// The same rules for the interpreter, planned on first use.
    pub(super) plan: OnceLock<Arc<Plan>>,
}

/// How to run a program.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub rules: &'a UserRules,
    /// Whether [`Model::proof`] will be called.
    pub proofs: bool,
    pub budget: Budget,
}

/// Why a run ended before its fixed point. This is never a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    OutOfTime,
    TooManyFacts,
}

impl Stop {
    /// The `reason` of the `unknown` that follows.
    pub fn reason(self) -> &'static str {
        match self {
            Self::OutOfTime => OutOfTime::REASON,
            Self::TooManyFacts => "the rules derived more facts than the limit allows",
        }
    }

    /// The error of a run that no `unknown` can stand for.
    pub fn error(self) -> Error {
        Error::limit(match self {
            Self::OutOfTime => format!("{} before the rules were done", OutOfTime::REASON),
            Self::TooManyFacts => format!("the rules derive more than {DERIVED_FACTS} facts"),
        })
    }
}

impl From<OutOfTime> for Stop {
    fn from(_: OutOfTime) -> Self {
        Self::OutOfTime
    }
}

/// Says what a loader's numbers stand for. Only interpreted runs ask.
pub(crate) trait Terms {
    /// A value in the user's terms. `column` is the name of its type, such as `Step`.
    ///
    /// A `Name` or a `Text` is given bare, as it stands between the quotes of a rule's constant.
    /// The engine prints a `Number` itself.
    fn describe(&self, column: &str, value: u32) -> String;

    /// The value of a string in a rule. By default it is the loaded value with that description.
    fn constant(&self, _column: &str, _text: &str) -> Option<u32> {
        None
    }

    /// The proof of a loaded fact that an earlier run derived.
    fn given(&self, _relation: &str, _tuple: &[u32]) -> Option<Proof> {
        None
    }
}

impl<Describe: Fn(&str, u32) -> String> Terms for Describe {
    fn describe(&self, column: &str, value: u32) -> String {
        self(column, value)
    }
}

/// What a run derived.
#[derive(Debug, Default)]
pub(crate) struct Model {
    pub(super) facts: Facts,
    /// Everything that an interpreted run found.
    solution: Option<Box<Solution>>,
}

/// A tuple that one of the user's rules was the first to derive.
pub(crate) struct UserFact<'a> {
    pub tuple: &'a [u32],
    clause: &'a Clause,
}

impl Program {
    /// Derives all that follows from `facts`.
    pub fn run(&'static self, facts: &Facts, terms: &dyn Terms, run: Run) -> Result<Model, Stop> {
        debug_assert_eq!(facts.relations().find(|it| !self.reads.contains(it)), None);
        if self.is_interpreted(run) {
            return self.interpret(facts, terms, run);
        }
        Ok(Model {
            facts: (self.compiled)(facts, run.budget)?,
            solution: None,
        })
    }

    pub fn declares(&'static self, relation: &str) -> bool {
        self.declarations()
            .any(|declaration| declaration.name == relation)
    }

    /// Whether [`run`](Self::run) would interpret. If so, no lattice twin may stand in for it.
    pub fn is_interpreted(&'static self, run: Run) -> bool {
        run.proofs
            || !run.rules.deriving(self).is_empty()
            || is_recording()
            || deleted_rule().is_some()
    }

    /// Like [`run`](Self::run), but always interpreted: the budget and the limit on facts then
    /// hold within a round too, and a transitive relation costs no join of paths with paths.
    pub fn interpret(
        &'static self,
        facts: &Facts,
        terms: &dyn Terms,
        run: Run,
    ) -> Result<Model, Stop> {
        let plan = match run.rules.extension(self) {
            Some(extension) => &extension.plan,
            None => self.plan.get_or_init(|| {
                Arc::new(Plan::new(self.lowering()).expect("ascent has stratified these rules"))
            }),
        };
        let proofs = run.proofs || is_recording();
        let solution = Solution::of(plan, facts, terms, Run { proofs, ..run })?;
        note_run(self, facts, &solution, terms);
        let mut facts = Facts::default();
        for (name, relation) in
            (self.derives.iter()).filter_map(|it| Some((it, plan.relation(it)?)))
        {
            // A name that only a rule mentions has no number that the driver could look up.
            let is_foreign = |(column, &value): (&String, &u32)| {
                solution.unloaded_text(column, value).is_some() && column == "Name"
            };
            let types = &plan.relations[relation].types;
            let is_known = |tuple: &&[u32]| !types.iter().zip(*tuple).any(is_foreign);
            (facts.values_mut(name)).extend(solution.tuples(relation).filter(is_known).flatten());
        }
        let solution = Some(Box::new(solution));
        Ok(Model { facts, solution })
    }
}

impl Model {
    /// The tuples of a relation that the program lists under `derives`, in no fixed order.
    pub fn tuples<const N: usize>(&self, relation: &str) -> &[[u32; N]] {
        self.facts.tuples(relation)
    }

    /// The derivation of a fact, if it holds and the run recorded proofs.
    pub fn proof(&self, relation: &str, tuple: &[u32], terms: &dyn Terms) -> Option<Proof> {
        let solution = self.solution.as_ref()?;
        solution.proof(solution.plan.relation(relation)?, tuple, terms)
    }

    /// The string of a value in a `Text` column, if it comes from a rule and not from the loader.
    pub fn text_from_rule(&self, value: u32) -> Option<&str> {
        self.solution.as_ref()?.unloaded_text("Text", value)
    }

    /// What the user's rules added to a relation. The run must have recorded proofs.
    pub fn user_facts(&self, relation: &str) -> impl Iterator<Item = UserFact<'_>> {
        let found =
            (self.solution.as_deref()).and_then(|it| Some((it, it.plan.relation(relation)?)));
        found.into_iter().flat_map(|(solution, relation)| {
            (solution.tuples(relation).enumerate()).filter_map(move |(position, tuple)| {
                let (clause, _) = solution.derivation(relation, position)?;
                clause.is_users.then_some(UserFact { tuple, clause })
            })
        })
    }
}

impl UserFact<'_> {
    /// The id of the rule: its own, or else its file and line.
    pub fn rule(&self) -> &str {
        &self.clause.rule().id
    }

    /// The file and the line of the rule.
    pub fn place(&self) -> String {
        format!(
            "{}:{}",
            self.clause.place().source.name,
            self.clause.rule().line
        )
    }

    /// An error that points at the rule.
    pub fn error(&self, message: String) -> Error {
        self.clause.place().error(message)
    }
}
