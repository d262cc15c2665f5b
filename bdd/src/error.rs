//! Why an operation gave up.

/// Why an operation gave up. The [`Prover`](crate::Prover) is of no further use afterwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The antecedents do not imply the target.
    #[error("the antecedents do not imply the constraint")]
    NotImplied,
    /// One BDD, or one traversal of several, passed the node limit.
    #[error("too many BDD nodes")]
    TooManyNodes,
    /// Clause ids or variables passed 31 bits.
    #[error("too many clauses or variables for one segment")]
    OutOfNumbers,
    /// The sink refused a tape.
    #[error("the output was closed")]
    Stopped,
}
