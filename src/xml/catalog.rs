//! From the identifiers of a DTD module or a schema to a local file, through XML catalogs.
//!
//! Nothing is fetched: what is neither local nor mapped is an error.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexical::collapse_space;
use super::parse_tree;
use crate::base::error::{Error, ErrorCode, Result};
use crate::base::limits::INCLUDE_DEPTH;
use crate::base::name::XML_NAMESPACE;
use crate::base::text::Text;

const SYSTEM_CATALOG: &str = "/etc/xml/catalog";

/// OASIS XML catalogs, each read when it is first needed.
#[derive(Debug, Default)]
pub(crate) struct Catalog {
    files: Vec<PathBuf>,
    loaded: RefCell<FxHashMap<PathBuf, Rc<[Entry]>>>,
}

#[derive(Debug)]
struct Entry {
    /// The key is a public identifier, not a system identifier or a URI.
    is_public: bool,
    action: Action,
    key: String,
    target: PathBuf,
}

/// In the order in which a catalog's entries are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Action {
    Exact,
    Rewrite,
    Suffix,
    Delegate,
    Next,
}

/// Each entry's element, the attributes of its key and its target, and what it does.
const ENTRIES: [(&str, &str, &str, Action); 11] = [
    ("public", "publicId", "uri", Action::Exact),
    ("system", "systemId", "uri", Action::Exact),
    ("uri", "name", "uri", Action::Exact),
    (
        "rewriteSystem",
        "systemIdStartString",
        "rewritePrefix",
        Action::Rewrite,
    ),
    (
        "rewriteURI",
        "uriStartString",
        "rewritePrefix",
        Action::Rewrite,
    ),
    ("systemSuffix", "systemIdSuffix", "uri", Action::Suffix),
    ("uriSuffix", "uriSuffix", "uri", Action::Suffix),
    (
        "delegatePublic",
        "publicIdStartString",
        "catalog",
        Action::Delegate,
    ),
    (
        "delegateSystem",
        "systemIdStartString",
        "catalog",
        Action::Delegate,
    ),
    ("delegateURI", "uriStartString", "catalog", Action::Delegate),
    ("nextCatalog", "", "catalog", Action::Next),
];

impl Catalog {
    /// The given catalogs, then those in `XML_CATALOG_FILES` or, if it is unset, the system's.
    pub fn new(given: &[PathBuf]) -> Result<Self> {
        let mut catalog = Self::default();
        for file in given {
            let entries = read_entries(file)?.into();
            catalog.loaded.get_mut().insert(file.clone(), entries);
            catalog.files.push(file.clone());
        }
        let listed = std::env::var("XML_CATALOG_FILES").unwrap_or_else(|_| SYSTEM_CATALOG.into());
        if Path::new(&listed).is_file() {
            catalog.files.push(listed.into());
        } else {
            let files = listed.split_whitespace();
            catalog
                .files
                .extend(files.filter_map(|file| local_path(file, Path::new(""))));
        }
        Ok(catalog)
    }

    /// The file that the identifiers name in the file `base`. A local file wins over a catalog.
    pub fn resolve(&self, public: Option<&str>, system: &str, base: &Path) -> Result<PathBuf> {
        let local = local_path(system, base.parent().unwrap_or(base));
        if let Some(file) = local.as_ref().filter(|file| file.is_file()) {
            return Ok(file.clone());
        }
        let mapped = match (self.look_up(system, false)?, public) {
            (None, Some(public)) => self.look_up(&collapse_space(public), true)?,
            (mapped, _) => mapped,
        };
        let message = match (mapped, local) {
            (Some(file), _) if file.is_file() => return Ok(file),
            (Some(file), _) => format!(
                "a catalog maps `{system}` to {}, which is not a file",
                file.display()
            ),
            (None, Some(file)) => {
                format!("there is no file {}; {}", file.display(), advice(system))
            }
            (None, None) => format!(
                "`{system}` is remote, and nothing is fetched; {}",
                advice(system)
            ),
        };
        Err(Error::new(ErrorCode::Io, message))
    }

