//! What the solver's work is charged at, and the thresholds by which this crate bounds its effort.
//!
//! None of them bears on soundness. Work is counted in *ticks*, of which a hundred million take about a second.

/// The CDCL solver.
pub mod solver {
    /// Ticks between two looks at the budgets.
    pub const SLICE: u64 = 8_000_000;
    /// Literals of a CNF that stay in a processor's cache. On a larger one each tick is charged in proportion.
    pub const CACHED_WORDS: u64 = 150_000;
    /// The most that a tick is charged at. Nearly every visit then misses the cache.
    pub const MOST_CHARGE: u64 = 4;
    /// Decisions for each conflict, on average, beyond which they count as *idle*: nearly all have no part in the
    /// conflict and are made again after it. On a long chain of easy lemmas that takes quadratic time.
    pub const DECISIONS_PER_CONFLICT: u64 = 300;
    /// Ticks for an idle decision. They are so many that the budget soon ends such a search.
    pub const TICKS_PER_IDLE_DECISION: u64 = 1000;
}

/// Making lemmas of the hints that steps share.
pub(crate) mod factor {
    /// Each round merges the pairs that are at least this share as frequent as those of the round before.
    pub const DECAY: f64 = 0.7;
    /// Rounds of merging.
    pub const MOST_ROUNDS: usize = 40;
    /// Hints, below which a step is left as it is. The lemmas about BDD nodes have fewer, and too little in common to be
    /// worth the time.
    pub const LEAST_HINTS: usize = 8;
}

/// Writing tapes.
pub(crate) mod write {
    /// Dead clauses that a checker is left to hold. A deletion takes a tenth of the bytes of a short lemma.
    pub const MOST_DEAD: usize = 200_000;
    /// Bytes, from which a tape is handed on.
    pub const TAPE_BYTES: usize = 240 << 10;
}
