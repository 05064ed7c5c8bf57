//! The elements of a schema document, without annotations and with their references resolved.

use std::hash::{Hash, Hasher};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use crate::base::error::{Error, ErrorCode, Result};
use crate::base::limits::SCHEMA_NESTING;
use crate::base::name::{Name, XML_NAMESPACE, XS_NAMESPACE};
use crate::base::span::Span;
use crate::xml::lexical::{is_ncname, split_name};

#[rustfmt::skip]
const KINDS: [&str; 46] = [
    "element", "complexType", "simpleContent", "extension", "sequence", "attribute", "simpleType",
    "restriction", "enumeration", "choice", "all", "any", "anyAttribute", "attributeGroup",
    "group", "complexContent", "list", "union", "schema", "import", "include", "redefine",
    "override", "notation", "key", "keyref", "unique", "selector", "field", "pattern", "length",
    "minLength", "maxLength", "minInclusive", "maxInclusive", "minExclusive", "maxExclusive",
    "totalDigits", "fractionDigits", "whiteSpace", "explicitTimezone", "assert", "assertion",
    "alternative", "openContent", "defaultOpenContent",
];

/// The attributes that hold names of other components.
const REFERENCES: [&str; 7] = [
    "ref",
    "type",
    "base",
    "itemType",
    "memberTypes",
    "substitutionGroup",
    "defaultAttributes",
];

/// A schema document, as one that includes or imports it sees it.
#[derive(Debug)]
pub(super) struct Source {
    pub path: PathBuf,
    pub origin: Arc<str>,
    pub text: Rc<String>,
    pub target: String,
    /// It has no target namespace of its own, and takes that of the document that includes it.
    pub is_chameleon: bool,
    pub qualifies_elements: bool,
    pub qualifies_attributes: bool,
    pub block_default: String,
    pub default_attributes: Option<Name>,
    pub has_open_content: bool,
}

#[derive(Debug)]
pub(super) struct Component {
    pub kind: &'static str,
    pub children: Vec<Component>,
    pub source: Rc<Source>,
    /// It stands at the top of its document, or of a `redefine`.
    pub is_global: bool,
    attributes: Vec<(String, String)>,
    references: Vec<(&'static str, Name)>,
    offset: usize,
}

/// Components are equal only to themselves.
impl PartialEq for Component {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Component {}

impl Hash for Component {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

impl Source {
    pub fn error(&self, offset: usize, error: Error) -> Error {
        let located = error.at(Span::new(offset, offset + 1)).in_text(&self.text);
        located.in_file(self.path.display().to_string())
    }
}

/// The name that a QName in an attribute of `node` stands for.
pub(super) fn resolve(
    written: &str,
    node: roxmltree::Node,
    chameleon_target: Option<&str>,
) -> Option<Name> {
    let (prefix, local) = split_name(written);
    let namespace = match prefix {
        "" => node
            .lookup_namespace_uri(None)
            .filter(|uri| !uri.is_empty())
            .or(chameleon_target)
            .unwrap_or_default(),
        "xml" => XML_NAMESPACE,
        _ => node
            .lookup_namespace_uri(Some(prefix))
            .filter(|uri| !uri.is_empty())?,
    };
    Some(Name::new(namespace, local))
}

impl Component {
    pub fn convert(node: roxmltree::Node, source: &Rc<Source>, depth: usize) -> Result<Self> {
        let offset = node.range().start;
        let fail = |message: String| source.error(offset, Error::new(ErrorCode::Syntax, message));
        if depth > SCHEMA_NESTING {
            return Err(source.error(offset, too_deep()));
        }
        let tag = node.tag_name();
        let Some(kind) = KINDS
            .into_iter()
            .find(|kind| *kind == tag.name() && tag.namespace() == Some(XS_NAMESPACE))
        else {
            return Err(fail(format!(
                "`{}` is no element of XML Schema",
                tag.name()
            )));
        };
        let (mut attributes, mut references) = (Vec::new(), Vec::new());
        for attribute in node
            .attributes()
            .filter(|attribute| attribute.namespace().is_none())
        {
            let Some(key) = REFERENCES.into_iter().find(|key| *key == attribute.name()) else {
                attributes.push((attribute.name().to_owned(), attribute.value().to_owned()));
                continue;
            };
            for written in attribute.value().split_ascii_whitespace() {
                let name = resolve(written, node, source.is_chameleon.then_some(&source.target));
                references.push((
                    key,
                    name.ok_or_else(|| fail(format!("the prefix of `{written}` is not bound")))?,
                ));
            }
        }
        let parts = node
            .children()
            .filter(|child| child.is_element() && child.tag_name().name() != "annotation");
        let container = node.parent_element().map(|parent| parent.tag_name().name());
        Ok(Self {
            kind,
            children: parts
                .map(|part| Self::convert(part, source, depth + 1))
                .collect::<Result<_>>()?,
            source: source.clone(),
            is_global: matches!(container, Some("schema" | "redefine" | "override")),
            attributes,
            references,
            offset,
        })
    }

