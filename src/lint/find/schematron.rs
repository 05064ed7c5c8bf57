//! ISO Schematron and Schematron 1.5, whole or as a fragment.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::schematron_assembly::{Includer, Parameters};
use super::xslt::{self, XSLT};
use super::xslt_scope::Scope;
use super::{Context, Finder, Role, Site, SiteId, Statics, Unit};
use crate::base::budget::deeper;
use crate::base::error::Error;
use crate::base::limits::{INCLUDE_DEPTH, SCHEMATRON_ELEMENTS};
use crate::base::name::Namespaces;
use crate::base::options::Kind;
use crate::lint::source::Element;
use crate::xml::catalog::Catalog;

const NAMESPACES: [&str; 2] = [
    "http://purl.oclc.org/dsdl/schematron",
    "http://www.ascc.net/xml/schematron",
];

/// The stylesheets that processors generate bind these, so schemas use them without an `ns`.
const USUALLY_BOUND: [(&str, &str); 4] = [
    ("xs", crate::base::name::XS_NAMESPACE),
    ("xsd", crate::base::name::XS_NAMESPACE),
    ("xsl", XSLT),
    ("saxon", "http://saxon.sf.net/"),
];

pub(super) fn is_schematron(element: &Element) -> bool {
    NAMESPACES.contains(&element.name.namespace.as_str())
}

pub(super) fn find(mut root: Element, finder: Finder, catalog: &Catalog, unit: &mut Unit) {
    let open = vec![(Arc::clone(&root.place.file), String::new())];
    let mut includer = Includer {
        finder,
        catalog,
        unit,
        open,
        count: 0,
    };
    includer.resolve(&mut root, 0);
    let is_whole = root.name.local == "schema";
    let binding = root.word("queryBinding").unwrap_or("xslt").to_lowercase();
    let versions = match binding.as_str() {
        _ if !is_whole => Statics::EITHER,
        "xslt" | "xslt1" | "exslt" | "xslt1.1" | "xpath" => Statics::XPATH_1,
        "xslt2" | "xslt3" | "xpath2" | "xpath3" | "xpath31" => Statics::XPATH_3,
        _ => {
            let file = root.place.file.name();
            let note = format!("{file}: not linted: the query binding `{binding}` is unknown");
            return unit.notes.push(note);
        }
    };
    let mut statics = Statics::new(namespaces(&root, finder.namespaces, is_whole), versions);
    statics.knows_prefixes = is_whole && unit.errors.is_empty();
    let mut walker = Walker {
        statics: Arc::new(statics),
        takes_any_context: !is_whole || binding.starts_with("xpath"),
        unit,
        abstracts: FxHashMap::default(),
        variables: Vec::new(),
        reads_other_documents: false,
        extending: Vec::new(),
        visits: 0,
    };
    walker.survey(&root);
    walker.element(&root, Context::Root, &Parameters::default());
}

fn namespaces(root: &Element, given: &Namespaces, is_whole: bool) -> Namespaces {
    let mut namespaces = Namespaces::default();
    // A fragment's own declarations are the best guess at those of its parent.
    let guessed = root.namespaces.iter().chain(given.iter());
    let guessed = guessed.filter(|(prefix, _)| !is_whole && !prefix.is_empty());
    let declarations = root.elements().filter(|it| it.name.local == "ns");
    let declared = declarations.filter_map(|it| Some((it.word("prefix")?, it.word("uri")?)));
    for (prefix, uri) in USUALLY_BOUND.into_iter().chain(guessed).chain(declared) {
        namespaces.bind(prefix, uri);
    }
    namespaces
}

struct Walker<'a> {
    statics: Arc<Statics>,
    /// Whether a rule's context may be an expression that is no pattern.
    takes_any_context: bool,
    unit: &'a mut Unit,
    /// Abstract patterns and rules by id. Each pattern may have its own rule of some id.
    abstracts: FxHashMap<&'a str, Vec<&'a Element>>,
    /// The names that `let` binds anywhere.
    variables: Vec<&'a str>,
    reads_other_documents: bool,
    extending: Vec<&'a str>,
    visits: usize,
}

