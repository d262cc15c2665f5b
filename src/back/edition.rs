//! Stored shards fit only a job that has chosen as theirs did.
//!
//! So a change to the order, the encoding or the cuts, or to the estimates behind them, is a new
//! edition, and the old ones must still choose as they did.

/// The rules by which a job makes its choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edition {
    /// Every sum is proved by itself.
    First,
    /// Covers are proved in batches, pigeonhole sums by a tally, and twins once.
    Batches,
}

impl Edition {
    pub const LATEST: Edition = Edition::Batches;
}
