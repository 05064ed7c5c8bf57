//! The built-in rule sets as data.

use std::sync::LazyLock;

use serde::Serialize;

use super::builtin::SOURCES;
use super::language::{self, Atom, Literal, Source};

/// One file of rules.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RuleSet {
    /// The file's stem.
    pub name: String,
    /// What the set is for, in a sentence.
    pub purpose: String,
    /// The rest of the file's opening comment.
    pub description: String,
    /// Whether the interpreter can run it. A lattice twin is a faster form of a plain set.
    pub plain: bool,
    /// The relations that it declares.
    pub relations: Vec<Relation>,
    /// Its rules.
    pub rules: Vec<Rule>,
    /// The very text that is compiled.
    pub text: String,
}

/// A relation and its meaning.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Relation {
    /// Its name.
    pub name: String,
    /// What [`meaning`](Self::meaning) calls each column; its type, if the meaning does not say.
    pub columns: Vec<String>,
    /// The type of each column.
    pub types: Vec<String>,
    /// What a tuple says.
    pub meaning: String,
}

/// A rule and its reason.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rule {
    /// The name by which proofs cite it.
    pub id: String,
    /// Why it holds.
    pub sentence: String,
    /// Its first line in the file, from 1.
    pub line: usize,
    /// The rule as it is written.
    pub text: String,
    /// The relations of its heads.
    pub derives: Vec<String>,
    /// The relations of the atoms that must hold.
    pub reads: Vec<String>,
    /// The relations of the atoms that must not.
    pub negates: Vec<String>,
}

/// Every built-in rule set.
pub fn rule_sets() -> &'static [RuleSet] {
    static SETS: LazyLock<Vec<RuleSet>> =
        LazyLock::new(|| SOURCES.iter().map(|source| RuleSet::new(source)).collect());
    &SETS
}

/// The built-in rule with an id, and its set.
pub fn find_rule(id: &str) -> Option<(&'static RuleSet, &'static Rule)> {
    let in_set = |set: &'static RuleSet| Some((set, set.rules.iter().find(|it| it.id == id)?));
    rule_sets().iter().find_map(in_set)
}

impl RuleSet {
    pub(super) fn new(source: &Source) -> Self {
        let mut paragraphs = source.header.split(String::is_empty).map(|it| it.join(" "));
        let first = paragraphs.next().unwrap_or_default();
        let (purpose, rest) = first.split_at(first.find(". ").map_or(first.len(), |it| it + 1));
        let paragraphs: Vec<_> = [rest.trim().to_owned()]
            .into_iter()
            .chain(paragraphs)
            .collect();
        let relations = source.declarations.iter().map(|it| {
            let types: Vec<_> = it.types().map(str::to_owned).collect();
            Relation::new(&it.name, &types, &it.comment)
        });
        Self {
            name: source.name.clone(),
            purpose: purpose.to_owned(),
            description: paragraphs.join("\n\n").trim().to_owned(),
            plain: !source.declarations.iter().any(|it| it.is_lattice)
                && !source.rules.iter().any(|it| it.is_opaque),
            relations: relations.collect(),
            rules: source
                .rules
                .iter()
                .map(|it| Rule::new(source, it))
                .collect(),
            text: source.text.clone(),
        }
    }
}

impl Relation {
    /// `comment` is `name(x, y): meaning`, or just the meaning.
    pub(super) fn new(name: &str, types: &[String], comment: &str) -> Self {
        let signature = (comment.strip_prefix(name))
            .and_then(|rest| rest.strip_prefix('(')?.split_once("):"))
            .filter(|(columns, _)| columns.split(',').count() == types.len());
        let named =
            |(columns, _): (&str, &str)| columns.split(',').map(|it| it.trim().into()).collect();
        Self {
            name: name.to_owned(),
            columns: signature.map_or_else(|| types.to_vec(), named),
            types: types.to_vec(),
            meaning: signature.map_or(comment, |it| it.1).trim().to_owned(),
        }
    }
}

impl Rule {
    fn new(source: &Source, rule: &language::Rule) -> Self {
        let (mut derives, mut reads, mut negates) = (Vec::new(), Vec::new(), Vec::new());
        let add = |names: &mut Vec<String>, atom: &Atom| {
            if !names.contains(&atom.relation) {
                names.push(atom.relation.clone());
            }
        };
        rule.heads.iter().for_each(|head| add(&mut derives, head));
        for literal in &rule.body {
            match literal {
                Literal::Holds(atom) => add(&mut reads, atom),
                Literal::Lacks(atom) => add(&mut negates, atom),
                Literal::Compare(..) => {}
            }
        }
        Self {
            id: rule.id.clone(),
            sentence: rule.sentence.clone(),
            line: rule.line,
            text: rule.span.text(&source.text).to_owned(),
            derives,
            reads,
            negates,
        }
    }
}
