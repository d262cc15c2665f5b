//! Follows a plan. Nothing here estimates or chooses.
//!
//! A [`Job`] works out from the plan what all segments share: the clauses of the inputs, when each constraint dies, and
//! the interface of each constraint that crosses a cut. After that, a segment needs nothing of the others.

mod job;
mod lifetimes;
mod part;
mod segment;

pub use self::job::Job;
pub use self::part::Part;
