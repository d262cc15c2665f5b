//! Chooses how to prove a sum, for a caller that has no planner of its own.

use crate::{Error, Goal, Hall, Method, Prover, Scope, Stages, Summand, Trusted, Weight};

enum Way {
    Stages(Stages),
    Tally(Hall),
}

impl Scope {
    /// About how many bytes of text LRAT [`Prover::derive`] will write. No BDD is built, and the
    /// summands' `trusted` fields are not read.
    pub fn estimate<W: Weight>(&mut self, summands: &[Summand<W>], goal: Goal<W>, method: Method) -> f64 {
        self.choose(summands, &goal, method).1
    }

    /// The same as [`Scope::default`]. Estimates may change from release to release.
    pub fn first_edition() -> Scope {
        Scope::default()
    }

    fn choose<W: Weight>(&mut self, summands: &[Summand<W>], goal: &Goal<W>, method: Method) -> (Way, f64) {
        let sum = self.restrict(summands, goal);
        match sum.pigeonhole() {
            Some((hall, bytes)) if hall.is_dense() => (Way::Tally(hall), bytes),
            tally => {
                let (stages, bytes) = sum.stages(method);
                let cheaper = tally.filter(|tally| tally.1 < bytes);
                cheaper.map_or((Way::Stages(stages), bytes), |(hall, bytes)| (Way::Tally(hall), bytes))
            }
        }
    }
}

impl Prover<'_> {
    /// Proves a goal from trusted constraints.
    pub fn derive<W: Weight>(
        &mut self,
        summands: &[Summand<W>],
        goal: Goal<W>,
        method: Method,
    ) -> Result<Trusted, Error> {
        match self.scope.choose(summands, &goal, method).0 {
            Way::Stages(stages) => self.derive_in_stages(summands, goal, &stages),
            Way::Tally(hall) => self.derive_by_tally(summands, goal, &hall),
        }
    }
}
