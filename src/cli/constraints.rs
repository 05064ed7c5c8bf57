//! `espalier constraints`

use clap::Args;
use serde_json::json;

use super::Exit;
use super::output::{self, PlainFormat};
use super::settings::World;
use crate::base::error::Result;
use crate::knowledge::constraint::NodeName;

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
        let listing = knowledge.listing();
        listing.cut_short.iter().for_each(|note| output::note(note));
        if as_json {
            let spell = |names: &[NodeName]| {
                Vec::from_iter(names.iter().map(|it| it.spell(knowledge.namespaces())))
            };
            let namespaces = knowledge.namespaces().iter();
            let namespaces = namespaces.map(|(prefix, uri)| (prefix.to_owned(), json!(uri)));
            output::json(&json!({
                "namespaces": namespaces.collect::<serde_json::Map<_, _>>(),
                "constraints": knowledge.constraints(),
                "empty": knowledge.empty_names(),
                "at_most_one": Vec::from_iter(listing.schema.at_most_one.iter().map(|it| spell(it))),
                "exclusions": Vec::from_iter(listing.schema.exclusions.iter().map(|it| spell(it))),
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
