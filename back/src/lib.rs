//! The back end: from PBIP to CNF and LRAT.
//!
//! ```text
//! PBIP -> passes -> planner -> Plan -> emit -> tapes of LRAT
//!                      |                 |
//!              strategies: offer  strategies: prove
//! ```
//!
//! Where the steps are dear, a [`contest`] sets their plan against the [`attempts`] on the whole claim.
//!
//! Every choice is made by [`plan()`], from the estimates of the strategies and the one cost model, and is written down
//! in a [`Plan`]. A [`Job`] only follows that. So its segments can be translated in any order, on any machine and by
//! any later release, and still fit together.
//!
//! A module imports only those that come before it here:
//!
//! | layer | modules |
//! |---|---|
//! | ground rules | [`cost`], [`failure`], [`progress`], [`settings`], [`layout`] |
//! | data | [`plan`](mod@plan), [`held`], [`encoding`] |
//! | proving | [`compose`], [`work`], [`strategies`], [`emit`] |
//! | choosing | [`passes`], [`bids`], [`adder`], [`planner`], [`attempts`], [`contest`], [`outside`] |
//! | reporting | [`account`] |

#![allow(missing_docs, reason = "it has no stable interface beyond what `pb2lrat` exports")]

mod account;
mod adder;
mod attempts;
mod bids;
mod compose;
mod contest;
mod cost;
mod emit;
mod encoding;
mod failure;
mod held;
mod layout;
mod outside;
mod passes;
mod plan;
mod planner;
mod progress;
mod settings;
mod strategies;
#[cfg(test)]
mod testing;
mod work;

use std::borrow::Cow;
use std::io::Write;

use lrat::Cnf;

pub use self::account::{Account, StepCost, StrategyCost};
pub use self::emit::{Job, Part};
pub use self::encoding::write_key_of_clauses;
pub use self::failure::{Warrant, from_lrat};
pub use self::outside::Encoded;
use self::passes::Phase;
pub use self::plan::{Choices, Plan};
use self::planner::{Brief, Draft};
pub use self::progress::{Observer, Progress};
pub use self::settings::Settings;
use formats::{Form, Result};
use pbip::Proof;

/// The names of all that [`Tuning::without`](pbip::Tuning::without) can turn off here.
pub fn optional() -> impl Iterator<Item = &'static str> {
    let passes = passes::PASSES.iter().map(|pass| pass.name);
    let attempts = attempts::ATTEMPTS.iter();
    let planning = strategies::optional().chain(planner::OPTIONAL).chain([contest::POLISH]);
    passes.chain(planning).chain(attempts.map(|attempt| attempt.name))
}

/// Plans the translation of a simplified proof. `given` is the user's own CNF, if the LRAT is to refute that.
///
/// The proof goes to `pbip` as text, at the last point where the format of the paper can express it.
pub fn plan(
    proof: Proof,
    warrant: Warrant,
    given: Option<&Cnf>,
    pbip: Option<&mut dyn Write>,
    settings: &Settings,
) -> Result<Plan> {
    let searched = proof.swaps.and_then(|swaps| swaps.searched);
    // Translating a claimed step is what checks it, and a proof that is written as PBIP or has its form forced is followed.
    let is_free = warrant == Warrant::Proved && pbip.is_none() && settings.limits.form == Form::Auto;
    let plan = if is_free && contest::is_open(&proof, settings) {
        contest::plan(&proof, given, settings)
    } else {
        let brief = Brief { warrant, given, writes_pbip: pbip.is_some() };
        Draft::new(Cow::Owned(proof), brief, settings).and_then(|draft| draft.confirm(pbip, settings))
    };
    let mut plan = plan.map_err(|error| warrant.blame(error))?;
    planner::budget::check(&plan, settings.limits)?;
    plan.choices.searched = searched;
    Ok(plan)
}

/// Gives the shortcuts and attempts a proof of inputs alone, and about these ticks for each heat. `None` if they find no
/// refutation, or the settings rule them out.
pub fn refute(inputs: &Proof, given: Option<&Cnf>, ticks: u64, settings: &Settings) -> Result<Option<Plan>> {
    if settings.is_faithful || settings.limits.form != Form::Auto {
        return Ok(None);
    }
    let plan = contest::refute(inputs, given, ticks, settings)?;
    plan.iter().try_for_each(|plan| planner::budget::check(plan, settings.limits))?;
    Ok(plan)
}

/// Runs the passes that need no variable order, on a proof with no unused step. The proof `is_foreign` if another tool
/// has written it as PBIP.
pub fn simplify(proof: &mut Proof, is_foreign: bool, settings: &Settings) -> Result<()> {
    settings.validate("front end", proof, &[])?;
    passes::run(if is_foreign { &[Phase::Early, Phase::Foreign] } else { &[Phase::Early] }, proof, &[], settings)
}
