//! Decides which variables of a block need names, and which fold into paths and predicates.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::fact::{Classes, Fact};
use super::super::form::*;
use super::super::vocabulary::Var;

/// A condition, with the paths that have been folded into it.
#[derive(Debug)]
pub(super) struct Check {
    pub subject: Subject,
    /// Where each of its paths now starts, and whether more steps may be put in front.
    heads: Vec<(Var, bool)>,
    names: Vec<Var>,
    pub focus: Option<Var>,
    /// The index of its first atom.
    pub position: usize,
    in_predicate: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Subject {
    /// The atom with this index.
    Atom(usize),
    /// The path to this variable selects something.
    Exists(Var),
}

/// Named variables that need only exist, with the conditions that connect them.
#[derive(Debug, Default)]
pub(super) struct Component {
    pub variables: Vec<Var>,
    pub checks: Vec<usize>,
    /// The looping variables that it reads.
    pub needs: Vec<Var>,
    pub position: usize,
}

/// A member of a component.
struct Part {
    position: usize,
    variable: Option<Var>,
    check: Option<usize>,
    /// The named variables that it reads.
    reads: Vec<Var>,
}

pub(super) struct Plan<'b, 'a> {
    pub block: &'b Block<'a>,
    /// The index of the atom that binds each variable.
    pub binders: FxHashMap<Var, usize>,
    pub checks: Vec<Check>,
    pub predicates: FxHashMap<Var, Vec<usize>>,
    pub named: FxHashSet<Var>,
    /// The checks that are in no predicate.
    open: Vec<usize>,
    /// Every variable has a name, and every atom stays in its place.
    pub is_flat: bool,
}

impl Check {
    fn of(index: usize, atom: &Atom) -> Option<Self> {
        let heads = match (&atom.fact, &atom.text) {
            (Fact::Equal(one, other), _) => vec![(*one, true), (*other, true)],
            (Fact::Same(one, other), _) => vec![(*one, false), (*other, false)],
            (Fact::Holds { .. }, Text::Comparison(_, operands)) => {
                let head = |operand: &Operand| match *operand {
                    Operand::Variable(var) => Some((var, true)),
                    Operand::Single(var) => Some((var, false)),
                    Operand::Term(_) => None,
                };
                operands.iter().filter_map(head).collect()
            }
            (Fact::Holds { .. }, _) => Vec::new(),
            _ => return None,
        };
        let mut check = Self {
            heads,
            ..Self::new(Subject::Atom(index), index, atom)
        };
        check.take_in(atom);
        Some(check)
    }

    fn new(subject: Subject, position: usize, atom: &Atom) -> Self {
        Self {
            subject,
            heads: Vec::new(),
            names: Vec::new(),
            focus: None,
            position,
            in_predicate: atom.in_predicate,
        }
    }

    fn take_in(&mut self, atom: &Atom) {
        for embedded in atom.embedded() {
            self.names.extend(&embedded.names);
            self.focus = self.focus.or(embedded.focus);
        }
    }

    fn variables(&self) -> impl Iterator<Item = Var> {
        self.heads
            .iter()
            .map(|(head, _)| *head)
            .chain(self.names.iter().copied())
            .chain(self.focus)
    }

    fn can_take(&self, var: Var, binder: &Fact) -> bool {
        let mut starting = self.heads.iter().filter(|(head, _)| *head == var);
        let is_open = starting
            .next()
            .is_some_and(|(_, is_open)| *is_open || matches!(binder, Fact::Column { .. }));
        is_open && starting.next().is_none() && self.focus != Some(var)
    }
}

impl<'b, 'a> Plan<'b, 'a> {
    pub fn flat(block: &'b Block<'a>) -> Self {
        let atoms = || block.atoms.iter().enumerate();
        let binders: FxHashMap<Var, usize> = atoms()
            .filter_map(|(index, atom)| Some((atom.fact.binds()?, index)))
            .collect();
        let checks: Vec<Check> = atoms()
            .filter_map(|(index, atom)| Check::of(index, atom))
            .collect();
        let (named, open) = (
            binders.keys().copied().collect(),
            (0..checks.len()).collect(),
        );
        Self {
            block,
            binders,
            checks,
            predicates: FxHashMap::default(),
            named,
            open,
            is_flat: true,
        }
    }

