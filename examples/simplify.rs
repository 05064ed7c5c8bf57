//! Minimizes queries under constraints, and says what went and why.

use espalier::{Knowledge, Options, Reasoner};

const CONSTRAINTS: &str = "
book -> title
book -> author
author -> name
novel <= book
";

fn main() -> espalier::Result<()> {
    let knowledge = Knowledge::builder()
        .constraints("shop", CONSTRAINTS)
        .build()?;
    let reasoner = Reasoner::with_knowledge(Options::default(), knowledge);
    for (query, expected) in [
        ("//book[title][.//name]/price", "//book/price"),
        ("//shelf[book][novel]", "//shelf[novel]"),
        ("//novel[not(author)]", "()"),
    ] {
        let rewrite = reasoner.minimize(query)?;
        println!("{query} becomes {}", rewrite.query);
        for change in &rewrite.changes {
            println!("  {}", change.message);
        }
        assert_eq!(rewrite.query, expected);
    }
    Ok(())
}

#[test]
fn runs() -> espalier::Result<()> {
    main()
}
