//! Chains and blocks as FLWOR clauses.

use super::super::fact::Fact;
use super::super::form::*;
use super::super::vocabulary::{Role, Var};
use super::layout::{Clause, INDENT, Printed};
use super::path::Parts;
use super::plan::{Component, Plan};
use super::{Printer, Result, Unprintable};
use crate::base::budget::deeper;
use crate::syntax::splice::apply_within;

/// The clauses of one block, and the chain's whole result if a path or a call gives it.
type Output = (Vec<Clause>, Option<Printed>);

impl Printer<'_> {
    pub(super) fn chain(&mut self, chain: &Chain) -> Result<Printed> {
        if let (Term::Truth { is_test }, [block]) = (&chain.body, &chain.blocks[..]) {
            return self.with_plan(block, &[], None, |parts| parts.truth(*is_test));
        }
        let is_idle = |block: &Block| block.atoms.is_empty() && matches!(block.keys, Keys::None);
        let blocks: Vec<&Block> = chain
            .blocks
            .iter()
            .filter(|block| !is_idle(block))
            .collect();
        self.blocks(&blocks, &chain.body)
    }

    fn blocks(&mut self, blocks: &[&Block], body: &Term) -> Result<Printed> {
        let mark = self.names.mark();
        let (mut clauses, mut result) = (Vec::new(), None);
        for (index, block) in blocks.iter().enumerate() {
            // A `group by` would take in the variables before it, so it starts a new FLWOR.
            if index > 0 && self.prints_group_by(block) {
                result = Some(deeper(|| {
                    self.indented(|printer| printer.blocks(&blocks[index..], body))
                })?);
                break;
            }
            let is_result = index + 1 == blocks.len()
                && matches!(*body, Term::Variable(var) if block.keys.variables() == [var]);
            let (added, whole) = self.block(block, is_result)?;
            clauses.extend(added);
            result = whole;
        }
        let result = match result {
            Some(result) => result,
            None if matches!(body, Term::Chain(_)) => {
                self.indented(|printer| printer.term(body))?
            }
            None => self.term(body)?,
        };
        self.names.restore(mark);
        Ok(self.flwor(clauses, result))
    }

    fn prints_group_by(&self, block: &Block) -> bool {
        matches!(&block.keys, Keys::Values { keys, .. } if keys.len() > 1 || !self.exports_of(block).is_empty())
    }

    /// A `let` or an `order by`.
    pub(super) fn plain_clause(&mut self, keys: &Keys) -> Result<Option<String>> {
        Ok(match keys {
            Keys::Let {
                var,
                modifiers,
                value,
            } => {
                let value = self.embedded(value)?.within(Precedence::Single);
                let gap = if value.contains('\n') {
                    self.indented(|printer| printer.line_break())
                } else {
                    " ".to_owned()
                };
                Some(format!(
                    "let {}{modifiers} :={gap}{value}",
                    self.names.bind(*var)
                ))
            }
            Keys::Sort { span, keys } => {
                let mut edits = Vec::new();
                self.holes(keys, keys[0].focus, &mut edits)?;
                Some(apply_within(self.source, *span, edits))
            }
            _ => None,
        })
    }

    fn block(&mut self, block: &Block, is_result: bool) -> Result<Output> {
        if let Some(clause) = self.plain_clause(&block.keys)? {
            return Ok((vec![Clause::Whole(clause)], None));
        }
        let wanted = self.wanted(block);
        let bare = wanted.first().copied().filter(|_| is_result);
        self.with_plan(block, &wanted, bare, |parts| {
            parts.block(&wanted, is_result)
        })
    }

    /// Prints by the folded plan, or by the flat one if that would move a guard.
    fn with_plan<T>(
        &mut self,
        block: &Block,
        wanted: &[Var],
        bare: Option<Var>,
        print: impl Fn(&mut Parts) -> Result<T>,
    ) -> Result<T> {
        if block.is_too_large() {
            return Err(Unprintable);
        }
        let has_name = |var| {
            self.names.of(var).is_some() || matches!(self.vocabulary[var].role, Role::Constant(_))
        };
        let mut plan = Plan::folded(block, wanted, bare, has_name);
        let mark = self.names.mark();
        loop {
            let mut parts = Parts {
                printer: self,
                plan: &plan,
                order: Vec::new(),
            };
            let printed = print(&mut parts)?;
            if plan.keeps_guards(&parts.order) {
                return Ok(printed);
            } else if plan.is_flat {
                return Err(Unprintable);
            }
            self.names.restore(mark);
            plan = Plan::flat(block);
        }
    }

    /// The variables of a block that must be bound by loops.
    fn wanted(&self, block: &Block) -> Vec<Var> {
        let (exports, keys) = (self.exports_of(block), block.keys.variables());
        let bound = || block.atoms.iter().filter_map(|atom| atom.fact.binds());
        let mut wanted: Vec<Var> = bound().filter(|var| keys.contains(var)).collect();
        if !block.keys.keeps_order() {
            wanted.extend(exports.iter().flat_map(|&id| &self.exports[id].columns));
            return wanted;
        }
        wanted.extend(bound().filter(|var| self.vocabulary[*var].is_looped && !keys.contains(var)));
        let gives_key = |var: Var| {
            block
                .atoms
                .iter()
                .any(|atom| matches!(atom.fact, Fact::Value { node, .. } if node == var))
        };
        wanted.pop_if(|last| exports.is_empty() && gives_key(*last));
        wanted
    }
}

