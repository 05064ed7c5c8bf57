//! The exact search for a minimal pattern.
//!
//! A pattern that contains the input maps into each of its models, and so into their product.
//! Once that product contains the input itself, every equivalent pattern has an image in it which
//! is equivalent and no larger. So the minimum is among its parts, and a part is equivalent as
//! soon as the input contains it.

use super::structure::{Clique, Link, Structure};
use super::subsets::Subsets;
use super::{Best, is_plainly_minimal};
use crate::engine::Stop;
use crate::partial::model::Model;
use crate::partial::pattern::{Pattern, Target};
use crate::partial::world::{Timed, World};
use crate::partial::{cases, search};

/// The most classes in a product, whose table of links grows with their square.
const LARGEST_PRODUCT: usize = 4_000;

/// Leaves a minimal pattern in `best`. `input` is satisfiable and has no valid cluster.
pub(super) fn minimize(input: &Pattern, best: &mut Best, world: World) -> Timed<()> {
    if is_plainly_minimal(&best.pattern, world) {
        return Ok(());
    }
    let Some(product) = product_of_models(input, world)? else {
        return Ok(());
    };
    let outputs = product.outputs();
    let mut others = product.all();
    others.retain(|class| !outputs.contains(class));
    let with_outputs = |classes: &[usize]| [&outputs, classes].concat();
    let is_enough = |classes: &[usize]| {
        let paths = product.paths(&with_outputs(classes), world.budget)?;
        cases::contains(input, &product.pattern(&paths), world)
    };
    // With as many classes as the best so far, only fewer paths are a gain.
    let (classes, paths) = best.pattern.size();
    let limit = (classes + usize::from(paths > 1)).saturating_sub(outputs.len());
    Subsets::new(&others, is_enough, world.budget)?.visit_smallest(limit, &mut |classes| {
        fewest_paths(input, &product, &with_outputs(classes), best, world)?;
        Ok(best.pattern.paths.len() > 1)
    })
}

/// Multiplies by a model that the product misses, until there is none.
fn product_of_models(input: &Pattern, world: World) -> Timed<Option<Structure>> {
    let (mut ends, mut first) = (Vec::new(), None);
    for end in input.ends().1 {
        if let Some(model) = search::model(&input.ending_at(end), &[], world)? {
            ends.push(end);
            first.get_or_insert(model.settled());
        }
    }
    let structure =
        |model: &Model| Structure::of(model, &ends, input.output.node.is_none()).core(world.budget);
    let Some(mut product) = first.as_ref().map(structure).transpose()? else {
        return Ok(None);
    };
    loop {
        let whole = product.pattern(&product.paths(&product.all(), world.budget)?);
        let Some(model) = cases::counterexample(&whole, input, world)? else {
            return Ok(Some(product));
        };
        let larger = product.times(&structure(&model)?, LARGEST_PRODUCT);
        product = larger.ok_or(Stop::TooManyFacts)?.core(world.budget)?;
    }
}

/// A path may as well be a maximal clique, except for an output path, which ends at the answer.
fn fewest_paths(
    input: &Pattern,
    product: &Structure,
    classes: &[usize],
    best: &mut Best,
    world: World,
) -> Timed<()> {
    let cliques = product.paths(classes, world.budget)?.split_off(1);
    let numbers: Vec<_> = (0..cliques.len()).collect();
    for first in output_paths(input, product, classes, &cliques, world)? {
        let with = |chosen: &[usize]| {
            let others = chosen.iter().map(|&it| cliques[it].clone());
            product.pattern(
                &[first.clone()]
                    .into_iter()
                    .chain(others)
                    .collect::<Vec<_>>(),
            )
        };
        if !cases::contains(&with(&numbers), input, world)? {
            continue;
        }
        let limit = match best.pattern.size() {
            (size, paths) if size == classes.len() => paths - 1,
            _ => usize::MAX,
        };
        let is_enough = |chosen: &[usize]| cases::contains(input, &with(chosen), world);
        Subsets::new(&numbers, is_enough, world.budget)?.visit_smallest(limit, &mut |chosen| {
            best.offer(with(chosen), "the exact search");
            Ok(false)
        })?;
    }
    Ok(())
}

/// The candidates for the path that carries the output.
fn output_paths(
    input: &Pattern,
    product: &Structure,
    classes: &[usize],
    cliques: &[Clique],
    world: World,
) -> Timed<Vec<Clique>> {
    let outputs = product.outputs();
    if input.output.node.is_some() {
        return Ok((cliques
            .iter()
            .filter(|it| it.contains(&outputs[0]))
            .cloned())
        .collect());
    }
    let (certain, others): (Clique, Clique) = classes.iter().partition(|&&class| {
        (outputs.iter()).any(|&end| class == end || product.link(class, end) >= Link::Ancestor)
    });
    let mut paths = vec![certain];
    for class in others {
        // A class may always lie above the answer without lying above any one end.
        let fits = |path: &&Clique| path.iter().all(|&it| product.link(class, it) != Link::None);
        let longer = |path: &Clique| [path, &[class][..]].concat();
        if fits(&&paths[0]) {
            let whole = [vec![longer(&paths[0])], cliques.to_vec()].concat();
            if cases::contains(input, &product.pattern(&whole), world)? {
                paths.extend(paths.iter().filter(fits).map(longer).collect::<Vec<_>>());
            }
        }
    }
    Ok(paths)
}
