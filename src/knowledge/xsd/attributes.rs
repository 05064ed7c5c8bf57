//! The attributes of complex types.

use rustc_hash::FxHashSet;

use super::Builder;
use super::component::Component;
use super::hierarchy::ANY_SIMPLE_TYPE;
use super::simple::fixed_at;
use super::wildcard::{Processing, Wildcard};
use crate::base::error::Result;
use crate::base::name::{Name, XML_NAMESPACE};
use crate::knowledge::grammar::{AttributeUse, NameClass, Values};

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Attributes {
    declared: Vec<AttributeUse>,
    wildcard: Option<Wildcard>,
    prohibited: Vec<NameClass>,
}

impl Attributes {
    pub fn lax() -> Self {
        Self {
            wildcard: Some(Wildcard::any(Processing::Lax)),
            ..Self::default()
        }
    }

    /// Adds what a derived type takes over from its base.
    pub fn inherit(&mut self, base: &Self, is_extension: bool) {
        let prohibited = std::mem::take(&mut self.prohibited);
        let own: FxHashSet<_> = self.declared.iter().map(|own| own.name.clone()).collect();
        let is_kept =
            |name: &NameClass| !own.contains(name) && (is_extension || !prohibited.contains(name));
        self.declared.splice(
            ..0,
            base.declared.iter().filter(|it| is_kept(&it.name)).cloned(),
        );
        if let Some(inherited) = base.wildcard.as_ref().filter(|_| is_extension) {
            self.wildcard = Some(self.wildcard.as_ref().unwrap_or(inherited).union(inherited));
        }
    }
}

impl<'a> Builder<'a> {
    /// The attributes among the children of `holder`, and in the groups that those refer to.
    pub fn own_attributes(
        &mut self,
        holder: &'a Component,
        definition: &'a Component,
    ) -> Result<Attributes> {
        let globals = self.hierarchy.globals;
        let mut attributes = Attributes::default();
        let mut pending = vec![holder];
        if let Some(group) = &definition.source.default_attributes
            && definition.flag("defaultAttributesApply") != Some(false)
        {
            pending.insert(0, globals.find("attributeGroup", group, definition)?);
        }
        let mut seen = FxHashSet::default();
        while let Some(next) = pending.pop() {
            if !seen.insert(next) {
                continue;
            }
            self.compiler.charge(next.children.len())?;
            let first_group = pending.len();
            for child in &next.children {
                match (child.kind, child.reference("ref")) {
                    ("attributeGroup", Some(name)) => {
                        pending.insert(first_group, globals.find("attributeGroup", name, child)?)
                    }
                    ("anyAttribute", _) => {
                        let own = Wildcard::of(child);
                        attributes.wildcard = Some(
                            attributes
                                .wildcard
                                .as_ref()
                                .unwrap_or(&own)
                                .intersection(&own),
                        );
                    }
                    ("attribute", _) if child.get("use") == Some("prohibited") => {
                        // In a group, this prohibits nothing.
                        let name = self.attribute_use(child)?.name;
                        attributes
                            .prohibited
                            .extend((next == holder).then_some(name));
                    }
                    ("attribute", _) => attributes.declared.push(self.attribute_use(child)?),
                    _ => {}
                }
            }
        }
        Ok(attributes)
    }

    fn attribute_use(&mut self, written: &'a Component) -> Result<AttributeUse> {
        let declaration = match written.reference("ref") {
            Some(name) => self.hierarchy.globals.find("attribute", name, written)?,
            None => written,
        };
        let simple = self
            .hierarchy
            .given_type(declaration, "type")?
            .unwrap_or(ANY_SIMPLE_TYPE);
        let mut datatype = self
            .datatype(simple)
            .map_err(|error| declaration.placed(error))?;
        if let Some(value) = written.literal("fixed").or(declaration.literal("fixed")) {
            datatype = fixed_at(datatype, value);
        }
        Ok(AttributeUse {
            name: NameClass::Exact(declaration.name()?),
            required: written.get("use") == Some("required"),
            prohibited: false,
            values: Values::of(datatype),
        })
    }

    /// The declared attributes, then the global ones that the wildcard lets in, then the rest.
    pub fn attribute_uses(&mut self, attributes: &Attributes) -> Result<Vec<AttributeUse>> {
        let mut uses = attributes.declared.clone();
        let Some(wildcard) = &attributes.wildcard else {
            return Ok(uses);
        };
        if wildcard.processing != Processing::Skip {
            let globals = self.hierarchy.globals;
            let is_declared =
                |name: &Name| attributes.declared.iter().any(|it| it.name.admits(name));
            // The declarations of the `xml` namespace bind only a schema that imports them.
            let binds = |name: &Name| name.namespace != XML_NAMESPACE || globals.imports_xml;
            for (name, global) in globals.all("attribute") {
                if wildcard.admits(&name.namespace) && !is_declared(name) && binds(name) {
                    uses.push(self.attribute_use(global)?);
                }
            }
        }
        let others = wildcard
            .names()
            .filter(|_| wildcard.processing != Processing::Strict);
        uses.extend(others.map(|name| AttributeUse {
            name,
            ..AttributeUse::default()
        }));
        Ok(uses)
    }
}
