//! A streaming LRAT checker.
//!
//! Between steps nothing is assigned, no stored clause repeats a literal, and `occurrences` counts the
//! live clauses of each literal. So a RAT step is complete when it lists that many distinct candidates,
//! and no occurrence lists are kept.

use std::io::Read;

use rustc_hash::FxHashMap;

use crate::steps::{Step, read_steps};
use crate::store::{Clause, Code, Store};
use crate::{Cnf, Error, Fault, Format, Linker, Lit, Tape, Var, dimacs};

/// Variables below this index the tables directly. Greater ones are numbered densely above it, and only
/// while they occur in a live clause, so that neither one large number nor a long proof exhausts the memory.
const DIRECT_VARIABLES: u32 = 1 << 21;

/// How much a reader forgives. Both modes are sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Only what every LRAT checker accepts: ids rise, each hint is unit or conflicting when reached,
    /// the conflict is the last hint, a RAT step lists all its candidates in rising order, no clause is a
    /// tautology, and only live clauses are deleted.
    Strict,
    /// Also satisfied and surplus hints, tautologies, ids and candidates in any order, blocked
    /// candidates left out, deletions of dead clauses, lines that end in CR alone, and a proof that does not
    /// repeat the formula's own empty clause.
    Lenient,
}

/// Figures of an accepted refutation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// Clauses added, the empty clause included.
    pub added: u64,
    /// The greatest number of clauses that were live at once.
    pub peak_live: u64,
}

/// A formula, ready to have one refutation checked against it.
#[derive(Clone, Debug)]
pub struct Checker {
    clauses: Store,
    assignment: Assignment,
    occurrences: Vec<u32>,
    large_variables: LargeVariables,
    last_id: u64,
    greatest_id: u64,
    strict: bool,
    /// Whether the formula holds the empty clause.
    is_refuted: bool,
    statistics: Statistics,
}

/// The indices of the variables from [`DIRECT_VARIABLES`] on.
#[derive(Clone, Debug, Default)]
struct LargeVariables {
    indices: FxHashMap<u32, u32>,
    /// By index less `DIRECT_VARIABLES`.
    numbers: Vec<u32>,
    unused: Vec<u32>,
}

impl LargeVariables {
    fn index(&mut self, number: u32) -> u32 {
        *self.indices.entry(number).or_insert_with(|| {
            let index = self.unused.pop().unwrap_or_else(|| {
                self.numbers.push(number);
                DIRECT_VARIABLES + self.numbers.len() as u32 - 1
            });
            self.numbers[(index - DIRECT_VARIABLES) as usize] = number;
            index
        })
    }

    fn free(&mut self, index: u32) {
        self.indices.remove(&self.numbers[(index - DIRECT_VARIABLES) as usize]);
        self.unused.push(index);
    }
}

#[derive(Clone, Debug, Default)]
struct Assignment {
    is_true: Vec<bool>,
    trail: Vec<Code>,
}

impl Assignment {
    /// Makes a literal true. Returns whether it was false, which is a conflict.
    #[inline]
    fn assume(&mut self, lit: Code) -> bool {
        let conflict = self.is_true[lit as usize ^ 1];
        if !conflict && !std::mem::replace(&mut self.is_true[lit as usize], true) {
            self.trail.push(lit);
        }
        conflict
    }

    #[inline]
    fn undo(&mut self, length: usize) {
        self.trail.drain(length..).for_each(|lit| self.is_true[lit as usize] = false);
    }
}

impl Checker {
    /// Reads the formula. [`Cnf::read`] says what the mode means here.
    pub fn from_dimacs(input: impl Read, mode: Mode) -> Result<Checker, Error> {
        let mut checker = Checker {
            clauses: Store::new(),
            assignment: Assignment::default(),
            occurrences: Vec::new(),
            large_variables: LargeVariables::default(),
            last_id: 0,
            greatest_id: 0,
            strict: true,
            is_refuted: false,
            statistics: Statistics::default(),
        };
        dimacs::read_clauses(input, mode, |lits| {
            checker.is_refuted |= lits.is_empty();
            let clause = checker.clause(lits);
            checker.store(checker.last_id + 1, clause);
        })?;
        Ok(checker)
    }

    /// Checks a text or binary proof, up to its first empty clause.
    pub fn check(mut self, proof: impl Read, mode: Mode) -> Result<Statistics, Error> {
        self.strict = mode == Mode::Strict;
        let adds_empty_clause = read_steps(proof, mode, self.follower(drop))?;
        if adds_empty_clause || self.is_refuted && !self.strict { Ok(self.statistics) } else { Err(Error::Incomplete) }
    }

