//! Tree patterns, and the polynomial rules on them: the chase, simulation and redundancy.

pub(crate) mod chase;
pub(crate) mod forest;
mod lattice;
pub(crate) mod lower;
pub(crate) mod picture;
pub(crate) mod pure;
pub(crate) mod reading;
pub(crate) mod simulation;
pub(crate) mod smallest;
pub(crate) mod terms;
#[cfg(test)]
mod tests;
pub(crate) mod verdict;
