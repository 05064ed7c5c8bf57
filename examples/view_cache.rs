//! Finds the cached queries that hold every answer of a new one, as an optimizer would.

use espalier::{Reasoner, Verdict};

const CACHED: [&str; 3] = [
    "//order[@paid]/item",
    "//order//*[@price]",
    "//item[not(@gift)]",
];

fn main() -> espalier::Result<()> {
    let query = "/shop/order/item[@price > 100]";
    let reasoner = Reasoner::default();
    let mut usable = Vec::new();
    for view in CACHED {
        let decision = reasoner.contains(view, query)?;
        match (decision.verdict, decision.witness) {
            (Verdict::Yes, _) => usable.push(view),
            (_, Some(witness)) => println!("{view} misses an answer in {}", witness.document),
            // Only a proof makes a view safe to use.
            _ => println!("{view} is not known to be enough"),
        }
    }
    println!("{query} can be answered from {usable:?}");
    assert_eq!(usable, ["//order//*[@price]"]);
    Ok(())
}

#[test]
fn runs() -> espalier::Result<()> {
    main()
}
