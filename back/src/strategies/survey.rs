//! The proof as the strategies see it when they estimate, and the sizes of its BDDs.

use bdd::Shape;
use constraints::Constraint;
use pbip::{StepId, Steps};

use crate::cost::walk;
use crate::encoding::Foreign;
use crate::layout::Layout;
use crate::plan::Corridor;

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
        let nodes = self.nodes(constraint);
        let spine = constraint.len() as f64;
        walk::CHAIN_NODE * nodes.min(spine) + walk::NODE * (nodes - spine).max(0.0)
    }
}

/// No level of a constraint's BDD has more nodes.
pub fn width(constraint: &Constraint) -> f64 {
    let slack = &constraint.total() - constraint.degree();
    constraint.degree().to_f64().min(slack.to_f64() + 1.0).max(1.0)
}
