//! The documents that schemas and dimension graphs allow, as one regular tree grammar.

pub(super) mod automaton;
mod id_host;
mod identity;
mod restrict;
mod trim;
mod validate;
mod witness;

use std::sync::Arc;

use rustc_hash::FxHashSet;

pub(crate) use super::values::Values;
use crate::base::name::{Name, Namespaces};
pub(super) use identity::Identity;

pub(crate) const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// An index into [`Grammar::types`].
pub(crate) type TypeId = u32;

/// A set of documents that holds every valid one, and may hold more.
///
/// Every type occurs in some finite document: the others are trimmed away, with the states and
/// moves that only they reach. Comments and processing instructions may stand anywhere, except
/// in [`Text::Forbidden`] content.
#[derive(Clone, Debug, Default)]
pub(crate) struct Grammar {
    pub types: Vec<ElementType>,
    /// Content models, shared among types.
    pub contents: Vec<Content>,
    /// The types that the document element may have.
    pub roots: Vec<TypeId>,
    /// The prefixes that the schemas use, for messages and witnesses.
    pub prefixes: Namespaces,
    /// The names of the declarations that were trimmed away.
    pub trimmed: Vec<Name>,
}

/// One way for an element to be valid. A name has several types if it is declared locally, or
/// if `xsi:type` or `xsi:nil` may change its content.
#[derive(Clone, Debug, Default)]
pub(crate) struct ElementType {
    pub name: NameClass,
    /// Names that a wildcard does not admit after all: they must take their declared types.
    pub except: Option<Arc<FxHashSet<Name>>>,
    /// An index into [`Grammar::contents`].
    pub content: usize,
    pub text: Text,
    /// Declarations with exact names come first, and win over a wildcard.
    pub attributes: Vec<AttributeUse>,
    /// The type allows more than the schema does, in a way that no witness is checked for.
    pub widened: bool,
    /// The children of a smallest element of this type. Following them always ends.
    pub smallest: Vec<TypeId>,
    pub identities: Vec<Identity>,
    /// The file that declares it.
    pub origin: Arc<str>,
    /// Present if a DTD declares it.
    pub spelling: Option<Spelling>,
}

impl ElementType {
    pub fn admits(&self, name: &Name) -> bool {
        self.name.admits(name)
            && self
                .except
                .as_ref()
                .is_none_or(|except| !except.contains(name))
    }

    /// The declaration that an attribute of this name falls under.
    pub fn attribute(&self, name: &Name) -> Option<&AttributeUse> {
        self.attributes
            .iter()
            .find(|declared| declared.name.admits(name))
            .filter(|declared| !declared.prohibited)
    }
}

/// A DTD knows nothing of namespaces, so a valid element must be written just as it says.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spelling {
    pub prefix: String,
    /// The namespaces of its attributes, each with its prefix.
    pub attribute_prefixes: Vec<(String, String)>,
    /// The `xmlns` attributes that it may have.
    pub bindings: Vec<Binding>,
}

#[derive(Clone, Debug)]
pub(crate) struct Binding {
    pub prefix: String,
    pub uri: String,
    pub required: bool,
}

/// A set of names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum NameClass {
    Exact(Name),
    /// Any name in one of these namespaces.
    InNamespaces(Vec<String>),
    /// Any name in none of these namespaces.
    OutsideNamespaces(Vec<String>),
}

impl Default for NameClass {
    /// Any name.
    fn default() -> Self {
        Self::OutsideNamespaces(Vec::new())
    }
}

impl NameClass {
    pub fn exact(&self) -> Option<&Name> {
        match self {
            Self::Exact(name) => Some(name),
            _ => None,
        }
    }

    pub fn admits(&self, name: &Name) -> bool {
        match self {
            Self::Exact(exact) => exact == name,
            Self::InNamespaces(listed) => listed.contains(&name.namespace),
            Self::OutsideNamespaces(listed) => !listed.contains(&name.namespace),
        }
    }
}

