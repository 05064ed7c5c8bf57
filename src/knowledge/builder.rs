//! Gathers what is known of the documents, reads it and closes it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::Knowledge;
use super::closure::{Closure, LEAST_TIME};
use super::constraint::{self, Constraint, Stated};
use super::grammar::Grammar;
use super::implied::{Extent, Implied};
use super::sources::Sources;
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::name::Namespaces;
use crate::base::options::Options;
use crate::base::text::Text;
use crate::engine::file::first;
use crate::engine::registry::CLOSURE;
use crate::engine::{Run, Stop, UserRules};

/// Gathers constraints, rules, schemas and graphs. Nothing is read before [`build`](Self::build).
///
/// ```
/// let knowledge = espalier::Knowledge::builder()
///     .constraints("shop.constraints", "order -> item\nitem -> price")
///     .build()?;
/// assert!(knowledge.constraints().contains(&"order => price".to_owned()));
/// # Ok::<(), espalier::Error>(())
/// ```
#[derive(Debug, Default)]
#[must_use]
pub struct KnowledgeBuilder {
    namespaces: Namespaces,
    constraints: Vec<Input>,
    rules: Vec<Input>,
    timeout: Option<Duration>,
    pub(super) sources: Sources,
}

#[derive(Debug)]
pub(super) enum Input {
    Text { name: String, text: String },
    File(PathBuf),
}

impl Input {
    /// The name and the text.
    pub fn read(self) -> Result<(String, String)> {
        match self {
            Self::Text { name, text } => Ok((name, text)),
            Self::File(path) => Ok((path.display().to_string(), Text::read(&path)?.content)),
        }
    }
}

impl KnowledgeBuilder {
    /// Sets the prefixes that names in constraints, rules and graphs may use.
    pub fn namespaces(mut self, namespaces: Namespaces) -> Self {
        self.namespaces = namespaces;
        self
    }

    /// Adds the text of a constraint file. Errors and proofs call it `name`.
    pub fn constraints(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        let (name, text) = (name.into(), text.into());
        self.constraints.push(Input::Text { name, text });
        self
    }

    /// Adds a constraint file.
    pub fn constraints_file(mut self, path: impl AsRef<Path>) -> Self {
        self.constraints.push(Input::File(path.as_ref().into()));
        self
    }

    /// Adds the text of a file of Datalog rules. Errors and proofs call it `name`.
    pub fn rules(mut self, name: impl Into<String>, text: impl Into<String>) -> Self {
        let (name, text) = (name.into(), text.into());
        self.rules.push(Input::Text { name, text });
        self
    }

    /// Adds a file of Datalog rules.
    pub fn rules_file(mut self, path: impl AsRef<Path>) -> Self {
        self.rules.push(Input::File(path.as_ref().into()));
        self
    }

    /// Sets the time for closing the constraints under the rules. The default is that of a question.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// Reads every input and derives what follows from them.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, does not follow its syntax or is past a limit.
    pub fn build(self) -> Result<Knowledge> {
        let mut namespaces = self.namespaces;
        let loaded = self.sources.load(&mut namespaces)?;
        let mut exported = namespaces.clone();
        let mut constraints = Vec::new();
        for input in self.constraints {
            let (name, text) = input.read()?;
            let mut in_file = namespaces.clone();
            constraints.extend(constraint::read(&name, &text, &mut in_file)?);
            export_prefixes(&in_file, &mut exported);
        }
        let files = self.rules.into_iter().map(Input::read);
        let rules = UserRules::read(&files.collect::<Result<Vec<_>>>()?).map_err(first)?;
        let timeout = self.timeout.unwrap_or(Options::default().timeout);
        let mut notes = loaded.notes;
        let implied = implied_by(loaded.grammar.as_ref(), &exported, &rules, timeout)
            .unwrap_or_else(|stop| {
                notes.push(format!(
                    "the schema is too large to close ({}), so a rewrite may miss some of it",
                    stop.reason()
                ));
                Vec::new()
            });
        let close = |known: &[Stated]| {
            let stated = constraints.iter().chain(about_exact_names(&implied, known));
            Closure::of(stated, exported.clone(), &rules, timeout)
        };
        let mut known = constraints.clone();
        let mut closure = close(&known)?;
        // A subtype that a rule derives may take away more of what the schemas imply.
        loop {
            let before = about_exact_names(&implied, &known).len();
            known.extend(closure.from_rules.iter().map(|(stated, _)| stated.clone()));
            if about_exact_names(&implied, &known).len() == before {
                break;
            }
            closure = close(&known)?;
        }
        constraints.extend(closure.from_rules.iter().map(|(stated, _)| stated.clone()));
        notes.extend(note_on_rules(&closure, &rules));
        notes.extend(closure.cut_short.map(|stop| {
            format!(
                "the constraints are too many to close ({}), so a rewrite may miss some",
                stop.reason()
            )
        }));
        Ok(Knowledge {
            listing: std::sync::OnceLock::new(),
            timeout: timeout.max(LEAST_TIME),
            sorts: std::sync::OnceLock::new(),
            index: std::sync::OnceLock::new(),
            constraints,
            grammar: loaded.grammar,
            graph: loaded.graph,
            has_schema: loaded.has_schema,
            dimensions: Default::default(),
            rules,
            closure,
            namespaces: exported,
            notes,
        })
    }
}

