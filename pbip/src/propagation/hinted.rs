//! Reverse unit propagation over a short list of constraints, with the propagations that its conflict needs.

use constraints::{Cause, Constraint, Trail};

use super::{Analysis, Graph, Trace};

/// Enough sweeps for a caller that has another way, and few enough to stay linear.
pub const FEW_SWEEPS: usize = 8;

pub struct Hinted<P> {
    trail: Trail<P>,
    analysis: Analysis,
}

impl<P> Default for Hinted<P> {
    fn default() -> Hinted<P> {
        Hinted { trail: Trail::default(), analysis: Analysis::default() }
    }
}

impl<P: Copy + Eq> Hinted<P> {
    /// An empty trail with room for this many variables, for a caller that propagates in an order of its own.
    pub fn restart(&mut self, variables: usize) -> &mut Trail<P> {
        self.trail.restart(variables);
        &mut self.trail
    }

    /// Propagates the negated target and the premises, and returns the conflict if it comes in time.
    pub fn refute(
        &mut self,
        target: &Constraint,
        premises: &[P],
        graph: impl Graph<P>,
        sweeps: usize,
    ) -> Option<Cause<P>> {
        self.trail.refute(target, premises, |premise| graph.body(premise), sweeps)
    }

    /// The propagations that a conflict with the present trail needs.
    pub fn trace(&mut self, target: &Constraint, conflict: Cause<P>, mut graph: impl Graph<P>) -> Trace<P> {
        self.analysis.trace(&self.trail, target, conflict, &mut graph)
    }

    /// Both of those, with few sweeps.
    pub fn derive(&mut self, target: &Constraint, premises: &[P], graph: impl Graph<P> + Copy) -> Option<Trace<P>> {
        let conflict = self.refute(target, premises, graph, FEW_SWEEPS)?;
        Some(self.trace(target, conflict, graph))
    }

    /// The assignment that the latest call ended with.
    pub fn trail(&self) -> &Trail<P> {
        &self.trail
    }
}
