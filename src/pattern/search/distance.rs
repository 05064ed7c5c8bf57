//! How far each class of node is from satisfying a formula.
//!
//! The search tries near classes first and skips those that can never do. Only that last part
//! bears on a verdict, and it errs on the side of "can".

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::universe::Universe;
use crate::base::budget::deeper;
use crate::knowledge::grammar::NameClass;
use crate::knowledge::index::{Class, Family};
use crate::pattern::logic::formula::{Flag, Formula, Formulas, Move, Shape};
use crate::pattern::logic::name_test::{Fit, NameTest, namespace_fit};
use crate::pattern::logic::value::Subject;
use crate::xml::NodeKind;

pub(super) const NEVER: u8 = u8::MAX;

/// A witness cannot arrange what is not modelled, so the search takes any other way first.
const UNMODELLED: u8 = 30;

/// A witness through a widened type may be invalid.
const WIDENED: u8 = 20;

/// A witness reads better if it goes through declared elements than through a lax wildcard.
const UNDECLARED: u8 = 4;

/// One distance for each class.
pub(super) type Row = Rc<[u8]>;

pub(super) struct Distances<'a> {
    universe: Universe<'a>,
    rows: FxHashMap<Formula, Row>,
    zero: Row,
}

fn add(left: u8, right: u8) -> u8 {
    if left == NEVER || right == NEVER {
        NEVER
    } else {
        left.saturating_add(right).min(NEVER - 1)
    }
}

impl<'a> Distances<'a> {
    pub fn new(universe: Universe<'a>) -> Self {
        Self {
            universe,
            rows: FxHashMap::default(),
            zero: vec![0; universe.index.classes() as usize].into(),
        }
    }

    pub fn at(&mut self, formulas: &Formulas, formula: Formula, class: Class) -> u8 {
        match self.rows.get(&formula) {
            Some(row) => row[class as usize],
            None => self.row(formulas, formula)[class as usize],
        }
    }

    pub fn row(&mut self, formulas: &Formulas, formula: Formula) -> Row {
        if let Some(row) = self.rows.get(&formula) {
            return row.clone();
        }
        let row = deeper(|| self.measure(formulas, formula));
        self.rows.insert(formula, row.clone());
        row
    }

    /// Replaces a row by one that knows more.
    pub fn refine(&mut self, formula: Formula, row: Vec<u8>) {
        self.rows.insert(formula, row.into());
    }

    /// Has the row measured anew, from the rows of the formula's parts.
    pub fn forget(&mut self, formula: Formula) {
        self.rows.remove(&formula);
    }

    /// What it costs a witness to have a node of this class at all.
    pub fn penalty(&self, class: Class) -> u8 {
        match self.universe.element(class) {
            Some(element) if element.widened => WIDENED,
            Some(element) if element.except.is_some() => UNDECLARED,
            _ => 0,
        }
    }

    fn uniform(&self, distance: u8) -> Vec<u8> {
        vec![distance; self.zero.len()]
    }

    fn measure(&mut self, formulas: &Formulas, formula: Formula) -> Row {
        let wanted = formula.is_positive();
        let row = match *formulas.shape(formula) {
            Shape::True if !wanted => self.uniform(NEVER),
            Shape::And(ref parts) => {
                let mut row = self.uniform(if wanted { 0 } else { NEVER });
                for part in parts {
                    let other = self.row(formulas, part.signed(wanted));
                    let pairs = row.iter_mut().zip(other.iter());
                    if wanted {
                        pairs.for_each(|(own, &other)| *own = add(*own, other));
                    } else {
                        pairs.for_each(|(own, &other)| *own = other.min(*own));
                    }
                }
                row
            }
            Shape::Kind(kind) => {
                let (inside, outside) = if wanted { (0, NEVER) } else { (NEVER, 0) };
                let mut row = self.uniform(outside);
                self.classes(kind)
                    .for_each(|class| row[class as usize] = inside);
                row
            }
            Shape::Named(ref test) if wanted => self.named(test),
            Shape::Flag(Flag::Opaque(_))
            | Shape::Step(Move::Elsewhere(_), _)
            | Shape::Value(Subject::Computed(_) | Subject::Counted(_), _) => {
                self.uniform(UNMODELLED)
            }
            // Refusing a demand comes after meeting it.
            Shape::Step(Move::Next, goal) if matches!(formulas.shape(goal), Shape::Given(_)) => {
                self.uniform(NEVER - 1)
            }
            Shape::Step(Move::Attribute, goal) if wanted => self.with_attribute(formulas, goal),
            Shape::Step(along, goal) if wanted => {
                let goal = self.row(formulas, goal);
                self.moved(along, &goal, false)
            }
            Shape::Until { along, goal, .. } if wanted => {
                let goal = self.row(formulas, goal);
                let mut row = self.moved(along, &goal, true);
                row.iter_mut()
                    .zip(goal.iter())
                    .for_each(|(own, &now)| *own = now.min(*own));
                row
            }
            Shape::Until { goal, .. } => return self.row(formulas, !goal),
            _ => return self.zero.clone(),
        };
        row.into()
    }

