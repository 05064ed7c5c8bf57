//! Kind tests and sequence types.

use super::super::ast::*;
use super::super::lexer::TokenKind;
use super::Parser;
use super::literal::collapse;
use crate::base::error::Result;

pub(super) fn is_kind_test(name: &str) -> bool {
    matches!(
        name,
        "node"
            | "text"
            | "comment"
            | "processing-instruction"
            | "namespace-node"
            | "document-node"
            | "element"
            | "attribute"
            | "schema-element"
            | "schema-attribute"
    )
}

impl Parser<'_> {
    /// The next token is one for which [`is_kind_test`] holds.
    pub(super) fn kind_test(&mut self) -> Result<KindTest> {
        let keyword = self.advance().text;
        self.expect("(")?;
        let test = match keyword {
            "node" => KindTest::Node,
            "text" => KindTest::Text,
            "comment" => KindTest::Comment,
            "namespace-node" => KindTest::Namespace,
            "processing-instruction" => KindTest::ProcessingInstruction(match self.token.kind {
                TokenKind::String if self.dialect == super::Dialect::XPath1 => Some(self.string()?),
                TokenKind::String => Some(collapse(&self.string()?)),
                TokenKind::Word => Some(self.advance().text.to_owned()),
                _ => None,
            }),
            "document-node" if self.at("element") || self.at("schema-element") => {
                KindTest::Document(Some(Box::new(self.kind_test()?)))
            }
            "document-node" => KindTest::Document(None),
            "element" => KindTest::Element(Box::new(self.named_test(true)?)),
            "attribute" => KindTest::Attribute(Box::new(self.named_test(false)?)),
            "schema-element" => KindTest::SchemaElement(Box::new(self.name("an element's name")?)),
            _ => KindTest::SchemaAttribute(Box::new(self.name("an attribute's name")?)),
        };
        self.expect(")")?;
        Ok(test)
    }

    fn named_test(&mut self, may_be_nillable: bool) -> Result<NamedTest> {
        let mut test = NamedTest::default();
        if self.at(")") {
            return Ok(test);
        }
        if !self.eat("*") {
            test.name = Some(self.name("a name or `*`")?);
        }
        if self.eat(",") {
            test.type_name = Some(self.name("a type's name")?);
            test.nillable = may_be_nillable && self.eat("?");
        }
        Ok(test)
    }

    pub(super) fn typed_variable(&mut self) -> Result<Variable> {
        Ok(Variable {
            name: self.variable_name()?,
            declared_type: self.type_declaration()?,
        })
    }

    pub(super) fn type_declaration(&mut self) -> Result<Option<SequenceType>> {
        self.eat("as").then(|| self.sequence_type()).transpose()
    }

    /// The target of a cast.
    pub(super) fn single_type(&mut self) -> Result<SequenceType> {
        let start = self.token.start;
        let item = ItemType::Atomic(self.name("a type's name")?);
        let occurrence = if self.eat("?") {
            Occurrence::ZeroOrOne
        } else {
            Occurrence::One
        };
        Ok(SequenceType {
            item,
            occurrence,
            span: self.since(start),
        })
    }

    pub(super) fn sequence_type(&mut self) -> Result<SequenceType> {
        let start = self.token.start;
        if self.at_pair("empty-sequence", "(") {
            self.empty_parentheses()?;
            return Ok(SequenceType {
                item: ItemType::Item,
                occurrence: Occurrence::Zero,
                span: self.since(start),
            });
        }
        let item = self.item_type()?;
        let occurrence = match self.token.text {
            "?" => Occurrence::ZeroOrOne,
            "*" => Occurrence::ZeroOrMore,
            "+" => Occurrence::OneOrMore,
            _ => Occurrence::One,
        };
        if occurrence != Occurrence::One {
            self.advance();
        }
        Ok(SequenceType {
            item,
            occurrence,
            span: self.since(start),
        })
    }

    fn empty_parentheses(&mut self) -> Result<()> {
        self.advance();
        self.expect("(")?;
        self.expect(")")
    }

    fn item_type(&mut self) -> Result<ItemType> {
        self.annotations()?;
        if self.eat("(") {
            let inner = self.nested(Self::item_type)?;
            self.expect(")")?;
            return Ok(inner);
        }
        match (self.token.text, self.peek().text) {
            ("item", "(") => self.empty_parentheses().map(|()| ItemType::Item),
            ("function", "(") => self
                .type_arguments(Self::function_type)
                .map(ItemType::Function),
            ("map", "(") => self.type_arguments(Self::map_type).map(ItemType::Map),
            ("array", "(") => self.type_arguments(Self::array_type).map(ItemType::Array),
            (name, "(") if is_kind_test(name) => self.kind_test().map(ItemType::Node),
            _ => self.name("a type").map(ItemType::Atomic),
        }
    }

    /// After the keyword: `(*)`, or else whatever `parse` reads.
    fn type_arguments(
        &mut self,
        parse: fn(&mut Self) -> Result<Vec<SequenceType>>,
    ) -> Result<Vec<SequenceType>> {
        self.advance();
        if !self.at_pair("(", "*") {
            return self.nested(parse);
        }
        self.advance();
        self.advance();
        self.expect(")").map(|()| Vec::new())
    }

    fn function_type(&mut self) -> Result<Vec<SequenceType>> {
        let mut types = self.list(["(", ")"], Self::sequence_type)?;
        self.expect("as")?;
        types.push(self.sequence_type()?);
        Ok(types)
    }

    fn map_type(&mut self) -> Result<Vec<SequenceType>> {
        self.expect("(")?;
        let key = self.name("the type of the keys, or `*`")?;
        let key = SequenceType {
            span: key.span,
            item: ItemType::Atomic(key),
            occurrence: Occurrence::One,
        };
        self.expect(",")?;
        let value = self.sequence_type()?;
        self.expect(")").map(|()| vec![key, value])
    }

    fn array_type(&mut self) -> Result<Vec<SequenceType>> {
        self.expect("(")?;
        let member = self.sequence_type()?;
        self.expect(")").map(|()| vec![member])
    }
}
