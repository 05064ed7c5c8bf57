//! Containment with wildcards on its hardest family, beside the cost of one canonical model.

#[path = "../tests/common/dnf.rs"]
mod dnf;

use criterion::{Criterion, SamplingMode};
use dnf::Dnf;
use espalier::{Document, Reasoner, Verdict};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let reasoner = Reasoner::default();
    for (variables, terms) in [(10, 45), (20, 90)] {
        let mut group =
            criterion.benchmark_group(format!("dnf/{variables} variables, {terms} terms"));
        group.sampling_mode(SamplingMode::Flat);
        for (name, verdict) in [("valid", Verdict::Yes), ("invalid", Verdict::No)] {
            let mut formulas = (0..).map(|seed| Dnf::random(variables, terms, seed));
            let formula = formulas
                .find(|formula| formula.is_valid() == (verdict == Verdict::Yes))
                .unwrap();
            let (outer, inner) = (formula.outer(), formula.inner());
            group.bench_function(name, |bencher| {
                bencher.iter(|| {
                    assert_eq!(reasoner.contains(&outer, &inner).unwrap().verdict, verdict)
                });
            });
            if verdict == Verdict::Yes {
                // The baseline: listing the canonical models does this once for each valuation.
                let model = reasoner.satisfiable(&inner).unwrap().witness.unwrap();
                let model = Document::parse(&model.document).unwrap();
                group.bench_function("one canonical model", |bencher| {
                    bencher.iter(|| assert_eq!(reasoner.eval(&outer, &model).unwrap().len(), 1));
                });
            }
        }
    }
    criterion.final_summary();
}
