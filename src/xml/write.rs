//! From a [`Document`] to XML text, and from a node to an XPath that selects it.

use std::collections::BTreeMap;

use super::document::{Document, NodeId, NodeKind};
use crate::base::answer::Witness;
use crate::base::name::{Name, Namespaces, XML_NAMESPACE};

impl Document {
    /// XML text that parses back to the same nodes. It adds no white space and no declaration.
    pub(crate) fn to_xml(&self, preferred: &Namespaces) -> String {
        self.node_to_xml(NodeId::ROOT, preferred)
    }

    /// One node and its subtree. An attribute comes out as `name="value"`.
    pub(crate) fn node_to_xml(&self, top: NodeId, preferred: &Namespaces) -> String {
        let mut writer = Writer {
            document: self,
            prefixes: choose_prefixes(self, top, preferred),
            xml: String::new(),
        };
        writer.subtree(top);
        writer.xml
    }

    /// The document as the witness of a verdict.
    pub(crate) fn witness(&self, context: NodeId, preferred: &Namespaces) -> Witness {
        Witness {
            document: self.to_xml(preferred),
            context: self.locate(context),
        }
    }

    /// An XPath 1.0 path to the node, which needs no prefix and ignores any default namespace.
    pub(crate) fn locate(&self, node: NodeId) -> String {
        let mut steps: Vec<_> = std::iter::once(node)
            .chain(self.ancestors(node))
            .map(|step| self.locating_step(step))
            .collect();
        steps.reverse();
        match node {
            NodeId::ROOT => "/".to_owned(),
            _ => steps.join("/"),
        }
    }

    fn locating_step(&self, node: NodeId) -> String {
        let kind = self.kind(node);
        let test = match (kind, self.name(node)) {
            (NodeKind::Document, _) => return String::new(),
            (NodeKind::Attribute, Some(name)) => return attribute_step(name),
            (NodeKind::Element | NodeKind::Attribute, _) => "*",
            (NodeKind::Text, _) => "text()",
            (NodeKind::Comment, _) => "comment()",
            (NodeKind::ProcessingInstruction, _) => "processing-instruction()",
        };
        let ranks = self.ranks.get_or_init(|| self.rank_siblings());
        format!("{test}[{}]", ranks[node.index()])
    }

    fn rank_siblings(&self) -> Vec<u32> {
        let mut ranks = vec![0; self.nodes.len()];
        for parent in self.nodes() {
            let mut counts = [0; NodeKind::ProcessingInstruction as usize + 1];
            for child in self.children(parent) {
                let count = &mut counts[self.kind(child) as usize];
                *count += 1;
                ranks[child.index()] = *count;
            }
        }
        ranks
    }
}

/// Attributes have no order that engines agree on, so this goes by name.
fn attribute_step(Name { namespace, local }: &Name) -> String {
    let uri = match namespace.as_str() {
        "" => return format!("@{local}"),
        XML_NAMESPACE => return format!("@xml:{local}"),
        uri if uri.contains('\'') => format!("concat('{}')", uri.replace('\'', "', \"'\", '")),
        uri => format!("'{uri}'"),
    };
    format!("@*[local-name()='{local}' and namespace-uri()={uri}]")
}

/// A prefix for each namespace in a subtree, all to be declared on its top elements.
fn choose_prefixes<'a>(
    document: &'a Document,
    top: NodeId,
    preferred: &Namespaces,
) -> BTreeMap<&'a str, String> {
    // For each namespace: the prefix that the source used, and whether an attribute is in it.
    let mut used = BTreeMap::<&str, (Option<&str>, bool)>::new();
    for node in document.subtree(top) {
        let written = &document.names[document.nodes[node.index()].name as usize];
        let namespace = written.name.namespace.as_str();
        let is_attribute = document.kind(node) == NodeKind::Attribute;
        if document.kind(node) == NodeKind::Element || (is_attribute && !namespace.is_empty()) {
            used.entry(namespace)
                .or_insert((written.prefix.as_deref(), false))
                .1 |= is_attribute;
        }
    }
    let mut taken: BTreeMap<String, &str> = BTreeMap::from([("xml".to_owned(), XML_NAMESPACE)]);
    used.remove(XML_NAMESPACE);
    for (&namespace, &(written, on_attribute)) in &used {
        let unprefixed = namespace.is_empty() || preferred.uri("") == Some(namespace);
        let wishes = [
            written,
            unprefixed.then_some(""),
            preferred.prefix_of(namespace),
        ];
        let is_free = |prefix: &String| !taken.contains_key(prefix) && prefix != "xmlns";
        let invented = (taken.len()..).map(|number| format!("ns{number}"));
        let prefix = (wishes.into_iter().flatten().map(str::to_owned))
            .filter(|prefix| !(prefix.is_empty() && on_attribute))
            .chain(invented.filter(|prefix| preferred.uri(prefix).is_none()))
            .find(is_free);
        taken.extend(prefix.map(|prefix| (prefix, namespace)));
    }
    taken
        .into_iter()
        .map(|(prefix, namespace)| (namespace, prefix))
        .collect()
}

