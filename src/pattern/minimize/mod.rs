//! Minimizes XPath: first by the polynomial rules, then by edits that the exact procedure checks.
//!
//! Every edit is spliced into the text, which is then parsed again, so that each stage sees
//! exactly what the user will get.

mod candidates;
mod cuts;
pub(crate) mod draft;
mod exact;
mod example;
mod explain;
mod hazards;
mod judge;
mod marks;
mod normal;
mod plain;
pub(crate) mod priority;
mod prune;
mod rules;
mod search;
mod sites;
mod stages;
mod trial;
mod work;

use std::rc::Rc;

use crate::base::answer::{Change, Rewrite};
use crate::base::error::{Error, Result};
use crate::base::options::{Kind, Options};
use crate::base::span::Span;
use crate::knowledge::setting::Setting;
use crate::pattern::decide::Query;
pub(crate) use crate::pattern::tree::reading::Focus;
use crate::syntax::splice::Edit;
use crate::syntax::xpath::ast::Expr;
use draft::Draft;
pub(crate) use normal::normalize;
use work::Work;

/// How far `minimize` goes. Each method includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Method {
    Simulation,
    Nonredundant,
    Merge,
    Exact,
}

impl Method {
    pub fn named(options: &Options) -> Result<Option<Self>> {
        Ok(Some(match options.method.as_deref() {
            None => return Ok(None),
            Some("simulation") => Self::Simulation,
            Some("nonredundant") => Self::Nonredundant,
            Some("merge") => Self::Merge,
            Some("exact") => Self::Exact,
            Some(other) => {
                return Err(Error::request(format!(
                    "`{other}` is no method for XPath; there are `simulation`, `nonredundant`, `merge` and `exact`"
                )));
            }
        }))
    }
}

/// A query with its text.
struct Parsed {
    text: String,
    expr: Expr,
}

impl Parsed {
    fn query(&self) -> Query<'_> {
        Query {
            expr: &self.expr,
            source: &self.text,
        }
    }
}

/// How an expression inside a larger source may be rewritten.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    pub dialect: Dialect,
    pub focus: Focus,
    /// A match pattern keeps the default priority with which it matches each node.
    pub keeps_priority: bool,
    /// Only redundant predicates and branches go, and none goes because a path is dead.
    pub only_redundant: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    XPath,
    XQuery,
}

impl Policy {
    /// For a query that stands alone.
    pub const QUERY: Self = Self {
        dialect: Dialect::XPath,
        focus: Focus::DOCUMENT,
        keeps_priority: false,
        only_redundant: false,
    };
}

/// What [`minimize_part`] found. All spans index its `source`.
#[derive(Debug, Default)]
pub(crate) struct Minimized {
    /// In order and apart from each other. They hold together, not one by one.
    pub edits: Vec<Edit>,
    pub changes: Vec<Change>,
    pub notes: Vec<String>,
}

pub(crate) fn minimize(query: &str, setting: Setting) -> Result<Rewrite> {
    let options = setting.options;
    let original = Rc::new(Dialect::XPath.parse(query, options.kind, setting)?);
    if let Some(context) = &options.context {
        Dialect::XPath
            .parse(context, Kind::Select, setting)
            .map_err(|error| error.in_file("context"))?;
    }
    let mut work = Work::new(
        Draft::new(query, Span::new(0, query.len())),
        original.clone(),
        Policy::QUERY,
        setting,
    );
    work.method = Method::named(options)?;
    let minimal = work.finish(Work::minimize_query)?;
    if options.kind == Kind::Match && !work.changes.is_empty() {
        let notes = priority::notes(&original, &work.expr, &work.draft, options.xpath);
        work.notes.extend(notes);
    }
    let size_before = original.size();
    Ok(Rewrite {
        query: work.draft.text().to_owned(),
        size_before,
        size: if work.changes.is_empty() {
            size_before
        } else {
            work.expr.size()
        },
        paths: None,
        empty: work.is_empty,
        minimal,
        explanation: explain::explanation(&mut work, &original, minimal),
        changes: work.changes,
        notes: work.notes,
    })
}

/// Minimizes the XPath in an expression of a larger source, at any depth.
///
/// The options say what must be preserved (`kind`) and where the expression stands (`context`).
pub(crate) fn minimize_part(
    expr: &Expr,
    source: &str,
    policy: Policy,
    setting: Setting,
) -> Result<Minimized> {
    if stages::is_cleared(expr, policy, setting) {
        return Ok(Minimized::default());
    }
    let draft = Draft::new(source, expr.span);
    let alone = policy
        .dialect
        .parse(draft.text(), setting.options.kind, setting)?;
    let mut work = Work::new(draft, Rc::new(alone), policy, setting);
    work.record = None;
    work.method = Method::named(setting.options)?;
    work.finish(Work::shrink)?;
    Ok(Minimized {
        edits: work.draft.edits(),
        changes: work.changes,
        notes: work.notes,
    })
}
