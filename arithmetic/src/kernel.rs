//! Clauses, and a small search that finds the hints of a lemma.
//!
//! A construction names the clause that it wants, a *pool* of clauses that might help, and wires to split cases on. The
//! kernel runs that as a checker would, so a mistake fails at its own lemma. The first failure is kept, and from then on
//! nothing is proved. So constructions read as mathematics, and only [`Kernel::commit`] returns errors.
//!
//! A lemma or gate is [written](crate::write) only once a committed lemma needs it, and a lemma is deleted when its last
//! handle is dropped. So a construction may prove more than it uses, and need not think of deletions.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use lrat::ClauseId;
use smallvec::SmallVec;

use crate::Error;
use crate::net::{Literals, Net, Wire};
use crate::write::{Numbers, Scratch};

#[derive(Clone)]
pub enum Clause {
    /// A gate, and the place among its clauses.
    Defining(Wire, u32),
    Derived(Rc<Lemma>),
}

/// A clause that has been proved. A tautology needs none.
pub type Proof = Option<Clause>;
pub type Pool = Vec<Clause>;
/// The two implications between two wires, less tautologies.
pub type Equivalence = SmallVec<[Clause; 2]>;

pub struct Lemma {
    pub literals: Literals,
    /// Empty once it is written, and while it is only [promised](Kernel::promise).
    pub hints: RefCell<Pool>,
    pub id: Cell<Option<ClauseId>>,
    /// Where its id goes when it dies. `None` if the clause is someone else's.
    graveyard: Option<Rc<RefCell<Vec<ClauseId>>>>,
}

impl Drop for Lemma {
    fn drop(&mut self) {
        if let Some((graveyard, id)) = self.graveyard.as_ref().zip(self.id.get()) {
            graveyard.borrow_mut().push(id);
        }
        // A chain of unwritten lemmas can be too long for recursion.
        let mut orphans = self.hints.take();
        while let Some(clause) = orphans.pop() {
            if let Clause::Derived(lemma) = clause
                && let Some(lemma) = Rc::into_inner(lemma)
            {
                orphans.append(&mut lemma.hints.take());
            }
        }
    }
}

/// The reason of a wire that is assumed.
const ASSUMED: u32 = u32::MAX;

#[derive(Default)]
pub struct Kernel {
    pub net: Net,
    pub numbers: Numbers,
    pub graveyard: Rc<RefCell<Vec<ClauseId>>>,
    pub failure: Option<Error>,
    /// By wire, 1 or -1 if it has a value.
    values: Vec<i8>,
    /// By gate.
    is_needed: Vec<bool>,
    /// The true wires, each with the place of its reason in the pool.
    trail: Vec<(Wire, u32)>,
    /// The literals of the pool, and where each clause ends.
    literals: Vec<Wire>,
    ends: Vec<usize>,
    /// The places of the hints of the latest lemma, last first.
    used: Vec<u32>,
    pub scratch: Scratch,
}

impl Kernel {
    /// The clauses that define these wires.
    pub fn definitions(&self, wires: impl IntoIterator<Item = Wire>) -> Pool {
        wires.into_iter().flat_map(|wire| self.definition(wire)).collect()
    }

    pub fn definition(&self, wire: Wire) -> impl Iterator<Item = Clause> + use<> {
        (0..self.net.clause_count(wire) as u32).map(move |index| Clause::Defining(wire, index))
    }

    /// The clause that leads from a conjunction to one of its inputs. One that is always false has only its unit clause.
    pub fn conjunct(&self, all: Wire, input: Wire) -> Clause {
        Clause::Defining(all, self.net.conjuncts(all).binary_search(&input).map_or(0, |index| index as u32 + 1))
    }

    fn lemma(&self, literals: Literals, hints: Pool) -> Rc<Lemma> {
        let graveyard = Some(self.graveyard.clone());
        Rc::new(Lemma { literals, hints: RefCell::new(hints), id: Cell::new(None), graveyard })
    }

    /// A clause that is in the proof already.
    pub fn cite(id: ClauseId, literals: Literals) -> Clause {
        let lemma = Lemma { literals, hints: RefCell::default(), id: Cell::new(Some(id)), graveyard: None };
        Clause::Derived(Rc::new(lemma))
    }

    /// A unit clause that may be used now, and cannot be written until [`Kernel::keep`] has proved it.
    pub fn promise(&self, wire: Wire) -> Rc<Lemma> {
        self.lemma(Literals::from_slice(&[wire]), Pool::new())
    }

    pub fn keep(&mut self, promise: &Lemma, pool: Pool) {
        promise.hints.replace(Vec::from_iter(self.prove(&promise.literals, pool, &[])));
    }

    /// Derives the clause, or a part of it.
    pub fn prove(&mut self, clause: &[Wire], mut pool: Pool, splits: &[Wire]) -> Proof {
        self.load(&pool);
        self.prove_loaded(clause, &mut pool, splits)
    }

    fn prove_loaded(&mut self, clause: &[Wire], pool: &mut Pool, splits: &[Wire]) -> Proof {
        let is_consistent = clause.iter().all(|wire| self.assume(!*wire));
        let proof = (is_consistent && self.failure.is_none()).then(|| self.refute(pool, splits));
        if let Some(None) = proof {
            self.failure = Some(Error::Unproved);
        }
        self.undo(0);
        proof.flatten()
    }

