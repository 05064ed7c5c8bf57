//! Gathers the global components of a schema and of all that it includes, imports and redefines.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::component::{Component, Source, resolve};
use crate::base::error::{Error, ErrorCode, Result};
use crate::base::limits::INCLUDE_DEPTH;
use crate::base::name::{Name, Namespaces, XML_NAMESPACE, XS_NAMESPACE};
use crate::base::text::Text;
use crate::xml::catalog::Catalog;
use crate::xml::parse_tree;

/// The attributes of the `xml` namespace, for schemas that import it from nowhere or from afar.
const XML_ATTRIBUTES: &str = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="http://www.w3.org/XML/1998/namespace">
  <attribute name="lang"><simpleType><union memberTypes="language">
    <simpleType><restriction base="string"><enumeration value=""/></restriction></simpleType>
  </union></simpleType></attribute>
  <attribute name="space"><simpleType><restriction base="NCName">
    <enumeration value="default"/><enumeration value="preserve"/>
  </restriction></simpleType></attribute>
  <attribute name="base" type="anyURI"/>
  <attribute name="id" type="ID"/>
  <attributeGroup name="specialAttrs">
    <attribute ref="xml:base"/><attribute ref="xml:lang"/><attribute ref="xml:space"/><attribute ref="xml:id"/>
  </attributeGroup>
</schema>"#;

/// The global components, in the order of their documents.
#[derive(Default)]
pub(super) struct Globals {
    components: Vec<(Name, Component)>,
    /// By symbol space, then by name.
    indices: FxHashMap<&'static str, FxHashMap<Name, usize>>,
    /// A prefix for each target namespace.
    pub prefixes: Namespaces,
    pub imports_xml: bool,
}

fn symbol_space(kind: &'static str) -> &'static str {
    if kind.ends_with("Type") { "type" } else { kind }
}

impl Globals {
    /// `space` is `type`, `element`, `attribute`, `group` or `attributeGroup`.
    pub fn find(&self, space: &str, name: &Name, user: &Component) -> Result<&Component> {
        let index = self.indices.get(space).and_then(|named| named.get(name));
        index
            .map(|&index| &self.components[index].1)
            .ok_or_else(|| {
                let spelled = self.prefixes.spell(name, false);
                let elsewhere = self.all(space).find(|(known, _)| known.local == name.local);
                let hint = elsewhere.map(|(known, _)| format!(", though `{known}` is"));
                user.error(format!(
                    "the {space} `{spelled}` is not declared{}",
                    hint.unwrap_or_default()
                ))
            })
    }

    pub fn all<'a>(&'a self, space: &str) -> impl Iterator<Item = (&'a Name, &'a Component)> {
        let named = self
            .components
            .iter()
            .map(|(name, component)| (name, component));
        named.filter(move |(_, component)| symbol_space(component.kind) == space)
    }

    /// The first definition of a name holds.
    fn add(&mut self, name: Name, component: Component) {
        let named = self
            .indices
            .entry(symbol_space(component.kind))
            .or_default();
        named.entry(name).or_insert_with_key(|name| {
            self.components.push((name.clone(), component));
            self.components.len() - 1
        });
    }

    /// The old definition of a `redefine` lives on under a name that no document can write.
    fn replace(&mut self, mut component: Component, keeps_old: bool) -> Result<()> {
        let (name, space) = (component.name()?, symbol_space(component.kind));
        if keeps_old {
            self.find(space, &name, &component)?;
        }
        let hidden = Name::new(
            &name.namespace,
            format!("{} {}", name.local, self.components.len()),
        );
        if keeps_old {
            component.redirect(&name, &hidden, component.kind);
        }
        if let Some(&index) = self.indices.get(space).and_then(|named| named.get(&name)) {
            let old = std::mem::replace(&mut self.components[index].1, component);
            if keeps_old {
                self.add(hidden, old);
            }
        }
        Ok(())
    }
}

/// A document that is still to be read.
struct Wanted {
    path: PathBuf,
    /// The target namespace of the document that includes it.
    includer: Option<String>,
    depth: usize,
}

struct Loader<'a> {
    catalog: &'a Catalog,
    globals: Globals,
    queue: VecDeque<Wanted>,
    /// Each file with the target namespace that it was read for.
    seen: FxHashSet<(PathBuf, String)>,
    own_targets: FxHashMap<PathBuf, String>,
    /// Imports that were not found. They do no harm if another document brings the namespace.
    missing: Vec<(String, Error)>,
    redefinitions: Vec<Component>,
}

pub(super) fn load(text: String, path: &Path, catalog: &Catalog) -> Result<Globals> {
    let mut loader = Loader {
        catalog,
        globals: Globals::default(),
        queue: VecDeque::new(),
        seen: FxHashSet::default(),
        own_targets: FxHashMap::default(),
        missing: Vec::new(),
        redefinitions: Vec::new(),
    };
    let top = |path: &Path| Wanted {
        path: path.into(),
        includer: None,
        depth: 0,
    };
    loader.document(text, top(path))?;
    while let Some(wanted) = loader.queue.pop_front() {
        if !loader.has_seen(&wanted) {
            loader.document(Text::read(&wanted.path)?.content, wanted)?;
        }
    }
    let has_target =
        |loader: &Loader, uri: &str| loader.seen.iter().any(|(_, target)| target == uri);
    if !has_target(&loader, XML_NAMESPACE) {
        loader.document(
            XML_ATTRIBUTES.to_owned(),
            top(Path::new("the xml namespace")),
        )?;
    }
    if let Some((_, error)) = loader
        .missing
        .iter()
        .find(|(uri, _)| !has_target(&loader, uri))
    {
        return Err(error.clone());
    }
    // A document that is found later lies deeper, so its redefinitions come first.
    for redefinition in loader.redefinitions.into_iter().rev() {
        for component in redefinition.children {
            loader
                .globals
                .replace(component, redefinition.kind == "redefine")?;
        }
    }
    loader.globals.name_namespaces();
    Ok(loader.globals)
}

