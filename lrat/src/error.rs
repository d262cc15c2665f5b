//! What can be wrong with a formula, a proof or a tape.

/// Why a file was refused.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Reading failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The file is not DIMACS, or not LRAT.
    #[error("{cause}")]
    Syntax {
        /// The line, from 1. Each step of a binary proof counts as a line.
        line: u64,
        /// What was expected there.
        cause: &'static str,
    },
    /// A step of the proof does not hold.
    #[error("step {id}: {fault}")]
    Invalid {
        /// The line, from 1. Each step of a binary proof counts as a line.
        line: u64,
        /// The id of the clause being added, or of the last one before a deletion.
        id: u64,
        /// What is wrong with it.
        fault: Fault,
    },
    /// Every step holds, but none adds the empty clause.
    #[error("the proof ends without the empty clause")]
    Incomplete,
    /// A tape uses a slot that no tape has exported, exports one twice, or exports what is not a slot.
    #[error("clause id {0} is misused as a slot")]
    Slot(u32),
}

/// The ways in which a step can fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each variant's message describes it")]
pub enum Fault {
    #[error("clause ids must rise")]
    IdOrder,
    #[error("the id belongs to a live clause")]
    IdInUse,
    #[error("clause {0} is not live")]
    Dead(u64),
    #[error("the clause is a tautology")]
    Tautology,
    #[error("hint {0} is satisfied")]
    Satisfied(u64),
    #[error("hint {0} is not unit")]
    NotUnit(u64),
    #[error("a hint follows the conflict")]
    AfterConflict,
    #[error("the hints give no conflict, and the step is not RAT")]
    NoConflict,
    #[error("RAT candidate {0} is out of order")]
    CandidateOrder(u64),
    #[error("RAT candidate {0} lacks the negated pivot")]
    CandidateLacksPivot(u64),
    #[error("the hints give no conflict for RAT candidate {0}")]
    CandidateHolds(u64),
}
