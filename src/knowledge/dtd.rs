//! From the declarations of a DTD to a grammar.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::grammar::automaton::{Compiler, Model};
use super::grammar::{
    AttributeUse, Binding, Content, ElementType, Grammar, NameClass, Spelling, State, Text, TypeId,
    Values,
};
use super::values::{Datatype, Facet, Role, Space, builtin_type};
use crate::base::error::Result;
use crate::base::name::{Name, Namespaces};
use crate::xml::dtd::{
    AttributeDeclaration, AttributeKind, ContentSpec, Dtd, Entity, Particle, Presence, Term,
};
use crate::xml::lexical::{collapse_space, declared_prefix, split_name};

/// The index of the content that accepts nothing.
const NEVER_VALID: usize = 0;

/// The grammar of a DTD, before trimming. `given` binds the prefixes that the DTD does not.
///
/// An element has one type for each default namespace that can be in scope on it.
pub(super) fn grammar_of(
    dtd: &Dtd,
    origin: &str,
    given: &Namespaces,
    notes: &mut BTreeSet<String>,
) -> Result<Grammar> {
    let mut builder = Builder {
        dtd,
        given,
        origin: origin.into(),
        indices: (dtd.elements.iter().map(|(name, _)| name.as_str()))
            .zip(0..)
            .collect(),
        bindings: bindings_of(dtd),
        own_defaults: Vec::new(),
        namespaces: vec![""],
        numbers: FxHashMap::default(),
        pending: Vec::new(),
        contents: FxHashMap::default(),
        values: FxHashMap::default(),
        compiler: Compiler::default(),
        has_ids: dtd
            .attributes
            .values()
            .flatten()
            .any(|it| it.kind == AttributeKind::Id),
        grammar: Grammar::default(),
    };
    builder.grammar.contents.push(Content {
        states: vec![State::default()],
        ..Content::default()
    });
    builder.find_default_namespaces(notes);
    builder.grammar.roots = (0..dtd.elements.len() as u32)
        .map(|element| builder.type_of(element, 0))
        .collect();
    while let Some(&(element, default)) = builder.pending.get(builder.grammar.types.len()) {
        let element = builder
            .element_type(element, default)
            .map_err(|error| error.in_file(origin))?;
        builder.grammar.types.push(element);
    }
    let is_loose = |it: &AttributeDeclaration| {
        let has_default = it
            .presence
            .default_value()
            .is_some_and(|uri| !uri.is_empty());
        has_default && !matches!(it.presence, Presence::Fixed(_))
    };
    for attribute in dtd.attributes.values().flatten() {
        if declared_prefix(&attribute.name).is_some() && is_loose(attribute) {
            notes.insert(format!(
                "{origin} does not fix `{}`; documents are taken to keep its default",
                attribute.name
            ));
        }
    }
    for (prefix, uris) in &builder.bindings {
        match uris.first() {
            Some(uri) if uris.len() == 1 => builder.grammar.prefixes.bind(*prefix, *uri),
            _ => drop(notes.insert(format!(
                "{origin} binds the prefix `{prefix}` in several ways; where an element does not bind it, it is taken as unbound"
            ))),
        }
    }
    Ok(builder.grammar)
}

/// The URIs that the DTD gives each prefix by default.
fn bindings_of(dtd: &Dtd) -> BTreeMap<&str, BTreeSet<&str>> {
    let mut bindings = BTreeMap::<_, BTreeSet<_>>::new();
    for attribute in dtd.attributes.values().flatten() {
        if let Some(prefix) = declared_prefix(&attribute.name).filter(|prefix| !prefix.is_empty())
            && let Some(uri) = attribute
                .presence
                .default_value()
                .filter(|uri| !uri.is_empty())
        {
            bindings.entry(prefix).or_default().insert(uri);
        }
    }
    bindings
}

struct Builder<'a> {
    dtd: &'a Dtd,
    given: &'a Namespaces,
    origin: Arc<str>,
    indices: FxHashMap<&'a str, u32>,
    bindings: BTreeMap<&'a str, BTreeSet<&'a str>>,
    /// For each element, the default namespace that it sets, as an index into `namespaces`.
    own_defaults: Vec<Option<usize>>,
    namespaces: Vec<&'a str>,
    /// The type of an element under a default namespace, and each type's pair.
    numbers: FxHashMap<(u32, usize), TypeId>,
    pending: Vec<(u32, usize)>,
    contents: FxHashMap<(&'a ContentSpec, usize), usize>,
    values: FxHashMap<(&'a AttributeKind, Option<&'a str>), Values>,
    compiler: Compiler,
    /// Without any ID, no reference is valid.
    has_ids: bool,
    grammar: Grammar,
}

