//! `espalier facts`, and tables of tuples as text.

use std::collections::HashMap;

use clap::Args;
use serde::Serialize;

use super::ask::{Operation, Queries, Response};
use super::output::{self, PlainFormat};
use super::{Exit, report};
use crate::Verdict;
use crate::base::budget::{OutOfTime, with_stack_for};
use crate::base::error::Result;
use crate::rules::{Table, Tuple, Value};

#[derive(Args)]
#[command(after_help = "\
Examples:
  espalier facts '//a[b//d]/b[c//d]'
  espalier facts '//a[b]/b' --relation simulates --explain
  espalier facts --constraints examples/university.constraints --relation required_child")]
pub(super) struct Arguments {
    /// The query; without one, only the constraints are closed
    #[arg(allow_negative_numbers = true)]
    query: Option<String>,
    /// A second query
    #[arg(allow_negative_numbers = true)]
    other: Option<String>,
    /// A relation to print (repeatable) [default: all that have tuples]
    #[arg(long, value_name = "NAME")]
    relation: Vec<String>,
    /// The question [default: minimize; with two queries, contains]
    #[arg(long, value_enum, value_name = "QUESTION", requires = "query")]
    op: Option<Operation>,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    format: PlainFormat,
    #[command(flatten)]
    queries: Queries,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let operation = self.op.unwrap_or(match self.other {
            Some(_) => Operation::Contains,
            None => Operation::Minimize,
        });
        let arguments: Vec<String> = self.query.into_iter().chain(self.other).collect();
        let relations: Vec<&str> = self.relation.iter().map(String::as_str).collect();
        let found = self.queries.with(&arguments, |reasoner, queries| {
            let other = queries.get(1).map(String::as_str);
            reasoner.facts(&relations, |reasoner| {
                let ask = |query: &String| operation.perform(reasoner, query, other);
                queries.first().map(ask).transpose()
            })
        });
        let (response, tables) = output::echo_error(found, self.format == PlainFormat::Json)?;
        print(&tables, self.format)?;
        for relation in relations {
            if !tables.iter().any(|table| table.relation.name == relation) {
                output::note(&format!(
                    "this question ran no rule set that has `{relation}`"
                ));
            }
        }
        response.iter().flat_map(remarks).for_each(output::note);
        Ok(Exit::Yes)
    }
}

/// What says that the question was cut short, so that tables may be missing.
fn remarks(response: &Response) -> Vec<&str> {
    match response {
        Response::Rewrite(rewrite) => rewrite.notes.iter().map(String::as_str).collect(),
        Response::Decision(decision) if decision.verdict == Verdict::Unknown => {
            vec![decision.reason.as_deref().unwrap_or(OutOfTime::REASON)]
        }
        _ => Vec::new(),
    }
}

pub(super) fn print(tables: &[Table], format: PlainFormat) -> Result<()> {
    #[derive(Serialize)]
    struct Tables<'a> {
        relations: &'a [Table],
    }
    if format == PlainFormat::Json {
        // A proof may be as deep as any query.
        return with_stack_for(usize::MAX, || output::json(&Tables { relations: tables }))
            .map(drop);
    }
    let mut printed = HashMap::new();
    for (index, table) in tables.iter().enumerate() {
        let gap = if index == 0 { "" } else { "\n" };
        let name = table.relation.name.as_str();
        let run = *printed.entry(name).and_modify(|it| *it += 1).or_insert(1);
        if !output::print(&format!("{gap}{}", table_text(table, run)))? {
            break;
        }
    }
    Ok(())
}

/// Characters to which a column is padded at most. One long value must not widen every line.
const WIDEST_COLUMN: usize = 60;

/// `run` counts the tables of this relation, from 1.
fn table_text(table: &Table, run: usize) -> String {
    let relation = &table.relation;
    let mut text = format!("{}({})", relation.name, relation.columns.join(", "));
    if run > 1 {
        text += &format!(" in run {run}");
    } else if !relation.meaning.is_empty() {
        text.extend([": ", &relation.meaning]);
    }
    text.push('\n');
    if table.tuples.is_empty() {
        text.push_str("  no tuples\n");
    }
    let rows: Vec<Vec<String>> = table.tuples.iter().map(cells).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<_> = (0..relation.columns.len())
        .map(|column| width(column).unwrap_or(0).min(WIDEST_COLUMN))
        .collect();
    for (row, tuple) in rows.iter().zip(&table.tuples) {
        for (cell, width) in row.iter().zip(&widths) {
            text.push_str(&format!("  {cell:width$}"));
        }
        text.extend(["  [", &tuple.rule, "]\n"]);
        for premise in tuple.proof.iter().flat_map(|proof| &proof.premises) {
            let tree = report::proof_tree(premise);
            text.extend(tree.lines().flat_map(|line| ["    ", line, "\n"]));
        }
    }
    text
}

/// Values go without their quotes, unless that would hide them or break the line.
fn cells(tuple: &Tuple) -> Vec<String> {
    let is_plain = |text: &str| !text.trim().is_empty() && !text.contains(char::is_control);
    let cell = |value: &Value| match value {
        Value::Text(text) | Value::Described(text) if is_plain(text) => text.clone(),
        _ => value.to_string(),
    };
    tuple.values.iter().map(cell).collect()
}
