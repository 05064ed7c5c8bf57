//! `--fix` and `--diff` keep the behaviour and every other byte.

use crate::folder::{Folder, selecting, stylesheet};

/// The file after `--fix`, which must leave nothing for a second run.
fn fixed(name: &str, text: &str) -> String {
    let folder = Folder::with(&[(name, text)]);
    assert_ne!(folder.lint("--fix").code, 2);
    assert_eq!(folder.lint("--diff").stdout, "");
    folder.read(name)
}

#[test]
fn references_quotes_and_line_ends_stay() {
    let doctype =
        "<!DOCTYPE xsl:stylesheet [<!ENTITY named '@name != \"\"'><!ENTITY twice 'x[y][y]'>]>\n";
    let file =
        |expressions: &[&str]| (doctype.to_owned() + &selecting(expressions)).replace('\n', "\r\n");
    let before = file(&[
        "a[&named;][b][b]\n  [@n &lt; &#51;]",
        "a[@x][@x = &quot;é&quot;]",
        "&twice;",
        "c[&named;][&named;]",
    ]);
    let after = file(&[
        "a[&named;][b]\n  [@n &lt; &#51;]",
        "a[@x = &quot;é&quot;]",
        "&twice;",
        "c[&named;]",
    ]);
    assert_eq!(fixed("s.xsl", &before), after);
}

#[test]
fn value_templates_and_xquery_are_fixed_in_place() {
    let template = |it| {
        stylesheet(&format!(
            "<xsl:template match='a' expand-text='yes'><o a='{{{{{{{it}}}'>x{{{it}}}</o></xsl:template>"
        ))
    };
    assert_eq!(fixed("s.xsl", &template("b[c][c]")), template("b[c]"));
    assert_eq!(
        fixed("q.xq", "(: kept :)\n<a>{ //b[c][c] }</a>\n"),
        "(: kept :)\n<a>{ //b[c] }</a>\n"
    );
}

#[test]
fn navigation_is_collapsed_unless_a_comment_would_go() {
    let query = include_str!("fixtures/redundancy/navigation.xq");
    assert_eq!(fixed("q.xq", query), query);
    let bare = query.replace("(: expect: redundant-navigation :)", "");
    let (function, body) = bare.split_once("};").unwrap();
    let after = fixed("q.xq", &bare);
    assert_eq!(body.matches("//book").count(), 2);
    assert_eq!(
        after
            .strip_prefix(function)
            .unwrap()
            .matches("//book")
            .count(),
        1
    );
}

#[test]
fn the_encoding_stays() {
    type Encode = fn(&str) -> Vec<u8>;
    let encodings: [Encode; 3] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_be_bytes)
                .collect()
        },
        |text| {
            format!("<?xml version='1.0' encoding='ISO-8859-1'?>{text}")
                .chars()
                .map(|it| it as u8)
                .collect()
        },
    ];
    for encode in encodings {
        let folder = Folder::with(&[]);
        folder.write("s.xsl", encode(&selecting(&["é[b][b]"])));
        assert_eq!(folder.lint("--fix").code, 0);
        assert_eq!(
            std::fs::read(folder.path("s.xsl")).unwrap(),
            encode(&selecting(&["é[b]"]))
        );
    }
}

#[test]
fn priorities_next_match_and_dead_paths_are_left_alone() {
    let text = stylesheet(
        "<xsl:template match='a | a[@x]'/>
        <xsl:template match='b[self::b]'/>
        <xsl:template match='c | c'><xsl:next-match/></xsl:template>
        <xsl:template match='d'><xsl:copy-of select='e | @f/g'/></xsl:template>",
    );
    assert_eq!(fixed("s.xsl", &text), text);
    let ranked = |pattern| stylesheet(&format!("<xsl:template match='{pattern}' priority='1'/>"));
    assert_eq!(fixed("s.xsl", &ranked("a | a[@x]")), ranked("a"));
}

#[test]
fn shared_text_is_fixed_only_if_every_use_agrees() {
    let schema = |test, value| {
        format!(
            "<schema xmlns='http://purl.oclc.org/dsdl/schematron'>
            <pattern abstract='true' id='p'><rule context='a'><assert test='{test}'/></rule></pattern>
            <pattern is-a='p'><param name='x' value='b/c'/></pattern>
            <pattern is-a='p'><param name='x' value='{value}'/></pattern></schema>"
        )
    };
    assert_eq!(
        fixed("r.sch", &schema("b and $x", "d")),
        schema("b and $x", "d")
    );
    assert_eq!(
        fixed("r.sch", &schema("$x", "d[e][e]")),
        schema("$x", "d[e]")
    );
}

#[test]
fn silenced_findings_and_files_that_are_not_named_are_not_fixed() {
    let part = selecting(&["a[b][b]"]);
    let main = stylesheet(
        "<xsl:include href='part.xsl'/><!-- espalier: ignore --><xsl:param name='p' select='a|a'/>",
    );
    let folder = Folder::with(&[("main.xsl", &main), ("part.xsl", &part)]);
    assert_eq!(
        folder.findings("--fix main.xsl"),
        ["part.xsl:2 redundant-predicate"]
    );
    assert_eq!(
        (folder.read("main.xsl"), folder.read("part.xsl")),
        (main, part)
    );
}

#[test]
fn diff_shows_the_change_and_writes_nothing() {
    let text = selecting(&["a[b][b]"]);
    let folder = Folder::with(&[("s.xsl", &text)]);
    let outcome = folder.lint("--diff");
    assert_eq!(outcome.code, 1);
    assert!(outcome.stdout.starts_with("--- s.xsl\n+++ s.xsl\n@@"));
    assert!(
        outcome
            .stdout
            .contains("\n+<xsl:variable name='v0' select=\"a[b]\"/>\n")
    );
    assert_eq!(folder.read("s.xsl"), text);
}

#[cfg(unix)]
#[test]
fn permissions_and_links_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with(&[("real/s.xsl", &selecting(&["a[b][b]"]))]);
    std::fs::set_permissions(folder.path("real/s.xsl"), PermissionsExt::from_mode(0o640)).unwrap();
    symlink("real/s.xsl", folder.path("link.xsl")).unwrap();
    assert_eq!(folder.lint("--fix link.xsl").code, 0);
    assert!(folder.path("link.xsl").is_symlink());
    assert_eq!(folder.read("real/s.xsl"), selecting(&["a[b]"]));
    assert_eq!(
        folder
            .path("real/s.xsl")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o640
    );
    assert_eq!(std::fs::read_dir(folder.path("real")).unwrap().count(), 1);
}
