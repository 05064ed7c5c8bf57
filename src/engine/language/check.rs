//! Checks users' rules: relations, arities, types and unbound variables.

use std::collections::{BTreeMap, BTreeSet};

use super::types::{Bound, Type, Types};
use super::{Atom, Comparison, Declaration, Literal, Rule, Source, Term, TermKind, nearest};
use crate::base::error::Error;
use crate::base::limits::{RELATION_COLUMNS, RULE_ERRORS};
use crate::base::span::Span;

/// What a user's files may use without declaring it.
pub(in crate::engine) struct Scope<'a> {
    pub relations: BTreeMap<&'a str, &'a Declaration>,
    pub types: BTreeSet<&'a str>,
    /// The ids that are taken.
    pub rule_ids: BTreeSet<&'a str>,
}

/// Marks the atoms of the users' own relations, and gives those relations with their types.
///
/// A relation is the user's if a file declares it, or derives it and the scope has none of its name.
pub(in crate::engine) fn check(
    sources: &mut [Source],
    scope: &Scope,
) -> Result<Vec<Declaration>, Vec<Error>> {
    let mut checker = Checker {
        scope,
        own: BTreeMap::new(),
        rule_ids: BTreeSet::new(),
        types: Types::default(),
        errors: Vec::new(),
    };
    for source in &*sources {
        (source.declarations.iter()).for_each(|it| checker.declare(source, it));
    }
    for source in &*sources {
        let heads = source.rules.iter().flat_map(|rule| &rule.heads);
        heads.for_each(|head| checker.declare_by_use(source, head));
    }
    for source in sources {
        let atoms = source.rules.iter_mut().flat_map(Rule::atoms_mut);
        atoms.for_each(|atom| atom.is_own = checker.own.contains_key(&atom.relation));
        (source.rules.iter()).for_each(|rule| checker.rule(source, rule));
    }
    checker.finish()
}

struct Checker<'a> {
    scope: &'a Scope<'a>,
    own: BTreeMap<String, (Declaration, Vec<Type>)>,
    rule_ids: BTreeSet<String>,
    types: Types,
    errors: Vec<Error>,
}

type Variables<'a> = BTreeMap<&'a str, Type>;

