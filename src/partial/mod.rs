//! Partial tree patterns.
