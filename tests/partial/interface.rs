//! The syntax, the options, and what large or bad input gets.

use std::time::Duration;

use espalier::{ErrorCode, Knowledge, Reasoner, Verdict};

use crate::ask::{Asker, options};
use crate::common::command::espalier;

fn normalized(query: &str) -> String {
    Reasoner::new(options()).normalize(query).unwrap().query
}

#[test]
fn every_spelling_reads_the_same() {
    let expected = "p1: a -> b; p2: a, c; a[p1] = a[p2]; output b[p1]";
    for query in [
        "p1:a->b;p2:a,c;a[p1]=a[p2];output b[p1]",
        "\u{feff}# a comment\r\noutput b [p1]\r\n\r\np1: a -> b # another\r\np2: c, a;;\r\na[p2] = a[p1]\r\n",
        "p1: ^ => a -> b; p2: a, a, c; a[p1] = a[p2] = a[p2]; output b[p1];",
    ] {
        assert_eq!(normalized(query), expected);
    }
}

#[test]
fn any_name_and_any_value_print_and_read_back() {
    for query in [
        "output: output -> first-name.x; output output[output]",
        "p: straße{\"a \"\"b\"\"; c\", x} -> 名前; output p",
        "p: xs:a -> Q{urn:x}a; q: Q{x} => xs:a; output xs:a[q]",
    ] {
        assert_eq!(normalized(query), query);
    }
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (query, offset, cause) in [
        ("", 0, "expected a path"),
        ("a -> b", 2, "`:` after the name of a path"),
        ("p:", 2, "the name of an element"),
        ("p: a => ^", 8, "only at the left"),
        ("p: ^", 4, "after `^`"),
        ("p: a b", 5, "expected `->`"),
        ("p: a{}", 5, "a value"),
        ("p: a{“x”}", 5, "curly quote"),
        ("p: a{'x}", 5, "never closed"),
        ("p: @id", 3, "no attributes"),
        ("p: a; p: b", 6, "declared twice"),
        ("p: a; a[p] = a[q]", 15, "no path `q`"),
        ("p: a; q: b; a[p] = a[q]", 19, "has no node `a`"),
        ("p: a; q: b; a[p] = b[q]", 12, "the same name"),
        ("p: a; output p; output p", 16, "only one output"),
    ] {
        let error = Reasoner::new(options()).satisfiable(query).unwrap_err();
        assert_eq!(
            (error.code(), error.offset()),
            (ErrorCode::Syntax, Some(offset)),
            "{query}: {error}"
        );
        assert!(error.message().contains(cause), "{query}: {error}");
    }
}

#[test]
fn what_does_not_apply_is_refused() {
    let refusal = |reasoner: Reasoner, query: &str| {
        let error = reasoner.satisfiable(query).unwrap_err();
        assert_eq!(error.code(), ErrorCode::Request);
        error.message().to_owned()
    };
    for builder in [
        Knowledge::builder().constraints("c", "a <= b"),
        Knowledge::builder().root("r"),
    ] {
        let reasoner = Reasoner::with_knowledge(options(), builder.build().unwrap());
        assert!(refusal(reasoner, "p: a").contains("not apply to partial patterns"));
    }
    let asker = Asker::default();
    assert!(refusal(asker.with(|it| it.kind = espalier::Kind::Test), "p: a").contains("--kind"));
    assert!(refusal(asker.by("guess"), "p: a").contains("on-the-fly"));
    assert!(refusal(asker.by("auto"), "p: x:a -> y:a").contains("--ns"));
}

#[test]
fn names_compare_by_namespace() {
    let reasoner = Asker::default().with(|it| {
        it.namespaces.bind("x", "urn:one");
        it.namespaces.bind("", "urn:one");
    });
    assert_eq!(
        reasoner.equivalent("p: x:a", "p: a").unwrap().verdict,
        Verdict::Yes
    );
    let witness = reasoner
        .contains("p: Q{}a", "p: a")
        .unwrap()
        .witness
        .unwrap();
    assert_eq!(witness.document, r#"<a xmlns="urn:one"/>"#);
}

#[test]
fn a_witness_has_one_top_element_where_it_can() {
    for (query, document) in [
        ("p: a; q: b", "<x1><a/><b/></x1>"),
        ("p: ^ -> a; q: b", "<a><b/></a>"),
        ("p: ^ -> a; q: ^ -> b", "<a/><b/>"),
        ("p: x1{''} => x2", "<x1><x2>x</x2></x1>"),
    ] {
        let decision = Reasoner::new(options()).satisfiable(query).unwrap();
        assert_eq!(decision.witness.unwrap().document, document);
    }
}

#[test]
fn data_that_repeats_a_name_gets_a_warning_with_the_place() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("nested.xml");
    std::fs::write(&file, "<a>\n<b>\n<a/></b></a>").unwrap();
    let outcome = espalier(&[
        "satisfiable",
        "--lang=partial",
        "--data",
        file.to_str().unwrap(),
        "p: b => a",
    ]);
    assert_eq!(outcome.code, 1);
    assert!(
        outcome.stderr.contains("warning: ") && outcome.stderr.contains("nested.xml:3"),
        "{outcome:?}"
    );
}