impl<'a> Builder<'a> {
    fn attributes(&self, element: &str) -> &'a [AttributeDeclaration] {
        self.dtd.attributes.get(element).map_or(&[], Vec::as_slice)
    }

    fn find_default_namespaces(&mut self, notes: &mut BTreeSet<String>) {
        for (name, _) in &self.dtd.elements {
            let declared = self
                .attributes(name)
                .iter()
                .find(|attribute| attribute.name == "xmlns");
            let uri = declared.and_then(|attribute| {
                attribute.presence.default_value().or_else(|| {
                    notes.insert(format!(
                        "{} gives `xmlns` no value; elements are taken to be in the default namespace of the query",
                        self.origin
                    ));
                    self.given.uri("")
                })
            });
            let index = uri.map(|uri| {
                self.namespaces
                    .iter()
                    .position(|known| *known == uri)
                    .unwrap_or_else(|| {
                        self.namespaces.push(uri);
                        self.namespaces.len() - 1
                    })
            });
            self.own_defaults.push(index);
        }
    }

    fn type_of(&mut self, element: u32, inherited: usize) -> TypeId {
        let pair = (
            element,
            self.own_defaults[element as usize].unwrap_or(inherited),
        );
        *self.numbers.entry(pair).or_insert_with(|| {
            self.pending.push(pair);
            self.pending.len() as TypeId - 1
        })
    }

    fn element_type(&mut self, element: u32, default: usize) -> Result<ElementType> {
        let (written, spec) = &self.dtd.elements[element as usize];
        let declarations = self.attributes(written);
        let (prefix, local) = split_name(written);
        let default_uri = self.namespaces[default];
        let uri_of = |builder: &Self, prefix: &str| match prefix {
            "" => default_uri.to_owned(),
            _ => builder.resolve(prefix, declarations),
        };
        let mut spelling = Spelling {
            prefix: prefix.to_owned(),
            ..Spelling::default()
        };
        let mut is_possible = true;
        let mut attributes = Vec::with_capacity(declarations.len());
        for declared in declarations {
            let required = declared.presence == Presence::Required;
            if let Some(prefix) = declared_prefix(&declared.name) {
                spelling.bindings.push(Binding {
                    prefix: prefix.to_owned(),
                    uri: uri_of(self, prefix),
                    required,
                });
                continue;
            }
            if !self.has_ids
                && matches!(declared.kind, AttributeKind::IdRef | AttributeKind::IdRefs)
            {
                is_possible &= !required;
                continue;
            }
            let name = match split_name(&declared.name) {
                ("", local) => Name::new("", local),
                (prefix, local) => {
                    let name = Name::new(uri_of(self, prefix), local);
                    if spelling
                        .attribute_prefixes
                        .iter()
                        .all(|(uri, _)| *uri != name.namespace)
                    {
                        spelling
                            .attribute_prefixes
                            .push((name.namespace.clone(), prefix.to_owned()));
                    }
                    name
                }
            };
            attributes.push(AttributeUse {
                name: NameClass::Exact(name),
                required,
                prohibited: false,
                values: self.values(declared),
            });
        }
        let needs_entity = |it: &AttributeDeclaration| {
            it.kind == AttributeKind::Entity && it.presence == Presence::Required
        };
        Ok(ElementType {
            name: NameClass::Exact(Name::new(uri_of(self, prefix), local)),
            content: if is_possible {
                self.content(spec, default)?
            } else {
                NEVER_VALID
            },
            text: match spec {
                ContentSpec::Empty => Text::Forbidden,
                ContentSpec::Children(_) => Text::Whitespace,
                ContentSpec::Any | ContentSpec::Mixed(_) => Text::Mixed,
            },
            attributes,
            widened: declarations.iter().any(needs_entity),
            origin: self.origin.clone(),
            spelling: Some(spelling),
            ..ElementType::default()
        })
    }

    /// The URI of a prefix on an element with these attributes.
    fn resolve(&self, prefix: &str, own: &[AttributeDeclaration]) -> String {
        let own_uri = || {
            let binding = own
                .iter()
                .find(|it| declared_prefix(&it.name) == Some(prefix))?;
            binding
                .presence
                .default_value()
                .filter(|uri| !uri.is_empty())
        };
        let uri = match self.bindings.get(prefix) {
            Some(uris) if uris.len() == 1 => uris.first().copied(),
            Some(_) => own_uri(),
            None => None,
        };
        uri.map_or_else(|| self.given.resolve(prefix), str::to_owned)
    }

    fn content(&mut self, spec: &'a ContentSpec, default: usize) -> Result<usize> {
        if let Some(&index) = self.contents.get(&(spec, default)) {
            return Ok(index);
        }
        let over_elements = match spec {
            ContentSpec::Empty => Content::any_of([]),
            ContentSpec::Any => Content::any_of(0..self.dtd.elements.len() as u32),
            ContentSpec::Mixed(names) => Content::any_of(
                names
                    .iter()
                    .filter_map(|name| self.indices.get(name.as_str()).copied()),
            ),
            ContentSpec::Children(particle) => {
                self.compiler.compile(&self.model(particle), false)?.content
            }
        };
        self.compiler.charge(over_elements.states[0].moves.len())?;
        let content = over_elements.substitute(|child| [self.type_of(child, default)]);
        self.grammar.contents.push(content);
        self.contents
            .insert((spec, default), self.grammar.contents.len() - 1);
        Ok(self.grammar.contents.len() - 1)
    }

    fn model(&self, particle: &Particle) -> Model {
        let models = |parts: &[Particle]| parts.iter().map(|part| self.model(part)).collect();
        let once = match &particle.term {
            // An element that is not declared is never valid.
            Term::Element(name) => (self.indices.get(name.as_str()))
                .map_or(Model::Choice(Vec::new()), |&index| Model::Slot(index)),
            Term::Sequence(parts) => Model::Sequence(models(parts)),
            Term::Choice(parts) => Model::Choice(models(parts)),
        };
        once.repeated(
            u32::from(!particle.optional),
            (!particle.repeated).then_some(1),
        )
    }

    fn values(&mut self, declared: &'a AttributeDeclaration) -> Values {
        let fixed = declared
            .presence
            .default_value()
            .filter(|_| matches!(declared.presence, Presence::Fixed(_)));
        let values = self
            .values
            .entry((&declared.kind, fixed))
            .or_insert_with(|| match (&declared.kind, fixed) {
                (AttributeKind::Cdata, Some(value)) => Values::exactly([value.to_owned()]),
                (_, Some(value)) => Values::exactly([collapse_space(value)]),
                (AttributeKind::OneOf(tokens), None) => Values::exactly(tokens.iter().cloned()),
                (kind, None) => datatype(kind, self.dtd)
                    .map(|it| Values::of(it.into()))
                    .unwrap_or_default(),
            });
        values.clone()
    }
}

fn datatype(kind: &AttributeKind, dtd: &Dtd) -> Option<Datatype> {
    let (builtin, role) = match kind {
        AttributeKind::Id => ("Name", Role::Id),
        AttributeKind::IdRef | AttributeKind::IdRefs => ("Name", Role::Reference),
        AttributeKind::Token => ("NMTOKEN", Role::Plain),
        AttributeKind::Tokens | AttributeKind::Entity => ("NMTOKENS", Role::Plain),
        AttributeKind::Cdata | AttributeKind::OneOf(_) => return None,
    };
    let mut base = builtin_type(builtin)?;
    if *kind == AttributeKind::IdRefs {
        base = Datatype::list_of(base);
    }
    // A parser that reads the DTD has removed any white space around the value.
    let mut datatype = Datatype {
        role,
        space: Space::Preserve,
        ..base
    };
    if *kind == AttributeKind::Entity {
        let unparsed = dtd
            .entities
            .iter()
            .filter(|(_, entity)| matches!(entity, Entity::Unparsed));
        datatype.restrict(Facet::Unchecked(
            unparsed.map(|(name, _)| name.clone()).collect(),
        ));
    }
    Some(datatype)
}
