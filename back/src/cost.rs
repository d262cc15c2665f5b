//! The prices and thresholds by which the back end chooses among ways to prove a thing.
//!
//! None of them bears on soundness, and a stored plan holds the choices themselves, so any may change in a release.
//! Estimates use only the operations that IEEE 754 fixes exactly, so they are the same on every machine.
//!
//! A price is in bytes of text LRAT, at five to six digits for an id or a variable. Where its comment counts clauses,
//! that count times the length of such a line is its source. `benchmarks/strategies.py` measures the whole against
//! real bytes, and `docs/figures.md` has the result. What another crate builds is priced in that crate's own table, and
//! only re-exported here.

pub use bdd::cost::walk;

/// Binary LRAT over text LRAT. The corpus has 0.4 to 0.55.
pub const BINARY_SHARE: f64 = 0.45;

/// Bytes in a line of LRAT, to tell from the size of a proof how many digits its ids have.
pub const LINE: f64 = 50.0;
/// Digits of an id, at which the prices hold. An estimate for a shorter or longer proof is scaled.
pub const DIGITS: f64 = 5.5;

/// The factors by which an estimate may be too high. `--max-output` refuses a proof unseen only beyond them.
pub mod doubt {
    /// For estimates that count the clauses which will be written.
    pub const COUNTED: f64 = 4.0;
    /// For the count of the shared argument.
    pub const ARGUED: f64 = 1.5;
    /// For estimates that guess the widths of BDDs from coefficients.
    pub const GUESSED: f64 = 25.0;
}

/// Sums of BDDs.
pub mod stages {
    pub use bdd::cost::stages::*;

    /// The share of the states that is reached where coefficients differ, since few of the values between are sums of
    /// them. It is the mean over the 0-1 solvers' proofs, which range from 1/30 to 3.
    pub const WEIGHTED_SHARE: f64 = 0.25;
    /// Bytes, above which an estimate from coefficients alone is checked against the sizes of the real BDDs.
    pub const DOUBTFUL: f64 = 2e5;
}

/// Batches of covers.
pub mod batch {
    pub use bdd::cost::batch::*;

    /// Clauses that a batch and the CNF together keep live. It bounds a checker's memory.
    pub const MOST_LIVE: usize = 440_000;
}

/// Inputs that have other clauses than ours.
pub mod elimination {
    /// Bytes for each clause that an input is derived from, and each of its terms.
    pub const CLAUSE: f64 = 50.0;
    /// A traversal of another tool's diagrams, over the estimate for one of ours.
    pub const SHARE: f64 = 0.1;
}

/// Adder circuits.
pub mod adder {
    /// Bytes for one id or literal of the argument, with its share of the deletions.
    pub const NUMBER: f64 = 7.2;
    /// Bytes for a summand of an argued step, for each of its terms, and for each bit of those. These three and the next
    /// only choose the steps. A plan's estimate is the `arithmetic` crate's own count.
    pub const STEP: f64 = 8_000.0;
    /// See [`STEP`].
    pub const TERM: f64 = 900.0;
    /// See [`STEP`].
    pub const TERM_BIT: f64 = 120.0;
    /// Bytes for a bit of a named constraint: its circuit, and the link to that.
    pub const NAMED_BIT: f64 = 1_500.0;
    /// Bytes for the arithmetic of a run with the narrowest numbers.
    pub const LEAST_FIXED: f64 = 4e6;
    /// Bytes more for each bit of its greatest factor times each bit of its greatest sum.
    pub const FIXED_CELL: f64 = 100_000.0;
    /// Bytes for a variable in one of its evaluators.
    pub const LEAF: f64 = 5_000.0;
    /// Bytes for a bit of that variable's greatest coefficient.
    pub const LEAF_BIT: f64 = 1_200.0;
    /// A step is a seed if its BDDs cost this many times its price in the argument. Each is tried.
    pub const THRESHOLDS: [f64; 5] = [f64::MAX, 100.0, 10.0, 2.0, 0.3];
    /// Bytes of CNF for a node of an input.
    pub const ENCODED_NODE: f64 = 35.0;
    /// Bytes at which a step is counted whose BDDs are too large for a first look.
    pub const PAST_ROUGH: f64 = 1e8;
    /// Nodes for each bit of each term, up to which an input may be a BDD.
    pub const NODES_PER_BIT: f64 = 60.0;
    /// Nodes, up to which it may be one in any case.
    pub const FEW_NODES: f64 = 150_000.0;
    /// The most by which the estimate for a proof's BDDs has been found too low.
    pub const MOST_EXCESS: f64 = 80.0;
    /// Bytes that a node or a state of a traversal takes at least.
    pub const LEAST_NODE: f64 = 40.0;
    /// Weighted sums that are proved on trial, to correct the estimates of all.
    pub const REHEARSALS: f64 = 16.0;

