//! Functions on nodes.

use std::iter::once;

use rustc_hash::FxHashSet;

use super::super::item::{Item, Sequence, is_space};
use super::super::{Failure, Outcome};
use super::strings::words;
use super::{Arguments, missing};
use crate::base::name::{Name, XML_NAMESPACE, unbound_prefix};
use crate::xml::{Document, NodeId};

pub(super) fn call<'a>(
    name: &str,
    arguments: &mut Arguments<'_, 'a>,
) -> Outcome<Option<Sequence<'a>>> {
    let document = arguments.evaluator.document;
    let item = match (name, arguments.len()) {
        ("name", 1) => match node(arguments)?.map(|node| document.lexical_name(node)) {
            Some(None) => {
                return Err(Failure::unsupported(
                    "name() of a node that has no prefix yet",
                ));
            }
            written => Item::String(written.flatten().unwrap_or_default()),
        },
        ("local-name", 1) => {
            let name = node(arguments)?.and_then(|node| document.name(node));
            Item::string(name.map_or("", |name| &name.local))
        }
        ("namespace-uri", 1) => {
            let name = node(arguments)?.and_then(|node| document.name(node));
            let uri = name.map_or("", |name| &name.namespace);
            if unbound_prefix(uri).is_some() {
                return Err(Failure::unsupported("the URI of an unbound prefix"));
            }
            Item::string(uri)
        }
        ("root", 1) => {
            return Ok(Some(
                node(arguments)?
                    .iter()
                    .map(|_| Item::Node(NodeId::ROOT))
                    .collect(),
            ));
        }
        ("has-children", 1) => Item::Boolean(
            node(arguments)?.is_some_and(|node| document.children(node).next().is_some()),
        ),
        ("lang", 2) => {
            let language = arguments.string()?;
            Item::Boolean(is_in_language(
                document,
                node(arguments)?.ok_or_else(missing)?,
                &language,
            ))
        }
        ("id", 2) => return identified(arguments).map(Some),
        _ => return Ok(None),
    };
    Ok(Some(vec![item]))
}

fn node(arguments: &mut Arguments) -> Outcome<Option<NodeId>> {
    arguments.item()?.map(|item| item.node()).transpose()
}

fn is_in_language(document: &Document, node: NodeId, language: &str) -> bool {
    let xml_lang = Name::new(XML_NAMESPACE, "lang");
    let mut holders = once(node).chain(document.ancestors(node));
    holders
        .find_map(|holder| document.attribute(holder, &xml_lang))
        .is_some_and(|attribute| {
            let declared = document.string_value(attribute).to_lowercase();
            let rest = declared.strip_prefix(&language.to_lowercase());
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
        })
}

/// The first element with each of the given values of `xml:id`.
fn identified<'a>(arguments: &mut Arguments<'_, 'a>) -> Outcome<Sequence<'a>> {
    let evaluator = arguments.evaluator;
    let document = evaluator.document;
    if document.had_doctype {
        return Err(Failure::unsupported("id() on a document with a DTD"));
    }
    let lists = arguments
        .sequence()
        .into_iter()
        .map(|item| evaluator.string_operand(vec![item]));
    let lists = lists.collect::<Outcome<Vec<_>>>()?;
    node(arguments)?.ok_or_else(missing)?;
    let mut wanted: FxHashSet<_> = lists.iter().flat_map(|list| words(list)).collect();
    let xml_id = Name::new(XML_NAMESPACE, "id");
    let value = |element| Some(document.string_value(document.attribute(element, &xml_id)?));
    let is_wanted = |&element: &NodeId| {
        value(element).is_some_and(|id| wanted.remove(id.trim_matches(is_space)))
    };
    Ok(document
        .descendants(NodeId::ROOT)
        .filter(is_wanted)
        .map(Item::Node)
        .collect())
}
