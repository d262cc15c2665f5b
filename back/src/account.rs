//! Sets the real bytes of each task beside its estimate.

use pbip::{ByStep, StepId, Steps};
use serde::{Deserialize, Serialize};

use super::cost::BINARY_SHARE;
use super::emit::Job;
use super::plan::{Choices, Recording, Task};
use super::{attempts, strategies};

/// What one way of proving steps has cost.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StrategyCost {
    /// The strategy. Strategies come and go from release to release.
    pub name: String,
    /// The steps that it has proved.
    pub steps: u64,
    /// The bytes of LRAT that the planner expected for them.
    pub estimated_bytes: u64,
    /// The bytes that they took, with the deletions that were written meanwhile.
    pub bytes: u64,
}

/// What one step has cost.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StepCost {
    /// The proof file that it comes from.
    pub file: String,
    /// The line there, or 0. One line may give many steps.
    pub line: u64,
    /// The strategy that has proved it.
    pub strategy: String,
    /// The bytes of LRAT that the planner expected.
    pub estimated_bytes: u64,
    /// The bytes that it took.
    pub bytes: u64,
}

/// Real bytes, by step.
pub struct Account<'j> {
    steps: &'j Steps,
    choices: &'j Choices,
    bytes: ByStep<u64>,
    /// The bytes of the format that is written, for a byte of text.
    share: f64,
}

impl Job {
    pub fn account(&self, format: lrat::Format) -> Account<'_> {
        let share = if format == lrat::Format::Binary { BINARY_SHARE } else { 1.0 };
        let (proof, choices, _) = self.plan();
        Account { steps: &proof.steps, choices, bytes: proof.steps.table(0), share }
    }
}

impl Account<'_> {
    /// Counts the bytes that a tape has marked with a step.
    pub fn add(&mut self, mark: u32, bytes: u64) {
        if StepId::from(mark) < self.steps.end() {
            self.bytes[mark.into()] += bytes;
        }
    }

    /// The strategies that have been used, the dearest first.
    pub fn strategies(&self) -> Vec<StrategyCost> {
        if let Some(Recording { name, steps, bytes, .. }) = &self.choices.recording {
            let estimated_bytes = (*bytes as f64 * self.share) as u64;
            return vec![StrategyCost {
                name: name.clone(),
                steps: *steps,
                estimated_bytes,
                bytes: self.bytes.values().sum(),
            }];
        }
        let row = |name: &str| StrategyCost { name: name.to_owned(), steps: 0, estimated_bytes: 0, bytes: 0 };
        let mut rows: Vec<_> = strategies::names().map(row).collect();
        for task in self.choices.tasks() {
            for row in rows.iter_mut().filter(|row| row.name == task.choice.name()) {
                row.steps += 1;
                row.bytes += self.bytes[task.step];
                row.estimated_bytes = row.estimated_bytes.saturating_add(task.bytes);
            }
        }
        rows.retain(|row| row.steps > 0);
        rows.iter_mut().for_each(|row| row.estimated_bytes = (row.estimated_bytes as f64 * self.share) as u64);
        rows.sort_by_key(|row| std::cmp::Reverse(row.bytes));
        rows
    }

    /// The bytes that a SAT solver has found, in the front end or as an attempt.
    pub fn searched(&self) -> u64 {
        match (self.choices.departure(), self.choices.searched) {
            (Some(name), _) if attempts::is_search(name) => self.bytes.values().sum(),
            (None, Some(place)) => {
                let searched = self.steps.entries().filter(|(_, step)| step.place == place);
                searched.map(|(id, _)| self.bytes[id]).sum()
            }
            _ => 0,
        }
    }

    /// The dearest steps first. `files` are the names of the proof files.
    pub fn dearest(&self, count: usize, files: &[String]) -> Vec<StepCost> {
        if let Some(Recording { file, line, .. }) = self.choices.recording {
            let file = files.get(file as usize).cloned().unwrap_or_default();
            let cost = |StrategyCost { name, estimated_bytes, bytes, .. }| StepCost {
                file: file.clone(),
                line,
                strategy: name,
                estimated_bytes,
                bytes,
            };
            return self.strategies().into_iter().map(cost).collect();
        }
        let mut tasks: Vec<_> = self.choices.tasks().collect();
        tasks.sort_by_key(|task| std::cmp::Reverse(self.bytes[task.step]));
        let cost = |task: &Task| {
            let place = self.steps[task.step].place;
            let strategy = task.choice.name().to_owned();
            let file = files.get(place.file as usize).cloned().unwrap_or_default();
            let estimated_bytes = (task.bytes as f64 * self.share) as u64;
            StepCost { file, line: place.line, strategy, estimated_bytes, bytes: self.bytes[task.step] }
        };
        tasks.into_iter().take(count).map(cost).collect()
    }
}
