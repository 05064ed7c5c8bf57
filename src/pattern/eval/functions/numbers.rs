//! Functions on numbers.

use std::cmp::Ordering;

use super::super::Outcome;
use super::super::compare::value_order;
use super::super::item::{Item, Sequence, cast_to_double, engines_differ};
use super::super::number::{Number, Operation, Rounding};
use super::Arguments;

pub(super) fn call<'a>(
    name: &str,
    arguments: &mut Arguments<'_, 'a>,
) -> Outcome<Option<Sequence<'a>>> {
    let evaluator = arguments.evaluator;
    let rounded =
        |number: Option<Number>, rounding| number.map(|it| it.rounded(rounding)).transpose();
    let number = match (name, arguments.len()) {
        ("number", 1) => {
            let double = arguments
                .item()?
                .map_or(Ok(f64::NAN), |item| evaluator.to_double(&item))?;
            Some(Number::Double(double))
        }
        ("floor", 1) => rounded(arguments.number()?, Rounding::Down)?,
        ("ceiling", 1) => rounded(arguments.number()?, Rounding::Up)?,
        ("round", 1) => rounded(arguments.number()?, Rounding::Nearest)?,
        ("abs", 1) => arguments.number()?.map(Number::absolute).transpose()?,
        ("sum", 1) => sum(&terms(arguments)?)?.or(Some(Number::Integer(0))),
        ("avg", 1) => {
            let terms = terms(arguments)?;
            let mean = |total: Number| total.apply(Operation::Divide, Number::count(terms.len()));
            sum(&terms)?.map(mean).transpose()?
        }
        ("min", 1) => return extreme(arguments.atoms(), Ordering::Less).map(Some),
        ("max", 1) => return extreme(arguments.atoms(), Ordering::Greater).map(Some),
        _ => return Ok(None),
    };
    Ok(Some(number.into_iter().map(Item::Number).collect()))
}

fn terms(arguments: &mut Arguments) -> Outcome<Vec<Number>> {
    let evaluator = arguments.evaluator;
    let term = |item| {
        if !evaluator.is_version_1() {
            return evaluator.to_number(item);
        }
        evaluator.to_double(&item)?;
        evaluator
            .to_number(item)
            .map_err(|_| engines_differ("a sum of what is not a number"))
    };
    arguments.sequence().into_iter().map(term).collect()
}

fn sum(terms: &[Number]) -> Outcome<Option<Number>> {
    let Some((first, rest)) = terms.split_first() else {
        return Ok(None);
    };
    rest.iter()
        .try_fold(*first, |total, term| total.apply(Operation::Add, *term))
        .map(Some)
}

fn extreme(items: Sequence, wanted: Ordering) -> Outcome<Sequence> {
    let mut best = None;
    let mut has_double = false;
    for mut item in items {
        if let Item::Untyped(text) = &item {
            item = Item::Number(cast_to_double(text)?);
        }
        has_double |= matches!(item, Item::Number(Number::Double(_)));
        best = match best {
            Some(best) => match value_order(&item, &best)? {
                Some(ordering) => Some(if ordering == wanted { item } else { best }),
                None => Some(Item::double(f64::NAN)),
            },
            None => Some(item),
        };
    }
    Ok(match best {
        Some(Item::Number(number)) if has_double => vec![Item::double(number.to_double())],
        _ => best.into_iter().collect(),
    })
}