    /// An attribute's value as it is written.
    pub fn literal(&self, key: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(known, _)| known == key)
            .map(|(_, value)| value.as_str())
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.literal(key).map(str::trim_ascii)
    }

    pub fn flag(&self, key: &str) -> Option<bool> {
        self.get(key).map(|value| value == "true" || value == "1")
    }

    pub fn is(&self, key: &str) -> bool {
        self.flag(key) == Some(true)
    }

    pub fn references(&self, key: &'static str) -> impl Iterator<Item = &Name> {
        self.references
            .iter()
            .filter(move |(known, _)| *known == key)
            .map(|(_, name)| name)
    }

    pub fn reference(&self, key: &'static str) -> Option<&Name> {
        self.references(key).next()
    }

    /// The first child of one of the kinds.
    pub fn child(&self, kinds: &[&str]) -> Option<&Component> {
        self.children
            .iter()
            .find(|child| kinds.contains(&child.kind))
    }

    /// The name that it declares.
    pub fn name(&self) -> Result<Name> {
        let local = self.get("name").filter(|local| is_ncname(local));
        let local = local.ok_or_else(|| {
            self.error(format!(
                "this `{}` needs a `name` with no prefix",
                self.kind
            ))
        })?;
        let is_qualified = match (self.get("form"), self.kind) {
            _ if self.is_global => true,
            (Some(form), _) => form == "qualified",
            (None, "element") => self.source.qualifies_elements,
            (None, _) => self.source.qualifies_attributes,
        };
        let by_form = if is_qualified {
            &self.source.target
        } else {
            ""
        };
        Ok(Name::new(
            self.get("targetNamespace").unwrap_or(by_form),
            local,
        ))
    }

    /// The least and the most occurrences of a particle.
    pub fn occurs(&self) -> Result<(u32, Option<u32>)> {
        let count = |key: &str| match self.get(key).map(|digits| digits.trim_start_matches('+')) {
            None => Ok(1),
            Some(digits)
                if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) =>
            {
                Ok(digits.parse().unwrap_or(u32::MAX))
            }
            Some(_) => Err(self.error(format!("`{key}` is not a count"))),
        };
        let max = (self.get("maxOccurs") != Some("unbounded")).then(|| count("maxOccurs"));
        match (count("minOccurs")?, max.transpose()?) {
            (min, Some(max)) if min > max && max > 0 => {
                Err(self.error("`minOccurs` is greater than `maxOccurs`"))
            }
            bounds => Ok(bounds),
        }
    }

    /// Makes a redefinition's references to `name`, which mean the old definition, say `hidden`.
    pub fn redirect(&mut self, name: &Name, hidden: &Name, kind: &str) {
        let is_type = kind.ends_with("Type");
        for (key, target) in &mut self.references {
            if target == name
                && if is_type {
                    *key == "base"
                } else {
                    self.kind == kind
                }
            {
                *target = hidden.clone();
            }
        }
        let parts = self
            .children
            .iter_mut()
            .filter(|child| !matches!(child.kind, "element" | "attribute"));
        parts.for_each(|child| child.redirect(name, hidden, kind));
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.placed(Error::new(ErrorCode::Syntax, message))
    }

    pub fn placed(&self, error: Error) -> Error {
        match error.file() {
            Some(_) => error,
            None => self.source.error(self.offset, error),
        }
    }
}

pub(super) fn too_deep() -> Error {
    Error::limit(format!(
        "definitions nest more than {SCHEMA_NESTING} deep, or form a cycle"
    ))
}
