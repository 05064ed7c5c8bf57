//! `dead-path`: a path that selects nothing, on any document or on any that the schema allows.

use super::Subject;
use crate::base::answer::Proof;
use crate::base::options::Kind;
use crate::base::question::Question;
use crate::base::span::Span;
use crate::lint::analysis::idiom::{
    is_deliberate_path, is_plain_descent, is_plain_detour, is_positive, reads_bare_context,
    stock_wildcards,
};
use crate::lint::analysis::{DeadEnd, Focus, Part, PartKind, Stance, World};
use crate::lint::finding::{Check, Finding, Suggestion, quote};
use crate::pattern::decide::{Proved, Query};
use crate::pattern::prefix::{Prefix, shortest_dead};
use crate::syntax::xpath::ast::*;

pub(super) const CHECK: Check = Check::warning(
    "dead-path",
    "A path selects nothing, on any document or on any that the schema allows.",
);

pub(super) fn check(subject: Subject) -> Vec<Finding> {
    let mut findings: Vec<Finding> = Vec::new();
    // Parts come inner ones first, so the last dead one tells whether a path holds any.
    let mut last_dead: Option<Span> = None;
    let stock = subject.site.expr().map(stock_wildcards).unwrap_or_default();
    for part in &subject.survey.parts {
        let (
            PartKind::Path {
                end,
                starts_at_variable,
                starts_pattern,
            },
            ExprKind::Path(path),
        ) = (&part.kind, &part.expr.kind)
        else {
            continue;
        };
        if is_deliberate_path(path) || stock.contains(&part.expr.span) {
            last_dead = Some(part.expr.span);
            continue;
        }
        let holds_dead = last_dead.is_some_and(|dead| part.expr.span.covers(dead));
        let may_ask = !holds_dead && (part.focus.is_node || !reads_bare_context(part.expr));
        let from_focus = starts_at_variable.then(|| with_dot_first(part.expr, path));
        let expr = from_focus.as_ref().unwrap_or(part.expr);
        let path = expr.as_path().unwrap_or(path);
        let case = Case {
            subject,
            part,
            expr,
            path,
            kind: if *starts_pattern {
                Kind::Match
            } else {
                Kind::Select
            },
        };
        let is_plain = is_plain_descent(case.own_steps());
        let is_open = is_plain && case.starts_freely()
            || part.focus.is_loose() && is_plain_detour(&path.steps);
        let anywhere = || case.proved(subject.world(&part.focus));
        let found = match (may_ask && !is_open).then(anywhere).flatten() {
            Some(finding) => Some(Some(finding)),
            None if let Some(end) = end => Some(case.missed(end)),
            None if may_ask && case.is_held_to_schema(is_plain) => {
                case.proved(World::Schema).map(Some)
            }
            None => None,
        };
        if let Some(finding) = found {
            last_dead = Some(part.expr.span);
            let is_new = |new: &Finding| {
                findings
                    .iter()
                    .all(|old| old.message != new.message || old.place.line() != new.place.line())
            };
            findings.extend(finding.filter(is_new));
        }
    }
    findings
}

#[derive(Clone, Copy)]
struct Case<'a> {
    subject: Subject<'a>,
    part: &'a Part<'a>,
    /// The path as it is read from the part's focus.
    expr: &'a Expr,
    path: &'a Path,
    kind: Kind,
}

fn with_dot_first(expr: &Expr, path: &Path) -> Expr {
    let mut path = path.clone();
    path.steps[0].kind = StepKind::Context;
    Expr::new(ExprKind::Path(path), expr.span)
}

