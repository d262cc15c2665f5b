//! The CNF of a proof's inputs alone, which an attempt starts from.

use std::sync::OnceLock;

use bdd::{Prover, Summand};
use clausal::Lemmas;
use constraints::{Constraint, Int};
use lrat::Cnf;
use pbip::{Proof, StepId, Steps};

use crate::cost::attempts::{MOST_BITS, TICKS_PER_READ_BYTE, WORDS_PER_NODE};
use crate::cost::walk::NUMBER;
use crate::encoding::{Inputs, Tie};
use crate::layout::{Layout, fits};
use crate::plan::{Plan, Recording, SegmentPlan};
use crate::planner::{self, order};
use crate::settings::Settings;
use crate::strategies::width;

/// A ground for each variable order that is worth a try. They are made when an attempt first has the ticks for them.
pub struct Grounds<'g> {
    given: Option<&'g Cnf>,
    /// See [`reading`].
    reading: f64,
    made: OnceLock<Vec<Ground>>,
}

pub struct Ground {
    /// It has inputs, and no other steps.
    pub plan: Plan,
    pub inputs: Inputs,
    /// The CNF, with nothing derived.
    pub cnf: Lemmas,
}

/// A trimmed refutation of a ground.
pub struct Found {
    plan: Plan,
    recording: Recording,
    pub lemmas: Lemmas,
    /// 0 if the CNF is the user's own.
    pub cnf_bytes: u64,
}

/// Bytes of CNF that the inputs take at least. An attempt has to read them all, so it must have more than that to win.
pub fn reading(steps: &Steps) -> f64 {
    let bytes = |input: &Constraint| 2.0 * NUMBER * input.len() as f64 * width(input).min(input.len() as f64);
    steps.inputs().map(|(_, input)| bytes(&input.constraint)).sum()
}

impl<'g> Grounds<'g> {
    pub fn new(proof: &Proof, given: Option<&'g Cnf>) -> Grounds<'g> {
        Grounds { given, reading: reading(&proof.steps), made: OnceLock::new() }
    }

    /// Whether they have been made, or these ticks pay for that.
    pub fn are_affordable(&self, ticks: u64) -> bool {
        self.made.get().is_some() || TICKS_PER_READ_BYTE * self.reading <= ticks as f64
    }

    /// The first call makes as many as fit into `most_words` literals.
    pub fn get(&self, proof: &Proof, most_words: usize, settings: &Settings) -> &[Ground] {
        self.made.get_or_init(|| self.make(proof, most_words, settings))
    }

    fn make(&self, proof: &Proof, most_words: usize, settings: &Settings) -> Vec<Ground> {
        let steps: Steps = proof.steps.inputs().map(|(_, input)| input.clone()).collect();
        let is_too_wide = |input: &Constraint| input.total().bits() > MOST_BITS && input.len() as u64 > MOST_BITS / 2;
        if steps.iter().any(|input| is_too_wide(&input.constraint)) {
            return Vec::new();
        }
        let inputs = Proof::new(proof.names.clone(), steps);
        let Ok(layout) = Layout::new(&inputs, self.given, settings.limits) else { return Vec::new() };
        // A ground is held three times over: as the encoding, as clauses, and in a solver.
        let mut room = most_words / 3;
        let ground = |levels| {
            let plan = planner::encode(inputs.clone(), self.given, levels, settings).ok()?;
            let ground = Ground::new(plan, self.given, room)?;
            room = room.checked_sub(ground.cnf.words())?;
            Some(ground)
        };
        order::for_inputs(&proof.steps, &inputs.steps, &layout, self.given.is_none())
            .into_iter()
            .filter_map(ground)
            .collect()
    }
}

impl Found {
    /// `lemmas` refute the ground. The attempt of this name has found them, in the place of the proof's `steps`.
    pub fn new(name: &str, steps: &Steps, ground: &Ground, lemmas: Lemmas) -> Found {
        let replaced = steps.end_of_inputs().until(steps.end());
        let place = steps.last_id().map(|last| steps.get(last).place).unwrap_or_default();
        let recording = Recording {
            name: name.to_owned(),
            steps: replaced.len() as u64,
            bytes: 0,
            file: place.file,
            line: place.line,
        };
        let cnf_bytes = if ground.inputs.encoding.is_some() { lemmas.cnf_bytes() } else { 0 };
        Found { plan: ground.plan.clone(), recording, lemmas, cnf_bytes }
    }

    pub fn into_plan(self, shortens: bool) -> Plan {
        let Found { mut plan, recording, lemmas, .. } = self;
        let lemmas = if shortens { lemmas.shortened() } else { lemmas };
        plan.choices.segments = vec![SegmentPlan { end: plan.proof.steps.end(), tasks: Vec::new() }];
        plan.choices.recording = Some(Recording { bytes: lemmas.bytes(), ..recording });
        plan.tapes = lemmas.tapes();
        plan
    }
}

impl Ground {
    /// `None` if our encoding would pass this many literals. Its nodes are counted first, which takes little memory.
    pub fn new(plan: Plan, given: Option<&Cnf>, most_words: usize) -> Option<Ground> {
        let Plan { proof, choices, .. } = &plan;
        let has_bdd = |(id, _): &(StepId, _)| given.is_none() && !choices.is_tree(*id);
        proof.steps.inputs().filter(has_bdd).try_fold(most_words / WORDS_PER_NODE, |room, (_, input)| {
            room.checked_sub(choices.layout.shape(&input.constraint, room.min(choices.max_nodes)).ok()?.size())
        })?;
        let inputs = Inputs::of(&proof.steps, choices, given).ok()?;
        Some(Ground { cnf: inputs.clauses(given), plan, inputs })
    }

    /// The inputs that can fail, with their clauses. `None` if one has large numbers, or other clauses than ours.
    pub fn rows(&self) -> Option<Vec<Summand<'_, i64>>> {
        let inputs = self.plan.proof.steps.inputs().filter(|(_, input)| !input.constraint.is_trivial());
        let row = |(id, input): (_, &pbip::Step)| match &self.inputs.ties[id] {
            Tie::Exact(trusted) if fits([(&*input.constraint, &Int::ONE)]) && !input.constraint.is_contradiction() => {
                Some(Summand { trusted, linear: self.plan.choices.layout.linear(&input.constraint, &Int::ONE) })
            }
            _ => None,
        };
        inputs.map(row).collect()
    }

    /// The CNF with the clauses that `work` proves, unless that fails or they pass this many literals and hints.
    pub fn record(
        &self,
        most_words: usize,
        work: impl FnOnce(&mut Prover) -> Result<(), bdd::Error>,
    ) -> Option<Lemmas> {
        let mut lemmas = self.cnf.clone();
        let counter = self.inputs.counter;
        let mut sink = |mut tape| {
            lemmas.record(&mut tape);
            lemmas.words() - self.cnf.words() <= most_words
        };
        let mut prover = Prover::new(counter.variables, counter.clauses, self.plan.choices.max_nodes, &mut sink);
        work(&mut prover).ok()?;
        prover.finish(false).ok()?;
        Some(lemmas)
    }
}
