//! Trusted BDDs for pseudo-Boolean constraints.
//!
//! A trusted BDD has an extension variable for each node, and a proof that its root holds
//! ("TBUDDY: A Proof-Generating BDD Package"). A [`Prover`] derives new ones from old and streams
//! the extended-resolution steps as [`lrat::Tape`]s. Every step is run as a checker would run it
//! before it is logged, so a false goal gives [`Error::NotImplied`].
//!
//! Each diagram owns its nodes. There is no shared table: [`Prover::release`] frees a diagram's
//! clauses and variables at once.

mod cache;
mod derive;
mod diagram;
mod error;
mod joint;
mod linear;
mod log;
mod propagate;
mod recognise;
mod shape;
mod sum;
mod two_sided;

use lrat::ClauseId;

pub use diagram::{Diagram, Numbering, Trusted};
pub use error::Error;
pub use linear::{Linear, Term, Weight};
pub use log::Sink;
pub use propagate::Propagation;
pub use recognise::Recognised;
pub use shape::{NodeId, Shape};
pub use sum::{Goal, Method, Scope, Summand};

/// Derives trusted constraints and logs one segment of a proof.
pub struct Prover<'s> {
    log: log::Log<'s>,
    rup: derive::Deriver,
    cache: cache::Cache,
    scope: Scope,
    max_nodes: usize,
}

impl<'s> Prover<'s> {
    /// A prover whose own variables and clause ids come after those given. No BDD or traversal may
    /// have more than `max_nodes` nodes.
    pub fn new(variables: u32, clauses: u32, max_nodes: usize, sink: Sink<'s>) -> Self {
        let (log, rup) = (log::Log::new(variables, clauses, sink), derive::Deriver::new());
        Prover { log, rup, cache: cache::Cache::default(), scope: Scope::default(), max_nodes }
    }

    /// Deletes a constraint's clauses. With `recycle`, its variables are used again: they must be
    /// the prover's own, and shared with nothing that is still alive.
    pub fn release(&mut self, trusted: &Trusted, recycle: bool) {
        let variables = trusted.variables();
        variables.iter().for_each(|var| self.cache.forget(*var, &mut self.log));
        self.log.retire(trusted.clauses(), variables.into_iter().filter(|_| recycle));
        self.log.tidy();
    }

    /// Makes a clause known to later segments under the id `slot`.
    pub fn export(&mut self, slot: ClauseId, id: ClauseId) {
        self.log.export(slot, id);
    }

    /// Sends what is left of the segment. If `more` follow, it first deletes what is dead or cached,
    /// so that they can use the same variables.
    pub fn finish(mut self, more: bool) -> Result<(), Error> {
        if more {
            self.cache.clear(&mut self.log);
            self.log.delete_dead();
        }
        self.log.send()
    }
}
