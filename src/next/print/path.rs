//! Paths, predicates and conditions, as a plan has folded them.

use super::super::fact::Fact;
use super::super::form::*;
use super::super::vocabulary::{Role, Var};
use super::layout::{Clause, Printed};
use super::plan::{Component, Plan, Subject};
use super::{Printer, Result, Unprintable};
use crate::base::budget::deeper;

/// Prints the parts of one block.
pub(super) struct Parts<'w, 'p> {
    pub printer: &'w mut Printer<'p>,
    pub plan: &'w Plan<'w, 'w>,
    /// The atoms, in the order in which the text evaluates them.
    pub order: Vec<usize>,
}

/// A condition, and what its value may be beside a boolean.
pub(super) struct Condition {
    pub printed: Printed,
    pub is_boolean: bool,
    may_be_number: bool,
}

impl Condition {
    fn new(printed: Printed, is_boolean: bool) -> Self {
        Self {
            printed,
            is_boolean,
            may_be_number: false,
        }
    }
}

impl Printer<'_> {
    pub(super) fn embedded(&mut self, embedded: &Embedded) -> Result<Printed> {
        let Some(focus) = embedded.focus.filter(|&focus| focus != self.focus) else {
            return self.indented(|printer| printer.term(&embedded.term));
        };
        let item = self.reference(focus)?;
        let outer = std::mem::replace(&mut self.focus, focus);
        let inner = self.embedded(embedded)?.within(Precedence::Path);
        (self.focus, self.needs_3_1) = (outer, true);
        Ok(Printed::new(
            format!("{item} ! {inner}"),
            Precedence::Operation,
        ))
    }

    fn partition(&self, export: usize) -> Result<String> {
        self.reference(*self.partitions.get(&export).ok_or(Unprintable)?)
    }
}

impl Parts<'_, '_> {
    /// A variable by its name, or else by the path that leads to it.
    pub fn path(&mut self, var: Var) -> Result<Printed> {
        if var == self.printer.focus
            || self.plan.named.contains(&var)
            || !self.plan.binders.contains_key(&var)
        {
            return Ok(Printed::new(
                self.printer.reference(var)?,
                Precedence::Primary,
            ));
        }
        deeper(|| self.selection(var))
    }

    /// What a loop over the variable ranges over: each node once and in order, if a path bound it.
    pub fn source(&mut self, var: Var) -> Result<Printed> {
        let (printed, last) = match self.plan.binder(var).map(|atom| &atom.fact) {
            Some(&Fact::Value { node, .. }) => {
                let printed = self.path(node)?;
                self.order.push(self.plan.binders[&var]);
                (
                    printed,
                    if self.plan.named.contains(&node) {
                        var
                    } else {
                        node
                    },
                )
            }
            _ => (self.selection(var)?, var),
        };
        let is_shuffled =
            self.plan
                .binder(last)
                .is_some_and(|atom| match (&atom.fact, &atom.text) {
                    (Fact::Read { export, .. }, _) => {
                        self.printer.exports[*export].columns.len() == 1
                    }
                    (Fact::Column { tuple, .. }, _) => !self.plan.named.contains(tuple),
                    (_, Text::Term(source)) => {
                        self.printer.vocabulary[last].items.are_sorted && !source.items.are_sorted
                    }
                    _ => false,
                });
        Ok(if is_shuffled {
            Printed::new(printed.within(Precedence::Path) + "/.", Precedence::Path)
        } else {
            printed
        })
    }

    /// `$name in source`, which brings the name into scope. `atomizes` is for a value.
    pub fn binding(&mut self, var: Var, atomizes: bool) -> Result<String> {
        let mut source = self.source(var)?;
        if atomizes
            && self
                .plan
                .binder(var)
                .is_some_and(|atom| matches!(atom.fact, Fact::Value { .. }))
        {
            source = Printed::call("data", source);
        }
        let mut name = self.printer.names.bind(var);
        if let Keys::Items {
            key,
            modifiers,
            position,
        } = self.plan.block.keys
            && key == var
        {
            name.push_str(modifiers);
            position
                .into_iter()
                .for_each(|position| self.printer.names.bind_as_written(position));
        }
        Ok(format!("{name} in {}", source.within(Precedence::And)))
    }

