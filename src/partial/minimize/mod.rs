//! Minimization: fewest node classes, then fewest paths.

mod deletion;
mod exact;
mod heuristic;
mod structure;
mod subsets;

use super::form::{Form, full_form};
use super::method::{Method, Minimizer};
use super::pattern::Pattern;
use super::world::{Timed, World};
use super::{cases, clusters, decide, explain, homomorphism, normalize, print, search};
use crate::base::answer::{Change, ChangeKind, Explanation, Rewrite};

/// The smallest equivalent pattern so far.
struct Best {
    pattern: Pattern,
    /// How it was found, if it is not the input.
    found_by: Option<&'static str>,
}

impl Best {
    fn offer(&mut self, pattern: Pattern, found_by: &'static str) {
        if pattern.size() < self.pattern.size() {
            (self.pattern, self.found_by) = (pattern, Some(found_by));
        }
    }
}

pub(super) fn rewrite(text: &str, input: &Pattern, minimizer: Minimizer, world: World) -> Rewrite {
    let mut form = Form::new(input);
    let has_clash = form.close(world.attempt()) == Ok(false);
    if has_clash || search::model(input, &[], world).is_ok_and(|it| it.is_none()) {
        return empty(text, input, &form, world);
    }
    let mut best = Best {
        pattern: input.clone(),
        found_by: None,
    };
    // A part of the time is kept back for tidying the result.
    let outcome = improve(
        &mut best,
        &form.pattern,
        minimizer,
        world.all_but_an_attempt(),
    );
    let (size, paths) = best.pattern.size();
    let mut rewrite = Rewrite {
        query: text.to_owned(),
        size_before: input.size().0,
        size,
        paths: Some(paths),
        minimal: outcome.is_ok_and(|it| it || is_plainly_minimal(&best.pattern, world)),
        ..Rewrite::default()
    };
    if let Err(stop) = outcome {
        (rewrite.notes).push(format!("{}, so a smaller pattern may exist", stop.reason()));
    }
    if let Some(found_by) = best.found_by {
        deletion::tidy(&mut best.pattern, world.share(2)).ok();
        reuse_labels(&mut best.pattern, input);
        rewrite.query = print::in_brief(&best.pattern, world.alphabet);
        let message = format!(
            "{} became {}, by {found_by}",
            measure(input),
            measure(&best.pattern)
        );
        rewrite
            .changes
            .push(change(ChangeKind::Predicate, text, message));
    }
    rewrite.explanation = world
        .explain
        .then(|| explanation(input, &best, rewrite.minimal, world));
    rewrite
}

/// One path has one node for each name, and only a graph can stand in for a name.
fn is_plainly_minimal(pattern: &Pattern, world: World) -> bool {
    pattern.paths.len() == 1 && (world.graph.is_none() || pattern.paths[0].nodes.len() == 1)
}

/// Gives each new path the label of one that went, as far as those last.
fn reuse_labels(result: &mut Pattern, input: &Pattern) {
    let has = |pattern: &Pattern, label: &str| pattern.paths.iter().any(|it| it.label == label);
    let free: Vec<_> = input
        .paths
        .iter()
        .filter(|it| !has(result, &it.label))
        .collect();
    let new = result.paths.iter_mut().filter(|it| !has(input, &it.label));
    for (path, old) in new.zip(free) {
        path.label.clone_from(&old.label);
    }
}

/// Returns whether the result is proved minimal.
fn improve(best: &mut Best, closed: &Pattern, minimizer: Minimizer, world: World) -> Timed<bool> {
    // If the time ran out before, the pattern is not known to be satisfiable.
    world.budget.check()?;
    if is_plainly_minimal(&best.pattern, world) {
        return Ok(true);
    }
    let stated = clusters::without_valid(&best.pattern, world)?;
    best.offer(stated.clone(), "dropping clusters that every document has");
    let closed = clusters::without_valid(closed, world)?;
    let heuristics = |best: &mut Best, is_complete: bool, world: World| -> Timed<()> {
        let name = if is_complete {
            "the complete adjustment"
        } else {
            "the adjustment"
        };
        best.offer(heuristic::minimize(&stated, is_complete, world)?, name);
        Ok(())
    };
    match minimizer {
        Minimizer::Deletion => return by_homomorphisms(best, &closed, world).map(|()| false),
        Minimizer::Adjustment => return heuristics(best, false, world).map(|()| false),
        Minimizer::CompleteAdjustment => return heuristics(best, true, world).map(|()| false),
        Minimizer::Exact => {}
        // These only give the search a head start, so their running out of time is no failure.
        Minimizer::Automatic => {
            by_homomorphisms(best, &closed, world.attempt()).ok();
            heuristics(best, false, world.attempt()).ok();
            heuristics(best, true, world.attempt()).ok();
            let mut pruned = best.pattern.clone();
            let half = world.share(2);
            let is_enough = |rest: &Pattern| cases::contains(&stated, rest, half);
            deletion::prune(&mut pruned, half, is_enough).ok();
            best.offer(pruned, "deleting redundant parts");
        }
    }
    exact::minimize(&closed, best, world)?;
    Ok(true)
}

fn by_homomorphisms(best: &mut Best, pattern: &Pattern, world: World) -> Timed<()> {
    let Some(whole) = full_form(pattern, world)? else {
        return Ok(());
    };
    let mut pruned = whole.clone();
    // A part of a full form is in full form, or lacks only nodes that count as classes again.
    let outcome = deletion::prune(&mut pruned, world, |rest| {
        Ok(homomorphism::find(&whole, rest, world.budget)?.is_some())
    });
    best.offer(pruned, "deleting redundant parts of the full form");
    outcome
}

fn empty(text: &str, input: &Pattern, form: &Form, world: World) -> Rewrite {
    let mut rewrite = normalize::empty(input, form, world);
    rewrite.minimal = true;
    if input.size() == (1, 1) {
        rewrite.query = text.to_owned();
    } else {
        let message = "the pattern can have no answer".to_owned();
        rewrite
            .changes
            .push(change(ChangeKind::Empty, text, message));
    }
    rewrite
}

/// The result may share no clause with the input, so a change spans all of it.
fn change(kind: ChangeKind, text: &str, message: String) -> Change {
    Change {
        kind,
        span: 0..text.len(),
        message,
    }
}

fn measure(pattern: &Pattern) -> String {
    let (classes, paths) = pattern.size();
    let plural = |count| if count == 1 { "" } else { "s" };
    format!(
        "{classes} node{} on {paths} path{}",
        plural(classes),
        plural(paths)
    )
}

fn explanation(input: &Pattern, best: &Best, is_minimal: bool, world: World) -> Explanation {
    let roles = ["the input", "the result"];
    let why = (best.found_by)
        .and_then(|_| {
            decide::equivalent(input, &best.pattern, roles, Method::Automatic, world).ok()
        })
        .and_then(|decision| decision.explanation);
    let Explanation {
        mut sentences,
        proof,
        ..
    } = why.unwrap_or_default();
    sentences.push(match is_minimal {
        true => "No equivalent pattern has fewer nodes, or as many on fewer paths.".to_owned(),
        false => "No smaller pattern was found.".to_owned(),
    });
    explain::explanation(sentences, proof, &best.pattern, world)
}
