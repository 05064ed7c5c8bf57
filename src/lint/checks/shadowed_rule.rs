//! `shadowed-rule`: a rule, a template, a branch of one, or an `xsl:when` that others always beat.

use rayon::prelude::*;

use super::constant_test::Test;
use super::{Program, Subject, is_sound};
use crate::base::answer::Proof;
use crate::base::options::Kind;
use crate::base::question::Question;
use crate::lint::analysis::idiom::{
    holds_switch, is_deliberate_test, needs_other_name, reads_bare_context,
};
use crate::lint::analysis::names::respell;
use crate::lint::analysis::{Branch, Ranking, World};
use crate::lint::find::{Mode, SiteId};
use crate::lint::finding::{Check, Finding, quote};
use crate::lint::source::Place;
use crate::pattern::decide::{Proved, Query};
use crate::syntax::xpath::ast::Expr;

pub(super) const CHECK: Check = Check::warning(
    "shadowed-rule",
    "Others always beat a rule, a template, a branch of a template's pattern, or an xsl:when.",
);

pub(super) fn check(program: &Program) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Some(ranking) = program.ranking {
        let indices: Vec<usize> = (0..ranking.branches.len()).collect();
        let site = |index: usize| (ranking.branches[index].unit, ranking.branches[index].id);
        let rules = indices.par_chunk_by(|&one, &other| site(one) == site(other));
        findings.par_extend(rules.flat_map_iter(|branches| {
            let subject = program.subject(site(branches[0]));
            subject.map_or_else(Vec::new, |subject| rule(subject, ranking, branches))
        }));
    }
    let units = program.units.iter().enumerate();
    let choices: Vec<_> = units
        .flat_map(|(index, unit)| unit.choices.iter().map(move |it| (index, it)))
        .collect();
    findings.par_extend(choices.into_par_iter().flat_map_iter(|(unit, tests)| {
        (1..tests.len())
            .filter_map(move |at| when(program.subject((unit, tests[at]))?, &tests[..at]))
    }));
    findings
}

/// That some of the candidates, by their numbers, take everything from a loser.
struct Cover {
    winners: Vec<usize>,
    proof: Option<Proof>,
    world: World,
}

/// Whether the candidates, joined, contain the loser. If so, it names no more than it needs.
fn cover(subject: Subject, loser: &Expr, candidates: &[(usize, String)]) -> Option<Cover> {
    let (site, focus) = (subject.site, &subject.survey.focus);
    let kind = site.role.kind();
    let is_covered = |winners: &[&(usize, String)], world| -> Option<Proved> {
        let texts: Vec<_> = winners.iter().map(|(_, text)| text.as_str()).collect();
        let source = match (&texts[..], kind) {
            ([text], _) => (*text).to_owned(),
            (_, Kind::Match) => texts.join(" | "),
            _ => format!("({})", texts.join(") or (")),
        };
        let expr = site.statics.parse(&source, kind).ok()?;
        let question = Question::Contains {
            outer: Query {
                expr: &expr,
                source: &source,
            },
            inner: Query {
                expr: loser,
                source: site.text(),
            },
        };
        subject
            .asker
            .proves(question, kind, focus, &site.statics, world)
    };
    let mut winners: Vec<_> = candidates.iter().collect();
    let mut worlds = subject.worlds(focus).filter(|_| !candidates.is_empty());
    let (world, mut proved) =
        worlds.find_map(|world| Some((world, is_covered(&winners, world)?)))?;
    let mut size = winners.len();
    while size > 1 {
        size = size.div_ceil(2);
        let mut end = winners.len();
        while end > 0 {
            let start = end.saturating_sub(size);
            let fewer = [&winners[..start], &winners[end..]].concat();
            if let Some(still) = (!fewer.is_empty())
                .then(|| is_covered(&fewer, world))
                .flatten()
            {
                (winners, proved) = (fewer, still);
            }
            end = start;
        }
    }
    Some(Cover {
        winners: winners.into_iter().map(|(number, _)| *number).collect(),
        proof: proved.proof,
        world,
    })
}

