//! When each constraint dies, and what a segment sees of the constraints of earlier ones.
//!
//! A constraint that crosses a cut is proved once, by the segment that it is in. Its clauses are exported to slots and
//! its nodes get variables of their own, so later segments can use it knowing only its statement.

use std::ops::Range;

use arithmetic::Circuit;
use bdd::{Diagram, Numbering, Trusted};
use fxhash::FxHashMap;
use lrat::ClauseId;
use serde::{Deserialize, Serialize};

use super::{Held, Tree};
use crate::Result;
use crate::back::adder::compose::tree_row;
use crate::back::encoding::Counter;
use crate::back::failure::explain;
use crate::back::layout::Layout;
use crate::back::plan::Choices;
use crate::constraint::Constraint;
use crate::pbip::{ByStep, Kind, Rule, StepId, Steps, is_clausal};

pub struct Interfaces {
    /// The constraints that cross a cut. Their ids are slots.
    exported: FxHashMap<StepId, Held>,
    /// The variables and slots set aside for them. A definition has those of its converse too.
    reserved: FxHashMap<StepId, Range<Counter>>,
    /// Pairs of a step and an owner that it is the last to use, in order. The CNF's own clauses never die.
    deaths: Vec<(StepId, StepId)>,
    /// The last variable and clause id that segments share. Each one's own come after.
    pub counter: Counter,
}

/// What a part of a proof needs to make its [`Interfaces`] again.
#[derive(Serialize, Deserialize)]
pub struct Crossings {
    /// Each exported step, with the last variable and slot before its own.
    starts: Vec<(StepId, Counter)>,
    deaths: Vec<(StepId, StepId)>,
    counter: Counter,
}

/// Counts as a [`Counter`] does, and keeps the clauses.
struct Recording(Counter, FxHashMap<ClauseId, Vec<lrat::Lit>>);

impl Numbering for Recording {
    fn variable(&mut self) -> Result<lrat::Var, bdd::Error> {
        self.0.variable()
    }

    fn clause(&mut self, lits: &[lrat::Lit]) -> Result<ClauseId, bdd::Error> {
        self.0.clause(lits).inspect(|&slot| drop(self.1.insert(slot, lits.to_vec())))
    }
}

impl Interfaces {
    /// `counter` is where the CNF ends.
    pub fn new(steps: &Steps, choices: &Choices, owners: &ByStep<StepId>, counter: Counter) -> Result<Interfaces> {
        let last_uses = last_uses(steps, choices, owners);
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
                    this.export(id, steps, choices)?;
                }
                this.deaths.extend((steps.outline(id).kind == Kind::Input).then(|| (last_uses[id], id)));
            }
        }
        this.deaths.sort_unstable();
        Ok(this)
    }

    pub fn crossings(&self, own: Range<StepId>, is_needed: impl Fn(StepId) -> bool) -> Crossings {
        let starts = self.reserved.iter().filter(|entry| is_needed(*entry.0)).map(|(id, range)| (*id, range.start));
        let mut starts = Vec::from_iter(starts);
        starts.sort_unstable_by_key(|start| start.0);
        let deaths = self.deaths_from(own.start).iter().copied().take_while(|(user, _)| *user < own.end).collect();
        Crossings { starts, deaths, counter: self.counter }
    }

    pub fn of_crossings(
        steps: &Steps,
        choices: &Choices,
        Crossings { starts, deaths, counter }: Crossings,
    ) -> Result<Interfaces> {
        let (exported, reserved) = Default::default();
        let mut this = Interfaces { exported, reserved, deaths, counter };
        for (id, start) in starts {
            this.counter = start;
            this.export(id, steps, choices)?;
        }
        Ok(Interfaces { counter, ..this })
    }

    fn export(&mut self, id: StepId, steps: &Steps, choices: &Choices) -> Result<()> {
        let start = self.counter;
        self.exported.extend([id, id.next()].into_iter().zip(lay_out(id, steps, choices, &mut self.counter)?));
        self.reserved.insert(id, start..self.counter);
        Ok(())
    }

    /// The clauses that a step exports, if it does, each with its slot.
    pub fn clauses_of(&self, id: StepId, steps: &Steps, choices: &Choices) -> Result<Vec<(ClauseId, Vec<lrat::Lit>)>> {
        let first = if steps.outline(id).kind == Kind::Converse { id.previous() } else { id };
        let Some((trusted, range)) = self.exported(id).zip(self.reserved.get(&first)) else { return Ok(Vec::new()) };
        let mut recording = Recording(range.start, FxHashMap::default());
        lay_out(first, steps, choices, &mut recording)?;
        Ok(trusted.clauses().iter().filter_map(|slot| recording.1.remove_entry(slot)).collect())
    }

    pub fn exported(&self, id: StepId) -> Option<&Held> {
        self.exported.get(&id)
    }

    pub fn reserved(&self, id: StepId) -> Vec<lrat::Var> {
        let numbers = self.reserved.get(&id).map(|range| range.start.variables + 1..=range.end.variables);
        numbers.into_iter().flatten().filter_map(lrat::Var::new).collect()
    }

    /// The deaths from this step on: each step with an owner that it is the last to use.
    pub fn deaths_from(&self, id: StepId) -> &[(StepId, StepId)] {
        &self.deaths[self.deaths.partition_point(|(user, _)| *user < id)..]
    }
}

