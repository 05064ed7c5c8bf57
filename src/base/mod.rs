//! What every other module shares: errors, names, limits, options and answers.

pub(crate) mod answer;
pub(crate) mod budget;
mod encoding;
pub(crate) mod error;
pub mod limits;
pub(crate) mod name;
pub(crate) mod options;
pub(crate) mod question;
pub(crate) mod span;
pub(crate) mod text;
