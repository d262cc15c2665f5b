//! DIMACS and LRAT.

mod tape;
mod types;

pub use tape::{Hint, Kind, Tape};
pub use types::{ClauseId, Lit, Var};