impl Checker<'_> {
    fn declare(&mut self, source: &Source, declaration: &Declaration) {
        let Declaration { name, span, .. } = declaration;
        let built_in = self.scope.relations.get(name.as_str());
        if declaration.is_lattice {
            self.report(
                source,
                "a lattice needs compiled rules; declare a `relation`",
                *span,
            );
        } else if built_in.is_some_and(|it| restates(declaration, it)) {
            return;
        } else if self.own.contains_key(name) {
            return self.report(source, format!("`{name}` is declared twice"), *span);
        }
        let mut columns = Vec::new();
        for (written, span) in &declaration.columns {
            let known = || self.scope.types.iter().copied();
            let bound = Bound::written(written, known()).unwrap_or_else(|| {
                let hint = nearest(written, known()).map_or("", |(_, name)| name);
                let message = format!("unknown type `{written}`; the nearest is `{hint}`");
                self.report(source, message, *span);
                Bound::Any
            });
            columns.push(self.types.fresh(bound));
        }
        self.add(source, declaration.clone(), columns);
    }

    fn declare_by_use(&mut self, source: &Source, head: &Atom) {
        let name = head.relation.as_str();
        if self.own.contains_key(name) || self.scope.relations.contains_key(name) {
            return;
        }
        // A slip in the name of a built-in relation must not silently make a new one.
        let slips = (name.len() / 6).min(3);
        if let Some((edits, known)) = nearest(name, self.scope.relations.keys().copied())
            && edits <= slips
        {
            let message = format!(
                "unknown relation `{name}`; the nearest is `{known}` (a new one needs a declaration)"
            );
            self.report(source, message, head.span);
        }
        let declaration = Declaration {
            name: name.to_owned(),
            span: head.span,
            columns: vec![Default::default(); head.terms.len()],
            ..Declaration::default()
        };
        let columns = head.terms.iter().map(|_| self.types.fresh(Bound::Any));
        let columns = columns.collect();
        self.add(source, declaration, columns);
    }

    fn add(&mut self, source: &Source, declaration: Declaration, columns: Vec<Type>) {
        if !(1..=RELATION_COLUMNS).contains(&columns.len()) && self.errors.len() < RULE_ERRORS {
            let message = format!("a relation has from 1 to {RELATION_COLUMNS} columns");
            let error = Error::limit(message).at(declaration.span);
            self.errors.push(source.place(error));
        }
        (self.own).insert(declaration.name.clone(), (declaration, columns));
    }

    fn rule(&mut self, source: &Source, rule: &Rule) {
        let id = rule.id.as_str();
        if !rule.sentence.is_empty()
            && (self.scope.rule_ids.contains(id) || !self.rule_ids.insert(rule.id.clone()))
        {
            self.report(source, format!("another rule has the id `{id}`"), rule.span);
        }
        let mut variables = Variables::new();
        for atom in rule.reads().chain(&rule.heads) {
            self.atom(source, atom, &mut variables);
        }
        for literal in &rule.body {
            if let Literal::Compare(left, comparison, right) = literal {
                self.comparison(source, [left, right], *comparison, &mut variables);
            }
        }
        self.bindings(source, rule);
    }

    fn atom<'r>(&mut self, source: &Source, atom: &'r Atom, variables: &mut Variables<'r>) {
        let name = atom.relation.as_str();
        let Some(columns) = self.columns(name) else {
            if self.errors.len() < RULE_ERRORS {
                let own = self.own.keys().map(String::as_str);
                let hint = nearest(name, self.scope.relations.keys().copied().chain(own));
                let hint = hint.map_or("", |(_, known)| known);
                let message = format!("unknown relation `{name}`; the nearest is `{hint}`");
                self.report(source, message, atom.span);
            }
            return;
        };
        let (wanted, found) = (columns.len(), atom.terms.len());
        if wanted != found {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("wrong arity: `{name}` has {wanted} column{plural}, not {found}");
            return self.report(source, message, atom.span);
        }
        for (position, (column, term)) in (1..).zip(columns.into_iter().zip(&atom.terms)) {
            let actual = self.type_of(term, variables);
            if let Err((wanted, found)) = self.types.unify(column, actual) {
                let term_text = term.span.text(&source.text);
                let message = format!(
                    "wrong type: column {position} of `{name}` holds {wanted}, but `{term_text}` is {found}"
                );
                self.report(source, message, term.span);
            }
        }
    }

    fn columns(&mut self, relation: &str) -> Option<Vec<Type>> {
        if let Some((_, columns)) = self.own.get(relation) {
            return Some(columns.clone());
        }
        let types = self.scope.relations.get(relation)?.types();
        let bounds = types.map(|name| Bound::Exact(name.to_owned()));
        Some(bounds.map(|bound| self.types.fresh(bound)).collect())
    }

    fn comparison<'r>(
        &mut self,
        source: &Source,
        [left, right]: [&'r Term; 2],
        comparison: Comparison,
        variables: &mut Variables<'r>,
    ) {
        let span = left.span.to(right.span);
        let (left, right) = (
            self.type_of(left, variables),
            self.type_of(right, variables),
        );
        let orders = !matches!(comparison, Comparison::Equal | Comparison::Unequal);
        if let Err((left, right)) = self.types.unify(left, right) {
            self.report(
                source,
                format!("wrong type: this compares {left} with {right}"),
                span,
            );
        } else if orders && self.types.bound(left).is_quoted() {
            let message = "wrong type: strings have no order; compare them with `==` or `!=`";
            self.report(source, message, span);
        } else if orders && self.types.bound(left) == Bound::Any {
            let number = self.types.fresh(Bound::number());
            let _ = self.types.unify(left, number);
        }
    }

    fn type_of<'r>(&mut self, term: &'r Term, variables: &mut Variables<'r>) -> Type {
        match &term.kind {
            TermKind::Variable(name) => {
                *(variables.entry(name)).or_insert_with(|| self.types.fresh(Bound::Any))
            }
            TermKind::Wildcard => self.types.fresh(Bound::Any),
            TermKind::Number(_) => self.types.fresh(Bound::number()),
            TermKind::Text(_) => self.types.fresh(Bound::Quoted),
        }
    }

    /// Every variable must get its value from an atom of the body that is not negated.
    fn bindings(&mut self, source: &Source, rule: &Rule) {
        let mut bound = BTreeSet::new();
        let mut needed: Vec<&Term> = rule.heads.iter().flat_map(|head| &head.terms).collect();
        for literal in &rule.body {
            match literal {
                Literal::Holds(atom) => bound.extend(atom.terms.iter().filter_map(Term::variable)),
                Literal::Lacks(atom) => {
                    needed.extend(atom.terms.iter().filter(|term| term.variable().is_some()));
                }
                Literal::Compare(left, _, right) => needed.extend([left, right]),
            }
        }
        for term in needed {
            let message = match &term.kind {
                TermKind::Wildcard => {
                    "`_` is unbound: it may stand only in an atom of the body".into()
                }
                TermKind::Variable(name) if bound.insert(name) => format!(
                    "unbound variable `{name}`: it is in no positive atom of the body (a string needs quotes)"
                ),
                _ => continue,
            };
            self.report(source, message, term.span);
        }
    }

    fn report(&mut self, source: &Source, message: impl Into<String>, span: Span) {
        if self.errors.len() < RULE_ERRORS {
            self.errors.push(source.error(message, span));
        }
    }

    fn finish(mut self) -> Result<Vec<Declaration>, Vec<Error>> {
        if !self.errors.is_empty() {
            (self.errors).sort_by_key(|it| (it.file().map(str::to_owned), it.offset()));
            return Err(self.errors);
        }
        let settle = |(mut declaration, types): (Declaration, Vec<Type>)| {
            for ((name, _), column) in declaration.columns.iter_mut().zip(types) {
                *name = self.types.bound(column).settled().to_owned();
            }
            declaration
        };
        Ok(self.own.into_values().map(settle).collect())
    }
}

/// Whether a declaration only repeats a built-in one, perhaps with `String` for `Name`.
fn restates(declaration: &Declaration, built_in: &Declaration) -> bool {
    let agree = |(written, known): (&str, &str)| {
        let bound = Bound::written(written, [known].into_iter());
        bound.is_some_and(|it| it.meet(&Bound::Exact(known.to_owned())).is_some())
    };
    declaration.columns.len() == built_in.columns.len()
        && declaration.types().zip(built_in.types()).all(agree)
}
