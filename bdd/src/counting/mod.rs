//! Pigeonhole arguments, which take a factor of n fewer clauses than a sum of BDDs does.
//!
//! [`tally`] is the argument itself. [`hall`] finds it in a sum, and [`pigeons`] runs it on that sum's summands.
//! [`batch`] runs it once for thousands of sums.

pub mod batch;
pub mod hall;
mod pigeons;
mod tally;
