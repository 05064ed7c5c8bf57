//! XSLT 1.0 to 3.0.

use std::sync::Arc;

use super::xslt_attributes::{Holds, holds};
use super::xslt_scope::{Scope, expand};
use super::{
    Context, Declaration, Finder, Flow, Mode, Reference, Role, Site, SiteId, Source, Statics,
    Template, Unit,
};
use crate::base::budget::{deeper, with_stack_for};
use crate::base::error::Error;
use crate::base::name::{Name, Namespaces, XML_NAMESPACE};
use crate::base::span::Span;
use crate::lint::source::{Element, Mapped, Node};
use crate::syntax::xpath::ast::{Axis, ExprKind, NodeTest};
use crate::syntax::xpath::parse_enclosed;
use crate::xml::catalog::Catalog;

pub(super) const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";
const EXSLT_FUNCTIONS: &str = "http://exslt.org/functions";

pub(super) fn is_stylesheet(root: &Element) -> bool {
    root.name.namespace == XSLT || root.attribute_in(XSLT, "version").is_some()
}

pub(super) fn find(root: &Element, finder: Finder, catalog: &Catalog, unit: &mut Unit) {
    let mut statics = Statics::new(Namespaces::default(), Statics::XPATH_3);
    statics.is_modelled = root.elements().all(|it| it.name.local != "import-schema");
    let mut scope = Scope::new(statics, Namespaces::default()).inside(root);
    if root.name.namespace != XSLT {
        scope.context = Context::Root;
        return Walker::new(unit, 0).instruction(root, &scope);
    }
    for (body, element) in root.elements().enumerate() {
        let is_included = element.name.local == "include";
        if element.name.namespace != XSLT || !is_included && element.name.local != "import" {
            declaration(element, &scope, body, unit);
            continue;
        }
        let is_certain = !scope.inside(element).is_conditional;
        let Some(href) = element.word("href") else {
            continue;
        };
        let href = &rebased(&rebased(href, element), root);
        let is_library = href.contains(':') && !href.starts_with("file:");
        match finder.follow(href, element, catalog) {
            Ok(file) => unit.declarations.push(Declaration::Module(Reference {
                file,
                is_included: is_included && is_certain,
                is_library,
            })),
            Err(cause) if is_certain => unit.notes.push(format!("not followed: {cause}")),
            Err(_) => {}
        }
    }
}

/// A top-level element of a stylesheet, or XSLT that a Schematron schema embeds.
pub(super) fn declaration(element: &Element, outer: &Scope, body: usize, unit: &mut Unit) {
    let mut scope = outer.inside(element);
    let mut walker = Walker::new(unit, body);
    let name = element.word("name").map(|name| expand(name, element));
    scope.context = match (element.name.namespace.as_str(), element.name.local.as_str()) {
        (XSLT, "template") => return walker.template(element, scope, name),
        (XSLT, "variable" | "param") => Context::Root,
        (XSLT, "key") => {
            walker.pass(Source::Key(None), Source::Body(body));
            walker.pass(Source::Key(name.map(|it| it.local)), Source::Body(body));
            Context::Node
        }
        (XSLT, "attribute-set") => return walker.attribute_set(element, &scope, name),
        (XSLT, "import-schema") => return,
        (XSLT, _) | (EXSLT_FUNCTIONS, "function") => Context::Unknown,
        _ => return,
    };
    walker.instruction(element, &scope);
}

/// Walks one top-level element.
struct Walker<'a> {
    unit: &'a mut Unit,
    body: usize,
    modes: Vec<Mode>,
    calls: Vec<Name>,
    has_next_match: bool,
}

impl<'a> Walker<'a> {
    fn new(unit: &'a mut Unit, body: usize) -> Self {
        Self {
            unit,
            body,
            modes: vec![Mode::All],
            calls: Vec::new(),
            has_next_match: false,
        }
    }

