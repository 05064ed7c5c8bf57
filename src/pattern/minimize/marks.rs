//! What the parts of a query ask of a document, roughly, and when two parts cannot interact.

/// The name of a mark for a node's text, or for a text node.
pub(super) const TEXT: &str = ".";
pub(super) const ANY: &str = "*";

/// Something that a query asks of a node.
#[derive(Clone, Copy)]
pub(super) struct Mark<'e> {
    /// A local name, or that of a variable or a function.
    pub name: &'e str,
    pub is_attribute: bool,
    /// Steps from the context.
    pub level: usize,
    pub reach: Reach,
    /// Its value must be, or hold, this string.
    pub constant: Option<&'e str>,
    /// It only has to hold the constant.
    pub is_part: bool,
    /// The query has no answer without it.
    pub is_needed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    OneLevel,
    AnyLevel,
    Anywhere,
}

fn may_coincide(one: &Mark, other: &Mark) -> bool {
    let is_any = |mark: &Mark, other: &Mark| mark.name == ANY && other.name != TEXT;
    one.is_attribute == other.is_attribute
        && (one.name == other.name || is_any(one, other) || is_any(other, one))
}

/// Whether two conditions on a node at this level say nothing of each other.
pub(super) fn are_apart(one: &[Mark], other: &[Mark], level: usize) -> bool {
    let looks_at = |mark: &Mark, target: &Mark| match mark.reach {
        Reach::Anywhere => true,
        reach => mark.level == level + 1 && (reach == Reach::AnyLevel || target.level == level + 1),
    };
    let are_other_words = |one: &Mark, other: &Mark| match (one.constant, other.constant) {
        (Some(word), Some(other_word)) => {
            one.is_part && other.is_part && !word.contains(other_word) && !other_word.contains(word)
        }
        _ => false,
    };
    let meet = |one: &Mark, other: &Mark| {
        (looks_at(one, other) || looks_at(other, one))
            && may_coincide(one, other)
            && !are_other_words(one, other)
    };
    !one.iter()
        .any(|mark| other.iter().any(|target| meet(mark, target)))
}

/// Whether a branch needs something that the smallest documents for another lack.
pub(super) fn needs_more(branch: &[Mark], other: &[Mark]) -> bool {
    let supplies = |given: &Mark, needed: &Mark| {
        let has_constant = match (needed.constant, given.constant) {
            (Some(needed), Some(given)) => given.contains(needed.trim()),
            (Some(_), None) => !given.is_needed,
            (None, _) => true,
        };
        given.is_attribute == needed.is_attribute && given.name == needed.name && has_constant
    };
    let is_missing = |needed: &Mark| !other.iter().any(|given| supplies(given, needed));
    branch.iter().any(|mark| {
        mark.is_needed && mark.name != ANY && mark.constant != Some("") && is_missing(mark)
    })
}