    /// The step that binds the variable, after the path to its parent, with its predicates.
    fn selection(&mut self, var: Var) -> Result<Printed> {
        let index = self.plan.binders[&var];
        let mut printed = self.step(&self.plan.block.atoms[index])?;
        self.order.push(index);
        for (index, atom) in self.plan.block.atoms.iter().enumerate() {
            if let Fact::Within {
                var: narrowed,
                export,
            } = atom.fact
                && narrowed == var
            {
                let text = format!(
                    "({} intersect {})",
                    printed.within(Precedence::Path),
                    self.printer.partition(export)?
                );
                printed = Printed::new(text, Precedence::Primary);
                self.order.push(index);
            }
        }
        let predicates = self
            .plan
            .predicates
            .get(&var)
            .map_or(&[][..], Vec::as_slice);
        if predicates.is_empty() {
            return Ok(printed);
        }
        let is_step = self.plan.block.atoms[index].fact.is_step();
        let precedence = if is_step {
            Precedence::Path
        } else {
            Precedence::Primary
        };
        let mut text = printed.within(precedence);
        let outer = std::mem::replace(&mut self.printer.focus, var);
        for &check in predicates {
            text = format!("{text}[{}]", self.predicate(check)?);
        }
        self.printer.focus = outer;
        Ok(Printed::new(text, precedence))
    }

    fn step(&mut self, atom: &Atom) -> Result<Printed> {
        let (vocabulary, focus) = (self.printer.vocabulary, self.printer.focus);
        Ok(match (&atom.fact, &atom.text) {
            (&Fact::Step { parent, deep, .. }, Text::Test(test)) => {
                let is_root =
                    vocabulary[parent].role == Role::Root && vocabulary[focus].root == Some(parent);
                let start = if is_root {
                    String::new()
                } else {
                    self.path(parent)?.within(Precedence::Path)
                };
                let text = match deep {
                    false if parent == focus => test.clone(),
                    false => format!("{start}/{test}"),
                    true => format!("{start}//{test}"),
                };
                Printed::new(text, Precedence::Path)
            }
            (Fact::Member { .. }, Text::Term(source)) => self.printer.embedded(source)?,
            (&Fact::Value { node, .. }, _) => Printed::call("data", self.path(node)?),
            (&Fact::Read { export, .. }, _) => {
                Printed::new(self.printer.partition(export)?, Precedence::Primary)
            }
            (&Fact::Column { tuple, index, .. }, _) => {
                let start = if tuple == focus {
                    String::new()
                } else {
                    self.path(tuple)?.text
                };
                Printed::new(format!("{start}?{}", index + 1), Precedence::Primary)
            }
            _ => return Err(Unprintable),
        })
    }

    fn predicate(&mut self, check: usize) -> Result<String> {
        let Condition {
            printed,
            may_be_number,
            ..
        } = self.condition(check)?;
        Ok(if may_be_number {
            Printed::call("boolean", printed)
        } else {
            printed
        }
        .within(Precedence::Single))
    }

    pub fn condition(&mut self, check: usize) -> Result<Condition> {
        let plan = self.plan;
        let is_elsewhere = |focus: &Var| *focus != self.printer.focus;
        match (
            plan.checks[check].focus.filter(is_elsewhere),
            plan.checks[check].subject,
        ) {
            (Some(focus), Subject::Atom(index))
                if matches!(plan.block.atoms[index].text, Text::Term(_)) =>
            {
                let item = self.printer.reference(focus)?;
                let outer = std::mem::replace(&mut self.printer.focus, focus);
                let filtered = Printed::new(
                    format!("{item}[{}]", self.predicate(check)?),
                    Precedence::Primary,
                );
                self.printer.focus = outer;
                Ok(self.existence(filtered, focus))
            }
            (_, Subject::Exists(var)) => self.path(var).map(|path| self.existence(path, var)),
            (_, Subject::Atom(index)) => {
                let condition = self.atom(&plan.block.atoms[index])?;
                self.order.push(index);
                Ok(condition)
            }
        }
    }

