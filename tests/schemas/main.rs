//! DTDs, XML Schemas and dimension graphs.

mod brute_force;
#[path = "../common/mod.rs"]
mod common;
mod dtd;
mod graph;
mod implied;
mod reasons;
mod small_dtd;
mod xsd;

use espalier::{Error, Knowledge, KnowledgeBuilder, Options, Reasoner, Verdict};
use tempfile::TempDir;

/// With the prefixes `t`, `u` and `xsi` bound.
fn reasoner(builder: KnowledgeBuilder) -> Reasoner {
    let mut options = Options::default();
    options.namespaces.bind("t", "urn:t");
    options.namespaces.bind("u", "urn:u");
    options
        .namespaces
        .bind("xsi", "http://www.w3.org/2001/XMLSchema-instance");
    Reasoner::with_knowledge(options, builder.build().unwrap())
}

fn schema(text: &str) -> KnowledgeBuilder {
    Knowledge::builder().schema("schema", text)
}

fn failure(builder: KnowledgeBuilder) -> Error {
    builder.build().map(drop).unwrap_err()
}

#[track_caller]
fn assert_paths(builder: KnowledgeBuilder, possible: &[&str], impossible: &[&str]) {
    let reasoner = reasoner(builder);
    for (queries, verdict) in [(possible, Verdict::Yes), (impossible, Verdict::No)] {
        for query in queries {
            let decision = reasoner.satisfiable(query).unwrap();
            assert_eq!(decision.verdict, verdict, "{query}: {decision:?}");
        }
    }
}

#[track_caller]
fn witness(builder: KnowledgeBuilder, query: &str) -> String {
    let decision = reasoner(builder).satisfiable(query).unwrap();
    decision
        .witness
        .unwrap_or_else(|| panic!("{:?}", decision.reason))
        .document
}

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}
