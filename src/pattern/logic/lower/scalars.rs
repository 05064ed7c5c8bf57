//! Constants, and expressions that give one string.

use super::{Focus, Lowering};
use crate::pattern::logic::formula::Formula;
use crate::pattern::logic::route::Route;
use crate::pattern::logic::value::{Case, Check, Space, Subject, ValueTest, View};
use crate::pattern::typing::Type;
use crate::syntax::xpath::ast::*;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Constant {
    Text(String),
    Number(f64),
}

/// A double holds any decimal of this many digits well enough to compare it with whole numbers.
const EXACT_DIGITS: usize = 15;

/// One string: a view of the subject at the one node that `holder` leads to, or else of "".
pub(super) struct Scalar {
    pub holder: Route,
    pub subject: Subject,
    pub view: View,
}

/// Some one of the checks passes; or, if not `wanted`, none does.
pub(super) struct Condition {
    pub checks: Vec<Check>,
    pub wanted: bool,
}

impl Condition {
    pub fn of(check: Check) -> Self {
        Self {
            checks: vec![check],
            wanted: true,
        }
    }

    pub fn holds(&self, value: &str) -> bool {
        self.checks.iter().any(|check| check.holds(value)) == self.wanted
    }
}

impl Lowering<'_> {
    pub(super) fn constant(&self, expr: &Expr) -> Option<Constant> {
        match &expr.unparenthesized().kind {
            ExprKind::String(text) => Some(Constant::Text(text.clone())),
            ExprKind::Number(number) if number.text.len() <= EXACT_DIGITS => {
                Some(Constant::Number(number.value))
            }
            ExprKind::Unary { negative, operand } => match self.constant(operand)? {
                Constant::Number(number) => {
                    Some(Constant::Number(if *negative { -number } else { number }))
                }
                Constant::Text(_) => None,
            },
            _ => None,
        }
    }

    pub(super) fn constants(&self, expr: &Expr) -> Option<Vec<Constant>> {
        match &expr.unparenthesized().kind {
            ExprKind::Empty => Some(Vec::new()),
            ExprKind::Sequence(chain) => chain
                .operands
                .iter()
                .map(|operand| self.constant(operand))
                .collect(),
            _ => Some(vec![self.constant(expr)?]),
        }
    }

    /// The name and the arguments of a call of a standard function.
    pub(super) fn standard_call<'e>(&self, expr: &'e Expr) -> Option<(&'e str, &'e [Expr])> {
        match &expr.unparenthesized().kind {
            ExprKind::Call(call) => Some((
                call.name.standard_function(self.typing.namespaces)?,
                &call.arguments,
            )),
            _ => None,
        }
    }

    /// The string that a function makes of its arguments: of the one given, or of the context node.
    pub(super) fn argument_scalar(&mut self, arguments: &[Expr], focus: Focus) -> Option<Scalar> {
        match arguments {
            [] => Some(Scalar {
                holder: Route::default(),
                subject: Subject::Own,
                view: View::RAW,
            }),
            [only] => self.scalar(only, focus),
            _ => None,
        }
    }

    /// The expression as one string. `None` unless it gives nodes or a string.
    pub(super) fn scalar(&mut self, expr: &Expr, focus: Focus) -> Option<Scalar> {
        let given = self.typing.type_of(expr);
        if given.is_nodes() {
            let holder = self.first_node(expr, focus);
            return Some(Scalar {
                holder,
                subject: Subject::Own,
                view: View::RAW,
            });
        }
        let modelled = self
            .standard_call(expr)
            .and_then(|call| self.scalar_call(call, focus));
        modelled.or_else(|| (given == Type::String).then(|| self.computed(expr, focus)))
    }

    pub(super) fn computed(&mut self, expr: &Expr, focus: Focus) -> Scalar {
        let subject = Subject::Computed(self.opaque("value", expr, focus));
        Scalar {
            holder: Route::default(),
            subject,
            view: View::RAW,
        }
    }

    fn scalar_call(&mut self, call: (&str, &[Expr]), focus: Focus) -> Option<Scalar> {
        let is_space = |expr: &Expr| matches!(&expr.kind, ExprKind::String(text) if text == " ");
        let (inner, space, case) = match call {
            ("string", arguments) => return self.argument_scalar(arguments, focus),
            ("upper-case", [text]) => (self.scalar(text, focus)?, None, Some(Case::Upper)),
            ("lower-case", [text]) => (self.scalar(text, focus)?, None, Some(Case::Lower)),
            ("normalize-space", arguments) => (
                self.argument_scalar(arguments, focus)?,
                Some(Space::Normalized),
                None,
            ),
            ("concat", [before, middle, after]) if is_space(before) && is_space(after) => {
                let ("normalize-space", arguments) = self.standard_call(middle)? else {
                    return None;
                };
                (
                    self.argument_scalar(arguments, focus)?,
                    Some(Space::Padded),
                    None,
                )
            }
            _ => return None,
        };
        // One change of case does not undo another: `ß` comes back as `ss`.
        let view = View {
            space: space.unwrap_or(inner.view.space),
            case: case.unwrap_or(inner.view.case),
        };
        (case.is_none() || inner.view.case == Case::Kept).then_some(Scalar { view, ..inner })
    }

    /// The condition holds of the scalar.
    pub(super) fn scalar_meets(&mut self, scalar: &Scalar, condition: &Condition) -> Formula {
        let here = self.value_meets(scalar.subject, scalar.view, condition);
        let by_default = condition.holds(&scalar.view.apply(""));
        // There is one node at most, so "it is absent or passes" is "no node fails".
        self.formulas
            .reaches(&scalar.holder.legs, here.signed(!by_default))
            .signed(!by_default)
    }

    pub(super) fn value_meets(
        &mut self,
        subject: Subject,
        view: View,
        condition: &Condition,
    ) -> Formula {
        let tests = condition.checks.iter().map(|check| ValueTest {
            view,
            check: check.clone(),
        });
        let ways: Vec<Formula> = tests
            .map(|test| self.formulas.value(subject, test))
            .collect();
        self.formulas.any(ways).signed(condition.wanted)
    }

    /// `contains`, `starts-with` or `ends-with`, with a constant on one side.
    pub(super) fn substring_test(
        &mut self,
        function: &str,
        whole: &Expr,
        part: &Expr,
        focus: Focus,
    ) -> Option<Formula> {
        let (check, tested) = match (function, self.constant(whole), self.constant(part)) {
            ("contains", _, Some(Constant::Text(part))) => (Check::Contains(part), whole),
            ("starts-with", _, Some(Constant::Text(part))) => (Check::StartsWith(part), whole),
            ("ends-with", _, Some(Constant::Text(part))) => (Check::EndsWith(part), whole),
            ("contains", Some(Constant::Text(list)), None) => (Check::Within(list), part),
            _ => return None,
        };
        let condition = Condition::of(check);
        if let Some(Constant::Text(text)) = self.constant(tested) {
            return Some(Formula::constant(condition.holds(&text)));
        }
        // Whatever the argument is, the function takes one string from it.
        let scalar = self.scalar(tested, focus).unwrap_or_else(|| {
            let subject = Subject::Computed(self.opaque("string", tested, focus));
            Scalar {
                holder: Route::default(),
                subject,
                view: View::RAW,
            }
        });
        Some(self.scalar_meets(&scalar, &condition))
    }
}
