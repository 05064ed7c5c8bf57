//! Tree patterns against a judge that shares no code with the product: canonical documents.

use fastrand::Rng;

use crate::{by_method, reasoner};

const NAMES: [char; 5] = ['a', 'b', 'c', 'd', 'e'];
/// The name that nothing mentions, and the mark of the output.
const FRESH: char = 'z';
const OUTPUT: char = '!';

/// A pattern, or a document if it has no `*` and no descendant edge.
#[derive(Clone, Debug)]
struct Tree {
    name: char,
    is_descendant: bool,
    below: Vec<Tree>,
}

#[derive(Clone, Copy, Debug)]
enum Constraint {
    Child(char, char),
    Descendant(char, char),
    Subtype(char, char),
    Partner(char, char),
    Sibling(char, char, char),
}

impl Tree {
    fn new(name: char, is_descendant: bool, below: Vec<Tree>) -> Self {
        Self {
            name,
            is_descendant,
            below,
        }
    }

    fn random(random: &mut Rng, size: usize, names: &[char]) -> Self {
        let (mut left, mut below) = (size - 1, Vec::new());
        while left > 0 {
            let part = random.usize(1..=left);
            below.push(Self::random(random, part, names));
            left -= part;
        }
        Self::new(
            names[random.usize(..names.len())],
            random.u8(..3) == 0,
            below,
        )
    }

    /// Reads `/r[a[.//b]/c]` and the like. The output is the first step.
    fn parse(text: &str) -> Self {
        fn step(text: &mut &str) -> Tree {
            let is_descendant = text.trim_start_matches('.').starts_with("//");
            *text = text.trim_start_matches(['.', '/']);
            let mut tree = Tree::new(text.chars().next().unwrap(), is_descendant, Vec::new());
            *text = &text[1..];
            while let Some(rest) = text.strip_prefix('[') {
                *text = rest;
                tree.below.push(step(text));
                *text = &text[1..];
            }
            tree.below.extend(text.starts_with('/').then(|| step(text)));
            tree
        }
        let mut tree = step(&mut &*text);
        tree.below.push(Tree::new(OUTPUT, false, Vec::new()));
        tree
    }

    fn print(&self) -> String {
        let predicate = |branch: &Tree| {
            format!(
                "[{}{}]",
                if branch.is_descendant { ".//" } else { "" },
                branch.print()
            )
        };
        self.name.to_string() + &self.below.iter().map(predicate).collect::<String>()
    }

    fn matches(&self, node: &Tree, constraints: &[Constraint]) -> bool {
        fn holds(branch: &Tree, node: &Tree, constraints: &[Constraint]) -> bool {
            node.below.iter().any(|child| {
                branch.matches(child, constraints)
                    || branch.is_descendant && holds(branch, child, constraints)
            })
        }
        let is_passed =
            self.name == '*' && node.name != OUTPUT || passes(node.name, self.name, constraints);
        is_passed
            && self
                .below
                .iter()
                .all(|branch| holds(branch, node, constraints))
    }

    /// The documents in which each descendant edge has one of these numbers of fresh elements.
    fn documents(&self, gaps: &[usize]) -> Vec<Tree> {
        let mut documents = vec![Self::new(
            if self.name == '*' { FRESH } else { self.name },
            false,
            Vec::new(),
        )];
        for branch in &self.below {
            let gaps_here = if branch.is_descendant { gaps } else { &[0] };
            let stretch = |tree: &Tree, gap| {
                (0..gap).fold(tree.clone(), |tree, _| Self::new(FRESH, false, vec![tree]))
            };
            let choices: Vec<_> = branch
                .documents(gaps)
                .iter()
                .flat_map(|tree| gaps_here.iter().map(|&gap| stretch(tree, gap)))
                .collect();
            let with = |document: &Tree, choice: &Tree| {
                Self::new(
                    document.name,
                    false,
                    [&document.below[..], std::slice::from_ref(choice)].concat(),
                )
            };
            documents = documents
                .iter()
                .flat_map(|document| choices.iter().map(|choice| with(document, choice)))
                .collect();
        }
        documents
    }