    /// `wanted` must have names. `has_name` says which outer variables can be used in a predicate.
    /// All that can be is made a predicate of `bare`, and elsewhere only what was written as one.
    pub fn folded(
        block: &'b Block<'a>,
        wanted: &[Var],
        bare: Option<Var>,
        has_name: impl Fn(Var) -> bool,
    ) -> Self {
        let mut plan = Self {
            named: wanted.iter().copied().collect(),
            is_flat: false,
            ..Self::flat(block)
        };
        for atom in &block.atoms {
            let is_source = atom.fact.binds().is_some();
            let mentioned = atom.embedded().flat_map(|it| {
                it.names
                    .iter()
                    .copied()
                    .chain(it.focus.filter(|_| is_source))
            });
            plan.named
                .extend(mentioned.filter(|var| plan.binders.contains_key(var)));
        }
        let mut branches: FxHashMap<Var, usize> = FxHashMap::default();
        for (index, atom) in block.atoms.iter().enumerate().rev() {
            let Some(var) = atom.fact.binds() else {
                continue;
            };
            let leads_on = plan.fold(
                index,
                var,
                branches.get(&var).copied().unwrap_or(0),
                bare == Some(var),
                &has_name,
            );
            if let Some(parent) = atom.fact.parent().filter(|_| leads_on) {
                *branches.entry(parent).or_default() += 1;
            }
        }
        plan
    }

    pub fn binder(&self, var: Var) -> Option<&'b Atom<'a>> {
        self.binders
            .get(&var)
            .map(|&index| &self.block.atoms[index])
    }

    /// Settles one variable, from which `branches` paths lead to names. True if it leads to one.
    fn fold(
        &mut self,
        index: usize,
        var: Var,
        branches: usize,
        is_bare: bool,
        has_name: &impl Fn(Var) -> bool,
    ) -> bool {
        let atom = &self.block.atoms[index];
        let touching = self
            .open
            .iter()
            .copied()
            .filter(|&check| self.checks[check].variables().any(|it| it == var));
        let (mut local, shared): (Vec<usize>, Vec<usize>) =
            touching.partition(|&check| self.is_local(&self.checks[check], var, has_name));
        local.sort_by_key(|&check| self.checks[check].position);
        let can_take = |check: &usize| self.checks[*check].can_take(var, &atom.fact);
        if branches + shared.len() > 1 || !shared.iter().all(can_take) {
            self.named.insert(var);
        }
        let leads_on = self.named.contains(&var) || branches > 0;
        if self.named.contains(&var) && !is_bare {
            local.truncate(
                local
                    .iter()
                    .take_while(|&&check| self.checks[check].in_predicate)
                    .count(),
            );
        }
        if !leads_on {
            let carrier = shared
                .first()
                .copied()
                .or_else(|| local.pop_if(|last| can_take(last)));
            self.lengthen(carrier, index, var);
        }
        self.open.retain(|check| !local.contains(check));
        self.predicates.insert(var, local);
        leads_on
    }

    /// Whether the check can be a predicate on the step of `var`.
    fn is_local(&self, check: &Check, var: Var, has_name: &impl Fn(Var) -> bool) -> bool {
        let takes_predicates = match (&self.block.keys, self.binder(var).map(|atom| &atom.fact)) {
            (Keys::Items { key, modifiers, .. }, _) if *key == var => modifiers.is_empty(),
            (_, binder) => !matches!(binder, Some(Fact::Value { .. })),
        };
        takes_predicates
            && check.focus.is_none_or(|focus| focus == var)
            && check
                .names
                .iter()
                .all(|name| !self.binders.contains_key(name))
            && check.heads.iter().all(|&(head, _)| {
                head == var || !self.binders.contains_key(&head) && has_name(head)
            })
    }

    /// Puts the step of `var` in front of a path of the check, or of a new test for existence.
    fn lengthen(&mut self, check: Option<usize>, index: usize, var: Var) {
        let atom = &self.block.atoms[index];
        let check = check.unwrap_or_else(|| {
            self.open.push(self.checks.len());
            self.checks.push(Check {
                heads: vec![(var, true)],
                ..Check::new(Subject::Exists(var), index, atom)
            });
            self.checks.len() - 1
        });
        let check = &mut self.checks[check];
        check.heads.retain_mut(|(head, _)| {
            *head != var || atom.fact.parent().map(|parent| *head = parent).is_some()
        });
        check.take_in(atom);
        (check.position, check.in_predicate) = (check.position.min(index), atom.in_predicate);
    }

