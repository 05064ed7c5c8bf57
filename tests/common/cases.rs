//! The cases in `tests/cases/`: batch requests with an `expect` field.

use serde_json::{Value, json};

use super::command::{batch, json_lines};

pub fn load(file: &str) -> Vec<Value> {
    let path = format!("{}/tests/cases/{file}", env!("CARGO_MANIFEST_DIR"));
    json_lines(&std::fs::read_to_string(path).unwrap())
}

/// Runs the cases of a file that `is_wanted` picks, and panics with every failure.
///
/// Minima are not unique, so a rewrite is judged by its size and by equivalence, not by its text.
pub fn check(file: &str, is_wanted: impl Fn(&Value) -> bool) {
    let cases: Vec<_> = load(file).into_iter().filter(is_wanted).collect();
    assert!(!cases.is_empty(), "no case of {file} was picked");
    let failure = |(case, response): (&Value, Value)| {
        fault(case, &response).map(|fault| format!("{fault}\n  {case}\n  {response}"))
    };
    let failures: Vec<_> = cases
        .iter()
        .zip(batch(&cases))
        .filter_map(failure)
        .collect();
    assert!(
        failures.is_empty(),
        "{} of {} cases fail:\n{}",
        failures.len(),
        cases.len(),
        failures.join("\n")
    );
}

fn fault(case: &Value, response: &Value) -> Option<String> {
    if response.get("error").is_some() && case["expect"].get("error").is_none() {
        return Some("an error".into());
    }
    let mut expectations = case["expect"].as_object().unwrap().iter();
    let unmet = expectations.find(|(field, expected)| match field.as_str() {
        "example" => false,
        "error" => response["error"]["code"] != **expected,
        "max_steps" => response["size"].as_u64().unwrap() > expected.as_u64().unwrap(),
        _ => response[field] != **expected,
    });
    if let Some((field, _)) = unmet {
        return Some(format!("the wrong `{field}`"));
    }
    match (
        case["op"].as_str().unwrap_or("minimize"),
        response["verdict"].as_str(),
    ) {
        _ if case["lang"] == "xquery" || response.get("error").is_some() => None,
        ("minimize", _) if case.get("within").is_none() => {
            let question = with(
                case,
                json!({"op": "equivalent", "other": response["query"], "method": null}),
            );
            let verdict = &batch(&[question])[0]["verdict"];
            (verdict != "yes" && verdict != "unknown").then(|| "not equivalent".into())
        }
        ("contains" | "equivalent", Some("no")) | ("overlaps" | "satisfiable", Some("yes")) => {
            (!is_shown(case, &response["witness"])).then(|| "the witness does not show it".into())
        }
        _ => None,
    }
}

/// Replays a witness with `eval`.
pub fn is_shown(question: &Value, witness: &Value) -> bool {
    let answers = |query: &Value| {
        let context = if question["lang"] == "partial" {
            &Value::Null
        } else {
            &witness["context"]
        };
        let changes = json!({"op": "eval", "query": query, "document": witness["document"], "context": context, "method": null});
        let mut answers = batch(&[with(question, changes)])[0]["answers"]
            .as_array()?
            .clone();
        answers.retain(|answer| question["kind"] != "test" || answer["value"] == "true");
        Some(answers)
    };
    let shown = || {
        let one = answers(&question["query"])?;
        let other = || answers(&question["other"]);
        Some(match question["op"].as_str()? {
            "satisfiable" => !one.is_empty(),
            "equivalent" => one != other()?,
            "contains" => other()?.iter().any(|answer| !one.contains(answer)),
            _ => other()?.iter().any(|answer| one.contains(answer)),
        })
    };
    shown() == Some(true)
}

/// A request with some fields replaced.
pub fn with(request: &Value, changes: Value) -> Value {
    let mut request = request.as_object().unwrap().clone();
    request.extend(changes.as_object().unwrap().clone());
    request.into()
}
