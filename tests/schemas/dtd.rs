//! Reading DTDs and catalogs.

use espalier::{ErrorCode, Knowledge, Verdict};

use crate::common::command::{command, finish};
use crate::{assert_paths, failure, folder, reasoner, schema, witness};

#[test]
fn parameter_entities_and_conditional_sections_are_expanded() {
    let text = r#"<?xml version="1.0"?>
        <!ENTITY % draft "IGNORE"> <!ENTITY % draft "INCLUDE">
        <!ENTITY % quote '"'> <!ENTITY % unused "%quote;&#37;draft;">
        <![%draft;[ <![INCLUDE[ <!ENTITY % inline "c"> ]]> <!ELEMENT c EMPTY> ]]>
        <![ INCLUDE [ <!ENTITY % inline "b"> ]]>
        <!ENTITY % mixed "(#PCDATA | %inline;)*"> <!ENTITY sign "&#169;">
        <!ELEMENT a %mixed;> <!ELEMENT b ANY> <!NOTATION png PUBLIC "png"> <!-- <!ELEMENT d ANY> -->
        <!ATTLIST a k (x | y) "x" v CDATA #FIXED "&sign; 1" n NOTATION (png) #IMPLIED>
        <!ATTLIST a k CDATA #REQUIRED t NMTOKEN #IMPLIED>"#;
    assert_paths(
        schema(text),
        &[
            "a/b/a/text()",
            "a[not(@k)]",
            "a[@k = 'y'][@v = '© 1'][@n = 'png']",
        ],
        &[
            "c",
            "d",
            "a/a",
            "a[@k != 'x'][@k != 'y']",
            "a[@v = '2']",
            "a[@t = 'x y']",
            "b/@*",
        ],
    );
}

#[test]
fn empty_and_element_content_hold_no_words() {
    let text = "<!ELEMENT a (b, missing?)> <!ELEMENT b EMPTY> <!ELEMENT loop (loop)>";
    assert_paths(
        schema(text),
        &["a/text()", "a/comment()"],
        &["b/node()", "missing", "loop"],
    );
}

#[test]
fn xmlns_attributes_bind_prefixes_and_are_no_attributes() {
    let text = r#"<!ELEMENT a (b, m:c?)> <!ELEMENT b EMPTY> <!ELEMENT m:c EMPTY>
        <!ATTLIST a xmlns CDATA #FIXED "urn:t" xmlns:m CDATA #FIXED "urn:u">
        <!ATTLIST m:c m:x CDATA #REQUIRED>"#;
    assert_paths(
        schema(text),
        &["/t:a/t:b", "/b", "//u:c/@m:x"],
        &["/a", "t:a/b", "t:a/@*", "/t:b"],
    );
    assert_eq!(
        witness(schema(text).root("a"), "//u:c"),
        r#"<a xmlns="urn:t" xmlns:m="urn:u"><b/><m:c m:x=""/></a>"#
    );
}

#[test]
fn ids_are_unique_and_references_have_targets() {
    let text = "<!ELEMENT r (group?, link*)> <!ELEMENT group (item, item)> <!ELEMENT item EMPTY>
        <!ATTLIST item id ID #REQUIRED> <!ELEMENT link EMPTY> <!ATTLIST link to IDREF #REQUIRED>";
    assert_eq!(
        witness(schema(text).root("r"), "//link[@to = 'x']"),
        r#"<r><group><item id="x"/><item id="x2"/></group><link to="x"/></r>"#
    );
    let twice =
        reasoner(schema(text)).satisfiable("//item[@id = 'k']/following-sibling::item[@id = 'k']");
    assert_ne!(twice.unwrap().verdict, Verdict::Yes);
}

#[test]
fn a_reference_may_point_at_an_ancestor() {
    let text = "<!ELEMENT s (t)> <!ATTLIST s id ID #IMPLIED> <!ELEMENT t (x)> <!ELEMENT x EMPTY> <!ATTLIST x to IDREF #REQUIRED>";
    assert_eq!(
        witness(schema(text), "//x"),
        r#"<s id="x"><t><x to="x"/></t></s>"#
    );
}

#[test]
fn references_are_names() {
    let text = "<!ELEMENT a (b*)> <!ATTLIST a to IDREFS #IMPLIED> <!ELEMENT b EMPTY> <!ATTLIST b id ID #IMPLIED>";
    let possible = ["a[@to = 'x x']"];
    assert_paths(schema(text), &possible, &["a[@to = '0']", "a[@to = 'x 1']"]);
}

#[test]
fn without_any_id_no_reference_is_valid() {
    let text = "<!ELEMENT a (b?)> <!ATTLIST a to IDREF #IMPLIED> <!ELEMENT b EMPTY> <!ATTLIST b to IDREFS #REQUIRED>";
    assert_paths(schema(text), &["a"], &["b", "@to"]);
}

#[test]
fn several_schemas_allow_the_documents_of_each() {
    let both = || {
        schema("<!ELEMENT a (b)> <!ELEMENT b EMPTY>")
            .schema("other", "<!ELEMENT a (c)> <!ELEMENT c EMPTY>")
    };
    assert_paths(both(), &["a/b", "a/c", "/b"], &["a[b][c]", "a[not(*)]"]);
    assert_paths(both().root("a").root("c"), &["/c"], &["/b"]);
    assert!(
        failure(both().root("A"))
            .message()
            .ends_with("the nearest that can is `a`")
    );
}