fn is_abstract(element: &Element) -> bool {
    element.word("abstract") == Some("true")
}

impl<'a> Walker<'a> {
    fn survey(&mut self, element: &'a Element) {
        if let Some(id) = element.word("id").filter(|_| is_abstract(element)) {
            self.abstracts.entry(id).or_default().push(element);
        }
        if element.name.local == "let" {
            self.variables.extend(element.word("name"));
        }
        self.reads_other_documents |= element.attribute("documents").is_some();
        deeper(|| element.elements().for_each(|child| self.survey(child)));
    }

    fn element(&mut self, element: &'a Element, context: Context, parameters: &Parameters) {
        self.visits += 1;
        if self.visits == SCHEMATRON_ELEMENTS {
            let message = format!("the schema expands to more than {SCHEMATRON_ELEMENTS} elements");
            self.unit
                .errors
                .push(element.place.blame(Error::limit(message)));
        }
        if self.visits >= SCHEMATRON_ELEMENTS {
            return;
        }
        if !is_schematron(element) {
            return self.foreign_element(element, context, parameters);
        }
        let somewhere = match self.reads_other_documents {
            true => Context::ForeignNode,
            false => Context::Node,
        };
        // In a fragment, these stand in some rule of the parent.
        let is_loose = self.visits == 1 && !matches!(&*element.name.local, "schema" | "pattern");
        let context = if is_loose { Context::Unknown } else { context };
        let mut add = |name, role| self.site(element, name, role, context, parameters);
        match element.name.local.as_str() {
            "pattern" | "group" if is_abstract(element) => return,
            "pattern" | "group" => return self.pattern(element),
            "rule" if is_abstract(element) && !is_loose => return,
            "rule" => {
                self.rule(element, somewhere, parameters);
                return;
            }
            "extends" => return self.extend(element, context, parameters),
            "diagnostic" | "property" => return self.children(element, somewhere, parameters),
            "assert" => add("test", Role::Assert),
            "report" => add("test", Role::Report),
            "let" => add("value", Role::Select),
            "value-of" => add("select", Role::Select),
            "name" => add("path", Role::Select),
            "phase" => add("when", Role::Test),
            _ => None,
        };
        add("subject", Role::Select);
        self.children(element, context, parameters);
    }

    fn children(&mut self, element: &'a Element, context: Context, parameters: &Parameters) {
        for child in element.elements() {
            deeper(|| self.element(child, context, parameters));
        }
    }

    /// Embedded XSLT declarations are linted. Other markup may wrap a message's `value-of`.
    fn foreign_element(&mut self, element: &'a Element, context: Context, parameters: &Parameters) {
        if element.name.namespace != XSLT {
            let is_in_message = matches!(context, Context::Answer(_));
            if is_in_message && !element.name.namespace.contains("quickfix") {
                self.children(element, context, parameters);
            }
        } else if matches!(element.name.local.as_str(), "function" | "key") {
            let statics = Statics::clone(&self.statics);
            let scope = Scope::new(statics, self.statics.namespaces.clone());
            let first = self.unit.sites.len();
            xslt::declaration(element, &scope, self.visits, self.unit);
            // A key may be used on any document, and no flow through Schematron is traced.
            for site in &mut self.unit.sites[first..] {
                if site.context == Context::Node {
                    site.context = Context::ForeignNode;
                }
            }
        }
    }

