//! What the fuzz targets share. Each passes unless it panics, hangs or runs out of memory.

use std::time::Duration;

use espalier::{Knowledge, KnowledgeBuilder, Language, Options, Reasoner};

/// Short, so that the time goes into many inputs.
const TIMEOUT: Duration = Duration::from_millis(20);

pub fn options(language: Language) -> Options {
    let mut options = Options::default();
    options.language = language;
    options.timeout = TIMEOUT;
    options
}

/// Asks about a query. Whatever it is rewritten to must parse again.
pub fn ask(query: &str, reasoner: &Reasoner) {
    let Ok(rewrite) = reasoner.minimize(query) else {
        return;
    };
    if let Err(error) = reasoner.equivalent(query, &rewrite.query) {
        assert_ne!(
            error.code(),
            espalier::ErrorCode::Syntax,
            "{}",
            rewrite.query
        );
    }
    let _ = reasoner.normalize(query);
    let _ = reasoner.satisfiable(query);
}

/// Loads knowledge, and asks a question under it.
pub fn load(builder: KnowledgeBuilder) {
    if let Ok(knowledge) = builder.timeout(TIMEOUT).build() {
        let _ = knowledge.to_constraint_file();
        ask(
            "//a[b]/*[@x]",
            &Reasoner::with_knowledge(options(Language::XPath), knowledge),
        );
    }
}

/// Loads a schema, unless it could name a file outside the folder that does not hold it.
pub fn load_schema(text: &str, name: &str) {
    let ways_out = ["\"/", "'/", "../", "file:"];
    if !ways_out.iter().any(|way_out| text.contains(way_out)) {
        load(Knowledge::builder().schema(format!("no-such-folder/{name}"), text));
    }
}
