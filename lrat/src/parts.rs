//! Checks a proof in consecutive *parts*, each by itself, and then that they fit together.
//!
//! A part's checker starts from the formula and the clauses that it *assumes* of earlier parts. Its [`Receipt`] says which
//! those are, which clauses it *leaves* to later parts, and which *shared* variables its RAT steps have as pivots. The
//! variables up to some number are shared. The parts make up a refutation if, taken in order,
//!
//! - each assumes only clauses that have been left to it, literal for literal, and leaves the formula whole;
//! - all take the same variables for shared, and each clause that is left has only those;
//! - no clause that is live and that it has not seen holds one of its pivots, so that its RAT steps had all their candidates;
//! - its ids are above those before it; and
//! - one derives the empty clause.
//!
//! Then a strict checker accepts their bytes end to end: each part is made of whole steps, in the same format. Nothing
//! rests on where a part has got its assumptions from.

use std::collections::BTreeSet;
use std::io::Read;
use std::ops::Range;

use rustc_hash::FxHashMap;

pub use crate::steps::Parsed;
use crate::steps::{Step, read_whole_steps};
use crate::{Checker, Error, Format, Lit};

/// A clause with the number that all parts know it by, which is its id unless the caller renames it.
pub type Named = (u64, Vec<Lit>);

/// What the check of one part has found.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[allow(missing_docs, reason = "the module's text defines them")]
pub struct Receipt {
    pub assumes: Vec<Named>,
    pub leaves: Vec<Named>,
    /// The last shared variable. A stored receipt may not say, and then never fits.
    #[cfg_attr(feature = "serde", serde(default))]
    pub shared_variables: Option<u32>,
    pub pivots: BTreeSet<u32>,
    pub refutes: bool,
    /// Of the clauses that it has seen.
    pub peak_live: u64,
    /// The last id before its own, and its own last one. It is not stored, since stored parts get their ids later.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub ids: Range<u64>,
}

/// The check of one part, under way.
pub struct Part {
    checker: Checker,
    inputs: u64,
    receipt: Receipt,
}

fn sorted((name, mut lits): Named) -> Named {
    lits.sort_unstable_by_key(|lit| lit.index());
    (name, lits)
}

impl Part {
    /// The checker must hold just the formula. The part's own ids come `after` this one, which no assumed id passes.
    pub fn start(mut checker: Checker, assumes: Vec<Named>, after: u64, shared_variables: u32) -> Part {
        let inputs = checker.live_count();
        checker.restart(&assumes, after.max(inputs));
        let assumes = assumes.into_iter().map(sorted).collect();
        let receipt =
            Receipt { assumes, shared_variables: Some(shared_variables), ids: after..after, ..Receipt::default() };
        Part { checker, inputs, receipt }
    }

    /// Checks some whole steps strictly.
    pub fn check(&mut self, steps: impl Read, format: Format) -> Result<(), Error> {
        self.receipt.refutes |= read_whole_steps(steps, format, self.follower())?;
        Ok(())
    }

    /// The same for steps that have been read already.
    pub fn check_parsed(&mut self, steps: &Parsed) -> Result<(), Error> {
        self.receipt.refutes |= steps.replay(self.follower())?;
        Ok(())
    }

    fn follower(&mut self) -> impl FnMut(Step, u64) -> Result<(), Error> {
        let Receipt { pivots, shared_variables, .. } = &mut self.receipt;
        self.checker.follower(|pivot| pivots.extend(Some(pivot.number()).filter(|var| Some(*var) <= *shared_variables)))
    }

    /// Its receipt, and unless it refutes the formula, a checker for another part. `None` if it has deleted some of the formula.
    pub fn finish(self) -> Option<(Receipt, Option<Checker>)> {
        let Part { mut checker, inputs, mut receipt } = self;
        receipt.peak_live = checker.peak_live();
        receipt.ids.end = checker.greatest_id();
        if receipt.refutes {
            return Some((receipt, None));
        }
        receipt.leaves = checker.take_after(inputs).into_iter().map(sorted).collect();
        (checker.live_count() == inputs).then_some((receipt, Some(checker)))
    }
}

/// Takes the receipts of parts that have started from the same formula, in order.
pub struct Fit {
    shared_variables: u32,
    /// The clauses that have been left.
    live: FxHashMap<u64, Vec<Lit>>,
    /// By variable, how many of those have it.
    occurrences: FxHashMap<u32, usize>,
    last_id: u64,
    peak_live: u64,
    is_refuted: bool,
    is_broken: bool,
}

impl Fit {
    /// For parts whose variables up to this one are shared.
    pub fn new(shared_variables: u32) -> Fit {
        let (live, occurrences) = Default::default();
        Fit { shared_variables, live, occurrences, last_id: 0, peak_live: 0, is_refuted: false, is_broken: false }
    }

