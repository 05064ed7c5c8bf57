//! A temporary folder of files to lint.

use std::path::PathBuf;

use serde_json::Value;
use tempfile::TempDir;

use crate::common::command::{Outcome, command, finish, json_lines};

pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs `espalier lint` here, with arguments that are separated by spaces.
    pub fn lint(&self, arguments: &str) -> Outcome {
        let mut command = command();
        finish(
            command
                .current_dir(&self.0)
                .arg("lint")
                .args(arguments.split_whitespace()),
            b"",
        )
    }

    pub fn json(&self, arguments: &str) -> Vec<Value> {
        json_lines(&self.lint(&format!("--format json {arguments}")).stdout)
    }

    /// Each finding as `file:line check`.
    pub fn findings(&self, arguments: &str) -> Vec<String> {
        self.json(arguments).iter().map(brief).collect()
    }
}

pub fn brief(finding: &Value) -> String {
    let text = |field: &str| finding[field].as_str().unwrap();
    format!("{}:{} {}", text("file"), finding["line"], text("check"))
}

/// The body starts on line 2.
pub fn stylesheet(body: &str) -> String {
    let namespace = "http://www.w3.org/1999/XSL/Transform";
    format!("<xsl:stylesheet version='3.0' xmlns:xsl='{namespace}'>\n{body}\n</xsl:stylesheet>\n")
}

/// A stylesheet with a global variable on each line from 2.
pub fn selecting(expressions: &[&str]) -> String {
    let variable = |(number, it)| format!("<xsl:variable name='v{number}' select=\"{it}\"/>");
    stylesheet(&Vec::from_iter(expressions.iter().enumerate().map(variable)).join("\n"))
}
