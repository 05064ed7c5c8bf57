//! `redundant-branch`: an operand of `|` or `or` that the others cover.

use super::Subject;
use super::redundancy::{Reduction, reduce};
use crate::base::answer::ChangeKind;
use crate::lint::analysis::World;
use crate::lint::finding::Check;
use crate::pattern::minimize::priority::{branches, default_priority};

pub(super) const CHECK: Check = Check::warning(
    "redundant-branch",
    "The other operands of `|` or `or` cover one of them.",
);

/// Branches of a template's pattern that only raise the priority of some nodes, where no template
/// in sight ranks in between. Another stylesheet might, so this is never fixed.
pub(super) fn of_higher_priority(subject: Subject, world: World) -> Option<Reduction> {
    let site = subject.site;
    let priorities = branches(site.expr()?).into_iter();
    let mut priorities = priorities.map(|it| default_priority(it, site.statics.versions[0]));
    let first = priorities.next()?;
    if priorities.all(|it| it == first)
        || subject.program.ranking?.rank_matters.contains(&subject.id)
    {
        return None;
    }
    let mut reduction = reduce(subject, world, false)?;
    reduction.caveat = Some(
        "it raises the default priority of its nodes, though no template here competes for them",
    );
    let changes = &reduction.changes;
    changes
        .iter()
        .all(|it| it.kind == ChangeKind::Branch)
        .then_some(reduction)
}