    /// The named variables that the path to `var` starts from or mentions.
    fn sources(&self, var: Var) -> Vec<Var> {
        let (mut found, mut pending) = (Vec::new(), vec![var]);
        while let Some(next) = pending.pop() {
            for read in self
                .binder(next)
                .into_iter()
                .flat_map(|atom| atom.fact.reads())
            {
                if self.named.contains(&read) {
                    found.push(read)
                } else {
                    pending.push(read)
                }
            }
        }
        found
    }

    /// Where the path to a named variable begins among the atoms.
    pub fn start(&self, var: Var) -> usize {
        let parent = |var: &Var| {
            self.binder(*var)?
                .fact
                .parent()
                .filter(|it| self.binders.contains_key(it) && !self.named.contains(it))
        };
        std::iter::successors(Some(var), parent)
            .last()
            .map_or(0, |first| self.binders[&first])
    }

    /// The named variables that must be looped over to bind `wanted`, in order.
    pub fn loops(&self, wanted: &[Var]) -> Vec<Var> {
        let mut needed: FxHashSet<Var> = wanted.iter().copied().collect();
        let mut loops = Vec::new();
        for var in self
            .block
            .atoms
            .iter()
            .rev()
            .filter_map(|atom| atom.fact.binds())
        {
            if needed.contains(&var) || self.is_flat && !loops.is_empty() {
                needed.extend(self.sources(var));
                loops.push(var);
            }
        }
        loops.reverse();
        loops
    }

    fn parts(&self, loops: &[Var]) -> Vec<Part> {
        let bound = self.block.atoms.iter().filter_map(|atom| atom.fact.binds());
        let variables = bound.filter(|var| self.named.contains(var) && !loops.contains(var));
        let of_variable = |var| Part {
            position: self.start(var),
            variable: Some(var),
            check: None,
            reads: self.sources(var),
        };
        let of_check = |&check: &usize| {
            let reads = self.checks[check]
                .variables()
                .filter(|var| self.named.contains(var))
                .collect();
            Part {
                position: self.checks[check].position,
                variable: None,
                check: Some(check),
                reads,
            }
        };
        let mut parts: Vec<Part> = variables
            .map(of_variable)
            .chain(self.open.iter().map(of_check))
            .collect();
        parts.sort_by_key(|part| part.position);
        parts
    }

    /// All that is not looped over, in independent components, in order.
    pub fn components(&self, loops: &[Var]) -> Vec<Component> {
        let parts = self.parts(loops);
        let index_of: FxHashMap<Var, u32> = parts
            .iter()
            .zip(0..)
            .filter_map(|(part, index)| Some((part.variable?, index)))
            .collect();
        let first_variable = index_of.values().copied().min().filter(|_| self.is_flat);
        let mut connected = Classes::default();
        for (part, index) in parts.iter().zip(0..) {
            let read = part
                .reads
                .iter()
                .filter_map(|var| index_of.get(var).copied());
            read.chain(first_variable.filter(|&first| first < index))
                .for_each(|other| _ = connected.join(index, other));
        }
        let mut components: Vec<Component> = Vec::new();
        let mut numbers: FxHashMap<u32, usize> = FxHashMap::default();
        for (part, index) in parts.into_iter().zip(0..) {
            let number = *numbers
                .entry(connected.find(index))
                .or_insert(components.len());
            if number == components.len() {
                components.push(Component {
                    position: part.position,
                    ..Component::default()
                });
            }
            let component = &mut components[number];
            component
                .needs
                .extend(part.reads.into_iter().filter(|var| loops.contains(var)));
            component.variables.extend(part.variable);
            component.checks.extend(part.check);
        }
        components
            .iter_mut()
            .for_each(|it| it.variables.sort_by_key(|var| self.binders[var]));
        components
    }

    /// Whether each atom that may fail comes, in `order`, after all that came before it.
    pub fn keeps_guards(&self, order: &[usize]) -> bool {
        let mut is_done = vec![false; self.block.atoms.len()];
        let mut done_in_a_row = 0;
        order.iter().all(|&index| {
            is_done[index] = true;
            done_in_a_row += is_done[done_in_a_row..]
                .iter()
                .take_while(|&&done| done)
                .count();
            !self.block.atoms[index].may_fail || done_in_a_row > index
        })
    }
}