    /// Derives that two wires are equal, unless one of some others is true.
    pub fn equate(&mut self, [a, b]: [Wire; 2], unless: &[Wire], mut pool: Pool, splits: &[Wire]) -> Equivalence {
        if a == b {
            return Equivalence::new();
        }
        let clause = |a: Wire, b: Wire| Literals::from_iter(unless.iter().copied().chain([!a, b]));
        let given = pool.len();
        self.load(&pool);
        let forward = self.prove_loaded(&clause(a, b), &mut pool, splits);
        pool.truncate(given);
        self.ends.truncate(given + 1);
        self.literals.truncate(self.ends[given]);
        forward.into_iter().chain(self.prove_loaded(&clause(b, a), &mut pool, splits)).collect()
    }

    /// The values that these wires take by propagation, for each assignment of `free` that gives no conflict.
    pub fn outcomes(&mut self, free: &[Wire], pool: &Pool, wires: &[Wire]) -> Vec<u32> {
        self.load(pool);
        let mut outcomes = Vec::new();
        for assignment in 0..1u32 << free.len() {
            free.iter().enumerate().for_each(|(k, wire)| _ = self.assume(wire.is(assignment >> k & 1 == 1)));
            if self.propagate().is_none() {
                outcomes.push(wires.iter().enumerate().map(|(k, wire)| u32::from(self.value(*wire) > 0) << k).sum());
            }
            self.undo(0);
        }
        outcomes.sort_unstable();
        outcomes.dedup();
        outcomes
    }

    fn load(&mut self, pool: &Pool) {
        self.values.resize(2 * self.net.end(), 0);
        self.is_needed.resize(self.net.end(), false);
        self.values[Wire::TRUE.index()] = 1;
        self.values[Wire::FALSE.index()] = -1;
        self.literals.clear();
        self.ends.clear();
        self.ends.push(0);
        pool.iter().for_each(|clause| self.append(clause));
    }

    #[inline]
    fn append(&mut self, clause: &Clause) {
        match clause {
            Clause::Defining(wire, index) => self.net.clause(*wire, *index as usize, &mut self.literals),
            Clause::Derived(lemma) => self.literals.extend_from_slice(&lemma.literals),
        }
        self.ends.push(self.literals.len());
    }

    #[inline]
    fn value(&self, wire: Wire) -> i8 {
        self.values[wire.index()]
    }

    #[inline]
    fn assign(&mut self, wire: Wire, reason: u32) {
        self.values[wire.index()] = 1;
        self.values[(!wire).index()] = -1;
        self.trail.push((wire, reason));
    }

    /// Whether that is consistent.
    fn assume(&mut self, wire: Wire) -> bool {
        if self.value(wire) == 0 {
            self.assign(wire, ASSUMED);
        }
        self.value(wire) > 0
    }

    fn undo(&mut self, length: usize) {
        for (wire, _) in self.trail.drain(length..) {
            self.values[wire.positive().index()..][..2].fill(0);
        }
    }

    /// Returns the place of a conflict. Pools are small or in order, so sweeping them beats watching literals.
    fn propagate(&mut self) -> Option<usize> {
        loop {
            let before = self.trail.len();
            for place in 0..self.ends.len() - 1 {
                // Which literals are false cannot be foreseen, so they are counted with no branch. A true one counts twice.
                let mut open = 0;
                let mut unit = Wire::TRUE;
                for &wire in &self.literals[self.ends[place]..self.ends[place + 1]] {
                    let value = self.value(wire);
                    open += (value + 1) as usize;
                    unit = std::hint::select_unpredictable(value == 0, wire, unit);
                }
                match open {
                    0 => return Some(place),
                    1 => self.assign(unit, place as u32),
                    _ => {}
                }
            }
            if self.trail.len() == before {
                return None;
            }
        }
    }

    /// A clause that is false under the present assumptions. Each case that is closed on the way joins the pool.
    fn refute(&mut self, pool: &mut Pool, splits: &[Wire]) -> Option<Clause> {
        loop {
            if let Some(conflict) = self.propagate() {
                return Some(self.learn(conflict, pool));
            }
            let split = *splits.iter().find(|wire| self.value(**wire) == 0)?;
            let length = self.trail.len();
            self.assign(split, ASSUMED);
            let closed = self.refute(pool, splits)?;
            self.undo(length);
            self.append(&closed);
            pool.push(closed);
        }
    }

    /// The clause of the assumptions that a conflict needs, with the reasons that it needs for its hints.
    fn learn(&mut self, conflict: usize, pool: &Pool) -> Clause {
        let mut literals = Literals::new();
        self.used.clear();
        self.used.push(conflict as u32);
        let need = |is_needed: &mut [bool], place: usize| {
            let clause = &self.literals[self.ends[place]..self.ends[place + 1]];
            clause.iter().for_each(|wire| is_needed[wire.gate()] = true);
        };
        need(&mut self.is_needed, conflict);
        for &(wire, reason) in self.trail.iter().rev() {
            if self.is_needed[wire.gate()] && reason == ASSUMED {
                literals.push(!wire);
            } else if self.is_needed[wire.gate()] {
                need(&mut self.is_needed, reason as usize);
                self.used.push(reason);
            }
            self.is_needed[wire.gate()] = false;
        }
        if self.used.len() == 1 {
            return pool[conflict].clone();
        }
        let hints = self.used.iter().rev().map(|place| pool[*place as usize].clone()).collect();
        Clause::Derived(self.lemma(literals, hints))
    }
}
