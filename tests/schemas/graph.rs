//! Dimension graphs: from documents, as text, and as a restriction on questions.

use espalier::{ErrorCode, GraphReader, Knowledge, Result};

use crate::common::command::{espalier, espalier_with_input};
use crate::{assert_paths, failure, folder, reasoner, schema};

fn extracted(document: impl AsRef<[u8]>) -> Result<String> {
    let mut reader = GraphReader::new(&[])?;
    reader.read(document.as_ref(), "in.xml")?;
    Ok(reader.finish().to_string())
}

fn graph(text: &str) -> espalier::KnowledgeBuilder {
    Knowledge::builder().graph("graph", text)
}

#[test]
fn a_graph_allows_its_edges_and_requires_none() {
    let text = "# shop\r\n^ -> a->b-c; a -> a # recursion\nnamespace p = 'urn:t#;'\n\nb-c -> p:d -> Q{urn:u}e;";
    assert_paths(
        graph(text),
        &["/a/a/b-c/p:d/u:e[@x]/text()", "/a[not(*)]"],
        &["/b-c", "//b-c/a", "//u:e/*", "//d"],
    );
    assert_eq!(
        reasoner(graph(text))
            .minimize("//b-c[parent::a]")
            .unwrap()
            .query,
        "//b-c"
    );
}

#[test]
fn a_graph_narrows_a_schema() {
    let text = "<!ELEMENT a (b | c | (d, e))> <!ELEMENT b ANY> <!ELEMENT c EMPTY> <!ELEMENT d EMPTY> <!ELEMENT e EMPTY>";
    assert_paths(
        schema(text).graph("graph", "^ -> a -> b -> c -> e; a -> d"),
        &["/a/b/c"],
        &["a[not(b)]", "d", "c/e"],
    );
}

#[test]
fn faults_in_a_graph_name_their_place() {
    for (text, expected) in [
        ("^ -> a\na => b", "graph:2:1: expected an edge"),
        (
            "^ -> a -> ^",
            "graph:1:11: `^`, the document node, stands only left",
        ),
        ("^ -> a, b", "graph:1:6: expected one name"),
        ("^ -> @a", "graph:1:6: expected the name of an element"),
        ("a -> b", "graph: the graph allows no document"),
    ] {
        let message = failure(graph(text)).to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn namespaces_are_printed_so_that_they_read_back_in() {
    let printed = extracted("<a xmlns='urn:t'><p:b xmlns:p='urn:u'><p:c xmlns:p='urn:&#118;' xmlns=''><d/></p:c></p:b><e/></a>").unwrap();
    assert_paths(
        graph(&printed),
        &["/t:a[t:e]/u:b/Q{urn:v}c/d"],
        &["//e", "//t:d", "//u:c"],
    );
}

#[test]
fn only_elements_count_wherever_the_chunks_end() {
    let filler = "é<!-- <x/> --><![CDATA[<y/>]]]><?pi <z/> ?>&amp;&#60;<b q='>'/>".repeat(10_000);
    let document = format!(
        "<a>{filler}<!--{0}--><![CDATA[{0}]]><c/></a>",
        "<x>".repeat(100_000)
    );
    let utf16: Vec<u8> = format!("\u{feff}{document}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [document.into_bytes(), utf16] {
        assert_eq!(extracted(bytes).unwrap(), "^ -> a\na -> b\na -> c\n");
    }
}

#[test]
fn entities_bring_their_elements() {
    let files = folder(&[
        (
            "book.xml",
            "<!DOCTYPE a SYSTEM 'book.dtd' [<!ENTITY inner '<b>&outer;</b>'><!-- ] > -->]><a>&inner;</a>",
        ),
        (
            "book.dtd",
            "<!ENTITY outer SYSTEM 'chapter.ent'><!ATTLIST c xmlns CDATA 'urn:t'>",
        ),
        ("chapter.ent", "<c/>text"),
        (
            "deep/other.XML",
            "<!DOCTYPE z SYSTEM 'absent.dtd'><z>&mdash;</z>",
        ),
        (".hidden/broken.xml", "<"),
    ]);
    let outcome = espalier(&["graph", files.path().to_str().unwrap()]);
    assert_eq!(
        outcome.stdout,
        "namespace = \"\"\nnamespace ns1 = \"urn:t\"\n^ -> a\n^ -> z\na -> b\nb -> ns1:c\n"
    );
    assert!(outcome.stderr.contains("its DTD is not at hand"));

    let from_data = reasoner(Knowledge::builder().data(files.path()))
        .satisfiable("/z/*")
        .unwrap();
    assert!(
        from_data
            .notes
            .iter()
            .any(|note| note.contains("rests on sample data"))
    );
}

#[test]
fn faults_in_a_document_name_their_line() {
    for (document, expected) in [
        (&b"<a>\n<b></a>"[..], "in.xml:2: not well-formed XML"),
        (
            b"<a>\n\n<b>",
            "in.xml:3: not well-formed XML: the text ends inside an element",
        ),
        (
            b"<a>\n\xE9</a>",
            "in.xml:2: not well-formed XML: these bytes are not in the file's encoding",
        ),
        (
            b"<a>&nbsp;</a>",
            "in.xml:1: not well-formed XML: the entity `&nbsp;` is not declared",
        ),
        (b"<a x=1/>", "in.xml:1: not well-formed XML: an attribute"),
        (
            b"<a><1/></a>",
            "in.xml:1: not well-formed XML: `<` is not followed",
        ),
        (
            b"a,b",
            "in.xml:1: not well-formed XML: there is text outside",
        ),
        (
            b"<a xmlns:p=''>\n<p:b/></a>",
            "in.xml:2: not well-formed XML: `xmlns:p=\"\"` leaves `p` undeclared",
        ),
        (b"", "in.xml: not well-formed XML: there is no element"),
    ] {
        let message = extracted(document).unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn entities_in_a_document_have_limits() {
    let mut growing = format!("<!ENTITY e0 '<b/>{}'>", "x".repeat(100_000));
    for level in 1..10 {
        growing += &format!(
            "<!ENTITY e{level} '{}'>",
            format!("&e{};", level - 1).repeat(10)
        );
    }
    for subset in [&growing, "<!ENTITY e9 '&e9;'>"] {
        let error = extracted(format!("<!DOCTYPE a [{subset}]><a>&e9;</a>")).unwrap_err();
        assert_eq!(error.code(), ErrorCode::Limit);
    }
}

#[test]
fn the_command_prints_every_format() {
    let print = |format| {
        espalier_with_input(&["graph", "-", "--format", format], "<a><b><a/></b></a>").stdout
    };
    assert_eq!(
        print("json"),
        "{\"namespaces\":{},\"edges\":[[\"^\",\"a\"],[\"a\",\"b\"],[\"b\",\"a\"]]}\n"
    );
    assert_eq!(print("dot").matches(" -> ").count(), 3);
    let svg = print("svg");
    let picture = roxmltree::Document::parse(&svg).unwrap();
    assert!(picture.descendants().any(|node| node.text() == Some("b")));
}
