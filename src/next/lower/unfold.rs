//! `let` clauses, which stay unless their value can take the variable's place.

use super::super::form::*;
use super::super::vocabulary::Items;
use super::flwor::Rest;
use super::scope::Meaning;
use super::usage::{Uses, is_repeatable, is_repeatable_up_to_copies, reads_focus, survey};
use super::{Draft, Lowerer, Scope, Tableau, Use};
use crate::base::answer::{Change, ChangeKind};
use crate::base::span::Span;
use crate::syntax::xpath::ast::{Binding, ExprKind};

impl<'a> Lowerer<'a> {
    pub(super) fn let_clause(
        &mut self,
        binding: &'a Binding,
        span: Span,
        rest: Rest<'a>,
        scope: Scope,
        draft: &mut Draft<'a>,
    ) -> Scope {
        let (name, value) = (&binding.variable.name, &binding.value);
        let uses = survey(name, rest.expressions());
        if uses.count == 0 && value.size() > 0 && binding.variable.declared_type.is_none() {
            let message = format!("removed `let ${name}`, which nothing uses");
            self.changes.push(Change {
                kind: ChangeKind::Navigation,
                span: span.range(),
                message,
            });
            draft.note(History::Changed);
            return scope;
        }
        let unfolding = self.unfolding(binding, uses, rest, scope);
        if unfolding == Some(true) {
            let var = self.named(name, Items::default());
            draft.note(if self.policy.unfolds_lets {
                History::Substituted
            } else {
                History::Changed
            });
            return self.bind(
                name,
                Meaning::Definition {
                    var,
                    value,
                    scope,
                    always: true,
                },
                scope,
            );
        }
        let term = self.term(
            value,
            scope,
            Use {
                keeps_order: rest.usage.keeps_order,
                ..Use::default()
            },
        );
        let embedded = self.describe(term, scope).embedded;
        let var = self.named(name, embedded.items);
        let modifiers = self.modifiers(&binding.variable, None);
        draft.push(
            Tableau::default(),
            Keys::Let {
                var,
                modifiers,
                value: embedded,
            },
        );
        let definition = Meaning::Definition {
            var,
            value,
            scope,
            always: false,
        };
        self.bind(
            name,
            unfolding.map_or(Meaning::Variable(var), |_| definition),
            scope,
        )
    }

    /// Whether a `let` gives way to its value always, only where it is navigated, or never.
    fn unfolding(
        &mut self,
        binding: &'a Binding,
        uses: Uses,
        rest: Rest<'a>,
        scope: Scope,
    ) -> Option<bool> {
        let (value, namespaces) = (&binding.value, self.prefixes(scope));
        let is_pinned = uses.is_sheltered || uses.has_new_focus && reads_focus(value, namespaces);
        if is_pinned || binding.variable.declared_type.is_some() || self.fuel < super::FUEL / 2 {
            return None;
        }
        if is_repeatable(value, namespaces) {
            let is_alias = matches!(value.unparenthesized().kind, ExprKind::Variable(_));
            let is_once = uses.count == 1 && (is_alias || value.size() > 0);
            return (self.policy.unfolds_lets || is_once).then_some(self.policy.unfolds_lets);
        }
        let is_copied = is_repeatable_up_to_copies(value, namespaces)
            && self.rest_only_copies(&binding.variable.name, rest, scope);
        let is_view = is_copied && matches!(value.unparenthesized().kind, ExprKind::Element(_));
        self.has_unfolded |= is_view;
        (is_view || is_copied && uses.count == 1).then_some(is_view)
    }

    pub(super) fn drop_unfolded_lets(&self, draft: &mut Draft) {
        let before = draft.blocks.len();
        draft.blocks.retain(|block| match block.keys {
            Keys::Let { var, .. } => {
                let mut uses = self.references.iter().rev().filter(|it| it.var == var);
                uses.next().is_none_or(|last| !last.is_unfolded) || uses.any(|it| !it.is_unfolded)
            }
            _ => true,
        });
        if draft.blocks.len() < before {
            draft.note(History::Substituted);
        }
    }
}
