//! `matches`, `replace` and `tokenize`, for the regular expressions that mean the same in Rust.

use regex_lite::{Regex, RegexBuilder};

use super::{Failure, Outcome};

fn unsupported(pattern: &str) -> Failure {
    Failure::unsupported(format!("the regular expression {pattern:?} on this text"))
}

/// Compiles `pattern` for use on `input` alone: Unicode classes and case are left out.
pub(super) fn compile(pattern: &str, flags: &str, input: &str) -> Outcome<Regex> {
    let is_ascii = input.is_ascii() && pattern.is_ascii();
    let knows_flags = flags
        .chars()
        .all(|flag| flag == 's' || (flag == 'i' && is_ascii));
    translate(pattern, flags.contains('s'), is_ascii)
        .filter(|_| knows_flags)
        .and_then(|translated| {
            let mut builder = RegexBuilder::new(&translated);
            builder.case_insensitive(flags.contains('i')).build().ok()
        })
        .ok_or_else(|| unsupported(pattern))
}

fn translate(pattern: &str, dot_matches_all: bool, is_ascii: bool) -> Option<String> {
    let mut translated = String::new();
    let mut in_class = false;
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        let rest = characters.as_str();
        match character {
            '\\' => match characters.next()? {
                class @ ('s' | 'S') => translated.extend(['\\', class]),
                class @ ('d' | 'D') if is_ascii => translated.extend(['\\', class]),
                'w' if is_ascii && !in_class => translated.push_str("[0-9A-Za-z$+<=>^`|~]"),
                escaped if r"nrt\|.?*+(){}-[]^$".contains(escaped) => {
                    translated.extend(['\\', escaped])
                }
                _ => return None,
            },
            '[' if in_class || rest.starts_with(']') || rest.starts_with("^]") => return None,
            ']' if !in_class => return None,
            '[' | ']' => {
                in_class = !in_class;
                translated.push(character);
            }
            '-' if in_class && rest.starts_with('-') => return None,
            '&' | '~' if in_class => translated.extend(['\\', character]),
            _ if in_class => translated.push(character),
            '(' if rest.starts_with('?') && !rest.starts_with("?:") => return None,
            '*' | '+' | '?' | '}' if rest.starts_with(['*', '+', '{']) => return None,
            '.' if dot_matches_all => translated.push_str("(?s:.)"),
            '.' => translated.push_str(r"[^\n\r]"),
            _ => translated.push(character),
        }
    }
    Some(translated)
}

fn must_consume(regex: &Regex) -> Outcome<()> {
    if regex.is_match("") {
        return Err(Failure::dynamic(
            "FORX0003",
            "the regular expression matches the empty string",
        ));
    }
    Ok(())
}

pub(super) fn tokenize(input: &str, regex: &Regex) -> Outcome<Vec<String>> {
    must_consume(regex)?;
    Ok(regex
        .split(input)
        .filter(|_| !input.is_empty())
        .map(str::to_owned)
        .collect())
}

pub(super) fn replace(input: &str, regex: &Regex, replacement: &str) -> Outcome<String> {
    must_consume(regex)?;
    if regex.captures_len() > 10 {
        return Err(unsupported(regex.as_str()));
    }
    let mut template = String::new();
    let mut characters = replacement.chars();
    while let Some(character) = characters.next() {
        if !matches!(character, '$' | '\\') {
            template.push(character);
            continue;
        }
        match (character, characters.next()) {
            ('\\', Some('\\')) => template.push('\\'),
            ('\\', Some('$')) => template.push_str("$$"),
            ('$', Some(group @ '1'..='9')) => template.extend(['$', '{', group, '}']),
            _ => {
                return Err(Failure::unsupported(format!(
                    "the replacement {replacement:?}"
                )));
            }
        }
    }
    Ok(regex.replace_all(input, template).into_owned())
}
