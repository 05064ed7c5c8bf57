//! Unfolding views: navigation into constructed elements (R3, R8, RG1).

use super::super::form::*;
use super::super::vocabulary::{Items, NodeKind};
use super::scope::Meaning;
use super::usage::is_repeatable_up_to_copies;
use super::{Draft, Lowerer, Scope, Tableau, Use};
use crate::base::answer::{Change, ChangeKind};
use crate::base::budget::deeper;
use crate::base::name::{Name, unbound_prefix};
use crate::syntax::xpath::ast::*;

/// The most loops that R5 makes of one.
const PARTS: usize = 8;

/// The constructor that a term ends in, if it declares no prefix for its copies to inherit.
fn constructor<'t, 'a>(term: &'t Term<'a>) -> Option<&'t Opaque<'a>> {
    match term {
        Term::Chain(chain) if !chain.is_sorted() && matches!(chain.body, Term::Opaque(_)) => {
            constructor(&chain.body)
        }
        Term::Opaque(opaque) => is_plain_element(opaque.expr).then_some(opaque),
        _ => None,
    }
}

/// What the innermost of some nested FLWORs returns.
fn last_result(mut expr: &Expr) -> &Expr {
    while let ExprKind::Flwor(flwor) = &expr.unparenthesized().kind {
        expr = &flwor.result;
    }
    expr.unparenthesized()
}

fn is_plain_element(expr: &Expr) -> bool {
    let ExprKind::Element(element) = &expr.kind else {
        return false;
    };
    let mut names = element
        .attributes
        .iter()
        .map(|it| &it.name)
        .chain([&element.name]);
    names.all(|name| name.qualifier == Qualifier::None && name.local != "xmlns")
}

impl<'a> Lowerer<'a> {
    pub(super) fn is_view(&self, term: &Term) -> bool {
        let is_repeatable =
            |it: &Opaque| is_repeatable_up_to_copies(it.expr, self.prefixes(it.origin.scope));
        self.fuel > super::FUEL / 2 && constructor(term).is_some_and(is_repeatable)
    }

    pub(super) fn is_absorbable_view(&self, term: &Term) -> bool {
        self.is_view(term) && (matches!(term, Term::Opaque(_)) || self.is_absorbable(term))
    }

    pub(super) fn is_sequence_of_views(&self, term: &Term) -> bool {
        matches!(term, Term::Opaque(opaque) if matches!(opaque.expr.kind, ExprKind::Sequence(_))
            && opaque.holes.len() <= PARTS
            && opaque.holes.iter().all(|hole| self.is_view(&hole.term)))
    }

    /// Lets the constructor `element` stand for the variable.
    pub(super) fn bind_view(
        &mut self,
        name: &QName,
        element: &Term<'a>,
        scope: Scope,
        draft: &mut Draft,
    ) -> Scope {
        let Some(Opaque { expr, origin, .. }) = constructor(element) else {
            return scope;
        };
        let message = format!("navigated straight to what `${name}` was built from");
        self.changes.push(Change {
            kind: ChangeKind::Navigation,
            span: expr.span.range(),
            message,
        });
        self.has_unfolded = true;
        draft.note(History::Changed);
        let var = self.named(name, Items::NODES);
        self.bind(
            name,
            Meaning::Definition {
                var,
                value: expr,
                scope: origin.scope,
                always: true,
            },
            scope,
        )
    }

