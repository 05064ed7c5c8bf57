//! Loads templates and Schematron rules into `ranking.dl`, and reads back who beats whom.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::names::respell;
use super::{Asker, Numbering};
use crate::base::answer::Proof;
use crate::base::options::XPathVersion;
use crate::engine::{Facts, Model, Stop, registry};
use crate::lint::checks::is_sound;
use crate::lint::find::{Declaration, Mode, Site, SiteId, Statics, Template, Unit};
use crate::lint::finding::quote;
use crate::lint::source::Place;
use crate::pattern::minimize::priority::{branches, default_priority};
use crate::syntax::xpath::ast::*;

/// One branch of a template's pattern, or of a Schematron rule's context.
pub(crate) struct Branch<'a> {
    pub unit: usize,
    pub id: SiteId,
    pub site: &'a Site,
    pub expr: &'a Expr,
    /// None in Schematron.
    pub template: Option<&'a Template>,
    pub priority: f64,
}

impl Branch<'_> {
    pub fn place(&self) -> Place {
        self.site.place(self.expr.span)
    }

    pub fn quoted(&self) -> String {
        quote(self.expr.span.text(self.site.text()))
    }

    /// The branch as it must be written in another static context, if it can be.
    pub fn text_in(&self, statics: &Statics) -> Option<Cow<'_, str>> {
        let (own, source) = (&self.site.statics, self.site.text());
        let is_alike =
            own.versions == statics.versions || !self.expr.span.text(source).contains('[');
        is_alike.then(|| respell(self.expr, source, &own.namespaces, &statics.namespaces))
    }
}

pub(crate) struct Ranking<'a> {
    pub branches: Vec<Branch<'a>>,
    /// By branch: for each mode and each stylesheet that has it, the branches that take its nodes.
    pub contests: Vec<BTreeSet<Vec<usize>>>,
    /// A later and an earlier branch of one priority, with the branches that beat the later.
    pub ties: BTreeMap<(usize, usize), BTreeSet<usize>>,
    /// The patterns, by unit and site, whose branches rank on both sides of a rival.
    pub rank_matters: FxHashSet<(usize, SiteId)>,
    /// The patterns of the templates that may run `xsl:next-match`.
    pub hands_on: FxHashSet<(usize, SiteId)>,
    /// By rule, its branch.
    rules: Vec<usize>,
    /// By number, the unit and the pattern of each template.
    templates: Vec<(usize, Option<SiteId>)>,
    modes: Vec<String>,
    targets: Numbering<String>,
    model: Model,
}

impl<'a> Ranking<'a> {
    /// The units are the modules of one stylesheet, or one Schematron schema.
    pub fn of(units: &[&'a Unit], asker: &Asker) -> Result<Self, Stop> {
        let mut loader = Loader {
            ranking: Self {
                branches: Vec::new(),
                contests: Vec::new(),
                ties: BTreeMap::new(),
                rank_matters: FxHashSet::default(),
                hands_on: FxHashSet::default(),
                rules: Vec::new(),
                templates: Vec::new(),
                modes: Vec::new(),
                targets: Numbering::default(),
                model: Model::default(),
            },
            facts: Facts::default(),
            entries: Vec::new(),
            by_template: Vec::new(),
        };
        loader.load(units);
        let Loader {
            mut ranking,
            facts,
            entries,
            ..
        } = loader;
        ranking.model = registry::RANKING.run(
            &facts,
            &|column: &str, value| ranking.describe(column, value),
            asker.run(),
        )?;
        ranking.read_back(&entries);
        Ok(ranking)
    }

    fn read_back(&mut self, entries: &[[u32; 2]]) {
        let branch = |rule: u32| self.rules[rule as usize];
        let mut winners: FxHashMap<[u32; 2], Vec<usize>> = FxHashMap::default();
        for &[winner, loser, mode] in self.model.tuples("takes_from") {
            winners
                .entry([loser, mode])
                .or_default()
                .push(branch(winner));
        }
        for &[later, earlier, mode] in self.model.tuples("ties_with") {
            let above = winners.get(&[later, mode]).into_iter().flatten();
            let priority = self.branches[branch(later)].priority;
            let above = above.filter(|&&it| self.branches[it].priority > priority);
            (self
                .ties
                .entry((branch(later), branch(earlier)))
                .or_default())
            .extend(above);
        }
        self.contests
            .resize_with(self.branches.len(), BTreeSet::new);
        for entry in entries {
            let mut winners = winners.remove(entry).unwrap_or_default();
            winners.sort_unstable();
            self.contests[branch(entry[0])].insert(winners);
        }
        let patterns = |relation| {
            let templates = self.model.tuples::<1>(relation).iter();
            let templates = templates.map(|&[template]| self.templates[template as usize]);
            templates
                .filter_map(|(unit, site)| Some((unit, site?)))
                .collect()
        };
        (self.rank_matters, self.hands_on) = (patterns("rank_matters"), patterns("hands_on"));
    }

    fn describe(&self, column: &str, value: u32) -> String {
        let value = value as usize;
        match column {
            "Rule" => {
                let branch = &self.branches[self.rules[value]];
                format!("{} (line {})", branch.quoted(), branch.place().line())
            }
            "Template" => format!("template {}", value + 1),
            "Mode" => self.modes[value].clone(),
            _ => self.targets.values[value].clone(),
        }
    }

    /// Why one branch takes the nodes of another, if proofs were recorded.
    pub fn proof(&self, winner: usize, loser: usize) -> Option<Proof> {
        let is_it = |tuple: &&[u32; 3]| {
            [tuple[0], tuple[1]].map(|it| self.rules[it as usize]) == [winner, loser]
        };
        let tuple = self.model.tuples("takes_from").iter().find(is_it)?;
        (self.model).proof("takes_from", tuple, &|column: &str, value| {
            self.describe(column, value)
        })
    }
}

struct Loader<'a> {
    ranking: Ranking<'a>,
    facts: Facts,
    /// Each rule with each of its modes.
    entries: Vec<[u32; 2]>,
    /// By template, its branches.
    by_template: Vec<std::ops::Range<usize>>,
}

