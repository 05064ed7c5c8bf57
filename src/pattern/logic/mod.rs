//! XPath as a modal logic of trees, in which the exact search works.

pub(crate) mod axioms;
mod counting;
#[cfg(test)]
mod coverage;
pub(crate) mod formula;
mod gather;
pub(crate) mod lower;
pub(crate) mod name_test;
pub(crate) mod route;
pub(crate) mod spell;
pub(crate) mod value;
