//! XQuery's constructors. The direct ones are read by characters, at an explicit offset.

use super::super::ast::*;
use super::super::lexer::{is_space, word_length};
use super::Parser;
use super::control::special;
use crate::base::error::{Error, Result};
use crate::base::span::Span;

/// The keyword of each computed constructor, and whether a name follows it.
const COMPUTED: [(&str, ConstructedKind, bool); 7] = [
    ("document", ConstructedKind::Document, false),
    ("element", ConstructedKind::Element, true),
    ("attribute", ConstructedKind::Attribute, true),
    ("namespace", ConstructedKind::Namespace, true),
    ("text", ConstructedKind::Text, false),
    ("comment", ConstructedKind::Comment, false),
    (
        "processing-instruction",
        ConstructedKind::ProcessingInstruction,
        true,
    ),
];

/// Collects the pieces of an element or of an attribute's value, joining adjacent characters.
#[derive(Default)]
struct Pieces(Vec<Content>);

impl Pieces {
    fn text(&mut self, text: &str, blank: bool, at: Span) {
        if let Some(Content::Text {
            value,
            boundary,
            span,
        }) = self.0.last_mut()
        {
            value.push_str(text);
            *boundary &= blank;
            span.end = at.end;
        } else {
            self.0.push(Content::Text {
                value: text.to_owned(),
                boundary: blank,
                span: at,
            });
        }
    }
}

fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

