//! Partial tree patterns: paths, shared nodes and an output, separated by `;` or line ends.

use super::constraints::{Cursor, Qualifier};
use crate::base::error::{Error, Result};
use crate::base::limits::PARTIAL_NODES;
use crate::base::span::Span;

#[derive(Clone, Debug, Default)]
pub(crate) struct Query<'a> {
    pub paths: Vec<PathClause<'a>>,
    /// `c[p1] = c[p2]`
    pub sharing: Vec<[Reference<'a>; 2]>,
    pub output: Option<OutputClause<'a>>,
}

/// `p1: a -> b, a => c, d`
#[derive(Clone, Debug)]
pub(crate) struct PathClause<'a> {
    pub label: Label<'a>,
    pub items: Vec<Item<'a>>,
}

/// A bare node, or nodes joined by arrows.
#[derive(Clone, Debug)]
pub(crate) struct Item<'a> {
    /// `None` is `^`.
    pub first: Option<Node<'a>>,
    pub steps: Vec<(Axis, Node<'a>)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Axis {
    /// `->`
    Child,
    /// `=>`
    Descendant,
}

impl Axis {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Child => "->",
            Self::Descendant => "=>",
        }
    }
}

/// `a` or `a{x, "y z"}`
#[derive(Clone, Debug)]
pub(crate) struct Node<'a> {
    pub name: ElementName<'a>,
    pub values: Option<Vec<String>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ElementName<'a> {
    pub qualifier: Qualifier<'a>,
    pub local: &'a str,
    pub span: Span,
}

