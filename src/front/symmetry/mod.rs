//! What the witnesses and the order of `dom` steps say about a formula's symmetry. Nothing here knows of facts or
//! proofs, and nothing here is trusted: a wrong guess makes a later derivation fail.
//!
//! Nearly every `dom` step breaks a symmetry s lexicographically: it says `z <= s(z)`, for the literals z of its order.
//! [`lexicographic`] finds z, [`schedule`] finds swaps after which all such comparisons hold, and [`stabiliser`] serves
//! where there is no schedule.

mod lexicographic;
mod permutation;
mod schedule;
mod stabiliser;

pub use lexicographic::{Comparison, Lexicographic};
pub use permutation::Permutation;
pub use schedule::{Family, LexLeader, Shape, schedule};
pub use stabiliser::Group;
