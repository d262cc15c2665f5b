//! Proves into nowhere the steps of a plan that might pass `--max-nodes`.
//!
//! An estimate for a sum of BDDs is a guess, and once LRAT is being written it is too late to choose again: it may be
//! in a pipe, or on other machines. So each step that is not sure to stay within the limit is rehearsed, and gets its real
//! bytes for its estimate.

use bdd::Scope;
use pbip::{Kind, Outline, StepId};

use crate::cost::planner::{STEPS_PER_THREAD, TRIALS_PER_ROUND};
use crate::encoding::Foreign;
use crate::plan::{Plan, Task};
use crate::settings::Settings;
use crate::strategies::{Subject, Survey};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// No step passes the limit.
    Sound,
    /// The plan takes more than the bytes that were allowed. A later call goes on from there.
    Dearer,
    TooManyNodes,
}

pub struct Trial {
    /// The segment and place of each task that is still to be rehearsed, the next one last.
    open: Vec<(usize, usize)>,
    is_failed: bool,
}

fn survey<'p>(Plan { proof, choices, .. }: &'p Plan, foreign: &'p Foreign) -> Survey<'p> {
    Survey { corridors: &choices.corridors, ..Survey::new(&proof.steps, &choices.layout, foreign, choices.max_nodes) }
}

impl Trial {
    /// The CNF `is_ours` unless it is the user's own.
    pub fn new(plan: &Plan, is_ours: bool, settings: &Settings) -> Trial {
        let foreign = Foreign::default();
        let survey = survey(plan, &foreign);
        let segments = plan.choices.segments.iter().enumerate();
        let tasks = segments
            .flat_map(|(segment, own)| own.tasks.iter().enumerate().map(move |(at, task)| ((segment, at), task)));
        let guessed = Vec::from_iter(tasks.clone().filter(|(_, task)| task.choice.is_guessed()));
        let scratch = || (Scope::default(), survey.steps.view());
        let unsure = settings.threads.map_with(guessed.chunks(STEPS_PER_THREAD), scratch, |(scope, view), chunk| {
            let survey = Survey { steps: view.get(), ..survey };
            let mut is_sure = |task: &Task| task.choice.is_within_limit(&mut Subject::new(task.step, survey, scope));
            Vec::from_iter(chunk.iter().filter(|(_, task)| !is_sure(task)).map(|(place, _)| *place))
        });
        let has_bdd = |id: &StepId| is_ours && !plan.choices.is_tree(*id) && survey.corridor(*id).is_none();
        let inputs = survey.steps.ids_where(|input: Outline| input.kind == Kind::Input && !input.is_clausal);
        let is_failed = tasks.clone().any(|(_, task)| task.is_hopeless())
            || inputs.filter(has_bdd).any(|id| !survey.is_within_limit(&survey.steps[id].constraint));
        Trial { open: unsure.into_iter().flatten().rev().collect(), is_failed }
    }

    /// Goes on until the plan's estimate passes `most`.
    pub fn run(&mut self, plan: &mut Plan, most: f64, settings: &Settings) -> Outcome {
        let foreign = Foreign::default();
        let mut total = plan.estimate();
        while !self.is_failed && total < most && !self.open.is_empty() {
            let round = self.open.split_off(self.open.len().saturating_sub(TRIALS_PER_ROUND));
            let measured = settings.threads.map_with(round.iter(), Scope::default, |scope, &(segment, at)| {
                let Task { step, choice, bytes } = &plan.choices.segments[segment].tasks[at];
                let mut view = plan.proof.steps.view();
                let survey = Survey { steps: view.get(), ..survey(plan, &foreign) };
                let room = most - total + *bytes as f64;
                choice.rehearse(&Subject::new(*step, survey, scope), room).map(|bytes| (bytes, bytes >= room))
            });
            for ((segment, at), measured) in round.into_iter().zip(measured) {
                let Some((bytes, is_cut_short)) = measured else { continue };
                let task = &mut plan.choices.segments[segment].tasks[at];
                total += bytes - task.bytes as f64;
                task.bytes = Task::bytes(bytes);
                self.is_failed |= task.is_hopeless();
                self.open.extend(is_cut_short.then_some((segment, at)));
            }
        }
        if self.is_failed {
            Outcome::TooManyNodes
        } else if total > most || !self.open.is_empty() {
            Outcome::Dearer
        } else {
            Outcome::Sound
        }
    }
}
