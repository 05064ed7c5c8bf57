//! `redundant-branch`: an operand of `|` or `or` that the others cover.

use super::Subject;
use super::redundancy::{Reduction, reduce};
use crate::base::answer::ChangeKind;
use crate::base::options::Kind;
use crate::base::question::Question;
use crate::lint::analysis::idiom::needs_other_name;
use crate::lint::analysis::{Focus, World};
use crate::lint::finding::Check;
use crate::pattern::decide::Query;
use crate::pattern::minimize::priority::{branches, default_priority};
use crate::syntax::xpath::ast::{Chain, Expr, ExprKind};

pub(super) const CHECK: Check = Check::warning(
    "redundant-branch",
    "The other operands of `|` or `or` cover one of them.",
);

/// Pairs of operands that are compared in one union.
const COMPARED_PAIRS: usize = 200;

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

/// Whether this is a union with an operand that another one contains.
pub(super) fn has_covered_branch(subject: Subject, expr: &Expr) -> bool {
    let ExprKind::Union(Chain { operands, .. }) = &expr.kind else {
        return false;
    };
    let (site, source) = (subject.site, subject.site.text());
    let is_pattern = site
        .expr()
        .is_some_and(|whole| whole.unparenthesized().span == expr.span);
    let kind = if is_pattern && site.role.kind() == Kind::Match {
        Kind::Match
    } else {
        Kind::Select
    };
    let covers = |outer: &Expr, inner: &Expr| {
        let [outer, inner] = [outer, inner].map(|expr| Query { expr, source });
        let question = Question::Contains { outer, inner };
        (subject
            .asker
            .proves(question, kind, &Focus::UNKNOWN, &site.statics, World::Trees))
        .is_some()
    };
    let pairs = operands
        .iter()
        .flat_map(|outer| operands.iter().map(move |inner| (outer, inner)));
    let candidates = pairs.filter(|(outer, inner)| {
        let names = outer.last_name().zip(inner.last_name());
        outer.span != inner.span
            && names.is_none_or(|(one, other)| one == other)
            && !needs_other_name(outer, inner.span.text(source))
    });
    candidates
        .take(COMPARED_PAIRS)
        .any(|(outer, inner)| covers(outer, inner))
}
