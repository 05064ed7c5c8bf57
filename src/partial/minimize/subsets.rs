//! The smallest subsets that pass a test which every larger set then passes too.
//!
//! If a set fails, it is grown until any further item would make it pass. Every passing set has
//! one of the items that are left, and the search branches over those.

use crate::base::budget::{Budget, deeper};
use crate::partial::world::Timed;

pub(super) struct Subsets<'a, Test> {
    items: &'a [usize],
    passes: Test,
    /// Every passing set has an item of each. The shortest come first.
    needs: Vec<Vec<usize>>,
    budget: Budget,
}

/// Says whether to go on.
type Visit<'a> = dyn FnMut(&[usize]) -> Timed<bool> + 'a;

impl<'a, Test: FnMut(&[usize]) -> Timed<bool>> Subsets<'a, Test> {
    pub fn new(items: &'a [usize], mut passes: Test, budget: Budget) -> Timed<Self> {
        let mut needs = Vec::new();
        for &item in items {
            let others: Vec<_> = items.iter().copied().filter(|&it| it != item).collect();
            if !passes(&others)? {
                needs.push(vec![item]);
            }
        }
        Ok(Self {
            items,
            passes,
            needs,
            budget,
        })
    }

    /// Visits each passing set of the least size, if that is below `limit`.
    pub fn visit_smallest(&mut self, limit: usize, visit: &mut Visit) -> Timed<()> {
        let mut is_found = false;
        for size in 0..limit.min(self.items.len() + 1) {
            self.extend(&mut Vec::new(), &mut Vec::new(), size, &mut |set| {
                is_found = true;
                visit(set)
            })?;
            if is_found {
                break;
            }
        }
        Ok(())
    }

    fn extend(
        &mut self,
        chosen: &mut Vec<usize>,
        tried: &mut Vec<usize>,
        size: usize,
        visit: &mut Visit,
    ) -> Timed<bool> {
        self.budget.check()?;
        let (need, more) = match self.unmet_needs(chosen) {
            Some(unmet) => unmet,
            None if (self.passes)(chosen)? => return visit(chosen),
            None => (self.learn_need(chosen)?, 1),
        };
        let before = tried.len();
        for item in need
            .into_iter()
            .filter(|_| chosen.len() + more <= size)
            .collect::<Vec<_>>()
        {
            if tried.contains(&item) {
                continue;
            }
            chosen.push(item);
            if !deeper(|| self.extend(chosen, tried, size, visit))? {
                return Ok(false);
            }
            chosen.pop();
            tried.push(item);
        }
        tried.truncate(before);
        Ok(true)
    }

    /// The shortest unmet need, and a lower bound on the items that all of them take.
    fn unmet_needs(&self, chosen: &[usize]) -> Option<(Vec<usize>, usize)> {
        let (mut shortest, mut count) = (None, 0);
        let mut taken = chosen.to_vec();
        for need in &self.needs {
            if !need.iter().any(|item| taken.contains(item)) {
                shortest.get_or_insert(need);
                count += 1;
                taken.extend(need);
            }
        }
        Some((shortest?.clone(), count))
    }

    fn learn_need(&mut self, failing: &[usize]) -> Timed<Vec<usize>> {
        let (mut grown, mut need) = (failing.to_vec(), Vec::new());
        for &item in self.items.iter().filter(|item| !failing.contains(item)) {
            grown.push(item);
            if (self.passes)(&grown)? {
                need.extend(grown.pop());
            }
        }
        let place = self.needs.partition_point(|it| it.len() <= need.len());
        self.needs.insert(place, need.clone());
        Ok(need)
    }
}
