//! What a plan says of one step: which strategy proves it, and what that strategy has chosen.
//!
//! These types are only data. Each strategy implements its trait for the type of its name. Stored plans have the names of
//! the variants and fields, so none may be renamed.

use std::ops::Range;

use pbip::StepId;
use serde::{Deserialize, Serialize};

use super::flat::Flat;

#[derive(Clone, Serialize, Deserialize)]
pub enum Choice {
    Propagation(Propagation),
    Definition(Definition),
    Elimination(Elimination),
    Tally(Tally),
    Stages(Stages),
    Batch(Batch),
    Argument(Argument),
}

/// A RUP step, as one RUP step of LRAT.
#[derive(Clone, Serialize, Deserialize)]
pub struct Propagation;

/// A definition, as the diagram of its body.
#[derive(Clone, Serialize, Deserialize)]
pub struct Definition;

/// A step that rests on clauses of the user's own CNF which are not those of our encoder.
#[derive(Clone, Serialize, Deserialize)]
pub struct Elimination;

/// A pigeonhole sum, with its pigeons and holes.
#[derive(Clone, Serialize, Deserialize)]
pub struct Tally(pub Box<bdd::Hall>);

/// A sum of BDDs, with the order of its summands and the end of each stage.
#[derive(Clone, Serialize, Deserialize)]
pub struct Stages(pub Box<bdd::Stages>);

/// One step's part in a batch: one counting argument for many covers of a cardinality constraint.
#[derive(Clone, Serialize, Deserialize)]
pub struct Batch {
    /// The first step of a batch has what all its covers share.
    pub opening: Option<Box<Opening>>,
    /// Whether its clause is proved. Otherwise it is a sum that only goes into a later step of the batch.
    pub is_conclusion: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Opening {
    /// The cardinality constraint. The next three fields are those of [`bdd::Cardinality`].
    pub bound: StepId,
    pub lits: Vec<lrat::Lit>,
    pub degree: usize,
    pub groups: Vec<Range<usize>>,
    /// In the order of their conclusions.
    pub covers: Vec<Flat>,
}

/// One step's part in a run of the shared argument. The *roots* of a run are the steps whose constraints it proves.
#[derive(Clone, Serialize, Deserialize)]
pub struct Argument {
    /// For the first step of a run, all its roots.
    pub opens: Vec<StepId>,
    /// Whether it only goes into the next root.
    pub is_inner: bool,
    /// For the first step of a run, whether so little follows that its gates need not be deleted.
    #[serde(default)]
    pub lingers: bool,
}
