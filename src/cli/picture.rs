//! Pictures: DOT as it is, or laid out as SVG.

use layout::backends::svg::SVGWriter;
use layout::gv::{DotParser, GraphBuilder};

use super::output::{self, Format};
use crate::base::error::{Error, Result};
use crate::base::limits::PICTURE_PARTS;

const EMPTY_SVG: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>"#;

/// Prints a graph in Graphviz's language, or for [`Format::Svg`] its drawing.
pub(super) fn print(dot: &str, format: Format) -> Result<()> {
    let picture = if format == Format::Svg {
        svg(dot)?
    } else {
        dot.to_owned()
    };
    output::print(&format!("{}\n", picture.trim_end())).map(drop)
}

fn svg(dot: &str) -> Result<String> {
    let graph = DotParser::new(dot).process();
    let graph = graph.map_err(|cause| {
        Error::request(format!(
            "cannot draw this picture ({cause}); use --format dot"
        ))
    })?;
    if graph.list.list.len() > PICTURE_PARTS {
        return Err(Error::limit(format!(
            "the picture has more than {PICTURE_PARTS} nodes and edges; use --format dot, and Graphviz"
        )));
    }
    let mut builder = GraphBuilder::new();
    builder.visit_graph(&graph);
    let mut picture = builder.get();
    if picture.num_nodes() == 0 {
        return Ok(EMPTY_SVG.to_owned());
    }
    let mut writer = SVGWriter::new();
    picture.do_it(false, false, false, &mut writer);
    // XML has no way to write these, and a string in a query may hold them.
    let is_illegal = |next: char| {
        (next < ' ' && !"\t\n\r".contains(next)) || matches!(next, '\u{FFFE}' | '\u{FFFF}')
    };
    Ok(writer.finalize().replace(is_illegal, "\u{FFFD}"))
}
