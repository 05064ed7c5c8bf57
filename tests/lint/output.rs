//! Text, JSON and SARIF, and the proofs in them.

use serde_json::{Value, json};

use crate::common::proofs::Checker;
use crate::folder::{Folder, selecting, stylesheet};

const SHADOWED: &str = "<xsl:template match='a[b]'/>\n<xsl:template match='a' priority='1'/>";

#[test]
fn columns_count_characters_of_the_file_as_written() {
    let folder = Folder::with(&[(
        "s.xsl",
        &selecting(&["é[@n &lt; 1]/@b/c"]).replace('\n', "\r\n"),
    )]);
    let finding = &folder.json("")[0];
    assert_eq!(
        [&finding["line"], &finding["column"], &finding["end_column"]],
        [2, 49, 50]
    );
    assert!(folder.lint("").stdout.contains("--> s.xsl:2:49\n"));
}

#[test]
fn json_has_the_winner_the_replacement_and_the_witness() {
    let ties = "<xsl:template match='c[@x]'/><xsl:template match='d/c'/>";
    let text = stylesheet(&format!(
        "{SHADOWED}\n<xsl:param name='p' select='a[b][b]'/>\n{ties}"
    ));
    let findings = Folder::with(&[("s.xsl", &text)]).json("--select all");
    assert_eq!(findings[0]["related"][0]["line"], 3);
    assert_eq!(findings[0]["severity"], "warning");
    assert_eq!(findings[1]["replacement"], "a[b]");
    assert!(
        findings[2]["witness"]["document"]
            .as_str()
            .unwrap()
            .contains("<d><c x=")
    );
}

#[test]
fn explain_adds_a_proof_that_replays() {
    let text = stylesheet(&format!(
        "{SHADOWED}\n<xsl:param name='p' select='a[b][b]'/>\n<xsl:param name='q' select='a/@b/c'/>
        <xsl:template name='t'><xsl:if test='b or not(b)'/></xsl:template>"
    ));
    let folder = Folder::with(&[("s.xsl", &text)]);
    let findings = folder.json("--explain");
    assert_eq!(findings.len(), 4);
    assert!(
        findings.iter().all(|it| it["proof"]["fact"].is_string()),
        "{findings:?}"
    );
    let ranking = &findings[0]["proof"]["premises"][0];
    assert_eq!(ranking["rule"], "winner-keeps-node");
    Checker::new(&[]).replay(ranking, &[]).unwrap();
    assert!(
        folder
            .lint("--explain")
            .stdout
            .contains("[higher-priority-wins]")
    );
    assert!(folder.json("").iter().all(|it| it["proof"].is_null()));
}

#[test]
fn a_finding_that_rests_on_sample_data_says_so() {
    let folder = Folder::with(&[("q.xq", "/shop/itme"), ("shop.xml", "<shop><item/></shop>")]);
    let finding = &folder.json("--data shop.xml")[0];
    assert_eq!(finding["suggestion"], "item");
    assert!(
        finding["notes"][0]
            .as_str()
            .unwrap()
            .contains("sample data")
    );
}

#[test]
fn sarif_escapes_names_and_messages_and_lists_errors() {
    let folder = Folder::with(&[("a#b.xsl", &selecting(&["Q{u}a/@b/c"])), ("bad.xsl", "<")]);
    let log: Value = serde_json::from_str(&folder.lint("--format sarif").stdout).unwrap();
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!(
        result["locations"][0]["physicalLocation"]["artifactLocation"],
        json!({"uri": "a%23b.xsl"})
    );
    assert_eq!(result["message"]["text"], "`Q{{u}}a/@b/c` selects nothing");
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
}

#[test]
fn control_characters_do_not_reach_the_output() {
    let outcome = Folder::with(&[("q\u{1b}.xq", "@a[. = '\u{1b}[2J\u{9b}\u{202e}']/b")]).lint("");
    assert_eq!(outcome.code, 1);
    assert!(
        !outcome.stdout.contains(['\u{1b}', '\u{9b}', '\u{202e}']),
        "{}",
        outcome.stdout
    );
}