/// An automaton over the types of child elements, with no empty moves. It starts in state 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Content {
    pub states: Vec<State>,
    /// For `xs:all`, the index of a content that has each valid set of children in one order.
    /// It is exact for a question that cannot see their order, even if `states` is widened.
    pub in_one_order: Option<usize>,
    /// If present, `states` may allow more than the schema does, but only with more children.
    pub exact_up_to: Option<u32>,
}

impl Content {
    /// Any number of children of these types.
    pub fn any_of(types: impl IntoIterator<Item = TypeId>) -> Self {
        let moves = types.into_iter().map(|child| (child, 0)).collect();
        Self {
            states: vec![State {
                accepting: true,
                moves,
            }],
            ..Self::default()
        }
    }

    /// The type of each move, with repeats.
    pub fn children(&self) -> impl Iterator<Item = TypeId> {
        self.states
            .iter()
            .flat_map(|state| &state.moves)
            .map(|&(child, _)| child)
    }

    /// The same automaton with each move's type replaced by any number of others.
    pub fn substitute<Types: IntoIterator<Item = TypeId>>(
        &self,
        mut replace: impl FnMut(TypeId) -> Types,
    ) -> Self {
        let mut states = Vec::with_capacity(self.states.len());
        for state in &self.states {
            let mut moves = Vec::with_capacity(state.moves.len());
            for &(child, next) in &state.moves {
                moves.extend(replace(child).into_iter().map(|child| (child, next)));
            }
            states.push(State {
                accepting: state.accepting,
                moves,
            });
        }
        Self { states, ..*self }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub accepting: bool,
    /// The type of the next child, and the state after it.
    pub moves: Vec<(TypeId, u32)>,
}

/// The text that an element may hold.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Text {
    /// No node of any kind, as under a DTD's `EMPTY`.
    Forbidden,
    /// White space between child elements.
    Whitespace,
    /// Any text between child elements.
    #[default]
    Mixed,
    /// No child element; the element's string value is one of these.
    Simple(Values),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct AttributeUse {
    pub name: NameClass,
    /// An attribute with a default is not required: not every parser fills it in.
    pub required: bool,
    /// It is listed only so that the wildcard after it does not admit the name.
    pub prohibited: bool,
    pub values: Values,
}

impl Grammar {
    /// Every document.
    pub fn universal() -> Self {
        let any_element = ElementType {
            attributes: vec![AttributeUse::default()],
            origin: "the graph".into(),
            ..ElementType::default()
        };
        Self {
            types: vec![any_element],
            contents: vec![Content::any_of([0])],
            roots: vec![0],
            ..Self::default()
        }
    }

    /// The user's prefixes, and the schema's for the namespaces that those lack.
    pub fn spelling_scope(&self, namespaces: &Namespaces) -> Namespaces {
        let mut scope = namespaces.clone();
        for (prefix, uri) in self.prefixes.iter() {
            if scope.uri(prefix).is_none() && scope.prefix_of(uri).is_none() {
                scope.bind(prefix, uri);
            }
        }
        scope
    }

    /// The document element that may declare the most prefixes, or else one that is no child.
    pub fn usual_root(&self) -> Option<&Name> {
        let contents = self
            .types
            .iter()
            .map(|element| element.content)
            .collect::<FxHashSet<_>>();
        let children: FxHashSet<TypeId> = contents
            .into_iter()
            .flat_map(|it| self.contents[it].children())
            .collect();
        let merit = |root: TypeId| {
            let spelling = self.types[root as usize].spelling.as_ref();
            (
                spelling.map_or(0, |it| it.bindings.len()),
                !children.contains(&root),
            )
        };
        let best = self.roots.iter().copied().max_by_key(|&root| merit(root))?;
        self.types[best as usize]
            .name
            .exact()
            .filter(|_| merit(best) != (0, false))
    }

    /// The content that tells exactly which children, in whatever order, a type may have.
    pub fn unordered_content(&self, element: &ElementType) -> usize {
        self.contents[element.content]
            .in_one_order
            .unwrap_or(element.content)
    }
}
