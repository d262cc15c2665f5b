//! A CNF and the clauses that have been derived from it, each with its hints.

use std::io::Read;

use lrat::{Kind, Lit, Mode, Step, Tape};
use rustc_hash::FxHashMap;

/// A clause's number, from 1. The CNF's come first.
pub type Id = u32;

/// A CNF and the clauses that have been derived from it. It has no deletions: a clause dies after its last use.
#[derive(Clone, Debug)]
pub struct Lemmas {
    lits: Vec<Lit>,
    /// As in LRAT: a RAT candidate is negative.
    hints: Vec<i32>,
    /// By id. The first stands for no clause.
    lines: Vec<Line>,
    inputs: Id,
    /// The variables up to this one are the CNF's, and keep their numbers.
    pub(crate) shared: u32,
    pub(crate) variables: u32,
    /// What the clauses that are added next are counted under.
    pub(crate) label: Label,
}

/// What a clause is for, and the step of the input proof that it belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub kind: Kind,
    pub account: u32,
}

#[derive(Clone, Copy, Debug)]
struct Line {
    lits_end: u32,
    hints_end: u32,
    label: Label,
    /// Whether it is added by RAT on its first literal, and not by propagation alone.
    is_rat: bool,
}

impl Lemmas {
    /// Starts from a CNF that has this many variables.
    pub fn new<'c>(variables: u32, clauses: impl IntoIterator<Item = &'c [Lit]>) -> Lemmas {
        let label = Label { kind: Kind::Lemma, account: 0 };
        let lines = vec![Line { lits_end: 0, hints_end: 0, label, is_rat: false }];
        let mut this =
            Lemmas { lits: Vec::new(), hints: Vec::new(), lines, inputs: 0, shared: variables, variables, label };
        clauses.into_iter().for_each(|clause| this.inputs = this.push(clause, &[], false));
        this
    }

    /// The same CNF, with nothing derived.
    pub(crate) fn only_inputs(&self) -> Lemmas {
        Lemmas::new(self.shared, (1..=self.inputs).map(|id| self.lits(id)))
    }

    /// The id of the CNF's last clause.
    pub fn inputs(&self) -> Id {
        self.inputs
    }

    /// The id of the last clause.
    pub fn last(&self) -> Id {
        self.lines.len() as Id - 1
    }

    /// The ids of the clauses that are not the CNF's.
    pub fn derived(&self) -> std::ops::RangeInclusive<Id> {
        self.inputs + 1..=self.last()
    }

    /// The literals and hints that are held. Callers keep them below 2^32.
    pub fn words(&self) -> usize {
        self.lits.len() + self.hints.len()
    }

    /// A clause's literals.
    #[inline]
    pub fn lits(&self, id: Id) -> &[Lit] {
        &self.lits[self.lines[id as usize - 1].lits_end as usize..self.lines[id as usize].lits_end as usize]
    }

    /// A clause's hints, as in LRAT.
    #[inline]
    pub fn hints(&self, id: Id) -> &[i32] {
        &self.hints[self.lines[id as usize - 1].hints_end as usize..self.lines[id as usize].hints_end as usize]
    }

    pub(crate) fn is_rat(&self, id: Id) -> bool {
        self.lines[id as usize].is_rat
    }

    /// By literal, the last RAT step that would have a live clause with it as a candidate, or 0.
    pub(crate) fn last_opposed(&self) -> Vec<Id> {
        let mut last = vec![0; 2 * self.variables as usize + 2];
        for id in self.derived().filter(|id| self.is_rat(*id)) {
            self.lits(id).first().into_iter().for_each(|pivot| last[(!*pivot).index()] = id);
        }
        last
    }

    pub(crate) fn label_of(&self, id: Id) -> Label {
        self.lines[id as usize].label
    }

    /// A variable that occurs nowhere.
    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit::new(self.variables as i32).expect("memory runs out long before 2^31 variables")
    }

    pub(crate) fn push(&mut self, lits: &[Lit], hints: &[i32], is_rat: bool) -> Id {
        self.lits.extend_from_slice(lits);
        self.hints.extend_from_slice(hints);
        self.lines.push(Line {
            lits_end: self.lits.len() as u32,
            hints_end: self.hints.len() as u32,
            label: self.label,
            is_rat,
        });
        self.last()
    }

    /// Defines a fresh variable by these clauses. Each has it as its first literal, and any two with opposite signs
    /// clash on another variable too.
    pub fn define(&mut self, clauses: &[Vec<Lit>]) -> std::ops::Range<Id> {
        let first = self.last() + 1;
        let kind = std::mem::replace(&mut self.label.kind, Kind::Definition);
        for clause in clauses {
            let opposed = (first..=self.last()).filter(|id| self.lits(*id)[0] != clause[0]);
            self.push(clause, &Vec::from_iter(opposed.map(|id| -(id as i32))), true);
        }
        self.label.kind = kind;
        first..self.last() + 1
    }

    /// Appends the clauses of a tape, which numbers them as they are numbered here. Its marks become their accounts.
    pub fn record(&mut self, tape: &mut Tape) {
        let mut marks = std::mem::take(tape.marks()).into_iter().peekable();
        for (at, (kind, numbers, hints)) in (0..).zip(tape.additions()) {
            while let Some((_, account)) = marks.next_if(|(before, _)| *before <= at) {
                self.label.account = account;
            }
            self.label.kind = kind;
            self.lits.extend(numbers.iter().copied().filter_map(Lit::new));
            self.variables = numbers.iter().map(|number| number.unsigned_abs()).fold(self.variables, u32::max);
            self.push(&[], hints, hints.is_empty() || hints.iter().any(|hint| *hint < 0));
        }
    }

    /// Appends another program's refutation of the CNF. A checker must have accepted it, and it must have fewer than 2^31
    /// literals and hints.
    pub fn read(&mut self, lrat: impl Read) -> Result<(), lrat::Error> {
        if let Some(empty) = (1..=self.inputs).find(|id| self.lits(*id).is_empty()) {
            self.push(&[], &[empty as i32], false);
            return Ok(());
        }
        let mut own_ids: FxHashMap<u64, i32> = (1..=self.inputs).map(|id| (id.into(), id as i32)).collect();
        let add = |step: Step, _| {
            if let Step::Add { id, lits, hints } = step {
                // A lenient checker does not look at the hints after a conflict, so those may name nothing.
                let own = |hint: &i64| Some(own_ids.get(&hint.unsigned_abs())? * hint.signum() as i32);
                let hints = Vec::from_iter(hints.iter().filter_map(own));
                self.variables = lits.iter().map(|lit| lit.var().number()).fold(self.variables, u32::max);
                let is_rat = hints.is_empty() || hints.iter().any(|hint| *hint < 0);
                own_ids.insert(id, self.push(lits, &hints, is_rat) as i32);
            }
            Ok(())
        };
        lrat::read_steps(lrat, Mode::Lenient, add).map(drop)
    }

    /// Whether the last clause is derived and empty.
    pub fn is_refutation(&self) -> bool {
        self.last() > self.inputs && self.lits(self.last()).is_empty()
    }

    /// The bytes of the derived clauses as text LRAT, without deletions.
    pub fn bytes(&self) -> u64 {
        let first = self.lines[self.inputs as usize];
        let lits = self.lits[first.lits_end as usize..].iter().map(|lit| lit.number());
        let ids = self.derived().map(|id| id as i32);
        lits.chain(self.hints.iter().copied()).chain(ids).map(width).sum::<u64>()
            + 4 * u64::from(self.last() - self.inputs)
    }

    /// The bytes of the CNF's clauses in DIMACS.
    pub fn cnf_bytes(&self) -> u64 {
        let lits = &self.lits[..self.lines[self.inputs as usize].lits_end as usize];
        lits.iter().map(|lit| width(lit.number())).sum::<u64>() + 2 * u64::from(self.inputs)
    }
}

/// Bytes, with the space after it.
fn width(number: i32) -> u64 {
    u64::from(number.unsigned_abs().ilog10()) + 2 + u64::from(number < 0)
}
