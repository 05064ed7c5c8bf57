//! Conditions, whose quantifiers and comparisons become variables of the tableau (R6, G4).

use super::super::fact::Fact;
use super::super::form::*;
use super::super::vocabulary::{Shape, ShapeKey, Var};
use super::{Draft, Lowerer, Scope, Tableau, Use};
use crate::base::budget::deeper;
use crate::base::limits::XQUERY_BLOCK_PARTS;
use crate::base::span::Span;
use crate::syntax::xpath::ast::{Comparator, Comparison, Expr, ExprKind, Quantified, Relation};

/// One side of an uninterpreted comparison.
struct Side<'a> {
    operand: Operand<'a>,
    shape: Shape,
    arguments: Vec<Var>,
    may_fail: bool,
}

fn is_existential(quantified: &Quantified) -> bool {
    !quantified.every
        && quantified.bindings.len() <= XQUERY_BLOCK_PARTS
        && quantified
            .bindings
            .iter()
            .all(|binding| binding.variable.declared_type.is_none())
}

impl<'a> Draft<'a> {
    /// Adds conditions to the last block, or to a new one if that takes none.
    pub(super) fn filter(&mut self, tableau: Tableau<'a>) {
        self.note(tableau.history);
        let mut atoms = tableau.atoms;
        if let Some(last) = self.blocks.last_mut().filter(|last| last.is_tableau()) {
            // A term that reads only the keys comes after the grouping, to see the partition.
            let keys = last.keys.variables();
            let mut own: Vec<Var> = Vec::new();
            let waits = |atom: &Atom| {
                let is_apart = own.is_empty()
                    && atom
                        .embedded()
                        .any(|it| it.names.iter().any(|var| keys.contains(var)));
                own.extend(atom.fact.binds());
                is_apart && matches!(last.keys, Keys::Values { .. })
            };
            let rest = atoms.split_off(atoms.iter().position(waits).unwrap_or(atoms.len()));
            last.atoms.append(&mut atoms);
            atoms = rest;
        }
        if !atoms.is_empty() {
            self.blocks.push(Block::new(atoms, Keys::None));
        }
    }
}

impl<'a> Lowerer<'a> {
    /// Whether the expression is lowered as a tableau that is tested for a binding.
    pub(super) fn is_condition(&self, expr: &Expr, usage: Use) -> bool {
        match &expr.kind {
            ExprKind::And(_) => true,
            ExprKind::Quantified(quantified) => is_existential(quantified),
            ExprKind::Comparison(comparison) => {
                usage.is_test || matches!(comparison.operator, Comparator::General(_))
            }
            _ => false,
        }
    }

