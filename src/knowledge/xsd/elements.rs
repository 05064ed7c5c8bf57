//! The types of the grammar: one for each way in which an element can be valid.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::complex::{Body, Shape};
use super::component::Component;
use super::hierarchy::{ANY_TYPE, Methods, Type};
use super::simple::fixed_at;
use super::wildcard::{Processing, Wildcard};
use super::{Builder, Slot, Widening};
use crate::base::error::Result;
use crate::base::name::Name;
use crate::knowledge::grammar::automaton::Model;
use crate::knowledge::grammar::{
    AttributeUse, ElementType, Identity, NameClass, Text, TypeId, Values, XSI_NAMESPACE,
};
use crate::knowledge::values::{Datatype, Variety};
use crate::xml::lexical::split_name;

/// What a type of the grammar, and each of its attributes, counts against the limit on transitions.
const TYPE_COST: usize = 20;
const ATTRIBUTE_COST: usize = 4;

/// Types that allow the same, and so need only one type of the grammar between them.
struct Variant {
    shape: Rc<Shape>,
    /// The names by which `xsi:type` chooses them.
    names: Vec<Name>,
    /// An element has this shape without `xsi:type`.
    is_default: bool,
    /// `xsi:type` may also name types that are not listed.
    is_open: bool,
}

impl<'a> Builder<'a> {
    /// The types that may fill a slot.
    pub fn fill(&mut self, slot: &Slot<'a>) -> Result<Vec<TypeId>> {
        let (elements, mut types) = match slot {
            Slot::Element(head) => (self.hierarchy.substitutes(head)?, Vec::new()),
            Slot::Wildcard(wildcard) => {
                (self.admitted_globals(wildcard), self.undeclared(wildcard)?)
            }
        };
        for element in elements {
            if !self.declared.contains_key(element) {
                let declared = self
                    .declare(element)
                    .map_err(|error| element.placed(error))?;
                self.declared.insert(element, declared);
            }
            types.extend(&self.declared[element]);
        }
        self.compiler.charge(types.len())?;
        Ok(types)
    }

