//! What the witnesses and the order of `dom` steps say about a formula's symmetry. Nothing here knows of facts or
//! proofs, and nothing here is trusted: a wrong guess makes a later derivation fail.
//!
//! Nearly every `dom` step is a *lex-leader constraint*: for a symmetry s, and the literals z of a lexicographic order, it
//! says `z <= s(z)`. It is made true by *swaps*. A swap by s under a condition h replaces each variable x by
//!
//! ```text
//! x' = h ? s(x) : x
//! ```
//!
//! For example, with `z = (x, y)` and an s that exchanges x and y, the constraint is `x <= y`. It holds after one swap
//! under the condition `x & ~y`.
//!
//! [`lexicographic`] finds z, and [`schedule`] finds swaps after which all such constraints hold. Where there is no
//! schedule, the [`group`] of the symmetries and its [`orbit`]s give other swaps.

mod group;
mod lexicographic;
mod orbit;
mod permutation;
mod schedule;

pub use group::Group;
pub use lexicographic::{Comparison, Lexicographic};
pub use orbit::{Fold, Orbit};
pub use permutation::Permutation;
pub use schedule::{Family, LexLeader, Shape, schedule};
