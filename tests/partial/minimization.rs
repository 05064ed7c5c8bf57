//! Every minimizer keeps the answers, and the exact one cannot be beaten.

use std::collections::BTreeMap;

use crate::ask::{Asker, seeds};
use crate::query::{MIXED, Query, SHAPES, Shape};
use crate::tree::Tree;

/// The result, which is checked to be equivalent and no larger.
fn minimized(asker: &Asker, method: &str, query: &Query) -> Query {
    let rewrite = asker.by(method).minimize(&query.to_string()).unwrap();
    let result = Query::parse(&rewrite.query);
    let about = format!(
        "{method}: `{query}` became `{}` under {:?}",
        rewrite.query, asker.judge
    );
    assert!(asker.judge.equivalent(query, &result), "{about}");
    assert_eq!(
        result.size(),
        (rewrite.size, rewrite.paths.unwrap()),
        "{about}"
    );
    assert_eq!(
        result.output.1.is_some(),
        query.output.1.is_some(),
        "{about}"
    );
    assert!(
        result.size() < query.size() || rewrite.query == query.to_string(),
        "{about}"
    );
    assert!(
        rewrite.minimal || !["auto", "exact"].contains(&method),
        "{about}"
    );
    result
}

#[test]
fn every_minimizer_keeps_the_answers() {
    for mut rng in seeds(40) {
        let shape = rng.choice(SHAPES).unwrap();
        let asker = match rng.u8(..3) {
            0 => Asker::on_random_graph(shape, &mut rng),
            _ => Asker::default(),
        };
        let query = asker.draw(shape, &mut rng);
        let least = minimized(&asker, "auto", &query).size();
        assert_eq!(minimized(&asker, "exact", &query).size(), least, "{query}");
        for method in ["components", "heuristic-1", "heuristic-2"] {
            assert!(
                minimized(&asker, method, &query).size() >= least,
                "{method}: {query}"
            );
        }
    }
}

/// Many small patterns are sorted by their answers, and each that is claimed minimal meets the
/// smaller ones of its kind.
#[test]
fn no_smaller_pattern_is_equivalent() {
    let mut compared = 0;
    for mut rng in seeds(3) {
        let shape = Shape {
            names: "abc",
            paths: 3,
            values: 0.03,
            ..MIXED
        };
        let asker = match rng.bool() {
            true => Asker::on_random_graph(shape, &mut rng),
            false => Asker::default(),
        };
        let models = |_| {
            asker
                .judge
                .models(&asker.draw(shape, &mut rng))
                .pop()
                .map(|it| it.tree)
        };
        let mut trees: Vec<Tree> = (0..25).filter_map(models).collect();
        trees.retain(|_| !asker.judge.is_exact);
        let mut kinds = BTreeMap::<_, Vec<Query>>::new();
        for _ in 0..250 {
            let query = asker.draw(shape, &mut rng);
            let answers: Vec<_> = trees.iter().map(|tree| tree.answers(&query)).collect();
            kinds
                .entry((query.output.1, answers))
                .or_default()
                .push(query);
        }
        for kind in kinds.values() {
            for query in kind.iter().take(3) {
                let least = minimized(&asker, "exact", query).size();
                for other in kind.iter().filter(|it| it.size() < least) {
                    assert!(
                        !asker.judge.equivalent(query, other),
                        "`{query}` is `{other}`"
                    );
                    compared += 1;
                }
            }
        }
    }
    assert!(compared > 20, "{compared}");
}

#[test]
fn the_heuristics_do_what_the_thesis_shows() {
    let cases = crate::common::cases::load("partial-patterns.jsonl");
    let asker = Asker::default();
    let case = |id: &str, field: &str| {
        let case = cases.iter().find(|case| case["id"] == id).unwrap();
        Query::parse(case[field].as_str().unwrap())
    };
    for (id, method, size) in [
        ("minimize-swing", "components", (4, 3)),
        ("minimize-swing", "heuristic-1", (3, 1)),
        ("minimize-triangle", "heuristic-1", (3, 1)),
        ("minimize-redundant-by-swing", "heuristic-1", (6, 3)),
        ("minimize-two-path-swing", "heuristic-1", (4, 1)),
        ("minimize-values", "components", (3, 2)),
        ("minimize-derived-sharing", "components", (4, 2)),
    ] {
        assert_eq!(
            minimized(&asker, method, &case(id, "query")).size(),
            size,
            "{id} by {method}"
        );
    }
    let recursive = case("needs-complete-adjustment", "other");
    assert_eq!(minimized(&asker, "heuristic-2", &recursive).size(), (4, 1));
    let on_axis =
        "p1: a, c, d; p2: a, b, c; p3: b, c, e; a[p1] = a[p2]; b[p2] = b[p3]; output a[p1]";
    assert_eq!(
        minimized(&asker, "heuristic-1", &Query::parse(on_axis)).size(),
        (6, 3)
    );
    for id in ["step-3-drops-core-path", "step-4-drops-child-edge"] {
        minimized(&asker, "heuristic-1", &case(id, "query"));
        minimized(&asker, "heuristic-2", &case(id, "query"));
    }
}

#[test]
fn deletion_is_enough_for_a_component_pattern() {
    let shape = Shape {
        arrows: 0.6,
        values: 0.0,
        output_path: 0.0,
        ..MIXED
    };
    let (asker, mut components) = (Asker::default(), 0);
    for mut rng in seeds(40) {
        let query = asker.draw(shape, &mut rng).to_string();
        let form = Query::parse(&asker.by("auto").normalize(&query).unwrap().query);
        let is_shared = |path, name| {
            (form.sharing.iter()).any(|it| it.0 == name && [it.1, it.2].contains(&path))
        };
        let shared: Vec<_> = form
            .nodes()
            .filter(|&(path, name)| is_shared(path, name))
            .collect();
        let is_ordered = |&(path, one): &(usize, char), &(on, other): &(usize, char)| {
            let mut arrows = form.paths[path].arrows.iter();
            on != path
                || one == other
                || arrows.any(|it| [(one, other), (other, one)].contains(&(it.0, it.2)))
        };
        if shared
            .iter()
            .all(|one| shared.iter().all(|other| is_ordered(one, other)))
        {
            let size = |method| {
                asker
                    .by(method)
                    .minimize(&query)
                    .map(|it| (it.size, it.paths))
            };
            assert_eq!(size("components"), size("exact"), "{query}");
            components += 1;
        }
    }
    assert!(components > 10, "{components}");
}
