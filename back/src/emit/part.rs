//! What some consecutive segments need of a plan, so that they can be translated and checked with no more.

use std::collections::BTreeSet;
use std::ops::Range;

use formats::Result;
use lrat::{ClauseId, Cnf};
use pbip::{Kind, Proof, Step, StepId, Steps};
use serde::{Deserialize, Serialize};

use super::job::{Crossings, Job};
use crate::plan::{Alias, Choices, Plan, SegmentPlan, Task};

/// It goes with what all parts have in common: the inputs, and the choices without their tasks.
#[derive(Serialize, Deserialize)]
pub struct Part {
    pub segments: Range<usize>,
    /// The steps after the inputs that they hold or cite, in order.
    pub steps: Vec<StepId>,
    tasks: Vec<Vec<Task>>,
    aliases: Vec<Alias>,
    crossings: Crossings,
}

impl Job {
    pub fn steps(&self) -> &Steps {
        &self.proof.steps
    }

    pub fn common_choices(&self) -> Choices {
        let Choices { warrant, max_nodes, named, layout, circuits, trees, corridors, recording, searched, .. } =
            &self.choices;
        let segments = self.choices.segments.iter().map(|segment| SegmentPlan { end: segment.end, tasks: Vec::new() });
        Choices {
            warrant: *warrant,
            max_nodes: *max_nodes,
            named: *named,
            layout: layout.clone(),
            circuits: circuits.clone(),
            trees: trees.clone(),
            corridors: corridors.clone(),
            aliases: Vec::new(),
            segments: segments.collect(),
            recording: recording.clone(),
            searched: *searched,
            is_shortcut: self.choices.is_shortcut,
            rewriter: self.choices.rewriter.clone(),
        }
    }

    pub fn part(&self, segments: Range<usize>) -> Part {
        let own = self.steps_of(&segments);
        let steps = &self.proof.steps;
        let mut earlier = self.cited_before(&own);
        // The two halves of a definition cross a cut together.
        for id in earlier.clone() {
            earlier.extend((steps.outline(id).kind == Kind::Define).then(|| id.next()));
            earlier.extend((steps.outline(id).kind == Kind::Converse).then(|| id.previous()));
        }
        let ids = Vec::from_iter(earlier.into_iter().chain(own.start.until(own.end)));
        let derived = steps.end_of_inputs();
        let is_needed = |id: StepId| ids.binary_search(&id).is_ok();
        Part {
            tasks: self.choices.segments[segments.clone()].iter().map(|segment| segment.tasks.clone()).collect(),
            aliases: self.choices.aliases.iter().filter(|alias| is_needed(alias.step)).copied().collect(),
            crossings: self.crossings(own, is_needed),
            steps: ids.iter().copied().filter(|id| *id >= derived).collect(),
            segments,
        }
    }

    /// A job that can translate only the part's segments. `inputs` are those of the proof, and `steps` the part's.
    pub fn of_part(mut choices: Choices, inputs: Proof, given: Option<&Cnf>, part: Part, steps: Steps) -> Result<Job> {
        let mut proof = inputs;
        // Ids stay as they are, and a step that is left out takes no room but for its place in the tables.
        let gap = Step::gap();
        let leave_out =
            |steps: &mut Steps, end: StepId| steps.end().until(end).for_each(|_| _ = steps.push(gap.clone()));
        for (id, (_, step)) in part.steps.into_iter().zip(steps.into_entries()) {
            leave_out(&mut proof.steps, id);
            proof.steps.push(step);
        }
        leave_out(&mut proof.steps, choices.segments.last().map_or(StepId::new(0), |last| last.end));
        proof.steps.settle();
        choices.aliases = part.aliases;
        choices.segments[part.segments].iter_mut().zip(part.tasks).for_each(|(segment, tasks)| segment.tasks = tasks);
        Job::with_crossings(Plan { proof, choices, tapes: Vec::new() }, given, Some(part.crossings))
    }

    /// The clauses that these segments take from earlier ones, each with its slot.
    pub fn imports(&self, segments: &Range<usize>) -> Result<Vec<(ClauseId, Vec<lrat::Lit>)>> {
        if segments.start == 0 {
            return Ok(Vec::new());
        }
        let cited = self.cited_before(&self.steps_of(segments)).into_iter();
        let lists = cited.map(|id| self.interfaces.clauses_of(id, &self.proof.steps, &self.choices));
        Ok(lists.collect::<Result<Vec<_>>>()?.concat())
    }

    /// The greatest variable that segments share. Each numbers its own from there.
    pub fn shared_variables(&self) -> u32 {
        self.interfaces.counter.variables
    }

    /// The earlier steps that these cite, with their owners, and the pairs of those that are at-most-one constraints.
    fn cited_before(&self, own: &Range<StepId>) -> BTreeSet<StepId> {
        let steps = &self.proof.steps;
        let mut cited = Vec::new();
        let mut is_met = steps.table(false);
        let mut open = Vec::new();
        for user in own.start.until(own.end) {
            open.push(user);
            while let Some(id) = open.pop() {
                steps.get(id).rule.antecedents().for_each(|mut id| {
                    while !std::mem::replace(&mut is_met[id], true) {
                        if id < own.start {
                            cited.push(id);
                            open.extend((steps.outline(id).kind == Kind::Pairs).then_some(id));
                        }
                        id = self.owners[id];
                    }
                });
            }
        }
        cited.into_iter().collect()
    }
}
