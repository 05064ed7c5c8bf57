use espalier::Reasoner;

use crate::{case, common, reasoner, reasoner_under};

#[test]
fn the_cases_pass() {
    common::cases::check("xquery.jsonl", |_| true);
}

#[test]
fn each_rewrite_is_as_listed_and_final() {
    let listed = include_str!("../cases/xquery-rewrites.txt")
        .lines()
        .filter(|line| !line.starts_with('#'));
    let listed = listed.collect::<Vec<_>>().join("\n");
    for paragraph in listed.trim().split("\n\n") {
        let (query, expected) = paragraph
            .split_once("\n==>\n")
            .unwrap_or((paragraph, paragraph));
        assert_eq!(reasoner().minimize(query).unwrap().query, expected);
        assert_eq!(reasoner().minimize(expected).unwrap().query, expected);
    }
}

/// Level `i` lists the values of `ki` among the books that have the values of the levels above.
fn nested_groups(levels: usize) -> String {
    let join = |parts: Vec<String>, gap| parts.join(gap);
    (1..=levels).rev().fold("()".to_owned(), |inner, level| {
        let each = |last, part: &dyn Fn(usize) -> String| (1..=last).map(part).collect();
        let loops = join(each(level, &|key| format!("$x{key} in $b/k{key}")), ", ");
        let joins = join(
            each(level - 1, &|key| format!("where $x{key} eq $v{key}")),
            " ",
        );
        let tests = join(each(level, &|key| format!("$c/k{key} = $v{key}")), " and ");
        let title = if level == levels { "/title" } else { "" };
        format!(
            "for $v{level} in distinct-values(for $b in //book, {loops} {joins} return $x{level}) \
             return <g>{{$v{level}, for $c in //book where {tests} return $c{title}, {inner}}}</g>"
        )
    })
}

#[test]
fn fifteen_levels_shrink_from_271_steps_to_17() {
    let rewrite = reasoner().minimize(&nested_groups(15)).unwrap();
    assert_eq!((rewrite.size_before, rewrite.size), (271, 17));
}

#[test]
fn what_constraints_require_is_not_looked_for() {
    for (constraints, source, path) in [
        ("a -> b", "//a", "/b"),
        ("a -> b\nb -> c", "//a", "/b/c"),
        ("a => b", "//a", "//b"),
        ("a -> @b", "//a", "/@*"),
        ("b <= c", "//a[b]", "/c"),
        ("a: b -> c", "//a[b]", "/c"),
        ("b ~ c", "//a[b]", "/c"),
        ("a <- b\na -> c", "//*[b]", "/c"),
    ] {
        let query = format!(
            "for $x in {source} return <e>{{for $i in 1 to 2 where $x{path} return $i}}</e>"
        );
        let size = |reasoner: Reasoner| reasoner.minimize(&query).unwrap().size;
        let bare = reasoner().minimize(source).unwrap().size;
        assert_eq!(
            size(reasoner_under(constraints, |_| {})),
            bare,
            "{constraints}"
        );
        assert!(size(reasoner()) > bare, "{query}");
    }
}

#[test]
fn a_required_node_has_no_known_value_and_no_other_document_has_one() {
    let reasoner = reasoner_under("a -> b", |_| {});
    for query in [
        "for $x in //a where $x/b = 'x' return $x",
        "for $x in //a, $y in //a where $x/b = $y/b return $x",
        "for $x in doc('other.xml')//a where $x/b return $x",
    ] {
        assert_eq!(reasoner.minimize(query).unwrap().query, query);
    }
}

#[test]
fn keeping_order_sorts_the_groups_and_needs_no_warning() {
    let query = case("x1-books-by-author");
    let free = reasoner().minimize(&query).unwrap();
    let kept = reasoner_under("", |options| options.keep_order = true)
        .minimize(&query)
        .unwrap();
    assert!(free.notes.concat().contains("--keep-order") && !free.query.contains("order by"));
    assert!(kept.notes.is_empty() && kept.query.contains("order by $first[1]"));
    assert_eq!((free.size, kept.size), (2, 3));
}

#[test]
fn a_module_with_its_own_comparisons_is_left_alone() {
    for prolog in [
        "declare default collation 'urn:c';",
        "import schema 'urn:s';",
        "declare default function namespace 'urn:f';",
    ] {
        let query = format!("{prolog} {}", case("repeated-some"));
        let rewrite = reasoner().minimize(&query).unwrap();
        assert_eq!(rewrite.query, query);
        assert!(rewrite.notes.concat().contains("nothing was tried"));
    }
}

#[test]
fn names_compare_by_namespace() {
    let size = |prolog| {
        let query = format!(
            "{prolog} for $b in //b where $b/p:a return <e xmlns:q='urn:q'>{{$b/p:a and $b/q:a}}</e>"
        );
        reasoner().minimize(&query).unwrap().size
    };
    assert_eq!(size("declare namespace p = 'urn:q';"), 2);
    assert_eq!(
        size("declare namespace p = 'urn:p'; declare namespace q = 'urn:p';"),
        3
    );
}