    /// Terms of the steps that go into one root. A claim cannot be divided among runs.
    pub const MOST_CLAIM_TERMS: usize = 60_000;
    /// Clauses that a run and the trees beside it may keep alive, by their count, which has been up to a
    /// fifth too low. cake_lpr manages about 8 million.
    pub const MOST_LIVE: f64 = 6.6e6;
    /// Clauses beyond its fixed part that a run may have in any case, or the fixed parts would be all.
    pub const LEAST_RUN_LIVE: f64 = 0.8e6;
    /// Bytes of other steps that may follow a run whose gates stay alive: half a million clauses.
    pub const MOST_AFTER_LINGERING: f64 = 4e7;
}

/// Replacing a sum by the clauses that are used of it. The unit is one refutation of the sum on all its variables.
pub mod dissolve {
    /// Building the sum's BDD. A refutation needs no nodes for its target, and often few of the summands.
    pub const BUILDING: f64 = 8.0;
    /// The cheapest refutation. So a sum is dissolved into at most a few hundred.
    pub const LEAST_SHARE: f64 = 0.03;
    /// Summands, beyond which sums are not merged. It bounds planning time.
    pub const MOST_SUMMANDS: usize = 2048;
    /// Their terms, up to which they are merged all the same.
    pub const MOST_TERMS: usize = 100_000;
}

/// Sharing one sum among twins.
pub mod twins {
    /// Bytes that a sum takes at least, for each summand and each open literal of its conditional clauses.
    pub const CELL: usize = 20;
    /// Bytes for a twin's condition in a switch: a node in both directions.
    pub const CONDITION: usize = 300;
    /// Bytes for putting a clause under a switch: one RUP step.
    pub const SWITCHING: usize = 120;
}

/// The planner's own effort.
pub mod planner {
    /// Nodes of a BDD that a rough estimate builds.
    pub const ROUGH_NODES: usize = 50_000;
    /// Bytes at which it counts a step that passes them.
    pub const DEAREST_STEP: f64 = 1e9;
    /// The factor by which steps that are proved on trial may pass their estimate, before another way is looked for.
    pub const OVERRUN: f64 = 4.0;
    /// Such steps between two looks at their bytes.
    pub const TRIALS_PER_ROUND: usize = 8;
    /// Sums on which the variable orders compete.
    pub const ORDER_SAMPLE: usize = 60;
    /// The share of their bytes that another order must save over the file's own.
    pub const ORDER_MARGIN: f64 = 0.03;
    /// Of many sums of cardinality constraints, one in this many is planned for a forecast, and the others are scaled.
    pub const SAMPLING: usize = 32;
    /// Steps to plan, from which another thread pays for its start.
    pub const STEPS_PER_THREAD: usize = 16;
    /// Steps whose offers are made before any is put away. It bounds the memory of those in between.
    pub const STEPS_PER_ROUND: usize = 1 << 17;
    /// The same for the steps that a pass rewrites, which may have long clauses.
    pub const STEPS_PER_PASS_ROUND: usize = 1 << 12;
    /// Nodes of an input, from which corridors are looked for. Its clauses are then about 10 MB of CNF.
    pub const LEAST_CORRIDOR_NODES: f64 = 250e3;
    /// How many times smaller than its BDD its corridors must be together, with their traversals.
    pub const CORRIDOR_SAVING: f64 = 4.0;
    /// Bytes in a segment. Each starts with an empty cache of links, which is what a cut costs.
    pub const SEGMENT_BYTES: f64 = 48e6;
    /// The share of a segment's bytes that must be still to come if it is to end. Otherwise its deletions are not worth it.
    pub const LEAST_REST: f64 = 0.05;
    /// The share of a segment by which it may fall short, to end with a batch or a run.
    pub const EARLY_CUT: f64 = 0.25;
    /// Bytes, from which a proof is cut in two, so that two cores have work.
    pub const SPLIT_BYTES: f64 = 16e6;
}

