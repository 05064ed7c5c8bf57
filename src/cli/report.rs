//! Answers as text.

use super::ask::Response;
use super::output;
use crate::base::error::Result;
use crate::{Decision, Explanation, Proof, Rewrite, Verdict};

/// Levels of a proof that are indented. Deeper facts say their level instead.
const INDENTED_LEVELS: usize = 40;

pub(super) fn print(response: &Response) -> Result<()> {
    match response {
        Response::Rewrite(rewrite) => print_rewrite(rewrite),
        Response::Decision(decision) => print_decision(decision),
        Response::Answers(answers) => output::json(answers).map(drop),
    }
}

/// The query stands alone on standard output, so that a script can use it.
fn print_rewrite(rewrite: &Rewrite) -> Result<()> {
    output::print(&rewrite.query)?;
    if !rewrite.query.ends_with('\n') {
        output::print("\n")?;
    }
    let sentences = rewrite
        .explanation
        .as_ref()
        .map_or(&[][..], |explanation| &explanation.sentences);
    if sentences.is_empty() {
        rewrite
            .changes
            .iter()
            .for_each(|change| output::remark(&change.message));
    }
    rewrite.notes.iter().for_each(|note| output::note(note));
    let mut said = rewrite.notes.iter().chain(sentences);
    if rewrite.empty && rewrite.changes.is_empty() && !said.any(|it| it.contains("no answer")) {
        output::note("the query can have no answer");
    }
    if let Some(explanation) = &rewrite.explanation {
        output::remark(explain(explanation).trim_end());
    }
    Ok(())
}

fn print_decision(decision: &Decision) -> Result<()> {
    let mut text = String::from(match decision.verdict {
        Verdict::Yes => "yes\n",
        Verdict::No => "no\n",
        Verdict::Unknown => "unknown\n",
    });
    if let Some(reason) = &decision.reason {
        text.extend(["reason: ", reason, "\n"]);
    }
    if let Some(witness) = &decision.witness {
        text.extend([
            "witness: ",
            &witness.document,
            "\ncontext: ",
            &witness.context,
            "\n",
        ]);
    }
    if let Some(explanation) = &decision.explanation {
        text.extend(["\n", &explain(explanation)]);
    }
    output::print(&text)?;
    decision.notes.iter().for_each(|note| output::note(note));
    Ok(())
}

fn explain(explanation: &Explanation) -> String {
    let mut text: String = explanation
        .sentences
        .iter()
        .flat_map(|sentence| [sentence, "\n"])
        .collect();
    if let Some(proof) = &explanation.proof {
        text.extend([if text.is_empty() { "" } else { "\n" }, &proof_tree(proof)]);
    }
    text
}

/// One fact a line, with its rule, above the premises that it rests on.
pub(super) fn proof_tree(proof: &Proof) -> String {
    let mut text = String::new();
    let mut pending = vec![(proof, 0)];
    while let Some((proof, level)) = pending.pop() {
        text.push_str(&"  ".repeat(level.min(INDENTED_LEVELS)));
        if level > INDENTED_LEVELS {
            text.push_str(&format!("({level}) "));
        }
        text.extend([&proof.fact, "  [", &proof.rule, "]\n"]);
        pending.extend(
            proof
                .premises
                .iter()
                .rev()
                .map(|premise| (premise, level + 1)),
        );
    }
    text
}
