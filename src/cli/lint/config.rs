//! `espalier.toml`, and how it and the options decide the way each file is linted.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde::Deserialize;

use super::Arguments;
use crate::base::error::{Error, Result};
use crate::base::span::Span;
use crate::base::text::Text;
use crate::cli::settings::check_binding;
use crate::cli::sources::Sources;
use crate::engine::nearest;
use crate::lint::{Profile, check_names, relative, tidy};

const FILE_NAME: &str = "espalier.toml";
const VERSION: i64 = 1;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Config {
    version: i64,
    select: Option<Vec<String>>,
    extend_select: Vec<String>,
    ignore: Vec<String>,
    exclude: Globs,
    trust_schema: bool,
    rules: Vec<PathBuf>,
    catalog: Vec<PathBuf>,
    namespaces: BTreeMap<String, String>,
    per_file_ignores: BTreeMap<String, Vec<String>>,
    documents: Vec<Documents>,
    #[serde(skip)]
    path: PathBuf,
    /// The real path of the folder that the globs start from.
    #[serde(skip)]
    folder: PathBuf,
}

/// What is known of the documents that some files run on.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Documents {
    files: Option<Globs>,
    schema: Vec<PathBuf>,
    root: Option<String>,
    constraints: Vec<PathBuf>,
    graph: Option<PathBuf>,
    data: Vec<PathBuf>,
}

/// As in `.gitignore`: a glob with no slash matches at any depth, and a folder matches all in it.
#[derive(Clone, Default, Deserialize)]
#[serde(try_from = "Vec<String>")]
struct Globs(GlobSet);

impl TryFrom<Vec<String>> for Globs {
    type Error = globset::Error;

    fn try_from(globs: Vec<String>) -> Result<Self, Self::Error> {
        let mut set = GlobSetBuilder::new();
        for glob in globs {
            let glob = glob.trim_end_matches('/');
            let depth = if glob.contains('/') { "" } else { "**/" };
            let glob = glob.trim_start_matches("./").trim_start_matches('/');
            for inside in ["", "/**"] {
                set.add(
                    GlobBuilder::new(&format!("{depth}{glob}{inside}"))
                        .literal_separator(true)
                        .build()?,
                );
            }
        }
        set.build().map(Self)
    }
}

/// The files, in groups that are linted alike. Excluded ones are left out.
pub(super) fn groups(
    files: Vec<PathBuf>,
    arguments: &Arguments,
) -> Result<Vec<(Profile, Vec<PathBuf>)>> {
    let mut by_config: BTreeMap<Option<PathBuf>, Vec<(PathBuf, PathBuf)>> = BTreeMap::new();
    for file in files {
        let real = file.canonicalize().unwrap_or_else(|_| file.clone());
        let above = real
            .ancestors()
            .skip(1)
            .map(|folder| folder.join(FILE_NAME));
        let nearest = || {
            above
                .filter(|_| !arguments.isolated)
                .find(|it| it.is_file())
                .map(|it| shown(&it))
        };
        let config = arguments.config.clone().or_else(nearest);
        by_config.entry(config).or_default().push((file, real));
    }
    let mut groups = Vec::new();
    for (path, files) in by_config {
        let config = path.map(Config::read).transpose()?.unwrap_or_default();
        let mut by_documents: BTreeMap<Option<usize>, Vec<PathBuf>> = BTreeMap::new();
        for (file, real) in files {
            let name = relative(&real, &config.folder);
            let applies = |it: &Documents| {
                it.files
                    .as_ref()
                    .is_none_or(|globs| globs.0.is_match(&name))
            };
            let documents = config.documents.iter().position(applies);
            if !config.exclude.0.is_match(&name) {
                let documents =
                    documents.filter(|_| !describes_documents(&arguments.world.sources));
                by_documents.entry(documents).or_default().push(file);
            }
        }
        for (documents, files) in by_documents {
            groups.push((
                config.profile(documents.map(|it| &config.documents[it]), arguments)?,
                files,
            ));
        }
    }
    Ok(groups)
}

/// From the working folder, if it lies there.
fn shown(path: &Path) -> PathBuf {
    let here = Path::new(".").canonicalize().unwrap_or_default();
    path.strip_prefix(here).unwrap_or(path).to_owned()
}

fn describes_documents(sources: &Sources) -> bool {
    sources.graph.is_some()
        || [&sources.schema, &sources.data, &sources.constraints]
            .iter()
            .any(|it| !it.is_empty())
}

