//! FLWOR expressions as chains of blocks.

use super::super::form::*;
use super::super::vocabulary::{Items, Role, Var, excerpt};
use super::scope::Meaning;
use super::{Draft, Lowerer, Scope, Tableau, Use};
use crate::base::answer::{Change, ChangeKind};
use crate::base::limits::XQUERY_BLOCK_PARTS;
use crate::base::span::Span;
use crate::syntax::xpath::ast::*;

/// Functions that take any nodes.
const SAFE_FUNCTIONS: [&str; 9] = [
    "boolean",
    "count",
    "data",
    "distinct-values",
    "empty",
    "exists",
    "false",
    "not",
    "true",
];

/// `group by`, `count`, windows and `allowing empty` leave the expression uninterpreted.
pub(super) fn is_modelled(flwor: &Flwor) -> bool {
    let is_plain = |clause: &Clause| match clause.kind {
        ClauseKind::For { allowing_empty, .. } => !allowing_empty,
        ClauseKind::Let(_) | ClauseKind::Where(_) | ClauseKind::OrderBy { .. } => true,
        ClauseKind::Window(_) | ClauseKind::GroupBy(_) | ClauseKind::Count(_) => false,
    };
    flwor.clauses.len() <= XQUERY_BLOCK_PARTS && flwor.clauses.iter().all(is_plain)
}

fn is_nothing(term: &Term) -> bool {
    match term {
        Term::Opaque(opaque) => matches!(opaque.expr.kind, ExprKind::Empty),
        Term::Chain(chain) => matches!(&chain.body, Term::Sequence(parts) if parts.is_empty()),
        _ => false,
    }
}

/// The clauses that are still to be lowered.
#[derive(Clone, Copy)]
pub(super) struct Rest<'a> {
    pub clauses: &'a [Clause],
    pub result: &'a Expr,
    pub usage: Use,
}