impl Globals {
    fn name_namespaces(&mut self) {
        for (name, _) in &self.components {
            if !name.namespace.is_empty() && self.prefixes.prefix_of(&name.namespace).is_none() {
                let mut invented = (1..).map(|number| format!("ns{number}"));
                let prefix = invented.find(|prefix| self.prefixes.uri(prefix).is_none());
                self.prefixes
                    .bind(prefix.unwrap_or_default(), &name.namespace);
            }
        }
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

impl Loader<'_> {
    fn has_seen(&self, wanted: &Wanted) -> bool {
        let file = identity(&wanted.path);
        let target = self
            .own_targets
            .get(&file)
            .map(|own| match &wanted.includer {
                Some(includer) if own.is_empty() => includer.clone(),
                _ => own.clone(),
            });
        target.is_some_and(|target| self.seen.contains(&(file, target)))
    }

    fn document(&mut self, text: String, wanted: Wanted) -> Result<()> {
        let in_file = |error: Error| error.in_file(wanted.path.display().to_string());
        let text = Rc::new(text);
        let tree = parse_tree(&text).map_err(in_file)?;
        let root = tree.root_element();
        if !root.has_tag_name((XS_NAMESPACE, "schema")) {
            let found = root.tag_name().name();
            let message = format!(
                "this is neither a DTD nor an XSD: its document element `{found}` is not `xs:schema`"
            );
            return Err(in_file(Error::new(ErrorCode::Syntax, message)));
        }
        let source = Rc::new(source_of(root, text.clone(), &wanted));
        let own_target = if source.is_chameleon {
            ""
        } else {
            &source.target
        };
        self.own_targets
            .insert(identity(&wanted.path), own_target.to_owned());
        self.seen
            .insert((identity(&wanted.path), source.target.clone()));
        for binding in root.namespaces() {
            let prefixes = &mut self.globals.prefixes;
            if let Some(prefix) = binding.name()
                && prefixes.uri(prefix).is_none()
                && prefixes.prefix_of(binding.uri()).is_none()
            {
                prefixes.declare(prefix, binding.uri());
            }
        }
        for component in Component::convert(root, &source, 0)?.children {
            match component.kind {
                "include" | "import" => self.follow(&component, wanted.depth)?,
                "redefine" | "override" => {
                    self.follow(&component, wanted.depth)?;
                    self.redefinitions.push(component);
                }
                "defaultOpenContent" => {}
                _ => self.globals.add(component.name()?, component),
            }
        }
        Ok(())
    }

    fn follow(&mut self, link: &Component, depth: usize) -> Result<()> {
        if depth >= INCLUDE_DEPTH {
            return Err(link.placed(Error::limit(format!(
                "schemas include each other more than {INCLUDE_DEPTH} deep"
            ))));
        }
        let imported = (link.kind == "import").then(|| link.get("namespace").unwrap_or_default());
        self.globals.imports_xml |=
            imported == Some(XML_NAMESPACE) && link.get("schemaLocation").is_some();
        let located = link
            .get("schemaLocation")
            .map(|location| self.catalog.resolve(None, location, &link.source.path));
        let path = match (located, imported) {
            (Some(Ok(path)), _) => path,
            (Some(Err(error)), None) => return Err(link.placed(error)),
            (None, None) => {
                return Err(link.error(format!("this `{}` needs a `schemaLocation`", link.kind)));
            }
            (_, Some(XS_NAMESPACE)) => return Ok(()),
            (located, Some(uri)) => match self
                .catalog
                .look_up(uri, false)?
                .filter(|path| path.is_file())
            {
                Some(path) => path,
                None => {
                    let failure = located.and_then(Result::err);
                    self.missing
                        .extend(failure.map(|error| (uri.to_owned(), link.placed(error))));
                    return Ok(());
                }
            },
        };
        let includer = imported.is_none().then(|| link.source.target.clone());
        self.queue.push_back(Wanted {
            path,
            includer,
            depth: depth + 1,
        });
        Ok(())
    }
}

fn source_of(root: roxmltree::Node, text: Rc<String>, wanted: &Wanted) -> Source {
    let setting = |key: &str| root.attribute(key).unwrap_or_default().trim_ascii();
    let adopted = wanted
        .includer
        .as_deref()
        .filter(|_| setting("targetNamespace").is_empty());
    Source {
        origin: wanted
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into(),
        path: wanted.path.clone(),
        text,
        target: adopted.unwrap_or(setting("targetNamespace")).to_owned(),
        is_chameleon: adopted.is_some(),
        qualifies_elements: setting("elementFormDefault") == "qualified",
        qualifies_attributes: setting("attributeFormDefault") == "qualified",
        block_default: setting("blockDefault").to_owned(),
        default_attributes: root
            .attribute("defaultAttributes")
            .and_then(|name| resolve(name.trim_ascii(), root, adopted)),
        has_open_content: root
            .children()
            .any(|child| child.tag_name().name() == "defaultOpenContent"),
    }
}
