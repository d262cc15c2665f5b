//! The definitions of a separated proof, and an order in which each clause is blocked on its first literal.
//!
//! A variable is *open* until it has an upward clause, or another variable's clause mentions it. Only until then can it
//! gain downward clauses. So a variable's clauses mention only those that have closed before it, and the order of closing
//! is the order of the extended CNF.

use std::rc::Rc;

use lrat::{ClauseId, Cnf, Error, Hint, Kind, Lit, Tape, Var};
use rustc_hash::FxHashMap;

use super::output::{Clause, Output, PROVISIONAL, too_large, unsound};
use super::signed;
use crate::cost::write::TAPE_BYTES;

/// The clauses that extend a CNF.
#[derive(Default)]
pub struct Extension {
    /// No clause of the extended CNF or of its refutation has a greater variable.
    pub variables: u32,
    inputs: u32,
    /// In the order in which they were made.
    lits: Vec<Lit>,
    ends: Vec<usize>,
    /// Indices of those clauses in the order of the extended CNF, and the inverse of that.
    order: Vec<u32>,
    places: Vec<u32>,
}

impl Extension {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    fn made(&self, index: u32) -> &[Lit] {
        &self.lits[index.checked_sub(1).map_or(0, |before| self.ends[before as usize])..self.ends[index as usize]]
    }

    /// In order.
    pub fn clauses(&self) -> impl ExactSizeIterator<Item = &[Lit]> {
        self.order.iter().map(|&index| self.made(index))
    }

    /// The RAT steps that add the clauses. Each resolvent is a tautology, so the hints are only the candidates.
    pub fn tapes(&self) -> impl Iterator<Item = Tape> {
        // The pivot of the present variable's downward clauses, and their ids.
        let mut downward = None::<Lit>;
        let mut candidates = Vec::new();
        let mut clauses = self.clauses().zip(self.inputs + 1..).peekable();
        std::iter::from_fn(move || {
            let mut tape = clauses.peek().map(|_| Tape::default())?;
            while let Some((lits, id)) = clauses.next_if(|_| tape.size() < TAPE_BYTES) {
                if downward.is_none_or(|pivot| pivot.var() != lits[0].var()) {
                    downward = Some(lits[0]);
                    candidates = Vec::new();
                }
                let is_downward = downward == Some(lits[0]);
                tape.add(Kind::Definition, lits, if is_downward { &[] } else { &candidates });
                candidates.extend(ClauseId::new(id).filter(|_| is_downward).map(Hint::candidate));
            }
            Some(tape)
        })
    }
}

/// A literal as the conjunction of its parts.
#[derive(Clone)]
pub struct Definition {
    lit: Lit,
    /// Once it is complete, only the last can have more than one literal.
    pub parts: Vec<Part>,
    /// From all the parts to the literal: one for each literal of the last. Empty until it is complete.
    pub upward: Vec<Clause>,
}

#[derive(Clone)]
pub struct Part {
    /// The clause by which the proof knows that the literal implies this part.
    pub candidate: u32,
    /// What the downward clause has beside the negated literal.
    pub body: Vec<Lit>,
    /// If that is a name for the candidate's literals, the clauses from each of those to the name.
    pub unfolding: Vec<Clause>,
}

pub struct Definitions<'k> {
    made: Extension,
    /// The outcome of an earlier run on the same proof, which gives the clauses their final ids.
    known: Option<&'k Extension>,
    /// By variable. Those that occur in the CNF are closed from the start.
    is_input: Vec<bool>,
    /// By variable, how many had closed with it. 0 while it is open.
    closed: Vec<u32>,
    closings: u32,
    /// Those whose parts are all live.
    usable: FxHashMap<Var, Rc<Definition>>,
}

