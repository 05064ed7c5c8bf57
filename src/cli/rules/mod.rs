//! `espalier rules`

mod drawing;
mod reference;

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Subcommand, ValueEnum};
use serde::Serialize;
use serde_json::json;

use super::output::{self, Failure, Format, PlainFormat};
use super::settings::parse_seconds;
use super::{Exit, ask, facts, picture};
use crate::Options;
use crate::base::error::{Error, Result};
use crate::engine::nearest;
use crate::rules::{Relation, Rule, RuleFile, RuleSet, find_rule, rule_sets};

#[derive(Args)]
#[command(after_help = "\
Examples:
  espalier rules
  espalier rules show closure --format svg > closure.svg
  espalier rules show descendant-transitive
  espalier rules check examples/legends.dl
  espalier rules run examples/reachable.dl --relation reaches")]
pub(super) struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// The form of the output; `dot` and `svg` draw which relations feed which
    #[arg(long, value_enum, default_value = "text", global = true)]
    format: RulesFormat,
}

#[derive(Subcommand)]
enum Action {
    /// Print a rule set, one rule, or the rules that derive a relation
    #[command(after_help = "Examples:\n  espalier rules show descendant-transitive")]
    Show {
        /// The name of a set, the id of a rule, the name of a relation, or a file of yours
        name: String,
    },
    /// Report the faults of a file of rules
    #[command(after_help = "Examples:\n  espalier rules check examples/legends.dl")]
    Check {
        /// The file; `-` is standard input
        file: PathBuf,
    },
    /// Run a file of rules by itself
    #[command(
        after_help = "Examples:\n  espalier rules run examples/reachable.dl --relation reaches"
    )]
    Run {
        /// The file; `-` is standard input
        file: PathBuf,
        /// A relation to print (repeatable) [default: all that have tuples]
        #[arg(long, value_name = "NAME")]
        relation: Vec<String>,
        /// Show the derivation of each tuple
        #[arg(long)]
        explain: bool,
        /// The time for the run
        #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_seconds)]
        timeout: Duration,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum RulesFormat {
    Text,
    Json,
    Dot,
    Svg,
    Markdown,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let format = self.format;
        let exit = match self.action {
            None => list(format).map(|()| Exit::Yes),
            Some(Action::Show { name }) => show(&name, format).map(|()| Exit::Yes),
            Some(Action::Check { file }) => check(&file, format),
            Some(Action::Run {
                file,
                relation,
                explain,
                timeout,
            }) => {
                let options = Options {
                    explain,
                    timeout,
                    ..Options::default()
                };
                run(&file, &relation, &options, format).map(|()| Exit::Yes)
            }
        };
        output::echo_error(exit, format == RulesFormat::Json)
    }
}

impl RulesFormat {
    fn plain(self) -> Result<PlainFormat> {
        match self {
            Self::Text => Ok(PlainFormat::Text),
            Self::Json => Ok(PlainFormat::Json),
            _ => Err(Error::request("here --format is `text` or `json`")),
        }
    }
}

/// One thing to print, in each of its forms.
struct Shown<'a, Data> {
    text: String,
    data: Data,
    sets: &'a [RuleSet],
}

impl<Data: Serialize> Shown<'_, Data> {
    fn print(&self, format: RulesFormat) -> Result<()> {
        match format {
            RulesFormat::Text => output::print(&self.text).map(drop),
            RulesFormat::Json => output::json(&self.data).map(drop),
            RulesFormat::Dot => picture::print(&drawing::dot(self.sets), Format::Dot),
            RulesFormat::Svg => picture::print(&drawing::dot(self.sets), Format::Svg),
            RulesFormat::Markdown => output::print(&reference::markdown(self.sets)).map(drop),
        }
    }
}

fn list(format: RulesFormat) -> Result<()> {
    let sets = rule_sets();
    let width = sets.iter().map(|set| set.name.len()).max().unwrap_or(0);
    let line = |set: &RuleSet| format!("{:width$}  {}\n", set.name, set.purpose);
    let text = sets.iter().map(line).collect();
    let data = json!({ "rule_sets": sets });
    Shown { text, data, sets }.print(format)
}

