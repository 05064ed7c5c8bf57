//! Operators, by precedence climbing.

use super::super::ast::*;
use super::super::lexer::TokenKind;
use super::{Dialect, Parser};
use crate::base::error::{Error, Result};

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Any,
    Or,
    And,
    Comparison,
    /// XPath 1.0 binds `<` tighter than `=`.
    Relational,
    Concat,
    Range,
    Additive,
    Multiplicative,
    Union,
    IntersectExcept,
}

#[derive(Clone, Copy)]
enum Infix {
    Chain(Operator, fn(Chain) -> ExprKind),
    Compare(Comparator),
}

const TYPE_OPERATORS: [(&str, &str, TypeOperator); 4] = [
    ("cast", "as", TypeOperator::Cast),
    ("castable", "as", TypeOperator::Castable),
    ("treat", "as", TypeOperator::Treat),
    ("instance", "of", TypeOperator::InstanceOf),
];

impl Parser<'_> {
    pub(super) fn expr(&mut self) -> Result<Expr> {
        let first = self.single()?;
        if !self.at(",") {
            return Ok(first);
        }
        self.chain(
            first,
            ExprKind::Sequence,
            |parser| parser.at(",").then_some(Operator::Comma),
            Self::single,
        )
    }

    /// An expression with no comma at its top.
    pub(super) fn single(&mut self) -> Result<Expr> {
        self.nested(|parser| match parser.control_form() {
            Some(parse) => {
                let start = parser.token.start;
                let kind = parse(parser)?;
                Ok(parser.node(kind, start))
            }
            None => parser.tighter_than(Level::Any),
        })
    }

    fn chain(
        &mut self,
        first: Expr,
        kind: fn(Chain) -> ExprKind,
        operator: impl Fn(&Self) -> Option<Operator>,
        operand: impl Fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let start = first.span.start;
        let (mut operands, mut operators) = (Vec::with_capacity(2), Vec::with_capacity(1));
        operands.push(first);
        while let Some(operator) = operator(self) {
            if operator == Operator::To && !operators.is_empty() {
                return Err(self.needs_parentheses("ranges"));
            }
            operators.push((operator, self.advance().span()));
            operands.push(operand(self)?);
        }
        Ok(self.node(
            kind(Chain {
                operands,
                operators,
            }),
            start,
        ))
    }

    fn tighter_than(&mut self, floor: Level) -> Result<Expr> {
        let mut left = self.typed()?;
        while let Some((level, infix)) = self.infix().filter(|(level, _)| *level > floor) {
            left = match infix {
                Infix::Compare(comparator) => self.comparison(left, comparator, level)?,
                Infix::Chain(_, kind) => {
                    let operator = |parser: &Self| match parser.infix() {
                        Some((next, Infix::Chain(operator, _))) if next == level => Some(operator),
                        _ => None,
                    };
                    self.chain(left, kind, operator, |parser| parser.tighter_than(level))?
                }
            };
        }
        Ok(left)
    }

    fn comparison(&mut self, left: Expr, operator: Comparator, level: Level) -> Result<Expr> {
        if matches!(left.kind, ExprKind::Comparison(_)) && self.dialect != Dialect::XPath1 {
            return Err(self.needs_parentheses("comparisons"));
        }
        let (start, operator_span) = (left.span.start, self.advance().span());
        let right = self.tighter_than(level)?;
        let comparison = Comparison {
            left,
            operator,
            operator_span,
            right,
        };
        Ok(self.node(ExprKind::Comparison(Box::new(comparison)), start))
    }

    fn needs_parentheses(&self, what: &str) -> Error {
        let message = format!("expected parentheses around one of two {what} in a row");
        Error::syntax(message, self.token.span())
    }

    fn infix(&self) -> Option<(Level, Infix)> {
        use Comparator::{Follows, General, Is, Precedes, Value};
        let chain = |level, operator, kind: fn(Chain) -> ExprKind| {
            Some((level, Infix::Chain(operator, kind)))
        };
        let compare = |comparator| Some((Level::Comparison, Infix::Compare(comparator)));
        let order = |relation| match self.dialect {
            Dialect::XPath1 => Some((Level::Relational, Infix::Compare(General(relation)))),
            _ => compare(General(relation)),
        };
        match self.token.text {
            "" | "]" | ")" | "," => None,
            "=" => compare(General(Relation::Equal)),
            "!=" => compare(General(Relation::NotEqual)),
            "<" => order(Relation::Less),
            "<=" => order(Relation::LessOrEqual),
            ">" => order(Relation::Greater),
            ">=" => order(Relation::GreaterOrEqual),
            "eq" => compare(Value(Relation::Equal)),
            "ne" => compare(Value(Relation::NotEqual)),
            "lt" => compare(Value(Relation::Less)),
            "le" => compare(Value(Relation::LessOrEqual)),
            "gt" => compare(Value(Relation::Greater)),
            "ge" => compare(Value(Relation::GreaterOrEqual)),
            "is" => compare(Is),
            "<<" => compare(Precedes),
            ">>" => compare(Follows),
            "or" => chain(Level::Or, Operator::Or, ExprKind::Or),
            "and" => chain(Level::And, Operator::And, ExprKind::And),
            "||" => chain(Level::Concat, Operator::Concat, ExprKind::Concat),
            "to" => chain(Level::Range, Operator::To, ExprKind::Range),
            "+" => chain(Level::Additive, Operator::Add, ExprKind::Arithmetic),
            "-" => chain(Level::Additive, Operator::Subtract, ExprKind::Arithmetic),
            "*" => chain(
                Level::Multiplicative,
                Operator::Multiply,
                ExprKind::Arithmetic,
            ),
            "div" => chain(
                Level::Multiplicative,
                Operator::Divide,
                ExprKind::Arithmetic,
            ),
            "idiv" => chain(
                Level::Multiplicative,
                Operator::IntegerDivide,
                ExprKind::Arithmetic,
            ),
            "mod" => chain(
                Level::Multiplicative,
                Operator::Modulo,
                ExprKind::Arithmetic,
            ),
            "|" | "union" => chain(Level::Union, Operator::Union, ExprKind::Union),
            "intersect" => chain(
                Level::IntersectExcept,
                Operator::Intersect,
                ExprKind::IntersectExcept,
            ),
            "except" => chain(
                Level::IntersectExcept,
                Operator::Except,
                ExprKind::IntersectExcept,
            ),
            _ => None,
        }
    }

    fn typed(&mut self) -> Result<Expr> {
        let mut operand = self.unary()?;
        if self.at("=>") {
            operand = self.arrows(operand)?;
        }
        if self.token.kind != TokenKind::Word {
            return Ok(operand);
        }
        for (first, second, operator) in TYPE_OPERATORS {
            if self.eat(first) {
                self.expect(second)?;
                let target = match operator {
                    TypeOperator::Cast | TypeOperator::Castable => self.single_type()?,
                    TypeOperator::Treat | TypeOperator::InstanceOf => self.sequence_type()?,
                };
                let start = operand.span.start;
                operand = self.node(
                    ExprKind::Typed(Box::new(Typed {
                        operand,
                        operator,
                        target,
                    })),
                    start,
                );
            }
        }
        Ok(operand)
    }

    fn arrows(&mut self, base: Expr) -> Result<Expr> {
        let mut suffixes = Vec::new();
        while self.eat("=>") {
            suffixes.push(if self.at("$") || self.at("(") {
                Suffix::DynamicArrow {
                    function: self.primary()?,
                    arguments: self.arguments()?,
                }
            } else {
                Suffix::Arrow(Call {
                    name: self.name("a function")?,
                    arguments: self.arguments()?,
                })
            });
        }
        let start = base.span.start;
        Ok(self.node(
            ExprKind::Postfix {
                base: Box::new(base),
                suffixes,
            },
            start,
        ))
    }

    fn unary(&mut self) -> Result<Expr> {
        if !self.at("-") && !self.at("+") {
            return self.simple_map();
        }
        let (start, mut negative) = (self.token.start, false);
        while self.at("-") || self.at("+") {
            negative ^= self.advance().text == "-";
        }
        let operand = Box::new(match self.dialect {
            // There `-a | b` negates the union.
            Dialect::XPath1 => self.nested(|parser| parser.tighter_than(Level::Multiplicative))?,
            _ => self.simple_map()?,
        });
        Ok(self.node(ExprKind::Unary { negative, operand }, start))
    }

    fn simple_map(&mut self) -> Result<Expr> {
        if self.is_xquery() && self.at_validation_or_pragma() {
            return self.validation_or_pragma();
        }
        let first = self.path()?;
        if !self.at("!") {
            return Ok(first);
        }
        self.chain(
            first,
            ExprKind::SimpleMap,
            |parser| parser.at("!").then_some(Operator::Map),
            Self::path,
        )
    }
}
