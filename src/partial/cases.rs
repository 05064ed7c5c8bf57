//! The exact test of containment, which splits the inner pattern into cases only as needed.
//!
//! Take a model of the inner pattern. If the outer one does not map into it, it is a
//! counterexample. If it does, the homomorphism relies on some facts, and it serves every model
//! that has them all. What is left is one smaller case for each fact that may fail.

use super::homomorphism::{self, Mapping};
use super::model::Model;
use super::pattern::{Fact, Pattern, Target};
use super::search;
use super::world::{Timed, World};
use crate::base::budget::deeper;

pub(super) enum Outcome {
    Counterexample(Model),
    Contained(Case),
}

/// Why a case has no counterexample.
pub(super) enum Case {
    Impossible,
    /// The homomorphism works unless one of these facts fails. Kept only for an explanation.
    Mapped(Mapping, Vec<(Fact, Case)>),
}

/// The cases of an output path by the name of its deepest node, or a counterexample.
pub(super) fn split_by_end(
    outer: &Pattern,
    inner: &Pattern,
    world: World,
) -> Timed<Result<Vec<Case>, Model>> {
    let mut cases = Vec::new();
    for end in inner.ends().1 {
        match split(outer, &inner.ending_at(end), &mut Vec::new(), world)? {
            Outcome::Counterexample(model) => return Ok(Err(model)),
            Outcome::Contained(case) => cases.push(case),
        }
    }
    Ok(Ok(cases))
}

/// A model of `inner` whose answer is no answer of `outer`. Edges of a graph may be absent.
pub(super) fn counterexample(
    outer: &Pattern,
    inner: &Pattern,
    world: World,
) -> Timed<Option<Model>> {
    if homomorphism::find(outer, inner, world.budget)?.is_some() {
        return Ok(None);
    }
    Ok(split_by_end(outer, inner, world)?.err())
}

pub(super) fn contains(outer: &Pattern, inner: &Pattern, world: World) -> Timed<bool> {
    Ok(counterexample(outer, inner, world)?.is_none())
}

/// `inner` has an output node, so that adding a node to a path leaves the answer where it is.
fn split(outer: &Pattern, inner: &Pattern, denied: &mut Vec<Fact>, world: World) -> Timed<Outcome> {
    let Some(model) = search::model(inner, denied, world)?.map(Model::settled) else {
        return Ok(Outcome::Contained(Case::Impossible));
    };
    let Some(mapping) = homomorphism::find(outer, &model, world.budget)? else {
        return Ok(Outcome::Counterexample(model));
    };
    if let Some(mapping) = homomorphism::find(outer, inner, world.budget)? {
        return Ok(Outcome::Contained(Case::Mapped(mapping, Vec::new())));
    }
    let mut narrowed = inner.clone();
    let mut exceptions = Vec::new();
    for fact in homomorphism::image(outer, &mapping, &model) {
        if narrowed.holds(&fact) {
            continue;
        }
        denied.push(fact.clone());
        let outcome = deeper(|| split(outer, &narrowed, denied, world))?;
        denied.pop();
        narrowed.add(&fact);
        match outcome {
            Outcome::Contained(case) => exceptions.extend(world.explain.then_some((fact, case))),
            counterexample => return Ok(counterexample),
        }
    }
    Ok(Outcome::Contained(Case::Mapped(mapping, exceptions)))
}
