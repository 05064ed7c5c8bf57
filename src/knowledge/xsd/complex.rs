//! What a type allows in an element, once its derivation is worked out.

use std::rc::Rc;
use std::sync::Arc;

use super::attributes::Attributes;
use super::component::Component;
use super::hierarchy::{ANY_SIMPLE_TYPE, Type, derivation};
use super::wildcard::{Processing, Wildcard};
use super::{Builder, Slot, Widening};
use crate::base::error::Result;
use crate::knowledge::grammar::automaton::Model;
use crate::knowledge::values::Datatype;

const PARTICLES: [&str; 6] = ["element", "sequence", "choice", "all", "group", "any"];

/// What a particle counts against the limit on transitions. Groups in groups multiply them.
const PARTICLE_COST: usize = 10;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Shape {
    pub body: Body,
    pub attributes: Attributes,
    pub widened: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Body {
    #[default]
    Empty,
    Simple(Arc<Datatype>),
    Elements {
        model: Rc<Model>,
        is_mixed: bool,
        is_open: bool,
    },
}

impl<'a> Builder<'a> {
    /// A type that adds nothing to its base shares the base's shape.
    pub fn shape(&mut self, of: Type<'a>) -> Result<Rc<Shape>> {
        if let Some(known) = self.shapes.get(&of) {
            return Ok(known.clone());
        }
        let shape = match of {
            _ if of.is_simple() => Rc::new(Shape {
                body: Body::Simple(self.datatype(of)?),
                ..Shape::default()
            }),
            Type::Defined(definition) => {
                self.nested(definition, |builder| builder.complex_shape(definition))?
            }
            Type::Builtin(_) => Rc::new(Shape {
                body: Body::Elements {
                    model: self.anything(Processing::Lax).into(),
                    is_mixed: true,
                    is_open: false,
                },
                attributes: Attributes::lax(),
                widened: false,
            }),
        };
        self.shapes.insert(of, shape.clone());
        Ok(shape)
    }

    pub fn anything(&mut self, processing: Processing) -> Model {
        Model::Slot(self.slot(Slot::Wildcard(Wildcard::any(processing)))).repeated(0, None)
    }

    fn complex_shape(&mut self, definition: &'a Component) -> Result<Rc<Shape>> {
        let holder = derivation(definition).unwrap_or(definition);
        let is_extension = holder.kind == "extension";
        let base = match derivation(definition) {
            Some(_) => self.shape(self.hierarchy.base_of(definition)?)?,
            None => Rc::default(),
        };
        let mut attributes = self.own_attributes(holder, definition)?;
        attributes.inherit(&base.attributes, is_extension);
        let body = match definition.child(&["simpleContent"]) {
            Some(_) => Body::Simple(self.simple_body(holder, &base.body)?),
            None => self.complex_body(
                definition,
                holder,
                if is_extension {
                    &base.body
                } else {
                    &Body::Empty
                },
            )?,
        };
        let has_assertion = holder.child(&["assert"]).is_some();
        self.widenings
            .extend(has_assertion.then_some(Widening::Assertions));
        let widened =
            base.widened || has_assertion || matches!(body, Body::Elements { is_open: true, .. });
        let shape = Shape {
            body,
            attributes,
            widened,
        };
        Ok(if shape == *base { base } else { shape.into() })
    }

    fn simple_body(&mut self, step: &'a Component, base: &Body) -> Result<Arc<Datatype>> {
        let datatype = match (step.child(&["simpleType"]), base) {
            (Some(inline), _) => self.datatype(Type::Defined(inline))?,
            (None, Body::Simple(datatype)) => datatype.clone(),
            (None, _) => self.datatype(ANY_SIMPLE_TYPE)?,
        };
        self.restrict(datatype, step)
    }

    fn complex_body(
        &mut self,
        definition: &'a Component,
        holder: &'a Component,
        extended: &Body,
    ) -> Result<Body> {
        let content = definition
            .child(&["complexContent"])
            .and_then(|content| content.flag("mixed"));
        let is_mixed = content.unwrap_or(definition.is("mixed"));
        let own = holder
            .child(&PARTICLES)
            .filter(|particle| !is_void(particle));
        let own = own.map(|particle| self.particle(particle)).transpose()?;
        let (inherited, was_mixed, was_open) = match extended {
            Body::Elements {
                model,
                is_mixed,
                is_open,
            } => (Some(&**model), *is_mixed, *is_open),
            Body::Simple(_) if own.is_none() => return Ok(extended.clone()),
            _ => (None, false, false),
        };
        let is_open = was_open
            || definition.source.has_open_content
            || holder.child(&["openContent"]).is_some();
        let model = match (inherited, own) {
            _ if is_open => {
                self.widenings.insert(Widening::OpenContent);
                self.anything(Processing::Skip)
            }
            (None, None) if !is_mixed => return Ok(Body::Empty),
            (Some(inherited), Some(own)) => extend(inherited.clone(), own),
            (inherited, own) => inherited
                .cloned()
                .or(own)
                .unwrap_or(Model::Sequence(Vec::new())),
        };
        self.compiler.charge(model.particles())?;
        Ok(Body::Elements {
            model: model.into(),
            is_mixed: is_mixed || was_mixed,
            is_open,
        })
    }

    fn particle(&mut self, particle: &'a Component) -> Result<Model> {
        self.compiler.charge(PARTICLE_COST)?;
        let globals = self.hierarchy.globals;
        let once = match (particle.kind, particle.reference("ref")) {
            ("element", Some(name)) => {
                Model::Slot(self.slot(Slot::Element(globals.find("element", name, particle)?)))
            }
            ("element", None) => Model::Slot(self.slot(Slot::Element(particle))),
            ("any", _) => {
                self.widenings
                    .extend(particle.get("notQName").map(|_| Widening::NotQName));
                Model::Slot(self.slot(Slot::Wildcard(Wildcard::of(particle))))
            }
            ("group", Some(name)) => {
                Model::Sequence(self.parts(globals.find("group", name, particle)?)?)
            }
            ("sequence", _) => Model::Sequence(self.parts(particle)?),
            ("choice", _) => Model::Choice(self.parts(particle)?),
            ("all", _) => Model::All(
                self.parts(particle)?
                    .into_iter()
                    .flat_map(members)
                    .collect(),
            ),
            _ => {
                return Err(particle.error(format!(
                    "this `{}` cannot stand in a content model",
                    particle.kind
                )));
            }
        };
        let (min, max) = particle.occurs()?;
        Ok(once.repeated(min, max))
    }

    fn parts(&mut self, group: &'a Component) -> Result<Vec<Model>> {
        self.nested(group, |builder| {
            group
                .children
                .iter()
                .filter(|part| !is_absent(part))
                .map(|part| builder.particle(part))
                .collect()
        })
    }
}

/// What may occur zero times is no particle, so it gives a choice no empty branch. For a local
/// element `xmllint` keeps that branch, and proofs must hold for the documents that it accepts.
fn is_absent(part: &Component) -> bool {
    let is_local_element = part.kind == "element" && part.reference("ref").is_none();
    !is_local_element && matches!(part.occurs(), Ok((_, Some(0))))
}

/// Whether the particle makes its type's content empty, so that not even white space is allowed.
fn is_void(particle: &Component) -> bool {
    let is_optional = particle.get("minOccurs") == Some("0");
    match particle.kind {
        _ if particle.get("maxOccurs") == Some("0") => true,
        "sequence" | "all" => particle.children.is_empty(),
        "choice" => particle.children.is_empty() && is_optional,
        _ => false,
    }
}

/// The members of an `all` group, seen through references to it.
fn unordered_members(model: &Model) -> Option<Vec<Model>> {
    match model {
        Model::All(members) => Some(members.clone()),
        Model::Sequence(parts) if parts.len() == 1 => unordered_members(&parts[0]),
        Model::Repeat {
            model,
            min: 0,
            max: Some(1),
        } => Some(
            unordered_members(model)?
                .into_iter()
                .map(|member| member.repeated(0, Some(1)))
                .collect(),
        ),
        _ => None,
    }
}

fn members(part: Model) -> Vec<Model> {
    unordered_members(&part).unwrap_or_else(|| vec![part])
}

/// XML Schema 1.1 merges an `all` group with one that extends it.
fn extend(base: Model, added: Model) -> Model {
    match (unordered_members(&base), unordered_members(&added)) {
        (Some(one), Some(other)) => Model::All([one, other].concat()),
        _ => Model::Sequence(vec![base, added]),
    }
}
