//! Chooses the one variable order that all BDDs of a proof share.
//!
//! A defined variable lies above everything in its definition, so defined variables come first,
//! the newest on top. For the others, a few candidate orders compete on a sample of the steps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Edition;
use super::derivation::Derivation;
use super::layout::Layout;
use crate::constraint::Var;
use crate::pbip::{Proof, Rule, Source, Step};

const SAMPLE: usize = 60;
/// The file's own order stands unless another is estimated to save this share.
const MARGIN: f64 = 0.03;

/// Sets the levels. `precedences` are pairs of variables whose order the user's own CNF has fixed.
pub fn choose(proof: &Proof, layout: &mut Layout, precedences: &[(Var, Var)]) {
    let defined = proof.steps.iter().rev().filter_map(|step| match step.rule {
        Rule::Define { var, .. } => Some(var),
        _ => None,
    });
    let defined: Vec<Var> = defined.collect();
    let mut by_number: Vec<Var> = (0..proof.names.len()).map(Var::new).collect();
    by_number.sort_by_key(|var| layout.var(*var));
    let levels = |first: &[Var]| levels(defined.iter().chain(first).chain(&by_number), by_number.len());
    let fixed = (!precedences.is_empty()).then(|| levels(&respecting(precedences, &by_number)));
    let as_named = (layout.edition > Edition::First).then(|| as_named(proof, precedences)).flatten();
    if let (Some(fixed), None) = (&fixed, &as_named) {
        layout.levels = fixed.clone();
        return;
    }
    let derivations: Vec<_> = proof
        .steps
        .iter()
        .filter(|step| matches!(step.rule, Rule::Sum(_) | Rule::Quotient(..) | Rule::Implied(_)))
        .collect();
    let sample = derivations.iter().rev().step_by(derivations.len().div_ceil(SAMPLE).max(1));
    let sample: Vec<_> = sample.filter_map(|step| Derivation::of(step, &proof.steps)).collect();
    let mut scope = layout.scope();
    let mut cost = |layout: &Layout| sample.iter().map(|step| step.estimate(layout, &mut scope)).sum::<f64>();
    let is_free = fixed.is_none();
    layout.levels = fixed.unwrap_or_else(|| levels(&[]));
    if sample.is_empty() {
        return;
    }
    let mut least = cost(layout) * (1.0 - MARGIN);
    let firsts = is_free.then(|| [by_falling_coefficient(proof), by_summands(proof, true), by_summands(proof, false)]);
    for candidate in firsts.iter().flatten().map(|first| levels(first)).chain(as_named) {
        let before = std::mem::replace(&mut layout.levels, candidate);
        if layout.levels == before {
            continue;
        }
        match cost(layout) {
            bytes if bytes < least => least = bytes,
            _ => layout.levels = before,
        }
    }
}

/// The order in which a PBIP file names its variables, if it can serve. Our own files state theirs so.
fn as_named(proof: &Proof, precedences: &[(Var, Var)]) -> Option<Vec<u32>> {
    let is_in_place = |step: &Step| match &step.rule {
        Rule::Define { var, body } => body.lits().iter().all(|lit| *var < lit.var()),
        Rule::Input(source) => matches!(source, Source::Clauses(_)),
        _ => true,
    };
    let serves = proof.steps.iter().all(is_in_place) && precedences.iter().all(|(above, below)| above < below);
    serves.then(|| (0..proof.names.len() as u32).collect())
}

/// Each variable's place at its first mention.
pub fn levels<'v>(order: impl Iterator<Item = &'v Var>, variables: usize) -> Vec<u32> {
    let (mut levels, mut next) = (vec![u32::MAX; variables], 0);
    for var in order {
        if levels[var.index()] == u32::MAX {
            (levels[var.index()], next) = (next, next + 1);
        }
    }
    levels
}

/// A topological order, as near to `preferred` as may be. Variables on a cycle are left out.
fn respecting(precedences: &[(Var, Var)], preferred: &[Var]) -> Vec<Var> {
    let rank = levels(preferred.iter(), preferred.len());
    let (mut later, mut waits) = (vec![Vec::new(); rank.len()], vec![0u32; rank.len()]);
    for (above, below) in precedences {
        later[above.index()].push(*below);
        waits[below.index()] += 1;
    }
    let entry = |var: Var| Reverse((rank[var.index()], var));
    let mut ready: BinaryHeap<_> =
        preferred.iter().filter(|var| waits[var.index()] == 0).map(|var| entry(*var)).collect();
    let mut order = Vec::new();
    while let Some(Reverse((_, var))) = ready.pop() {
        order.push(var);
        for below in &later[var.index()] {
            waits[below.index()] -= 1;
            ready.extend((waits[below.index()] == 0).then(|| entry(*below)));
        }
    }
    order
}

/// Heavy variables decide a constraint early, which keeps its BDD narrow.
fn by_falling_coefficient(proof: &Proof) -> Vec<Var> {
    let mut weight = vec![0.0; proof.names.len()];
    for step in proof.steps.iter().filter(|step| !step.constraint.is_cardinality() && !step.constraint.is_clause()) {
        let total = step.constraint.total().to_f64();
        step.constraint.terms().for_each(|(lit, a)| weight[lit.var().index()] += a.to_f64() / total * total.log2());
    }
    let mut vars: Vec<Var> = (0..weight.len()).filter(|index| weight[*index] > 0.0).map(Var::new).collect();
    vars.sort_by(|a, b| weight[b.index()].total_cmp(&weight[a.index()]));
    vars
}

/// Keeps each summand's variables together, so that few summands overlap at any level. The
/// last sums of a search are its widest, and they choose first. A sum's longest summand, which
/// overlaps with all others anyway, has no say.
fn by_summands(proof: &Proof, long_first: bool) -> Vec<Var> {
    let (mut placed, mut order) = (vec![false; proof.names.len()], Vec::new());
    let sums = proof.steps.iter().rev().filter_map(|step| match &step.rule {
        Rule::Sum(summands) => Some(summands),
        _ => None,
    });
    for summands in sums {
        if order.len() == placed.len() {
            break;
        }
        let mut lits: Vec<_> = summands.iter().map(|(id, _)| proof.steps[id.index()].constraint.lits()).collect();
        if let Some(longest) = (0..lits.len()).max_by_key(|at| lits[*at].len()) {
            lits.remove(longest);
        }
        if long_first {
            lits.sort_by_key(|lits| Reverse(lits.len()));
        }
        let vars = lits.into_iter().flatten().map(|lit| lit.var());
        order.extend(vars.filter(|var| !std::mem::replace(&mut placed[var.index()], true)));
    }
    order
}