impl<'k> Definitions<'k> {
    pub fn new(cnf: &Cnf, known: Option<&'k Extension>) -> Self {
        let variables = cnf.clauses.iter().flatten().map(|lit| lit.var().number()).max().unwrap_or(0);
        let mut is_input = vec![false; variables as usize + 1];
        cnf.clauses.iter().flatten().for_each(|lit| is_input[lit.var().number() as usize] = true);
        let made = Extension { variables: cnf.variables, inputs: cnf.clauses.len() as u32, ..Extension::default() };
        let closed = vec![1; cnf.variables as usize + 1];
        Definitions { made, known, is_input, closed, closings: 1, usable: FxHashMap::default() }
    }

    pub fn is_input(&self, var: Var) -> bool {
        self.is_input.get(var.number() as usize) == Some(&true)
    }

    /// A literal of a new variable, with the sign of this one.
    pub fn fresh_like(&mut self, lit: Lit) -> Result<Lit, Error> {
        self.made.variables += 1;
        self.closed.push(0);
        Ok(signed(Var::new(self.made.variables).ok_or_else(too_large)?, lit))
    }

    fn close(&mut self, var: Var) {
        let closed = &mut self.closed[var.number() as usize];
        if *closed == 0 {
            self.closings += 1;
            *closed = self.closings;
        }
    }

    fn push(&mut self, lits: &[Lit]) -> Result<Clause, Error> {
        let index = u32::try_from(self.made.len()).ok().filter(|&index| index < PROVISIONAL).ok_or_else(too_large)?;
        lits[1..].iter().for_each(|lit| self.close(lit.var()));
        self.made.lits.extend(lits);
        self.made.ends.push(self.made.lits.len());
        let id = match self.known {
            Some(known) => known.inputs + 1 + known.places.get(index as usize).ok_or_else(unsound)?,
            None => PROVISIONAL + index,
        };
        Ok(Clause { id, lits: lits.into() })
    }

    fn push_upward(&mut self, lits: &[Lit]) -> Result<Clause, Error> {
        self.close(lits[0].var());
        self.push(lits)
    }

    /// Its first variable is open, and has no clause of the other sign.
    pub fn add_downward(&mut self, lits: &[Lit]) -> Result<Clause, Error> {
        let clause = self.push(lits)?;
        let lit = !lits[0];
        let empty = || Rc::new(Definition { lit, parts: Vec::new(), upward: Vec::new() });
        let part = Part { candidate: clause.id, body: lits[1..].to_vec(), unfolding: Vec::new() };
        Rc::make_mut(self.usable.entry(lit.var()).or_insert_with(empty)).parts.push(part);
        Ok(clause)
    }

    /// Takes a RAT clause as it stands, if it is a downward clause or is blocked by all those.
    pub fn add_blocked(&mut self, lits: &[Lit], has_candidates: bool) -> Result<Option<Clause>, Error> {
        let pivot = lits[0];
        let rest = &lits[1..];
        let is_open = self.closed[pivot.var().number() as usize] == 0;
        let Some(definition) = self.usable.get(&pivot.var()).filter(|definition| definition.lit == pivot) else {
            return (is_open && !has_candidates).then(|| self.add_downward(lits)).transpose();
        };
        let bodies = || definition.parts.iter().map(|part| &part.body);
        let is_blocked = bodies().all(|body| body.iter().any(|&lit| rest.contains(&!lit)));
        let is_within = || rest.iter().all(|lit| bodies().flatten().any(|own| own.var() == lit.var()));
        (is_blocked && is_within()).then(|| self.push_upward(lits)).transpose()
    }

    /// Whether the literal has a definition that can be completed, all of whose parts are among the candidates.
    pub fn is_among(&self, lit: Lit, is_candidate: impl Fn(u32) -> bool) -> bool {
        self.usable.get(&lit.var()).is_some_and(|definition| {
            let long = definition.parts.iter().filter(|part| part.body.len() != 1).count();
            definition.lit == lit && long <= 1 && definition.parts.iter().all(|part| is_candidate(part.candidate))
        })
    }

