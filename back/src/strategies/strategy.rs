//! What the planner and `emit` may ask of a strategy.

use std::ops::Range;

use bdd::Prover;
use pbip::StepId;

use super::derivation::Restriction;
use super::subject::{Overview, Subject};
use crate::failure::Failure;
use crate::held::Held;
use crate::plan::Choice;
use crate::work::Work;

pub trait Strategy: Sized {
    /// Whether every proof can be translated without it.
    const IS_OPTIONAL: bool = false;
    /// Whether it makes a counting argument, which resolution cannot match.
    const IS_BEYOND_SEARCH: bool = false;
    /// Whether it can pass `--max-nodes` though its offer is finite. It must then be able to [rehearse](Strategy::rehearse).
    const IS_GUESSED: bool = false;
    /// The most by which its estimates have been found too high, with room to spare. A proof is refused for its
    /// size before it is translated only if it would pass the limit even so.
    const DOUBT: f64;

    /// What it keeps from one step of a segment to the next.
    type State: Default;

    /// How it would prove this step by itself, if it can.
    fn offer(_subject: &mut Subject) -> Option<Offer<Self>> {
        None
    }

    /// How it would prove many steps together, for less than they are forecast to cost by themselves.
    fn offer_runs(_overview: &Overview) -> Option<Runs<Self>> {
        None
    }

    /// What it would take for a derivation in which one antecedent is only a corridor: a BDD that the input implies.
    fn offer_on_corridor(_derivation: &Restriction) -> Option<f64> {
        None
    }

    /// Whether it may take this derivation and rely on each antecedent's BDD being all of its constraint. None of them is
    /// then encoded as a corridor.
    fn needs_whole_antecedents(_derivation: &Restriction) -> bool {
        false
    }

    /// Changes its own choices, once every step has its offer. They are in order.
    fn revise(_offers: &mut [(StepId, Offer<Choice>)]) {}

    /// Proves the step. Returns its constraint, and after a definition also the converse. It returns nothing for a
    /// step that only later steps of the same run cite.
    fn prove(&self, state: &mut Self::State, work: &Work, prover: &mut Prover) -> Result<Vec<Held>, Failure>;

    /// Whether `prove` looks at the step's antecedents.
    fn cites_antecedents(&self) -> bool {
        true
    }

    /// Whether they are needed until the step itself is no longer.
    fn is_deferred(&self) -> bool {
        false
    }

    /// Whether some of its clauses are never deleted. No segment may end after such a step.
    fn leaves_clauses(&self) -> bool {
        false
    }

    /// Whether the step is sure to stay within `--max-nodes`.
    fn is_within_limit(&self, _subject: &mut Subject) -> bool {
        true
    }

    /// Proves the step into nowhere, if its estimate is only a guess, and returns its bytes. It stops at `most` of them.
    fn rehearse(&self, _subject: &Subject, _most: f64) -> Option<f64> {
        None
    }
}

#[derive(Clone)]
pub struct Offer<S> {
    pub choice: S,
    /// Estimated bytes of text LRAT. Infinite if it would pass `--max-nodes`.
    pub bytes: f64,
    /// Whether the strategies after it in the list need not be asked.
    pub is_final: bool,
}

/// Offers that are taken all together or not at all.
pub struct Runs<S> {
    /// The variable order that they need. It may differ from the present one only where no definition is in the way.
    pub levels: Vec<u32>,
    pub offers: Vec<(StepId, Offer<S>)>,
    /// No segment may end within one of these.
    pub spans: Vec<Range<StepId>>,
    /// Bytes that they save beyond the forecasts of their steps.
    pub credit: f64,
}

impl<S> Offer<S> {
    pub fn new(choice: S, bytes: f64) -> Offer<S> {
        Offer { choice, bytes, is_final: false }
    }

    pub(super) fn map<T>(self, wrap: fn(S) -> T) -> Offer<T> {
        Offer { choice: wrap(self.choice), bytes: self.bytes, is_final: self.is_final }
    }
}

impl<S> Runs<S> {
    pub(super) fn map<T>(self, wrap: fn(S) -> T) -> Runs<T> {
        let offers = self.offers.into_iter().map(|(id, offer)| (id, offer.map(wrap))).collect();
        Runs { levels: self.levels, offers, spans: self.spans, credit: self.credit }
    }
}
