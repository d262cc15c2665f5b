//! The back end: from PBIP to CNF and LRAT.
//!
//! ```text
//! PBIP -> passes -> planner -> Plan -> emit -> tapes of LRAT
//!                      |                 |
//!              strategies: offer  strategies: prove
//! ```
//!
//! Where the steps are dear, the planner also tries the [`attempts`] on the whole claim.
//!
//! Every choice is made by [`plan`], from the estimates of the strategies and the one cost model, and is written down
//! in a [`Plan`]. A [`Job`] only follows that. So its segments can be translated in any order, on any machine and by
//! any later release, and still fit together.

mod adder;
mod attempts;
mod emit;
mod encoding;
mod failure;
mod layout;
mod passes;
mod plan;
mod planner;
mod strategies;
#[cfg(test)]
mod testing;
mod threads;

use std::num::NonZeroUsize;

use bdd::cost;

pub use self::emit::{Account, Job, Part, StepCost, StrategyCost};
pub use self::encoding::write_key_of_clauses;
pub use self::failure::Warrant;
use self::passes::Phase;
pub use self::plan::{Choices, Plan};
pub use self::planner::plan;
use crate::pbip::Proof;
use crate::{Class, Limits, Result, Tuning, verify};

/// What the back end is told beside the proof.
#[derive(Clone, Copy)]
pub struct Settings<'s> {
    pub limits: &'s Limits,
    pub tuning: &'s Tuning,
    /// Threads that plan. The plan does not depend on it.
    pub threads: NonZeroUsize,
    /// Whether a SAT solver may replace the proof's reasoning.
    pub search: bool,
    /// Whether nothing may: no attempt and no shortcut.
    pub is_faithful: bool,
    /// Whether the proof has swaps in the place of `dom` steps. On a small formula they cost more than they save.
    pub has_swaps: bool,
}

/// The names of all that [`Tuning::without`] can turn off here.
pub fn optional() -> impl Iterator<Item = &'static str> {
    let (passes, attempts) = (passes::PASSES.iter().map(|pass| pass.name), attempts::ATTEMPTS.iter());
    passes.chain(strategies::optional()).chain(planner::OPTIONAL).chain(attempts.map(|attempt| attempt.name))
}

/// Runs the passes that need no variable order, on a proof with no unused step. The proof `is_foreign` if another tool has written it as PBIP.
pub fn simplify(proof: &mut Proof, is_foreign: bool, settings: &Settings) -> Result<()> {
    settings.validate("front end", proof, &[])?;
    passes::run(if is_foreign { &[Phase::Early, Phase::Foreign] } else { &[Phase::Early] }, proof, &[], settings)
}

impl Settings<'_> {
    /// If that is asked for, checks what the pass of this name has returned.
    fn validate(&self, pass: &str, proof: &Proof, levels: &[u32]) -> Result<()> {
        match self.tuning.validate.then(|| verify::validate(proof, levels, self.limits)) {
            Some(Err(error)) if error.class() == Class::Invalid => {
                Err(error.note(format!("after the pass `{pass}`")).into_defect())
            }
            _ => Ok(()),
        }
    }
}
