//! Building a document from start to end.

use std::ops::Range;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::document::{Document, Node, NodeId, NodeKind, WrittenName};
use crate::base::name::Name;

/// Takes nodes in document order. The ids that it returns are those of the finished document.
///
/// It does not check that names and characters are legal XML, nor that there is one top element.
#[derive(Clone, Debug)]
pub(crate) struct Builder {
    document: Document,
    /// The innermost element that is still open, or the document node.
    open: NodeId,
    /// By local name: the last entry of `document.names` that was used for it.
    recent_names: FxHashMap<String, u32>,
    all_names: FxHashMap<WrittenName, u32>,
}

/// Up to this many names are found by a scan, so that small documents build no hash table.
const FEW_NAMES: usize = 16;

impl Default for Builder {
    fn default() -> Self {
        let root = Node {
            kind: NodeKind::Document,
            parent: 0,
            end: 1,
            name: 0,
            value: 0..0,
        };
        Self {
            document: Document {
                nodes: vec![root],
                names: vec![WrittenName::default()],
                text: String::new(),
                values: String::new(),
                ranks: OnceLock::new(),
                had_doctype: false,
            },
            open: NodeId::ROOT,
            recent_names: FxHashMap::default(),
            all_names: FxHashMap::default(),
        }
    }
}

impl Builder {
    /// Starts an element. Its attributes come next, then its children, then [`close`](Self::close).
    pub fn open(&mut self, name: &Name) -> NodeId {
        let name = self.intern(&name.namespace, &name.local, None);
        self.open_interned(name)
    }

    pub(super) fn open_interned(&mut self, name: u32) -> NodeId {
        let start = self.document.text.len() as u32;
        self.open = self.push(NodeKind::Element, name, start..start);
        self.open
    }

    pub fn close(&mut self) {
        let Document { nodes, text, .. } = &mut self.document;
        let end = nodes.len() as u32;
        let element = &mut nodes[self.open.index()];
        element.end = end;
        element.value.end = text.len() as u32;
        self.open = NodeId(element.parent);
    }

    /// Adds an attribute to the element just opened, which must not have it yet.
    pub fn attribute(&mut self, name: &Name, value: &str) -> NodeId {
        let name = self.intern(&name.namespace, &name.local, None);
        self.leaf(NodeKind::Attribute, name, value)
    }

    /// Adds text, which joins any text just before it. Empty text makes no node.
    pub fn text(&mut self, content: &str) -> Option<NodeId> {
        if content.is_empty() {
            return None;
        }
        let value = append(&mut self.document.text, content);
        match self.document.nodes.last_mut() {
            Some(last) if last.kind == NodeKind::Text && last.parent == self.open.0 => {
                last.value.end = value.end;
                Some(NodeId(last.end - 1))
            }
            _ => Some(self.push(NodeKind::Text, 0, value)),
        }
    }

    pub fn comment(&mut self, content: &str) -> NodeId {
        self.leaf(NodeKind::Comment, 0, content)
    }

    pub fn processing_instruction(&mut self, target: &str, content: &str) -> NodeId {
        let name = self.intern("", target, None);
        self.leaf(NodeKind::ProcessingInstruction, name, content)
    }

    /// Closes whatever is still open.
    pub fn finish(mut self) -> Document {
        while self.open != NodeId::ROOT {
            self.close();
        }
        self.close();
        self.document
    }

    pub(super) fn leaf(&mut self, kind: NodeKind, name: u32, content: &str) -> NodeId {
        let value = append(&mut self.document.values, content);
        self.push(kind, name, value)
    }

    fn push(&mut self, kind: NodeKind, name: u32, value: Range<u32>) -> NodeId {
        let id = self.document.nodes.len() as u32;
        self.document.nodes.push(Node {
            kind,
            parent: self.open.0,
            end: id + 1,
            name,
            value,
        });
        NodeId(id)
    }

    pub(super) fn intern(&mut self, namespace: &str, local: &str, prefix: Option<&str>) -> u32 {
        let names = &mut self.document.names;
        let is_it = |known: &WrittenName| {
            known.name.local == local
                && known.name.namespace == namespace
                && known.prefix.as_deref() == prefix
        };
        if let Some(index) = names.iter().take(FEW_NAMES).position(is_it) {
            return index as u32;
        }
        if let Some(&index) = self.recent_names.get(local)
            && is_it(&names[index as usize])
        {
            return index;
        }
        let written = WrittenName {
            name: Name::new(namespace, local),
            prefix: prefix.map(str::to_owned),
        };
        let mut index = names.len() as u32;
        if names.len() >= FEW_NAMES {
            index = *self.all_names.entry(written.clone()).or_insert(index);
            self.recent_names.insert(local.to_owned(), index);
        }
        if index as usize == names.len() {
            names.push(written);
        }
        index
    }
}

fn append(store: &mut String, content: &str) -> Range<u32> {
    let start = store.len() as u32;
    store.push_str(content);
    start..store.len() as u32
}
