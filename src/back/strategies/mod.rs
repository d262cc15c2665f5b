//! The ways to prove a step, or a run of steps.
//!
//! A strategy is a type that holds what has been chosen for one step. It *offers* itself to the planner with an
//! estimate, is stored in the plan if it is the cheapest, and then *proves* the step as it has offered.

mod argument;
mod batch;
mod definition;
mod derivation;
mod elimination;
mod propagation;
mod stages;
mod subject;
mod tally;

use std::ops::Range;

use bdd::Prover;
use serde::{Deserialize, Serialize};

pub use self::argument::Argument;
pub use self::derivation::{Derivation, Restriction};
pub use self::subject::{Overview, Subject, Survey, width};
use super::emit::{Held, Work};
use super::failure::Failure;
use crate::Tuning;
use crate::pbip::StepId;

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

    fn map<T>(self, wrap: fn(S) -> T) -> Offer<T> {
        Offer { choice: wrap(self.choice), bytes: self.bytes, is_final: self.is_final }
    }
}

impl<S> Runs<S> {
    fn map<T>(self, wrap: fn(S) -> T) -> Runs<T> {
        let offers = self.offers.into_iter().map(|(id, offer)| (id, offer.map(wrap))).collect();
        Runs { levels: self.levels, offers, spans: self.spans, credit: self.credit }
    }
}

/// One strategy, as the planner sees it.
pub struct Listed {
    pub name: &'static str,
    is_optional: bool,
    pub offer: fn(&mut Subject) -> Option<Offer<Choice>>,
    pub offer_runs: fn(&Overview) -> Option<Runs<Choice>>,
}

/// The strategies that are not turned off, in the order in which they are asked.
pub fn listed(tuning: &Tuning) -> impl Iterator<Item = &'static Listed> {
    LIST.iter().filter(|strategy| tuning.allows(strategy.name))
}

pub fn names() -> impl Iterator<Item = &'static str> {
    LIST.iter().map(|strategy| strategy.name)
}

pub fn optional() -> impl Iterator<Item = &'static str> {
    LIST.iter().filter(|strategy| strategy.is_optional).map(|strategy| strategy.name)
}

/// Makes of a list of `folder::Type` the list for the planner, and the dispatch from a stored choice to its strategy.
/// Reports call a strategy by its folder, and stored plans by its type.
macro_rules! strategies {
    ($($folder:ident::$strategy:ident),* $(,)?) => {
        static LIST: &[Listed] = &[$(Listed {
            name: stringify!($folder),
            is_optional: $folder::$strategy::IS_OPTIONAL,
            offer: |subject| Some($folder::$strategy::offer(subject)?.map(Choice::$strategy)),
            offer_runs: |overview| Some($folder::$strategy::offer_runs(overview)?.map(Choice::$strategy)),
        }),*];

        /// A strategy, with what it has chosen for one step.
        #[derive(Clone, Serialize, Deserialize)]
        pub enum Choice {
            $($strategy($folder::$strategy)),*
        }

        /// What each strategy keeps within one segment.
        #[derive(Default)]
        pub struct States {
            $($folder: <$folder::$strategy as Strategy>::State),*
        }

        impl Choice {
            pub fn name(&self) -> &'static str {
                match self { $(Choice::$strategy(_) => stringify!($folder)),* }
            }

            pub fn doubt(&self) -> f64 {
                match self { $(Choice::$strategy(_) => $folder::$strategy::DOUBT),* }
            }

            pub fn is_beyond_search(&self) -> bool {
                match self { $(Choice::$strategy(_) => $folder::$strategy::IS_BEYOND_SEARCH),* }
            }

            pub fn cites_antecedents(&self) -> bool {
                match self { $(Choice::$strategy(choice) => choice.cites_antecedents()),* }
            }

            pub fn is_deferred(&self) -> bool {
                match self { $(Choice::$strategy(choice) => choice.is_deferred()),* }
            }

            pub fn is_guessed(&self) -> bool {
                match self { $(Choice::$strategy(_) => $folder::$strategy::IS_GUESSED),* }
            }

            pub fn is_within_limit(&self, subject: &mut Subject) -> bool {
                match self { $(Choice::$strategy(choice) => choice.is_within_limit(subject)),* }
            }

            pub fn rehearse(&self, subject: &Subject, most: f64) -> Option<f64> {
                match self { $(Choice::$strategy(choice) => choice.rehearse(subject, most)),* }
            }

            pub fn prove(&self, states: &mut States, work: &Work, prover: &mut Prover) -> Result<Vec<Held>, Failure> {
                match self { $(Choice::$strategy(choice) => choice.prove(&mut states.$folder, work, prover)),* }
            }
        }
    };
}

strategies![
    propagation::Propagation,
    definition::Definition,
    elimination::Elimination,
    tally::Tally,
    stages::Stages,
    batch::Batch,
    argument::Argument,
];
