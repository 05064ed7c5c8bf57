//! `espalier eval`. The expected values are Saxon's.

use espalier::{Document, ErrorCode, Kind, Knowledge, Options, Reasoner, XPathVersion};

use crate::common::command::{espalier, espalier_with_input};
use crate::common::random::{Level, Queries, document};

const XML: &str = "<r xml:lang='en-GB'><a x='1' y=' 2 '>t<b xml:id='k'>3</b></a><!--c--><a x='v'><b>4</b><c/></a><?p q?></r>";

fn answers(query: &str, change: impl FnOnce(&mut Options)) -> Result<String, espalier::Error> {
    let mut options = Options::default();
    change(&mut options);
    let document = Document::parse(XML).unwrap();
    let values = Reasoner::new(options).eval(query, &document)?;
    let shown = values
        .iter()
        .map(|value| value.path().unwrap_or_else(|| value.to_string()));
    Ok(shown.collect::<Vec<_>>().join(" "))
}

#[test]
fn values() {
    for (query, expected) in [
        ("//c/preceding::*[2]/string()", "3"),
        ("(//c/preceding::*)[1]/string()", "t3"),
        ("//@y/following::node()[1]", "/*[1]/*[1]/text()[1]"),
        ("//b[1] except //c/preceding-sibling::*", "/*[1]/*[1]/*[1]"),
        (
            "/r/node()[not(self::*)]",
            "/*[1]/comment()[1] /*[1]/processing-instruction()[1]",
        ),
        (
            "//b != 3, not(//b = 3), //@y = 2, //@y = '2', //@y > '10'",
            "true false true false false",
        ),
        (
            "0.1 + 0.2, 1 div 3, 1e6, -5 mod 3, round(-2.5), 7 idiv 2",
            "0.3 0.333333333333333333 1.0E6 -2 -2 3",
        ),
        (
            "sum(//b), max(//b), avg((1, 2)), xs:decimal(//@y) * 1.5",
            "7 4 1.5 3",
        ),
        (
            "substring('12345', 1.5, 2.6), translate('abc', 'ab', 'X')",
            "234 Xc",
        ),
        (
            "replace('a.b', '(\\w)\\.', '$1$1'), tokenize('a,,b', ',') => count()",
            "aab 3",
        ),
        (
            "for $a in //a return let $n := count($a/*) return $n * 10",
            "10 20",
        ),
        (
            "every $a in //a satisfies $a/b, //b ! lang('en'), id('k')/string()",
            "true true true 3",
        ),
        (
            "//a[@x castable as xs:double and @x > 0]/@x",
            "/*[1]/*[1]/@x",
        ),
    ] {
        assert_eq!(answers(query, |_| {}).unwrap(), expected, "{query}");
    }
}

#[test]
fn xpath_1_compares_and_converts_in_its_own_way() {
    for (query, expected) in [
        ("'2' < '10'", "true"),
        ("//@x > 1", "false"),
        ("//z = false()", "true"),
        ("//b + 1", "4"),
    ] {
        assert_eq!(
            answers(query, |options| options.xpath = XPathVersion::V1_0).unwrap(),
            expected
        );
        assert_ne!(answers(query, |_| {}).ok().as_deref(), Some(expected));
    }
}

#[test]
fn errors_and_unsupported_functions_are_told_apart() {
    let message = |query| answers(query, |_| {}).unwrap_err().to_string();
    assert!(message("//@x = 1").contains("FORG0001"));
    assert!(message("string(//a)").contains("XPTY0004"));
    assert!(message("1 div 0").contains("FOAR0001"));
    assert!(message("key('k', 1)").contains("does not support the function key#2"));
    assert!(message("$v").contains("does not support the unbound variable $v"));
}

#[test]
fn kinds_and_contexts() {
    let of_kind = |query, kind| answers(query, |options| options.kind = kind).unwrap();
    assert_eq!(
        of_kind("a[2]/b | @y", Kind::Match),
        "/*[1]/*[1]/@y /*[1]/*[2]/*[1]"
    );
    assert_eq!(of_kind("document-node()", Kind::Match), "/");
    assert_eq!(of_kind("//z", Kind::Test), "false");
    assert_eq!(
        answers("count(*)", |options| options.context = Some("a".into())).unwrap(),
        "1 2"
    );
}

