//! The prices of this crate's constructions, and the thresholds by which it chooses among them.
//!
//! None of them bears on soundness, so any may change in a release. Estimates use only the operations that IEEE 754
//! fixes exactly, so they are the same on every machine.
//!
//! A price is in bytes of text LRAT, at five to six digits for an id or a variable. Where its comment counts clauses,
//! that count times the length of such a line is its source.

/// Steps that only walk or define diagrams.
pub mod walk {
    /// Bytes for one id or literal, with its space.
    pub const NUMBER: f64 = 5.5;
    /// Bytes for a RUP step beside its literals and hints: its id, two zeros, and its deletion.
    pub const LINE: f64 = 16.0;
    /// Bytes for a definition beside its nodes: the statements of its two halves.
    pub const NAMING: f64 = 60.0;
    /// Bytes for a node that is defined in both directions: four clauses, two of them by RAT.
    pub const NODE: f64 = 300.0;
    /// Bytes for such a node with a leaf below it, as in a clause or a conjunction: three short clauses.
    pub const CHAIN_NODE: f64 = 70.0;
}

/// Sums of BDDs.
pub mod stages {
    /// Bytes for a joint state with a target node: one RAT lemma with two candidates.
    pub const STATE: f64 = 85.0;
    /// Bytes for a joint state of a refutation: one RUP lemma.
    pub const FINAL_STATE: f64 = 45.0;
    /// Bytes for a node of a partial sum: its two downward clauses, and their deletion.
    pub const NODE: f64 = 55.0;
    /// Bytes for each term of a summand, in the lemmas that cut its diagram down: about two hints.
    pub const LINK: f64 = 9.0;
    /// Bytes for each literal of an at-most-one constraint that is given by its pairs, to make a ladder of it.
    pub const RUNG: f64 = 90.0;
    /// Bytes more for each other literal there: a hint for every pair.
    pub const PAIR: f64 = 4.0;
    /// Bytes for a combination of real nodes in one traversal: a few states.
    pub const TRAVERSED_NODE: f64 = 300.0;
    /// The share of the states that is reached in a small pigeonhole sum, where a hole is never full twice.
    pub const PIGEONHOLE_SHARE: f64 = 0.55;
    /// Joint states a level, up to which a sum is one stage with no search: a second stage would cost two states and a node.
    pub const NARROW: f64 = 3.0;
    /// Joint states of one group at one level, beyond which a larger group is not tried.
    pub const MOST_STATES: f64 = 256.0;
    /// Summands in one group.
    pub const LARGEST_GROUP: usize = 128;
    /// Summands, beyond which no stage begins in the middle of a chain of disjoint ones. It bounds planning time.
    pub const FEW_SUMMANDS: usize = 32;
    /// Summands times levels, beyond which the order is as given. It bounds planning memory, at four bytes each.
    pub const LARGEST_TABLE: usize = 1 << 24;
}

/// Pigeonhole arguments.
pub mod tally {
    /// Bytes for a node: two downward clauses and two RAT lemmas.
    pub const NODE: f64 = 215.0;
    /// Bytes for a pigeon's place in a hole: a definition and the restated clause.
    pub const CELL: f64 = 110.0;
    /// Bytes more for a place in a hole whose ladder has to be derived: three defining clauses and a lemma.
    pub const SORTING: f64 = 150.0;
    /// Bytes more in that lemma, for each other place in the hole.
    pub const SORTING_PAIR: f64 = 15.0;
    /// Bytes, from which the holes are also ordered greedily. That takes time in the holes times the places.
    pub const WORTH_REORDERING: f64 = 5e4;
    /// The weights that such orders give to pigeons that are nearly finished.
    pub const NEARNESS: [f64; 3] = [0.7, 0.5, 0.25];
    /// Holes, from which a nearly full table of pigeons and holes gets a tally with no plan for BDDs.
    pub const MANY_COLUMNS: usize = 10;
}

/// Batches of covers.
pub mod batch {
    /// Bytes for a node of the cardinality constraint: two lemmas.
    pub const REGROUPING: f64 = 110.0;
    /// Bytes for a cell of a register: about a dozen clauses.
    pub const CELL: f64 = 420.0;
    /// Bytes for a cover: its selector, its link in the chain, and its refutation.
    pub const COVER: f64 = 600.0;
    /// Bytes for a literal of a cover's clause, which is written in four clauses.
    pub const LITERAL: f64 = 60.0;
    /// Bytes for a class: a new selector.
    pub const CLASS: f64 = 100.0;
    /// Bytes for a member of a class: two binary clauses, and the hints that cite them.
    pub const MEMBER: f64 = 150.0;
    /// Bytes for each literal of the constraint that a cover pays by itself, in links that its estimate leaves out.
    pub const RESTRICTION: f64 = 20.0;
    /// Bytes to rule out a position: two hints.
    pub const RULING_OUT: usize = 13;
    /// Bytes to name a position in a narrowing lemma.
    pub const NAMING: usize = 6;
    /// Bytes for such a lemma, apart from its positions.
    pub const NARROWING: usize = 60;
}
