//! The edits that might leave a site equivalent. None is made before it is proved to.

use super::cuts::{ConjunctCutter, delete, drop_operands};
use super::sites::Trail;
use crate::base::span::Span;
use crate::pattern::tree::reading::*;
use crate::pattern::typing::Typing;
use crate::syntax::splice::Edit;
use crate::syntax::xpath::ast::*;

pub(super) struct Candidate<'e> {
    pub action: Action<'e>,
    /// The part that goes.
    pub span: Span,
    pub edits: Vec<Edit>,
}

pub(super) enum Action<'e> {
    /// Removes a predicate, a conjunct or a step.
    Remove,
    /// Removes a `self::` step without predicates, which follows the step with this head.
    RemoveSelf { after: Span },
    /// Removes an operand of `or` or of a set operator.
    RemoveBranch(&'e Expr, Trail<'e>),
    /// Puts `//` in the place of a step.
    Contract,
    /// Moves the test of a `self::` step into the wildcard before it.
    Narrow,
    /// Turns a step down and the step back up into a predicate.
    TurnBack,
    /// Moves what hangs from a step to this sibling.
    Merge(Span),
}

/// Which actions are tried beside removals.
#[derive(Clone, Copy)]
pub(super) struct Repertoire {
    pub reshapes: bool,
    pub contracts_names: bool,
    pub narrows_names: bool,
    pub merges: bool,
}

pub(super) struct Candidates<'e, 'a> {
    /// A part comes before those inside it, and of two operands the later comes first.
    pub removals: Vec<Candidate<'e>>,
    /// Removals of the ends of paths, which are worth trying once no whole path can go.
    pub tails: Vec<Candidate<'e>>,
    pub reshapings: Vec<Candidate<'e>>,
    pub paths: Vec<(&'e Expr, Trail<'e>)>,
    text: &'a str,
    typing: Typing<'a>,
    repertoire: Repertoire,
}

impl<'e, 'a> Candidates<'e, 'a> {
    pub fn of(
        site: &'e Expr,
        need: Need,
        text: &'a str,
        typing: Typing<'a>,
        repertoire: Repertoire,
    ) -> Self {
        let (removals, tails, reshapings, paths) = Default::default();
        let mut found = Self {
            removals,
            tails,
            reshapings,
            paths,
            text,
            typing,
            repertoire,
        };
        found.expression(site, need, &Trail::Start);
        found
    }

    fn remove(&mut self, span: Span, edits: Vec<Edit>) {
        self.removals.push(Candidate {
            action: Action::Remove,
            span,
            edits,
        });
    }

    fn reshape(&mut self, action: Action<'e>, span: Span, edits: Vec<Edit>) {
        self.reshapings.push(Candidate {
            action,
            span,
            edits,
        });
    }

    fn expression(&mut self, expr: &'e Expr, need: Need, trail: &Trail<'e>) {
        let expr = expr.unparenthesized();
        match Form::of(expr, self.typing) {
            Form::Path(path) => {
                self.paths.push((expr, trail.clone()));
                self.path(path, need, trail.entering(path));
            }
            Form::Chain(chain) => {
                self.operands(expr, chain, need, trail);
                for operand in chain.operands.iter().rev() {
                    self.expression(operand, need.of_child(expr, operand, self.typing), trail);
                }
            }
            Form::Wrapper(wrapper) => self.expression(wrapper.argument, wrapper.need, trail),
            Form::Value(test) => self.expression(test.nodes, Need::Sequence, trail),
            Form::Opaque => {}
        }
    }

    fn operands(&mut self, expr: &'e Expr, chain: &'e Chain, need: Need, trail: &Trail<'e>) {
        let is_logical = matches!(expr.kind, ExprKind::And(_) | ExprKind::Or(_));
        for (index, operand) in chain.operands.iter().enumerate().rev() {
            let action = match chain.operators[index.saturating_sub(1)].0 {
                _ if !is_logical && may_make_nodes(operand, self.typing) => continue,
                Operator::Except if index == 0 => continue,
                Operator::And | Operator::Intersect => Action::Remove,
                _ => Action::RemoveBranch(operand, trail.clone()),
            };
            let is_dropped: Vec<bool> = (0..chain.operands.len())
                .map(|other| other == index)
                .collect();
            let edits = drop_operands(expr, &is_dropped, need, self.typing, self.text);
            self.removals.push(Candidate {
                action,
                span: operand.span,
                edits,
            });
        }
    }

