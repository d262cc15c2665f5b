//! Decides which sums to dissolve, from how they are used. It goes backwards, so that each sum's uses are known, and
//! a dissolved sum hands its own on to its summands.
//!
//! **When it pays.** A use that needs only a clause of the sum takes a *refutation* of the summands. That costs about
//! the square of the share of their variables that the clause leaves open. A sum is dissolved if it has one use, or if
//! all its uses are refutations that together cost no more than building its BDD.
//!
//! **When it is valid.** Where S is added to other constraints, its summands may take its place only if S is *plain*:
//! their sum, with at most literal axioms added. Saturation is not plain. With `A: 3x + y + z >= 2` and its
//! saturation `S: 2x + y + z >= 2`, the sum `S + (2~x + ~y + ~z >= 3)` is a contradiction, but with A for S it is not.
//!
//! There is one exception. Call a literal *sufficient* for a constraint if it is saturated there, so that it alone
//! satisfies it. A literal that is sufficient for every target into which S goes may be assumed false in proving them.
//! So S need be plain only with those literals false, and it does no harm that it has saturated them.

use constraints::{Constraint, Int, Lit};
use pbip::{ByStep, Kind, Proof, Rule, StepId, Steps, Threads, is_clausal};
use rustc_hash::FxHashMap;

use super::uses::{Finder, Use};
use crate::cost::dissolve::{BUILDING, LEAST_SHARE, MOST_SUMMANDS, MOST_TERMS};
use crate::passes::accumulator::Accumulator;

pub struct Decision {
    pub is_dissolved: ByStep<bool>,
    /// By RUP step, its uses of the sums that could be dissolved.
    pub uses: FxHashMap<StepId, Vec<Use>>,
}

/// What a step would become if it and all the sums under it were dissolved.
#[derive(Clone, Copy)]
struct Extent {
    is_candidate: bool,
    summands: u32,
    terms: u32,
    /// The length of the longest constraint among those steps.
    width: u32,
}

/// What the later steps want of a sum.
#[derive(Clone, Copy, Default)]
struct Demand {
    refutations: u32,
    /// Their cost, where one that leaves all variables open costs 1.
    cost: f64,
    /// Uses as a summand of a constraint whose BDD is built.
    built_into: u32,
    /// Whether some use adds it to other constraints, so that it must be plain.
    is_added: bool,
    /// Whether some use needs its own BDD.
    needs_bdd: bool,
}

impl Demand {
    /// For this many clauses of this length, from summands of this width.
    fn refutations(count: usize, length: usize, width: u32) -> Demand {
        let open = 1.0 - (length as f64 / width.max(1) as f64).min(1.0);
        Demand { refutations: count as u32, cost: count as f64 * (open * open).max(LEAST_SHARE), ..Demand::default() }
    }

    fn add(&mut self, other: Demand) {
        self.refutations = self.refutations.saturating_add(other.refutations);
        self.built_into = self.built_into.saturating_add(other.built_into);
        self.cost += other.cost;
        self.is_added |= other.is_added;
        self.needs_bdd |= other.needs_bdd;
    }

    fn is_cheaper_dissolved(&self) -> bool {
        let has_one_use = self.refutations.saturating_add(self.built_into) == 1;
        !self.needs_bdd && (has_one_use || self.built_into == 0 && self.cost <= BUILDING)
    }
}

