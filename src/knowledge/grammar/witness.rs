//! Writes a witness so that a validator takes it: with sound IDs, and the schema's prefixes.

use std::collections::{BTreeMap, BTreeSet};

use super::validate::Typing;
use super::{ElementType, Grammar, Text, Values, XSI_NAMESPACE};
use crate::base::answer::Witness;
use crate::base::budget::deeper;
use crate::base::name::{Name, Namespaces, XML_NAMESPACE};
use crate::knowledge::values::Role;
use crate::xml::lexical::split_name;
use crate::xml::{Document, NodeId, NodeKind, escape};

impl Grammar {
    /// Ways to write the document, the best first; none if its IDs cannot be put right.
    ///
    /// Mending IDs may spoil what the document shows, so each must be replayed.
    pub fn witness(
        &self,
        document: &Document,
        context: NodeId,
        preferred: &Namespaces,
    ) -> Vec<Witness> {
        let Some(typed) = Typed::of(self, document) else {
            return Vec::new();
        };
        let mut witnesses = typed.witnesses(context, preferred);
        if typed.mend_ids(true).is_none()
            && let Some((larger, context)) = self.with_id_host(document, &typed.typing, context)
            && let Some(typed) = Typed::of(self, &larger)
        {
            witnesses.extend(typed.witnesses(context, preferred));
        }
        witnesses
    }
}

struct Typed<'a> {
    grammar: &'a Grammar,
    document: &'a Document,
    typing: Typing,
}

#[derive(Default)]
struct Edits<'a> {
    /// New values of attributes, and of elements with simple content.
    values: BTreeMap<NodeId, String>,
    added_ids: BTreeMap<NodeId, (&'a Name, String)>,
}

impl<'a> Typed<'a> {
    fn of(grammar: &'a Grammar, document: &'a Document) -> Option<Self> {
        let typing = grammar
            .type_elements(document)
            .filter(|typing| grammar.is_surely_valid(document, typing))?;
        Some(Self {
            grammar,
            document,
            typing,
        })
    }

    fn witnesses(&self, context: NodeId, preferred: &Namespaces) -> Vec<Witness> {
        let mended = [false, true]
            .into_iter()
            .filter_map(|keep_references| self.mend_ids(keep_references));
        let written = mended.filter_map(|edits| {
            Some(Witness {
                document: Writer::new(self, &edits, preferred).finish()?,
                context: self.document.locate(context),
            })
        });
        let mut witnesses: Vec<_> = written.collect();
        witnesses.dedup();
        witnesses
    }

    fn element(&self, node: NodeId) -> Option<&'a ElementType> {
        Some(&self.grammar.types[self.typing[node.index()]? as usize])
    }

    /// Each attribute and each element of simple content, with what it may hold.
    fn valued_nodes(&self) -> impl Iterator<Item = (NodeId, &'a Values)> {
        let document = self.document;
        document
            .nodes()
            .filter_map(move |node| match self.element(node) {
                Some(ElementType {
                    text: Text::Simple(values),
                    ..
                }) => Some((node, values)),
                _ if document.kind(node) == NodeKind::Attribute => {
                    let owner = self.element(document.parent(node)?)?;
                    Some((node, &owner.attribute(document.name(node)?)?.values))
                }
                _ => None,
            })
    }

    /// Makes IDs unique and gives references a target: an ID that is there or, if
    /// `keep_references`, a new one.
    fn mend_ids(&self, keep_references: bool) -> Option<Edits<'a>> {
        let document = self.document;
        let with_role = |role| {
            self.valued_nodes()
                .filter(move |(_, values)| values.role() == role)
        };
        let mut edits = Edits::default();
        let mut ids: BTreeSet<_> = with_role(Role::Id)
            .map(|(node, _)| document.string_value(node).trim_ascii().to_owned())
            .collect();
        let mut seen = BTreeSet::new();
        for (node, _) in with_role(Role::Id) {
            let id = document.string_value(node).trim_ascii();
            if !seen.insert(id) {
                let mut numbered = (ids.len() + 1..).map(|number| format!("{id}{number}"));
                edits.values.extend(
                    numbered
                        .find(|fresh| ids.insert(fresh.clone()))
                        .map(|fresh| (node, fresh)),
                );
            }
        }
        let mut hosts = document
            .nodes()
            .filter_map(|node| Some((node, self.unused_id(node)?)));
        for (node, _) in with_role(Role::Reference) {
            for target in document.string_value(node).split_ascii_whitespace() {
                if ids.contains(target) {
                    continue;
                } else if (keep_references || ids.is_empty())
                    && let Some((host, (name, values))) = hosts.next()
                    && values.accepts(target)
                {
                    edits.added_ids.insert(host, (name, target.to_owned()));
                    ids.insert(target.to_owned());
                } else {
                    let id = ids.first().filter(|_| !keep_references)?;
                    edits.values.insert(node, id.clone());
                }
            }
        }
        let is_valid = |(node, values): (NodeId, &Values)| {
            edits
                .values
                .get(&node)
                .is_none_or(|new| values.accepts(new))
        };
        self.valued_nodes().all(is_valid).then_some(edits)
    }

    /// An ID attribute that the element may have and has not.
    fn unused_id(&self, node: NodeId) -> Option<(&'a Name, &'a Values)> {
        let declared = self
            .element(node)?
            .attributes
            .iter()
            .find(|it| it.values.role() == Role::Id)?;
        let name = declared.name.exact()?;
        (self.document.attribute(node, name).is_none()).then_some((name, &declared.values))
    }
}

