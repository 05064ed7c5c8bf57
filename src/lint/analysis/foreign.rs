//! Finds the expressions of a stylesheet whose context may lie outside the source document.

use rustc_hash::FxHashSet;

use super::{Asker, Numbering};
use crate::base::name::Name;
use crate::engine::{Facts, Stop, registry};
use crate::lint::find::{Flow, Mode, Site, SiteId, Source, Template, Unit};
use crate::pattern::minimize::priority::branches;
use crate::syntax::xpath::ast::*;

/// Standard functions that give nodes of some other tree.
const OPENERS: [&str; 17] = [
    "doc",
    "document",
    "collection",
    "parse-xml",
    "parse-xml-fragment",
    "json-to-xml",
    "analyze-string",
    "copy-of",
    "snapshot",
    "transform",
    "accumulator-before",
    "accumulator-after",
    "current-merge-group",
    "function-lookup",
    "apply",
    "load-xquery-module",
    "serialize",
];

/// The sites, each with the index of its unit. The units are the modules of one stylesheet.
pub(crate) fn foreign_sites(
    units: &[&Unit],
    asker: &Asker,
) -> Result<FxHashSet<(usize, SiteId)>, Stop> {
    let mut loader = Loader::default();
    let outside = loader.holder(0, &Source::Outside);
    loader.facts.add("other_tree", [outside]);
    for (index, unit) in units.iter().enumerate() {
        unit.flows.iter().for_each(|flow| loader.flow(index, flow));
        for mode in unit.templates().flat_map(|template| &template.modes) {
            loader.modes.number(mode.clone());
        }
    }
    for (index, unit) in units.iter().enumerate() {
        unit.templates()
            .for_each(|template| loader.template(index, unit, template));
        for (id, site) in unit.sites.iter().enumerate() {
            loader.site(index, id, site);
        }
    }
    let terms = |column: &str, value: u32| match column {
        "Holder" => format!("{:?}", loader.holders.values[value as usize].1),
        "Mode" => format!("{:?}", loader.modes.values[value as usize]),
        _ => loader.names.values[value as usize].clone(),
    };
    let mut run = asker.run();
    run.proofs = false;
    let model = registry::FOREIGN.run(&loader.facts, &terms, run)?;
    let holders = model.tuples::<1>("may_be_foreign").iter();
    let sites = holders.filter_map(|&[holder]| match loader.holders.values[holder as usize] {
        (unit, Source::ContextOf(site)) => Some((unit, site)),
        _ => None,
    });
    Ok(sites.collect())
}

#[derive(Default)]
struct Loader {
    facts: Facts,
    holders: Numbering<(usize, Source)>,
    modes: Numbering<Mode>,
    names: Numbering<String>,
}

impl Loader {
    fn holder(&mut self, unit: usize, source: &Source) -> u32 {
        let is_own = matches!(
            source,
            Source::Answers(_) | Source::ContextOf(_) | Source::Body(_) | Source::Local(..)
        );
        self.holders
            .number((if is_own { unit } else { 0 }, source.clone()))
    }

    fn pass(&mut self, unit: usize, from: &Source, to: &Source) {
        let tuple = [self.holder(unit, from), self.holder(unit, to)];
        self.facts.add("passes_nodes", tuple);
    }

    fn flow(&mut self, unit: usize, flow: &Flow) {
        match flow {
            Flow::Passes { from, to } => self.pass(unit, from, to),
            Flow::Applies { nodes, mode, name } => {
                let (nodes, number) = (self.holder(unit, nodes), self.modes.number(mode.clone()));
                match name {
                    _ if *mode == Mode::All => self.facts.add("applies_in_any_mode", [nodes]),
                    Some(name) => {
                        let name = self.names.number(name.clone());
                        self.facts.add("applies_to_name", [nodes, number, name]);
                    }
                    None => self.facts.add("applies_to_any", [nodes, number]),
                }
            }
        }
    }

