//! Comparisons, above all with constants.

use std::cmp::Ordering;

use super::positions::MOST_SIBLINGS;
use super::scalars::{Condition, Constant};
use super::{Focus, Lowering};
use crate::pattern::logic::formula::{Flag, Formula};
use crate::pattern::logic::name_test::NameTest;
use crate::pattern::logic::route::{Leg, Route};
use crate::pattern::logic::value::{self, Check, Subject, View, as_number};
use crate::pattern::typing::Type;
use crate::syntax::xpath::ast::*;
use crate::xml::NodeKind;
use crate::xml::lexical::is_ncname;

/// Counts up to this are exact for routes of several moves, where the ways to add up multiply.
const MOST_SPREAD: usize = 6;

/// Constants of this length stay distinct when they are compared with an `xs:float`.
const FLOAT_DIGITS: usize = 6;

const NAMED_KINDS: [NodeKind; 3] = [
    NodeKind::Element,
    NodeKind::Attribute,
    NodeKind::ProcessingInstruction,
];

fn condition(relation: Relation, check: impl Fn(Ordering) -> Check) -> Condition {
    let orders: &[Ordering] = match relation {
        Relation::Equal | Relation::NotEqual => &[Ordering::Equal],
        Relation::Less => &[Ordering::Less],
        Relation::LessOrEqual => &[Ordering::Less, Ordering::Equal],
        Relation::Greater => &[Ordering::Greater],
        Relation::GreaterOrEqual => &[Ordering::Greater, Ordering::Equal],
    };
    Condition {
        checks: orders.iter().copied().map(check).collect(),
        wanted: relation != Relation::NotEqual,
    }
}

fn is_equality(relation: Relation) -> bool {
    matches!(relation, Relation::Equal | Relation::NotEqual)
}