/// A constraint that has been derived as a clause or a BDD, with the next numbers.
pub fn statement(
    constraint: &Constraint,
    layout: &Layout,
    max_nodes: usize,
    numbering: &mut impl Numbering,
) -> Result<Trusted, bdd::Error> {
    if is_clausal(constraint) {
        let lits = layout.clause(constraint);
        return Ok(Trusted::Clause(numbering.clause(&lits)?, lits.into()));
    }
    Ok(Trusted::Diagram(Diagram::derived(&layout.shape(constraint, max_nodes)?, numbering)?))
}

/// A step's constraint, and after a definition that is no tree also the converse, with the next numbers.
fn lay_out(id: StepId, steps: &Steps, choices: &Choices, numbering: &mut impl Numbering) -> Result<Vec<Held>> {
    let Choices { layout, max_nodes, .. } = choices;
    let step = &steps[id];
    let mut laid_out = || match &step.rule {
        rule if choices.is_tree(id) => {
            let name = if let Rule::Define { var, .. } = rule { Some(layout.var(*var).positive()) } else { None };
            let tree = Tree::lay_out(&Circuit::new(&tree_row(id, steps, layout)), name, numbering)?;
            Ok(vec![Held::Tree(Box::new(tree))])
        }
        Rule::Define { var, body } => {
            let halves = Diagram::defined(layout.var(*var), &layout.shape(body, *max_nodes)?, numbering)?;
            let halves = halves.into_iter().zip([id, id.next()].map(|id| &*steps[id].constraint));
            let as_stated = |(half, stated)| {
                if is_clausal(stated) { statement(stated, layout, *max_nodes, numbering) } else { Ok(half) }
            };
            halves.map(as_stated).map(|half| half.map(Held::from)).collect()
        }
        _ => Ok(vec![statement(&step.constraint, layout, *max_nodes, numbering)?.into()]),
    };
    laid_out().map_err(|error: bdd::Error| explain(error, step.place, choices.max_nodes))
}

/// For each owner, the last step that needs its clauses. A step that nothing cites is its own.
fn last_uses(steps: &Steps, choices: &Choices, owners: &ByStep<StepId>) -> ByStep<StepId> {
    let mut is_deferred = steps.table(false);
    let tasks = choices.segments.iter().flat_map(|segment| &segment.tasks);
    tasks.for_each(|task| is_deferred[task.step] = task.choice.is_deferred());
    let mut last: ByStep<StepId> = steps.ids().collect();
    for (id, step) in steps.entries().rev() {
        // An at-most-one constraint is its pairs.
        let until = if is_deferred[id] || matches!(step.rule, Rule::Pairs(_)) { last[id] } else { id };
        step.rule.antecedents().for_each(|id| last[owners[id]] = last[owners[id]].max(until));
    }
    last
}
