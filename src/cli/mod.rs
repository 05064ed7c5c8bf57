//! The `espalier` command. It is not part of the library's API.
//!
//! A subcommand is a file with an `Arguments` struct and a `run` method, a variant of `Command`
//! and a line in `Command::run`.

mod ask;
mod batch;
mod constraints;
mod eval;
mod facts;
mod graph;
mod lint;
mod manual;
mod output;
mod picture;
mod report;
mod rules;
mod settings;
mod sources;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::base::error::Result;
use ask::Operation;

/// Minimizes XPath, partial tree patterns and XQuery, and decides containment, equivalence and
/// satisfiability.
#[derive(Parser)]
#[command(
    name = "espalier",
    version,
    after_help = "\
Examples:
  espalier minimize '//a[b//d]/b[c//d]'
  espalier contains '//a/b' '//a//b'
  espalier satisfiable '//fn/@content-type' --schema jats.dtd

Exit codes: 0 yes or done, 1 no or findings, 2 error, 3 unknown."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print the smallest equivalent query found
    #[command(after_help = "\
Examples:
  espalier minimize '//a[b//d]/b[c//d]'
  espalier minimize '//book[title]/price' --schema shop.dtd --explain
  espalier minimize -f report.xq")]
    Minimize(ask::One),
    /// Is every answer of INNER an answer of OUTER?
    #[command(
        mut_arg("query", |query| query.value_name("OUTER")),
        mut_arg("other", |other| other.value_name("INNER")),
        after_help = "\
Examples:
  espalier contains '//a//b' '//a/b'
  espalier contains --kind match 'item' 'list/item[@id]'"
    )]
    Contains(ask::Two),
    /// Do two queries always have the same answers?
    #[command(after_help = "\
Examples:
  espalier equivalent 'a/*//b' 'a//*/b'
  espalier equivalent --kind test \"@x != 'a'\" \"not(@x = 'a')\"")]
    Equivalent(ask::Two),
    /// Can two queries share an answer?
    #[command(after_help = "\
Examples:
  espalier overlaps --kind match 'sec/title' 'title[@id]'")]
    Overlaps(ask::Two),
    /// Can a query have an answer?
    #[command(after_help = "\
Examples:
  espalier satisfiable \"//a[@x = '1'][@x = '2']\"
  espalier satisfiable '//book/isbn' --schema shop.xsd")]
    Satisfiable(ask::One),
    /// Print a query's normal form: adorned (XPath), full (partial) or NEXT (XQuery)
    #[command(after_help = "\
Examples:
  espalier normalize 'a/*//*/b'
  espalier normalize --lang partial --to xpath 'p: a, b; output p'")]
    Normalize(ask::One),
    /// Print a query's answers on a document
    Eval(eval::Arguments),
    /// Answer many questions: JSON Lines in, JSON Lines out
    Batch(batch::Arguments),
    /// Prove defects in XSLT, Schematron and XQuery files
    Lint(lint::Arguments),
    /// Print the constraints that follow from constraint files, schemas and rules
    Constraints(constraints::Arguments),
    /// List, show, check or run Datalog rules
    Rules(rules::Arguments),
    /// Print the loaded and derived tuples behind a question
    Facts(facts::Arguments),
    /// Print the dimension graph of documents: their parent-child pairs of names
    Graph(graph::Arguments),
    /// Print completions for a shell
    Completions(manual::Completions),
    /// Print the manual page
    Man(manual::Man),
}

impl Command {
    fn run(self) -> Result<Exit> {
        match self {
            Self::Minimize(arguments) => arguments.run(Operation::Minimize),
            Self::Contains(arguments) => arguments.run(Operation::Contains),
            Self::Equivalent(arguments) => arguments.run(Operation::Equivalent),
            Self::Overlaps(arguments) => arguments.run(Operation::Overlaps),
            Self::Satisfiable(arguments) => arguments.run(Operation::Satisfiable),
            Self::Normalize(arguments) => arguments.run(Operation::Normalize),
            Self::Eval(arguments) => arguments.run(),
            Self::Batch(arguments) => arguments.run(),
            Self::Lint(arguments) => arguments.run(),
            Self::Constraints(arguments) => arguments.run(),
            Self::Rules(arguments) => arguments.run(),
            Self::Facts(arguments) => arguments.run(),
            Self::Graph(arguments) => arguments.run(),
            Self::Completions(arguments) => arguments.run(),
            Self::Man(arguments) => arguments.run(),
        }
    }
}

/// The exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    /// Or done.
    Yes = 0,
    /// Or findings.
    No = 1,
    Error = 2,
    Unknown = 3,
}

/// Runs the command on the arguments of the process.
pub fn main() -> ExitCode {
    let exit = Cli::parse().command.run().unwrap_or_else(|error| {
        output::error(&error);
        Exit::Error
    });
    ExitCode::from(exit as u8)
}
