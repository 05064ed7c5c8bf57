//! Literals, variables, calls, functions, maps and arrays.

use super::super::ast::*;
use super::super::lexer::{TokenKind, word_length};
use super::types::is_kind_test;
use super::{Dialect, Parser};
use crate::base::error::{Error, Result};
use crate::base::span::Span;

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Result<Expr> {
        let start = self.token.start;
        let kind = match (self.token.kind, self.token.text) {
            (TokenKind::String, _) => ExprKind::String(self.string()?),
            (TokenKind::Number(kind), _) => ExprKind::Number(self.number(kind)?),
            (_, "$") => ExprKind::Variable(self.variable_name()?),
            (_, "(") => self.parenthesized()?,
            (_, "[") => ExprKind::Array {
                curly: false,
                members: self.list(["[", "]"], Self::single)?,
            },
            (_, "?") => {
                self.advance();
                ExprKind::UnaryLookup(self.lookup_key()?)
            }
            (_, "<") if self.is_xquery() => {
                let node = self.direct_constructor(start)?;
                self.resume(node.span.end);
                return Ok(node);
            }
            (_, "`") if self.is_xquery() => self.interpolation()?,
            (_, "%") if self.is_xquery() => self.inline_function()?,
            (TokenKind::Word | TokenKind::Qualified, _) => self.named_primary()?,
            _ => return Err(self.expected("an expression")),
        };
        Ok(self.node(kind, start))
    }

    pub(super) fn variable_name(&mut self) -> Result<QName> {
        self.expect("$")?;
        self.name("a variable's name")
    }

    fn parenthesized(&mut self) -> Result<ExprKind> {
        self.advance();
        if self.eat(")") {
            return Ok(ExprKind::Empty);
        }
        let inner = self.expr()?;
        self.expect(")")?;
        Ok(ExprKind::Parenthesized(Box::new(inner)))
    }

    /// Whether no function may have this name.
    pub(super) fn is_reserved(&self, name: &str) -> bool {
        match self.dialect {
            Dialect::XPath1 => {
                matches!(name, "node" | "text" | "comment" | "processing-instruction")
            }
            _ => {
                is_kind_test(name)
                    || matches!(
                        name,
                        "array"
                            | "empty-sequence"
                            | "function"
                            | "if"
                            | "item"
                            | "map"
                            | "switch"
                            | "typeswitch"
                    )
            }
        }
    }

    fn named_primary(&mut self) -> Result<ExprKind> {
        let next = self.peek();
        match (self.token.text, next.text) {
            ("function", "(") if self.dialect != Dialect::XPath1 => self.inline_function(),
            (name, "(" | "#") if self.is_reserved(name) => {
                let message =
                    format!("expected a function's name, found the reserved word `{name}`");
                Err(Error::syntax(message, self.token.span()))
            }
            (_, "(") => Ok(ExprKind::Call(Call {
                name: self.name("a function")?,
                arguments: self.arguments()?,
            })),
            (_, "#") => self.function_reference(),
            ("map", _) => {
                self.advance();
                self.list(["{", "}"], Self::map_entry).map(ExprKind::Map)
            }
            ("array", _) => {
                self.advance();
                Ok(ExprKind::Array {
                    curly: true,
                    members: vec![self.enclosed()?],
                })
            }
            _ => self.computed_constructor(),
        }
    }

    fn function_reference(&mut self) -> Result<ExprKind> {
        let name = self.name("a function")?;
        self.expect("#")?;
        let arity = self
            .token
            .text
            .parse()
            .map_err(|_| self.expected("a number of arguments"))?;
        self.advance();
        Ok(ExprKind::FunctionReference { name, arity })
    }

    fn map_entry(&mut self) -> Result<(Expr, Expr)> {
        let key = self.single()?;
        self.expect(":")?;
        Ok((key, self.single()?))
    }

    pub(super) fn arguments(&mut self) -> Result<Vec<Expr>> {
        self.list(["(", ")"], |parser| {
            if parser.at("?") && matches!(parser.peek().text, "," | ")") {
                return Ok(Expr::new(ExprKind::Placeholder, parser.advance().span()));
            }
            parser.single()
        })
    }

    /// What follows the `?` of a lookup.
    pub(super) fn lookup_key(&mut self) -> Result<LookupKey> {
        let (start, text) = (self.token.start, self.token.text);
        // In `map { $m?a:b }` the colon belongs to the map, so the token is cut short.
        let key = match self.token.kind {
            _ if text.starts_with('*') => {
                self.resume(start + 1);
                return Ok(LookupKey::All);
            }
            TokenKind::Word | TokenKind::Qualified | TokenKind::Wildcard => {
                let word = &text[..word_length(text)];
                self.resume(start + word.len());
                self.node(ExprKind::String(word.to_owned()), start)
            }
            TokenKind::Number(NumberKind::Integer) => self.primary()?,
            _ if text == "(" => self.primary()?,
            _ => return Err(self.expected("a name, an integer, `*` or `(` after `?`")),
        };
        Ok(LookupKey::Key(Box::new(key)))
    }

    fn inline_function(&mut self) -> Result<ExprKind> {
        self.annotations()?;
        self.expect("function")?;
        let mut function = self.signature()?;
        function.body = Some(self.enclosed()?);
        Ok(ExprKind::InlineFunction(Box::new(function)))
    }

    /// Parameters and result type, with no body yet.
    pub(super) fn signature(&mut self) -> Result<Function> {
        let parameters = self.list(["(", ")"], Self::typed_variable)?;
        Ok(Function {
            parameters,
            result_type: self.type_declaration()?,
            body: None,
        })
    }

    /// Skips any `%name(literal, …)`.
    pub(super) fn annotations(&mut self) -> Result<()> {
        while self.is_xquery() && self.eat("%") {
            self.name("an annotation's name")?;
            if self.at("(") {
                self.list(["(", ")"], |parser| match parser.token.kind {
                    TokenKind::String | TokenKind::Number(_) => parser.primary(),
                    _ => Err(parser.expected("a string or a number")),
                })?;
            }
        }
        Ok(())
    }

    /// `{ expr }`
    pub(super) fn enclosed(&mut self) -> Result<Expr> {
        if !self.at("{") {
            return Err(self.expected("`{`"));
        }
        let (expr, _) = self.enclosed_in_text(self.token.start)?;
        self.advance();
        Ok(expr)
    }

    /// The `{ expr }` at `brace`. The `}` stays the next token, since text may follow it.
    pub(super) fn enclosed_in_text(&mut self, brace: usize) -> Result<(Expr, Span)> {
        if !self.source[brace..].starts_with('{') {
            return Err(self.expected_at(brace, "`{`"));
        }
        self.resume(brace + 1);
        let expr = if self.at("}") {
            self.node(ExprKind::Empty, brace + 1)
        } else {
            self.expr()?
        };
        if !self.at("}") {
            return Err(self.expected("`}`"));
        }
        Ok((expr, Span::new(brace, self.token.end())))
    }
}