impl<'a> Loader<'a> {
    fn load(&mut self, units: &[&'a Unit]) {
        let mut templates = Vec::new();
        let mut numbers = FxHashMap::default();
        for (index, unit) in units.iter().enumerate() {
            for (position, declaration) in unit.declarations.iter().enumerate() {
                if let Declaration::Template(template) = declaration {
                    let pattern = template.pattern.filter(|_| !template.is_uncertain);
                    numbers.insert(
                        (index, position),
                        self.add(index, unit, pattern, Some(template), 0.0),
                    );
                    templates.push((*unit, template));
                }
            }
        }
        self.calls(&templates);
        let mut groups = Vec::new();
        for level in levels(units) {
            let members = level.iter().map(|it| numbers[it]);
            groups.push(members.collect::<Vec<_>>());
        }
        for (index, unit) in units.iter().enumerate() {
            for rules in &unit.patterns {
                let rules = rules.iter().enumerate();
                groups.push(
                    rules
                        .map(|(at, &id)| self.add(index, unit, Some(id), None, -(at as f64)))
                        .collect(),
                );
            }
        }
        let mut priorities: Vec<f64> = self.ranking.branches.iter().map(|it| it.priority).collect();
        priorities.sort_by(f64::total_cmp);
        priorities.dedup();
        groups
            .iter()
            .for_each(|group| self.group(group, &priorities));
    }

    /// Numbers a template or a Schematron rule, and lists its branches.
    fn add(
        &mut self,
        unit: usize,
        of: &'a Unit,
        id: Option<SiteId>,
        template: Option<&'a Template>,
        priority: f64,
    ) -> usize {
        let first = self.ranking.branches.len();
        if let Some((id, site)) = id
            .map(|id| (id, &of.sites[id]))
            .filter(|(_, site)| is_sound(site))
        {
            let all = site.expr().map(branches).unwrap_or_default();
            self.ranking
                .branches
                .extend(all.into_iter().map(|expr| Branch {
                    unit,
                    id,
                    site,
                    expr,
                    template,
                    priority: template.map_or(priority, |template| {
                        (template.priority)
                            .unwrap_or_else(|| default_priority(expr, site.statics.versions[0]))
                    }),
                }));
        }
        self.by_template.push(first..self.ranking.branches.len());
        self.ranking.templates.push((unit, id));
        self.by_template.len() - 1
    }

    fn calls(&mut self, templates: &[(&Unit, &Template)]) {
        let mut named: FxHashMap<_, Vec<u32>> = FxHashMap::default();
        for (number, (_, template)) in (0..).zip(templates) {
            template
                .name
                .iter()
                .for_each(|name| named.entry(name).or_default().push(number));
        }
        for (number, (unit, template)) in (0..).zip(templates) {
            let version = |site: &Site| site.statics.versions != [XPathVersion::V1_0];
            let has_instruction = unit.sites.first().is_none_or(version);
            let is_in_sight = template.calls.iter().all(|name| named.contains_key(name));
            if template.has_next_match || has_instruction && !is_in_sight {
                self.facts.add("has_next_match", [number]);
            }
            let callees = template.calls.iter().filter_map(|name| named.get(name));
            self.facts.extend(
                "calls_template",
                callees.flatten().map(|&callee| [number, callee]),
            );
        }
    }

    /// Templates of one import precedence in their order, or the rules of one pattern.
    fn group(&mut self, templates: &[usize], priorities: &[f64]) {
        let members = templates
            .iter()
            .flat_map(|&it| self.by_template[it].clone());
        let mut modes = Numbering::default();
        members
            .flat_map(|it| modes_of(&self.ranking.branches[it]))
            .for_each(|mode| {
                modes.number(mode);
            });
        let first_mode = self.ranking.modes.len() as u32;
        self.ranking
            .modes
            .extend(modes.values.iter().map(|mode| match mode {
                Mode::Unnamed => "#default".to_owned(),
                Mode::Named(name) => name.to_string(),
                Mode::All => "#all".to_owned(),
            }));
        let rank = |priority: f64| priorities.partition_point(|&it| it < priority) as u32;
        for (position, &template) in (0..).zip(templates) {
            let members = self.by_template[template].clone();
            let ranks = members
                .clone()
                .map(|it| rank(self.ranking.branches[it].priority));
            let ranks: BTreeSet<u32> = ranks.collect();
            if let Some(&lowest) = ranks.first().filter(|_| ranks.len() > 1) {
                self.facts.add("lowest_priority", [template as u32, lowest]);
            }
            for member in members {
                let (branch, rule) = (
                    &self.ranking.branches[member],
                    self.ranking.rules.len() as u32,
                );
                self.ranking.rules.push(member);
                self.facts.add("rule_of", [rule, template as u32]);
                self.facts
                    .add("rule_rank", [rule, rank(branch.priority), position]);
                let target = target(branch.expr).map(|it| self.ranking.targets.number(it));
                let own = modes_of(branch);
                let own: BTreeSet<u32> = match own.contains(&Mode::All) {
                    true => (0..modes.values.len() as u32).collect(),
                    false => own.iter().filter_map(|it| modes.known(&it)).collect(),
                };
                for mode in own.into_iter().map(|mode| first_mode + mode) {
                    self.entries.push([rule, mode]);
                    match target {
                        Some(target) => self.facts.add("rule_for_name", [rule, mode, target]),
                        None => self.facts.add("rule_for_any", [rule, mode]),
                    }
                }
            }
        }
    }
}

fn modes_of<'a>(branch: &Branch<'a>) -> &'a [Mode] {
    branch
        .template
        .map_or(&[Mode::Unnamed], |template| &template.modes)
}

