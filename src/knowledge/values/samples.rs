//! Finds valid strings of a simple type: it guesses from the facets, then checks.

use super::{Datatype, Facet, Validity, Variety};

/// No sample is made longer.
pub(super) const LONGEST_SAMPLE: usize = 4_096;

/// How many values of an enumeration serve as samples. Checking one takes a pass over them all.
const LISTED_SAMPLES: usize = 32;

impl Datatype {
    /// The guesses that are surely valid or, if there are none, the likeliest.
    pub(super) fn samples(&self) -> Vec<String> {
        self.samples.get_or_init(|| self.best_guesses()).clone()
    }

    fn best_guesses(&self) -> Vec<String> {
        let mut checked: Vec<(Validity, String)> = Vec::new();
        for guess in self.guesses() {
            if checked.iter().all(|(_, earlier)| *earlier != guess) {
                checked.push((self.check(&guess), guess));
            }
        }
        let best = checked.iter().map(|&(validity, _)| validity).max();
        let kept = checked
            .into_iter()
            .filter(|&(validity, _)| Some(validity) == best);
        kept.map(|(_, guess)| guess).collect()
    }

    fn guesses(&self) -> Vec<String> {
        let mut least_length = 0;
        let mut bounds = Vec::new();
        for facet in self.facets.iter().rev() {
            match facet {
                Facet::Enumeration(listed) => {
                    return listed.iter().take(LISTED_SAMPLES).cloned().collect();
                }
                Facet::MinLength(least) => {
                    least_length = LONGEST_SAMPLE.min(*least).max(least_length)
                }
                Facet::Bound(bound) => bounds.push(bound.value.as_str()),
                _ => {}
            }
        }
        let mut guesses: Vec<String> = match &self.variety {
            Variety::Atomic(builtin) => builtin
                .samples()
                .chain([builtin.sample_of_length(least_length)])
                .collect(),
            Variety::List(item) => {
                let items = item.samples().into_iter().filter(|item| !item.is_empty());
                let lists = items.map(|item| vec![item; least_length.max(1)].join(" "));
                [String::new()].into_iter().chain(lists).collect()
            }
            Variety::Union(members) => members.iter().flat_map(|member| member.samples()).collect(),
            Variety::TypeName { written, .. } => vec![written.clone()],
        };
        guesses.extend(near_bounds(&bounds));
        for facet in &self.facets {
            match facet {
                Facet::Patterns(patterns) => {
                    guesses.extend(patterns.iter().flat_map(|it| it.samples(least_length)))
                }
                Facet::Unchecked(known) => {
                    guesses.extend(known.iter().take(LISTED_SAMPLES).cloned())
                }
                _ => {}
            }
        }
        guesses
    }
}

/// Each bound, the values next to it, and the middle of the two that are nearest.
fn near_bounds(bounds: &[&str]) -> Vec<String> {
    let mut near = Vec::new();
    let mut numbers = Vec::new();
    for &bound in bounds {
        near.push(bound.to_owned());
        if let Ok(number) = bound.parse::<f64>() {
            near.extend([number + 1.0, number - 1.0].map(|next| next.to_string()));
            numbers.push(number);
        } else if let Some((year, rest)) = bound.split_at_checked(4)
            && let Ok(year) = year.parse::<i32>()
        {
            near.extend([year + 1, year - 1].map(|next| format!("{next:04}{rest}")));
        }
    }
    if let [one, other, ..] = numbers[..] {
        near.push(one.midpoint(other).to_string());
    }
    near
}
