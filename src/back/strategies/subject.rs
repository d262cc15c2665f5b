//! What a strategy may look at when it makes an offer.

use bdd::{Scope, Shape};

use super::derivation::{Derivation, Restriction};
use crate::back::cost::walk;
use crate::back::encoding::Foreign;
use crate::back::layout::Layout;
use crate::back::plan::Corridor;
use crate::constraint::Constraint;
use crate::pbip::{ByStep, Step, StepId, Steps};

/// The proof, under one variable order and one encoding of its inputs.
#[derive(Clone, Copy)]
pub struct Survey<'p> {
    pub steps: &'p Steps,
    pub layout: &'p Layout,
    /// The inputs whose clauses in the user's own CNF are not the ones that we would write.
    pub foreign: &'p Foreign,
    /// The inputs that the CNF has only a part of, in order.
    pub corridors: &'p [Corridor],
    pub max_nodes: usize,
    /// Whether estimates of sums should build no BDD, because they serve only for a first look.
    pub is_rough: bool,
}

impl<'p> Survey<'p> {
    /// With no corridors, and for estimates in earnest.
    pub fn new(steps: &'p Steps, layout: &'p Layout, foreign: &'p Foreign, max_nodes: usize) -> Survey<'p> {
        Survey { steps, layout, foreign, corridors: &[], max_nodes, is_rough: false }
    }

    pub fn corridor(&self, input: StepId) -> Option<&'p Shape> {
        self.corridors.binary_search_by_key(&input, |corridor| corridor.input).ok().map(|at| &self.corridors[at].shape)
    }
    /// What `visit` makes of each item, given a survey that has a [view](Steps::view) of the steps.
    pub fn walk<I, T>(
        self,
        items: impl IntoIterator<Item = I>,
        mut visit: impl FnMut(Survey, I) -> T,
    ) -> impl Iterator<Item = T> {
        self.steps.walk(items, move |steps, item| visit(Survey { steps, ..self }, item))
    }

    /// The size of a constraint's BDD. Infinite if it passes the limit.
    pub fn nodes(&self, constraint: &Constraint) -> f64 {
        self.layout.shape(constraint, self.max_nodes).map_or(f64::INFINITY, |shape| shape.size() as f64)
    }

    /// Whether a constraint's BDD stays within the limit. It is built only if its numbers leave that open.
    pub fn is_within_limit(&self, constraint: &Constraint) -> bool {
        constraint.len() as f64 * width(constraint) <= self.max_nodes as f64 || self.nodes(constraint).is_finite()
    }

    /// Bytes to define a constraint's BDD in both directions.
    pub fn two_sided(&self, constraint: &Constraint) -> f64 {
        let (nodes, spine) = (self.nodes(constraint), constraint.len() as f64);
        walk::CHAIN_NODE * nodes.min(spine) + walk::NODE * (nodes - spine).max(0.0)
    }
}

/// No level of a constraint's BDD has more nodes.
pub fn width(constraint: &Constraint) -> f64 {
    let slack = &constraint.total() - constraint.degree();
    constraint.degree().to_f64().min(slack.to_f64() + 1.0).max(1.0)
}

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
}
