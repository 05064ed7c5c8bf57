//! Users' files, and the way back from a decoded expression to the bytes that hold it.

mod file;
mod mapped;
mod markup;

pub(crate) use file::{File, Files, Place, tidy};
pub(crate) use mapped::{Mapped, Quoting};
pub(crate) use markup::{Element, Markup, Node};
