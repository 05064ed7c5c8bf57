//! Simple types and their facets.

use std::cmp::Ordering;
use std::sync::Arc;

use super::component::Component;
use super::hierarchy::Type;
use super::{Builder, Widening};
use crate::base::error::{Error, ErrorCode, Result};
use crate::knowledge::values::{Bound, Datatype, Facet, Pattern, Space, Variety, builtin_type};

/// Checking a string walks through every member of nested unions, so more count as any string.
const LARGEST_UNION: usize = 500;

impl<'a> Builder<'a> {
    pub fn datatype(&mut self, simple: Type<'a>) -> Result<Arc<Datatype>> {
        if let Some(known) = self.datatypes.get(&simple) {
            return Ok(known.clone());
        }
        let datatype = match simple {
            Type::Builtin(name) => builtin_type(name).map(Arc::new).ok_or_else(|| {
                Error::new(
                    ErrorCode::Syntax,
                    format!("`xs:{name}` is used where a simple type is needed"),
                )
            })?,
            Type::Defined(definition) => {
                self.nested(definition, |builder| builder.define(definition))?
            }
        };
        self.datatypes.insert(simple, datatype.clone());
        Ok(datatype)
    }

    fn define(&mut self, definition: &'a Component) -> Result<Arc<Datatype>> {
        let step = definition
            .child(&["restriction", "list", "union"])
            .filter(|_| definition.kind == "simpleType");
        let step = step.ok_or_else(|| {
            definition.error("expected a simple type with a `restriction`, a `list` or a `union`")
        })?;
        let variety =
            match step.kind {
                "restriction" => {
                    let base = self.datatype(self.hierarchy.base_of(definition)?)?;
                    return self.restrict(base, step);
                }
                "list" => {
                    let item = self.hierarchy.given_type(step, "itemType")?;
                    Variety::List(self.datatype(
                        item.ok_or_else(|| step.error("this `list` needs an `itemType`"))?,
                    )?)
                }
                _ => {
                    let members = self.hierarchy.member_types(step)?.into_iter();
                    Variety::Union(
                        members
                            .map(|member| self.datatype(member))
                            .collect::<Result<_>>()?,
                    )
                }
            };
        if member_count(&variety) > LARGEST_UNION {
            self.widenings.insert(Widening::LargeUnion);
            return self.datatype(Type::Builtin("string"));
        }
        let datatype = Datatype::new(variety);
        self.compiler
            .charge(datatype.listed.as_ref().map_or(0, |listed| listed.len()))?;
        Ok(datatype.into())
    }

    /// Applies the facets among the children of a `restriction`.
    pub fn restrict(&mut self, base: Arc<Datatype>, step: &Component) -> Result<Arc<Datatype>> {
        let mut datatype = base;
        let (mut listed, mut patterns, mut facets) = (Vec::new(), Vec::new(), Vec::new());
        for facet in &step.children {
            let value = facet.literal("value").unwrap_or_default();
            let count = || {
                value
                    .trim_ascii()
                    .parse()
                    .map_err(|_| facet.error(format!("`{value}` is not a count")))
            };
            let bound = |side, inclusive| {
                Facet::Bound(Bound {
                    value: value.trim_ascii().to_owned(),
                    side,
                    inclusive,
                })
            };
            match facet.kind {
                "enumeration" => listed.push(value.to_owned()),
                "pattern" => patterns.push(Pattern::new(value)),
                "length" => facets.extend([Facet::MinLength(count()?), Facet::MaxLength(count()?)]),
                "minLength" => facets.push(Facet::MinLength(count()?)),
                "maxLength" => facets.push(Facet::MaxLength(count()?)),
                "totalDigits" => facets.push(Facet::TotalDigits(count()?)),
                "fractionDigits" => facets.push(Facet::FractionDigits(count()?)),
                "minInclusive" => facets.push(bound(Ordering::Greater, true)),
                "minExclusive" => facets.push(bound(Ordering::Greater, false)),
                "maxInclusive" => facets.push(bound(Ordering::Less, true)),
                "maxExclusive" => facets.push(bound(Ordering::Less, false)),
                "whiteSpace" => match facet.get("value") {
                    Some("collapse") => Arc::make_mut(&mut datatype).space = Space::Collapse,
                    Some("replace") => Arc::make_mut(&mut datatype).space = Space::Replace,
                    _ => {}
                },
                "assertion" | "explicitTimezone" => {
                    self.widenings.insert(Widening::Assertions);
                    facets.push(Facet::Unchecked(Vec::new()));
                }
                _ => {}
            }
        }
        facets.extend((!patterns.is_empty()).then(|| Facet::Patterns(patterns.into())));
        facets.extend((!listed.is_empty()).then(|| Facet::Enumeration(listed.into())));
        for facet in facets {
            Arc::make_mut(&mut datatype).restrict(facet);
        }
        Ok(datatype)
    }
}

fn member_count(variety: &Variety) -> usize {
    match variety {
        Variety::List(item) => member_count(&item.variety),
        Variety::Union(members) => members
            .iter()
            .map(|member| member_count(&member.variety))
            .sum(),
        _ => 1,
    }
}

/// The type with one value left.
pub(super) fn fixed_at(mut datatype: Arc<Datatype>, value: &str) -> Arc<Datatype> {
    Arc::make_mut(&mut datatype).restrict(Facet::Enumeration([value.to_owned()].into()));
    datatype
}
