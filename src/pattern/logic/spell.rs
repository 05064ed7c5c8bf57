//! Formulas in the words of XPath, for proofs.

use std::cmp::Ordering;

use super::formula::{Flag, Formula, Formulas, Move, Shape};
use super::name_test::NameTest;
use super::value::{Case, Check, Space, Subject, ValueTest};
use crate::base::name::Namespaces;
use crate::xml::NodeKind;

/// A formula is cut short past this many bytes. Formulas share parts, so their text can be huge.
const LONGEST: usize = 240;

pub(crate) fn kind_test(kind: NodeKind) -> &'static str {
    match kind {
        NodeKind::Document => "document-node()",
        NodeKind::Element => "*",
        NodeKind::Attribute => "attribute()",
        NodeKind::Text => "text()",
        NodeKind::Comment => "comment()",
        NodeKind::ProcessingInstruction => "processing-instruction()",
    }
}

pub(crate) fn spell(formulas: &Formulas, formula: Formula, namespaces: &Namespaces) -> String {
    let mut speller = Speller {
        formulas,
        namespaces,
        out: String::new(),
    };
    speller.formula(formula);
    if speller.out.len() > LONGEST {
        speller
            .out
            .truncate(speller.out.floor_char_boundary(LONGEST));
        speller.out.push('…');
    }
    speller.out
}

struct Speller<'a> {
    formulas: &'a Formulas,
    namespaces: &'a Namespaces,
    out: String,
}

impl Speller<'_> {
    fn formula(&mut self, formula: Formula) {
        match *self.formulas.shape(formula) {
            _ if self.out.len() > LONGEST => {}
            Shape::True => {
                self.out += if formula.is_positive() {
                    "true()"
                } else {
                    "false()"
                }
            }
            Shape::And(ref parts) => {
                let wanted = formula.is_positive();
                for (position, part) in parts.iter().enumerate() {
                    self.out += if position == 0 {
                        "("
                    } else if wanted {
                        " and "
                    } else {
                        " or "
                    };
                    self.formula(part.signed(wanted));
                }
                self.out += ")";
            }
            _ if !formula.is_positive() => self.enclosed("not(", !formula, ")"),
            Shape::Kind(_) | Shape::Named(_) => self.step("self::", formula),
            Shape::Value(subject, ref test) => self.out += &self.value_test(subject, test),
            Shape::Flag(Flag::Answer) => self.out += ". is $answer",
            Shape::Flag(Flag::Context) => self.out += ". is $context",
            Shape::Flag(Flag::Opaque(id)) => self.out += self.formulas.opaque_text(id),
            Shape::Given(literal) => self.formula(literal),
            Shape::Step(Move::Elsewhere(id), goal) => {
                self.enclosed(&format!("({})[", self.formulas.opaque_text(id)), goal, "]");
            }
            Shape::Step(along, goal) => match *self.formulas.shape(goal) {
                Shape::Until {
                    along: same,
                    keep: Formula::TRUE,
                    goal: far,
                } if same == along && goal.is_positive() => {
                    self.step(axes(along)[1], far);
                }
                _ => self.step(axes(along)[0], goal),
            },
            Shape::Until { along, keep, goal } => {
                self.step(axes(along)[2], goal);
                if keep != Formula::TRUE {
                    self.enclosed(" (: all before it: ", keep, " :)");
                }
            }
        }
    }

    fn enclosed(&mut self, before: &str, formula: Formula, after: &str) {
        self.out += before;
        self.formula(formula);
        self.out += after;
    }

    fn step(&mut self, axis: &str, goal: Formula) {
        let mut parts = self.formulas.conjuncts(goal);
        parts.retain(|&part| part != Formula::TRUE);
        let test = |(position, part): (usize, &Formula)| match self.formulas.shape(*part) {
            Shape::Kind(kind) if part.is_positive() => {
                Some((position, kind_test(*kind).to_owned()))
            }
            Shape::Named(test) if part.is_positive() => {
                Some((position, self.name_test(test, axis)))
            }
            _ => None,
        };
        let test = parts.iter().enumerate().find_map(test);
        self.out += axis;
        self.out += test.as_ref().map_or("node()", |(_, test)| test);
        for (position, part) in parts.into_iter().enumerate() {
            if test.as_ref().is_none_or(|(used, _)| *used != position) {
                self.enclosed("[", part, "]");
            }
        }
    }

    fn name_test(&self, test: &NameTest, axis: &str) -> String {
        let name = match (test.exact_name(), &test.namespace, &test.local) {
            (Some(name), ..) => self.namespaces.spell(&name, test.kind != NodeKind::Element),
            (None, Some(namespace), _) => format!("Q{{{namespace}}}*"),
            (None, None, local) => format!("*:{}", local.as_deref().unwrap_or("*")),
        };
        match test.kind {
            NodeKind::Attribute if axis != "@" => format!("attribute({name})"),
            NodeKind::ProcessingInstruction => format!("processing-instruction({name})"),
            _ => name,
        }
    }

    fn value_test(&self, subject: Subject, test: &ValueTest) -> String {
        let subject = match subject {
            Subject::Own => ".".to_owned(),
            Subject::Computed(id) => self.formulas.opaque_text(id).to_owned(),
            Subject::Counted(id) => format!("count({})", self.formulas.opaque_text(id)),
        };
        let value = match test.view.case {
            Case::Kept => subject,
            Case::Upper => format!("upper-case({subject})"),
            Case::Lower => format!("lower-case({subject})"),
        };
        let value = match test.view.space {
            Space::Kept => value,
            Space::Normalized => format!("normalize-space({value})"),
            Space::Padded => format!("concat(' ', normalize-space({value}), ' ')"),
        };
        let sign = |order: &Ordering| ["<", "=", ">"][(*order as i8 + 1) as usize];
        let quoted = |text: &str| format!("'{}'", text.replace('\'', "''"));
        match &test.check {
            Check::Text(order, text) => format!("{value} {} {}", sign(order), quoted(text)),
            Check::Number(order, number, _) => format!("{value} {} {}", sign(order), number.get()),
            Check::Contains(part) => format!("contains({value}, {})", quoted(part)),
            Check::StartsWith(part) => format!("starts-with({value}, {})", quoted(part)),
            Check::EndsWith(part) => format!("ends-with({value}, {})", quoted(part)),
            Check::Within(whole) => format!("contains({}, {value})", quoted(whole)),
            Check::Length(length) => format!("string-length({value}) >= {length}"),
        }
    }
}

/// The axes of one move, of one or more, and of any number.
fn axes(along: Move) -> [&'static str; 3] {
    match along {
        Move::Child => ["", ".//", "descendant-or-self::"],
        Move::Parent => ["parent::", "ancestor::", "ancestor-or-self::"],
        Move::Next => [
            "next-sibling::",
            "following-sibling::",
            "following-sibling-or-self::",
        ],
        Move::Previous => [
            "previous-sibling::",
            "preceding-sibling::",
            "preceding-sibling-or-self::",
        ],
        Move::Attribute | Move::Elsewhere(_) => ["@"; 3],
    }
}
