//! Clausal proofs in memory: a CDCL solver that finds them with every hint, ways to make them shorter, and a way
//! to do without RAT steps.
//!
//! **This crate is a part of pb2lrat, and none of its items is stable.** Nothing here is trusted: what it makes goes
//! through the LRAT checker like every other clause. Effort is counted in steps and never in seconds, so the same input
//! gives the same proof on any machine.

pub mod cost;
mod extension;
mod factor;
mod lemmas;
mod solver;
mod trim;
mod write;

pub use extension::Extension;
pub use lemmas::{Id, Lemmas};
pub use solver::{Outcome, Row, Solver, Tactics};

impl Lemmas {
    /// The same refutation in fewer bytes: what it needs, with the hints that its steps share made into lemmas.
    pub fn shortened(&self) -> Lemmas {
        let trimmed = self.trimmed();
        let factored = factor::factor(&trimmed);
        if factored.bytes() < trimmed.bytes() { factored } else { trimmed }
    }
}
