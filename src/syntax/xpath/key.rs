//! Canonical keys, by which expressions that are not modelled are compared.

use std::fmt::{Debug, Write};
use std::mem::discriminant;

use super::ast::*;
use crate::base::budget::deeper;
use crate::base::name::{Name, Namespaces};

/// An expression less its layout, comments, parentheses, abbreviations and choice of prefixes.
///
/// Expressions with equal keys mean the same under the same focus and variables. They need not
/// give the same value twice: a constructor makes a new node each time.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key(String);

impl Expr {
    /// Takes time linear in the expression.
    pub fn key(&self, namespaces: &Namespaces) -> Key {
        self.key_over(&[], namespaces)
    }

    /// The key with each of `parameters` known only by its place in that list.
    ///
    /// The expression must not itself bind any of these names.
    pub fn key_over(&self, parameters: &[Name], namespaces: &Namespaces) -> Key {
        let mut writer = Writer::new(parameters, namespaces);
        writer.expr(self);
        Key(writer.out)
    }

    /// The key of all but its sub-expressions.
    pub fn label(&self, namespaces: &Namespaces) -> Key {
        let mut writer = Writer::new(&[], namespaces);
        writer.label(self);
        Key(writer.out)
    }
}

impl Step {
    /// The key of the step with its predicates, without its separator.
    pub fn key(&self, namespaces: &Namespaces) -> Key {
        let mut writer = Writer::new(&[], namespaces);
        writer.step(self);
        writer.expressions(self.primary());
        writer.expressions(self.predicates.iter().map(|predicate| &predicate.expr));
        Key(writer.out)
    }
}

impl NodeTest {
    /// The key of the test as used on this axis.
    pub fn key(&self, axis: Axis, namespaces: &Namespaces) -> Key {
        let mut writer = Writer::new(&[], namespaces);
        writer.node_test(axis, self);
        Key(writer.out)
    }
}

impl DirectElement {
    /// The prefixes in scope inside the element, if it declares any.
    pub fn inner_namespaces(&self, outer: &Namespaces) -> Option<Namespaces> {
        let mut inner = None;
        for attribute in &self.attributes {
            let prefix = match (&attribute.name.qualifier, attribute.name.local.as_str()) {
                (Qualifier::None, "xmlns") => "",
                (Qualifier::Prefix(xmlns), prefix) if &**xmlns == "xmlns" => prefix,
                _ => continue,
            };
            let uri = match attribute.value.first() {
                Some(Content::Text { value, .. }) => value.trim(),
                _ => "",
            };
            inner.get_or_insert_with(|| outer.clone()).bind(prefix, uri);
        }
        inner
    }
}

/// Writes `(label child…)`, where the label is all that is not a sub-expression.
struct Writer<'a> {
    out: String,
    parameters: &'a [Name],
    namespaces: &'a Namespaces,
}

impl<'a> Writer<'a> {
    fn new(parameters: &'a [Name], namespaces: &'a Namespaces) -> Self {
        Self {
            out: String::new(),
            parameters,
            namespaces,
        }
    }

    fn put(&mut self, value: impl Debug) {
        // Writing to a string cannot fail.
        let _ = write!(self.out, "{value:?} ");
    }

    fn name(&mut self, name: Name) {
        self.put(name.namespace);
        self.put(name.local);
    }

    fn variable_name(&mut self, name: Option<&QName>) {
        self.put(name.map(|name| name.as_attribute(self.namespaces)));
    }

