//! `normalize`: the complete full form, or an XPath union.

use super::form::Form;
use super::pattern::Pattern;
use super::world::World;
use super::{explain, print, xpath};
use crate::base::answer::Rewrite;
use crate::base::error::{Error, Result};
use crate::base::options::{Language, Options};

pub(super) fn rewrite(pattern: &Pattern, options: &Options, world: World) -> Result<Rewrite> {
    match options.to {
        None | Some(Language::Partial) => Ok(in_full_form(pattern, world)),
        Some(Language::XPath) => xpath::rewrite(pattern, options.xpath, world),
        Some(Language::XQuery) => Err(Error::request(
            "a partial pattern is printed with --to partial or --to xpath",
        )),
    }
}

/// With a graph, the form also has all that holds in every dimension tree.
fn in_full_form(pattern: &Pattern, world: World) -> Rewrite {
    let mut form = Form::new(pattern);
    let mut has_model = form.complete(world.absolute());
    if has_model == Ok(true) && world.graph.is_some() {
        has_model = form.complete(world);
    }
    if has_model == Ok(false) {
        return empty(pattern, &form, world);
    }
    let has_no_value = form.pattern.values.iter().flatten().any(|it| it.is_empty());
    if has_no_value {
        return empty(pattern, &form, world);
    }
    let (size, paths) = form.pattern.size();
    let cut_short = has_model
        .err()
        .map(|stop| format!("{}, so the form may lack facts", stop.reason()));
    Rewrite {
        query: print::in_full(&form.pattern, world.alphabet),
        size_before: pattern.size().0,
        size,
        paths: Some(paths),
        notes: cut_short.into_iter().collect(),
        explanation: world
            .explain
            .then(|| explain::full_form(pattern, &form, world)),
        ..Rewrite::default()
    }
}

/// The rewrite of a pattern that has no answer.
pub(super) fn empty(pattern: &Pattern, form: &Form, world: World) -> Rewrite {
    Rewrite {
        query: print::unsatisfiable(pattern, world.alphabet),
        size_before: pattern.size().0,
        size: 1,
        paths: Some(1),
        empty: true,
        explanation: world
            .explain
            .then(|| explain::emptiness(form, "the pattern", world)),
        ..Rewrite::default()
    }
}
