//! What a strategy may look at when it makes an offer.

use bdd::Scope;
use pbip::{ByStep, Step, StepId, Threads};

use super::derivation::{Derivation, Restriction};
use super::survey::Survey;

/// One step that needs a proof. What several strategies would work out about it is worked out once.
pub struct Subject<'p> {
    pub id: StepId,
    pub step: &'p Step,
    pub survey: Survey<'p>,
    /// `None` unless it follows from a sum or a conjunction of constraints that have our own diagrams.
    pub derivation: Option<Derivation<'p>>,
    restriction: Option<Restriction>,
    scope: &'p mut Scope,
}

impl<'p> Subject<'p> {
    pub fn new(id: StepId, survey: Survey<'p>, scope: &'p mut Scope) -> Subject<'p> {
        let step = &survey.steps[id];
        let derivation = Derivation::of(step, survey.steps).filter(|_| !survey.foreign.is_cited_by(step));
        Subject { id, step, survey, derivation, restriction: None, scope }
    }

    /// Whether the derivation is sure to stay within the limit on nodes, in these stages.
    pub fn is_within_limit(&mut self, stages: &bdd::Stages) -> bool {
        self.derivation.as_ref().is_none_or(|derivation| derivation.is_within_limit(stages, &self.survey, self.scope))
    }

    /// The derivation, cut down to the variables that matter.
    pub fn restriction(&mut self) -> Option<&Restriction> {
        let derivation = self.derivation.as_ref()?;
        Some(self.restriction.get_or_insert_with(|| derivation.restrict(self.survey.layout, self.scope)))
    }
}

/// The whole proof, with what each step would cost by itself.
pub struct Overview<'p> {
    pub survey: Survey<'p>,
    /// Whether nothing rests on the variable order yet: neither the user's own CNF, nor corridors, nor measured prices.
    pub may_reorder: bool,
    /// The step whose clauses serve for each: itself, unless it is an alias.
    pub owners: &'p ByStep<StepId>,
    /// Bytes. A step that needs no proof, or is in another run, has 0.
    pub forecast: &'p ByStep<f64>,
    pub threads: Threads,
}
