//! What every construction shares: fresh variables, clause ids, and the check of each lemma before it is logged.
//!
//! Nothing here knows of diagrams or of counting. A construction says which clauses might propagate, and
//! [`derive`] finds those that do. So a mistake in one fails at its own lemma, and not later in a checker.

pub mod derive;
pub mod log;
pub mod writer;
