//! Users' own checks: rules that derive `finding` from the facts of `expression.dl`.

use super::Subject;
use crate::base::span::Span;
use crate::engine::{Facts, registry};
use crate::lint::analysis::Numbering;
use crate::lint::find::Site;
use crate::lint::finding::{Check, Finding, quote};
use crate::syntax::xpath::ast::*;

pub(super) fn check(Subject { site, asker, .. }: Subject) -> Vec<Finding> {
    let mut run = asker.run();
    let Some(expr) = site
        .expr()
        .filter(|_| !run.rules.deriving(&registry::EXPRESSION).is_empty())
    else {
        return Vec::new();
    };
    let mut loader = Loader {
        site,
        facts: Facts::default(),
        parts: Vec::new(),
        texts: Numbering::default(),
    };
    let whole = loader.expr(expr);
    loader.label("stands_in", whole, &site.slot);
    let terms = |column: &str, value: u32| match column {
        "Part" => {
            let span = loader.parts[value as usize];
            let place = site.place(span);
            let (_, column) = place.file.position(place.span.start);
            format!("{} (column {column})", quote(span.text(site.text())))
        }
        _ => loader.texts.values[value as usize].clone(),
    };
    run.proofs = true;
    let Ok(model) = registry::EXPRESSION.run(&loader.facts, &terms, run) else {
        asker.give_up();
        return Vec::new();
    };
    let found = model.user_facts("finding").filter_map(|fact| {
        let &[part, text] = fact.tuple else {
            return None;
        };
        let mut check = Check::warning("", "A check from a file of rules.");
        check.name = fact.rule().to_owned().into();
        let loaded = || loader.texts.values.get(text as usize).map(String::as_str);
        let message = model.text_from_rule(text).or_else(loaded)?;
        let mut finding = Finding::new(check, site, *loader.parts.get(part as usize)?, message);
        finding.proof = (asker.profile.explain)
            .then(|| model.proof("finding", fact.tuple, &terms))
            .flatten();
        Some(finding)
    });
    found.collect()
}

struct Loader<'a> {
    site: &'a Site,
    facts: Facts,
    parts: Vec<Span>,
    texts: Numbering<String>,
}

impl Loader<'_> {
    fn part(&mut self, span: Span) -> u32 {
        self.parts.push(span);
        self.parts.len() as u32 - 1
    }

    fn label(&mut self, relation: &'static str, part: u32, text: &str) {
        self.facts
            .add(relation, [part, self.texts.number(text.to_owned())]);
    }

    fn expr(&mut self, expr: &Expr) -> u32 {
        let expr = expr.unparenthesized();
        let (part, source) = (self.part(expr.span), self.site.text());
        match &expr.kind {
            ExprKind::Path(path) => return self.path(path, part),
            ExprKind::String(value) => self.label("literal", part, value),
            ExprKind::Number(number) => self.label("literal", part, &number.text),
            ExprKind::Variable(name) => self.label("variable_use", part, &name.to_string()),
            ExprKind::Call(Call { name, .. }) => {
                let standard = name.standard_function(&self.site.statics.namespaces);
                self.label("function_call", part, standard.unwrap_or(&name.to_string()));
            }
            ExprKind::Comparison(it) => self.label("operator", part, it.operator_span.text(source)),
            _ => {
                for (_, span) in expr.as_chain().iter().flat_map(|chain| &chain.operators) {
                    self.label("operator", part, span.text(source));
                }
            }
        }
        expr.for_each_child(|child| self.inner(child.expr, part));
        part
    }

    fn inner(&mut self, expr: &Expr, outer: u32) {
        let inner = self.expr(expr);
        self.facts.add("part_of", [inner, outer]);
    }

    fn path(&mut self, path: &Path, whole: u32) -> u32 {
        let mut before = None;
        for step in &path.steps {
            let part = match step.primary() {
                Some(primary) => self.expr(primary),
                None => self.part(step.head),
            };
            self.facts.add("part_of", [part, whole]);
            if let Some((axis, _)) = step.axis_and_test() {
                let test = match &step.kind {
                    StepKind::Axis { test_span, .. } => test_span.text(self.site.text()),
                    _ => "node()",
                };
                let [axis, test] = [axis.name(), test].map(|it| self.texts.number(it.to_owned()));
                self.facts.add("axis_step", [part, axis, test]);
            }
            match before.replace(part) {
                Some(before) => self.facts.add("step_before", [before, part]),
                None if path.is_absolute() => self.facts.add("from_root", [part]),
                None => {}
            }
            if step.follows_double_slash() {
                self.facts.add("after_double_slash", [part]);
            }
            step.predicates
                .iter()
                .for_each(|it| self.inner(&it.expr, part));
        }
        whole
    }
}
