//! Binding expressions, constructors and modules in the syntax tree.

use super::ast::{Expr, NodeTest, QName, SequenceType};
use crate::base::span::Span;

/// `$name as type`, where a variable is introduced.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: QName,
    pub declared_type: Option<SequenceType>,
}

/// `$name in value` or `$name := value`
#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub variable: Variable,
    pub value: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Quantified {
    /// `every` rather than `some`.
    pub every: bool,
    pub bindings: Vec<Binding>,
    pub condition: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Flwor {
    /// One for each binding: `for $a in x, $b in y` is two.
    pub clauses: Vec<Clause>,
    pub result: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Clause {
    pub kind: ClauseKind,
    /// From its keyword, or from the comma that stands for the keyword.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ClauseKind {
    For {
        binding: Binding,
        allowing_empty: bool,
        position: Option<QName>,
    },
    Let(Binding),
    Window(Box<Window>),
    Where(Expr),
    GroupBy(Vec<GroupingKey>),
    OrderBy {
        stable: bool,
        keys: Vec<OrderKey>,
    },
    Count(QName),
}

#[derive(Clone, Debug)]
pub(crate) struct Window {
    pub sliding: bool,
    pub binding: Binding,
    pub start: WindowCondition,
    pub end: Option<WindowCondition>,
    pub only_end: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct WindowCondition {
    /// The current item, then `at`, `previous` and `next`.
    pub variables: [Option<QName>; 4],
    pub when: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct GroupingKey {
    pub variable: Variable,
    /// None where the key is a variable already bound.
    pub value: Option<Expr>,
    pub collation: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct OrderKey {
    pub value: Expr,
    pub descending: bool,
    pub empty_greatest: Option<bool>,
    pub collation: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub parameters: Vec<Variable>,
    pub result_type: Option<SequenceType>,
    /// None for an external function.
    pub body: Option<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) struct DirectElement {
    pub name: QName,
    /// With the namespace declarations.
    pub attributes: Vec<DirectAttribute>,
    pub content: Vec<Content>,
}

#[derive(Clone, Debug)]
pub(crate) struct DirectAttribute {
    pub name: QName,
    pub value: Vec<Content>,
}

/// A piece of an element, of an attribute's value or of a string constructor.
#[derive(Clone, Debug)]
pub(crate) enum Content {
    /// Decoded text; `boundary` if it is the white space that XQuery strips by default.
    Text {
        value: String,
        boundary: bool,
        span: Span,
    },
    /// `{ expr }`
    Enclosed(Expr),
    /// A nested direct constructor.
    Node(Expr),
}

impl Content {
    pub fn expr(&self) -> Option<&Expr> {
        match self {
            Self::Text { .. } => None,
            Self::Enclosed(expr) | Self::Node(expr) => Some(expr),
        }
    }
}

/// An expression that only XQuery has.
#[derive(Clone, Debug)]
pub(crate) enum Special {
    /// `element a { … }`, `text { … }`, and the direct `<!--…-->` and `<?…?>`.
    Computed {
        kind: ConstructedKind,
        name: Option<ComputedName>,
        content: Expr,
    },
    Switch {
        operand: Expr,
        cases: Vec<SwitchCase>,
        default: Expr,
    },
    /// The last case is the default, and has no types.
    Typeswitch {
        operand: Expr,
        cases: Vec<TypeCase>,
    },
    Try {
        body: Expr,
        catches: Vec<Catch>,
    },
    /// `ordered`, `unordered`, `validate` or pragmas, as written in `head`, around `{ body }`.
    Wrapped {
        head: String,
        body: Expr,
    },
    /// A string constructor, in double backticks.
    Interpolation(Vec<Content>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ConstructedKind {
    Document,
    Element,
    Attribute,
    Namespace,
    Text,
    Comment,
    ProcessingInstruction,
}

#[derive(Clone, Debug)]
pub(crate) enum ComputedName {
    Fixed(QName),
    Computed(Expr),
}

#[derive(Clone, Debug)]
pub(crate) struct SwitchCase {
    pub values: Vec<Expr>,
    pub result: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct TypeCase {
    pub variable: Option<QName>,
    pub types: Vec<SequenceType>,
    pub result: Expr,
}

#[derive(Clone, Debug)]
pub(crate) struct Catch {
    pub errors: Vec<NodeTest>,
    pub result: Expr,
}

/// A main or a library module.
#[derive(Clone, Debug)]
pub(crate) struct Module {
    pub declarations: Vec<Declaration>,
    /// None in a library module.
    pub body: Option<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub kind: DeclarationKind,
    /// With the semicolon.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum DeclarationKind {
    /// `xquery version "…"`
    Version(String),
    /// `declare namespace` or `module namespace`. The empty prefix is the default for elements.
    Namespace {
        prefix: String,
        uri: String,
    },
    DefaultFunctionNamespace(String),
    /// The prefix is empty for `default element namespace`.
    Import {
        schema: bool,
        prefix: Option<String>,
        uri: String,
    },
    /// A setter, such as `boundary-space` with `preserve`, or `collation` with its URI.
    Setting {
        name: &'static str,
        value: String,
    },
    /// With its initial value, if it has one.
    Variable(Option<Expr>),
    ContextItem(Option<Expr>),
    Function(Function),
    Option,
}