    fn admitted_globals(&self, wildcard: &Wildcard) -> Vec<&'a Component> {
        let globals = self
            .hierarchy
            .globals
            .all("element")
            .filter(|_| wildcard.processing != Processing::Skip);
        let admitted = globals
            .filter(|(name, element)| wildcard.admits(&name.namespace) && !element.is("abstract"));
        admitted.map(|(_, element)| element).collect()
    }

    /// The types of the elements that a wildcard admits with no declaration.
    fn undeclared(&mut self, wildcard: &Wildcard) -> Result<Vec<TypeId>> {
        let Some(name) = wildcard.names() else {
            return Ok(Vec::new());
        };
        let template = ElementType {
            name,
            origin: self.origin.clone(),
            ..ElementType::default()
        };
        match wildcard.processing {
            Processing::Strict => Ok(Vec::new()),
            Processing::Skip => {
                let model = self.anything(Processing::Skip);
                let (content, _) = self.content(&model)?;
                Ok(vec![self.add(ElementType {
                    content,
                    attributes: vec![AttributeUse::default()],
                    ..template
                })?])
            }
            Processing::Lax => {
                let template = ElementType {
                    except: Some(self.global_names.clone()),
                    ..template
                };
                let variants = self.variants(ANY_TYPE, 0)?;
                variants
                    .iter()
                    .map(|variant| {
                        self.instantiate(&template, variant)
                            .and_then(|it| self.add(it))
                    })
                    .collect()
            }
        }
    }

    fn declare(&mut self, element: &'a Component) -> Result<Vec<TypeId>> {
        let declared = self.hierarchy.type_of(element)?;
        let mut variants = self.variants(declared, declared.blocked_on(element))?;
        for alternative in element
            .children
            .iter()
            .filter(|child| child.kind == "alternative")
        {
            self.widenings.insert(Widening::Alternatives);
            if alternative
                .reference("type")
                .is_none_or(|name| name.local != "error")
                && let Some(chosen) = self.hierarchy.given_type(alternative, "type")?
            {
                variants.extend(self.variants(chosen, 0)?);
            }
        }
        let identities: Vec<_> = element
            .children
            .iter()
            .filter_map(|it| identity(it, &self.defaulted))
            .collect();
        self.widenings
            .extend((!identities.is_empty()).then_some(Widening::Keys));
        let template = ElementType {
            name: NameClass::Exact(element.name()?),
            origin: element.source.origin.clone(),
            widened: element.child(&["alternative"]).is_some()
                || identities.iter().any(|it| it.selector.is_empty()),
            identities,
            ..ElementType::default()
        };
        let mut types = Vec::new();
        for variant in &variants {
            let mut plain = self.instantiate(&template, variant)?;
            self.apply_default(element, &variant.shape, &mut plain)?;
            let nil = element
                .is("nillable")
                .then(|| self.nil_twin(&mut plain))
                .transpose()?;
            for each in [plain]
                .into_iter()
                .chain(nil.filter(|_| element.literal("fixed").is_none()))
            {
                types.push(self.add(without_stray_xsi(each))?);
            }
        }
        Ok(types)
    }

    /// The declared type and those that `xsi:type` may choose instead, grouped by shape.
    fn variants(&mut self, declared: Type<'a>, blocked: Methods) -> Result<Vec<Variant>> {
        let mut variants = Vec::new();
        if !declared.is_abstract() {
            variants.push(Variant {
                shape: self.shape(declared)?,
                names: self.hierarchy.name_of(declared).into_iter().collect(),
                is_default: true,
                is_open: declared.is_simple() || declared == ANY_TYPE,
            });
        }
        if declared == ANY_TYPE && !self.has_unchecked_globals {
            return Ok(variants);
        }
        for derived in self.hierarchy.complex_types_for(declared, blocked)? {
            let (shape, name) = (self.shape(derived)?, self.hierarchy.name_of(derived));
            self.compiler.charge(1 + variants.len() / TYPE_COST)?;
            match variants
                .iter_mut()
                .find(|variant| Rc::ptr_eq(&variant.shape, &shape))
            {
                Some(variant) => variant.names.extend(name),
                None if declared == ANY_TYPE && !self.may_exceed_any_type(&shape) => {}
                None => variants.push(Variant {
                    shape,
                    names: Vec::from_iter(name),
                    is_default: false,
                    is_open: false,
                }),
            }
        }
        Ok(variants)
    }

    /// Whether a shape has children that escape the global declarations, as none of `anyType` do.
    fn may_exceed_any_type(&self, shape: &Shape) -> bool {
        let escapes = |slot: u32| match &self.slots[slot as usize] {
            Slot::Element(element) => !element.is_global,
            Slot::Wildcard(wildcard) => wildcard.processing == Processing::Skip,
        };
        matches!(&shape.body, Body::Elements { model, .. } if model.has_slot(&escapes))
    }

    fn instantiate(&mut self, template: &ElementType, variant: &Variant) -> Result<ElementType> {
        let no_children = Model::Sequence(Vec::new());
        let (model, text) = match &variant.shape.body {
            Body::Empty => (&no_children, Text::Simple(Values::exactly([String::new()]))),
            Body::Simple(datatype) => (&no_children, Text::Simple(Values::of(datatype.clone()))),
            Body::Elements {
                model,
                is_mixed: true,
                ..
            } => (&**model, Text::Mixed),
            Body::Elements { model, .. } => (&**model, Text::Whitespace),
        };
        let (content, widened) = self.content(model)?;
        let mut attributes = self.attribute_uses(&variant.shape.attributes)?;
        let exact = attributes.partition_point(|attribute| attribute.name.exact().is_some());
        let locations = ["schemaLocation", "noNamespaceSchemaLocation"]
            .map(|local| xsi(local, false, Values::default()));
        attributes.splice(
            exact..exact,
            self.type_attribute(variant).into_iter().chain(locations),
        );
        Ok(ElementType {
            content,
            text,
            attributes,
            widened: widened || template.widened || variant.shape.widened,
            ..template.clone()
        })
    }

    fn type_attribute(&self, variant: &Variant) -> Option<AttributeUse> {
        let written = match variant.names.first() {
            Some(name) => self.hierarchy.globals.prefixes.spell(name, true),
            None if variant.is_open => "xs:string".to_owned(),
            None => return None,
        };
        let names = variant.names.clone();
        let datatype = Datatype::new(Variety::TypeName {
            names,
            written,
            is_open: variant.is_open,
        });
        Some(xsi(
            "type",
            !variant.is_default,
            Values::of(datatype.into()),
        ))
    }

    fn apply_default(
        &mut self,
        element: &Component,
        shape: &Shape,
        plain: &mut ElementType,
    ) -> Result<()> {
        let values = match (
            &shape.body,
            element.literal("fixed"),
            element.literal("default"),
        ) {
            (Body::Simple(datatype), Some(fixed), _) => {
                Values::of(fixed_at(datatype.clone(), fixed))
            }
            (Body::Simple(datatype), None, Some(default)) => {
                let values = Values::of(datatype.clone());
                // The default need not suit a type that `xsi:type` has chosen.
                if values.rejects(default) {
                    return Ok(());
                }
                values
            }
            (Body::Elements { is_mixed: true, .. }, Some(fixed), _) => {
                plain.content = self.content(&Model::Sequence(Vec::new()))?.0;
                Values::exactly([fixed.to_owned()])
            }
            _ => return Ok(()),
        };
        plain.text = Text::Simple(values.or_empty());
        Ok(())
    }

    /// Lets `plain` say that it is not nil, and gives the type that says it is.
    fn nil_twin(&mut self, plain: &mut ElementType) -> Result<ElementType> {
        let mut twin = ElementType {
            content: self.content(&Model::Sequence(Vec::new()))?.0,
            text: Text::Simple(Values::exactly([String::new()])),
            ..plain.clone()
        };
        plain
            .attributes
            .insert(0, xsi("nil", false, Values::tokens(&["false", "0"])));
        twin.attributes
            .insert(0, xsi("nil", true, Values::tokens(&["true", "1"])));
        Ok(twin)
    }

    fn add(&mut self, element: ElementType) -> Result<TypeId> {
        self.compiler
            .charge(TYPE_COST + ATTRIBUTE_COST * element.attributes.len())?;
        self.grammar.types.push(element);
        Ok(self.grammar.types.len() as TypeId - 1)
    }
}

