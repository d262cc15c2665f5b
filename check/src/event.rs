//! What the checker tells an observer. Nothing here bears on a verdict.

use std::sync::Arc;

use constraints::{Constraint, Int, Lit, Names, Objective};
use formats::{Label, Labels, Result};

/// Hears what each step has done, as soon as that step has ended.
pub trait Observer {
    /// `names` and `labels` spell the event's variables and labels. An error ends the check.
    fn observe(&mut self, event: Event, names: &Names, labels: &Labels) -> Result<()>;
}

/// Hears nothing.
impl Observer for () {
    fn observe(&mut self, _: Event, _: &Names, _: &Labels) -> Result<()> {
        Ok(())
    }
}

/// A constraint with its number in the proof. Only a premise that the proof leaves implicit has none.
pub type Cited = (Option<u32>, Arc<Constraint>);

/// The events of the formula come with those of the first step, before its `Step`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A step starts on this line. The rule has its name from format 3.0.
    Step(u64, &'static str),
    /// The step has ended, and is valid or not.
    End(bool),
    /// If it is added inside a subproof, a goal or a scope, it lasts until the end of that block.
    Added(Cited),
    Deleted(Cited),
    /// By the rule `core`.
    MovedToCore(Cited),
    /// By a rule that only looks for a constraint, such as `e`.
    Found(Cited),
    /// The constraint with this number has this label from now on.
    Labelled(u32, Label),
    /// With its value, if there is an objective.
    Solution(Option<Int>),
    /// This is added to the objective, which starts at 0.
    ObjectiveChanged(Objective),
    /// The core does not give back what the step deletes.
    DeletionsUnchecked,
    /// Unit propagation on the negation of `target` has stopped with no conflict.
    Stuck {
        target: Constraint,
        /// Its name, if it is a proof goal.
        goal: Option<String>,
        /// Each literal in order, with the constraint that forces it, or with none if the negation does.
        trail: Vec<(Lit, Option<Cited>)>,
    },
    /// A part of an order's definition starts, whose steps number their constraints afresh.
    PartBegins,
    PartEnds,
}
