//! Gives wires their DIMACS numbers and clauses their ids, when they are first needed.
//!
//! All the clauses of a gate are written together, before any other clause has its variable. So a checker finds the
//! candidates of each RAT step right behind it.

use std::rc::Rc;

use lrat::{ClauseId, Hint, Kind, Lit, Var};

use crate::Error;
use crate::kernel::{Clause, Kernel, Lemma, Pool};
use crate::net::{Net, Wire};

/// Where the proof goes. A method that returns `None` stops the argument.
pub trait Log {
    /// The variable after the last one that it gave.
    fn variable(&mut self) -> Option<Var>;
    /// Adds a clause, whose id is the one after the last.
    fn add(&mut self, kind: Kind, lits: &[Lit], hints: &[Hint]) -> Option<ClauseId>;
    /// These clauses are not needed again.
    fn delete(&mut self, ids: &[ClauseId]);
}

/// By gate, where it is in the proof.
#[derive(Default)]
pub struct Numbers(Vec<Number>);

#[derive(Clone, Copy, Default)]
struct Number {
    variable: Option<Var>,
    first_clause: u32,
    /// Whether its clauses are alive, and ours to delete.
    is_owned: bool,
}

/// Room for the clause that is being written.
#[derive(Default)]
pub struct Scratch {
    wires: Vec<Wire>,
    lits: Vec<Lit>,
    hints: Vec<Hint>,
}

impl Numbers {
    #[inline]
    fn get(&self, wire: Wire) -> Number {
        self.0.get(wire.gate()).copied().unwrap_or_default()
    }

    fn set(&mut self, wire: Wire, number: Number) {
        if self.0.len() <= wire.gate() {
            self.0.resize(wire.gate() + 1, Number::default());
        }
        self.0[wire.gate()] = number;
    }

    /// Notes a gate that someone else has written, or an input.
    pub fn borrow(&mut self, wire: Wire, variable: Var, first_clause: u32) {
        self.set(wire, Number { variable: Some(variable), first_clause, is_owned: false });
    }

    #[inline]
    pub fn lit(&self, wire: Wire) -> Option<Lit> {
        let positive = self.get(wire).variable?.positive();
        Some(if wire.is_negated() { !positive } else { positive })
    }

    pub fn first_clause(&self, wire: Wire) -> Option<ClauseId> {
        ClauseId::new(self.get(wire).first_clause)
    }

    fn lits<'l>(&self, wires: &[Wire], lits: &'l mut Vec<Lit>) -> Result<&'l [Lit], Error> {
        lits.clear();
        for wire in wires {
            lits.push(self.lit(*wire).ok_or(Error::Unproved)?);
        }
        Ok(lits)
    }

    #[inline]
    fn id(&self, clause: &Clause) -> Option<ClauseId> {
        match clause {
            Clause::Defining(wire, index) => {
                let number = self.get(*wire);
                number.variable.and_then(|_| ClauseId::new(number.first_clause + index))
            }
            Clause::Derived(lemma) => lemma.id.get(),
        }
    }

    /// Adds a clause whose hints have been written.
    fn add(
        &self,
        kind: Kind,
        clause: (&[Wire], &[Clause]),
        scratch: &mut Scratch,
        log: &mut dyn Log,
    ) -> Result<ClauseId, Error> {
        scratch.hints.clear();
        for hint in clause.1 {
            scratch.hints.push(Hint::propagate(self.id(hint).ok_or(Error::Unproved)?));
        }
        log.add(kind, self.lits(clause.0, &mut scratch.lits)?, &scratch.hints).ok_or(Error::Stopped)
    }

    /// Writes the clauses of a gate whose inputs have their numbers. Those that make it false are RAT on that literal.
    pub fn define(
        &mut self,
        net: &Net,
        wire: Wire,
        variable: Var,
        scratch: &mut Scratch,
        log: &mut dyn Log,
    ) -> Result<(), Error> {
        self.borrow(wire, variable, 0);
        let Scratch { wires: clause, lits, hints: candidates } = scratch;
        candidates.clear();
        let mut first_clause = None;

        for index in 0..net.clause_count(wire) {
            clause.clear();
            net.clause(wire, index, clause);
            let hints: &[Hint] = if clause[0].is_negated() { candidates } else { &[] };

            let id = log.add(Kind::Definition, self.lits(clause, lits)?, hints).ok_or(Error::Stopped)?;
            candidates.extend((!clause[0].is_negated()).then(|| Hint::candidate(id)));
            first_clause.get_or_insert(id.number());
        }
        self.set(wire, Number { variable: Some(variable), first_clause: first_clause.unwrap_or(0), is_owned: true });
        Ok(())
    }
}

