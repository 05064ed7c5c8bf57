//! Generic walks over the syntax tree.

use super::ast::*;
use crate::base::budget::deeper;

/// A direct sub-expression, and how its surroundings differ from its parent's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Child<'tree, 'scope> {
    pub expr: &'tree Expr,
    /// Whether its focus is not the parent's: in a predicate, after `/` or `!`, in a function.
    pub new_focus: bool,
    /// The variables that the parent binds around it, outermost first. `group by` binds every
    /// variable before it anew; they are not listed again.
    pub bound: &'scope [&'tree QName],
}

impl Expr {
    /// Calls `visit` on each direct sub-expression, in source order.
    pub fn for_each_child<'tree>(&'tree self, mut visit: impl FnMut(Child<'tree, '_>)) {
        Walker {
            visit: &mut visit,
            bound: Vec::new(),
        }
        .children(self);
    }

    /// Calls `visit` on this expression and on everything inside it, parents first.
    pub fn walk<'tree>(&'tree self, visit: &mut impl FnMut(&'tree Expr)) {
        visit(self);
        deeper(|| self.for_each_child(|child| child.expr.walk(visit)));
    }

    /// Whether a step anywhere in it may give namespace nodes.
    pub fn has_namespace_step(&self) -> bool {
        let mut has_one = false;
        self.walk(&mut |expr| {
            if let ExprKind::Path(path) = &expr.kind {
                has_one |= path.steps.iter().any(Step::is_to_namespaces);
            }
        });
        has_one
    }

    /// The number of axis steps in it: `..` counts, `.` and `//` do not.
    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |expr| {
            if let ExprKind::Path(path) = &expr.kind {
                size += path.steps.iter().filter(|step| step.counts()).count();
            }
        });
        size
    }
}

impl Step {
    /// Whether, at the start of a pattern, it tests the node itself and not a child.
    pub fn is_document_test(&self) -> bool {
        matches!(
            self.kind,
            StepKind::Axis {
                explicit: false,
                test: NodeTest::Kind(KindTest::Document(_)),
                ..
            }
        )
    }

    pub fn is_to_namespaces(&self) -> bool {
        matches!(
            self.axis_and_test(),
            Some((Axis::Namespace, _) | (_, NodeTest::Kind(KindTest::Namespace)))
        )
    }

    /// Whether it adds to the size of a query.
    pub fn counts(&self) -> bool {
        matches!(self.kind, StepKind::Axis { .. } | StepKind::Parent)
    }
}

impl Module {
    /// The initial values, the function bodies and the query body, in source order.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let declared = self
            .declarations
            .iter()
            .filter_map(|declaration| match &declaration.kind {
                DeclarationKind::Variable(value) | DeclarationKind::ContextItem(value) => {
                    value.as_ref()
                }
                DeclarationKind::Function(function) => function.body.as_ref(),
                _ => None,
            });
        declared.chain(&self.body)
    }

    pub fn size(&self) -> usize {
        self.expressions().map(Expr::size).sum()
    }
}

struct Walker<'tree, 'visit> {
    visit: &'visit mut dyn FnMut(Child<'tree, '_>),
    bound: Vec<&'tree QName>,
}

