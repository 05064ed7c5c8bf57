//! What goes and what stays, one query a line.

use espalier::{ChangeKind, Kind, Knowledge, Options, Reasoner, XPathVersion};

use crate::{by_method, check, of_kind, reasoner};

/// What holds of the rules alone must hold of the whole.
#[track_caller]
fn check_both(constraints: &str, lines: &str) {
    check(&by_method("simulation", constraints), lines);
    check(&reasoner(constraints, |_| {}), lines);
}

#[test]
fn branches_that_others_imply_go() {
    check_both(
        "",
        "
        //a[b//d]/b[c//d] ==> //a/b[c//d]
        a[b][c][b] ==> a[b][c]
        a[b and c and b/d] ==> a[c and b/d]
        a[(b and c) and (c and b)] ==> a[(b and c)]
        a[.//b][c/d/b] ==> a[c/d/b]
        a[.//b][b] ==> a[b]
        a[descendant::b][./b] ==> a[./b]
        a[*/c][b/c] ==> a[b/c]
        a[node()][text()] ==> a[text()]
        a[processing-instruction()][processing-instruction('p')] ==> a[processing-instruction('p')]
        a[@*][@x] ==> a[@x]
        a[@x]/@x ==> a/@x
        a[exists(b)][b = 'x'] ==> a[b = 'x']
        a[b = 'x']['x' = b] ==> a[b = 'x']
        a[b[c/d]/c] ==> a[b[c/d]]
        a[../b][../b/c] ==> a[../b/c]
        a[/r][/r/s] ==> a[/r/s]
        a[$v/b][$v/b/c] ==> a[$v/b/c]
        a[f(.) = 1][f( . )=1] ==> a[f(.) = 1]
    ",
    );
    check(
        &by_method("simulation", ""),
        "a[*[self::b][c]][b] ==> a[*[self::b][c]]",
    );
}

#[test]
fn paths_inside_opaque_parts_are_minimized_for_what_their_place_needs() {
    check_both(
        "",
        "
        count(a[b][b/c]) ==> count(a[b/c])
        count(a[b/c]/b)
        sum(a[b/c]/b) = 1
        not(a[b/c]/b) ==> not(a[b/c])
        empty(a[b/c]/b) ==> empty(a[b/c])
        x[a[b/c]/b = 'v']
        x[a[b/c]/b | y] ==> x[a[b/c] | y]
        for $x in a[b][b] return $x/c[d][d] ==> for $x in a[b] return $x/c[d]
        if (a[b/c]/b) then a[b/c]/b else 1 ==> if (a[b/c]) then a[b/c]/b else 1
        some $x in a[b/c]/b satisfies $x/a[b/c]/b ==> some $x in a[b/c]/b satisfies $x/a[b/c]
        f(g(map { 1: [a[b][b]] })) ==> f(g(map { 1: [a[b]] }))
        a[b][b]/string(c[d][d]) ==> a[b]/string(c[d])
        a[not(b[c][c])][not(b[c])] ==> a[not(b[c])]
    ",
    );
    check(
        &of_kind(Kind::Select),
        "
        count(a | a[b]) ==> count(a)
        $v/a[b or b/c]/name() ==> $v/a[b]/name()
        $v[b or b/c] ==> $v[b]
        a[b or b/c]/f() ==> a[b]/f()
        a/b[string-length(c[../parent::a]) > 1] ==> a/b[string-length(c) > 1]
        count(a[b][not(b)]) ==> count(())
    ",
    );
}

#[test]
fn a_value_keeps_its_type() {
    check_both(
        "",
        "
        b and b ==> boolean(b)
        a[count(b) and count(b)] ==> a[boolean(count(b))]
        a[$n and ($n and $n)] ==> a[boolean($n)]
        b = 1 and b = 1 ==> b = 1
    ",
    );
    check(
        &of_kind(Kind::Select),
        "
        a or a/b ==> boolean(a)
        a[$n or $n] ==> a[boolean($n)]
        a and not(a) ==> false()
        $v | $v
        $v/self::node()
        (b, a)/self::node()
        f()/a | f()/a
        parse-xml($v)/a | parse-xml($v)/a
        $v[. or a]
        $v[not(.)]
    ",
    );
}

#[test]
fn positions_are_barriers() {
    check_both(
        "",
        "
        a[b][1]/b
        a[b][last()][b/c]
        a[b][position() < 3]/b
        a[b][count(c)]/b
        a[$n][$n]
        a[position() > 1][b][position() > 1]
        (a[b])[1]/b
        a[b][1][b] ==> a[b][1]
        a[b][b][1] ==> a[b][1]
        a[1][b]/b ==> a[1]/b
        a[b]/b[1] ==> a/b[1]
        a[b[1]][b[1]/c] ==> a[b[1]/c]
        a[b[1]/c][b[d][1]/c]
        a[descendant::b[1]/c][d/descendant::b[1]/c]
        a[position() = 1 and b]
        a[position() = last() or b]
    ",
    );
    check(
        &of_kind(Kind::Select),
        "
        a[b or b/c][2] ==> a[b][2]
        a[not(b/c)][not(b)][2] ==> a[not(b)][2]
        a[1][1] ==> a[1]
        a[0] ==> ()
        a[2] | a ==> a
    ",
    );
}

#[test]
fn comparisons_are_existential_and_values_add_up() {
    check(
        &of_kind(Kind::Select),
        "
        a[b = '1'][b = '2']
        a[@x = '1'][@x = '2'] ==> ()
        a[b != '1'][not(b = '1')]
        a[@x = 1][@x = '1.0'] ==> a[@x = '1.0']
        a[@x = '1.0'][@x = 1] ==> a[@x = '1.0']
        a[@x = 1] | a[@y = '1']
        a[. = '1'][b = '2'] ==> ()
        a[@x > 0][@x > 1] ==> a[@x > 1]
        a[@x = '1'][@x != '2'] ==> a[@x = '1']
        a[contains(@x, 'abc') or contains(@x, 'b')] ==> a[contains(@x, 'b')]
        a[count(b) > 1][b] ==> a[count(b) > 1]
    ",
    );
}

#[test]
fn kinds_of_nodes_and_roots_differ() {
    check_both(
        "",
        "
        a[*][text()]
        a[*][@x]
        a[node()][@x]
        a[.//@x][@x] ==> a[@x]
        a[.//@x][b/@x] ==> a[b/@x]
        a[.//*/@x][@x]
        a[.//b][../b]
    ",
    );
    check(
        &of_kind(Kind::Select),
        "
        /a | //a ==> //a
        /a | //b
        /a[/b] ==> ()
        //a[/*] ==> //a
        @x/a ==> ()
    ",
    );
}

#[test]
fn negation_flips_containment() {
    check(
        &of_kind(Kind::Select),
        "
        a[not(b)][not(b/c)] ==> a[not(b)]
        a[not(b/c)][not(b)] ==> a[not(b)]
        a[not(b or b/c)] ==> a[not(b)]
        a[not(b)][b/c or d] ==> a[not(b)][d]
        a[b][not(b and c)] ==> a[b][not(c)]
        a[b or not(b)] ==> a
        a[b] | a[not(b)] ==> a
        a[c] | a[c][b] | a[d] ==> a[c] | a[d]
        a except b ==> a
        a intersect * ==> a
    ",
    );
}

#[test]
fn a_guard_stays_in_front_of_what_it_guards() {
    check_both(
        "",
        "
        a[b][1 idiv count(b) > 0]/b
        a[b][@x > 1]/b
        a[b and xs:integer(@x) > 1 and b/c]
        a[b/c][b[xs:integer(@x) > 1]/c]
        a[b][@x > 1][b] ==> a[b][@x > 1]
        a[@x > 1][b]/b ==> a[@x > 1]/b
        a[b][b/c][@x > 1] ==> a[b/c][@x > 1]
    ",
    );
    check_both("a -> b", "a[b][@x > 1] ==> a[@x > 1]");
    check(&by_method("simulation", "a -> b"), "*[b][@x > 1][self::a]");
    check(
        &of_kind(Kind::Select),
        "
        a[b = '1' or @x > 1 or b]
        a[@x][@x > 1] ==> a[@x > 1]
        a[b and contains(b, 'x')] ==> a[contains(b, 'x')]
    ",
    );
    let old = reasoner("", |options| options.xpath = XPathVersion::V1_0);
    check(&old, "a[b][@x > 1]/b ==> a[@x > 1]/b");
}

#[test]
fn names_compare_by_namespace() {
    let bound = reasoner("", |options| {
        for (prefix, uri) in [
            ("p", "urn:1"),
            ("q", "urn:1"),
            ("r", "urn:2"),
            ("", "urn:1"),
        ] {
            options.namespaces.bind(prefix, uri);
        }
    });
    check(
        &bound,
        "
        a[p:b][q:b] ==> a[p:b]
        a[p:b][r:b]
        a[b][Q{urn:1}b] ==> a[b]
        a[@x][@p:x]
        a[p:*][*:b][q:b] ==> a[q:b]
    ",
    );
    check(
        &of_kind(Kind::Select),
        "a[p:b][q:b]\np:a/self::q:a\na[p:b][not(q:b)]",
    );
    check_both("b <= c", "a[*:c][c]");
}

#[test]
fn constraints_hold_only_in_their_own_document() {
    check_both(
        "a -> b\nc <= d",
        "
        a[b] ==> a
        /r/a[b] ==> /r/a
        (x | y)/a[b] ==> (x | y)/a
        count(a[b]) ==> count(a)
        $v/a[b]
        $v/x[c][d]
        doc('u')//a[b]
        document('u')/r[/a[b]]
        key('k', 1)/a[b]
        $v/x[not(a[b])]
    ",
    );
}

#[test]
fn the_chase_covers_each_kind_of_constraint() {
    check_both(
        "a -> @x\na => c\nc -> e\nb <= a\nr -> b",
        "
        //a[@x][@y] ==> //a[@y]
        //a[.//c/e] ==> //a
        //a[c/e] ==> //a[c]
        //b[.//e] ==> //b
        //r[a/@x][.//a] ==> //r
        //s[.//e][t/b] ==> //s[t/b]
        //s[*/@*][b] ==> //s[b]
    ",
    );
    check_both(
        "p ~ q\nq -> z\nr: a, b -> c\nr: c -> p\nr -> b\nc <= d\ns <= r\nt: d -> e\nt: z -> c\nw <= z",
        "
        //x[p][q] ==> //x[p]
        //x[q/z]/p ==> //x/p
        //x[.//p][.//q] ==> //x[.//p]
        //x[y[p]/k][y/q] ==> //x[y[p]/k]
        //x[y//p][.//z] ==> //x[y//p]
        //x[.//p][q] ==> //x[q]
        //r[a][c] ==> //r[a]
        //s[a][q] ==> //s[a]
        //r[c][k]
        //t[w][e] ==> //t[w]
        //x[a][b][c]
        .[p]/q
    ",
    );
    check(
        &reasoner("a <- b\nc <== d", |_| {}),
        "
        //b[parent::a] ==> //b
        //d[ancestor::c] ==> //d
        //a/b ==> //b
        //c//d ==> //d
        //r[.//a][.//b] ==> //r[.//b]
    ",
    );
}

#[test]
fn a_query_with_no_answer_says_so() {
    let cyclic = |kind| {
        reasoner("a -> b\nb => a", |options| {
            (options.kind, options.method) = (kind, Some("simulation".into()))
        })
    };
    for (kind, expected) in [
        (Kind::Select, "()"),
        (Kind::Test, "false()"),
        (Kind::Match, "r[a]"),
    ] {
        for rewrite in [
            cyclic(kind).minimize("r[a]"),
            of_kind(kind).minimize("r[a][not(a)]"),
        ] {
            let rewrite = rewrite.unwrap();
            assert!(
                rewrite.empty && rewrite.query.starts_with(expected),
                "{rewrite:?}"
            );
            assert!(
                reasoner("a -> a", |options| options.kind = kind)
                    .minimize(&rewrite.query)
                    .unwrap()
                    .empty
            );
        }
    }
    check(&cyclic(Kind::Select), "r[not(a)]");
    assert!(
        !of_kind(Kind::Select)
            .minimize("a and not(a)")
            .unwrap()
            .empty
    );
}

#[test]
fn steps_that_lead_nowhere_new_go() {
    check(
        &of_kind(Kind::Select),
        "
        //a/b[parent::a] ==> //a/b
        a/self::a[b] ==> a[b]
        self::node()/a ==> a
        (a | b)[2]/self::* ==> (a | b)[2]
        (a | @b)[2]/self::*
        */self::a ==> a
        *[self::a]/b ==> a/b
        a/descendant-or-self::node()/b ==> a//b
        a/b/../c ==> a[b]/c
        //*/@x ==> //@x
        a/*//b | a/b ==> a//b
        ./a/./b
    ",
    );
}

#[test]
fn the_text_that_stays_is_the_users() {
    check_both(
        "",
        "
        //a (: one :) [ b ] [child::b/c]  /  d ==> //a (: one :) [child::b/c]  /  d
        a[ b (: why :) and c and b ] ==> a[ b (: why :) and c ]
        a[b][b]and c ==> a[b]and c
    ",
    );
    check(&reasoner("a -> b", |_| {}), "a[b]and c ==> a and c");
    check(&of_kind(Kind::Select), "count(/ | /) ==> count((/))");
    let old = reasoner("", |options| options.xpath = XPathVersion::V1_0);
    check(
        &old,
        "../self::node()[a]\ncount(a[b][not(b)]) ==> count(/..)\n../a/..",
    );
}

#[test]
fn a_change_points_into_the_input() {
    let query = "a[b][c or c/d][b/e] | f[0]";
    let changes = of_kind(Kind::Select).minimize(query).unwrap().changes;
    let changes: Vec<_> = changes
        .iter()
        .map(|change| (change.kind, &query[change.span.clone()]))
        .collect();
    assert_eq!(
        changes,
        [
            (ChangeKind::Predicate, "[b]"),
            (ChangeKind::Branch, "c/d"),
            (ChangeKind::Empty, "f[0]")
        ]
    );
}

#[test]
fn a_pattern_stays_a_pattern_and_warns_of_its_priority() {
    let matching = reasoner("a -> b", |options| options.kind = Kind::Match);
    check(&matching, "x/y | y ==> y\n//x | x ==> //x\nx[y]/y ==> x/y");
    check(&of_kind(Kind::Match), "d/b[d]/c | c ==> c");
    let notes = |pattern| matching.minimize(pattern).unwrap().notes;
    assert!(notes("c | a[b]")[0].contains("`a[b]` changes from 0.5 to 0"));
    assert!(notes("x/y | y")[0].contains("`x/y` had the default priority 0.5"));
    assert!(notes("x[y][y] | z | z").is_empty());
}

#[test]
fn the_context_and_the_schema_count() {
    let placed = reasoner("a -> b", |options| options.context = Some("r/a[c]".into()));
    check(
        &placed,
        "d[../c][../b] ==> d\ncount(d[../../self::r]) ==> count(d)\nd[../e]",
    );
    let dtd = "<!ELEMENT lib (book*)> <!ELEMENT book (title, (isbn | issn)?)>
        <!ELEMENT title (#PCDATA)> <!ELEMENT isbn EMPTY> <!ELEMENT issn EMPTY>";
    let knowledge = Knowledge::builder()
        .schema("lib.dtd", dtd)
        .root("lib")
        .build()
        .unwrap();
    check(
        &Reasoner::with_knowledge(Options::default(), knowledge),
        "
        /lib/book[title]/isbn ==> /lib/book/isbn
        //book[isbn][not(issn)] ==> //book[isbn]
        //book[isbn][issn] ==> ()
        //title | //lib/isbn ==> //title
        $v/book[title]
    ",
    );
}

#[test]
fn an_inner_focus_may_be_an_attribute_or_a_namespace_node() {
    check_both(
        "",
        "
        ancestor::*[node()][1]
        self::node()[not(self::attribute())][1]
        following::a[preceding::node()][1]
        @x ! parent::*[node()][1]
        self::node()[string(self::attribute())=name()]
        namespace::*/parent::*[node() or @*]
        for $n in namespace::* return $n/parent::*[node() or @*]
        $t/self::text()[. != '']
        $v/b[ancestor::document-node() and /a]
    ",
    );
}

#[test]
fn a_pattern_stays_one_that_every_processor_takes() {
    check(
        &of_kind(Kind::Match),
        "
        document-node()/*[concat(self::*,'')=name()]
        / | / ==> /
        a | / | /a[false()] ==> a | /
        self::*//@*
        a[b][not(b)] | c ==> c
    ",
    );
}

#[test]
fn an_inner_step_goes_however_its_branch_is_written() {
    check(
        &reasoner("p <- q", |_| {}),
        "
        //a[c/d][e/f][g/h][.//p/q] ==> //a[c/d][e/f][g/h][.//q]
        //a[c/d][e/f][g/h][.//p[q]] ==> //a[c/d][e/f][g/h][.//q]
        //a[c/d][e/f][g/h]//p[q]
    ",
    );
    check(
        &reasoner("a: b -> k\nk -> b", |_| {}),
        "//a[c/d][e/f][g/h][*[.//b]] ==> //a[c/d][e/f][g/h][.//b]",
    );
    check(&reasoner("a <= b", |_| {}), "//b[self::a] ==> //a");
}

#[test]
fn siblings_merge_inside_a_union() {
    let pattern = "/a[.//*[*/*/*/b[c/c1][c/c2]]/*[*/*/*/b[c/c1][c/c2]]//b[c/c1][c/c2]/b[c[c1][c2]]/b/b[c[c1][c2]]]";
    let patient = reasoner("", |options| options.timeout *= 30);
    assert_eq!(
        patient.minimize(&format!("{pattern} | //z")).unwrap().size,
        33
    );
}
