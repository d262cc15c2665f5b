//! The second form of a constraint: a tree of adders, on which the shared argument of the `arithmetic` crate proves sums.
//!
//! The two forms meet only in clauses. An input may stand in the CNF in both, and a derived constraint may be derived in
//! both. A RUP step that cites a constraint with no BDD gets clauses from the argument for its propagations.
//!
//! | module | its job |
//! |---|---|
//! | [`prices`] | what each step would cost as BDDs |
//! | [`argued`] | what it would cost in the argument |
//! | [`division`] | whether the argument can prove a step of a PBIP file |
//! | [`choice`] | which steps the argument gets |
//! | [`consequences`] | gathers the propagations by constraints with no BDD |
//! | [`lower`](mod@lower) | rewrites the proof so that each step has one form |
//! | [`runs`] | cuts the argued steps into runs, and counts their bytes |

mod argued;
mod choice;
mod consequences;
mod division;
mod lower;
mod prices;
mod runs;

pub use self::argued::guess;
pub use self::choice::choose;
pub use self::lower::lower;
pub use self::prices::Basis;
pub use self::runs::{Argued, cut};