#[test]
fn a_name_test_matches_subtypes() {
    let knowledge = Knowledge::builder()
        .constraints("types", "c <= d\nd <= b")
        .build()
        .unwrap();
    let reasoner = Reasoner::with_knowledge(Options::default(), knowledge);
    let document = Document::parse(XML).unwrap();
    let count = |query| reasoner.eval(query, &document).unwrap().len();
    assert_eq!([count("//b"), count("//d"), count("//c")], [3, 1, 1]);
}

#[test]
fn every_answer_is_found_again_by_its_path() {
    let (mut queries, mut random) = (Queries::new(1, Level::AllAxes), fastrand::Rng::with_seed(1));
    let (reasoner, mut count) = (Reasoner::default(), 0);
    for _ in 0..300 {
        let document = Document::parse(&document(&mut random, 8)).unwrap();
        let query = format!("//node()/({})", queries.query("select", 4));
        for value in reasoner.eval(&query, &document).unwrap() {
            let found = reasoner.eval(&value.path().unwrap(), &document).unwrap();
            assert_eq!(
                found.iter().map(|it| it.path()).collect::<Vec<_>>(),
                [value.path()]
            );
            count += 1;
        }
    }
    assert!(count > 200, "{count}");
}

#[test]
fn long_paths_and_nested_predicates_stay_within_the_budget() {
    let deep = Document::parse(&("<a>".repeat(300) + &"</a>".repeat(300))).unwrap();
    let wide = Document::parse(&format!("<r>{}</r>", "<a/>".repeat(30_000))).unwrap();
    let count = |query: &str, document| Reasoner::default().eval(query, document).unwrap().len();
    assert_eq!(count(&"//a".repeat(299), &deep), 2);
    assert_eq!(
        count(
            &format!("/a{}[b]{}", "[.//a".repeat(8), "]".repeat(8)),
            &deep
        ),
        0
    );
    assert_eq!(
        count(
            "//a/following-sibling::a/preceding::a[1][following::a]",
            &wide
        ),
        29_999
    );
}

#[test]
fn runaway_queries_hit_a_limit() {
    let doubling = format!("let $s := 'x'{} return $s", ", $s := $s || $s".repeat(40));
    assert_eq!(
        answers(&doubling, |_| {}).unwrap_err().code(),
        ErrorCode::Limit
    );
    assert_eq!(
        answers("1 to 10000000000", |_| {}).unwrap_err().code(),
        ErrorCode::Limit
    );
    let endless = "some $a in 1 to 99999, $b in 1 to 99999 satisfies $a = 0";
    let error = answers(endless, |options| {
        options.timeout = std::time::Duration::from_millis(20)
    });
    assert_eq!(error.unwrap_err().message(), "the time budget ran out");
}

#[test]
fn the_command_prints_xml_paths_or_json() {
    let xml = "<a xmlns='u'><b>1&lt;</b></a>";
    let output = |more: &[&str]| espalier_with_input(&[&["eval", "//b", "-"], more].concat(), xml);
    assert_eq!(output(&["--ns", "=u"]).stdout, "<b xmlns=\"u\">1&lt;</b>\n");
    assert_eq!(output(&["--ns", "=u", "--paths"]).stdout, "/*[1]/*[1]\n");
    assert_eq!(
        output(&["--ns", "=u", "--format", "json"]).stdout,
        "{\"answers\":[{\"path\":\"/*[1]/*[1]\",\"value\":\"1<\"}]}\n"
    );
    assert!(
        output(&[])
            .stderr
            .contains("the namespace u, which no --ns binds")
    );
    let missing = espalier(&["eval", "a", "missing.xml"]);
    assert!(
        missing.code == 2 && missing.stderr.starts_with("error: missing.xml: "),
        "{missing:?}"
    );
}

#[test]
fn entities_come_from_local_files_but_never_for_text() {
    let folder = tempfile::tempdir().unwrap();
    let xml =
        "<!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY % more SYSTEM 'more.ent'> %more;]><a>&part;</a>";
    for (name, text) in [
        ("a.xml", xml),
        ("a.dtd", "<!ENTITY dash '&#x2014;'>"),
        ("more.ent", "<!ENTITY part SYSTEM 'part.xml'>"),
        ("part.xml", "<?xml version='1.0'?><b x='&dash;'>&lt;</b>"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let path = folder.path().join("a.xml");
    let arguments = ["eval", "a/b", path.to_str().unwrap()];
    assert_eq!(espalier(&arguments).stdout, "<b x=\"—\">&lt;</b>\n");
    assert!(Document::parse(xml).is_err());
    std::fs::remove_file(folder.path().join("more.ent")).unwrap();
    assert!(espalier(&arguments).stderr.contains("more.ent"));
}