impl<'a> Rest<'a> {
    pub fn expressions(self) -> impl Iterator<Item = &'a Expr> {
        let of_clause = |clause: &'a Clause| match &clause.kind {
            ClauseKind::For { binding, .. } | ClauseKind::Let(binding) => vec![&binding.value],
            ClauseKind::Where(condition) => vec![condition],
            ClauseKind::OrderBy { keys, .. } => keys.iter().map(|key| &key.value).collect(),
            _ => Vec::new(),
        };
        self.clauses.iter().flat_map(of_clause).chain([self.result])
    }

    fn sorts(self) -> bool {
        self.clauses
            .iter()
            .any(|clause| matches!(clause.kind, ClauseKind::OrderBy { .. }))
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn flwor(&mut self, flwor: &'a Flwor, scope: Scope, usage: Use) -> Term<'a> {
        let rest = Rest {
            clauses: &flwor.clauses,
            result: &flwor.result,
            usage: usage.as_value(),
        };
        self.clauses(rest, scope, Draft::default())
    }

    fn clauses(&mut self, mut rest: Rest<'a>, mut scope: Scope, mut draft: Draft<'a>) -> Term<'a> {
        while let Some((clause, later)) = rest.clauses.split_first() {
            rest.clauses = later;
            match &clause.kind {
                ClauseKind::For {
                    binding, position, ..
                } if position.is_some() || binding.variable.declared_type.is_some() => {
                    scope = self.counted_loop(binding, position.as_ref(), rest, scope, &mut draft);
                }
                ClauseKind::For { binding, .. } => {
                    let name = &binding.variable.name;
                    let is_copied = self.rest_only_copies(name, rest, scope);
                    let first_own = self.vocabulary.next_variable();
                    let term = self.consumed(
                        &binding.value,
                        scope,
                        Use {
                            is_copied,
                            ..rest.usage
                        },
                    );
                    if is_nothing(&term) {
                        return self.nothing(binding.value.span, "the loop over it");
                    } else if is_copied && !rest.sorts() && self.is_sequence_of_views(&term) {
                        return self.loop_for_each_part(name, term, rest, scope, draft);
                    } else if is_copied && self.is_view(&term) {
                        let element = draft.continue_with(term);
                        scope = self.bind_view(name, &element, scope, &mut draft);
                    } else {
                        let var = self.iterate(term, binding.value.span, scope, &mut draft);
                        scope = self.bind_item(name, var, first_own, scope, &mut draft);
                    }
                }
                ClauseKind::Let(binding) => {
                    scope = self.let_clause(binding, clause.span, rest, scope, &mut draft)
                }
                ClauseKind::Where(condition) if self.is_false(condition, scope) => {
                    return self.nothing(condition.span, "the loop around it");
                }
                ClauseKind::Where(condition) => self.where_clause(condition, scope, &mut draft),
                ClauseKind::OrderBy { keys, .. } => {
                    let hole = |key: &'a OrderKey| {
                        Hole::around(
                            self.term(&key.value, scope, Use::ATOMIZED),
                            &key.value,
                            scope,
                        )
                    };
                    let keys = keys.iter().map(hole).collect();
                    draft.push(
                        Tableau::default(),
                        Keys::Sort {
                            span: clause.span,
                            keys,
                        },
                    );
                }
                _ => {}
            }
        }
        let body = self.term(rest.result, scope, rest.usage);
        self.drop_unfolded_lets(&mut draft);
        draft.finish(body)
    }

    /// Whether an `if` guards nothing that may fail. An engine may reorder what `where` joins.
    pub(super) fn is_filter(&self, branch: &Branch, scope: Scope) -> bool {
        let is_constructor = matches!(branch.then.unparenthesized().kind, ExprKind::Element(_));
        !self.may_fail_on_nodes(&branch.condition, scope)
            && (is_constructor || !self.may_fail_on_nodes(&branch.then, scope))
    }

    /// Whether some part may fail on the values that it meets, beyond meeting no node in a path.
    pub(super) fn may_fail_on_nodes(&self, expr: &Expr, scope: Scope) -> bool {
        let mut may_fail = false;
        expr.walk(&mut |part| {
            may_fail = may_fail
                || match &part.kind {
                    ExprKind::Comparison(it) => {
                        let is_number = |side: &Expr| {
                            matches!(side.unparenthesized().kind, ExprKind::Number(_))
                        };
                        let is_count = |side| self.only_argument(side, "count", scope).is_some();
                        let sides = [&it.left, &it.right];
                        !matches!(
                            it.operator,
                            Comparator::General(_)
                                | Comparator::Value(Relation::Equal)
                                | Comparator::Is
                        ) || sides.into_iter().any(is_number) != sides.into_iter().any(is_count)
                    }
                    ExprKind::Call(call) => !self
                        .function(&call.name, scope)
                        .is_some_and(|name| SAFE_FUNCTIONS.contains(&name)),
                    ExprKind::Typed(it) => {
                        matches!(it.operator, TypeOperator::Cast | TypeOperator::Treat)
                    }
                    ExprKind::Arithmetic(_)
                    | ExprKind::Range(_)
                    | ExprKind::Unary { .. }
                    | ExprKind::Concat(_)
                    | ExprKind::Postfix { .. }
                    | ExprKind::Special(_) => true,
                    _ => false,
                };
        });
        may_fail
    }

    /// `if (condition) then result else ()` is a `where`.
    pub(super) fn filtered(&mut self, branch: &'a Branch, scope: Scope, usage: Use) -> Term<'a> {
        let mut draft = Draft::default();
        self.where_clause(&branch.condition, scope, &mut draft);
        let body = self.term(&branch.then, scope, usage.as_value());
        draft.finish(body)
    }

    fn is_false(&self, condition: &Expr, scope: Scope) -> bool {
        match &condition.unparenthesized().kind {
            ExprKind::Call(call) => self.function(&call.name, scope) == Some("false"),
            kind => matches!(kind, ExprKind::Empty),
        }
    }

    /// A FLWOR that has no binding because of what is at `cause`.
    fn nothing(&mut self, cause: Span, what: &str) -> Term<'a> {
        let message = format!(
            "nothing comes of `{}`, so {what} goes",
            excerpt(cause.text(self.source))
        );
        self.changes.push(Change {
            kind: ChangeKind::Empty,
            span: cause.range(),
            message,
        });
        Draft {
            blocks: Vec::new(),
            history: History::Changed,
        }
        .finish(Term::Sequence(Vec::new()))
    }

    /// R5. It copies the rest of the expression, which pays only where views then unfold.
    fn loop_for_each_part(
        &mut self,
        name: &QName,
        term: Term<'a>,
        rest: Rest<'a>,
        scope: Scope,
        mut draft: Draft<'a>,
    ) -> Term<'a> {
        let Term::Opaque(sequence) = term else {
            return term;
        };
        self.fuel = self.fuel.saturating_sub(sequence.holes.len());
        let each = |hole: Hole<'a>| {
            let mut inner = Draft::default();
            let element = inner.continue_with(hole.term);
            let scope = self.bind_view(name, &element, scope, &mut inner);
            self.clauses(rest, scope, inner)
        };
        let parts = sequence.holes.into_iter().map(each).collect();
        draft.note(History::Changed);
        self.drop_unfolded_lets(&mut draft);
        draft.finish(Term::Sequence(parts))
    }

    /// Gives `var` the user's name, unless it has one or is older than the binding (R4, R9, G6).
    pub(super) fn bind_item(
        &mut self,
        name: &QName,
        var: Var,
        first_own: Var,
        scope: Scope,
        draft: &mut Draft,
    ) -> Scope {
        if var >= first_own && self.vocabulary[var].role == Role::Anonymous {
            self.vocabulary[var].role = Role::Named(name.span.text(self.source).to_owned());
        } else {
            draft.note(History::Substituted);
        }
        self.bind(name, Meaning::Variable(var), scope)
    }

    /// The `as` and `at` between a variable and its `in` or `:=`.
    pub(super) fn modifiers(&self, variable: &Variable, position: Option<&QName>) -> &'a str {
        let declared = variable.declared_type.as_ref().map(|it| it.span);
        let end = position
            .map(|name| name.span)
            .or(declared)
            .unwrap_or(variable.name.span)
            .end;
        Span::new(variable.name.span.end, end).text(self.source)
    }

    fn counted_loop(
        &mut self,
        binding: &'a Binding,
        position: Option<&QName>,
        rest: Rest,
        scope: Scope,
        draft: &mut Draft<'a>,
    ) -> Scope {
        let usage = Use {
            keeps_order: position.is_some() || rest.usage.keeps_order,
            ..Use::default()
        };
        let term = self.term(&binding.value, scope, usage);
        let mut tableau = Tableau::default();
        let key = self.member(term, binding.value.span, scope, &mut tableau);
        tableau.atoms[0].may_fail |= binding.variable.declared_type.is_some();
        let modifiers = self.modifiers(&binding.variable, position);
        let mut scope = self.bind_item(&binding.variable.name, key, key, scope, draft);
        let position = position.map(|name| {
            let var = self.named(name, Items::default());
            scope = self.bind(name, Meaning::Variable(var), scope);
            var
        });
        draft.push(
            tableau,
            Keys::Items {
                key,
                modifiers,
                position,
            },
        );
        scope
    }
}
