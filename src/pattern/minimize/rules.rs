//! The polynomial stage: lower, chase, simulate, prune.

use super::explain;
use super::priority::priorities;
use super::prune::{Reason, Removal, edits, prune, removed_span};
use super::work::{Halt, Work, shows_facts};
use crate::base::answer::ChangeKind;
use crate::base::error::Error;
use crate::base::limits::PATTERN_NODES;
use crate::base::span::Span;
use crate::engine::Run;
use crate::pattern::tree::chase::Chased;
use crate::pattern::tree::forest::{Cut, Forest, NodeId};
use crate::pattern::tree::lower::Lowering;
use crate::pattern::tree::simulation::Simulation;
use crate::pattern::tree::terms::{PROVED_NODES, Wording, excerpt};
use crate::syntax::xpath::ast::Expr;

/// What the rules derived of the current text.
pub(super) struct Derived<'a> {
    pub forest: &'a Forest<'a>,
    pub chased: Chased<'a>,
    pub simulation: Simulation,
}

impl Work<'_> {
    /// Removes all that the rules can.
    pub fn apply_rules(&mut self) -> Result<(), Halt> {
        while self.rules_round()? {}
        Ok(())
    }

    /// The patterns of the current text, and the root of one that every answer needs a match of.
    pub fn lower<'e>(&self, expr: &'e Expr) -> Result<(Forest<'e>, Option<NodeId>), Halt> {
        let mut lowering = Lowering::new(self.typing(), self.setting.budget, true);
        let root = lowering.expression(expr, self.need(), self.policy.focus)?;
        Ok((lowering.finish(), root))
    }

    pub fn derive<'f>(&self, forest: &'f Forest) -> Result<Derived<'f>, Halt>
    where
        Self: 'f,
    {
        let run = self.setting.run();
        let run = Run {
            proofs: run.proofs && forest.nodes.len() <= PROVED_NODES,
            ..run
        };
        let mut sought = forest.subtrees(|_, node| node.cut.is_some());
        if forest.nodes.len() > PATTERN_NODES && sought.contains(&true) {
            let message = format!("the query has more than {PATTERN_NODES} steps and conditions");
            return Err(Halt::Refused(Error::limit(message)));
        }
        if shows_facts(self.setting) && forest.nodes.len() <= PROVED_NODES {
            sought.fill(true);
        }
        let chased = Chased::of(forest, &sought, self.setting.knowledge, self, run)?;
        let simulation = Simulation::of(&chased, &sought, self, run)?;
        Ok(Derived {
            forest,
            chased,
            simulation,
        })
    }

    /// Returns whether another round may find more.
    fn rules_round(&mut self) -> Result<bool, Halt> {
        let expr = self.expr.clone();
        let (forest, root) = self.lower(&expr)?;
        let derived = self.derive(&forest)?;
        let impossible = derived.chased.impossible();
        if !impossible.is_empty() {
            let needed = forest.subtrees(|id, _| Some(id) == root);
            if let Some(&step) = impossible.iter().find(|&&step| needed[step as usize]) {
                let name = excerpt(self.text(step, forest.node(step).span));
                let proof = explain::proof_of_impossible(step, &derived, self);
                self.become_empty(&format!("the constraints allow no `{name}`"), proof);
                return Ok(false);
            }
            if self.policy.only_redundant {
                return Ok(false);
            }
        }
        let pruning = prune(&forest, &derived.simulation);
        if pruning.removals.is_empty() {
            return Ok(false);
        }
        let edits = edits(&pruning.removals, &forest, self.typing(), self.draft.text());
        let Some((draft, pruned)) = self.attempt(edits) else {
            return Ok(false);
        };
        let version = self.setting.options.xpath;
        if self.keeps_priority() && priorities(&expr, version) != priorities(&pruned, version) {
            self.rules_were_held_back = true;
            return Ok(false);
        }
        for &removal in &pruning.removals {
            let span = removed_span(removal.branch, &forest);
            let message = format!(
                "removed `{}`: {}",
                self.quote(span),
                self.reason(removal, &forest)
            );
            self.report(ChangeKind::Predicate, span, message);
            explain::removal(removal, &derived, self);
        }
        self.adopt(draft, pruned);
        Ok(pruning.may_find_more)
    }

    fn reason(&self, removal: Removal, forest: &Forest) -> String {
        let parent = || {
            let parent = forest
                .node(removal.branch)
                .parent
                .map(|parent| forest.node(parent));
            match parent.filter(|parent| parent.parent.is_some() && parent.narrowed_after == 0) {
                Some(parent) => format!("`{}`", self.quote(parent.span)),
                None => "such node".to_owned(),
            }
        };
        match removal.reason {
            Reason::CoveredBy(cover) => {
                format!("`{}` implies it", self.quote(written(cover, forest)))
            }
            Reason::AlwaysThere => format!("every {} has it", parent()),
            Reason::BroughtAlong => {
                format!("the other branches of the {} bring it along", parent())
            }
        }
    }
}

/// The text of a branch.
pub(super) fn written(branch: NodeId, forest: &Forest) -> Span {
    match forest.node(branch).cut {
        Some(Cut::Conjunct { .. }) => removed_span(branch, forest),
        _ => forest.node(branch).extent,
    }
}
