//! The table in `docs/limits.md` is made from the constants and their comments.

fn table(source: &str) -> String {
    let (mut table, mut meaning) = (String::new(), String::new());
    for line in source.lines() {
        if let Some(words) = line.strip_prefix("///") {
            meaning += words;
        } else if let Some((name, value)) = line
            .strip_prefix("pub const ")
            .and_then(|rest| rest.split_once(':'))
        {
            let value = value.split_once("= ").unwrap().1.trim_end_matches(';');
            let unit = if name.ends_with("BYTES") { "iB" } else { "i" };
            let value = value
                .replace(" << 20", &format!(" M{unit}"))
                .replace(" << 10", &format!(" K{unit}"))
                .replace('_', ",");
            table += &format!("| `{name}` | {value} |{} |\n", std::mem::take(&mut meaning));
        }
    }
    table
}

#[test]
fn the_docs_state_every_limit() {
    let table = table(include_str!("../../src/base/limits.rs"));
    assert!(table.contains("| `QUERY_NESTING` | 2,000 | Levels"));
    let page = include_str!("../../docs/limits.md");
    let missing: Vec<_> = table.lines().filter(|row| !page.contains(row)).collect();
    assert!(
        missing.is_empty(),
        "docs/limits.md lacks these rows:\n{}",
        missing.join("\n")
    );
}
