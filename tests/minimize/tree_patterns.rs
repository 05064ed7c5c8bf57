//! The library's tree patterns.

use espalier::PatternEdge::{Child, Descendant};
use espalier::{Embedding, Reasoner, TreePattern, Verdict};

use crate::reasoner;

fn boolean(path: &str, embedding: Embedding) -> TreePattern {
    let mut pattern = TreePattern::from_xpath(path).unwrap();
    pattern.set_outputs(&[]).unwrap();
    pattern.set_embedding(embedding);
    pattern
}

fn verdict(outer: &TreePattern, inner: &TreePattern) -> Verdict {
    Reasoner::default()
        .pattern_contains(outer, inner)
        .unwrap()
        .verdict
}

#[test]
fn strong_and_weak_containment_differ() {
    let ask =
        |outer, inner, embedding| verdict(&boolean(outer, embedding), &boolean(inner, embedding));
    assert_eq!(ask("/b", "/a/b", Embedding::Strong), Verdict::No);
    assert_eq!(ask("/b", "/a/b", Embedding::Weak), Verdict::Yes);
    assert_eq!(ask("/*/b", "/*//b", Embedding::Strong), Verdict::No);
    assert_eq!(ask("/*/b", "/*//b", Embedding::Weak), Verdict::Yes);
    assert_eq!(ask("/a/*//b", "/a//*/b", Embedding::Strong), Verdict::Yes);
}

/// An `a` with two `b` children, which are the outputs as `order` says.
fn pair(order: [usize; 2]) -> TreePattern {
    let mut pattern = TreePattern::new("a", Embedding::Weak).unwrap();
    let children = [(); 2].map(|()| pattern.add(pattern.root(), Child, "b").unwrap());
    pattern.add(children[0], Descendant, "c").unwrap();
    pattern
        .set_outputs(&order.map(|index| children[index]))
        .unwrap();
    pattern
}

#[test]
fn outputs_are_compared_in_order() {
    assert_eq!(verdict(&pair([0, 1]), &pair([0, 0])), Verdict::Yes);
    assert_eq!(verdict(&pair([0, 0]), &pair([0, 1])), Verdict::No);
    let decision = Reasoner::default()
        .pattern_contains(&pair([0, 1]), &pair([1, 0]))
        .unwrap();
    assert!(
        decision
            .witness
            .unwrap()
            .document
            .contains("espalier-output-2")
    );
}

#[test]
fn no_output_is_removed() {
    let minimum =
        |reasoner: &Reasoner, pattern| reasoner.minimize_pattern(&pattern).unwrap().pattern;
    let both = minimum(&reasoner("a -> b\nb => c", |_| {}), pair([1, 0])).unwrap();
    assert_eq!(
        (both.size(), both.parent(both.outputs()[0])),
        (3, Some((both.root(), Child)))
    );
    assert_ne!(both.outputs()[0], both.outputs()[1]);
    let one = minimum(&Reasoner::default(), pair([0, 0])).unwrap();
    assert_eq!(
        one.nodes().map(|(_, test)| test).collect::<Vec<_>>(),
        ["a", "b", "c"]
    );
    assert!(minimum(&reasoner("c -> c", |_| {}), pair([0, 1])).is_none());
    let path = TreePattern::from_xpath("//a[b][@x = '1']/b").unwrap();
    assert_eq!(
        minimum(&Reasoner::default(), path).unwrap().to_string(),
        "//a[@x = '1']/b"
    );
    assert_eq!(
        minimum(&Reasoner::default(), boolean("/*", Embedding::Weak))
            .unwrap()
            .size(),
        1
    );
}

#[test]
fn what_is_no_tree_pattern_is_refused() {
    for path in ["a", "//a[1]", "//a | //b", "//a/@x", "//a["] {
        assert!(TreePattern::from_xpath(path).is_err(), "{path}");
    }
    let mut pattern = pair([0, 1]);
    for (edge, test) in [
        (Child, "a/b"),
        (Child, "a]/self::*[b"),
        (Child, ""),
        (Descendant, "@x"),
        (Child, "@espalier-output-1"),
    ] {
        assert!(pattern.add(pattern.root(), edge, test).is_err(), "{test}");
    }
    assert!(
        Reasoner::default()
            .pattern_contains(&pattern, &boolean("/a", Embedding::Weak))
            .is_err()
    );
}
