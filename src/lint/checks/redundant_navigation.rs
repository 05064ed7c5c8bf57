//! `redundant-navigation`: XQuery that walks to the same nodes twice.

use super::Subject;
use super::redundancy::Reduction;
use crate::lint::finding::Check;

pub(super) const CHECK: Check = Check::warning(
    "redundant-navigation",
    "An XQuery navigates again to nodes that it has already bound.",
);

pub(super) fn reduce(_subject: Subject) -> Option<Reduction> {
    None
}
