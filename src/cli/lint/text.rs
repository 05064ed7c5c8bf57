//! Findings in the style of rustc, and fixes as a unified diff.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use crate::base::span::Span;
use crate::cli::output::{harmless, visible};
use crate::cli::report::proof_tree;
use crate::lint::{Finding, Place, Revision, quote};

/// How much of a long part is underlined.
const MARKED_BYTES: usize = 72;

/// How many related places are shown. JSON and SARIF list all.
const RELATED: usize = 4;

pub(super) fn render(finding: &Finding, renderer: &Renderer) -> String {
    let level = if finding.check.is_error {
        Level::ERROR
    } else {
        Level::WARNING
    };
    let title = level
        .primary_title(harmless(&finding.message))
        .id(harmless(&finding.check.name));
    let related = finding.related.iter().take(RELATED);
    let group = Group::with_title(title)
        .element(show(&finding.place, None))
        .elements(related.map(|(place, label)| show(place, Some(label))));
    let helps = [
        finding.suggestion.as_ref().map(|it| it.question.clone()),
        finding.help.clone(),
        finding
            .replacement
            .as_ref()
            .map(|it| format!("write {}", quote(it)))
            .filter(|it| !it.ends_with("…`")),
    ];
    let witness = finding
        .witness
        .iter()
        .map(|it| format!("as in {}", it.document));
    let proof = finding
        .proof
        .iter()
        .map(|it| format!("proof:\n{}", proof_tree(it).trim_end()));
    let notes = witness.chain(finding.notes.clone()).chain(proof);
    let lines = helps
        .into_iter()
        .flatten()
        .map(|it| (Level::HELP, it))
        .chain(notes.map(|it| (Level::NOTE, it)));
    let group =
        group.elements(lines.map(|(level, text)| level.message(harmless(&text).into_owned())));
    renderer.render(&[group]) + "\n\n"
}

/// The place on its first line. The renderer cuts a long line down.
fn show<'a>(place: &Place, label: Option<&'a String>) -> Snippet<'a, Annotation<'a>> {
    let (content, start) = (place.file.content(), place.span.start);
    let (number, line) = place.file.line(start);
    let floor = |at: usize| content.floor_char_boundary(at.clamp(line.start, line.end));
    let (from, to) = (
        floor(start),
        floor(place.span.end.min(start + MARKED_BYTES)),
    );
    let shown = Span::new(line.start, floor(to + 2 * MARKED_BYTES));
    let kind = if label.is_some() {
        AnnotationKind::Context
    } else {
        AnnotationKind::Primary
    };
    Snippet::source(visible(shown.text(content)))
        .path(harmless(&place.file.name()).into_owned())
        .line_start(number)
        .annotation(kind.span(from - line.start..to - line.start).label(label))
}

pub(super) fn diff(revision: &Revision) -> String {
    let name = revision.before.name();
    let diff = similar::TextDiff::from_lines(revision.before.content(), revision.after.content());
    diff.unified_diff().header(&name, &name).to_string()
}
