//! One extended-resolution argument for many steps of cutting planes.
//!
//! Adding two constraints as BDDs costs the product of their widths, and as adder circuits it proves the laws of
//! arithmetic again for each term. Here those laws are proved once, *for whichever step fails first*. What is left for each
//! step is to read its numbers from tables and see that it does not fail. That is linear in its bits, whatever they are.
//!
//! A [`Run`] collects *named* constraints, each of which has a [`Circuit`] for its truth, and [claims](Claim) that one
//! follows from others. [`Run::prove`] proves all its claims together. `docs/arithmetic.md` tells the argument in a page.
//! The modules, each of which needs only those before it:
//!
//! | modules | what they have |
//! |---|---|
//! | `net`, `binary`, `circuit` | gates, numbers, and the circuits of named constraints |
//! | `kernel`, `write` | the check of each lemma, and the way out to LRAT |
//! | `context`, `word`, `reading` | evaluating circuits and linking them |
//! | `tree`, `table`, `first` | proofs by cases, tables, and the first failure |
//! | `algebra` | the laws of arithmetic |
//! | `row`, `claim`, `narrow`, `step`, `run`, `cost` | the one rule, how derivations are cut into its steps, and their price |
//! | `argument` | the proof itself |

mod algebra;
mod argument;
mod binary;
mod circuit;
mod claim;
mod context;
mod cost;
mod first;
mod images;
mod kernel;
mod narrow;
mod net;
mod reading;
mod row;
mod run;
mod step;
mod table;
mod tree;
mod word;
mod write;

pub use argument::Proved;
pub use circuit::{Circuit, Column, Placement, Signal};
pub use claim::{Claim, Line, Operand};
pub use cost::{Meter, Size};
pub use row::Row;
pub use run::{ClaimId, Name, Run};
pub use write::Log;

/// Why a claim is not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// A line does not follow from its summands by division, weakening and saturation.
    #[error("a constraint does not follow from its summands")]
    NotImplied,
    /// The [`Log`] has refused to go on.
    #[error("the proof was stopped")]
    Stopped,
    /// A lemma of the argument has failed its check. That is a defect of this crate or of its caller.
    #[error("a lemma of the shared argument does not follow")]
    Unproved,
}