/// A template or a Schematron rule, given by its branches.
fn rule(subject: Subject, ranking: &Ranking, branches: &[usize]) -> Vec<Finding> {
    let template = ranking.branches[branches[0]].template;
    // A template with a name can still be called.
    if template.is_some_and(|it| it.name.is_some()) {
        return Vec::new();
    }
    let covers: Vec<_> = branches
        .iter()
        .map(|&it| (it, branch(subject, ranking, it)))
        .collect();
    if covers.iter().all(|(_, cover)| cover.is_none()) {
        return Vec::new();
    }
    let (covered, open): (Vec<_>, Vec<_>) = covers
        .into_iter()
        .filter(|(branch, _)| !is_dead(subject, &ranking.branches[*branch]))
        .partition(|(_, cover)| cover.is_some());
    let covered: Vec<_> = covered
        .into_iter()
        .filter_map(|(it, cover)| Some((it, cover?)))
        .collect();
    let noun = if template.is_some() {
        "template"
    } else {
        "rule"
    };
    let beaten_by = |cover: &Cover| -> Vec<_> {
        let winners = cover.winners.iter().map(|&it| &ranking.branches[it]);
        winners.map(|it| (it.unit, it.id)).collect()
    };
    match subject.site.expr() {
        Some(whole) if open.is_empty() && !covered.is_empty() => {
            vec![report(
                subject,
                ranking,
                whole,
                &format!("this {noun} never fires"),
                &covered,
            )]
        }
        _ if template.is_none() => Vec::new(),
        _ => (covered.chunk_by(|one, other| beaten_by(&one.1) == beaten_by(&other.1)))
            .map(|run| {
                let names: Vec<_> = run
                    .iter()
                    .map(|it| ranking.branches[it.0].quoted())
                    .collect();
                let what = format!("this template never fires for {}", names.join(" or "));
                report(
                    subject,
                    ranking,
                    ranking.branches[run[0].0].expr,
                    &what,
                    run,
                )
            })
            .collect(),
    }
}

/// How a branch loses, if it does so in each of its modes and each stylesheet that includes it.
fn branch(subject: Subject, ranking: &Ranking, index: usize) -> Option<Cover> {
    let contests = &ranking.contests[index];
    let loser = &ranking.branches[index];
    let may_win = |&it: &usize| {
        subject.asker.profile.trusts_schema
            || !needs_other_name(
                ranking.branches[it].expr,
                loser.expr.span.text(loser.site.text()),
            )
    };
    // XSLT 3.0's `.[test]` matches atomic values too, of which the questions know nothing.
    if reads_bare_context(loser.expr) || !contests.iter().all(|winners| winners.iter().any(may_win))
    {
        return None;
    }
    let mut covers = contests.iter().map(|winners| {
        let text = |&it: &usize| {
            Some((
                it,
                ranking.branches[it]
                    .text_in(&subject.site.statics)?
                    .into_owned(),
            ))
        };
        cover(
            subject,
            ranking.branches[index].expr,
            &winners.iter().filter_map(text).collect::<Vec<_>>(),
        )
    });
    let first = covers.next()??;
    // A module's template for `/` is its entry when it is run by itself.
    let is_entry = loser.template.is_some_and(|it| it.modes == [Mode::Unnamed])
        && loser.expr.as_path().is_some_and(|it| it.steps.is_empty())
        && first
            .winners
            .iter()
            .any(|&it| ranking.branches[it].unit != loser.unit);
    (!is_entry && covers.all(|it| it.is_some())).then_some(first)
}

/// A dead branch is within anything, and is the finding of another check.
fn is_dead(subject: Subject, branch: &Branch) -> bool {
    let (site, focus) = (subject.site, &subject.survey.focus);
    let question = Question::Satisfiable(Query {
        expr: branch.expr,
        source: site.text(),
    });
    let proves = |world| {
        subject
            .asker
            .proves(question, Kind::Match, focus, &site.statics, world)
    };
    subject.worlds(focus).any(|world| proves(world).is_some())
}