    fn existence(&self, items: Printed, var: Var) -> Condition {
        match self.printer.vocabulary[var].items.are_nodes {
            true => Condition::new(items, false),
            false => Condition::new(Printed::call("exists", items), true),
        }
    }

    fn atom(&mut self, atom: &Atom) -> Result<Condition> {
        match (&atom.fact, &atom.text) {
            (&Fact::Equal(left, right), _) => {
                self.comparison("=", &[left, right].map(Operand::Variable))
            }
            (&Fact::Same(left, right), _) => {
                self.comparison("is", &[left, right].map(Operand::Variable))
            }
            (_, Text::Comparison(operator, operands)) => self.comparison(operator, operands),
            (_, Text::Term(test)) => Ok(Condition {
                printed: self.printer.embedded(test)?,
                is_boolean: false,
                may_be_number: test.may_be_number,
            }),
            _ => Err(Unprintable),
        }
    }

    fn comparison(&mut self, operator: &str, operands: &[Operand; 2]) -> Result<Condition> {
        let start = self.order.len();
        let left = self.operand(&operands[0])?;
        let middle = self.order.len();
        let right = self.operand(&operands[1])?;
        // Neither side guards the other, so the one that came first counts as the last.
        if self.order[start..middle].first() < self.order[middle..].first() {
            self.order[start..].rotate_left(middle - start);
        }
        let is_general = matches!(operator, "=" | "!=" | "<" | "<=" | ">" | ">=");
        Ok(Condition::new(
            Printed::new(format!("{left} {operator} {right}"), Precedence::Comparison),
            is_general,
        ))
    }

    fn operand(&mut self, operand: &Operand) -> Result<String> {
        let printed = match operand {
            Operand::Variable(var) | Operand::Single(var) => self.path(*var)?,
            Operand::Term(embedded) => self.printer.embedded(embedded)?,
        };
        Ok(printed.within(Precedence::Operation))
    }

    pub fn component(&mut self, component: &Component) -> Result<Condition> {
        let mark = self.printer.names.mark();
        let condition = match (&component.variables[..], &component.checks[..]) {
            ([], [check]) => self.condition(*check)?,
            _ if self.plan.is_flat => Condition::new(self.in_order(component)?, true),
            (variables, checks) => {
                let bindings: Result<Vec<_>> = variables
                    .iter()
                    .map(|&var| self.binding(var, true))
                    .collect();
                let bindings = bindings?.join(", ");
                let conditions: Result<Vec<_>> = checks
                    .iter()
                    .map(|&check| Ok(self.condition(check)?.printed))
                    .collect();
                let text = format!(
                    "some {bindings} satisfies {}",
                    Printed::conjunction(conditions?).within(Precedence::Single)
                );
                Condition::new(Printed::new(text, Precedence::Single), true)
            }
        };
        self.printer.names.restore(mark);
        Ok(condition)
    }

    /// A quantifier whose conditions stand between its variables.
    fn in_order(&mut self, component: &Component) -> Result<Printed> {
        let mut checks = component.checks.iter().copied().peekable();
        let mut clauses = Vec::new();
        for var in component.variables.iter().map(Some).chain([None]) {
            let position = var.map_or(usize::MAX, |var| self.plan.binders[var]);
            while let Some(check) =
                checks.next_if(|&check| self.plan.checks[check].position < position)
            {
                clauses.push(Clause::Where(self.condition(check)?.printed));
            }
            clauses.extend(
                var.map(|&var| self.binding(var, true))
                    .transpose()?
                    .map(Clause::For),
            );
        }
        let one = Printed::new("1".to_owned(), Precedence::Primary);
        Ok(Printed::call(
            "exists",
            self.printer.indented(|printer| printer.flwor(clauses, one)),
        ))
    }
}
