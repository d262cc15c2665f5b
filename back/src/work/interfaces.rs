//! What a segment sees of the constraints of earlier ones.
//!
//! A constraint that crosses a cut is proved once, by the segment that it is in. Its clauses are exported to slots and
//! its nodes get variables of their own, so later segments can use it knowing only its statement.

use std::ops::Range;

use arithmetic::Circuit;
use bdd::{Diagram, Numbering};
use formats::Result;
use lrat::ClauseId;
use pbip::{Kind, Rule, StepId, Steps, is_clausal};
use rustc_hash::FxHashMap;

use crate::encoding::Counter;
use crate::failure::explain;
use crate::held::{Held, Tree, statement, tree_row};
use crate::plan::Choices;

pub struct Interfaces {
    /// The constraints that cross a cut. Their ids are slots.
    exported: FxHashMap<StepId, Held>,
    /// The variables and slots set aside for them. A definition has those of its converse too.
    reserved: FxHashMap<StepId, Range<Counter>>,
    /// The last variable and clause id that segments share. Each one's own come after.
    pub counter: Counter,
}

/// Counts as a [`Counter`] does, and keeps the clauses.
struct Transcript(Counter, FxHashMap<ClauseId, Vec<lrat::Lit>>);

impl Numbering for Transcript {
    fn variable(&mut self) -> Result<lrat::Var, bdd::Error> {
        self.0.variable()
    }

    fn clause(&mut self, lits: &[lrat::Lit]) -> Result<ClauseId, bdd::Error> {
        self.0.clause(lits).inspect(|&slot| drop(self.1.insert(slot, lits.to_vec())))
    }
}

impl Interfaces {
    /// Gives these steps, which are in order, the numbers after `counter`. That is where the CNF ends.
    pub fn new(crossing: &[StepId], counter: Counter, steps: &Steps, choices: &Choices) -> Result<Interfaces> {
        let mut this = Interfaces::empty(counter);
        let mut view = steps.view();
        crossing.iter().try_for_each(|id| this.export(*id, view.get(), choices))?;
        Ok(this)
    }

    /// Some of the interfaces again, from their [`starts`](Interfaces::starts). `counter` is where all of them end.
    pub fn restored(
        starts: &[(StepId, Counter)],
        counter: Counter,
        steps: &Steps,
        choices: &Choices,
    ) -> Result<Interfaces> {
        let mut this = Interfaces::empty(counter);
        for &(id, start) in starts {
            this.counter = start;
            this.export(id, steps, choices)?;
        }
        Ok(Interfaces { counter, ..this })
    }

    fn empty(counter: Counter) -> Interfaces {
        Interfaces { exported: FxHashMap::default(), reserved: FxHashMap::default(), counter }
    }

    /// Each exported step that is needed, in order, with the last variable and slot before its own.
    pub fn starts(&self, is_needed: impl Fn(StepId) -> bool) -> Vec<(StepId, Counter)> {
        let needed = self.reserved.iter().filter(|(id, _)| is_needed(**id));
        let mut starts = Vec::from_iter(needed.map(|(id, range)| (*id, range.start)));
        starts.sort_unstable_by_key(|(id, _)| *id);
        starts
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
        let mut transcript = Transcript(range.start, FxHashMap::default());
        lay_out(first, steps, choices, &mut transcript)?;
        Ok(trusted.clauses().iter().filter_map(|slot| transcript.1.remove_entry(slot)).collect())
    }

    pub fn exported(&self, id: StepId) -> Option<&Held> {
        self.exported.get(&id)
    }

    pub fn reserved(&self, id: StepId) -> Vec<lrat::Var> {
        let numbers = self.reserved.get(&id).map(|range| range.start.variables + 1..=range.end.variables);
        numbers.into_iter().flatten().filter_map(lrat::Var::new).collect()
    }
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
