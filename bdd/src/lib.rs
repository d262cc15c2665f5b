//! Trusted BDDs for pseudo-Boolean constraints.
//!
//! A trusted BDD has an extension variable for each node, and a proof that its root holds
//! ("TBUDDY: A Proof-Generating BDD Package"). A [`Prover`] derives new ones from old and streams
//! the extended-resolution steps as [`lrat::Tape`]s. Every lemma is run as a checker would run it
//! before it is logged, so a false goal gives [`Error::NotImplied`].
//!
//! The crate has three parts: `kernel` checks and logs lemmas, `diagram` has the BDDs, and `counting` has pigeonhole
//! arguments that need none.
//!
//! Each diagram owns its nodes. There is no shared table: [`Prover::delete`] frees a diagram's
//! clauses at once.
//!
//! ```
//! use bdd::{Goal, Linear, Method, Prover, Summand, Term, Trusted};
//! use lrat::{ClauseId, Cnf, Lit};
//!
//! // x1 + x2 >= 1, ~x1 >= 1 and ~x2 >= 1 add up to 0 >= 1.
//! let clauses = [&[1, 2][..], &[-1], &[-2]].map(|c| c.iter().filter_map(|n| Lit::new(*n)).collect::<Vec<_>>());
//! let trusted = [0, 1, 2].map(|i| Trusted::Clause(ClauseId::new(i as u32 + 1).unwrap(), clauses[i][..].into()));
//! let term = |lit: &Lit| Term { lit: *lit, level: lit.var().number(), weight: 1i64 };
//! let linear = |i: usize| Linear { terms: clauses[i].iter().map(term).collect(), degree: 1 };
//! let summands = [0, 1, 2].map(|i| Summand { trusted: &trusted[i], linear: linear(i) });
//!
//! let mut tapes = Vec::new();
//! let mut sink = |tape| {
//!     tapes.push(tape);
//!     true
//! };
//! let mut prover = Prover::new(2, 3, 1000, &mut sink);
//! prover.derive(&summands, Goal::Clause(&[]), Method::Sum)?;
//! prover.finish(false)?;
//! assert!(lrat::check_tapes(&Cnf { variables: 2, clauses: clauses.to_vec() }, 0, &[tapes]).is_ok());
//! # Ok::<(), bdd::Error>(())
//! ```

#[doc(hidden)]
pub mod cost;
mod counting;
mod diagram;
mod error;
mod kernel;
mod way;

use lrat::ClauseId;

pub use counting::batch::{Batch, Cardinality, Cover};
use diagram::cache::Cache;
pub use diagram::linear::{Linear, Term, Weight};
pub use diagram::propagate::Propagation;
pub use diagram::recognise::Recognised;
pub use diagram::shape::{NodeId, Shape};
pub use diagram::sum::{Goal, Method, Scope, Summand};
pub use diagram::trusted::{Diagram, Numbering, Trusted};
pub use error::Error;
pub use kernel::log::Sink;
use kernel::{derive, log};
#[doc(hidden)]
pub use {counting::hall::Hall, diagram::sum::Restricted, diagram::sum::Stages};

/// Derives trusted constraints and logs one segment of a proof.
pub struct Prover<'s> {
    log: log::Log<'s>,
    rup: derive::Deriver,
    cache: Cache,
    scope: Scope,
    max_nodes: usize,
}

impl<'s> Prover<'s> {
    /// A prover whose own variables and clause ids come after those given. No BDD or traversal may
    /// have more than `max_nodes` nodes.
    pub fn new(variables: u32, clauses: u32, max_nodes: usize, sink: Sink<'s>) -> Self {
        let log = log::Log::new(variables, clauses, sink);
        let rup = derive::Deriver::new();
        Prover { log, rup, cache: Cache::default(), scope: Scope::default(), max_nodes }
    }

    /// Deletes a constraint's clauses.
    pub fn delete(&mut self, trusted: &Trusted) {
        trusted.variables().into_iter().for_each(|var| self.cache.forget(var, &mut self.log));
        self.log.retire(trusted.clauses());
        self.log.tidy();
    }

    /// The same as [`Prover::delete`]. The flag has no effect, since no variable is used twice.
    pub fn release(&mut self, trusted: &Trusted, _recycle: bool) {
        self.delete(trusted);
    }

    /// Makes a clause known to later segments under the id `slot`.
    pub fn export(&mut self, slot: ClauseId, id: ClauseId) {
        self.log.export(slot, id);
    }

    /// Has the bytes of what follows counted under this number. See [`lrat::Tape::mark`].
    #[doc(hidden)]
    pub fn mark(&mut self, account: u32) {
        self.log.mark(account);
    }

    /// A new variable, for a construction of the caller's own.
    #[doc(hidden)]
    pub fn variable(&mut self) -> Result<lrat::Var, Error> {
        self.log.fresh().map(lrat::Lit::var)
    }

    /// Logs a clause that the caller has checked.
    #[doc(hidden)]
    pub fn add(&mut self, kind: lrat::Kind, lits: &[lrat::Lit], hints: &[lrat::Hint]) -> Result<ClauseId, Error> {
        self.log.add(kind, lits, hints)
    }

    /// Deletes such clauses.
    #[doc(hidden)]
    pub fn retire(&mut self, clauses: impl IntoIterator<Item = ClauseId>) {
        self.log.retire(clauses);
        self.log.tidy();
    }

    /// Sends what is left of the segment. If `more` follow, it first deletes what is dead or cached.
    pub fn finish(mut self, more: bool) -> Result<(), Error> {
        if more {
            self.cache.clear(&mut self.log);
            self.log.delete_dead();
        }
        self.log.send()
    }
}
