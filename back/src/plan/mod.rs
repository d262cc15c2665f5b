//! Every choice about how a proof is translated, as plain data.
//!
//! [`Choices`] is what `split` stores, by the names of its fields. A field that is added needs a default, and the
//! meaning of one that exists must stay, or stored shards would no longer fit together.

mod choice;
mod flat;

use serde::{Deserialize, Serialize};

pub use self::choice::{Argument, Batch, Choice, Definition, Elimination, Opening, Propagation, Stages, Tally};
pub use self::flat::Flat;
use formats::Place;
use pbip::{ByStep, Proof, StepId, Steps};

use super::failure::Warrant;
use super::layout::Layout;

#[derive(Clone)]
pub struct Plan {
    /// After all passes.
    pub proof: Proof,
    pub choices: Choices,
    /// The LRAT of its one segment, if the planner had to make that to know its size. Otherwise there are none.
    pub tapes: Vec<lrat::Tape>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Choices {
    pub(super) warrant: Warrant,
    /// Nodes of one BDD, or states of one traversal.
    pub(super) max_nodes: usize,
    /// The variables before this one have names that the user knows.
    pub(super) named: usize,
    pub(super) layout: Layout,
    /// The inputs that the CNF has as ripple-carry adders, in order. Only plans of formats 3 and 4 have any.
    pub(super) circuits: Vec<CircuitInput>,
    /// The inputs, definitions and derived constraints that are held as trees of adders, in order.
    #[serde(default)]
    pub(super) trees: Vec<StepId>,
    /// The inputs that the CNF has only a part of, in order.
    #[serde(default)]
    pub(super) corridors: Vec<Corridor>,
    pub(super) aliases: Vec<Alias>,
    pub(super) segments: Vec<SegmentPlan>,
    pub(super) recording: Option<Recording>,
    /// The place of the steps that the front end has found by search. Their bytes are reported as such.
    #[serde(default)]
    pub(super) searched: Option<Place>,
    /// Stands for a `rewriter` of `hall` in plans that have no such field.
    #[serde(default)]
    pub(super) is_shortcut: bool,
    /// The shortcut or attempt that has found these steps, if they are not the proof's own.
    #[serde(default)]
    pub(super) rewriter: Option<String>,
}

impl Choices {
    pub fn tasks(&self) -> impl DoubleEndedIterator<Item = &Task> {
        self.segments.iter().flat_map(|segment| &segment.tasks)
    }

    pub(super) fn is_tree(&self, id: StepId) -> bool {
        self.trees.binary_search(&id).is_ok()
    }

    pub fn segment_count(&self) -> usize {
        self.segments.len()
    }

    /// The name of the attempt or shortcut that has taken the place of the proof's steps, if one has.
    pub fn departure(&self) -> Option<&str> {
        let name = self.recording.as_ref().map(|recording| &recording.name).or(self.rewriter.as_ref());
        name.map(String::as_str).or(self.is_shortcut.then_some("hall"))
    }

    /// Whether an attempt's clauses have taken the place of the proof's steps.
    pub fn is_attempt(&self) -> bool {
        self.recording.is_some()
    }
}

/// What to report of an attempt whose tapes take the place of all the proof's steps.
#[derive(Clone, Serialize, Deserialize)]
pub struct Recording {
    pub name: String,
    pub steps: u64,
    pub bytes: u64,
    /// The place of the last step.
    pub file: u32,
    pub line: u64,
}

/// An input as ripple-carry adders. The proof has one inequality for each of its terms in its place, and then a bound.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct CircuitInput {
    pub first_step: StepId,
    pub terms: usize,
    /// The index of the first of its variables, which are consecutive.
    pub first_variable: usize,
}

/// The BDD that stands for an input, which implies it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Corridor {
    pub input: StepId,
    pub shape: bdd::Shape,
}

/// A step that has the same solutions as an earlier one, whose clauses serve for it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Alias {
    pub step: StepId,
    pub owner: StepId,
}

/// Consecutive steps, which are translated with no more than the statements of the earlier ones.
#[derive(Clone, Serialize, Deserialize)]
pub struct SegmentPlan {
    /// The first step of the next.
    pub end: StepId,
    /// In order. A step has none if it is in the CNF or is an alias, a converse, a set of pairs or trivial.
    pub tasks: Vec<Task>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Task {
    pub step: StepId,
    /// Estimated bytes of text LRAT. A job only reports them.
    pub bytes: u64,
    pub choice: Choice,
}

impl Task {
    /// An estimate as it is stored. An infinite one says that the step passes `--max-nodes`.
    pub fn bytes(estimate: f64) -> u64 {
        if estimate.is_finite() { (estimate as u64).min(u64::MAX - 1) } else { u64::MAX }
    }

    pub fn is_hopeless(&self) -> bool {
        self.bytes == u64::MAX
    }
}

impl Plan {
    /// The estimated bytes of its tasks.
    pub fn estimate(&self) -> f64 {
        self.choices.tasks().map(|task| task.bytes as f64).sum()
    }
}

/// By step, the one whose clauses serve for it.
pub fn owners(steps: &Steps, aliases: &[Alias]) -> ByStep<StepId> {
    let mut owners: ByStep<StepId> = steps.ids().collect();
    aliases.iter().for_each(|alias| owners[alias.step] = alias.owner);
    owners
}
