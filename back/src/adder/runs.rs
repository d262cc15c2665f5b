//! Cuts the argued steps into *runs*, each of which one argument proves, and counts their bytes.
//!
//! Each run pays for the arithmetic again. So a run goes on until the clauses that it keeps alive would be too many.
//!
//! A run's argument comes at its first step, and has the variables of all its steps. So the definitions of those move up
//! to before it. They rest on no other step.

use std::ops::Range;

use arithmetic::{Circuit, Meter};
use formats::Result;
use pbip::{ByStep, Kind, Proof, Rule, StepId, Steps, Tuning};

use super::lower::{Lowered, Role};
use crate::compose::Composer;
use crate::cost::adder::{LEAST_RUN_LIVE, MOST_LIVE, NUMBER};
use crate::failure::explain;
use crate::held::tree_row;
use crate::layout::Layout;
use crate::plan::{Alias, Argument, Choice};
use crate::strategies::Offer;

/// What the planner need not choose any more.
#[derive(Default)]
pub struct Argued {
    /// The inputs, definitions and roots that have a tree, in order.
    pub trees: Vec<StepId>,
    /// For each definition among them, its second half.
    pub aliases: Vec<Alias>,
    /// In order.
    pub offers: Vec<(StepId, Offer<Choice>)>,
    pub spans: Vec<Range<StepId>>,
}

impl Argued {
    pub fn has(&self, id: StepId) -> bool {
        self.offers.binary_search_by_key(&id, |offer| offer.0).is_ok()
    }
}

struct Counted {
    steps: Range<StepId>,
    bytes: f64,
}

fn has_tree(id: StepId, steps: &Steps, roles: &ByStep<Role>) -> bool {
    let outline = steps.outline(id);
    roles[id] == Role::Tree && outline.kind != Kind::Converse || roles[id] == Role::Root && !outline.is_clausal
}

pub fn cut(Lowered { mut proof, roles }: Lowered, layout: &Layout, tuning: &Tuning) -> Result<(Proof, Argued)> {
    let runs = count(&proof.steps, &roles, layout, if tuning.prefers_short_runs { 2 } else { usize::MAX })?;
    let order = hoisted(&proof, &roles, &runs);
    let roles: ByStep<Role> = order.iter().map(|old| roles[*old]).collect();
    let mut new_ids = proof.steps.table(StepId::new(0));
    order.iter().enumerate().for_each(|(new, old)| new_ids[*old] = StepId::new(new));
    proof.steps.arrange(&order, pbip::Threads::ONE);

    let steps = &proof.steps;
    let mut argued =
        Argued { trees: steps.ids().filter(|id| has_tree(*id, steps, &roles)).collect(), ..Argued::default() };
    let mut runs = runs
        .into_iter()
        .map(|run| (new_ids[run.steps.start]..new_ids[run.steps.end.previous()].next(), run.bytes))
        .peekable();
    for id in steps.end_of_inputs().until(steps.end()).filter(|id| roles[*id] != Role::Plain) {
        if steps.outline(id).kind == Kind::Converse {
            argued.aliases.push(Alias { step: id, owner: id.previous() });
            continue;
        }
        let mut offer =
            Offer::new(Argument { opens: Vec::new(), is_inner: roles[id] == Role::Inner, lingers: false }, 0.0);
        if let Some((span, bytes)) = runs.next_if(|run| run.0.start == id) {
            offer.choice.opens = span.start.until(span.end).filter(|id| roles[*id] == Role::Root).collect();
            offer.bytes = bytes;
            argued.spans.push(span);
        } else if roles[id] == Role::Tree {
            offer.bytes = NUMBER * Circuit::new(&tree_row(id, steps, layout)).size().numbers;
        }
        argued.offers.push((id, Offer::new(Choice::Argument(offer.choice), offer.bytes)));
    }
    Ok((proof, argued))
}

fn count(steps: &Steps, roles: &ByStep<Role>, layout: &Layout, most_roots: usize) -> Result<Vec<Counted>> {
    let is_tree = |id: StepId| has_tree(id, steps, roles);
    let last_uses = steps.last_citations();
    let mut runs = Vec::new();
    let mut view = steps.view();
    let mut argued = steps.ids().filter(|id| matches!(roles[*id], Role::Inner | Role::Root)).peekable();
    // The clauses of each tree so far.
    let mut trees: Vec<(StepId, f64)> = Vec::new();
    let mut unseen = steps.ids().filter(|id| is_tree(*id)).peekable();
    while let Some(&start) = argued.peek() {
        let mut composer = Composer::new(layout, &is_tree);
        let mut meter = Meter::default();
        trees.retain(|(id, _)| *id < steps.end_of_inputs() || last_uses[*id].max(last_uses[id.next()]) >= start);
        let mut in_trees: f64 = trees.iter().map(|tree| tree.1).sum();
        let mut run = Counted { steps: start..start, bytes: 0.0 };
        let mut defined = 0.0;
        for root in argued.by_ref().filter(|id| roles[*id] == Role::Root).take(most_roots) {
            let steps = view.get();
            composer.add(root, steps).map_err(|error| explain(error, steps[root].place, 0))?;
            while let Some(id) = unseen.next_if(|id| *id <= root) {
                let size = Circuit::new(&tree_row(id, steps, layout)).size();
                trees.push((id, size.live));
                in_trees += size.live;
                defined += if id == root { size.numbers } else { 0.0 };
            }
            let size = meter.measure(&composer.run);
            run = Counted { steps: start..root.next(), bytes: NUMBER * (size.numbers + defined) };
            if in_trees + size.live >= MOST_LIVE && size.live - meter.fixed().live >= LEAST_RUN_LIVE {
                break;
            }
        }
        runs.push(run);
    }
    Ok(runs)
}

/// The steps in an order where each run comes after the definitions of its variables.
fn hoisted(Proof { names, steps, .. }: &Proof, roles: &ByStep<Role>, runs: &[Counted]) -> Vec<StepId> {
    let mut order = Vec::with_capacity(steps.len());
    let mut is_needed = vec![false; names.len()];
    let mut is_hoisted = steps.table(false);
    for Range { start, end } in runs.iter().map(|run| run.steps.clone()) {
        order.extend(StepId::new(order.len()).until(start));
        for id in
            start.until(end).rev().filter(|id| roles[*id] != Role::Plain || steps.outline(*id).kind == Kind::Define)
        {
            let step = steps.get(id);
            match &step.rule {
                Rule::Define { var, body } if is_needed[var.index()] => {
                    is_hoisted[id] = true;
                    is_hoisted[id.next()] = true;
                    body.lits().iter().for_each(|lit| is_needed[lit.var().index()] = true);
                }
                Rule::Define { .. } | Rule::Converse => {}
                rule => {
                    for id in rule.antecedents().chain([id]) {
                        steps.get(id).constraint.lits().iter().for_each(|lit| is_needed[lit.var().index()] = true);
                    }
                }
            }
        }
        order.extend(start.until(end).filter(|id| is_hoisted[*id]));
        order.extend(start.until(end).filter(|id| !is_hoisted[*id]));
    }
    order.extend(StepId::new(order.len()).until(steps.end()));
    order
}