    /// The definition of a literal that [`Definitions::is_among`] has found, with its upward clauses.
    pub fn complete(&mut self, lit: Lit) -> Result<Rc<Definition>, Error> {
        let mut definition = self.usable.remove(&lit.var()).ok_or_else(unsound)?;
        if definition.upward.is_empty() {
            let Definition { parts, upward, .. } = Rc::make_mut(&mut definition);
            parts.sort_by_key(|part| part.body.len() != 1);
            let (last, units) = parts.split_last().ok_or_else(unsound)?;
            for &choice in &last.body {
                let mut lits = vec![lit];
                for denied in units.iter().map(|part| !part.body[0]).chain([!choice]) {
                    lits.extend((!lits.contains(&denied)).then_some(denied));
                }
                if !lits.iter().any(|&lit| lits.contains(&!lit)) {
                    upward.push(self.push_upward(&lits)?);
                }
            }
        }
        Ok(self.usable.entry(lit.var()).or_insert(definition).clone())
    }

    /// Defines a fresh literal as the conjunction of these clauses, and returns that it implies each. All but one of the
    /// long ones get a name, since the upward clauses would be the product of their lengths.
    pub fn conjoin(&mut self, lit: Lit, bodies: Vec<Vec<Lit>>, output: &mut Output) -> Result<Vec<Clause>, Error> {
        let last_long = bodies.iter().rposition(|body| body.len() > 1);
        let mut implied = Vec::new();
        for (at, body) in bodies.iter().enumerate() {
            let clause = [&[!lit], &body[..]].concat();
            if body.len() == 1 || Some(at) == last_long {
                implied.push(self.add_downward(&clause)?);
                continue;
            }
            let name = self.fresh_like(lit)?;
            let folding = self.push(&[&[!name], &body[..]].concat())?;
            let unfolding = body.iter().map(|&lit| self.push_upward(&[name, !lit])).collect::<Result<_, _>>()?;
            let named = self.add_downward(&[!lit, name])?;
            let candidate = output.derive(&clause, [&named, &folding].into_iter())?.ok_or_else(unsound)?;
            let part = self.usable.get_mut(&lit.var()).and_then(|definition| Rc::make_mut(definition).parts.last_mut());
            *part.ok_or_else(unsound)? = Part { candidate: candidate.id, body: vec![name], unfolding };
            implied.push(candidate);
        }
        Ok(implied)
    }

    /// Notes that the proof no longer has this clause. No later RAT step can be by a definition that it is a part of.
    pub fn forget(&mut self, clause: &Clause) {
        let Some(var) = clause.lits.first().map(|lit| lit.var()) else { return };
        if self
            .usable
            .get(&var)
            .is_some_and(|definition| definition.parts.iter().any(|part| part.candidate == clause.id))
        {
            self.usable.remove(&var);
            self.close(var);
        }
    }

    /// Lean takes the greatest variable that occurs in the CNF for the last, and skips a step with a greater one. A proof can
    /// use a variable that it never defines, and the last of those gets a unit clause, which nothing cites.
    pub fn mention_last_variable(&mut self) -> Result<(), Error> {
        let is_unmentioned = |last: &Var| {
            self.closed[last.number() as usize] == 0 && self.made.lits.iter().all(|lit| lit.var() != *last)
        };
        match Var::new(self.made.variables).filter(is_unmentioned) {
            Some(last) => self.push(&[last.positive()]).map(drop),
            None => Ok(()),
        }
    }

    pub fn finish(mut self) -> Extension {
        (1..=self.made.variables).filter_map(Var::new).for_each(|var| self.close(var));
        let mut extension = self.made;
        let mut order = Vec::from_iter(0..extension.len() as u32);
        order.sort_by_key(|&index| self.closed[extension.made(index)[0].var().number() as usize]);
        extension.places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&index, place)| extension.places[index as usize] = place);
        extension.order = order;
        extension
    }
}
