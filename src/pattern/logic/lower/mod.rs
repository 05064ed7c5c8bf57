//! From syntax trees to formulas and routes.
//!
//! Lowering never approximates. What is not modelled becomes an opaque flag, value or move, joined
//! to whatever it is known to imply, so a formula is right under `not` too. An operation that
//! would raise a dynamic error counts as false.

mod node_tests;
mod paths;
mod patterns;
mod positions;
mod scalars;
mod sets;
mod values;

use std::ptr;

use rustc_hash::FxHashMap;

use super::counting::Counter;
use super::formula::{Flag, Formula, Formulas, Move, Opaque};
use super::route::Leg;
use crate::base::budget::deeper;
use crate::base::options::{Options, XPathVersion};
use crate::base::span::Span;
use crate::knowledge::constraint::{Constraint, Stated};
use crate::pattern::typing::{Type, Typing};
use crate::syntax::xpath::ast::*;

/// An expression and the text that its spans point into.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Query<'a> {
    pub expr: &'a Expr,
    pub source: &'a str,
}

/// What is known of the context of an expression, beyond that it is a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Focus {
    /// It is the context of the whole question.
    Top,
    /// Its position and size mean nothing that is modelled. Only expressions that do not
    /// read them may be lowered so, since two such lists would be taken for one.
    Unknown,
    /// It is the only item.
    Alone,
    /// It is one of the children of its parent that satisfy the formula.
    AmongSiblings(Formula),
    /// It has this rank, or with `or_later` a later one, among the `counted` nodes of a line.
    Ranked {
        rank: usize,
        or_later: bool,
        along: Move,
        counted: Formula,
    },
}

/// How far from the context node a set operator may look for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum ContextUse {
    #[default]
    None,
    Subtree,
    Anywhere,
}

