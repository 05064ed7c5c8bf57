//! The NEXT form of a module, functional and logical.

use super::lower::Lowerer;
use super::module::{Prolog, units};
use super::print::{Logical, Printer};
use super::regroup::{for_each_chain, merge_groups, simplify};
use crate::base::answer::{Explanation, Rewrite};
use crate::base::budget::OutOfTime;
use crate::base::error::{Error, Result};
use crate::knowledge::setting::Setting;
use crate::syntax::splice::apply;
use crate::syntax::xpath::parse_xquery;

pub(super) fn normalize(query: &str, setting: Setting) -> Result<Rewrite> {
    let (rewrite, logical) = normal_form(query, setting)?;
    let lines = logical.lines();
    // The logical form goes in a comment, so that all of the output reads as one module.
    let listing: String = lines
        .iter()
        .map(|line| format!("\n   {}", line.replace("(:", "( :").replace(":)", ": )")))
        .collect();
    let query = if lines.is_empty() {
        rewrite.query
    } else {
        format!("{}\n(: logical form{listing}\n:)", rewrite.query.trim_end())
    };
    let explanation = setting.options.explain.then(|| Explanation {
        sentences: vec![format!("The normal form has {} blocks. `groupby [$x]` groups by identity, and `groupby $x` by value.", lines.len())],
        proof: None,
        dot: Some(logical.to_dot()),
    });
    Ok(Rewrite {
        query,
        explanation,
        ..rewrite
    })
}

pub(super) fn normal_form(query: &str, setting: Setting) -> Result<(Rewrite, Logical)> {
    let module = parse_xquery(query)?;
    let prolog = Prolog::of(&module, setting);
    if let Some(obstacle) = prolog.obstacle {
        return Err(Error::request(format!(
            "there is no normal form: {obstacle}"
        )));
    }
    let (mut edits, mut logical, mut size) = (Vec::new(), Logical::default(), 0);
    for unit in units(&module) {
        let mut lowerer = Lowerer::new(query, prolog.policy(true, false), setting.budget);
        let mut hole = unit
            .lower(&mut lowerer, &prolog, setting)
            .map_err(|OutOfTime| Error::limit(OutOfTime::REASON))?;
        simplify(&mut hole.term, &lowerer.vocabulary);
        for_each_chain(&mut hole.term, &mut merge_groups);
        size += hole.term.size();
        let mut printer = Printer::new(&lowerer, &[], setting.budget, false);
        printer.logical = Some(logical.clone());
        let printed = printer.edits(&hole).or_else(|_| {
            printer = Printer::new(&lowerer, &[], setting.budget, true);
            printer.logical = Some(logical);
            printer.edits(&hole)
        });
        edits.extend(printed.map_err(|_| {
            Error::limit("the normal form could not be printed within the time budget")
        })?);
        logical = printer.logical.unwrap_or_default();
    }
    Ok((
        Rewrite {
            query: apply(query, edits),
            size_before: module.size(),
            size,
            ..Rewrite::default()
        },
        logical,
    ))
}
