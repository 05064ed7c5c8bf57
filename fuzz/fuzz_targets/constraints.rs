//! Constraint files.
#![no_main]

use espalier::Knowledge;

libfuzzer_sys::fuzz_target!(|text: &str| {
    espalier_fuzz::load(Knowledge::builder().constraints("fuzz", text));
});
