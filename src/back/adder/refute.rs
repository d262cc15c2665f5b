//! Linear reasoning on constraints in adder form.
//!
//! Everything comes down to one thing: a sum of multiples that is a contradiction once some
//! literals are false. It is proved by an invariant on the words of the summands, term by term.
//! The invariant's BDD is as wide as the multipliers' sum, so large ones are split into bits.

use std::collections::BTreeMap;
use std::sync::Arc;

use fxhash::FxHashSet;

use super::builder::{Builder, Chain, TOP, Wide, guarded, plus};
use super::circuit::{positive, value};
use crate::back::cost::adder::{LONGEST_SHIFT, SMALL_TOTAL};
use crate::constraint::{Constraint, Int, Lit, Var};
use crate::pbip::StepId;

/// One pass over the terms: the sum so far times `shift`, plus multiples of some summands.
pub struct Pass {
    shift: i64,
    summands: Vec<(usize, Int)>,
}

/// Horner's rule, for all multipliers at once.
pub fn passes(factors: &[Int]) -> Vec<Pass> {
    let unit = factors.iter().fold(Int::default(), |unit, factor| unit.gcd(factor)).max(Int::from(1));
    let factors: Vec<Int> = factors.iter().map(|factor| factor.div_floor(&unit)).collect();
    if factors.len() <= 3 && factors.iter().sum::<Int>() <= Int::from(SMALL_TOTAL) {
        return vec![Pass { shift: 1, summands: factors.into_iter().enumerate().collect() }];
    }
    let (mut passes, mut shift) = (Vec::new(), 1);
    let bits: Vec<_> = factors.iter().map(Int::to_big).collect();
    for bit in (0..factors.iter().map(Int::bits).max().unwrap_or(0)).rev() {
        let set: Vec<_> = (0..bits.len()).filter(|at| bits[*at].bit(bit)).map(|at| (at, Int::from(1))).collect();
        if set.is_empty() && shift == LONGEST_SHIFT {
            passes.push(Pass { shift: std::mem::replace(&mut shift, 1), summands: Vec::new() });
        }
        passes.extend(
            set.chunks(2).map(|pair| Pass { shift: std::mem::replace(&mut shift, 1), summands: pair.to_vec() }),
        );
        shift *= 2;
    }
    passes
}

/// A constraint that is to be proved in adder form, by refuting its negation.
pub struct Goal {
    linear: Arc<Constraint>,
    chain: Chain,
    /// True exactly if the constraint holds.
    pub name: Lit,
    forward: StepId,
    /// Guarded by `name`.
    pub negation: Wide,
}

impl Goal {
    /// The constraint, given a step that says that its last word reaches the degree or a guard holds.
    pub fn holding(&self, top: StepId, guards: Vec<Lit>) -> Wide {
        let bound = self.chain.circuit.reaches(self.linear.degree());
        Wide { linear: self.linear.clone(), steps: self.chain.at_most.clone(), bound, top, guards }
    }
}

/// Fixes a variable's literal in a constraint: to false if `is_false` says so, and else to true.
fn without(constraint: &Constraint, gone: impl Fn(Var) -> bool, is_false: &FxHashSet<Lit>) -> Constraint {
    let lost: Int = constraint.terms().filter(|(lit, _)| gone(lit.var()) && !is_false.contains(lit)).map(|t| t.1).sum();
    let terms = constraint.terms().filter(|(lit, _)| !gone(lit.var())).map(|(lit, k)| (lit, k.clone()));
    Constraint::from_terms(terms, constraint.degree() - &lost)
}

impl Builder {
    /// Proves a clause of the `assumed` literals and the summands' guards, or of some of them.
    pub fn refute(&mut self, summands: &[(Wide, Int)], assumed: &[Lit]) -> Option<StepId> {
        let assumed: FxHashSet<Lit> = assumed.iter().copied().collect();
        let passes = passes(&summands.iter().map(|summand| summand.1.clone()).collect::<Vec<_>>());
        let mut total: Option<Wide> = None;
        for (index, pass) in passes.iter().enumerate() {
            let mut operands: Vec<_> = total.iter().map(|total| (total, Int::from(pass.shift))).collect();
            operands.extend(pass.summands.iter().map(|(at, factor)| (&summands[*at].0, factor.clone())));
            let is_last = index + 1 == passes.len();
            total = Some(match &operands[..] {
                [(only, factor)] if factor.is_one() && !is_last => (*only).clone(),
                _ => self.pass(&operands, &assumed, is_last),
            });
        }
        total.filter(|total| total.bound.is_contradiction()).map(|total| total.top)
    }

