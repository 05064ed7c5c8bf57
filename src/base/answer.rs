//! What questions return. The serialized forms are the responses of `espalier batch`.

use std::ops::Range;

use serde::Serialize;

/// The answer to a yes-or-no question.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Proved, or shown by a witness.
    Yes,
    /// Disproved, or refuted by a witness.
    No,
    /// Not settled; [`Decision::reason`] says why.
    #[default]
    Unknown,
}

/// A verdict with what backs it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Decision {
    /// The answer.
    pub verdict: Verdict,
    /// With `unknown`, what stood in the way; for a path that cannot exist, the step that fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// A document that shows the verdict, where one can.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
    /// What the user should know, such as that the answer rests on sample data.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Present if [`Options::explain`](crate::Options::explain) is set.
    #[serde(flatten)]
    pub explanation: Option<Explanation>,
}

impl Decision {
    pub(crate) fn new(verdict: Verdict) -> Self {
        Self {
            verdict,
            ..Self::default()
        }
    }

    pub(crate) fn witnessed(verdict: Verdict, witness: Witness) -> Self {
        Self {
            witness: Some(witness),
            ..Self::new(verdict)
        }
    }

    pub(crate) fn unknown(reason: impl Into<String>) -> Self {
        Self {
            reason: Some(reason.into()),
            ..Self::new(Verdict::Unknown)
        }
    }
}

/// A document and a context node in it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// XML text.
    pub document: String,
    /// An XPath that selects the context node; `/` for the document node.
    pub context: String,
}

/// A query after `minimize` or `normalize`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rewrite {
    /// The new query; from `minimize`, the input byte for byte if nothing was removed.
    pub query: String,
    /// Steps in the input; for partial patterns, node classes.
    pub size_before: usize,
    /// The same measure of the result.
    pub size: usize,
    /// For partial patterns, the paths in the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paths: Option<usize>,
    /// The query can have no answer.
    pub empty: bool,
    /// It is proved that no equivalent pattern is smaller.
    pub minimal: bool,
    /// What was removed, and why.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
    /// What the user should know, such as that the time budget cut the work short.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Present if [`Options::explain`](crate::Options::explain) is set.
    #[serde(flatten)]
    pub explanation: Option<Explanation>,
}

/// One thing that a rewrite did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// What sort of part went.
    pub kind: ChangeKind,
    /// The bytes of the input that held it.
    pub span: Range<usize>,
    /// What went and why, in a sentence.
    pub message: String,
}

/// The sort of part that a [`Change`] removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ChangeKind {
    /// A predicate, an operand of `and`, or a step, that the rest implies.
    Predicate,
    /// An operand of `|` or `or` that the others cover.
    Branch,
    /// A part that can have no answer.
    Empty,
    /// Steps that were merged, or navigation that is done elsewhere already.
    Navigation,
}

/// Why an answer holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// A few plain sentences.
    #[serde(rename = "explanation")]
    pub sentences: Vec<String>,
    /// The derivation, down to the given facts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<Proof>,
    /// A picture in Graphviz's DOT language.
    #[serde(skip)]
    pub dot: Option<String>,
}

/// A fact and how it was derived.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Proof {
    /// The fact, in terms of the user's query and files.
    pub fact: String,
    /// The id of the rule that derived it, or `given`.
    pub rule: String,
    /// The facts that the rule read.
    pub premises: Vec<Proof>,
}

impl Proof {
    pub(crate) fn new(
        fact: impl Into<String>,
        rule: impl Into<String>,
        premises: Vec<Proof>,
    ) -> Self {
        Self {
            fact: fact.into(),
            rule: rule.into(),
            premises,
        }
    }
}
