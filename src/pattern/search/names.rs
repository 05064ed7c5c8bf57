//! The few names worth trying for a node: those that its goal tells apart, and one other.

use std::rc::Rc;

use super::Search;
use super::universe::{Instance, Label};
use crate::base::budget::deeper;
use crate::base::name::Name;
use crate::knowledge::grammar::NameClass;
use crate::knowledge::index::Class;
use crate::pattern::logic::formula::{Formula, Formulas, Move, Shape};
use crate::pattern::logic::name_test::NameTest;
use crate::xml::NodeKind;

pub(crate) const OTHER_NAMESPACE: &str = "urn:example:other";

/// The name tests in a formula that can see the node at which it is asked.
#[derive(Default)]
pub(super) struct Mentions {
    /// Tests of the node itself.
    direct: Vec<Formula>,
    /// Tests that a node below it applies to a parent.
    upward: Vec<Formula>,
}

/// A local name that neither the question nor the knowledge uses.
pub(super) fn unused_local_name(formulas: &Formulas, is_known: impl Fn(&str) -> bool) -> String {
    let is_tested = |name: &str| {
        let tests = |shape: &Shape| matches!(shape, Shape::Named(test) if test.local.as_deref() == Some(name));
        formulas.shapes().iter().any(tests)
    };
    let mut name = String::from("any");
    while is_tested(&name) || is_known(&name) {
        name.push('_');
    }
    name
}

fn listed(wildcard: &NameClass) -> &[String] {
    match wildcard {
        NameClass::InNamespaces(listed) => listed,
        _ => &[],
    }
}

