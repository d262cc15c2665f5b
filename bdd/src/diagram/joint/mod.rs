//! Proves that several BDDs together imply another, or contradict each other.
//!
//! All operands are traversed at once, so no BDD is built for their conjunction. A *state* is a
//! set of operand nodes and a target node; its lemma says that the former imply the latter.
//!
//! Target nodes get only their two downward clauses. Each lemma is a RAT step on the target node
//! with those two as the candidates, which makes the upward half of a definition unnecessary.

mod lemmas;
mod parts;
mod states;

pub(crate) use lemmas::{Ending, Lemmas};
pub(crate) use parts::{Entry, Part, PartId, Parts};
pub(crate) use states::{States, Traversal};
