//! References to characters and to general entities.

use super::{Dtd, Entity};
use crate::base::error::{Error, ErrorCode, Result};
use crate::base::limits::{ENTITY_BYTES, INCLUDE_DEPTH};

/// The character that `&name;` stands for in every document: `lt`, `#60` or `#x3C`, for one.
pub(crate) fn predefined_entity(name: &str) -> Option<char> {
    let code = match name {
        "lt" => return Some('<'),
        "gt" => return Some('>'),
        "amp" => return Some('&'),
        "apos" => return Some('\''),
        "quot" => return Some('"'),
        _ => match name.strip_prefix("#x") {
            Some(digits) => u32::from_str_radix(digits, 16),
            None => name.strip_prefix('#')?.parse(),
        },
    };
    char::from_u32(code.ok()?).filter(|&character| character != '\0')
}

impl Dtd {
    /// The value of an attribute that is written as `raw`, with its references expanded.
    pub fn attribute_value(&self, raw: &str) -> Result<String> {
        let mut value = String::new();
        let mut allowance = ENTITY_BYTES;
        self.expand(&raw.replace("\r\n", "\n"), 0, &mut allowance, &mut value)?;
        Ok(value)
    }

    fn expand(
        &self,
        raw: &str,
        depth: usize,
        allowance: &mut usize,
        value: &mut String,
    ) -> Result<()> {
        if depth > INCLUDE_DEPTH {
            return Err(Error::limit(format!(
                "entities nest more than {INCLUDE_DEPTH} deep"
            )));
        }
        *allowance = allowance.checked_sub(raw.len() + 16).ok_or_else(|| {
            Error::limit(format!(
                "entities expand to more than {} MiB",
                ENTITY_BYTES >> 20
            ))
        })?;
        let spaced = |next: char| {
            if next.is_ascii_whitespace() {
                ' '
            } else {
                next
            }
        };
        let mut parts = raw.split('&');
        value.extend(parts.next().unwrap_or_default().chars().map(spaced));
        for part in parts {
            let (name, after) = part.split_once(';').unwrap_or((part, ""));
            match (predefined_entity(name), self.entities.get(name)) {
                (Some(character), _) => value.push(character),
                (None, Some(Entity::Internal(text))) => {
                    self.expand(text, depth + 1, allowance, value)?
                }
                (None, _) => {
                    let message = format!("`&{name};` is not declared as an internal entity");
                    return Err(Error::new(ErrorCode::Syntax, message));
                }
            }
            value.extend(after.chars().map(spaced));
        }
        Ok(())
    }
}