impl<'a> Case<'a> {
    fn source(self) -> &'a str {
        self.subject.site.text()
    }

    /// The steps after a leading variable or call, which may give any node.
    fn own_steps(self) -> &'a [Step] {
        let is_opaque = |it: &Expr| matches!(it.kind, ExprKind::Variable(_) | ExprKind::Call(_));
        match &self.path.steps[..] {
            [first, rest @ ..]
                if first.predicates.is_empty() && first.primary().is_some_and(is_opaque) =>
            {
                rest
            }
            steps => steps,
        }
    }

    /// Whether nothing about the start can stand in the way of a plain descent.
    fn starts_freely(self) -> bool {
        let focus = &self.part.focus;
        self.own_steps().len() < self.path.steps.len()
            || focus.may_be_element && !focus.is_filtered()
    }

    /// Whether to search the schema's documents for an answer. The walk has settled a plain path.
    ///
    /// A path that fails only for what the schema requires, or that an assertion forbids, looks
    /// for invalid documents on purpose.
    fn is_held_to_schema(self, is_plain: bool) -> bool {
        let profile = self.subject.asker.profile;
        let is_suspect = self.part.stance != Stance::Forbids && is_positive(self.part.expr);
        self.subject.is_under_schema(&self.part.focus)
            && (!is_plain || !profile.knowledge.constraints.is_empty())
            && (is_suspect || profile.trusts_schema)
    }

    fn is_dead(self, expr: &Expr, focus: &Focus, world: World) -> Option<Proved> {
        let source = self.source();
        let question = Question::Satisfiable(Query { expr, source });
        (self.subject.asker).proves(question, self.kind, focus, &self.part.statics, world)
    }

    /// The step that the schema rules out, unless an assertion forbids it on purpose.
    fn missed(self, end: &DeadEnd) -> Option<Finding> {
        let step = &self.path.steps[end.index];
        let miss = end.before.miss(step, &self.part.statics.namespaces);
        let is_slip = miss.is_undeclared || miss.suggestion.is_some() || end.has_stray_parent;
        let profile = self.subject.asker.profile;
        if self.part.stance == Stance::Forbids && !is_slip && !profile.trusts_schema {
            return None;
        }
        let mut finding = Finding::new(CHECK, self.subject.site, step.head, &miss.message);
        finding.advise(&miss);
        if end.has_stray_parent {
            let text = step.head.text(self.source()).to_owned();
            let question = format!("did you mean {text}, without the `../`?");
            (finding.suggestion, finding.help) = (Some(Suggestion { text, question }), None);
        }
        if profile.explain {
            let proved = self.is_dead(self.expr, &self.part.focus, World::Schema);
            let given = || Proof::new(miss.message, "given", Vec::new());
            finding.proof = Some(proved.and_then(|it| it.proof).unwrap_or_else(given));
        }
        Some(self.subject.qualify(finding, World::Schema))
    }

    /// A finding at the first step or predicate with which the path is dead.
    fn proved(self, world: World) -> Option<Finding> {
        let proved = self.is_dead(self.expr, &self.part.focus, world)?;
        // A cause that lies in the path alone is the plainer one.
        let anywhere = Focus::node(None, self.part.focus.is_foreign);
        let alone = self.is_dead(self.expr, &anywhere, world);
        let focus = if alone.is_some() {
            &anywhere
        } else {
            &self.part.focus
        };
        let is_dead = |prefix: &Expr| self.is_dead(prefix, focus, world).is_some();
        let Prefix {
            expr: prefix,
            index,
            kept,
            end: span,
        } = shortest_dead(self.path, self.part.expr.span, is_dead)?;
        let step = &self.path.steps[index];
        let context = focus.describe();
        let message = format!(
            "{} selects nothing{}{}",
            quote(prefix.span.text(self.source())),
            context
                .as_ref()
                .map(|it| format!(" from {}", quote(it)))
                .unwrap_or_default(),
            self.subject.condition(world),
        );
        let mut finding = Finding::new(CHECK, self.subject.site, span, message);
        finding.proof = alone.unwrap_or(proved).proof;
        let repeats_context = context.is_some_and(|it| it.ends_with(step.head.text(self.source())));
        if (index, kept) == (0, 0) && repeats_context && !focus.may_be_element {
            finding.suggestion = Some(Suggestion::of(&self.with_dot(step)));
        }
        for part in self
            .subject
            .survey
            .parts
            .iter()
            .filter(|it| span.covers(it.expr.span))
        {
            if let (PartKind::Value(miss), World::Schema) = (&part.kind, world) {
                finding.message += &format!(": {}", miss.message);
                finding.advise(miss);
                break;
            }
        }
        Some(self.subject.qualify(finding, world))
    }

    /// `.` for a step that repeats the context, in the comparison around it if there is one.
    fn with_dot(self, step: &Step) -> String {
        let mut text = ".".to_owned();
        self.subject.site.expr().iter().for_each(|whole| {
            whole.walk(&mut |expr| match &expr.kind {
                ExprKind::Comparison(it) if it.left.span == step.head => {
                    let [operator, right] =
                        [it.operator_span, it.right.span].map(|it| it.text(self.source()));
                    text = format!(". {operator} {right}");
                }
                _ => {}
            });
        });
        text
    }
}