/// The kind and the local name of all that a branch matches, if they are fixed.
fn target(branch: &Expr) -> Option<String> {
    let Some(last) = branch.as_path()?.steps.last() else {
        return Some("/".to_owned());
    };
    Some(match last.axis_and_test()? {
        (Axis::Namespace, _) => return None,
        (axis, NodeTest::Name(QName { local, .. }) | NodeTest::WithLocal(local)) => {
            format!("{}{local}", if axis == Axis::Attribute { "@" } else { "" })
        }
        (_, NodeTest::Kind(KindTest::Text)) => "text()".to_owned(),
        (_, NodeTest::Kind(KindTest::Comment)) => "comment()".to_owned(),
        (_, NodeTest::Kind(KindTest::ProcessingInstruction(_))) => {
            "processing-instruction()".to_owned()
        }
        _ => return None,
    })
}

/// For each module that is imported or that nothing includes: the templates of it and of its
/// includes, in order, by unit and position. A module that is included twice counts the last time.
fn levels(units: &[&Unit]) -> Vec<Vec<(usize, usize)>> {
    let index: FxHashMap<_, _> = (units.iter().enumerate())
        .map(|(index, unit)| (Arc::as_ptr(&unit.files[0]), index))
        .collect();
    let module = |declaration: &Declaration| match declaration {
        Declaration::Module(it) => Some((*index.get(&Arc::as_ptr(&it.file))?, it.is_included)),
        Declaration::Template(_) => None,
    };
    let references = units
        .iter()
        .flat_map(|unit| &unit.declarations)
        .filter_map(module);
    let references: FxHashSet<_> = references.collect();
    let is_top =
        |&unit: &usize| references.contains(&(unit, false)) || !references.contains(&(unit, true));
    let level = |top: usize| {
        let all = |unit: usize| (0..units[unit].declarations.len()).map(move |at| (unit, at));
        let (mut level, mut seen) = (Vec::new(), FxHashSet::from_iter([top]));
        let mut pending: Vec<_> = all(top).collect();
        while let Some((unit, at)) = pending.pop() {
            match &units[unit].declarations[at] {
                Declaration::Template(_) => level.push((unit, at)),
                other => match module(other) {
                    Some((included, true)) if seen.insert(included) => {
                        pending.extend(all(included))
                    }
                    _ => {}
                },
            }
        }
        level.reverse();
        level
    };
    (0..units.len()).filter(is_top).map(level).collect()
}
