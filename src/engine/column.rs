//! The types of columns. Every value is a `u32`; its type says what it stands for.

/// A step of a query, or a node that the chase added to it.
pub(crate) type Step = u32;

/// The name of an element or an attribute. Rules write it as a string: `"a"`, `"@b"`.
pub(crate) type Name = u32;

/// A line of a user's file, or the place in it that states a fact.
pub(crate) type Line = u32;

/// A branch of a template's pattern, or of a Schematron rule's context.
pub(crate) type Rule = u32;

/// An XSLT template or a Schematron rule.
pub(crate) type Template = u32;

/// An XSLT mode or a Schematron pattern: a set of rules of which one fires on a node.
pub(crate) type Mode = u32;

/// Something in a stylesheet that holds nodes, such as a variable or a template's context.
pub(crate) type Holder = u32;

/// A step or a sub-expression in a linted file.
pub(crate) type Part = u32;

/// A whole number, which stands for itself.
pub(crate) type Number = u32;

/// A string. Rules write it in quotes.
pub(crate) type Text = u32;

/// A sort of node in a schema: a type of element, or its attributes, text or comments.
pub(crate) type Sort = u32;

/// A path of a partial pattern.
pub(crate) type Path = u32;

/// What all the routes through a dimension graph that meet one premise have in common.
pub(crate) type Instance = u32;

/// A state of the automaton of a content model.
pub(crate) type State = u32;

/// A variable of an XQuery tableau, or something that one needs.
pub(crate) type Variable = u32;

/// A node test of an XQuery tableau.
pub(crate) type Test = u32;

/// What a variable of an XQuery tableau needs of its node alone.
pub(crate) type Mark = u32;