    /// RG1: `$view/c/…` as the parts of the view's content that are named `c`.
    pub(super) fn navigate_view(
        &mut self,
        steps: &'a [Step],
        scope: Scope,
        usage: Use,
    ) -> Option<Term<'a>> {
        let [head, child, rest @ ..] = steps else {
            return None;
        };
        let StepKind::Axis {
            axis: Axis::Child,
            test: NodeTest::Name(name),
            ..
        } = &child.kind
        else {
            return None;
        };
        let is_plain = head.predicates.is_empty() && !child.follows_double_slash();
        if !(self.policy.unfolds_views && usage.is_copied && is_plain) {
            return None;
        }
        let primary = head.primary()?.unparenthesized();
        // The uses of a variable that has a definition were checked where it was bound.
        let built = match &primary.kind {
            ExprKind::Variable(variable) => match self.meaning(variable, scope) {
                Meaning::Definition { value, .. } => value,
                Meaning::Variable(_) => return None,
            },
            _ if steps[1..].iter().all(|step| step.predicates.is_empty()) => primary,
            _ => return None,
        };
        let wanted = name.as_element(self.prefixes(scope));
        if !is_plain_element(last_result(built)) || unbound_prefix(&wanted.namespace).is_some() {
            return None;
        }
        self.fuel = self.fuel.checked_sub(1)?;
        let term = self.consumed(primary, scope, usage.as_value());
        let mut draft = Draft {
            blocks: Vec::new(),
            history: History::Changed,
        };
        let Some(Term::Opaque(view)) = self.is_view(&term).then(|| draft.continue_with(term))
        else {
            return None;
        };
        let in_attributes = match &view.expr.kind {
            ExprKind::Element(it) => it
                .attributes
                .iter()
                .flat_map(|it| &it.value)
                .filter_map(Content::expr)
                .count(),
            _ => return None,
        };
        let content = view
            .holes
            .into_iter()
            .skip(in_attributes)
            .map(|hole| hole.term);
        let selected = self.select_from_all(content, &wanted)?;
        self.has_unfolded = true;
        let parts: Vec<_> = selected
            .into_iter()
            .map(|part| self.go_on(part, child, rest, scope))
            .collect();
        if !matches!(primary.kind, ExprKind::Variable(_)) || !draft.blocks.is_empty() {
            let message = format!("navigated straight to the `{name}` that goes into this element");
            self.changes.push(Change {
                kind: ChangeKind::Navigation,
                span: view.expr.span.range(),
                message,
            });
        }
        Some(draft.finish(sequence(parts)))
    }

    /// The rest of the path, item by item: the copies are disjoint trees, in order.
    fn go_on(
        &mut self,
        part: Term<'a>,
        child: &'a Step,
        rest: &'a [Step],
        scope: Scope,
    ) -> Term<'a> {
        if child.predicates.is_empty() && rest.is_empty() {
            return part;
        }
        let (mut draft, mut tableau) = (Draft::default(), Tableau::default());
        let var = self.iterate(part, child.head, scope, &mut draft);
        self.predicates(var, child, scope, &mut tableau);
        draft.filter(tableau);
        self.steps_from(var, rest, scope, Tableau::default(), draft)
    }

    fn select_from_all(
        &self,
        terms: impl Iterator<Item = Term<'a>>,
        wanted: &Name,
    ) -> Option<Vec<Term<'a>>> {
        let selections: Option<Vec<_>> = terms
            .map(|term| deeper(|| self.select(term, wanted)))
            .collect();
        Some(selections?.into_iter().flatten().collect())
    }

    /// The paper's σ: the parts of a term that are elements of this name. None if it is not known.
    fn select(&self, term: Term<'a>, wanted: &Name) -> Option<Vec<Term<'a>>> {
        let keep = |term, name: &Name| match unbound_prefix(&name.namespace) {
            Some(_) => None,
            None => Some(Vec::from_iter((name == wanted).then_some(term))),
        };
        match term {
            Term::Sequence(parts) => self.select_from_all(parts.into_iter(), wanted),
            Term::Chain(mut chain) => {
                let body = std::mem::replace(&mut chain.body, Term::Sequence(Vec::new()));
                let selected = self.select(body, wanted)?;
                let draft = Draft {
                    blocks: chain.blocks,
                    history: History::Changed,
                };
                Some(Vec::from_iter(
                    (!selected.is_empty()).then(|| draft.finish(sequence(selected))),
                ))
            }
            Term::Opaque(opaque) => match &opaque.expr.kind {
                ExprKind::Sequence(_) => {
                    self.select_from_all(opaque.holes.into_iter().map(|hole| hole.term), wanted)
                }
                ExprKind::Element(element) if is_plain_element(opaque.expr) => {
                    let name = element.name.as_element(self.prefixes(opaque.origin.scope));
                    keep(Term::Opaque(opaque), &name)
                }
                ExprKind::Call(call) => {
                    let function = self.function(&call.name, opaque.origin.scope);
                    matches!(
                        function,
                        Some(
                            "data"
                                | "string"
                                | "count"
                                | "distinct-values"
                                | "concat"
                                | "string-join"
                        )
                    )
                    .then(Vec::new)
                }
                ExprKind::Empty | ExprKind::String(_) | ExprKind::Number(_) => Some(Vec::new()),
                _ => None,
            },
            Term::Variable(var) => {
                let items = self.vocabulary[var].items;
                let test = self.vocabulary.test(items.test?);
                match test.kind {
                    _ if !items.are_nodes => Some(Vec::new()),
                    NodeKind::Attribute | NodeKind::Text => Some(Vec::new()),
                    NodeKind::Element => keep(term, &test.name.as_ref()?.name),
                    NodeKind::Other => None,
                }
            }
            Term::Truth { .. } => Some(Vec::new()),
        }
    }
}

fn sequence(mut parts: Vec<Term>) -> Term {
    if parts.len() == 1 {
        parts.swap_remove(0)
    } else {
        Term::Sequence(parts)
    }
}
