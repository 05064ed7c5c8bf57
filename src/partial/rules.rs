//! Loads partial patterns into the rule programs, and reads the derived facts back.

use std::collections::BTreeSet;

use super::pattern::{Arrow, Axis, Dim, Fact, Pattern, ROOT};
use super::world::{Timed, World};
use crate::base::answer::Proof;
use crate::engine::{self, Facts, Terms, registry};
use crate::knowledge::dimensions::{Instance, Premise};

/// The rules are skipped past this bound on their joins. Refutation finds the same facts, and
/// unlike a round of rules it can stop at any moment.
const AFFORDABLE_JOINS: f64 = 5e8;

/// Why a fact is loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ground {
    Stated,
    /// The pattern has no model without it.
    Refutation,
    /// Every route that its path can take through the graph has it.
    Routes,
    VirtualPath,
}

impl Ground {
    /// What stands for a rule's id in a proof.
    pub fn id(self) -> &'static str {
        match self {
            Self::Stated => "given",
            Self::Refutation => "refutation",
            Self::Routes => "graph-routes",
            Self::VirtualPath => "virtual-path",
        }
    }
}

/// What the full form is derived from.
#[derive(Clone, Copy)]
pub(super) struct Premises<'a> {
    /// Gives the paths and the values.
    pub pattern: &'a Pattern,
    pub facts: &'a [(Fact, Ground)],
    pub instances: &'a [&'a Instance],
    pub world: World<'a>,
}

/// The result of the rules of the full form.
pub(super) struct Derived<'a> {
    premises: Premises<'a>,
    model: engine::Model,
}

impl<'a> Premises<'a> {
    /// `None` if the pattern is too large for the rules.
    pub fn derive(self, proofs: bool) -> Timed<Option<Derived<'a>>> {
        if !is_affordable(self.pattern) {
            return Ok(None);
        }
        let mut facts = Facts::default();
        facts.add("document_node", [ROOT]);
        facts.extend(
            "partial_path",
            (0..self.pattern.paths.len() as u32).map(|it| [it]),
        );
        for (fact, _) in self.facts {
            load(fact, &mut facts);
        }
        facts.extend("disjoint_values", disjoint_values(self.pattern));
        for (number, instance) in (0..).zip(self.instances) {
            load_instance(number, instance, &mut facts);
        }
        let model = registry::FULL_FORM.run(&facts, &self, self.world.run(proofs))?;
        Ok(Some(Derived {
            premises: self,
            model,
        }))
    }
}

impl Terms for Premises<'_> {
    fn describe(&self, column: &str, value: u32) -> String {
        let spell = |dim| self.world.alphabet.spell(dim);
        match column {
            "Path" => self.pattern.paths[value as usize].label.clone(),
            "Instance" => match self.instances[value as usize].premise {
                Premise::Node(dim) => format!("routes through {}", spell(dim)),
                Premise::Pair(a, b) => format!("routes through {} and {}", spell(a), spell(b)),
                Premise::Order(a, b) => format!("routes with {} => {}", spell(a), spell(b)),
            },
            _ => spell(value),
        }
    }
}

impl Terms for Derived<'_> {
    fn describe(&self, column: &str, value: u32) -> String {
        self.premises.describe(column, value)
    }

    /// A loaded fact that the pattern does not state names its ground in place of `given`.
    fn given(&self, relation: &str, tuple: &[u32]) -> Option<Proof> {
        let is_it =
            |fact: &Fact| as_tuple(fact).is_some_and(|it| it.0 == relation && it.1 == tuple);
        let (_, ground) = self.premises.facts.iter().find(|(fact, _)| is_it(fact))?;
        let given = self.model.proof(relation, tuple, &self.premises)?;
        Some(Proof::new(given.fact, ground.id(), Vec::new()))
    }
}

impl Derived<'_> {
    pub fn has_clash(&self) -> bool {
        !self.model.tuples::<2>("path_clash").is_empty()
    }

    /// Leaves out what a user's rule says of names or paths that the question does not have.
    pub fn facts(&self) -> impl Iterator<Item = Fact> {
        let Premises { pattern, world, .. } = self.premises;
        let is_path = |path: u32| (path as usize) < pattern.paths.len();
        let is_name = move |dim: Dim| (dim as usize) < world.alphabet.name_count();
        let arrows = [
            ("path_child", Axis::Child),
            ("path_below", Axis::Descendant),
        ];
        let arrows = arrows.into_iter().flat_map(move |(relation, axis)| {
            (self.model.tuples(relation).iter())
                .filter(move |&&[path, upper, lower]| {
                    is_path(path) && is_name(upper) && is_name(lower) && lower != ROOT
                })
                .map(move |&[path, upper, lower]| {
                    Fact::Arrow(path as usize, Arrow::new(upper, axis, lower))
                })
        });
        let mut sharing = self.model.tuples("shared_node").to_vec();
        sharing.retain(|&[dim, path, other]| {
            dim != ROOT && is_name(dim) && path < other && is_path(other)
        });
        sharing.sort_unstable();
        let same = |[dim, path, other]: [u32; 3]| Fact::Same(dim, path as usize, other as usize);
        arrows.chain(sharing.into_iter().map(same))
    }

    pub fn proof(&self, fact: &Fact) -> Option<Proof> {
        let (relation, tuple) = as_tuple(fact)?;
        self.model.proof(relation, &tuple, self)
    }

    pub fn proof_of_clash(&self) -> Option<Proof> {
        let clashes = self.model.tuples::<2>("path_clash").iter();
        let proofs = clashes.filter_map(|it| self.model.proof("path_clash", it, self));
        proofs.min_by_key(steps)
    }
}

