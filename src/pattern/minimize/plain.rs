//! A quick look that clears most real queries of having anything to remove.
//!
//! A query is plain if no part of it can be always true or always false, and no two parts can
//! speak of the same node. Calling too few queries plain only costs time.

use std::ops::Range;

use super::marks::*;
use crate::base::options::Kind;
use crate::pattern::tree::reading::*;
use crate::pattern::typing::Typing;
use crate::syntax::xpath::ast::*;

/// Marks that are compared pair by pair. A query with more gets no quick look.
const MOST_MARKS: usize = 256;

struct Look<'e, 'a> {
    typing: Typing<'a>,
    /// The branches of a match pattern start anywhere.
    is_pattern: bool,
    /// In the order of the text, so those of each part are a range.
    marks: Vec<Mark<'e>>,
}

/// Whether nothing can go from the query, if any document is allowed and any node is its context.
pub(super) fn is_plain(query: &Expr, kind: Kind, need: Need, typing: Typing) -> bool {
    let mut look = Look {
        typing,
        is_pattern: kind == Kind::Match,
        marks: Vec::with_capacity(8),
    };
    let is_empty = matches!(query.unparenthesized().kind, ExprKind::Empty);
    !is_empty && look.expression(query, need, 0).is_some()
}

impl<'e> Look<'e, '_> {
    fn mark(&mut self, name: &'e str, is_attribute: bool, level: usize, reach: Reach) {
        self.marks.push(Mark {
            name,
            is_attribute,
            level,
            reach,
            constant: None,
            is_part: false,
            is_needed: true,
        });
    }

    fn make_optional(&mut self, from: usize) {
        self.marks[from..]
            .iter_mut()
            .for_each(|mark| mark.is_needed = false);
    }

    /// Adds the marks of an expression whose focus is at this level, if it is plain.
    fn expression(&mut self, expr: &'e Expr, need: Need, level: usize) -> Option<()> {
        let (expr, first) = (expr.unparenthesized(), self.marks.len());
        match &expr.kind {
            ExprKind::Path(path) => return self.path(path, need, level).map(drop),
            ExprKind::And(chain) | ExprKind::Or(chain) | ExprKind::Union(chain) => {
                return self.chain(expr, chain, need, level);
            }
            ExprKind::IntersectExcept(_) => return None,
            _ => {}
        }
        if let Some(wrapper) = Wrapper::of(expr, self.typing) {
            self.expression(wrapper.argument, wrapper.need, level)?;
            if wrapper.negates {
                self.make_optional(first);
            }
            return Some(());
        }
        match (
            ValueTest::of(expr, self.typing),
            standard_call(expr, self.typing),
        ) {
            (Some(test), _) => {
                let constant = string(test.literal).filter(|_| test.relation == Relation::Equal);
                (string(test.literal) != Some("")
                    || matches!(test.relation, Relation::Equal | Relation::NotEqual))
                .then_some(())?;
                self.value(test.path, constant, false, level)
            }
            (_, Some(("contains" | "starts-with" | "ends-with", [whole, part])))
                if let Some(part) = string(part) =>
            {
                let is_contains = matches!(standard_call(expr, self.typing), Some(("contains", _)));
                let whole = self.sole_path(whole).filter(|_| !part.is_empty());
                match whole {
                    Some(path) => self.value(path, Some(part), is_contains, level),
                    None if part.is_empty() => None,
                    None => self.opaque(expr, need, level),
                }
            }
            _ => self.opaque(expr, need, level),
        }
    }

    /// The path inside the usual ways of padding a value before looking for a word in it.
    fn sole_path(&self, expr: &'e Expr) -> Option<&'e Path> {
        match standard_call(expr, self.typing) {
            Some(("normalize-space" | "string", [inner])) => self.sole_path(inner),
            Some(("concat", [before, inner, after]))
                if [before, after].map(string) == [Some(" "); 2] =>
            {
                self.sole_path(inner)
            }
            _ => expr.as_path(),
        }
    }

    fn value(
        &mut self,
        path: &'e Path,
        constant: Option<&'e str>,
        is_part: bool,
        level: usize,
    ) -> Option<()> {
        // The last step's predicates may speak of its value too.
        let last = path
            .steps
            .last()
            .filter(|last| last.predicates.len() == barrier(last, self.typing))?;
        let first = self.marks.len();
        let end = self.path(path, Need::Sequence, level)?;
        let owns_value = matches!(
            last.axis_and_test(),
            Some((Axis::Attribute, _) | (_, NodeTest::Kind(KindTest::Text)))
        );
        if !owns_value || !last.predicates.is_empty() {
            (self.marks[first..].iter().all(|mark| mark.name != TEXT)).then_some(())?;
            self.mark(TEXT, false, end + 1, Reach::AnyLevel);
        }
        let mark = self.marks.last_mut()?;
        (mark.constant, mark.is_part) = (constant, is_part);
        Some(())
    }

    fn opaque(&mut self, expr: &'e Expr, need: Need, level: usize) -> Option<()> {
        (need == Need::Sequence && !matches!(expr.kind, ExprKind::Comparison(_))
            || self.may_vary(expr))
        .then_some(())?;
        let first = self.marks.len();
        let mut outcome = Some(());
        expr.for_each_child(|child| {
            let need = need.of_child(expr, child.expr, self.typing);
            outcome = outcome.and_then(|()| match child.expr.as_path() {
                Some(path) if need == Need::Sequence => {
                    let end = self.path(path, need, level)?;
                    let is_attribute = matches!(
                        path.steps.last().and_then(Step::axis_and_test),
                        Some((Axis::Attribute, _))
                    );
                    (!is_attribute)
                        .then(|| self.mark(TEXT, false, end + 1, Reach::AnyLevel))
                        .or(Some(()))
                }
                _ => self.expression(child.expr, need, level),
            });
        });
        match &expr.kind {
            ExprKind::Variable(name) => self.mark(&name.local, true, level + 1, Reach::Anywhere),
            ExprKind::Call(call) if call.arguments.is_empty() => {
                self.mark(TEXT, false, level + 1, Reach::AnyLevel)
            }
            _ if self.marks.len() == first && !is_literal(expr) => {
                self.mark(ANY, true, level + 1, Reach::Anywhere)
            }
            _ => {}
        }
        self.make_optional(first);
        outcome
    }

    /// Whether the truth of an opaque test is open, as far as the exact procedure could tell.
    fn may_vary(&self, expr: &Expr) -> bool {
        let ExprKind::Comparison(comparison) = &expr.kind else {
            let is_fixed_call = matches!(
                standard_call(expr, self.typing),
                Some((
                    "true" | "false" | "exists" | "empty" | "name" | "local-name",
                    _
                ))
            );
            return !is_fixed_call
                && !is_literal(expr)
                && !matches!(
                    expr.kind,
                    ExprKind::Empty | ExprKind::Sequence(_) | ExprKind::If { .. }
                );
        };
        let (left, right) = (
            comparison.left.unparenthesized(),
            comparison.right.unparenthesized(),
        );
        let (Comparator::General(relation) | Comparator::Value(relation)) = comparison.operator
        else {
            return false;
        };
        let is_open = |side: &Expr, relation, other: &Expr| match standard_call(side, self.typing) {
            Some(("count", [nodes]))
                if nodes
                    .as_path()
                    .is_some_and(|path| path.steps.iter().all(gives_one)) =>
            {
                false
            }
            Some(("count" | "string-length", _)) => splits_from(0.0, relation, other),
            Some(("position" | "last", _)) => splits_from(1.0, relation, other),
            Some(("name" | "local-name" | "namespace-uri" | "not" | "boolean", _)) => false,
            _ => !(matches!(side.kind, ExprKind::Empty) || is_literal(side) && is_literal(other)),
        };
        is_open(left, relation, right) && is_open(right, relation.flipped(), left)
    }

    fn chain(&mut self, expr: &'e Expr, chain: &'e Chain, need: Need, level: usize) -> Option<()> {
        let (first, mut parts) = (self.marks.len(), Vec::with_capacity(chain.operands.len()));
        for operand in &chain.operands {
            let start = self.marks.len();
            self.expression(operand, need.of_child(expr, operand, self.typing), level)?;
            parts.push(start..self.marks.len());
        }
        let share_a_start = !self.is_pattern || level > 0;
        let is_conjunction = matches!(expr.kind, ExprKind::And(_));
        self.all_pairs(&parts, |one, other| {
            share_a_start && are_apart(one, other, level)
                || !is_conjunction && needs_more(other, one)
        })?;
        if !is_conjunction {
            self.make_optional(first);
        }
        Some(())
    }

    fn all_pairs(
        &self,
        parts: &[Range<usize>],
        holds: impl Fn(&[Mark], &[Mark]) -> bool,
    ) -> Option<()> {
        let marks = |part: &Range<usize>| &self.marks[part.clone()];
        let holds_with_others = |one| {
            !marks(one).is_empty()
                && parts
                    .iter()
                    .all(|other| one == other || holds(marks(one), marks(other)))
        };
        (self.marks.len() <= MOST_MARKS && parts.iter().all(holds_with_others)).then_some(())
    }

    /// Returns the level of the path's last step.
    fn path(&mut self, path: &'e Path, need: Need, mut level: usize) -> Option<usize> {
        let (first, is_absolute) = (self.marks.len(), path.is_absolute());
        let is_trivial = |step: &Step| {
            step.predicates.is_empty()
                && !matches!(step.axis_and_test(), None | Some((_, NodeTest::Name(_))))
        };
        let may_be_certain =
            (is_absolute || path.steps.iter().all(stays)) && path.steps.iter().all(is_trivial);
        (!(may_be_certain && need != Need::Sequence || is_absolute && level > 0)).then_some(())?;
        if let [owner, attribute] = &path.steps[..] {
            // In `//*/@x`, and in the pattern `*/@x`, the wildcard says nothing.
            let is_attribute = matches!(attribute.axis_and_test(), Some((Axis::Attribute, _)));
            (!(is_attribute && is_trivial(owner) && level == 0)).then_some(())?;
        }
        // For each step with predicates, its level, the marks of each, and where the rest starts.
        let mut forks = Vec::new();
        let mut is_leaf = false;
        let mut has_turned = false;
        for (index, step) in path.steps.iter().enumerate() {
            (!is_leaf).then_some(())?;
            if turns(step) {
                (need == Need::Sequence && level == index && may_turn(path, index)).then_some(())?;
                has_turned = true;
            }
            is_leaf = self.step(step, is_absolute && index == 0, index, &mut level)?;
            let before = self.marks.len();
            let parts = self.predicates(step, is_leaf, level)?;
            if has_turned {
                // This may be a node that an earlier step was at, or that a predicate asked for.
                let (earlier, own) = self.marks[first..].split_at_mut(before - first);
                earlier.last_mut()?.reach = Reach::Anywhere;
                own.iter_mut().for_each(|mark| mark.reach = Reach::Anywhere);
                (own.iter().all(|mark| mark.is_attribute) && are_apart(earlier, own, level))
                    .then_some(())?;
            }
            if !parts.is_empty() {
                forks.push((level, parts, self.marks.len()));
            }
        }
        for (level, mut parts, rest) in forks {
            parts.extend(Some(rest..self.marks.len()).filter(|rest| !rest.is_empty()));
            self.all_pairs(&parts, |one, other| are_apart(one, other, level))?;
        }
        if is_absolute {
            self.marks[first..]
                .iter_mut()
                .for_each(|mark| mark.reach = Reach::Anywhere);
            if path
                .steps
                .first()
                .is_none_or(|step| !step.follows_double_slash())
            {
                // Two paths from the root share the document element.
                self.mark(ANY, false, level + 1, Reach::Anywhere);
            }
        }
        Some(level)
    }

    /// Returns whether the step's nodes can have no children.
    fn step(
        &mut self,
        step: &'e Step,
        is_at_root: bool,
        index: usize,
        level: &mut usize,
    ) -> Option<bool> {
        let (axis, test) = match &step.kind {
            StepKind::Context => return (index == 0 && step.separator.is_none()).then_some(false),
            StepKind::Primary(primary) => {
                // Inside parentheses, the last steps would meet what follows.
                let is_alone = !navigates(step)
                    || step.predicates.len() == 1 && barrier(step, self.typing) == 1;
                is_alone.then_some(())?;
                self.expression(primary, Need::Sequence, *level)?;
                *level += 1;
                return Some(navigates(step));
            }
            _ => step.axis_and_test()?,
        };
        let name = match test {
            NodeTest::Name(QName { local, .. }) | NodeTest::WithLocal(local) => local,
            NodeTest::Any | NodeTest::InNamespace(_) => ANY,
            NodeTest::Kind(KindTest::Node) if axis == Axis::Parent => ANY,
            NodeTest::Kind(KindTest::Text) if axis != Axis::Attribute => TEXT,
            NodeTest::Kind(KindTest::Comment) if axis != Axis::Attribute => "comment()",
            NodeTest::Kind(_) => return None,
        };
        let is_leaf = axis == Axis::Attribute || name != ANY && matches!(test, NodeTest::Kind(_));
        let reach = match axis {
            _ if is_leaf
                && (is_at_root && !step.follows_double_slash()
                    || axis.is_reverse() && axis != Axis::PrecedingSibling) =>
            {
                return None;
            }
            Axis::Child | Axis::Attribute if !step.follows_double_slash() => Reach::OneLevel,
            Axis::Child | Axis::Attribute | Axis::Descendant => Reach::AnyLevel,
            _ if turns(step) => Reach::Anywhere,
            _ => return None,
        };
        *level += 1;
        self.mark(name, axis == Axis::Attribute, *level, reach);
        Some(is_leaf)
    }

    /// Returns the marks of each predicate that does more than count.
    fn predicates(
        &mut self,
        step: &'e Step,
        is_leaf: bool,
        level: usize,
    ) -> Option<Vec<Range<usize>>> {
        let (mut parts, mut has_counted) = (Vec::new(), gives_one(step));
        for Predicate { expr, .. } in &step.predicates {
            let start = self.marks.len();
            if self.typing.is_positional(expr) {
                (!std::mem::replace(&mut has_counted, true)).then_some(())?;
                match (&expr.kind, standard_call(expr, self.typing)) {
                    (ExprKind::Number(number), _)
                        if number.value >= 1.0 && number.value.fract() == 0.0 =>
                    {
                        continue;
                    }
                    (_, Some(("last", []))) => continue,
                    _ => {}
                }
            }
            self.expression(expr, Need::Predicate, level)?;
            let is_of_value = |mark: &Mark| {
                mark.name == TEXT && mark.reach == Reach::AnyLevel && mark.constant != Some("")
            };
            (!is_leaf || expr.size() == 0 && self.marks[start..].iter().all(is_of_value))
                .then_some(())?;
            parts.push(start..self.marks.len());
        }
        Some(parts)
    }
}

