//! The prices and thresholds by which the front end chooses a construction for `dom` steps, and bounds its effort.
//!
//! None of them bears on soundness. A price is in bytes of text LRAT, at five to six digits for an id or a variable. Work
//! is counted in the CDCL solver's *ticks*, of which a hundred million take about a second.

/// Rough sizes in LRAT. They only compare two refutations of one claim, and so need not follow the back end's prices,
/// which count the same clauses.
pub mod bytes {
    /// For one id or literal, with its space.
    pub const NUMBER: f64 = 5.5;
    /// For a RUP step beside its literals and hints: its id, two zeros, and its deletion.
    pub const LINE: f64 = 16.0;
    /// For a term of a derived constraint that is no clause: a BDD node, with four defining clauses.
    pub const TERM: f64 = 300.0;
    /// For a definition beside its terms: the statements of its two halves.
    pub const DEFINITION: f64 = 60.0;
    /// For a term of a definition: a BDD node with a leaf below it, which has three short clauses.
    pub const DEFINED_TERM: f64 = 70.0;
    /// For a variable that a swap moves: two definitions and four links.
    pub const SUCCESSOR: f64 = 500.0;
    /// For one place of the comparisons around a swap: four definitions and six inductions.
    pub const PLACE: f64 = 3000.0;
}

/// Steps of PBIP that the swaps take.
pub mod steps {
    /// For a constraint that a swap carries: one for each value of the swap's condition.
    pub const CARRIED: usize = 2;
    /// For a variable that a swap moves.
    pub const SUCCESSOR: usize = 8;
    /// For one place of the comparisons around a swap.
    pub const PLACE: usize = 24;
    /// For all the swaps at most. Each step takes up to a kilobyte of memory on its way to LRAT.
    pub const MOST: usize = 3_000_000;
}

/// The backward pass on several threads. Where the cuts fall bears on the reasons that are found, and so on the size.
pub mod windows {
    /// Windows in a wave, and so the threads that can have work. A longer wave knows less of what is needed.
    pub const PER_WAVE: usize = 16;
    /// The last searches, which the pass does by itself. Until then, nothing is needed in any window.
    const LEAD: usize = 16;
    /// Where there are definitions, it does one in so many, and a window's worth at most. Each that is used costs a BDD, and
    /// visits that started with none would each choose their own.
    const DEFINED_LEAD_PARTS: usize = 8;
    /// Windows that a proof is cut into, within the next two bounds.
    const PARTS: usize = 16;
    /// Searches in a window at least: a few milliseconds.
    const LEAST_SEARCHES: usize = 256;
    /// Searches in a window at most. It bounds the reasons that a round holds in memory.
    const MOST_SEARCHES: usize = 4096;
    /// Live facts and variables that are copied in a tenth of the time of a search. A window is long enough for its copy.
    const ENTRIES_PER_SEARCH: usize = 160;
    /// Facts of the whole proof that take as long to copy as one of those.
    pub const FACTS_PER_ENTRY: usize = 8;
    /// Needed searches without a reason, for which a window is visited again.
    pub const LEAST_OPEN: usize = 8;

    /// The last searches that are in no window, of a proof that has so many.
    pub fn lead(searches: usize, has_definitions: bool) -> usize {
        if has_definitions { (searches / DEFINED_LEAD_PARTS).clamp(LEAD, MOST_SEARCHES) } else { LEAD }
    }

    /// The searches in a window of a proof that has so many, where a copy of the pass has these entries.
    pub fn window(searches: usize, entries: usize) -> usize {
        (searches / PARTS).clamp(LEAST_SEARCHES, MOST_SEARCHES).max(entries / ENTRIES_PER_SEARCH)
    }
}

/// Visits to watches and occurrences for each propagation that is kept, above which the checker is given advice.
pub const TICKS_PER_ADVISED: u64 = 8;

/// Orders, orbits and stabilisers.
pub mod symmetry {
    /// Places at which a guess at a lexicographic order is tested. Each test costs the order's whole definition.
    pub const PROBES: usize = 32;
    /// Moved variables of all the permutations that are formed for one orbit. It bounds memory.
    pub const MOST_MOVED: usize = 10_000_000;
    /// Symmetries that are tried, to take the most literals off a clause with one swap.
    pub const FOLDS_TRIED: usize = 64;
    /// Negations, beyond which they are not shortened by each other. That is quadratic.
    pub const MOST_SHORTENED: usize = 500;
    /// Schreier generators that are formed for one stabiliser.
    pub const SCHREIER_TRIED: usize = 2000;
    /// Generators that a stabiliser is filled up to. So many random elements nearly always generate a group.
    pub const SCHREIER_KEPT: usize = 32;
}

/// Deriving the proof's clauses again from the lex clauses.
pub mod reattach {
    /// Terms of a constraint that may define an auxiliary variable: two literals of a place, and three of the chain.
    pub const MOST_GATE_TERMS: usize = 5;
    /// Ticks of search for one clause, where propagation fails.
    pub const TICKS_PER_CLAUSE: u64 = 2_000_000;
    /// Ticks for all such clauses.
    pub const MOST_TICKS: u64 = 200_000_000;
}

/// Fixing literals down a chain of stabilisers.
pub mod fixing {
    /// Moved variables of all its swaps. It bounds memory.
    pub const MOST_MOVED: usize = 10_000_000;
    /// Visits to literals: a few seconds.
    pub const MOST_VISITS: usize = 100_000_000;
    /// Ticks that a visit, or a moved variable, counts as against the budget of search.
    pub const TICKS_PER_VISIT: u64 = 20;
    /// Ticks that fixing may spend for each byte that it could save.
    const TICKS_PER_BYTE: f64 = 250.0;
    /// Ticks for the square root of those bytes. From a few megabytes on this gives fewer, so that a search that fails
    /// takes an ever smaller share of the time.
    const TICKS_PER_ROOT: f64 = 4e5;
    /// Once fixing has succeeded, a try with other leaders may take so many times its ticks.
    pub const SECOND_TRY: u64 = 3;
    /// Ticks that the first success counts as at least, for that purpose.
    pub const LEAST_TICKS: u64 = 8_000_000;

    /// Ticks that fixing may spend to save these bytes.
    pub fn worth(bytes: f64) -> u64 {
        (TICKS_PER_BYTE * bytes).min(TICKS_PER_ROOT * bytes.sqrt()) as u64
    }
}

/// CDCL search on what fixing leaves, or on the whole claim.
pub mod search {
    /// Ticks for all epochs of a proof together. Beyond them the proof is refused.
    pub const MOST_TICKS: u64 = 2_000_000_000;
    /// Literals and hints of one search.
    pub const MOST_WORDS: usize = 30_000_000;

    /// Ticks for the search after one try of fixing, once so many are spent. It leaves a quarter to later searches.
    pub fn share(spent: u64) -> u64 {
        MOST_TICKS.saturating_sub(spent) / 4 * 3
    }
}
