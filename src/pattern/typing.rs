//! What can be told of an expression without evaluating it. Every answer errs on the safe side.

use crate::base::name::Namespaces;
use crate::base::options::{Options, XPathVersion};
use crate::syntax::xpath::ast::*;

/// What an expression gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    /// Nodes in document order, each once.
    NodeSet,
    /// Nodes in any order, perhaps repeated.
    Nodes,
    /// Exactly one boolean.
    Boolean,
    /// A boolean or nothing.
    OptionalBoolean,
    /// Exactly one string.
    String,
    /// Exactly one number.
    Number,
    Unknown,
}

impl Type {
    pub fn is_nodes(self) -> bool {
        matches!(self, Self::NodeSet | Self::Nodes)
    }

    pub fn may_be_number(self) -> bool {
        matches!(self, Self::Number | Self::Unknown)
    }

    fn or(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            _ if self.is_nodes() && other.is_nodes() => Self::Nodes,
            _ => Self::Unknown,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Typing<'a> {
    pub namespaces: &'a Namespaces,
    pub version: XPathVersion,
    /// False where `.` may be an atomic value, as in `$x[…]`.
    pub context_is_node: bool,
}

impl<'a> Typing<'a> {
    /// For an expression whose context item is a node.
    pub fn new(options: &'a Options) -> Self {
        Self {
            namespaces: &options.namespaces,
            version: options.xpath,
            context_is_node: true,
        }
    }

    pub fn with_context(self, is_node: bool) -> Self {
        Self {
            context_is_node: is_node || self.version == XPathVersion::V1_0,
            ..self
        }
    }

    pub fn type_of(self, expr: &Expr) -> Type {
        match &expr.kind {
            ExprKind::String(_) | ExprKind::Concat(_) => Type::String,
            ExprKind::Number(_) => Type::Number,
            ExprKind::Empty | ExprKind::Union(_) | ExprKind::IntersectExcept(_) => Type::NodeSet,
            ExprKind::Parenthesized(inner) => self.type_of(inner),
            ExprKind::Path(path) => self.type_of_steps(&path.steps),
            ExprKind::Call(call) => self.type_of_call(call),
            ExprKind::Or(_) | ExprKind::And(_) | ExprKind::Quantified(_) => Type::Boolean,
            ExprKind::Comparison(comparison) => match comparison.operator {
                Comparator::General(_) => Type::Boolean,
                _ => Type::OptionalBoolean,
            },
            ExprKind::Typed(typed) => match typed.operator {
                TypeOperator::InstanceOf | TypeOperator::Castable => Type::Boolean,
                TypeOperator::Treat | TypeOperator::Cast => Type::Unknown,
            },
            ExprKind::Arithmetic(_) | ExprKind::Unary { .. }
                if self.version == XPathVersion::V1_0 =>
            {
                Type::Number
            }
            ExprKind::Sequence(chain) | ExprKind::SimpleMap(chain)
                if chain
                    .operands
                    .iter()
                    .all(|operand| self.type_of(operand).is_nodes()) =>
            {
                Type::Nodes
            }
            ExprKind::If {
                branches,
                otherwise,
            } => {
                let types = branches.iter().map(|branch| self.type_of(&branch.then));
                types.fold(self.type_of(otherwise), Type::or)
            }
            _ => Type::Unknown,
        }
    }

    /// The type of a path, or of its first few steps.
    pub fn type_of_steps(self, steps: &[Step]) -> Type {
        let is_plain_dot =
            |step: &Step| matches!(step.kind, StepKind::Context) && step.separator.is_none();
        let Some(last) = steps.last() else {
            return Type::NodeSet;
        };
        match &last.kind {
            _ if is_plain_dot(last) && !self.context_is_node => Type::Unknown,
            StepKind::Primary(_) if self.version == XPathVersion::V1_0 => Type::NodeSet,
            StepKind::Primary(primary) if last.separator.is_some() => {
                let is_nodes = self.with_context(true).type_of(primary).is_nodes();
                if is_nodes {
                    Type::NodeSet
                } else {
                    Type::Unknown
                }
            }
            StepKind::Primary(primary) => Some(self.type_of(primary))
                .filter(|of| of.is_nodes())
                .unwrap_or(Type::Unknown),
            _ => Type::NodeSet,
        }
    }