impl Parser<'_> {
    fn computed_kind(&self) -> Option<(ConstructedKind, bool)> {
        let found = COMPUTED.iter().find(|(keyword, ..)| self.at(keyword));
        found.map(|&(_, kind, named)| (kind, named))
    }

    /// Whether the next token is a keyword that opens `{…}`, perhaps after a name.
    pub(super) fn at_braced_constructor(&self) -> bool {
        if self.at("map")
            || self.at("array")
            || self.is_xquery() && (self.at("ordered") || self.at("unordered"))
        {
            return self.peek().text == "{";
        }
        self.is_xquery()
            && self.computed_kind().is_some_and(|(_, named)| {
                let next = self.peek();
                next.text == "{" || named && next.is_name() && self.after(next).text == "{"
            })
    }

    pub(super) fn computed_constructor(&mut self) -> Result<ExprKind> {
        let computed = self.computed_kind();
        let head = self.advance().text;
        let Some((kind, named)) = computed else {
            return Ok(special(Special::Wrapped {
                head: head.to_owned(),
                body: self.enclosed()?,
            }));
        };
        let name = match named {
            false => None,
            true if self.at("{") => Some(ComputedName::Computed(self.enclosed()?)),
            true => Some(ComputedName::Fixed(self.name("a name")?)),
        };
        Ok(special(Special::Computed {
            kind,
            name,
            content: self.enclosed()?,
        }))
    }

    /// The constructor whose `<` is at `start`.
    pub(super) fn direct_constructor(&mut self, start: usize) -> Result<Expr> {
        let rest = &self.source[start..];
        if rest.starts_with("<!--") {
            let content = self.text_until(start, 4, "--", "comment")?;
            let end = self.past(content.end + 2, ">")?;
            return Ok(self.leaf(
                ConstructedKind::Comment,
                None,
                content,
                Span::new(start, end),
            ));
        }
        if rest.starts_with("<?") {
            let target = self.tag_name(start + 2)?;
            let content = self.text_until(
                start,
                target.span.end - start,
                "?>",
                "processing instruction",
            )?;
            let data = Span::new(self.past_spaces(content.start), content.end);
            if data.start == content.start && data.start < data.end {
                return Err(self.expected_at(data.start, "white space or `?>`"));
            }
            let (kind, name) = (
                ConstructedKind::ProcessingInstruction,
                ComputedName::Fixed(target),
            );
            return Ok(self.leaf(kind, Some(name), data, Span::new(start, data.end + 2)));
        }
        self.direct_element(start)
    }

    fn leaf(
        &self,
        kind: ConstructedKind,
        name: Option<ComputedName>,
        text: Span,
        span: Span,
    ) -> Expr {
        let content = Expr::new(
            ExprKind::String(with_line_feeds(text.text(self.source))),
            text,
        );
        Expr::new(
            special(Special::Computed {
                kind,
                name,
                content,
            }),
            span,
        )
    }

    /// The text between an opening of `opening` bytes at `start` and the next `closing`.
    fn text_until(&self, start: usize, opening: usize, closing: &str, what: &str) -> Result<Span> {
        let from = start + opening;
        let unclosed = || {
            Error::syntax(
                format!("this {what} is never closed"),
                Span::new(start, from),
            )
        };
        let length = self.source[from..].find(closing).ok_or_else(unclosed)?;
        Ok(Span::new(from, from + length))
    }

    fn past(&self, offset: usize, text: &str) -> Result<usize> {
        if self.source[offset..].starts_with(text) {
            return Ok(offset + text.len());
        }
        Err(self.expected_at(offset, &format!("`{text}`")))
    }

    fn past_spaces(&self, offset: usize) -> usize {
        offset
            + self.source[offset..]
                .bytes()
                .take_while(|&byte| is_space(byte))
                .count()
    }

    fn tag_name(&self, start: usize) -> Result<QName> {
        let mut end = start + word_length(&self.source[start..]);
        if end == start {
            return Err(self.expected_at(start, "a name"));
        }
        if let Some(local @ 1..) = self.source[end..].strip_prefix(':').map(word_length) {
            end += 1 + local;
        }
        self.split_name(Span::new(start, end))
    }

    fn direct_element(&mut self, start: usize) -> Result<Expr> {
        let name = self.tag_name(start + 1)?;
        let (mut attributes, mut content) = (Vec::new(), Vec::new());
        let mut offset = name.span.end;
        let end = loop {
            let next = self.past_spaces(offset);
            match self.source.as_bytes().get(next) {
                Some(b'/') => break self.past(next + 1, ">")?,
                Some(b'>') => {
                    (content, offset) = self.element_content(next + 1, &name)?;
                    break self.end_tag(offset, &name)?;
                }
                Some(_) if next > offset => {
                    offset = self.direct_attribute(next, &mut attributes)?
                }
                _ => return Err(self.expected_at(next, "`>`, `/>` or a space and an attribute")),
            }
        };
        let element = DirectElement {
            name,
            attributes,
            content,
        };
        Ok(Expr::new(
            ExprKind::Element(Box::new(element)),
            Span::new(start, end),
        ))
    }

    fn end_tag(&self, offset: usize, opened: &QName) -> Result<usize> {
        let name = self.tag_name(offset + 2)?;
        if name.span.text(self.source) != opened.span.text(self.source) {
            return Err(Error::syntax(
                format!("expected `</{opened}>`, found `</{name}>`"),
                name.span,
            ));
        }
        self.past(self.past_spaces(name.span.end), ">")
    }

    /// Returns the offset past the closing quote.
    fn direct_attribute(
        &mut self,
        start: usize,
        attributes: &mut Vec<DirectAttribute>,
    ) -> Result<usize> {
        let name = self.tag_name(start)?;
        let opening = self.past_spaces(self.past(self.past_spaces(name.span.end), "=")?);
        let bytes = self.source.as_bytes();
        let Some(&quote @ (b'"' | b'\'')) = bytes.get(opening) else {
            return Err(self.expected_at(opening, "a quoted value"));
        };
        let (mut value, mut offset) = (Pieces::default(), opening + 1);
        loop {
            offset = match bytes[offset..] {
                [] | [b'<', ..] => {
                    return Err(self.expected_at(offset, "the attribute's closing quote"));
                }
                [first, second, ..] if first == quote && second == quote => {
                    value.text(
                        &self.source[offset..=offset],
                        false,
                        Span::new(offset, offset + 2),
                    );
                    offset + 2
                }
                [first, ..] if first == quote => break,
                _ => self.piece(offset, Some(quote), &mut value)?,
            };
        }
        attributes.push(DirectAttribute {
            name,
            value: value.0,
        });
        Ok(offset + 1)
    }

    /// Returns the offset of the end tag too.
    fn element_content(
        &mut self,
        mut offset: usize,
        name: &QName,
    ) -> Result<(Vec<Content>, usize)> {
        let mut content = Pieces::default();
        loop {
            let rest = &self.source[offset..];
            offset = if rest.is_empty() {
                return Err(Error::syntax(
                    format!("expected `</{name}>` to close this element"),
                    name.span,
                ));
            } else if rest.starts_with("</") {
                return Ok((content.0, offset));
            } else if rest.starts_with("<![CDATA[") {
                let data = self.text_until(offset, 9, "]]>", "CDATA section")?;
                content.text(
                    &with_line_feeds(data.text(self.source)),
                    false,
                    Span::new(offset, data.end + 3),
                );
                data.end + 3
            } else if rest.starts_with('<') {
                let node = self.nested(|parser| parser.direct_constructor(offset))?;
                let end = node.span.end;
                content.0.push(Content::Node(node));
                end
            } else {
                self.piece(offset, None, &mut content)?
            };
        }
    }

    /// Reads an enclosed expression, an escape or a run of characters; returns the next offset.
    fn piece(&mut self, offset: usize, quote: Option<u8>, pieces: &mut Pieces) -> Result<usize> {
        let rest = &self.source[offset..];
        let (text, blank, length) = match rest.as_bytes() {
            [b'{', b'{', ..] | [b'}', b'}', ..] => (rest[..1].to_owned(), false, 2),
            [b'}', ..] => return Err(self.expected_at(offset, "`}}` for a literal brace")),
            [b'{', ..] => {
                let (expr, span) = self.enclosed_in_text(offset)?;
                pieces.0.push(Content::Enclosed(expr));
                return Ok(span.end);
            }
            [b'&', ..] => {
                let (character, length) = self.reference(offset)?;
                (character.to_string(), false, length)
            }
            bytes => {
                let plain = |byte: &&u8| !b"{}<&".contains(byte) && Some(**byte) != quote;
                let length = bytes.iter().take_while(plain).count();
                let text = with_line_feeds(&rest[..length]);
                match quote {
                    Some(_) => (text.replace(['\n', '\t'], " "), false, length),
                    None => (text, rest[..length].bytes().all(is_space), length),
                }
            }
        };
        pieces.text(&text, blank, Span::new(offset, offset + length));
        Ok(offset + length)
    }

    pub(super) fn interpolation(&mut self) -> Result<ExprKind> {
        let mut parts = Pieces::default();
        let mut offset = self.past(self.token.start, "``[")?;
        loop {
            let rest = &self.source[offset..];
            let length = rest.find(['`', ']']).unwrap_or(rest.len());
            offset = match rest.as_bytes() {
                [] => {
                    return Err(
                        self.expected_at(offset, "the `]` and two backticks that end the string")
                    );
                }
                [b']', b'`', b'`', ..] => break,
                [b'`', b'{', ..] => {
                    let (expr, span) = self.enclosed_in_text(offset + 1)?;
                    parts.0.push(Content::Enclosed(expr));
                    self.past(span.end, "`")?
                }
                _ => {
                    let span = Span::new(offset, offset + length.max(1));
                    parts.text(&with_line_feeds(span.text(self.source)), false, span);
                    span.end
                }
            };
        }
        self.resume(offset + 3);
        Ok(special(Special::Interpolation(parts.0)))
    }
}
