//! What every part of the back end is told beside the proof.

use std::time::Instant;

use formats::{Class, Limits, Result};
use pbip::{Proof, Threads, Tuning, validate};

use crate::Observer;

#[derive(Clone, Copy)]
pub struct Settings<'s> {
    pub limits: &'s Limits,
    pub tuning: &'s Tuning,
    /// Threads that plan. The plan does not depend on it.
    pub threads: Threads,
    /// Whether a SAT solver may replace the proof's reasoning.
    pub search: bool,
    /// Whether nothing may: no attempt and no shortcut.
    pub is_faithful: bool,
    /// What the attempts' budgets are multiplied by.
    pub effort: f64,
    pub deadline: Option<Instant>,
    /// The bytes that the user allows the whole run.
    pub max_memory: Option<u64>,
    pub observer: &'s Observer,
}

impl Settings<'_> {
    /// If that is asked for, checks what the pass of this name has returned.
    pub(super) fn validate(&self, pass: &str, proof: &Proof, levels: &[u32]) -> Result<()> {
        match self.tuning.validate.then(|| validate::validate(proof, levels, self.limits)) {
            Some(Err(error)) if error.class() == Class::Invalid => {
                Err(error.note(format!("after the pass `{pass}`")).into_defect())
            }
            _ => Ok(()),
        }
    }
}
