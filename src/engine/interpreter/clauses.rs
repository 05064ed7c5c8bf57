//! Checked rules in the form that the interpreter runs: one head each, and numbers for names.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::error::Error;
use crate::base::span::Span;
use crate::engine::language::{self, Comparison, Declaration, Literal, Source, Term, TermKind};

/// An index into the values of a clause: its variables, its `_` and its constants.
pub(super) type Slot = usize;

#[derive(Debug)]
pub(in crate::engine) struct Relation {
    pub name: String,
    pub types: Vec<String>,
    /// `name(x, y): meaning`
    pub comment: String,
    pub is_own: bool,
    /// For a transitive relation, the hidden one that holds the tuples that transitivity did not give.
    pub(super) edges: Option<usize>,
}

/// A place in a file of rules.
#[derive(Clone, Debug)]
pub(in crate::engine) struct Place {
    pub source: Arc<Source>,
    pub span: Span,
}

/// A constant. The value of a string depends on the loader, so each run looks it up.
#[derive(Debug)]
pub(in crate::engine) enum Constant {
    Number(u32),
    Quoted {
        column: String,
        text: String,
        place: Place,
    },
}

#[derive(Debug)]
pub(in crate::engine) struct Clause {
    source: Arc<Source>,
    rule: usize,
    pub is_users: bool,
    pub(super) head: Atom,
    pub(super) body: Vec<Goal>,
    pub(super) slots: usize,
    /// The slots that hold constants, with indexes into the plan's constants.
    pub(super) constants: Vec<(Slot, usize)>,
}

#[derive(Clone, Debug)]
pub(super) struct Atom {
    pub relation: usize,
    pub slots: Vec<Slot>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) enum Goal {
    Holds(Atom),
    /// No atom binds the slots of its `_`.
    Lacks(Atom),
    Compare(Slot, Comparison, Slot),
}

impl Place {
    pub fn error(&self, message: impl Into<String>) -> Error {
        self.source.error(message, self.span)
    }
}

impl Clause {
    pub fn rule(&self) -> &language::Rule {
        &self.source.rules[self.rule]
    }

    pub fn place(&self) -> Place {
        self.place_of(self.rule().span)
    }

    pub(super) fn place_of(&self, span: Span) -> Place {
        let source = self.source.clone();
        Place { source, span }
    }

    /// The atoms of the body that are not negated.
    pub(super) fn positive(&self) -> impl Iterator<Item = &Atom> {
        self.body.iter().filter_map(|goal| match goal {
            Goal::Holds(atom) => Some(atom),
            _ => None,
        })
    }

    /// Whether the clause is `r(a, c) <-- r(a, b), r(b, c)`.
    pub(super) fn is_transitivity(&self) -> bool {
        let [Goal::Holds(left), Goal::Holds(right)] = &self.body[..] else {
            return false;
        };
        let is_one_relation = [left.relation, right.relation] == [self.head.relation; 2];
        let slots = [&left.slots[..], &right.slots, &self.head.slots];
        is_one_relation && self.constants.is_empty() && slots == [[0, 1], [1, 2], [0, 2]]
    }
}

/// Collects declarations, and then rules that use only those.
#[derive(Default)]
pub(in crate::engine) struct Lowering {
    relations: Vec<Relation>,
    numbers: FxHashMap<(String, bool), usize>,
    clauses: Vec<Clause>,
    constants: Vec<Constant>,
    quoted: FxHashMap<(String, String), usize>,
}

/// The slots of one rule.
struct Slots<'a> {
    source: &'a Arc<Source>,
    /// The slot and the type of each variable.
    variables: FxHashMap<&'a str, (Slot, String)>,
    constants: Vec<(Slot, usize)>,
    count: usize,
}

impl Lowering {
    pub fn declare(&mut self, declaration: &Declaration, is_own: bool) {
        let key = (declaration.name.clone(), is_own);
        self.numbers.entry(key).or_insert_with(|| {
            self.relations.push(Relation {
                name: declaration.name.clone(),
                types: declaration.types().map(str::to_owned).collect(),
                comment: declaration.comment.clone(),
                is_own,
                edges: None,
            });
            self.relations.len() - 1
        });
    }

    /// Adds the rule with this index in `source`.
    pub fn add(&mut self, source: &Arc<Source>, index: usize, is_users: bool) {
        let rule = &source.rules[index];
        let mut slots = Slots {
            source,
            variables: FxHashMap::default(),
            constants: Vec::new(),
            count: 0,
        };
        let (mut body, mut compared) = (Vec::new(), Vec::new());
        for literal in &rule.body {
            match literal {
                Literal::Holds(atom) => body.push(Goal::Holds(self.atom(atom, &mut slots))),
                Literal::Lacks(atom) => body.push(Goal::Lacks(self.atom(atom, &mut slots))),
                Literal::Compare(left, how, right) => compared.push(([left, right], *how)),
            }
        }
        for (terms, comparison) in compared {
            let typed = terms
                .iter()
                .find_map(|term| slots.variables.get(term.variable()?));
            let column = typed.map_or("Text", |(_, column)| column).to_owned();
            let [left, right] = terms.map(|term| self.slot(term, &column, &mut slots));
            body.push(Goal::Compare(left, comparison, right));
        }
        for head in &rule.heads {
            let head = self.atom(head, &mut slots);
            self.clauses.push(Clause {
                source: source.clone(),
                rule: index,
                is_users,
                head,
                body: body.clone(),
                slots: slots.count,
                constants: slots.constants.clone(),
            });
        }
    }

    fn atom<'a>(&mut self, atom: &'a language::Atom, slots: &mut Slots<'a>) -> Atom {
        let relation = self.numbers[&(atom.relation.clone(), atom.is_own)];
        let types = self.relations[relation].types.clone();
        let terms = atom.terms.iter().zip(&types);
        Atom {
            relation,
            slots: terms
                .map(|(term, column)| self.slot(term, column, slots))
                .collect(),
            span: atom.span,
        }
    }

    fn slot<'a>(&mut self, term: &'a Term, column: &str, slots: &mut Slots<'a>) -> Slot {
        let slot = slots.count;
        match &term.kind {
            TermKind::Wildcard => {}
            TermKind::Variable(name) => {
                if let Some(&(known, _)) = slots.variables.get(name.as_str()) {
                    return known;
                }
                slots.variables.insert(name, (slot, column.to_owned()));
            }
            TermKind::Number(number) => {
                slots.constants.push((slot, self.constants.len()));
                self.constants.push(Constant::Number(*number));
            }
            TermKind::Text(text) => {
                let known = self.quoted.entry((column.to_owned(), text.clone()));
                let constant = *known.or_insert_with(|| {
                    let (source, span) = (slots.source.clone(), term.span);
                    self.constants.push(Constant::Quoted {
                        column: column.to_owned(),
                        text: text.clone(),
                        place: Place { source, span },
                    });
                    self.constants.len() - 1
                });
                slots.constants.push((slot, constant));
            }
        }
        slots.count += 1;
        slot
    }

    pub(super) fn finish(self) -> (Vec<Relation>, Vec<Clause>, Vec<Constant>) {
        (self.relations, self.clauses, self.constants)
    }
}
