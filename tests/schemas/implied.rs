//! What the rule sets `schema` and `schema_places` derive.

use espalier::{Knowledge, KnowledgeBuilder, Verdict};
use fastrand::Rng;

use crate::common::command::espalier;
use crate::small_dtd::{NAMES, SmallDtd};
use crate::xsd::xsd;
use crate::{reasoner, schema};

/// Holds each possible constraint against the exact search for a document that breaks it.
fn assert_exact(builder: KnowledgeBuilder, case: &str, is_complete_beside: impl Fn(&str) -> bool) {
    let reasoner = reasoner(builder);
    let file = reasoner.knowledge().to_constraint_file();
    let is_possible = |query: String| {
        let verdict = reasoner.satisfiable(&query).unwrap().verdict;
        assert_ne!(verdict, Verdict::Unknown);
        verdict == Verdict::Yes
    };
    let lists = |start: String, name: &str| {
        let mut lines = file.lines().filter_map(|line| line.strip_prefix(&start));
        lines.any(|rest| rest.split(", ").any(|listed| listed == name))
    };
    let has = |line: String| lists(String::new(), &line);
    let present: Vec<_> = NAMES
        .into_iter()
        .chain(["@x"])
        .filter(|name| is_possible(format!("//{name}")))
        .collect();
    for &top in present.iter().filter(|name| **name != "@x") {
        for name in &present {
            for (line, breach) in [
                (format!("{top} -> {name}"), format!("//{top}[not({name})]")),
                (
                    format!("{top} => {name}"),
                    format!("//{top}[not(.//{name})]"),
                ),
                (
                    format!("{top} <- {name}"),
                    format!("//{name}[not(parent::{top})]"),
                ),
                (
                    format!("{top} <== {name}"),
                    format!("//{name}[not(ancestor::{top})]"),
                ),
            ] {
                assert_eq!(
                    has(line.clone()),
                    !is_possible(breach),
                    "{line}\n{case}\n{file}"
                );
            }
        }
        let children: Vec<_> = NAMES
            .into_iter()
            .filter(|name| is_possible(format!("//{top}/{name}")))
            .collect();
        let check = |is_stated: bool, breach: String| {
            let holds = !is_possible(breach.clone());
            assert!(
                is_stated == holds || (holds && !is_complete_beside(top)),
                "{breach}\n{case}\n{file}"
            );
        };
        for one in &children {
            check(
                lists(format!("# {top} has at most one of each: "), one),
                format!("//{top}/{one}[2]"),
            );
            for other in children.iter().filter(|other| *other != one) {
                let excludes = |one, other| lists(format!("# {top} with {one} has no "), other);
                check(
                    excludes(one, other) || excludes(other, one),
                    format!("//{top}[{one}][{other}]"),
                );
                let brings =
                    has(format!("{top}: {one} -> {other}")) || has(format!("{top} -> {other}"));
                check(brings, format!("//{top}[{one}][not({other})]"));
            }
        }
    }
    for line in file.lines() {
        if let Some((one, other)) = line.split_once(" ~ ") {
            assert!(
                !is_possible(format!(
                    "//*[{one} and not({other}) or {other} and not({one})]"
                )),
                "{line}\n{case}"
            );
        }
    }
}

#[test]
fn the_rules_derive_exactly_what_holds_under_random_dtds() {
    for seed in 0..25 {
        let dtd = SmallDtd::random(&mut Rng::with_seed(seed));
        assert_exact(dtd.builder(), &dtd.text, |_| true);
    }
}

