//! A witness while it can still be changed.

use std::collections::VecDeque;

use crate::base::name::Name;
use crate::knowledge::grammar::{ElementType, NameClass, Text, Values};
use crate::knowledge::index::Class;
use crate::pattern::logic::formula::{Flag, Shape};
use crate::pattern::logic::value::Subject;
use crate::pattern::search::strings::Demand;
use crate::pattern::search::{ModelId, OTHER_NAMESPACE, Search};
use crate::xml::{Builder, Document, NodeId, NodeKind};

/// Models share subtrees, so a small one can unfold into more nodes than anyone can read.
const MOST_NODES: usize = 200_000;

#[derive(Clone, Debug)]
pub(super) struct Node<'a> {
    pub kind: NodeKind,
    pub name: Name,
    /// Of a node that is no element. A text node without one is left out.
    pub value: String,
    /// Positions in [`Draft::nodes`]. Attributes are among them, in any place.
    pub parts: Vec<usize>,
    /// What its string value must pass.
    pub demands: Vec<Demand>,
    /// What the schema allows its string value to be.
    pub values: Option<&'a Values>,
    /// Text other than white space may stand among its children.
    pub takes_text: bool,
    pub is_context: bool,
}

impl Node<'_> {
    pub fn new(kind: NodeKind, name: Name) -> Self {
        Self {
            kind,
            name,
            value: String::new(),
            parts: Vec::new(),
            demands: Vec::new(),
            values: None,
            takes_text: kind == NodeKind::Element,
            is_context: false,
        }
    }

    pub fn text(value: String) -> Self {
        Self {
            value,
            ..Self::new(NodeKind::Text, Name::default())
        }
    }

    pub fn is_container(&self) -> bool {
        matches!(self.kind, NodeKind::Document | NodeKind::Element)
    }
}

/// The first node is the document node. Nodes that no other holds are ignored.
#[derive(Clone, Debug)]
pub(super) struct Draft<'a> {
    pub nodes: Vec<Node<'a>>,
    /// An element has a type that allows more than its schema does.
    pub is_doubtful: bool,
}

/// Where a node comes from.
#[derive(Clone, Copy)]
enum Source {
    Model(ModelId),
    /// The smallest element of a type.
    Filler(Class),
}

impl<'a> Draft<'a> {
    pub fn with_root(name: Name) -> Self {
        let nodes = vec![Node::new(NodeKind::Document, Name::default())];
        let mut draft = Self {
            nodes,
            is_doubtful: false,
        };
        draft.add(0, Node::new(NodeKind::Element, name));
        draft
    }

    /// The tree of a model. `None` if it is too large, or if its root is no document node.
    pub fn of(search: &Search<'a>, root: ModelId) -> Option<Self> {
        let mut draft = Self {
            nodes: Vec::new(),
            is_doubtful: false,
        };
        let mut queue = VecDeque::from([(None::<usize>, Source::Model(root))]);
        while let Some((parent, source)) = queue.pop_front() {
            let (node, class, children) = match source {
                Source::Model(model) => {
                    let class = search.labels.class(search.models[model].label);
                    (
                        node_of(search, model),
                        class,
                        search.models[model].children.as_ref(),
                    )
                }
                Source::Filler(class) => {
                    let name = any_name(search.universe.element(class)?, &search.other_name);
                    (Node::new(NodeKind::Element, name), class, None)
                }
            };
            let position = draft.nodes.len();
            draft.nodes.push(node);
            if let Some(parent) = parent {
                draft.nodes[parent].parts.push(position);
            }
            let element = search.universe.element(class);
            if let Some(element) = element {
                draft.declare(position, element, search, source);
            }
            let children: Vec<Source> = match (children, element) {
                (Some(models), _) => models.iter().copied().map(Source::Model).collect(),
                (None, Some(element)) => element
                    .smallest
                    .iter()
                    .copied()
                    .map(Source::Filler)
                    .collect(),
                (None, None) if position == 0 => vec![Source::Filler(plainest_root(search)?)],
                (None, None) => Vec::new(),
            };
            queue.extend(children.into_iter().map(|child| (Some(position), child)));
            if draft.nodes.len() + queue.len() > MOST_NODES {
                return None;
            }
        }
        (draft.nodes[0].kind == NodeKind::Document).then_some(draft)
    }

