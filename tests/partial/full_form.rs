//! The inference rules one by one, and the complete form against the facts of all models.

use std::collections::BTreeSet;

use espalier::{Proof, Reasoner};

use crate::ask::{Asker, seeds};
use crate::judge::Model;
use crate::query::{MIXED, Query, ROOT, SHAPES, Shape};

/// Each rule, bare premises for it, and its conclusion.
const RULES: [(&str, &str, &str); 19] = [
    (
        "IR2",
        "p: a; q: a; s: a; a[p] = a[q]; a[q] = a[s]",
        "a[p] = a[s]",
    ),
    ("IR5", "p: a => b, b => c", "p: a => c"),
    ("IR6", "p: a -> b, a => c", "p: b => c"),
    ("IR7", "p: a -> b, c => b", "p: c => a"),
    ("IR8", "p: a -> b; q: b; b[p] = b[q]", "q: a -> b"),
    ("IR9", "p: a => b; q: b; b[p] = b[q]", "q: a => b"),
    ("IR10", "p: a => b; q: a, b; a[p] = a[q]", "q: a => b"),
    ("IR11", "p: a => b; q: b; b[p] = b[q]", "a[p] = a[q]"),
    (
        "IR12",
        "p: a -> b, d; q: c -> b, d; d[p] = d[q]",
        "p: d => a",
    ),
    (
        "IR13",
        "p: a -> b, d; q: a -> c, d; d[p] = d[q]",
        "p: d => a",
    ),
    (
        "IR14",
        "p: a => b, c; q: b => a, c; c[p] = c[q]",
        "p: c => a",
    ),
    (
        "IR15",
        "p: c => b, a; q: a, b; s: b => c; a[p] = a[q]; b[q] = b[s]",
        "q: a => b",
    ),
    (
        "X1",
        "p: a => c, b; q: a, b; s: c => b, a; b[p] = b[q]; a[q] = a[s]",
        "q: a => b",
    ),
    (
        "X2",
        "p: c => a, b; q: a, b; s: c => b, a; b[p] = b[q]; a[q] = a[s]",
        "q: c => a",
    ),
    (
        "X3",
        "p: c -> d, b; q: a, b; s: c -> b, a; b[p] = b[q]; a[q] = a[s]",
        "q: a => b",
    ),
    (
        "X4",
        "p: a -> b, d; q: a => c, c => b, d; d[p] = d[q]",
        "p: d => a",
    ),
    (
        "X5",
        "p: c => a, b; q: a, b; s: b => c, a; b[p] = b[q]; a[q] = a[s]",
        "q: b => a",
    ),
    ("X6", "p: a{x}, d; q: a{y}, d; d[p] = d[q]", "p: d => a"),
    (
        "refutation",
        "p: a => b, s; q: b => c, s; r: c => a, s; s[p] = s[q]; s[q] = s[r]",
        "p: s => a",
    ),
];

fn rules_of(proof: &Proof) -> BTreeSet<&str> {
    (proof
        .premises
        .iter()
        .flat_map(rules_of)
        .chain([proof.rule.as_str()]))
    .collect()
}

#[test]
fn each_rule_explains_its_own_conclusion() {
    let reasoner = Asker::default().with(|options| options.explain = true);
    for (rule, premises, conclusion) in RULES {
        let sentences = reasoner
            .normalize(premises)
            .unwrap()
            .explanation
            .unwrap()
            .sentences;
        let expected = format!("`{conclusion}` follows by {rule}.");
        assert!(sentences.contains(&expected), "{expected} {sentences:#?}");
    }
}

#[test]
fn the_rules_of_the_root_and_of_clashes_take_part_in_proofs() {
    let reasoner = Asker::default().with(|options| options.explain = true);
    for (query, rules) in [
        ("p: a -> b, b -> a", &["IR4", "order-clash"][..]),
        ("p: a{x}; q: a{y}; a[p] = a[q]", &["value-clash"]),
        ("p: ^ -> a, b; q: ^ -> c, b; b[p] = b[q]", &["order-clash"]),
    ] {
        let proof = reasoner
            .satisfiable(query)
            .unwrap()
            .explanation
            .unwrap()
            .proof
            .unwrap();
        assert!(
            rules.iter().all(|rule| rules_of(&proof).contains(rule)),
            "{proof:#?}"
        );
    }
    let proof = reasoner
        .normalize("p: ^ -> a, b")
        .unwrap()
        .explanation
        .unwrap()
        .proof
        .unwrap();
    assert!(
        rules_of(&proof).is_superset(&["IR3", "IR6"].into()),
        "{proof:#?}"
    );
}

