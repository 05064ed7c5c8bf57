//! The variables, node tests and uninterpreted shapes that the normal form refers to by number.

use rustc_hash::FxHashMap;

use crate::base::span::{Span, line_and_column};
use crate::knowledge::constraint::NodeName;
use crate::syntax::xpath::key::Key;
use crate::xml::lexical::collapse_space;

const EXCERPT_BYTES: usize = 60;

/// A variable of the query, one made for a step, or a constant. No two binders share one.
pub(super) type Var = u32;

/// A node test, with its kind of node.
pub(super) type Test = u32;

/// An uninterpreted expression with its variables left open.
pub(super) type Shape = u32;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Role {
    /// Made for a step; printed under a name of our choosing, if at all.
    #[default]
    Anonymous,
    /// The user's, with its name as written.
    Named(String),
    /// A string, as written.
    Constant(String),
    /// The context item.
    Focus,
    /// What a leading `/` selects.
    Root,
}

/// What is known of the items of a value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Items {
    pub are_nodes: bool,
    /// Nodes in document order, each once.
    pub are_sorted: bool,
    /// They compare as strings: nodes, strings and the values of nodes.
    pub are_text: bool,
    /// The test that they all pass, or that the nodes passed whose values they are.
    pub test: Option<Test>,
}

impl Items {
    pub const NODES: Self = Self {
        are_nodes: true,
        are_sorted: false,
        are_text: true,
        test: None,
    };
    pub const NODE_SET: Self = Self {
        are_sorted: true,
        ..Self::NODES
    };
}

#[derive(Clone, Debug, Default)]
pub(super) struct Variable {
    pub role: Role,
    /// False for a sequence, such as a `let` binds.
    pub is_single: bool,
    pub items: Items,
    /// The root of its tree, where known.
    pub root: Option<Var>,
    /// Whether it is in the context node's document, the one that constraints speak of.
    pub is_home: bool,
    /// Whether its loop decides in which order values first appear.
    pub is_looped: bool,
    /// Whether it was copied from an inner block, to take the place of the variables beside it.
    pub is_borrowed: bool,
    /// Where it comes from.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum NodeKind {
    Element,
    Attribute,
    Text,
    /// Any other, or more than one. The value of such a node need not be untyped.
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct TestInfo {
    pub kind: NodeKind,
    /// For a test of one exact name.
    pub name: Option<NodeName>,
    /// As first written, with any `@`.
    pub text: String,
}

pub(super) const ANY_ELEMENT: Test = 0;
pub(super) const ANY_ATTRIBUTE: Test = 1;

#[derive(Debug)]
pub(super) struct Vocabulary {
    variables: Vec<Variable>,
    constants: FxHashMap<String, Var>,
    tests: Vec<TestInfo>,
    test_numbers: FxHashMap<(NodeKind, Key), Test>,
    shapes: FxHashMap<ShapeKey, Shape>,
    shape_count: Shape,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum ShapeKey {
    /// The value of the one argument.
    Argument,
    Expr(Key),
    /// An operator between operands that have these shapes.
    Comparison(String, [Shape; 2]),
}

impl Default for Vocabulary {
    fn default() -> Self {
        let wildcard = |kind, text: &str| TestInfo {
            kind,
            name: None,
            text: text.to_owned(),
        };
        Self {
            variables: Vec::new(),
            constants: FxHashMap::default(),
            tests: vec![
                wildcard(NodeKind::Element, "*"),
                wildcard(NodeKind::Attribute, "@*"),
            ],
            test_numbers: FxHashMap::default(),
            shapes: FxHashMap::default(),
            shape_count: 0,
        }
    }
}

impl Vocabulary {
    /// The number that the next variable will get.
    pub fn next_variable(&self) -> Var {
        self.variables.len() as Var
    }

    pub fn add(&mut self, variable: Variable) -> Var {
        self.variables.push(variable);
        self.next_variable() - 1
    }

    pub fn get(&self, var: Var) -> Option<&Variable> {
        self.variables.get(var as usize)
    }

    pub fn constant(&mut self, value: &str, written: &str) -> Var {
        if let Some(&known) = self.constants.get(value) {
            return known;
        }
        let var = self.add(Variable {
            role: Role::Constant(written.to_owned()),
            is_single: true,
            items: Items {
                are_text: true,
                ..Items::default()
            },
            ..Variable::default()
        });
        self.constants.insert(value.to_owned(), var);
        var
    }

    pub fn add_test(&mut self, key: Key, info: TestInfo) -> Test {
        *self
            .test_numbers
            .entry((info.kind, key))
            .or_insert_with(|| {
                self.tests.push(info);
                self.tests.len() as Test - 1
            })
    }

    pub fn test(&self, test: Test) -> &TestInfo {
        &self.tests[test as usize]
    }

    pub fn test_count(&self) -> usize {
        self.tests.len()
    }

    /// Whether the items are elements, attributes or text, or the untyped values of such.
    pub fn are_untyped(&self, items: Items) -> bool {
        items
            .test
            .is_some_and(|test| self.test(test).kind != NodeKind::Other)
    }

    /// A variable in the user's words: its name, or else the step or the expression that it stands for.
    pub fn words(&self, var: Var, source: &str) -> String {
        match &self[var].role {
            Role::Named(name) => format!("${name}"),
            Role::Constant(written) => excerpt(written),
            Role::Focus => ".".to_owned(),
            Role::Root => "/".to_owned(),
            Role::Anonymous => excerpt(self[var].span.text(source)),
        }
    }

    /// The same with its place, which tells it from others.
    pub fn words_and_place(&self, var: Var, source: &str) -> String {
        let (words, span) = (self.words(var, source), self[var].span);
        let (line, column) = line_and_column(source, span.start);
        if span.start == span.end {
            words
        } else {
            format!("{words} ({line}:{column})")
        }
    }

    pub fn shape(&mut self, key: ShapeKey) -> Shape {
        *self.shapes.entry(key).or_insert_with(|| {
            self.shape_count += 1;
            self.shape_count
        })
    }

    /// A shape equal to no other, for what may give a different value each time.
    pub fn unique_shape(&mut self) -> Shape {
        self.shape_count += 1;
        self.shape_count
    }
}

impl std::ops::Index<Var> for Vocabulary {
    type Output = Variable;

    fn index(&self, var: Var) -> &Variable {
        &self.variables[var as usize]
    }
}

impl std::ops::IndexMut<Var> for Vocabulary {
    fn index_mut(&mut self, var: Var) -> &mut Variable {
        &mut self.variables[var as usize]
    }
}

/// The start of a text, on one line.
pub(super) fn excerpt(text: &str) -> String {
    let start = &text[..text.floor_char_boundary(EXCERPT_BYTES)];
    collapse_space(start) + if start.len() < text.len() { "…" } else { "" }
}