pub fn decide(Proof { names, steps, .. }: &Proof, threads: Threads) -> Decision {
    let mut decision = Decision { is_dissolved: steps.table(false), uses: FxHashMap::default() };
    if steps.ids_where(|step| step.is_derivation() && !step.is_clausal).next().is_none() {
        return decision;
    }
    let extents = extents(steps);
    let mut demands = steps.table(Demand::default());
    let mut view = steps.view();
    let mut accumulator = Accumulator::new(names.len());
    let rups = Vec::from_iter(steps.ids_where(|step| matches!(step.kind, Kind::Rup(_))));
    let find = |finder: &mut Finder, steps: &Steps, id: &StepId| {
        Some((*id, finder.uses(&steps[*id], steps, |id| extents[id].is_candidate))).filter(|found| !found.1.is_empty())
    };
    decision.uses = steps.walk_on(threads, &rups, || Finder::new(names.len()), find).into_iter().flatten().collect();
    // By candidate, the literals that are sufficient for all the targets so far into which it goes.
    let mut sufficient = FxHashMap::<StepId, Vec<Lit>>::default();
    for id in steps.ids_where(|step| step.kind != Kind::Input).rev() {
        if let Kind::Rup(_) = steps.outline(id).kind {
            for Use { step, positions, falsified } in decision.uses.get(&id).into_iter().flatten() {
                demands[*step].add(Demand::refutations(positions.len(), falsified.len(), extents[*step].width));
            }
            continue;
        }
        let steps = view.get();
        let step = &steps[id];
        let target = &*step.constraint;
        let demand = demands[id];
        let is_sum = matches!(step.rule, Rule::Sum(_));
        let Some(summands) = step.rule.summands() else {
            step.rule.antecedents().filter(|id| extents[*id].is_candidate).for_each(|id| demands[id].needs_bdd = true);
            continue;
        };
        let assumed_false = sufficient.remove(&id).unwrap_or_default();
        let is_dissolved = extents[id].is_candidate
            && demand.is_cheaper_dissolved()
            && (!demand.is_added || is_sum && accumulator.is_plain(target, &summands, &assumed_false, steps));
        decision.is_dissolved[id] = is_dissolved;

        let mut passed_on = sufficient_for(target);
        if is_dissolved && demand.is_added {
            intersect(&mut passed_on, &assumed_false);
        }
        for &(summand, _) in summands.iter().filter(|(summand, _)| extents[*summand].is_candidate) {
            let passed = match (is_dissolved, is_clausal(target)) {
                (true, _) => demand,
                (false, true) => Demand::refutations(1, target.len(), extents[summand].width),
                (false, false) => Demand { built_into: 1, is_added: true, needs_bdd: !is_sum, ..Demand::default() },
            };
            demands[summand].add(Demand { is_added: passed.is_added || summands.len() > 1, ..passed });
            intersect(sufficient.entry(summand).or_insert_with(|| passed_on.clone()), &passed_on);
        }
    }
    decision
}

fn extents(steps: &Steps) -> ByStep<Extent> {
    let mut extents = ByStep::<Extent>::with_capacity(steps.len());
    for step in steps.iter() {
        let length = step.constraint.len() as u32;
        let own = Extent { is_candidate: false, summands: 1, terms: length, width: length };
        let mut merged = Extent { is_candidate: true, summands: 0, terms: 0, ..own };
        for (id, _) in step.rule.summands().filter(|_| !is_clausal(&step.constraint)).unwrap_or_default() {
            merged.summands = merged.summands.saturating_add(extents[id].summands);
            merged.terms = merged.terms.saturating_add(extents[id].terms);
            merged.width = merged.width.max(extents[id].width);
        }
        let is_small = merged.summands as usize <= MOST_SUMMANDS || merged.terms as usize <= MOST_TERMS;
        extents.push(if merged.summands > 0 && is_small { merged } else { own });
    }
    extents
}

fn sufficient_for(constraint: &Constraint) -> Vec<Lit> {
    if constraint.is_cardinality() {
        return if *constraint.degree() <= Int::ONE { constraint.lits().to_vec() } else { Vec::new() };
    }
    constraint.terms().filter(|(_, coefficient)| *coefficient >= constraint.degree()).map(|(lit, _)| lit).collect()
}

/// Both are sorted.
fn intersect(lits: &mut Vec<Lit>, others: &[Lit]) {
    lits.retain(|lit| others.binary_search(lit).is_ok());
}