/// The contest between a proof's own steps and the other ways. A hundred million ticks take about a second.
pub mod contest {
    /// Steps that are estimated for a first guess.
    pub const SAMPLE: usize = 100;
    /// The most by which that guess has been found too high, with room to spare.
    pub const GUESS_DOUBT: f64 = 300.0;
    /// What it is divided by, where it has to set a budget.
    pub const GUESS_DISCOUNT: f64 = 100.0;
    /// What is left of it at least, since it is beyond [`QUICK`].
    pub const LEAST_GUESS: f64 = 1e6;
    /// Bytes of doubtful steps, below which there is too little to win.
    pub const LEAST_PROMISE: f64 = 10_000.0;
    /// Their least share of the other steps' bytes.
    pub const LEAST_SHARE: f64 = 1.0;
    /// Bytes, up to which the steps are translated first. That takes a moment, and says how much there really is to win.
    pub const QUICK: f64 = 2e7;
    /// Bytes at most, by which the budgets go where swaps have broken a symmetry. A formula that needs more with them is
    /// far harder without.
    pub const MOST_SYMMETRIC: f64 = 1e6;
    /// Ticks for each byte that could be saved: what a verified checker takes to read it.
    pub const TICKS_PER_BYTE: f64 = 10.0;
    /// Bytes, beyond which each counts for only [`LATE_SHARE`] of that. A long search has more clauses, and so slower ticks.
    pub const EARLY_BYTES: f64 = 5e7;
    /// See [`EARLY_BYTES`].
    pub const LATE_SHARE: f64 = 0.75;
    /// Ticks more, which nobody minds waiting for.
    pub const FIRST_TICKS: f64 = 2e8;
    /// Ticks for each byte of an attempt's own refutation: 30 to 200, in each of up to four solvers.
    pub const TICKS_PER_OWN_BYTE: f64 = 250.0;
    /// Ticks at most: a minute or two.
    pub const MOST_TICKS: f64 = 8e9;
    /// The most by which trimming and factoring shorten a proof.
    pub const SHORTENING: f64 = 6.0;
    /// Literals and hints of one proof that is held in memory.
    pub const MOST_WORDS: usize = 40_000_000;
    /// Those of all that an attempt holds.
    pub const ALL_WORDS: u64 = 160_000_000;
    /// Bytes of `--max-memory` for each of them. With a solver's copy and the trimmed one a word takes up to 24, and the
    /// attempts get a quarter of the whole.
    pub const MEMORY_PER_WORD: u64 = 96;
    /// Bytes of `--max-memory` that the program takes on the smallest proof, and that the attempts have no share of.
    pub const BASE_MEMORY: u64 = 48 << 20;
    /// The share of the time until a deadline that is kept in reserve.
    pub const RESERVE: f64 = 0.15;
    /// Bytes of LRAT that a slow machine writes and checks in a second.
    pub const WRITTEN_PER_SECOND: f64 = 1e7;
    /// How many times as many a fast one may.
    pub const SPEED_DOUBT: f64 = 5.0;
    /// Bytes that it polishes in a second.
    pub const POLISHED_PER_SECOND: f64 = 2e6;
    /// Seconds that it may take to plan a dear proof.
    pub const PLANNING_SECONDS: f64 = 20.0;
}

/// The CNF that attempts start from.
pub mod attempts {
    /// Bits of a long input's sum, beyond which no attempt is made. It has the adder form, on which all do badly.
    pub const MOST_BITS: u64 = 48;
    /// Ticks that an attempt must have for each byte of the least encoding, before that is built under every order.
    pub const TICKS_PER_READ_BYTE: f64 = 20.0;
    /// Literals for a node of an input.
    pub const WORDS_PER_NODE: usize = 5;
}

