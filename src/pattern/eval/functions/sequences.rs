//! Functions on booleans and on whole sequences.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::super::compare::value_order;
use super::super::item::{Item, Sequence, effective_boolean};
use super::super::{Failure, Outcome};
use super::strings::window;
use super::{Arguments, missing};

pub(super) fn call<'a>(
    name: &str,
    arguments: &mut Arguments<'_, 'a>,
) -> Outcome<Option<Sequence<'a>>> {
    let truth = |holds| vec![Item::Boolean(holds)];
    Ok(Some(match (name, arguments.len()) {
        ("true" | "false", 0) => truth(name == "true"),
        ("boolean", 1) => truth(effective_boolean(&arguments.sequence())?),
        ("not", 1) => truth(!effective_boolean(&arguments.sequence())?),
        ("exists", 1) => truth(!arguments.sequence().is_empty()),
        ("empty", 1) => truth(arguments.sequence().is_empty()),
        ("count", 1) => vec![Item::count(arguments.sequence().len())],
        ("data", 1) => arguments.atoms(),
        ("head", 1) => arguments.sequence().into_iter().take(1).collect(),
        ("tail", 1) => arguments.sequence().into_iter().skip(1).collect(),
        ("reverse", 1) => arguments.sequence().into_iter().rev().collect(),
        ("subsequence", 2 | 3) => {
            let items = arguments.sequence().into_iter().zip(window(arguments)?);
            items
                .filter_map(|(item, is_in)| is_in.then_some(item))
                .collect()
        }
        ("remove", 2) => {
            let (items, removed) = (arguments.sequence(), arguments.integer()?);
            (1..)
                .zip(items)
                .filter(|(position, _)| *position != removed)
                .map(|(_, item)| item)
                .collect()
        }
        ("distinct-values", 1) => distinct(arguments.atoms()),
        ("index-of", 2) => {
            let items = arguments.atoms();
            let sought = super::at_most_one(arguments.atoms())?.ok_or_else(missing)?;
            let is_sought = |item: &Item| value_order(item, &sought) == Ok(Some(Ordering::Equal));
            (1..)
                .zip(items)
                .filter(|(_, item)| is_sought(item))
                .map(|(position, _)| Item::count(position))
                .collect()
        }
        ("zero-or-one", 1) => counted(arguments.sequence(), 0..=1, "FORG0003")?,
        ("one-or-more", 1) => counted(arguments.sequence(), 1..=usize::MAX, "FORG0004")?,
        ("exactly-one", 1) => counted(arguments.sequence(), 1..=1, "FORG0005")?,
        ("error", 0) => return Err(Failure::dynamic("FOER0000", "error() was called")),
        _ => return Ok(None),
    }))
}

fn counted<'a>(
    items: Sequence<'a>,
    allowed: std::ops::RangeInclusive<usize>,
    code: &str,
) -> Outcome<Sequence<'a>> {
    if !allowed.contains(&items.len()) {
        return Err(Failure::dynamic(
            code,
            format!("the sequence has {} items", items.len()),
        ));
    }
    Ok(items)
}

/// In order of first appearance, as in Saxon.
fn distinct(mut items: Sequence) -> Sequence {
    let mut seen = FxHashMap::<String, Sequence>::default();
    items.retain(|item| {
        let key = match item {
            Item::Untyped(text) | Item::String(text) => text.to_string(),
            // Adding zero makes the two zeros one.
            Item::Number(number) => (number.to_double() + 0.0).to_string(),
            Item::Boolean(_) | Item::Node(_) => String::new(),
        };
        let alike = seen.entry(key).or_default();
        let is_new = !alike.contains(item);
        alike.extend(is_new.then(|| item.clone()));
        is_new
    });
    items
}