    fn template(mut self, element: &Element, mut scope: Scope, name: Option<Name>) {
        let tokens = element.word("mode").unwrap_or("#default");
        let modes = tokens.split_ascii_whitespace();
        let modes: Vec<_> = modes.map(|token| scope.mode(token, element)).collect();
        scope.context = Context::Node;
        if name.is_none() {
            self.modes.clone_from(&modes);
        }
        let pattern = self.attribute(element, "match", &scope);
        let matched = pattern.filter(|_| name.is_none());
        scope.context = matched.map_or(Context::Item, Context::Answer);
        if let Some(name) = &name {
            self.pass(Source::Callee(name.clone()), Source::Body(self.body));
        }
        self.children(element, &scope);
        let priority = element.word("priority").map(str::parse::<f64>);
        let has_shadow = (element.attributes.iter()).any(|(name, _)| name.local.starts_with('_'));
        let is_ranked =
            (priority.as_ref()).is_none_or(|it| it.as_ref().is_ok_and(|it| it.is_finite()));
        self.unit.declarations.push(Declaration::Template(Template {
            pattern,
            name,
            modes,
            is_uncertain: scope.is_conditional || has_shadow || !is_ranked,
            priority: priority.and_then(Result::ok),
            has_next_match: self.has_next_match,
            calls: self.calls,
            body: self.body,
        }));
    }

    /// It is called like a named template, and so may hand on the node of its user.
    fn attribute_set(mut self, element: &Element, scope: &Scope, name: Option<Name>) {
        self.instruction(element, &scope.with(Context::Unknown));
        self.unit.declarations.push(Declaration::Template(Template {
            pattern: None,
            name: name.map(as_attribute_set),
            modes: Vec::new(),
            is_uncertain: true,
            priority: None,
            has_next_match: self.has_next_match,
            calls: self.calls,
            body: self.body,
        }));
    }

    /// An element and all that it holds. `scope` is the one inside it.
    fn instruction(&mut self, element: &Element, scope: &Scope) {
        let standard = if element.name.namespace == XSLT {
            ""
        } else {
            XSLT
        };
        let sets = element
            .attribute_in(standard, "use-attribute-sets")
            .into_iter();
        let sets = sets.flat_map(|names| names.text().split_ascii_whitespace());
        self.calls
            .extend(sets.map(|name| as_attribute_set(expand(name, element))));
        if element.name.namespace != XSLT {
            return self.other_element(element, scope);
        }
        let local = element.name.local.as_str();
        let is_match = |it: &&str| *it == "match" && matches!(local, "key" | "accumulator-rule");
        let leading = ["match"].into_iter().find(is_match).unwrap_or("select");
        let select = self.attribute(element, leading, scope);
        let selected = select.map_or(Context::Unknown, Context::Answer);
        let with = |context| scope.with(context);
        for (name, _) in &element.attributes {
            let context = match name.local.as_str() {
                attribute if attribute == leading || !name.namespace.is_empty() => continue,
                "use" | "group-by" | "group-adjacent" | "select" => selected,
                "group-starting-with" | "group-ending-with" | "count" | "from" => {
                    select.map_or(scope.context, Context::Answer)
                }
                attribute if attribute == "use-when" || attribute.starts_with('_') => {
                    Context::Unknown
                }
                _ => scope.context,
            };
            if holds(local, &name.local).is_some() {
                self.attribute(element, &name.local, &with(context));
            }
        }
        self.record_flow(element, select, scope);
        let inner = match local {
            "for-each" | "for-each-group" | "iterate" | "key" | "accumulator-rule" => selected,
            "copy" if select.is_some() => selected,
            "analyze-string" | "source-document" | "merge" | "merge-source" | "on-completion" => {
                Context::Unknown
            }
            _ => scope.context,
        };
        let sorted = match local {
            "apply-templates" | "perform-sort" => selected,
            _ => inner,
        };
        let mut tests = Vec::new();
        for child in &element.children {
            let context = match child {
                Node::Element(child)
                    if child.name.local == "sort" && child.name.namespace == XSLT =>
                {
                    self.sort(child, scope, sorted);
                    continue;
                }
                Node::Element(child) if local == "iterate" && child.name.local == "param" => {
                    scope.context
                }
                _ => inner,
            };
            let first = self.unit.sites.len();
            let is_certain = self.child(child, element, &with(context));
            let mut added = self.unit.sites.iter().enumerate().skip(first);
            if local == "choose" && is_certain {
                tests.extend(
                    added
                        .next()
                        .filter(|it| it.1.slot == "xsl:when/@test")
                        .map(|it| it.0),
                );
            }
        }
        if tests.len() > 1 {
            self.unit.choices.push(tests);
        }
    }