fn report(
    subject: Subject,
    ranking: &Ranking,
    loser: &Expr,
    what: &str,
    covers: &[(usize, Cover)],
) -> Finding {
    let mut winners: Vec<usize> = covers
        .iter()
        .flat_map(|(_, it)| &it.winners)
        .copied()
        .collect();
    winners.sort_unstable();
    winners.dedup();
    let priority = ranking.branches[covers[0].0].priority;
    let mut place = subject.site.place(loser.span);
    // Rules of an abstract pattern may share the parameter that holds their context.
    let shares_text = winners
        .iter()
        .any(|&it| ranking.branches[it].place() == place);
    if shares_text {
        place = start_tag(&subject.site.owner);
    }
    let related = winners
        .iter()
        .map(|&it| &ranking.branches[it])
        .map(|winner| {
            let label = match winner.template {
                None => "this earlier rule fires instead".to_owned(),
                Some(_) if winner.priority == priority => {
                    format!("this comes later with the same priority, {priority}")
                }
                Some(_) => format!(
                    "this has the priority {}, against {priority}",
                    winner.priority
                ),
            };
            let place = if shares_text {
                start_tag(&winner.site.owner)
            } else {
                winner.place()
            };
            (winner.quoted(), place, label)
        });
    let proofs = covers.iter().flat_map(|(loser, cover)| {
        let ranks = cover
            .winners
            .iter()
            .filter_map(|&winner| ranking.proof(winner, *loser));
        ranks.chain(cover.proof.clone())
    });
    let is_under_schema = covers.iter().any(|(_, cover)| cover.world == World::Schema);
    let loss = Loss {
        what,
        claim: "every node that it matches",
        winners: related.collect(),
        proofs: proofs
            .take_while(|_| subject.asker.profile.explain)
            .collect(),
        world: if is_under_schema {
            World::Schema
        } else {
            World::Documents
        },
    };
    loss.finding(subject, loser, place)
}

fn start_tag(element: &Place) -> Place {
    let mut place = element.clone();
    let tag = place.span.text(place.file.content());
    place.span.end = place.span.start + tag.find(['>', '\r', '\n']).unwrap_or(tag.len());
    place
}

fn when(subject: Subject, earlier: &[SiteId]) -> Option<Finding> {
    let (site, focus) = (subject.site, &subject.survey.focus);
    let test_of = |id: SiteId| {
        let subject = subject.program.subject((subject.id.0, id))?;
        let expr = subject.site.expr().filter(|_| is_sound(subject.site))?;
        let is_asked = (focus.is_node || !reads_bare_context(expr))
            && subject.site.statics.versions == site.statics.versions
            && !is_deliberate_test(expr)
            && !holds_switch(expr);
        is_asked.then_some((subject, expr))
    };
    let (_, expr) = test_of(subject.id.1)?;
    let candidates = earlier.iter().filter_map(|&id| {
        let (Subject { site: other, .. }, expr) = test_of(id)?;
        let text = respell(
            expr,
            other.text(),
            &other.statics.namespaces,
            &site.statics.namespaces,
        );
        Some((id, text.into_owned()))
    });
    let cover = cover(subject, expr, &candidates.collect::<Vec<_>>())?;
    let winners: Vec<_> = cover.winners.iter().filter_map(|&id| test_of(id)).collect();
    // A constant test, on either side, is the finding of another check.
    let constant = |(subject, expr)| Test::of(subject, expr).constant(cover.world).map(|it| it.0);
    if constant((subject, expr)) == Some(false)
        || winners.iter().any(|&it| constant(it) == Some(true))
    {
        return None;
    }
    let related = winners.iter().map(|(winner, expr)| {
        let text = quote(expr.span.text(winner.site.text()));
        (text, winner.site.whole(), "this is tested first".to_owned())
    });
    let loss = Loss {
        what: "this xsl:when is never chosen",
        claim: "every case that it tests for",
        winners: related.collect(),
        proofs: cover.proof.into_iter().collect(),
        world: cover.world,
    };
    Some(loss.finding(subject, expr, site.whole()))
}

struct Loss<'a> {
    what: &'a str,
    claim: &'a str,
    /// Each with its quoted text and a label.
    winners: Vec<(String, Place, String)>,
    proofs: Vec<Proof>,
    world: World,
}

impl Loss<'_> {
    fn finding(self, subject: Subject, loser: &Expr, place: Place) -> Finding {
        let named =
            |(text, at, _): &(String, Place, String)| format!("{text} ({})", at.seen_from(&place));
        let winners = match &self.winners[..] {
            [one] => format!("{} takes", named(one)),
            [one, other] => format!("{} and {} together take", named(one), named(other)),
            many => format!("{} others together take", many.len()),
        };
        let message = format!(
            "{}{}: {winners} {}",
            self.what,
            subject.condition(self.world),
            self.claim
        );
        let mut finding = Finding::new(CHECK, subject.site, loser.span, message);
        finding.place = place;
        finding.related = self
            .winners
            .into_iter()
            .map(|(_, place, label)| (place, label))
            .collect();
        finding.proof = (subject.asker.profile.explain)
            .then(|| Proof::new(self.what, "winners-cover-loser", self.proofs));
        subject.qualify(finding, self.world)
    }
}
