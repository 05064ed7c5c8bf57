//! Carries the focus through an expression, and lists the parts that the checks ask about.

use std::sync::Arc;

use super::Focus;
use crate::base::options::XPathVersion;
use crate::knowledge::Knowledge;
use crate::knowledge::reach::{ANY_NODE, Miss, Reach};
use crate::lint::find::{Role, Site, Statics};
use crate::syntax::xpath::ast::*;

/// What an assertion wants of a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stance {
    /// That it finds nothing.
    Forbids,
    Demands,
    Neither,
}

impl Stance {
    fn flipped(self) -> Self {
        match self {
            Self::Forbids => Self::Demands,
            Self::Demands => Self::Forbids,
            Self::Neither => Self::Neither,
        }
    }
}

pub(crate) struct Part<'a> {
    pub kind: PartKind<'a>,
    pub expr: &'a Expr,
    /// The focus that `expr` is evaluated with.
    pub focus: Focus<'a>,
    pub statics: Arc<Statics>,
    pub stance: Stance,
}

pub(crate) enum PartKind<'a> {
    Path {
        end: Option<DeadEnd<'a>>,
        /// If so, the part's focus is that of the variable.
        starts_at_variable: bool,
        /// If so, its first step may be at a node that is no child.
        starts_pattern: bool,
    },
    /// The test of an `if` or a `where`.
    Condition,
    /// A comparison with a string that the schema does not allow there.
    Value(Box<Miss>),
}

/// The first step of a path that the schema rules out.
pub(crate) struct DeadEnd<'a> {
    pub index: usize,
    pub before: Reach<'a>,
    /// Whether it follows `..`, and would select something without that.
    pub has_stray_parent: bool,
}

/// The parts of a site, inner ones first, and what its answers are.
pub(crate) struct Survey<'a> {
    pub focus: Focus<'a>,
    pub parts: Vec<Part<'a>>,
    pub answer: Focus<'a>,
}

impl<'a> Survey<'a> {
    pub fn of(site: &'a Site, mut focus: Focus<'a>, knowledge: &'a Knowledge) -> Self {
        focus.is_node |= site.statics.versions == [XPathVersion::V1_0];
        let is_pattern = matches!(site.role, Role::Pattern | Role::Ban);
        if is_pattern {
            focus = Focus::node(Reach::anywhere(knowledge), focus.is_foreign);
        }
        let mut walker = Walker {
            source: site.text(),
            statics: Arc::clone(&site.statics),
            knowledge,
            current: focus.clone(),
            variables: Vec::new(),
            is_pattern,
            parts: Vec::new(),
        };
        let stance = match site.role {
            Role::Assert => Stance::Demands,
            Role::Report | Role::Ban => Stance::Forbids,
            _ => Stance::Neither,
        };
        let mut answer =
            (site.expr()).map_or(Focus::UNKNOWN, |expr| walker.expr(expr, &focus, stance));
        // XSLT 3.0's `.[test]` matches atomic values too.
        let is_dot = |expr| super::idiom::reads_bare_context(expr);
        if is_pattern && site.expr().is_some_and(is_dot) {
            walker.parts.clear();
            (focus, answer) = (Focus::UNKNOWN, Focus::UNKNOWN);
        }
        Self {
            parts: walker.parts,
            focus,
            answer,
        }
    }
}

struct Walker<'a> {
    source: &'a str,
    statics: Arc<Statics>,
    knowledge: &'a Knowledge,
    /// What `current()` gives.
    current: Focus<'a>,
    /// Those that the expression itself binds, innermost last.
    variables: Vec<(&'a QName, Focus<'a>)>,
    /// It is in a pattern, outside the predicates.
    is_pattern: bool,
    parts: Vec<Part<'a>>,
}

