//! XQuery as nested tableaux (NEXT): normalization, minimization and equivalence.
//!
//! After Deutsch, Papakonstantinou and Xu (VLDB 2004), with the order, the duplicates and the
//! comparisons of W3C XQuery.

mod collapse;
mod compare;
mod decide;
mod fact;
mod form;
mod lower;
mod mapping;
mod minimize;
mod module;
mod normalize;
mod print;
mod regroup;
mod unit;
mod vocabulary;

use crate::base::answer::{Decision, Rewrite};
use crate::base::error::{Error, Result};
use crate::base::question::Question;
use crate::knowledge::setting::Setting;
pub(crate) use minimize::{Collapsed, collapse_only};

/// Collapse and check containment.
const METHOD: &str = "ccc";

/// The same with the collapses in a random order, which shows that their order does not matter.
const SHUFFLED: &str = "ccc-shuffled";

pub(crate) fn minimize(query: &str, setting: Setting) -> Result<Rewrite> {
    check_method(setting)?;
    let is_shuffled = setting.options.method.as_deref() == Some(SHUFFLED);
    minimize::minimize(query, setting, is_shuffled.then_some(query.len() as u64))
}

pub(crate) fn normalize(query: &str, setting: Setting) -> Result<Rewrite> {
    check_method(setting)?;
    normalize::normalize(query, setting)
}

pub(crate) fn decide(question: Question<&str>, setting: Setting) -> Result<Decision> {
    check_method(setting)?;
    decide::decide(question, setting)
}

fn check_method(setting: Setting) -> Result<()> {
    match setting.options.method.as_deref() {
        None | Some(METHOD | SHUFFLED) => Ok(()),
        Some(other) => Err(Error::request(format!(
            "XQuery has no method `{other}`; there are `{METHOD}` and `{SHUFFLED}`"
        ))),
    }
}
