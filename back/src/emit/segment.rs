//! Has the strategies carry out the tasks of one segment, and releases what they prove after its last use.
//!
//! At its end, every clause that the segment added has been exported or deleted.

use std::ops::Range;

use bdd::Prover;
use pbip::{StepId, Steps};

use super::lifetimes::Death;
use crate::failure::Failure;
use crate::plan::Task;
use crate::strategies::States;
use crate::work::{Known, Shared, Work};

pub struct Segment<'j> {
    known: Known<'j>,
    states: States,
    /// Those that are still to come.
    deaths: &'j [Death],
}

impl<'j> Segment<'j> {
    /// For the steps `own`. `deaths` begin with the first of theirs.
    pub fn new(shared: Shared<'j>, own: Range<StepId>, deaths: &'j [Death]) -> Self {
        Segment { known: Known::new(shared, own), states: States::default(), deaths }
    }

    /// Carries out the step's task, if it has one, and releases what dies with it.
    /// `steps` are the job's, in this thread's view.
    pub fn step(&mut self, steps: &Steps, id: StepId, task: Option<&Task>, prover: &mut Prover) -> Result<(), Failure> {
        if let Some(Task { choice, .. }) = task {
            if choice.cites_antecedents() {
                self.known.gather_classes(steps, &steps[id])?;
            }
            prover.mark(id.into());
            let vars = self.known.shared.interfaces.reserved(id);
            let work = Work::new(id, steps, &vars, &self.known);
            let proved = choice.prove(&mut self.states, &work, prover)?;
            // A definition also proves its converse, which is the next step.
            for (id, held) in [id, id.next()].into_iter().zip(proved) {
                self.known.hold(id, held, prover);
            }
        }
        while let [(user, dead), later @ ..] = self.deaths
            && *user == id
            && id.next() < steps.end()
        {
            self.known.release(*dead, prover);
            self.deaths = later;
        }
        Ok(())
    }
}
