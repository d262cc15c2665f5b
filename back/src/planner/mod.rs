//! Plans to follow a proof's own steps.
//!
//! A [`Draft`] is made [step by step](stepwise), from estimates. Those for BDDs can be far too low, so it is then put on
//! [`trial`]. If a step passes `--max-nodes` or the whole runs far over, the proof is planned again from
//! [measurements](Basis::Measured), and what is dear falls back on the shared argument.

mod aliases;
mod assign;
pub mod budget;
mod corridors;
pub mod order;
mod segments;
mod stepwise;
mod trial;

use std::borrow::Cow;
use std::io::Write;

use lrat::Cnf;

pub use self::stepwise::{Brief, OPTIONAL};
use formats::{Form, Result};
use pbip::Proof;

use self::stepwise::{Written, stepwise};
use self::trial::{Outcome, Trial};
use super::adder::Basis;
use super::cost::adder::LEAST_FIXED;
use super::cost::planner::OVERRUN;
use super::failure::Warrant;
use super::plan::Plan;
use super::settings::Settings;

/// A plan that may yet pass `--max-nodes`.
pub struct Draft<'g> {
    pub plan: Plan,
    written: Option<Written>,
    /// What it was made from, unless no step of that could fail.
    proof: Option<Cow<'g, Proof>>,
    brief: Brief<'g>,
}

/// The plan for a proof of inputs alone, under this variable order.
pub fn encode(inputs: Proof, given: Option<&Cnf>, levels: Vec<u32>, settings: &Settings) -> Result<Plan> {
    let brief = Brief { warrant: Warrant::Proved, given, writes_pbip: false };
    Ok(stepwise(inputs, brief, Some(levels), Basis::Estimated, settings)?.0)
}

impl<'g> Draft<'g> {
    pub fn new(proof: Cow<'g, Proof>, brief: Brief<'g>, settings: &Settings) -> Result<Draft<'g>> {
        let has_bdds = proof.steps.ids_where(|step| !step.is_clausal || step.is_derivation()).next().is_some();
        let (working, proof) = match has_bdds && settings.limits.form != Form::Bdd {
            true => (proof.as_ref().clone(), Some(proof)),
            false => (proof.into_owned(), None),
        };
        let (plan, written) = stepwise(working, brief, None, Basis::Estimated, settings)?;
        Ok(Draft { plan, written, proof, brief })
    }

    /// A plan in which no step passes `--max-nodes`, if there is one. A plan that is estimated to pass `--max-output` is not
    /// tried for that. If the brief says so, its proof goes to `pbip`.
    pub fn confirm(self, pbip: Option<&mut dyn Write>, settings: &Settings) -> Result<Plan> {
        let Draft { mut plan, mut written, proof, brief } = self;
        if let Some(proof) = proof {
            let limit = budget::most_text(settings.limits);
            let mut trial = Trial::new(&plan, brief.given.is_none(), settings);
            let allowed = limit.min(OVERRUN * plan.estimate() + LEAST_FIXED);
            if trial.run(&mut plan, allowed, settings) != Outcome::Sound {
                let other = stepwise(proof.into_owned(), brief, None, Basis::Measured, settings);
                let rival = other.as_ref().map_or(f64::INFINITY, |other| other.0.estimate());
                let outcome = trial.run(&mut plan, limit.min(rival), settings);
                if outcome == Outcome::TooManyNodes || plan.estimate() >= rival {
                    (plan, written) = other?;
                }
            }
        }
        if let Some((written, out)) = written.zip(pbip) {
            written.write(brief.given, plan.choices.max_nodes, out)?;
        }
        Ok(plan)
    }
}
