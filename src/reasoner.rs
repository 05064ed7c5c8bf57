//! The library's front door: one set of questions for all three languages.

use std::sync::Arc;

use crate::base::answer::{Decision, Rewrite};
use crate::base::budget::{Budget, with_stack_for};
use crate::base::error::{Error, Result};
use crate::base::limits::QUERY_BYTES;
use crate::base::options::{Language, Options};
use crate::base::question::Question;
use crate::knowledge::Knowledge;
use crate::knowledge::setting::Setting;
use crate::pattern::eval::{self, Value};
use crate::xml::Document;

/// Answers questions about queries, under fixed [`Options`] and [`Knowledge`].
///
/// It is cheap to make and to clone, and threads can share it. Each question has its own time
/// budget. An `Err` means bad input; a question that is too hard gets the verdict `Unknown`.
#[derive(Clone, Debug, Default)]
pub struct Reasoner {
    options: Options,
    knowledge: Arc<Knowledge>,
}

impl Reasoner {
    /// A reasoner about all documents.
    pub fn new(options: Options) -> Self {
        Self::with_knowledge(options, Knowledge::default())
    }

    /// A reasoner about the documents that `knowledge` allows. Pass an `Arc` to share it.
    pub fn with_knowledge(mut options: Options, knowledge: impl Into<Arc<Knowledge>>) -> Self {
        let knowledge = knowledge.into();
        for (prefix, uri) in knowledge.namespaces().iter() {
            if options.namespaces.uri(prefix).is_none() {
                options.namespaces.bind(prefix, uri);
            }
        }
        Self { options, knowledge }
    }

    /// A reasoner with the same knowledge and other options.
    pub(crate) fn with_options(&self, options: Options) -> Self {
        Self::with_knowledge(options, self.knowledge.clone())
    }

    /// The options, with the prefixes that the knowledge binds added.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// What is known of the documents.
    pub fn knowledge(&self) -> &Knowledge {
        &self.knowledge
    }

    /// The smallest equivalent query that was found within the time budget.
    pub fn minimize(&self, query: &str) -> Result<Rewrite> {
        self.rewrite(query, |setting| match self.options.language {
            Language::XPath => crate::pattern::minimize::minimize(query, setting),
            Language::Partial => crate::partial::minimize(query, setting),
            Language::XQuery => crate::next::minimize(query, setting),
        })
    }

    /// The query's normal form: adorned for XPath, full for a partial pattern, NEXT for XQuery.
    pub fn normalize(&self, query: &str) -> Result<Rewrite> {
        self.rewrite(query, |setting| match self.options.language {
            Language::XPath => crate::pattern::minimize::normalize(query, setting),
            Language::Partial => crate::partial::normalize(query, setting),
            Language::XQuery => crate::next::normalize(query, setting),
        })
    }

    /// Whether every answer of `inner` is an answer of `outer`. A `No` has a witness.
    pub fn contains(&self, outer: &str, inner: &str) -> Result<Decision> {
        self.decide(Question::Contains { outer, inner })
    }

    /// Whether two queries always have the same answers. A `No` has a witness.
    pub fn equivalent(&self, one: &str, other: &str) -> Result<Decision> {
        self.decide(Question::Equivalent(one, other))
    }

    /// Whether two queries can share an answer. A `Yes` has a witness.
    pub fn overlaps(&self, one: &str, other: &str) -> Result<Decision> {
        self.decide(Question::Overlaps(one, other))
    }

    /// Whether a query can have an answer. A `Yes` has a witness.
    pub fn satisfiable(&self, query: &str) -> Result<Decision> {
        self.decide(Question::Satisfiable(query))
    }

    /// The answers of an XPath query or a partial pattern on one document.
    ///
    /// The context is the document node, or else each answer of [`Options::context`] in turn.
    /// A dynamic error, and a function that the evaluator lacks, are errors with the code `request`.
    pub fn eval<'a>(&self, query: &str, document: &'a Document) -> Result<Vec<Value<'a>>> {
        self.run(checked_size(query)?, |setting| {
            match self.options.language {
                Language::XPath => eval::evaluate(query, document, setting),
                Language::Partial => crate::partial::evaluate(query, document, setting),
                Language::XQuery => Err(Error::request(
                    "`eval` takes XPath and partial patterns, not XQuery",
                )),
            }
        })
    }

    pub(crate) fn decide(&self, question: Question<&str>) -> Result<Decision> {
        let mut bytes = 0;
        question.try_map(|query| checked_size(query).map(|size| bytes += size))?;
        let mut decision: Decision = self.run(bytes, |setting| match self.options.language {
            Language::XPath => crate::pattern::assumptions::decide(question, setting),
            Language::Partial => crate::partial::decide(question, setting),
            Language::XQuery => crate::next::decide(question, setting),
        })?;
        decision.notes.extend_from_slice(self.knowledge.notes());
        Ok(decision)
    }

    fn rewrite(
        &self,
        query: &str,
        work: impl FnOnce(Setting) -> Result<Rewrite>,
    ) -> Result<Rewrite> {
        let mut rewrite = self.run(checked_size(query)?, work)?;
        rewrite.notes.extend_from_slice(self.knowledge.notes());
        Ok(rewrite)
    }

    /// Starts the clock, on a stack that fits queries of this many bytes and those in the options.
    fn run<T>(&self, mut bytes: usize, work: impl FnOnce(Setting) -> Result<T>) -> Result<T> {
        for query in self.options.context.iter().chain(&self.options.within) {
            bytes += checked_size(query)?;
        }
        let setting = Setting {
            options: &self.options,
            knowledge: &self.knowledge,
            budget: Budget::starting_now(self.options.timeout),
        };
        with_stack_for(bytes, || work(setting))
    }
}

fn checked_size(query: &str) -> Result<usize> {
    if query.len() > QUERY_BYTES {
        return Err(Error::limit(format!(
            "the query is longer than {} MiB",
            QUERY_BYTES >> 20
        )));
    }
    Ok(query.len())
}
