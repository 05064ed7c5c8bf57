//! Putting terms into tableaux: flattened where the rules allow, and otherwise uninterpreted.

use super::super::fact::Fact;
use super::super::form::*;
use super::super::vocabulary::{Items, Role, Shape, ShapeKey, Var};
use super::usage::{is_repeatable, reads_focus};
use super::{Draft, Lowerer, Scope, Tableau};
use crate::base::budget::deeper;
use crate::base::name::Name;
use crate::base::options::XPathVersion;
use crate::base::span::Span;
use crate::pattern::typing::{Type, Typing};
use crate::syntax::xpath::ast::{Expr, ExprKind};

/// A term as a fact sees it.
pub(super) struct Described<'a> {
    pub embedded: Embedded<'a>,
    pub shape: Shape,
    pub arguments: Vec<Var>,
    pub may_fail: bool,
}

impl<'a> Tableau<'a> {
    pub(super) fn add(&mut self, fact: Fact, text: Text<'a>, may_fail: bool, span: Span) {
        self.atoms.push(Atom {
            fact,
            text,
            may_fail,
            in_predicate: self.in_predicate,
            span,
        });
    }
}

impl<'a> Draft<'a> {
    pub(super) fn push(&mut self, tableau: Tableau<'a>, keys: Keys<'a>) {
        self.note(tableau.history);
        self.blocks.push(Block::new(tableau.atoms, keys));
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn typing(&self, scope: Scope) -> Typing<'_> {
        let context_is_node = self.vocabulary[scope.focus].items.are_nodes;
        Typing {
            namespaces: self.prefixes(scope),
            version: XPathVersion::V3_1,
            context_is_node,
        }
    }

    pub(super) fn items(&self, term: &Term) -> Items {
        match term {
            Term::Variable(var) => self.vocabulary[*var].items,
            Term::Chain(chain) => {
                let are_sorted = matches!(
                    (&chain.blocks[..], &chain.body),
                    ([Block { keys: Keys::Identity(key), .. }], Term::Variable(body)) if key == body
                );
                Items {
                    are_sorted,
                    ..deeper(|| self.items(&chain.body))
                }
            }
            Term::Opaque(opaque) => match self.typing(opaque.origin.scope).type_of(opaque.expr) {
                Type::NodeSet => Items::NODE_SET,
                Type::Nodes => Items::NODES,
                Type::String => Items {
                    are_text: true,
                    ..Items::default()
                },
                _ if matches!(opaque.expr.kind, ExprKind::Element(_)) => Items::NODE_SET,
                _ => Items::default(),
            },
            Term::Sequence(parts) if parts.iter().all(|part| self.items(part).are_nodes) => {
                Items::NODES
            }
            Term::Sequence(_) | Term::Truth { .. } => Items::default(),
        }
    }

    fn may_fail(&self, term: &Term) -> bool {
        let is_safe_test = |term: &Term| self.is_boolean(term) || self.items(term).are_nodes;
        let by_itself = match term {
            Term::Chain(chain) => {
                chain.is_sorted()
                    || chain
                        .blocks
                        .iter()
                        .flat_map(|block| &block.atoms)
                        .any(|atom| atom.may_fail)
            }
            Term::Opaque(opaque) => {
                let tests_fail = || !opaque.holes.iter().all(|hole| is_safe_test(&hole.term));
                let scope = opaque.origin.scope;
                match &opaque.expr.kind {
                    ExprKind::Or(_) => tests_fail(),
                    ExprKind::Sequence(_) => false,
                    ExprKind::Call(call) if self.function(&call.name, scope) == Some("not") => {
                        tests_fail()
                    }
                    ExprKind::Call(call)
                        if matches!(
                            self.function(&call.name, scope),
                            Some("count" | "empty" | "exists")
                        ) =>
                    {
                        false
                    }
                    _ => return self.typing(scope).may_fail(opaque.expr),
                }
            }
            _ => false,
        };
        by_itself
            || deeper(|| {
                term.children()
                    .into_iter()
                    .any(|child| self.may_fail(child))
            })
    }

    pub(super) fn is_boolean(&self, term: &Term) -> bool {
        match term {
            Term::Chain(chain) => matches!(chain.body, Term::Truth { .. }),
            Term::Opaque(opaque) => {
                self.typing(opaque.origin.scope).type_of(opaque.expr) == Type::Boolean
            }
            _ => false,
        }
    }

