//! The parser of markup declarations.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::input::Input;
use super::{
    AttributeDeclaration, AttributeKind, ContentSpec, Dtd, Entity, ExternalId, Particle, Presence,
    Term, predefined_entity,
};
use crate::base::error::{Error, Result};
use crate::base::limits::SCHEMA_NESTING;
use crate::xml::catalog::Catalog;
use crate::xml::lexical::{is_name_start, leading_token};

pub(super) struct Parser<'a> {
    input: Input<'a>,
    dtd: Dtd,
    declared: FxHashSet<String>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &str, position: usize, file: &Path, catalog: &'a Catalog) -> Self {
        Self {
            input: Input::new(text, position, file, catalog),
            dtd: Dtd::default(),
            declared: FxHashSet::default(),
        }
    }

    pub fn dtd_file(mut self) -> Result<Dtd> {
        self.declarations()?;
        if !self.input.rest().is_empty() {
            return Err(self.expected("a declaration"));
        }
        Ok(self.finish())
    }

    /// Also gives the position after the DOCTYPE.
    pub fn doctype(mut self) -> Result<(Dtd, usize)> {
        self.input.unread = Some(Vec::new());
        self.expect("<!DOCTYPE")?;
        self.name()?;
        self.input.skip_space()?;
        let has_external_subset = !self.input.rest().starts_with(['[', '>']);
        let external = has_external_subset
            .then(|| self.external_id())
            .transpose()?;
        if self.eat("[")? {
            self.declarations()?;
            self.expect("]")?;
        }
        self.input.skip_space()?;
        if self.input.depth() > 0 || !self.input.rest().starts_with('>') {
            return Err(self.expected("`>`"));
        }
        let end = self.input.position() + 1;
        if let Some(id) = external {
            self.input.enter(&Entity::External(id), String::new(), 0)?;
            self.declarations()?;
            if self.input.depth() > 0 {
                return Err(self.expected("a declaration"));
            }
        }
        Ok((self.finish(), end))
    }

    fn finish(mut self) -> Dtd {
        for attributes in self.dtd.attributes.values_mut() {
            attributes.sort_by(|one, other| one.name.cmp(&other.name));
            attributes.dedup_by(|later, first| later.name == first.name);
        }
        self.dtd.unread = self.input.unread.unwrap_or_default();
        self.dtd
    }

    /// Reads up to the first thing that is no declaration.
    fn declarations(&mut self) -> Result<()> {
        let mut open_sections = 0_usize;
        loop {
            self.input.skip_space()?;
            if self.input.eat("<!--") {
                self.input.take_until("-->", "comment")?;
            } else if self.input.eat("<!ENTITY") {
                self.entity()?;
            } else if self.input.eat("<!ELEMENT") {
                self.element()?;
            } else if self.input.eat("<!ATTLIST") {
                self.attribute_list()?;
            } else if self.input.eat("<!NOTATION") {
                self.notation()?;
            } else if self.input.eat("<?") {
                self.input.take_until("?>", "processing instruction")?;
            } else if self.input.eat("<![") {
                open_sections += usize::from(self.conditional_section()?);
            } else if open_sections == 0 {
                return Ok(());
            } else if self.input.eat("]]>") {
                open_sections -= 1;
            } else {
                return Err(self.expected("a declaration or `]]>`"));
            }
        }
    }

    /// Whether the section is included. If it is not, it has been skipped.
    fn conditional_section(&mut self) -> Result<bool> {
        let included = self.eat("INCLUDE")?;
        if !included && !self.eat("IGNORE")? {
            return Err(self.expected("`INCLUDE` or `IGNORE`"));
        }
        self.expect("[")?;
        let mut open = usize::from(!included);
        while open > 0 {
            let skipped = self.input.take_until("]]>", "conditional section")?;
            open = open + skipped.matches("<![").count() - 1;
        }
        Ok(included)
    }

    fn entity(&mut self) -> Result<()> {
        let is_parameter = self.eat("%")?;
        let name = self.name()?;
        self.input.skip_space()?;
        let entity = if self.input.rest().starts_with(['"', '\'']) {
            Entity::Internal(self.entity_value()?.into())
        } else {
            let id = self.external_id()?;
            if self.eat("NDATA")? {
                self.name()?;
                Entity::Unparsed
            } else {
                Entity::External(id)
            }
        };
        let table = if is_parameter {
            &mut self.input.parameters
        } else {
            &mut self.dtd.entities
        };
        table.entry(name).or_insert(entity);
        self.expect(">")
    }

    /// Expands character references and parameter entities. Quotes in those end nothing.
    fn entity_value(&mut self) -> Result<String> {
        let quote = self.input.rest().as_bytes()[0];
        self.input.advance(1);
        let depth = self.input.depth();
        let mut value = String::new();
        loop {
            let rest = self.input.rest();
            let plain = memchr::memchr3(quote, b'%', b'&', rest.as_bytes()).unwrap_or(rest.len());
            match &rest[..plain] {
                lines if lines.contains('\r') => value.push_str(&lines.replace("\r\n", "\n")),
                lines => value.push_str(lines),
            }
            self.input.advance(plain);
            match self.input.rest().bytes().next() {
                None if self.input.depth() == depth => {
                    return Err(self.input.error("an entity's value has no closing quote"));
                }
                None => drop(self.input.leave()),
                Some(b'%') => self.input.enter_reference()?,
                Some(b'&') if self.input.rest().starts_with("&#") => value.push(self.character()?),
                Some(byte) => {
                    self.input.advance(1);
                    if byte == quote && self.input.depth() == depth {
                        return Ok(value);
                    }
                    value.push(byte.into());
                }
            }
        }
    }

    fn character(&mut self) -> Result<char> {
        self.input.advance(1);
        let character = predefined_entity(self.input.take_until(";", "character reference")?);
        character.ok_or_else(|| self.input.error("this reference names no character"))
    }

    fn external_id(&mut self) -> Result<ExternalId> {
        let base = self.input.file();
        let public = self.eat("PUBLIC")?.then(|| self.literal()).transpose()?;
        if public.is_none() && !self.eat("SYSTEM")? {
            return Err(self.expected("`SYSTEM` or `PUBLIC`"));
        }
        let system = self.literal()?;
        Ok(ExternalId {
            public,
            system,
            base,
        })
    }

    fn notation(&mut self) -> Result<()> {
        self.name()?;
        self.name()?;
        while !self.eat(">")? {
            self.literal()?;
        }
        Ok(())
    }

    fn element(&mut self) -> Result<()> {
        let name = self.name()?;
        let content = if self.eat("EMPTY")? {
            ContentSpec::Empty
        } else if self.eat("ANY")? {
            ContentSpec::Any
        } else if !self.eat("(")? {
            return Err(self.expected("`EMPTY`, `ANY` or `(`"));
        } else if self.eat("#PCDATA")? {
            let names = self.further_tokens(Vec::new())?;
            if !self.eat("*")? && !names.is_empty() {
                return Err(self.expected("`*` after mixed content"));
            }
            ContentSpec::Mixed(names)
        } else {
            ContentSpec::Children(self.group(0)?)
        };
        // As in validators, the first declaration holds.
        if self.declared.insert(name.clone()) {
            self.dtd.elements.push((name, content));
        }
        self.expect(">")
    }

    /// Reads `| token` up to and including `)`.
    fn further_tokens(&mut self, mut tokens: Vec<String>) -> Result<Vec<String>> {
        while self.eat("|")? {
            tokens.push(self.token()?);
        }
        if !self.eat(")")? {
            return Err(self.expected("`|` or `)`"));
        }
        Ok(tokens)
    }

    /// Reads from after a `(`.
    fn group(&mut self, depth: usize) -> Result<Particle> {
        if depth >= SCHEMA_NESTING {
            let message = format!("a content model nests more than {SCHEMA_NESTING} deep");
            return Err(self.input.placed(Error::limit(message)));
        }
        let mut parts = vec![self.particle(depth)?];
        self.input.skip_space()?;
        let is_choice = self.input.rest().starts_with('|');
        let separator = if is_choice { "|" } else { "," };
        while self.eat(separator)? {
            parts.push(self.particle(depth)?);
        }
        if !self.eat(")")? {
            return Err(self.expected(&format!("`{separator}` or `)`")));
        }
        self.occurrence(if is_choice {
            Term::Choice(parts)
        } else {
            Term::Sequence(parts)
        })
    }

    fn particle(&mut self, depth: usize) -> Result<Particle> {
        if self.eat("(")? {
            return self.group(depth + 1);
        }
        let name = self.name()?;
        self.occurrence(Term::Element(name))
    }

    fn occurrence(&mut self, term: Term) -> Result<Particle> {
        self.input.skip_space()?;
        let mark = self.input.rest().bytes().next();
        let optional = matches!(mark, Some(b'?' | b'*'));
        let repeated = matches!(mark, Some(b'+' | b'*'));
        self.input.advance(usize::from(optional || repeated));
        Ok(Particle {
            term,
            optional,
            repeated,
        })
    }

    fn attribute_list(&mut self) -> Result<()> {
        let element = self.name()?;
        let mut attributes = Vec::new();
        while !self.eat(">")? {
            attributes.push(AttributeDeclaration {
                name: self.name()?,
                kind: self.attribute_kind()?,
                presence: self.presence()?,
            });
        }
        self.dtd
            .attributes
            .entry(element)
            .or_default()
            .append(&mut attributes);
        Ok(())
    }

    fn attribute_kind(&mut self) -> Result<AttributeKind> {
        self.eat("NOTATION")?;
        if self.eat("(")? {
            let first = self.token()?;
            return Ok(AttributeKind::OneOf(self.further_tokens(vec![first])?));
        }
        let keyword = leading_token(self.input.rest());
        let kind = match keyword {
            "CDATA" => AttributeKind::Cdata,
            "ID" => AttributeKind::Id,
            "IDREF" => AttributeKind::IdRef,
            "IDREFS" => AttributeKind::IdRefs,
            "ENTITY" | "ENTITIES" => AttributeKind::Entity,
            "NMTOKEN" => AttributeKind::Token,
            "NMTOKENS" => AttributeKind::Tokens,
            _ => return Err(self.expected("an attribute type such as `CDATA`")),
        };
        self.input.advance(keyword.len());
        Ok(kind)
    }

    fn presence(&mut self) -> Result<Presence> {
        if self.eat("#IMPLIED")? {
            return Ok(Presence::Implied);
        } else if self.eat("#REQUIRED")? {
            return Ok(Presence::Required);
        }
        let is_fixed = self.eat("#FIXED")?;
        if !is_fixed && !self.input.rest().starts_with(['"', '\'']) {
            return Err(self.expected("`#REQUIRED`, `#IMPLIED`, `#FIXED` or a default value"));
        }
        let raw = self.literal()?;
        let value = self
            .dtd
            .attribute_value(&raw)
            .map_err(|error| self.input.placed(error))?;
        self.input.charge(value.len())?;
        Ok(if is_fixed {
            Presence::Fixed(value)
        } else {
            Presence::Default(value)
        })
    }

    fn literal(&mut self) -> Result<String> {
        for quote in ["\"", "'"] {
            if self.eat(quote)? {
                return Ok(self.input.take_until(quote, "string")?.to_owned());
            }
        }
        Err(self.expected("a quoted string"))
    }

    fn name(&mut self) -> Result<String> {
        self.input.skip_space()?;
        if !self.input.rest().starts_with(is_name_start) {
            return Err(self.expected("a name"));
        }
        self.token()
    }

    fn token(&mut self) -> Result<String> {
        self.input.skip_space()?;
        let token = leading_token(self.input.rest()).to_owned();
        if token.is_empty() {
            return Err(self.expected("a name"));
        }
        self.input.advance(token.len());
        Ok(token)
    }

    fn eat(&mut self, expected: &str) -> Result<bool> {
        self.input.skip_space()?;
        Ok(self.input.eat(expected))
    }

    fn expect(&mut self, expected: &str) -> Result<()> {
        if self.eat(expected)? {
            Ok(())
        } else {
            Err(self.expected(&format!("`{expected}`")))
        }
    }

    fn expected(&self, what: &str) -> Error {
        let rest = self.input.rest();
        let found = match (leading_token(rest), rest.chars().next()) {
            (_, None) => "the end of the file".to_owned(),
            ("", Some(next)) if next.is_ascii_graphic() => format!("`{next}`"),
            ("", Some(next)) => format!("the character U+{:04X}", next as u32),
            (word, _) => format!("`{}`", &word[..word.floor_char_boundary(40)]),
        };
        self.input.error(format!("expected {what}, found {found}"))
    }
}