impl Parts<'_, '_> {
    fn truth(&mut self, is_test: bool) -> Result<Printed> {
        let conditions: Result<Vec<_>> = self
            .plan
            .components(&[])
            .iter()
            .map(|it| self.component(it))
            .collect();
        let conditions = conditions?;
        let needs_cast = !is_test && matches!(&conditions[..], [only] if !only.is_boolean);
        let printed = Printed::conjunction(conditions.into_iter().map(|it| it.printed).collect());
        Ok(if needs_cast {
            Printed::call("boolean", printed)
        } else {
            printed
        })
    }

    fn block(&mut self, wanted: &[Var], is_result: bool) -> Result<Output> {
        let block = self.plan.block;
        let (keys, loops) = (block.keys.variables(), self.plan.loops(wanted));
        let is_unlooped =
            |var: &Var| !keys.contains(var) && !self.printer.vocabulary[*var].is_looped;
        if block.keys.keeps_order() && loops.iter().any(is_unlooped) {
            return Err(Unprintable);
        }
        let [before, inside, after] = self.place_components(&keys, &loops);
        let mut clauses = self.filters(&before)?;
        let exports = self.printer.exports_of(block);
        match (&block.keys, &keys[..]) {
            (Keys::None, _) => {}
            (Keys::Items { key, .. }, _) => clauses.push(Clause::For(self.binding(*key, false)?)),
            (_, &[key]) if !self.printer.prints_group_by(block) => {
                let items = self.distinct(key, &loops, &inside)?;
                if is_result && after.is_empty() {
                    return Ok((clauses, Some(items)));
                }
                clauses.push(Clause::For(format!(
                    "{} in {}",
                    self.printer.names.bind(key),
                    items.within(Precedence::And)
                )));
            }
            _ => {
                clauses.extend(self.tuples(&loops, &inside)?);
                self.group(&keys, &exports, &mut clauses)?;
            }
        }
        clauses.extend(self.filters(&after)?);
        Ok((clauses, None))
    }

    /// The conditions that go before the loops, among them, and after duplicates are gone.
    fn place_components(&self, keys: &[Var], loops: &[Var]) -> [Vec<Component>; 3] {
        let plan = self.plan;
        let (first, last) = (
            loops.first().map(|&var| plan.start(var)),
            loops.last().map(|var| plan.binders[var]),
        );
        let [mut before, mut inside, mut after] = [const { Vec::new() }; 3];
        for component in plan.components(loops) {
            let is_early = plan.is_flat && Some(component.position) < last;
            match component.needs.iter().all(|var| keys.contains(var)) {
                true if component.needs.is_empty() && Some(component.position) < first => {
                    before.push(component)
                }
                true if !is_early => after.push(component),
                _ => inside.push(component),
            }
        }
        [before, inside, after]
    }

    fn filters(&mut self, components: &[Component]) -> Result<Vec<Clause>> {
        components
            .iter()
            .map(|component| Ok(Clause::Where(self.component(component)?.printed)))
            .collect()
    }

