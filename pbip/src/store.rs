//! The steps of a proof, by id or in order. Those of a long proof [`Spill`] to a file.
//!
//! So a loop over all steps takes them from [`Steps::iter`], or looks them up in a [`View`].

use std::borrow::Cow;
use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use constraints::{Constraint, Numbered, Var};
use formats::Whereabouts;
use serde::{Deserialize, Serialize};

use super::{Kind, Outline, Place, Rule, Step, Threads};
use crate::propagation::Graph;
use crate::spill::{Item, Spill};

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

impl Numbered for StepId {
    #[inline]
    fn number(self) -> NonZeroU32 {
        self.0
    }

    #[inline]
    fn numbered(number: NonZeroU32) -> StepId {
        StepId(number)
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

/// Steps that one thread takes at a time, where several divide a loop.
const STEPS_PER_CHUNK: usize = 256;

#[derive(Debug, Default)]
pub struct Steps {
    /// Clones share it until one changes, unless it has spilled: each must then be free to let go of what it has read.
    all: Arc<Spill<Step>>,
    outlines: Arc<Vec<Outline>>,
}

impl Clone for Steps {
    fn clone(&self) -> Steps {
        let all = if self.all.has_spilled() { Arc::new(Spill::clone(&self.all)) } else { self.all.clone() };
        Steps { all, outlines: self.outlines.clone() }
    }
}

impl Step {
    /// It says nothing, and keeps the place of a step that is left out.
    pub fn gap() -> Step {
        Step { constraint: Arc::default(), rule: Rule::Implied(Vec::new()), place: Place::default() }
    }
}

impl Item for Step {
    #[inline]
    fn heap_bytes(&self) -> usize {
        let rule = match &self.rule {
            Rule::Define { body, .. } => body.bytes(),
            Rule::Rup { units, .. } => size_of_val(&units[..]),
            Rule::Sum(summands) => size_of_val(&summands[..]),
            Rule::Pairs(ids) | Rule::Implied(ids) => size_of_val(&ids[..]),
            Rule::Input(_) | Rule::Converse | Rule::Quotient(..) => 0,
        };
        self.constraint.bytes() + rule
    }

    fn blank() -> Option<Step> {
        Some(Step::gap())
    }

    fn is_blank(&self) -> bool {
        matches!(&self.rule, Rule::Implied(ids) if ids.is_empty())
            && self.place == Place::default()
            && *self.constraint == Constraint::default()
    }
}

/// Steps for one loop or thread to look up. It lets go of those that it has read from the file.
pub struct View<'s>(Cow<'s, Steps>);

impl View<'_> {
    #[inline]
    pub fn get(&mut self) -> &Steps {
        if let Cow::Owned(steps) = &mut self.0 {
            steps.relax();
        }
        &self.0
    }
}

impl Steps {
    pub fn with_capacity(steps: usize) -> Steps {
        let mut all = Spill::default();
        all.reserve(steps);
        Steps { all: Arc::new(all), outlines: Arc::new(Vec::with_capacity(steps)) }
    }

