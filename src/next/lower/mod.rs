//! Normalization: from the syntax tree to the NEXT form.
//!
//! The paper's rewrite rules are applied as each expression is built, from the inside out. What
//! lies outside OptXQuery becomes an opaque term, whose sub-expressions are lowered in turn.

mod condition;
mod embed;
mod flwor;
mod opaque;
mod path;
mod scope;
mod unfold;
mod usage;
mod values;
mod view;

use super::form::{Chain, *};
use super::vocabulary::{Shape, Var, Vocabulary};
use crate::base::answer::Change;
use crate::base::budget::{Budget, OutOfTime, deeper};
use crate::base::name::Namespaces;
use crate::base::span::Span;
use crate::syntax::xpath::ast::*;
pub(super) use scope::Scope;
use scope::{Bound, Meaning};

/// The choices that normalization leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Policy {
    /// Whether loops over constructed elements are unfolded (R3, R5, R8, RG1).
    pub unfolds_views: bool,
    /// Whether every `let` gives way to its value, and not only one that is navigated once.
    pub unfolds_lets: bool,
}

/// What is done with a value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Use {
    /// Value groups must come in the order of first appearance.
    pub keeps_order: bool,
    /// Its nodes are only copied or atomized, so a copy serves as well as the original.
    pub is_copied: bool,
    /// Only its effective boolean value counts.
    pub is_test: bool,
    /// Its errors may be caught, so not even they may be lost.
    pub is_watched: bool,
}

impl Use {
    const TEST: Self = Self {
        keeps_order: true,
        is_copied: true,
        is_test: true,
        is_watched: false,
    };
    const ATOMIZED: Self = Self {
        is_test: false,
        ..Self::TEST
    };

    fn as_value(self) -> Self {
        Self {
            is_test: false,
            ..self
        }
    }
}

pub(super) struct Lowerer<'a> {
    pub source: &'a str,
    pub vocabulary: Vocabulary,
    pub references: Vec<Reference>,
    /// What normalization alone removed.
    pub changes: Vec<Change>,
    pub namespaces: Vec<Namespaces>,
    /// Whether some view was unfolded.
    pub has_unfolded: bool,
    policy: Policy,
    bindings: Vec<Bound<'a>>,
    /// Variables that nothing in the query binds, with their bindings.
    free: Vec<usize>,
    /// Sources that an enclosing loop has navigated from, which therefore hold only nodes.
    navigated: Vec<(Shape, Vec<Var>)>,
    /// How many more times an expression may be lowered anew, since that can multiply.
    fuel: usize,
    budget: Budget,
    is_late: bool,
}

/// Enough to unfold any view written by hand.
const FUEL: usize = 2_000;

impl<'a> Lowerer<'a> {
    pub fn new(source: &'a str, policy: Policy, budget: Budget) -> Self {
        Self {
            source,
            vocabulary: Vocabulary::default(),
            references: Vec::new(),
            changes: Vec::new(),
            namespaces: Vec::new(),
            has_unfolded: false,
            policy,
            bindings: Vec::new(),
            free: Vec::new(),
            navigated: Vec::new(),
            fuel: FUEL,
            budget,
            is_late: false,
        }
    }

