//! All that is known, written out. No question needs this much, so it is derived on request.

use std::collections::BTreeSet;

use super::Knowledge;
use super::builder::about_exact_names;
use super::closure::Closure;
use super::constraint::{Constraint, NodeName};
use super::implied::{Extent, Implied};
use crate::base::budget::Budget;
use crate::base::error::Result;
use crate::base::name::{Namespaces, unbound_prefix};
use crate::engine::registry::SCHEMA;
use crate::engine::{Run, Stop, UserRules};

#[derive(Debug, Default)]
pub(crate) struct Listing {
    constraints: BTreeSet<Constraint>,
    empty: BTreeSet<NodeName>,
    /// What the constraint syntax cannot say.
    pub schema: Implied,
    /// Why only what questions use is listed, if that is so.
    pub cut_short: Option<String>,
}

impl Listing {
    fn of(closure: &Closure) -> Self {
        let empty = (0..closure.len() as u32).filter(|&id| closure.is_empty(id));
        Self {
            constraints: closure.constraints(),
            empty: empty.map(|id| closure.name(id).clone()).collect(),
            ..Self::default()
        }
    }
}

impl Knowledge {
    /// The stated and the derived constraints, each as a line of a constraint file.
    pub fn constraints(&self) -> Vec<String> {
        self.listing()
            .constraints
            .iter()
            .map(|it| it.spell(&self.namespaces))
            .collect()
    }

    /// The names that the constraints allow in no document.
    pub fn empty_names(&self) -> Vec<String> {
        self.listing()
            .empty
            .iter()
            .map(|name| name.spell(&self.namespaces))
            .collect()
    }

    /// The [`constraints`](Self::constraints) as a file, with the bindings of their prefixes.
    ///
    /// Comments say what else a schema implies: at most one child, children that exclude each other.
    pub fn to_constraint_file(&self) -> String {
        let (listing, scope) = (self.listing(), self.spelling_scope());
        let spell = |name: &NodeName| name.spell(&scope);
        let constraints = listing.constraints.iter().flat_map(Constraint::names);
        let commented = listing
            .schema
            .at_most_one
            .iter()
            .flatten()
            .chain(listing.schema.exclusions.iter().flatten());
        let names: Vec<_> = constraints.chain(commented).chain(&listing.empty).collect();
        let used: BTreeSet<_> = names.iter().map(|it| it.name.namespace.as_str()).collect();
        // Otherwise a reader's default namespace would claim the elements that have none.
        let has_element = |is_plain| {
            names
                .iter()
                .any(|it| !it.is_attribute && it.name.namespace.is_empty() == is_plain)
        };
        let no_default =
            (has_element(true) && has_element(false) && scope.uri("").is_none_or(str::is_empty))
                .then(|| "namespace = \"\"".to_owned());
        let is_needed = |&(prefix, uri): &(&str, &str)| {
            !uri.is_empty()
                && unbound_prefix(uri).is_none()
                && (prefix.is_empty() || used.contains(uri))
        };
        let bindings = scope.iter().filter(is_needed).map(|(prefix, uri)| {
            let quote = if uri.contains('"') { '\'' } else { '"' };
            let space = if prefix.is_empty() { "" } else { " " };
            format!("namespace{space}{prefix} = {quote}{uri}{quote}")
        });
        let empty = listing
            .empty
            .iter()
            .map(|name| format!("# no document has {}", spell(name)));
        let single = listing
            .schema
            .at_most_one
            .chunk_by(|one, other| one[0] == other[0])
            .map(|group| {
                let children: Vec<_> = group.iter().map(|[_, child]| spell(child)).collect();
                format!(
                    "# {} has at most one of each: {}",
                    spell(&group[0][0]),
                    children.join(", ")
                )
            });
        let exclusive = listing
            .schema
            .exclusions
            .chunk_by(|one, other| one[..2] == other[..2])
            .map(|group| {
                let others: Vec<_> = group.iter().map(|[_, _, other]| spell(other)).collect();
                format!(
                    "# {} with {} has no {}",
                    spell(&group[0][0]),
                    spell(&group[0][1]),
                    others.join(", ")
                )
            });
        let stated = listing.constraints.iter().map(|it| it.spell(&scope));
        no_default
            .into_iter()
            .chain(bindings)
            .chain(empty)
            .chain(stated)
            .chain(single)
            .chain(exclusive)
            .map(|line| line + "\n")
            .collect()
    }

    pub(crate) fn listing(&self) -> &Listing {
        self.listing
            .get_or_init(|| match self.listing_under_grammar() {
                Ok(Some(listing)) => listing,
                outcome => Listing {
                    cut_short: outcome.err().map(|error| {
                        format!("some of what the schema implies is left out: {error}")
                    }),
                    ..Listing::of(&self.closure)
                },
            })
    }

    fn listing_under_grammar(&self) -> Result<Option<Listing>> {
        let Some(schema) = self.derive_from_grammar(Budget::starting_now(self.timeout))? else {
            return Ok(None);
        };
        let stated = self
            .constraints
            .iter()
            .chain(about_exact_names(&schema.constraints, &self.constraints));
        let closure = Closure::of(
            stated,
            self.namespaces.clone(),
            &UserRules::default(),
            self.timeout,
        )?;
        match closure.cut_short {
            Some(stop) => Err(stop.error()),
            None => Ok(Some(Listing {
                schema,
                ..Listing::of(&closure)
            })),
        }
    }

    /// Runs the rule sets `schema` and `schema_places`, if there is a grammar.
    pub(crate) fn derive_from_grammar(&self, budget: Budget) -> Result<Option<Implied>> {
        let run = Run {
            rules: &self.rules,
            proofs: false,
            budget,
        };
        let derive =
            |grammar| Implied::by(grammar, Extent::Everything, &self.spelling_scope(), run);
        self.grammar
            .as_ref()
            .map(derive)
            .transpose()
            .map_err(Stop::error)
    }

    /// Whether `espalier facts` runs the schema's rules. For a large one it must be asked to.
    pub(crate) fn shows_schema_rules(&self, relations: &[&str]) -> bool {
        const FEW_TYPES: usize = 50;
        let is_small = self
            .grammar
            .as_ref()
            .is_some_and(|grammar| grammar.types.len() <= FEW_TYPES);
        (relations.is_empty() && is_small)
            || relations.iter().any(|relation| SCHEMA.declares(relation))
    }

    fn spelling_scope(&self) -> Namespaces {
        match &self.grammar {
            Some(grammar) => grammar.spelling_scope(&self.namespaces),
            None => self.namespaces.clone(),
        }
    }
}
