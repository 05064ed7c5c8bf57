//! Whether one string can pass a set of value tests.

use std::cmp::Ordering;

use crate::knowledge::grammar::Values;
use crate::pattern::logic::value::{Case, Check, Space, ValueTest, View, is_space};

/// A test, and whether the string must pass it or fail it.
pub(crate) type Demand = (ValueTest, bool);

pub(crate) fn meets(demands: &[Demand], value: &str) -> bool {
    demands
        .iter()
        .all(|(test, wanted)| test.holds(value) == *wanted)
}

/// What is known of a string beforehand.
#[derive(Clone, Copy, Default)]
pub(crate) struct Domain<'a> {
    pub values: Option<&'a Values>,
    /// It is a whole number and not negative.
    pub is_count: bool,
}

/// True only if no string of the domain meets the demands.
pub(crate) fn conflict(demands: &[Demand], domain: Domain<'_>) -> bool {
    if let Some(value) = fixed_value(demands, View::RAW) {
        return !meets(demands, value) || domain.values.is_some_and(|values| values.rejects(value));
    }
    let clashes_with = |word: &str| conflict_modulo_space(demands, &View::NORMALIZED.apply(word));
    let has_no_listed_value = |values: &Values| {
        let fails = |word: &String| {
            if values.exact {
                !meets(demands, word)
            } else {
                clashes_with(word)
            }
        };
        values
            .enumeration
            .as_ref()
            .is_some_and(|listed| listed.iter().all(fails))
    };
    fixed_value(demands, View::NORMALIZED).is_some_and(clashes_with)
        || domain.values.is_some_and(has_no_listed_value)
        || has_implied_opposite(demands)
        || numbers_conflict(demands, domain.is_count)
}

fn fixed_value(demands: &[Demand], view: View) -> Option<&str> {
    demands.iter().find_map(|(test, wanted)| match &test.check {
        Check::Text(Ordering::Equal, value) if *wanted && test.view == view => Some(value.as_str()),
        _ => None,
    })
}

/// Whether a demand fails for every string whose normalized form is `normalized`.
fn conflict_modulo_space(demands: &[Demand], normalized: &str) -> bool {
    demands.iter().any(|(test, wanted)| {
        let is_decided = test.view.space != Space::Kept
            || test.view.case == Case::Kept
                && match &test.check {
                    Check::Number(..) => true,
                    Check::Contains(part) => !part.contains(is_space),
                    Check::StartsWith(part) | Check::EndsWith(part) => {
                        *wanted && !part.contains(is_space)
                    }
                    Check::Within(whole) => *wanted && !whole.contains(is_space),
                    Check::Length(_) => !*wanted,
                    Check::Text(..) => false,
                };
        is_decided && test.holds(normalized) != *wanted
    })
}

fn has_implied_opposite(demands: &[Demand]) -> bool {
    let passed = || demands.iter().filter(|(_, wanted)| *wanted);
    passed().any(|(known, _)| {
        let opposite = |(test, wanted): &Demand| outcome(known, test) == Some(!*wanted);
        demands.iter().any(opposite)
    }) || bounds_conflict(demands)
}

/// The outcome of `test` on every string that passes `known`, if it is always the same.
fn outcome(known: &ValueTest, test: &ValueTest) -> Option<bool> {
    use Check::{Contains, EndsWith, Length, Number, StartsWith, Text, Within};
    let same_view = known.view == test.view;
    let is_word = |text: &str| !text.contains(is_space);
    match (&known.check, &test.check) {
        _ if known.view.case != test.view.case => None,
        (Contains(held) | StartsWith(held) | EndsWith(held), other) => match other {
            Contains(part) if same_view || is_word(part) => held.contains(part).then_some(true),
            Length(length) if same_view => (held.chars().count() >= *length).then_some(true),
            Within(whole) if same_view => (!whole.contains(held)).then_some(false),
            Text(Ordering::Equal, text) if same_view => (!known.check.holds(text)).then_some(false),
            Text(Ordering::Equal, text) if text.is_empty() => {
                held.contains(|c| !is_space(c)).then_some(false)
            }
            StartsWith(part) if same_view && matches!(known.check, StartsWith(_)) => {
                overlap_outcome(held.starts_with(part), part.starts_with(held))
            }
            EndsWith(part) if same_view && matches!(known.check, EndsWith(_)) => {
                overlap_outcome(held.ends_with(part), part.ends_with(held))
            }
            Number(..) => {
                let is_numeric = |c: char| is_space(c) || "0123456789+-.eEINF".contains(c);
                (!held.chars().all(is_numeric)).then_some(false)
            }
            _ => None,
        },
        (Length(least), Length(length))
            if same_view || (known.view, test.view) == (View::NORMALIZED, View::RAW) =>
        {
            (least >= length).then_some(true)
        }
        (Within(whole), Length(length)) if same_view => {
            (whole.chars().count() < *length).then_some(false)
        }
        (Number(..), Text(Ordering::Equal, text)) => (!known.holds(text)).then_some(false),
        _ => None,
    }
}

/// Of two prefixes or two suffixes, the longer implies the shorter; otherwise they exclude each other.
fn overlap_outcome(implies: bool, is_extended: bool) -> Option<bool> {
    (implies || !is_extended).then_some(implies)
}

