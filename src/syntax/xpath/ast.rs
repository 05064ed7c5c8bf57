//! The syntax tree of XPath 1.0 to 3.1, XSLT patterns and XQuery 3.1.
//!
//! The tree records what was written, so that an edit can be spliced into the source: nothing is
//! desugared, names are lexical, and a span runs from a first token to a last one. Chains are
//! flat lists, so the tree is deep only where the text nests.

pub(crate) use super::ast_names::*;
pub(crate) use super::ast_xquery::*;
use crate::base::budget::deeper;
use crate::base::span::Span;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// A string literal, decoded.
    String(String),
    Number(Number),
    Variable(QName),
    /// `()`, and the nothing between `{` and `}`.
    Empty,
    Parenthesized(Box<Expr>),
    /// Anything with a step, a slash or a final predicate: `a`, `.`, `/`, `$x[1]`, `f()/b`.
    Path(Path),
    Call(Call),
    /// `a, b`
    Sequence(Chain),
    Or(Chain),
    And(Chain),
    /// A general, value or node comparison. XPath 1.0's `a = b = c` nests to the left.
    Comparison(Box<Comparison>),
    /// `a || b`
    Concat(Chain),
    /// `a to b`
    Range(Chain),
    /// Either `+` and `-`, or `*`, `div`, `idiv` and `mod`.
    Arithmetic(Chain),
    Union(Chain),
    IntersectExcept(Chain),
    /// `a ! b`
    SimpleMap(Chain),
    /// A run of signs; `negative` if an odd number of them are `-`.
    Unary {
        negative: bool,
        operand: Box<Expr>,
    },
    /// `instance of`, `treat as`, `castable as`, `cast as`.
    Typed(Box<Typed>),
    /// Dynamic calls, lookups and arrows. Predicates after the last of them belong to a [`Step`].
    Postfix {
        base: Box<Expr>,
        suffixes: Vec<Suffix>,
    },
    /// `?key`, on the context item.
    UnaryLookup(LookupKey),
    /// `?` as an argument.
    Placeholder,
    /// `if … then … else if … then … else …`
    If {
        branches: Vec<Branch>,
        otherwise: Box<Expr>,
    },
    /// XQuery's FLWOR, and XPath's `for` and `let`.
    Flwor(Box<Flwor>),
    Quantified(Box<Quantified>),
    /// `name#arity`
    FunctionReference {
        name: QName,
        arity: usize,
    },
    InlineFunction(Box<Function>),
    /// `map { key: value }`
    Map(Vec<(Expr, Expr)>),
    /// `[a, b]`, or `array { a }` with one member if `curly`.
    Array {
        curly: bool,
        members: Vec<Expr>,
    },
    /// `<a>…</a>`
    Element(Box<DirectElement>),
    /// The rest of XQuery.
    Special(Box<Special>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Number {
    pub kind: NumberKind,
    /// The nearest double. Integers and decimals are exact only in `text`.
    pub value: f64,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NumberKind {
    Integer,
    Decimal,
    Double,
}

/// Two or more operands of one precedence, which associate to the left.
#[derive(Clone, Debug)]
pub(crate) struct Chain {
    pub operands: Vec<Expr>,
    /// `operators[i]` stands between `operands[i]` and `operands[i + 1]`.
    pub operators: Vec<(Operator, Span)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Comma,
    Or,
    And,
    Concat,
    To,
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
    /// `|` or `union`
    Union,
    Intersect,
    Except,
    Map,
}

#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pub left: Expr,
    pub operator: Comparator,
    pub operator_span: Span,
    pub right: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparator {
    /// `=`, `!=`, `<`, …: true if some pair of items compares so.
    General(Relation),
    /// `eq`, `ne`, `lt`, …
    Value(Relation),
    Is,
    /// `<<`
    Precedes,
    /// `>>`
    Follows,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Relation {
    /// The relation that holds with the operands swapped.
    pub fn flipped(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::NotEqual => self,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Path {
    /// Empty for the lone `/`.
    pub steps: Vec<Step>,
}

impl Path {
    /// Whether it starts with `/` or `//`.
    pub fn is_absolute(&self) -> bool {
        self.steps
            .first()
            .is_none_or(|first| first.separator.is_some())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// The slash before the step. Only the first step of a relative path has none.
    pub separator: Option<Separator>,
    pub kind: StepKind,
    /// The step without its separator and its predicates.
    pub head: Span,
    pub predicates: Vec<Predicate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Separator {
    /// `//`, which means `/descendant-or-self::node()/`.
    pub double: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum StepKind {
    /// `a`, `@a`, `child::a`. The axis is the one meant, `explicit` if written with `::`.
    Axis {
        axis: Axis,
        explicit: bool,
        test: NodeTest,
        test_span: Span,
    },
    /// `.`, which unlike `self::node()` also takes an item that is no node.
    Context,
    /// `..`
    Parent,
    /// Any other expression: `$x`, `f()`, `(a | b)`. Its predicates count along its whole result.
    Primary(Box<Expr>),
}

static ANY_NODE: NodeTest = NodeTest::Kind(KindTest::Node);

impl Step {
    /// The step with its predicates, without its separator.
    pub fn span(&self) -> Span {
        self.predicates
            .last()
            .map_or(self.head, |last| self.head.to(last.span))
    }

    /// Whether `//` precedes it.
    pub fn follows_double_slash(&self) -> bool {
        self.separator.is_some_and(|separator| separator.double)
    }

    /// What the step means on a node; `.` is `self::node()` and `..` is `parent::node()`.
    pub fn axis_and_test(&self) -> Option<(Axis, &NodeTest)> {
        match &self.kind {
            StepKind::Axis { axis, test, .. } => Some((*axis, test)),
            StepKind::Context => Some((Axis::Itself, &ANY_NODE)),
            StepKind::Parent => Some((Axis::Parent, &ANY_NODE)),
            StepKind::Primary(_) => None,
        }
    }

    pub fn primary(&self) -> Option<&Expr> {
        match &self.kind {
            StepKind::Primary(primary) => Some(primary),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub expr: Expr,
    /// With the brackets.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub name: QName,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) enum Suffix {
    Predicate(Predicate),
    Arguments(Vec<Expr>),
    Lookup(LookupKey),
    /// `=> f(…)`: the value so far is a further, first argument.
    Arrow(Call),
    /// `=> $f(…)` or `=> (…)(…)`
    DynamicArrow {
        function: Expr,
        arguments: Vec<Expr>,
    },
}

#[derive(Clone, Debug)]
pub(crate) enum LookupKey {
    /// `?*`
    All,
    /// `?name` as a string, `?1`, or `?(…)`.
    Key(Box<Expr>),
}

#[derive(Clone, Debug)]
pub(crate) struct Typed {
    pub operand: Expr,
    pub operator: TypeOperator,
    pub target: SequenceType,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TypeOperator {
    InstanceOf,
    Treat,
    Castable,
    Cast,
}

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub condition: Expr,
    pub then: Expr,
}

impl Expr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        Self { kind, span }
    }

    /// The expression inside any parentheses.
    pub fn unparenthesized(&self) -> &Expr {
        let mut expr = self;
        while let ExprKind::Parenthesized(inner) = &expr.kind {
            expr = inner;
        }
        expr
    }

    /// The path that this is, inside any parentheses.
    pub fn as_path(&self) -> Option<&Path> {
        match &self.unparenthesized().kind {
            ExprKind::Path(path) => Some(path),
            _ => None,
        }
    }

    /// The local name that the last step tests, if this is a path.
    pub fn last_name(&self) -> Option<&str> {
        match self.as_path()?.steps.last()?.axis_and_test()? {
            (_, NodeTest::Name(name)) => Some(&name.local),
            _ => None,
        }
    }

    /// Whether this is a bare `.`, inside any parentheses.
    pub fn is_context_item(&self) -> bool {
        matches!(
            self.as_path().map(|path| path.steps.as_slice()),
            Some([Step { separator: None, kind: StepKind::Context, predicates, .. }])
                if predicates.is_empty()
        )
    }

    /// The operands and operators, if this is a chain of any kind.
    pub fn as_chain(&self) -> Option<&Chain> {
        match &self.kind {
            ExprKind::Sequence(chain)
            | ExprKind::Or(chain)
            | ExprKind::And(chain)
            | ExprKind::Concat(chain)
            | ExprKind::Range(chain)
            | ExprKind::Arithmetic(chain)
            | ExprKind::Union(chain)
            | ExprKind::IntersectExcept(chain)
            | ExprKind::SimpleMap(chain) => Some(chain),
            _ => None,
        }
    }
}

/// A tree may be dropped on any stack, however deep it is.
impl Drop for Expr {
    fn drop(&mut self) {
        let kind = std::mem::replace(&mut self.kind, ExprKind::Empty);
        deeper(|| drop(kind));
    }
}
