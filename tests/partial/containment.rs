//! Containment, overlap and satisfiability by every method.

use espalier::Verdict;

use crate::ask::{Asker, seeds, verdict};
use crate::query::{MIXED, Query, SHAPES, SWINGING, Shape, related};
use crate::tree::{Tree, all_trees};

const EXACT: [&str; 5] = [
    "auto",
    "exact",
    "components",
    "component-patterns",
    "dimension-trees",
];

/// Checks the exact methods, and returns which heuristics say yes. Each is as strong as the last.
fn check(asker: &Asker, outer: &Query, inner: &Query, heuristics: &[&str]) -> Vec<bool> {
    let holds = asker.judge.contains(outer, inner);
    let about = format!("`{outer}` contains `{inner}` under {:?}", asker.judge);
    let ask = |method| {
        asker
            .by(method)
            .contains(&outer.to_string(), &inner.to_string())
            .unwrap()
    };
    for method in EXACT {
        let decision = ask(method);
        assert_eq!(decision.verdict, verdict(holds), "{method}: {about}");
        if !holds {
            let tree = asker.witness(&decision);
            assert!(
                !tree.answers(inner).is_subset(&tree.answers(outer)),
                "{about}"
            );
        }
    }
    let verdicts: Vec<_> = heuristics
        .iter()
        .map(|method| ask(method).verdict)
        .collect();
    let found: Vec<_> = verdicts.iter().map(|&it| it == Verdict::Yes).collect();
    assert!(!verdicts.contains(&Verdict::No), "{about}");
    assert!(found.is_sorted(), "{verdicts:?}: {about}");
    assert!(holds || !found.contains(&true), "{verdicts:?}: {about}");
    found
}

#[test]
fn containment_without_a_graph() {
    let (asker, mut gained) = (Asker::default(), 0);
    for mut rng in seeds(110) {
        let shape = rng.choice(SHAPES).unwrap();
        let inner = asker.draw(shape, &mut rng);
        let outer = related(&inner, shape, &mut rng);
        let found = check(
            &asker,
            &outer,
            &inner,
            &["homomorphism", "adjustment", "complete-adjustment"],
        );
        gained += usize::from(found[2] && !found[0]);
    }
    assert!(gained > 0, "no case needed a swing");
}

#[test]
fn containment_on_a_graph() {
    let mut gained = 0;
    for mut rng in seeds(18) {
        let shape = rng.choice(SHAPES).unwrap();
        let asker = Asker::on_random_graph(shape, &mut rng);
        for _ in 0..4 {
            let inner = asker.draw(shape, &mut rng);
            let outer = match rng.bool() {
                true => related(&inner, shape, &mut rng),
                false => asker.draw(
                    Shape {
                        values: 0.02,
                        ..shape
                    },
                    &mut rng,
                ),
            };
            let found = check(
                &asker,
                &outer,
                &inner,
                &["homomorphism", "h1", "h2", "h3", "on-the-fly"],
            );
            gained += usize::from(found[4] && !found[0]);
        }
    }
    assert!(gained > 0, "no case needed the graph");
}

/// The judge itself rests on an argument. This rests on nothing, but the documents are small.
#[test]
fn no_small_document_refutes_a_yes() {
    let trees = all_trees("abc_", 4);
    let shape = Shape {
        names: "abc",
        values: 0.0,
        ..MIXED
    };
    for mut rng in seeds(2) {
        let asker = match rng.bool() {
            true => Asker::on_random_graph(shape, &mut rng),
            false => Asker::default(),
        };
        let allowed: Vec<_> = trees.iter().filter(|it| asker.judge.allows(it)).collect();
        let queries: Vec<_> = (0..16).map(|_| asker.draw(shape, &mut rng)).collect();
        let answers = |query| {
            allowed
                .iter()
                .map(|tree| tree.answers(query))
                .collect::<Vec<_>>()
        };
        let answered: Vec<_> = queries
            .iter()
            .map(|it| (it.to_string(), answers(it)))
            .collect();
        for ((outer, wide), (inner, narrow)) in answered
            .iter()
            .flat_map(|a| answered.iter().map(move |b| (a, b)))
        {
            let pairs = || narrow.iter().zip(wide);
            if pairs().any(|(narrow, wide)| !narrow.is_subset(wide)) {
                let decision = asker.by("exact").contains(outer, inner).unwrap();
                assert_eq!(
                    decision.verdict,
                    Verdict::No,
                    "`{outer}` contains `{inner}`"
                );
            }
            if pairs().any(|(narrow, wide)| !narrow.is_disjoint(wide)) {
                let decision = asker.by("auto").overlaps(outer, inner).unwrap();
                assert_eq!(
                    decision.verdict,
                    Verdict::Yes,
                    "`{outer}` overlaps `{inner}`"
                );
            }
        }
    }
}

