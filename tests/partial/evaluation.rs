//! `eval` against the definition, and the XPath export against `eval`.

use std::collections::BTreeSet;

use espalier::{Document, Language, Options, Reasoner, XPathVersion};

use crate::ask::{Asker, options, seeds};
use crate::query::SHAPES;
use crate::tree::Tree;

fn printed(reasoner: &Reasoner, query: &str, xml: &str) -> Vec<String> {
    let document = Document::parse_sequence(xml).unwrap();
    let answers = reasoner.eval(query, &document).unwrap();
    answers.iter().map(ToString::to_string).collect()
}

fn answers(reasoner: &Reasoner, query: &str, tree: &Tree) -> BTreeSet<usize> {
    let number = |element: &String| element.split('"').nth(1).unwrap().parse().unwrap();
    printed(reasoner, query, &tree.xml(0))
        .iter()
        .map(number)
        .collect()
}

#[test]
fn eval_is_right_even_if_names_repeat() {
    let (reasoner, mut answered) = (Reasoner::new(options()), 0);
    for mut rng in seeds(1000) {
        let shape = rng.choice(SHAPES).unwrap();
        let (query, tree) = (
            shape.draw(&mut rng),
            Tree::random(shape.names, 22, false, &mut rng),
        );
        let expected = tree.answers(&query);
        assert_eq!(
            answers(&reasoner, &query.to_string(), &tree),
            expected,
            "{query} on {}",
            tree.xml(0)
        );
        answered += usize::from(!expected.is_empty());
    }
    assert!(answered > 200, "{answered}");
}

#[test]
fn the_xpath_union_has_the_same_answers() {
    let mut answered = 0;
    for mut rng in seeds(60) {
        let shape = rng.choice(SHAPES).unwrap();
        let mut asker = match rng.u8(..3) {
            0 => Asker::on_random_graph(shape, &mut rng),
            _ => Asker::default(),
        };
        asker.judge.is_exact = false;
        let query = asker.draw(shape, &mut rng);
        let mut xpath = Options::default();
        xpath.xpath = rng
            .choice([XPathVersion::V1_0, XPathVersion::V3_1])
            .unwrap();
        let exporter = asker.with(|it| (it.to, it.xpath) = (Some(Language::XPath), xpath.xpath));
        let union = exporter.normalize(&query.to_string()).unwrap().query;
        let mut trees: Vec<_> = (0..3)
            .map(|_| Tree::random(shape.names, 25, true, &mut rng))
            .collect();
        for pattern in [query.clone(), asker.draw(shape, &mut rng)] {
            let models = asker.judge.models(&pattern);
            trees.extend(rng.choose_multiple(models.into_iter().map(|it| it.tree), 3));
        }
        for tree in trees
            .iter()
            .filter(|it| asker.judge.allows(it) && it.0.len() > 1)
        {
            let expected = answers(&Reasoner::new(options()), &query.to_string(), tree);
            let found = answers(&Reasoner::new(xpath.clone()), &union, tree);
            assert_eq!(found, expected, "`{query}` as `{union}` on {}", tree.xml(0));
            answered += usize::from(!expected.is_empty());
        }
    }
    assert!(answered > 100, "{answered}");
}

#[test]
fn a_value_is_the_own_text_joined_and_trimmed() {
    let xml = "<r><a n='1'> New<b>x</b> York </a><a n='2'>New  York</a><a n='3'><b>New York</b></a>\
               <a n='4'>New<!---->&#32;<![CDATA[York]]></a><a n='5'>New York<b/>!</a><a n='6'>it's</a></r>";
    for (values, expected) in [
        ("'New York'", "14"),
        ("\"New  York\", 'it''s'", "26"),
        ("''", "3"),
        ("' x'", ""),
    ] {
        let query = format!("p: a{{{values}}}");
        let numbers = |found: Vec<String>| found.iter().map(|it| &it[6..7]).collect::<String>();
        assert_eq!(
            numbers(printed(&Reasoner::new(options()), &query, xml)),
            expected
        );
        for version in [XPathVersion::V1_0, XPathVersion::V3_1] {
            let exporter =
                Asker::default().with(|it| (it.to, it.xpath) = (Some(Language::XPath), version));
            let union = exporter.normalize(&query).unwrap().query;
            assert_eq!(
                numbers(printed(&Reasoner::default(), &union, xml)),
                expected,
                "{union}"
            );
        }
    }
}

#[test]
fn a_deep_document_with_few_names_takes_no_long_search() {
    let xml = "<a><b><c>".repeat(600) + &"</c></b></a>".repeat(600);
    let query = "p: a, b, c; q: c -> a, b; r: b -> c, a; a[p] = a[q]; b[p] = b[r]; output c[p]";
    let document = Document::parse(&xml).unwrap();
    assert_eq!(
        Reasoner::new(options())
            .eval(query, &document)
            .unwrap()
            .len(),
        600
    );
}
