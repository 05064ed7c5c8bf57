//! A partial pattern as a union of XPath expressions, one for each of its trees.
//!
//! Clusters are independent, so those without the output become predicates and are not multiplied.

use super::alphabet::Alphabet;
use super::model::Model;
use super::pattern::{Axis, Pattern};
use super::world::{Timed, World};
use super::{clusters, explain, search};
use crate::base::answer::Rewrite;
use crate::base::budget::deeper;
use crate::base::error::{Error, Result};
use crate::base::limits::PARTIAL_UNION_BYTES;
use crate::base::options::XPathVersion;

pub(super) fn rewrite(pattern: &Pattern, version: XPathVersion, world: World) -> Result<Rewrite> {
    let mut writer = Writer {
        alphabet: world.alphabet,
        version,
        bytes: 0,
        steps: 0,
    };
    let union = (writer.union(pattern, world)).map_err(|stop| Error::limit(stop.reason()))?;
    if writer.bytes > PARTIAL_UNION_BYTES {
        return Err(Error::limit(format!(
            "the union is longer than {} MiB; order more of the nodes, or give a graph",
            PARTIAL_UNION_BYTES >> 20
        )));
    }
    let pieces = if world.graph.is_some() {
        "dimension tree"
    } else {
        "component tree pattern"
    };
    let sentence = format!("Each branch of the union is one {pieces}.");
    let nothing = if version == XPathVersion::V1_0 {
        "/.."
    } else {
        "()"
    };
    Ok(Rewrite {
        size_before: pattern.size().0,
        size: if union.is_some() { writer.steps } else { 0 },
        empty: union.is_none(),
        query: union.unwrap_or_else(|| nothing.to_owned()),
        explanation: world
            .explain
            .then(|| explain::explanation(vec![sentence], None, pattern, world)),
        ..Rewrite::default()
    })
}

struct Writer<'a> {
    alphabet: &'a Alphabet<'a>,
    version: XPathVersion,
    bytes: usize,
    steps: usize,
}

impl Writer<'_> {
    /// `None` if the pattern has no answer.
    fn union(&mut self, pattern: &Pattern, world: World) -> Timed<Option<String>> {
        if search::model(pattern, &[], world)?.is_none() {
            return Ok(None);
        }
        let pattern = clusters::without_valid(pattern, world)?;
        let sides = clusters::side_clusters(&pattern);
        let main = pattern.filtered(|path, _, _| !sides.iter().any(|it| it.contains(&path)));
        let mut branches = self.trees(&main, world)?;
        let mut union = match branches.len() {
            1 => branches.remove(0),
            _ if sides.is_empty() => branches.join(" | "),
            _ => format!("({})", branches.join(" | ")),
        };
        for side in sides {
            union += &format!("[{}]", self.trees(&pattern.part(&side), world)?.join(" | "));
        }
        Ok(Some(union))
    }

    /// Stops early once the limit is passed.
    fn trees(&mut self, cluster: &Pattern, world: World) -> Timed<Vec<String>> {
        let mut trees = Vec::new();
        search::all_models(cluster, world, &mut |tree| {
            let mut spine: Vec<_> = tree.upward(tree.answer()).collect();
            spine.reverse();
            let mut text = String::new();
            for (index, &element) in spine.iter().enumerate() {
                text += separator(tree, element);
                self.step(tree, element, spine.get(index + 1).copied(), &mut text);
            }
            self.bytes += text.len() + " | ".len();
            self.steps += tree.elements.len() - 1;
            trees.push(text);
            Ok(self.bytes <= PARTIAL_UNION_BYTES)
        })?;
        Ok(trees)
    }

    /// An element, with each child but `next` as a predicate.
    fn step(&self, tree: &Model, element: usize, next: Option<usize>, text: &mut String) {
        *text += &self.name_test(tree, element);
        if let Some(values) = &tree.elements[element].values {
            let tests: Vec<_> = values
                .iter()
                .map(|&it| self.value_test(self.alphabet.value(it)))
                .collect();
            *text += &format!("[{}]", tests.join(" or "));
        }
        for child in tree.children(element).filter(|&child| Some(child) != next) {
            *text += if tree.elements[child].axis == Axis::Child {
                "["
            } else {
                "[.//"
            };
            let mut last = child;
            loop {
                let next = tree.children(last).last();
                deeper(|| self.step(tree, last, next, text));
                let Some(next) = next else { break };
                *text += separator(tree, next);
                last = next;
            }
            *text += "]";
        }
    }

    fn name_test(&self, tree: &Model, element: usize) -> String {
        let dim = tree.elements[element].dim;
        let (name, spelled) = (self.alphabet.name(dim), self.alphabet.spell(dim));
        // XPath 1.0 has neither `Q{..}` nor a default namespace.
        let needs_uri =
            spelled.starts_with("Q{") || !spelled.contains(':') && !name.namespace.is_empty();
        match self.version {
            XPathVersion::V1_0 if name.namespace.is_empty() => name.local.clone(),
            XPathVersion::V1_0 if needs_uri => format!(
                "*[local-name() = '{}' and namespace-uri() = {}]",
                name.local,
                self.literal(&name.namespace)
            ),
            _ => spelled,
        }
    }

    /// Whether the element's own text is `value` once it is trimmed.
    fn value_test(&self, value: &str) -> String {
        const FIRST: &str = "text()[normalize-space()][1]";
        let length = value.chars().count();
        let (own_text, no_more) = match (self.version, length) {
            (_, 0) => return "not(text()[normalize-space()])".to_owned(),
            (XPathVersion::V3_1, _) => ("string-join(text(), '')".to_owned(), String::new()),
            // No text node is empty, so the value lies in at most `length` of them in a row.
            (XPathVersion::V1_0, _) => {
                let later =
                    (1..length).map(|it| format!("{FIRST}/following-sibling::text()[{it}]"));
                let parts: Vec<_> = [FIRST.to_owned()].into_iter().chain(later).collect();
                let rest = format!("{FIRST}/following-sibling::text()[position() >= {length}]");
                (
                    format!("concat({}, '')", parts.join(", ")),
                    format!(" and not({rest}[normalize-space()])"),
                )
            }
        };
        let collapsed = crate::xml::lexical::collapse_space(value);
        let mut test = format!(
            "normalize-space({own_text}) = {}{no_more}",
            self.literal(&collapsed)
        );
        if collapsed.contains(' ') {
            test += &format!(" and contains({own_text}, {})", self.literal(value));
        }
        test
    }

    fn literal(&self, text: &str) -> String {
        match self.version {
            _ if !text.contains('\'') => format!("'{text}'"),
            XPathVersion::V3_1 => format!("'{}'", text.replace('\'', "''")),
            XPathVersion::V1_0 => format!("concat('{}')", text.replace('\'', "', \"'\", '")),
        }
    }
}

fn separator(tree: &Model, element: usize) -> &'static str {
    match tree.elements[element].axis {
        Axis::Child => "/",
        Axis::Descendant => "//",
    }
}