/// The constraints of a grammar that the chase, or else a rule of the user's, may read.
fn implied_by(
    grammar: Option<&Grammar>,
    namespaces: &Namespaces,
    rules: &UserRules,
    timeout: Duration,
) -> Result<Vec<Stated>, Stop> {
    let Some(grammar) = grammar else {
        return Ok(Vec::new());
    };
    let extent = if rules.deriving(&CLOSURE).is_empty() {
        Extent::Below
    } else {
        Extent::Everything
    };
    let run = Run {
        rules,
        proofs: false,
        budget: Budget::starting_now(timeout.max(LEAST_TIME)),
    };
    Ok(Implied::by(grammar, extent, &grammar.spelling_scope(namespaces), run)?.constraints)
}

/// How many rules a note names.
const NAMED_RULES: usize = 5;

fn note_on_rules(closure: &Closure, rules: &UserRules) -> Option<String> {
    let mut ids = rules.deriving_for_questions();
    ids.extend(closure.from_rules.iter().map(|(_, id)| id.as_str()));
    let mut named: Vec<_> = ids.into_iter().collect();
    // Rules with ids of their own come before those that go by their file and line.
    named.sort_by_key(|id| id.contains(':'));
    let more = match named.len() {
        0 => return None,
        1..=NAMED_RULES => String::new(),
        count => format!(" and {} more", count - NAMED_RULES),
    };
    named.truncate(NAMED_RULES);
    Some(format!(
        "the answer assumes the user's rules ({}{more})",
        named.join(", ")
    ))
}

/// Lends a file's prefixes to the queries. Its default namespace stays its own.
fn export_prefixes(in_file: &Namespaces, exported: &mut Namespaces) {
    for (prefix, uri) in in_file.iter() {
        if !prefix.is_empty() && exported.uri(prefix).is_none() {
            exported.bind(prefix, uri);
        }
    }
}

/// The constraints of a schema that survive the stated subtypes.
///
/// A schema speaks of the elements with a name, and a constraint of all that pass its test.
pub(super) fn about_exact_names<'a>(implied: &'a [Stated], stated: &[Stated]) -> Vec<&'a Stated> {
    let widened: HashSet<_> = (stated.iter())
        .filter_map(|it| match &it.constraint {
            Constraint::Subtype(narrow, wide) if narrow != wide => Some(wide),
            _ => None,
        })
        .collect();
    let survives = |stated: &&Stated| {
        let mut premises = stated.constraint.names();
        match stated.constraint {
            Constraint::CoOccurrence(..) => {}
            Constraint::Parent(..) | Constraint::Ancestor(..) => drop(premises.remove(0)),
            _ => drop(premises.pop()),
        }
        !premises.iter().any(|name| widened.contains(name))
    };
    implied.iter().filter(survives).collect()
}