    /// A sort key reads each item, and its other attributes read the context of the instruction.
    fn sort(&mut self, element: &Element, outer: &Scope, items: Context) {
        let mut scope = outer.inside(element);
        for (name, _) in &element.attributes {
            if name.local != "select" && name.local != "use-when" {
                self.attribute(element, &name.local, &scope);
            }
        }
        scope.context = items;
        self.attribute(element, "select", &scope);
        self.children(element, &scope);
    }

    /// A literal result element, or an extension element, of which little is known.
    fn other_element(&mut self, element: &Element, scope: &Scope) {
        let mut scope = scope.clone();
        if element.name.namespace == EXSLT_FUNCTIONS {
            if let Some(select) = element.attribute("select") {
                self.expression(
                    select,
                    Role::Select,
                    element,
                    "func:result/@select".into(),
                    &scope,
                );
            }
        } else if scope.extensions.contains(&element.name.namespace) {
            scope.context = Context::Unknown;
        } else {
            for (name, value) in &element.attributes {
                if name.namespace != XSLT {
                    self.value_template(value, element, &scope);
                }
            }
        }
        self.children(element, &scope);
    }

    fn children(&mut self, element: &Element, scope: &Scope) {
        for child in &element.children {
            self.child(child, element, scope);
        }
    }

    /// Says whether the child is there whatever `use-when` says.
    fn child(&mut self, child: &Node, parent: &Element, scope: &Scope) -> bool {
        match child {
            Node::Text(text) if scope.expands_text => self.value_template(text, parent, scope),
            Node::Text(_) => {}
            Node::Element(element) => {
                let mut inner = scope.inside(element);
                inner.depth += 1;
                deeper(|| self.instruction(element, &inner));
                return element
                    .attribute("use-when")
                    .or(element.attribute("_use-when"))
                    .is_none();
            }
        }
        true
    }

    fn record_flow(&mut self, element: &Element, select: Option<SiteId>, scope: &Scope) {
        let name = || expand(element.word("name").unwrap_or_default(), element);
        let context = self.source_of(scope.context);
        let value = match select {
            Some(site) => Some(Source::Answers(site)),
            None => (!element.children.is_empty()).then_some(Source::Outside),
        };
        let local = element.name.local.as_str();
        let holder = match local {
            "variable" | "param" if scope.depth == 0 => Source::Global(name()),
            "variable" | "param" => Source::Local(self.body, name()),
            "with-param" => Source::Argument(name()),
            "call-template" => {
                self.calls.push(name());
                return self.pass(context, Source::Callee(name()));
            }
            "apply-templates" | "next-match" | "apply-imports" => {
                self.has_next_match |= local == "next-match";
                let modes = match element.word("mode").unwrap_or("#default") {
                    _ if element.attribute("_mode").is_some() => vec![Mode::All],
                    token if token == "#current" || local != "apply-templates" => {
                        self.modes.clone()
                    }
                    token => vec![scope.mode(token, element)],
                };
                let name = select.and_then(|site| element_name(&self.unit.sites[site]));
                let nodes = select.map_or(context, Source::Answers);
                return self
                    .unit
                    .flows
                    .extend(modes.into_iter().map(|mode| Flow::Applies {
                        nodes: nodes.clone(),
                        mode,
                        name: name.clone(),
                    }));
            }
            _ => return,
        };
        match (local, scope.depth) {
            ("param", 0) => self.pass(Source::Outside, holder.clone()),
            ("param", _) if context == Source::Outside => {
                self.pass(Source::Outside, holder.clone())
            }
            ("param", _) => self.pass(Source::Argument(name()), holder.clone()),
            _ => {}
        }
        // A variable with no value is declared all the same.
        self.pass(value.unwrap_or_else(|| holder.clone()), holder);
    }

