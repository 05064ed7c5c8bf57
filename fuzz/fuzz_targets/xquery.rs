//! XQuery modules.
#![no_main]

use espalier::{Language, Reasoner};
use espalier_fuzz::{ask, options};

libfuzzer_sys::fuzz_target!(|query: &str| {
    ask(query, &Reasoner::new(options(Language::XQuery)));
});
