//! Seeded generators of small documents and queries.

use std::collections::HashMap;

use fastrand::Rng;

/// How much of XPath a generator uses. Each level includes those before it.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    TreePatterns,
    ExactFragment,
    AllAxes,
    Values,
    Functions,
}

/// Queries from `queries.grammar`. They often repeat their own parts, so many are redundant.
pub struct Queries {
    random: Rng,
    /// Each template as many times as its weight.
    templates: HashMap<&'static str, Vec<&'static str>>,
    /// Parts of the current query, with their symbols.
    parts: Vec<(&'static str, String)>,
}

impl Queries {
    pub fn new(seed: u64, level: Level) -> Self {
        let mut templates = HashMap::<_, Vec<_>>::new();
        for mut line in include_str!("queries.grammar").lines() {
            let mut word = || {
                let word;
                (word, line) = line.trim_start().split_once(' ').unwrap_or_default();
                word
            };
            if let (symbol, Ok(least), Ok(weight)) = (word(), word().parse::<u8>(), word().parse())
                && least <= level as u8
            {
                templates
                    .entry(symbol)
                    .or_default()
                    .extend([line].repeat(weight));
            }
        }
        Self {
            random: Rng::with_seed(seed),
            templates,
            parts: Vec::new(),
        }
    }

    /// A query of the kind `select`, `test` or `match`. A depth of 6 gives about six steps.
    pub fn query(&mut self, kind: &'static str, depth: usize) -> String {
        self.parts.clear();
        self.expand(kind, depth)
    }

    /// A query that shares parts with the last one.
    pub fn related(&mut self, kind: &'static str, depth: usize) -> String {
        self.expand(kind, depth)
    }

    fn expand(&mut self, symbol: &'static str, depth: usize) -> String {
        let earlier: Vec<_> = self.parts.iter().filter(|(of, _)| *of == symbol).collect();
        if let Some((_, part)) = self
            .random
            .choice(earlier)
            .filter(|_| self.random.u8(..4) == 0)
        {
            return part.clone();
        }
        let templates = &self.templates[symbol];
        let must_end = depth == 0 && templates[0].contains('{');
        let mut pieces = templates[if must_end {
            0
        } else {
            self.random.usize(..templates.len())
        }]
        .split(['{', '}']);
        let mut text = pieces.next().unwrap().to_owned();
        while let (Some(inner), Some(after)) = (pieces.next(), pieces.next()) {
            text += &(self.expand(inner, depth.saturating_sub(1)) + after);
        }
        self.parts.push((symbol, text.clone()));
        text
    }
}

/// XML with this many elements, in the names and values that [`Queries`] use and one more of each.
pub fn document(random: &mut Rng, elements: usize) -> String {
    let value = |random: &mut Rng| ["1", "1", "2", "2", "12", "3"][random.usize(..6)];
    let name = ["a", "a", "a", "b", "b", "b", "c", "c", "d", "e"][random.usize(..10)];
    let mut xml = format!("<{name}");
    for attribute in ["x", "y"] {
        if random.u8(..3) == 0 {
            xml += &format!(" {attribute}='{}'", value(random));
        }
    }
    xml.push('>');
    let mut left = elements - 1;
    loop {
        match random.u8(..12) {
            0..3 => xml += value(random),
            3 => xml += "<!--1-->",
            _ => {}
        }
        if left == 0 {
            return format!("{xml}</{name}>");
        }
        let size = random.usize(1..=left);
        xml += &document(random, size);
        left -= size;
    }
}
