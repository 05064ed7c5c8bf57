//! The parts of a query that the exact procedure can judge, each on its own.
//!
//! A site is a largest stretch of paths, set operators and connectives. What it leaves opaque holds
//! further sites, and so do the predicates that a position counts through.

use std::rc::Rc;

use crate::base::options::Kind;
use crate::base::span::Span;
use crate::pattern::tree::reading::*;
use crate::pattern::typing::{Type, Typing};
use crate::syntax::xpath::ast::*;

pub(super) struct Site<'e> {
    pub span: Span,
    pub extent: Extent,
    pub need: Need,
    /// How two versions of it are compared.
    pub kind: Kind,
    pub is_foreign: bool,
    pub trail: Trail<'e>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Extent {
    Query,
    Expression,
    /// The first steps of a path.
    Start,
    /// Predicates or steps from the middle of a path. After a `.` they are an expression.
    Middle,
}

/// The steps that lead to a focus, without their predicates.
#[derive(Clone)]
pub(super) enum Trail<'e> {
    /// The focus of the whole text.
    Start,
    Unknown,
    Root,
    Step(Rc<Trail<'e>>, &'e Step),
}

/// A context is told by its last few steps.
const TRAIL_STEPS: usize = 8;

impl<'e> Trail<'e> {
    pub fn entering(&self, path: &Path) -> Self {
        if path.is_absolute() {
            Self::Root
        } else {
            self.clone()
        }
    }

    pub fn then(&self, step: &'e Step) -> Self {
        Self::Step(Rc::new(self.clone()), step)
    }

    /// A path that has the focus among its answers.
    ///
    /// `start` is one for the whole text's focus, unless `kind` says that the text is a pattern.
    pub fn path(&self, text: &str, kind: Kind, start: Option<&str>) -> Option<String> {
        let start = start.filter(|_| kind != Kind::Match);
        let (mut trail, mut steps) = (self, Vec::new());
        while let (Self::Step(earlier, step), true) = (trail, steps.len() < TRAIL_STEPS) {
            steps.push(*step);
            trail = earlier;
        }
        let mut path = match (trail, start) {
            (Self::Start, Some(start)) if steps.is_empty() => return Some(start.to_owned()),
            (Self::Start, Some(start)) => format!("({start})"),
            (Self::Root, _) if steps.is_empty() => "/".to_owned(),
            (Self::Root, _) => String::new(),
            _ if steps.is_empty() => return None,
            // A pattern's first step need not be at a child of anything.
            (Self::Start, _) if kind == Kind::Match => steps.pop()?.head.text(text).to_owned(),
            _ => "ancestor-or-self::node()".to_owned(),
        };
        for step in steps.iter().rev() {
            path += if step.follows_double_slash() {
                "//"
            } else {
                "/"
            };
            path += step.head.text(text);
        }
        Some(path)
    }
}

/// A long path would otherwise be dropped by recursion.
impl Drop for Trail<'_> {
    fn drop(&mut self) {
        let take = |trail: &mut Self| match trail {
            Self::Step(earlier, _) => {
                Rc::get_mut(earlier).map(|earlier| std::mem::replace(earlier, Self::Unknown))
            }
            _ => None,
        };
        let mut next = take(self);
        while let Some(mut trail) = next {
            next = take(&mut trail);
        }
    }
}

#[derive(Clone)]
struct Place<'e> {
    focus: Focus,
    trail: Trail<'e>,
}

struct Finder<'e, 'a> {
    typing: Typing<'a>,
    sites: Vec<Site<'e>>,
}

/// The sites of a query, each before those inside it.
pub(super) fn sites<'e>(
    query: &'e Expr,
    kind: Kind,
    focus: Focus,
    typing: Typing,
) -> Vec<Site<'e>> {
    let mut finder = Finder {
        typing,
        sites: Vec::new(),
    };
    let (place, need) = (
        Place {
            focus,
            trail: Trail::Start,
        },
        Need::of_query(kind),
    );
    let is_site = finder.can_judge(query, focus);
    if is_site {
        let kind = if kind == Kind::Match {
            kind
        } else {
            finder.kind(query, need, focus)
        };
        finder.add(query.span, Extent::Query, need, kind, &place);
    }
    // A part would be judged at a focus or a variable that is taken for no namespace node.
    if !query.has_namespace_step() {
        finder.visit(query, need, &place, is_site);
    }
    finder.sites
}

