//! Adjustment: adds the virtual paths that the swings of a pattern force into every embedding.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::form::Form;
use super::homomorphism;
use super::pattern::{Arrow, Dim, Fact, Pattern, Target, unite};
use super::rules::{self, Ground};
use super::world::{Timed, World};

/// The thesis does not show that the complete adjustment ends, so it stops here.
const MOST_VIRTUAL_PATHS: usize = 64;

/// A path that always runs along one of two others, though not always the same one.
struct VirtualPath {
    /// The paths of its swing.
    parents: Vec<usize>,
    /// About the path numbered [`NEW`].
    facts: Vec<Fact>,
}

/// Stands for the number of a virtual path until it has one.
const NEW: usize = usize::MAX;

/// Whether the swings of a pattern in full form are symmetric, so that a homomorphism decides.
pub(super) fn is_in_class_c(pattern: &Pattern, world: World) -> Timed<bool> {
    let swings = rules::swings(pattern, world)?;
    Ok(swings.is_some_and(|it| it.tuples::<1>("outside_class_c").is_empty()))
}

/// A form, and the paths that were added to it.
pub(super) struct Adjustment<'a> {
    pub form: Form<'a>,
    /// For each virtual path, the paths of its swing. Virtual paths come after the core paths.
    pub parents: Vec<Vec<usize>>,
}

impl<'a> Adjustment<'a> {
    /// `form` must be complete.
    pub fn new(form: Form<'a>) -> Self {
        let parents = Vec::new();
        Self { form, parents }
    }

    /// The adjustment, or with `is_complete` the complete one. `None` if there is no model.
    pub fn of(pattern: &Pattern, is_complete: bool, world: World) -> Timed<Option<Self>> {
        let mut adjustment = Self::new(Form::new(pattern));
        let mut may_add = true;
        while adjustment.form.complete(world.absolute())? {
            if !may_add || !adjustment.add_virtual_paths(world)? {
                return Ok(Some(adjustment));
            }
            may_add = is_complete;
        }
        Ok(None)
    }

    /// One round, after which the form is no longer complete. Returns whether it added a path.
    pub fn add_virtual_paths(&mut self, world: World) -> Timed<bool> {
        let before = self.parents.len();
        for candidate in virtual_paths(&self.form.pattern, world)? {
            if self.parents.len() < MOST_VIRTUAL_PATHS && self.is_new(&candidate, world)? {
                self.add(candidate);
            }
        }
        Ok(self.parents.len() > before)
    }

    fn is_new(&self, candidate: &VirtualPath, world: World) -> Timed<bool> {
        world.budget.check()?;
        let pattern = &self.form.pattern;
        let states_it = |path| facts_on(candidate, path).all(|fact| pattern.holds(&fact));
        if (0..pattern.paths.len()).any(states_it) {
            return Ok(false);
        }
        let mut adjusted = pattern.clone();
        let path = adjusted.add_path("");
        adjusted.extend(facts_on(candidate, path));
        Ok(homomorphism::find(&adjusted, pattern, world.budget)?.is_none())
    }

    fn add(&mut self, candidate: VirtualPath) {
        let paths = &self.form.pattern.paths;
        let label = (1..)
            .map(|number| format!("v{number}"))
            .find(|label| paths.iter().all(|path| path.label != *label));
        let path = self.form.pattern.add_path(label.unwrap_or_default());
        for fact in facts_on(&candidate, path) {
            self.form.assume(fact, Ground::VirtualPath);
        }
        self.parents.push(candidate.parents);
    }
}

fn facts_on(candidate: &VirtualPath, path: usize) -> impl Iterator<Item = Fact> {
    let to = move |old| if old == NEW { path } else { old };
    candidate.facts.iter().map(move |fact| fact.moved(to))
}

/// The largest first, since it may make smaller ones needless.
fn virtual_paths(pattern: &Pattern, world: World) -> Timed<Vec<VirtualPath>> {
    let Some(swings) = rules::swings(pattern, world)? else {
        return Ok(Vec::new());
    };
    let mut paths = Vec::new();
    for &swing in BTreeSet::from_iter(swings.tuples::<3>("three_path_virtual")) {
        world.budget.check()?;
        let [left, axis, right] = swing.map(|path| path as usize);
        let mut facts = common_facts(pattern, left, right);
        facts.extend(
            [left, right]
                .iter()
                .flat_map(|&outer| shared_nodes(pattern, axis, outer)),
        );
        let parents = vec![left, axis, right];
        paths.push(VirtualPath { parents, facts });
    }
    let chains = BTreeSet::from_iter(swings.tuples::<3>("child_chain"));
    for &[path, other, top, second] in BTreeSet::from_iter(swings.tuples("two_path_virtual")) {
        let parents = vec![path as usize, other as usize];
        let mut facts = common_facts(pattern, parents[0], parents[1]);
        for &&[on, _, link] in chains
            .iter()
            .filter(|it| [[path, top], [other, second]].contains(&[it[0], it[1]]))
        {
            facts.extend(chain_link(pattern, on as usize, link));
        }
        paths.push(VirtualPath { parents, facts });
    }
    paths.sort_by_key(|path| Reverse(path.facts.len()));
    Ok(paths)
}

/// What holds of a path that runs along either of two.
fn common_facts(pattern: &Pattern, one: usize, other: usize) -> Vec<Fact> {
    let mut facts = Vec::new();
    for (&dim, &class) in &pattern.paths[one].nodes {
        if let Some(other_class) = pattern.node(other, dim) {
            facts.push(Fact::On(NEW, dim));
            let values = unite(&pattern.values[class], &pattern.values[other_class]);
            facts.extend(values.map(|values| Fact::Valued(NEW, dim, values)));
        }
    }
    let arrows = pattern.paths[one].arrows.iter();
    let common = arrows.filter(|&&arrow| pattern.has_arrow(other, arrow));
    facts.extend(common.map(|&arrow| Fact::Arrow(NEW, arrow)));
    facts.extend(shared_nodes(pattern, one, other));
    facts
}

fn shared_nodes(pattern: &Pattern, one: usize, other: usize) -> impl Iterator<Item = Fact> {
    (pattern.paths[one].dims())
        .filter(move |&dim| pattern.holds(&Fact::Same(dim, one, other)))
        .map(move |dim| Fact::Same(dim, one, NEW))
}

/// The upper chain lies above a shared node, so the virtual path has both chains' own elements.
fn chain_link(pattern: &Pattern, path: usize, link: Dim) -> impl Iterator<Item = Fact> {
    let parent = (pattern.node(path, link)).and_then(|_| pattern.paths[path].parent(link));
    parent.into_iter().flat_map(move |parent| {
        [
            Fact::Arrow(NEW, Arrow::child(parent, link)),
            Fact::Same(link, path, NEW),
        ]
    })
}
