//! Replays proofs against the text of the rules. It shares no code with the engine.

use std::collections::{HashMap, HashSet};

use serde_json::Value;

/// A relation and its arguments, as they are written.
type Atom = (String, Vec<String>);

#[derive(Default)]
struct Rule {
    heads: Vec<Atom>,
    /// A negated atom keeps its `!` in its name.
    body: Vec<Atom>,
    comparisons: Vec<[String; 3]>,
}

/// Rules by id.
pub struct Checker(HashMap<String, Rule>);

impl Checker {
    /// Knows the built-in rules, and those of users' files, which are given by name and text.
    pub fn new(files: &[(&str, &str)]) -> Self {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/datalog")).unwrap();
        let mut checker = Self(HashMap::new());
        for entry in folder {
            checker.read("", &std::fs::read_to_string(entry.unwrap().path()).unwrap());
        }
        files
            .iter()
            .for_each(|(name, text)| checker.read(name, text));
        checker
    }

    /// Each rule starts on a line of its own.
    fn read(&mut self, file: &str, text: &str) {
        let (mut id, mut statement) = (None, String::new());
        for (number, line) in (1..).zip(text.lines().map(str::trim)) {
            if let Some(comment) = line.strip_prefix("//").map(str::trim) {
                let label = comment.split_once(": ").filter(|(id, _)| !id.contains(' '));
                id = id.or(label.map(|(id, _)| id.to_owned()));
            } else if line.is_empty()
                || line.starts_with("relation ")
                || line.starts_with("ascent::")
            {
                id = None;
            } else {
                id.get_or_insert_with(|| format!("{file}:{number}"));
                statement = statement + " " + line;
                if line.ends_with(';') {
                    let rule = parse_rule(&std::mem::take(&mut statement));
                    self.0.insert(id.take().unwrap(), rule);
                }
            }
        }
    }

    /// The ids of the rules in a proof, or what is wrong with it.
    ///
    /// A node whose rule starts with one of `outside` comes from a procedure that is not Datalog.
    pub fn replay(&self, proof: &Value, outside: &[&str]) -> Result<HashSet<String>, String> {
        let (mut used, mut derived, mut cited) = (HashSet::new(), HashSet::new(), Vec::new());
        let mut pending = vec![proof];
        while let Some(node) = pending.pop() {
            let (fact, id) = (
                node["fact"].as_str().unwrap(),
                node["rule"].as_str().unwrap(),
            );
            let premises = node["premises"].as_array().unwrap();
            let is_right = match id {
                "given" | "omitted" => premises.is_empty() && !fact.starts_with('!'),
                "absent" => premises.is_empty() && fact.starts_with('!'),
                "above" => {
                    cited.push(fact);
                    premises.is_empty()
                }
                _ if !self.0.contains_key(id) && outside.iter().any(|it| id.starts_with(it)) => {
                    true
                }
                _ => {
                    derived.insert(fact);
                    let rule = self.0.get(id).ok_or(format!("no rule is called {id}"))?;
                    rule.heads
                        .iter()
                        .any(|head| fits(rule, head, fact, premises))
                }
            };
            if !is_right {
                return Err(format!("{fact} does not follow by {id}: {node}"));
            }
            used.insert(id.to_owned());
            pending.extend(premises);
        }
        match cited.iter().find(|fact| !derived.contains(*fact)) {
            Some(fact) => Err(format!("{fact} is derived nowhere above")),
            None => Ok(used),
        }
    }
}

/// Whether one substitution turns the rule into this step of the proof.
fn fits(rule: &Rule, head: &Atom, fact: &str, premises: &[Value]) -> bool {
    let facts = premises
        .iter()
        .map(|premise| premise["fact"].as_str().unwrap());
    let mut values = HashMap::new();
    let is_constant =
        |term: &str| term.starts_with(|first: char| first == '"' || first.is_ascii_digit());
    for (pattern, fact) in rule.body.iter().zip(facts).chain([(head, fact)]) {
        let (relation, arguments) = parse_atom(fact);
        if relation != pattern.0 || arguments.len() != pattern.1.len() {
            return false;
        }
        for (term, value) in pattern.1.iter().zip(arguments) {
            let agrees = match term.as_str() {
                "_" => relation.starts_with('!') == (value == "_"),
                _ if is_constant(term) => *term == value,
                _ => *values.entry(term).or_insert(value.clone()) == value,
            };
            if !agrees {
                return false;
            }
        }
    }
    let holds = |[left, operator, right]: &[String; 3]| {
        let (left, right) = (
            values.get(left).unwrap_or(left),
            values.get(right).unwrap_or(right),
        );
        match (operator.as_str(), left.parse::<u32>(), right.parse::<u32>()) {
            ("==", ..) => left == right,
            ("<", Ok(left), Ok(right)) => left < right,
            (">", Ok(left), Ok(right)) => left > right,
            ("<=", Ok(left), Ok(right)) => left <= right,
            (">=", Ok(left), Ok(right)) => left >= right,
            // The words for two steps do not say which comes first.
            ("<=" | ">=", ..) => true,
            _ => left != right,
        }
    };
    premises.len() == rule.body.len() && rule.comparisons.iter().all(holds)
}

fn parse_rule(text: &str) -> Rule {
    let text = text.trim().trim_end_matches(';');
    let (heads, body) = text.split_once("<--").unwrap_or((text, ""));
    let mut rule = Rule {
        heads: split(heads).iter().map(|head| parse_atom(head)).collect(),
        ..Rule::default()
    };
    for literal in split(body) {
        let Some(conditions) = literal.strip_prefix("if ") else {
            rule.body.push(parse_atom(&literal));
            continue;
        };
        for condition in conditions.split("&&") {
            let words = condition.split_whitespace();
            let words: Vec<_> = words
                .map(|it| it.trim_start_matches(['*', '&']).to_owned())
                .collect();
            rule.comparisons.extend(<[String; 3]>::try_from(words));
        }
    }
    rule
}

fn parse_atom(text: &str) -> Atom {
    let (relation, rest) = text.split_once('(').unwrap_or((text, ""));
    (
        relation.to_owned(),
        split(rest.strip_suffix(')').unwrap_or(rest)),
    )
}

/// The parts between the commas that are outside quotes and parentheses.
fn split(text: &str) -> Vec<String> {
    let (mut parts, mut depth, mut quote, mut is_escaped) = (vec![String::new()], 0, None, false);
    for next in text.chars() {
        match (quote, next) {
            (None, ',') if depth == 0 => {
                parts.push(String::new());
                continue;
            }
            (None, '(') => depth += 1,
            (None, ')') => depth -= 1,
            (None, '"' | '`') => quote = Some(next),
            (Some(open), _) if open == next && !is_escaped => quote = None,
            _ => {}
        }
        is_escaped = next == '\\' && !is_escaped;
        parts.last_mut().unwrap().push(next);
    }
    let trimmed = parts.iter().map(|part| part.trim().to_owned());
    trimmed.filter(|part| !part.is_empty()).collect()
}
