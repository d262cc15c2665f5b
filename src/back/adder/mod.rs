//! The second form of a constraint: a tree of adders, on which the shared argument of the `arithmetic` crate proves sums.
//!
//! The two forms meet only in clauses. An input may stand in the CNF in both, and a derived constraint may be derived in
//! both. A RUP step that cites a constraint with no BDD gets clauses from the argument for its propagations.
//!
//! | module | its job |
//! |---|---|
//! | [`prices`] | what each step would cost either way |
//! | [`choice`] | which steps the argument gets |
//! | [`turns`] | gathers the propagations by constraints with no BDD |
//! | [`lower`] | rewrites the proof so that each step has one form |
//! | [`runs`] | cuts the argued steps into runs, and counts their bytes |

mod choice;
mod lower;
mod prices;
mod runs;
mod turns;

pub use self::choice::choose;
pub use self::lower::lower;
pub use self::prices::{Basis, guess};
pub use self::runs::{Argued, cut};
