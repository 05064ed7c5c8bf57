//! Which types are derived from which, and which elements may stand in for which.

use rustc_hash::{FxHashMap, FxHashSet};

use super::component::{Component, too_deep};
use super::load::Globals;
use crate::base::error::Result;
use crate::base::limits::SCHEMA_NESTING;
use crate::base::name::{Name, XS_NAMESPACE};
use crate::knowledge::values::builtin_base;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Type<'a> {
    Builtin(&'a str),
    Defined(&'a Component),
}

pub(super) const ANY_TYPE: Type = Type::Builtin("anyType");
pub(super) const ANY_SIMPLE_TYPE: Type = Type::Builtin("anySimpleType");

/// A set of ways to derive or to substitute, as bits.
pub(super) type Methods = u8;
const EXTENSION: Methods = 1;
const RESTRICTION: Methods = 2;
const SUBSTITUTION: Methods = 4;

/// The methods that an element or a complex type forbids.
fn blocked_by(component: &Component) -> Methods {
    let words = component
        .get("block")
        .unwrap_or(&component.source.block_default);
    let methods = words.split_ascii_whitespace().map(|word| match word {
        "extension" => EXTENSION,
        "restriction" => RESTRICTION,
        "substitution" => SUBSTITUTION,
        "#all" => EXTENSION | RESTRICTION | SUBSTITUTION,
        _ => 0,
    });
    methods.fold(0, |all, method| all | method)
}

impl Type<'_> {
    pub fn is_simple(self) -> bool {
        match self {
            Self::Builtin(name) => name != "anyType",
            Self::Defined(component) => component.kind == "simpleType",
        }
    }

    pub fn is_abstract(self) -> bool {
        matches!(self, Self::Defined(component) if component.is("abstract"))
    }

    /// The ways of deriving from it that an element of this type forbids.
    pub fn blocked_on(self, element: &Component) -> Methods {
        match self {
            Self::Defined(component) if !self.is_simple() => {
                blocked_by(element) | (blocked_by(component) & !SUBSTITUTION)
            }
            _ => blocked_by(element),
        }
    }
}

/// The `restriction` or the `extension` that defines a type.
pub(super) fn derivation(definition: &Component) -> Option<&Component> {
    let content = definition
        .child(&["simpleContent", "complexContent"])
        .unwrap_or(definition);
    content.child(&["restriction", "extension"])
}

pub(super) struct Hierarchy<'a> {
    pub globals: &'a Globals,
    /// For a type, every named type that is derived from it, and how.
    derived: FxHashMap<Type<'a>, Vec<(Type<'a>, Methods)>>,
    names: FxHashMap<&'a Component, &'a Name>,
    /// For an element, those that name it as their substitution group.
    members: FxHashMap<&'a Component, Vec<&'a Component>>,
}

impl<'a> Hierarchy<'a> {
    pub fn new(globals: &'a Globals) -> Result<Self> {
        let mut hierarchy = Self {
            globals,
            derived: FxHashMap::default(),
            names: FxHashMap::default(),
            members: FxHashMap::default(),
        };
        // The old definition in a `redefine` has a space in its name.
        for (name, definition) in globals
            .all("type")
            .filter(|(name, _)| !name.local.contains(' '))
        {
            hierarchy.names.insert(definition, name);
            for (base, methods) in hierarchy.bases(Type::Defined(definition))? {
                hierarchy
                    .derived
                    .entry(base)
                    .or_default()
                    .push((Type::Defined(definition), methods));
            }
        }
        for (_, member) in globals.all("element") {
            for head in member.references("substitutionGroup") {
                hierarchy
                    .members
                    .entry(globals.find("element", head, member)?)
                    .or_default()
                    .push(member);
            }
        }
        Ok(hierarchy)
    }

    pub fn named_type(&self, name: &'a Name, user: &Component) -> Result<Type<'a>> {
        if name.namespace == XS_NAMESPACE
            && (name.local == "anyType" || builtin_base(&name.local).is_some())
        {
            return Ok(Type::Builtin(&name.local));
        }
        self.globals.find("type", name, user).map(Type::Defined)
    }

    /// The name by which `xsi:type` can ask for the type.
    pub fn name_of(&self, named: Type<'a>) -> Option<Name> {
        match named {
            Type::Builtin(local) => Some(Name::new(XS_NAMESPACE, local)),
            Type::Defined(definition) => self.names.get(definition).map(|&name| name.clone()),
        }
    }

    /// The type that the attribute `key` names or, failing that, that a child defines.
    pub fn given_type(
        &self,
        component: &'a Component,
        key: &'static str,
    ) -> Result<Option<Type<'a>>> {
        match component.reference(key) {
            Some(name) => self.named_type(name, component).map(Some),
            None => Ok(component
                .child(&["simpleType", "complexType"])
                .map(Type::Defined)),
        }
    }

