//! Reads VeriPB proofs of every version, one [`Step`] at a time.
//!
//! Follows in minutes:
//!   ProofReader::new(&Input, &Formula, &Limits) -> Result<ProofReader>
//!   reader.version() -> Version
//!   reader.next(&mut Names) -> Result<Option<Step>>      (errors carry file and line)
//!   reader.labels() -> &Labels                           (for messages)

mod step;

pub use step::*;
