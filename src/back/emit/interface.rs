//! When each constraint dies, and what a segment sees of the constraints of earlier ones.
//!
//! A constraint that crosses a cut is proved once, by the segment that it is in. Its clauses are exported to slots and
//! its nodes get variables of their own, so later segments can use it knowing only its statement.

use std::ops::Range;

use bdd::{Diagram, Numbering, Trusted};
use fxhash::FxHashMap;

use crate::Result;
use crate::back::encoding::Counter;
use crate::back::failure::explain;
use crate::back::plan::Choices;
use crate::constraint::Constraint;
use crate::pbip::{ByStep, Kind, Rule, StepId, Steps, is_clausal};

pub struct Interfaces {
    /// The constraints that cross a cut. Their ids are slots.
    exported: FxHashMap<StepId, Trusted>,
    /// The variables set aside for their nodes. A definition has those of its converse too.
    reserved: FxHashMap<StepId, Range<u32>>,
    /// Pairs of a step and an owner that it is the last to use, in order. The CNF's own clauses never die.
    deaths: Vec<(StepId, StepId)>,
    /// The last variable and clause id that segments share. Each one's own come after.
    pub counter: Counter,
}

impl Interfaces {
    /// `counter` is where the CNF ends.
    pub fn new(steps: &Steps, choices: &Choices, owners: &ByStep<StepId>, counter: Counter) -> Result<Interfaces> {
        let last_uses = last_uses(steps, owners);
        let (exported, reserved) = Default::default();
        let mut this = Interfaces { exported, reserved, deaths: Vec::new(), counter };
        let derived = steps.end_of_inputs().until(steps.end()).filter(|id| owners[*id] == *id);
        this.deaths.extend(derived.map(|id| (last_uses[id], id)));
        let mut view = steps.view();
        for segment in &choices.segments {
            for id in segment.tasks.iter().map(|task| task.step) {
                let steps = view.get();
                let is_definition = steps.outline(id).kind == Kind::Define;
                if last_uses[id] >= segment.end || is_definition && last_uses[id.next()] >= segment.end {
                    this.export(id, steps, choices)
                        .map_err(|error| explain(error, steps[id].place, choices.max_nodes))?;
                }
                this.deaths.extend((steps.outline(id).kind == Kind::Input).then(|| (last_uses[id], id)));
            }
        }
        this.deaths.sort_unstable();
        Ok(this)
    }

    fn export(&mut self, id: StepId, steps: &Steps, choices: &Choices) -> Result<(), bdd::Error> {
        let (layout, first) = (&choices.layout, self.counter.variables + 1);
        let clause = |constraint: &Constraint, counter: &mut Counter| {
            let lits = layout.clause(constraint);
            Ok(Trusted::Clause(counter.clause(&lits)?, lits.into()))
        };
        let (statement, counter) = (&*steps[id].constraint, &mut self.counter);
        match &steps[id].rule {
            Rule::Define { var, body } => {
                let halves = Diagram::defined(layout.var(*var), &layout.shape(body, choices.max_nodes)?, counter)?;
                for (half, id) in halves.into_iter().zip([id, id.next()]) {
                    let statement = &*steps[id].constraint;
                    self.exported.insert(id, if is_clausal(statement) { clause(statement, counter)? } else { half });
                }
            }
            _ if is_clausal(statement) => drop(self.exported.insert(id, clause(statement, counter)?)),
            _ => {
                let diagram = Diagram::derived(&layout.shape(statement, choices.max_nodes)?, counter)?;
                self.exported.insert(id, Trusted::Diagram(diagram));
            }
        }
        self.reserved.insert(id, first..self.counter.variables + 1);
        Ok(())
    }

    pub fn exported(&self, id: StepId) -> Option<&Trusted> {
        self.exported.get(&id)
    }

    pub fn reserved(&self, id: StepId) -> Vec<lrat::Var> {
        self.reserved.get(&id).cloned().into_iter().flatten().filter_map(lrat::Var::new).collect()
    }

    /// The deaths from this step on: each step with an owner that it is the last to use.
    pub fn deaths_from(&self, id: StepId) -> &[(StepId, StepId)] {
        &self.deaths[self.deaths.partition_point(|(user, _)| *user < id)..]
    }
}

/// For each owner, the last step that needs its clauses. A step that nothing cites is its own.
fn last_uses(steps: &Steps, owners: &ByStep<StepId>) -> ByStep<StepId> {
    let mut last: ByStep<StepId> = steps.ids().collect();
    for (id, step) in steps.entries().rev() {
        // An at-most-one constraint is its pairs.
        let until = if let Rule::Pairs(_) = step.rule { last[id] } else { id };
        step.rule.antecedents().for_each(|id| last[owners[id]] = last[owners[id]].max(until));
    }
    last
}
