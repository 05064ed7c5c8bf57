//! Homomorphisms: each path of a pattern goes to one path of a target, which states all its facts.
//!
//! A node keeps its name, so the image of its path settles its own.

use super::pattern::{Arrow, Dim, Fact, Pattern, Target, is_within};
use super::world::Timed;
use crate::base::budget::{Budget, deeper};

/// For each path of the source, a path of the target.
pub(super) type Mapping = Vec<usize>;

/// A homomorphism under which every answer of the target is an answer of the source.
pub(super) fn find(
    source: &Pattern,
    target: &impl Target,
    budget: Budget,
) -> Timed<Option<Mapping>> {
    let mut choices = choices(source, target, budget)?;
    let (outputs, ends) = (source.output_dims(), target.ends());
    choices[source.output.path].retain(|&image| keeps_answer(&outputs, target, image, &ends));
    solve(&shared_classes(source), target, choices, budget)
}

/// Whether the source maps into the target, wherever its output goes.
pub(super) fn embeds(source: &Pattern, target: &impl Target, budget: Budget) -> Timed<bool> {
    let choices = choices(source, target, budget)?;
    Ok(solve(&shared_classes(source), target, choices, budget)?.is_some())
}

/// The facts of the target that a homomorphism from [`find`] relies on, nodes first.
pub(super) fn image(source: &Pattern, mapping: &Mapping, target: &impl Target) -> Vec<Fact> {
    let mut facts: Vec<_> = (source.facts().map(|it| it.moved(|path| mapping[path]))).collect();
    let (output, ends) = target.ends();
    let image = mapping[source.output.path];
    facts.extend(ends.iter().map(|&end| Fact::Same(end, image, output)));
    for dim in source.output_dims() {
        let mut above_ends = ends
            .iter()
            .map(|&end| Fact::Arrow(image, Arrow::below(dim, end)));
        facts.extend(above_ends.find(|fact| target.holds(fact)));
    }
    facts.retain(|fact| !matches!(fact, Fact::Same(_, path, other) if path == other));
    facts
}

/// Whether the deepest of `outputs`, on the path `image`, is always the target's answer.
pub(super) fn keeps_answer(
    outputs: &[Dim],
    target: &impl Target,
    image: usize,
    (output, ends): &(usize, Vec<Dim>),
) -> bool {
    let is_at_or_above = |dim: Dim| {
        ends.contains(&dim)
            || (ends.iter()).any(|&end| target.has_arrow(image, Arrow::below(dim, end)))
    };
    (ends.iter())
        .all(|&end| outputs.contains(&end) && target.holds(&Fact::Same(end, image, *output)))
        && outputs.iter().all(|&dim| is_at_or_above(dim))
}

/// Whether the path `image` has the nodes, values and arrows of a path of the source.
pub(super) fn fits(source: &Pattern, path: usize, target: &impl Target, image: usize) -> bool {
    let path = &source.paths[path];
    let has_node = |(&dim, &class): (&Dim, &usize)| {
        (target.node(image, dim))
            .is_some_and(|it| is_within(target.values(it), &source.values[class]))
    };
    path.nodes.iter().all(has_node) && (path.arrows.iter()).all(|&it| target.has_arrow(image, it))
}

fn choices(source: &Pattern, target: &impl Target, budget: Budget) -> Timed<Vec<Vec<usize>>> {
    let of_path = |path| {
        budget.check()?;
        let images = 0..target.path_count();
        Ok(images
            .filter(|&it| fits(source, path, target, it))
            .collect())
    };
    (0..source.paths.len()).map(of_path).collect()
}

type SharedClass = (Dim, Vec<usize>);

fn shared_classes(source: &Pattern) -> Vec<SharedClass> {
    let classes = source.classes().into_values();
    classes.filter(|(_, paths)| paths.len() > 1).collect()
}

/// Backtracks over the images of shared nodes. Once they are settled, any remaining choice works.
fn solve(
    shared: &[SharedClass],
    target: &impl Target,
    mut choices: Vec<Vec<usize>>,
    budget: Budget,
) -> Timed<Option<Mapping>> {
    if !propagate(shared, target, &mut choices, budget)? {
        return Ok(None);
    }
    let unsettled = (shared.iter())
        .map(|class| (class, common_images(class, target, &choices)))
        .filter(|(_, images)| images.len() > 1)
        .min_by_key(|(_, images)| images.len());
    let Some((class, images)) = unsettled else {
        return Ok(Some(choices.iter().map(|images| images[0]).collect()));
    };
    for node in images {
        let mut narrowed = choices.clone();
        restrict(class, &[node], target, &mut narrowed);
        if let Some(mapping) = deeper(|| solve(shared, target, narrowed, budget))? {
            return Ok(Some(mapping));
        }
    }
    Ok(None)
}

/// Drops the choices that a sharing path cannot match. False if some path has none left.
fn propagate(
    shared: &[SharedClass],
    target: &impl Target,
    choices: &mut [Vec<usize>],
    budget: Budget,
) -> Timed<bool> {
    while !choices.iter().any(Vec::is_empty) {
        budget.check()?;
        let mut changed = false;
        for class in shared {
            let images = common_images(class, target, choices);
            changed |= restrict(class, &images, target, choices);
        }
        if !changed {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The nodes of the target that every path of the class can still send it to, in ascending order.
fn common_images(
    (dim, paths): &SharedClass,
    target: &impl Target,
    choices: &[Vec<usize>],
) -> Vec<usize> {
    let images = |path: usize| {
        let mut images: Vec<_> = (choices[path].iter())
            .filter_map(|&image| target.node(image, *dim))
            .collect();
        images.sort_unstable();
        images.dedup();
        images
    };
    let mut common = images(paths[0]);
    for others in paths[1..].iter().map(|&path| images(path)) {
        common.retain(|node| others.binary_search(node).is_ok());
    }
    common
}

fn restrict(
    (dim, paths): &SharedClass,
    nodes: &[usize],
    target: &impl Target,
    choices: &mut [Vec<usize>],
) -> bool {
    let is_allowed = |&image: &usize| {
        (target.node(image, *dim)).is_some_and(|it| nodes.binary_search(&it).is_ok())
    };
    let mut changed = false;
    for &path in paths {
        let before = choices[path].len();
        choices[path].retain(is_allowed);
        changed |= choices[path].len() < before;
    }
    changed
}
