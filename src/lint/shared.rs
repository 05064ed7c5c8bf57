//! Text that serves in several places, as in an abstract rule: it is at fault only if it is so in all.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::find::Unit;
use super::finding::Finding;
use super::source::Place;

/// For each piece of Schematron text, by file and start: its end, and how many sites hold it.
pub(super) struct Uses(BTreeMap<(usize, usize), (usize, usize)>);

fn start(place: &Place) -> (usize, usize) {
    (Arc::as_ptr(&place.file).addr(), place.span.start)
}

impl Uses {
    pub fn of(units: &[Unit]) -> Self {
        let mut uses = BTreeMap::new();
        for site in units
            .iter()
            .flat_map(|unit| &unit.sites)
            .filter(|it| it.slot.starts_with("sch:"))
        {
            let places = site.source.places(site.source.whole());
            let pieces: FxHashSet<_> = places.map(|it| (start(&it), it.span.end)).collect();
            for (start, end) in pieces {
                uses.entry(start).or_insert((end, 0)).1 += 1;
            }
        }
        Self(uses)
    }

    fn count(&self, place: &Place) -> usize {
        let (file, at) = start(place);
        let piece = self.0.range((file, 0)..=(file, at)).next_back();
        piece
            .filter(|(_, (end, _))| at < *end)
            .map_or(1, |(_, (_, count))| *count)
    }

    /// One finding for all that say the same of the same text, if every use of the text agrees.
    pub fn merge(&self, alike: &[Finding]) -> Option<Finding> {
        let mut finding = alike.first()?.clone();
        // These are faults of the one use.
        let stands_alone = finding.check.is_error || !finding.related.is_empty();
        if alike.len() < self.count(&finding.place) && !stands_alone {
            return None;
        }
        finding.fix = finding.fix.filter(|fix| {
            alike.iter().all(|other| other.fix.as_ref() == Some(fix))
                && fix
                    .edits
                    .iter()
                    .all(|(place, _)| self.count(place) == alike.len())
        });
        Some(finding)
    }
}