    /// Adds these clauses unchecked, and goes on as if the last id had been `after`.
    pub(crate) fn restart(&mut self, assumed: &[(u64, Vec<Lit>)], after: u64) {
        self.statistics = Statistics { added: 0, peak_live: self.live_count() };
        self.greatest_id = after;
        for (id, lits) in assumed {
            let clause = self.clause(lits);
            self.store(*id, clause);
        }
    }

    /// Removes the clauses whose ids are above this one, and returns them in order.
    pub(crate) fn take_after(&mut self, last: u64) -> Vec<(u64, Vec<Lit>)> {
        let lit = |code: &Code| {
            let large = (code / 2).checked_sub(DIRECT_VARIABLES).map(|at| self.large_variables.numbers[at as usize]);
            let positive = Var::new(large.unwrap_or(code / 2)).expect("a code comes from a variable").positive();
            if code % 2 == 1 { !positive } else { positive }
        };
        let later = self.clauses.iter().filter(|(id, _)| *id > last);
        let mut taken = Vec::from_iter(later.map(|(id, clause)| (id, Vec::from_iter(clause.iter().map(lit)))));
        taken.sort_unstable_by_key(|(id, _)| *id);
        for (id, _) in &taken {
            self.clauses.remove(*id).into_iter().flatten().for_each(|lit| self.uncount(lit));
        }
        taken
    }

    pub(crate) fn live_count(&self) -> u64 {
        self.clauses.len() as u64
    }

    pub(crate) fn peak_live(&self) -> u64 {
        self.statistics.peak_live
    }

    pub(crate) fn greatest_id(&self) -> u64 {
        self.greatest_id
    }

    /// Judges each step that it is given, with its line. Each RAT step's pivot is noted.
    #[inline]
    pub(crate) fn follower(&mut self, mut note_pivot: impl FnMut(Var)) -> impl FnMut(Step, u64) -> Result<(), Error> {
        move |step, line| match step {
            Step::Delete(ids) => self.delete(ids).map_err(|fault| Error::Invalid { line, id: self.last_id, fault }),
            Step::Add { id, lits, hints } => {
                self.add(id, lits, hints, &mut note_pivot).map_err(|fault| Error::Invalid { line, id, fault })
            }
        }
    }

    /// An error in strict mode only.
    #[inline]
    fn frown(&self, fault: Fault) -> Result<(), Fault> {
        if self.strict { Err(fault) } else { Ok(()) }
    }

    #[inline]
    fn code(&mut self, lit: Lit) -> Code {
        let mut var = lit.var().number();
        if var >= DIRECT_VARIABLES {
            var = self.large_variables.index(var);
        }
        let entries = 2 * var as usize + 2;
        if entries > self.occurrences.len() {
            self.occurrences.resize(entries, 0);
            self.assignment.is_true.resize(entries, false);
        }
        2 * var + u32::from(lit.is_negative())
    }

    /// The literals in their order, each once.
    #[inline]
    fn clause(&mut self, lits: &[Lit]) -> Clause {
        let mut clause = Clause::with_capacity(lits.len());
        for &lit in lits {
            let code = self.code(lit);
            if !std::mem::replace(&mut self.assignment.is_true[code as usize], true) {
                clause.push(code);
            }
        }
        clause.iter().for_each(|&code| self.assignment.is_true[code as usize] = false);
        clause
    }

    #[inline]
    fn store(&mut self, id: u64, clause: Clause) {
        clause.iter().for_each(|&lit| self.occurrences[lit as usize] += 1);
        self.clauses.insert(id, clause);
        self.last_id = id;
        self.greatest_id = self.greatest_id.max(id);
        self.statistics.peak_live = self.statistics.peak_live.max(self.clauses.len() as u64);
    }

    #[inline]
    fn uncount(&mut self, lit: Code) {
        self.occurrences[lit as usize] -= 1;
        if lit / 2 >= DIRECT_VARIABLES && self.occurrences[lit as usize] + self.occurrences[lit as usize ^ 1] == 0 {
            self.large_variables.free(lit / 2);
        }
    }

    fn delete(&mut self, ids: &[i64]) -> Result<(), Fault> {
        for &id in ids {
            match self.clauses.remove(id as u64) {
                Some(clause) => clause.iter().for_each(|&lit| self.uncount(lit)),
                None => self.frown(Fault::Dead(id.unsigned_abs()))?,
            }
        }
        Ok(())
    }

