//! The documents that a question ranges over, and the time that it has.

use std::time::Duration;

use super::alphabet::Alphabet;
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::limits::PARTIAL_GRAPH_NAMES;
use crate::base::options::Kind;
use crate::engine::{Run, Stop};
use crate::knowledge::dimensions::Dimensions;
use crate::knowledge::setting::Setting;

/// The result of a procedure that may run out of time.
pub(super) type Timed<T> = std::result::Result<T, Stop>;

/// The longest that a heuristic may hold up the exact procedure behind it.
const LONGEST_ATTEMPT: Duration = Duration::from_millis(300);

#[derive(Clone, Copy)]
pub(super) struct World<'a> {
    pub alphabet: &'a Alphabet<'a>,
    /// Documents have no parent-child pair but its edges.
    pub graph: Option<&'a Dimensions>,
    /// Every edge also occurs.
    pub is_exact: bool,
    pub explain: bool,
    pub budget: Budget,
    setting: Setting<'a>,
}

impl<'a> World<'a> {
    pub fn new(alphabet: &'a Alphabet<'a>, setting: Setting<'a>) -> Result<Self> {
        alphabet.check_distinct()?;
        Ok(Self {
            alphabet,
            graph: alphabet.graph,
            is_exact: setting.options.exact_graph && alphabet.graph.is_some(),
            explain: setting.options.explain,
            budget: setting.budget,
            setting,
        })
    }

    /// All documents in which no name repeats on a path.
    pub fn absolute(self) -> Self {
        Self {
            graph: None,
            is_exact: false,
            ..self
        }
    }

    /// With one of `parts` equal shares of the time that is left.
    pub fn share(self, parts: u32) -> Self {
        let budget = self.budget.at_most(self.budget.remaining() / parts);
        Self { budget, ..self }
    }

    /// With the time for an attempt that others follow.
    pub fn attempt(self) -> Self {
        let budget = self.share(8).budget.at_most(LONGEST_ATTEMPT);
        Self { budget, ..self }
    }

    /// With time kept back for one last [`attempt`](Self::attempt).
    pub fn all_but_an_attempt(self) -> Self {
        let rest = (self.budget.remaining()).saturating_sub(self.attempt().budget.remaining());
        let budget = self.budget.at_most(rest);
        Self { budget, ..self }
    }

    pub fn run(self, proofs: bool) -> Run<'a> {
        Run {
            proofs,
            budget: self.budget,
            ..self.setting.run()
        }
    }

    /// What every answer must tell of the graph.
    pub fn notes(self) -> Vec<String> {
        let (Some(graph), Some(read)) = (self.graph, &self.setting.knowledge.graph) else {
            return Vec::new();
        };
        if let Some(place) = &read.repeat {
            return vec![format!(
                "warning: {place}; the answer holds only where no name repeats on a path"
            )];
        }
        let ignored = graph.unusable.first().map(|&(parent, child)| {
            format!(
                "warning: the graph's edge `{} -> {}` is ignored, since no path has it unless a \
                 name repeats",
                self.alphabet.spell(parent),
                self.alphabet.spell(child),
            )
        });
        ignored.into_iter().collect()
    }
}

/// The dimension graph of a question. Refuses whatever partial patterns cannot honour.
pub(super) fn graph_of(setting: Setting<'_>) -> Result<Option<&Dimensions>> {
    check_options(setting)?;
    let knowledge = setting.knowledge;
    let refused = [
        (knowledge.has_schema, "--schema and --root do"),
        (!knowledge.constraints.is_empty(), "constraints do"),
    ];
    if let Some((_, what)) = refused.iter().find(|(is_given, _)| *is_given) {
        return Err(Error::request(format!(
            "{what} not apply to partial patterns, which take a dimension graph (--graph or --data)"
        )));
    }
    let Some(graph) = &knowledge.graph else {
        return Ok(None);
    };
    if knowledge.dimensions.get().is_none() && graph.names().len() > PARTIAL_GRAPH_NAMES {
        return Err(Error::limit(format!(
            "partial patterns take a graph of at most {PARTIAL_GRAPH_NAMES} names"
        )));
    }
    Ok(Some(
        knowledge.dimensions.get_or_init(|| Dimensions::of(graph)),
    ))
}

pub(super) fn check_options(Setting { options, .. }: Setting) -> Result<()> {
    let refused = [
        (options.kind == Kind::Test, "--kind test"),
        (options.context.is_some(), "--context"),
        (options.within.is_some(), "--within"),
    ];
    match refused.iter().find(|(is_given, _)| *is_given) {
        Some((_, option)) => Err(Error::request(format!(
            "{option} does not apply to partial patterns"
        ))),
        None => Ok(()),
    }
}