    pub(super) fn test(&mut self, expr: &'a Expr, scope: Scope, usage: Use) -> Term<'a> {
        let (mut draft, mut tableau) = (Draft::default(), Tableau::default());
        self.condition(expr, scope, &mut tableau);
        draft.push(tableau, Keys::None);
        draft.finish(Term::Truth {
            is_test: usage.is_test,
        })
    }

    /// The operands of a `where`, each of which may join another block.
    pub(super) fn where_clause(&mut self, expr: &'a Expr, scope: Scope, draft: &mut Draft<'a>) {
        if let ExprKind::And(chain) = &expr.unparenthesized().kind {
            return chain
                .operands
                .iter()
                .for_each(|operand| self.where_clause(operand, scope, draft));
        }
        let mut tableau = Tableau::default();
        self.condition(expr, scope, &mut tableau);
        draft.filter(tableau);
    }

    pub(super) fn condition(&mut self, expr: &'a Expr, scope: Scope, tableau: &mut Tableau<'a>) {
        let expr = expr.unparenthesized();
        deeper(|| match &expr.kind {
            ExprKind::And(chain) => chain
                .operands
                .iter()
                .for_each(|operand| self.condition(operand, scope, tableau)),
            ExprKind::Quantified(quantified) if is_existential(quantified) => {
                self.some(quantified, scope, tableau)
            }
            _ if let Some(items) = self.tested_for_existence(expr, scope) => {
                let term = self.consumed(items, scope, Use::ATOMIZED);
                self.absorb(term, items.span, scope, tableau);
            }
            ExprKind::Comparison(comparison) => {
                self.comparison(comparison, expr.span, scope, tableau)
            }
            _ => self.truth(expr, scope, tableau),
        });
    }

    /// The `E` of `exists(E)`, `not(empty(E))` or `count(E) > 0`.
    fn tested_for_existence(&self, expr: &'a Expr, scope: Scope) -> Option<&'a Expr> {
        let argument = |expr, function| self.only_argument(expr, function, scope);
        let ExprKind::Comparison(comparison) = &expr.kind else {
            return argument(expr, "exists").or_else(|| argument(argument(expr, "not")?, "empty"));
        };
        let (Comparator::General(relation) | Comparator::Value(relation)) = comparison.operator
        else {
            return None;
        };
        let bound = match relation {
            Relation::Greater | Relation::NotEqual => "0",
            Relation::GreaterOrEqual => "1",
            _ => return None,
        };
        argument(&comparison.left, "count")
            .filter(|_| comparison.right.span.text(self.source) == bound)
    }

    fn some(&mut self, quantified: &'a Quantified, mut scope: Scope, tableau: &mut Tableau<'a>) {
        for (index, binding) in quantified.bindings.iter().enumerate() {
            let name = &binding.variable.name;
            let later = quantified.bindings[index + 1..]
                .iter()
                .map(|it| (&it.value, false));
            let uses: Vec<_> = later.chain([(&quantified.condition, true)]).collect();
            let is_copied = self.only_copies(name, &uses, scope);
            let first_own = self.vocabulary.next_variable();
            let term = self.consumed(
                &binding.value,
                scope,
                Use {
                    is_copied,
                    ..Use::default()
                },
            );
            let mut draft = Draft::default();
            if is_copied && self.is_absorbable_view(&term) {
                let element = draft.continue_with(term);
                scope = self.bind_view(name, &element, scope, &mut draft);
                tableau
                    .atoms
                    .extend(draft.blocks.drain(..).flat_map(|block| block.atoms));
            } else {
                let var = self.absorb(term, binding.value.span, scope, tableau);
                scope = self.bind_item(name, var, first_own, scope, &mut draft);
            }
            tableau.history = tableau.history.max(draft.history);
        }
        self.condition(&quantified.condition, scope, tableau);
    }

    /// Any other expression, taken for its effective boolean value.
    fn truth(&mut self, expr: &'a Expr, scope: Scope, tableau: &mut Tableau<'a>) {
        let term = self.consumed(expr, scope, Use::TEST);
        let are_nodes = self.items(&term).are_nodes;
        if are_nodes && self.is_absorbable(&term) {
            self.absorb(term, expr.span, scope, tableau);
            return;
        }
        let has_truth = are_nodes || self.is_boolean(&term);
        let it = self.describe(term, scope);
        let fact = Fact::Holds {
            shape: it.shape,
            arguments: it.arguments,
        };
        tableau.add(
            fact,
            Text::Term(it.embedded),
            it.may_fail || !has_truth,
            expr.span,
        );
    }

    fn operand(&mut self, expr: &'a Expr, scope: Scope, usage: Use) -> Term<'a> {
        let expr = self
            .only_argument(expr, "data", scope)
            .filter(|_| usage.is_copied)
            .unwrap_or(expr);
        match &expr.unparenthesized().kind {
            ExprKind::String(value) => Term::Variable(
                self.vocabulary
                    .constant(value, expr.unparenthesized().span.text(self.source)),
            ),
            _ if expr.is_context_item() => Term::Variable(scope.focus),
            _ => self.consumed(expr, scope, usage),
        }
    }

    /// A general comparison is a quantifier over each side, with variables of its own.
    fn comparison(
        &mut self,
        comparison: &'a Comparison,
        span: Span,
        scope: Scope,
        tableau: &mut Tableau<'a>,
    ) {
        let operator = comparison.operator;
        let is_on_values = matches!(operator, Comparator::General(_) | Comparator::Value(_));
        let usage = Use {
            is_copied: is_on_values,
            ..Use::ATOMIZED
        };
        let sides = [&comparison.left, &comparison.right]
            .map(|side| (self.operand(side, scope, usage), side.span));
        let are_text = sides.iter().all(|(term, _)| self.items(term).are_text);
        let is_single = |term: &Term| matches!(term, Term::Variable(_)) && self.is_absorbable(term);
        let is_same = operator == Comparator::Is
            && sides
                .iter()
                .all(|(term, _)| is_single(term) && self.items(term).are_nodes);
        let is_equality = matches!(
            operator,
            Comparator::General(Relation::Equal) | Comparator::Value(Relation::Equal)
        );
        if is_same || is_equality && are_text {
            let [left, right] = sides.map(|(term, span)| self.absorb(term, span, scope, tableau));
            let fact = if is_same {
                Fact::Same(left, right)
            } else {
                Fact::Equal(left, right)
            };
            return tableau.add(fact, Text::None, false, span);
        }
        let is_general = matches!(operator, Comparator::General(_));
        let [left, right] =
            sides.map(|(term, span)| self.side(term, is_general, span, scope, tableau));
        let written = comparison.operator_span.text(self.source);
        let shape = self.vocabulary.shape(ShapeKey::Comparison(
            written.to_owned(),
            [left.shape, right.shape],
        ));
        let fact = Fact::Holds {
            shape,
            arguments: [left.arguments, right.arguments].concat(),
        };
        let may_fail = left.may_fail || right.may_fail || !(is_general && are_text);
        tableau.add(
            fact,
            Text::Comparison(written, [left.operand, right.operand]),
            may_fail,
            span,
        );
    }

    fn side(
        &mut self,
        term: Term<'a>,
        is_general: bool,
        span: Span,
        scope: Scope,
        tableau: &mut Tableau<'a>,
    ) -> Side<'a> {
        if self.is_absorbable(&term) && (is_general || matches!(term, Term::Variable(_))) {
            let var = self.absorb(term, span, scope, tableau);
            let shape = self.vocabulary.shape(ShapeKey::Argument);
            let operand = match is_general {
                true => Operand::Variable(var),
                false => Operand::Single(var),
            };
            return Side {
                operand,
                shape,
                arguments: vec![var],
                may_fail: false,
            };
        }
        let it = self.describe(term, scope);
        Side {
            operand: Operand::Term(it.embedded),
            shape: it.shape,
            arguments: it.arguments,
            may_fail: it.may_fail,
        }
    }
}
