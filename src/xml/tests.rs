use super::*;
use crate::base::error::ErrorCode;
use crate::base::name::{Name, Namespaces};

fn rewritten(xml: &str) -> String {
    Document::parse_sequence(xml)
        .unwrap()
        .to_xml(&Namespaces::default())
}

#[test]
fn text_round_trips() {
    for xml in [
        "<!--c--><a x=\"&lt;&quot;&#9;&#10;\">t&amp;&#13;\n<b/><?p v?><?q?><c>]]&gt;</c></a>",
        "<a xmlns=\"u\" xmlns:p=\"v\" p:x=\"\" xml:lang=\"en\" y=\"\"><p:b/></a>",
        "<a/><b><c/></b>",
        "",
    ] {
        assert_eq!(rewritten(xml), xml);
    }
}

#[test]
fn clashing_prefixes_are_renamed() {
    assert_eq!(
        rewritten("<p:a xmlns:p='u'><p:b xmlns:p='v'/><c xmlns='w'/><d/></p:a>"),
        "<p:a xmlns:p=\"u\" xmlns:ns3=\"v\" xmlns:ns4=\"w\"><ns3:b/><ns4:c/><d/></p:a>"
    );
}

#[test]
fn built_names_take_the_preferred_prefixes() {
    let mut namespaces = Namespaces::default();
    namespaces.bind("", "u");
    namespaces.bind("p", "v");
    let mut builder = Builder::default();
    builder.open(&Name::new("u", "a"));
    builder.open(&Name::new("v", "b"));
    let attribute = builder.attribute(&Name::new("v", "x"), "1");
    assert_eq!(builder.text("s"), builder.text("t"));
    let document = builder.finish();
    let witness = document.witness(attribute, &namespaces);
    assert_eq!(
        witness.document,
        "<a xmlns=\"u\" xmlns:p=\"v\"><p:b p:x=\"1\">st</p:b></a>"
    );
    assert_eq!(
        witness.context,
        "/*[1]/*[1]/@*[local-name()='x' and namespace-uri()='v']"
    );
    assert_eq!(document.string_value(NodeId::ROOT), "st");
}

#[test]
fn the_doctype_gives_entities_and_no_nodes() {
    let xml = "<!DOCTYPE a SYSTEM 'missing.dtd' [<!-- ' ] --><!ENTITY e '<b>x</b>'>]><a>&e;<![CDATA[<]]>y</a>";
    assert_eq!(rewritten(xml), "<a><b>x</b>&lt;y</a>");
}

#[test]
fn limits_hold() {
    let code = |xml: String| Document::parse(&xml).unwrap_err().code();
    assert_eq!(
        code("<a>".repeat(50_000) + &"</a>".repeat(50_000)),
        ErrorCode::Limit
    );
    let attributes: String = (0..3_000).map(|index| format!(" a{index}='>'")).collect();
    assert_eq!(code(format!("<a{attributes}/>")), ErrorCode::Limit);
    assert!(Document::parse(&format!("<a>{attributes}</a>")).is_ok());
    assert_eq!(
        code(format!("<a>{}</a>", "=".repeat(5_000_000))),
        ErrorCode::Limit
    );
    let (value, uses) = ("x".repeat(100_000), "&e;".repeat(1_000));
    assert_eq!(
        code(format!("<!DOCTYPE a [<!ENTITY e '{value}'>]><a>{uses}</a>")),
        ErrorCode::Limit
    );
    assert_eq!(
        code("<!DOCTYPE a [<!ENTITY e '&e;&e;'>]><a>&e;</a>".into()),
        ErrorCode::Limit
    );
}

#[test]
fn errors_name_the_place() {
    let error = Document::parse_sequence("<a>\n é<b></a>").unwrap_err();
    assert_eq!(
        error.to_string(),
        "2:6: not well-formed XML: expected 'b' tag, not 'a'"
    );
}

#[test]
fn an_empty_declaration_takes_a_prefix_away() {
    for (xml, column) in [("<p:a xmlns:p=''/>", 2), ("<a xmlns:p='' p:k=''/>", 15)] {
        assert_eq!(
            Document::parse_sequence(xml).unwrap_err().to_string(),
            format!("1:{column}: not well-formed XML: `xmlns:p=\"\"` leaves `p` undeclared")
        );
    }
    assert_eq!(rewritten("<a xmlns:p='' xmlns=''/>"), "<a/>");
}