#[test]
fn modules_are_found_beside_their_declaration_or_through_catalogs() {
    let catalog = |entries: &str| {
        format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
    };
    let files = folder(&[
        ("main.dtd", "<!ENTITY % near SYSTEM 'sub%20folder/near.mod'> %near; %beside; %public; %system; %rewritten;"),
        ("sub folder/near.mod", "<?xml encoding='UTF-8'?><!ENTITY % beside SYSTEM 'a.mod'>
            <!ENTITY % public PUBLIC '-//X//B  Module' 'absent.mod'> <!ENTITY % system SYSTEM 'urn:example:c'>
            <!ENTITY % rewritten SYSTEM 'urn:tree:d.mod'>"),
        ("sub folder/a.mod", "<!ELEMENT a (b, c, d)>"),
        ("store/b.mod", "<!ELEMENT b EMPTY>"),
        ("store/c.mod", "<!ELEMENT c EMPTY>"),
        ("store/d.mod", "<!ELEMENT d EMPTY>"),
        ("first.xml", &catalog("<nextCatalog catalog='first.xml'/><nextCatalog catalog='store/next.xml'/>
            <group xml:base='store/'><public publicId='-//X//B Module' uri='b.mod'/></group>")),
        ("store/next.xml", &catalog("<system systemId='urn:example:c' uri='c.mod'/>
            <rewriteSystem systemIdStartString='urn:tree:' rewritePrefix='./'/>")),
    ]);
    let (main, first) = (
        files.path().join("main.dtd"),
        files.path().join("first.xml"),
    );
    assert_paths(
        Knowledge::builder().schema_file(&main).catalog_file(&first),
        &["a[b][c][d]"],
        &[],
    );

    let run = |catalogs: &std::path::Path| {
        let mut command = command();
        finish(
            command
                .args(["satisfiable", "a/d", "--schema"])
                .arg(&main)
                .env("XML_CATALOG_FILES", catalogs),
            b"",
        )
    };
    assert_eq!(run(&first).code, 0);
    let unmapped = run("".as_ref());
    assert!(
        unmapped.code == 2
            && unmapped.stderr.contains("absent.mod")
            && unmapped.stderr.contains("--catalog")
    );
}

#[test]
fn a_remote_module_is_named_and_not_fetched() {
    let error = failure(schema(
        "<!ENTITY % far SYSTEM 'urn:example:far.mod'>\n%far;",
    ));
    assert_eq!(
        (error.code(), error.excerpt().unwrap().line),
        (ErrorCode::Io, 2)
    );
    assert!(
        error
            .message()
            .starts_with("`urn:example:far.mod` is remote, and nothing is fetched; map it")
    );
}

#[test]
fn faults_name_their_place_and_cause() {
    for (text, expected) in [
        (
            "<!ELEMENT a (b, c | d)>",
            "schema:1:19: expected `,` or `)`, found `|`",
        ),
        (
            "<!ELEMENT a (#PCDATA | b)>",
            "schema:1:26: expected `*` after mixed content",
        ),
        (
            "\n<!ELEMENT a %model;>",
            "schema:2:13: the entity `%model;` is not declared",
        ),
        (
            "<!ENTITY % m '(b c)'><!ELEMENT a %m;>",
            "schema:1:37: expected `,` or `)`, found `c` (in the text of `%m;`)",
        ),
        (
            "<!ENTITY % m '&#37;m;'>%m;",
            "schema:1:27: the entity `%m;` refers to itself",
        ),
        (
            "<!ATTLIST a x STRING #IMPLIED>",
            "schema:1:15: expected an attribute type",
        ),
        ("<!-- open", "schema:1:5: this comment has no closing `-->`"),
        (
            "<![INCLUDE[ <!ELEMENT a ANY>",
            "schema:1:29: expected a declaration or `]]>`",
        ),
        ("", "schema: this schema declares no element"),
        ("<grammar/>", "schema: this is neither a DTD nor an XSD"),
    ] {
        let message = failure(schema(text)).to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn expansion_and_nesting_have_limits() {
    let mut growing = format!("<!ENTITY % e0 '{}'>", "x".repeat(100_000));
    for level in 1..10 {
        growing += &format!(
            "<!ENTITY % e{level} '{}'>",
            format!("%e{};", level - 1).repeat(10)
        );
    }
    let deep = format!("<!ELEMENT a {}b{}>", "(".repeat(10_000), ")".repeat(10_000));
    for text in [growing, deep] {
        assert_eq!(failure(schema(&text)).code(), ErrorCode::Limit);
    }
}

#[test]
fn a_dtd_may_be_in_any_encoding() {
    let text = "<!ELEMENT café EMPTY>\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    let latin1 = format!("<?xml encoding='ISO-8859-1'?>{text}")
        .chars()
        .map(|it| it as u8)
        .collect();
    for bytes in [utf16, latin1] {
        let files = folder(&[]);
        std::fs::write(files.path().join("s.dtd"), bytes).unwrap();
        assert_paths(
            Knowledge::builder().schema_file(files.path().join("s.dtd")),
            &["café"],
            &["cafe"],
        );
    }
}

#[test]
fn a_witness_declares_a_prefix_only_where_it_may() {
    let text = "<!ELEMENT a EMPTY> <!ELEMENT r (a)> <!ATTLIST r xmlns:t CDATA #FIXED 'urn:t'> <!ATTLIST a t:x CDATA #IMPLIED>";
    assert_eq!(
        witness(schema(text), "//a/@t:x"),
        r#"<r xmlns:t="urn:t"><a t:x=""/></r>"#
    );
    let decision = reasoner(schema(text)).satisfiable("/a/@t:x").unwrap();
    assert_ne!(decision.verdict, Verdict::Yes);
}
