//! The closure derives what it should, and nothing that some document contradicts.

use espalier::{Knowledge, Options, Reasoner};
use fastrand::Rng;

use crate::closed;
use crate::common::proofs::Checker;

/// Constraints with `;` for line ends, and a line of their closure.
const FOLLOWS: &[(&str, &str)] = &[
    ("a -> b", "a => b"),
    ("a => b; b => c", "a => c"),
    ("a <= b; b <= c", "a <= c"),
    ("a <= b; b -> c", "a -> c"),
    ("a <= b; b => c", "a => c"),
    ("a -> b; b <= c", "a -> c"),
    ("a => b; b <= c", "a => c"),
    ("a -> b; b -> @c", "a => @c"),
    ("b ~ a; b ~ c", "a ~ c"),
    ("a -> b; c ~ b", "a -> c"),
    ("a => b; b ~ c", "a => c"),
    ("a <= b; b ~ c; c -> c; r <== a", "# no document has a"),
    ("a ~ b; b <= a2; a2 ~ c; c <= a", "a ~ c"),
    ("a ~ b; b <= c; c ~ d; d <= a", "a ~ c"),
    ("a ~ b; b <= c; c <= b", "a ~ c"),
    ("a -> b; a: b -> c", "a -> c"),
    ("d <= a; d -> b; a: b -> c", "d -> c"),
    ("a -> b; a -> c; a -> d; a: b, c, d -> e", "a -> e"),
    ("a -> b; a: b, b -> e", "a -> e"),
    ("a <- b; c <= b", "a <- c"),
    ("a <- b; a <= c", "c <- b"),
    ("a <- b; b <== c", "a <== c"),
    ("a <== b; c <= b", "a <== c"),
    ("a <== b; a <= c", "c <== b"),
    ("a -> b; b <= a", "# no document has a"),
    ("a -> b; a ~ b", "# no document has a"),
    ("a <- b; b <- a", "# no document has a"),
    ("a => b; b -> b", "# no document has a"),
    ("a <= b; b -> b", "# no document has a"),
    ("a <- @b; a -> a", "# no document has @b"),
    ("r <== a; a ~ b; b -> b", "# no document has a"),
];

const DOES_NOT_FOLLOW: &[(&str, &str)] = &[
    ("a => b", "a -> b"),
    ("a <= b; a -> c", "b -> c"),
    ("a -> c; b <= c", "a -> b"),
    ("a <= b; b ~ c", "a ~ c"),
    ("a => b; a: b -> c", "a => c"),
    ("a -> b; a -> d; a: b, c, d -> e", "a -> e"),
    ("a -> b; a -> d; a: b, c, b, d -> e", "a -> e"),
    ("a -> b", "a <- b"),
    ("a <= b; b <= a", "# no document has a"),
    ("a => b; a: b -> a", "# no document has a"),
    ("a <= b; a -> a", "# no document has b"),
    ("a ~ b; b -> b", "# no document has a"),
    ("a -> b; a <- b", "# no document has a"),
];

fn has_line(constraints: &str, line: &str) -> bool {
    let file = closed(&constraints.replace(';', "\n")).to_constraint_file();
    file.lines().any(|it| it == line)
}

#[test]
fn implied_constraints_are_derived() {
    for (constraints, line) in FOLLOWS {
        assert!(has_line(constraints, line), "{constraints}: {line}");
    }
}

#[test]
fn others_are_not() {
    for (constraints, line) in DOES_NOT_FOLLOW {
        assert!(!has_line(constraints, line), "{constraints}: {line}");
    }
}

const NAMES: [&str; 4] = ["a", "b", "c", "@x"];
const ATTRIBUTE: usize = 3;

/// The name and the parent of each node. The first is the document element.
type Tree = Vec<(usize, Option<usize>)>;

fn trees(nodes: usize) -> Vec<Tree> {
    let mut all: Vec<Tree> = (0..ATTRIBUTE).map(|name| vec![(name, None)]).collect();
    let mut next = 0;
    while all[next].len() < nodes {
        let tree = all[next].clone();
        let parents = (0..tree.len()).filter(|&parent| tree[parent].0 != ATTRIBUTE);
        let leaves =
            parents.flat_map(|parent| (0..NAMES.len()).map(move |name| (name, Some(parent))));
        // Nodes come in order of parent and then name, so most trees come once.
        let (last_name, last_parent) = tree[tree.len() - 1];
        let is_in_order = |&(name, parent): &_| {
            (parent, name) >= (last_parent, last_name + usize::from(last_name == ATTRIBUTE))
        };
        all.extend(
            leaves
                .filter(is_in_order)
                .map(|leaf| [&tree[..], &[leaf]].concat()),
        );
        next += 1;
    }
    all
}

/// A line of a constraint file, over the indexes of [`NAMES`].
struct Line {
    names: Vec<usize>,
    operator: &'static str,
}

impl Line {
    fn parse(text: &str) -> Self {
        let operators = ["#", ":", "->", "=>", "<==", "<=", "<-", "~"];
        let words = text.split([' ', ',', ':']);
        Self {
            names: (words.filter_map(|word| NAMES.iter().position(|name| *name == word))).collect(),
            operator: operators.into_iter().find(|it| text.contains(it)).unwrap(),
        }
    }

