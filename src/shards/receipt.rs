//! The check of a shard's LRAT where it is made. Each shard is one [part](lrat::parts) of the proof.
//!
//! Its clauses have no final ids yet, so its receipt names them by their slots. None of the check relies on the plan. What
//! is not read again is the renumbering and the formatting of the joined file.

use back::Job;
use lrat::parts::{self, Fit, Part};
use lrat::{Checker, ClauseId, Cnf, Format, Kind, Linker, Mode, Tape};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::container::Checksum;
use crate::Result;

#[derive(Serialize, Deserialize)]
pub struct Receipt {
    /// Of the CNF that the shard has read.
    cnf: Checksum,
    #[serde(flatten)]
    part: parts::Receipt,
}

/// A check under way.
pub struct Audit {
    cnf: Checksum,
    part: Part,
    linker: Linker,
}

/// The clauses of a job's CNF as DIMACS, and a checksum of that.
pub fn dimacs(job: &Job, given: Option<&Cnf>) -> Result<(Vec<u8>, Checksum)> {
    let mut text = Vec::new();
    job.write_clauses(given, &mut text)?;
    let checksum = xxh3_128(&text).to_le_bytes();
    Ok((text, checksum))
}

impl Audit {
    pub fn start(job: &Job, given: Option<&Cnf>, segments: &std::ops::Range<usize>) -> Result<Audit> {
        let (text, cnf) = dimacs(job, given)?;
        let imports = job.imports(segments)?;
        let mut linker = job.linker();
        // A segment that adds and exports the imports gives their slots the ids after the CNF's.
        let mut tape = Tape::default();
        for ((slot, lits), own) in imports.iter().zip((linker.first_own_id()..).filter_map(ClauseId::new)) {
            tape.add(Kind::Rup, lits, &[]);
            tape.export(*slot, own);
        }
        linker.place(tape).map_err(back::from_lrat)?;
        linker.next_segment();
        let inputs = u64::from(job.input_clauses());
        let last_id = inputs + imports.len() as u64;
        let assumes = (inputs + 1..).zip(imports.into_iter().map(|import| import.1)).collect();
        let checker = Checker::from_dimacs(&text[..], Mode::Lenient).map_err(back::from_lrat)?;
        Ok(Audit { cnf, part: Part::start(checker, assumes, last_id, job.shared_variables()), linker })
    }

    pub fn check(&mut self, tape: Tape) -> Result<()> {
        let formatted = self.linker.place(tape).and_then(|placed| placed.format(Format::Binary));
        formatted.and_then(|(bytes, _)| self.part.check(&bytes[..], Format::Binary)).map_err(back::from_lrat)
    }

    pub fn next_segment(&mut self) {
        self.linker.next_segment();
    }

    /// `None` if the shard ends with other clauses than those that it exports. A plan in format 4 or 5 may have it so.
    pub fn finish(self) -> Option<Receipt> {
        let slots: FxHashMap<u64, ClauseId> = self.linker.exports().map(|(slot, id)| (id, slot)).collect();
        let (mut part, _) = self.part.finish()?;
        for (name, _) in part.assumes.iter_mut().chain(&mut part.leaves) {
            *name = slots.get(name)?.number().into();
        }
        Some(Receipt { cnf: self.cnf, part })
    }
}

/// If these receipts, in order, show that the shards refute the CNF with this checksum: the most clauses that are live at once.
/// The variables up to `shared` keep their numbers in the joined file, and the others are each segment's own.
pub fn fit_together(receipts: Vec<Receipt>, cnf: Checksum, shared: u32) -> Option<u64> {
    let mut fit = Fit::new(shared);
    receipts.into_iter().all(|receipt| receipt.cnf == cnf && fit.add(receipt.part)).then(|| fit.refutation())?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_receipts_fit_only_their_own_cnf() {
        let cnf = format!("\"cnf\":{:?}", [7; 16]);
        let texts = [
            r#""assumes":[],"leaves":[[5,[1,-2]]],"shared_variables":4,"pivots":[3],"refutes":false,"peak_live":9"#,
            r#""assumes":[[5,[1,-2]]],"leaves":[],"shared_variables":4,"pivots":[],"refutes":true,"peak_live":8"#,
        ];
        let receipts = || texts.map(|text| serde_json::from_str(&format!("{{{cnf},{text}}}")).unwrap()).into();
        assert_eq!(fit_together(receipts(), [7; 16], 4), Some(9));
        assert_eq!(fit_together(receipts(), [8; 16], 4), None);
    }
}
