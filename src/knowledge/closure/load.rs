//! Constraints as the facts that the closure reads, and those facts in the user's terms.

use rustc_hash::FxHashMap;

use crate::base::name::Namespaces;
use crate::engine::{Facts, Terms};
use crate::knowledge::constraint::{Constraint, NodeName, Stated};
use crate::syntax::constraints::parse_name;

/// The numbers of names and lines.
#[derive(Debug, Default)]
pub(super) struct Vocabulary {
    pub names: Vec<NodeName>,
    pub ids: FxHashMap<NodeName, u32>,
    pub namespaces: Namespaces,
    origins: Vec<String>,
}

impl Vocabulary {
    pub fn new(namespaces: Namespaces) -> Self {
        Self {
            namespaces,
            ..Self::default()
        }
    }

    pub fn intern(&mut self, name: &NodeName) -> u32 {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        let id = self.names.len() as u32;
        self.names.push(name.clone());
        self.ids.insert(name.clone(), id);
        id
    }

    pub fn load(&mut self, stated: &Stated, facts: &mut Facts) {
        let line = self.origins.len() as u32;
        self.origins.push(stated.origin.clone());
        let names = stated.constraint.names();
        let ids: Vec<u32> = names.into_iter().map(|name| self.intern(name)).collect();
        let relation = match stated.constraint {
            Constraint::Child(..) => "stated_child",
            Constraint::Descendant(..) => "stated_descendant",
            Constraint::Subtype(..) => "stated_subtype",
            Constraint::CoOccurrence(..) => "stated_co_occurrence",
            Constraint::Parent(..) => "stated_parent",
            Constraint::Ancestor(..) => "stated_ancestor",
            Constraint::Sibling { .. } => return load_sibling(line, &ids, facts),
        };
        facts.add(relation, [line, ids[0], ids[1]]);
    }

    /// Completes `facts` with the list of all names.
    pub fn load_names(&self, facts: &mut Facts) {
        facts.extend("name", (0..self.names.len() as u32).map(|name| [name]));
    }
}

fn load_sibling(line: u32, ids: &[u32], facts: &mut Facts) {
    let [parent, ref present @ .., required] = *ids else {
        return;
    };
    // A name that is listed twice would make the list a loop with a short cut.
    let mut present = present.to_vec();
    present.sort_unstable();
    present.dedup();
    match *present {
        [] => facts.add("stated_child", [line, parent, required]),
        [only] => facts.add("stated_sibling", [line, parent, only, required]),
        [first, .., last] => {
            facts.add("list_start", [line, parent, first]);
            facts.extend(
                "list_next",
                present.windows(2).map(|it| [line, it[0], it[1]]),
            );
            facts.add("list_end", [line, last, required]);
        }
    }
}

/// The facts that say which name tests a node passes.
pub(super) fn subtypes_only(facts: &Facts) -> Facts {
    let mut kept = Facts::default();
    kept.extend("name", facts.tuples::<1>("name").iter().copied());
    kept.extend(
        "stated_subtype",
        facts.tuples::<3>("stated_subtype").iter().copied(),
    );
    kept
}

impl Terms for Vocabulary {
    fn constant(&self, column: &str, text: &str) -> Option<u32> {
        let written = parse_name(text).filter(|_| column == "Name")?;
        self.ids
            .get(&NodeName::resolve(written, &self.namespaces))
            .copied()
    }

    fn describe(&self, column: &str, value: u32) -> String {
        match column {
            "Line" => self.origins[value as usize].clone(),
            _ => self.names[value as usize].spell(&self.namespaces),
        }
    }
}