pub(crate) struct Lowering<'a> {
    pub formulas: Formulas,
    typing: Typing<'a>,
    counter: Counter,
    /// The context node is in a document.
    is_rooted: bool,
    /// The text of the query in hand.
    source: &'a str,
    /// False if no step of that query can be on the `namespace` axis.
    mentions_namespaces: bool,
    /// The truth of inner parts, by address. Ranks and bounds would otherwise compound with nesting.
    tests: FxHashMap<(usize, Span), Formula>,
    context_use: ContextUse,
    /// A predicate asked more of a rank than `or_later` tells.
    rank_was_too_vague: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(options: &'a Options, constraints: &[Stated], is_rooted: bool) -> Self {
        let joins_attributes = |stated: &Stated| matches!(&stated.constraint, Constraint::Subtype(sub, _) if sub.is_attribute);
        Self {
            formulas: Formulas::default(),
            is_rooted,
            typing: Typing::new(options),
            counter: Counter {
                attributes_are_unique: !constraints.iter().any(joins_attributes),
            },
            source: "",
            mentions_namespaces: false,
            tests: FxHashMap::default(),
            context_use: ContextUse::None,
            rank_was_too_vague: false,
        }
    }

    /// Takes up a query, so that opaque parts are named by its text.
    pub fn of(&mut self, query: Query<'a>) -> &mut Self {
        self.source = query.source;
        self.mentions_namespaces = query.expr.has_namespace_step();
        self
    }

    /// The effective boolean value of the expression.
    pub fn test(&mut self, expr: &Expr, focus: Focus) -> Formula {
        let expr = expr.unparenthesized();
        let focus = match focus {
            Focus::Top | Focus::Unknown => focus,
            _ if self.typing.reads_position(expr) => focus,
            _ => Focus::Unknown,
        };
        let place = (focus == Focus::Unknown).then_some((ptr::from_ref(expr).addr(), expr.span));
        if let Some(&known) = place.and_then(|place| self.tests.get(&place)) {
            return known;
        }
        let modelled = deeper(|| self.modelled_test(expr, focus));
        let formula = modelled.unwrap_or_else(|| self.opaque_test(expr, focus));
        self.tests.extend(place.map(|place| (place, formula)));
        formula
    }

    fn modelled_test(&mut self, expr: &Expr, focus: Focus) -> Option<Formula> {
        match &expr.kind {
            ExprKind::And(chain) | ExprKind::Or(chain) => {
                let is_and = matches!(expr.kind, ExprKind::And(_));
                let parts = chain
                    .operands
                    .iter()
                    .map(|operand| self.test(operand, focus).signed(!is_and));
                let parts: Vec<Formula> = parts.collect();
                Some(self.formulas.gathered(parts).signed(!is_and))
            }
            ExprKind::If {
                branches,
                otherwise,
            } => {
                let mut rest = self.test(otherwise, focus);
                for branch in branches.iter().rev() {
                    let (condition, then) = (
                        self.test(&branch.condition, focus),
                        self.test(&branch.then, focus),
                    );
                    rest = self.formulas.if_else(condition, then, rest);
                }
                Some(rest)
            }
            ExprKind::Comparison(comparison) => self.comparison(comparison, focus),
            ExprKind::Quantified(quantified) => {
                // `some` needs a binding to be true, and `every` needs one to be false.
                let has_binding = self.exists(&quantified.bindings.first()?.value, focus);
                let outcome = self.opaque_test(expr, focus).signed(!quantified.every);
                Some(
                    self.formulas
                        .and(has_binding, outcome)
                        .signed(!quantified.every),
                )
            }
            _ if self.typing.type_of(expr).is_nodes() => Some(self.exists(expr, focus)),
            ExprKind::Call(call) => self
                .call_test(call, focus)
                .or_else(|| self.scalar_test(expr, focus)),
            _ => self.scalar_test(expr, focus),
        }
    }

    fn call_test(&mut self, call: &Call, focus: Focus) -> Option<Formula> {
        Some(
            match (
                call.name.standard_function(self.typing.namespaces)?,
                &call.arguments[..],
            ) {
                ("true", []) => Formula::TRUE,
                ("false", []) => Formula::FALSE,
                ("boolean", [operand]) => self.test(operand, focus),
                ("not", [operand]) => !self.test(operand, focus),
                ("exists", [operand]) => self.exists(operand, focus),
                ("empty", [operand]) => !self.exists(operand, focus),
                ("has-children", []) => self.formulas.step(Move::Child, Formula::TRUE),
                (name @ ("contains" | "starts-with" | "ends-with"), [whole, part]) => {
                    self.substring_test(name, whole, part, focus)?
                }
                _ => return None,
            },
        )
    }

    /// The expression gives at least one item.
    pub fn exists(&mut self, expr: &Expr, focus: Focus) -> Formula {
        match self.typing.type_of(expr) {
            Type::Boolean | Type::String | Type::Number => Formula::TRUE,
            _ => {
                let route = self.route(expr, focus);
                self.formulas.reaches(&route.legs, Formula::TRUE)
            }
        }
    }

    fn opaque_test(&mut self, expr: &Expr, focus: Focus) -> Formula {
        let id = self.opaque("test", expr, focus);
        self.formulas.flag(Flag::Opaque(id))
    }

    fn opaque_leg(&mut self, expr: &Expr, focus: Focus) -> Leg {
        let id = self.opaque("items", expr, focus);
        Leg::elsewhere(id)
    }

    /// The identity of an expression in some role. It includes the focus if that is read.
    fn opaque(&mut self, role: &str, expr: &Expr, focus: Focus) -> Opaque {
        let role = if role == "predicate" || self.typing.reads_position(expr) {
            self.rank_was_too_vague |= matches!(focus, Focus::Ranked { or_later: true, .. });
            format!("{role} {focus:?}")
        } else {
            role.to_owned()
        };
        let key = expr.key(self.typing.namespaces);
        self.formulas
            .opaque(role, vec![key], expr.span.text(self.source))
    }

    fn is_version_1(&self) -> bool {
        self.typing.version == XPathVersion::V1_0
    }
}
