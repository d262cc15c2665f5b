//! The passes: each takes valid PBIP, and gives valid PBIP that refutes the same inputs with less LRAT.
//!
//! A pass may leave steps unused only until it returns. [`Tuning::validate`](pbip::Tuning) has that, and every step,
//! checked after each.

mod accumulator;
mod clauses;
mod contradiction;
mod dissolve;
mod hall;
mod propagated;
mod quotients;
mod sums;
mod surplus;
mod twins;

pub use self::dissolve::{Finder, Use};
use formats::Result;
use pbip::{Proof, Threads};

use super::settings::Settings;

/// When a pass runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Before the variable order and the encodings are chosen. Only until then may a pass drop inputs.
    Early,
    /// The same, for PBIP that another tool has written.
    Foreign,
    /// Where a valid proof is expected to be dear. The result is only one more entry of the contest.
    Shortcut,
    /// Where the steps of a candidate in the contest are expected to be dear, just before they are planned.
    Dear,
    /// Once it is known that the shared argument gets no step, since that needs each sum to be syntactic.
    Late,
    /// After `--pbip` has been written. Its new variables go on top of the order.
    Unwritten,
}

pub struct Pass {
    pub name: &'static str,
    phase: Phase,
    pub run: fn(&mut Proof, Threads),
}

/// In the order in which they run.
pub const PASSES: &[Pass] = &[
    Pass { name: "contradiction", phase: Phase::Early, run: |proof, _| contradiction::stop_at_first(proof) },
    Pass { name: "multiples", phase: Phase::Early, run: |proof, _| sums::find_multiples(proof) },
    Pass { name: "sums", phase: Phase::Foreign, run: |proof, _| sums::find_sums(proof) },
    Pass { name: "dissolve", phase: Phase::Early, run: dissolve::dissolve },
    Pass { name: "clauses", phase: Phase::Early, run: clauses::cheapen },
    Pass { name: "hall", phase: Phase::Shortcut, run: |proof, _| hall::shortcut(proof) },
    Pass { name: "propagated", phase: Phase::Dear, run: |proof, _| propagated::replace_sums(proof) },
    Pass { name: "quotients", phase: Phase::Late, run: |proof, _| quotients::fuse(proof) },
    Pass { name: "twins", phase: Phase::Unwritten, run: |proof, _| twins::share(proof) },
];

impl Pass {
    fn apply(&self, proof: &mut Proof, levels: &[u32], settings: &Settings) -> Result<()> {
        (self.run)(proof, settings.threads);
        proof.steps.settle();
        settings.validate(self.name, proof, levels)
    }
}

fn of(phases: &[Phase], settings: &Settings) -> impl Iterator<Item = &'static Pass> {
    PASSES.iter().filter(|pass| phases.contains(&pass.phase) && settings.tuning.allows(pass.name))
}

/// Runs the passes of these phases. `levels` are the variable order, once there is one.
pub fn run(phases: &[Phase], proof: &mut Proof, levels: &[u32], settings: &Settings) -> Result<()> {
    of(phases, settings).try_for_each(|pass| pass.apply(proof, levels, settings))
}

/// What each shortcut makes of the proof, with its name, if it finds a shorter one.
pub fn shortcuts(proof: &Proof, settings: &Settings) -> Result<Vec<(&'static str, Proof)>> {
    let mut found = Vec::new();
    for pass in of(&[Phase::Shortcut], settings) {
        let mut short = proof.clone();
        pass.apply(&mut short, &[], settings)?;
        let counts = |proof: &Proof| [proof.steps.end_of_inputs(), proof.steps.end()];
        found.extend((counts(&short) != counts(proof)).then_some((pass.name, short)));
    }
    Ok(found)
}
