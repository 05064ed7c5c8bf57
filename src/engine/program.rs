//! Programs, which are rule sets that run together, and the results of running them.

use super::facts::Facts;
use crate::base::answer::Proof;
use crate::base::budget::{Budget, OutOfTime};

/// Rule sets that are compiled into one ascent program.
#[derive(Debug)]
pub(crate) struct Program {
    pub(super) sets: &'static [&'static str],
    pub(super) reads: &'static [&'static str],
    pub(super) derives: &'static [&'static str],
    pub(super) compiled: fn(&Facts, Budget) -> Result<Facts, OutOfTime>,
}

/// The rules of a user's files.
#[derive(Debug, Default)]
pub(crate) struct UserRules {}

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
    facts: Facts,
}

impl Program {
    /// Derives all that follows from `facts`.
    pub fn run(&'static self, facts: &Facts, _terms: &dyn Terms, run: Run) -> Result<Model, Stop> {
        debug_assert_eq!(facts.relations().find(|it| !self.reads.contains(it)), None);
        let facts = (self.compiled)(facts, run.budget)?;
        Ok(Model { facts })
    }

    /// Whether [`run`](Self::run) would interpret. If so, no lattice twin may stand in for it.
    pub fn is_interpreted(&'static self, run: Run) -> bool {
        run.proofs
    }
}

impl Model {
    /// The tuples of a relation that the program lists under `derives`, in no fixed order.
    pub fn tuples<const N: usize>(&self, relation: &str) -> &[[u32; N]] {
        self.facts.tuples(relation)
    }

    /// The derivation of a fact, if it holds and the run recorded proofs.
    pub fn proof(&self, _relation: &str, _tuple: &[u32], _terms: &dyn Terms) -> Option<Proof> {
        None
    }
}
