//! What passes between the contest and an attempt in one turn.

use clausal::Lemmas;
use pbip::Proof;

use super::ground::{Found, Ground, Grounds};
use crate::settings::Settings;

pub trait Attempt {
    /// Does its next piece of work, which should be short if it can be.
    fn advance(&mut self, task: &Task) -> Turn;
}

/// How a turn has ended. A *turn* is one call of [`Attempt::advance`].
pub enum Turn {
    /// If anything is `found`, it is better than what the attempt has found before.
    Taken { ticks: u64, found: Vec<Finding> },
    /// It could go on with more ticks.
    Starved,
    /// It has nothing more to try.
    Over,
}

/// A refutation, which becomes a candidate in the contest.
pub enum Finding {
    Clauses(Box<Found>),
    /// Another proof of the same claim, which is yet to be planned.
    Steps(Box<Proof>),
}

/// What an attempt is given for one turn.
pub struct Task<'t> {
    pub proof: &'t Proof,
    pub grounds: &'t Grounds<'t>,
    /// What is left of its budget.
    pub ticks: u64,
    /// No refutation is of use beyond these bytes.
    pub most_bytes: f64,
    /// The literals and hints that it may hold, on all threads together.
    pub most_words: usize,
    pub settings: &'t Settings<'t>,
}

impl Task<'_> {
    /// At least one, or else how the turn ends.
    pub fn grounds(&self) -> Result<&[Ground], Turn> {
        if !self.grounds.are_affordable(self.ticks) {
            return Err(Turn::Starved);
        }
        let grounds = self.grounds.get(self.proof, self.most_words, self.settings);
        if grounds.is_empty() { Err(Turn::Over) } else { Ok(grounds) }
    }

    /// A refutation of a ground, as the attempt of this name has found it.
    pub fn found(&self, name: &str, ground: &Ground, lemmas: Lemmas) -> Finding {
        Finding::Clauses(Box::new(Found::new(name, &self.proof.steps, ground, lemmas)))
    }
}