    fn path(&mut self, path: &'e Path, need: Need, mut trail: Trail<'e>) {
        let steps = &path.steps;
        for (index, step) in steps.iter().enumerate() {
            let barrier = barrier(step, self.typing);
            if let Some(primary) = step.primary().filter(|_| barrier == 0) {
                let is_last = index + 1 == steps.len() && step.predicates.is_empty();
                let need = if is_last && need != Need::Sequence {
                    Need::Existence
                } else {
                    Need::Sequence
                };
                let before = if step.follows_double_slash() {
                    Trail::Unknown
                } else {
                    trail.clone()
                };
                self.expression(primary, need, &before);
            }
            trail = trail.then(step);
            self.self_step(steps, index);
            self.predicates(step, barrier, &trail);
            if self.repertoire.reshapes {
                self.narrowing(step, steps.get(index + 1));
                self.contraction(steps, index, need);
                self.turning_back(steps, index);
            }
            if self.repertoire.merges {
                self.merges(step, steps.get(index + 1));
            }
        }
        if let (Some(last), false) = (steps.last(), need == Need::Sequence) {
            for pair in steps.windows(2) {
                let is_after_dot =
                    matches!(pair[0].kind, StepKind::Context) && pair[0].predicates.is_empty();
                if let (Some(slash), false) = (pair[1].separator, is_after_dot) {
                    let tail = slash.span.to(last.span());
                    self.tails.push(Candidate {
                        action: Action::Remove,
                        span: tail,
                        edits: vec![delete(tail, self.text)],
                    });
                }
            }
        }
    }

    fn predicates(&mut self, step: &'e Step, barrier: usize, trail: &Trail<'e>) {
        // A position that follows another can only keep or drop the one node that is left.
        let is_repeated =
            barrier > 1 && matches!(step.predicates[barrier - 2].expr.kind, ExprKind::Number(_));
        for predicate in step.predicates[barrier - usize::from(is_repeated)..]
            .iter()
            .rev()
        {
            self.remove(predicate.span, vec![delete(predicate.span, self.text)]);
        }
        for predicate in step.predicates[barrier..].iter().rev() {
            self.expression(&predicate.expr, Need::Predicate, trail);
        }
    }

    fn self_step(&mut self, steps: &[Step], index: usize) {
        let step = &steps[index];
        if !stays(step) || matches!(step.kind, StepKind::Context) {
            return;
        }
        let next = steps.get(index + 1).and_then(|next| next.separator);
        let edit = match (step.separator, next) {
            (Some(slash), _)
                if index > 0
                    && (step.predicates.is_empty() || takes_predicates(&steps[index - 1])) =>
            {
                delete(slash.span.to(step.head), self.text)
            }
            (None, Some(slash)) if step.predicates.is_empty() && slash.double => {
                Edit::replace(step.head, ".")
            }
            (None, Some(slash)) if step.predicates.is_empty() => {
                Edit::delete(step.head.to(slash.span))
            }
            _ => return,
        };
        let action = match index.checked_sub(1).filter(|_| step.predicates.is_empty()) {
            Some(before) => Action::RemoveSelf {
                after: steps[before].head,
            },
            None => Action::Remove,
        };
        self.removals.push(Candidate {
            action,
            span: step.head,
            edits: vec![edit],
        });
    }

    fn narrowing(&mut self, step: &Step, next: Option<&Step>) {
        let wide = match step.kind {
            StepKind::Axis {
                test: NodeTest::Any | NodeTest::Kind(KindTest::Node),
                test_span,
                ..
            } => test_span,
            StepKind::Axis { test_span, .. } if self.repertoire.narrows_names => test_span,
            _ => return,
        };
        let in_predicates = step.predicates.iter().filter_map(|predicate| {
            match &predicate.expr.as_path()?.steps[..] {
                [only] if only.predicates.is_empty() && only.separator.is_none() => {
                    Some((only, predicate.span))
                }
                _ => None,
            }
        });
        let following = next.and_then(|next| Some((next, next.separator?.span.to(next.head))));
        for (narrower, span) in in_predicates
            .chain(following)
            .filter(|(narrower, _)| stays(narrower))
        {
            if let StepKind::Axis { test_span, .. } = narrower.kind {
                let edits = vec![
                    Edit::replace(wide, test_span.text(self.text)),
                    delete(span, self.text),
                ];
                self.reshape(Action::Narrow, span, edits);
            }
        }
    }

