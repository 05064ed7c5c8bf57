//! Heuristics 1 and 2: minimization by the adjustment and by the complete adjustment.
//!
//! The core paths alone are equivalent to the input at every step.

use super::deletion::{with_paths, without_nodes, without_path};
use crate::partial::homomorphism;
use crate::partial::pattern::{Dim, Fact, Pattern, Target};
use crate::partial::swings::Adjustment;
use crate::partial::world::{Timed, World};

pub(super) fn minimize(input: &Pattern, is_complete: bool, world: World) -> Timed<Pattern> {
    let Some(adjustment) = Adjustment::of(input, is_complete, world)? else {
        return Ok(input.clone());
    };
    let mut core = promote_virtual_paths(&adjustment, world)?;
    // Unlike in the thesis, what goes must follow from a fresh adjustment of what stays: the
    // first one's virtual paths may rest on the very part that is deleted.
    let is_enough = |core: &Pattern, rest: &Pattern| -> Timed<bool> {
        if homomorphism::find(core, rest, world.budget)?.is_some() {
            return Ok(true);
        }
        match Adjustment::of(rest, is_complete, world)? {
            Some(fresh) => {
                Ok(homomorphism::find(core, &fresh.form.pattern, world.budget)?.is_some())
            }
            None => Ok(false),
        }
    };
    for path in (0..core.paths.len()).rev() {
        if let Some(rest) = without_path(&core, path)
            && is_enough(&core, &rest)?
        {
            core = rest;
        }
    }
    for axis in 0..core.paths.len() {
        let repeated = repeated_by_outer_paths(&core, axis);
        let singly = repeated.chunks(1).filter(|_| repeated.len() > 1);
        for dims in [&repeated[..]].into_iter().chain(singly) {
            if let Some(rest) =
                without_nodes(&core, |path, dim, _| path == axis && dims.contains(&dim))
                && rest.size() < core.size()
                && is_enough(&core, &rest)?
            {
                core = rest;
            }
        }
    }
    Ok(core)
}

/// Step 2: a virtual path that says all that a core path of its swing does takes its place.
fn promote_virtual_paths(adjustment: &Adjustment, world: World) -> Timed<Pattern> {
    let adjusted = &adjustment.form.pattern;
    let first_virtual = adjusted.paths.len() - adjustment.parents.len();
    let mut is_core: Vec<_> = (0..adjusted.paths.len())
        .map(|it| it < first_virtual)
        .collect();
    let mut core = adjusted.filtered(|path, _, _| is_core[path]);
    for (promoted, parents) in (first_virtual..).zip(&adjustment.parents) {
        for &parent in parents {
            if !is_core[parent] || !homomorphism::fits(adjusted, parent, adjusted, promoted) {
                continue;
            }
            let exchanged =
                with_paths(adjusted, |it| it == promoted || is_core[it] && it != parent);
            if let Some(exchanged) = exchanged
                && homomorphism::find(&core, &exchanged, world.budget)?.is_some()
            {
                (is_core[parent], is_core[promoted], core) = (false, true, exchanged);
            }
        }
    }
    Ok(core)
}

/// Step 4: the unshared nodes of a swing's axis that two paths which it is joined to also have.
fn repeated_by_outer_paths(core: &Pattern, axis: usize) -> Vec<Dim> {
    let Some(path) = core.paths.get(axis) else {
        return Vec::new();
    };
    let shares = |other: usize, dim| other != axis && core.holds(&Fact::Same(dim, axis, other));
    let outer: Vec<_> = (0..core.paths.len())
        .filter(|&it| path.dims().any(|dim| shares(it, dim)))
        .collect();
    let is_repeated = |&dim: &Dim| {
        !outer.iter().any(|&other| shares(other, dim))
            && outer
                .iter()
                .filter(|&&other| core.node(other, dim).is_some())
                .count()
                >= 2
    };
    path.dims().filter(is_repeated).collect()
}