    /// Says whether it fits, as have all before it.
    pub fn add(&mut self, receipt: Receipt) -> bool {
        self.is_broken = self.is_broken || !self.is_refuted && !self.follows(receipt);
        !self.is_broken
    }

    /// If the parts so far are a refutation, the most clauses that it has live at once.
    pub fn refutation(&self) -> Option<u64> {
        (self.is_refuted && !self.is_broken).then_some(self.peak_live)
    }

    fn follows(&mut self, receipt: Receipt) -> bool {
        for (name, lits) in &receipt.assumes {
            if self.live.remove(name).as_ref() != Some(lits) {
                return false;
            }
            lits.iter().for_each(|lit| *self.occurrences.entry(lit.var().number()).or_default() -= 1);
        }
        let is_unseen = |pivot: &u32| self.occurrences.get(pivot).is_some_and(|&count| count > 0);
        if receipt.shared_variables != Some(self.shared_variables)
            || receipt.pivots.iter().any(is_unseen)
            || receipt.ids.start < self.last_id
        {
            return false;
        }
        self.last_id = receipt.ids.end;
        self.peak_live = self.peak_live.max(receipt.peak_live.saturating_add(self.live.len() as u64));
        self.is_refuted = receipt.refutes;
        receipt.leaves.into_iter().all(|(name, lits)| {
            lits.iter().for_each(|lit| *self.occurrences.entry(lit.var().number()).or_default() += 1);
            lits.iter().all(|lit| lit.var().number() <= self.shared_variables) && self.live.insert(name, lits).is_none()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Mode;

    const CNF: &str = "p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n";

    fn named(id: u64, lits: &[i32]) -> Named {
        (id, lits.iter().filter_map(|&lit| Lit::new(lit)).collect())
    }

    /// Each part is the id before it, what it assumes, and its text. Variables up to 3 are shared.
    fn refutation(parts: &[(u64, &[Named], &str)]) -> Option<u64> {
        let mut fit = Fit::new(3);
        let mut checker = Checker::from_dimacs(CNF.as_bytes(), Mode::Strict).ok();
        for (after, assumes, text) in parts {
            let mut part = Part::start(checker?, assumes.to_vec(), *after, 3);
            part.check_parsed(&Parsed::new(text.as_bytes(), Format::Text).ok()?).ok()?;
            let receipt;
            (receipt, checker) = part.finish()?;
            fit.add(receipt);
        }
        fit.refutation()
    }

    #[test]
    fn parts_that_fit_are_one_proof_with_its_peak() {
        let parts = [(4, &[][..], "5 1 0 1 2 0\n6 3 0 0\n"), (6, &[named(5, &[1])], "7 0 5 3 4 0\n")];
        let whole = parts.map(|part| part.2).concat();
        let checked = Checker::from_dimacs(CNF.as_bytes(), Mode::Strict).unwrap().check(whole.as_bytes(), Mode::Strict);
        assert_eq!(refutation(&parts), Some(checked.unwrap().peak_live));
    }

    #[test]
    fn each_condition_is_needed() {
        let unit = &[named(5, &[1])];
        let end = "9 0 5 3 4 0\n";
        assert!(refutation(&[(4, &[], "5 1 0 1 2 0\n"), (5, unit, end)]).is_some());
        type Parts<'a> = &'a [(u64, &'a [Named], &'a str)];
        let faulty: [(&str, Parts); 9] = [
            ("no empty clause", &[(4, &[], "5 1 0 1 2 0\n")]),
            ("another clause", &[(4, &[], "5 -1 0 3 4 0\n"), (5, unit, end)]),
            ("a deleted clause", &[(4, &[], "5 1 0 1 2 0\n"), (5, unit, "5 d 5 0\n"), (5, unit, end)]),
            ("a deleted input", &[(4, &[], "5 1 0 1 2 0\n5 d 3 0\n"), (5, unit, end)]),
            ("an unseen candidate", &[(4, &[], "5 1 0 1 2 0\n6 3 0 0\n"), (6, unit, "7 -3 0 0\n9 0 5 3 4 0\n")]),
            ("a private variable", &[(4, &[], "5 1 0 1 2 0\n6 4 0 0\n"), (6, unit, end)]),
            ("a falling id", &[(4, &[], "5 1 0 1 2 0\n10 3 0 0\n"), (5, unit, end)]),
            ("an open line", &[(4, &[], "5 1 0 1 2 0"), (5, unit, end)]),
            ("an open comment", &[(4, &[], "5 1 0 1 2 0\nc "), (5, unit, end)]),
        ];
        for (fault, parts) in faulty {
            assert_eq!(refutation(parts), None, "{fault}");
        }
    }

    #[test]
    fn a_receipt_must_name_the_same_shared_variables() {
        for (shared_variables, fits) in [(Some(3), true), (Some(2), false), (None, false)] {
            assert_eq!(Fit::new(3).add(Receipt { shared_variables, ..Receipt::default() }), fits);
        }
    }
}