    /// Adds small multiples. The last pass weakens every term away and needs no new circuit.
    fn pass(&mut self, operands: &[(&Wide, Int)], assumed: &FxHashSet<Lit>, is_last: bool) -> Wide {
        let nothing = || Constraint::from_terms([], Int::default());
        let guard_of = |var: Var| [positive(var), !positive(var)].into_iter().find(|lit| assumed.contains(lit));
        let is_gone = |var: Var| is_last || guard_of(var).is_some();
        let sum = operands.iter().fold(nothing(), |sum, (wide, factor)| plus(&sum, &wide.linear, factor));
        let linear = without(&sum, is_gone, assumed);
        let chain = self.chain(&linear);

        let mut by_var: BTreeMap<Var, Vec<(StepId, Int)>> = BTreeMap::new();
        let own = (linear.lits(), &chain.at_least[..], Int::from(1));
        let all =
            operands.iter().map(|(wide, factor)| (wide.linear.lits(), &wide.steps[..], factor.clone())).chain([own]);
        for (lits, steps, factor) in all {
            lits.iter()
                .zip(steps)
                .for_each(|(lit, step)| by_var.entry(lit.var()).or_default().push((*step, factor.clone())));
        }
        let (mut invariant, mut proved, mut guards) = (nothing(), None, Vec::new());
        for (var, steps) in by_var {
            guards.extend(guard_of(var));
            for (index, (step, factor)) in steps.iter().enumerate() {
                invariant = plus(&invariant, self.statement(*step), factor);
                if guard_of(var).is_some() || (is_last && index + 1 == steps.len()) {
                    invariant = without(&invariant, |other| other == var, assumed);
                }
                proved = Some(self.implied(guarded(&invariant, &guards), proved.into_iter().chain([*step])));
            }
        }
        guards.extend(operands.iter().flat_map(|(wide, _)| &wide.guards));
        guards.sort_unstable_by_key(|lit| lit.index());
        guards.dedup();
        let bound = chain.circuit.reaches(linear.degree());
        let top =
            self.implied(guarded(&bound, &guards), proved.into_iter().chain(operands.iter().map(|(wide, _)| wide.top)));
        Wide { linear: Arc::new(linear), steps: chain.at_most, bound, top, guards }
    }

    /// Builds a constraint's circuit and names its truth.
    pub fn goal(&mut self, linear: &Arc<Constraint>) -> Goal {
        let (chain, name) = (self.chain(linear), self.fresh(TOP));
        let reaches = chain.circuit.reaches(linear.degree());
        let bound = reaches.negated();
        let [forward, top] = self.define(name, reaches);
        let (name, steps) = (positive(name), chain.at_least.clone());
        let negation = Wide { linear: Arc::new(linear.negated()), steps, bound, top, guards: vec![name] };
        Goal { linear: linear.clone(), chain, name, forward, negation }
    }

    /// The goal in adder form, given a step that says that its name or one of `guards` holds.
    pub fn reach(&mut self, goal: &Goal, named: StepId, guards: &[Lit]) -> Wide {
        let bound = goal.chain.circuit.reaches(goal.linear.degree());
        let top = self.implied(guarded(&bound, guards), [named, goal.forward]);
        goal.holding(top, guards.to_vec())
    }

    /// Proves a constraint whose negation, times `divisor`, contradicts the sum. Where the divisor
    /// is 1 it need do so only with the saturated literals false, since each is enough by itself.
    pub fn derive(&mut self, target: &Arc<Constraint>, mut summands: Vec<(Wide, Int)>, divisor: Int) -> Option<Wide> {
        let goal = self.goal(target);
        let is_saturated = |adder: usize| divisor.is_one() && target.coefficient(adder) >= target.degree();
        let saturated: Vec<usize> = (0..target.len()).filter(|adder| is_saturated(*adder)).collect();
        let mut clauses = Vec::new();
        let mut short = goal.negation.top;
        for adder in (saturated.first().copied().unwrap_or(target.len())..target.len()).rev() {
            let from = [short, goal.chain.at_least[adder]];
            if is_saturated(adder) {
                clauses.push(self.implied(Constraint::clause([!target.lits()[adder], goal.name]), from));
            }
            let below =
                Constraint::from_terms(value(goal.chain.circuit.word(adder), -1), &Int::from(1) - target.degree());
            short = self.implied(guarded(&below, &[goal.name]), from);
        }
        summands.push((goal.negation.clone(), divisor));
        clauses.push(self.refute(&summands, &saturated.iter().map(|adder| target.lits()[*adder]).collect::<Vec<_>>())?);
        let named = self.implied(Constraint::clause([goal.name]), clauses);
        Some(self.reach(&goal, named, &[]))
    }
}
