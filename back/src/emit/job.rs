//! A plan that is ready to be followed, and the files that it gives.

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use bdd::Prover;
use constraints::Constraint;
use formats::{Class, Error, Result, Whereabouts};
use lrat::Cnf;
use pbip::{ByStep, Proof, Source, StepId};
use serde::{Deserialize, Serialize};

use super::lifetimes::{Death, Lifetimes};
use super::segment::Segment;
use crate::encoding::{self, Counter, Inputs};
use crate::failure::explain;
use crate::plan::{self, Choices, Plan};
use crate::work::{Interfaces, Shared};

pub struct Job {
    pub(super) proof: Proof,
    pub(super) choices: Choices,
    inputs: Inputs,
    /// The step whose clauses serve for each.
    pub(super) owners: ByStep<StepId>,
    pub(super) interfaces: Interfaces,
    /// In order.
    deaths: Vec<Death>,
    tapes: Vec<lrat::Tape>,
}

/// What only the whole proof can tell about a part of it.
#[derive(Serialize, Deserialize)]
pub(super) struct Crossings {
    /// As [`Interfaces::starts`].
    starts: Vec<(StepId, Counter)>,
    deaths: Vec<Death>,
    /// The last variable and clause id that segments share.
    counter: Counter,
}

impl Job {
    /// `given` is the CNF that the plan was made for.
    pub fn new(plan: Plan, given: Option<&Cnf>) -> Result<Job> {
        Job::with_crossings(plan, given, None)
    }

    /// `crossings` are needed if the plan has only a part of its steps.
    pub(super) fn with_crossings(plan: Plan, given: Option<&Cnf>, crossings: Option<Crossings>) -> Result<Job> {
        let Plan { proof, choices, tapes } = plan;
        let steps = &proof.steps;
        let inputs = Inputs::of(steps, &choices, given).map_err(|error| choices.warrant.blame(error))?;
        let owners = plan::owners(steps, &choices.aliases);
        let (interfaces, deaths) = match crossings {
            Some(Crossings { starts, deaths, counter }) => {
                (Interfaces::restored(&starts, counter, steps, &choices)?, deaths)
            }
            None => {
                let Lifetimes { deaths, crossing } = Lifetimes::new(steps, &choices, &owners);
                (Interfaces::new(&crossing, inputs.counter, steps, &choices)?, deaths)
            }
        };
        Ok(Job { proof, choices, inputs, owners, interfaces, deaths, tapes })
    }

    /// For a part with the steps `own`, which holds or cites those that are needed.
    pub(super) fn crossings(&self, own: Range<StepId>, is_needed: impl Fn(StepId) -> bool) -> Crossings {
        let deaths = self.deaths_from(own.start).iter().copied().take_while(|(user, _)| *user < own.end);
        Crossings {
            starts: self.interfaces.starts(is_needed),
            deaths: deaths.collect(),
            counter: self.interfaces.counter,
        }
    }

    fn deaths_from(&self, id: StepId) -> &[Death] {
        &self.deaths[self.deaths.partition_point(|(user, _)| *user < id)..]
    }