    fn template(&mut self, index: usize, unit: &Unit, template: &Template) {
        let Some(pattern) = template.pattern.and_then(|site| unit.sites[site].expr()) else {
            return;
        };
        let body = self.holder(index, &Source::Body(template.body));
        let modes: Vec<u32> = match template.modes.contains(&Mode::All) {
            true => (0..self.modes.values.len() as u32).collect(),
            false => (template.modes.iter())
                .filter_map(|it| self.modes.known(it))
                .collect(),
        };
        for branch in branches(pattern) {
            let steps = branch.as_path().map_or(&[][..], |path| &path.steps);
            let name = match steps.last().and_then(Step::axis_and_test) {
                Some((Axis::Child, NodeTest::Name(name))) => {
                    Some(self.names.number(name.local.clone()))
                }
                _ => None,
            };
            let is_bare =
                matches!(steps, [step] if step.separator.is_none() && step.predicates.is_empty());
            for &mode in &modes {
                match name {
                    Some(name) => self.facts.add("template_for_name", [body, mode, name]),
                    None => self.facts.add("template_for_any", [body, mode]),
                }
                if let Some(name) = name.filter(|_| is_bare && !template.is_uncertain) {
                    self.facts.add("always_matched", [mode, name]);
                }
            }
        }
    }

    fn site(&mut self, unit: usize, id: SiteId, site: &Site) {
        let Some(expr) = site.expr() else {
            return;
        };
        let (context, answers) = (Source::ContextOf(id), Source::Answers(id));
        self.pass(unit, &context, &answers);
        self.origins(unit, site, expr, &answers);
        self.keys(unit, expr, &context);
    }

    /// Passes to `answers` all that the nodes of the value may come from, beside the context.
    fn origins(&mut self, unit: usize, site: &Site, expr: &Expr, answers: &Source) {
        let namespaces = &site.statics.namespaces;
        match &expr.kind {
            ExprKind::Path(path) => {
                let primaries = path.steps.iter().filter_map(Step::primary);
                return primaries.for_each(|it| self.origins(unit, site, it, answers));
            }
            ExprKind::Variable(name) => {
                self.variable(unit, site, name.as_attribute(namespaces), answers)
            }
            ExprKind::Call(call) => match call.name.standard_function(namespaces) {
                Some("key") if call.arguments.len() == 2 => return,
                Some(name) if !OPENERS.contains(&name) => {}
                _ => self.pass(unit, &Source::Outside, answers),
            },
            ExprKind::Postfix { .. } | ExprKind::FunctionReference { .. } => {
                self.pass(unit, &Source::Outside, answers);
            }
            _ => {}
        }
        let deeper = crate::base::budget::deeper;
        deeper(|| expr.for_each_child(|child| self.origins(unit, site, child.expr, answers)));
    }

    fn variable(&mut self, unit: usize, site: &Site, name: Name, answers: &Source) {
        let candidates = [
            (unit, Source::Local(site.body, name.clone())),
            (0, Source::Global(name)),
        ];
        let declared: Vec<u32> = candidates
            .iter()
            .filter_map(|it| self.holders.known(it))
            .collect();
        if declared.is_empty() {
            self.pass(unit, &Source::Outside, answers);
        }
        let answers = self.holder(unit, answers);
        self.facts
            .extend("passes_nodes", declared.into_iter().map(|it| [it, answers]));
    }

    /// `key()` looks in the tree of its focus.
    fn keys(&mut self, unit: usize, expr: &Expr, focus: &Source) {
        if let ExprKind::Call(Call { name, arguments }) = &expr.kind
            && name.local == "key"
        {
            let name = match arguments.first().map(|it| &it.kind) {
                Some(ExprKind::String(name)) => name.rsplit([':', '}']).next().map(str::to_owned),
                _ => None,
            };
            let tree = if arguments.len() == 2 {
                focus
            } else {
                &Source::Outside
            };
            self.pass(unit, tree, &Source::Key(name));
        }
        let is_indirect = match &expr.kind {
            ExprKind::FunctionReference { name, .. } => name.local == "key",
            ExprKind::Postfix { suffixes, .. } => (suffixes.iter())
                .any(|it| matches!(it, Suffix::Arrow(call) if call.name.local == "key")),
            _ => false,
        };
        if is_indirect {
            self.pass(unit, &Source::Outside, &Source::Key(None));
        }
        let stays = matches!(&expr.kind, ExprKind::Path(path) if path.steps[..].iter().all(|it| it.primary().is_none()));
        expr.for_each_child(|child| {
            let focus = if child.new_focus && !stays {
                &Source::Outside
            } else {
                focus
            };
            crate::base::budget::deeper(|| self.keys(unit, child.expr, focus));
        });
    }
}
