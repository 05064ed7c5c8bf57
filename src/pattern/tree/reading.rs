//! What the place of an expression asks of it, and the forms that tree patterns model.

use std::ptr;

use crate::base::options::{Kind, XPathVersion};
use crate::pattern::typing::Typing;
use crate::syntax::xpath::ast::*;

/// What a rewrite of an expression must preserve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Need {
    /// Its items, in order.
    Sequence,
    /// That it gives nodes, and whether it gives any.
    Existence,
    /// Its effective boolean value.
    Truth,
    /// Its truth, and that it does not turn into a number, which would be a position.
    Predicate,
}

impl Need {
    pub fn of_query(kind: Kind) -> Self {
        match kind {
            Kind::Test => Self::Truth,
            Kind::Select | Kind::Match => Self::Sequence,
        }
    }

    /// What `parent`, in a place with this need, asks of a direct sub-expression outside a path.
    pub fn of_child(self, parent: &Expr, child: &Expr, typing: Typing) -> Self {
        let is = |other: &Expr| ptr::eq(other, child);
        let is_condition = match &parent.kind {
            ExprKind::Parenthesized(_) => return self,
            ExprKind::Union(_) if self != Self::Sequence => return Self::Existence,
            ExprKind::Call(_) => {
                return Wrapper::of(parent, typing).map_or(Self::Sequence, |it| it.need);
            }
            ExprKind::And(_) | ExprKind::Or(_) => true,
            ExprKind::If { branches, .. } => {
                let after =
                    branches.partition_point(|it| it.condition.span.start < child.span.start);
                branches.get(after).is_some_and(|it| is(&it.condition))
            }
            ExprKind::Quantified(quantified) => is(&quantified.condition),
            ExprKind::Flwor(flwor) => {
                let holder = flwor
                    .clauses
                    .partition_point(|it| it.span.end <= child.span.start);
                let kind = flwor.clauses.get(holder).map(|clause| &clause.kind);
                matches!(kind, Some(ClauseKind::Where(condition)) if is(condition))
            }
            _ => false,
        };
        if is_condition {
            Self::Truth
        } else {
            Self::Sequence
        }
    }
}

/// The form of an expression, without its parentheses.
pub(crate) enum Form<'e> {
    /// All its steps navigate.
    Path(&'e Path),
    /// `and`, `or`, `|`, `intersect` or `except`.
    Chain(&'e Chain),
    Wrapper(Wrapper<'e>),
    Value(ValueTest<'e>),
    Opaque,
}

impl<'e> Form<'e> {
    pub fn of(expr: &'e Expr, typing: Typing) -> Self {
        let expr = expr.unparenthesized();
        let all_navigate = |path: &Path| path.steps.iter().all(navigates);
        let form = match &expr.kind {
            ExprKind::Path(path) => all_navigate(path).then_some(Self::Path(path)),
            ExprKind::And(chain)
            | ExprKind::Or(chain)
            | ExprKind::Union(chain)
            | ExprKind::IntersectExcept(chain) => Some(Self::Chain(chain)),
            ExprKind::Call(_) => Wrapper::of(expr, typing).map(Self::Wrapper),
            _ => ValueTest::of(expr, typing)
                .filter(|test| all_navigate(test.path))
                .map(Self::Value),
        };
        form.unwrap_or(Self::Opaque)
    }
}

/// `not`, `boolean`, or `exists` or `empty` on nodes.
pub(crate) struct Wrapper<'e> {
    pub argument: &'e Expr,
    pub need: Need,
    pub negates: bool,
}

impl<'e> Wrapper<'e> {
    pub fn of(expr: &'e Expr, typing: Typing) -> Option<Self> {
        let (name, [argument]) = standard_call(expr, typing)? else {
            return None;
        };
        let need = match name {
            "not" | "boolean" => Need::Truth,
            "exists" | "empty" if typing.type_of(argument).is_nodes() => Need::Existence,
            _ => return None,
        };
        let negates = matches!(name, "not" | "empty");
        Some(Self {
            argument,
            need,
            negates,
        })
    }
}

/// A general comparison of a path's nodes with a literal: it holds if it holds of one of them.
pub(crate) struct ValueTest<'e> {
    pub nodes: &'e Expr,
    pub path: &'e Path,
    /// With the path on its left.
    pub relation: Relation,
    pub literal: &'e Expr,
}

impl<'e> ValueTest<'e> {
    pub fn of(expr: &'e Expr, typing: Typing) -> Option<Self> {
        let ExprKind::Comparison(comparison) = &expr.kind else {
            return None;
        };
        let Comparator::General(relation) = comparison.operator else {
            return None;
        };
        let (left, right) = (&comparison.left, &comparison.right);
        let (nodes, relation, literal) = match (is_literal(left), is_literal(right)) {
            (false, true) => (left, relation, right),
            (true, false) => (right, relation.flipped(), left),
            _ => return None,
        };
        let path = nodes
            .as_path()
            .filter(|_| typing.type_of(nodes).is_nodes())?;
        Some(Self {
            nodes,
            path,
            relation,
            literal,
        })
    }

    /// Whether a value that is no number raises an error.
    pub fn casts(&self, typing: Typing) -> bool {
        typing.version != XPathVersion::V1_0 && !matches!(self.literal.kind, ExprKind::String(_))
    }
}

pub(crate) fn is_literal(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Unary { operand, .. } => matches!(operand.kind, ExprKind::Number(_)),
        kind => matches!(kind, ExprKind::String(_) | ExprKind::Number(_)),
    }
}

