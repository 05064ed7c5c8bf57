//! FLWOR expressions, of which XPath has a lone `for` and a lone `let`.

use super::super::ast::*;
use super::Parser;
use crate::base::error::Result;

impl Parser<'_> {
    pub(super) fn at_binding_clause(&self) -> bool {
        self.peek().text == "$" || self.at_window()
    }

    fn at_window(&self) -> bool {
        self.is_xquery() && self.at("for") && matches!(self.peek().text, "tumbling" | "sliding")
    }

    pub(super) fn flwor(&mut self) -> Result<ExprKind> {
        let mut clauses = Vec::new();
        while (clauses.is_empty() || self.is_xquery()) && self.clause(&mut clauses)? {}
        Ok(ExprKind::Flwor(Box::new(Flwor {
            clauses,
            result: self.returned()?,
        })))
    }

    /// Whether a clause was there to read.
    fn clause(&mut self, clauses: &mut Vec<Clause>) -> Result<bool> {
        let parse: fn(&mut Self) -> Result<ClauseKind> = match self.token.text {
            "for" if self.at_window() => Self::window,
            "for" => Self::for_binding,
            "let" => |parser| parser.binding(":=").map(ClauseKind::Let),
            "where" => |parser| parser.single().map(ClauseKind::Where),
            "group" => Self::group_by,
            "order" => |parser| parser.order_by(false),
            "stable" => |parser| parser.expect("order").and_then(|()| parser.order_by(true)),
            "count" => |parser| parser.variable_name().map(ClauseKind::Count),
            _ => return Ok(false),
        };
        loop {
            let opening = self.advance();
            let kind = parse(self)?;
            let repeats = matches!(kind, ClauseKind::For { .. } | ClauseKind::Let(_));
            clauses.push(Clause {
                kind,
                span: self.since(opening.start),
            });
            if !repeats || !self.at(",") {
                return Ok(true);
            }
        }
    }

    fn bound_variable(&mut self) -> Result<Variable> {
        if self.is_xquery() {
            return self.typed_variable();
        }
        Ok(Variable {
            name: self.variable_name()?,
            declared_type: None,
        })
    }

    pub(super) fn binding(&mut self, keyword: &str) -> Result<Binding> {
        let variable = self.bound_variable()?;
        self.expect(keyword)?;
        Ok(Binding {
            variable,
            value: self.single()?,
        })
    }

    fn variable_after(&mut self, keyword: &str) -> Result<Option<QName>> {
        (self.is_xquery() && self.eat(keyword))
            .then(|| self.variable_name())
            .transpose()
    }

    fn for_binding(&mut self) -> Result<ClauseKind> {
        let variable = self.bound_variable()?;
        let allowing_empty = self.is_xquery() && self.eat("allowing");
        if allowing_empty {
            self.expect("empty")?;
        }
        let position = self.variable_after("at")?;
        self.expect("in")?;
        Ok(ClauseKind::For {
            binding: Binding {
                variable,
                value: self.single()?,
            },
            allowing_empty,
            position,
        })
    }

    fn window(&mut self) -> Result<ClauseKind> {
        let sliding = self.advance().text == "sliding";
        self.expect("window")?;
        let binding = self.binding("in")?;
        let start = self.window_condition("start")?;
        let only_end = self.eat("only");
        let end = (sliding || only_end || self.at("end"))
            .then(|| self.window_condition("end"))
            .transpose()?;
        Ok(ClauseKind::Window(Box::new(Window {
            sliding,
            binding,
            start,
            end,
            only_end,
        })))
    }

    fn window_condition(&mut self, keyword: &str) -> Result<WindowCondition> {
        self.expect(keyword)?;
        let variables = [
            self.at("$").then(|| self.variable_name()).transpose()?,
            self.variable_after("at")?,
            self.variable_after("previous")?,
            self.variable_after("next")?,
        ];
        self.expect("when")?;
        Ok(WindowCondition {
            variables,
            when: self.single()?,
        })
    }

    fn collation(&mut self) -> Result<Option<String>> {
        self.eat("collation").then(|| self.uri()).transpose()
    }

    fn group_by(&mut self) -> Result<ClauseKind> {
        self.expect("by")?;
        let keys = self.separated(",", |parser| {
            let variable = parser.typed_variable()?;
            let mut value = None;
            if variable.declared_type.is_some() || parser.at(":=") {
                parser.expect(":=")?;
                value = Some(parser.single()?);
            }
            Ok(GroupingKey {
                variable,
                value,
                collation: parser.collation()?,
            })
        })?;
        Ok(ClauseKind::GroupBy(keys))
    }

    fn order_by(&mut self, stable: bool) -> Result<ClauseKind> {
        self.expect("by")?;
        let keys = self.separated(",", |parser| {
            let value = parser.single()?;
            let descending = !parser.eat("ascending") && parser.eat("descending");
            let empty = parser
                .eat("empty")
                .then(|| parser.expect_any(&["greatest", "least"]));
            let empty_greatest = empty.transpose()?.map(|word| word == "greatest");
            Ok(OrderKey {
                value,
                descending,
                empty_greatest,
                collation: parser.collation()?,
            })
        })?;
        Ok(ClauseKind::OrderBy { stable, keys })
    }
}
