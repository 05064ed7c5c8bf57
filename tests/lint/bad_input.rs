//! A bad file is named with its cause, and costs no other file.

use crate::folder::{Folder, selecting, stylesheet};

const SCHEMATRON: &str = "xmlns='http://purl.oclc.org/dsdl/schematron'";

#[test]
fn a_bad_file_is_reported_and_the_rest_are_linted() {
    let doubling = (1..40).map(|it| format!("<!ENTITY e{it} '&e{0};&e{0};'>", it - 1));
    let bomb = format!(
        "<!DOCTYPE a [<!ENTITY e0 '{}'>{}]>",
        "x".repeat(9999),
        String::from_iter(doubling)
    );
    for (text, words) in [
        (String::new(), "there is no element"),
        (stylesheet("<a>"), "bad.xsl:3:1: not well-formed XML"),
        (stylesheet("<a b='<'/>"), "bad.xsl:2:7"),
        (stylesheet("<a b='1' b='2'/>"), "duplicate"),
        (stylesheet("<a b='x & y'/>"), "&amp;"),
        (stylesheet("&nbsp;"), "`&nbsp;` is not declared"),
        (stylesheet("<p:a/>"), "`p` is not declared"),
        ("<html/>".to_owned(), "neither XSLT nor Schematron"),
        ("<a>".repeat(100_000), "nest more than"),
        (format!("{bomb}<a b='&e39;'/>"), "entities expand"),
        (format!("{bomb}<a>&e39;</a>"), "entities expand"),
        (
            "<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>".to_owned(),
            "refer to themselves",
        ),
        (selecting(&[&"(".repeat(100_000)]), "nests more than"),
        (
            format!("<schema {SCHEMATRON}><include href='bad.xsl'/></schema>"),
            "includes itself",
        ),
        (
            format!(
                "<schema {SCHEMATRON}><include href='gone.sch'/><let name='a' value='p:a'/></schema>"
            ),
            "gone.sch",
        ),
    ] {
        let folder = Folder::with(&[("bad.xsl", &text), ("good.xsl", &selecting(&["a/@b/c"]))]);
        let outcome = folder.lint("");
        assert!(
            outcome.code == 2 && outcome.stderr.contains(words),
            "{words}: {outcome:?}"
        );
        assert!(
            outcome.stderr.ends_with("; 1 error\n") && outcome.stderr.contains("1 finding"),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_missing_path_is_an_error() {
    let outcome = Folder::with(&[]).lint("gone.xsl");
    assert!(outcome.code == 2 && outcome.stderr.contains("gone.xsl"));
}

#[test]
fn what_cannot_be_followed_raises_no_alarm() {
    let body = "<xsl:import href='https://example.invalid/base.xsl'/><xsl:include href='s.xsl'/>
        <xsl:param name='p' select='&unknown; + 1'/><xsl:template match='a'>&nbsp;</xsl:template>";
    let text = format!(
        "<!DOCTYPE xsl:stylesheet SYSTEM 'gone.dtd'>{}",
        stylesheet(body)
    );
    let outcome = Folder::with(&[("s.xsl", &text)]).lint("");
    assert_eq!(
        (outcome.code, outcome.stdout.as_str()),
        (0, ""),
        "{outcome:?}"
    );
    assert!(outcome.stderr.contains("nothing is fetched") && outcome.stderr.contains("gone.dtd"));
}

#[test]
fn deep_and_long_input_within_the_limits_is_linted() {
    let nested = format!(
        "<xsl:template match='a'>{}<xsl:copy-of select='@b/c'/>{}</xsl:template>",
        "<o>".repeat(1900),
        "</o>".repeat(1900)
    );
    let long = format!("{}b", "a/".repeat(5000));
    let deep = format!("{}a/@b/c{}", "f(".repeat(1500), ")".repeat(1500));
    let folder = Folder::with(&[
        ("a.xsl", &stylesheet(&nested)),
        ("b.xsl", &selecting(&[&deep])),
        ("c.xq", &long),
    ]);
    assert_eq!(
        folder.findings(""),
        ["a.xsl:2 dead-path", "b.xsl:2 dead-path"]
    );
}

#[test]
fn running_out_of_time_is_said_and_finds_nothing() {
    let outcome = Folder::with(&[("s.xsl", &selecting(&["a[b][not(b)]"]))]).lint("--timeout 0");
    assert!(outcome.stderr.contains("ran out of time"), "{outcome:?}");
}