    fn type_of_call(self, call: &Call) -> Type {
        match call
            .name
            .standard_function(self.namespaces)
            .unwrap_or_default()
        {
            "boolean"
            | "not"
            | "true"
            | "false"
            | "exists"
            | "empty"
            | "contains"
            | "starts-with"
            | "ends-with"
            | "matches"
            | "lang"
            | "deep-equal"
            | "has-children"
            | "contains-token"
            | "doc-available"
            | "unparsed-text-available"
            | "function-available"
            | "element-available"
            | "type-available" => Type::Boolean,
            "string" | "normalize-space" | "concat" | "substring" | "substring-before"
            | "substring-after" | "translate" | "upper-case" | "lower-case" | "name"
            | "local-name" | "namespace-uri" | "replace" | "string-join" | "generate-id"
            | "format-number" | "normalize-unicode" => Type::String,
            "count" | "number" | "string-length" | "position" | "last" => Type::Number,
            "root" | "id" | "idref" | "key" | "doc" | "document" | "innermost" | "outermost" => {
                Type::NodeSet
            }
            _ => Type::Unknown,
        }
    }

    /// Whether a predicate may depend on the position of its item, and so is a barrier.
    pub fn is_positional(self, predicate: &Expr) -> bool {
        self.type_of(predicate).may_be_number() || self.reads_position(predicate)
    }

    /// Whether the expression may read the position or the size of its own focus.
    pub fn reads_position(self, expr: &Expr) -> bool {
        let name = match &expr.kind {
            ExprKind::Call(Call { name, .. }) | ExprKind::FunctionReference { name, .. } => {
                name.standard_function(self.namespaces)
            }
            _ => None,
        };
        let mut reads = matches!(name, Some("position" | "last" | "function-lookup"));
        expr.for_each_child(|child| {
            reads = reads || !child.new_focus && self.reads_position(child.expr)
        });
        reads
    }

    /// Whether the expression may raise a dynamic or type error on untyped nodes.
    pub fn may_fail(self, expr: &Expr) -> bool {
        let any_fails = |operands: &[Expr]| operands.iter().any(|operand| self.may_fail(operand));
        let any_lacks_nodes =
            |operands: &[Expr]| operands.iter().any(|one| !self.type_of(one).is_nodes());
        match &expr.kind {
            ExprKind::String(_) | ExprKind::Number(_) | ExprKind::Empty | ExprKind::Variable(_) => {
                false
            }
            ExprKind::Parenthesized(inner) => self.may_fail(inner),
            ExprKind::Path(path) => self.steps_may_fail(&path.steps),
            ExprKind::Or(chain) | ExprKind::And(chain) => chain
                .operands
                .iter()
                .any(|operand| self.may_fail_as_test(operand)),
            ExprKind::Sequence(chain) => any_fails(&chain.operands),
            ExprKind::Union(chain) | ExprKind::IntersectExcept(chain) => {
                any_fails(&chain.operands) || any_lacks_nodes(&chain.operands)
            }
            ExprKind::Comparison(comparison) => self.comparison_may_fail(comparison),
            ExprKind::Arithmetic(chain) if self.version == XPathVersion::V1_0 => {
                any_fails(&chain.operands)
            }
            ExprKind::Unary { operand, .. } => {
                let casts =
                    self.version != XPathVersion::V1_0 && self.type_of(operand) != Type::Number;
                casts || self.may_fail(operand)
            }
            ExprKind::If {
                branches,
                otherwise,
            } => {
                let fails = |branch: &Branch| {
                    self.may_fail_as_test(&branch.condition) || self.may_fail(&branch.then)
                };
                branches.iter().any(fails) || self.may_fail(otherwise)
            }
            ExprKind::Call(call) => self.call_may_fail(call),
            _ => true,
        }
    }