    /// Gives an element its attributes, and what its type says of values.
    fn declare(
        &mut self,
        position: usize,
        element: &'a ElementType,
        search: &Search<'a>,
        source: Source,
    ) {
        self.is_doubtful |= element.widened;
        let node = &mut self.nodes[position];
        node.takes_text = matches!(element.text, Text::Mixed | Text::Simple(_));
        if let Text::Simple(values) = &element.text {
            node.values = Some(values);
        }
        let attributes: Vec<Node<'a>> = match source {
            Source::Model(model) => search.models[model]
                .attributes
                .iter()
                .map(|&attribute| node_of(search, attribute))
                .collect(),
            Source::Filler(_) => {
                let required = element
                    .attributes
                    .iter()
                    .filter(|declared| declared.required);
                let names = required.filter_map(|declared| declared.name.exact());
                names
                    .map(|name| Node::new(NodeKind::Attribute, name.clone()))
                    .collect()
            }
        };
        for mut attribute in attributes {
            attribute.values = element
                .attribute(&attribute.name)
                .map(|declared| &declared.values);
            // Only generic names repeat, and any other such name does as well.
            while self.has_attribute(position, &attribute.name) {
                let Name { namespace, local } = &mut attribute.name;
                let generic_part = if local.starts_with(&search.other_name) {
                    local
                } else {
                    namespace
                };
                generic_part.push('2');
            }
            self.add(position, attribute);
        }
    }

    pub fn has_attribute(&self, element: usize, name: &Name) -> bool {
        let mut parts = self.nodes[element]
            .parts
            .iter()
            .map(|&part| &self.nodes[part]);
        parts.any(|part| part.kind == NodeKind::Attribute && part.name == *name)
    }

    pub fn add(&mut self, parent: usize, node: Node<'a>) -> usize {
        let position = self.nodes.len();
        self.nodes.push(node);
        self.nodes[parent].parts.push(position);
        position
    }

    /// The positions of a node and all that it holds, parents first and in document order.
    pub fn subtree(&self, top: usize) -> Vec<usize> {
        let (mut found, mut stack) = (Vec::new(), vec![top]);
        while let Some(position) = stack.pop() {
            found.push(position);
            stack.extend(self.nodes[position].parts.iter().rev());
        }
        found
    }

    /// The document, and the first node that was marked as the context.
    pub fn build(&self) -> (Document, NodeId) {
        let mut builder = Builder::default();
        let mut context = None;
        // `None` closes an element.
        let mut stack = vec![Some(0)];
        while let Some(next) = stack.pop() {
            let Some(node) = next.map(|position| &self.nodes[position]) else {
                builder.close();
                continue;
            };
            let id = match node.kind {
                NodeKind::Document => Some(NodeId::ROOT),
                NodeKind::Element => Some(builder.open(&node.name)),
                NodeKind::Attribute => Some(builder.attribute(&node.name, &node.value)),
                NodeKind::Text => builder.text(&node.value),
                NodeKind::Comment => Some(builder.comment(&node.value)),
                NodeKind::ProcessingInstruction => {
                    Some(builder.processing_instruction(&node.name.local, &node.value))
                }
            };
            context = context.or(id.filter(|_| node.is_context));
            stack.extend((node.kind == NodeKind::Element).then_some(None));
            for wants_attribute in [false, true] {
                let is_next = |part: &usize| {
                    (self.nodes[*part].kind == NodeKind::Attribute) == wants_attribute
                };
                stack.extend(node.parts.iter().rev().copied().filter(is_next).map(Some));
            }
        }
        (builder.finish(), context.unwrap_or(NodeId::ROOT))
    }
}

fn node_of<'a>(search: &Search<'a>, model: ModelId) -> Node<'a> {
    let model = &search.models[model];
    let name = search.labels.name(model.label).cloned().unwrap_or_default();
    let mut marks = model
        .literals
        .iter()
        .filter(|literal| literal.is_positive());
    Node {
        demands: search.value_demands(&model.literals, Subject::Own),
        is_context: marks.any(|&mark| *search.formulas.shape(mark) == Shape::Flag(Flag::Context)),
        ..Node::new(search.labels.kind(model.label), name)
    }
}

fn any_name(element: &ElementType, local: &str) -> Name {
    match &element.name {
        NameClass::Exact(name) => name.clone(),
        NameClass::InNamespaces(listed) => {
            Name::new(listed.first().cloned().unwrap_or_default(), local)
        }
        NameClass::OutsideNamespaces(listed) if listed.iter().any(String::is_empty) => {
            Name::new(OTHER_NAMESPACE, local)
        }
        NameClass::OutsideNamespaces(_) => Name::new("", local),
    }
}

fn plainest_root(search: &Search<'_>) -> Option<Class> {
    let grammar = search.universe.grammar;
    let weight = |&root: &Class| {
        let element = &grammar.types[root as usize];
        (element.widened, element.smallest.len())
    };
    grammar.roots.iter().copied().min_by_key(weight)
}
