//! `espalier graph`

use std::collections::BTreeMap;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;

use super::Exit;
use super::output::{self, Format};
use super::picture;
use crate::base::error::{Error, Result};
use crate::{Graph, GraphReader};

#[derive(Args)]
#[command(after_help = "\
Examples:
  espalier graph orders/ > orders.graph
  espalier satisfiable '//order/price' --graph orders.graph
  espalier graph shop.xml --format svg > shop.svg
  zcat dump.xml.gz | espalier graph -")]
pub(super) struct Arguments {
    /// XML files of any size, or folders of them; `-` is standard input
    #[arg(required = true, value_name = "DOCUMENT")]
    documents: Vec<PathBuf>,
    /// An XML catalog that maps the documents' DTDs and entities to files (repeatable)
    #[arg(long, value_name = "FILE")]
    catalog: Vec<PathBuf>,
    /// The form of the output; `text` is what --graph reads
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Serialize)]
struct Response<'a> {
    namespaces: BTreeMap<&'a str, &'a str>,
    edges: Vec<(String, String)>,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let graph = output::echo_error(self.extract(), self.format == Format::Json)?;
        graph.notes().iter().for_each(|note| output::note(note));
        match self.format {
            Format::Text => drop(output::print(&graph.to_string())?),
            Format::Json => drop(output::json(&Response {
                namespaces: graph.namespaces().iter().collect(),
                edges: graph.edges(),
            })?),
            Format::Dot | Format::Svg => picture::print(&graph.to_dot(), self.format)?,
        }
        Ok(Exit::Yes)
    }

    fn extract(&self) -> Result<Graph> {
        let mut reader = GraphReader::new(&self.catalog)?;
        let listed = self.documents.iter().map(GraphReader::documents_in);
        let files = listed.collect::<Result<Vec<_>>>()?.concat();
        let size = |file: &PathBuf| Some(file.metadata().ok().filter(|it| it.is_file())?.len());
        let bar = output::progress(files.iter().map(size).sum());
        for file in &files {
            if file == Path::new("-") {
                reader.read(bar.wrap_read(io::stdin().lock()), "standard input")?;
            } else {
                let source = File::open(file).map_err(|cause| Error::io(file, &cause))?;
                reader.read(bar.wrap_read(source), file)?;
            }
        }
        Ok(reader.finish())
    }
}