fn show(name: &str, format: RulesFormat) -> Result<()> {
    if let Some(set) = rule_sets().iter().find(|set| set.name == name) {
        return show_set(set, format);
    }
    if let Some((set, rule)) = find_rule(name) {
        let sets = &[part_of(set, |it| it == rule, |_| false)];
        let (text, data) = (rule_text(rule), rule);
        return Shown { text, data, sets }.print(format);
    }
    let derives = |rule: &Rule| rule.derives.iter().any(|it| it == name);
    let plain = rule_sets().iter().filter(|set| set.plain);
    let parts = plain.map(|set| part_of(set, derives, |it| it.name == name));
    let sets = &(parts.filter(|it| it.relations.len() + it.rules.len() > 0)).collect::<Vec<_>>();
    if let Some(relation) = sets.iter().flat_map(|set| &set.relations).next() {
        let rules: Vec<_> = sets.iter().flat_map(|set| &set.rules).collect();
        let mut text = declaration_text(relation);
        text.extend(rules.iter().map(|rule| rule_text(rule)));
        let data = json!({ "relation": relation, "rules": rules });
        return Shown { text, data, sets }.print(format);
    }
    if Path::new(name).is_file() {
        return show_set(&RuleFile::read(name)?.rule_set()?, format);
    }
    Err(unknown(name))
}

fn show_set(set: &RuleSet, format: RulesFormat) -> Result<()> {
    let shown = Shown {
        text: set.text.clone(),
        data: set,
        sets: std::slice::from_ref(set),
    };
    shown.print(format)
}

fn part_of(
    set: &RuleSet,
    has_rule: impl Fn(&Rule) -> bool,
    has_relation: impl Fn(&Relation) -> bool,
) -> RuleSet {
    let mut part = set.clone();
    part.rules.retain(has_rule);
    part.relations.retain(has_relation);
    part
}

fn rule_text(rule: &Rule) -> String {
    match rule.sentence.as_str() {
        "" => format!("{}\n", rule.text),
        sentence => format!("// {}: {sentence}\n{}\n", rule.id, rule.text),
    }
}

fn declaration_text(relation: &Relation) -> String {
    let Relation { name, meaning, .. } = relation;
    let (types, columns) = (relation.types.join(", "), relation.columns.join(", "));
    format!("relation {name}({types}); // {name}({columns}): {meaning}\n")
}

fn unknown(name: &str) -> Error {
    let known = rule_sets().iter().flat_map(|set| {
        let relations = set.relations.iter().map(|relation| &relation.name);
        let rules = set.rules.iter().map(|rule| &rule.id);
        relations.chain(rules).chain([&set.name])
    });
    let hint = nearest(name, known.map(String::as_str)).map_or("", |(_, known)| known);
    Error::request(format!(
        "no rule set, rule, relation or file is called `{name}`; the nearest is `{hint}`"
    ))
}

fn read(file: &Path) -> Result<RuleFile> {
    Ok(RuleFile::new(file.display().to_string(), ask::read(file)?))
}

fn check(file: &Path, format: RulesFormat) -> Result<Exit> {
    let format = format.plain()?;
    let found = read(file)?.check();
    if format == PlainFormat::Json {
        let data = |errors: &[Error]| errors.iter().map(error_data).collect::<Vec<_>>();
        output::json(&json!({ "errors": data(&found.errors), "warnings": data(&found.warnings) }))?;
    } else {
        found.errors.iter().for_each(output::error);
        for warning in &found.warnings {
            output::note(&format!(
                "the file runs by itself, but not with --rules: {warning}"
            ));
        }
        if found.errors.is_empty() {
            output::print(&format!("{}: ok\n", file.display()))?;
        }
    }
    Ok(if found.errors.is_empty() {
        Exit::Yes
    } else {
        Exit::Error
    })
}

/// The `error` field of a response, with the line and the column.
fn error_data(error: &Error) -> serde_json::Value {
    let mut data = json!(Failure::from(error))["error"].take();
    if let Some(at) = error.excerpt() {
        (data["line"], data["column"]) = (json!(at.line), json!(at.column));
    }
    data
}

fn run(file: &Path, relations: &[String], options: &Options, format: RulesFormat) -> Result<()> {
    let format = format.plain()?;
    let relations: Vec<&str> = relations.iter().map(String::as_str).collect();
    facts::print(&read(file)?.run(&relations, options)?, format)
}