    pub(super) fn describe(&mut self, term: Term<'a>, scope: Scope) -> Described<'a> {
        let (shape, names, focus) = match (&term, term.origin()) {
            (Term::Variable(var), _) => {
                (self.vocabulary.shape(ShapeKey::Argument), vec![*var], None)
            }
            (
                _,
                Some(
                    origin @ Origin {
                        expr: Some(expr), ..
                    },
                ),
            ) if self.is_comparable(expr, origin) => {
                let focus =
                    reads_focus(expr, self.prefixes(origin.scope)).then_some(origin.scope.focus);
                let (shape, names) = self.shape_of(expr, origin);
                (shape, names, focus)
            }
            (_, origin) => {
                let scope = origin.map_or(scope, |origin| origin.scope);
                let reads = origin
                    .and_then(|it| it.expr)
                    .is_none_or(|expr| reads_focus(expr, self.prefixes(scope)));
                let mut names = term.variables();
                names.retain(|&var| matches!(self.vocabulary[var].role, Role::Named(_)));
                (
                    self.vocabulary.unique_shape(),
                    names,
                    reads.then_some(scope.focus),
                )
            }
        };
        let items = self.items(&term);
        let may_be_number = !items.are_text && !self.is_boolean(&term);
        Described {
            shape,
            arguments: names.iter().copied().chain(focus).collect(),
            may_fail: self.may_fail(&term),
            embedded: Embedded {
                term,
                names,
                focus,
                items,
                may_be_number,
            },
        }
    }

    /// Whether the text and the variables that it names settle its value.
    fn is_comparable(&self, expr: &Expr, origin: &Origin) -> bool {
        let unfolds =
            |reference: &Reference| reference.is_unfolded && reference.var < origin.first_own;
        !self.references[origin.references.clone()]
            .iter()
            .any(unfolds)
            && is_repeatable(expr, self.prefixes(origin.scope))
    }

    /// The shape of the expression, and the variables in the order in which that numbers them.
    fn shape_of(&mut self, expr: &Expr, origin: &Origin) -> (Shape, Vec<Var>) {
        let (mut used, mut bound) = (Vec::new(), Vec::new());
        expr.walk(&mut |inner| {
            if let ExprKind::Variable(name) = &inner.kind {
                used.push(name);
            }
            inner.for_each_child(|child| {
                bound.extend(child.bound.iter().map(|name| name.local.as_str()))
            });
        });
        let (mut parameters, mut names, mut spelled): (Vec<Name>, _, _) =
            (Vec::new(), Vec::new(), Vec::new());
        for name in used {
            let resolved = name.as_attribute(self.prefixes(origin.scope));
            if bound.contains(&name.local.as_str()) {
                // It stays in the key by name, and here counts only if it is the outer one.
                let references = &self.references[origin.references.clone()];
                let outer = references
                    .iter()
                    .find(|it| it.span == name.span && it.var < origin.first_own);
                spelled.extend(outer.map(|reference| reference.var));
            } else if !parameters.contains(&resolved) {
                parameters.push(resolved);
                names.push(self.meaning(name, origin.scope).var());
            }
        }
        names.extend(spelled);
        let key = expr.key_over(&parameters, self.prefixes(origin.scope));
        (self.vocabulary.shape(ShapeKey::Expr(key)), names)
    }

    /// A variable that ranges over the items of a term, which stays uninterpreted.
    pub(super) fn member(
        &mut self,
        term: Term<'a>,
        span: Span,
        scope: Scope,
        tableau: &mut Tableau<'a>,
    ) -> Var {
        let Described {
            embedded,
            shape,
            arguments,
            may_fail,
        } = self.describe(term, scope);
        let is_navigated = self
            .navigated
            .iter()
            .any(|(known, over)| *known == shape && *over == arguments);
        let items = if is_navigated {
            Items {
                are_nodes: true,
                are_text: true,
                ..embedded.items
            }
        } else {
            embedded.items
        };
        let var = self.anonymous(items, span);
        tableau.add(
            Fact::Member {
                var,
                shape,
                arguments,
            },
            Text::Term(embedded),
            may_fail && !is_navigated,
            span,
        );
        var
    }

    /// Whether [`absorb`](Self::absorb) would interpret the term.
    pub(super) fn is_absorbable(&self, term: &Term) -> bool {
        let is_plain = |block: &Block| match block.keys {
            Keys::Items { modifiers, .. } => modifiers.is_empty(),
            _ => block.is_tableau(),
        };
        match term {
            Term::Variable(var) => self.vocabulary[*var].is_single,
            Term::Chain(chain) => {
                chain.blocks.iter().all(is_plain) && !matches!(chain.body, Term::Truth { .. })
            }
            _ => false,
        }
    }

    /// A variable that ranges over the term's items, where neither their order nor their number
    /// counts. The keys of a chain become plain variables of the tableau (R7, R9, R10, G5).
    pub(super) fn absorb(
        &mut self,
        term: Term<'a>,
        span: Span,
        scope: Scope,
        tableau: &mut Tableau<'a>,
    ) -> Var {
        if !self.is_absorbable(&term) {
            return self.member(term, span, scope, tableau);
        }
        match term {
            Term::Chain(chain) => {
                tableau.history = tableau.history.max(chain.history);
                let in_predicate = tableau.in_predicate;
                for mut atom in chain.blocks.into_iter().flat_map(|block| block.atoms) {
                    atom.in_predicate |= in_predicate;
                    atom.fact
                        .binds()
                        .into_iter()
                        .for_each(|var| self.vocabulary[var].is_looped = false);
                    tableau.atoms.push(atom);
                }
                let body = chain.body;
                deeper(|| self.absorb(body, span, scope, tableau))
            }
            Term::Variable(var) => var,
            other => self.member(other, span, scope, tableau),
        }
    }

    /// A variable that ranges over the term's items in order, with repeats (R2, R4, G3).
    pub(super) fn iterate(
        &mut self,
        term: Term<'a>,
        span: Span,
        scope: Scope,
        draft: &mut Draft<'a>,
    ) -> Var {
        let first = draft.blocks.len();
        let var = match draft.continue_with(term) {
            Term::Variable(var) if self.vocabulary[var].is_single => var,
            term => {
                let mut tableau = Tableau::default();
                let key = self.member(term, span, scope, &mut tableau);
                let is_sorted = self.vocabulary[key].items.are_sorted;
                draft.push(
                    tableau,
                    if is_sorted {
                        Keys::Identity(key)
                    } else {
                        Keys::Items {
                            key,
                            modifiers: "",
                            position: None,
                        }
                    },
                );
                key
            }
        };
        draft.blocks[first..]
            .iter()
            .for_each(|block| self.note_navigated(block));
        var
    }

    fn note_navigated(&mut self, block: &Block) {
        for pair in block.atoms.windows(2) {
            if let (
                Fact::Member {
                    var,
                    shape,
                    arguments,
                },
                Fact::Step { parent, .. },
            ) = (&pair[0].fact, &pair[1].fact)
                && var == parent
            {
                self.navigated.push((*shape, arguments.clone()));
            }
        }
    }
}
