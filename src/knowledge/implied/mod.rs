//! The constraints that hold in every document of a grammar.

mod load;

use super::constraint::{Constraint, NodeName, Stated};
use super::grammar::Grammar;
use crate::base::name::Namespaces;
use crate::engine::registry::SCHEMA;
use crate::engine::{Model, Run, Stop};
use load::Loader;

/// How much is derived.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// Required children and descendants, which are all that the chase needs.
    Below,
    Everything,
}

#[derive(Debug, Default)]
pub(crate) struct Implied {
    pub constraints: Vec<Stated>,
    /// A parent, and a child that it has at most once.
    pub at_most_one: Vec<[NodeName; 2]>,
    /// A parent, and two children that it never has together.
    pub exclusions: Vec<[NodeName; 3]>,
}

impl Implied {
    /// `namespaces` spells the names for users' rules and for tables of facts.
    pub fn by(
        grammar: &Grammar,
        extent: Extent,
        namespaces: &Namespaces,
        run: Run<'_>,
    ) -> Result<Self, Stop> {
        let mut loader = Loader::new(grammar, namespaces);
        loader.load(extent == Extent::Everything);
        let found = Found {
            model: SCHEMA.run(&loader.facts, &loader, run)?,
            loader,
        };
        type Form = fn(NodeName, NodeName) -> Constraint;
        let pairs: [(&str, Form); 5] = [
            ("always_child", Constraint::Child),
            ("always_below", Constraint::Descendant),
            ("always_parent", Constraint::Parent),
            ("always_above", Constraint::Ancestor),
            ("always_together", Constraint::CoOccurrence),
        ];
        let pairs = pairs.into_iter().flat_map(|(relation, form)| {
            found
                .named(relation)
                .into_iter()
                .map(move |([one, other], origin)| (form(one, other), origin))
        });
        let siblings = found.named("always_sibling").into_iter().map(
            |([parent, present, required], origin)| {
                (
                    Constraint::Sibling {
                        parent,
                        present: vec![present],
                        required,
                    },
                    origin,
                )
            },
        );
        let valid = pairs
            .chain(siblings)
            .filter(|(constraint, _)| constraint.fault().is_none());
        Ok(Self {
            constraints: valid
                .map(|(constraint, origin)| Stated {
                    constraint,
                    origin: origin.to_owned(),
                })
                .collect(),
            at_most_one: found
                .named("at_most_one")
                .into_iter()
                .map(|(names, _)| names)
                .collect(),
            exclusions: found
                .named("excludes")
                .into_iter()
                .map(|(names, _)| names)
                .collect(),
        })
    }
}

struct Found<'a> {
    model: Model,
    loader: Loader<'a>,
}

impl<'a> Found<'a> {
    /// The tuples with no wildcard, in order, each with the file that declares its first name.
    fn named<const N: usize>(&self, relation: &str) -> Vec<([NodeName; N], &'a str)> {
        let mut tuples = self.model.tuples::<N>(relation).to_vec();
        tuples.sort_unstable();
        let named = |tuple: [u32; N]| {
            let names: Option<Vec<_>> = tuple
                .iter()
                .map(|&number| Some(self.loader.name(number)?.0))
                .collect();
            Some((names?.try_into().ok()?, self.loader.name(tuple[0])?.1))
        };
        tuples.into_iter().filter_map(named).collect()
    }
}
