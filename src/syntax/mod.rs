//! Text to trees with spans, and back.

pub(crate) mod constraints;
pub(crate) mod partial;
pub(crate) mod splice;
pub(crate) mod xpath;
