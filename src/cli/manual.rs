//! `espalier completions` and `espalier man`

use std::path::{Path, PathBuf};

use clap::{Args, CommandFactory};

use super::{Cli, Exit, output};
use crate::base::error::{Error, Result};

#[derive(Args)]
#[command(after_help = "\
Examples:
  espalier completions bash > ~/.local/share/bash-completion/completions/espalier
  espalier completions fish > ~/.config/fish/completions/espalier.fish")]
pub(super) struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<Exit> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "espalier", &mut script);
        output::print(&String::from_utf8_lossy(&script)).map(|_| Exit::Yes)
    }
}

#[derive(Args)]
#[command(after_help = "\
Examples:
  espalier man | man -l -
  espalier man --into ~/.local/share/man/man1")]
pub(super) struct Man {
    /// Write a page for each subcommand too, into this folder
    #[arg(long, value_name = "FOLDER")]
    into: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<Exit> {
        if let Some(folder) = &self.into {
            let written = std::fs::create_dir_all(folder)
                .and_then(|()| clap_mangen::generate_to(Cli::command(), folder));
            return written
                .map(|()| Exit::Yes)
                .map_err(|cause| Error::io(folder, &cause));
        }
        let mut page = Vec::new();
        let rendered = clap_mangen::Man::new(Cli::command()).render(&mut page);
        rendered.map_err(|cause| Error::io(Path::new("the manual page"), &cause))?;
        output::print(&String::from_utf8_lossy(&page)).map(|_| Exit::Yes)
    }
}