#[test]
fn satisfiability() {
    let dense = Shape {
        paths: 5,
        arrows: 0.6,
        ..MIXED
    };
    let mut counts = [0, 0];
    for mut rng in seeds(120) {
        let asker = match rng.u8(..3) {
            0 => Asker::on_random_graph(MIXED, &mut rng),
            _ => Asker::default(),
        };
        let query = if asker.judge.graph.is_some() {
            MIXED
        } else {
            dense
        }
        .draw(&mut rng);
        let has_model = !asker.judge.models(&query).is_empty();
        let decision = asker.by("auto").satisfiable(&query.to_string()).unwrap();
        assert_eq!(
            decision.verdict,
            verdict(has_model),
            "{query} {:?}",
            asker.judge
        );
        assert!(
            !has_model || !asker.witness(&decision).answers(&query).is_empty(),
            "{query}"
        );
        counts[usize::from(has_model)] += 1;
    }
    assert!(counts.iter().all(|&it| it > 20), "{counts:?}");
}

/// Both patterns as one, for each name that a common answer may have.
fn joins(one: &Query, other: &Query) -> Vec<Query> {
    let join = |end: char| {
        let mut both = one.clone();
        let offset = one.paths.len();
        both.paths.extend(other.paths.clone());
        both.sharing.extend(
            other
                .sharing
                .iter()
                .map(|it| (it.0, it.1 + offset, it.2 + offset)),
        );
        both.sharing
            .push((end, one.output.0, other.output.0 + offset));
        for (path, node) in [one.output, (other.output.0 + offset, other.output.1)] {
            let path = &mut both.paths[path];
            if !path.nodes.contains_key(&end) || node.is_some_and(|it| it != end) {
                return None;
            }
            let uppers = path.nodes.keys().filter(|&&it| it != end && node.is_none());
            path.arrows.extend(uppers.map(|&upper| (upper, false, end)));
        }
        Some(both)
    };
    MIXED.names.chars().filter_map(join).collect()
}

#[test]
fn overlap() {
    let shape = Shape {
        paths: 2,
        arrows: 0.6,
        values: 0.3,
        ..MIXED
    };
    for mut rng in seeds(150) {
        let asker = match rng.u8(..3) {
            0 => Asker::on_random_graph(shape, &mut rng),
            _ => Asker::default(),
        };
        let (one, other) = (asker.draw(shape, &mut rng), asker.draw(shape, &mut rng));
        let holds = joins(&one, &other)
            .iter()
            .any(|it| !asker.judge.models(it).is_empty());
        let decision = asker
            .by("auto")
            .overlaps(&one.to_string(), &other.to_string())
            .unwrap();
        assert_eq!(
            decision.verdict,
            verdict(holds),
            "`{one}` overlaps `{other}`"
        );
        let shows = |tree: Tree| !tree.answers(&one).is_disjoint(&tree.answers(&other));
        assert!(
            !holds || shows(asker.witness(&decision)),
            "`{one}` overlaps `{other}`"
        );
    }
}

#[test]
fn in_class_c_a_homomorphism_decides() {
    let shape = Shape {
        values: 0.0,
        output_path: 0.0,
        ..SWINGING
    };
    let (asker, mut recognised) = (Asker::default(), 0);
    let reasoner = asker
        .with(|options| (options.explain, options.method) = (true, Some("homomorphism".into())));
    for mut rng in seeds(30) {
        let inner = asker.draw(shape, &mut rng);
        let outer = related(&inner, shape, &mut rng);
        let decision = reasoner
            .contains(&outer.to_string(), &inner.to_string())
            .unwrap();
        if decision
            .explanation
            .unwrap()
            .sentences
            .concat()
            .contains("class C")
        {
            assert!(
                !asker.judge.contains(&outer, &inner),
                "`{outer}` contains `{inner}`"
            );
            recognised += 1;
        }
    }
    assert!(recognised > 0);
}