    /// Adds what the constraints require. They only ever require later names, so this ends.
    fn chase(&mut self, constraints: &[Constraint]) {
        let bare = |name| Self::new(name, false, Vec::new());
        for _ in 0..=constraints.len() {
            for &constraint in constraints {
                let is = |name| passes(self.name, name, constraints);
                let has = |name| {
                    self.below
                        .iter()
                        .any(|child| passes(child.name, name, constraints))
                };
                let has_below = |name| {
                    self.below.iter().any(|child| {
                        child.name == FRESH && child.below.iter().any(|it| it.name == name)
                    })
                };
                self.below.extend(match constraint {
                    Constraint::Child(parent, child) if is(parent) && !has(child) => {
                        Some(bare(child))
                    }
                    Constraint::Descendant(top, below) if is(top) && !has_below(below) => {
                        Some(Self::new(FRESH, false, vec![bare(below)]))
                    }
                    Constraint::Partner(one, other) | Constraint::Partner(other, one)
                        if has(one) && !has(other) =>
                    {
                        Some(bare(other))
                    }
                    Constraint::Sibling(parent, present, sibling)
                        if is(parent) && has(present) && !has(sibling) =>
                    {
                        Some(bare(sibling))
                    }
                    _ => None,
                });
            }
        }
        self.below
            .iter_mut()
            .for_each(|child| child.chase(constraints));
    }

    fn contains(&self, inner: &Tree, constraints: &[Constraint], gaps: &[usize]) -> bool {
        inner.documents(gaps).iter_mut().all(|document| {
            document.chase(constraints);
            self.matches(document, constraints)
        })
    }

    fn without_a_leaf(&self) -> Vec<Tree> {
        let mut smaller = Vec::new();
        for (index, branch) in self
            .below
            .iter()
            .enumerate()
            .filter(|(_, branch)| branch.name != OUTPUT)
        {
            let replacements = if branch.below.is_empty() {
                vec![None]
            } else {
                branch.without_a_leaf().into_iter().map(Some).collect()
            };
            for replacement in replacements {
                let mut tree = self.clone();
                tree.below.splice(index..=index, replacement);
                smaller.push(tree);
            }
        }
        smaller
    }
}

fn passes(name: char, test: char, constraints: &[Constraint]) -> bool {
    name == test || constraints.iter().any(|&it| matches!(it, Constraint::Subtype(narrow, wide) if narrow == name && passes(wide, test, constraints)))
}

#[track_caller]
fn assert_equivalent_and_nonredundant(
    query: &str,
    result: &str,
    constraints: &[Constraint],
    gaps: &[usize],
) {
    let (before, after) = (Tree::parse(query), Tree::parse(result));
    let is_equivalent =
        before.contains(&after, constraints, gaps) && after.contains(&before, constraints, gaps);
    assert!(
        is_equivalent,
        "{query} is not {result} under {constraints:?}"
    );
    let is_redundant = after
        .without_a_leaf()
        .iter()
        .any(|smaller| after.contains(smaller, constraints, gaps));
    assert!(
        !is_redundant,
        "{query} became {result}, which is redundant under {constraints:?}"
    );
}

#[test]
fn the_rules_alone_remove_all_they_may_from_patterns_without_wildcards() {
    let (mut random, mut changed) = (Rng::with_seed(3), 0);
    for _ in 0..150 {
        let (mut constraints, mut lines) = (Vec::new(), String::new());
        for _ in 0..random.usize(..5) {
            let first = random.usize(..3);
            let (early, late) = (NAMES[first], NAMES[random.usize(first + 1..5)]);
            let other = NAMES[random.usize(..5)];
            let (constraint, line) = match random.u8(..6) {
                0 | 1 => (Constraint::Child(early, late), format!("{early} -> {late}")),
                2 => (
                    Constraint::Descendant(early, late),
                    format!("{early} => {late}"),
                ),
                3 => (
                    Constraint::Subtype(early, late),
                    format!("{early} <= {late}"),
                ),
                4 => (Constraint::Partner('d', 'e'), "d ~ e".to_owned()),
                _ => (
                    Constraint::Sibling(early, other, late),
                    format!("{early}: {other} -> {late}"),
                ),
            };
            constraints.push(constraint);
            lines += &(line + "\n");
        }
        let rules = by_method("simulation", &lines);
        for size in 3..10 {
            let query = format!("/{}", Tree::random(&mut random, size, &NAMES).print());
            let result = rules.minimize(&query).unwrap().query;
            assert_equivalent_and_nonredundant(&query, &result, &constraints, &[1]);
            changed += usize::from(result != query);
        }
    }
    assert!(changed > 300, "{changed}");
}

#[test]
fn patterns_with_wildcards_become_nonredundant() {
    let (mut random, reasoner, mut minimal) = (Rng::with_seed(4), reasoner("", |_| {}), 0);
    for size in (3..8).cycle().take(250) {
        let query = format!(
            "/{}",
            Tree::random(&mut random, size, &['a', 'b', '*']).print()
        );
        let rewrite = reasoner.minimize(&query).unwrap();
        assert_equivalent_and_nonredundant(&query, &rewrite.query, &[], &[0, 1, 2, 3]);
        minimal += usize::from(rewrite.minimal);
    }
    assert!(minimal > 240, "{minimal}");
}
