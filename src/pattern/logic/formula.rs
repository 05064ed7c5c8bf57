//! Formulas about a node and its surroundings. Equal formulas are stored once.

use std::hash::Hash;
use std::ops::Not;

use rustc_hash::FxHashMap;

use super::name_test::NameTest;
use super::value::{Check, Subject, ValueTest};
use crate::syntax::xpath::key::Key;
use crate::xml::NodeKind;

/// A stored [`Shape`] or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Formula(u32);

impl Formula {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn constant(truth: bool) -> Self {
        Self::TRUE.signed(truth)
    }

    pub fn number(self) -> u32 {
        self.0
    }

    pub fn from_number(number: u32) -> Self {
        Self(number)
    }

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    /// The formula itself if `keep`, else its negation.
    pub fn signed(self, keep: bool) -> Self {
        if keep { self } else { !self }
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// One move from a node to its neighbours. Attributes are no children and have no siblings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Move {
    Child,
    Attribute,
    Parent,
    Next,
    Previous,
    /// To the answers of an expression that is not modelled. They may be in any tree.
    Elsewhere(Opaque),
}

/// An expression that is not modelled, equal only to itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Opaque(pub u32);

/// A property that any node may have or lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Flag {
    /// The node is the answer on which two queries are compared.
    Answer,
    /// The node is the context node.
    Context,
    Opaque(Opaque),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    True,
    And(Box<[Formula]>),
    Kind(NodeKind),
    Named(NameTest),
    Value(Subject, ValueTest),
    Flag(Flag),
    /// Some neighbour satisfies the formula.
    Step(Move, Formula),
    /// `goal` holds after zero or more moves, and `keep` holds at each node before that.
    Until {
        along: Move,
        keep: Formula,
        goal: Formula,
    },
    /// The same as its formula, but it only rules out the opposite and needs no support.
    Given(Formula),
}

/// Values numbered in order of first appearance.
#[derive(Clone, Debug)]
pub(crate) struct Numbering<T> {
    values: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self {
            values: Vec::new(),
            numbers: FxHashMap::default(),
        }
    }
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }

    pub fn get(&self, number: u32) -> &T {
        &self.values[number as usize]
    }

    pub fn values(&self) -> &[T] {
        &self.values
    }
}

/// The formulas of one question.
#[derive(Clone, Debug)]
pub(crate) struct Formulas {
    shapes: Numbering<Shape>,
    opaque_keys: Numbering<(String, Vec<Key>)>,
    opaque_texts: Vec<String>,
}

impl Default for Formulas {
    fn default() -> Self {
        let mut formulas = Self {
            shapes: Numbering::default(),
            opaque_keys: Numbering::default(),
            opaque_texts: Vec::new(),
        };
        formulas.add(Shape::True);
        formulas
    }
}

impl Formulas {
    pub fn is_root(&mut self) -> Formula {
        !self.step(Move::Parent, Formula::TRUE)
    }

    /// The shape of the formula, or of the one that it negates.
    pub fn shape(&self, formula: Formula) -> &Shape {
        self.shapes.get(formula.0 >> 1)
    }

    pub fn shapes(&self) -> &[Shape] {
        self.shapes.values()
    }

    fn add(&mut self, shape: Shape) -> Formula {
        Formula(self.shapes.number(shape) << 1)
    }

    /// The expression with this key, used in this role. `text` names it to the user.
    pub fn opaque(&mut self, role: String, key: Vec<Key>, text: &str) -> Opaque {
        let number = self.opaque_keys.number((role, key));
        if number as usize == self.opaque_texts.len() {
            self.opaque_texts.push(text.chars().take(80).collect());
        }
        Opaque(number)
    }

    pub fn opaque_text(&self, opaque: Opaque) -> &str {
        &self.opaque_texts[opaque.0 as usize]
    }

    pub fn kind(&mut self, kind: NodeKind) -> Formula {
        self.add(Shape::Kind(kind))
    }

    pub fn named(&mut self, test: NameTest) -> Formula {
        self.add(Shape::Named(test))
    }

    pub fn value(&mut self, subject: Subject, test: ValueTest) -> Formula {
        match test.constant() {
            Some(truth) => Formula::constant(truth),
            None if test.check == Check::Length(1) => {
                !self.value(subject, ValueTest::equals(test.view, ""))
            }
            None => self.add(Shape::Value(subject, test)),
        }
    }