    /// The same for taking its effective boolean value, or for using it as a predicate.
    pub fn may_fail_as_test(self, expr: &Expr) -> bool {
        let may_have_no_truth =
            self.version != XPathVersion::V1_0 && self.type_of(expr) == Type::Unknown;
        may_have_no_truth || self.may_fail(expr)
    }

    pub fn steps_may_fail(self, steps: &[Step]) -> bool {
        steps.iter().enumerate().any(|(position, step)| {
            let here = self.with_context(self.context_is_node || step.separator.is_some());
            let gives_nodes = match &step.kind {
                StepKind::Primary(primary) => here.type_of(primary).is_nodes(),
                StepKind::Context => here.context_is_node,
                StepKind::Axis { .. } | StepKind::Parent => true,
            };
            let needs_node = step.separator.is_some() || step.axis_and_test().is_some();
            let inside = self.with_context(gives_nodes);
            (position == 0 && needs_node && !self.context_is_node)
                || (position + 1 < steps.len() && !gives_nodes)
                || step.primary().is_some_and(|primary| here.may_fail(primary))
                || step
                    .predicates
                    .iter()
                    .any(|predicate| inside.may_fail_as_test(&predicate.expr))
        })
    }

    fn comparison_may_fail(self, comparison: &Comparison) -> bool {
        let sides = [&comparison.left, &comparison.right];
        let is_text =
            |side: &Expr| self.type_of(side).is_nodes() || self.type_of(side) == Type::String;
        let are_both = |wanted: Type| sides.iter().all(|side| self.type_of(side) == wanted);
        let are_comparable = match comparison.operator {
            Comparator::General(_) => {
                self.version == XPathVersion::V1_0 || sides.into_iter().all(is_text)
            }
            Comparator::Value(_) => sides.into_iter().all(|side| self.is_one_string(side)),
            _ => return true,
        };
        !(are_comparable || are_both(Type::Number) || are_both(Type::Boolean))
            || sides.into_iter().any(|side| self.may_fail(side))
    }

    fn call_may_fail(self, call: &Call) -> bool {
        let arguments = &call.arguments[..];
        let is_lenient = self.version == XPathVersion::V1_0;
        let are_strings = || {
            is_lenient
                || arguments
                    .iter()
                    .all(|argument| self.is_one_string(argument))
        };
        let name = call
            .name
            .standard_function(self.namespaces)
            .unwrap_or_default();
        let is_safe = match (name, arguments) {
            ("true" | "false" | "position" | "last", []) => true,
            ("not" | "boolean", [test]) => return self.may_fail_as_test(test),
            ("exists" | "empty" | "count", [_]) => true,
            ("name" | "local-name" | "namespace-uri" | "root", []) => self.context_is_node,
            ("name" | "local-name" | "namespace-uri" | "root", [node]) => {
                self.type_of(node).is_nodes() && are_strings()
            }
            ("string" | "number" | "normalize-space" | "string-length", []) => self.context_is_node,
            (
                "string" | "number" | "normalize-space" | "string-length" | "upper-case"
                | "lower-case",
                [_],
            )
            | (
                "contains" | "starts-with" | "ends-with" | "substring-before" | "substring-after",
                [_, _],
            )
            | ("concat", [_, _, ..]) => are_strings(),
            ("translate", [_, from, to]) => {
                let is_given = |side: &Expr| is_lenient || self.type_of(side) == Type::String;
                are_strings() && is_given(from) && is_given(to)
            }
            _ => false,
        };
        !is_safe || arguments.iter().any(|argument| self.may_fail(argument))
    }

    /// Whether the expression gives one string, one node or nothing.
    fn is_one_string(self, expr: &Expr) -> bool {
        let is_single = |step: &Step| match step.axis_and_test() {
            Some((Axis::Itself | Axis::Parent, _) | (Axis::Attribute, NodeTest::Name(_))) => {
                !step.follows_double_slash()
            }
            _ => false,
        };
        match self.type_of(expr) {
            Type::String => true,
            Type::NodeSet => expr
                .as_path()
                .is_some_and(|path| path.steps.iter().all(is_single)),
            _ => false,
        }
    }
}
