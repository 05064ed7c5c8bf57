//! General and value comparisons.

use std::cmp::Ordering;

use super::item::{
    Item, Sequence, at_most_one, cast_to_boolean, cast_to_double, effective_boolean, engines_differ,
};
use super::{Evaluator, Failure, Outcome};
use crate::syntax::xpath::ast::Relation;

/// An ordering of `None` stands for a comparison with NaN.
fn satisfies(ordering: Option<Ordering>, relation: Relation) -> bool {
    ordering.map_or(relation == Relation::NotEqual, |ordering| match relation {
        Relation::Equal => ordering.is_eq(),
        Relation::NotEqual => ordering.is_ne(),
        Relation::Less => ordering.is_lt(),
        Relation::LessOrEqual => ordering.is_le(),
        Relation::Greater => ordering.is_gt(),
        Relation::GreaterOrEqual => ordering.is_ge(),
    })
}

fn is_equality(relation: Relation) -> bool {
    matches!(relation, Relation::Equal | Relation::NotEqual)
}

/// Of two atomic values, with untyped ones as strings.
pub(super) fn value_order(left: &Item, right: &Item) -> Outcome<Option<Ordering>> {
    match (left, right) {
        (Item::Untyped(left) | Item::String(left), Item::Untyped(right) | Item::String(right)) => {
            Ok(Some(left.cmp(right)))
        }
        (Item::Boolean(left), Item::Boolean(right)) => Ok(Some(left.cmp(right))),
        (Item::Number(left), Item::Number(right)) => left.compare(*right),
        _ => Err(Failure::wrong_type(format!(
            "cannot compare {} with {}",
            left.type_name(),
            right.type_name()
        ))),
    }
}

/// Of two atomic values, with an untyped one cast to the type of the other.
fn general_order(left: &Item, right: &Item) -> Outcome<Option<Ordering>> {
    match (left, right) {
        (Item::Untyped(text), Item::Number(number)) => cast_to_double(text)?.compare(*number),
        (Item::Untyped(text), Item::Boolean(truth)) => Ok(Some(cast_to_boolean(text)?.cmp(truth))),
        (Item::Number(_) | Item::Boolean(_), Item::Untyped(_)) => {
            Ok(general_order(right, left)?.map(Ordering::reverse))
        }
        _ => value_order(left, right),
    }
}

impl<'a> Evaluator<'a> {
    /// `eq`, `lt` and so on. `None` if an operand is empty.
    pub(super) fn compare_values(
        &self,
        left: Sequence<'a>,
        relation: Relation,
        right: Sequence<'a>,
    ) -> Outcome<Option<bool>> {
        let Some((left, right)) = at_most_one(left)?.zip(at_most_one(right)?) else {
            return Ok(None);
        };
        let ordering = value_order(&self.atomize(left), &self.atomize(right))?;
        Ok(Some(satisfies(ordering, relation)))
    }

    /// `=`, `<` and so on. It fails if any pair does, since an engine may try them in any order.
    pub(super) fn compare_generally(
        &mut self,
        left: Sequence<'a>,
        relation: Relation,
        right: Sequence<'a>,
    ) -> Outcome<bool> {
        let is_boolean = |items: &[Item]| matches!(items, [Item::Boolean(_)]);
        if self.is_version_1() && (is_boolean(&left) || is_boolean(&right)) {
            let is_scalar = |items: &[Item]| matches!(items, [Item::Number(_) | Item::String(_)]);
            if !is_equality(relation) && (is_scalar(&left) || is_scalar(&right)) {
                return Err(engines_differ("the order of a boolean and another value"));
            }
            let ordering = effective_boolean(&left)?.cmp(&effective_boolean(&right)?);
            return Ok(satisfies(Some(ordering), relation));
        }
        let right: Vec<_> = right.into_iter().map(|item| self.atomize(item)).collect();
        let mut holds = false;
        for one in left {
            self.spend(right.len())?;
            let one = self.atomize(one);
            for other in &right {
                holds |= satisfies(self.pair_order(&one, relation, other)?, relation);
            }
        }
        Ok(holds)
    }

    fn pair_order(
        &self,
        left: &Item<'a>,
        relation: Relation,
        right: &Item<'a>,
    ) -> Outcome<Option<Ordering>> {
        match (left, right) {
            // Saxon puts this one text above every number, against the specification.
            (Item::Untyped(text), Item::Number(_)) | (Item::Number(_), Item::Untyped(text))
                if !self.is_version_1() && !is_equality(relation) && text.trim_ascii() == "NaN" =>
            {
                Err(Failure::unsupported(
                    "the order of a number and the text NaN, on which engines differ",
                ))
            }
            _ if !self.is_version_1() => general_order(left, right),
            (Item::Boolean(_), _) | (_, Item::Boolean(_)) => {
                Err(engines_differ("a boolean in a sequence"))
            }
            (Item::Untyped(_) | Item::String(_), Item::Untyped(_) | Item::String(_))
                if is_equality(relation) =>
            {
                value_order(left, right)
            }
            _ => Ok(self.to_double(left)?.partial_cmp(&self.to_double(right)?)),
        }
    }
}
