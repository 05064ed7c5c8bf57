//! Deleting the parts of a pattern that the rest implies.

use crate::partial::cases;
use crate::partial::homomorphism::keeps_answer;
use crate::partial::pattern::{Dim, Pattern, Target};
use crate::partial::world::{Timed, World};

/// Deletes paths and classes while `is_enough` finds the rest contained in the original.
///
/// The other direction holds by construction. Progress is kept if the time runs out.
pub(super) fn prune(
    pattern: &mut Pattern,
    world: World,
    is_enough: impl Fn(&Pattern) -> Timed<bool>,
) -> Timed<()> {
    loop {
        let before = pattern.size();
        for path in (0..pattern.paths.len()).rev() {
            if let Some(rest) = without_path(pattern, path)
                && is_enough(&rest)?
            {
                *pattern = rest;
            }
        }
        let mut index = 0;
        while let Some(class) = pattern.classes().into_keys().nth_back(index) {
            world.budget.check()?;
            match without_nodes(pattern, |_, _, it| it == class) {
                Some(rest) if is_enough(&rest)? => *pattern = rest,
                _ => index += 1,
            }
        }
        if pattern.size() == before {
            return Ok(());
        }
    }
}

/// `None` if it is the output path and no other can take over.
pub(super) fn without_path(pattern: &Pattern, path: usize) -> Option<Pattern> {
    with_paths(pattern, |it| it != path)
}

/// `None` if the output path is not kept and no kept one can take over.
pub(super) fn with_paths(pattern: &Pattern, keeps: impl Fn(usize) -> bool) -> Option<Pattern> {
    let mut moved = pattern.clone();
    if !keeps(pattern.output.path) {
        let ends = pattern.ends();
        moved.output.path = (0..pattern.paths.len())
            .filter(|&it| keeps(it))
            .find(|&other| {
                let all = || pattern.paths[other].dims().collect();
                let outputs: Vec<_> = pattern.output.node.map_or_else(all, |dim| vec![dim]);
                keeps_answer(&outputs, pattern, other, &ends)
            })?;
    }
    Some(moved.filtered(|path, _, _| keeps(path)))
}

/// `None` if one of the nodes may be the answer.
pub(super) fn without_nodes(
    pattern: &Pattern,
    goes: impl Fn(usize, Dim, usize) -> bool,
) -> Option<Pattern> {
    let (output, ends) = pattern.ends();
    let nodes = &pattern.paths[output].nodes;
    (!ends.iter().any(|&end| goes(output, end, nodes[&end])))
        .then(|| pattern.filtered(|path, dim, class| !goes(path, dim, class)))
}

/// Drops the memberships of paths, the arrows and the values that say nothing new.
///
/// The size stays, and every state on the way is equivalent.
pub(super) fn tidy(pattern: &mut Pattern, world: World) -> Timed<()> {
    let original = pattern.clone();
    let adopt = |pattern: &mut Pattern, weaker: Pattern| -> Timed<()> {
        if weaker.size() == original.size()
            && cases::contains(&original, &weaker, world)?
            && cases::contains(&weaker, &original, world)?
        {
            *pattern = weaker;
        }
        Ok(())
    };
    let classes = original.classes();
    let shared: Vec<_> = original
        .nodes()
        .filter(|it| classes[&it.2].1.len() > 1)
        .collect();
    for &(path, dim, _) in shared.iter().rev() {
        if let Some(weaker) = without_nodes(pattern, |on, name, _| (on, name) == (path, dim)) {
            adopt(pattern, weaker)?;
        }
    }
    for index in (0..pattern.paths.len()).rev() {
        let path = &mut pattern.paths[index];
        path.arrows = path.essential_arrows().collect();
        for arrow in path.arrows.clone() {
            let mut weaker = pattern.clone();
            weaker.paths[index].arrows.remove(&arrow);
            adopt(pattern, weaker)?;
        }
    }
    for class in 0..pattern.values.len() {
        let mut weaker = pattern.clone();
        if weaker.values[class].take().is_some() {
            adopt(pattern, weaker)?;
        }
    }
    Ok(())
}