impl<'a> Walker<'a> {
    /// What is known of each item of the value.
    fn expr(&mut self, expr: &'a Expr, focus: &Focus<'a>, stance: Stance) -> Focus<'a> {
        match &expr.kind {
            ExprKind::Parenthesized(inner) => return self.expr(inner, focus, stance),
            ExprKind::Path(path) => return self.path(expr, path, focus, stance),
            ExprKind::Variable(name) => return self.variable(name),
            ExprKind::Call(call) => return self.call(call, focus, stance),
            ExprKind::Flwor(flwor) => return self.flwor(flwor, focus),
            ExprKind::Union(chain) | ExprKind::Sequence(chain) => {
                return Focus::either(self.all(&chain.operands, focus, stance), &self.statics);
            }
            ExprKind::IntersectExcept(chain) => {
                let mut operands = self
                    .all(&chain.operands, focus, Stance::Neither)
                    .into_iter();
                return operands.next().unwrap_or(Focus::UNKNOWN);
            }
            ExprKind::SimpleMap(chain) => {
                let operands = chain.operands.iter();
                return operands.fold(focus.clone(), |focus, it| self.expr(it, &focus, stance));
            }
            ExprKind::And(chain) | ExprKind::Or(chain) => {
                drop(self.all(&chain.operands, focus, stance))
            }
            ExprKind::Comparison(comparison) => self.comparison(expr, comparison, focus, stance),
            ExprKind::Quantified(quantified) => {
                let outside = self.variables.len();
                let inner = if quantified.every {
                    Stance::Neither
                } else {
                    stance
                };
                for binding in &quantified.bindings {
                    let items = self.expr(&binding.value, focus, inner);
                    self.variables.push((&binding.variable.name, items));
                }
                self.expr(&quantified.condition, focus, stance);
                self.variables.truncate(outside);
            }
            ExprKind::If {
                branches,
                otherwise,
            } => {
                for branch in branches {
                    self.condition(&branch.condition, focus);
                    self.expr(&branch.then, focus, stance);
                }
                self.expr(otherwise, focus, stance);
            }
            _ => self.children(expr, focus),
        }
        Focus::UNKNOWN
    }

    fn all(&mut self, exprs: &'a [Expr], focus: &Focus<'a>, stance: Stance) -> Vec<Focus<'a>> {
        exprs
            .iter()
            .map(|it| self.expr(it, focus, stance))
            .collect()
    }

    fn children(&mut self, expr: &'a Expr, focus: &Focus<'a>) {
        let outer = Arc::clone(&self.statics);
        if let ExprKind::Element(element) = &expr.kind
            && let Some(namespaces) = element.inner_namespaces(&outer.namespaces)
        {
            Arc::make_mut(&mut self.statics).namespaces = namespaces;
        }
        let outside = self.variables.len();
        expr.for_each_child(|child| {
            self.variables
                .extend(child.bound.iter().map(|&name| (name, Focus::UNKNOWN)));
            let focus = if child.new_focus {
                &Focus::UNKNOWN
            } else {
                focus
            };
            self.expr(child.expr, focus, Stance::Neither);
            self.variables.truncate(outside);
        });
        self.statics = outer;
    }

    fn note(&mut self, kind: PartKind<'a>, expr: &'a Expr, focus: &Focus<'a>, stance: Stance) {
        self.parts.push(Part {
            kind,
            expr,
            focus: focus.clone(),
            statics: Arc::clone(&self.statics),
            stance,
        });
    }

    fn condition(&mut self, test: &'a Expr, focus: &Focus<'a>) {
        self.expr(test, focus, Stance::Neither);
        self.note(PartKind::Condition, test, focus, Stance::Neither);
    }

    fn variable(&self, name: &QName) -> Focus<'a> {
        let mut bound = self.variables.iter().rev();
        match bound.find(|(bound, _)| bound.local == name.local) {
            Some((bound, items)) if bound.qualifier == name.qualifier => items.clone(),
            _ => Focus::UNKNOWN,
        }
    }

    /// What is known of the variable that a path starts from, if the expression itself binds it.
    fn bound_start(&self, path: &Path) -> Option<Focus<'a>> {
        let first = path
            .steps
            .first()
            .filter(|it| it.separator.is_none() && it.predicates.is_empty())?;
        match &first.primary()?.kind {
            ExprKind::Variable(name) => Some(self.variable(name)).filter(|it| it.is_node),
            _ => None,
        }
    }

    fn path(
        &mut self,
        expr: &'a Expr,
        path: &'a Path,
        start: &Focus<'a>,
        stance: Stance,
    ) -> Focus<'a> {
        let mut focus = match path.is_absolute() {
            true => Focus::root(
                Reach::document(self.knowledge),
                start.is_foreign,
                &self.statics,
            ),
            false => start.clone(),
        };
        let (mut miss, mut below) = (None, None::<Reach>);
        for (index, step) in path.steps.iter().enumerate() {
            let (namespaces, mut before) = (&self.statics.namespaces, focus.reach.clone());
            if step.follows_double_slash() {
                before = before.map(|it| it.step(Axis::DescendantOrSelf, &ANY_NODE, namespaces));
            }
            focus = match (&step.kind, step.axis_and_test()) {
                (StepKind::Context, _) if !step.follows_double_slash() => focus.clone(),
                (_, Some((axis, test))) => {
                    let is_at_start = self.is_pattern && step.separator.is_none();
                    let axis = if is_at_start && step.is_document_test() {
                        Axis::Itself
                    } else {
                        axis
                    };
                    let reach = before.as_ref().map(|it| it.step(axis, test, namespaces));
                    if reach.as_ref().is_some_and(Reach::is_empty) {
                        let has_stray_parent =
                            below.is_some_and(|it| !it.step(axis, test, namespaces).is_empty());
                        miss = miss.or(focus.reach.clone().map(|before| DeadEnd {
                            index,
                            before,
                            has_stray_parent,
                        }));
                    }
                    below = before.filter(|_| matches!(step.kind, StepKind::Parent));
                    focus.after(step, self.source, &self.statics, reach)
                }
                (kind, None) => {
                    below = None;
                    if step.follows_double_slash() {
                        focus = Focus::node(before, focus.is_foreign);
                    }
                    focus.is_node |= step.separator.is_some();
                    match kind {
                        StepKind::Primary(primary) => self.expr(primary, &focus, stance),
                        _ => Focus::UNKNOWN,
                    }
                }
            };
            focus.is_node |= self.statics.versions == [XPathVersion::V1_0];
            let is_pattern = std::mem::take(&mut self.is_pattern);
            for predicate in &step.predicates {
                self.expr(&predicate.expr, &focus, stance);
            }
            self.is_pattern = is_pattern;
            focus = focus.filtered(&step.predicates, self.source, &self.statics);
        }
        let bound = self.bound_start(path);
        let kind = PartKind::Path {
            end: miss,
            starts_at_variable: bound.is_some(),
            starts_pattern: self.is_pattern,
        };
        self.note(kind, expr, bound.as_ref().unwrap_or(start), stance);
        focus
    }

    fn call(&mut self, call: &'a Call, focus: &Focus<'a>, stance: Stance) -> Focus<'a> {
        let name = call.name.standard_function(&self.statics.namespaces);
        let inner = match name.unwrap_or_default() {
            "not" | "empty" => stance.flipped(),
            "exists" | "boolean" | "count" => stance,
            _ => Stance::Neither,
        };
        let mut arguments = self.all(&call.arguments, focus, inner);
        match (name.unwrap_or_default(), arguments.len()) {
            ("current", 0) => self.current.clone(),
            ("key", 2) | ("id" | "root", 0) | ("id", 1) => {
                Focus::node(Reach::anywhere(self.knowledge), focus.is_foreign)
            }
            ("doc" | "document", _) => Focus::node(None, true),
            (
                "reverse" | "head" | "tail" | "subsequence" | "exactly-one" | "zero-or-one"
                | "one-or-more" | "unordered",
                1..,
            ) => arguments.swap_remove(0),
            _ => Focus::UNKNOWN,
        }
    }

    fn comparison(
        &mut self,
        expr: &'a Expr,
        comparison: &'a Comparison,
        focus: &Focus<'a>,
        stance: Stance,
    ) {
        let (Comparator::General(relation) | Comparator::Value(relation)) = comparison.operator
        else {
            return self.children(expr, focus);
        };
        let Comparison { left, right, .. } = comparison;
        for (side, relation, other) in [(left, relation, right), (right, relation.flipped(), left)]
        {
            let other = &other.unparenthesized().kind;
            let is_zero = matches!(other, ExprKind::Number(number) if number.value == 0.0);
            let inner = match (&side.unparenthesized().kind, relation) {
                (ExprKind::Call(call), _) if call.name.local != "count" => Stance::Neither,
                (ExprKind::Call(_), Relation::Less | Relation::LessOrEqual) => stance.flipped(),
                (ExprKind::Call(_), Relation::Equal) if is_zero => stance.flipped(),
                _ => stance,
            };
            let items = self.expr(side, focus, inner);
            if let (Relation::Equal, ExprKind::String(value), Some(reach)) =
                (relation, other, items.reach)
                && let Some(miss) = reach.rejects_value(value, &self.statics.namespaces)
            {
                self.note(PartKind::Value(Box::new(miss)), expr, focus, stance);
            }
        }
    }

    fn flwor(&mut self, flwor: &'a Flwor, focus: &Focus<'a>) -> Focus<'a> {
        let outside = self.variables.len();
        for clause in &flwor.clauses {
            self.clause(&clause.kind, focus);
        }
        let items = self.expr(&flwor.result, focus, Stance::Neither);
        self.variables.truncate(outside);
        items
    }

    fn clause(&mut self, clause: &'a ClauseKind, focus: &Focus<'a>) {
        let mut unknown = Vec::new();
        match clause {
            ClauseKind::For { binding, .. } | ClauseKind::Let(binding) => {
                let items = self.expr(&binding.value, focus, Stance::Neither);
                self.variables.push((&binding.variable.name, items));
                if let ClauseKind::For { position, .. } = clause {
                    unknown.extend(position);
                }
            }
            ClauseKind::Where(test) => self.condition(test, focus),
            ClauseKind::OrderBy { keys, .. } => {
                keys.iter()
                    .for_each(|key| drop(self.expr(&key.value, focus, Stance::Neither)));
            }
            ClauseKind::GroupBy(keys) => {
                for key in keys {
                    key.value
                        .iter()
                        .for_each(|it| drop(self.expr(it, focus, Stance::Neither)));
                    self.variables.push((&key.variable.name, Focus::UNKNOWN));
                }
            }
            ClauseKind::Window(window) => {
                self.expr(&window.binding.value, focus, Stance::Neither);
                let conditions = std::iter::once(&window.start).chain(&window.end);
                unknown.extend(conditions.flat_map(|it| it.variables.iter().flatten()));
                unknown.push(&window.binding.variable.name);
            }
            ClauseKind::Count(name) => unknown.push(name),
        }
        self.variables
            .extend(unknown.into_iter().map(|name| (name, Focus::UNKNOWN)));
    }
}
