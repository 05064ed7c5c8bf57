//! XQuery modules and their declarations.

use super::super::ast::*;
use super::Parser;
use crate::base::error::Result;

/// Each setter that takes one keyword, and its choices.
const SETTERS: [(&str, [&str; 2]); 3] = [
    ("boundary-space", ["preserve", "strip"]),
    ("construction", ["preserve", "strip"]),
    ("ordering", ["ordered", "unordered"]),
];

const DECLARED: [&str; 13] = [
    "namespace",
    "variable",
    "function",
    "default",
    "option",
    "context",
    "boundary-space",
    "construction",
    "ordering",
    "copy-namespaces",
    "base-uri",
    "decimal-format",
    "%",
];

impl Parser<'_> {
    pub(super) fn module(&mut self) -> Result<Module> {
        let mut declarations = Vec::new();
        if self.at_pair("xquery", "version") || self.at_pair("xquery", "encoding") {
            declarations.push(self.declaration(Self::version)?);
        }
        let library = self.at_pair("module", "namespace");
        if library {
            declarations.push(self.declaration(Self::declared)?);
        }
        loop {
            let parse = match (self.token.text, self.peek().text) {
                ("declare", what) if DECLARED.contains(&what) => Self::declared,
                ("import", "schema" | "module") => Self::import,
                _ if library && !self.at("") => {
                    return Err(self.expected("a declaration, since a library module has no body"));
                }
                _ => break,
            };
            declarations.push(self.declaration(parse)?);
        }
        let body = (!library).then(|| self.expr()).transpose()?;
        Ok(Module { declarations, body })
    }

    /// A keyword, what `parse` reads, and a semicolon.
    fn declaration(
        &mut self,
        parse: fn(&mut Self) -> Result<DeclarationKind>,
    ) -> Result<Declaration> {
        let start = self.advance().start;
        let kind = parse(self)?;
        self.expect(";")?;
        Ok(Declaration {
            kind,
            span: self.since(start),
        })
    }

    fn version(&mut self) -> Result<DeclarationKind> {
        let version = if self.eat("version") {
            self.string()?
        } else {
            String::new()
        };
        if self.eat("encoding") {
            self.string()?;
        }
        Ok(DeclarationKind::Version(version))
    }

    fn prefix_and_equals(&mut self) -> Result<String> {
        let prefix = self.word("a prefix")?;
        self.expect("=").map(|()| prefix)
    }

    fn import(&mut self) -> Result<DeclarationKind> {
        let schema = self.advance().text == "schema";
        let mut prefix = self
            .eat("namespace")
            .then(|| self.prefix_and_equals())
            .transpose()?;
        if schema && prefix.is_none() && self.eat("default") {
            self.expect("element")?;
            self.expect("namespace")?;
            prefix = Some(String::new());
        }
        let uri = self.uri()?;
        if self.eat("at") {
            self.separated(",", Self::uri)?;
        }
        Ok(DeclarationKind::Import {
            schema,
            prefix,
            uri,
        })
    }

    fn declared(&mut self) -> Result<DeclarationKind> {
        let setting = |name, value: &str| DeclarationKind::Setting {
            name,
            value: value.to_owned(),
        };
        if let Some((name, choices)) = SETTERS.into_iter().find(|(name, _)| self.at(name)) {
            self.advance();
            return Ok(setting(name, self.expect_any(&choices)?));
        }
        let choices = if self.at("%") {
            &DECLARED[1..3]
        } else {
            &DECLARED
        };
        self.annotations()?;
        Ok(match self.expect_any(choices)? {
            "namespace" => DeclarationKind::Namespace {
                prefix: self.prefix_and_equals()?,
                uri: self.uri()?,
            },
            "variable" => {
                self.typed_variable()?;
                DeclarationKind::Variable(self.initial_value()?)
            }
            "function" => self.function_declaration()?,
            "default" => self.default_declaration()?,
            "option" => {
                self.name("an option's name")?;
                self.string()?;
                DeclarationKind::Option
            }
            "context" => {
                self.expect("item")?;
                self.type_declaration()?;
                DeclarationKind::ContextItem(self.initial_value()?)
            }
            "copy-namespaces" => {
                let start = self.token.start;
                self.expect_any(&["preserve", "no-preserve"])?;
                self.expect(",")?;
                self.expect_any(&["inherit", "no-inherit"])?;
                setting("copy-namespaces", self.since(start).text(self.source))
            }
            "base-uri" => setting("base-uri", &self.uri()?),
            _ => {
                let start = self.name("a format's name")?.span.start;
                self.decimal_format(start)?
            }
        })
    }

    fn initial_value(&mut self) -> Result<Option<Expr>> {
        let given = self.expect_any(&[":=", "external"])? == ":=" || self.eat(":=");
        given.then(|| self.single()).transpose()
    }

    fn function_declaration(&mut self) -> Result<DeclarationKind> {
        self.name("a function's name")?;
        let mut function = self.signature()?;
        if !self.eat("external") {
            function.body = Some(self.enclosed()?);
        }
        Ok(DeclarationKind::Function(function))
    }

    fn default_declaration(&mut self) -> Result<DeclarationKind> {
        let start = self.token.start;
        Ok(
            match self.expect_any(&[
                "element",
                "function",
                "collation",
                "order",
                "decimal-format",
            ])? {
                "element" => {
                    self.expect("namespace")?;
                    DeclarationKind::Namespace {
                        prefix: String::new(),
                        uri: self.uri()?,
                    }
                }
                "function" => {
                    self.expect("namespace")?;
                    DeclarationKind::DefaultFunctionNamespace(self.uri()?)
                }
                "collation" => DeclarationKind::Setting {
                    name: "collation",
                    value: self.uri()?,
                },
                "order" => {
                    self.expect("empty")?;
                    DeclarationKind::Setting {
                        name: "order",
                        value: self.expect_any(&["greatest", "least"])?.to_owned(),
                    }
                }
                _ => self.decimal_format(start)?,
            },
        )
    }

    fn decimal_format(&mut self, start: usize) -> Result<DeclarationKind> {
        while !self.at(";") {
            self.word("a property or `;`")?;
            self.expect("=")?;
            self.string()?;
        }
        let value = self.since(start).text(self.source).to_owned();
        Ok(DeclarationKind::Setting {
            name: "decimal-format",
            value,
        })
    }
}
