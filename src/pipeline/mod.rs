//! Joins the parts into the commands of the library.
//!
//! A run names its outputs, stages them, and commits them together once every check has passed. So an
//! error leaves no file, and a verdict is never given for a file that was not checked.

mod audit;
mod check;
mod claim;
mod destination;
mod encoding;
mod extension;
mod followed;
mod options;
mod outputs;
mod prepare;
mod report;
mod review;
mod schedule;
mod staged;
mod stream;
mod translate;
mod trim;

pub use audit::Against;
pub use check::{check, check_lrat};
pub use claim::{finish_log, front_end, proof_names, trim_proofs};
pub use destination::Destinations;
pub use encoding::encode;
pub use options::Options;
pub use outputs::{Outputs, Tapes};
pub use prepare::{Evidence, Prepared};
pub use report::{BytesByKind, Report, Seconds, timed};
pub use review::Review;
pub use schedule::{Emit, Produce};
pub use staged::{Scratch, Staged, StagedFolder, abandon, commit, failure_of, write_through};
pub use stream::write_lrat;
pub use translate::translate;
pub use trim::trim;