/// The local name and the arguments, if this calls a standard function.
pub(crate) fn standard_call<'e>(expr: &'e Expr, typing: Typing) -> Option<(&'e str, &'e [Expr])> {
    match &expr.kind {
        ExprKind::Call(call) => Some((
            call.name.standard_function(typing.namespaces)?,
            &call.arguments,
        )),
        _ => None,
    }
}

/// Whether a step only navigates, and so gives nodes of the tree that it starts in.
pub(crate) fn navigates(step: &Step) -> bool {
    fn only_paths(expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Parenthesized(inner) => only_paths(inner),
            ExprKind::Path(path) => path.steps.iter().all(navigates),
            ExprKind::Union(chain) | ExprKind::IntersectExcept(chain) => {
                chain.operands.iter().all(only_paths)
            }
            _ => false,
        }
    }
    step.primary().is_none_or(only_paths)
}

/// Whether a step keeps the node that it starts from, if it keeps any.
pub(crate) fn stays(step: &Step) -> bool {
    matches!(step.axis_and_test(), Some((Axis::Itself, _))) && !step.follows_double_slash()
}

/// How many of a step's predicates come up to the last that may count positions.
pub(crate) fn barrier(step: &Step, typing: Typing) -> usize {
    let last = step
        .predicates
        .iter()
        .rposition(|predicate| typing.is_positional(&predicate.expr));
    last.map_or(0, |last| last + 1)
}

/// Whether two evaluations of an expression may give different nodes.
pub(crate) fn may_make_nodes(expr: &Expr, typing: Typing) -> bool {
    let makes = |part| may_make_nodes(part, typing);
    match &expr.kind {
        ExprKind::Variable(_) | ExprKind::Empty => false,
        ExprKind::Parenthesized(inner) => makes(inner),
        ExprKind::Path(path) => path.steps.iter().filter_map(Step::primary).any(makes),
        ExprKind::Union(chain) | ExprKind::IntersectExcept(chain) | ExprKind::Sequence(chain) => {
            chain.operands.iter().any(makes)
        }
        _ => match standard_call(expr, typing) {
            Some(("current" | "doc" | "document", _)) => false,
            Some(("root" | "id" | "key", arguments)) => arguments
                .iter()
                .any(|argument| !is_literal(argument) && makes(argument)),
            _ => true,
        },
    }
}

/// Whether the inside of an expression is left alone: there, prefixes change or errors are caught.
pub(crate) fn is_sealed(expr: &Expr, typing: Typing) -> bool {
    match &expr.kind {
        ExprKind::Element(element) => element.inner_namespaces(typing.namespaces).is_some(),
        ExprKind::Special(special) => matches!(**special, Special::Try { .. }),
        _ => false,
    }
}

/// What is known of the context item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Focus {
    pub is_node: bool,
    /// It may lie in another document, of which schemas and constraints say nothing.
    pub is_foreign: bool,
}

impl Focus {
    pub const DOCUMENT: Self = Self {
        is_node: true,
        is_foreign: false,
    };
    pub const UNKNOWN: Self = Self {
        is_node: false,
        is_foreign: true,
    };

    /// The focus of the step's own expression, if it has one.
    pub fn entering(self, step: &Step) -> Self {
        Self {
            is_node: self.is_node || step.separator.is_some(),
            ..self
        }
    }

    /// The focus of the step's predicates and of the step after it.
    pub fn after(self, step: &Step, typing: Typing) -> Self {
        let before = self.entering(step);
        match &step.kind {
            StepKind::Context => before,
            StepKind::Axis { .. } | StepKind::Parent => Self {
                is_node: true,
                ..self
            },
            StepKind::Primary(primary) => Self {
                is_node: typing
                    .with_context(before.is_node)
                    .type_of(primary)
                    .is_nodes(),
                is_foreign: self.is_foreign || !navigates(step),
            },
        }
    }
}

/// The operands of nested chains of `and`, without their parentheses.
pub(crate) fn conjuncts(expr: &Expr) -> Vec<&Expr> {
    let expr = expr.unparenthesized();
    match &expr.kind {
        ExprKind::And(chain) => chain.operands.iter().flat_map(conjuncts).collect(),
        _ => vec![expr],
    }
}