fn identity(component: &Component, defaulted: &FxHashSet<String>) -> Option<Identity> {
    let paths = |kind| {
        let parts = component
            .children
            .iter()
            .filter(move |child| child.kind == kind);
        parts
            .filter_map(|part| part.get("xpath"))
            .map(str::to_owned)
    };
    let has_default = |field: String| {
        field
            .rsplit(['@', '/', ':'])
            .next()
            .is_some_and(|local| defaulted.contains(local.trim()))
    };
    matches!(component.kind, "key" | "keyref" | "unique").then(|| Identity {
        name: component.get("name").unwrap_or_default().to_owned(),
        is_key: component.kind == "key" || paths("field").any(has_default),
        refers_to: component
            .get("refer")
            .map(|key| split_name(key).1.to_owned()),
        selector: paths("selector").collect(),
        fields: paths("field").collect(),
    })
}

/// Adds the local names of the attributes that a validator fills in where they are missing.
pub(super) fn add_defaulted(component: &Component, names: &mut FxHashSet<String>) {
    if component.kind == "attribute"
        && component
            .literal("default")
            .or(component.literal("fixed"))
            .is_some()
    {
        let referred = component.reference("ref").map(|name| name.local.as_str());
        names.extend(component.get("name").or(referred).map(str::to_owned));
    }
    component
        .children
        .iter()
        .for_each(|child| add_defaulted(child, names));
}

fn xsi(local: &str, required: bool, values: Values) -> AttributeUse {
    AttributeUse {
        name: NameClass::Exact(Name::new(XSI_NAMESPACE, local)),
        required,
        prohibited: false,
        values,
    }
}

/// A wildcard does not give a declared element the `xsi:nil` or `xsi:type` that it lacks.
fn without_stray_xsi(mut element: ElementType) -> ElementType {
    for local in ["nil", "type"] {
        let admitting = element.attribute(&Name::new(XSI_NAMESPACE, local));
        if admitting.is_some_and(|it| it.name.exact().is_none()) {
            let stray = AttributeUse {
                prohibited: true,
                ..xsi(local, false, Values::default())
            };
            element.attributes.insert(0, stray);
        }
    }
    element
}

/// Whether an element that has a global declaration can be valid without obeying it.
pub(super) fn escapes_globals(component: &Component, globals: &FxHashSet<Name>) -> bool {
    let is_escape = match component.kind {
        "any" => component.get("processContents") == Some("skip"),
        "element" => {
            !component.is_global
                && component.get("name").is_some()
                && component.name().is_ok_and(|name| globals.contains(&name))
        }
        kind => kind == "openContent" || component.source.has_open_content,
    };
    is_escape
        || component
            .children
            .iter()
            .any(|child| escapes_globals(child, globals))
}
