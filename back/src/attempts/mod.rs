//! Strategies for the whole claim, whose cost is known only by trying.
//!
//! An attempt refutes the inputs that the proof needs, without following all its steps. It works in memory, a turn at a time,
//! and the [contest](super::contest) keeps what it finds if that takes the fewest bytes. The front end has proved every step by
//! then, so no attempt can make an invalid proof pass.

mod assisted;
mod attempt;
mod frontier;
mod ground;
mod parity;
mod search;

pub use self::attempt::{Attempt, Finding, Task, Turn};
pub use self::ground::{Found, Ground, Grounds, reading};

/// The attempts of one heat have ended before those of the next begin.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heat {
    /// `--no-search` allows only these.
    Shortcuts,
    Search,
    /// For what search alone cannot do.
    Assisted,
}

/// One attempt, as the contest sees it.
pub struct Listed {
    pub name: &'static str,
    /// What the user is told during its turns.
    pub phase: &'static str,
    pub heat: Heat,
    /// Its part of a budget that it has to share.
    pub share: u64,
    pub start: fn() -> Box<dyn Attempt>,
}

impl PartialEq for Listed {
    fn eq(&self, other: &Listed) -> bool {
        self.name == other.name
    }
}

impl Eq for Listed {}

/// In the order of their first turns: the quick ones first, so that they bound the others.
pub static ATTEMPTS: &[Listed] = &[
    Listed {
        name: "parity",
        phase: "trying parity",
        heat: Heat::Shortcuts,
        share: 1,
        start: || Box::new(parity::Parity::default()),
    },
    Listed {
        name: "frontier",
        phase: "trying the frontier",
        heat: Heat::Shortcuts,
        share: 1,
        start: frontier::for_few_rows,
    },
    Listed {
        name: "search",
        phase: "trying search",
        heat: Heat::Search,
        share: 3,
        start: || Box::new(search::Search::default()),
    },
    Listed {
        name: "exhaustion",
        phase: "trying exhaustion",
        heat: Heat::Search,
        share: 1,
        start: frontier::for_many_rows,
    },
    Listed {
        name: "assisted",
        phase: "trying search with premises",
        heat: Heat::Assisted,
        share: 1,
        start: || Box::new(assisted::Assisted::default()),
    },
];

/// Whether the attempt that a stored plan names is a search.
pub fn is_search(name: &str) -> bool {
    ATTEMPTS.iter().any(|attempt| attempt.name == name && attempt.heat != Heat::Shortcuts)
}
