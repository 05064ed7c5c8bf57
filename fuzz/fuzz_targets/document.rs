//! Documents. What is written must read back as the same.
#![no_main]

use espalier::{Document, Reasoner};

libfuzzer_sys::fuzz_target!(|xml: &str| {
    let written =
        |document: &Document| Reasoner::default().eval("/", document).unwrap()[0].to_string();
    if let Ok(document) = Document::parse_sequence(xml) {
        let text = written(&document);
        assert_eq!(written(&Document::parse_sequence(&text).unwrap()), text);
    }
});