    fn pattern(&mut self, instance: &'a Element) {
        let (pattern, parameters) = match instance.word("is-a") {
            None => (instance, Parameters::default()),
            Some(id) => match self.find_abstract(id, instance) {
                Some(pattern) => (pattern, Parameters::of(instance)),
                None => return,
            },
        };
        self.site(
            instance,
            "documents",
            Role::Select,
            Context::Root,
            &parameters,
        );
        let is_elsewhere = [instance, pattern]
            .iter()
            .any(|it| it.attribute("documents").is_some());
        let (top, nodes) = match is_elsewhere {
            true => (Context::ForeignNode, Context::ForeignNode),
            false => (Context::Root, Context::Node),
        };
        let mut rules = Vec::new();
        for child in pattern.elements() {
            if is_schematron(child) && child.name.local == "rule" && !is_abstract(child) {
                rules.extend(self.rule(child, nodes, &parameters));
            } else {
                deeper(|| self.element(child, top, &parameters));
            }
        }
        // In a group, every rule that matches fires.
        if pattern.name.local == "pattern" {
            self.unit.patterns.push(rules);
        }
    }

    fn rule(
        &mut self,
        rule: &'a Element,
        nodes: Context,
        parameters: &Parameters,
    ) -> Option<SiteId> {
        let role = if is_ban(rule) {
            Role::Ban
        } else {
            Role::Pattern
        };
        let pattern = self.site(rule, "context", role, nodes, parameters);
        let mut context = pattern.map_or(Context::Unknown, Context::Answer);
        if rule.attribute("visit-each").is_some() {
            let visited = self.site(rule, "visit-each", Role::Select, context, parameters);
            context = visited.map_or(Context::Unknown, Context::Answer);
        }
        self.site(rule, "subject", Role::Select, context, parameters);
        self.children(rule, context, parameters);
        pattern.filter(|&site| self.unit.sites[site].role == role)
    }

    fn extend(&mut self, element: &'a Element, context: Context, parameters: &Parameters) {
        let id = element.word("rule").unwrap_or_default();
        if let Some(rule) = self.find_abstract(id, element)
            && !self.extending.contains(&id)
            && self.extending.len() < INCLUDE_DEPTH
        {
            self.extending.push(id);
            self.children(rule, context, parameters);
            self.extending.pop();
        }
    }

    /// Of several with the same id, the one that stands nearest to its user.
    fn find_abstract(&self, id: &str, user: &Element) -> Option<&'a Element> {
        let distance = |it: &&Element| {
            let bytes = it.place.span.start.abs_diff(user.place.span.start);
            (!it.place.is_in(&user.place.file), bytes)
        };
        self.abstracts.get(id)?.iter().copied().min_by_key(distance)
    }

    fn site(
        &mut self,
        element: &Element,
        attribute: &str,
        mut role: Role,
        context: Context,
        parameters: &Parameters,
    ) -> Option<SiteId> {
        let source = parameters.substitute(element.attribute(attribute)?, &self.variables);
        if source.has_gap {
            return None;
        }
        let mut parsed = self.statics.parse(source.text(), role.kind());
        if parsed.is_err() && role.kind() == Kind::Match && self.takes_any_context {
            (parsed, role) = (
                self.statics.parse(source.text(), Kind::Select),
                Role::Select,
            );
        }
        self.unit.sites.push(Site {
            source: Arc::new(source),
            parsed,
            role,
            statics: Arc::clone(&self.statics),
            context,
            may_be_temporary: false,
            is_watched: false,
            states_priority: false,
            owner: element.place.clone(),
            slot: format!("sch:{}/@{attribute}", element.name.local),
            body: 0,
        });
        Some(self.unit.sites.len() - 1)
    }
}

/// Whether the rule only says that its context must not occur.
fn is_ban(rule: &Element) -> bool {
    let mut assertions = rule
        .elements()
        .filter_map(|it| Some((it.name.local.as_str(), it.word("test")?)))
        .peekable();
    assertions.peek().is_some()
        && assertions.all(|assertion| {
            matches!(
                assertion,
                ("assert", "false()" | "0" | "not(.)")
                    | ("report", "true()" | "1" | "." | "self::*" | "self::node()")
            )
        })
}