struct Writer<'a> {
    typed: &'a Typed<'a>,
    edits: &'a Edits<'a>,
    /// A prefix for each namespace in use, where no DTD says otherwise.
    prefixes: BTreeMap<&'a str, String>,
    /// The bindings in scope, outermost first.
    scope: Vec<(String, &'a str)>,
    /// An element had to declare a prefix that the DTD lets only others declare.
    is_misspelled: bool,
    xml: String,
}

impl<'a> Writer<'a> {
    fn new(typed: &'a Typed<'a>, edits: &'a Edits<'a>, preferred: &Namespaces) -> Self {
        let document = typed.document;
        let mut prefixes = BTreeMap::from([("", String::new()), (XML_NAMESPACE, "xml".to_owned())]);
        // The value of an `xsi:type` has chosen its prefix already.
        let is_xsi_type = |node| {
            document
                .name(node)
                .is_some_and(|it| it.local == "type" && it.namespace == XSI_NAMESPACE)
        };
        let type_names = typed
            .valued_nodes()
            .filter(|&(node, _)| is_xsi_type(node))
            .filter_map(|(node, values)| {
                let written = document.string_value(node);
                let (prefix, _) = split_name(written);
                let listed = values
                    .type_name(written)
                    .map(|name| name.namespace.as_str());
                Some((listed.or(typed.grammar.prefixes.uri(prefix))?, Some(prefix)))
            });
        let names = document.nodes().filter_map(|node| document.name(node));
        for (namespace, chosen) in
            type_names.chain(names.map(|name| (name.namespace.as_str(), None)))
        {
            if !prefixes.contains_key(namespace) {
                let wishes = [
                    chosen,
                    preferred.prefix_of(namespace),
                    typed.grammar.prefixes.prefix_of(namespace),
                ];
                let invented = (1..).map(|number| format!("ns{number}"));
                let mut candidates = wishes
                    .into_iter()
                    .flatten()
                    .map(str::to_owned)
                    .chain(invented);
                let prefix =
                    candidates.find(|prefix| prefixes.values().all(|taken| taken != prefix));
                prefixes.insert(namespace, prefix.unwrap_or_default());
            }
        }
        let scope = vec![(String::new(), ""), ("xml".to_owned(), XML_NAMESPACE)];
        Self {
            typed,
            edits,
            prefixes,
            scope,
            is_misspelled: false,
            xml: String::new(),
        }
    }

    fn finish(mut self) -> Option<String> {
        self.children(NodeId::ROOT);
        (!self.is_misspelled).then_some(self.xml)
    }

    fn children(&mut self, parent: NodeId) {
        let document = self.typed.document;
        for node in document.children(parent) {
            match self.typed.element(node).zip(document.name(node)) {
                Some((element, name)) => deeper(|| self.element(node, element, name)),
                None => self.xml += &document.node_to_xml(node, &Namespaces::default()),
            }
        }
    }

