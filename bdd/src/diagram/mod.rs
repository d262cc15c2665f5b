//! Trusted BDDs: their shapes and clauses, propagation along them, definitions, and sums.

pub mod cache;
mod frontier;
pub mod joint;
pub mod linear;
pub mod propagate;
mod ranks;
pub mod recognise;
pub mod shape;
pub mod sum;
pub mod trusted;
pub mod two_sided;
