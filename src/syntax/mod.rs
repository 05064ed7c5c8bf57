//! Text to trees with spans, and back.

pub(crate) mod xpath;