/// Every node, arrow and shared node of a model's paths, with `^ => a` for a node.
fn facts_of_model(model: &Model) -> BTreeSet<String> {
    let mut facts = BTreeSet::new();
    for (path, route) in model.routes.iter().enumerate() {
        for (depth, &lower) in route.iter().enumerate() {
            let element = model.tree.0[lower];
            for &upper in [0].iter().chain(&route[..depth]) {
                let arrow = |symbol| {
                    format!(
                        "{path}: {} {symbol} {}",
                        model.tree.0[upper].name, element.name
                    )
                };
                facts.insert(arrow("=>"));
                facts.extend((element.parent == upper).then(|| arrow("->")));
            }
            let sharers = (0..path).filter(|&it| model.routes[it].contains(&lower));
            facts.extend(sharers.map(|other| format!("{} in {other} and {path}", element.name)));
        }
    }
    facts
}

fn facts_of_query(query: &Query) -> BTreeSet<String> {
    let mut facts: BTreeSet<_> = query
        .nodes()
        .map(|(path, name)| format!("{path}: {ROOT} => {name}"))
        .collect();
    for (index, path) in query.paths.iter().enumerate() {
        for &(upper, is_child, lower) in &path.arrows {
            facts.insert(format!("{index}: {upper} => {lower}"));
            facts.extend(is_child.then(|| format!("{index}: {upper} -> {lower}")));
        }
    }
    facts.extend(
        query
            .sharing
            .iter()
            .map(|(name, one, other)| format!("{name} in {one} and {other}")),
    );
    facts
}

#[test]
fn the_full_form_has_exactly_what_all_models_have() {
    let dense = Shape {
        paths: 5,
        arrows: 0.45,
        ..MIXED
    };
    for mut rng in seeds(120) {
        let shape = rng
            .choice([SHAPES[0], SHAPES[1], SHAPES[2], dense])
            .unwrap();
        let asker = match rng.u8(..4) {
            0 if shape.paths < 5 => Asker::on_random_graph(shape, &mut rng),
            _ => Asker::default(),
        };
        let query = asker.draw(shape, &mut rng);
        let models = asker.judge.models(&query);
        let rewrite = asker.by("auto").normalize(&query.to_string()).unwrap();
        let about = format!(
            "`{query}` became `{}` under {:?}",
            rewrite.query, asker.judge
        );
        assert_eq!(rewrite.empty, models.is_empty(), "{about}");
        let Some(common) = models.iter().map(facts_of_model).reduce(|a, b| &a & &b) else {
            continue;
        };
        let form = Query::parse(&rewrite.query);
        assert_eq!(
            (facts_of_query(&form), form.output),
            (common, query.output),
            "{about}"
        );
        for (path, name) in form.nodes() {
            let values = models
                .iter()
                .map(|it| it.tree.0[it.image(path, name).unwrap()].value);
            assert_eq!(form.paths[path].nodes[&name], values.collect(), "{about}");
        }
    }
}

/// The derived tuples of a relation, as `espalier facts` gives them.
fn derived(reasoner: &Reasoner, relation: &str, outer: &str, inner: &str) -> BTreeSet<String> {
    let (_, tables) = reasoner
        .facts(&[relation], |it| it.contains(outer, inner))
        .unwrap();
    let tuples = tables.iter().flat_map(|table| &table.tuples);
    tuples
        .map(|tuple| {
            serde_json::to_string(&tuple.values)
                .unwrap()
                .replace('"', "")
        })
        .collect()
}

#[test]
fn paths_share_the_root_and_gain_the_ancestors_of_shared_nodes() {
    let reasoner = Asker::default().by("homomorphism");
    let sharing = derived(
        &reasoner,
        "shared_node",
        "p: a",
        "p: a; q: a; s: b; a[p] = a[q]",
    );
    assert!(
        sharing.contains("[^,p,s]") && sharing.contains("[a,q,p]"),
        "{sharing:?}"
    );
    let nodes = derived(
        &reasoner,
        "path_node",
        "p: a",
        "p: a => b; q: b; b[p] = b[q]",
    );
    assert!(nodes.contains("[q,a]"), "{nodes:?}");
}

#[test]
fn a_swing_lies_outside_class_c_unless_it_is_symmetric() {
    let reasoner = Asker::default().by("adjustment");
    for (inner, paths) in [
        (
            "p: a; q: a, b; s: b; a[p] = a[q]; b[q] = b[s]",
            &["[q]"][..],
        ),
        ("p: a -> c, b; q: a, b; a[p] = a[q]; b[p] = b[q]", &["[p]"]),
        ("p: a, b, c; q: a, b, d; a[p] = a[q]; b[p] = b[q]", &[]),
    ] {
        let outside = derived(&reasoner, "outside_class_c", "p: z", inner);
        assert_eq!(Vec::from_iter(outside), paths, "{inner}");
    }
}
