//! The full form: a pattern with the facts that it entails, and the grounds for them.

use std::collections::BTreeSet;

use super::model::Model;
use super::pattern::{Arrow, Dim, Fact, Pattern, ROOT, Target, Values};
use super::rules::{Ground, Premises};
use super::world::{Timed, World};
use super::{print, search};
use crate::base::answer::Proof;
use crate::knowledge::dimensions::Instance;

/// A pattern that only ever gains entailed facts, so it stays right if a step runs out of time.
#[derive(Clone)]
pub(super) struct Form<'a> {
    pub pattern: Pattern,
    /// What the rules start from.
    facts: Vec<(Fact, Ground)>,
    instances: Vec<&'a Instance>,
    is_closed: bool,
    /// Nothing has been added since it was completed without a graph.
    is_complete: bool,
}

/// The complete full form without a graph, or `None` if the pattern is unsatisfiable.
pub(super) fn full_form(pattern: &Pattern, world: World) -> Timed<Option<Pattern>> {
    let mut form = Form::new(pattern);
    Ok(form.complete(world.absolute())?.then_some(form.pattern))
}

impl<'a> Form<'a> {
    pub fn new(pattern: &Pattern) -> Self {
        Self {
            pattern: pattern.clone(),
            facts: pattern.facts().map(|it| (it, Ground::Stated)).collect(),
            instances: Vec::new(),
            is_closed: false,
            is_complete: false,
        }
    }

    /// Adds a fact that the rules did not derive. Returns whether it is new.
    pub fn assume(&mut self, fact: Fact, ground: Ground) -> bool {
        let is_new = !self.pattern.holds(&fact);
        if is_new {
            // No rule derives a node from its being shared.
            if let Fact::Same(dim, path, other) = fact {
                self.assume(Fact::On(path, dim), ground);
                self.assume(Fact::On(other, dim), ground);
            }
            self.pattern.add(&fact);
            self.facts.push((fact, ground));
            (self.is_closed, self.is_complete) = (false, false);
        }
        is_new
    }

    pub fn use_instances(&mut self, instances: Vec<&'a Instance>) {
        self.instances = instances;
        (self.is_closed, self.is_complete) = (false, false);
    }

    fn premises<'b>(&'b self, world: World<'b>) -> Premises<'b> {
        Premises {
            pattern: &self.pattern,
            facts: &self.facts,
            instances: &self.instances,
            world,
        }
    }

    /// Applies the rules. False if they find the pattern unsatisfiable.
    pub fn close(&mut self, world: World) -> Timed<bool> {
        if self.is_closed {
            return Ok(true);
        }
        let facts: Vec<_> = match self.premises(world).derive(false)? {
            Some(derived) if derived.has_clash() => return Ok(false),
            Some(derived) => derived.facts().collect(),
            None => Vec::new(),
        };
        self.pattern.extend(facts);
        self.is_closed = true;
        Ok(true)
    }

    /// Adds every fact that holds in all models. False if there is none.
    ///
    /// A fact is entailed if no model denies it. Each model that is found settles many facts, so
    /// only those that hold in all models so far are tried.
    pub fn complete(&mut self, world: World) -> Timed<bool> {
        if self.is_complete && world.graph.is_none() {
            return Ok(true);
        }
        if !self.close(world)? {
            return Ok(false);
        }
        let Some(first) = search::model(&self.pattern, &[], world)? else {
            return Ok(false);
        };
        let mut models = vec![first];
        if world.graph.is_none() {
            models.extend(search::other_model(&self.pattern, world)?);
        }
        for candidates in [nodes, neighbours, distant_pairs, sharing] {
            for path in 0..self.pattern.paths.len() {
                for fact in candidates(&self.pattern, &models[0], path) {
                    self.refute_denial(fact, &mut models, world)?;
                }
            }
            if !self.close(world)? {
                return Ok(false);
            }
        }
        for (dim, paths) in self.pattern.classes().into_values() {
            if let Some(values) = self.possible_values(paths[0], dim, &models, world)? {
                self.assume(Fact::Valued(paths[0], dim, values), ground_of(world));
            }
        }
        self.is_complete = true;
        Ok(true)
    }

