//! Decides which sums to dissolve, from how they are used.
//!
//! A replay under a clause costs about the square of the share of variables that the clause leaves
//! open. A sum is dissolved if all its replays together cost no more than building it once.

use super::assignment::{Assignment, Use};
use super::linear::Adder;
use super::{is_clausal, summands};
use crate::constraint::Lit;
use crate::pbip::{Rule, Step, StepId};

/// What it costs to build a sum's BDD. A replay needs no nodes for its target, and often needs few of the summands.
const BUILDING: f64 = 8.0;
/// No replay is free, so this bounds how often one sum is replayed.
const LEAST_SHARE: f64 = 0.03;
/// Sums are not merged beyond this many summands, which keeps planning cheap.
const MOST_SUMMANDS: usize = 2048;

#[derive(Clone, Copy, Default)]
struct Demand {
    replays: u32,
    /// The cost of the replays, where one that leaves all variables open costs 1.
    share: f64,
    /// Uses as a summand of a constraint that is built.
    built_into: u32,
    /// Some use adds it to other constraints.
    added: bool,
    /// Some use needs its BDD.
    whole: bool,
}

impl Demand {
    fn replay(count: usize, clause: usize, width: usize) -> Demand {
        let open = 1.0 - (clause as f64 / width.max(1) as f64).min(1.0);
        Demand { replays: count as u32, share: count as f64 * (open * open).max(LEAST_SHARE), ..Demand::default() }
    }

    fn add(&mut self, other: Demand) {
        self.replays = self.replays.saturating_add(other.replays);
        self.built_into = self.built_into.saturating_add(other.built_into);
        self.share += other.share;
        self.added |= other.added;
        self.whole |= other.whole;
    }

    fn is_cheaper_dissolved(&self) -> bool {
        !self.whole
            && (self.replays.saturating_add(self.built_into) == 1 || (self.built_into == 0 && self.share <= BUILDING))
    }
}

/// Both are sorted by variable.
fn intersect(lits: &mut Vec<Lit>, others: &[Lit]) {
    lits.retain(|lit| others.binary_search_by_key(&lit.var(), |other| other.var()).is_ok_and(|at| others[at] == *lit));
}

/// By step, whether to dissolve it, and its uses of the steps that could be dissolved.
pub fn dissolvable(steps: &[Step], adder: &mut Adder, assignment: &mut Assignment) -> (Vec<bool>, Vec<Vec<Use>>) {
    // For each step: whether it could be dissolved, into how many summands, and the longest constraint among them.
    let mut extent: Vec<(bool, usize, usize)> = Vec::with_capacity(steps.len());
    for step in steps {
        let (mut count, mut width) = (0, step.constraint.len());
        for (id, _) in summands(&step.rule).unwrap_or_default() {
            count += extent[id.index()].1;
            width = width.max(extent[id.index()].2);
        }
        let possible = (1..=MOST_SUMMANDS).contains(&count) && !is_clausal(&step.constraint);
        extent.push(if possible { (true, count, width) } else { (false, 1, step.constraint.len()) });
    }
    let width = |id: StepId| extent[id.index()].2;
    let mut demands = vec![Demand::default(); steps.len()];
    // For each summand, the literals that are saturated in everything that it is added into. Any one of
    // them settles that target, so it does no harm if the summand has saturated them too.
    let mut moot: Vec<Option<Vec<Lit>>> = vec![None; steps.len()];
    let mut dissolved = vec![false; steps.len()];
    let mut uses: Vec<Vec<Use>> = steps.iter().map(|_| Vec::new()).collect();
    let possible: Vec<bool> = extent.iter().map(|extent| extent.0).collect();
    for (index, step) in steps.iter().enumerate().rev() {
        let demand = demands[index];
        let Some(summands) = summands(&step.rule) else {
            if let Rule::Rup { .. } = step.rule {
                uses[index] = assignment.clauses_used(step, steps, &possible);
                for used in &uses[index] {
                    demands[used.step.index()].add(Demand::replay(
                        used.turns.len(),
                        used.falsified.len(),
                        width(used.step),
                    ));
                }
            } else {
                step.rule
                    .antecedents()
                    .filter(|id| possible[id.index()])
                    .for_each(|id| demands[id.index()].whole = true);
            }
            continue;
        };
        let is_sum = matches!(step.rule, Rule::Sum(_));
        let own = moot[index].take().unwrap_or_default();
        dissolved[index] = extent[index].0
            && demand.is_cheaper_dissolved()
            && (!demand.added || (is_sum && adder.is_plain(&step.constraint, &summands, &own, steps)));
        let constraint = &step.constraint;
        let saturated = constraint.terms().filter(|(_, coefficient)| *coefficient >= constraint.degree());
        let mut passed_on: Vec<Lit> = saturated.map(|(lit, _)| lit).collect();
        if dissolved[index] && demand.added {
            intersect(&mut passed_on, &own);
        }
        for (id, _) in &summands {
            let mut passed = if dissolved[index] {
                demand
            } else if is_clausal(&step.constraint) {
                Demand::replay(1, step.constraint.len(), width(*id))
            } else {
                Demand { built_into: 1, added: true, whole: !is_sum, ..Demand::default() }
            };
            passed.added |= summands.len() > 1;
            demands[id.index()].add(passed);
            if extent[id.index()].0 {
                intersect(moot[id.index()].get_or_insert_with(|| passed_on.clone()), &passed_on);
            }
        }
    }
    (dissolved, uses)
}
