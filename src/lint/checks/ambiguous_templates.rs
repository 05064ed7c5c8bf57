//! `ambiguous-templates`: two templates of one priority that match the same node, with none above.

use rayon::prelude::*;

use super::Program;
use crate::base::options::Kind;
use crate::lint::analysis::{Branch, World};
use crate::lint::finding::{Check, Finding};
use crate::pattern::decide::Query;

pub(super) const CHECK: Check = Check::warning(
    "ambiguous-templates",
    "Two templates of the same priority match one node, so their order decides.",
)
.on_request();

/// `shadowed` has the pairs in which one never fires at all.
pub(super) fn check(program: &Program, shadowed: &[Finding]) -> Vec<Finding> {
    let Some(ranking) = program.ranking else {
        return Vec::new();
    };
    let ties = ranking.ties.par_iter();
    let mut found: Vec<_> = ties
        .filter_map(|(&(later, earlier), above)| {
            let [later, earlier] = [later, earlier].map(|it| &ranking.branches[it]);
            let place = earlier.place();
            if shadowed.iter().any(|it| it.place.holds(&place)) {
                return None;
            }
            let above: Vec<_> = above.iter().map(|&it| &ranking.branches[it]).collect();
            let pair = [later, earlier].map(|it| (it.unit, it.id));
            Some((pair, tie(program, later, earlier, &above)?))
        })
        .collect();
    found.sort_by_key(|(pair, _)| *pair);
    found.dedup_by_key(|(pair, _)| *pair);
    found.into_iter().map(|(_, finding)| finding).collect()
}

fn tie(program: &Program, later: &Branch, earlier: &Branch, above: &[&Branch]) -> Option<Finding> {
    let subject = program.subject((earlier.unit, earlier.id))?;
    let statics = &earlier.site.statics;
    let matched = |branch: &Branch| Some(format!("//({})", branch.text_in(statics)?));
    let mut source = format!("{} intersect {}", matched(earlier)?, matched(later)?);
    for branch in above {
        source = format!("{source} except {}", matched(branch)?);
    }
    let expr = statics.parse(&source, Kind::Select).ok()?;
    let world = match subject.is_under_schema(&subject.survey.focus) {
        true => World::Schema,
        false => World::Documents,
    };
    let query = Query {
        expr: &expr,
        source: &source,
    };
    let (witness, proof) = program.asker.witness(query, statics, world)?;
    let message = format!(
        "{} and {} ({}) can match the same node, both with the priority {}",
        earlier.quoted(),
        later.quoted(),
        later.place().seen_from(&earlier.place()),
        earlier.priority,
    );
    let mut finding = Finding::new(CHECK, earlier.site, earlier.expr.span, message);
    finding.help = Some("give one of them a `priority`".to_owned());
    finding.related = vec![(later.place(), "this wins only by coming later".to_owned())];
    (finding.witness, finding.proof) = (Some(witness), proof);
    Some(finding)
}