    /// The loops, with each condition as early as its variables and its place allow.
    fn tuples(&mut self, loops: &[Var], components: &[Component]) -> Result<Vec<Clause>> {
        let plan = self.plan;
        let is_seen = |var: Var| {
            plan.block.atoms.iter().any(|atom| {
                !matches!(atom.fact, Fact::Equal(..)) && atom.fact.reads().any(|read| read == var)
            })
        };
        let mut waiting: Vec<&Component> = components.iter().collect();
        let mut clauses = Vec::new();
        for (index, var) in loops.iter().enumerate() {
            clauses.push(Clause::For(self.binding(*var, is_seen(*var))?));
            let later = &loops[index + 1..];
            let is_due = |it: &mut &Component| {
                it.needs.iter().all(|var| !later.contains(var))
                    && later
                        .first()
                        .is_none_or(|&next| it.position < plan.start(next))
            };
            for component in waiting.extract_if(.., is_due) {
                clauses.push(Clause::Where(self.component(component)?.printed));
            }
        }
        Ok(clauses)
    }

    /// The distinct nodes, in document order, or the distinct values, of the only key.
    fn distinct(&mut self, key: Var, loops: &[Var], components: &[Component]) -> Result<Printed> {
        let mark = self.printer.names.mark();
        let is_path = loops == [key] && components.is_empty();
        let waits_for_key = |it: &Component| it.needs.is_empty() || it.needs.contains(&key);
        self.printer.indent += INDENT;
        let (clauses, result) = match loops.split_last() {
            Some((&last, outer))
                if last == key && !self.plan.is_flat && !components.iter().any(waits_for_key) =>
            {
                (self.tuples(outer, components)?, self.source(key)?)
            }
            _ => (self.tuples(loops, components)?, self.path(key)?),
        };
        let items = self.printer.flwor(clauses, result);
        self.printer.indent -= INDENT;
        self.printer.names.restore(mark);
        Ok(match self.plan.block.keys {
            Keys::Values { .. } => Printed::call("distinct-values", items),
            _ if is_path => items,
            _ => Printed::new(items.within(Precedence::Primary) + "/.", Precedence::Path),
        })
    }

    /// `group by`, with the partitions before it and the sort that it needs after it.
    fn group(&mut self, keys: &[Var], exports: &[usize], clauses: &mut Vec<Clause>) -> Result<()> {
        self.printer.needs_3_1 = true;
        for &id in exports {
            let columns = &self.printer.exports[id].columns;
            let names: Result<Vec<_>> = columns
                .iter()
                .map(|&column| self.column(column, clauses))
                .collect();
            let names = names?.join(", ");
            let mut partition = columns[0];
            if columns.len() > 1 {
                let (var, name) = self.printer.names.bind_extra("tuples");
                clauses.push(Clause::Whole(format!("let {name} := [{names}]")));
                partition = var;
            }
            self.printer.partitions.insert(id, partition);
        }
        let names: Result<Vec<_>> = keys
            .iter()
            .map(|&key| self.printer.reference(key))
            .collect();
        let names = names?;
        let order = if self.plan.block.keys.keeps_order() {
            let (_, counter) = self.printer.names.bind_extra("first");
            clauses.push(Clause::Whole(format!("count {counter}")));
            Some(format!("{counter}[1]"))
        } else {
            // Nested loops keep the groups of one outer value together.
            (names.len() > 1 && !self.printer.is_unordered)
                .then(|| names[..names.len() - 1].join(", "))
        };
        clauses.push(Clause::Whole(format!("group by {}", names.join(", "))));
        clauses.extend(order.map(|order| Clause::Whole(format!("order by {order}"))));
        Ok(())
    }

    /// The name of a column. One that has no loop is found from its child.
    fn column(&mut self, var: Var, clauses: &mut Vec<Clause>) -> Result<String> {
        if let Ok(name) = self.printer.reference(var) {
            return Ok(name);
        }
        let mut children = self
            .plan
            .block
            .atoms
            .iter()
            .filter_map(|atom| match atom.fact {
                Fact::Step {
                    var: child,
                    parent,
                    deep: false,
                    ..
                } if parent == var && !atom.in_predicate => Some(child),
                _ => None,
            });
        let below = self.column(children.next_back().ok_or(Unprintable)?, clauses)?;
        let name = self.printer.names.bind(var);
        clauses.push(Clause::Whole(format!("let {name} := {below}/..")));
        Ok(name)
    }
}
