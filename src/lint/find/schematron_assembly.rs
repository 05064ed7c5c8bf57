//! Puts a Schematron schema together: its includes, and the parameters of its abstract patterns.

use std::sync::Arc;

use super::schematron::is_schematron;
use super::{Finder, Unit};
use crate::base::budget::deeper;
use crate::base::error::{Error, Result};
use crate::base::limits::{DOCUMENT_NESTING, INCLUDE_DEPTH, INCLUDED_PARTS};
use crate::base::span::Span;
use crate::lint::source::{Element, File, Mapped, Node};
use crate::xml::catalog::Catalog;
use crate::xml::lexical::leading_token;

pub(super) struct Includer<'a> {
    pub finder: Finder<'a>,
    pub catalog: &'a Catalog,
    pub unit: &'a mut Unit,
    /// The includes that are being read, outermost first.
    pub open: Vec<(Arc<File>, String)>,
    pub count: usize,
}

impl Includer<'_> {
    /// Replaces each `include` by its target, and each `extends` with an `href` by the target's content.
    pub fn resolve(&mut self, element: &mut Element, depth: usize) {
        for child in std::mem::take(&mut element.children) {
            let Node::Element(mut child) = child else {
                element.children.push(child);
                continue;
            };
            let is_reference = matches!(child.name.local.as_str(), "include" | "extends");
            let Some(href) = (child.word("href")).filter(|_| is_reference && is_schematron(&child))
            else {
                deeper(|| self.resolve(&mut child, depth + 1));
                element.children.push(Node::Element(child));
                continue;
            };
            match self.target(href, &child, depth) {
                Ok(target) if child.name.local == "extends" || target.name.local == "schema" => {
                    element.children.extend(target.children);
                }
                Ok(target) => element.children.push(Node::Element(target)),
                Err(error) if self.unit.errors.contains(&error) => {}
                Err(error) => self.unit.errors.push(error),
            }
        }
    }

    fn target(&mut self, href: &str, reference: &Element, depth: usize) -> Result<Element> {
        let refuse = |error: Error| Err(reference.place.blame(error));
        let (path, id) = href.split_once('#').unwrap_or((href, ""));
        let file = match path {
            "" => Arc::clone(&reference.place.file),
            _ => self.finder.follow(path, reference, self.catalog)?,
        };
        let is_open = |(open, part): &(Arc<File>, String)| Arc::ptr_eq(open, &file) && part == id;
        if self.open.iter().any(is_open) {
            return refuse(Error::request(format!("`{href}` includes itself")));
        }
        self.count += 1;
        if self.open.len() > INCLUDE_DEPTH
            || depth > DOCUMENT_NESTING
            || self.count > INCLUDED_PARTS
        {
            return refuse(Error::limit(format!(
                "there are more than {INCLUDED_PARTS} includes, or they nest more than {INCLUDE_DEPTH} deep"
            )));
        }
        let root = self.finder.read(&file, self.catalog, self.unit)?;
        if !self.unit.files.iter().any(|it| Arc::ptr_eq(it, &file)) {
            self.unit.files.push(Arc::clone(&file));
        }
        let target = if id.is_empty() {
            Some(root)
        } else {
            with_id(&root, id).cloned()
        };
        let Some(mut target) = target else {
            return refuse(Error::request(format!("`{href}` names no element")));
        };
        self.open.push((file, id.to_owned()));
        deeper(|| self.resolve(&mut target, depth + 1));
        self.open.pop();
        Ok(target)
    }
}

fn with_id<'a>(element: &'a Element, id: &str) -> Option<&'a Element> {
    let mut attributes = element.attributes.iter();
    if attributes.any(|(name, value)| name.local == "id" && value.text().trim_ascii() == id) {
        return Some(element);
    }
    deeper(|| element.elements().find_map(|child| with_id(child, id)))
}

/// The parameters of one instance of an abstract pattern.
#[derive(Default)]
pub(super) struct Parameters<'a>(rustc_hash::FxHashMap<&'a str, &'a Mapped>);

impl<'a> Parameters<'a> {
    pub fn of(instance: &'a Element) -> Self {
        let mut parameters = Self::default();
        for parameter in instance.elements().filter(|it| it.name.local == "param") {
            if let (Some(name), Some(value)) =
                (parameter.word("name"), parameter.attribute("value"))
            {
                parameters.0.entry(name).or_insert(value);
            }
        }
        parameters
    }

    /// The text with each `$name` replaced.
    ///
    /// Processors differ on a name that only starts with a parameter's, so that leaves a gap.
    pub fn substitute(&self, text: &Mapped, variables: &[&str]) -> Mapped {
        let mut result = text.slice(Span::new(0, 0));
        let mut copied = 0;
        for (dollar, _) in text.text().match_indices('$') {
            let token = leading_token(&text.text()[dollar + 1..]);
            let name = token.split(':').next().unwrap_or_default();
            if let Some(value) = self.0.get(name) {
                result.append(text, Span::new(copied, dollar));
                result.append(value, value.whole());
                copied = dollar + 1 + name.len();
            } else if !variables.contains(&token) {
                result.has_gap |= self.0.keys().any(|it| name.starts_with(it));
            }
        }
        result.append(text, Span::new(copied, text.text().len()));
        result
    }
}
