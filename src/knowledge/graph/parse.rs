//! The text of a dimension graph: `^ -> a; a -> b`.

use super::Graph;
use crate::base::error::{Error, ErrorCode, Result};
use crate::base::name::{Name, Namespaces};
use crate::base::span::Span;
use crate::syntax::constraints::{Line, Qualifier, Statement, parse_constraints, parse_name};

impl Graph {
    /// Reads edges and `namespace` lines. `namespaces` binds what the text does not.
    pub(crate) fn parse(text: &str, namespaces: &Namespaces) -> Result<Self> {
        let mut graph = Self::default();
        let mut scope = namespaces.clone();
        for names in statements(text) {
            graph
                .add_statement(&names, text, &mut scope)
                .map_err(|error| error.in_text(text))?;
        }
        if graph.edges.iter().all(|(parent, _)| parent.is_some()) {
            let message = "the graph allows no document: name a document element with `^ -> NAME`";
            return Err(Error::new(ErrorCode::Syntax, message));
        }
        Ok(graph)
    }

    fn add_statement(&mut self, parts: &[Span], text: &str, scope: &mut Namespaces) -> Result<()> {
        match parts {
            [only] if only.start == only.end => {}
            [only] => match parse_constraints(only.text(text)).as_deref() {
                Ok(
                    &[
                        Line {
                            statement: Statement::Namespace { prefix, uri },
                            ..
                        },
                    ],
                ) => {
                    scope.bind(prefix, uri);
                    if !prefix.is_empty() {
                        self.prefixes.bind(prefix, uri);
                    }
                }
                _ => {
                    let message = "expected an edge `parent -> child`, or `namespace p = \"uri\"`";
                    return Err(Error::syntax(message, *only));
                }
            },
            _ => {
                let name = |span: Span| {
                    element_name(span.text(text), scope).ok_or_else(|| not_a_name(span, text))
                };
                let mut parent = (parts[0].text(text) != "^")
                    .then(|| name(parts[0]))
                    .transpose()?;
                for &part in &parts[1..] {
                    let child = name(part)?;
                    self.edges.insert((parent.replace(child.clone()), child));
                }
            }
        }
        Ok(())
    }
}

/// The element that `a`, `p:a` or `Q{uri}a` names.
pub(crate) fn element_name(text: &str, namespaces: &Namespaces) -> Option<Name> {
    let written = parse_name(text).filter(|written| !written.is_attribute)?;
    Some(match written.qualifier {
        Qualifier::None => namespaces.element_name(None, written.local),
        Qualifier::Prefix(prefix) => namespaces.element_name(Some(prefix), written.local),
        Qualifier::Uri(uri) => Name::new(uri, written.local),
    })
}

fn not_a_name(span: Span, text: &str) -> Error {
    let message = match span.text(text) {
        "^" => "`^`, the document node, stands only left of an arrow",
        found if found.contains([',', ' ', '\t']) => {
            "expected one name; separate edges by `;` or a line break"
        }
        _ => "expected the name of an element",
    };
    Error::syntax(message, span)
}

/// Each statement as the trimmed pieces between its arrows.
fn statements(text: &str) -> Vec<Vec<Span>> {
    let trimmed = |start: usize, end: usize| {
        let is_blank = |next: char| next.is_whitespace() || next == '\u{feff}';
        let rest = text[start..end].trim_start_matches(is_blank);
        let start = end - rest.len();
        Span::new(start, start + rest.trim_end().len())
    };
    let (mut statements, mut parts) = (Vec::new(), Vec::new());
    let (mut start, mut closing, mut comment) = (0, None, None);
    for (at, byte) in text.bytes().chain([b'\n']).enumerate() {
        let is_plain = closing.is_none() && comment.is_none();
        match byte {
            b'\n' | b'\r' | b';' if is_plain || byte != b';' => {
                parts.push(trimmed(start, comment.take().unwrap_or(at)));
                statements.push(std::mem::take(&mut parts));
                (start, closing) = (at + 1, None);
            }
            _ if !is_plain => closing = closing.filter(|&awaited| awaited != byte),
            b'>' if text[..at].ends_with('-') => {
                parts.push(trimmed(start, at - 1));
                start = at + 1;
            }
            b'#' => comment = Some(at),
            b'{' => closing = Some(b'}'),
            b'"' | b'\'' => closing = Some(byte),
            _ => {}
        }
    }
    statements
}