    fn source_of(&self, context: Context) -> Source {
        match context {
            Context::Answer(site) => Source::Answers(site),
            Context::Root | Context::Node | Context::Item => Source::Body(self.body),
            Context::ForeignNode | Context::Unknown => Source::Outside,
        }
    }

    fn pass(&mut self, from: Source, to: Source) {
        self.unit.flows.push(Flow::Passes { from, to });
    }

    /// Adds what an attribute of an XSLT element holds. Gives the site of an expression.
    fn attribute(&mut self, element: &Element, name: &str, scope: &Scope) -> Option<SiteId> {
        let value = element.attribute(name)?;
        match holds(&element.name.local, name)? {
            Holds::ValueTemplate => self.value_template(value, element, scope),
            Holds::Expression(_) if element.attribute(&format!("_{name}")).is_some() => {}
            Holds::Expression(role) => {
                let slot = format!("xsl:{}/@{name}", element.name.local);
                return self.expression(value, role, element, slot, scope);
            }
        }
        None
    }

    fn value_template(&mut self, value: &Mapped, element: &Element, scope: &Scope) {
        let text = value.text();
        let mut at = 0;
        while let Some(brace) = text[at..].find(['{', '}']).map(|found| at + found) {
            if text[brace + 1..].starts_with(&text[brace..=brace]) {
                at = brace + 2;
                continue;
            }
            let enclosed = match text.as_bytes()[brace] {
                b'{' => with_stack_for(text.len() - brace, || {
                    parse_enclosed(text, brace, scope.statics.versions[0])
                }),
                _ => Err(Error::syntax(
                    "a lone `}` in a value template; write `}}`",
                    Span::new(brace, brace + 1),
                )),
            };
            match enclosed {
                Ok((expr, end)) => {
                    if !matches!(expr.kind, ExprKind::Empty) {
                        let inner = value.slice(Span::new(brace + 1, end - 1));
                        self.expression(&inner, Role::Select, element, "{}".into(), scope);
                    }
                    at = end;
                }
                Err(error) => {
                    let site = self.expression(value, Role::Select, element, "{}".into(), scope);
                    if let Some(site) = site {
                        self.unit.sites[site].parsed = Err(error);
                    }
                    return;
                }
            }
        }
    }

    fn expression(
        &mut self,
        value: &Mapped,
        role: Role,
        element: &Element,
        slot: String,
        scope: &Scope,
    ) -> Option<SiteId> {
        if value.has_gap {
            return None;
        }
        let id = self.unit.sites.len();
        self.pass(self.source_of(scope.context), Source::ContextOf(id));
        self.unit.sites.push(Site {
            parsed: scope.statics.parse(value.text(), role.kind()),
            source: Arc::new(value.clone()),
            role,
            statics: Arc::clone(&scope.statics),
            context: scope.context,
            may_be_temporary: self.modes != [Mode::Unnamed] && scope.context != Context::Root,
            is_watched: scope.is_watched,
            states_priority: element.attribute("priority").is_some(),
            owner: element.place.clone(),
            slot,
            body: self.body,
        });
        Some(id)
    }
}

/// A name that no template can have.
fn as_attribute_set(name: Name) -> Name {
    Name::new(name.namespace, format!("@{}", name.local))
}

/// A reference, made relative to the file itself where `xml:base` says otherwise.
fn rebased(href: &str, element: &Element) -> String {
    let is_relative = !href.starts_with('/') && !href.contains(':');
    let base = element
        .attribute_in(XML_NAMESPACE, "base")
        .filter(|_| is_relative);
    let folder = base.and_then(|base| base.text().rsplit_once('/'));
    folder.map_or_else(|| href.to_owned(), |(folder, _)| format!("{folder}/{href}"))
}

/// The local name of the elements that a site selects, if it is a path that ends in one.
fn element_name(site: &Site) -> Option<String> {
    match site.expr()?.as_path()?.steps.last()?.axis_and_test()? {
        (Axis::Attribute | Axis::Namespace, _) => None,
        (_, NodeTest::Name(name)) => Some(name.local.clone()),
        _ => None,
    }
}
