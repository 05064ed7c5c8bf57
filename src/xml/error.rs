//! The errors that the XML readers share.

use crate::base::error::{Error, ErrorCode};

pub(crate) fn malformed(cause: &str) -> Error {
    Error::new(ErrorCode::Syntax, format!("not well-formed XML: {cause}"))
}

pub(super) fn emptied_prefix(prefix: &str) -> Error {
    malformed(&format!(
        "`xmlns:{prefix}=\"\"` leaves `{prefix}` undeclared"
    ))
}
