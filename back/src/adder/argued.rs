//! What steps would cost in the shared argument, from their terms and the bits of their numbers.

use constraints::{Constraint, Var};
use pbip::{Kind, Outline, Rule, Step, StepId, Steps};
use rustc_hash::FxHashMap;

use crate::cost::adder::*;
use crate::strategies::Derivation;

fn bits(constraint: &Constraint) -> f64 {
    constraint.terms().map(|term| term.1.bits() as f64).sum()
}

/// Bytes for reading a constraint in one step of the argument.
pub fn reading(constraint: &Constraint) -> f64 {
    TERM * constraint.len() as f64 + TERM_BIT * bits(constraint)
}

/// Bytes for its circuit and the link to that.
pub fn naming(constraint: &Constraint) -> f64 {
    NAMED_BIT * bits(constraint)
}

/// Bytes for a step in the argument, without any circuit.
pub fn argued(step: &Step, steps: &Steps) -> f64 {
    match (&step.rule, Derivation::of(step, steps)) {
        (_, Some(derivation)) => {
            let factor_bits = |at: usize| derivation.antecedents[at].factor.bits() as f64;
            let each = derivation
                .constraints()
                .enumerate()
                .map(|(at, summand)| STEP + reading(summand) + TERM_BIT * factor_bits(at) * summand.len() as f64);
            each.sum::<f64>() * (1.0 + derivation.antecedents.len().ilog2() as f64 / 2.0) + reading(&step.constraint)
        }
        (Rule::Pairs(pairs), _) => 2.0 * STEP * pairs.len() as f64,
        (Rule::Input(_), _) => 0.0,
        _ => 2.0 * (STEP + reading(&step.constraint)) + naming(&step.constraint),
    }
}

/// What a run pays however few its steps are: the arithmetic, and the evaluators.
///
/// It is guessed from the steps of PBIP, before it is known which the argument gets. [`arithmetic::Meter::fixed`] counts the
/// same from a run's claims, which exist only once the proof has been lowered for one choice.
#[derive(Default)]
pub struct Fixed {
    /// The bits of the greatest factor and of the greatest sum, and the most summands.
    factor: u64,
    sum: u64,
    summands: usize,
    /// By variable, the bits of its greatest coefficient.
    widths: FxHashMap<Var, u64>,
}

impl Fixed {
    pub fn include(&mut self, step: &Step) {
        let summands = step.rule.summands().unwrap_or_default();
        self.factor = summands.iter().map(|summand| summand.1.bits()).fold(self.factor, u64::max);
        self.sum = self.sum.max(step.constraint.total().bits()).max(1);
        self.summands = self.summands.max(summands.len());
        for (lit, coefficient) in step.constraint.terms() {
            let width = self.widths.entry(lit.var()).or_default();
            *width = coefficient.bits().max(*width);
        }
    }

    pub fn bytes(&self) -> f64 {
        let evaluators = f64::from((4 * self.summands + 4).ilog2());
        let leaves = LEAF * self.widths.len() as f64 + LEAF_BIT * self.widths.values().sum::<u64>() as f64;
        let arithmetic = LEAST_FIXED + FIXED_CELL * ((self.factor + 8) * self.sum) as f64;
        if self.sum == 0 { 0.0 } else { arithmetic + evaluators * leaves }
    }
}

/// Bytes for a whole proof, if the argument gets all that it can take. It serves to compare proofs of one claim.
pub fn guess(steps: &Steps) -> f64 {
    let mut bytes = 0.0;
    let mut fixed = Fixed::default();
    let mut view = steps.view();
    for id in steps.ids() {
        let steps = view.get();
        let step = &steps[id];
        if steps.outline(id).is_clausal_rup() {
            let read = |cited: StepId| match steps.outline(cited).is_clausal {
                true => NUMBER,
                false => STEP + reading(&steps[cited].constraint),
            };
            bytes += step.rule.antecedents().map(read).sum::<f64>();
        } else if is_priced(steps.outline(id)) {
            bytes += argued(step, steps);
            fixed.include(step);
        }
    }
    bytes + fixed.bytes()
}

/// Whether its price as BDDs can matter. A clause by propagation costs the same either way.
pub fn is_priced(step: Outline) -> bool {
    step.is_derivation()
        || !step.is_clausal && !matches!(step.kind, Kind::Pairs | Kind::Converse)
        || step.kind == Kind::Define
}