    fn element(&mut self, node: NodeId, element: &'a ElementType, name: &'a Name) {
        let (document, outer_scope) = (self.typed.document, self.scope.len());
        let prefix = match &element.spelling {
            Some(spelling) => spelling.prefix.clone(),
            None => self.prefixes[name.namespace.as_str()].clone(),
        };
        let tag = qualified(&prefix, name);
        self.xml.extend(["<", &tag]);
        self.declare(&prefix, &name.namespace, outer_scope);
        self.declare_for_descendants(element, outer_scope);
        let value = |node| {
            self.edits
                .values
                .get(&node)
                .map_or(document.string_value(node), String::as_str)
        };
        let written = document
            .attributes(node)
            .filter_map(|it| Some((document.name(it)?, value(it))));
        let added = self
            .edits
            .added_ids
            .get(&node)
            .map(|(name, id)| (*name, id.as_str()));
        for (name, value) in written.chain(added).collect::<Vec<_>>() {
            self.attribute(element, name, value, outer_scope);
        }
        self.is_misspelled |= element.spelling.as_ref().is_some_and(|spelling| {
            self.scope[outer_scope..].iter().any(|(prefix, _)| {
                self.typed.grammar.prefixes.uri(prefix).is_some()
                    && spelling.bindings.iter().all(|it| it.prefix != *prefix)
            })
        });
        if document.children(node).next().is_none() {
            self.xml += "/>";
        } else {
            self.xml.push('>');
            match self.edits.values.get(&node) {
                Some(value) => escape(value, false, &mut self.xml),
                None => self.children(node),
            }
            self.xml.extend(["</", &tag, ">"]);
        }
        self.scope.truncate(outer_scope);
    }

    /// Under a DTD, only some elements may declare a prefix, so each does so as early as it can.
    fn declare_for_descendants(&mut self, element: &'a ElementType, outer_scope: usize) {
        let Some(spelling) = &element.spelling else {
            for (namespace, prefix) in self.prefixes.clone() {
                self.declare(&prefix, namespace, outer_scope);
            }
            return;
        };
        for binding in &spelling.bindings {
            if binding.required {
                self.write_binding(&binding.prefix, &binding.uri, outer_scope);
            } else if binding.prefix.is_empty() || self.prefixes.contains_key(binding.uri.as_str())
            {
                self.declare(&binding.prefix, &binding.uri, outer_scope);
            }
        }
    }

    fn attribute(
        &mut self,
        element: &ElementType,
        name: &'a Name,
        value: &str,
        outer_scope: usize,
    ) {
        let namespace = name.namespace.as_str();
        let mut spelled = element
            .spelling
            .iter()
            .flat_map(|spelling| &spelling.attribute_prefixes);
        let demanded = spelled
            .find(|(uri, _)| uri == namespace)
            .map(|(_, prefix)| prefix);
        let prefix = demanded
            .or(self.prefixes.get(namespace))
            .cloned()
            .unwrap_or_default();
        if !prefix.is_empty() {
            self.declare(&prefix, namespace, outer_scope);
        }
        self.write_attribute(&qualified(&prefix, name), value);
    }

    fn declare(&mut self, prefix: &str, uri: &'a str, outer_scope: usize) {
        let bound = self.scope.iter().rfind(|(known, _)| known == prefix);
        if bound.is_none_or(|(_, bound)| *bound != uri) {
            self.write_binding(prefix, uri, outer_scope);
        }
    }

    fn write_binding(&mut self, prefix: &str, uri: &'a str, outer_scope: usize) {
        if self.scope[outer_scope..]
            .iter()
            .all(|(known, _)| known != prefix)
        {
            let colon = if prefix.is_empty() { "" } else { ":" };
            self.write_attribute(&format!("xmlns{colon}{prefix}"), uri);
            self.scope.push((prefix.to_owned(), uri));
        }
    }

    fn write_attribute(&mut self, name: &str, value: &str) {
        self.xml.extend([" ", name, "=\""]);
        escape(value, true, &mut self.xml);
        self.xml.push('"');
    }
}

fn qualified(prefix: &str, name: &Name) -> String {
    match prefix {
        "" => name.local.clone(),
        _ => format!("{prefix}:{}", name.local),
    }
}
