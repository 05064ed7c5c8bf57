//! Paths and the other expressions that give nodes.

use super::{Focus, Lowering};
use crate::base::budget::deeper;
use crate::pattern::logic::formula::{Formula, Move, Opaque};
use crate::pattern::logic::route::{Leg, Route};
use crate::pattern::typing::Type;
use crate::syntax::xpath::ast::*;
use crate::xml::NodeKind;

impl Lowering<'_> {
    /// The items of the expression, as a set.
    pub fn route(&mut self, expr: &Expr, focus: Focus) -> Route {
        let expr = expr.unparenthesized();
        let modelled = deeper(|| self.modelled_route(expr, focus));
        modelled.unwrap_or_else(|| Route::of(self.opaque_leg(expr, focus)))
    }

    fn modelled_route(&mut self, expr: &Expr, focus: Focus) -> Option<Route> {
        match &expr.kind {
            ExprKind::Empty => Some(Route::of(Leg::Filter(Formula::FALSE))),
            ExprKind::Path(path) => Some(self.path_of(&path.steps, focus)),
            ExprKind::Union(chain) | ExprKind::Sequence(chain) => {
                let routes = chain
                    .operands
                    .iter()
                    .map(|operand| self.route(operand, focus));
                Some(Route::of(Leg::Union(routes.collect())))
            }
            ExprKind::IntersectExcept(chain) => Some(self.set_operators(expr, chain, focus)),
            ExprKind::SimpleMap(chain) if self.typing.type_of(expr).is_nodes() => {
                let (first, rest) = chain.operands.split_first()?;
                let reads_position = |operand| self.typing.reads_position(operand);
                if rest.iter().any(reads_position) || self.may_give_namespaces(expr) {
                    return None;
                }
                let mut route = self.route(first, focus);
                for operand in rest {
                    let next = self.route(operand, Focus::Unknown);
                    route = route.then(&mut self.formulas, next.legs);
                }
                Some(route)
            }
            ExprKind::If {
                branches,
                otherwise,
            } => {
                let (mut routes, mut is_open) = (Vec::new(), Formula::TRUE);
                for branch in branches {
                    let condition = self.test(&branch.condition, focus);
                    let is_taken = self.formulas.and(is_open, condition);
                    routes.push(self.guarded(is_taken, &branch.then, focus));
                    is_open = self.formulas.and(is_open, !condition);
                }
                routes.push(self.guarded(is_open, otherwise, focus));
                Some(Route::of(Leg::Union(routes)))
            }
            ExprKind::Call(call) => match (
                call.name.standard_function(self.typing.namespaces)?,
                &call.arguments[..],
            ) {
                ("root", []) => Some(Route::of(Leg::Root)),
                ("root", [node]) if node.is_context_item() => Some(Route::of(Leg::Root)),
                _ => None,
            },
            _ => None,
        }
    }

    fn may_give_namespaces(&self, expr: &Expr) -> bool {
        self.mentions_namespaces && expr.has_namespace_step()
    }

    fn guarded(&mut self, condition: Formula, expr: &Expr, focus: Focus) -> Route {
        let route = self.route(expr, focus);
        Route::of(Leg::Filter(condition)).then(&mut self.formulas, route.legs)
    }

    /// No steps at all are the lone `/`.
    pub(super) fn path_of(&mut self, steps: &[Step], focus: Focus) -> Route {
        let mut route = Route::default();
        if steps.first().is_none_or(|first| first.separator.is_some()) {
            let document = self.formulas.kind(NodeKind::Document);
            route = route.then(&mut self.formulas, [Leg::Root, Leg::Filter(document)]);
        }
        self.steps(route, steps, 0, focus)
    }

    /// Continues a route, which stands for the steps before `first`, with the rest.
    pub(super) fn steps(
        &mut self,
        mut route: Route,
        steps: &[Step],
        first: usize,
        focus: Focus,
    ) -> Route {
        // The logic has no namespace nodes, so it must not follow a step from one.
        let mut may_be_at_namespace = false;
        for (position, step) in steps.iter().enumerate().skip(first) {
            may_be_at_namespace = may_be_at_namespace
                || step.is_to_namespaces()
                || step
                    .primary()
                    .is_some_and(|it| self.may_give_namespaces(it));
            if may_be_at_namespace && position + 1 < steps.len() {
                continue;
            }
            if step.follows_double_slash() && !may_be_at_namespace {
                route.push(&mut self.formulas, Leg::Axis(Axis::DescendantOrSelf));
            }
            let legs = match (step.axis_and_test(), step.primary()) {
                _ if may_be_at_namespace => None,
                (Some((axis, test)), _) => Some(self.axis_step(axis, test, step)),
                (None, Some(primary)) => {
                    self.primary_step(primary, step, position + 1 < steps.len(), focus)
                }
                (None, None) => None,
            };
            route = match legs {
                Some(next) => route.then(&mut self.formulas, next.legs),
                None => {
                    // The step may read its place among the nodes before it, so all of them identify it.
                    let has_origin = self.formulas.reaches(&route.legs, Formula::TRUE);
                    let id = self.opaque_steps(
                        &format!("steps {}", route.is_absolute()),
                        &steps[..=position],
                        Some(focus),
                    );
                    let leg = Leg::elsewhere(id);
                    Route::default().then(&mut self.formulas, [Leg::Filter(has_origin), leg])
                }
            };
        }
        route
    }

    /// A step such as `(a | b)[c]` or `$v`. `None` if it depends on the nodes before it as a list.
    fn primary_step(
        &mut self,
        primary: &Expr,
        step: &Step,
        has_successor: bool,
        focus: Focus,
    ) -> Option<Route> {
        let is_first = step.separator.is_none();
        let gives_nodes =
            has_successor || self.is_version_1() || self.typing.type_of(primary).is_nodes();
        if !is_first && self.typing.reads_position(primary)
            || !gives_nodes && !step.predicates.is_empty()
        {
            return None;
        }
        let focus = if is_first { focus } else { Focus::Unknown };
        let mut route = self.route(primary, focus);
        for (position, predicate) in step.predicates.iter().enumerate() {
            if !self.typing.is_positional(&predicate.expr) {
                let filter = self.test(&predicate.expr, Focus::Unknown);
                route.push(&mut self.formulas, Leg::Filter(filter));
            } else if let Some(list) = self.list_of(&route, primary, &step.predicates[..position]) {
                let filter = self.predicate(&predicate.expr, list);
                route.push(&mut self.formulas, Leg::Filter(filter));
            } else {
                route = self.ranked_part(route, primary, &step.predicates[..=position], focus);
            }
        }
        Some(route)
    }

    /// What is known of an item's place among those of the route, which has passed the `earlier` predicates.
    fn list_of(&mut self, route: &Route, primary: &Expr, earlier: &[Predicate]) -> Option<Focus> {
        let is_ordered = self.is_in_document_order(primary);
        if self.keep_one_at_most(earlier)
            || is_ordered && self.counter.is_single(&self.formulas, &route.legs)
        {
            return Some(Focus::Alone);
        }
        let is_children = |route: &&Route| route.split_filter().0 == [Leg::Axis(Axis::Child)];
        let (moves, filter) = route.split_filter();
        let group = Route {
            legs: moves.to_vec(),
        };
        let branches = group.branches();
        (is_ordered && branches.iter().all(is_children)).then(|| {
            let passes = self
                .formulas
                .any(branches.iter().map(|branch| branch.split_filter().1));
            Focus::AmongSiblings(self.formulas.and(passes, filter))
        })
    }

    fn is_in_document_order(&self, expr: &Expr) -> bool {
        let given = self.typing.type_of(expr);
        given == Type::NodeSet || given == Type::Unknown && self.is_version_1()
    }

    /// The part of `whole` that the last of the predicates keeps, by position in the whole list.
    fn ranked_part(
        &mut self,
        whole: Route,
        primary: &Expr,
        predicates: &[Predicate],
        focus: Focus,
    ) -> Route {
        let last = predicates.last().map(|predicate| &predicate.expr);
        let side = last.and_then(|last| self.end_selected_by(last));
        let end = side.filter(|_| self.is_in_document_order(primary));
        if let Some(end) =
            end.and_then(|side| self.counter.end_of(&mut self.formulas, &whole, side))
        {
            return end;
        }
        if last.is_some_and(|last| self.selects_no_position(last)) {
            return Route::of(Leg::Filter(Formula::FALSE));
        }
        let role = format!("part of {:?}", self.opaque("items", primary, focus));
        let keys = predicates
            .iter()
            .map(|predicate| predicate.expr.key(self.typing.namespaces));
        let span = predicates
            .last()
            .map_or(primary.span, |last| primary.span.to(last.span));
        let id = self
            .formulas
            .opaque(role, keys.collect(), span.text(self.source));
        Route::of(Leg::part_of(whole, id, side.is_some()))
    }

    /// The route to the first node of an expression, which stands for it where one is expected.
    pub(super) fn first_node(&mut self, expr: &Expr, focus: Focus) -> Route {
        let whole = self.route(expr, focus);
        let is_ordered = self.is_in_document_order(expr);
        let first = is_ordered.then(|| {
            self.counter
                .end_of(&mut self.formulas, &whole, Move::Previous)
        });
        first.flatten().unwrap_or_else(|| {
            let id = self.opaque("first", expr, focus);
            Route::of(Leg::part_of(whole, id, true))
        })
    }

    /// The identity of some steps. With a focus, their separators and that focus are part of it.
    pub(super) fn opaque_steps(
        &mut self,
        role: &str,
        steps: &[Step],
        focus: Option<Focus>,
    ) -> Opaque {
        let mut role = role.to_owned();
        if let Some(focus) = focus {
            let slashes = |step: &Step| {
                step.separator
                    .map_or('0', |slash| if slash.double { '2' } else { '1' })
            };
            role.extend(steps.iter().map(slashes));
            if let Some(start) = steps
                .first()
                .filter(|first| first.separator.is_none())
                .and_then(Step::primary)
            {
                role += &format!("{:?}", self.opaque("items", start, focus));
            }
        }
        let keys = steps
            .iter()
            .map(|step| step.key(self.typing.namespaces))
            .collect();
        let span = steps
            .iter()
            .map(Step::span)
            .reduce(|first, last| first.to(last));
        self.formulas
            .opaque(role, keys, span.unwrap_or_default().text(self.source))
    }
}