/// The first of `methods` that shows the containment.
fn first_to_show(
    graph: Option<&str>,
    outer: &str,
    inner: &str,
    methods: &[&'static str],
) -> Option<&'static str> {
    methods.iter().copied().find(|method| {
        let mut options = crate::ask::options();
        options.method = Some(method.to_string());
        let builder = espalier::Knowledge::builder();
        let knowledge = graph
            .into_iter()
            .fold(builder, |it, text| it.graph("graph", text));
        let reasoner = espalier::Reasoner::with_knowledge(options, knowledge.build().unwrap());
        reasoner.contains(outer, inner).unwrap().verdict == Verdict::Yes
    })
}

#[test]
fn each_swing_heuristic_goes_beyond_the_last() {
    let cases = crate::common::cases::load("partial-patterns.jsonl");
    let methods = ["homomorphism", "adjustment", "complete-adjustment", "exact"];
    for (id, method) in [
        ("missed-fact-three-cycle", "homomorphism"),
        ("three-path-swing", "adjustment"),
        ("two-three-path-swings", "adjustment"),
        ("two-path-swing", "adjustment"),
        ("needs-complete-adjustment", "complete-adjustment"),
        ("beyond-complete-adjustment", "exact"),
    ] {
        let case = cases.iter().find(|case| case["id"] == id).unwrap();
        let (outer, inner) = (
            case["query"].as_str().unwrap(),
            case["other"].as_str().unwrap(),
        );
        assert_eq!(
            first_to_show(None, outer, inner, &methods),
            Some(method),
            "{id}"
        );
    }
    let chains = "p1: a -> b, b -> e, c; p2: c -> d, a; a[p1] = a[p2]; c[p1] = c[p2]; output a[p1]";
    let joined = "p1: a -> b, b -> e, c -> d; output a[p1]";
    assert_eq!(
        first_to_show(None, joined, chains, &methods),
        Some("adjustment")
    );
}

#[test]
fn each_graph_heuristic_goes_beyond_the_last() {
    let thesis = "^ -> c; ^ -> e; c -> e; e -> a; a -> b; a -> d; b -> d; d -> b; b -> c";
    let either_order = "^ -> a; ^ -> b; a -> m; b -> m; m -> a; m -> b";
    let ladder = "^ -> a; ^ -> b; a -> b; b -> a; a -> c; b -> c; c -> a; c -> b";
    let methods = ["homomorphism", "h1", "h2", "h3", "on-the-fly", "exact"];
    for (graph, outer, inner, method) in [
        (thesis, "p: e -> a", "p: a", "h1"),
        (thesis, "p: e => d, a => d", "p: d", "h1"),
        (either_order, "p: a, b, m", "p: a, b", "h2"),
        (thesis, "p: ^ -> e, e -> a, b -> c", "p: a => c", "h3"),
        (
            ladder,
            "p: a -> b, b -> c",
            "p: a => b, b => c",
            "on-the-fly",
        ),
    ] {
        assert_eq!(
            first_to_show(Some(graph), outer, inner, &methods),
            Some(method),
            "{inner}"
        );
    }
}

/// Each instance, though stored in part, must give back all that the routes of its premise share.
#[test]
fn the_shared_storage_loses_nothing() {
    let shape = Shape {
        names: "abcdef",
        ..MIXED
    };
    for mut rng in seeds(6) {
        let asker = Asker::on_random_graph(shape, &mut rng);
        for _ in 0..6 {
            let names = rng.choose_multiple(shape.names.chars(), 2);
            let (one, other) = if rng.bool() {
                (names[0], names[1])
            } else {
                (names[1], names[0])
            };
            for (method, premise) in [
                ("h1", format!("p: {one}")),
                ("h2", format!("p: {one}, {other}")),
                ("h3", format!("p: {one} => {other}")),
            ] {
                let conclusion = asker.by("auto").normalize(&premise).unwrap().query;
                let decision = asker.by(method).contains(&conclusion, &premise).unwrap();
                assert_eq!(
                    decision.verdict,
                    Verdict::Yes,
                    "{premise} under {:?}",
                    asker.judge
                );
            }
        }
    }
}

#[test]
fn a_homomorphism_into_a_virtual_path_names_it() {
    let reasoner = Asker::default().with(|options| options.explain = true);
    let swing = "p: a, c; q: a, b; s: b, c; a[p] = a[q]; b[q] = b[s]; output a[p]";
    let decision = reasoner.contains("p: a, b, c; output a[p]", swing).unwrap();
    let premises = decision.explanation.unwrap().proof.unwrap().premises;
    let rules: Vec<_> = premises.iter().map(|it| it.rule.as_str()).collect();
    assert_eq!(rules[..3], ["virtual-path"; 3]);
}
