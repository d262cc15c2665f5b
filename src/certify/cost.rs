//! The budgets of `certify`. Work is counted in the CDCL solver's *ticks*, of which a hundred million take about a second.

use std::time::Duration;

/// Ticks for each part of the first round of search.
pub const FIRST_ROUND: f64 = 2e7;
/// Each round has so many times those of the one before.
pub const GROWTH: f64 = 8.0;
/// Ticks for each part of the last round, at `--effort 1`.
pub const LAST_ROUND: f64 = 1.28e9;
/// The share of that for raising the lower bound, once the rounds have failed.
pub const RAISING: f64 = 0.5;
/// Bounds that are tried then.
pub const PROBES: u64 = 8;
/// Ticks for a first solution to give to a SAT solver, which would otherwise be run once for each small improvement.
pub const HEAD_START: u64 = 100_000_000;
/// Ticks between two looks at the clock.
pub const SLICE: u64 = 10_000_000;
/// Literals and hints that one search may hold. Its LRAT would have more than five bytes for each.
pub const MOST_WORDS: u64 = 100_000_000;
/// Bytes of `--max-memory` for each of them: in the solver, as lemmas and as steps, with room for the translation.
pub const MEMORY_PER_WORD: u64 = 96;

/// Ticks for one neighbourhood of a solution, beyond reading the formula.
pub const NEIGHBOURHOOD: u64 = 200_000;
/// Ticks for each term that a solver reads.
pub const TICKS_PER_TERM: u64 = 30;
/// The share of the cost-free literals that the first neighbourhood leaves open.
pub const FIRST_OPEN: f64 = 0.2;
/// That share grows by this factor after a neighbourhood with no better solution, and shrinks by it after one that was too hard.
pub const ADAPTATION: f64 = 1.15;
/// Neighbourhoods in a row with no better solution, for each term of the objective, after which the best is taken for optimal.
pub const PATIENCE: usize = 10;

/// The share of the time until `--timeout` that is for solving. The rest is for the certificate.
pub const SOLVING: f64 = 0.5;
/// The share of that rest for the certificate of a bound that is not tight, before the trivial one takes its place.
pub const BOUNDING: f64 = 0.7;
/// For a solver to finish its log once it is asked to end.
pub const GRACE: Duration = Duration::from_secs(2);
/// The share of its time that a solver with a limit of its own is told of.
pub const OWN_LIMIT: f64 = 0.9;
