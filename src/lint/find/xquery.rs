//! XQuery main and library modules.

use std::sync::Arc;

use super::{Context, Role, Site, Statics, Unit};
use crate::base::budget::with_stack_for;
use crate::base::name::Namespaces;
use crate::base::span::Span;
use crate::lint::source::{File, Mapped, Place, Quoting};
use crate::lint::suppress::Suppression;
use crate::syntax::xpath::ast::{DeclarationKind, Module};
use crate::syntax::xpath::parse_xquery;
use crate::xml::lexical::collapse_space;

const PREDECLARED: [(&str, &str); 8] = [
    ("xs", crate::base::name::XS_NAMESPACE),
    ("fn", crate::base::name::FN_NAMESPACE),
    ("xsi", "http://www.w3.org/2001/XMLSchema-instance"),
    ("local", "http://www.w3.org/2005/xquery-local-functions"),
    ("err", "http://www.w3.org/2005/xqt-errors"),
    ("math", "http://www.w3.org/2005/xpath-functions/math"),
    ("map", "http://www.w3.org/2005/xpath-functions/map"),
    ("array", "http://www.w3.org/2005/xpath-functions/array"),
];

/// Words of the Update Facility, Full Text, Scripting and vendors' dialects.
const EXTENSIONS: [&str; 22] = [
    "insert node",
    "delete node",
    "replace node",
    "replace value of",
    "rename node",
    "copy $",
    "transform with",
    " update {",
    "updating function",
    "declare revalidation",
    "contains text",
    "declare ft-option",
    "update insert",
    "update delete",
    "update replace",
    "update value",
    "update rename",
    "exit returning",
    "jsoniq version",
    " otherwise ",
    " ?: ",
    " ?? ",
];

pub(super) fn find(file: &Arc<File>, unit: &mut Unit) {
    let text = file.content();
    let whole = Place::new(file, Span::new(0, text.len()));
    let source = Arc::new(Mapped::new(text, whole.clone(), true, Quoting::None));
    let site = |parsed, context, statics: &Arc<Statics>| Site {
        source: Arc::clone(&source),
        parsed,
        role: Role::Select,
        statics: Arc::clone(statics),
        context,
        may_be_temporary: false,
        is_watched: false,
        states_priority: false,
        owner: Place::new(file, Span::new(usize::MAX, usize::MAX)),
        slot: "xquery".to_owned(),
        body: 0,
    };
    unit.suppressions = Suppression::in_expression(&source);
    let module = match with_stack_for(text.len(), || parse_xquery(text)) {
        Ok(module) => module,
        Err(error) if is_extended(text) => {
            let error = error.in_file(file.name());
            return unit
                .notes
                .push(format!("not linted, as it extends XQuery 3.1: {error}"));
        }
        Err(error) => {
            let statics = Arc::new(Statics::new(Namespaces::default(), Statics::XPATH_3));
            return unit
                .sites
                .push(site(Err(error), Context::Unknown, &statics));
        }
    };
    let statics = Arc::new(statics(&module));
    let mut kinds = module.declarations.iter().map(|it| &it.kind);
    let top = match kinds.any(|it| matches!(it, DeclarationKind::ContextItem(_))) {
        true => Context::Unknown,
        false => Context::Item,
    };
    let declared = module.declarations.iter().filter_map(|it| match &it.kind {
        DeclarationKind::Variable(value) => Some((value.as_ref()?, top)),
        DeclarationKind::ContextItem(value) => Some((value.as_ref()?, Context::Unknown)),
        DeclarationKind::Function(function) => Some((function.body.as_ref()?, Context::Unknown)),
        _ => None,
    });
    for (expr, context) in declared.chain(module.body.as_ref().map(|body| (body, top))) {
        let expr = with_stack_for(expr.span.range().len(), || expr.clone());
        unit.sites.push(site(Ok(expr), context, &statics));
    }
}

fn statics(module: &Module) -> Statics {
    let mut statics = Statics::new(Namespaces::default(), Statics::XPATH_3);
    statics.is_xquery = true;
    for (prefix, uri) in PREDECLARED {
        statics.namespaces.bind(prefix, uri);
    }
    for declaration in &module.declarations {
        match &declaration.kind {
            DeclarationKind::Version(version) => statics.knows_prefixes = is_standard(version),
            DeclarationKind::Namespace { prefix, uri } => statics.namespaces.bind(prefix, uri),
            DeclarationKind::Import {
                prefix,
                uri,
                schema,
                ..
            } => {
                statics.is_modelled &= !schema;
                prefix
                    .iter()
                    .for_each(|prefix| statics.namespaces.bind(prefix, uri));
            }
            DeclarationKind::DefaultFunctionNamespace(uri) => {
                statics.is_modelled &= uri == crate::base::name::FN_NAMESPACE;
            }
            DeclarationKind::Setting {
                name: "collation",
                value,
            } => {
                statics.is_modelled &= value.ends_with("/collation/codepoint");
            }
            _ => {}
        }
    }
    statics
}

fn is_standard(version: &str) -> bool {
    matches!(version, "1.0" | "3.0" | "3.1")
}

/// Whether text that does not parse may be valid to a processor that knows more.
fn is_extended(text: &str) -> bool {
    let text = collapse_space(text);
    let declared = text.split_once("xquery version ").map(|(_, rest)| rest);
    let version = declared.and_then(|rest| rest.split(['"', '\'']).nth(1));
    version.is_some_and(|it| !is_standard(it)) || EXTENSIONS.iter().any(|it| text.contains(it))
}
