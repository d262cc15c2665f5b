//! The rules of VeriPB. Each is a function named after its rule, which checks the condition that `docs/rules.md` gives
//! and then changes the [`State`](crate::state::State).
//!
//! `setlvl` and `strengthening_to_core` have no condition, and so no function. A rule that needs nothing but the state is a free function, so that it can be applied to any store of facts.

mod assignment;
mod assumption;
mod conclusion;
mod deletion;
mod dominance;
mod implication;
mod output;
mod preorder;
mod redundance;
mod solution;
mod subproof;

use formats::Error;
use formats::veripb::Guarantee;

pub use self::assignment::Assignment;
pub use self::assumption::{Assumed, Assumptions, check_solutions_against};
pub use self::conclusion::{Refutation, conclude, conclusion_of_contradiction, fail};
pub use self::deletion::{check_set, check_witness_of_deletion};
pub use self::dominance::{check_dom_has_order, eord_def, eord_loaded, load_order};
pub use self::implication::{check_count, check_loadable, find_equal, find_implying};
pub use self::output::check_final_objective;
pub use self::preorder::def_order;
pub use self::redundance::{check_preservation, eobj, epreserved};
pub use self::solution::{Exclusion, Solution, Solutions};
pub use self::subproof::{Proved, proofgoal};
use crate::verdict::Claim;

/// What the checker has found out about the proof as a whole.
#[derive(Default)]
pub struct Findings {
    pub claim: Claim,
    /// Whether the claim rests on a contradiction or a lower bound.
    pub is_refuted: bool,
    /// The line of the first deletion from the core that could not be checked.
    pub unchecked_deletion: Option<u64>,
    pub has_output_line: bool,
    pub output: Option<Guarantee>,
    /// Why no verdict may be given on the output, though its line is valid.
    pub output_caveat: Option<Error>,
    /// The variables that the output formula's header counts, and that it does not mention.
    pub absent_in_output: usize,
}
