//! Expressions that start with a keyword: conditionals, quantifiers, `switch` and `try`.

use super::super::ast::*;
use super::super::lexer::{TokenKind, token_at};
use super::{Dialect, Parser};
use crate::base::error::{Error, Result};

type Form<'a> = fn(&mut Parser<'a>) -> Result<ExprKind>;

pub(super) fn special(special: Special) -> ExprKind {
    ExprKind::Special(Box::new(special))
}

impl<'a> Parser<'a> {
    /// The parser for the keyword expression that starts here. No keyword is reserved as the
    /// name of an element, so the next token decides.
    pub(super) fn control_form(&self) -> Option<Form<'a>> {
        let (follower, form): (&str, Form) = match self.token.text {
            "for" | "let" => return self.at_binding_clause().then_some(Self::flwor),
            "some" | "every" => ("$", Self::quantified),
            "if" => return self.at_conditional().then_some(Self::conditional),
            "switch" if self.is_xquery() => ("(", Self::switch),
            "typeswitch" if self.is_xquery() => ("(", Self::typeswitch),
            "try" if self.is_xquery() => ("{", Self::try_catch),
            _ => return None,
        };
        (self.peek().text == follower).then_some(form)
    }

    /// XPath 1.0 may call a function named `if`, so there a `then` must occur.
    fn at_conditional(&self) -> bool {
        self.at_pair("if", "(") && (self.dialect != Dialect::XPath1 || self.has_then())
    }

    fn conditional(&mut self) -> Result<ExprKind> {
        let mut branches = Vec::new();
        while self.at_conditional() {
            let condition = self.keyword_and_operand()?;
            self.expect("then")?;
            branches.push(Branch {
                condition,
                then: self.single()?,
            });
            self.expect("else")?;
        }
        Ok(ExprKind::If {
            branches,
            otherwise: Box::new(self.single()?),
        })
    }

    /// `keyword ( expr )`
    fn keyword_and_operand(&mut self) -> Result<Expr> {
        self.advance();
        self.expect("(")?;
        let operand = self.expr()?;
        self.expect(")").map(|()| operand)
    }

    fn quantified(&mut self) -> Result<ExprKind> {
        let every = self.advance().text == "every";
        let bindings = self.separated(",", |parser| parser.binding("in"))?;
        self.expect("satisfies")?;
        Ok(ExprKind::Quantified(Box::new(Quantified {
            every,
            bindings,
            condition: self.single()?,
        })))
    }

    pub(super) fn returned(&mut self) -> Result<Expr> {
        self.expect("return")?;
        self.single()
    }

    fn switch(&mut self) -> Result<ExprKind> {
        let operand = self.keyword_and_operand()?;
        self.expect("case")?;
        let cases = self.separated("case", |parser| {
            Ok(SwitchCase {
                values: parser.separated("case", Self::single)?,
                result: parser.returned()?,
            })
        })?;
        self.expect_any(&["case", "default"])?;
        Ok(special(Special::Switch {
            operand,
            cases,
            default: self.returned()?,
        }))
    }

    fn typeswitch(&mut self) -> Result<ExprKind> {
        let operand = self.keyword_and_operand()?;
        self.expect("case")?;
        let mut cases = self.separated("case", |parser| {
            let variable = parser.at("$").then(|| parser.variable_name()).transpose()?;
            if variable.is_some() {
                parser.expect("as")?;
            }
            Ok(TypeCase {
                variable,
                types: parser.separated("|", Self::sequence_type)?,
                result: parser.returned()?,
            })
        })?;
        self.expect_any(&["case", "default"])?;
        let variable = self.at("$").then(|| self.variable_name()).transpose()?;
        cases.push(TypeCase {
            variable,
            types: Vec::new(),
            result: self.returned()?,
        });
        Ok(special(Special::Typeswitch { operand, cases }))
    }

    fn try_catch(&mut self) -> Result<ExprKind> {
        self.advance();
        let body = self.enclosed()?;
        self.expect("catch")?;
        let catches = self.separated("catch", |parser| {
            Ok(Catch {
                errors: parser.separated("|", Self::name_test)?,
                result: parser.enclosed()?,
            })
        })?;
        Ok(special(Special::Try { body, catches }))
    }

    fn at_pragma(&self) -> bool {
        self.source[self.token.start..].starts_with("(#")
    }

    pub(super) fn at_validation_or_pragma(&self) -> bool {
        self.at_pragma()
            || self.at("validate") && matches!(self.peek().text, "{" | "lax" | "strict" | "type")
    }

    pub(super) fn validation_or_pragma(&mut self) -> Result<Expr> {
        let start = self.token.start;
        if !self.eat("validate") {
            while self.at_pragma() {
                self.pragma()?;
            }
        } else if !self.at("{") && self.advance().text == "type" {
            self.name("a type's name")?;
        }
        let head = self.since(start).text(self.source).to_owned();
        let body = self.enclosed()?;
        Ok(self.node(special(Special::Wrapped { head, body }), start))
    }

    fn pragma(&mut self) -> Result<()> {
        let opening = self.token.span();
        let name = token_at(self.source, opening.start + 2);
        if !matches!(name.kind, TokenKind::Word | TokenKind::Qualified) {
            return Err(self.expected_at(name.start, "a pragma's name"));
        }
        let length = self.source[name.end()..].find("#)");
        let length = length.ok_or_else(|| Error::syntax("this pragma is never closed", opening))?;
        self.resume(name.end() + length + 2);
        Ok(())
    }
}
