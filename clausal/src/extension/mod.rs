//! Separates a proof with RAT steps into definitions that come first, and a refutation by RUP steps alone.
//!
//! A RAT step on a pivot p treats p as if it were true wherever the clauses with `~p` allow that. So it is enough to
//! define p that way. For a BDD node, with its downward clauses on the left:
//!
//! ```text
//! p -> hi            hi & l  -> p
//! p -> l | lo        hi & lo -> p
//! ```
//!
//! The upward clauses on the right are blocked. To derive `p | R`, assume it false. The hints of the first candidate
//! give `hi`, the upward clauses then give `~l` and `~lo`, and the hints of the last candidate give the conflict.
//!
//! That serves while the candidates include the clauses that p was introduced with. If they do not, or p is a variable
//! of the CNF, p is *renewed*: a fresh variable is defined by the present candidates, is shown to follow from p, and takes
//! its place. An older clause that has p is derived again over the new variable when it is next cited.

mod definitions;
mod output;

use std::io::Read;
use std::rc::Rc;

use lrat::{Cnf, Error, Kind, Lit, Mode, Step, Tape, Var};
use rustc_hash::FxHashMap;

pub use self::definitions::Extension;
use self::definitions::{Definitions, Part};
use self::output::{Clause, Output, unsound};

impl Extension {
    /// The definitions that a refutation of this CNF needs. The proof must be valid in [`Mode::Strict`].
    pub fn of(cnf: &Cnf, proof: impl Read) -> Result<Extension, Error> {
        let mut discard = |_| Ok(());
        Separator::new(cnf, None, &mut discard).run(proof).map(Definitions::finish)
    }

    /// Goes through the same proof again, and gives the refutation of the extended CNF as tapes.
    pub fn refute(
        &self,
        cnf: &Cnf,
        proof: impl Read,
        sink: &mut dyn FnMut(Tape) -> Result<(), Error>,
    ) -> Result<(), Error> {
        Separator::new(cnf, Some(self), sink).run(proof).map(drop)
    }
}

struct Separator<'s> {
    definitions: Definitions<'s>,
    output: Output<'s>,
    /// By the proof's id, the clause that stands for it.
    live: FxHashMap<u64, Clause>,
    /// By the proof's variable, its first name. Those of the CNF are not listed, and keep their own.
    names: FxHashMap<Var, Var>,
    /// For a variable that has been renewed: the next one, and the clause between the two.
    renewals: FxHashMap<Var, (Var, Clause)>,
}

/// A RAT candidate, and the hints that refute its resolvent.
struct Candidate {
    id: u64,
    clause: Clause,
    hints: Vec<Clause>,
}

impl<'s> Separator<'s> {
    fn new(cnf: &Cnf, known: Option<&'s Extension>, sink: &'s mut dyn FnMut(Tape) -> Result<(), Error>) -> Self {
        let inputs =
            (1..).zip(&cnf.clauses).map(|(id, lits)| (u64::from(id), Clause { id, lits: Rc::from(&lits[..]) }));
        let last_clause = cnf.clauses.len() + known.map_or(0, Extension::len);
        let definitions = Definitions::new(cnf, known);
        let output = Output::new(last_clause as u32, sink);
        Separator {
            definitions,
            output,
            live: inputs.collect(),
            names: FxHashMap::default(),
            renewals: FxHashMap::default(),
        }
    }