    pub fn view(&self) -> View<'_> {
        View(if self.all.has_spilled() { Cow::Owned(self.clone()) } else { Cow::Borrowed(self) })
    }

    /// What `visit` makes of each item, given a view to look steps up in.
    pub fn walk<I, T>(
        &self,
        items: impl IntoIterator<Item = I>,
        mut visit: impl FnMut(&Steps, I) -> T,
    ) -> impl Iterator<Item = T> {
        let mut view = self.view();
        items.into_iter().map(move |item| visit(view.get(), item))
    }

    /// The same on several threads, each with scratch space of its own.
    pub fn walk_on<I: Sync, S, T: Send>(
        &self,
        threads: Threads,
        items: &[I],
        scratch: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, &Steps, &I) -> T + Sync,
    ) -> Vec<T> {
        let chunk = |(scratch, view): &mut (S, View), items: &[I]| {
            Vec::from_iter(items.iter().map(|item| visit(scratch, view.get(), item)))
        };
        let chunks = threads.map_with(items.chunks(STEPS_PER_CHUNK), || (scratch(), self.view()), chunk);
        chunks.into_iter().flatten().collect()
    }

    /// What a loop that owns the steps does in the place of taking a view.
    #[inline]
    pub fn relax(&mut self) {
        Arc::get_mut(&mut self.all).into_iter().for_each(Spill::relax);
    }

    /// Makes views cheap, once the steps have stopped changing.
    pub fn settle(&mut self) {
        Arc::get_mut(&mut self.all).into_iter().for_each(Spill::settle);
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The id that the next step will get.
    pub fn end(&self) -> StepId {
        StepId::new(self.all.len())
    }

    /// The first id that is no input's.
    pub fn end_of_inputs(&self) -> StepId {
        StepId::new(self.outlines.partition_point(|step| step.kind == Kind::Input))
    }

    pub fn last_id(&self) -> Option<StepId> {
        self.ids().next_back()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = StepId> + ExactSizeIterator + Clone + use<> {
        (0..self.all.len()).map(StepId::new)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Cow<'_, Step>> + ExactSizeIterator + Clone {
        self.all.iter()
    }

    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (StepId, Cow<'_, Step>)> + ExactSizeIterator + Clone {
        self.ids().zip(self.all.iter())
    }

    /// A step, which is not kept in memory for this.
    #[inline]
    pub fn get(&self, id: StepId) -> Cow<'_, Step> {
        self.all.get(id.index())
    }

    #[inline]
    pub fn outline(&self, id: StepId) -> Outline {
        self.outlines[id.index()]
    }

    /// The steps with such an outline.
    pub fn ids_where(&self, is_wanted: impl Fn(Outline) -> bool) -> impl DoubleEndedIterator<Item = StepId> {
        self.ids().filter(move |id| is_wanted(self.outline(*id)))
    }

    /// The same. No others are read.
    pub fn entries_where(
        &self,
        is_wanted: impl Fn(Outline) -> bool,
    ) -> impl DoubleEndedIterator<Item = (StepId, Cow<'_, Step>)> {
        self.ids_where(is_wanted).map(|id| (id, self.get(id)))
    }

    /// Each defined variable with its body, in order.
    pub fn definitions(&self) -> impl DoubleEndedIterator<Item = (Var, Arc<Constraint>)> {
        self.entries_where(|step| step.kind == Kind::Define).filter_map(|(_, step)| match &step.rule {
            Rule::Define { var, body } => Some((*var, body.clone())),
            _ => None,
        })
    }

    pub fn inputs(&self) -> impl ExactSizeIterator<Item = (StepId, &Step)> + Clone {
        StepId::new(0).until(self.end_of_inputs()).map(|id| (id, &self[id]))
    }

    pub fn into_entries(self) -> impl Iterator<Item = (StepId, Step)> {
        let len = self.len();
        self.ids().zip(Arc::unwrap_or_clone(self.all).into_picked(0..len))
    }

    pub fn push(&mut self, step: Step) -> StepId {
        Whereabouts::at(step.place);
        Arc::make_mut(&mut self.outlines).push(Outline::of(&step));
        Arc::make_mut(&mut self.all).push(step);
        StepId::new(self.all.len() - 1)
    }

    pub fn change(&mut self, id: StepId, change: impl FnOnce(&mut Step)) {
        change(&mut Arc::make_mut(&mut self.all)[id.index()]);
        Arc::make_mut(&mut self.outlines)[id.index()] = Outline::of(&self.all[id.index()]);
    }

    pub fn set_rule(&mut self, id: StepId, rule: Rule) {
        self.change(id, |step| step.rule = rule);
    }

    /// Drops the steps after this one.
    pub fn end_with(&mut self, last: StepId) {
        Arc::make_mut(&mut self.all).truncate(last.index() + 1);
        Arc::make_mut(&mut self.outlines).truncate(last.index() + 1);
    }

    /// Keeps these steps, of which none may cite another, in this order, and renumbers them.
    pub fn arrange(&mut self, order: &[StepId], threads: Threads) {
        if order.iter().copied().eq(self.ids()) {
            return self.settle();
        }
        let mut new_ids = self.table(StepId::new(0));
        order.iter().enumerate().for_each(|(new, old)| new_ids[*old] = StepId::new(new));
        let renumber = |step: &mut Step| step.rule.renumber(|id| new_ids[id]);
        let inputs = self.outlines.iter().take_while(|step| step.kind == Kind::Input).count();
        self.outlines = Arc::new(order.iter().map(|id| self.outline(*id)).collect());
        let mut all = Arc::unwrap_or_clone(std::mem::take(&mut self.all));
        let plain = all.as_plain().map(|steps| steps[inputs..].chunks_mut(4 * STEPS_PER_CHUNK));
        let done = plain.map(|chunks| threads.map_with(chunks, || (), |(), steps| steps.iter_mut().for_each(renumber)));
        let renumbered = |mut step: Step| {
            if done.is_none() {
                renumber(&mut step);
            }
            step
        };
        self.all = Arc::new(all.into_picked(order.iter().map(|id| id.index())).map(renumbered).collect());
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
        &self.all[id.index()]
    }
}

impl FromIterator<Step> for Steps {
    fn from_iter<I: IntoIterator<Item = Step>>(steps: I) -> Steps {
        let steps = steps.into_iter();
        let mut all = Steps::with_capacity(steps.size_hint().0);
        steps.for_each(|step| _ = all.push(step));
        all.settle();
        all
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