/// Whether comparisons by code point leave no room.
fn bounds_conflict(demands: &[Demand]) -> bool {
    let is_bound = |(test, wanted): &&Demand| matches!(test.check, Check::Text(order, _) if *wanted || order.is_ne());
    let mut views: Vec<View> = demands
        .iter()
        .filter(is_bound)
        .map(|(test, _)| test.view)
        .collect();
    views.dedup();
    views.into_iter().any(|view| {
        let bounds = demands
            .iter()
            .filter_map(|(test, wanted)| match &test.check {
                Check::Text(order, text) if test.view == view => Some((*order, text, *wanted)),
                _ => None,
            });
        let bounds: Vec<_> = bounds.collect();
        // Between two neighbouring constants all strings compare alike; NUL gives one of them.
        let fits = |probe: &String| {
            let holds = |(order, text, wanted): &(Ordering, &String, bool)| {
                (probe.cmp(text) == *order) == *wanted
            };
            bounds.iter().all(holds)
        };
        let probes = bounds
            .iter()
            .flat_map(|(_, text, _)| [(*text).clone(), format!("{text}\0")]);
        !probes.chain([String::new()]).any(|probe| fits(&probe))
    })
}

fn number_demands(demands: &[Demand]) -> impl Iterator<Item = (Ordering, f64, bool)> {
    demands
        .iter()
        .filter_map(|(test, wanted)| match test.check {
            Check::Number(order, constant, _) if test.view.case == Case::Kept => {
                Some((order, constant.get(), *wanted))
            }
            _ => None,
        })
}

fn numbers_conflict(demands: &[Demand], is_count: bool) -> bool {
    let fits = |number: f64| {
        number_demands(demands).all(|(order, constant, wanted)| {
            (number.partial_cmp(&constant) == Some(order)) == wanted
        })
    };
    let is_possible = |number: &f64| !is_count || (*number >= 0.0 && number.fract() == 0.0);
    !numbers(demands).into_iter().filter(is_possible).any(fits)
}

/// A number from each range that the constants mark off, round ones first.
fn numbers(demands: &[Demand]) -> Vec<f64> {
    let constants = || number_demands(demands).map(|(_, constant, _)| constant);
    let round = constants().flat_map(|c| [c, c.floor() + 1.0, c.ceil() - 1.0]);
    let halves = constants().flat_map(|c| [c + 0.5, c - 0.5]);
    let tight = constants().flat_map(|c| [c.next_up(), c.next_down()]);
    round
        .chain([0.0])
        .chain(halves)
        .chain(tight)
        .chain([f64::NAN])
        .collect()
}

/// Strings that meet the demands, the plainest first. `seeds` are tried before any other.
pub(crate) fn solutions(demands: &[Demand], seeds: &[String]) -> Vec<String> {
    let mut found: Vec<String> = Vec::new();
    for candidate in seeds.iter().cloned().chain(candidates(demands, seeds)) {
        if meets(demands, &candidate) && !found.contains(&candidate) {
            found.push(candidate);
        }
    }
    found
}

/// The longest string that is built just to have a length.
const LONGEST_FILLER: usize = 10_000;

fn candidates(demands: &[Demand], seeds: &[String]) -> Vec<String> {
    let mut cores: Vec<String> = Vec::new();
    let (mut start, mut end, mut parts, mut length) = ("", "", Vec::new(), 0);
    for (test, wanted) in demands {
        match &test.check {
            Check::Text(Ordering::Equal, text) if *wanted => cores.push(text.clone()),
            Check::Text(order, text) if order.is_ne() => cores.push(text.clone()),
            Check::Within(whole) if *wanted => cores.extend(substrings(whole)),
            Check::StartsWith(part) if *wanted && part.len() > start.len() => start = part,
            Check::EndsWith(part) if *wanted && part.len() > end.len() => end = part,
            Check::Contains(part) if *wanted => parts.push(part.as_str()),
            Check::Length(least) if *wanted => length = length.max(*least).min(LONGEST_FILLER),
            _ => {}
        }
    }
    if number_demands(demands).next().is_some() {
        let spell = |number: f64| number.to_string().replace("inf", "INF");
        cores.extend(numbers(demands).into_iter().map(spell));
    }
    cores.extend(
        seeds
            .iter()
            .cloned()
            .chain(["x", "", "1"].map(String::from)),
    );
    cores.extend(
        parts
            .iter()
            .chain([&start, &end])
            .map(|part| (*part).to_owned()),
    );
    let mut all = cores.clone();
    for glue in ["", "0", "x", " ", ".", "z", "!", "~"] {
        let middle = parts.join(glue);
        for core in &cores {
            let filler = glue.repeat(length.saturating_sub(core.chars().count()).max(1));
            all.extend([
                format!("{core}{filler}"),
                format!("{filler}{core}"),
                format!("{filler}{core}{glue}"),
                format!("{start}{core}{middle}{end}"),
                format!("{start}{filler}{middle}{core}{glue}{end}"),
                format!("{start}{glue}{core}{glue}{middle}{filler}{end}"),
            ]);
        }
    }
    all
}

/// The first words of a string, its short parts, and the whole.
fn substrings(whole: &str) -> Vec<String> {
    let characters: Vec<char> = whole.chars().take(40).collect();
    let parts = (1..4).flat_map(|length| characters.windows(length).map(String::from_iter));
    let words = whole.split_whitespace().take(40).map(String::from);
    words.chain(parts).chain([whole.to_owned()]).collect()
}