    fn run(mut self, proof: impl Read) -> Result<Definitions<'s>, Error> {
        let is_refutation = lrat::read_steps(proof, Mode::Strict, |step, _| match step {
            Step::Add { id, lits, hints } => self.add(lits, hints).map(|clause| _ = self.live.insert(id, clause)),
            Step::Delete(ids) => {
                for clause in ids.iter().filter_map(|id| self.live.remove(&id.unsigned_abs())) {
                    self.definitions.forget(&clause);
                    self.output.retire(&clause);
                }
                self.output.delete_retired();
                Ok(())
            }
        })?;
        if !is_refutation {
            return Err(Error::Incomplete);
        }
        self.definitions.mention_last_variable()?;
        self.output.send().map(|()| self.definitions)
    }

    fn add(&mut self, lits: &[Lit], hints: &[i64]) -> Result<Clause, Error> {
        let mut lits: Vec<Lit> = lits.iter().map(|&lit| self.name(lit)).collect::<Result<_, _>>()?;
        let mut prefix = Vec::new();
        let mut candidates = Vec::<Candidate>::new();
        for &hint in hints {
            let id = hint.unsigned_abs();
            let clause = self.cite(hint.unsigned_abs())?;
            match candidates.last_mut() {
                _ if hint < 0 => candidates.push(Candidate { id, clause, hints: Vec::new() }),
                Some(candidate) => candidate.hints.push(clause),
                None => prefix.push(clause),
            }
        }
        let Some(&pivot) = lits.first().filter(|_| prefix.is_empty() || !candidates.is_empty()) else {
            return self.output.add(Kind::Rup, &lits, prefix.iter().map(|hint| hint.id));
        };
        if let Some(defining) = self.definitions.add_blocked(&lits, !candidates.is_empty())? {
            return Ok(defining);
        } else if candidates.is_empty() {
            let next = self.definitions.fresh_like(pivot)?;
            let link = self.definitions.add_downward(&[next, !pivot])?;
            self.renewals.insert(pivot.var(), (next.var(), link));
            lits[0] = next;
            return self.definitions.add_downward(&lits);
        } else if let Some(unit) = candidates.iter().find(|candidate| candidate.clause.lits[..] == [!pivot]) {
            return self.output.derive(&lits, prefix.iter().chain(&unit.hints))?.ok_or_else(unsound);
        }
        if !self.definitions.is_among(pivot, |id| candidates.iter().any(|candidate| candidate.clause.id == id)) {
            lits[0] = self.renew(pivot, &mut candidates)?;
        }
        self.by_definition(&lits, &prefix, &candidates)
    }

    /// Derives a clause from the definition of its first literal. Each part of that is among the candidates.
    fn by_definition(&mut self, lits: &[Lit], prefix: &[Clause], candidates: &[Candidate]) -> Result<Clause, Error> {
        let definition = self.definitions.complete(lits[0])?;
        let hints_of = |part: &Part| {
            let own = candidates.iter().filter(|candidate| candidate.clause.id == part.candidate);
            Vec::from_iter(part.unfolding.iter().chain(own.flat_map(|candidate| &candidate.hints)).cloned())
        };
        let (last, units) = definition.parts.split_last().ok_or_else(unsound)?;
        let mut offers = prefix.to_vec();
        let end = [definition.upward.clone(), hints_of(last)].concat();
        // Most hints give their candidate's literal without assuming it false. The others take a lemma.
        let mut lemmas = Vec::new();
        for part in units {
            let hints = hints_of(part);
            let lemma = [lits, &part.body].concat();
            if self.output.propagates(lits, offers.iter().chain(&hints), part.body[0]) {
                offers.extend(hints);
            } else {
                lemmas.push(self.output.derive(&lemma, prefix.iter().chain(&hints))?.ok_or_else(unsound)?);
                offers.extend(lemmas.last().cloned());
            }
        }
        let derived = self.output.derive(lits, offers.iter().chain(&end))?.ok_or_else(unsound);
        lemmas.iter().for_each(|lemma| self.output.retire(lemma));
        derived
    }

    /// Returns the pivot's next literal. The candidates become clauses on that.
    fn renew(&mut self, pivot: Lit, candidates: &mut [Candidate]) -> Result<Lit, Error> {
        let next = self.definitions.fresh_like(pivot)?;
        let bodies = candidates.iter().map(|candidate| {
            let mut body = Vec::from_iter(candidate.clause.lits.iter().copied().filter(|&lit| lit != !pivot));
            body.sort_unstable_by_key(|lit| lit.index());
            body.dedup();
            body
        });
        let renewed = self.definitions.conjoin(next, bodies.collect(), &mut self.output)?;
        let mut by_old = Vec::new();
        for (candidate, clause) in candidates.iter_mut().zip(renewed) {
            let old = std::mem::replace(&mut candidate.clause, clause.clone());
            self.live.insert(candidate.id, clause.clone());
            by_old.push(Candidate { id: candidate.id, clause, hints: vec![old] });
        }
        let link = self.by_definition(&[next, !pivot], &[], &by_old)?;
        for old in by_old.iter().flat_map(|candidate| &candidate.hints) {
            self.definitions.forget(old);
            self.output.retire(old);
        }
        self.renewals.insert(pivot.var(), (next.var(), link));
        Ok(next)
    }

    /// The present name of one of the proof's literals.
    fn name(&mut self, lit: Lit) -> Result<Lit, Error> {
        let var = match self.names.get(&lit.var()) {
            Some(&var) => var,
            None if self.definitions.is_input(lit.var()) => lit.var(),
            None => *self.names.entry(lit.var()).or_insert(self.definitions.fresh_like(lit)?.var()),
        };
        Ok(self.latest(signed(var, lit), &mut Vec::new()))
    }

    /// Follows a literal's renewals, and appends their clauses.
    fn latest(&self, mut lit: Lit, links: &mut Vec<Clause>) -> Lit {
        while let Some((next, link)) = self.renewals.get(&lit.var()) {
            links.push(link.clone());
            lit = signed(*next, lit);
        }
        lit
    }

    /// A live clause, over the present names.
    fn cite(&mut self, id: u64) -> Result<Clause, Error> {
        let old = self.live.get(&id).ok_or_else(unsound)?.clone();
        if self.renewals.is_empty() || !old.lits.iter().any(|lit| self.renewals.contains_key(&lit.var())) {
            return Ok(old);
        }
        let mut links = Vec::new();
        let lits: Vec<Lit> = old.lits.iter().map(|&lit| self.latest(lit, &mut links)).collect();
        let new = self.output.derive(&lits, links.iter().rev().chain([&old]))?.ok_or_else(unsound)?;
        self.definitions.forget(&old);
        self.output.retire(&old);
        self.live.insert(id, new.clone());
        Ok(new)
    }
}

fn signed(var: Var, like: Lit) -> Lit {
    if like.is_negative() { !var.positive() } else { var.positive() }
}
