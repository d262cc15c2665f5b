//! How long each constraint's clauses are needed: when they die, and whether that is in a later segment.

use pbip::{ByStep, Kind, Rule, StepId, Steps};

use crate::plan::Choices;

/// A step, and an owner whose clauses it is the last to use.
pub type Death = (StepId, StepId);

pub struct Lifetimes {
    /// In order. The CNF's own clauses never die.
    pub deaths: Vec<Death>,
    /// The steps that a later segment than their own needs, in order. A definition stands for its converse too.
    pub crossing: Vec<StepId>,
}

impl Lifetimes {
    pub fn new(steps: &Steps, choices: &Choices, owners: &ByStep<StepId>) -> Lifetimes {
        let last_uses = last_uses(steps, choices, owners);
        let derived = steps.end_of_inputs().until(steps.end()).filter(|id| owners[*id] == *id);
        let mut deaths = Vec::from_iter(derived.map(|id| (last_uses[id], id)));
        let mut crossing = Vec::new();
        for segment in &choices.segments {
            for id in segment.tasks.iter().map(|task| task.step) {
                let kind = steps.outline(id).kind;
                if last_uses[id] >= segment.end || kind == Kind::Define && last_uses[id.next()] >= segment.end {
                    crossing.push(id);
                }
                // An input with a task is derived from the CNF, and so has clauses of its own.
                if kind == Kind::Input {
                    deaths.push((last_uses[id], id));
                }
            }
        }
        deaths.sort_unstable();
        Lifetimes { deaths, crossing }
    }
}

/// For each owner, the last step that needs its clauses. A step that nothing cites is its own.
fn last_uses(steps: &Steps, choices: &Choices, owners: &ByStep<StepId>) -> ByStep<StepId> {
    let mut is_deferred = steps.table(false);
    choices.tasks().for_each(|task| is_deferred[task.step] = task.choice.is_deferred());
    let mut last: ByStep<StepId> = steps.ids().collect();
    // Most citations are of inputs that have no task, and so no clauses of their own.
    let first = choices.tasks().next().map_or(steps.end(), |task| task.step).min(steps.end_of_inputs());
    for (id, step) in steps.entries_where(|step| step.kind != Kind::Input).rev() {
        // An at-most-one constraint is its pairs.
        let until = if is_deferred[id] || matches!(step.rule, Rule::Pairs(_)) { last[id] } else { id };
        step.rule.antecedents().filter(|id| *id >= first).for_each(|id| last[owners[id]] = last[owners[id]].max(until));
    }
    last
}