impl<'e> Finder<'e, '_> {
    fn add(&mut self, span: Span, extent: Extent, need: Need, kind: Kind, place: &Place<'e>) {
        if span.start < span.end {
            let (is_foreign, trail) = (place.focus.is_foreign, place.trail.clone());
            self.sites.push(Site {
                span,
                extent,
                need,
                kind,
                is_foreign,
                trail,
            });
        }
    }

    fn kind(&self, expr: &Expr, need: Need, focus: Focus) -> Kind {
        let is_boolean = self.typing.with_context(focus.is_node).type_of(expr) == Type::Boolean;
        if need == Need::Sequence && !is_boolean {
            Kind::Select
        } else {
            Kind::Test
        }
    }

    /// The exact procedure takes the focus for a node. Navigating from anything else is an error,
    /// which a rewrite may remove, but reading its value is not.
    fn can_judge(&self, expr: &Expr, focus: Focus) -> bool {
        fn reads_item(expr: &Expr, typing: Typing) -> bool {
            let mut reads = match &expr.kind {
                ExprKind::Path(path) => {
                    path.steps
                        .iter()
                        .all(|step| matches!(step.kind, StepKind::Context))
                        && !path.is_absolute()
                }
                _ => {
                    matches!(standard_call(expr, typing), Some((name, [])) if !["true", "false", "position", "last"].contains(&name))
                }
            };
            let starts_at_item = matches!(
                expr.as_path().and_then(|path| path.steps.first()),
                Some(Step {
                    kind: StepKind::Context,
                    ..
                })
            );
            expr.for_each_child(|child| {
                reads =
                    reads || (starts_at_item || !child.new_focus) && reads_item(child.expr, typing)
            });
            reads
        }
        focus.is_node || !reads_item(expr, self.typing)
    }

    /// `in_site` says that an enclosing site sees as far as this expression.
    fn visit(&mut self, expr: &'e Expr, need: Need, place: &Place<'e>, in_site: bool) {
        let expr = expr.unparenthesized();
        let typing = self.typing.with_context(place.focus.is_node);
        let is_modelled = !matches!(Form::of(expr, typing), Form::Opaque);
        let is_new = is_modelled && !in_site && self.can_judge(expr, place.focus);
        if is_new {
            self.add(
                expr.span,
                Extent::Expression,
                need,
                self.kind(expr, need, place.focus),
                place,
            );
        }
        let in_site = is_modelled && (in_site || is_new);
        match &expr.kind {
            ExprKind::Path(path) => self.path(path, expr.span, need, place, in_site),
            _ if is_sealed(expr, typing) => {}
            _ => expr.for_each_child(|child| {
                // The trail may mention a variable that is bound anew here.
                let is_lost = child.new_focus || !child.bound.is_empty();
                let place = Place {
                    focus: if child.new_focus {
                        Focus::UNKNOWN
                    } else {
                        place.focus
                    },
                    trail: if is_lost {
                        Trail::Unknown
                    } else {
                        place.trail.clone()
                    },
                };
                self.visit(
                    child.expr,
                    need.of_child(expr, child.expr, typing),
                    &place,
                    in_site,
                );
            }),
        }
    }

    /// A step that does not navigate cuts its path into sites.
    fn path(&mut self, path: &'e Path, span: Span, need: Need, start: &Place<'e>, in_site: bool) {
        let mut stretch =
            (!in_site && start.focus.is_node).then(|| (span.start, Extent::Start, start.clone()));
        let mut place = Place {
            trail: start.trail.entering(path),
            ..*start
        };
        let mut end = span.start;
        for step in &path.steps {
            let before = Place {
                focus: place.focus.entering(step),
                trail: place.trail,
            };
            place = Place {
                focus: before.focus.after(step, self.typing),
                trail: before.trail.then(step),
            };
            let mut apart = barrier(step, self.typing.with_context(place.focus.is_node));
            if !navigates(step) {
                if let Some((from, extent, place)) = stretch.take() {
                    self.add(
                        Span::new(from, end),
                        extent,
                        Need::Sequence,
                        Kind::Select,
                        &place,
                    );
                }
                place.trail = Trail::Unknown;
                let unjudged = step
                    .predicates
                    .iter()
                    .rposition(|it| !self.can_judge(&it.expr, place.focus));
                apart = apart.max(unjudged.map_or(0, |last| last + 1));
                let from = step.predicates[..apart]
                    .last()
                    .map_or(step.head, |last| last.span)
                    .end;
                stretch = Some((from, Extent::Middle, place.clone()));
            }
            let is_seen = in_site || stretch.is_some();
            if let Some(primary) = step.primary() {
                let trail = if step.follows_double_slash() {
                    Trail::Unknown
                } else {
                    before.trail
                };
                self.visit(
                    primary,
                    Need::Sequence,
                    &Place { trail, ..before },
                    is_seen && apart == 0 && navigates(step),
                );
            }
            self.predicates_apart(&step.predicates[..apart], &place);
            for predicate in &step.predicates[apart..] {
                self.visit(&predicate.expr, Need::Predicate, &place, is_seen);
            }
            end = step.span().end;
        }
        match stretch {
            Some((from, extent, place)) if need == Need::Sequence => {
                self.add(Span::new(from, end), extent, need, Kind::Select, &place)
            }
            // Predicates alone may filter atomic values, whose truth is not their existence.
            Some((from, extent, place)) => self.add(
                Span::new(from, end),
                extent,
                Need::Existence,
                Kind::Test,
                &place,
            ),
            None => {}
        }
    }

    /// Each run of predicates between two that count positions is a site.
    fn predicates_apart(&mut self, predicates: &'e [Predicate], place: &Place<'e>) {
        let typing = self.typing.with_context(place.focus.is_node);
        let joins: Vec<bool> = predicates
            .iter()
            .map(|it| !typing.is_positional(&it.expr) && self.can_judge(&it.expr, place.focus))
            .collect();
        let mut first = 0;
        for (index, predicate) in predicates.iter().enumerate() {
            if !joins[index] {
                first = index + 1;
            } else if joins.get(index + 1) != Some(&true) {
                self.add(
                    predicates[first].span.to(predicate.span),
                    Extent::Middle,
                    Need::Sequence,
                    Kind::Select,
                    place,
                );
            }
            self.visit(&predicate.expr, Need::Predicate, place, joins[index]);
        }
    }
}
