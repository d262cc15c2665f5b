//! The check of a shard's LRAT where it is made, and of how the shards fit together.
//!
//! A shard's checker starts from the CNF and the clauses that it *assumes* of earlier shards. Its receipt says which
//! those are, which clauses it *leaves* to later shards, and which shared variables its RAT steps have as pivots. The
//! shards make up a refutation if, taken in order,
//!
//! - each has read the same CNF, and assumes only clauses that have been left to it, literal for literal;
//! - all take the same variables for shared, and each clause that is left has only those;
//! - no clause that is live and that it has not seen holds one of its pivots, so that its RAT steps had all their candidates;
//! - one derives the empty clause.
//!
//! None of that relies on the plan. What is not read again is the renumbering and the formatting of the joined file.

use std::collections::BTreeSet;

use back::Job;
use fxhash::FxHashMap;
use lrat::{Checker, ClauseId, Cnf, Format, Kind, Linker, Lit, Mode, Tape};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::container::Checksum;
use crate::{Error, Result};

/// A clause with its slot. Its literals are sorted.
type Slotted = (u32, Vec<Lit>);

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Receipt {
    cnf: Checksum,
    assumes: Vec<Slotted>,
    leaves: Vec<Slotted>,
    /// The last variable that has the same number in every segment. Format 4 does not say, and its receipts never fit.
    #[serde(default)]
    shared_variables: Option<u32>,
    /// Those up to that one.
    pivots: BTreeSet<u32>,
    refutes: bool,
    pub peak_live: u64,
}

/// A check under way.
pub struct Audit {
    checker: Checker,
    linker: Linker,
    shared_variables: u32,
    inputs: u32,
    receipt: Receipt,
}

fn slotted(slot: ClauseId, mut lits: Vec<Lit>) -> Slotted {
    lits.sort_unstable_by_key(|lit| lit.index());
    (slot.number(), lits)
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
        let (mut text, cnf) = dimacs(job, given)?;
        let imports = job.imports(segments)?;
        let mut linker = job.linker();
        // The checker takes the imports for more inputs. A segment that adds and exports them gives their slots those ids.
        let mut tape = Tape::default();
        for ((slot, lits), own) in imports.iter().zip((linker.first_own_id()..).filter_map(ClauseId::new)) {
            text.extend(lits.iter().flat_map(|lit| format!("{} ", lit.number()).into_bytes()).chain(*b"0\n"));
            tape.add(Kind::Rup, lits, &[]);
            tape.export(*slot, own);
        }
        linker.place(tape).map_err(back::from_lrat)?;
        linker.next_segment();
        let checker = Checker::from_dimacs(&text[..], Mode::Lenient).map_err(back::from_lrat)?;
        let assumes = imports.into_iter().map(|(slot, lits)| slotted(slot, lits)).collect();
        let shared_variables = job.shared_variables();
        let receipt = Receipt { cnf, assumes, shared_variables: Some(shared_variables), ..Receipt::default() };
        Ok(Audit { checker, linker, shared_variables, inputs: job.input_clauses(), receipt })
    }

    pub fn check(&mut self, tape: Tape) -> Result<()> {
        let (bytes, _) =
            self.linker.place(tape).and_then(|placed| placed.format(Format::Binary)).map_err(back::from_lrat)?;
        let note = |pivot: lrat::Var| {
            self.receipt.pivots.extend(Some(pivot.number()).filter(|&var| var <= self.shared_variables))
        };
        self.receipt.refutes |= self.checker.check_more(&bytes, note).map_err(back::from_lrat)?;
        Ok(())
    }

    pub fn next_segment(&mut self) {
        self.linker.next_segment();
    }

    pub fn finish(self) -> Result<Receipt> {
        let Audit { checker, linker, shared_variables, inputs, mut receipt } = self;
        receipt.peak_live = checker.statistics().peak_live;
        if receipt.refutes {
            return Ok(receipt);
        }
        let leaves =
            Vec::from_iter(linker.exports().filter_map(|(slot, id)| Some((id, slotted(slot, checker.live(id)?)))));
        // Nothing else may be live: later shards would not know it for a candidate. And a variable that is not shared
        // gets another number in each segment.
        let ids = BTreeSet::from_iter(
            (1..=inputs.into()).filter(|&id| checker.live(id).is_some()).chain(leaves.iter().map(|left| left.0)),
        );
        receipt.leaves = leaves.into_iter().map(|left| left.1).collect();
        let is_shared =
            receipt.leaves.iter().flat_map(|left| &left.1).all(|lit| lit.var().number() <= shared_variables);
        if is_shared && ids.len() == checker.live_count() && ids.len() == inputs as usize + receipt.leaves.len() {
            Ok(receipt)
        } else {
            Err(Error::unsupported("a shard ends with other clauses than those that it exports").into_defect())
        }
    }
}

