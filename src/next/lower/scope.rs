//! What names and the focus mean at a place in the query.

use super::super::form::Reference;
use super::super::vocabulary::{Items, Role, Var, Variable};
use super::Lowerer;
use crate::base::name::{Name, Namespaces};
use crate::base::span::Span;
use crate::syntax::xpath::ast::{self, Expr, ItemType, Occurrence, QName};

#[derive(Clone, Copy, Debug)]
pub(in crate::next) struct Scope {
    /// The innermost of the lowerer's bindings that is visible.
    innermost: Option<usize>,
    /// An index into the lowerer's namespaces.
    pub namespaces: usize,
    pub focus: Var,
}

pub(super) struct Bound<'a> {
    name: Name,
    outer: Option<usize>,
    meaning: Meaning<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Meaning<'a> {
    Variable(Var),
    /// A value that takes the variable's place: `always`, or else where it is navigated.
    Definition {
        var: Var,
        value: &'a Expr,
        scope: Scope,
        always: bool,
    },
}

impl Scope {
    pub fn with_focus(self, focus: Var) -> Self {
        Self { focus, ..self }
    }
}

impl<'a> Lowerer<'a> {
    /// The scope of a module's expressions, whose context item is a node of the documents.
    pub fn module_scope(&mut self, namespaces: Namespaces, is_home: bool) -> Scope {
        let focus = self.new_focus(is_home);
        for var in self.vocabulary[focus].root.into_iter().chain([focus]) {
            self.vocabulary[var].is_home = is_home;
        }
        self.with_namespaces(
            Scope {
                innermost: None,
                namespaces: 0,
                focus,
            },
            namespaces,
        )
    }

    pub fn with_namespaces(&mut self, scope: Scope, namespaces: Namespaces) -> Scope {
        self.namespaces.push(namespaces);
        Scope {
            namespaces: self.namespaces.len() - 1,
            ..scope
        }
    }

    pub(super) fn new_focus(&mut self, is_node: bool) -> Var {
        let items = if is_node {
            Items::NODES
        } else {
            Items::default()
        };
        let root = self.vocabulary.next_variable();
        let variable = |role| Variable {
            role,
            is_single: true,
            items,
            root: Some(root),
            ..Variable::default()
        };
        self.vocabulary.add(variable(Role::Root));
        self.vocabulary.add(variable(Role::Focus))
    }

    /// Binds a parameter, of which only its declared type is known.
    pub fn declare(&mut self, variable: &ast::Variable, scope: Scope) -> (Scope, Var) {
        let declared = variable.declared_type.as_ref();
        let are_nodes = declared.is_some_and(|it| matches!(it.item, ItemType::Node(_)));
        let var = self.named(
            &variable.name,
            if are_nodes {
                Items::NODES
            } else {
                Items::default()
            },
        );
        self.vocabulary[var].is_single =
            are_nodes && declared.is_some_and(|it| it.occurrence == Occurrence::One);
        (
            self.bind(&variable.name, Meaning::Variable(var), scope),
            var,
        )
    }

    /// A variable of the user's that holds a sequence.
    pub(super) fn named(&mut self, name: &QName, items: Items) -> Var {
        let role = Role::Named(name.span.text(self.source).to_owned());
        self.vocabulary.add(Variable {
            role,
            items,
            span: name.span,
            ..Variable::default()
        })
    }

    /// A variable for one of these items.
    pub(super) fn anonymous(&mut self, items: Items, span: Span) -> Var {
        self.vocabulary.add(Variable {
            is_single: true,
            items,
            span,
            ..Variable::default()
        })
    }

    pub(super) fn bind(&mut self, name: &QName, meaning: Meaning<'a>, scope: Scope) -> Scope {
        let name = name.as_attribute(self.prefixes(scope));
        self.bindings.push(Bound {
            name,
            outer: scope.innermost,
            meaning,
        });
        Scope {
            innermost: Some(self.bindings.len() - 1),
            ..scope
        }
    }

    /// What the name means, without logging a reference.
    pub(super) fn meaning(&mut self, name: &QName, scope: Scope) -> Meaning<'a> {
        let wanted = name.as_attribute(self.prefixes(scope));
        let visible = std::iter::successors(scope.innermost, |&index| self.bindings[index].outer);
        let mut candidates = visible
            .chain(self.free.iter().copied())
            .map(|index| &self.bindings[index]);
        if let Some(bound) = candidates.find(|bound| bound.name == wanted) {
            return bound.meaning;
        }
        let meaning = Meaning::Variable(self.named(name, Items::default()));
        self.free.push(self.bindings.len());
        self.bindings.push(Bound {
            name: wanted,
            outer: None,
            meaning,
        });
        meaning
    }

    /// The variables that nothing in the lowered expressions binds.
    pub fn free_variables(&self) -> impl Iterator<Item = Var> {
        self.free
            .iter()
            .map(|&index| self.bindings[index].meaning.var())
    }

    /// Gives a definition only if it is to take the variable's place.
    pub(super) fn look_up(
        &mut self,
        name: &QName,
        scope: Scope,
        is_navigated: bool,
    ) -> Meaning<'a> {
        let (var, meaning) = match self.meaning(name, scope) {
            meaning @ Meaning::Definition { var, always, .. } if always || is_navigated => {
                (var, meaning)
            }
            Meaning::Variable(var) | Meaning::Definition { var, .. } => {
                (var, Meaning::Variable(var))
            }
        };
        let is_unfolded = matches!(meaning, Meaning::Definition { .. });
        if is_unfolded {
            self.is_late |= self.fuel == 0;
            self.fuel = self.fuel.saturating_sub(1);
        }
        self.references.push(Reference {
            span: name.span,
            var,
            is_unfolded,
        });
        meaning
    }
}

impl Meaning<'_> {
    pub fn var(self) -> Var {
        match self {
            Self::Variable(var) | Self::Definition { var, .. } => var,
        }
    }
}