#[test]
fn a_name_with_several_types_requires_what_all_of_them_do() {
    let text = xsd(r#"
        <xs:element name="a"><xs:complexType><xs:sequence>
          <xs:element name="b" minOccurs="0"><xs:complexType><xs:sequence>
            <xs:element name="d" type="xs:string"/><xs:element name="c" type="holder"/>
          </xs:sequence></xs:complexType></xs:element>
          <xs:element name="c"><xs:complexType><xs:sequence>
            <xs:element name="b" type="holder"/>
          </xs:sequence></xs:complexType></xs:element>
        </xs:sequence></xs:complexType></xs:element>
        <xs:complexType name="holder">
          <xs:sequence><xs:element name="d" type="xs:string"/></xs:sequence>
          <xs:attribute name="x" use="required"/>
        </xs:complexType>"#);
    assert_exact(schema(&text), "", |_| true);
}

#[test]
fn a_name_that_may_be_the_document_element_needs_no_parent() {
    let text = xsd(r#"
        <xs:element name="a"><xs:complexType><xs:sequence>
          <xs:element name="b" type="xs:int"/>
        </xs:sequence></xs:complexType></xs:element>
        <xs:element name="b" type="xs:string"/>"#);
    assert_exact(schema(&text), "", |_| true);
}

#[test]
fn a_longer_way_may_avoid_an_ancestor() {
    let text = "<!ELEMENT a (b?, e?)> <!ELEMENT e (f)> <!ELEMENT f (c)>
        <!ELEMENT b (c)> <!ELEMENT c (d)> <!ELEMENT d EMPTY> <!ATTLIST d x CDATA #IMPLIED>";
    assert_exact(schema(text).root("a"), text, |_| true);
}

#[test]
fn co_occurrence_must_hold_under_every_parent() {
    let pairs = |more: &str| {
        let text = format!("<!ELEMENT a (b, c)?> <!ELEMENT b EMPTY> <!ELEMENT c EMPTY> {more}");
        let lines = schema(&text).build().unwrap().constraints().into_iter();
        lines.filter(|line| line.contains('~')).collect::<Vec<_>>()
    };
    assert_eq!(pairs(""), ["b ~ c"]);
    assert_eq!(pairs("<!ELEMENT d (c, b)>"), ["b ~ c"]);
    assert!(pairs("<!ELEMENT d (b, c?)>").is_empty());
}

#[test]
fn a_wildcard_lets_a_name_off_its_declaration_unless_it_checks() {
    for (processing, is_required) in [("strict", true), ("lax", true), ("skip", false)] {
        let text = xsd(&format!(
            r#"
            <xs:element name="a"><xs:complexType><xs:sequence><xs:element ref="b"/></xs:sequence></xs:complexType></xs:element>
            <xs:element name="b"><xs:complexType><xs:sequence>
              <xs:any processContents="{processing}" minOccurs="0"/>
            </xs:sequence></xs:complexType></xs:element>"#
        ));
        let constraints = schema(&text).build().unwrap().constraints();
        assert_eq!(
            constraints.contains(&"a -> b".to_owned()),
            is_required,
            "{processing}"
        );
    }
}

#[test]
fn the_printed_constraints_read_back_in() {
    let printed = espalier(&[
        "constraints",
        "--schema",
        "examples/shop.dtd",
        "--root",
        "shop",
    ])
    .stdout;
    let direct = Knowledge::builder()
        .schema_file("examples/shop.dtd")
        .root("shop");
    let again = Knowledge::builder()
        .constraints("printed", printed)
        .build()
        .unwrap();
    assert_eq!(again.constraints(), direct.build().unwrap().constraints());

    let text = xsd(r#"<xs:element name="a"><xs:complexType><xs:attribute name="x" use="required"/></xs:complexType></xs:element>"#)
        .replace("<xs:schema", "<xs:schema targetNamespace='urn:t'");
    let printed = schema(&text).build().unwrap().to_constraint_file();
    let again = reasoner(Knowledge::builder().constraints("printed", printed));
    assert_eq!(again.minimize("//t:a[@x]").unwrap().query, "//t:a");
}

#[test]
fn users_rules_and_tables_of_facts_see_the_schema() {
    let rule = r#"required_child(parent, "key") <-- required_parent(parent, "b");"#;
    let builder =
        schema("<!ELEMENT a (b?, key?)> <!ELEMENT b EMPTY> <!ELEMENT key EMPTY>").root("a");
    assert_eq!(
        reasoner(builder.rules("mine", rule))
            .minimize("//a[key]")
            .unwrap()
            .query,
        "//a"
    );

    let table = espalier(&[
        "facts",
        "book",
        "--schema",
        "examples/shop.dtd",
        "--relation",
        "excludes",
    ])
    .stdout;
    assert!(
        table.contains("author") && table.contains("editor"),
        "{table}"
    );
}
