//! Functions on strings, which compare by code point.

use super::super::item::{Item, Sequence, is_space};
use super::super::number::{Number, round};
use super::super::{Outcome, regex, within_limit};
use super::Arguments;
use crate::base::limits::VALUE_BYTES;

pub(super) fn call<'a>(
    name: &str,
    arguments: &mut Arguments<'_, 'a>,
) -> Outcome<Option<Sequence<'a>>> {
    let item = match (name, arguments.len()) {
        ("string", 1) => Item::String(arguments.text()?),
        ("concat", count @ 2..) => {
            let parts: Outcome<Vec<_>> = (0..count).map(|_| arguments.text()).collect();
            join(&parts?, "")?
        }
        ("string-join", 1 | 2) => {
            let parts = arguments
                .sequence()
                .into_iter()
                .map(|item| arguments.evaluator.to_text(item));
            join(
                &parts.collect::<Outcome<Vec<_>>>()?,
                &arguments.required_string()?,
            )?
        }
        ("contains", 2) => Item::Boolean(arguments.string()?.contains(&*arguments.string()?)),
        ("starts-with", 2) => Item::Boolean(arguments.string()?.starts_with(&*arguments.string()?)),
        ("ends-with", 2) => Item::Boolean(arguments.string()?.ends_with(&*arguments.string()?)),
        ("substring-before" | "substring-after", 2) => {
            let text = arguments.string()?;
            let (before, after) = text.split_once(&*arguments.string()?).unwrap_or_default();
            Item::string(
                if name == "substring-before" {
                    before
                } else {
                    after
                }
                .to_owned(),
            )
        }
        ("substring", 2 | 3) => {
            let text = arguments.string()?;
            let characters = text.chars().zip(window(arguments)?);
            Item::string(
                characters
                    .filter_map(|(next, is_in)| is_in.then_some(next))
                    .collect::<String>(),
            )
        }
        ("string-length", 1) => Item::count(arguments.string()?.chars().count()),
        ("normalize-space", 1) => {
            Item::string(words(&arguments.string()?).collect::<Vec<_>>().join(" "))
        }
        ("upper-case", 1) => Item::string(arguments.string()?.to_uppercase()),
        ("lower-case", 1) => Item::string(arguments.string()?.to_lowercase()),
        ("translate", 3) => {
            let text = arguments.string()?;
            Item::string(translate(
                &text,
                &arguments.required_string()?,
                &arguments.required_string()?,
            ))
        }
        ("string-to-codepoints", 1) => {
            let code = |character| Item::Number(Number::Integer(u32::from(character).into()));
            return Ok(Some(arguments.string()?.chars().map(code).collect()));
        }
        ("tokenize", 1) => {
            let text = arguments.string()?;
            return Ok(Some(
                words(&text)
                    .map(|word| Item::string(word.to_owned()))
                    .collect(),
            ));
        }
        ("matches" | "tokenize", 2 | 3) | ("replace", 3 | 4) => {
            return with_regex(name, arguments).map(Some);
        }
        _ => return Ok(None),
    };
    Ok(Some(vec![item]))
}

fn with_regex<'a>(name: &str, arguments: &mut Arguments<'_, 'a>) -> Outcome<Sequence<'a>> {
    let (input, pattern) = (arguments.string()?, arguments.required_string()?);
    let replacement = if name == "replace" {
        arguments.required_string()?
    } else {
        "".into()
    };
    // A search cannot be interrupted, and takes time for each pair of characters at worst.
    within_limit(
        input
            .len()
            .saturating_mul(pattern.len() + replacement.len()),
        VALUE_BYTES,
    )?;
    let compiled = regex::compile(&pattern, &arguments.required_string()?, &input)?;
    Ok(match name {
        "matches" => vec![Item::Boolean(compiled.is_match(&input))],
        "replace" => vec![Item::string(regex::replace(
            &input,
            &compiled,
            &replacement,
        )?)],
        _ => regex::tokenize(&input, &compiled)?
            .into_iter()
            .map(Item::string)
            .collect(),
    })
}

/// For positions from 1: whether each is within the next arguments, a start and an optional length.
pub(super) fn window(arguments: &mut Arguments) -> Outcome<impl Iterator<Item = bool> + use<>> {
    let start = round(arguments.double()?);
    let end = if arguments.len() > 0 {
        start + round(arguments.double()?)
    } else {
        f64::INFINITY
    };
    Ok((1u32..).map(move |position| (start..end).contains(&position.into())))
}

fn join<'a>(parts: &[std::borrow::Cow<str>], separator: &str) -> Outcome<Item<'a>> {
    within_limit(
        parts.iter().map(|part| part.len() + separator.len()).sum(),
        VALUE_BYTES,
    )?;
    Ok(Item::string(parts.join(separator)))
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let mut replacements = rustc_hash::FxHashMap::default();
    let mut to = to.chars();
    for character in from.chars() {
        replacements.entry(character).or_insert(to.next());
    }
    let replaced = |character| {
        replacements
            .get(&character)
            .copied()
            .unwrap_or(Some(character))
    };
    text.chars().filter_map(replaced).collect()
}