#[test]
fn the_picture_keeps_values_as_text() {
    let outcome = espalier(&[
        "normalize",
        "--lang=partial",
        "--format=svg",
        r#"p: a{'<i>"&\'} -> b, c"#,
    ]);
    let picture = roxmltree::Document::parse(&outcome.stdout).unwrap();
    let text: String = picture
        .descendants()
        .filter(|it| it.is_text())
        .filter_map(|it| it.text())
        .collect();
    assert!(text.contains("<i>") && text.contains('c'), "{text}");
}

fn names(count: usize, separator: &str) -> String {
    (0..count)
        .map(|it| format!("n{it}"))
        .collect::<Vec<_>>()
        .join(separator)
}

#[test]
fn many_unordered_nodes_take_no_enumeration() {
    let (reasoner, unordered) = (Reasoner::new(options()), format!("p: {}", names(30, ", ")));
    let ordered = format!("{unordered}, n3 => n17");
    assert_eq!(
        reasoner.contains(&unordered, &ordered).unwrap().verdict,
        Verdict::Yes
    );
    assert_eq!(
        reasoner.contains(&ordered, &unordered).unwrap().verdict,
        Verdict::No
    );
    let chain = format!("p: {}", names(400, " => "));
    assert_eq!(reasoner.satisfiable(&chain).unwrap().verdict, Verdict::Yes);
    assert_eq!(
        reasoner
            .satisfiable(&format!("{chain} => n200"))
            .unwrap()
            .verdict,
        Verdict::No
    );
}

#[test]
fn a_dense_graph_takes_no_enumeration() {
    let pairs = (0..25).flat_map(|one| (0..25).map(move |other| (one, other)));
    let clique: String = pairs
        .filter(|it| it.0 != it.1)
        .map(|(a, b)| format!("n{a} -> n{b};"))
        .collect();
    let graph = format!("^ -> n0; {clique} n5 -> gate; n6 -> gate; gate -> x; gate -> y; y -> n9");
    let reasoner = Reasoner::with_knowledge(
        options(),
        Knowledge::builder().graph("g", graph).build().unwrap(),
    );
    assert_eq!(
        reasoner.satisfiable("p: x, y").unwrap().verdict,
        Verdict::No
    );
    assert_eq!(
        reasoner.satisfiable("p: y => n5, y => n6").unwrap().verdict,
        Verdict::No
    );
    assert_eq!(
        reasoner
            .contains("p: n0 => gate -> x", "p: n7, x")
            .unwrap()
            .verdict,
        Verdict::Yes
    );
    assert_eq!(
        reasoner.contains("p: n5 => x", "p: n7, x").unwrap().verdict,
        Verdict::No
    );
}

#[test]
fn limits_and_the_time_budget_hold() {
    let error = Reasoner::new(options())
        .satisfiable(&format!("p: {}", names(5000, ",")))
        .unwrap_err();
    assert_eq!(error.code(), ErrorCode::Limit);
    let hurried = |method: &str| {
        Asker::default()
            .with(|it| (it.timeout, it.method) = (Duration::from_millis(50), Some(method.into())))
    };
    let query = format!("p: {}", names(14, ", "));
    assert_eq!(
        hurried("components")
            .contains(&query, &query)
            .unwrap()
            .verdict,
        Verdict::Unknown
    );
    let large = format!("p: {}; q: n0, z; n0[p] = n0[q]", names(300, " => "));
    let rewrite = hurried("auto").minimize(&large).unwrap();
    assert!(rewrite.query == large && !rewrite.minimal && rewrite.notes[0].contains("time"));
}
