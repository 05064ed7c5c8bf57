//! Finds the expressions of a file, with all that the checks must know of their surroundings.

mod schematron;
mod schematron_assembly;
mod site;
mod xquery;
mod xslt;
mod xslt_attributes;
mod xslt_flow;
mod xslt_scope;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::source::{Element, File, Files, Markup};
use super::suppress::Suppression;
use crate::base::error::{Error, Result};
use crate::base::name::{Name, Namespaces};
use crate::xml::catalog::Catalog;
pub(crate) use site::{Context, Role, Site, SiteId, Statics};
pub(crate) use xslt_flow::{Flow, Source};

const XML_EXTENSIONS: [&str; 3] = ["xsl", "xslt", "sch"];
const XQUERY_EXTENSIONS: [&str; 6] = ["xq", "xql", "xqm", "xqy", "xqu", "xquery"];

/// What was found in one XSLT module, one XQuery module, or one Schematron schema with its includes.
#[derive(Default)]
pub(crate) struct Unit {
    /// A site comes after the one that gives its context.
    pub sites: Vec<Site>,
    /// The templates, includes and imports of a stylesheet, in order.
    pub declarations: Vec<Declaration>,
    /// The contexts of each Schematron pattern's rules, in order.
    pub patterns: Vec<Vec<SiteId>>,
    /// The tests of each `xsl:choose`, in order.
    pub choices: Vec<Vec<SiteId>>,
    pub flows: Vec<Flow>,
    /// The files that it was put together from, its own first.
    pub files: Vec<Arc<File>>,
    pub suppressions: Vec<Suppression>,
    /// Includes that could not be read. The rest is linted all the same.
    pub errors: Vec<Error>,
    pub notes: Vec<String>,
}

impl Unit {
    pub fn templates(&self) -> impl Iterator<Item = &Template> {
        self.declarations
            .iter()
            .filter_map(|declaration| match declaration {
                Declaration::Template(template) => Some(template),
                Declaration::Module(_) => None,
            })
    }
}

pub(crate) enum Declaration {
    Template(Template),
    Module(Reference),
}

pub(crate) struct Template {
    pub pattern: Option<SiteId>,
    pub name: Option<Name>,
    pub modes: Vec<Mode>,
    pub priority: Option<f64>,
    /// Whether `use-when` or a shadow attribute may remove it or change its rank.
    pub is_uncertain: bool,
    pub has_next_match: bool,
    /// The templates that it calls by name.
    pub calls: Vec<Name>,
    /// Its number among the file's top-level elements, which scopes its variables.
    pub body: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mode {
    Unnamed,
    Named(Name),
    All,
}

/// An `xsl:include` or an `xsl:import` of a local file.
pub(crate) struct Reference {
    pub file: Arc<File>,
    /// Whether its templates have the import precedence of the file that refers to it.
    pub is_included: bool,
    /// Whether a catalog led to it. Such a library is read, and its findings are not shown.
    pub is_library: bool,
}

/// What reading any file needs.
#[derive(Clone, Copy)]
pub(crate) struct Finder<'a> {
    pub files: &'a Files,
    pub catalogs: &'a [PathBuf],
    /// For the prefixes that a Schematron fragment leaves to its parent.
    pub namespaces: &'a Namespaces,
}

/// Whether a file that is met in a folder is one to lint.
pub(crate) fn is_lintable(path: &Path) -> bool {
    has_extension(path, &XML_EXTENSIONS) || has_extension(path, &XQUERY_EXTENSIONS)
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let is_it = |known: &&str| {
        path.extension()
            .is_some_and(|it| it.eq_ignore_ascii_case(known))
    };
    extensions.iter().any(is_it)
}

impl Finder<'_> {
    /// XQuery is told by its extension, XSLT and Schematron by the top element.
    pub fn find(self, file: &Arc<File>) -> Result<Unit> {
        let mut unit = Unit {
            files: vec![Arc::clone(file)],
            ..Unit::default()
        };
        if has_extension(&file.path, &XQUERY_EXTENSIONS) {
            xquery::find(file, &mut unit);
            return Ok(unit);
        }
        let catalog = Catalog::new(self.catalogs)?;
        let root = self.read(file, &catalog, &mut unit)?;
        if schematron::is_schematron(&root) {
            schematron::find(root, self, &catalog, &mut unit);
        } else if xslt::is_stylesheet(&root) {
            xslt::find(&root, self, &catalog, &mut unit);
        } else {
            let error = Error::request(format!(
                "`{}` is the top element of neither XSLT nor Schematron",
                root.name
            ));
            return Err(root.place.blame(error));
        }
        let comments = unit
            .sites
            .iter()
            .flat_map(|site| Suppression::in_expression(&site.source));
        unit.suppressions.extend(comments);
        Ok(unit)
    }

    fn read(self, file: &Arc<File>, catalog: &Catalog, unit: &mut Unit) -> Result<Element> {
        let markup = Markup::read(file, self.files, catalog)?;
        let comments = markup.comments.iter();
        unit.suppressions
            .extend(comments.filter_map(|(text, place)| Suppression::read(text, place.clone())));
        unit.notes.extend(markup.gap.map(|cause| {
            let file = file.name();
            format!("{file}: expressions with undeclared entities are skipped: {cause}")
        }));
        Ok(markup.root)
    }

    /// The file that an element's `href` names.
    fn follow(self, href: &str, element: &Element, catalog: &Catalog) -> Result<Arc<File>> {
        let path = catalog.resolve(None, href, &element.place.file.path);
        self.files
            .open(&path.map_err(|error| element.place.blame(error))?)
    }
}