    fn add(&mut self, id: u64, lits: &[Lit], mut hints: &[i64], note_pivot: impl FnOnce(Var)) -> Result<(), Fault> {
        if id <= self.greatest_id {
            self.frown(Fault::IdOrder)?;
            if self.clauses.get(id).is_some() {
                return Err(Fault::IdInUse);
            }
        }
        let clause = self.clause(lits);
        if clause.iter().any(|&lit| self.assignment.assume(lit ^ 1)) {
            self.frown(Fault::Tautology)?;
        } else if !self.propagate(&mut hints, false)? {
            self.check_rat(*clause.first().ok_or(Fault::NoConflict)?, hints)?;
            note_pivot(lits[0].var());
        } else if !hints.is_empty() {
            self.frown(Fault::AfterConflict)?;
        }
        self.assignment.undo(0);
        self.store(id, clause);
        self.statistics.added += 1;
        Ok(())
    }

    /// Follows the hints up to the next RAT candidate. Returns whether there is a conflict.
    #[inline]
    fn propagate(&mut self, hints: &mut &[i64], mut conflict: bool) -> Result<bool, Fault> {
        while let [id @ (1..), rest @ ..] = *hints {
            *hints = rest;
            if conflict {
                self.frown(Fault::AfterConflict)?;
                continue;
            }
            let id = id.unsigned_abs();
            let clause = self.clauses.get(id).ok_or(Fault::Dead(id))?;
            let is_true = &self.assignment.is_true;
            let mut open = 0;
            let mut unit = 0;
            for &lit in clause {
                let is_open = u32::from(!is_true[lit as usize ^ 1]);
                open += is_open;
                unit |= lit * is_open;
            }
            match open {
                0 => conflict = true,
                1 if !is_true[unit as usize] => conflict = self.assignment.assume(unit),
                _ if clause.iter().any(|&lit| is_true[lit as usize]) => self.frown(Fault::Satisfied(id))?,
                _ => return Err(Fault::NotUnit(id)),
            }
        }
        Ok(conflict)
    }

    /// Checks the resolvents on `pivot`, each under the units of the hints that all of them share.
    fn check_rat(&mut self, pivot: Code, all_hints: &[i64]) -> Result<(), Fault> {
        let shared = self.assignment.trail.len();
        let mut hints = all_hints;
        let mut listed = 0;
        let mut previous = 0;
        let mut rising = true;
        while let Some(id) = hints.split_off_first().map(|id| id.unsigned_abs()) {
            if id <= std::mem::replace(&mut previous, id) {
                self.frown(Fault::CandidateOrder(id))?;
                rising = false;
            }
            let candidate = self.clauses.get(id).ok_or(Fault::Dead(id))?;
            if !candidate.contains(&(pivot ^ 1)) {
                return Err(Fault::CandidateLacksPivot(id));
            }
            let blocked = candidate.iter().any(|&lit| lit != pivot ^ 1 && self.assignment.assume(lit ^ 1));
            if !self.propagate(&mut hints, blocked)? {
                return Err(Fault::CandidateHolds(id));
            }
            self.assignment.undo(shared);
            listed += 1;
        }
        let all_listed = rising && listed == self.occurrences[pivot as usize ^ 1];
        if all_listed || (!self.strict && self.unlisted_are_blocked(pivot, all_hints)) {
            Ok(())
        } else {
            Err(Fault::NoConflict)
        }
    }

    /// The slow way, through all live clauses, for a step that does not list its candidates in order.
    fn unlisted_are_blocked(&self, pivot: Code, hints: &[i64]) -> bool {
        let mut listed: Vec<u64> = hints.iter().filter(|&&id| id < 0).map(|id| id.unsigned_abs()).collect();
        listed.sort_unstable();
        self.clauses.iter().filter(|(_, clause)| clause.contains(&(pivot ^ 1))).all(|(id, clause)| {
            listed.binary_search(&id).is_ok()
                || clause.iter().any(|&lit| lit != pivot ^ 1 && self.assignment.is_true[lit as usize])
        })
    }
}

/// Links segments, each a list of tapes, and checks their text strictly. Meant for tests.
///
/// If every step holds and none adds the empty clause, the error is [`Error::Incomplete`].
pub fn check_tapes(cnf: &Cnf, slots: u32, segments: &[Vec<Tape>]) -> Result<Statistics, Error> {
    let mut dimacs = Vec::new();
    let mut proof = Vec::new();
    cnf.write(&mut dimacs)?;
    let mut linker = Linker::new(cnf.clauses.len() as u32, slots);
    for segment in segments {
        for tape in segment {
            proof.extend(linker.place(tape.clone())?.format(Format::Text)?.0);
        }
        linker.next_segment();
    }
    Checker::from_dimacs(&dimacs[..], Mode::Strict)?.check(&proof[..], Mode::Strict)
}
