//! Chooses the one variable order that all BDDs of a proof share.
//!
//! A defined variable lies above everything in its definition, so defined variables come first,
//! the newest on top. For the others, a few candidate orders compete on a sample of the steps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use bdd::Scope;
use constraints::Var;
use pbip::{Kind, Outline, Rule, Source, StepId, Steps, Threads};

use crate::bids;
use crate::cost::planner::{DEAREST_STEP, ORDER_MARGIN, ORDER_SAMPLE, ROUGH_NODES};
use crate::layout::Layout;
use crate::settings::Settings;
use crate::strategies::Survey;

/// The level of each variable. `precedences` are pairs of variables whose order the user's own CNF has fixed.
pub fn choose(survey: Survey, precedences: &[(Var, Var)], may_compete: bool, settings: &Settings) -> Vec<u32> {
    let Survey { steps, layout, .. } = survey;
    let frame = Frame::new(steps, layout);
    let mut best = match precedences {
        [] => frame.levels(&[]),
        _ => frame.levels(&respecting(precedences, &frame.by_number)),
    };
    let depends_on_order =
        |step: Outline| step.is_derivation() || matches!(step.kind, Kind::Rup(_)) && !step.is_clausal;
    let sensitive: Vec<StepId> = steps.ids_where(depends_on_order).rev().collect();
    if sensitive.is_empty() || !may_compete {
        return best;
    }

    let mut rivals = if precedences.is_empty() { frame.candidates(steps, steps, settings.threads) } else { Vec::new() };
    rivals.extend(as_named(steps, layout.levels.len(), precedences));
    rivals.retain(|rival| *rival != best);
    rivals.dedup();
    if rivals.is_empty() {
        return best;
    }

    let cost = |scope: &mut Scope, levels: &Vec<u32>| {
        let layout = &layout.with_levels(levels.to_vec());
        let survey = Survey { layout, max_nodes: ROUGH_NODES, ..survey };
        let sample = sensitive.iter().step_by(sensitive.len().div_ceil(ORDER_SAMPLE));
        let offers = sample.filter_map(|id| bids::best(survey, *id, scope, settings));
        offers.map(|offer| if offer.bytes.is_finite() { offer.bytes } else { DEAREST_STEP }).sum::<f64>()
    };
    rivals.insert(0, best.clone());
    let costs = settings.threads.map_with(rivals.iter(), Scope::default, cost);
    let mut least = costs[0] * (1.0 - ORDER_MARGIN);
    for (rival, bytes) in rivals.into_iter().zip(costs) {
        if bytes < least {
            least = bytes;
            best = rival;
        }
    }
    best
}

/// The distinct orders for a CNF of the `inputs` of these steps. There is only the file's own unless it `may_differ`.
pub fn for_inputs(steps: &Steps, inputs: &Steps, layout: &Layout, may_differ: bool) -> Vec<Vec<u32>> {
    let frame = Frame::new(inputs, layout);
    let candidates = if may_differ { frame.candidates(inputs, steps, Threads::ONE) } else { Vec::new() };
    let mut orders = Vec::new();
    for order in candidates.into_iter().chain([frame.levels(&[])]) {
        if !orders.contains(&order) {
            orders.push(order);
        }
    }
    orders
}

/// What all the orders for some steps have in common: their top and their bottom.
struct Frame {
    /// The newest first.
    defined: Vec<Var>,
    /// All variables, in the file's own order.
    by_number: Vec<Var>,
}

impl Frame {
    fn new(steps: &Steps, layout: &Layout) -> Frame {
        let defined = steps.definitions().rev().map(|(var, _)| var).collect();
        let mut by_number: Vec<Var> = (0..layout.levels.len()).map(Var::new).collect();
        by_number.sort_by_key(|var| layout.var(*var));
        Frame { defined, by_number }
    }

    /// The order with the defined variables on top, then the `preferred` ones, and then the rest.
    fn levels(&self, preferred: &[Var]) -> Vec<u32> {
        levels(self.defined.iter().chain(preferred).chain(&self.by_number), self.by_number.len())
    }

    /// The orders that are suggested by the coefficients of the steps `weighed`, and by the sums among `summed`.
    fn candidates(&self, weighed: &Steps, summed: &Steps, threads: Threads) -> Vec<Vec<u32>> {
        let variables = self.by_number.len();
        let preferred = |index| match index {
            0 => by_falling_coefficient(weighed, variables),
            _ => by_summands(summed, variables, index == 1),
        };
        threads.map(3, |index| self.levels(&preferred(index)))
    }
}

/// The order in which a PBIP file names its variables, if it can serve. Our own files state theirs so.
fn as_named(steps: &Steps, variables: usize, precedences: &[(Var, Var)]) -> Option<Vec<u32>> {
    let serves = steps.inputs().all(|(_, input)| matches!(input.rule.source(), Some(Source::Clauses(_))))
        && steps.definitions().all(|(var, body)| body.lits().iter().all(|lit| var < lit.var()))
        && precedences.iter().all(|(above, below)| above < below);
    serves.then(|| (0..variables as u32).collect())
}

/// Each variable's place at its first mention.
fn levels<'v>(order: impl Iterator<Item = &'v Var>, variables: usize) -> Vec<u32> {
    let mut levels = vec![u32::MAX; variables];
    let mut next = 0;
    for var in order {
        if levels[var.index()] == u32::MAX {
            levels[var.index()] = next;
            next += 1;
        }
    }
    levels
}

/// A topological order, as near to `preferred` as may be. Variables on a cycle are left out.
fn respecting(precedences: &[(Var, Var)], preferred: &[Var]) -> Vec<Var> {
    let rank = levels(preferred.iter(), preferred.len());
    let mut later = vec![Vec::new(); rank.len()];
    let mut waits = vec![0u32; rank.len()];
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
fn by_falling_coefficient(steps: &Steps, variables: usize) -> Vec<Var> {
    let mut weight = vec![0.0; variables];
    for (_, step) in steps.entries_where(|step| !step.is_clause).filter(|(_, step)| !step.constraint.is_cardinality()) {
        let total = step.constraint.total().to_f64();
        let bits = libm::log2(total);
        step.constraint.terms().for_each(|(lit, a)| weight[lit.var().index()] += a.to_f64() / total * bits);
    }
    let mut vars: Vec<Var> = (0..weight.len()).filter(|index| weight[*index] > 0.0).map(Var::new).collect();
    vars.sort_by(|a, b| weight[b.index()].total_cmp(&weight[a.index()]));
    vars
}

/// Keeps each summand's variables together, so that few summands overlap at any level. The
/// last sums of a search are its widest, and they choose first. A sum's longest summand, which
/// overlaps with all others anyway, has no say.
fn by_summands(steps: &Steps, variables: usize, long_first: bool) -> Vec<Var> {
    let mut placed = vec![false; variables];
    let mut order = Vec::new();
    let mut view = steps.view();
    for id in steps.ids_where(|step| step.kind == Kind::Sum).rev() {
        if order.len() == placed.len() {
            break;
        }
        let steps = view.get();
        let Rule::Sum(summands) = &steps[id].rule else { continue };
        let mut lits: Vec<_> = summands.iter().map(|(id, _)| steps[*id].constraint.lits()).collect();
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
