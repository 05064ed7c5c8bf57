//! `espalier rules`, `facts` and `constraints`.

use std::path::Path;

use serde_json::{Value, json};

use crate::common::command::{espalier, espalier_with_input};

fn json_of(arguments: &[&str]) -> Value {
    let outcome = espalier(&[arguments, &["--format", "json"]].concat());
    assert_eq!(outcome.code, 0, "{}", outcome.stderr);
    serde_json::from_str(&outcome.stdout).unwrap()
}

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

#[test]
fn every_set_is_listed_shown_and_drawn() {
    let listing = espalier(&["rules"]).stdout;
    for set in json_of(&["rules"])["rule_sets"].as_array().unwrap() {
        let name = set["name"].as_str().unwrap();
        assert!(
            listing
                .lines()
                .any(|line| line.split(' ').next() == Some(name))
        );
        let text = read(&format!("datalog/{name}.dl"));
        assert_eq!(espalier(&["rules", "show", name]).stdout, text);
        assert_eq!(
            set["rules"].as_array().unwrap().len(),
            text.matches(" <--").count(),
            "{name}"
        );
        let svg = espalier(&["rules", "show", name, "--format", "svg"]).stdout;
        espalier::Document::parse(&svg).unwrap();
        assert!(
            set["relations"]
                .as_array()
                .unwrap()
                .iter()
                .all(|it| svg.contains(it["name"].as_str().unwrap()))
        );
    }
}

#[test]
fn a_rule_and_a_relation_are_shown_alone() {
    let rule = espalier(&["rules", "show", "subtype-reflexive"]).stdout;
    assert!(rule.lines().count() == 2 && read("datalog/closure.dl").contains(&rule));
    let relation = espalier(&["rules", "show", "subtype"]).stdout;
    assert!(relation.starts_with("relation subtype(Name, Name);") && relation.contains(&rule));
    let dot = espalier(&["rules", "show", "examples/reachable.dl", "--format", "dot"]).stdout;
    assert!(dot.contains(r#""imports" -> "entry" [style=dashed]"#));
    let unknown = espalier(&["rules", "show", "closer"]);
    assert!(unknown.code == 2 && unknown.stderr.contains("the nearest is `closure`"));
}

#[test]
fn check_points_a_caret_at_the_fault() {
    let outcome = espalier_with_input(&["rules", "check", "-"], "empty(a) <-- nane(a);");
    assert_eq!((outcome.code, outcome.stdout.as_str()), (2, ""));
    assert!(outcome.stderr.contains("-:1:14: unknown relation") && outcome.stderr.contains("^^^^"));
    let outcome = espalier_with_input(&["rules", "check", "-", "--format", "json"], "\nempty(a);");
    let error = &serde_json::from_str::<Value>(&outcome.stdout).unwrap()["errors"][0];
    assert_eq!((&error["line"], &error["column"]), (&json!(2), &json!(7)));
    assert_eq!(espalier(&["rules", "check", "examples/legends.dl"]).code, 0);
}

#[test]
fn facts_name_their_lines_and_rules() {
    let asked = [
        "facts",
        "--constraints",
        "examples/university.constraints",
        "--relation",
    ];
    let tables = json_of(&[&asked[..], &["stated_child"]].concat());
    let first = json!(["examples/university.constraints:4", "scicollege", "scidept"]);
    assert_eq!(
        tables["relations"][0]["tuples"][0],
        json!({"values": first, "rule": "given"})
    );
    let unknown = espalier(&[&asked[..], &["stated_chld"]].concat());
    assert!(unknown.code == 2 && unknown.stderr.contains("the nearest is `stated_child`"));
}

#[test]
fn constraints_include_what_rules_derive_and_say_so() {
    let closure = json_of(&["constraints", "--rules", "examples/legends.dl"]);
    assert_eq!(
        closure["constraints"],
        json!(["map -> legend", "map => key", "map => legend"])
    );
    assert!(
        closure["notes"][0]
            .as_str()
            .unwrap()
            .contains("legends-have-keys")
    );
}

#[test]
fn the_reference_is_current() {
    let generated = espalier(&["rules", "--format", "markdown"]).stdout;
    let hint = "run `cargo run -- rules --format markdown > docs/rule-reference.md`";
    assert!(generated == read("docs/rule-reference.md"), "{hint}");
}
