//! Minimizes XPath: first by the polynomial rules, then by edits that the exact procedure checks.
//!
//! Every edit is spliced into the text, which is then parsed again, so that each stage sees
//! exactly what the user will get.

mod cuts;
mod draft;
mod explain;
pub(crate) mod priority;
mod prune;
mod rules;
mod work;

use std::rc::Rc;

use crate::base::answer::{Change, Rewrite};
use crate::base::error::Result;
use crate::base::options::Kind;
use crate::base::span::Span;
use crate::knowledge::setting::Setting;
pub(crate) use crate::pattern::tree::reading::Focus;
use crate::syntax::splice::Edit;
use crate::syntax::xpath::ast::Expr;
use draft::Draft;
use work::{Halt, Work};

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
    let original = Rc::new(Dialect::XPath.parse(query, setting.options.kind, setting)?);
    let draft = Draft::new(query, Span::new(0, query.len()));
    let mut work = Work::new(draft, original.clone(), Policy::QUERY, setting);
    let minimal = work.finish()?;
    if setting.options.kind == Kind::Match && !work.changes.is_empty() {
        let notes = priority::notes(&original, &work.expr, &work.draft, setting.options.xpath);
        work.notes.extend(notes);
    }
    Ok(Rewrite {
        query: work.draft.text().to_owned(),
        size_before: original.size(),
        size: work.expr.size(),
        paths: None,
        empty: work.is_empty,
        minimal,
        explanation: explain::explanation(&mut work, minimal),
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
    if expr.size() == 0 {
        return Ok(Minimized::default());
    }
    let draft = Draft::new(source, expr.span);
    let alone = policy
        .dialect
        .parse(draft.text(), setting.options.kind, setting)?;
    let mut work = Work::new(draft, Rc::new(alone), policy, setting);
    work.record = None;
    work.finish()?;
    Ok(Minimized {
        edits: work.draft.edits(),
        changes: work.changes,
        notes: work.notes,
    })
}

impl Work<'_> {
    /// Runs the stages for as long as time allows. Returns whether the result is proved minimal.
    fn finish(&mut self) -> Result<bool> {
        let outcome = self.apply_rules().map(|()| false);
        self.changes.sort_by_key(|change| change.span.start);
        match outcome {
            Ok(minimal) => Ok(minimal),
            Err(Halt::Refused(error)) => Err(error),
            Err(Halt::Stopped(stop)) => {
                self.notes
                    .push(format!("{}, so a smaller query may exist", stop.reason()));
                Ok(false)
            }
        }
    }
}
