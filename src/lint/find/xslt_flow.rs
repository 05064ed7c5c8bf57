//! The ways by which nodes travel through a stylesheet, and so reach a template from another tree.

use super::{Mode, SiteId};
use crate::base::name::Name;

/// Something that holds nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// Any tree but the source document.
    Outside,
    /// The answers of a site.
    Answers(SiteId),
    /// The context item of a site.
    ContextOf(SiteId),
    /// The context item on entry to a top-level element.
    Body(usize),
    /// The context item with which a template of this name is called.
    Callee(Name),
    /// The values that are passed under this name.
    Argument(Name),
    /// A variable or a parameter inside a top-level element.
    Local(usize, Name),
    Global(Name),
    /// The documents that a key is used on, by its local name. With no name, any key.
    Key(Option<String>),
}

pub(crate) enum Flow {
    Passes {
        from: Source,
        to: Source,
    },
    /// Templates are applied to the nodes, which have this local name if one is given.
    Applies {
        nodes: Source,
        mode: Mode,
        name: Option<String>,
    },
}
