//! Unit propagation on a short list of constraints, and the analysis of its conflicts.
//!
//! Every hinted step goes through here: the proof's own `rup` lines, the `u` lines of PBIP, and the RUP steps that
//! the lowering and the passes make. A *premise* is whatever the caller names its constraints by. The search through a
//! whole database is in `check::database`, which shares the trail.

mod analysis;
mod hinted;
mod learning;

pub use analysis::{Analysis, Graph, Trace};
pub use hinted::{FEW_SWEEPS, Hinted};
pub use learning::Learner;
