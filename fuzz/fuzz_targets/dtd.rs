//! DTDs.
#![no_main]

use espalier_fuzz::load_schema;

libfuzzer_sys::fuzz_target!(|text: &str| load_schema(text, "fuzz.dtd"));