    fn contraction(&mut self, steps: &[Step], index: usize, need: Need) {
        let step = &steps[index];
        let is_contractible = match step.axis_and_test() {
            Some((Axis::Child | Axis::Descendant | Axis::DescendantOrSelf, test)) => {
                self.repertoire.contracts_names
                    || matches!(test, NodeTest::Any | NodeTest::Kind(KindTest::Node))
            }
            _ => false,
        };
        let goes_down = |step: &Step| {
            matches!(
                step.axis_and_test(),
                Some((Axis::Child | Axis::Attribute | Axis::Descendant, _))
            )
        };
        // Where only existence counts, `p[q]` is `p/q`.
        let (next, closing) = match (steps.get(index + 1), &step.predicates[..]) {
            (Some(next), []) => (Some(next), None),
            (None, [only]) if need != Need::Sequence => {
                let inner = only.expr.as_path().filter(|path| {
                    path.steps
                        .last()
                        .is_some_and(|last| last.span().end == only.expr.span.end)
                        && !path.is_absolute()
                });
                let next = inner.and_then(|path| {
                    path.steps.iter().find(|it| {
                        !matches!(it.kind, StepKind::Context) || !it.predicates.is_empty()
                    })
                });
                (
                    next,
                    Some(Edit::delete(Span::new(only.span.end - 1, only.span.end))),
                )
            }
            _ => return,
        };
        let Some(next) = next.filter(|next| is_contractible && goes_down(next)) else {
            return;
        };
        let (from, texts) = step
            .separator
            .map_or((step.head, &["", ".//"][..]), |slash| (slash.span, &["//"]));
        let end = next
            .separator
            .map_or(next.head.start, |slash| slash.span.end);
        for &text in texts {
            let opening = Edit::replace(Span::new(from.start, end), text);
            let edits = [opening].into_iter().chain(closing.clone()).collect();
            self.reshape(Action::Contract, step.head, edits);
        }
    }

    fn turning_back(&mut self, steps: &[Step], index: usize) {
        let axis = |step: &Step| {
            step.axis_and_test()
                .filter(|_| !step.follows_double_slash())
                .map(|(axis, _)| axis)
        };
        if let [from, down, up, ..] = &steps[index..]
            && let (Some(Axis::Child | Axis::Attribute), Some(Axis::Parent)) =
                (axis(down), axis(up))
            && let (Some(opening), Some(closing), true) =
                (down.separator, up.separator, takes_predicates(from))
        {
            let edits = vec![
                Edit::replace(opening.span, "["),
                Edit::replace(closing.span.to(up.head), "]"),
            ];
            self.reshape(Action::TurnBack, up.head, edits);
        }
    }

    fn merges(&mut self, step: &'e Step, next: Option<&'e Step>) {
        let mut branches = Vec::new();
        for predicate in &step.predicates {
            let paths = conjuncts(&predicate.expr)
                .into_iter()
                .filter_map(|conjunct| {
                    let steps = &conjunct.as_path()?.steps;
                    let steps = &steps[steps.iter().position(|step| !stays(step))?..];
                    Some((predicate, conjunct, steps))
                });
            branches.extend(paths);
        }
        let targets: Vec<&Step> = branches
            .iter()
            .map(|(.., steps)| &steps[0])
            .chain(next)
            .collect();
        for &(predicate, conjunct, steps) in branches.iter().rev() {
            for target in targets.iter().filter(|target| target.head != steps[0].head) {
                if self.can_merge(&steps[0], target)
                    && (steps.len() > 1 || !steps[0].predicates.is_empty())
                {
                    let mut edits = self.without(conjunct, predicate);
                    let at = target.span().end;
                    edits.push(Edit::replace(Span::new(at, at), self.as_predicates(steps)));
                    self.reshape(Action::Merge(target.head), conjunct.span, edits);
                }
            }
        }
    }

    fn can_merge(&self, step: &Step, target: &Step) -> bool {
        let namespaces = self.typing.namespaces;
        match (step.axis_and_test(), target.axis_and_test()) {
            (
                Some((Axis::Child | Axis::Descendant, test)),
                Some((Axis::Child | Axis::Descendant, other)),
            ) => match (test, other) {
                (NodeTest::Name(name), NodeTest::Name(other)) => {
                    name.as_element(namespaces) == other.as_element(namespaces)
                }
                _ => matches!(test, NodeTest::Any),
            },
            _ => false,
        }
    }

    fn without(&self, conjunct: &Expr, predicate: &Predicate) -> Vec<Edit> {
        let cutter = ConjunctCutter {
            is_dropped: &|span| span == conjunct.span,
            typing: self.typing,
            text: self.text,
        };
        let mut edits = Vec::new();
        if cutter.drops_all(&predicate.expr) {
            edits.push(delete(predicate.span, self.text));
        } else {
            cutter.cut(&predicate.expr, Need::Predicate, &mut edits);
        }
        edits
    }

    /// What hangs from the first of some steps, written as predicates.
    fn as_predicates(&self, steps: &[Step]) -> String {
        let own = Span::new(steps[0].head.end, steps[0].span().end).text(self.text);
        match steps.get(1).zip(steps.last()) {
            Some((second, last)) => {
                let start = if second.follows_double_slash() {
                    ".//"
                } else {
                    ""
                };
                format!(
                    "{own}[{start}{}]",
                    second.head.to(last.span()).text(self.text)
                )
            }
            None => own.to_owned(),
        }
    }
}

/// In XPath 1.0, `.` and `..` take none.
fn takes_predicates(step: &Step) -> bool {
    !matches!(step.kind, StepKind::Context | StepKind::Parent) || !step.predicates.is_empty()
}