fn turns(step: &Step) -> bool {
    matches!(
        step.axis_and_test(),
        Some((
            Axis::FollowingSibling | Axis::PrecedingSibling | Axis::Parent | Axis::Ancestor,
            _
        ))
    )
}

/// Whether the nodes that a step up or aside reaches may be any, for all that the path has said.
fn may_turn(path: &Path, index: usize) -> bool {
    let (earlier, step) = (&path.steps[..index], &path.steps[index]);
    let last_down = earlier.iter().rfind(|step| !turns(step));
    let has_free_parent = path.is_absolute() && last_down.is_some_and(Step::follows_double_slash);
    let is_below_top = !path.is_absolute() || index > 1;
    let goes_up = |step: &Step| {
        matches!(
            step.axis_and_test(),
            Some((Axis::Parent | Axis::Ancestor, _))
        )
    };
    !step.follows_double_slash()
        && (has_free_parent || is_below_top && !goes_up(step) && !earlier.iter().any(goes_up))
}

fn string(expr: &Expr) -> Option<&str> {
    match &expr.kind {
        ExprKind::String(value) => Some(value),
        _ => None,
    }
}

fn gives_one(step: &Step) -> bool {
    matches!(
        step.axis_and_test(),
        Some((Axis::Itself | Axis::Parent | Axis::Attribute, _))
    )
}

/// Whether some whole numbers from `least` on compare so with `other`, and some do not.
fn splits_from(least: f64, relation: Relation, other: &Expr) -> bool {
    match (&other.kind, relation) {
        (ExprKind::Number(Number { value, .. }), Relation::Equal | Relation::NotEqual) => {
            *value >= least && value.fract() == 0.0
        }
        (ExprKind::Number(Number { value, .. }), Relation::Less | Relation::GreaterOrEqual) => {
            *value > least
        }
        (ExprKind::Number(Number { value, .. }), _) => *value >= least,
        (ExprKind::Call(_), _) => {
            least == 0.0 || matches!(relation, Relation::Equal | Relation::NotEqual)
        }
        _ => !is_literal(other),
    }
}