impl<'tree> Walker<'tree, '_> {
    fn child(&mut self, expr: &'tree Expr, new_focus: bool) {
        (self.visit)(Child {
            expr,
            new_focus,
            bound: &self.bound,
        });
    }

    fn one(&mut self, expr: &'tree Expr) {
        self.child(expr, false);
    }

    fn all(&mut self, exprs: impl IntoIterator<Item = &'tree Expr>) {
        exprs.into_iter().for_each(|expr| self.one(expr));
    }

    fn children(&mut self, parent: &'tree Expr) {
        match &parent.kind {
            ExprKind::String(_)
            | ExprKind::Number(_)
            | ExprKind::Variable(_)
            | ExprKind::Empty
            | ExprKind::Placeholder
            | ExprKind::FunctionReference { .. }
            | ExprKind::UnaryLookup(LookupKey::All) => {}
            ExprKind::Parenthesized(operand)
            | ExprKind::Unary { operand, .. }
            | ExprKind::UnaryLookup(LookupKey::Key(operand)) => self.one(operand),
            ExprKind::Path(path) => path.steps.iter().for_each(|step| self.step(step)),
            ExprKind::Call(call) => self.all(&call.arguments),
            ExprKind::Sequence(chain)
            | ExprKind::Or(chain)
            | ExprKind::And(chain)
            | ExprKind::Concat(chain)
            | ExprKind::Range(chain)
            | ExprKind::Arithmetic(chain)
            | ExprKind::Union(chain)
            | ExprKind::IntersectExcept(chain) => self.all(&chain.operands),
            ExprKind::SimpleMap(chain) => {
                for (index, operand) in chain.operands.iter().enumerate() {
                    self.child(operand, index > 0);
                }
            }
            ExprKind::Comparison(comparison) => self.all([&comparison.left, &comparison.right]),
            ExprKind::Typed(typed) => self.one(&typed.operand),
            ExprKind::Postfix { base, suffixes } => {
                self.one(base);
                suffixes.iter().for_each(|suffix| self.suffix(suffix));
            }
            ExprKind::If {
                branches,
                otherwise,
            } => {
                self.all(
                    branches
                        .iter()
                        .flat_map(|branch| [&branch.condition, &branch.then]),
                );
                self.one(otherwise);
            }
            ExprKind::Flwor(flwor) => {
                flwor.clauses.iter().for_each(|clause| self.clause(clause));
                self.one(&flwor.result);
            }
            ExprKind::Quantified(quantified) => {
                quantified
                    .bindings
                    .iter()
                    .for_each(|binding| self.binding(binding));
                self.one(&quantified.condition);
            }
            ExprKind::InlineFunction(function) => {
                self.bound
                    .extend(function.parameters.iter().map(|parameter| &parameter.name));
                function.body.iter().for_each(|body| self.child(body, true));
            }
            ExprKind::Map(entries) => {
                self.all(entries.iter().flat_map(|(key, value)| [key, value]))
            }
            ExprKind::Array { members, .. } => self.all(members),
            ExprKind::Element(element) => {
                let values = element
                    .attributes
                    .iter()
                    .flat_map(|attribute| &attribute.value);
                self.all(values.chain(&element.content).filter_map(Content::expr));
            }
            ExprKind::Special(special) => self.special(special),
        }
    }

    fn step(&mut self, step: &'tree Step) {
        if let Some(primary) = step.primary() {
            self.child(primary, step.separator.is_some());
        }
        for predicate in &step.predicates {
            self.child(&predicate.expr, true);
        }
    }

    fn suffix(&mut self, suffix: &'tree Suffix) {
        match suffix {
            Suffix::Predicate(predicate) => self.child(&predicate.expr, true),
            Suffix::Arguments(arguments) | Suffix::Arrow(Call { arguments, .. }) => {
                self.all(arguments)
            }
            Suffix::Lookup(LookupKey::All) => {}
            Suffix::Lookup(LookupKey::Key(key)) => self.one(key),
            Suffix::DynamicArrow {
                function,
                arguments,
            } => {
                self.one(function);
                self.all(arguments);
            }
        }
    }

    fn binding(&mut self, binding: &'tree Binding) {
        self.one(&binding.value);
        self.bound.push(&binding.variable.name);
    }

    fn clause(&mut self, clause: &'tree Clause) {
        match &clause.kind {
            ClauseKind::For {
                binding, position, ..
            } => {
                self.binding(binding);
                self.bound.extend(position);
            }
            ClauseKind::Let(binding) => self.binding(binding),
            ClauseKind::Window(window) => {
                self.one(&window.binding.value);
                for condition in std::iter::once(&window.start).chain(&window.end) {
                    self.bound.extend(condition.variables.iter().flatten());
                    self.one(&condition.when);
                }
                self.bound.push(&window.binding.variable.name);
            }
            ClauseKind::Where(condition) => self.one(condition),
            ClauseKind::GroupBy(keys) => {
                for key in keys {
                    if let Some(value) = &key.value {
                        self.one(value);
                        self.bound.push(&key.variable.name);
                    }
                }
            }
            ClauseKind::OrderBy { keys, .. } => self.all(keys.iter().map(|key| &key.value)),
            ClauseKind::Count(name) => self.bound.push(name),
        }
    }

    fn special(&mut self, special: &'tree Special) {
        match special {
            Special::Computed { name, content, .. } => {
                if let Some(ComputedName::Computed(name)) = name {
                    self.one(name);
                }
                self.one(content);
            }
            Special::Switch {
                operand,
                cases,
                default,
            } => {
                self.one(operand);
                self.all(
                    cases
                        .iter()
                        .flat_map(|case| case.values.iter().chain([&case.result])),
                );
                self.one(default);
            }
            Special::Typeswitch { operand, cases } => {
                self.one(operand);
                for case in cases {
                    self.bound.extend(&case.variable);
                    self.one(&case.result);
                    self.bound.clear();
                }
            }
            Special::Try { body, catches } => {
                self.one(body);
                self.all(catches.iter().map(|catch| &catch.result));
            }
            Special::Wrapped { body, .. } => self.one(body),
            Special::Interpolation(parts) => self.all(parts.iter().filter_map(Content::expr)),
        }
    }
}
