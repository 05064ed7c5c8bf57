//! Random DTDs over the names a to d, with a validator that shares no code with the product.

use std::collections::BTreeSet;

use fastrand::Rng;

pub const NAMES: [&str; 4] = ["a", "b", "c", "d"];

enum Model {
    Name(&'static str),
    Sequence(Vec<Model>),
    Choice(Vec<Model>),
    Marked(Box<Model>, char),
}

impl Model {
    fn random(random: &mut Rng, depth: usize) -> Self {
        let parts = |random: &mut Rng| {
            (0..random.usize(2..4))
                .map(|_| Self::random(random, depth - 1))
                .collect()
        };
        let model = match random.u8(..3) {
            0 if depth > 0 => Self::Sequence(parts(random)),
            1 if depth > 0 => Self::Choice(parts(random)),
            _ => Self::Name(NAMES[random.usize(..4).max(random.usize(..4))]),
        };
        match random
            .choice("??*+   ".chars().collect::<Vec<_>>())
            .unwrap()
        {
            ' ' => model,
            mark => Self::Marked(model.into(), mark),
        }
    }

    fn text(&self) -> String {
        let joined = |parts: &[Self], separator| {
            parts
                .iter()
                .map(Self::text)
                .collect::<Vec<_>>()
                .join(separator)
        };
        match self {
            Self::Name(name) => format!("({name})"),
            Self::Sequence(parts) => format!("({})", joined(parts, ", ")),
            Self::Choice(parts) => format!("({})", joined(parts, " | ")),
            Self::Marked(model, mark) => format!("{}{mark}", model.text()),
        }
    }

    /// The positions in `word` at which a match from `start` may end.
    fn ends(&self, word: &[&str], start: usize) -> BTreeSet<usize> {
        let after = |model: &Self, starts: &BTreeSet<usize>| -> BTreeSet<_> {
            starts.iter().flat_map(|&at| model.ends(word, at)).collect()
        };
        match self {
            Self::Name(name) => {
                BTreeSet::from_iter((word.get(start) == Some(name)).then_some(start + 1))
            }
            Self::Sequence(parts) => parts
                .iter()
                .fold([start].into(), |starts, part| after(part, &starts)),
            Self::Choice(parts) => parts
                .iter()
                .flat_map(|part| part.ends(word, start))
                .collect(),
            Self::Marked(model, mark) => {
                let mut ends = model.ends(word, start);
                for _ in word.iter().filter(|_| *mark != '?') {
                    ends.extend(after(model, &ends));
                }
                ends.extend((*mark != '+').then_some(start));
                ends
            }
        }
    }
}

struct Element {
    /// Absent for `EMPTY`.
    model: Option<Model>,
    /// The values that `@x` may have, `None` standing for its absence.
    values: &'static [Option<&'static str>],
}

pub struct SmallDtd {
    elements: Vec<Element>,
    pub root: Option<&'static str>,
    pub text: String,
}

const ATTRIBUTES: [(&str, &[Option<&str>]); 5] = [
    ("", &[None]),
    ("", &[None]),
    ("x (1 | 2) #IMPLIED", &[None, Some("1"), Some("2")]),
    ("x (1 | 2) #REQUIRED", &[Some("1"), Some("2")]),
    ("x CDATA #FIXED '1'", &[None, Some("1")]),
];

impl SmallDtd {
    pub fn random(random: &mut Rng) -> Self {
        let mut text = String::new();
        let elements = NAMES.map(|name| {
            let is_empty = random.u8(..6) < if name == "d" { 5 } else { 1 };
            let model = (!is_empty).then(|| Model::random(random, 2));
            let (declaration, values) = random.choice(ATTRIBUTES).unwrap();
            let content = model.as_ref().map_or("EMPTY".to_owned(), Model::text);
            text += &format!("<!ELEMENT {name} {content}> <!ATTLIST {name} {declaration}>\n");
            Element { model, values }
        });
        Self {
            elements: elements.into(),
            root: random.bool().then_some("a"),
            text,
        }
    }

    fn element(&self, name: &str) -> Option<&Element> {
        NAMES
            .iter()
            .position(|known| *known == name)
            .map(|index| &self.elements[index])
    }

    fn allows(&self, name: &str, children: &[&str]) -> bool {
        match self.element(name).map(|element| &element.model) {
            Some(Some(model)) => model.ends(children, 0).contains(&children.len()),
            Some(None) => children.is_empty(),
            None => false,
        }
    }

    pub fn validates(&self, xml: &str) -> bool {
        let document = roxmltree::Document::parse(xml).unwrap();
        let is_valid = |node: roxmltree::Node| {
            let children: Vec<_> = node
                .children()
                .filter(|it| it.is_element())
                .map(|it| it.tag_name().name())
                .collect();
            let texts_are_blank = node
                .children()
                .filter(|it| it.is_text())
                .all(|it| it.text().unwrap().trim().is_empty());
            self.allows(node.tag_name().name(), &children)
                && self.element(node.tag_name().name()).is_some_and(|element| {
                    element.values.contains(&node.attribute("x"))
                        && (element.model.is_some() || !node.has_children())
                })
                && node.attributes().all(|attribute| attribute.name() == "x")
                && texts_are_blank
        };
        self.root
            .is_none_or(|root| document.root_element().has_tag_name(root))
            && document
                .descendants()
                .filter(|node| node.is_element())
                .all(is_valid)
    }

    /// The valid documents of up to five elements, smallest first, cut off if they are very many.
    pub fn documents(&self) -> Vec<String> {
        const OF_EACH_SIZE: usize = 120;
        // By their number of elements: the valid trees, and the sequences of those.
        let mut trees: Vec<Vec<(&str, String)>> = vec![Vec::new()];
        let mut forests = vec![vec![(Vec::new(), String::new())]];
        for size in 1..=5 {
            let mut valid = Vec::new();
            for (name, element) in NAMES.into_iter().zip(&self.elements) {
                let contents = forests[size - 1]
                    .iter()
                    .filter(|(names, _)| self.allows(name, names));
                for (_, content) in contents.take(OF_EACH_SIZE / 4) {
                    for value in element.values {
                        let attribute = value
                            .map(|value| format!(" x='{value}'"))
                            .unwrap_or_default();
                        valid.push((name, format!("<{name}{attribute}>{content}</{name}>")));
                    }
                }
            }
            trees.push(valid);
            let mut longer = Vec::new();
            for first in (1..=size).filter(|_| size < 5) {
                for (name, xml) in &trees[first] {
                    let rests = forests[size - first].iter().take(OF_EACH_SIZE);
                    longer.extend(rests.map(|(names, rest)| {
                        ([&[*name], &names[..]].concat(), format!("{xml}{rest}"))
                    }));
                }
            }
            forests.push(longer);
        }
        let rooted = trees
            .into_iter()
            .flatten()
            .filter(|(name, _)| self.root.is_none_or(|root| root == *name));
        rooted.map(|(_, xml)| xml).collect()
    }

    pub fn builder(&self) -> espalier::KnowledgeBuilder {
        self.root
            .into_iter()
            .fold(crate::schema(&self.text), |builder, root| {
                builder.root(root)
            })
    }
}
