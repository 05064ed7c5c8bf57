//! `constant-test`: a test that is always true or always false, though it does not say so.

use std::sync::Arc;

use super::Subject;
use crate::base::options::Kind;
use crate::base::question::Question;
use crate::knowledge::reach::Miss;
use crate::lint::analysis::idiom::{
    any_part, holds_switch, is_deliberate_test, is_plain_descent, reads_bare_context,
};
use crate::lint::analysis::{Focus, PartKind, Stance, World};
use crate::lint::find::{Role, Statics};
use crate::lint::finding::{Check, Finding, quote};
use crate::pattern::decide::{Proved, Query};
use crate::syntax::xpath::ast::*;

pub(super) const CHECK: Check = Check::warning(
    "constant-test",
    "A test is always true or always false, though it is not written as a constant.",
);

pub(super) fn check(subject: Subject) -> Vec<Finding> {
    let mut findings = Vec::new();
    for part in &subject.survey.parts {
        let test = Test {
            subject,
            expr: part.expr,
            focus: &part.focus,
            statics: &part.statics,
        };
        findings.extend(match &part.kind {
            PartKind::Condition => test.finding(Role::Test),
            PartKind::Value(miss) => test.impossible_value(miss, part.stance),
            PartKind::Path { .. } => None,
        });
    }
    let site = subject.site;
    if let Some(expr) = site
        .expr()
        .filter(|_| site.role.kind() == Kind::Test && findings.is_empty())
    {
        findings.extend(Test::of(subject, expr).finding(site.role));
    }
    findings.dedup_by(|one, other| one.place.span.start == other.place.span.start);
    findings
}

#[derive(Clone, Copy)]
pub(super) struct Test<'a> {
    subject: Subject<'a>,
    expr: &'a Expr,
    focus: &'a Focus<'a>,
    statics: &'a Arc<Statics>,
}

impl<'a> Test<'a> {
    /// The whole of a site.
    pub fn of(subject: Subject<'a>, expr: &'a Expr) -> Self {
        Self {
            subject,
            expr,
            focus: &subject.survey.focus,
            statics: &subject.site.statics,
        }
    }

    /// The value that the test always has, if it is proved to have one.
    pub fn constant(self, world: World) -> Option<(bool, Proved)> {
        [false, true]
            .into_iter()
            .find_map(|value| Some((value, self.always(value, self.focus, world)?)))
    }

    fn always(self, value: bool, focus: &Focus, world: World) -> Option<Proved> {
        let test = Query {
            expr: self.expr,
            source: self.subject.site.text(),
        };
        let truth = self.statics.parse("true()", Kind::Test).ok()?;
        let question = match value {
            false => Question::Satisfiable(test),
            true => Question::Contains {
                outer: test,
                inner: Query {
                    expr: &truth,
                    source: "true()",
                },
            },
        };
        (self.subject.asker).proves(question, Kind::Test, focus, self.statics, world)
    }

    fn finding(self, role: Role) -> Option<Finding> {
        let is_asked = (self.focus.is_node || !reads_bare_context(self.expr))
            && !is_deliberate_test(self.expr)
            && !holds_switch(self.expr);
        let has_path = any_part(self.expr, |it| matches!(it.kind, ExprKind::Path(_)));
        let is_free = !has_path || self.focus.may_be_element && !self.focus.is_filtered();
        let is_open = is_free && is_plain(self.expr);
        let worlds = self.subject.worlds(self.focus);
        let mut worlds = worlds.filter(|&world| is_asked && (!is_open || world == World::Schema));
        worlds.find_map(|world| {
            let (value, proved) = self.constant(world)?;
            Some(self.report(value, proved, role, world))
        })
    }

    /// A comparison with a string that the schema does not allow there.
    fn impossible_value(self, miss: &Miss, stance: Stance) -> Option<Finding> {
        let (site, profile) = (self.subject.site, self.subject.asker.profile);
        if stance == Stance::Forbids && miss.suggestion.is_none() && !profile.trusts_schema {
            return None;
        }
        let proved = self.always(false, self.focus, World::Schema);
        let message = format!(
            "{} is never true: {}",
            quote(self.expr.span.text(site.text())),
            miss.message
        );
        let mut finding = Finding::new(CHECK, site, self.expr.span, message);
        finding.advise(miss);
        finding.proof = proved.and_then(|it| it.proof);
        Some(finding)
    }

    fn report(self, value: bool, proved: Proved, role: Role, world: World) -> Finding {
        let site = self.subject.site;
        let anywhere = Focus::node(None, self.focus.is_foreign);
        let context =
            (self.focus.describe()).filter(|_| self.always(value, &anywhere, world).is_none());
        let effect = match (role, value) {
            (Role::Assert, true) => ", so the assertion never fails",
            (Role::Assert, false) => ", so the assertion always fails",
            (Role::Report, false) => ", so nothing is ever reported",
            _ => "",
        };
        let message = format!(
            "{} is always {value}{}{}{effect}",
            quote(self.expr.span.text(site.text())),
            context
                .map(|it| format!(" on {}", quote(&it)))
                .unwrap_or_default(),
            self.subject.condition(world),
        );
        let mut finding = Finding::new(CHECK, site, self.expr.span, message);
        finding.proof = proved.proof;
        self.subject.qualify(finding, world)
    }
}

/// A variable or a plain descent, perhaps compared with a literal or negated: either value can occur.
fn is_plain(test: &Expr) -> bool {
    let is_literal = |expr: &Expr| matches!(expr.kind, ExprKind::String(_) | ExprKind::Number(_));
    let is_operand = |expr: &Expr| match &expr.kind {
        ExprKind::Path(path) => !path.is_absolute() && is_plain_descent(&path.steps),
        kind => matches!(kind, ExprKind::Variable(_)),
    };
    match &test.unparenthesized().kind {
        ExprKind::Call(call) if call.name.local == "not" => call.arguments.iter().all(is_plain),
        ExprKind::Comparison(it) => {
            let is_equality = matches!(
                it.operator,
                Comparator::General(Relation::Equal | Relation::NotEqual)
            );
            is_equality && is_operand(&it.left) && is_literal(&it.right)
        }
        _ => is_operand(test.unparenthesized()),
    }
}