impl Config {
    fn read(path: PathBuf) -> Result<Self> {
        let text = Text::read(&path)?.content;
        let name = path.display().to_string();
        let version = text
            .parse::<toml::Table>()
            .ok()
            .and_then(|it| it.get("version")?.as_integer());
        if version.is_some_and(|it| it > VERSION) {
            return Err(
                Error::request("this configuration needs a later version of espalier")
                    .in_file(name),
            );
        }
        let config: Self = toml::from_str(&text).map_err(|cause| {
            let span = cause.span().unwrap_or_default();
            let error = Error::syntax(cause.message(), Span::new(span.start, span.end));
            error.in_text(&text).in_file(&name)
        })?;
        let mut folder = path
            .canonicalize()
            .map_err(|cause| Error::io(&path, &cause))?;
        folder.pop();
        Ok(Self {
            path,
            folder,
            ..config
        })
    }

    fn refuse(&self, message: String) -> Error {
        Error::request(message).in_file(self.path.display().to_string())
    }

    fn profile(&self, documents: Option<&Documents>, arguments: &Arguments) -> Result<Profile> {
        let mut world = arguments.world.clone();
        for (prefix, uri) in &self.namespaces {
            check_binding(prefix, uri).map_err(|why| self.refuse(why))?;
            world.ns.insert(0, (prefix.clone(), uri.clone()));
        }
        let near = |path: &PathBuf| tidy(&self.path.with_file_name("").join(path));
        let sources = &mut world.sources;
        sources.rules.extend(self.rules.iter().map(near));
        sources.catalog.extend(self.catalog.iter().map(near));
        if let Some(documents) = documents {
            sources.schema.extend(documents.schema.iter().map(near));
            sources
                .constraints
                .extend(documents.constraints.iter().map(near));
            sources.data.extend(documents.data.iter().map(near));
            sources.graph = documents.graph.as_ref().map(near);
            sources.root = sources.root.take().or(documents.root.clone());
        }
        let knowledge = world.knowledge()?;
        let known = check_names(&knowledge);
        let mut ignores = vec![(self.exclude.clone(), None)];
        for (glob, names) in &self.per_file_ignores {
            let globs =
                Globs::try_from(vec![glob.clone()]).map_err(|why| self.refuse(why.to_string()))?;
            ignores.push((
                globs,
                Some(resolve(names, &known).map_err(|why| self.refuse(why))?),
            ));
        }
        let folder = self.folder.clone();
        let mut namespaces = knowledge.namespaces().clone();
        (world.ns.iter()).for_each(|(prefix, uri)| namespaces.bind(prefix, uri));
        Ok(Profile {
            checks: self.checks(arguments, &known)?,
            knowledge: Arc::clone(&knowledge),
            namespaces,
            catalogs: world.sources.catalog,
            ignores: Box::new(move |file, check| {
                let name = relative(file, &folder);
                let mut here = ignores.iter().filter(|(globs, _)| globs.0.is_match(&name));
                here.any(|(_, checks)| checks.as_ref().is_none_or(|it| it.contains(check)))
            }),
            trusts_schema: self.trust_schema || arguments.trust_schema,
            explain: arguments.explain,
            timeout: world.timeout,
        })
    }

    /// The file's choice, and then the options' on top of it.
    fn checks(&self, arguments: &Arguments, known: &[(String, bool)]) -> Result<BTreeSet<String>> {
        let apply = |checks, select: Option<&[String]>, extend, ignore| {
            let checks: BTreeSet<_> = select.map_or(Ok(checks), |it| resolve(it, known))?;
            Ok(&(&checks | &resolve(extend, known)?) - &resolve(ignore, known)?)
        };
        let defaults = known
            .iter()
            .filter(|it| it.1)
            .map(|it| it.0.clone())
            .collect();
        let checks = apply(
            defaults,
            self.select.as_deref(),
            &self.extend_select,
            &self.ignore,
        );
        let checks = checks.map_err(|why: String| self.refuse(why))?;
        let select = Some(&arguments.select[..]).filter(|it| !it.is_empty());
        apply(checks, select, &arguments.extend_select, &arguments.ignore).map_err(Error::request)
    }
}

fn resolve(names: &[String], known: &[(String, bool)]) -> Result<BTreeSet<String>, String> {
    let known = || known.iter().map(|(name, _)| name.as_str());
    if let Some(name) = names
        .iter()
        .find(|&it| it != "all" && known().all(|known| known != it))
    {
        let near = nearest(name, known()).map(|(_, it)| it).unwrap_or_default();
        return Err(format!(
            "there is no check `{name}`; the nearest is `{near}`"
        ));
    }
    let is_named = |known: &&str| names.iter().any(|it| it == "all" || it == known);
    Ok(known().filter(is_named).map(str::to_owned).collect())
}
