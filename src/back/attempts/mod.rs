//! Strategies for the whole claim, whose cost is known only by trying.
//!
//! An attempt refutes the inputs that the proof needs, without following its steps. It works in memory and under a
//! budget, and the [contest](super::planner) keeps its clauses if they are the fewest bytes. The front end has proved
//! every step by then, so no attempt can make an invalid proof pass.

mod frontier;
mod ground;
mod parity;
mod search;

use clausal::Lemmas;

pub use self::ground::Ground;
use super::Settings;

pub struct Attempt {
    pub name: &'static str,
    /// Whether `--no-search` leaves it out.
    pub is_search: bool,
    pub run: fn(&Task) -> Option<Found>,
}

/// In the order in which they are tried: the quick ones first, so that they bound the others.
pub const ATTEMPTS: &[Attempt] = &[
    Attempt { name: "parity", is_search: false, run: parity::refute },
    Attempt { name: "frontier", is_search: false, run: frontier::refute },
    Attempt { name: SEARCH, is_search: true, run: search::refute },
];

pub const SEARCH: &str = "search";

/// What an attempt is given.
pub struct Task<'t> {
    /// The proof's inputs as CNF, under each variable order that is worth a try.
    pub grounds: &'t [Ground],
    /// The bytes to beat: those of the best attempt so far, or else an estimate for the proof's own steps.
    pub rival: f64,
    /// No refutation is of use beyond these bytes.
    pub most_bytes: u64,
    pub settings: &'t Settings<'t>,
}

/// A refutation of one of the grounds, trimmed and factored.
pub struct Found {
    pub ground: usize,
    pub lemmas: Lemmas,
    /// Of text LRAT.
    pub bytes: u64,
    /// Those and the CNF's. Attempts are compared by this, since bytes that move into the CNF are no gain.
    pub with_cnf: u64,
}

impl Found {
    fn new(ground: usize, lemmas: &Lemmas) -> Found {
        let lemmas = lemmas.shortened();
        Found { ground, bytes: lemmas.bytes(), with_cnf: lemmas.bytes() + lemmas.cnf_bytes(), lemmas }
    }

    fn least(found: impl IntoIterator<Item = Found>) -> Option<Found> {
        found.into_iter().min_by_key(|found| found.with_cnf)
    }
}