    /// An element that gives no type takes that of the head of its substitution group.
    pub fn type_of(&self, mut element: &'a Component) -> Result<Type<'a>> {
        for _ in 0..SCHEMA_NESTING {
            match (
                self.given_type(element, "type")?,
                element.reference("substitutionGroup"),
            ) {
                (Some(given), _) => return Ok(given),
                (None, Some(head)) => element = self.globals.find("element", head, element)?,
                (None, None) => return Ok(ANY_TYPE),
            }
        }
        Err(element.placed(too_deep()))
    }

    pub fn base_of(&self, definition: &'a Component) -> Result<Type<'a>> {
        match derivation(definition) {
            Some(step) => self
                .given_type(step, "base")?
                .ok_or_else(|| step.error(format!("this `{}` needs a `base`", step.kind))),
            None if definition.kind == "simpleType" => Ok(ANY_SIMPLE_TYPE),
            None => Ok(ANY_TYPE),
        }
    }

    /// Each type above this one, with the methods that lead down from it.
    fn bases(&self, mut current: Type<'a>) -> Result<Vec<(Type<'a>, Methods)>> {
        let (mut bases, mut methods) = (Vec::new(), 0);
        loop {
            let mut method = RESTRICTION;
            current = match current {
                Type::Builtin(name) => match builtin_base(name) {
                    Some(base) => Type::Builtin(base),
                    None => return Ok(bases),
                },
                Type::Defined(definition) if bases.len() > SCHEMA_NESTING => {
                    return Err(definition.placed(too_deep()));
                }
                Type::Defined(definition) => {
                    if derivation(definition).is_some_and(|step| step.kind == "extension") {
                        method = EXTENSION;
                    }
                    self.base_of(definition)?
                }
            };
            methods |= method;
            bases.push((current, methods));
        }
    }

    /// The complex types that `xsi:type` may choose in place of `declared`.
    ///
    /// The simple ones are left out, since they allow nothing new.
    pub fn complex_types_for(&self, declared: Type<'a>, blocked: Methods) -> Result<Vec<Type<'a>>> {
        let mut bases = vec![declared];
        let mut found = Vec::new();
        let mut next = 0;
        while let Some(&base) = bases.get(next) {
            next += 1;
            let derived = self.derived.get(&base).into_iter().flatten();
            let allowed = derived.filter(|(it, methods)| {
                methods & blocked == 0 && !it.is_simple() && !it.is_abstract()
            });
            found.extend(allowed.map(|&(it, _)| it));
            for member in self.union_members(base)? {
                if !bases.contains(&member) {
                    bases.push(member);
                }
            }
        }
        Ok(found)
    }

    /// A type that is derived from a member of a union counts as derived from the union.
    fn union_members(&self, simple: Type<'a>) -> Result<Vec<Type<'a>>> {
        let mut members = Vec::new();
        if simple.is_simple() {
            for above in self
                .bases(simple)?
                .into_iter()
                .map(|(base, _)| base)
                .chain([simple])
            {
                if let Type::Defined(definition) = above
                    && let Some(union) = definition.child(&["union"])
                {
                    members.extend(self.member_types(union)?);
                }
            }
        }
        Ok(members)
    }

    pub fn member_types(&self, union: &'a Component) -> Result<Vec<Type<'a>>> {
        let named = union
            .references("memberTypes")
            .map(|name| self.named_type(name, union));
        named
            .chain(
                union
                    .children
                    .iter()
                    .map(|inline| Ok(Type::Defined(inline))),
            )
            .collect()
    }

    /// The elements that may stand where this one is asked for, itself among them.
    pub fn substitutes(&self, head: &'a Component) -> Result<Vec<&'a Component>> {
        let mut group = vec![head];
        if self.members.contains_key(head) {
            let head_type = self.type_of(head)?;
            let blocked = head_type.blocked_on(head);
            let mut seen = FxHashSet::from_iter([head]);
            let mut pending = Vec::from_iter((blocked & SUBSTITUTION == 0).then_some(head));
            while let Some(next) = pending.pop() {
                for &member in self
                    .members
                    .get(next)
                    .into_iter()
                    .flatten()
                    .filter(|member| seen.insert(member))
                {
                    pending.push(member);
                    let bases = self.bases(self.type_of(member)?)?;
                    if !bases
                        .iter()
                        .any(|&(base, methods)| base == head_type && methods & blocked != 0)
                    {
                        group.push(member);
                    }
                }
            }
        }
        group.retain(|element| !element.is("abstract"));
        Ok(group)
    }
}
