//! What a module's prolog means for its expressions.

use super::form::{Hole, Precedence};
use super::lower::{Lowerer, Policy, Use};
use crate::base::budget::OutOfTime;
use crate::base::name::{FN_NAMESPACE, Namespaces};
use crate::knowledge::constraint::Constraint;
use crate::knowledge::setting::Setting;
use crate::syntax::xpath::ast::{DeclarationKind, Expr, Module, Variable};

const CODE_POINTS: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// A module's static context, as far as rewriting depends on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Prolog {
    pub namespaces: Namespaces,
    /// Why the rules cannot be trusted in this module, if they cannot.
    pub obstacle: Option<&'static str>,
    /// Whether a copy of a node has the name, the namespaces and the type of its original.
    copies_faithfully: bool,
    /// Whether the context item is a node of the documents that the user has described.
    pub has_usual_context: bool,
}

/// An expression that no other holds.
#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    pub expr: &'a Expr,
    /// Present for a function's body.
    pub parameters: Option<&'a [Variable]>,
    /// Whether it is the query's body, whose result is only ever serialized.
    pub is_result: bool,
}

impl Prolog {
    pub fn of(module: &Module, setting: Setting) -> Self {
        let has_subtypes = setting
            .knowledge
            .constraints
            .iter()
            .any(|it| matches!(it.constraint, Constraint::Subtype(..)));
        let mut prolog = Self {
            namespaces: setting.options.namespaces.clone(),
            obstacle: None,
            copies_faithfully: !has_subtypes,
            has_usual_context: true,
        };
        prolog
            .namespaces
            .bind("local", "http://www.w3.org/2005/xquery-local-functions");
        for declaration in &module.declarations {
            match &declaration.kind {
                DeclarationKind::Import { schema: true, .. } => {
                    prolog.obstacle =
                        Some("the module imports a schema, so its nodes may have types")
                }
                DeclarationKind::Namespace { prefix, uri }
                | DeclarationKind::Import {
                    prefix: Some(prefix),
                    uri,
                    ..
                } => prolog.namespaces.bind(prefix, uri),
                DeclarationKind::DefaultFunctionNamespace(uri) if uri != FN_NAMESPACE => {
                    prolog.obstacle = Some("the module changes the default namespace of functions");
                }
                DeclarationKind::Setting {
                    name: "collation",
                    value,
                } if value != CODE_POINTS => {
                    prolog.obstacle = Some("the module does not compare strings by code point");
                }
                DeclarationKind::Setting {
                    name: "copy-namespaces",
                    ..
                } => prolog.copies_faithfully = false,
                DeclarationKind::ContextItem(Some(_)) => prolog.has_usual_context = false,
                _ => {}
            }
        }
        prolog.copies_faithfully &= prolog.namespaces.uri("").is_none_or(str::is_empty);
        prolog
    }

    pub fn policy(&self, unfolds_views: bool, unfolds_lets: bool) -> Policy {
        Policy {
            unfolds_views: unfolds_views && self.copies_faithfully,
            unfolds_lets,
        }
    }
}

pub(super) fn units(module: &Module) -> impl Iterator<Item = Unit<'_>> {
    let unit = |expr, parameters| Unit {
        expr,
        parameters,
        is_result: false,
    };
    let declared =
        module
            .declarations
            .iter()
            .filter_map(move |declaration| match &declaration.kind {
                DeclarationKind::Variable(value) | DeclarationKind::ContextItem(value) => {
                    Some(unit(value.as_ref()?, None))
                }
                DeclarationKind::Function(function) => Some(unit(
                    function.body.as_ref()?,
                    Some(&function.parameters[..]),
                )),
                _ => None,
            });
    declared.chain(module.body.as_ref().map(|expr| Unit {
        expr,
        parameters: None,
        is_result: true,
    }))
}

impl<'a> Unit<'a> {
    /// The unit's term in its place.
    pub fn lower(
        self,
        lowerer: &mut Lowerer<'a>,
        prolog: &Prolog,
        setting: Setting,
    ) -> Result<Hole<'a>, OutOfTime> {
        let mut scope = lowerer.module_scope(
            prolog.namespaces.clone(),
            prolog.has_usual_context && self.parameters.is_none(),
        );
        let mut bound = Vec::new();
        for parameter in self.parameters.unwrap_or_default() {
            let (inner, var) = lowerer.declare(parameter, scope);
            scope = inner;
            bound.push(var);
        }
        let usage = Use {
            keeps_order: setting.options.keep_order,
            is_copied: self.is_result,
            ..Use::default()
        };
        let term = lowerer.lower(self.expr, scope, usage)?;
        let room = Precedence::of(self.expr).max(Precedence::Single);
        Ok(Hole {
            span: self.expr.unparenthesized().span,
            term,
            kept: 0,
            bound,
            focus: scope.focus,
            room,
        })
    }
}