    fn shared(&self) -> Shared<'_> {
        Shared {
            choices: &self.choices,
            ties: &self.inputs.ties,
            end_of_inputs: self.proof.steps.end_of_inputs(),
            owners: &self.owners,
            interfaces: &self.interfaces,
        }
    }

    pub(super) fn steps_of(&self, segments: &Range<usize>) -> Range<StepId> {
        let start =
            |index: usize| index.checked_sub(1).map_or(StepId::new(0), |before| self.choices.segments[before].end);
        start(segments.start)..start(segments.end)
    }

    /// The parts of its [`Plan`].
    pub fn plan(&self) -> (&Proof, &Choices, &[lrat::Tape]) {
        (&self.proof, &self.choices, &self.tapes)
    }

    /// Places a refusal at a limit at the step that a tape has marked, or at the last one if an attempt has taken their place.
    pub fn blame_limit(&self, error: Error, mark: u32) -> Error {
        match (&self.choices.recording, StepId::from(mark)) {
            _ if error.class() != Class::Limit => error,
            (Some(recording), _) => error.at_place(recording.file, recording.line),
            (None, id) if id < self.proof.steps.end() => {
                error.at_place(self.proof.steps[id].place.file, self.proof.steps[id].place.line)
            }
            _ => error,
        }
    }

    /// Writes nothing if the CNF is the user's own.
    pub fn write_cnf(&self, out: &mut dyn Write) -> Result<()> {
        Ok(self.inputs.encoding.iter().try_for_each(|encoding| encoding.write(&self.proof, &self.choices, out))?)
    }

    /// Writes the proof as it is translated.
    pub fn write_pbip(&self, out: &mut dyn Write) -> Result<()> {
        if self.choices.is_attempt() {
            return Err(Error::usage("this plan has clauses in the place of the proof's steps, so it has no PBIP"));
        }
        self.inputs.write_pbip(&self.proof, &self.choices.layout, out)
    }

    /// Writes the formula with the claim's constraints, the CNF as OPB, and a proof that the second is derivable
    /// from the first.
    pub fn write_encoding_proof(&self, formula: &[Arc<Constraint>], files: [&mut dyn Write; 3]) -> Result<()> {
        encoding::write_encoding_proof(formula, &self.proof, &self.choices, &self.inputs, files)
    }

    /// Writes what each variable and clause of our own CNF stands for, as a bundle's script reads it.
    pub fn write_key(&self, out: &mut dyn Write) -> Result<()> {
        Ok(encoding::write_key(&self.proof, &self.choices, &self.inputs, out)?)
    }

    /// The constraints of the formula and the claim that the CNF encodes.
    pub fn encoded(&self) -> impl Iterator<Item = (Source, Arc<Constraint>)> {
        let steps = &self.proof.steps;
        let stated = encoding::stated(steps, &self.choices);
        stated.filter_map(|input| Some((steps[input.first].rule.source()?.clone(), input.constraint)))
    }

    pub(crate) fn clauses(&self, given: Option<&Cnf>) -> clausal::Lemmas {
        self.inputs.clauses(given)
    }

    /// Writes the CNF with no comment, whoever's it is.
    pub fn write_clauses(&self, given: Option<&Cnf>, out: &mut Vec<u8>) -> Result<()> {
        let clauses = self.inputs.lits(given).map(<[_]>::to_vec).collect();
        Ok(Cnf { variables: self.inputs.counter.variables, clauses }.write(out)?)
    }

    pub fn input_clauses(&self) -> u32 {
        self.inputs.counter.clauses
    }

    pub fn linker(&self) -> lrat::Linker {
        let shared = self.interfaces.counter;
        lrat::Linker::new(self.input_clauses(), shared.clauses - self.input_clauses())
            .separating_variables(shared.variables)
    }

    pub fn segments(&self) -> usize {
        self.choices.segments.len()
    }

    /// Translates one segment. The last one ends in the empty clause. Each task's clauses are marked with its step.
    pub fn translate(&self, index: usize, sink: &mut dyn FnMut(lrat::Tape) -> Result<()>) -> Result<()> {
        if !self.tapes.is_empty() {
            return self.tapes.iter().cloned().try_for_each(sink);
        }
        let Choices { segments, max_nodes, warrant, .. } = &self.choices;
        let shared = self.interfaces.counter;
        let Range { start, end } = self.steps_of(&(index..index + 1));
        let mut refusal = None;
        let mut sink = |tape| sink(tape).map_err(|error| refusal = Some(error)).is_ok();
        let mut prover = Prover::new(shared.variables, shared.clauses, *max_nodes, &mut sink);
        let mut segment = Segment::new(self.shared(), start..end, self.deaths_from(start));
        let mut tasks = segments[index].tasks.iter().peekable();
        let mut place = Default::default();
        let mut view = self.proof.steps.view();
        let outcome = start.until(end).try_for_each(|id| {
            let steps = view.get();
            place = steps[id].place;
            Whereabouts::at(place);
            segment.step(steps, id, tasks.next_if(|task| task.step == id), &mut prover)
        });
        let outcome = outcome.and_then(|()| Ok(prover.finish(index + 1 < segments.len())?));
        // The prover knows only that the sink has stopped it, so the sink's own error comes first.
        refusal.map_or(outcome.map_err(|failure| warrant.blame(explain(failure, place, *max_nodes))), Err)
    }
}
