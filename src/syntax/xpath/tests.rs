use super::ast::*;
use super::*;
use crate::base::error::ErrorCode;
use crate::base::limits::{QUERY_BYTES, QUERY_NESTING};
use crate::base::name::Namespaces;
use crate::base::options::{Kind, XPathVersion};

fn parse_1_0(text: &str) -> crate::Result<Expr> {
    parse_as(text, Kind::Select, XPathVersion::V1_0)
}

fn parse_pattern(text: &str) -> crate::Result<Expr> {
    parse_as(text, Kind::Match, XPathVersion::V3_1)
}

fn key(text: &str) -> key::Key {
    let mut namespaces = Namespaces::default();
    namespaces.bind("p", "urn:p");
    namespaces.bind("q", "urn:p");
    let module = parse_xquery(text).unwrap_or_else(|error| panic!("{text}: {error}"));
    module.body.unwrap().key(&namespaces)
}

const XPATH: &[&str] = &[
    "/",
    "/ < 5",
    "(/) * 5",
    "/*",
    "//a/@b[. = 'x'][1]/..",
    "div div div",
    "* * *",
    "for/let/if",
    "a-1",
    "a -1",
    "*:a | p:* | Q{u}* | Q{}a",
    "for $a in b, $c in d return $a",
    "let $a:=1 return $a",
    "every $a in b satisfies c",
    "if (a) then b else if (c) then d else e",
    "a ! b ! (c, d)",
    "a => f(1) => $g()",
    "$f(1)[2]?a?*?(1)[3]",
    ".?a",
    "f(?, ?a)",
    "f#2",
    "function($a as item()*) as xs:int? { $a }",
    "map { 'a': 1, $m?b:c }",
    "[1, [2]]",
    "array {}",
    "a instance of function(map(*), array(a+)) as (node())*",
    "a cast as xs:int? castable as b",
    "1 to 2 || .5e-3",
    "a (: x (: y :) :) / b",
    "document-node(element(a, t?))",
    "processing-instruction('x')",
    "--+a",
    "é/名前",
    "self::a intersect b except c",
    "a << b",
    "'it''s'",
];

const XQUERY: &[&str] = &[
    "<a b='x''{1}{{' c = \"&amp;\">t &#x41; {1}{}<![CDATA[<]]><b/><!-- c --><?p d?>}}</a >",
    "<a>'{1}'(: text</a>",
    "<a/> < <b/>",
    "<a>{<b>{1}</b>}</a>/b",
    "for $a as item() allowing empty at $i in b let $c := 1 where $a group by $k := 1, $c collation 'u' \
     stable order by $a descending empty least, $b count $n return $a",
    "for sliding window $w in a start $s at $i previous $p next $n when 1 only end when 2 return $w",
    "switch (a) case 1 case 2 return b case 3 return c default return d",
    "typeswitch (a) case $x as a | b return 1 case node() return 2 default $d return 3",
    "try { a } catch err:x | * { b } catch *:y {}",
    "element a { attribute { 'b' } { 1 }, text { 2 } }",
    "element div {}",
    "element div 2",
    "document { comment {1}, processing-instruction p {}, namespace p {'u'} }",
    "validate type t { unordered { a } }",
    "(# p:a b #) (#c#) { 1 }",
    "``[a `{ 1 }` ] ` b]``",
    "%a(1) function() {}",
    "xquery version '3.1' encoding 'UTF-8'; declare namespace p = 'u'; declare default element namespace 'v'; \
     import module namespace m = 'm' at 'a', 'b'; import schema default element namespace 's'; \
     declare boundary-space preserve; declare copy-namespaces no-preserve, inherit; declare default order empty least; \
     declare decimal-format f NaN = 'x'; declare option o 'v'; declare context item as node() external := .; \
     declare %private variable $v as a external; declare function local:f($a) as b { $a }; declare",
    "module namespace m = 'm'; declare function m:f() external;",
];

