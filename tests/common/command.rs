//! Running the built command.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

/// What a finished process left.
#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// The command, to be run in the root of the package.
pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_espalier"));
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

pub fn espalier(arguments: &[&str]) -> Outcome {
    espalier_with_input(arguments, "")
}

pub fn espalier_with_input(arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    finish(command().args(arguments), input.as_ref())
}

pub fn finish(command: &mut Command, input: &[u8]) -> Outcome {
    let piped = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The process may rightly end without reading everything.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    Outcome {
        code: output
            .status
            .code()
            .unwrap_or_else(|| panic!("killed: {output:?}")),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// The responses of `espalier batch`, one for each request.
pub fn batch(requests: &[Value]) -> Vec<Value> {
    let input: String = requests
        .iter()
        .map(|request| format!("{request}\n"))
        .collect();
    let outcome = espalier_with_input(&["batch"], input);
    let responses = json_lines(&outcome.stdout);
    assert_eq!(responses.len(), requests.len(), "{}", outcome.stderr);
    responses
}

pub fn json_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}
