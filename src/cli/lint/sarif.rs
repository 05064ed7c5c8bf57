//! The report as a SARIF 2.1.0 log.

use serde_json::{Value, json};

use crate::cli::report::proof_tree;
use crate::lint::{CHECKS, Check, Finding, Place, Report};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

pub(super) fn log(report: &Report) -> Value {
    let mut checks = CHECKS.to_vec();
    for finding in &report.findings {
        if !checks.contains(&finding.check) {
            checks.push(finding.check.clone());
        }
    }
    let errors = report.errors.iter().map(|it| ("error", it.to_string()));
    let notes = report.notes.iter().map(|it| ("note", it.clone()));
    let notifications = errors
        .chain(notes)
        .map(|(level, text)| json!({"level": level, "message": message(&text)}));
    json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": env!("CARGO_PKG_NAME"),
                "version": env!("CARGO_PKG_VERSION"),
                "rules": Value::from_iter(checks.iter().map(rule)),
            }},
            "columnKind": "unicodeCodePoints",
            "invocations": [{
                "executionSuccessful": report.errors.is_empty(),
                "toolExecutionNotifications": Value::from_iter(notifications),
            }],
            "results": Value::from_iter(report.findings.iter().map(result)),
        }],
    })
}

fn rule(check: &Check) -> Value {
    json!({
        "id": check.name,
        "shortDescription": {"text": check.summary},
        "defaultConfiguration": {"level": check.severity(), "enabled": !check.is_on_request},
    })
}

fn result(finding: &Finding) -> Value {
    let lines = [finding.sentence()]
        .into_iter()
        .chain(finding.help.clone())
        .chain(finding.notes.clone());
    let related = finding.related.iter().enumerate().map(|(id, (place, label))| {
        json!({"id": id, "physicalLocation": location(place), "message": message(label)})
    });
    let mut result = json!({
        "ruleId": finding.check.name,
        "level": finding.check.severity(),
        "message": message(&lines.collect::<Vec<_>>().join("\n")),
        "locations": [{"physicalLocation": location(&finding.place)}],
        "relatedLocations": Value::from_iter(related),
        "partialFingerprints": {"espalier/v1": finding.fingerprint},
    });
    if let Some(fix) = &finding.fix {
        let replacements = fix.edits.iter().map(|(place, text)| {
            json!({"deletedRegion": region(place), "insertedContent": {"text": text}})
        });
        result["fixes"] = json!([{"artifactChanges": [{
            "artifactLocation": {"uri": uri(&fix.edits[0].0)},
            "replacements": Value::from_iter(replacements),
        }]}]);
    }
    if let Some(witness) = &finding.witness {
        result["properties"]["witness"] = json!(witness);
    }
    if let Some(proof) = &finding.proof {
        result["properties"]["proof"] = proof_tree(proof).into();
    }
    result
}

/// In SARIF's plain text, braces make placeholders and `[text](target)` makes a link.
fn message(text: &str) -> Value {
    let text = text
        .replace('{', "{{")
        .replace('}', "}}")
        .replace("](", "] (");
    json!({"text": text})
}

fn location(place: &Place) -> Value {
    json!({"artifactLocation": {"uri": uri(place)}, "region": region(place)})
}

fn region(Place { file, span }: &Place) -> Value {
    let (start, end) = (file.position(span.start), file.position(span.end));
    json!({"startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1})
}

fn uri(place: &Place) -> String {
    let path = &place.file.path;
    let mut uri = String::from(match (path.is_absolute(), path.starts_with("/")) {
        (false, _) => "",
        (true, true) => "file://",
        (true, false) => "file:///",
    });
    for &byte in path.as_os_str().as_encoded_bytes() {
        match char::from(byte) {
            next if std::path::is_separator(next) => uri.push('/'),
            next if next.is_ascii_alphanumeric() || "-._~".contains(next) => uri.push(next),
            _ => uri += &format!("%{byte:02X}"),
        }
    }
    uri
}
