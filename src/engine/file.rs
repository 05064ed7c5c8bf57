//! A user's file of rules, to check or to run by itself.

use std::path::Path;
use std::sync::Arc;

use super::builtin::constraint_relations;
use super::catalog::RuleSet;
use super::interpreter::Solution;
use super::language::{nearest, parse};
use super::table::{Selection, Table};
use super::user::{UserRules, standalone};
use super::{Facts, Run};
use crate::base::budget::Budget;
use crate::base::error::{Error, Result};
use crate::base::options::Options;
use crate::base::text::Text;

/// A file of Datalog rules.
///
/// To let its rules change answers, give it to [`KnowledgeBuilder`](crate::KnowledgeBuilder).
///
/// ```
/// use espalier::{Options, rules::RuleFile};
///
/// let file = RuleFile::new("paths.dl", "
///     edge(1, 2); edge(2, 3);
///     path(from, to) <-- edge(from, to);
///     path(from, to) <-- edge(from, next), path(next, to);");
/// let tables = file.run(&["path"], &Options::default())?;
/// assert_eq!(tables[0].tuples.len(), 3);
/// # Ok::<(), espalier::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RuleFile {
    name: String,
    text: String,
}

/// What [`RuleFile::check`] found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Check {
    /// Faults that keep the file from running.
    pub errors: Vec<Error>,
    /// Why the file, which can run by itself, cannot extend the built-in rules.
    pub warnings: Vec<Error>,
}

impl RuleFile {
    /// A file with this text. Errors and proofs call it `name`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
        }
    }

    /// Reads a file.
    ///
    /// # Errors
    ///
    /// If it cannot be read or decoded.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self::new(
            path.display().to_string(),
            Text::read(path)?.content,
        ))
    }

    /// The declarations and the rules as data.
    ///
    /// # Errors
    ///
    /// On the first syntax error.
    pub fn rule_set(&self) -> Result<RuleSet> {
        let (source, errors) = parse(&self.name, &self.text);
        errors
            .into_iter()
            .next()
            .map_or_else(|| Ok(RuleSet::new(&source)), Err)
    }

    /// Finds syntax errors, unknown relations, wrong arities and types, unbound variables and
    /// negation through recursion.
    pub fn check(&self) -> Check {
        let files = [(self.name.clone(), self.text.clone())];
        let faults = UserRules::read(&files).err().unwrap_or_default();
        // A file with no word of constraints may mean `child` or `edge` as a relation of its own.
        let stands_alone = standalone(&self.name, &self.text).is_ok_and(|plan| {
            let mut built_in = plan.relations.iter().filter(|it| !it.is_own);
            !built_in.any(|it| constraint_relations().any(|known| known.name == it.name))
        });
        let (errors, warnings) = match stands_alone {
            true => (Vec::new(), faults),
            false => (faults, Vec::new()),
        };
        Check { errors, warnings }
    }

    /// Runs the file with no built-in rule, and gives the named relations.
    ///
    /// With no name it gives every relation that has a tuple. Of the options, `timeout` and
    /// `explain` count.
    ///
    /// # Errors
    ///
    /// If the file has a fault, lacks a named relation, or passes the time or the limit on facts.
    pub fn run(&self, relations: &[&str], options: &Options) -> Result<Vec<Table>> {
        let budget = Budget::starting_now(options.timeout);
        let plan = Arc::new(standalone(&self.name, &self.text).map_err(first)?);
        let known = || plan.relations.iter().map(|it| it.name.as_str());
        for relation in relations {
            require_relation(relation, known()).map_err(|it| it.in_file(&self.name))?;
        }
        let run = Run {
            rules: &UserRules::default(),
            proofs: true,
            budget,
        };
        let nothing_loaded = |_: &str, value: u32| value.to_string();
        let solution = Solution::of(&plan, &Facts::default(), &nothing_loaded, run)
            .map_err(|stop| stop.error().in_file(&self.name))?;
        Ok(Selection::new(relations, options.explain).tables(&solution, &[], &nothing_loaded))
    }
}

/// The first of the errors of a failed check, which has at least one.
pub(crate) fn first(mut errors: Vec<Error>) -> Error {
    errors.swap_remove(0)
}

pub(super) fn require_relation<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Result<()> {
    match nearest(name, known.filter(|it| !it.is_empty())) {
        Some((_, known)) if known == name => Ok(()),
        Some((_, known)) => Err(Error::request(format!(
            "unknown relation `{name}`; the nearest is `{known}`"
        ))),
        None => Err(Error::request(format!("unknown relation `{name}`"))),
    }
}
