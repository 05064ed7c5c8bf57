//! `espalier lint`.

mod config;
mod discover;
mod json;
mod sarif;
mod text;

use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::settings::World;
use super::{Exit, output};
use crate::base::error::{Error, Result};
use crate::lint::{Baseline, Linter, Report, Revision};

/// A stack that most expressions fit, so that few need one of their own.
const STACK_BYTES: usize = 16 << 20;

#[derive(Args)]
#[command(after_help = "\
Examples:
  espalier lint .
  espalier lint rules/ --schema UBL-Invoice-2.1.xsd
  espalier lint xsl/ --extend-select ambiguous-templates --format sarif
  espalier lint xsl/ --fix

Checks: syntax-error, unbound-prefix, shadowed-rule, dead-path, constant-test, redundant-predicate,
redundant-branch, redundant-navigation and, on request, ambiguous-templates.")]
pub(super) struct Arguments {
    /// XSLT, Schematron and XQuery files, or folders to search for them
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// How findings are printed
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Run only these checks; `all` is every check
    #[arg(long, value_name = "CHECK", value_delimiter = ',')]
    select: Vec<String>,
    /// Run these checks too
    #[arg(long, value_name = "CHECK", value_delimiter = ',')]
    extend_select: Vec<String>,
    /// Do not run these checks
    #[arg(long, value_name = "CHECK", value_delimiter = ',')]
    ignore: Vec<String>,
    /// Also report guards and assertions that only the schema makes pointless
    #[arg(long)]
    trust_schema: bool,
    /// Show the proof of each finding
    #[arg(long)]
    explain: bool,
    /// Apply the rewrites that keep the behaviour
    #[arg(long)]
    fix: bool,
    /// Print what --fix would change, and change nothing
    #[arg(long, conflicts_with = "format")]
    diff: bool,
    /// Leave out the findings that this file lists
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// List today's findings in this file instead of reporting them
    #[arg(long, value_name = "FILE", conflicts_with_all = ["baseline", "fix", "diff"])]
    write_baseline: Option<PathBuf>,
    /// The configuration [default: for each file, the nearest espalier.toml above it]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Read no configuration
    #[arg(long, conflicts_with = "config")]
    isolated: bool,
    /// Threads [default: every core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    world: World,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    Text,
    Json,
    Sarif,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.jobs.map_or(0, NonZeroUsize::get))
            .stack_size(STACK_BYTES)
            .build()
            .map_err(|cause| Error::request(format!("cannot start the threads: {cause}")))?;
        pool.install(|| self.lint())
    }

    fn lint(&self) -> Result<Exit> {
        let (paths, mut errors) = discover::files(&self.paths);
        let groups = config::groups(paths, self)?;
        for (profile, _) in &groups {
            profile
                .knowledge
                .notes()
                .iter()
                .for_each(|note| output::note(note));
        }
        let baseline = self.baseline.as_deref().map(Baseline::read).transpose()?;
        let linter = Linter::new(groups, baseline.unwrap_or_default());
        let (mut revisions, mut report) = match self.fix || self.diff {
            true => linter.fix(),
            false => (Vec::new(), linter.lint()),
        };
        if !self.diff {
            revisions.retain(|it| it.write().map_err(|error| errors.push(error)).is_ok());
        }
        report.errors.splice(0..0, errors);
        report.notes.iter().for_each(|note| output::note(note));
        let has_findings = self.print(&report, &revisions)?;
        report.errors.iter().for_each(output::error);
        output::remark(&self.summary(&report, &revisions));
        Ok(match (report.errors.is_empty(), has_findings) {
            (false, _) => Exit::Error,
            (true, true) => Exit::No,
            (true, false) => Exit::Yes,
        })
    }

    /// Says whether there is something for the user to do.
    fn print(&self, report: &Report, revisions: &[Revision]) -> Result<bool> {
        if let Some(path) = &self.write_baseline {
            return Baseline::write(path, &report.findings).map(|()| false);
        }
        if self.diff {
            output::print(&revisions.iter().map(text::diff).collect::<String>())?;
            return Ok(!revisions.is_empty());
        }
        let renderer = output::renderer(&io::stdout());
        if self.format == Format::Sarif {
            output::json(&sarif::log(report))?;
        }
        for finding in &report.findings {
            let is_read = match self.format {
                Format::Text => output::print_trusted(&text::render(finding, &renderer))?,
                Format::Json => output::json(&json::Line::from(finding))?,
                Format::Sarif => false,
            };
            if !is_read {
                break;
            }
        }
        Ok(!report.findings.is_empty())
    }

    fn summary(&self, report: &Report, revisions: &[Revision]) -> String {
        let count = |number: usize, noun: &str| match number {
            0 => format!("no {noun}s"),
            1 => format!("1 {noun}"),
            _ => format!("{number} {noun}s"),
        };
        let fixed = revisions.iter().map(|it| it.fixed).sum();
        let fixable = report.findings.iter().filter(|it| it.fix.is_some()).count();
        let mut summary = format!(
            "{} {}in {}",
            count(report.findings.len(), "finding"),
            if self.diff && fixed > 0 {
                "would be left "
            } else {
                ""
            },
            count(report.files, "file")
        );
        for (number, words) in [
            (fixed, if self.diff { "to fix" } else { "fixed" }),
            (fixable, "fixable with --fix"),
            (report.in_baseline, "in the baseline"),
        ] {
            if number > 0 {
                summary += &format!(", {number} {words}");
            }
        }
        if let Some(path) = &self.write_baseline {
            summary += &format!(", listed in {}", path.display());
        }
        if !report.errors.is_empty() {
            summary += &format!("; {}", count(report.errors.len(), "error"));
        }
        summary
    }
}
