//! Paths, steps and node tests.

use super::super::ast::*;
use super::super::lexer::TokenKind;
use super::Parser;
use super::types::is_kind_test;
use crate::base::error::{Error, Result};
use crate::base::span::Span;

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Result<Expr> {
        let start = self.token.start;
        let leading = self.separator();
        if leading.is_some_and(|slash| !slash.double) && !self.at_step() {
            return Ok(self.node(ExprKind::Path(Path { steps: Vec::new() }), start));
        }
        let first = self.step(leading)?;
        let continues = self.at("/") || self.at("//");
        let first = match first {
            Step {
                separator: None,
                kind: StepKind::Primary(alone),
                ref predicates,
                ..
            } if predicates.is_empty() && !continues => return Ok(*alone),
            first => first,
        };
        let mut steps = Vec::with_capacity(if continues { 4 } else { 1 });
        steps.push(first);
        while let Some(separator) = self.separator() {
            steps.push(self.step(Some(separator))?);
        }
        Ok(self.node(ExprKind::Path(Path { steps }), start))
    }

    fn separator(&mut self) -> Option<Separator> {
        let double = self.at("//");
        (double || self.at("/")).then(|| Separator {
            double,
            span: self.advance().span(),
        })
    }

    /// A leading `/` takes whatever can start a step, so `/ * 5` is an error.
    fn at_step(&self) -> bool {
        match self.token.kind {
            TokenKind::End => false,
            TokenKind::Symbol => match self.token.text {
                "*" | "@" | "." | ".." | "$" | "(" | "[" | "?" => true,
                "<" | "%" | "`" => self.is_xquery(),
                _ => false,
            },
            _ => true,
        }
    }

    fn step(&mut self, separator: Option<Separator>) -> Result<Step> {
        let start = self.token.start;
        let kind = if self.eat("..") {
            StepKind::Parent
        } else if self.eat(".") {
            StepKind::Context
        } else if let Some(axis_step) = self.axis_step(separator.is_some())? {
            axis_step
        } else {
            StepKind::Primary(Box::new(self.primary()?))
        };
        let mut step = Step {
            separator,
            kind,
            head: self.since(start),
            predicates: Vec::new(),
        };
        step.predicates = self.predicates()?;
        if (self.at("(") || self.at("?"))
            && matches!(step.kind, StepKind::Primary(_) | StepKind::Context)
        {
            return self.postfix(step);
        }
        Ok(step)
    }

    fn predicates(&mut self) -> Result<Vec<Predicate>> {
        let mut predicates = Vec::with_capacity(usize::from(self.at("[")));
        while self.at("[") {
            let start = self.advance().start;
            let expr = self.expr()?;
            self.expect("]")?;
            predicates.push(Predicate {
                expr,
                span: self.since(start),
            });
        }
        Ok(predicates)
    }

    /// Makes `step` the base of the dynamic calls and lookups that follow it.
    fn postfix(&mut self, step: Step) -> Result<Step> {
        let Step {
            separator,
            kind,
            head,
            mut predicates,
        } = step;
        let base = match kind {
            StepKind::Primary(primary) => primary,
            kind => {
                let steps = vec![Step {
                    separator: None,
                    kind,
                    head,
                    predicates: Vec::new(),
                }];
                Box::new(Expr::new(ExprKind::Path(Path { steps }), head))
            }
        };
        let (mut suffixes, mut head) = (Vec::new(), head);
        while self.at("(") || self.at("?") {
            suffixes.extend(predicates.into_iter().map(Suffix::Predicate));
            suffixes.push(if self.eat("?") {
                Suffix::Lookup(self.lookup_key()?)
            } else {
                Suffix::Arguments(self.arguments()?)
            });
            head = self.since(head.start);
            predicates = self.predicates()?;
        }
        let kind = StepKind::Primary(Box::new(Expr::new(
            ExprKind::Postfix { base, suffixes },
            head,
        )));
        Ok(Step {
            separator,
            kind,
            head,
            predicates,
        })
    }

    /// None where a primary expression starts instead.
    fn axis_step(&mut self, after_slash: bool) -> Result<Option<StepKind>> {
        if self.eat("@") {
            return self.tested(Some(Axis::Attribute), false).map(Some);
        }
        if self.at("*") || self.token.kind == TokenKind::Wildcard {
            return self.tested(None, false).map(Some);
        }
        if !self.token.is_name() {
            let wanted = if after_slash {
                "a step"
            } else {
                "an expression"
            };
            return if self.at_step() {
                Ok(None)
            } else {
                Err(self.expected(wanted))
            };
        }
        // Most names are followed at once by a character that settles what they are.
        if let None | Some(b'/' | b'[' | b']' | b')' | b'=' | b'|' | b',') =
            self.source.as_bytes().get(self.token.end())
        {
            return self.tested(None, false).map(Some);
        }
        match self.peek().text {
            "::" => {
                let axis = self.axis()?;
                self.tested(Some(axis), true).map(Some)
            }
            "(" if is_kind_test(self.token.text) => self.kind_test_or_call(),
            "(" | "#" => Ok(None),
            _ if self.at_braced_constructor() => Ok(None),
            _ => self.tested(None, false).map(Some),
        }
    }

    /// In XPath 1.0, `element(1)` is a call: the name was not yet reserved.
    fn kind_test_or_call(&mut self) -> Result<Option<StepKind>> {
        let (token, taken) = (self.token, self.taken);
        let result = self.tested(None, false);
        if result.is_err() && !self.is_reserved(token.text) {
            (self.token, self.taken) = (token, taken);
            return Ok(None);
        }
        result.map(Some)
    }

    fn axis(&mut self) -> Result<Axis> {
        let Some(axis) = Axis::ALL.into_iter().find(|axis| self.at(axis.name())) else {
            let written = &self.token.text[..self.token.text.floor_char_boundary(32)];
            let distance = |axis: &Axis| strsim::levenshtein(axis.name(), written);
            let nearest = Axis::ALL
                .into_iter()
                .min_by_key(distance)
                .unwrap_or(Axis::Child);
            return Err(self.expected(&format!("an axis such as `{}`", nearest.name())));
        };
        if axis == Axis::Namespace && self.is_xquery() {
            return Err(Error::syntax(
                "XQuery has no namespace axis",
                self.token.span(),
            ));
        }
        self.advance();
        self.advance();
        Ok(axis)
    }

    fn tested(&mut self, axis: Option<Axis>, explicit: bool) -> Result<StepKind> {
        let start = self.token.start;
        let test = if is_kind_test(self.token.text) && self.peek().text == "(" {
            NodeTest::Kind(self.kind_test()?)
        } else {
            self.name_test()?
        };
        let axis = axis.unwrap_or(match test {
            NodeTest::Kind(KindTest::Attribute(_) | KindTest::SchemaAttribute(_)) => {
                Axis::Attribute
            }
            NodeTest::Kind(KindTest::Namespace) => Axis::Namespace,
            _ => Axis::Child,
        });
        Ok(StepKind::Axis {
            axis,
            explicit,
            test,
            test_span: self.since(start),
        })
    }

    pub(super) fn name_test(&mut self) -> Result<NodeTest> {
        if self.eat("*") {
            return Ok(NodeTest::Any);
        }
        if self.token.kind != TokenKind::Wildcard {
            return self.name("a name or a node test").map(NodeTest::Name);
        }
        let token = self.advance();
        Ok(match token.text.strip_prefix("*:") {
            Some(local) => NodeTest::WithLocal(local.to_owned()),
            None => NodeTest::InNamespace(self.split_name(token.span())?.qualifier),
        })
    }

    pub(super) fn name(&mut self, wanted: &str) -> Result<QName> {
        if !self.token.is_name() {
            return Err(self.expected(wanted));
        }
        let span = self.advance().span();
        self.split_name(span)
    }

    /// A name with no qualifier.
    pub(super) fn word(&mut self, wanted: &str) -> Result<String> {
        match self.token.kind {
            TokenKind::Word => Ok(self.advance().text.to_owned()),
            _ => Err(self.expected(wanted)),
        }
    }

    pub(super) fn split_name(&self, span: Span) -> Result<QName> {
        let text = span.text(self.source);
        let (qualifier, local) = match text.bytes().rposition(|byte| matches!(byte, b':' | b'}')) {
            None => (Qualifier::None, text),
            Some(colon) if text.as_bytes()[colon] == b':' => {
                (Qualifier::Prefix(text[..colon].into()), &text[colon + 1..])
            }
            Some(brace) => {
                let uri = self.decode(Span::new(span.start + 2, span.start + brace), None)?;
                (
                    Qualifier::Uri(super::literal::collapse(&uri).into()),
                    &text[brace + 1..],
                )
            }
        };
        Ok(QName {
            qualifier,
            local: local.to_owned(),
            span,
        })
    }
}
