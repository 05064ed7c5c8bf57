//! From the text of a partial pattern to a [`Pattern`].

use rustc_hash::FxHashMap;

use super::alphabet::Alphabet;
use super::pattern::{Arrow, Dim, Fact, Output, Pattern, ROOT, Target};
use crate::base::error::{Error, Result};
use crate::base::limits::PARTIAL_NODES;
use crate::base::name::Name;
use crate::syntax::constraints::Qualifier;
use crate::syntax::partial::{
    ElementName, Label, Node, OutputClause, PathClause, Query, Reference, parse_partial,
    too_many_nodes,
};

/// What is trimmed from both ends of an element's own text.
pub(super) const XML_WHITESPACE: [char; 4] = [' ', '\t', '\r', '\n'];

pub(super) fn read(text: &str, alphabet: &mut Alphabet) -> Result<Pattern> {
    let query = parse_partial(text)?;
    let mut lowering = Lowering {
        alphabet,
        pattern: Pattern::default(),
        paths: FxHashMap::default(),
    };
    (lowering.query(&query)).map_err(|error| error.in_text(text))?;
    Ok(lowering.pattern)
}

struct Lowering<'a, 'b> {
    alphabet: &'a mut Alphabet<'b>,
    pattern: Pattern,
    paths: FxHashMap<&'a str, usize>,
}

impl<'a> Lowering<'a, '_> {
    fn query(&mut self, query: &Query<'a>) -> Result<()> {
        for clause in &query.paths {
            self.path(clause)?;
        }
        for [one, other] in &query.sharing {
            let ((path, dim), (other_path, other_dim)) = (self.find(one)?, self.find(other)?);
            if dim != other_dim {
                let message = "only nodes of the same name can be shared";
                return Err(Error::syntax(message, one.name.span.to(other.name.span)));
            }
            self.pattern.add(&Fact::Same(dim, path, other_path));
        }
        let (path, node) = match &query.output {
            None => (0, None),
            Some(OutputClause::Path(label)) => (self.find_path(label)?, None),
            Some(OutputClause::Node(node)) => self.find(node).map(|it| (it.0, Some(it.1)))?,
        };
        self.pattern.output = Output { path, node };
        Ok(())
    }

    fn path(&mut self, PathClause { label, items }: &PathClause<'a>) -> Result<()> {
        let path = self.pattern.add_path(label.text);
        if self.paths.insert(label.text, path).is_some() {
            let message = format!("the path `{}` is declared twice", label.text);
            return Err(Error::syntax(message, label.span));
        }
        for item in items {
            let mut upper = match &item.first {
                Some(node) => self.node(path, node)?,
                None => ROOT,
            };
            for (axis, node) in &item.steps {
                let lower = self.node(path, node)?;
                (self.pattern).add(&Fact::Arrow(path, Arrow::new(upper, *axis, lower)));
                upper = lower;
            }
        }
        Ok(())
    }

    fn node(&mut self, path: usize, node: &Node) -> Result<Dim> {
        let dim = self.dim(&node.name);
        self.pattern.add(&Fact::On(path, dim));
        // No class has been merged yet, so there is one for each node.
        if self.pattern.values.len() > PARTIAL_NODES {
            return Err(too_many_nodes().at(node.name.span));
        }
        if let Some(values) = &node.values {
            let possible = values.iter().filter(|value| can_be_own_text(value));
            let numbers = possible.map(|value| self.alphabet.add_value(value));
            (self.pattern).add(&Fact::Valued(path, dim, numbers.collect()));
        }
        Ok(dim)
    }

    fn dim(&mut self, name: &ElementName) -> Dim {
        let namespaces = self.alphabet.namespaces;
        self.alphabet.add_name(match name.qualifier {
            Qualifier::None => namespaces.element_name(None, name.local),
            Qualifier::Prefix(prefix) => namespaces.element_name(Some(prefix), name.local),
            Qualifier::Uri(uri) => Name::new(uri, name.local),
        })
    }

    fn find_path(&self, label: &Label) -> Result<usize> {
        self.paths
            .get(label.text)
            .copied()
            .ok_or_else(|| Error::syntax(format!("there is no path `{}`", label.text), label.span))
    }

    fn find(&mut self, Reference { name, path: label }: &Reference) -> Result<(usize, Dim)> {
        let (path, dim) = (self.find_path(label)?, self.dim(name));
        if self.pattern.node(path, dim).is_none() {
            let spelled = self.alphabet.spell(dim);
            let message = format!("the path `{}` has no node `{spelled}`", label.text);
            return Err(Error::syntax(message, name.span));
        }
        Ok((path, dim))
    }
}

/// A value with white space at an end, or with a character that XML forbids, matches nothing.
fn can_be_own_text(value: &str) -> bool {
    let is_legal = |it| matches!(it, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..);
    value.trim_matches(XML_WHITESPACE) == value && value.chars().all(is_legal)
}