    fn expressions<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: &Expr) {
        let expr = expr.unparenthesized();
        let inner = match &expr.kind {
            ExprKind::Element(element) => element.inner_namespaces(self.namespaces),
            _ => None,
        };
        let mut writer = Writer {
            out: std::mem::take(&mut self.out),
            parameters: self.parameters,
            namespaces: inner.as_ref().unwrap_or(self.namespaces),
        };
        writer.out.push('(');
        writer.label(expr);
        deeper(|| expr.for_each_child(|child| writer.expr(child.expr)));
        writer.out.push(')');
        self.out = writer.out;
    }

    fn label(&mut self, expr: &Expr) {
        self.put(discriminant(&expr.kind));
        for (operator, _) in expr.as_chain().map_or(&[][..], |chain| &chain.operators) {
            self.put(operator);
        }
        match &expr.kind {
            ExprKind::String(value) => self.put(value),
            ExprKind::Number(number) => self.put(&number.text),
            ExprKind::Variable(name) => {
                let name = name.as_attribute(self.namespaces);
                match self.parameters.iter().position(|known| *known == name) {
                    Some(place) => self.put(place),
                    None => self.name(name),
                }
            }
            ExprKind::Path(path) => {
                for step in &path.steps {
                    self.put(step.separator.map(|separator| separator.double));
                    self.step(step);
                }
            }
            ExprKind::Call(call) => self.name(call.name.as_function(self.namespaces)),
            ExprKind::Comparison(comparison) => self.put(comparison.operator),
            ExprKind::Unary { negative: flag, .. } | ExprKind::Array { curly: flag, .. } => {
                self.put(flag)
            }
            ExprKind::Typed(typed) => {
                self.put(typed.operator);
                self.types([&typed.target]);
            }
            ExprKind::Postfix { suffixes, .. } => {
                suffixes.iter().for_each(|suffix| self.suffix(suffix))
            }
            ExprKind::Flwor(flwor) => flwor.clauses.iter().for_each(|clause| self.clause(clause)),
            ExprKind::Quantified(quantified) => {
                self.put(quantified.every);
                quantified
                    .bindings
                    .iter()
                    .for_each(|binding| self.variable(&binding.variable));
            }
            ExprKind::FunctionReference { name, arity } => {
                self.name(name.as_function(self.namespaces));
                self.put(arity);
            }
            ExprKind::InlineFunction(function) => {
                function
                    .parameters
                    .iter()
                    .for_each(|parameter| self.variable(parameter));
                self.types(&function.result_type);
            }
            // A constructed node keeps its prefix, so these names are taken as written.
            ExprKind::Element(element) => {
                self.put(element.name.to_string());
                for attribute in &element.attributes {
                    self.put(attribute.name.to_string());
                    self.content(&attribute.value);
                }
                self.content(&element.content);
            }
            ExprKind::Special(special) => self.special(special),
            _ => {}
        }
    }

    fn step(&mut self, step: &Step) {
        match (&step.kind, step.axis_and_test()) {
            (StepKind::Context, _) => self.put('.'),
            (_, Some((axis, test))) => {
                self.put(axis);
                self.node_test(axis, test);
            }
            (_, None) => self.put('_'),
        }
        self.put(step.predicates.len());
    }

    fn node_test(&mut self, axis: Axis, test: &NodeTest) {
        self.put(discriminant(test));
        match test {
            NodeTest::Name(name) => self.name(name.on_axis(axis, self.namespaces)),
            NodeTest::Any => {}
            NodeTest::InNamespace(qualifier) => self.put(qualifier.namespace(self.namespaces, "")),
            NodeTest::WithLocal(local) => self.put(local),
            NodeTest::Kind(kind) => self.kind_test(kind),
        }
    }

    fn kind_test(&mut self, test: &KindTest) {
        let namespaces = self.namespaces;
        let axis = match test {
            KindTest::Attribute(_) | KindTest::SchemaAttribute(_) => Axis::Attribute,
            _ => Axis::Child,
        };
        self.put(discriminant(test));
        match test {
            KindTest::ProcessingInstruction(target) => self.put(target),
            KindTest::Document(Some(element)) => self.kind_test(element),
            KindTest::Element(named) | KindTest::Attribute(named) => self.put((
                named
                    .name
                    .as_ref()
                    .map(|name| name.on_axis(axis, namespaces)),
                named
                    .type_name
                    .as_ref()
                    .map(|name| name.as_element(namespaces)),
                named.nillable,
            )),
            KindTest::SchemaElement(name) | KindTest::SchemaAttribute(name) => {
                self.name(name.on_axis(axis, namespaces))
            }
            _ => {}
        }
    }

    fn types<'t>(&mut self, types: impl IntoIterator<Item = &'t SequenceType>) {
        self.out.push('<');
        for each in types {
            self.put((each.occurrence, discriminant(&each.item)));
            match &each.item {
                ItemType::Item => {}
                ItemType::Atomic(name) => self.name(name.as_element(self.namespaces)),
                ItemType::Node(test) => self.kind_test(test),
                ItemType::Function(parts) | ItemType::Map(parts) | ItemType::Array(parts) => {
                    deeper(|| self.types(parts))
                }
            }
        }
        self.out.push('>');
    }

    fn suffix(&mut self, suffix: &Suffix) {
        self.put(discriminant(suffix));
        match suffix {
            Suffix::Predicate(_) => {}
            Suffix::Lookup(key) => self.put(discriminant(key)),
            Suffix::Arguments(arguments) | Suffix::DynamicArrow { arguments, .. } => {
                self.put(arguments.len())
            }
            Suffix::Arrow(call) => {
                self.name(call.name.as_function(self.namespaces));
                self.put(call.arguments.len());
            }
        }
    }

    fn variable(&mut self, variable: &Variable) {
        self.variable_name(Some(&variable.name));
        self.types(&variable.declared_type);
    }

    fn clause(&mut self, clause: &Clause) {
        self.put(discriminant(&clause.kind));
        match &clause.kind {
            ClauseKind::For {
                binding,
                allowing_empty,
                position,
            } => {
                self.variable(&binding.variable);
                self.put(allowing_empty);
                self.variable_name(position.as_ref());
            }
            ClauseKind::Let(binding) => self.variable(&binding.variable),
            ClauseKind::Window(window) => {
                self.put((window.sliding, window.only_end));
                self.variable(&window.binding.variable);
                for condition in std::iter::once(&window.start).chain(&window.end) {
                    condition
                        .variables
                        .iter()
                        .for_each(|name| self.variable_name(name.as_ref()));
                }
            }
            ClauseKind::Where(_) => {}
            ClauseKind::GroupBy(keys) => {
                for key in keys {
                    self.variable(&key.variable);
                    self.put((key.value.is_some(), &key.collation));
                }
            }
            ClauseKind::OrderBy { stable, keys } => {
                for key in keys {
                    self.put((stable, key.descending, key.empty_greatest, &key.collation));
                }
            }
            ClauseKind::Count(name) => self.variable_name(Some(name)),
        }
    }

    fn content(&mut self, parts: &[Content]) {
        self.put(parts.len());
        for part in parts {
            match part {
                Content::Text {
                    value, boundary, ..
                } => self.put((value, boundary)),
                _ => self.put(discriminant(part)),
            }
        }
    }

    fn special(&mut self, special: &Special) {
        self.put(discriminant(special));
        match special {
            Special::Computed { kind, name, .. } => {
                self.put(kind);
                if let Some(ComputedName::Fixed(name)) = name {
                    self.put(name.to_string());
                }
            }
            Special::Switch { cases, .. } => {
                cases.iter().for_each(|case| self.put(case.values.len()))
            }
            Special::Typeswitch { cases, .. } => {
                for case in cases {
                    self.variable_name(case.variable.as_ref());
                    self.types(&case.types);
                }
            }
            Special::Try { catches, .. } => {
                for catch in catches {
                    self.put(catch.errors.len());
                    catch
                        .errors
                        .iter()
                        .for_each(|test| self.node_test(Axis::Child, test));
                }
            }
            Special::Wrapped { head, .. } => self.put(head),
            Special::Interpolation(parts) => self.content(parts),
        }
    }
}
