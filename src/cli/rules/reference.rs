//! The rule reference, as Markdown.

use super::rule_text;
use crate::rules::RuleSet;

pub(super) fn markdown(sets: &[RuleSet]) -> String {
    let mut text = String::new();
    if sets.len() > 1 {
        text += "# Rule reference\n\n\
            `espalier rules --format markdown` generates this page from the files in `datalog/`.\n\
            [Rules](rules.md) says how to read, trace and extend them.\n\n\
            | Rule set | Purpose |\n| --- | --- |\n";
        for set in sets {
            text += &format!("| [`{0}`](#{0}) | {1} |\n", set.name, cell(&set.purpose));
        }
        text.push('\n');
    }
    let sections: Vec<_> = sets.iter().map(section).collect();
    text + &sections.join("\n")
}

fn section(set: &RuleSet) -> String {
    let mut text = format!("## {}\n", set.name);
    for paragraph in [&set.purpose, &set.description] {
        if !paragraph.is_empty() {
            text += &format!("\n{paragraph}\n");
        }
    }
    if !set.relations.is_empty() {
        text += "\n| Relation | Types | Meaning |\n| --- | --- | --- |\n";
    }
    for relation in &set.relations {
        let (columns, types) = (relation.columns.join(", "), relation.types.join(", "));
        let meaning = cell(&relation.meaning);
        text += &format!(
            "| `{}({columns})` | `{types}` | {meaning} |\n",
            relation.name
        );
    }
    if !set.rules.is_empty() {
        let rules: String = set.rules.iter().map(rule_text).collect();
        text += &format!("\n```rust\n{rules}```\n");
    }
    text
}

fn cell(text: &str) -> String {
    text.replace('|', "\\|")
}