    pub fn lower(
        &mut self,
        expr: &'a Expr,
        scope: Scope,
        usage: Use,
    ) -> Result<Term<'a>, OutOfTime> {
        let term = self.term(expr, scope, usage);
        if self.is_late {
            Err(OutOfTime)
        } else {
            Ok(term)
        }
    }

    fn term(&mut self, expr: &'a Expr, scope: Scope, usage: Use) -> Term<'a> {
        self.is_late = self.is_late || self.budget.check().is_err();
        if self.is_late {
            return Term::Sequence(Vec::new());
        }
        let expr = expr.unparenthesized();
        let origin = self.origin(Some(expr), expr.span, scope);
        let navigated = self.navigated.len();
        let term = deeper(|| match &expr.kind {
            ExprKind::Variable(name) => self.variable(name, scope, usage),
            _ if usage.is_watched => self.opaque(expr, scope, usage),
            ExprKind::Path(path) => self.path(expr, path, scope, usage),
            ExprKind::Flwor(flwor) if flwor::is_modelled(flwor) => self.flwor(flwor, scope, usage),
            ExprKind::If {
                branches,
                otherwise,
            } if let [only] = &branches[..]
                && matches!(otherwise.kind, ExprKind::Empty)
                && self.is_filter(only, scope) =>
            {
                self.filtered(only, scope, usage)
            }
            _ if self.is_condition(expr, usage) => self.test(expr, scope, usage),
            _ => match self.only_argument(expr, "distinct-values", scope) {
                Some(argument) => self.distinct_values(expr, argument, scope, usage),
                None => self.opaque(expr, scope, usage),
            },
        });
        self.navigated.truncate(navigated);
        match expr.kind {
            ExprKind::Variable(_) => term,
            _ => self.written_at(term, origin),
        }
    }

    fn origin(&self, expr: Option<&'a Expr>, span: Span, scope: Scope) -> Origin<'a> {
        let logged = self.references.len();
        Origin {
            expr,
            span,
            scope,
            references: logged..logged,
            first_own: self.vocabulary.next_variable(),
        }
    }

    fn written_at(&self, mut term: Term<'a>, mut origin: Origin<'a>) -> Term<'a> {
        origin.references.end = self.references.len();
        match &mut term {
            Term::Chain(chain) => chain.origin = Some(origin),
            Term::Opaque(opaque) => opaque.origin = origin,
            _ => {}
        }
        term
    }

    fn variable(&mut self, name: &QName, scope: Scope, usage: Use) -> Term<'a> {
        match self.look_up(name, scope, false) {
            Meaning::Variable(var) => Term::Variable(var),
            Meaning::Definition { value, scope, .. } => self.term(value, scope, usage.as_value()),
        }
    }

    /// Lowers an expression whose items a block is about to take, so that a `let` may unfold.
    fn consumed(&mut self, expr: &'a Expr, scope: Scope, usage: Use) -> Term<'a> {
        let ExprKind::Variable(name) = &expr.unparenthesized().kind else {
            return self.term(expr, scope, usage);
        };
        match self.look_up(name, scope, true) {
            Meaning::Variable(var) => Term::Variable(var),
            Meaning::Definition { value, scope, .. } => {
                deeper(|| self.consumed(value, scope, usage))
            }
        }
    }

    /// The argument, if this is a call of that standard function with one argument.
    fn only_argument(&self, expr: &'a Expr, function: &str, scope: Scope) -> Option<&'a Expr> {
        match &expr.kind {
            ExprKind::Call(Call { name, arguments })
                if self.function(name, scope) == Some(function) =>
            {
                match &arguments[..] {
                    [argument] if !matches!(argument.kind, ExprKind::Placeholder) => Some(argument),
                    _ => None,
                }
            }
            ExprKind::Postfix { base, suffixes }
                if let [Suffix::Arrow(call)] = &suffixes[..]
                    && call.arguments.is_empty() =>
            {
                (self.function(&call.name, scope) == Some(function)).then_some(base)
            }
            _ => None,
        }
    }

    fn function<'n>(&self, name: &'n QName, scope: Scope) -> Option<&'n str> {
        name.standard_function(self.prefixes(scope))
    }

    fn prefixes(&self, scope: Scope) -> &Namespaces {
        &self.namespaces[scope.namespaces]
    }
}

/// The blocks of a chain that is being built.
#[derive(Default)]
struct Draft<'a> {
    blocks: Vec<Block<'a>>,
    history: History,
}

impl<'a> Draft<'a> {
    fn note(&mut self, history: History) {
        self.history = self.history.max(history);
    }

    /// Takes over the blocks of a chain that does not sort, and leaves its body (R1, R2).
    fn continue_with(&mut self, term: Term<'a>) -> Term<'a> {
        match term {
            Term::Chain(chain)
                if !chain.is_sorted() && !matches!(chain.body, Term::Truth { .. }) =>
            {
                self.note(chain.history);
                self.blocks.extend(chain.blocks);
                chain.body
            }
            other => other,
        }
    }

    fn finish(mut self, body: Term<'a>) -> Term<'a> {
        let body = self.continue_with(body);
        Term::Chain(Box::new(Chain {
            blocks: self.blocks,
            body,
            origin: None,
            history: self.history,
        }))
    }
}

/// The atoms of a block that is being built.
#[derive(Default)]
struct Tableau<'a> {
    atoms: Vec<Atom<'a>>,
    history: History,
    in_predicate: bool,
}