/// Whether these receipts, in order, show that the shards refute the CNF with this checksum, when the variables up to
/// `shared` keep their numbers in the joined file and the others are each segment's own.
pub fn fit_together<'r>(receipts: impl IntoIterator<Item = &'r Receipt>, cnf: Checksum, shared: u32) -> bool {
    let mut live = FxHashMap::<u32, &[Lit]>::default();
    let mut occurrences = FxHashMap::<u32, usize>::default();
    for receipt in receipts {
        for (slot, lits) in &receipt.assumes {
            if live.remove(slot) != Some(lits) {
                return false;
            }
            lits.iter().for_each(|lit| *occurrences.entry(lit.var().number()).or_default() -= 1);
        }
        if receipt.cnf != cnf
            || receipt.shared_variables != Some(shared)
            || receipt.pivots.iter().any(|pivot| occurrences.get(pivot).is_some_and(|&count| count > 0))
        {
            return false;
        } else if receipt.refutes {
            return true;
        }
        for (slot, lits) in &receipt.leaves {
            if live.insert(*slot, lits).is_some() || lits.iter().any(|lit| lit.var().number() > shared) {
                return false;
            }
            lits.iter().for_each(|lit| *occurrences.entry(lit.var().number()).or_default() += 1);
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn receipts_fit_only_if_each_condition_holds() {
        let clause = |slot, lits: &[i32]| (slot, Vec::from_iter(lits.iter().filter_map(|&lit| Lit::new(lit))));
        let empty = Receipt { shared_variables: Some(4), ..Receipt::default() };
        let first = Receipt { leaves: vec![clause(5, &[1, -2]), clause(6, &[3])], pivots: [3].into(), ..empty.clone() };
        let last =
            Receipt { assumes: vec![clause(5, &[1, -2])], pivots: [2, 4].into(), refutes: true, ..empty.clone() };
        let fits = |last: Receipt| fit_together([&first, &last], Checksum::default(), 4);
        assert!(fits(last.clone()));
        assert!(!fits(Receipt { shared_variables: Some(2), ..last.clone() }));
        assert!(!fits(Receipt { shared_variables: None, ..last.clone() }));
        let private = Receipt { leaves: vec![clause(7, &[5])], ..empty.clone() };
        assert!(!fit_together([&first, &private, &last], Checksum::default(), 4));
        assert!(!fits(Receipt { refutes: false, ..last.clone() }));
        assert!(!fits(Receipt { cnf: [1; 16], ..last.clone() }));
        assert!(!fits(Receipt { pivots: [3].into(), ..last.clone() }));
        assert!(!fits(Receipt { assumes: vec![clause(5, &[1])], ..last.clone() }));
        assert!(!fits(Receipt { assumes: vec![clause(7, &[1, -2])], ..last.clone() }));
        let deleting = Receipt { assumes: last.assumes.clone(), ..empty };
        assert!(!fit_together([&first, &deleting, &last], Checksum::default(), 4));
    }
}
