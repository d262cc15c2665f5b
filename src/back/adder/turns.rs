//! The propagations that RUP steps take from constraints with no BDD.
//!
//! The argument pays for every term of a constraint to draw one clause from it. A solver's bound on the objective often
//! propagates dozens of literals at once, and again in later steps. So propagations are gathered into *turns*: all that
//! one constraint gives once the same literals are false. One claim serves for a whole turn.

use fxhash::{FxHashMap, FxHashSet};

use crate::constraint::{Constraint, Int, Lit};
use crate::pbip::{Antecedent, StepId, Unit};

/// If none of `falsified` is true, all of `forced` are. With no such literal, it is a conflict.
#[derive(Clone)]
pub struct Turn {
    pub falsified: Vec<Lit>,
    pub forced: Vec<Lit>,
    /// What the constraint can spare then.
    pub slack: Int,
}

/// The turns of one constraint are tried for a propagation from the latest back, as far as this.
const RECALLED: usize = 200;

pub struct Turns {
    /// The most literals that one may force: their conjunction is a BDD.
    longest: usize,
    pub all: Vec<Turn>,
    /// By constraint, its turns. That of a step's negated target is under the step itself, with `true`.
    by_source: FxHashMap<(StepId, bool), Vec<usize>>,
}

impl Turns {
    pub fn new(max_nodes: usize) -> Turns {
        Turns { longest: max_nodes, all: Vec::new(), by_source: FxHashMap::default() }
    }
    /// The turn that serves for each unit of a RUP step and then for its conflict, where `constraint` gives one for the
    /// reason. Turns are added or given more literals as need be.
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
            let turn = constraint(reason).map(|constraint| self.serve(source, constraint.as_ref(), &is_false, lit));
            is_false.extend(lit.map(|lit| !lit));
            turn
        };
        units.iter().map(|unit| (unit.reason, Some(unit.lit))).chain([(conflict, None)]).map(&mut assign).collect()
    }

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
        let serves = |turn: &Turn| {
            turn.slack.is_negative() == lit.is_none()
                && turn.forced.len() < self.longest
                && turn.slack < needed
                && turn.falsified.iter().all(|lit| is_false.contains(lit))
        };
        let known = self.by_source.entry(source).or_default();
        let index =
            known.iter().rev().take(RECALLED).copied().find(|index| serves(&self.all[*index])).unwrap_or_else(|| {
                let falsified = Vec::from_iter(constraint.lits().iter().copied().filter(|lit| is_false.contains(lit)));
                let lost: Int = constraint.terms().filter(|term| is_false.contains(&term.0)).map(|term| term.1).sum();
                let slack = &(&constraint.total() - constraint.degree()) - &lost;
                self.all.push(Turn { falsified, forced: Vec::new(), slack });
                known.push(self.all.len() - 1);
                self.all.len() - 1
            });
        let turn = &mut self.all[index];
        if let Some(lit) = lit.filter(|lit| !turn.slack.is_negative() && !turn.forced.contains(lit)) {
            turn.forced.push(lit);
        }
        index
    }
}
