//! What `rules check` reports.

use espalier::rules::RuleFile;
use espalier::{Knowledge, Options};

fn faults(text: &str) -> Vec<String> {
    let errors = RuleFile::new("f", text).check().errors;
    errors.iter().map(ToString::to_string).collect()
}

#[test]
fn each_fault_has_its_place_and_cause() {
    for (text, expected) in [
        (
            "empty(a) <-- required_chlid(a, _);",
            "f:1:14: unknown relation `required_chlid`; the nearest is `required_child`",
        ),
        (
            "required_chld(\"a\", \"b\");",
            "f:1:1: unknown relation `required_chld`; the nearest is `required_child`",
        ),
        (
            "mine(1);\nours(a) <-- mien(a);",
            "f:2:13: unknown relation `mien`; the nearest is `mine`",
        ),
        (
            "subtype(\"a\");",
            "f:1:1: wrong arity: `subtype` has 2 columns, not 1",
        ),
        (
            "mine(1);\r\nmine(1, 2);",
            "f:2:1: wrong arity: `mine` has 1 column, not 2",
        ),
        (
            "subtype(\"é\", 3);",
            "f:1:14: wrong type: column 2 of `subtype` holds a Name, but `3` is a Number",
        ),
        ("mine(1);\nempty(a) <-- mine(a);", "f:2:7: wrong type"),
        (
            "empty(a) <-- name(a), if a == 1;",
            "f:1:26: wrong type: this compares a Name with a Number",
        ),
        (
            "empty(a) <-- name(a), if a < \"b\";",
            "f:1:26: wrong type: strings have no order",
        ),
        ("subtype(a, b) <-- name(a);", "f:1:12: unbound variable `b`"),
        (
            "empty(a) <-- name(a), !subtype(a, b);",
            "f:1:35: unbound variable `b`",
        ),
        (
            "empty(a) <-- name(a), if a != b;",
            "f:1:31: unbound variable `b`",
        ),
        ("subtype(a, _) <-- name(a);", "f:1:12: `_` is unbound"),
        (
            "pp(1) <-- !qq(1);\nqq(1) <-- pp(1);",
            "f:1:12: negation through recursion: `pp` needs `!qq`",
        ),
        (
            "subtype(a, \"b\") <-- name(a), !empty(a);",
            "f:1:31: negation through recursion",
        ),
        (
            "relation mine(Nmae);",
            "f:1:15: unknown type `Nmae`; the nearest is `Name`",
        ),
        (
            "relation mine(Name);\nrelation mine(Text);",
            "f:2:10: `mine` is declared twice",
        ),
        (
            "lattice mine(Name);",
            "f:1:9: a lattice needs compiled rules",
        ),
        (
            "mine(1, 2, 3, 4, 5, 6, 7);",
            "f:1:1: a relation has from 1 to 6 columns",
        ),
        ("mine();", "f:1:1: a relation has from 1 to 6 columns"),
        (
            "// x: one\nmine(1);\n// x: two\nmine(2);",
            "f:4:1: another rule has the id `x`",
        ),
        ("empty(\"a b\");", "f:1:7: this is no name"),
        (
            "never_child(a) <-- empty(a);",
            "f:1:1: rules may read `never_child` but not derive it",
        ),
        (
            "mine(a) :- name(a).",
            "f:1:9: expected `<--` or `;`, found `:-`",
        ),
        (
            "mine(a) <-- name(a), a != a;",
            "f:1:22: expected `if` before a comparison",
        ),
        (
            "mine(1)\n",
            "f:1:8: expected `<--` or `;`, found the end of the file",
        ),
        (
            "mine(\"a);",
            "f:1:6: expected a variable, `_`, a \"string\" or a number, found a string with no end",
        ),
        ("mine(4294967296);", "f:1:6: expected a whole number from 0"),
        ("mine(-1);", "f:1:6: expected a whole number from 0"),
        ("mine(\"\\q\");", "f:1:6: a string may hold the escapes"),
    ] {
        let found = faults(text);
        assert!(
            found.len() == 1 && found[0].starts_with(expected),
            "{text}\n{found:#?}"
        );
    }
}

#[test]
fn all_faults_are_reported_in_order() {
    assert_eq!(faults("a(;\nb(1);\nc(1) <-- ;").len(), 2);
    let found = faults("subtype(a, b) <-- name(a);\nempty(1);\nrelation x(Y);");
    let lines: Vec<_> = found.iter().map(|it| &it[..3]).collect();
    assert_eq!(lines, ["f:1", "f:2", "f:3"]);
}

#[test]
fn a_rule_that_gives_an_attribute_children_is_refused() {
    let rules = "\nrequired_child(a, \"b\") <-- required_child(_, a);";
    let builder = Knowledge::builder().constraints("c", "a -> @x");
    let error = builder.rules("f", rules).build().unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("f:2:1: this rule derives `@x -> b`"),
        "{error}"
    );
}

#[test]
fn no_text_makes_the_reader_panic() {
    let pieces = [
        "p",
        "q(x)",
        "p(1)",
        "p(x)",
        "empty(x)",
        "name(\"a\")",
        "(",
        ")",
        ",",
        ";",
        ";",
        "<--",
        "<--",
        "!",
        "if",
        "x",
        "_",
        "<",
        "==",
        "\"",
        "\\",
        "é",
        "//",
        "/*",
        "\n",
        "relation ",
        "lattice ",
        "{",
        "}",
        "ascent::ascent_source! { s:",
        "p(Name)",
    ];
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..4_000 {
        let length = random.usize(1..8);
        let text: String = (0..length)
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        match RuleFile::new("f", &text).run(&[], &Options::default()) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(error.excerpt().is_some(), "{text:?}"),
        }
    }
    assert!(accepted > 50);
}