impl Search<'_> {
    /// The labels to try for a child of this class. See [`instances`](Self::instances).
    pub(super) fn labels_of(&mut self, class: Class, goal: &[Formula], needs: usize) -> Vec<Label> {
        let targets = NameClass::InNamespaces(vec![String::new()]);
        let names = match self.universe.element(class).map(|element| &element.name) {
            Some(NameClass::Exact(_)) => return vec![Label(class)],
            Some(wildcard) => wildcard,
            None if self.universe.index.kind(class) != NodeKind::ProcessingInstruction => {
                return vec![Label(class)];
            }
            None => &targets,
        };
        self.instances(class, names, None, goal, needs)
    }

    /// The labels that stand for all names of a wildcard, as far as the goal can tell.
    ///
    /// The first `needs` formulas may rule names out unseen, so a failure must blame them.
    pub(super) fn instances(
        &mut self,
        class: Class,
        wildcard: &NameClass,
        declared: Option<(Class, usize)>,
        goal: &[Formula],
        needs: usize,
    ) -> Vec<Label> {
        let kind = self.universe.index.kind(class);
        let element = self.universe.element(class);
        let admits = |name: &Name| {
            element.map_or_else(|| wildcard.admits(name), |element| element.admits(name))
        };
        let mut labels = Vec::new();
        for name in self
            .telling_names(kind, wildcard, goal, needs)
            .into_iter()
            .filter(admits)
        {
            let is_generic = name.local == self.other_name || name.namespace == OTHER_NAMESPACE;
            let label = self.labels.of_instance(Instance {
                class,
                name,
                is_generic,
                declared,
            });
            if !labels.contains(&label) {
                labels.push(label);
            }
        }
        labels
    }

    fn telling_names(
        &mut self,
        kind: NodeKind,
        wildcard: &NameClass,
        goal: &[Formula],
        needs: usize,
    ) -> Vec<Name> {
        let universe = self.universe;
        let passing = |name: Name| {
            let aliases = listed(wildcard)
                .iter()
                .map(|namespace| Name::new(namespace, &name.local));
            universe
                .subtypes(kind, &name)
                .into_iter()
                .chain(aliases)
                .collect::<Vec<Name>>()
        };
        let required = |&need: &Formula| self.formulas.required_name(need, kind)?.exact_name();
        if let Some(name) = goal[..needs].iter().find_map(required) {
            return passing(name);
        }
        // The order makes for small witnesses: what a need names, then a name that draws nothing.
        let sought = goal[..needs]
            .iter()
            .filter_map(|&need| self.sought_name(need, kind));
        let mut names: Vec<Name> = sought.collect();
        let tests = self.tests_in(kind, goal);
        names.extend(self.open_names(&tests, wildcard));
        let above = universe
            .index
            .names_above
            .iter()
            .map(|above| above.name.clone());
        names.extend(
            tests
                .iter()
                .filter_map(NameTest::exact_name)
                .chain(above)
                .flat_map(passing),
        );
        names
    }

    /// The name of the node at which a need can be met with no further move.
    fn sought_name(&self, mut need: Formula, kind: NodeKind) -> Option<Name> {
        while let Shape::Until { goal, .. } = *self.formulas.shape(need) {
            need = Some(goal).filter(|_| need.is_positive())?;
        }
        self.formulas.required_name(need, kind)?.exact_name()
    }

    /// A name for each way to pass and fail the tests that have a wildcard part.
    fn open_names(&self, tests: &[NameTest], wildcard: &NameClass) -> Vec<Name> {
        let open = || {
            tests
                .iter()
                .filter(|test| test.local.is_none() || test.namespace.is_none())
        };
        let mut namespaces = vec![""];
        namespaces.extend(listed(wildcard).iter().map(String::as_str));
        namespaces.extend(open().filter_map(|test| test.namespace.as_deref()));
        if open().next().is_some() || !wildcard.admits(&Name::default()) {
            namespaces.push(OTHER_NAMESPACE);
        }
        let locals = open().filter_map(|test| test.local.as_deref());
        let locals = std::iter::once(self.other_name.as_str()).chain(locals);
        let pairs =
            locals.flat_map(|local| namespaces.iter().map(move |&uri| Name::new(uri, local)));
        pairs.collect()
    }

    fn tests_in(&mut self, kind: NodeKind, goal: &[Formula]) -> Vec<NameTest> {
        let mut atoms = Vec::new();
        for &formula in goal {
            let mentions = self.mentions(formula);
            atoms.extend(mentions.direct.iter().chain(&mentions.upward));
        }
        atoms.sort_unstable();
        atoms.dedup();
        let test = |atom| match self.formulas.shape(atom) {
            Shape::Named(test) if test.kind == kind => Some(test.clone()),
            _ => None,
        };
        atoms.into_iter().filter_map(test).collect()
    }

    fn mentions(&mut self, formula: Formula) -> Rc<Mentions> {
        let formula = formula.positive();
        if let Some(known) = self.mentions.get(&formula) {
            return known.clone();
        }
        let mut all = Mentions::default();
        let (parts, is_here, is_above) = match *self.formulas.shape(formula) {
            Shape::Named(_) => {
                all.direct.push(formula);
                (Vec::new(), false, false)
            }
            Shape::And(ref parts) => (parts.to_vec(), true, false),
            Shape::Given(literal) => (vec![literal], true, false),
            Shape::Until { along, keep, goal } => (vec![keep, goal], true, along == Move::Parent),
            Shape::Step(Move::Elsewhere(_), _) => (Vec::new(), false, false),
            Shape::Step(along, goal) => (vec![goal], false, along == Move::Parent),
            _ => (Vec::new(), false, false),
        };
        for part in parts {
            let inner = deeper(|| self.mentions(part));
            all.upward.extend(&inner.upward);
            all.direct.extend(inner.direct.iter().filter(|_| is_here));
            all.upward.extend(inner.direct.iter().filter(|_| is_above));
        }
        for atoms in [&mut all.direct, &mut all.upward] {
            atoms.sort_unstable();
            atoms.dedup();
        }
        let all = Rc::new(all);
        self.mentions.insert(formula, all.clone());
        all
    }
}
