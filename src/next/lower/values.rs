//! `distinct-values`, as a block that groups by value.

use super::super::fact::Fact;
use super::super::form::*;
use super::super::vocabulary::{Items, NodeKind, Var};
use super::{Draft, Lowerer, Scope, Tableau, Use};
use crate::syntax::xpath::ast::{Content, Expr, ExprKind};

impl<'a> Lowerer<'a> {
    /// G1, G2 and G5: one block that groups by the value, unless it does so already (R13).
    pub(super) fn distinct_values(
        &mut self,
        call: &'a Expr,
        argument: &'a Expr,
        scope: Scope,
        usage: Use,
    ) -> Term<'a> {
        let keeps_order = usage.keeps_order;
        let argument = self
            .only_argument(argument, "data", scope)
            .unwrap_or(argument);
        let mut term = self.consumed(
            argument,
            scope,
            Use {
                keeps_order,
                ..Use::ATOMIZED
            },
        );
        let blocks = match &term {
            Term::Chain(chain) => &chain.blocks[..],
            _ => &[],
        };
        if let (
            [
                Block {
                    keys: Keys::Values { keys, .. },
                    ..
                },
            ],
            Term::Chain(chain),
        ) = (blocks, &term)
            && matches!(chain.body, Term::Variable(body) if *keys == [body])
        {
            return term;
        }
        let regroups = blocks.iter().any(|block| block.keys.keeps_order());
        let wrapped = self.wrapped_value(&term);
        let items = wrapped.map_or_else(|| self.items(&term), |var| self.vocabulary[var].items);
        if regroups || !self.is_absorbable(&term) || !self.vocabulary.are_untyped(items) {
            return self.opaque_after(
                vec![Hole::around(term, argument, scope)],
                call,
                scope,
                usage,
            );
        }
        let loops: Vec<Var> = blocks
            .iter()
            .flat_map(|block| block.keys.variables())
            .collect();
        let (mut draft, mut tableau) = (Draft::default(), Tableau::default());
        if let (Some(var), Term::Chain(chain)) = (wrapped, &mut term) {
            (chain.body, tableau.history) = (Term::Variable(var), History::Substituted);
        }
        let node = self.absorb(term, argument.span, scope, &mut tableau);
        loops
            .into_iter()
            .chain([node])
            .for_each(|var| self.vocabulary[var].is_looped |= keeps_order);
        let var = self.anonymous(
            Items {
                are_text: true,
                test: items.test,
                ..Items::default()
            },
            call.span,
        );
        tableau.add(Fact::Value { var, node }, Text::None, false, call.span);
        draft.push(
            tableau,
            Keys::Values {
                keys: vec![var],
                keeps_order,
            },
        );
        draft.finish(Term::Variable(var))
    }

    /// G9, which holds for one value only: `<e>{$v}</e>` has the value of `$v`.
    fn wrapped_value(&self, term: &Term) -> Option<Var> {
        let Term::Chain(chain) = term else {
            return None;
        };
        let Term::Opaque(opaque) = &chain.body else {
            return None;
        };
        let ExprKind::Element(element) = &opaque.expr.kind else {
            return None;
        };
        let (
            [
                Hole {
                    term: Term::Variable(var),
                    ..
                },
            ],
            [Content::Enclosed(_)],
        ) = (&opaque.holes[..], &element.content[..])
        else {
            return None;
        };
        let variable = &self.vocabulary[*var];
        let kind = self.vocabulary.test(variable.items.test?).kind;
        (variable.is_single && kind != NodeKind::Attribute).then_some(*var)
    }
}
