//! An XPath evaluator over the syntax tree, which shares no reasoning with the rest.
//!
//! It serves `espalier eval`, replays witnesses and judges tests. It gives the answer that Saxon
//! gives on untyped nodes, or says that the query is unsupported. Only `and`, `or`, `if`, the
//! quantifiers and a row of predicates guard what follows them: anywhere else, a query fails if
//! some order of evaluation would.

mod compare;
mod expression;
mod functions;
mod item;
mod matching;
mod node_test;
mod number;
mod path;
mod regex;
mod value;

use rustc_hash::FxHashMap;

pub(crate) use item::Item;
use item::Sequence;
use node_test::Subtypes;
pub use value::Value;
pub(crate) use value::evaluate;

use crate::base::budget::{Budget, OutOfTime};
use crate::base::limits::{SEQUENCE_ITEMS, VALUE_BYTES};
use crate::base::name::Name;
use crate::base::options::{Kind, Options, XPathVersion};
use crate::base::question::Question;
use crate::knowledge::setting::Setting;
use crate::syntax::xpath::ast::Expr;
use crate::xml::{Document, NodeId};

/// Why a query has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// The query raises this dynamic or type error on this document.
    Dynamic(String),
    /// The evaluator does not know what an engine would do with this.
    Unsupported(String),
    /// A value grew past a limit.
    TooLarge,
    OutOfTime,
}

type Outcome<T> = Result<T, Failure>;

impl Failure {
    fn dynamic(code: &str, message: impl std::fmt::Display) -> Self {
        Self::Dynamic(format!("{message} ({code})"))
    }

    fn wrong_type(message: impl std::fmt::Display) -> Self {
        Self::dynamic("XPTY0004", message)
    }

    fn unsupported(what: impl Into<String>) -> Self {
        Self::Unsupported(what.into())
    }
}

impl From<OutOfTime> for Failure {
    fn from(_: OutOfTime) -> Self {
        Self::OutOfTime
    }
}

/// What a query gives, by its [`Kind`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Answer<'a> {
    /// What it selects, or all nodes of the document that it matches.
    Sequence(Vec<Item<'a>>),
    /// The effective boolean value of a test.
    Truth(bool),
}

impl<'a> Answer<'a> {
    /// As a set. A true test has one member.
    pub fn items(&self) -> &[Item<'a>] {
        match self {
            Self::Sequence(items) => items,
            Self::Truth(true) => &[Item::Boolean(true)],
            Self::Truth(false) => &[],
        }
    }

    /// For each item of `other`, whether it is in this answer.
    fn has_each(&self, other: &Self) -> impl Iterator<Item = bool> {
        let mut nodes: Vec<_> = self.items().iter().filter_map(Item::as_node).collect();
        nodes.sort_unstable();
        other.items().iter().map(move |item| match item {
            Item::Node(node) => nodes.binary_search(node).is_ok(),
            _ => self.items().contains(item),
        })
    }
}

#[derive(Clone)]
struct Focus<'a> {
    item: Item<'a>,
    position: usize,
    size: usize,
}

impl Focus<'_> {
    fn on(node: NodeId) -> Self {
        Self {
            item: Item::Node(node),
            position: 1,
            size: 1,
        }
    }
}

/// Evaluates any number of queries on one document. It is cheap to make.
pub(crate) struct Evaluator<'a> {
    document: &'a Document,
    options: &'a Options,
    subtypes: Subtypes<'a>,
    /// Innermost last.
    variables: Vec<(Name, Sequence<'a>)>,
    /// The truth of inner predicates, by their address. It keeps nesting from costing exponentially.
    known: FxHashMap<(usize, NodeId), bool>,
    in_predicate: bool,
    /// For each node, the number of the last walk along an axis that reached it.
    reached_by: Vec<u64>,
    walks: u64,
    budget: Budget,
    work_since_check: usize,
}

/// Nodes or items handled between two readings of the clock.
const WORK_PER_CHECK: usize = 4096;

impl<'a> Evaluator<'a> {
    pub fn new(document: &'a Document, setting: Setting<'a>) -> Self {
        Self {
            document,
            options: setting.options,
            subtypes: Subtypes::stated_in(setting.knowledge),
            variables: Vec::new(),
            known: FxHashMap::default(),
            in_predicate: false,
            reached_by: Vec::new(),
            walks: 0,
            budget: setting.budget,
            work_since_check: 0,
        }
    }

    /// Gives a variable that the query leaves free one node as its value.
    pub fn bind(&mut self, variable: Name, node: NodeId) {
        self.variables.push((variable, vec![Item::Node(node)]));
    }

    /// The answer of the kind that the options ask for. A match pattern ignores `context`.
    pub fn answer(&mut self, query: &'a Expr, context: NodeId) -> Outcome<Answer<'a>> {
        match self.options.kind {
            Kind::Select => self.select(query, context).map(Answer::Sequence),
            Kind::Test => self.test(query, context).map(Answer::Truth),
            Kind::Match => self.matched(query).map(Answer::Sequence),
        }
    }

    pub fn select(&mut self, query: &'a Expr, context: NodeId) -> Outcome<Sequence<'a>> {
        self.evaluate(query, &Focus::on(context))
    }

    pub fn test(&mut self, query: &'a Expr, context: NodeId) -> Outcome<bool> {
        self.truth(query, &Focus::on(context))
    }

    /// Whether the document refutes `contains` or `equivalent`, or shows `overlaps` or `satisfiable`.
    pub fn is_witness(&mut self, question: Question<&'a Expr>, context: NodeId) -> Outcome<bool> {
        Ok(
            match question.try_map(|query| self.answer(query, context))? {
                Question::Contains { outer, inner } => outer.has_each(&inner).any(|has| !has),
                Question::Equivalent(one, other) => one != other,
                Question::Overlaps(one, other) => one.has_each(&other).any(|has| has),
                Question::Satisfiable(answer) => !answer.items().is_empty(),
            },
        )
    }

    fn is_version_1(&self) -> bool {
        self.options.xpath == XPathVersion::V1_0
    }

    fn spend(&mut self, work: usize) -> Outcome<()> {
        self.work_since_check += work + 1;
        if self.work_since_check >= WORK_PER_CHECK {
            self.work_since_check = 0;
            self.budget.check()?;
        }
        Ok(())
    }

    /// Accounts for a value that was just computed.
    fn charge(&mut self, items: &[Item]) -> Outcome<()> {
        self.spend(weight(items))
    }
}

/// The memory that a value takes, in items.
fn weight(items: &[Item]) -> usize {
    let bytes_per_item = VALUE_BYTES / SEQUENCE_ITEMS;
    let text = |item: &Item| match item {
        Item::String(std::borrow::Cow::Owned(text))
        | Item::Untyped(std::borrow::Cow::Owned(text)) => text.len(),
        _ => 0,
    };
    items.len() + items.iter().map(text).sum::<usize>() / bytes_per_item
}

fn within_limit(size: usize, limit: usize) -> Outcome<()> {
    if size > limit {
        Err(Failure::TooLarge)
    } else {
        Ok(())
    }
}

/// A sequence that is being put together, within the limit on its size.
#[derive(Default)]
struct Collected<'a> {
    items: Sequence<'a>,
    weight: usize,
}

impl<'a> Collected<'a> {
    fn add(&mut self, mut more: Sequence<'a>) -> Outcome<()> {
        self.weight += weight(&more);
        within_limit(self.weight, SEQUENCE_ITEMS)?;
        self.items.append(&mut more);
        Ok(())
    }
}