struct Writer<'a> {
    document: &'a Document,
    prefixes: BTreeMap<&'a str, String>,
    xml: String,
}

impl Writer<'_> {
    fn subtree(&mut self, top: NodeId) {
        let document = self.document;
        let mut open = Vec::new();
        for node in document.subtree(top) {
            while let Some(element) = open.pop_if(|element| !document.is_within(node, *element)) {
                self.end_tag(element);
            }
            let value = document.string_value(node);
            match document.kind(node) {
                NodeKind::Attribute if node == top => self.attribute(node),
                NodeKind::Document | NodeKind::Attribute => {}
                NodeKind::Element => {
                    self.start_tag(node, open.is_empty());
                    if document.children(node).next().is_some() {
                        open.push(node);
                    } else {
                        self.xml.push('/');
                    }
                    self.xml.push('>');
                }
                NodeKind::Text => escape(value, false, &mut self.xml),
                NodeKind::Comment => self.xml.extend(["<!--", value, "-->"]),
                NodeKind::ProcessingInstruction => {
                    self.xml.push_str("<?");
                    self.name(node);
                    let space = if value.is_empty() { "" } else { " " };
                    self.xml.extend([space, value, "?>"]);
                }
            }
        }
        while let Some(element) = open.pop() {
            self.end_tag(element);
        }
    }

    fn start_tag(&mut self, element: NodeId, is_top: bool) {
        self.xml.push('<');
        self.name(element);
        if is_top {
            self.declare_namespaces();
        }
        for attribute in self.document.attributes(element) {
            self.xml.push(' ');
            self.attribute(attribute);
        }
    }

    fn declare_namespaces(&mut self) {
        for (&namespace, prefix) in &self.prefixes {
            if !namespace.is_empty() && namespace != XML_NAMESPACE {
                let colon = if prefix.is_empty() { "" } else { ":" };
                self.xml.extend([" xmlns", colon, prefix, "=\""]);
                escape(namespace, true, &mut self.xml);
                self.xml.push('"');
            }
        }
    }

    fn end_tag(&mut self, element: NodeId) {
        self.xml.push_str("</");
        self.name(element);
        self.xml.push('>');
    }

    fn attribute(&mut self, attribute: NodeId) {
        self.name(attribute);
        self.xml.push_str("=\"");
        escape(self.document.string_value(attribute), true, &mut self.xml);
        self.xml.push('"');
    }

    fn name(&mut self, node: NodeId) {
        let Some(name) = self.document.name(node) else {
            return;
        };
        if let Some(prefix) = self.prefixes.get(name.namespace.as_str())
            && !prefix.is_empty()
        {
            self.xml.extend([prefix, ":"]);
        }
        self.xml.push_str(&name.local);
    }
}

/// Also escapes the white space that a parser would normalize, and what a terminal would obey.
pub(crate) fn escape(text: &str, in_attribute: bool, xml: &mut String) {
    for character in text.chars() {
        match character {
            '<' => xml.push_str("&lt;"),
            '>' => xml.push_str("&gt;"),
            '&' => xml.push_str("&amp;"),
            '"' if in_attribute => xml.push_str("&quot;"),
            '\t' | '\n' if !in_attribute => xml.push(character),
            _ if character.is_control() => xml.push_str(&format!("&#{};", character as u32)),
            _ => xml.push(character),
        }
    }
}