    /// The file that the catalogs give for a public identifier, or for a system one or a URI.
    pub fn look_up(&self, key: &str, is_public: bool) -> Result<Option<PathBuf>> {
        let mut pending: Vec<_> = self
            .files
            .iter()
            .rev()
            .map(|file| (file.clone(), 0))
            .collect();
        let mut seen = FxHashSet::default();
        while let Some((file, depth)) = pending.pop() {
            if depth > INCLUDE_DEPTH || !file.canonicalize().is_ok_and(|real| seen.insert(real)) {
                continue;
            }
            let mut further = Vec::new();
            for entry in self.entries(&file)?.iter() {
                match entry.action {
                    Action::Next => further.push((entry.target.clone(), depth + 1)),
                    _ if entry.is_public != is_public => {}
                    Action::Exact if key == entry.key => return Ok(Some(entry.target.clone())),
                    Action::Suffix if key.ends_with(&entry.key) => {
                        return Ok(Some(entry.target.clone()));
                    }
                    Action::Rewrite if key.starts_with(&entry.key) => {
                        let mut rewritten = entry.target.clone().into_os_string();
                        rewritten.push(percent_decoded(&key[entry.key.len()..]));
                        return Ok(Some(rewritten.into()));
                    }
                    Action::Delegate if key.starts_with(&entry.key) => {
                        further.push((entry.target.clone(), depth + 1));
                    }
                    _ => {}
                }
            }
            pending.extend(further.into_iter().rev());
        }
        Ok(None)
    }

    fn entries(&self, file: &Path) -> Result<Rc<[Entry]>> {
        if let Some(entries) = self.loaded.borrow().get(file) {
            return Ok(entries.clone());
        }
        let entries: Rc<[Entry]> = read_entries(file)?.into();
        self.loaded
            .borrow_mut()
            .insert(file.to_owned(), entries.clone());
        Ok(entries)
    }
}

fn advice(system: &str) -> String {
    format!(
        "map it to a local copy with <system systemId=\"{system}\" uri=\"FILE\"/> in an XML catalog, \
         and name the catalog with --catalog or in XML_CATALOG_FILES"
    )
}

fn read_entries(file: &Path) -> Result<Vec<Entry>> {
    let in_file = |error: Error| error.in_file(file.display().to_string());
    let text = Text::read(file)?.content;
    let tree = parse_tree(&text).map_err(in_file)?;
    if tree.root_element().tag_name().name() != "catalog" {
        let message = "this is no XML catalog: its document element is not `catalog`";
        return Err(in_file(Error::new(ErrorCode::Syntax, message)));
    }
    let mut entries: Vec<_> = tree
        .descendants()
        .filter_map(|node| entry(node, file))
        .collect();
    entries.sort_by_key(|entry| (entry.action, std::cmp::Reverse(entry.key.len())));
    Ok(entries)
}

fn entry(node: roxmltree::Node, file: &Path) -> Option<Entry> {
    let element = node.tag_name().name();
    let &(_, key, target, action) = ENTRIES.iter().find(|(known, ..)| *known == element)?;
    let bases: Vec<_> = node
        .ancestors()
        .filter_map(|above| above.attribute((XML_NAMESPACE, "base")))
        .collect();
    let mut folder = file.parent()?.to_owned();
    for base in bases.into_iter().rev() {
        folder = local_path(
            &base[..base.rfind('/').map_or(0, |slash| slash + 1)],
            &folder,
        )?;
    }
    Some(Entry {
        is_public: key.starts_with("public"),
        action,
        key: match action {
            Action::Next => String::new(),
            _ => collapse_space(node.attribute(key)?),
        },
        target: local_path(node.attribute(target)?, &folder)?,
    })
}

/// The path that a URI reference names from `folder`, unless it is remote.
fn local_path(reference: &str, folder: &Path) -> Option<PathBuf> {
    let is_scheme = |word: &str| {
        word.len() > 1
            && word
                .chars()
                .all(|next| next.is_ascii_alphanumeric() || "+-.".contains(next))
    };
    let path = match reference.split_once(':') {
        Some(("file", rest)) => match rest.strip_prefix("//") {
            Some(rest) => {
                Some(rest.trim_start_matches("localhost")).filter(|it| it.starts_with('/'))?
            }
            None => rest,
        },
        Some((scheme, _)) if is_scheme(scheme) => return None,
        _ if reference.starts_with("//") || reference.starts_with("\\\\") => return None,
        _ => reference,
    };
    Some(folder.join(percent_decoded(path).replace('\\', "/")))
}

fn percent_decoded(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.get(..2).map(|digits| u8::from_str_radix(digits, 16)) {
            Some(Ok(byte)) => bytes.extend([byte].into_iter().chain(part[2..].bytes())),
            _ => bytes.extend([b'%'].into_iter().chain(part.bytes())),
        }
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}
