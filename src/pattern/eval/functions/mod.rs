//! The function library. Each file answers `None` for a name or an arity that is not its own.

mod nodes;
mod numbers;
mod sequences;
mod strings;

use std::borrow::Cow;
use std::vec::IntoIter;

use super::item::{
    Item, Sequence, at_most_one, cannot_cast, cast_to_boolean, cast_to_double, is_space,
};
use super::number::Number;
use super::{Evaluator, Failure, Focus, Outcome};

/// The values of a call's arguments, taken from left to right.
struct Arguments<'e, 'a> {
    evaluator: &'e Evaluator<'a>,
    values: IntoIter<Sequence<'a>>,
}

impl<'a> Arguments<'_, 'a> {
    fn len(&self) -> usize {
        self.values.len()
    }

    fn sequence(&mut self) -> Sequence<'a> {
        self.values.next().unwrap_or_default()
    }

    fn atoms(&mut self) -> Sequence<'a> {
        let items = self.sequence().into_iter();
        items.map(|item| self.evaluator.atomize(item)).collect()
    }

    fn item(&mut self) -> Outcome<Option<Item<'a>>> {
        self.evaluator.single(self.sequence())
    }

    /// `xs:string?`
    fn string(&mut self) -> Outcome<Cow<'a, str>> {
        self.evaluator.string_operand(self.sequence())
    }

    /// `xs:string`
    fn required_string(&mut self) -> Outcome<Cow<'a, str>> {
        if self.values.as_slice().first().is_some_and(Vec::is_empty)
            && !self.evaluator.is_version_1()
        {
            return Err(missing());
        }
        self.string()
    }

    /// Any single item, as `string()` converts it.
    fn text(&mut self) -> Outcome<Cow<'a, str>> {
        self.item()?
            .map_or(Ok("".into()), |item| self.evaluator.to_text(item))
    }

    fn number(&mut self) -> Outcome<Option<Number>> {
        self.evaluator.numeric_operand(self.sequence())
    }

    fn double(&mut self) -> Outcome<f64> {
        self.number()?.map(Number::to_double).ok_or_else(missing)
    }

    fn integer(&mut self) -> Outcome<i128> {
        self.evaluator
            .integer_operand(self.sequence())?
            .ok_or_else(missing)
    }
}

fn missing() -> Failure {
    Failure::wrong_type("an argument is empty that must not be")
}

/// Functions whose one argument is the context item if it is left out.
const ON_THE_CONTEXT: [&str; 8] = [
    "data",
    "has-children",
    "local-name",
    "name",
    "namespace-uri",
    "number",
    "root",
    "string",
];

impl<'a> Evaluator<'a> {
    /// Calls a function of the standard namespace.
    pub(super) fn call(
        &mut self,
        name: &str,
        mut values: Vec<Sequence<'a>>,
        focus: &Focus<'a>,
    ) -> Outcome<Sequence<'a>> {
        let arity = values.len();
        match (name, arity) {
            ("position", 0) => return Ok(vec![Item::count(focus.position)]),
            ("last", 0) => return Ok(vec![Item::count(focus.size)]),
            ("string-length" | "normalize-space", 0) => {
                values.push(vec![Item::String(self.to_text(focus.item.clone())?)]);
            }
            (_, 0) if ON_THE_CONTEXT.contains(&name) => values.push(vec![focus.item.clone()]),
            ("lang" | "id", 1) => values.push(vec![focus.item.clone()]),
            _ => {}
        }
        let mut arguments = Arguments {
            evaluator: self,
            values: values.into_iter(),
        };
        for library in [sequences::call, strings::call, nodes::call, numbers::call] {
            if let Some(result) = library(name, &mut arguments)? {
                self.charge(&result)?;
                return Ok(result);
            }
        }
        Err(Failure::unsupported(format!("the function {name}#{arity}")))
    }

    /// `xs:TYPE(value)`.
    pub(super) fn cast(&self, value: Sequence<'a>, target: &str) -> Outcome<Sequence<'a>> {
        if self.is_version_1() {
            return Err(Failure::unsupported("a cast under the rules of XPath 1.0"));
        }
        let Some(item) = at_most_one(value)?.map(|item| self.atomize(item)) else {
            return Ok(Vec::new());
        };
        let number = || match &item {
            Item::Untyped(text) | Item::String(text) if target == "double" => cast_to_double(text),
            Item::Untyped(text) | Item::String(text) => {
                Number::parse_exact(text.trim_matches(is_space))
                    .filter(|_| target == "decimal" || !text.contains('.'))
                    .ok_or_else(|| cannot_cast(text, &format!("an xs:{target}")))?
            }
            Item::Number(number) => Ok(*number),
            other => Ok(Number::count(usize::from(*other == Item::Boolean(true)))),
        };
        Ok(vec![match (target, &item) {
            ("string", _) => Item::String(self.to_text(item)?),
            ("untypedAtomic", _) => Item::Untyped(self.to_text(item)?),
            ("boolean", Item::Untyped(text) | Item::String(text)) => {
                Item::Boolean(cast_to_boolean(text)?)
            }
            ("boolean", _) => Item::Boolean(number()?.to_double().abs() > 0.0),
            ("double", _) => Item::double(number()?.to_double()),
            ("decimal", _) => Item::Number(number()?.to_decimal()?),
            ("integer", _) => Item::Number(number()?.to_integer()?),
            _ => return Err(Failure::unsupported(format!("the type xs:{target}"))),
        }])
    }
}
