//! The state of one minimization, which its stages share.

use std::cell::Cell;
use std::rc::Rc;

use super::draft::Draft;
use super::explain::Record;
use super::priority::branches;
use super::stages::{self, Bounds};
use super::{Dialect, Method, Policy};
use crate::base::answer::{Change, ChangeKind, Proof};
use crate::base::budget::OutOfTime;
use crate::base::error::{Error, Result};
use crate::base::name::Namespaces;
use crate::base::options::Kind;
use crate::base::span::Span;
use crate::engine::{Run, Stop};
use crate::knowledge::setting::Setting;
use crate::pattern::tree::forest::NodeId;
use crate::pattern::tree::reading::Need;
use crate::pattern::tree::simulation::is_interpreted;
use crate::pattern::tree::terms::{Wording, excerpt, place};
use crate::pattern::typing::Typing;
use crate::syntax::splice::Edit;
use crate::syntax::xpath::ast::{Expr, StepKind};
use crate::syntax::xpath::{parse_as, parse_xquery};

pub(super) struct Work<'a> {
    pub setting: Setting<'a>,
    pub policy: Policy,
    pub method: Option<Method>,
    pub bounds: Option<Rc<Bounds>>,
    pub draft: Draft<'a>,
    /// The draft, parsed.
    pub expr: Rc<Expr>,
    pub changes: Vec<Change>,
    pub notes: Vec<String>,
    /// It is proved that the query has no answer.
    pub is_empty: bool,
    /// The rules found removals that would together change a priority.
    pub rules_were_held_back: bool,
    /// Some proof was abandoned for lack of time.
    pub has_given_up: Rc<Cell<bool>>,
    /// Present if an explanation is wanted.
    pub record: Option<Record>,
}

/// Why the work ends early.
pub(super) enum Halt {
    /// The draft so far is the answer.
    Stopped(Stop),
    Refused(Error),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<OutOfTime> for Halt {
    fn from(_: OutOfTime) -> Self {
        Self::Stopped(Stop::OutOfTime)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

impl Dialect {
    pub(super) fn parse(self, text: &str, kind: Kind, setting: Setting) -> Result<Expr> {
        match self {
            Self::XPath => parse_as(text, kind, setting.options.xpath),
            Self::XQuery => parse_xquery(text)?
                .body
                .ok_or_else(|| Error::request("expected an expression")),
        }
    }
}

/// Whether someone reads the facts, so that the rules must run even where they can remove nothing.
pub(super) fn shows_facts(setting: Setting) -> bool {
    is_interpreted(Run {
        proofs: false,
        ..setting.run()
    })
}

impl<'a> Work<'a> {
    pub fn new(draft: Draft<'a>, expr: Rc<Expr>, policy: Policy, setting: Setting<'a>) -> Self {
        let record = setting.options.explain.then(Record::default);
        let (changes, notes) = Default::default();
        Self {
            setting,
            policy,
            method: None,
            bounds: None,
            draft,
            expr,
            changes,
            notes,
            is_empty: false,
            rules_were_held_back: false,
            has_given_up: Rc::default(),
            record,
        }
    }

    pub fn typing(&self) -> Typing<'a> {
        Typing::new(self.setting.options).with_context(self.policy.focus.is_node)
    }

    pub fn kind(&self) -> Kind {
        self.setting.options.kind
    }

    pub fn need(&self) -> Need {
        Need::of_query(self.kind())
    }

    pub fn keeps_priority(&self) -> bool {
        self.policy.keeps_priority && self.kind() == Kind::Match
    }

    /// A path that the context node is an answer of.
    pub fn context(&self) -> Option<&'a str> {
        self.setting
            .options
            .context
            .as_deref()
            .filter(|_| self.kind() != Kind::Match)
    }

    pub fn knows_nothing(&self) -> bool {
        stages::knows_nothing(self.setting)
    }

    pub fn quote(&self, span: Span) -> String {
        excerpt(span.text(self.draft.text()))
    }

    /// The draft after some edits, unless that is no longer a query of its kind.
    pub fn attempt(&self, mut edits: Vec<Edit>) -> Option<(Draft<'a>, Expr)> {
        let is_pattern = self.kind() == Kind::Match;
        if is_pattern {
            // Nothing can follow a branch `/` as its step, and XSLT 1.0 has no parentheses there.
            let roots = branches(&self.expr)
                .into_iter()
                .filter(|it| it.span.text(self.draft.text()) == "/");
            let ends: Vec<_> = roots.flat_map(|it| [it.span.start, it.span.end]).collect();
            edits.retain(|edit| {
                !(matches!(&*edit.text, "(" | ")") && ends.contains(&edit.span.start))
            });
        }
        let draft = self.draft.edited(edits);
        let expr = self
            .policy
            .dialect
            .parse(draft.text(), self.kind(), self.setting)
            .ok()?;
        let gains_dot = is_pattern && leads_on_from_dot(&expr) && !leads_on_from_dot(&self.expr);
        (!gains_dot).then_some((draft, expr))
    }

    pub fn adopt(&mut self, draft: Draft<'a>, expr: Expr) {
        (self.draft, self.expr) = (draft, Rc::new(expr));
    }

    /// Records a change to a span of the current text, before it is made.
    pub fn report(&mut self, kind: ChangeKind, span: Span, message: String) {
        let span = self.draft.in_source(span).range();
        self.changes.push(Change {
            kind,
            span,
            message,
        });
    }

    /// Replaces the whole query, which has no answer, unless it must stay. Returns whether it did.
    pub fn become_empty(&mut self, reason: &str, proof: Option<Proof>) -> bool {
        self.is_empty = true;
        let span = self.expr.span;
        let message = format!(
            "`{}` can have no answer: {reason}",
            excerpt(self.draft.in_source(span).text(self.draft.source()))
        );
        if let Some(record) = &mut self.record {
            record.add(format!("{message}."), proof);
        }
        let nothing = if self.kind() == Kind::Test {
            "false()"
        } else {
            "()"
        };
        if self.kind() == Kind::Match || self.policy.only_redundant {
            self.notes.push(message);
        } else if span.text(self.draft.text()) != nothing
            && let Some((draft, expr)) = self.attempt(vec![Edit::replace(span, nothing)])
        {
            self.changes.clear();
            self.report(ChangeKind::Empty, span, message);
            self.adopt(draft, expr);
            return true;
        }
        false
    }

    /// Where a span of the current text stands in the source.
    pub fn place_of(&self, span: Span) -> String {
        place(self.draft.source(), self.draft.in_source(span).start)
    }
}

/// Whether a branch starts like `.//a`, which some processors refuse in a pattern.
fn leads_on_from_dot(pattern: &Expr) -> bool {
    let mut paths = branches(pattern).into_iter().filter_map(Expr::as_path);
    paths.any(
        |path| matches!(&path.steps[..], [first, _, ..] if matches!(first.kind, StepKind::Context)),
    )
}

impl Wording for Work<'_> {
    fn text(&self, _: NodeId, span: Span) -> &str {
        span.text(self.draft.text())
    }

    fn place(&self, _: NodeId, span: Span) -> String {
        self.place_of(span)
    }

    fn namespaces(&self) -> &Namespaces {
        &self.setting.options.namespaces
    }
}