    pub fn flag(&mut self, flag: Flag) -> Formula {
        self.add(Shape::Flag(flag))
    }

    pub fn given(&mut self, literal: Formula) -> Formula {
        self.add(Shape::Given(literal))
    }

    /// The operands of a conjunction, or else the formula alone.
    pub fn conjuncts(&self, formula: Formula) -> Vec<Formula> {
        match self.shape(formula) {
            Shape::And(parts) if formula.is_positive() => parts.to_vec(),
            _ => vec![formula],
        }
    }

    /// A name test on this kind of node that the formula has as a conjunct; an exact one if any is.
    pub fn required_name(&self, formula: Formula, kind: NodeKind) -> Option<&NameTest> {
        let parts = match self.shape(formula) {
            Shape::And(parts) if formula.is_positive() => &parts[..],
            _ => std::slice::from_ref(&formula),
        };
        let tests = parts.iter().filter_map(|&part| match self.shape(part) {
            Shape::Named(test) if part.is_positive() && test.kind == kind => Some(test),
            _ => None,
        });
        tests.max_by_key(|test| (test.local.is_some(), test.namespace.is_some()))
    }

    pub fn all(&mut self, operands: impl IntoIterator<Item = Formula>) -> Formula {
        let mut parts = Vec::new();
        for operand in operands {
            match self.shape(operand) {
                Shape::True if operand.is_positive() => {}
                Shape::True => return Formula::FALSE,
                Shape::And(inner) if operand.is_positive() => parts.extend_from_slice(inner),
                _ => parts.push(operand),
            }
        }
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Formula::TRUE,
            [only] => only,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Formula::FALSE,
            _ => self.add(Shape::And(parts.into())),
        }
    }

    pub fn any(&mut self, operands: impl IntoIterator<Item = Formula>) -> Formula {
        !self.all(operands.into_iter().map(Not::not))
    }

    pub fn and(&mut self, left: Formula, right: Formula) -> Formula {
        self.all([left, right])
    }

    pub fn or(&mut self, left: Formula, right: Formula) -> Formula {
        self.any([left, right])
    }

    pub fn if_else(&mut self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        let branches = [self.and(condition, then), self.and(!condition, otherwise)];
        self.any(branches)
    }

    pub fn differ(&mut self, left: Formula, right: Formula) -> Formula {
        self.if_else(left, !right, right)
    }

    pub fn step(&mut self, along: Move, goal: Formula) -> Formula {
        if goal == Formula::FALSE {
            return goal;
        }
        self.add(Shape::Step(along, goal))
    }

    /// Every neighbour satisfies `goal`.
    pub fn every_step(&mut self, along: Move, goal: Formula) -> Formula {
        !self.step(along, !goal)
    }

    pub fn until(&mut self, along: Move, keep: Formula, goal: Formula) -> Formula {
        if goal.positive() == Formula::TRUE || keep == Formula::FALSE {
            return goal;
        }
        self.add(Shape::Until { along, keep, goal })
    }

    /// `goal` holds after zero or more moves.
    pub fn eventually(&mut self, along: Move, goal: Formula) -> Formula {
        match *self.shape(goal) {
            Shape::Until {
                along: inner,
                keep: Formula::TRUE,
                ..
            } if inner == along && goal.is_positive() => goal,
            _ => self.until(along, Formula::TRUE, goal),
        }
    }

    /// `goal` holds after one or more moves.
    pub fn later(&mut self, along: Move, goal: Formula) -> Formula {
        let rest = self.eventually(along, goal);
        self.step(along, rest)
    }

    /// `goal` holds at a child or at an attribute.
    pub fn below(&mut self, goal: Formula) -> Formula {
        let places = [Move::Child, Move::Attribute].map(|along| self.step(along, goal));
        self.any(places)
    }

    /// `goal` holds at the node or at any node under it, attributes included.
    pub fn inside(&mut self, goal: Formula) -> Formula {
        let on_attribute = self.step(Move::Attribute, goal);
        let here = self.or(goal, on_attribute);
        self.eventually(Move::Child, here)
    }
}
