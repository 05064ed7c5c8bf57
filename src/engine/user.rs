//! Users' rules: read, checked, and joined to the programs whose relations they use.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, LazyLock};

use super::builtin::{constraint_relations, extending_scope, relations, standalone_scope};
use super::file::require_relation;
use super::interpreter::{Constant, Lowering, Place, Plan};
use super::language::{Atom, Declaration, Rule, Scope, Source, check, parse};
use super::program::Program;
use super::registry::{CLOSURE, PROGRAMS};
use crate::base::error::{Error, Result};
use crate::base::limits::RULE_ERRORS;
use crate::syntax::constraints::{WrittenName, parse_name};

/// The rules of a user's files.
#[derive(Clone, Debug, Default)]
pub(crate) struct UserRules {
    extensions: Vec<Extension>,
}

/// A program together with the user's rules that can run in it.
#[derive(Clone, Debug)]
pub(super) struct Extension {
    program: &'static Program,
    pub plan: Arc<Plan>,
    /// The ids of the user's rules that derive built-in relations.
    pub deriving: Vec<String>,
}

/// Files that have passed the checks which need no program.
struct Checked {
    sources: Vec<Arc<Source>>,
    own: Vec<Declaration>,
}

impl Checked {
    fn read(files: &[(String, String)], scope: &Scope) -> Result<Self, Vec<Error>> {
        let (mut sources, mut errors) = (Vec::new(), Vec::new());
        for (name, text) in files {
            let (source, faults) = parse(name, text);
            sources.push(source);
            errors.extend(faults);
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        let own = check(&mut sources, scope)?;
        let sources = sources.into_iter().map(Arc::new).collect();
        Ok(Self { sources, own })
    }

    fn rules(&self) -> impl Iterator<Item = (&Arc<Source>, usize, &Rule)> {
        self.sources.iter().flat_map(|source| {
            let rules = source.rules.iter().enumerate();
            rules.map(move |(index, rule)| (source, index, rule))
        })
    }

    /// The built-in and the own relations that have no tuples, or not all, when `program` runs.
    fn lacking(&self, program: &'static Program) -> Lacking<'_> {
        let derived = program.rules().flat_map(|rule| &rule.heads);
        let listed = program.reads.iter().chain(program.derives).copied();
        let filled: BTreeSet<_> = derived
            .map(|it| it.relation.as_str())
            .chain(listed)
            .collect();
        let is_closure = std::ptr::eq(program, &CLOSURE);
        let constraints = constraint_relations().map(|it| it.name.as_str());
        let read_only = constraints.filter(|_| !is_closure).collect();
        let mut lacking = Lacking {
            filled,
            read_only,
            own: BTreeSet::new(),
        };
        let mut readers: BTreeMap<&str, Vec<&Rule>> = BTreeMap::new();
        let mut unfit = Vec::new();
        for (_, _, rule) in self.rules() {
            for atom in rule.reads().filter(|atom| atom.is_own) {
                readers.entry(&atom.relation).or_default().push(rule);
            }
            unfit.extend((!lacking.admits(rule)).then_some(rule));
        }
        while let Some(rule) = unfit.pop() {
            for head in rule.heads.iter().filter(|head| head.is_own) {
                lacking.own.insert(&head.relation);
                unfit.extend(readers.remove(head.relation.as_str()).unwrap_or_default());
            }
        }
        lacking
    }
}

/// What keeps a rule out of one program.
struct Lacking<'a> {
    /// The built-in relations that the program loads or derives.
    filled: BTreeSet<&'a str>,
    /// Constraints are closed before any question, so only the closure takes rules for them.
    read_only: BTreeSet<&'a str>,
    /// The user's relations with a rule that is kept out.
    own: BTreeSet<&'a str>,
}

impl Lacking<'_> {
    fn admits(&self, rule: &Rule) -> bool {
        let is_filled = |atom: &Atom| match atom.is_own {
            true => !self.own.contains(atom.relation.as_str()),
            false => self.filled.contains(atom.relation.as_str()),
        };
        let is_writable = |head: &Atom| {
            head.is_own || (is_filled(head) && !self.read_only.contains(head.relation.as_str()))
        };
        rule.reads().all(is_filled) && rule.heads.iter().all(is_writable)
    }
}

impl UserRules {
    /// Reads files, given by name and text.
    pub fn read(files: &[(String, String)]) -> Result<Self, Vec<Error>> {
        if files.is_empty() {
            return Ok(Self::default());
        }
        let checked = Checked::read(files, &extending_scope())?;
        let mut errors: Vec<_> = (checked.rules())
            .filter_map(|(source, _, rule)| read_only_head(source, rule))
            .take(RULE_ERRORS)
            .collect();
        let mut placed = vec![false; checked.rules().count()];
        let mut extensions = Vec::new();
        for &program in PROGRAMS {
            match extend(program, &checked, &mut placed) {
                Ok(extension) => extensions.extend(extension),
                Err(error) if errors.contains(&error) => {}
                Err(error) => errors.push(error),
            }
        }
        let mut homeless = checked.rules().zip(placed).filter(|(_, placed)| !placed);
        errors.extend(homeless.next().map(|((source, _, rule), _)| {
            let message = "no program has all the relations of this rule at once; \
                constraints, for one, are closed before any query is read";
            source.error(message, rule.span)
        }));
        let rules = Self { extensions };
        errors.extend(rules.malformed_names().take(RULE_ERRORS));
        match errors.is_empty() {
            true => Ok(rules),
            false => Err(errors),
        }
    }

    pub(super) fn extension(&self, program: &'static Program) -> Option<&Extension> {
        (self.extensions.iter()).find(|it| std::ptr::eq(it.program, program))
    }

