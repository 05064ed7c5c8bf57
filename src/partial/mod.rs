//! Partial tree patterns, which say what lies on one path without saying in which order.
//!
//! All reasoning assumes that no name repeats on a root-to-leaf path; only [`evaluate`] does not.

mod alphabet;
mod augment;
mod cases;
mod clusters;
mod containment;
mod decide;
mod eval;
mod explain;
mod form;
mod homomorphism;
mod instances;
mod lower;
mod method;
mod minimize;
mod model;
mod normalize;
mod pattern;
mod picture;
mod print;
mod rules;
mod search;
mod swings;
mod witness;
mod world;
mod xpath;

use crate::base::answer::{Decision, Rewrite};
use crate::base::error::{Error, Result};
use crate::base::question::Question;
use crate::knowledge::setting::Setting;
use crate::pattern::eval::Value;
use crate::xml::Document;
use alphabet::Alphabet;
use method::{Method, Minimizer};
use world::{World, check_options, graph_of};

pub(crate) fn decide(question: Question<&str>, setting: Setting) -> Result<Decision> {
    let method = Method::named(setting.options)?;
    let mut alphabet = Alphabet::new(graph_of(setting)?, &setting.options.namespaces);
    let question = question.try_map(|text| lower::read(text, &mut alphabet))?;
    let world = World::new(&alphabet, setting)?;
    let answer = decide::answer(&question, method, world);
    let mut decision = answer.unwrap_or_else(|stop| Decision::unknown(stop.reason()));
    decision.notes.extend(world.notes());
    Ok(decision)
}

pub(crate) fn minimize(query: &str, setting: Setting) -> Result<Rewrite> {
    let minimizer = Minimizer::named(setting.options)?;
    rewrite(query, setting, |pattern, world| {
        Ok(minimize::rewrite(query, pattern, minimizer, world))
    })
}

pub(crate) fn normalize(query: &str, setting: Setting) -> Result<Rewrite> {
    Method::named(setting.options)?;
    rewrite(query, setting, |pattern, world| {
        normalize::rewrite(pattern, setting.options, world)
    })
}

fn rewrite(
    query: &str,
    setting: Setting,
    work: impl FnOnce(&pattern::Pattern, World) -> Result<Rewrite>,
) -> Result<Rewrite> {
    let mut alphabet = Alphabet::new(graph_of(setting)?, &setting.options.namespaces);
    let pattern = lower::read(query, &mut alphabet)?;
    let world = World::new(&alphabet, setting)?;
    let mut rewrite = work(&pattern, world)?;
    rewrite.notes.extend(world.notes());
    Ok(rewrite)
}

/// The answers in document order: for an output path, the last element of each.
pub(crate) fn evaluate<'a>(
    query: &str,
    document: &'a Document,
    setting: Setting,
) -> Result<Vec<Value<'a>>> {
    check_options(setting)?;
    let mut alphabet = Alphabet::new(None, &setting.options.namespaces);
    let pattern = lower::read(query, &mut alphabet)?;
    let answers = eval::answers(&pattern, None, document, &alphabet, setting.budget)
        .map_err(|stop| Error::limit(stop.reason()))?;
    Ok(answers
        .into_iter()
        .map(|it| Value::node(document, it))
        .collect())
}
