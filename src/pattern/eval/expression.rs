//! Every kind of expression but paths.

use std::cmp::Ordering;

use super::item::{Item, Sequence, at_most_one, effective_boolean};
use super::number::{Number, Operation};
use super::path::{Need, in_document_order};
use super::{Collected, Evaluator, Failure, Focus, Outcome, within_limit};
use crate::base::budget::deeper;
use crate::base::limits::SEQUENCE_ITEMS;
use crate::base::name::XS_NAMESPACE;
use crate::syntax::xpath::ast::{
    self, Binding, Call, Chain, Clause, ClauseKind, Comparator, Comparison, Expr, ExprKind,
    ItemType, NumberKind, Occurrence, Operator, QName, Quantified, Suffix, TypeOperator, Typed,
};

impl<'a> Evaluator<'a> {
    pub(super) fn evaluate(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Outcome<Sequence<'a>> {
        self.spend(0)?;
        deeper(|| self.dispatch(expr, focus))
    }

    fn dispatch(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Outcome<Sequence<'a>> {
        match &expr.kind {
            ExprKind::String(text) => Ok(vec![Item::string(text)]),
            ExprKind::Number(number) => Ok(vec![Item::Number(literal(number)?)]),
            ExprKind::Variable(name) => self.variable(name),
            ExprKind::Empty => Ok(Vec::new()),
            ExprKind::Parenthesized(inner) => self.evaluate(inner, focus),
            ExprKind::Path(path) => self.path(path, focus, Need::All),
            ExprKind::Call(call) => self.apply(call, None, focus),
            ExprKind::Sequence(chain) => self.sequence(chain, focus),
            ExprKind::Or(chain) => self.junction(chain, true, focus),
            ExprKind::And(chain) => self.junction(chain, false, focus),
            ExprKind::Comparison(comparison) => self.comparison(comparison, focus),
            ExprKind::Concat(chain) => {
                let operands = self.each(&chain.operands, focus)?;
                self.call("concat", operands, focus)
            }
            ExprKind::Range(chain) => self.range(chain, focus),
            ExprKind::Arithmetic(chain) => self.arithmetic(chain, focus),
            ExprKind::Union(chain) | ExprKind::IntersectExcept(chain) => {
                self.combine(chain, |this, operand| this.evaluate(operand, focus))
            }
            ExprKind::SimpleMap(chain) => {
                let first = self.evaluate(&chain.operands[0], focus)?;
                chain.operands[1..]
                    .iter()
                    .try_fold(first, |items, operand| self.map(items, operand))
            }
            ExprKind::Unary { negative, operand } => self.signed(operand, *negative, focus),
            ExprKind::Typed(typed) => self.typed(typed, focus),
            ExprKind::Postfix { base, suffixes } => self.postfix(base, suffixes, focus),
            ExprKind::If {
                branches,
                otherwise,
            } => {
                for branch in branches {
                    if self.truth(&branch.condition, focus)? {
                        return self.evaluate(&branch.then, focus);
                    }
                }
                self.evaluate(otherwise, focus)
            }
            ExprKind::Flwor(flwor) => self.flwor(&flwor.clauses, &flwor.result, focus),
            ExprKind::Quantified(quantified) => {
                let settled = self.settles(quantified, &quantified.bindings, focus)?;
                Ok(vec![Item::Boolean(settled != quantified.every)])
            }
            _ => Err(higher_order()),
        }
    }

    pub(super) fn truth(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Outcome<bool> {
        effective_boolean(&self.sample(expr, focus)?)
    }

    /// Enough of the value to tell whether it is empty, and its effective boolean value.
    pub(super) fn sample(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Outcome<Sequence<'a>> {
        match expr.as_path() {
            Some(path) => deeper(|| self.path(path, focus, Need::Any)),
            None => self.evaluate(expr, focus),
        }
    }

    fn each(&mut self, exprs: &'a [Expr], focus: &Focus<'a>) -> Outcome<Vec<Sequence<'a>>> {
        let mut total = 0;
        let value = |expr| {
            let items = self.evaluate(expr, focus)?;
            total += super::weight(&items);
            within_limit(total, SEQUENCE_ITEMS).map(|()| items)
        };
        exprs.iter().map(value).collect()
    }