    fn classes(&self, kind: NodeKind) -> std::ops::Range<Class> {
        let index = self.universe.index;
        match kind {
            NodeKind::Element => index.element_classes(),
            _ => index.class_of(kind)..index.class_of(kind) + 1,
        }
    }

    fn named(&self, test: &NameTest) -> Vec<u8> {
        let universe = self.universe;
        let mut row = self.uniform(NEVER);
        let mut consider = |class: Class| {
            let fit = universe
                .element(class)
                .map(|element| self.class_fit(test, &element.name));
            row[class as usize] = match fit {
                None | Some(Fit::Yes) => 0,
                Some(Fit::Maybe) => UNMODELLED,
                Some(Fit::No) => NEVER,
            };
        };
        match self.local_names(test) {
            Some(locals) if test.kind == NodeKind::Element => {
                let classes = locals
                    .iter()
                    .flat_map(|local| universe.index.elements_named(local));
                classes.for_each(&mut consider);
            }
            _ => self.classes(test.kind).for_each(consider),
        }
        row
    }

    /// The local names that may pass the test, unless any may.
    fn local_names(&self, test: &NameTest) -> Option<Vec<String>> {
        match test.exact_name() {
            Some(name) => {
                let names = self.universe.subtypes(test.kind, &name);
                Some(names.into_iter().map(|name| name.local).collect())
            }
            None => test.local.clone().map(|local| vec![local]),
        }
    }

    fn class_fit(&self, test: &NameTest, class: &NameClass) -> Fit {
        match (class, &test.namespace) {
            (NameClass::Exact(name), _) => self.universe.fit(test, name),
            _ if !self.universe.constraints.is_empty() => Fit::Yes,
            (NameClass::InNamespaces(listed), Some(namespace)) => {
                let fits = listed.iter().map(|listed| namespace_fit(listed, namespace));
                fits.fold(Fit::No, Fit::max)
            }
            (NameClass::OutsideNamespaces(listed), Some(namespace))
                if listed.contains(namespace) =>
            {
                Fit::No
            }
            (_, _) => Fit::Yes,
        }
    }

    fn with_attribute(&mut self, formulas: &Formulas, goal: Formula) -> Vec<u8> {
        let index = self.universe.index;
        let distance = add(
            self.at(formulas, goal, index.class_of(NodeKind::Attribute)),
            1,
        );
        let mut row = self.uniform(NEVER);
        let test = formulas.required_name(goal, NodeKind::Attribute);
        match test.and_then(|test| self.local_names(test)) {
            Some(locals) => {
                let owners = locals
                    .iter()
                    .flat_map(|local| index.elements_with_attribute(local));
                owners.for_each(|class| row[class as usize] = distance);
            }
            None => index
                .element_classes()
                .for_each(|class| row[class as usize] = distance),
        }
        row
    }

    /// The distances one move away from `goal`, or with `repeat` one move or more.
    fn moved(&self, along: Move, goal: &[u8], repeat: bool) -> Vec<u8> {
        let index = self.universe.index;
        let up = |row: &[u8], repeat| self.spread(row, &index.belongs_to, |of| &of.owners, repeat);
        let down = |row: &[u8], repeat| self.spread(row, &index.owns, |of| &of.members, repeat);
        match along {
            Move::Child => up(goal, repeat),
            Move::Next | Move::Previous => down(&up(goal, false), false),
            Move::Parent => {
                let mut row = down(goal, repeat);
                let owner = |class: Class| {
                    let above = if repeat { row[class as usize] } else { NEVER };
                    goal[class as usize].min(above)
                };
                let nearest = index.element_classes().map(owner).min().unwrap_or(NEVER);
                row[index.class_of(NodeKind::Attribute) as usize] = add(nearest, 1);
                row
            }
            Move::Attribute | Move::Elsewhere(_) => self.uniform(0),
        }
    }

    fn spread(
        &self,
        from: &[u8],
        families_of: &[Vec<u32>],
        targets: fn(&Family) -> &Vec<Class>,
        repeat: bool,
    ) -> Vec<u8> {
        let families = &self.universe.index.families;
        let mut row = self.uniform(NEVER);
        let mut best = vec![NEVER; families.len()];
        let sources = (0..).zip(from.iter().copied());
        let mut queue: Vec<(Class, u8)> = sources.filter(|&(_, at)| at != NEVER).collect();
        // With the nearest first, few families are visited twice.
        queue.sort_by_key(|&(_, distance)| distance);
        let mut queue = VecDeque::from(queue);
        while let Some((class, distance)) = queue.pop_front() {
            let distance = add(distance, 1 + self.penalty(class));
            for &family in &families_of[class as usize] {
                if distance >= best[family as usize] {
                    continue;
                }
                best[family as usize] = distance;
                for &target in targets(&families[family as usize]) {
                    if distance < row[target as usize] {
                        row[target as usize] = distance;
                        if repeat && distance < from[target as usize] {
                            queue.push_back((target, distance));
                        }
                    }
                }
            }
        }
        row
    }
}
