//! `espalier constraints`

use clap::Args;
use serde_json::json;

use super::Exit;
use super::output::{self, PlainFormat};
use super::settings::World;
use crate::base::error::Result;

#[derive(Args)]
#[command(after_help = "\
Examples:
  espalier constraints --constraints examples/university.constraints
  espalier constraints --schema shop.dtd > shop.constraints")]
pub(super) struct Arguments {
    /// The form of the output; text is itself a constraint file
    #[arg(long, value_enum, default_value = "text")]
    format: PlainFormat,
    #[command(flatten)]
    world: World,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let as_json = self.format == PlainFormat::Json;
        let knowledge = output::echo_error(self.world.knowledge(), as_json)?;
        if as_json {
            let namespaces = knowledge.namespaces().iter();
            let namespaces = namespaces.map(|(prefix, uri)| (prefix.to_owned(), json!(uri)));
            output::json(&json!({
                "namespaces": namespaces.collect::<serde_json::Map<_, _>>(),
                "constraints": knowledge.constraints(),
                "empty": knowledge.empty_names(),
                "notes": knowledge.notes(),
            }))?;
            return Ok(Exit::Yes);
        }
        let text = knowledge.to_constraint_file();
        output::print(&text)?;
        if text.is_empty() {
            output::note("no constraint is known; give --constraints, --schema or --rules");
        }
        knowledge.notes().iter().for_each(|note| output::note(note));
        Ok(Exit::Yes)
    }
}