    fn sequence(&mut self, chain: &'a Chain, focus: &Focus<'a>) -> Outcome<Sequence<'a>> {
        Ok(self
            .each(&chain.operands, focus)?
            .into_iter()
            .flatten()
            .collect())
    }

    /// `expr` with the focus on each item in turn.
    pub(super) fn map(&mut self, items: Sequence<'a>, expr: &'a Expr) -> Outcome<Sequence<'a>> {
        let size = items.len();
        let mut results = Collected::default();
        for (position, item) in (1..).zip(items) {
            results.add(self.evaluate(
                expr,
                &Focus {
                    item,
                    position,
                    size,
                },
            )?)?;
        }
        Ok(results.items)
    }

    fn variable(&mut self, name: &QName) -> Outcome<Sequence<'a>> {
        let expanded = name.as_attribute(&self.options.namespaces);
        let binding = self.variables.iter().rfind(|(bound, _)| *bound == expanded);
        let (_, value) =
            binding.ok_or_else(|| Failure::unsupported(format!("the unbound variable ${name}")))?;
        let value = value.clone();
        self.charge(&value).map(|()| value)
    }

    /// A call, with the value before an arrow as its first argument.
    fn apply(
        &mut self,
        call: &'a Call,
        first: Option<Sequence<'a>>,
        focus: &Focus<'a>,
    ) -> Outcome<Sequence<'a>> {
        let namespaces = &self.options.namespaces;
        let standard = call.name.standard_function(namespaces);
        let mut values = match (standard, &call.arguments[..]) {
            (Some("not" | "boolean" | "exists" | "empty"), [only]) => {
                vec![self.sample(only, focus)?]
            }
            (_, arguments) => self.each(arguments, focus)?,
        };
        values.splice(..0, first);
        match standard {
            Some(name) => self.call(name, values, focus),
            None if values.len() == 1
                && call.name.as_function(namespaces).namespace == XS_NAMESPACE =>
            {
                self.cast(values.remove(0), &call.name.local)
            }
            None => Err(Failure::unsupported(format!("the function {}", call.name))),
        }
    }

    /// `or` if `decisive` is true, else `and`.
    fn junction(
        &mut self,
        chain: &'a Chain,
        decisive: bool,
        focus: &Focus<'a>,
    ) -> Outcome<Sequence<'a>> {
        for operand in &chain.operands {
            if self.truth(operand, focus)? == decisive {
                return Ok(vec![Item::Boolean(decisive)]);
            }
        }
        Ok(vec![Item::Boolean(!decisive)])
    }

    fn comparison(
        &mut self,
        comparison: &'a Comparison,
        focus: &Focus<'a>,
    ) -> Outcome<Sequence<'a>> {
        let left = self.evaluate(&comparison.left, focus)?;
        let right = self.evaluate(&comparison.right, focus)?;
        let truth = match comparison.operator {
            Comparator::General(relation) => Some(self.compare_generally(left, relation, right)?),
            Comparator::Value(relation) => self.compare_values(left, relation, right)?,
            Comparator::Is => node_order(left, right)?.map(Ordering::is_eq),
            Comparator::Precedes => node_order(left, right)?.map(Ordering::is_lt),
            Comparator::Follows => node_order(left, right)?.map(Ordering::is_gt),
        };
        Ok(truth.into_iter().map(Item::Boolean).collect())
    }

    fn range(&mut self, chain: &'a Chain, focus: &Focus<'a>) -> Outcome<Sequence<'a>> {
        let bounds = self
            .each(&chain.operands, focus)?
            .into_iter()
            .map(|bound| self.integer_operand(bound));
        let [Some(first), Some(last)] = bounds.collect::<Outcome<Vec<_>>>()?[..] else {
            return Ok(Vec::new());
        };
        let length = usize::try_from(last.saturating_sub(first).max(0)).unwrap_or(usize::MAX);
        within_limit(length, SEQUENCE_ITEMS)?;
        self.spend(length)?;
        Ok((first..=last)
            .map(|integer| Item::Number(Number::Integer(integer)))
            .collect())
    }

    fn number(&mut self, expr: &'a Expr, focus: &Focus<'a>) -> Outcome<Option<Number>> {
        let value = self.evaluate(expr, focus)?;
        self.numeric_operand(value)
    }

    fn arithmetic(&mut self, chain: &'a Chain, focus: &Focus<'a>) -> Outcome<Sequence<'a>> {
        let mut result = self.number(&chain.operands[0], focus)?;
        for ((operator, _), operand) in chain.operators.iter().zip(&chain.operands[1..]) {
            let operation = match operator {
                Operator::Add => Operation::Add,
                Operator::Subtract => Operation::Subtract,
                Operator::Multiply => Operation::Multiply,
                Operator::Divide => Operation::Divide,
                Operator::IntegerDivide => Operation::IntegerDivide,
                _ => Operation::Modulo,
            };
            let operands = result.zip(self.number(operand, focus)?);
            result = operands
                .map(|(left, right)| left.apply(operation, right))
                .transpose()?;
        }
        Ok(result.into_iter().map(Item::Number).collect())
    }

    fn signed(
        &mut self,
        operand: &'a Expr,
        negative: bool,
        focus: &Focus<'a>,
    ) -> Outcome<Sequence<'a>> {
        let signed = |number: Number| {
            if negative {
                number.negated()
            } else {
                Ok(number)
            }
        };
        self.number(operand, focus)?
            .into_iter()
            .map(|number| signed(number).map(Item::Number))
            .collect()
    }

    /// `|`, `intersect` and `except` over the nodes that `nodes_of` gives for each operand.
    pub(super) fn combine(
        &mut self,
        chain: &'a Chain,
        mut nodes_of: impl FnMut(&mut Self, &'a Expr) -> Outcome<Sequence<'a>>,
    ) -> Outcome<Sequence<'a>> {
        let mut result = in_document_order(nodes_of(self, &chain.operands[0])?)?;
        for ((operator, _), operand) in chain.operators.iter().zip(&chain.operands[1..]) {
            let others = in_document_order(nodes_of(self, operand)?)?;
            self.spend(result.len())?;
            if *operator == Operator::Union {
                result.extend(others);
                result = in_document_order(result)?;
            } else {
                let is_shared = |item: &Item| {
                    others
                        .binary_search_by_key(&item.as_node(), Item::as_node)
                        .is_ok()
                };
                result.retain(|item| is_shared(item) == (*operator == Operator::Intersect));
            }
        }
        Ok(result)
    }

    fn typed(&mut self, typed: &'a Typed, focus: &Focus<'a>) -> Outcome<Sequence<'a>> {
        let target = match (&typed.target.item, typed.operator) {
            (ItemType::Atomic(name), TypeOperator::Cast | TypeOperator::Castable) => Some(name),
            _ => None,
        };
        let target = target
            .filter(|name| name.as_element(&self.options.namespaces).namespace == XS_NAMESPACE);
        let target = target.ok_or_else(|| Failure::unsupported("a test of a value's type"))?;
        let value = self.evaluate(&typed.operand, focus)?;
        let cast = match self.cast(value, &target.local) {
            Ok(items) if items.is_empty() && typed.target.occurrence == Occurrence::One => {
                Err(Failure::wrong_type("the operand of a cast is empty"))
            }
            cast => cast,
        };
        match cast {
            Ok(_) | Err(Failure::Dynamic(_)) if typed.operator == TypeOperator::Castable => {
                Ok(vec![Item::Boolean(cast.is_ok())])
            }
            _ => cast,
        }
    }

    fn postfix(
        &mut self,
        base: &'a Expr,
        suffixes: &'a [Suffix],
        focus: &Focus<'a>,
    ) -> Outcome<Sequence<'a>> {
        let base = self.evaluate(base, focus)?;
        suffixes
            .iter()
            .try_fold(base, |value, suffix| match suffix {
                Suffix::Predicate(predicate) => self.filter(value, std::slice::from_ref(predicate)),
                Suffix::Arrow(call) => self.apply(call, Some(value), focus),
                _ => Err(higher_order()),
            })
    }

    fn with_variable<T>(
        &mut self,
        binding: &Binding,
        value: Sequence<'a>,
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let name = binding.variable.name.as_attribute(&self.options.namespaces);
        self.variables.push((name, value));
        let result = deeper(|| body(self));
        self.variables.pop();
        result
    }

    fn flwor(
        &mut self,
        clauses: &'a [Clause],
        result: &'a Expr,
        focus: &Focus<'a>,
    ) -> Outcome<Sequence<'a>> {
        let Some((clause, rest)) = clauses.split_first() else {
            return self.evaluate(result, focus);
        };
        let body = |this: &mut Self| this.flwor(rest, result, focus);
        match &clause.kind {
            ClauseKind::Let(binding) => {
                let value = self.evaluate(&binding.value, focus)?;
                let held: usize = self.variables.iter().map(|(_, held)| held.len()).sum();
                self.spend(self.variables.len())?;
                within_limit(held + super::weight(&value), SEQUENCE_ITEMS)?;
                self.with_variable(binding, value, body)
            }
            ClauseKind::For {
                binding,
                allowing_empty: false,
                position: None,
            } => {
                let mut results = Collected::default();
                for item in self.evaluate(&binding.value, focus)? {
                    results.add(self.with_variable(binding, vec![item], body)?)?;
                }
                Ok(results.items)
            }
            _ => Err(Failure::unsupported("a clause of XQuery")),
        }
    }

    /// Whether some choice for the bindings satisfies a `some`, or fails an `every`.
    fn settles(
        &mut self,
        quantified: &'a Quantified,
        bindings: &'a [Binding],
        focus: &Focus<'a>,
    ) -> Outcome<bool> {
        let Some((binding, rest)) = bindings.split_first() else {
            return Ok(self.truth(&quantified.condition, focus)? != quantified.every);
        };
        for item in self.evaluate(&binding.value, focus)? {
            if self.with_variable(binding, vec![item], |this| {
                this.settles(quantified, rest, focus)
            })? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn higher_order() -> Failure {
    Failure::unsupported("maps, arrays, function items and constructors")
}

fn literal(number: &ast::Number) -> Outcome<Number> {
    match number.kind {
        NumberKind::Integer if number.value < 1e15 => Ok(Number::Integer(number.value as i128)),
        _ => Number::parse_exact(&number.text).unwrap_or(Ok(Number::Double(number.value))),
    }
}

fn node_order(left: Sequence, right: Sequence) -> Outcome<Option<Ordering>> {
    let node = |items| at_most_one(items)?.map(|item| item.node()).transpose();
    Ok(node(left)?
        .zip(node(right)?)
        .map(|(left, right)| left.cmp(&right)))
}
