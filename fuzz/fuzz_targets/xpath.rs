//! XPath and XSLT patterns. The query's length picks the options.
#![no_main]

use espalier::{Document, Kind, Language, Reasoner, XPathVersion};
use espalier_fuzz::{ask, options};

libfuzzer_sys::fuzz_target!(|query: &str| {
    let mut options = options(Language::XPath);
    options.kind = [Kind::Select, Kind::Test, Kind::Match][query.len() % 3];
    options.xpath = [XPathVersion::V3_1, XPathVersion::V1_0][query.len() % 2];
    options.explain = query.len() % 5 == 0;
    let reasoner = Reasoner::new(options);
    ask(query, &reasoner);
    let document = Document::parse("<a x=\"1\">2<b y=\"é\"><a/></b><!--c--><b>3</b></a>").unwrap();
    let _ = reasoner.eval(query, &document);
});