/// The name of a path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Label<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// `c[p1]`
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reference<'a> {
    pub name: ElementName<'a>,
    pub path: Label<'a>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum OutputClause<'a> {
    Path(Label<'a>),
    Node(Reference<'a>),
}

/// Checks the grammar only: whether the names in a clause are declared is for the caller.
pub(crate) fn parse_partial(text: &str) -> Result<Query<'_>> {
    let at = text.len() - text.trim_start_matches('\u{feff}').len();
    let mut parser = Parser {
        cursor: Cursor { text, at },
        query: Query::default(),
    };
    parser.clauses().map_err(|error| error.in_text(text))?;
    Ok(parser.query)
}

/// Whether a value may be written without quotes, in this syntax and in the plainest dialect.
pub(crate) fn is_bare_value(value: &str) -> bool {
    !value.is_empty() && (value.bytes()).all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    query: Query<'a>,
}

impl<'a> Parser<'a> {
    fn clauses(&mut self) -> Result<()> {
        loop {
            if self.cursor.eat(";") {
                continue;
            }
            if !self.cursor.at_line_end() {
                self.clause()?;
            } else if !self.cursor.next_line() {
                break;
            }
        }
        if self.query.paths.is_empty() {
            return Err(self.expected("a path, such as `p1: a => b`"));
        }
        Ok(())
    }

    /// `p1:a` starts a path and `p:a[` a sharing clause, so only what follows a name decides.
    fn clause(&mut self) -> Result<()> {
        let start = self.cursor.at;
        let is_sharing = self.element_name().is_ok() && self.cursor.eat("[");
        self.cursor.at = start;
        let may_follow = if is_sharing {
            self.sharing()?;
            "`=`, `;` or the end of the line"
        } else {
            let label = self.label("a path, a shared node or `output`")?;
            if self.cursor.eat(":") {
                self.path(label)?;
                "`->`, `=>`, `,`, `;` or the end of the line"
            } else if label.text == "output" {
                self.output(label.span)?;
                "`;` or the end of the line"
            } else {
                return Err(self.expected("`:` after the name of a path, as in `p1: a => b`"));
            }
        };
        if self.cursor.at_line_end() || self.cursor.eat(";") {
            return Ok(());
        }
        Err(self.expected(may_follow))
    }

    fn path(&mut self, label: Label<'a>) -> Result<()> {
        let mut items = vec![self.item()?];
        while self.cursor.eat(",") {
            items.push(self.item()?);
        }
        if self.query.paths.len() == PARTIAL_NODES {
            return Err(too_many_nodes().at(label.span));
        }
        self.query.paths.push(PathClause { label, items });
        Ok(())
    }

    fn item(&mut self) -> Result<Item<'a>> {
        let is_root = self.cursor.eat("^");
        let first = if is_root { None } else { Some(self.node()?) };
        let mut steps = Vec::new();
        while let Some(axis) =
            ([Axis::Child, Axis::Descendant].into_iter()).find(|it| self.cursor.eat(it.symbol()))
        {
            steps.push((axis, self.node()?));
        }
        if is_root && steps.is_empty() {
            return Err(self.expected("`->` or `=>` after `^`"));
        }
        Ok(Item { first, steps })
    }

    fn node(&mut self) -> Result<Node<'a>> {
        let name = self.element_name()?;
        if !self.cursor.eat("{") {
            return Ok(Node { name, values: None });
        }
        let mut values = vec![self.value()?];
        while self.cursor.eat(",") {
            values.push(self.value()?);
        }
        if !self.cursor.eat("}") {
            return Err(self.expected("`,` or `}` (put other values in quotes)"));
        }
        let values = Some(values);
        Ok(Node { name, values })
    }

    fn value(&mut self) -> Result<String> {
        if let Some(quote) = ["\"", "'"].into_iter().find(|it| self.cursor.eat(it)) {
            return self.quoted(quote);
        }
        let rest = self.cursor.rest();
        let ends = |next: char| !next.is_alphanumeric() && !"_-.".contains(next);
        let length = rest.find(ends).unwrap_or(rest.len());
        if length == 0 {
            return Err(self.expected("a value"));
        }
        self.cursor.at += length;
        Ok(rest[..length].to_owned())
    }

    /// As in XPath, a doubled quote stands for one.
    fn quoted(&mut self, quote: &str) -> Result<String> {
        let opening = Span::new(self.cursor.at - 1, self.cursor.at);
        let mut value = String::new();
        loop {
            let Some((part, after)) = self.cursor.rest().split_once(quote) else {
                return Err(Error::syntax("this quote is never closed", opening));
            };
            value.push_str(part);
            self.cursor.at += part.len() + 1;
            if !after.starts_with(quote) {
                return Ok(value);
            }
            value.push_str(quote);
            self.cursor.at += 1;
        }
    }

    fn sharing(&mut self) -> Result<()> {
        let mut last = self.reference()?;
        if !self.cursor.eat("=") {
            return Err(self.expected("`=`, as in `c[p1] = c[p2]`"));
        }
        loop {
            let next = self.reference()?;
            self.query.sharing.push([last, next]);
            last = next;
            if !self.cursor.eat("=") {
                return Ok(());
            }
        }
    }

    fn output(&mut self, keyword: Span) -> Result<()> {
        let start = self.cursor.at;
        let is_node = self.element_name().is_ok() && self.cursor.eat("[");
        self.cursor.at = start;
        let output = if is_node {
            OutputClause::Node(self.reference()?)
        } else {
            OutputClause::Path(self.label("a path such as `p1`, or a node such as `b[p1]`")?)
        };
        match self.query.output.replace(output) {
            Some(_) => Err(Error::syntax("a pattern has only one output", keyword)),
            None => Ok(()),
        }
    }

    fn reference(&mut self) -> Result<Reference<'a>> {
        let name = self.element_name()?;
        if !self.cursor.eat("[") {
            return Err(self.expected("`[` and the name of a path"));
        }
        let path = self.label("the name of a path")?;
        if !self.cursor.eat("]") {
            return Err(self.expected("`]`"));
        }
        Ok(Reference { name, path })
    }

    fn label(&mut self, what: &str) -> Result<Label<'a>> {
        self.cursor.skip_blanks();
        let start = self.cursor.at;
        match self.cursor.word() {
            "" => Err(self.expected(what)),
            text => Ok(Label {
                text,
                span: Span::new(start, self.cursor.at),
            }),
        }
    }

    fn element_name(&mut self) -> Result<ElementName<'a>> {
        let first = self.label("the name of an element")?;
        let rest = self.cursor.rest();
        let braced = rest.strip_prefix('{').filter(|_| first.text == "Q");
        let qualified = match braced.and_then(|it| it.split_once('}')) {
            Some((uri, _)) => Some((Qualifier::Uri(uri), uri.len() + 2)),
            None => (rest.starts_with(':')).then_some((Qualifier::Prefix(first.text), 1)),
        };
        if let Some((qualifier, length)) = qualified {
            self.cursor.at += length;
            let local = self.cursor.word();
            if !local.is_empty() {
                let span = Span::new(first.span.start, self.cursor.at);
                return Ok(ElementName {
                    qualifier,
                    local,
                    span,
                });
            }
            // `Q{x}` with no name after it is an element with a value.
            self.cursor.at = first.span.end;
        }
        Ok(ElementName {
            qualifier: Qualifier::None,
            local: first.text,
            span: first.span,
        })
    }

    fn expected(&self, what: &str) -> Error {
        let hint = match self.cursor.rest().chars().next() {
            Some('‘' | '’' | '“' | '”' | '„') => " (this is a curly quote; type ' or \")",
            Some('→' | '⇒') => " (type arrows as `->` and `=>`)",
            Some('^') => " (`^` stands only at the left of an arrow)",
            Some('@' | '*') => " (partial patterns have no attributes and no wildcards)",
            _ => "",
        };
        self.cursor.expected(&format!("{what}{hint}"))
    }
}

pub(crate) fn too_many_nodes() -> Error {
    Error::limit(format!(
        "the partial pattern has more than {PARTIAL_NODES} nodes"
    ))
}
