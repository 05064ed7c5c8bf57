//! What the data model and the constraints say of a node, as formulas.

use std::cmp::Ordering;

use super::formula::{Formula, Formulas, Move};
use super::name_test::NameTest;
use super::value::{Check, Subject, ValueTest, View, is_space};
use crate::knowledge::constraint::{Constraint, NodeName};
use crate::xml::NodeKind;

pub(crate) fn kind_of(name: &NodeName) -> NodeKind {
    if name.is_attribute {
        NodeKind::Attribute
    } else {
        NodeKind::Element
    }
}

impl Formulas {
    pub fn is_empty_string(&mut self) -> Formula {
        self.value(Subject::Own, ValueTest::equals(View::RAW, ""))
    }

    pub fn is_blank(&mut self) -> Formula {
        self.value(Subject::Own, ValueTest::equals(View::NORMALIZED, ""))
    }

    /// What follows for the descendants of an element whose value passes or fails a test.
    pub fn implied_by_value(&mut self, test: &ValueTest, passes: bool) -> Formula {
        let text = self.kind(NodeKind::Text);
        let some_text = if excludes_blank(test, passes) {
            let blank = self.is_blank();
            let words = self.and(text, !blank);
            self.later(Move::Child, words)
        } else if test.holds("") != passes {
            self.later(Move::Child, text)
        } else {
            Formula::TRUE
        };
        let of_each_part = match (&test.check, test.view, passes) {
            (Check::Text(Ordering::Equal, whole), View::RAW, true) if whole.is_empty() => !text,
            (Check::Text(Ordering::Equal, whole), View::RAW, true) => {
                self.value(Subject::Own, ValueTest::raw(Check::Within(whole.clone())))
            }
            (Check::Text(Ordering::Equal, whole), _, true) if whole.is_empty() => self.is_blank(),
            (Check::Contains(_) | Check::Length(_), View::RAW | View::NORMALIZED, false) => {
                !self.value(Subject::Own, test.clone())
            }
            _ => Formula::TRUE,
        };
        let element = self.kind(NodeKind::Element);
        let part = self.or(element, text);
        let offender = self.and(part, !of_each_part);
        let offender = self.later(Move::Child, offender);
        self.and(some_text, !offender)
    }

    /// What a constraint asks of a node that passes the tests of the names that `is_a` accepts.
    pub fn obligation(
        &mut self,
        constraint: &Constraint,
        is_a: impl Fn(&NodeName) -> bool,
    ) -> Formula {
        match constraint {
            Constraint::Child(parent, child) if is_a(parent) => self.has(child),
            Constraint::Descendant(above, below) if is_a(above) => {
                let has = self.has(below);
                self.eventually(Move::Child, has)
            }
            Constraint::CoOccurrence(one, other) => {
                let pairs = [(one, other), (other, one)].into_iter();
                let partners = pairs.filter(|(own, _)| is_a(own)).map(|(_, partner)| {
                    let (is_top, has) = (self.kind(NodeKind::Document), self.has(partner));
                    let is_served = self.or(is_top, has);
                    self.step(Move::Parent, is_served)
                });
                let partners: Vec<Formula> = partners.collect();
                self.all(partners)
            }
            Constraint::Sibling {
                parent,
                present,
                required,
            } if is_a(parent) => {
                let mut ways: Vec<Formula> = present.iter().map(|name| !self.has(name)).collect();
                ways.push(self.has(required));
                self.any(ways)
            }
            Constraint::Parent(parent, child) if is_a(child) => {
                let parent = self.is_named(parent);
                self.step(Move::Parent, parent)
            }
            Constraint::Ancestor(above, below) if is_a(below) => {
                let above = self.is_named(above);
                self.later(Move::Parent, above)
            }
            _ => Formula::TRUE,
        }
    }

    fn is_named(&mut self, name: &NodeName) -> Formula {
        self.named(NameTest::exact(kind_of(name), name.name.clone()))
    }

    fn has(&mut self, child: &NodeName) -> Formula {
        let along = if child.is_attribute {
            Move::Attribute
        } else {
            Move::Child
        };
        let child = self.is_named(child);
        self.step(along, child)
    }
}

/// Whether every string with this outcome has a character other than white space.
fn excludes_blank(test: &ValueTest, passes: bool) -> bool {
    match &test.check {
        Check::Text(Ordering::Equal, text) if !passes => {
            test.view == View::NORMALIZED && text.is_empty()
        }
        Check::Text(Ordering::Equal, part)
        | Check::Contains(part)
        | Check::StartsWith(part)
        | Check::EndsWith(part) => passes && !part.chars().all(is_space),
        Check::Number(..) => passes,
        Check::Length(_) => passes && test.view == View::NORMALIZED,
        Check::Text(..) | Check::Within(_) => false,
    }
}
