//! Satisfiability without a graph, in polynomial time.
//!
//! If an element and the children that it forces can be placed next, any model can be changed
//! into one that starts with them: move them to the top, and put fresh elements where they were.
//! So a choice that survives its forced children is never taken back.

use super::builder::{Builder, Group};
use crate::partial::model::Model;
use crate::partial::world::Timed;

pub(super) fn first(mut builder: Builder) -> Timed<Option<Model>> {
    let mut agenda = builder.start();
    agenda.reverse();
    while let Some(group) = agenda.pop() {
        let Some(groups) = advance(&mut builder, &group)? else {
            return Ok(None);
        };
        agenda.extend(groups);
    }
    Ok(Some(builder.model))
}

/// Takes the first option that works, and returns the groups that are free to choose again.
fn advance(builder: &mut Builder, group: &Group) -> Timed<Option<Vec<Group>>> {
    let built = builder.model.elements.len();
    for dim in builder.options(group) {
        let groups = builder.place(group, dim);
        if let Some(free) = place_forced_children(builder, groups)? {
            return Ok(Some(free));
        }
        builder.model.elements.truncate(built);
    }
    Ok(None)
}

fn place_forced_children(
    builder: &mut Builder,
    mut groups: Vec<Group>,
) -> Timed<Option<Vec<Group>>> {
    let mut free = Vec::new();
    while let Some(group) = groups.pop() {
        builder.world.budget.check()?;
        if !builder.is_adjacent(&group) {
            free.push(group);
            continue;
        }
        let Some(&child) = builder.options(&group).first() else {
            return Ok(None);
        };
        groups.extend(builder.place(&group, child));
    }
    Ok(Some(free))
}