impl Kernel {
    /// Writes these clauses and all that they need, and then deletes the lemmas that have died.
    pub fn commit<'c>(
        &mut self,
        clauses: impl IntoIterator<Item = &'c Clause>,
        log: &mut dyn Log,
    ) -> Result<(), Error> {
        self.failure.map_or(Ok(()), Err)?;
        // Each lemma with the number of its hints that are known to be written.
        let mut stack: Vec<(Rc<Lemma>, usize)> = Vec::new();
        for clause in clauses {
            self.approach(clause, &mut stack, log)?;
            while let Some((lemma, done)) = stack.last_mut() {
                let hints = lemma.hints.borrow();
                *done += hints[*done..].iter().take_while(|hint| self.numbers.id(hint).is_some()).count();
                let next = hints.get(*done).cloned();
                drop(hints);
                *done += 1;
                match next {
                    Some(hint) => self.approach(&hint, &mut stack, log)?,
                    None => stack.pop().map_or(Ok(()), |(lemma, _)| self.write(&lemma, log))?,
                }
            }
        }
        self.bury(log);
        Ok(())
    }

    fn approach(
        &mut self,
        clause: &Clause,
        stack: &mut Vec<(Rc<Lemma>, usize)>,
        log: &mut dyn Log,
    ) -> Result<(), Error> {
        match clause {
            Clause::Defining(wire, _) => self.define(*wire, log)?,
            Clause::Derived(lemma) => stack.extend(lemma.id.get().is_none().then(|| (lemma.clone(), 0))),
        }
        Ok(())
    }

    /// Its hints have been written.
    fn write(&mut self, lemma: &Lemma, log: &mut dyn Log) -> Result<(), Error> {
        let hints = lemma.hints.take();
        if hints.is_empty() {
            return Err(Error::Unproved);
        }

        lemma.id.set(Some(self.numbers.add(Kind::Lemma, (&lemma.literals, &hints), &mut self.scratch, log)?));
        // The lemmas that die with these are buried now.
        drop(hints);
        if self.graveyard.borrow().len() >= 1 << 10 {
            self.bury(log);
        }
        Ok(())
    }

    /// Writes a gate after those that it reads.
    fn define(&mut self, wire: Wire, log: &mut dyn Log) -> Result<(), Error> {
        let is_missing = |numbers: &Numbers, wire: Wire| !wire.is_constant() && numbers.lit(wire).is_none();
        if !is_missing(&self.numbers, wire) {
            return Ok(());
        }
        let mut stack = vec![wire];
        let mut inputs = Vec::new();
        while let Some(wire) = stack.pop() {
            if !is_missing(&self.numbers, wire) {
                continue;
            }
            self.net.inputs(wire, &mut inputs);
            inputs.retain(|input| is_missing(&self.numbers, *input));
            if inputs.is_empty() {
                self.numbers.define(&self.net, wire, log.variable().ok_or(Error::Stopped)?, &mut self.scratch, log)?;
            } else {
                stack.push(wire);
                stack.extend(inputs.drain(..).rev());
            }
        }
        Ok(())
    }

    /// Proves exactly this clause from clauses that are written, and hands it to the caller.
    pub fn publish(
        &mut self,
        goal: &[Wire],
        pool: Pool,
        splits: &[Wire],
        log: &mut dyn Log,
    ) -> Result<ClauseId, Error> {
        let proof = self.prove(goal, pool, splits).ok_or(Error::Unproved)?;
        let hints = match &proof {
            Clause::Derived(lemma) if lemma.id.get().is_none() => lemma.hints.take(),
            _ => vec![proof],
        };
        self.commit(&hints, log)?;
        self.numbers.add(Kind::Rup, (goal, &hints), &mut self.scratch, log)
    }

    /// Gives up the clauses of a gate, which no lemma may cite from now on.
    pub fn retire(&mut self, wire: Wire) {
        let number = self.numbers.get(wire);
        if number.is_owned {
            self.numbers.set(wire, Number { is_owned: false, ..number });
            let ids = number.first_clause..number.first_clause + self.net.clause_count(wire) as u32;
            self.graveyard.borrow_mut().extend(ids.filter_map(ClauseId::new));
        }
    }

    pub fn bury(&mut self, log: &mut dyn Log) {
        log.delete(&self.graveyard.take());
    }
}