    /// The ids of the rules that derive built-in relations of a program.
    pub fn deriving(&self, program: &'static Program) -> &[String] {
        self.extension(program).map_or(&[], |it| &it.deriving)
    }

    /// The ids of the rules that derive built-in relations while a question is answered.
    pub fn deriving_for_questions(&self) -> BTreeSet<&str> {
        let later = (self.extensions.iter()).filter(|it| !std::ptr::eq(it.program, &CLOSURE));
        later
            .flat_map(|it| &it.deriving)
            .map(String::as_str)
            .collect()
    }

    /// The constants of type `Name` in the rules that run with the closure.
    pub fn names(&self) -> impl Iterator<Item = WrittenName<'_>> {
        self.quoted_names().filter_map(|(text, _)| parse_name(text))
    }

    fn quoted_names(&self) -> impl Iterator<Item = (&str, &Place)> {
        let constants = self
            .extension(&CLOSURE)
            .into_iter()
            .flat_map(|it| &it.plan.constants);
        constants.filter_map(|constant| match constant {
            Constant::Quoted {
                column,
                text,
                place,
            } if column == "Name" => Some((text.as_str(), place)),
            _ => None,
        })
    }

    fn malformed_names(&self) -> impl Iterator<Item = Error> {
        let is_used = !self.deriving(&CLOSURE).is_empty();
        let malformed =
            (self.quoted_names()).filter(move |it| is_used && parse_name(it.0).is_none());
        let message = r#"this is no name; write "a", "p:a", "Q{uri}a" or "@a""#;
        malformed.map(move |(_, place)| place.error(message))
    }

    /// Fails unless a built-in or one of the user's relations has this name.
    pub fn require_relation(&self, name: &str) -> Result<()> {
        let extended = self.extensions.iter().flat_map(|it| &it.plan.relations);
        let own = extended.map(|it| it.name.as_str());
        require_relation(name, own.chain(relations().map(|it| it.name.as_str())))
    }
}

/// The relations of the closure whose tuples are constraints that the exact procedures can take.
const STATED_CONSTRAINTS: [&str; 8] = [
    "required_child",
    "required_descendant",
    "subtype",
    "co_occurs",
    "required_sibling",
    "required_parent",
    "required_ancestor",
    "empty",
];

/// Whether users' rules may derive a built-in relation. What only a loader fills is the question itself.
fn is_extensible(relation: &str) -> bool {
    static DERIVED: LazyLock<BTreeSet<&str>> = LazyLock::new(|| {
        let heads = PROGRAMS
            .iter()
            .flat_map(|it| it.rules())
            .flat_map(|rule| &rule.heads);
        let listed = PROGRAMS.iter().flat_map(|it| it.derives).copied();
        let mut derived: BTreeSet<_> = heads.map(|it| it.relation.as_str()).chain(listed).collect();
        CLOSURE
            .declarations()
            .for_each(|it| _ = derived.remove(it.name.as_str()));
        derived
    });
    STATED_CONSTRAINTS.contains(&relation) || DERIVED.contains(relation)
}

fn read_only_head(source: &Source, rule: &Rule) -> Option<Error> {
    let is_internal = |head: &&Atom| !head.is_own && !is_extensible(&head.relation);
    let head = rule.heads.iter().find(is_internal)?;
    let message = format!(
        "rules may read `{}` but not derive it; for a relation of your own, choose another name",
        head.relation
    );
    Some(source.error(message, head.span))
}

/// The program with the rules that fit it, if any do. Marks those rules in `placed`.
fn extend(
    program: &'static Program,
    checked: &Checked,
    placed: &mut [bool],
) -> Result<Option<Extension>> {
    let lacking = checked.lacking(program);
    let mut lowering = program.lowering();
    let own = checked.own.iter();
    (own.filter(|it| !lacking.own.contains(it.name.as_str())))
        .for_each(|it| lowering.declare(it, true));
    let (mut deriving, mut is_extended) = (Vec::new(), false);
    for ((source, index, rule), placed) in checked.rules().zip(placed) {
        let is_partial = |head: &Atom| head.is_own && lacking.own.contains(head.relation.as_str());
        if lacking.admits(rule) && !rule.heads.iter().any(is_partial) {
            lowering.add(source, index, true);
            (*placed, is_extended) = (true, true);
            deriving.extend(
                rule.heads
                    .iter()
                    .any(|it| !it.is_own)
                    .then(|| rule.id.clone()),
            );
        }
    }
    if !is_extended {
        return Ok(None);
    }
    Ok(Some(Extension {
        program,
        plan: Arc::new(Plan::new(lowering)?),
        deriving,
    }))
}

/// A file as a program by itself. It may use the relations of constraints, but gets no built-in rule.
pub(super) fn standalone(name: &str, text: &str) -> Result<Plan, Vec<Error>> {
    let checked = Checked::read(&[(name.to_owned(), text.to_owned())], &standalone_scope())?;
    let mut lowering = Lowering::default();
    checked.own.iter().for_each(|it| lowering.declare(it, true));
    let atoms = checked.rules().flat_map(|(_, _, rule)| rule.atoms());
    let used: BTreeSet<_> = atoms
        .filter(|it| !it.is_own)
        .map(|it| &it.relation)
        .collect();
    let constraints = constraint_relations().filter(|it| used.contains(&it.name));
    constraints.for_each(|it| lowering.declare(it, false));
    (checked.rules()).for_each(|(source, index, _)| lowering.add(source, index, true));
    Plan::new(lowering).map_err(|error| vec![error])
}
