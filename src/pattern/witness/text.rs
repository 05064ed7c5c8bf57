//! Giving the nodes of a draft their values. That of an element is the text of all its descendants.

use super::draft::{Draft, Node};
use crate::base::budget::deeper;
use crate::pattern::logic::value::is_space;
use crate::pattern::search::strings::{meets, solutions};
use crate::xml::NodeKind;

/// Values that are tried for one element.
const MOST_VALUES: usize = 24;

/// Steps of splitting one value among descendants.
const MOST_SPLITS: usize = 4_000;

impl Node<'_> {
    fn allows(&self, value: &str) -> bool {
        meets(&self.demands, value) && self.values.is_none_or(|values| values.accepts(value))
    }

    /// Values that suit the node, best first. `usual` is for where nothing asks for another.
    fn suitable_values(&self, usual: &str) -> Vec<String> {
        let mut seeds = self
            .values
            .map(|values| values.samples())
            .unwrap_or_default();
        seeds.insert(0, usual.to_owned());
        let takes_any = !self.is_container() || self.parts.is_empty() && self.demands.is_empty();
        if let Some(seed) = seeds.iter().find(|seed| takes_any && self.allows(seed)) {
            return vec![seed.clone()];
        }
        let mut found = solutions(&self.demands, &seeds);
        found.retain(|value| self.allows(value));
        found
    }
}

/// One attempt to spread a value over the text nodes under an element.
struct Split<'d, 'a> {
    draft: &'d Draft<'a>,
    /// Text nodes that the model asked for may be left out.
    may_drop_text: bool,
    fuel: usize,
    plan: Vec<(usize, String)>,
}

impl Draft<'_> {
    /// Chooses all values, with `filler` where any will do.
    pub fn write_values(&mut self, filler: &str) {
        for position in self.subtree(0).into_iter().rev() {
            let node = &self.nodes[position];
            if node.is_container() {
                self.write_text(position, filler);
                continue;
            }
            let usual = if node.kind == NodeKind::Text && filler.is_empty() {
                "x"
            } else {
                filler
            };
            self.nodes[position].value = node
                .suitable_values(usual)
                .into_iter()
                .next()
                .unwrap_or_default();
        }
    }

    /// Whether the schema is sure to accept every value.
    pub fn has_valid_values(&self) -> bool {
        self.subtree(0).into_iter().all(|position| {
            let node = &self.nodes[position];
            let value = || {
                if node.is_container() {
                    self.string_value(position)
                } else {
                    node.value.clone()
                }
            };
            let is_blank = |&part: &usize| {
                self.nodes[part].kind != NodeKind::Text
                    || self.nodes[part].value.chars().all(is_space)
            };
            node.values.is_none_or(|values| values.accepts(&value()))
                && (node.takes_text || node.parts.iter().all(is_blank))
        })
    }

    fn string_value(&self, position: usize) -> String {
        let nodes = self
            .subtree(position)
            .into_iter()
            .map(|position| &self.nodes[position]);
        nodes
            .filter(|node| node.kind == NodeKind::Text)
            .map(|node| node.value.as_str())
            .collect()
    }

    fn write_text(&mut self, position: usize, filler: &str) {
        let node = &self.nodes[position];
        let is_leaf = node
            .parts
            .iter()
            .all(|&part| self.nodes[part].kind == NodeKind::Attribute);
        let wants_filler = is_leaf && node.takes_text && !filler.is_empty();
        if node.demands.is_empty() && node.values.is_none() && !wants_filler {
            return;
        }
        let current = if wants_filler {
            filler.to_owned()
        } else {
            self.string_value(position)
        };
        if !wants_filler && node.allows(&current) {
            return;
        }
        let values = node.suitable_values(&current);
        self.open_gaps(position);
        for may_drop_text in [false, true] {
            for value in values.iter().take(MOST_VALUES) {
                let mut split = Split {
                    draft: self,
                    may_drop_text,
                    fuel: MOST_SPLITS,
                    plan: Vec::new(),
                };
                if split.among(&self.nodes[position], &self.nodes[position].parts, value) {
                    for (text, value) in split.plan {
                        self.nodes[text].value = value;
                    }
                    return;
                }
            }
        }
    }

    /// Puts an empty text node wherever one could stand under the node and none does.
    fn open_gaps(&mut self, top: usize) {
        for position in self.subtree(top) {
            if !self.nodes[position].takes_text {
                continue;
            }
            let mut is_after_text = false;
            for part in std::mem::take(&mut self.nodes[position].parts)
                .into_iter()
                .map(Some)
                .chain([None])
            {
                let kind = part.map(|part| self.nodes[part].kind);
                if !is_after_text && !matches!(kind, Some(NodeKind::Text | NodeKind::Attribute)) {
                    self.add(position, Node::text(String::new()));
                }
                self.nodes[position].parts.extend(part);
                is_after_text = kind == Some(NodeKind::Text)
                    || is_after_text && kind == Some(NodeKind::Attribute);
            }
        }
    }
}

impl Split<'_, '_> {
    /// Whether these parts of `parent` can have this text between them.
    fn among(&mut self, parent: &Node<'_>, parts: &[usize], value: &str) -> bool {
        let draft = self.draft;
        let holds_text =
            |&part: &usize| matches!(draft.nodes[part].kind, NodeKind::Text | NodeKind::Element);
        let Some(first) = parts.iter().position(holds_text) else {
            return value.is_empty();
        };
        let (part, rest) = (parts[first], &parts[first + 1..]);
        let mut cuts: Vec<usize> = (0..=value.len())
            .filter(|&cut| value.is_char_boundary(cut))
            .collect();
        if !rest.iter().any(holds_text) {
            cuts = vec![value.len()];
        } else if !draft.nodes[part].demands.is_empty() {
            // A node that the model asks nothing of takes as little as it can.
            cuts.reverse();
        }
        let planned = self.plan.len();
        cuts.into_iter().any(|cut| {
            self.plan.truncate(planned);
            self.fuel = self.fuel.saturating_sub(1);
            let (own, remaining) = value.split_at(cut);
            self.fuel > 0
                && deeper(|| self.give(parent, part, own) && self.among(parent, rest, remaining))
        })
    }

    fn give(&mut self, parent: &Node<'_>, position: usize, value: &str) -> bool {
        let node = &self.draft.nodes[position];
        if node.kind == NodeKind::Element {
            return node.allows(value) && self.among(node, &node.parts, value);
        }
        self.plan.push((position, value.to_owned()));
        let may_stand = parent.takes_text || value.chars().all(is_space);
        may_stand && node.allows(value) || self.may_drop_text && value.is_empty()
    }
}