impl Lowering<'_> {
    pub(super) fn comparison(&mut self, comparison: &Comparison, focus: Focus) -> Option<Formula> {
        let (Comparator::General(relation) | Comparator::Value(relation)) = comparison.operator
        else {
            return None;
        };
        let is_general = matches!(comparison.operator, Comparator::General(_));
        let (left, right) = (&comparison.left, &comparison.right);
        for (own, relation, other) in [(left, relation, right), (right, relation.flipped(), left)] {
            if self.is_call(own, "position")
                && let Some(formula) = self.position_compared(relation, other, focus)
            {
                return Some(formula);
            }
            if let Some(constants) = self
                .constants(other)
                .filter(|all| is_general || all.len() == 1)
                && let Some(formula) =
                    self.with_constants(own, relation, &constants, is_general, focus)
            {
                return Some(formula);
            }
        }
        let types = [left, right].map(|side| self.typing.type_of(side));
        if types == [Type::Boolean; 2] && is_equality(relation) {
            let sides = [left, right].map(|side| self.test(side, focus));
            return Some(
                self.formulas
                    .differ(sides[0], sides[1])
                    .signed(relation == Relation::NotEqual),
            );
        }
        Some(self.opaque_comparison(comparison, relation, types, focus))
    }

    /// A comparison that is not modelled still needs an item on each side.
    fn opaque_comparison(
        &mut self,
        comparison: &Comparison,
        relation: Relation,
        types: [Type; 2],
        focus: Focus,
    ) -> Formula {
        let sides = [&comparison.left, &comparison.right];
        let ids = sides.map(|side| self.opaque("items", side, focus));
        let (ids, relation) = if ids[0] <= ids[1] {
            (ids, relation)
        } else {
            ([ids[1], ids[0]], relation.flipped())
        };
        let is_general = matches!(comparison.operator, Comparator::General(_));
        let text = sides[0].span.to(sides[1].span).text(self.source);
        let id = self.formulas.opaque(
            format!("{ids:?} {relation:?} {is_general}"),
            Vec::new(),
            text,
        );
        let mut parts = vec![self.formulas.flag(Flag::Opaque(id))];
        // XPath 1.0 turns an empty node set into false when the other side is a boolean.
        let may_be_boolean =
            |of: &Type| matches!(of, Type::Boolean | Type::OptionalBoolean | Type::Unknown);
        if !self.is_version_1() || !types.iter().any(may_be_boolean) {
            let node_sides = sides.into_iter().zip(types).filter(|(_, of)| of.is_nodes());
            parts.extend(node_sides.map(|(side, _)| self.exists(side, focus)));
        }
        self.formulas.all(parts)
    }

    fn with_constants(
        &mut self,
        own: &Expr,
        relation: Relation,
        constants: &[Constant],
        is_general: bool,
        focus: Focus,
    ) -> Option<Formula> {
        if let Some((last, before)) = own.as_path().and_then(|path| path.steps.split_last())
            && let Some(computed) = last
                .primary()
                .filter(|_| is_general && self.is_computed_at_each(last))
        {
            let here = self.with_constants(computed, relation, constants, true, Focus::Unknown)?;
            let route = self.path_of(before, focus);
            return Some(self.formulas.reaches(&route.legs, here));
        }
        let is_variable = is_general && self.compares_like_nodes(own, relation, constants);
        if !is_variable && !self.typing.type_of(own).is_nodes() {
            // In XPath 1.0 mode, `false() = ()` is true.
            constants.first()?;
            let ways = constants
                .iter()
                .map(|constant| self.scalar_compared(own, relation, constant, focus));
            let ways: Vec<Formula> = ways.collect::<Option<_>>()?;
            return Some(self.formulas.any(ways));
        }
        if !is_general && matches!(constants, [Constant::Number(_)]) {
            return None;
        }
        let route = if is_variable {
            let id = self.opaque("atoms", own, focus);
            Route::of(Leg::elsewhere(id))
        } else if is_general {
            self.route(own, focus)
        } else {
            self.first_node(own, focus)
        };
        let ways = constants.iter().map(|constant| {
            let condition = self.against(relation, constant, false);
            self.value_meets(Subject::Own, View::RAW, &condition)
        });
        let ways: Vec<Formula> = ways.collect();
        let here = self.formulas.any(ways);
        Some(self.formulas.reaches(&route.legs, here))
    }

    /// Whether it is a variable whose items, of whatever type, compare as nodes of their value would.
    fn compares_like_nodes(&self, own: &Expr, relation: Relation, constants: &[Constant]) -> bool {
        let is_safe = |constant: &Constant| match constant {
            Constant::Number(number) => number.to_string().len() <= FLOAT_DIGITS,
            Constant::Text(_) => !self.is_version_1(),
        };
        // In XPath 1.0, `=` converts the constant to the variable's type.
        matches!(own.unparenthesized().kind, ExprKind::Variable(_))
            && !(self.is_version_1() && is_equality(relation))
            && constants.iter().all(is_safe)
    }

    /// Whether the step, like that of `a/string()`, gives one value at each node before it.
    fn is_computed_at_each(&self, step: &Step) -> bool {
        let is_scalar = |primary| {
            matches!(self.typing.type_of(primary), Type::String | Type::Number)
                && !self.typing.reads_position(primary)
        };
        step.separator.is_some_and(|slash| !slash.double)
            && step.predicates.is_empty()
            && step.primary().is_some_and(is_scalar)
    }

    /// How a value must compare with a constant: as a number if either is one, or if XPath 1.0 says so.
    fn against(&self, relation: Relation, constant: &Constant, is_number: bool) -> Condition {
        let version = self.typing.version;
        let number = match constant {
            Constant::Number(number) => *number,
            Constant::Text(text) if is_number || self.is_version_1() && !is_equality(relation) => {
                as_number(text, version)
            }
            Constant::Text(text) => {
                return condition(relation, |order| Check::Text(order, text.clone()));
            }
        };
        condition(relation, |order| {
            Check::Number(order, value::Constant::new(number), version)
        })
    }

    fn scalar_compared(
        &mut self,
        own: &Expr,
        relation: Relation,
        constant: &Constant,
        focus: Focus,
    ) -> Option<Formula> {
        let own_constant = self.constant(own);
        let is_number = self.typing.type_of(own) == Type::Number
            || matches!(own_constant, Some(Constant::Number(_)));
        if !self.is_version_1() && is_number != matches!(constant, Constant::Number(_)) {
            return None;
        }
        let condition = self.against(relation, constant, is_number);
        let call = self.standard_call(own);
        let scalar = match (own_constant, call, constant) {
            (Some(Constant::Text(text)), ..) => {
                return Some(Formula::constant(condition.holds(&text)));
            }
            (Some(Constant::Number(number)), ..) if number.is_finite() => {
                return Some(Formula::constant(condition.holds(&number.to_string())));
            }
            (_, Some(("count", [nodes])), &Constant::Number(count)) => {
                return self.compare_count(relation, count, |this, count| {
                    Some(this.has_items(nodes, count, focus))
                });
            }
            (_, Some(("string-length", arguments)), &Constant::Number(length)) => {
                let scalar = self.argument_scalar(arguments, focus)?;
                let at_least = |this: &mut Self, length| {
                    Some(this.scalar_meets(&scalar, &Condition::of(Check::Length(length))))
                };
                return self.compare_count(relation, length, at_least);
            }
            (
                _,
                Some((part @ ("local-name" | "name" | "namespace-uri"), arguments)),
                Constant::Text(text),
            ) if is_equality(relation)
                && let Some(has_name) = self.name_is(own, part, arguments, text, focus) =>
            {
                return Some(has_name.signed(relation == Relation::Equal));
            }
            (_, Some(("number", arguments)), _)
                if let Some(scalar) = self.argument_scalar(arguments, focus) =>
            {
                scalar
            }
            // A number that is not a double may compare more finely than the search can.
            _ if is_number => self.is_version_1().then(|| self.computed(own, focus))?,
            _ => self.scalar(own, focus)?,
        };
        Some(self.scalar_meets(&scalar, &condition))
    }

    /// `local-name`, `name` or `namespace-uri` gives this text.
    fn name_is(
        &mut self,
        call: &Expr,
        part: &str,
        arguments: &[Expr],
        text: &str,
        focus: Focus,
    ) -> Option<Formula> {
        let holder = match arguments {
            [] => Default::default(),
            [node] if self.typing.type_of(node).is_nodes() => self.first_node(node, focus),
            _ => return None,
        };
        let mut named = |namespace: Option<&str>, local: Option<&str>| {
            let test = |kind| NameTest {
                kind,
                namespace: namespace.map(String::from),
                local: local.map(String::from),
            };
            let ways = NAMED_KINDS.map(|kind| self.formulas.named(test(kind)));
            self.formulas.any(ways)
        };
        let (local, is_prefixed) = text
            .split_once(':')
            .map_or((text, false), |(_, local)| (local, true));
        if text.is_empty() {
            let (has_name, is_plain) = (named(None, None), named(Some(""), None));
            let has_part = match part {
                "namespace-uri" => self.formulas.and(has_name, !is_plain),
                _ => has_name,
            };
            return Some(!self.formulas.reaches(&holder.legs, has_part));
        }
        let here = match part {
            "local-name" if !is_ncname(text) => Formula::FALSE,
            "name" if !is_ncname(local) => Formula::FALSE,
            "namespace-uri" => named(Some(text), None),
            "local-name" => named(None, Some(text)),
            _ => {
                // Only a name in a namespace has a prefix, and which one is not modelled.
                let (has_local, is_plain) = (named(None, Some(local)), named(Some(""), None));
                let id =
                    self.formulas
                        .opaque("prefix".into(), Vec::new(), call.span.text(self.source));
                let has_prefix = Condition::of(Check::Text(
                    Ordering::Equal,
                    text[..text.len() - local.len()].into(),
                ));
                let has_prefix = self.value_meets(Subject::Computed(id), View::RAW, &has_prefix);
                let fits =
                    self.formulas
                        .if_else(is_plain, Formula::constant(!is_prefixed), has_prefix);
                self.formulas.and(has_local, fits)
            }
        };
        Some(self.formulas.reaches(&holder.legs, here))
    }

    /// The effective boolean value of a string or a number.
    pub(super) fn scalar_test(&mut self, expr: &Expr, focus: Focus) -> Option<Formula> {
        let nothing = match (
            self.constant(expr),
            self.typing.type_of(expr),
            self.standard_call(expr),
        ) {
            (Some(Constant::Number(_)), ..) | (_, _, Some(("count" | "string-length", _))) => {
                Constant::Number(0.0)
            }
            (_, Type::String, _) => Constant::Text(String::new()),
            _ => return None,
        };
        self.scalar_compared(expr, Relation::NotEqual, &nothing, focus)
    }

    /// Compares a whole number with a constant, given formulas for its lower bounds from 1 up.
    pub(super) fn compare_count(
        &mut self,
        relation: Relation,
        constant: f64,
        mut at_least: impl FnMut(&mut Self, usize) -> Option<Formula>,
    ) -> Option<Formula> {
        let mut bound = |this: &mut Self, least: f64| {
            if least < 1.0 {
                Some(Formula::TRUE)
            } else {
                at_least(this, least as usize)
            }
        };
        let (reaches, exceeds) = (constant.ceil(), constant.floor() + 1.0);
        Some(match relation {
            _ if constant.abs() > f64::from(u32::MAX) => return None,
            Relation::GreaterOrEqual => bound(self, reaches)?,
            Relation::Less => !bound(self, reaches)?,
            Relation::Greater => bound(self, exceeds)?,
            Relation::LessOrEqual => !bound(self, exceeds)?,
            Relation::Equal | Relation::NotEqual => {
                let parts = [bound(self, reaches)?, !bound(self, exceeds)?];
                self.formulas.all(parts).signed(relation == Relation::Equal)
            }
        })
    }

    /// The expression gives `count` items or more, which is not zero.
    fn has_items(&mut self, expr: &Expr, count: usize, focus: Focus) -> Formula {
        if count == 1 {
            return self.exists(expr, focus);
        }
        let mut exact = 1;
        let mut parts = Vec::new();
        if self.typing.type_of(expr) == Type::NodeSet {
            let route = self.route(expr, focus);
            let is_one_move = matches!(route.split_filter().0, [Leg::Axis(Axis::Child)]);
            let most = count.min(if is_one_move {
                MOST_SIBLINGS
            } else {
                MOST_SPREAD
            });
            let counted = self.counter.at_least(&mut self.formulas, &route, most);
            exact = counted.map_or(1, |_| most);
            parts
                .push(counted.unwrap_or_else(|| self.formulas.reaches(&route.legs, Formula::TRUE)));
        } else {
            parts.push(self.exists(expr, focus));
        }
        if exact < count {
            let subject = Subject::Counted(self.opaque("count", expr, focus));
            parts.push(self.counts_up_to(subject, count));
        }
        self.formulas.all(parts)
    }

    pub(super) fn counts_up_to(&mut self, subject: Subject, count: usize) -> Formula {
        let above = self.against(
            Relation::Greater,
            &Constant::Number(count as f64 - 1.0),
            true,
        );
        self.value_meets(subject, View::RAW, &above)
    }
}
