//! Search that rests on a part of the proof.
//!
//! What makes a proof hard for a SAT solver is often a few of its constraints, such as the bound of an LP's root or a
//! reformulated objective. The proof cites those again and again, and derives them early. So they become [`premises`], and
//! clause learning on them and the inputs stands for all the other steps. A premise need not be exact, since search makes up
//! for a little slack. So its derivation may be [`narrow`]ed to fewer bits.
//!
//! The result is PBIP again, and is planned like any proof.

mod narrow;
mod premises;

use pbip::propagation::Learner;
use pbip::{Proof, StepId};

use self::premises::Kept;
use super::search::variant;
use super::{Attempt, Finding, Task, Turn};
use crate::adder::guess;
use crate::cost::assisted::*;

#[derive(Default)]
pub struct Assisted {
    /// The runs so far.
    runs: usize,
    best: Option<Rewritten>,
}

/// How one run is made.
#[derive(Clone, Copy, PartialEq)]
struct Recipe {
    /// Of the proof's terms, for the derivations of the premises.
    share: f64,
    /// What they are narrowed to, if they are.
    bits: Option<u64>,
    /// The number of the solver's tactics.
    variant: usize,
}

/// A proof whose last steps were found by search.
struct Rewritten {
    proof: Proof,
    /// Its price in the shared argument, roughly.
    bytes: f64,
    recipe: Recipe,
    ticks: u64,
}

impl Attempt for Assisted {
    fn advance(&mut self, task: &Task) -> Turn {
        let is_forced = task.settings.tuning.prefers_attempts;
        let recipes = Vec::from_iter((self.runs..self.runs + 2).filter_map(|index| self.recipe(index)));
        if recipes.is_empty() || task.most_bytes < LEAST_BYTES && !is_forced {
            return Turn::Over;
        }
        let enough = self.best.as_ref().map_or(MOST_TICKS, |best| LEAST_TICKS + PATIENCE * best.ticks);
        let ticks = (task.ticks / BUDGET_PARTS).min(MOST_TICKS).min(enough);
        if self.best.is_none() && ticks < TICKS_PER_STEP * task.proof.steps.len() as u64 {
            return Turn::Starved;
        }
        let results = task.settings.threads.map(recipes.len(), |side| run(recipes[side], ticks, task));
        let (results, spent): (Vec<_>, Vec<_>) = results.into_iter().unzip();
        self.runs += 2;
        let least = results.into_iter().flatten().min_by(|a, b| a.bytes.total_cmp(&b.bytes));
        let better = least.filter(|least| self.best.as_ref().is_none_or(|best| least.bytes < best.bytes));
        let useful = better.iter().filter(|better| is_forced || better.bytes < guess(&task.proof.steps));
        let found = Vec::from_iter(useful.map(|better| Finding::Steps(Box::new(better.proof.clone()))));
        self.best = better.or(self.best.take());
        Turn::Taken { ticks: spent.into_iter().sum(), found }
    }
}

impl Assisted {
    /// The first runs try each share. The later ones vary the best so far: first its bits, and then its tactics.
    fn recipe(&self, index: usize) -> Option<Recipe> {
        let Some(later) = index.checked_sub(STARTS.len()) else {
            let (share, bits) = STARTS[index];
            return Some(Recipe { share, bits, variant: 0 });
        };
        let best = self.best.as_ref()?.recipe;
        match WIDTHS.get(later) {
            Some(bits) => Some(Recipe { bits: Some(*bits), ..best }),
            None => (later < WIDTHS.len() + REPEATS).then_some(Recipe { variant: later, ..best }),
        }
    }
}

/// The proof that a recipe gives within these ticks, and the ticks that it has taken.
fn run(recipe: Recipe, ticks: u64, task: &Task) -> (Option<Rewritten>, u64) {
    let mut proof = task.proof.clone();
    let place = proof.steps.last_id().map(|last| proof.steps.get(last).place).unwrap_or_default();
    let Kept { derived, mut premises } = premises::choose(&proof.steps, recipe.share);
    if let Some(bits) = recipe.bits {
        premises = narrow::premises(&mut proof.steps, &derived, &premises, bits);
    }
    let steps = &mut proof.steps;
    let known = steps.inputs().map(|(id, _)| id).chain(premises).filter(|id| !steps.outline(*id).is_trivial);
    let bodies = known.map(|id: StepId| (id, steps.get(id).constraint.clone()));
    let Some(mut learner) = Learner::new(proof.names.len(), bodies, variant(recipe.variant).0) else {
        return (None, ticks);
    };
    let last = learner.prove(&[], ticks, task.most_words / 2).proved();
    let ticks = learner.ticks();
    let rewritten = last.and_then(|last| learner.conclude(last, steps, place)).map(|()| {
        proof.drop_unused(false);
        proof.steps.settle();
        Rewritten { bytes: guess(&proof.steps), proof, recipe, ticks }
    });
    (rewritten, ticks)
}

#[cfg(test)]
mod tests {
    use crate::testing::{attempted, by_cases, unsatisfiable};

    #[test]
    fn it_refutes_whatever_is_small() {
        for formula in unsatisfiable().take(200) {
            let translated = attempted("assisted", &formula, &by_cases(6));
            assert_eq!(translated.search_bytes, translated.lrat_bytes);
        }
    }
}