#[test]
fn every_form_parses_and_children_lie_in_order_inside_their_parent() {
    let xpath = XPATH.iter().map(|text| (text, parse_xpath(text).map(Some)));
    let xquery = XQUERY
        .iter()
        .map(|text| (text, parse_xquery(text).map(|module| module.body)));
    for (text, parsed) in xpath.chain(xquery) {
        let Some(expr) = parsed.unwrap_or_else(|error| panic!("{text}: {error}")) else {
            continue;
        };
        assert_eq!(expr.span.end, text.len(), "{text}");
        expr.walk(&mut |parent| {
            let mut from = parent.span.start;
            parent.for_each_child(|child| {
                assert!(
                    from <= child.expr.span.start && child.expr.span.end <= parent.span.end,
                    "{text}"
                );
                from = child.expr.span.end;
            });
        });
    }
}

#[test]
fn errors_give_the_place_and_what_was_expected() {
    for (text, offset, message) in [
        ("a[b", 3, "expected `]`, found the end of the query"),
        ("a/", 2, "expected a step"),
        ("f(a b)", 4, "expected `,` or `)`, found `b`"),
        ("a[@b=“c”]", 5, "a curly quote"),
        ("a\u{a0}or b", 1, "a no-break space"),
        ("a['b]", 2, "this string is never closed"),
        ("a (: b", 2, "this comment is never closed"),
        ("decendant::a", 0, "an axis such as `descendant`"),
        ("a = b = c", 6, "two comparisons in a row"),
        ("1 to 2 to 3", 7, "two ranges in a row"),
        ("10div 3", 2, "a space after the number"),
        ("/ * 5", 4, "expected an operator"),
        ("<a/>", 0, "expected an expression"),
        ("for $a in b where c return d", 12, "expected `return`"),
        ("", 0, "expected an expression"),
    ] {
        let error = parse_xpath(text).unwrap_err();
        assert_eq!(
            (error.code(), error.offset()),
            (ErrorCode::Syntax, Some(offset)),
            "{text}: {error}"
        );
        assert!(error.message().contains(message), "{text}: {error}");
    }
    for text in [
        "<a></b>",
        "<a>",
        "<a b=1/>",
        "<a>}</a>",
        "'&'",
        "<a b='<'/>",
        "<!-- a -- b -->",
        "module namespace m = 'm'; 1",
    ] {
        assert_eq!(
            parse_xquery(text).unwrap_err().code(),
            ErrorCode::Syntax,
            "{text}"
        );
    }
}

#[test]
fn xpath_1_0_keeps_its_own_grammar() {
    for text in [
        "a = b = c",
        "1 < 2 < 3",
        "10div 3",
        "if(a, b, c)",
        "element(1)",
        "item()",
        "map(a)",
    ] {
        assert!(
            parse_1_0(text).is_ok() && parse_xpath(text).is_err(),
            "{text}"
        );
    }
    for (text, meaning) in [
        ("a = b < c", "a = (b < c)"),
        ("-a | b", "-(a | b)"),
        ("-a * b", "(-a) * b"),
    ] {
        assert_eq!(
            parse_1_0(text).unwrap().key(&Namespaces::default()),
            key(meaning),
            "{text}"
        );
    }
}

#[test]
fn patterns_are_a_subset_of_expressions() {
    for text in [
        "/",
        "a | b//@c",
        "key('k', $v)/a",
        "id('x')",
        ".[. > 1]",
        "$v//a",
        "a/(b | c)[..]",
        "a except b",
    ] {
        assert!(parse_pattern(text).is_ok(), "{text}");
    }
    for text in [
        "a/..",
        "ancestor::a",
        "a or b",
        "a, b",
        "1",
        "count(a)",
        "a/f()",
        "key('k', @a)",
        "a = 1",
    ] {
        assert_eq!(
            parse_pattern(text).unwrap_err().code(),
            ErrorCode::Syntax,
            "{text}"
        );
    }
}

