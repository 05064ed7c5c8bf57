//! Nested XQuery: normal form, collapse and check, printing.
