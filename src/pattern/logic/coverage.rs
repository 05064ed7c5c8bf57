//! Holds the shares in `docs/exactness.md` against the corpus that they were measured on.

use std::path::Path;

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::formula::{Flag, Formula, Formulas, Move, Shape};
use super::lower::{Focus, Lowering, Query};
use super::value::{Check, Subject, View};
use crate::base::options::{Kind, Options, XPathVersion};
use crate::syntax::xpath::parse_as;

const CLASSES: [&str; 3] = ["exact", "sound only", "opaque"];

/// The position in `CLASSES` of the least exact part.
fn class(
    formulas: &Formulas,
    formula: Formula,
    on_attribute: bool,
    seen: &mut FxHashSet<(Formula, bool)>,
) -> usize {
    if !seen.insert((formula.positive(), on_attribute)) {
        return 0;
    }
    let mut of = |part, on_attribute| class(formulas, part, on_attribute, seen);
    match formulas.shape(formula) {
        Shape::Value(Subject::Own, test) => {
            let is_equality = matches!(test.check, Check::Text(order, _) if order.is_eq());
            usize::from(!(on_attribute && is_equality && test.view == View::RAW))
        }
        Shape::Value(..) | Shape::Flag(Flag::Opaque(_)) | Shape::Step(Move::Elsewhere(_), _) => 2,
        Shape::And(parts) => parts
            .iter()
            .map(|&part| of(part, on_attribute))
            .max()
            .unwrap_or(0),
        Shape::Step(along, goal) => of(*goal, *along == Move::Attribute),
        Shape::Until { keep, goal, .. } => of(*keep, false).max(of(*goal, false)),
        _ => 0,
    }
}

fn classify(request: &Value, xpath: XPathVersion) -> usize {
    let kind = match request["kind"].as_str().unwrap() {
        "select" => Kind::Select,
        "test" => Kind::Test,
        _ => Kind::Match,
    };
    let options = Options {
        xpath,
        ..Options::default()
    };
    let source = request["query"].as_str().unwrap();
    let expr = &parse_as(source, kind, xpath).unwrap();
    let mut lowering = Lowering::new(&options, &[], true);
    lowering.of(Query { expr, source });
    let formula = match kind {
        Kind::Test => lowering.test(expr, Focus::Top),
        _ => {
            let route = if kind == Kind::Match {
                lowering.matches(expr)
            } else {
                lowering.route(expr, Focus::Top)
            };
            lowering.formulas.reaches(&route.legs, Formula::TRUE)
        }
    };
    class(
        &lowering.formulas,
        formula,
        false,
        &mut FxHashSet::default(),
    )
}

#[test]
#[ignore = "needs the corpus of real expressions"]
fn the_documented_shares_are_those_of_the_corpus() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut counts = [0; 3];
    for entry in root.join("../shared/data/xpaths").read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path
            .extension()
            .is_some_and(|extension| extension == "jsonl")
        {
            let xpath = if path.ends_with("ftr-site-config.jsonl") {
                XPathVersion::V1_0
            } else {
                XPathVersion::V3_1
            };
            for line in std::fs::read_to_string(path).unwrap().lines() {
                counts[classify(&serde_json::from_str(line).unwrap(), xpath)] += 1;
            }
        }
    }
    let page = std::fs::read_to_string(root.join("docs/exactness.md")).unwrap();
    let total: usize = counts.iter().sum();
    let rows = CLASSES.iter().zip(counts).map(|(name, count)| {
        format!(
            "| {name} | {count} ({:.1}%) |",
            100.0 * count as f64 / total as f64
        )
    });
    let rows: Vec<String> = rows.collect();
    assert!(rows.iter().all(|row| page.contains(row)), "{rows:#?}");
}
