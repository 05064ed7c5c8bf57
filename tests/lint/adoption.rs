//! Configuration, suppression comments and baselines.

use crate::folder::{Folder, selecting, stylesheet};

#[test]
fn folders_are_walked_as_git_would() {
    let dead = selecting(&["a/@b/c"]);
    let folder = Folder::with(&[
        (".gitignore", "build/\n"),
        ("build/s.xsl", &dead),
        ("src/deep/s.xslt", &dead),
        ("src/notes.xml", &dead),
        ("src/board.sch", "EESchema Schematic File Version 4"),
    ]);
    assert_eq!(folder.findings(""), ["src/deep/s.xslt:2 dead-path"]);
    assert_eq!(folder.lint("").code, 1);
    assert_eq!(folder.findings("build/s.xsl src/notes.xml").len(), 2);
}

#[test]
fn the_nearest_configuration_chooses_schemas_and_checks() {
    let text = selecting(&["//oder", "a[b][b]"]).replace("a[b][b]", "order | order");
    let config = "version = 1\nexclude = ['vendor']\n[per-file-ignores]\n'old-*.xsl' = ['redundant-branch']\n\
        [[documents]]\nfiles = ['orders/**']\nschema = ['o.dtd']";
    let folder = Folder::with(&[
        ("espalier.toml", config),
        ("o.dtd", "<!ELEMENT order EMPTY>"),
        ("orders/old-a.xsl", &text),
        ("other.xsl", &text),
        ("vendor/v.xsl", &text),
        ("quiet/espalier.toml", "ignore = ['all']"),
        ("quiet/q.xsl", &text),
    ]);
    assert_eq!(
        folder.findings(""),
        [
            "orders/old-a.xsl:2 dead-path",
            "other.xsl:3 redundant-branch"
        ]
    );
    assert_eq!(
        folder.findings("--ignore dead-path"),
        ["other.xsl:3 redundant-branch"]
    );
    assert_eq!(folder.findings("quiet --select redundant-branch").len(), 1);
    assert_eq!(folder.findings("--isolated").len(), 4);
}

#[test]
fn mistakes_in_the_configuration_are_named() {
    for (config, words) in [
        ("\nignor = []", "espalier.toml:2:1: unknown field `ignor`"),
        ("ignore = ['deadpath']", "the nearest is `dead-path`"),
        ("version = 2\nnew = 1", "needs a later version"),
        ("exclude = ['[']", "espalier.toml:1:11"),
    ] {
        let outcome = Folder::with(&[("espalier.toml", config), ("q.xq", "1")]).lint("");
        assert!(
            outcome.code == 2 && outcome.stderr.contains(words),
            "{outcome:?}"
        );
    }
}

#[test]
fn comments_silence_what_follows_them() {
    let text = stylesheet(
        "<!-- espalier: ignore dead-path (kept for old documents) -->
        <xsl:template match='a'><xsl:copy-of select='@b/c'/><xsl:copy-of select='b|b'/></xsl:template>
        <xsl:template match='b'><xsl:copy-of select='@b/c'/></xsl:template>
        <!-- espalier: ignore deadpath -->
        <xsl:template match='c'><xsl:copy-of select='@b/c (: espalier: ignore :)'/></xsl:template>",
    );
    let query = "(: espalier: ignore :)\n@a/b,\n@a/c, (: espalier: ignore dead-path :)\n@a/d";
    let whole = selecting(&["@a/b"]) + "<!-- espalier: ignore-file -->";
    let folder = Folder::with(&[("s.xsl", &text), ("q.xq", query), ("t.xsl", &whole)]);
    assert_eq!(
        folder.findings(""),
        [
            "q.xq:4 dead-path",
            "s.xsl:3 redundant-branch",
            "s.xsl:4 dead-path"
        ]
    );
    assert!(
        folder
            .lint("")
            .stderr
            .contains("`deadpath`, which is no check")
    );
}

#[test]
fn a_baseline_accepts_old_findings_wherever_they_move() {
    let folder = Folder::with(&[("src/s.xsl", &selecting(&["a/@b/c"])), ("ci/keep", "")]);
    assert_eq!(folder.lint("--write-baseline ci/baseline.jsonl").code, 0);
    folder.write("output.jsonl", folder.lint("--format json").stdout);
    assert_eq!(folder.lint("--baseline ci/baseline.jsonl").code, 0);
    folder.write("src/s.xsl", selecting(&["a/@b/d", "a/@b/c", "a/@b/c"]));
    for baseline in ["ci/baseline.jsonl", "output.jsonl"] {
        let found = folder.findings(&format!("--baseline {baseline}"));
        assert_eq!(found, ["src/s.xsl:2 dead-path", "src/s.xsl:4 dead-path"]);
    }
    assert_eq!(folder.lint("--write-baseline src/s.xsl").code, 2);
}

#[test]
fn a_baseline_of_version_1_stays_readable() {
    let baseline = r#"{"espalier_baseline":1}
{"file":"s.xsl","check":"dead-path","fingerprint":"7cb75ca4c3add224","message":"any words"}"#;
    let folder = Folder::with(&[
        ("s.xsl", &selecting(&["a/@b/c"])),
        ("old", baseline),
        ("new", r#"{"espalier_baseline":2}"#),
    ]);
    assert_eq!(
        folder.lint("--baseline old").stderr,
        "no findings in 1 file, 1 in the baseline\n"
    );
    assert!(
        folder
            .lint("--baseline new")
            .stderr
            .contains("needs a later version")
    );
}
