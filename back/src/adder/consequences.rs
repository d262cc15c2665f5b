//! The propagations that RUP steps take from constraints with no BDD.
//!
//! The argument pays for every term of a constraint to draw one clause from it. A solver's bound on the objective often
//! propagates dozens of literals at once, and again in later steps. So propagations are gathered into *consequences*: all
//! that one constraint gives once the same literals are false. One claim serves for a whole consequence.
//!
//! With `x` false, `2 x + 2 y + 2 z + w >= 4` can spare 1. So it forces `y` and `z`, and its consequence is `x | y & z`.

use constraints::{Constraint, Int, Lit};
use pbip::{Antecedent, StepId, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

/// If none of `falsified` is true, all of `forced` are. With no such literal, it is a conflict.
#[derive(Clone)]
pub struct Consequence {
    pub falsified: Vec<Lit>,
    pub forced: Vec<Lit>,
    /// What the constraint can spare then.
    pub slack: Int,
}

/// The consequences of one constraint are tried for a propagation from the latest back, as far as this.
const RECALLED: usize = 200;

pub struct Consequences {
    /// The most literals that one may force: their conjunction is a BDD.
    longest: usize,
    pub all: Vec<Consequence>,
    /// By constraint, its consequences. That of a step's negated target is under the step itself, with `true`.
    by_source: FxHashMap<(StepId, bool), Vec<usize>>,
}

impl Consequences {
    pub fn new(max_nodes: usize) -> Consequences {
        Consequences { longest: max_nodes, all: Vec::new(), by_source: FxHashMap::default() }
    }

    /// The consequence that serves for each unit of a RUP step and then for its conflict, where `constraint` gives one for
    /// the reason. Consequences are added or given more literals as need be.
    pub fn assign<C: AsRef<Constraint>>(
        &mut self,
        step: StepId,
        units: &[Unit],
        conflict: Antecedent,
        constraint: impl Fn(Antecedent) -> Option<C>,
    ) -> Vec<Option<usize>> {
        let mut is_false = FxHashSet::default();
        let mut assign = |(reason, lit): (Antecedent, Option<Lit>)| {
            let source = (reason.premise().unwrap_or(step), reason.premise().is_none());
            let consequence =
                constraint(reason).map(|constraint| self.serve(source, constraint.as_ref(), &is_false, lit));
            is_false.extend(lit.map(|lit| !lit));
            consequence
        };
        units.iter().map(|unit| (unit.reason, Some(unit.lit))).chain([(conflict, None)]).map(&mut assign).collect()
    }

    /// The index of a consequence that gives `lit` once the literals `is_false` are, or a conflict if there is no `lit`.
    fn serve(
        &mut self,
        source: (StepId, bool),
        constraint: &Constraint,
        is_false: &FxHashSet<Lit>,
        lit: Option<Lit>,
    ) -> usize {
        let weight =
            |lit: Lit| constraint.lits().binary_search(&lit).map_or(Int::ZERO, |at| constraint.coefficient(at).clone());
        let needed = lit.map_or(Int::ZERO, weight);
        let serves = |consequence: &Consequence| {
            consequence.slack.is_negative() == lit.is_none()
                && consequence.forced.len() < self.longest
                && consequence.slack < needed
                && consequence.falsified.iter().all(|lit| is_false.contains(lit))
        };
        let known = self.by_source.entry(source).or_default();
        let index =
            known.iter().rev().take(RECALLED).copied().find(|index| serves(&self.all[*index])).unwrap_or_else(|| {
                let falsified = Vec::from_iter(constraint.lits().iter().copied().filter(|lit| is_false.contains(lit)));
                let lost: Int = constraint.terms().filter(|term| is_false.contains(&term.0)).map(|term| term.1).sum();
                let slack = &(&constraint.total() - constraint.degree()) - &lost;
                self.all.push(Consequence { falsified, forced: Vec::new(), slack });
                known.push(self.all.len() - 1);
                self.all.len() - 1
            });
        let consequence = &mut self.all[index];
        if let Some(lit) = lit.filter(|lit| !consequence.slack.is_negative() && !consequence.forced.contains(lit)) {
            consequence.forced.push(lit);
        }
        index
    }
}