    fn refute_denial(&mut self, fact: Fact, models: &mut Vec<Model>, world: World) -> Timed<()> {
        if self.pattern.holds(&fact) {
            return Ok(());
        }
        world.budget.check()?;
        if models.iter().all(|model| model.holds(&fact)) {
            match search::model(&self.pattern, std::slice::from_ref(&fact), world)? {
                Some(model) => models.push(model),
                None => drop(self.assume(fact, ground_of(world))),
            }
        }
        Ok(())
    }

    /// The values that a node has in some model: it may always coincide with an annotated one.
    fn possible_values(
        &self,
        path: usize,
        dim: Dim,
        models: &[Model],
        world: World,
    ) -> Timed<Values> {
        let values_in = |model: &Model| model.values(model.node(path, dim)?).clone();
        let Some(known) = models.iter().map(values_in).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let mut seen: BTreeSet<_> = known.into_iter().flatten().collect();
        loop {
            let fact = Fact::Valued(path, dim, seen.clone());
            if self.pattern.holds(&fact) {
                return Ok(Some(seen));
            }
            match search::model(&self.pattern, &[fact], world)?.map(|it| values_in(&it)) {
                None => return Ok(Some(seen)),
                Some(None) => return Ok(None),
                Some(Some(more)) => seen.extend(more),
            }
        }
    }

    /// The derivation of each of these facts of the form.
    pub fn proofs(&self, facts: &[Fact], world: World) -> Timed<Vec<Proof>> {
        let derived = self.premises(world).derive(true)?;
        let proof = |fact: &Fact| {
            world.budget.check()?;
            let by_rules = derived.as_ref().and_then(|it| it.proof(fact));
            Ok(by_rules.unwrap_or_else(|| {
                let loaded = self.facts.iter().find(|(known, _)| known == fact);
                let rule = match (loaded, fact) {
                    (Some((_, ground)), _) => ground.id(),
                    (None, Fact::Valued(..)) => "allowed-values",
                    (None, _) => "closure",
                };
                Proof::new(
                    print::fact(fact, &self.pattern, world.alphabet),
                    rule,
                    Vec::new(),
                )
            }))
        };
        facts.iter().map(proof).collect()
    }

    pub fn proof_of_clash(&self, world: World) -> Timed<Option<Proof>> {
        let derived = self.premises(world).derive(true)?;
        Ok(derived.and_then(|it| it.proof_of_clash()))
    }
}

fn ground_of(world: World) -> Ground {
    match world.graph {
        Some(_) => Ground::Routes,
        None => Ground::Refutation,
    }
}

fn nodes(_: &Pattern, model: &Model, path: usize) -> Vec<Fact> {
    (model.route(path).into_iter().map(|dim| Fact::On(path, dim))).collect()
}

/// The nodes of a path in the order of a model.
fn in_order(pattern: &Pattern, model: &Model, path: usize) -> Vec<Dim> {
    let mut route = model.route(path);
    route.retain(|&dim| pattern.node(path, dim).is_some());
    route
}

/// These come before the distant pairs, most of which the rules then derive.
fn neighbours(pattern: &Pattern, model: &Model, path: usize) -> Vec<Fact> {
    let lowers = in_order(pattern, model, path);
    let uppers = [ROOT].into_iter().chain(lowers.clone());
    (uppers.zip(lowers))
        .flat_map(|(upper, lower)| [Arrow::child(upper, lower), Arrow::below(upper, lower)])
        .map(|arrow| Fact::Arrow(path, arrow))
        .collect()
}

fn distant_pairs(pattern: &Pattern, model: &Model, path: usize) -> Vec<Fact> {
    let order = in_order(pattern, model, path);
    let pairs = order.iter().enumerate().flat_map(|(index, &upper)| {
        (order.iter().skip(index + 2)).map(move |&lower| Arrow::below(upper, lower))
    });
    pairs.map(|arrow| Fact::Arrow(path, arrow)).collect()
}

fn sharing(pattern: &Pattern, model: &Model, path: usize) -> Vec<Fact> {
    let dims = pattern.paths[path].dims();
    dims.flat_map(|dim| (0..path).map(move |other| (dim, other)))
        .filter(|&(dim, other)| pattern.node(other, dim).is_some())
        .map(|(dim, other)| Fact::Same(dim, other, path))
        .filter(|fact| model.holds(fact))
        .collect()
}
