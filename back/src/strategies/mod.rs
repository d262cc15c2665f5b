//! The ways to prove a step, or a run of steps.
//!
//! A strategy implements [`Strategy`] for the type in [`plan`] that holds what it has chosen for one step. It *offers*
//! itself to the planner with an estimate, is stored in the plan if it is the cheapest, and then *proves* the step as it has
//! offered.

mod argument;
mod batch;
mod definition;
mod derivation;
mod elimination;
mod propagation;
mod stages;
mod strategy;
mod subject;
mod survey;
mod tally;

use bdd::Prover;

pub use self::derivation::{Derivation, Restriction};
use self::strategy::Strategy;
pub use self::strategy::{Offer, Runs};
pub use self::subject::{Overview, Subject};
pub use self::survey::{Survey, width};
use pbip::{StepId, Tuning};

use super::failure::Failure;
use super::held::Held;
use super::plan::{self, Choice};
use super::work::Work;

/// One strategy, as the planner sees it.
pub struct Listed {
    pub name: &'static str,
    is_optional: bool,
    pub offer: fn(&mut Subject) -> Option<Offer<Choice>>,
    pub offer_runs: fn(&Overview) -> Option<Runs<Choice>>,
    offer_on_corridor: fn(&Restriction) -> Option<f64>,
    needs_whole_antecedents: fn(&Restriction) -> bool,
    pub revise: fn(&mut [(StepId, Offer<Choice>)]),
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

/// The least bytes for a derivation in which one antecedent is only a corridor. `None` if it must not have one. A strategy
/// that is turned off has its say too, so that turning it off does not change which corridors there are.
pub fn bytes_on_corridor(derivation: &Restriction) -> Option<f64> {
    if LIST.iter().any(|strategy| (strategy.needs_whole_antecedents)(derivation)) {
        return None;
    }
    LIST.iter().filter_map(|strategy| (strategy.offer_on_corridor)(derivation)).min_by(f64::total_cmp)
}

/// Makes of a list of `folder: Type` the list for the planner, and the dispatch from a stored choice to its strategy.
/// Reports call a strategy by its folder, and stored plans by its type.
macro_rules! strategies {
    ($($folder:ident: $strategy:ident),* $(,)?) => {
        static LIST: &[Listed] = &[$(Listed {
            name: stringify!($folder),
            is_optional: plan::$strategy::IS_OPTIONAL,
            offer: |subject| Some(plan::$strategy::offer(subject)?.map(Choice::$strategy)),
            offer_runs: |overview| Some(plan::$strategy::offer_runs(overview)?.map(Choice::$strategy)),
            offer_on_corridor: plan::$strategy::offer_on_corridor,
            needs_whole_antecedents: plan::$strategy::needs_whole_antecedents,
            revise: plan::$strategy::revise,
        }),*];

        /// What each strategy keeps within one segment.
        #[derive(Default)]
        pub struct States {
            $($folder: <plan::$strategy as Strategy>::State),*
        }

        impl Choice {
            pub fn name(&self) -> &'static str {
                match self { $(Choice::$strategy(_) => stringify!($folder)),* }
            }

            pub fn doubt(&self) -> f64 {
                match self { $(Choice::$strategy(_) => plan::$strategy::DOUBT),* }
            }

            pub fn is_beyond_search(&self) -> bool {
                match self { $(Choice::$strategy(_) => plan::$strategy::IS_BEYOND_SEARCH),* }
            }

            pub fn cites_antecedents(&self) -> bool {
                match self { $(Choice::$strategy(choice) => choice.cites_antecedents()),* }
            }

            pub fn is_deferred(&self) -> bool {
                match self { $(Choice::$strategy(choice) => choice.is_deferred()),* }
            }

            pub fn leaves_clauses(&self) -> bool {
                match self { $(Choice::$strategy(choice) => choice.leaves_clauses()),* }
            }

            pub fn is_guessed(&self) -> bool {
                match self { $(Choice::$strategy(_) => plan::$strategy::IS_GUESSED),* }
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

strategies! {
    propagation: Propagation,
    definition: Definition,
    elimination: Elimination,
    tally: Tally,
    stages: Stages,
    batch: Batch,
    argument: Argument,
}
