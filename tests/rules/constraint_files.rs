//! The syntax of constraint files.

use espalier::{Knowledge, Namespaces};

use crate::closed;

#[test]
fn spacing_comments_and_line_ends_do_not_matter() {
    let plain = closed("a-b -> c.d\ne <== f\ng <= h\ni <- j\nk: @l, m -> n\no ~ p\nq => r");
    for text in [
        "a-b->c.d\ne<==f\ng<=h\ni<-j\nk:@l,m->n\no~p\nq=>r\n",
        "\u{feff}# x\r\n\ta-b -> c.d # y\r\n\r\ne <== f\rg <= h\ni <- j\nk : @ l , m -> n\no ~ p#\nq => r",
    ] {
        assert_eq!(closed(text).constraints(), plain.constraints());
    }
}

#[test]
fn names_compare_by_their_namespace() {
    let mut namespaces = Namespaces::default();
    namespaces.bind("p", "urn:one#");
    let text = "p:a -> Q{urn:two}b\nnamespace = 'urn:two'\nb: b -> @c\nb -> Q{urn:one#}d\n\
        namespace q = \"urn:one#\"\nq:d -> @e";
    let builder = Knowledge::builder().namespaces(namespaces);
    let knowledge = builder.constraints("c", text).build().unwrap();
    assert!(knowledge.constraints().contains(&"p:a => @e".to_owned()));
    assert_eq!(knowledge.namespaces().uri("q"), Some("urn:one#"));
    assert_eq!(knowledge.namespaces().uri(""), None);
    let printed = knowledge.to_constraint_file();
    assert_eq!(closed(&printed).to_constraint_file(), printed);
}

#[test]
fn a_colon_with_no_space_makes_a_prefix() {
    assert_eq!(closed("a:b -> c").constraints(), ["a:b -> c", "a:b => c"]);
    assert_eq!(closed("a:b: c -> d").constraints(), ["a:b: c -> d"]);
    assert_eq!(closed("namespace => b").constraints(), ["namespace => b"]);
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, expected) in [
        ("a -> b\nc - d", "c:2:3: expected `->`"),
        ("a -> b\r\nc - d", "c:2:3: expected `->`"),
        (
            "a ->\nb",
            "c:1:5: expected a name, found the end of the line",
        ),
        ("a -> b -> c", "c:1:8: expected the end of the line"),
        ("a -> *", "c:1:6: expected a name, found `*`"),
        ("a:b, c -> d", "c:1:4: expected an operator"),
        ("a: b => c", "c:1:6: expected `,` or `->`"),
        ("Q{urn:x -> b", "c:1:13: expected the closing `}`"),
        ("namespace p = urn:x", "c:1:15: expected a URI in quotes"),
        ("namespace p = ''", "c:1:15: a prefix cannot"),
        ("namespace xml = 'urn:x'", "c:1:11: `xml` cannot"),
        ("é -> é\n @a -> b", "c:2:2: an attribute has no children"),
        ("a <= @b", "c:1:1: an element and an attribute"),
    ] {
        let error = Knowledge::builder()
            .constraints("c", text)
            .build()
            .unwrap_err();
        assert!(error.to_string().starts_with(expected), "{text}: {error}");
    }
}

#[test]
fn no_text_makes_the_reader_panic() {
    let pieces = [
        "a",
        "é",
        "@",
        ":",
        ",",
        "->",
        "=>",
        "<=",
        "<==",
        "<-",
        "~",
        "Q{",
        "}",
        "#",
        " ",
        "\n",
        "\r",
        "namespace",
        "=",
        "'",
        "\"",
        "\0",
        "-",
    ];
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..5_000 {
        let length = random.usize(1..7);
        let text: String = (0..length)
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        match Knowledge::builder().constraints("c", &text).build() {
            Ok(_) => accepted += 1,
            Err(error) => assert!(error.excerpt().is_some(), "{text:?}"),
        }
    }
    assert!(accepted > 100);
}