/// Dynamic programming on a few constraints.
pub mod frontier {
    /// Comparisons of two ranks in the time of a tick.
    pub const COMPARISONS_PER_TICK: u64 = 3;
    /// Constraints, beyond which a traversal is no shortcut of a derivation but a search of its own.
    pub const FEW_ROWS: usize = 24;
    /// Constraints in such a search. A state has a rank for each.
    pub const MOST_ROWS: usize = 1000;
    /// Their variables, which bound the depth of the recursion.
    pub const MOST_LEVELS: usize = 1500;
    /// Comparisons for one variable order in the first turn.
    pub const FIRST_COMPARISONS: u64 = 8_000_000;
    /// The factor by which they grow from turn to turn.
    pub const GROWTH: u64 = 5;
    /// A turn takes all that is left, if that is less than so many times its own.
    pub const LEAST_LEFT: u64 = 3;
    /// Comparisons for one variable order at most: a few seconds.
    pub const MOST_COMPARISONS: u64 = 500_000_000;
}

/// The race of CDCL solvers, and the repeats of its winner.
pub mod search {
    pub use clausal::cost::solver::{CACHED_WORDS, MOST_CHARGE, SLICE};

    /// A turn adds one in so many to the ticks that a solver has had.
    pub const LAP_PARTS: u64 = 3;
    /// Ticks for one solver in one turn at most.
    pub const LONGEST_LAP: u64 = 50_000_000;
    /// Ticks to find a shorter proof, for each byte of the first.
    pub const REPEATING_PER_BYTE: u64 = 250;
    /// Ticks for that at most.
    pub const MOST_REPEATING: u64 = 1_500_000_000;
    /// Pairs of such repeats.
    pub const ROUNDS: usize = 8;
}

/// Search with some of the proof's steps as premises.
pub mod assisted {
    /// Bytes of a refutation in hand, below which it is not tried: the premises alone take a run of the shared argument.
    pub const LEAST_BYTES: f64 = 3e7;
    /// The first runs: the share of the proof's terms that the premises' derivations may have, and the bits that they are
    /// narrowed to.
    pub const STARTS: [(f64, Option<u64>); 6] =
        [(0.02, Some(16)), (0.02, None), (0.08, Some(16)), (0.08, None), (0.3, Some(16)), (0.3, None)];
    /// Other bits, which are tried on the best of those.
    pub const WIDTHS: [u64; 6] = [24, 20, 13, 10, 8, 6];
    /// Runs after that, with other tactics.
    pub const REPEATS: usize = 8;
    /// The most cited steps, among which the premises are chosen.
    pub const CANDIDATES: usize = 2000;
    /// Visits to steps while their derivations are traced, for each step of the proof.
    pub const VISITS_PER_STEP: usize = 50;
    /// Ticks that a run must have for each step of the proof, which it has to go through.
    pub const TICKS_PER_STEP: u64 = 200;
    /// Terms that reading a constraint counts as, beside its own.
    pub const STEP_TERMS: usize = 8;
    /// One run may take one in so many of the ticks that are left. Those that succeed are short.
    pub const BUDGET_PARTS: u64 = 32;
    /// Ticks for one run at most.
    pub const MOST_TICKS: u64 = 300_000_000;
    /// Once a run has succeeded, another may take so many times its ticks, and [`LEAST_TICKS`] more.
    pub const PATIENCE: u64 = 3;
    /// See [`PATIENCE`].
    pub const LEAST_TICKS: u64 = 20_000_000;
}

/// Equalities modulo 2.
pub mod parity {
    /// Equalities. Choosing the next two to add is quadratic in them.
    pub const MOST_EQUALITIES: usize = 5000;
    /// Ticks for the Gaussian elimination, and for stating all the equalities on chains.
    pub const TICKS: u64 = 100_000_000;
}

/// A pigeonhole sum in place of a whole proof.
pub mod hall {
    /// Holes, below which search does as well.
    pub const LEAST_HOLES: usize = 7;
}

/// Trying sums by propagation.
pub mod propagated {
    /// Sweeps over the earlier steps, for one sum.
    pub const SWEEPS: usize = 24;
    /// Terms of those steps, over all the sums that are tried: a few seconds.
    pub const MOST_TERMS: usize = 200_000_000;
}
