//! Evaluation as the library offers it.

use std::borrow::Cow;
use std::fmt;

use super::{Answer, Collected, Evaluator, Failure, Item, Outcome};
use crate::base::budget::OutOfTime;
use crate::base::error::{Error, Result};
use crate::base::limits::{SEQUENCE_ITEMS, VALUE_BYTES};
use crate::base::name::Namespaces;
use crate::base::options::Kind;
use crate::knowledge::setting::Setting;
use crate::syntax::xpath::ast::Expr;
use crate::syntax::xpath::parse_as;
use crate::xml::{Document, NodeId};

/// One answer of a query on a document: a node or an atomic value.
///
/// It displays a node as XML, and any other value as its string.
#[derive(Clone, Debug)]
pub struct Value<'a>(Held<'a>);

#[derive(Clone, Debug)]
enum Held<'a> {
    Node(&'a Document, NodeId),
    Atomic(String),
}

impl<'a> Value<'a> {
    pub(crate) fn node(document: &'a Document, node: NodeId) -> Self {
        Self(Held::Node(document, node))
    }

    /// For a node, an XPath that selects it alone, in the form of [`Witness::context`](crate::Witness::context).
    pub fn path(&self) -> Option<String> {
        match self.0 {
            Held::Node(document, node) => Some(document.locate(node)),
            Held::Atomic(_) => None,
        }
    }

    /// What XPath's `string()` returns.
    pub fn string_value(&self) -> &str {
        match &self.0 {
            Held::Node(document, node) => document.string_value(*node),
            Held::Atomic(text) => text,
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Held::Node(document, node) => {
                out.write_str(&document.node_to_xml(*node, &Namespaces::default()))
            }
            Held::Atomic(text) => out.write_str(text),
        }
    }
}

pub(crate) fn evaluate<'a>(
    query: &str,
    document: &'a Document,
    setting: Setting,
) -> Result<Vec<Value<'a>>> {
    let options = setting.options;
    let query = parse_as(query, options.kind, options.xpath)?;
    let context = options
        .context
        .as_deref()
        .filter(|_| options.kind != Kind::Match);
    let context = context
        .map(|text| parse_as(text, Kind::Select, options.xpath))
        .transpose()?;
    let mut evaluator = Evaluator::new(document, setting);
    let items = evaluator.answers_from(context.as_ref(), &query)?;
    let value = |item: Item| match item {
        Item::Node(node) => Ok(Value::node(document, node)),
        // Displayed as later versions write it, even where XPath 1.0 engines differ.
        Item::Number(number) => Ok(Value(Held::Atomic(number.to_string()))),
        _ => Ok(Value(Held::Atomic(
            evaluator.to_text(item).map(Cow::into_owned)?,
        ))),
    };
    items.into_iter().map(value).collect()
}

impl<'a> Evaluator<'a> {
    fn answers_from(
        &mut self,
        context: Option<&'a Expr>,
        query: &'a Expr,
    ) -> Outcome<Vec<Item<'a>>> {
        let contexts = match context {
            Some(context) => self.contexts(context)?,
            None => vec![Item::Node(NodeId::ROOT)],
        };
        let mut answers = Collected::default();
        for context in contexts {
            answers.add(match self.answer(query, context.node()?)? {
                Answer::Sequence(items) => items,
                Answer::Truth(truth) => vec![Item::Boolean(truth)],
            })?;
        }
        Ok(answers.items)
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Dynamic(cause) => {
                Self::request(format!("the query fails on this document: {cause}"))
            }
            Failure::Unsupported(what) => Self::request(format!("`eval` does not support {what}")),
            Failure::TooLarge => Self::limit(format!(
                "a value has more than {SEQUENCE_ITEMS} items or {} MiB of text",
                VALUE_BYTES >> 20
            )),
            Failure::OutOfTime => Self::limit(OutOfTime::REASON),
        }
    }
}
