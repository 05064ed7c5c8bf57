//! The reason that comes with an impossible path.

use espalier::{Kind, Knowledge, Options, Reasoner, Verdict};

use crate::{reasoner, schema};

fn shop(options: Options) -> Reasoner {
    let builder = Knowledge::builder()
        .schema_file("examples/shop.dtd")
        .root("shop");
    Reasoner::with_knowledge(options, builder.build().unwrap())
}

#[test]
fn the_reason_names_the_step_and_the_near_miss() {
    let reasoner = shop(Options::default());
    for (query, start, end) in [
        (
            "//book/titel",
            "the step `titel` at column 8 of the query is impossible: book has no child titel; allowed there: author, currency, editor, price, title;",
            "did you mean title?",
        ),
        (
            "//book[format]",
            "the step `format` at column 8",
            "did you mean @format?",
        ),
        (
            "//book/@price",
            "the step `@price`",
            "allowed there: @format, @id; did you mean price?",
        ),
        (
            "//book/name",
            "the step `name`",
            "did you mean author/name or editor/name?",
        ),
        (
            "/shop/name",
            "the step `name`",
            "did you mean book/author/name or book/editor/name?",
        ),
        (
            "//title/price",
            "the step `price`",
            "title has no child price; did you mean ../price?",
        ),
        ("//Book", "the step `Book`", "did you mean book?"),
        (
            "//item/ancestor::ordre",
            "the step `ancestor::ordre`",
            "did you mean ancestor::order?",
        ),
        (
            "//order//title",
            "the step `title`",
            "order has no descendant title; allowed there: item",
        ),
        (
            "//book[@format = 'hardbak']",
            "the value `'hardbak'`",
            "did you mean 'hardback'?",
        ),
        (
            "//x | //book[y or z]",
            "the step `x`",
            "book has no child z; allowed there: author, currency, editor, price, title",
        ),
    ] {
        let decision = reasoner.satisfiable(query).unwrap();
        let reason = decision.reason.unwrap();
        assert!(
            decision.verdict == Verdict::No && reason.starts_with(start) && reason.ends_with(end),
            "{reason}"
        );
    }
}

#[test]
fn a_wrong_or_missing_namespace_is_named() {
    let under = |uri: &str| {
        reasoner(schema(&format!(
            "<!ELEMENT a EMPTY> <!ATTLIST a xmlns CDATA #FIXED '{uri}'>"
        )))
    };
    let reason = |uri, query| under(uri).satisfiable(query).unwrap().reason.unwrap();
    assert!(reason("urn:t", "/u:a").ends_with("did you mean t:a?"));
    assert!(reason("urn:t", "/a").ends_with("did you mean t:a?"));
    assert!(reason("urn:v", "/a").ends_with("No prefix is bound to its namespace, urn:v"));
    assert_ne!(
        under("urn:v").satisfiable("/unbound:a").unwrap().verdict,
        Verdict::No
    );
}

#[test]
fn the_walk_starts_from_the_context() {
    let mut options = Options::default();
    (options.context, options.kind, options.explain) = (Some("order".into()), Kind::Test, true);
    let decision = shop(options).satisfiable("item and title").unwrap();
    assert!(
        decision
            .reason
            .unwrap()
            .contains("order has no child title")
    );
    assert_eq!(
        decision.explanation.unwrap().proof.unwrap().rule,
        "step-is-dead"
    );
}

#[test]
fn a_dead_path_does_not_make_everything_around_it_dead() {
    let reasoner = shop(Options::default());
    for query in [
        "//book[not(x)]",
        "//book[x or title]",
        "//book[count(x) = 0]",
        "//x | //book",
        "$other/x",
        "doc('d')//x",
    ] {
        assert_ne!(
            reasoner.satisfiable(query).unwrap().verdict,
            Verdict::No,
            "{query}"
        );
    }
}

#[test]
fn a_name_test_also_takes_its_subtypes() {
    let builder = Knowledge::builder()
        .schema_file("examples/shop.dtd")
        .constraints("c", "author <= person");
    assert_eq!(
        reasoner(builder)
            .satisfiable("//book/person")
            .unwrap()
            .verdict,
        Verdict::Yes
    );
}

#[test]
fn a_path_that_only_the_search_refutes_names_the_part_with_which_it_dies() {
    let text = "<!ELEMENT book (title, author*)> <!ELEMENT title EMPTY> <!ELEMENT author EMPTY>";
    let decision = crate::reasoner(crate::schema(text))
        .satisfiable("//book/title[2]/..")
        .unwrap();
    assert_eq!(
        decision.reason.unwrap(),
        "`[2]` at column 13 of the query is impossible: no allowed document has a match for it after `//book/title`"
    );
}