#[test]
fn an_enclosed_expression_ends_at_its_own_brace() {
    let text = "x{concat('}', map{1:2}?1)}'y";
    let (expr, end) = parse_enclosed(text, 1, XPathVersion::V3_1).unwrap();
    assert_eq!(
        (expr.span.text(text), &text[end..]),
        ("concat('}', map{1:2}?1)", "'y")
    );
}

#[test]
fn keys_ignore_spelling_and_nothing_else() {
    for (one, other) in [
        ("p:a/@b", "child::q:a / attribute::b"),
        ("((a)) + (:c:) 1", "a+1"),
        ("fn:not(..)", "not(parent::node())"),
        ("\"a'&lt;\"", "'a''<'"),
        (
            "a or b and c = 1 + 2 * 3",
            "a or (b and (c = (1 + (2 * 3))))",
        ),
    ] {
        assert_eq!(key(one), key(other), "{one}");
    }
    let distinct = [
        "a[1]",
        "(a)[1]",
        "a/b[1]",
        "(a/b)[1]",
        "a//b",
        "/a",
        "//a",
        "@a",
        "p:a",
        "1",
        "1.0",
        "'1'",
        ".",
        "self::node()",
        "a - b - c",
        "a - (b - c)",
    ];
    let all = || {
        distinct
            .iter()
            .chain(XQUERY)
            .filter(|text| !text.starts_with("module"))
    };
    assert_eq!(
        all()
            .map(|text| key(text))
            .collect::<std::collections::HashSet<_>>()
            .len(),
        all().count()
    );
}

#[test]
fn size_counts_axis_steps() {
    assert_eq!(parse_xpath(".//a[../@b = $x/c]/f(d)").unwrap().size(), 5);
}

#[test]
fn nesting_is_limited_and_length_is_not() {
    let nest =
        |open: &str, close: &str, depth| format!("{}a{}", open.repeat(depth), close.repeat(depth));
    for (open, close) in [
        ("(", ")"),
        ("a[", "]"),
        ("f(", ")"),
        ("<a>{", "}</a>"),
        ("for $a in a return ", ""),
    ] {
        assert!(
            parse_xquery(&nest(open, close, QUERY_NESTING)).is_ok(),
            "{open}"
        );
        assert_eq!(
            parse_xquery(&nest(open, close, QUERY_NESTING + 1))
                .unwrap_err()
                .code(),
            ErrorCode::Limit,
            "{open}"
        );
    }
    for text in [
        nest("<a>", "</a>", 50_000),
        format!("a treat as {}", nest("array(", ")", 50_000)),
        " ".repeat(QUERY_BYTES + 1),
    ] {
        assert_eq!(parse_xquery(&text).unwrap_err().code(), ErrorCode::Limit);
    }
    assert_eq!(
        parse_1_0(&nest("a=", "", 50_000)).unwrap_err().code(),
        ErrorCode::Limit
    );
    for link in ["-", "a/", "a|", "a or ", "a,", "if (a) then a else "] {
        assert!(parse_xpath(&nest(link, "", 20_000)).is_ok(), "{link}");
    }
}

#[test]
fn damaged_text_never_panics() {
    let mut random = fastrand::Rng::with_seed(1);
    let samples: Vec<Vec<char>> = XPATH
        .iter()
        .chain(XQUERY)
        .map(|text| text.chars().collect())
        .collect();
    for _ in 0..20_000 {
        let [one, other] = [(); 2].map(|()| &samples[random.usize(..samples.len())]);
        let text: String = one[..random.usize(..=one.len())]
            .iter()
            .chain(&other[random.usize(..=other.len())..])
            .collect();
        for error in [
            parse_xquery(&text).err(),
            parse_1_0(&text).err(),
            parse_pattern(&text).err(),
        ]
        .into_iter()
        .flatten()
        {
            assert!(
                error
                    .offset()
                    .is_some_and(|offset| text.is_char_boundary(offset)),
                "{text}"
            );
        }
    }
}