    /// By the definitions. `is_subtype[narrow][wide]` is reflexive and transitive.
    fn holds(&self, tree: &Tree, is_subtype: &[[bool; 4]; 4]) -> bool {
        let (first, last) = (self.names[0], self.names[self.names.len() - 1]);
        let is = |node: usize, name: usize| is_subtype[tree[node].0][name];
        let above = |node: usize| std::iter::successors(tree[node].1, |&it| tree[it].1);
        let named = |name| (0..tree.len()).filter(move |&node| is(node, name));
        let has = |node, name| named(name).any(|child| tree[child].1 == Some(node));
        match self.operator {
            "#" => named(first).next().is_none(),
            "->" => named(first).all(|node| has(node, last)),
            "=>" => named(first).all(|top| named(last).any(|it| above(it).any(|it| it == top))),
            "<=" => named(first).all(|node| is(node, last)),
            "~" => (0..tree.len()).all(|node| has(node, first) == has(node, last)),
            "<-" => named(last).all(|node| tree[node].1.is_some_and(|it| is(it, first))),
            "<==" => named(last).all(|node| above(node).any(|it| is(it, first))),
            _ => named(first).all(|node| {
                let present = &self.names[1..self.names.len() - 1];
                has(node, last) || !present.iter().all(|&name| has(node, name))
            }),
        }
    }
}

fn random_constraints(random: &mut Rng) -> String {
    let line = |_| {
        let [a, b] = [(); 2].map(|()| NAMES[random.usize(..ATTRIBUTE)]);
        let [x, y, z] = [(); 3].map(|()| NAMES[random.usize(..NAMES.len())]);
        match random.u8(0..9) {
            0 | 1 => format!("{a} -> {x}\n"),
            2 => format!("{a} => {x}\n"),
            3 => format!("{a} <= {b}\n"),
            4 => format!("{x} ~ {y}\n"),
            5 => format!("{a}: {x} -> {y}\n"),
            6 => format!("{a}: {x}, {y} -> {z}\n"),
            7 => format!("{a} <- {x}\n"),
            _ => format!("{a} <== {x}\n"),
        }
    };
    (0..4).map(line).collect()
}

fn subtypes(lines: &[Line]) -> [[bool; 4]; 4] {
    let mut is_subtype = std::array::from_fn(|one| std::array::from_fn(|other| one == other));
    for line in lines
        .iter()
        .filter(|it| it.operator == "<=")
        .cycle()
        .take(16)
    {
        for row in &mut is_subtype {
            let row: &mut [bool; 4] = row;
            row[line.names[1]] |= row[line.names[0]];
        }
    }
    is_subtype
}

#[test]
fn no_small_document_contradicts_the_closure() {
    let (trees, mut models) = (trees(4), 0);
    for seed in 0..400 {
        let text = random_constraints(&mut Rng::with_seed(seed));
        let stated: Vec<_> = text.lines().map(Line::parse).collect();
        let is_subtype = subtypes(&stated);
        let file = closed(&text).to_constraint_file();
        let derived: Vec<_> = file.lines().map(|it| (it, Line::parse(it))).collect();
        for tree in &trees {
            let obeys = stated.iter().all(|line| line.holds(tree, &is_subtype));
            let broken = derived
                .iter()
                .find(|(_, line)| !line.holds(tree, &is_subtype));
            assert_eq!(
                obeys,
                broken.is_none(),
                "{text}{:?} on {tree:?}",
                broken.map(|it| it.0)
            );
            models += usize::from(obeys);
        }
    }
    assert!(models > 5_000, "{models}");
}

#[test]
fn the_printed_closure_is_closed() {
    for seed in 0..200 {
        let file = closed(&random_constraints(&mut Rng::with_seed(seed))).to_constraint_file();
        assert_eq!(closed(&file).to_constraint_file(), file);
    }
}

#[test]
fn every_closed_fact_has_a_proof_that_replays() {
    let checker = Checker::new(&[]);
    let mut options = Options::default();
    options.explain = true;
    for seed in 0..40 {
        let knowledge = closed(&random_constraints(&mut Rng::with_seed(seed)));
        let reasoner = Reasoner::with_knowledge(options.clone(), knowledge);
        let ((), tables) = reasoner.facts(&[], |_| Ok(())).unwrap();
        assert!(tables.len() > 2);
        for tuple in tables.iter().flat_map(|table| &table.tuples) {
            let proof = serde_json::to_value(tuple.proof.as_ref().unwrap()).unwrap();
            checker.replay(&proof, &[]).unwrap();
        }
    }
}

#[test]
fn a_long_cycle_empties_every_name() {
    let line = |index| format!("n{index} -> n{}\n", (index + 1) % 250);
    let builder = Knowledge::builder().constraints("c", (0..250).map(line).collect::<String>());
    assert_eq!(builder.build().unwrap().empty_names().len(), 250);
}

#[test]
fn what_rules_derive_is_closed_and_printed() {
    let rules = r#"empty("b"); co_occurs("p", "Q{}q"); required_sibling("r", "q", "s");
        required_child("r", "p"); required_parent("u", "v"); required_ancestor("t", "u");
        subtype(name, "holder") <-- required_child(name, "s");"#;
    let builder = Knowledge::builder().constraints("c", "a <= b");
    let knowledge = builder.rules("f", rules).build().unwrap();
    assert_eq!(knowledge.empty_names(), ["a", "b"]);
    for line in ["p ~ q", "r -> s", "t <== v", "r <= holder"] {
        assert!(
            knowledge.constraints().iter().any(|it| it == line),
            "{line}"
        );
    }
    assert_eq!(
        closed(&knowledge.to_constraint_file()).empty_names(),
        ["a", "b"]
    );
}

#[test]
fn a_declaration_hides_a_built_in_relation_only_if_it_differs() {
    let rules = r#"relation required_child(String, &str); required_child("a", "b");
        relation subtype(Name, Number); subtype("a", 1);"#;
    let knowledge = Knowledge::builder().rules("f", rules).build().unwrap();
    assert_eq!(knowledge.constraints(), ["a -> b", "a => b"]);
}
