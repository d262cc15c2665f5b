//! The steps of a proof, by id or in order. Nothing else knows that they lie in a vector.

use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use super::Step;
use crate::Whereabouts;
use crate::constraint::Constraint;
use crate::propagation::Graph;

/// A step's place in its proof, from 0. It is stored plus one, so that a [`Unit`](super::Unit) takes eight bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "u32", into = "u32")]
pub struct StepId(NonZeroU32);

impl StepId {
    #[inline]
    pub fn new(index: usize) -> StepId {
        StepId::from(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        u32::from(self) as usize
    }

    pub fn next(self) -> StepId {
        StepId::new(self.index() + 1)
    }

    pub fn previous(self) -> StepId {
        StepId::new(self.index() - 1)
    }

    /// The ids from this one up to another, which is left out.
    pub fn until(self, end: StepId) -> impl DoubleEndedIterator<Item = StepId> + ExactSizeIterator + Clone {
        (self.index()..end.index()).map(StepId::new)
    }
}

impl From<u32> for StepId {
    #[inline]
    fn from(index: u32) -> StepId {
        StepId(NonZeroU32::MIN.saturating_add(index))
    }
}

impl From<StepId> for u32 {
    #[inline]
    fn from(id: StepId) -> u32 {
        id.0.get() - 1
    }
}

#[derive(Clone, Debug, Default)]
pub struct Steps(Vec<Step>);

impl Steps {
    pub fn with_capacity(steps: usize) -> Steps {
        Steps(Vec::with_capacity(steps))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The id that the next step will get.
    pub fn end(&self) -> StepId {
        StepId::new(self.0.len())
    }

    /// The first id that is no input's.
    pub fn end_of_inputs(&self) -> StepId {
        StepId::new(self.0.partition_point(|step| step.rule.source().is_some()))
    }

    pub fn last_id(&self) -> Option<StepId> {
        self.ids().next_back()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = StepId> + ExactSizeIterator + Clone + use<> {
        (0..self.0.len()).map(StepId::new)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Step> + ExactSizeIterator + Clone {
        self.0.iter()
    }

    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (StepId, &Step)> + ExactSizeIterator + Clone {
        self.ids().zip(&self.0)
    }

    pub fn inputs(&self) -> impl ExactSizeIterator<Item = (StepId, &Step)> + Clone {
        self.entries().take(self.end_of_inputs().index())
    }

    pub fn into_entries(self) -> impl Iterator<Item = (StepId, Step)> {
        self.ids().zip(self.0)
    }

    pub fn push(&mut self, step: Step) -> StepId {
        Whereabouts::at(step.place);
        self.0.push(step);
        StepId::new(self.0.len() - 1)
    }

    /// Drops the steps after this one.
    pub fn end_with(&mut self, last: StepId) {
        self.0.truncate(last.index() + 1);
    }

    /// Keeps the wanted steps, of which none may cite another kind, and renumbers them.
    pub fn retain(&mut self, is_wanted: &ByStep<bool>) {
        let (mut new_ids, mut kept) = (ByStep::with_capacity(self.len()), 0);
        self.0.retain_mut(|step| {
            let keep = is_wanted[new_ids.push(StepId::new(kept))];
            if keep {
                step.rule.renumber(|id| new_ids[id]);
                kept += 1;
            }
            keep
        });
    }

    /// Keeps these steps, in this order, and renumbers them.
    pub fn arrange(&mut self, order: &[StepId]) {
        let mut new_ids = self.table(StepId::new(0));
        order.iter().enumerate().for_each(|(new, old)| new_ids[*old] = StepId::new(new));
        let mut old: ByStep<_> =
            std::mem::replace(&mut self.0, Vec::with_capacity(order.len())).into_iter().map(Some).collect();
        for mut step in order.iter().filter_map(|id| old[*id].take()) {
            step.rule.renumber(|id| new_ids[id]);
            self.0.push(step);
        }
    }

    /// For each step, the last one that cites it, or else itself.
    pub fn last_citations(&self) -> ByStep<StepId> {
        let mut last: ByStep<StepId> = self.ids().collect();
        self.entries().for_each(|(own, step)| step.rule.antecedents().for_each(|id| last[id] = own));
        last
    }

    /// A table with this value for every step.
    pub fn table<T: Clone>(&self, value: T) -> ByStep<T> {
        ByStep(vec![value; self.len()])
    }
}

impl Index<StepId> for Steps {
    type Output = Step;

    #[inline]
    fn index(&self, id: StepId) -> &Step {
        &self.0[id.index()]
    }
}

impl IndexMut<StepId> for Steps {
    fn index_mut(&mut self, id: StepId) -> &mut Step {
        &mut self.0[id.index()]
    }
}

impl FromIterator<Step> for Steps {
    fn from_iter<I: IntoIterator<Item = Step>>(steps: I) -> Steps {
        Steps(Vec::from_iter(steps))
    }
}

impl Graph<StepId> for &Steps {
    #[inline]
    fn body(&self, premise: StepId) -> &Constraint {
        &self[premise].constraint
    }
}

/// Something small that is known of each step.
#[derive(Clone, Debug)]
pub struct ByStep<T>(Vec<T>);

impl<T> ByStep<T> {
    pub fn with_capacity(steps: usize) -> ByStep<T> {
        ByStep(Vec::with_capacity(steps))
    }

    /// Gives the value for the next step, and returns that step.
    pub fn push(&mut self, value: T) -> StepId {
        self.0.push(value);
        StepId::new(self.0.len() - 1)
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }
}

impl<T> Index<StepId> for ByStep<T> {
    type Output = T;

    #[inline]
    fn index(&self, id: StepId) -> &T {
        &self.0[id.index()]
    }
}

impl<T> IndexMut<StepId> for ByStep<T> {
    #[inline]
    fn index_mut(&mut self, id: StepId) -> &mut T {
        &mut self.0[id.index()]
    }
}

impl<T> FromIterator<T> for ByStep<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> ByStep<T> {
        ByStep(Vec::from_iter(values))
    }
}