fn steps(proof: &Proof) -> usize {
    1 + proof.premises.iter().map(steps).sum::<usize>()
}

/// The swings of a pattern in full form, or `None` if it is too large for the rules.
pub(super) fn swings(pattern: &Pattern, world: World) -> Timed<Option<engine::Model>> {
    if !is_affordable(pattern) {
        return Ok(None);
    }
    let mut facts = Facts::default();
    for fact in pattern.facts().filter(|it| matches!(it, Fact::Arrow(..))) {
        load(&fact, &mut facts);
    }
    for (dim, paths) in pattern.classes().into_values() {
        for &path in &paths {
            let others = paths.iter().filter(|&&other| other != path);
            facts.extend(
                "shared_node",
                others.map(|&other| [dim, path as u32, other as u32]),
            );
        }
    }
    let terms = Premises {
        pattern,
        facts: &[],
        instances: &[],
        world,
    };
    Ok(Some(registry::SWINGS.run(
        &facts,
        &terms,
        world.run(false),
    )?))
}

fn as_tuple(fact: &Fact) -> Option<(&'static str, Vec<u32>)> {
    Some(match *fact {
        Fact::On(path, dim) => ("path_node", vec![path as u32, dim]),
        Fact::Arrow(path, Arrow { upper, axis, lower }) => {
            let relation = match axis {
                Axis::Child => "path_child",
                Axis::Descendant => "path_below",
            };
            (relation, vec![path as u32, upper, lower])
        }
        Fact::Same(dim, path, other) => ("shared_node", vec![dim, path as u32, other as u32]),
        Fact::Valued(..) => return None,
    })
}

fn load(fact: &Fact, facts: &mut Facts) {
    if let Some((relation, tuple)) = as_tuple(fact) {
        match tuple[..] {
            [a, b] => facts.add(relation, [a, b]),
            [a, b, c] => facts.add(relation, [a, b, c]),
            _ => {}
        }
    }
}

fn load_instance(number: u32, instance: &Instance, facts: &mut Facts) {
    match instance.premise {
        Premise::Node(dim) => facts.add("needs_node", [number, dim]),
        Premise::Pair(one, other) => facts.add("needs_pair", [number, one, other]),
        Premise::Order(upper, lower) => facts.add("needs_order", [number, upper, lower]),
    }
    for arrow in &instance.conclusion {
        match (arrow.upper, arrow.axis) {
            (ROOT, Axis::Descendant) => facts.add("routes_node", [number, arrow.lower]),
            (upper, Axis::Descendant) => facts.add("routes_below", [number, upper, arrow.lower]),
            (upper, Axis::Child) => facts.add("routes_child", [number, upper, arrow.lower]),
        }
    }
}

fn disjoint_values(pattern: &Pattern) -> Vec<[u32; 3]> {
    let valued: Vec<_> = (pattern.nodes())
        .filter_map(|(path, dim, class)| Some((path, dim, pattern.values[class].as_ref()?)))
        .collect();
    let mut pairs = Vec::new();
    for &(path, dim, values) in &valued {
        let clashing =
            (valued.iter()).filter(|it| it.1 == dim && it.0 != path && it.2.is_disjoint(values));
        pairs.extend(clashing.map(|it| [dim, path as u32, it.0 as u32]));
    }
    pairs
}

/// Bounds the joins from above: in the end, each path of a cluster may have all its names.
fn is_affordable(pattern: &Pattern) -> bool {
    let cluster_cost = |paths: &Vec<usize>| {
        let dims = paths.iter().flat_map(|&path| pattern.paths[path].dims());
        let (names, paths) = (
            dims.collect::<BTreeSet<_>>().len() as f64,
            paths.len() as f64,
        );
        (paths * paths * names.powi(3) * (paths + 20.0)).sqrt()
    };
    let across: f64 = pattern.clusters().iter().map(cluster_cost).sum();
    across * across + 100.0 * (pattern.paths.len() as f64).powi(3) <= AFFORDABLE_JOINS
}
