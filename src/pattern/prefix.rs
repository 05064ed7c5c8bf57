//! Finds the step or the predicate with which a path dies.

use crate::base::span::Span;
use crate::syntax::xpath::ast::{Expr, ExprKind, Path};

/// A path as far as a step, with some of that step's predicates.
pub(crate) struct Prefix {
    pub expr: Expr,
    /// The index of its last step.
    pub index: usize,
    /// How many predicates of that step it has.
    pub kept: usize,
    /// Its last predicate, or else its last step.
    pub end: Span,
}

/// The shortest prefix that is dead, given that the whole path is. `start` is where its text starts.
pub(crate) fn shortest_dead(
    path: &Path,
    start: Span,
    mut is_dead: impl FnMut(&Expr) -> bool,
) -> Option<Prefix> {
    let prefix = |(index, kept): (usize, usize)| {
        let mut steps = path.steps[..=index].to_vec();
        steps[index].predicates.truncate(kept);
        let last = &steps[index];
        let end = last.predicates.last().map_or(last.head, |it| it.span);
        let expr = Expr::new(ExprKind::Path(Path { steps }), start.to(end));
        Prefix {
            expr,
            index,
            kept,
            end,
        }
    };
    let steps = path.steps.iter().enumerate();
    let cuts: Vec<_> = steps
        .flat_map(|(index, step)| (0..=step.predicates.len()).map(move |kept| (index, kept)))
        .collect();
    let alive = cuts.partition_point(|&cut| !is_dead(&prefix(cut).expr));
    cuts.get(alive).or(cuts.last()).copied().map(prefix)
}
