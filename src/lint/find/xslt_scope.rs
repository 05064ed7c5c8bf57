//! The namespaces and standard attributes that are in force at an element of a stylesheet.

use std::sync::Arc;

use super::xslt::XSLT;
use super::{Context, Mode, Statics};
use crate::base::name::{Name, Namespaces};
use crate::lint::source::Element;
use crate::xml::lexical::split_name;

const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

/// What an element inherits.
#[derive(Clone)]
pub(super) struct Scope {
    pub statics: Arc<Statics>,
    /// The declarations that `statics` was made from.
    declared: Arc<Namespaces>,
    /// Bindings that hold unless a declaration overrides them.
    preset: Arc<Namespaces>,
    pub context: Context,
    default_mode: Mode,
    pub extensions: Vec<String>,
    pub expands_text: bool,
    pub is_conditional: bool,
    /// It is inside `xsl:try`.
    pub is_watched: bool,
    /// How many elements of the same top-level element lie around it.
    pub depth: usize,
}

impl Scope {
    pub fn new(statics: Statics, preset: Namespaces) -> Self {
        Self {
            statics: Arc::new(statics),
            declared: Arc::default(),
            preset: Arc::new(preset),
            context: Context::Unknown,
            default_mode: Mode::Unnamed,
            extensions: Vec::new(),
            expands_text: false,
            is_conditional: false,
            is_watched: false,
            depth: 0,
        }
    }

    pub fn with(&self, context: Context) -> Self {
        Self {
            context,
            ..self.clone()
        }
    }

    /// The scope after an element's namespace declarations and standard attributes.
    pub fn inside(&self, element: &Element) -> Self {
        let mut scope = self.clone();
        if !Arc::ptr_eq(&self.declared, &element.namespaces) {
            let mut namespaces = Namespaces::clone(&self.preset);
            let declared = element.namespaces.iter().filter(|it| !it.0.is_empty());
            let default = self.statics.namespaces.uri("").map(|uri| ("", uri));
            declared
                .chain(default)
                .for_each(|(prefix, uri)| namespaces.bind(prefix, uri));
            scope.declared = Arc::clone(&element.namespaces);
            Arc::make_mut(&mut scope.statics).namespaces = namespaces;
        }
        scope.is_watched |= element.name.namespace == XSLT && element.name.local == "try";
        let standard = if element.name.namespace == XSLT {
            ""
        } else {
            XSLT
        };
        for (name, value) in &element.attributes {
            if name.namespace == standard {
                scope.set(&name.local, value.text().trim_ascii(), element);
            }
        }
        scope
    }

    fn set(&mut self, attribute: &str, value: &str, element: &Element) {
        let statics = &mut self.statics;
        match attribute {
            "version" if !matches!(element.name.local.as_str(), "output" | "document") => {
                let version = value.parse().unwrap_or(2.0);
                let statics = Arc::make_mut(statics);
                statics.tolerates_errors = version > 3.0 || self.is_conditional;
                statics.versions = match version < 2.0 {
                    true => Statics::XPATH_1,
                    false => Statics::XPATH_3,
                };
            }
            "xpath-default-namespace" => Arc::make_mut(statics).namespaces.bind("", value),
            "default-collation" => {
                Arc::make_mut(statics).is_modelled &= value == CODEPOINT_COLLATION
            }
            "_version" | "_xpath-default-namespace" | "_default-collation" => {
                Arc::make_mut(statics).is_modelled = false;
            }
            "use-when" | "_use-when" | "_default-mode" => {
                self.is_conditional = true;
                Arc::make_mut(statics).tolerates_errors = true;
            }
            "default-mode" => self.default_mode = self.mode(value, element),
            "expand-text" => self.expands_text = matches!(value, "yes" | "true" | "1"),
            "extension-element-prefixes" => {
                let prefixes = value.split_ascii_whitespace();
                let prefixes = prefixes.map(|it| it.trim_start_matches("#default"));
                let uris = prefixes.filter_map(|prefix| element.namespaces.uri(prefix));
                self.extensions.extend(uris.map(str::to_owned));
            }
            _ => {}
        }
    }

    pub fn mode(&self, token: &str, element: &Element) -> Mode {
        match token {
            "#default" => self.default_mode.clone(),
            "#unnamed" => Mode::Unnamed,
            "#all" | "#current" => Mode::All,
            _ => Mode::Named(expand(token, element)),
        }
    }
}

/// The name of a template, a mode, a key or a variable.
pub(super) fn expand(name: &str, element: &Element) -> Name {
    match name.strip_prefix("Q{").and_then(|it| it.split_once('}')) {
        Some((uri, local)) => Name::new(uri, local),
        None => {
            let (prefix, local) = split_name(name);
            let prefix = Some(prefix).filter(|it| !it.is_empty());
            element.namespaces.attribute_name(prefix, local)
        }
    }
}
