//! Everything that a question is asked under.

use super::Knowledge;
use crate::base::budget::Budget;
use crate::base::options::Options;
use crate::engine::Run;

/// What each language's `minimize`, `normalize` and `decide` take beside the queries.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    /// Its namespaces include the bindings of a DTD.
    pub options: &'a Options,
    pub knowledge: &'a Knowledge,
    pub budget: Budget,
}

impl<'a> Setting<'a> {
    /// How rule programs run for this question: with proofs if it asks for an explanation.
    pub fn run(self) -> Run<'a> {
        Run {
            rules: &self.knowledge.rules,
            proofs: self.options.explain,
            budget: self.budget,
        }
    }
}
