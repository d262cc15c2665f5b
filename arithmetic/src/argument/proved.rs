//! What is left of an argument: for each claim, that its premises imply its conclusion.

use lrat::{ClauseId, Lit, Var};
use rustc_hash::FxHashMap;

use super::search::Truth;
use crate::kernel::{Kernel, Pool, Proof};
use crate::net::{Gate, Wire};
use crate::run::{ClaimId, Run};
use crate::{Error, Log};

/// The claims of a run, proved. They say nothing of whether their premises hold, so a premise may itself rest on an
/// earlier claim's conclusion.
#[derive(Default)]
pub struct Proved {
    kernel: Kernel,
    wires: FxHashMap<Var, Wire>,
    /// By claim, the conjunction that says that it fails, and the unit clause that it does not.
    claims: Vec<(Wire, Proof)>,
    /// The gates that [`Proved::conclude`] needs, in order.
    kept: Vec<Wire>,
}

impl Proved {
    pub(super) fn new(
        kernel: Kernel,
        run: &Run,
        mut wires: FxHashMap<Var, Wire>,
        truths: &[Truth],
        claims: Vec<(Wire, Proof)>,
    ) -> Proved {
        let mut kept = Vec::from_iter(claims.iter().map(|claim| claim.0));
        for (truth, named) in truths.iter().map(|truth| truth.wire.positive()).zip(&run.named) {
            kept.extend(named.is_clause.then_some(truth));
            wires.extend(kernel.numbers.lit(truth).map(|lit| (lit.var(), truth)));
        }
        kept.sort_unstable();
        Proved { kernel, wires, claims, kept }
    }

    /// Deletes the rest of the argument, which takes a twentieth of its bytes.
    pub fn sweep(&mut self, log: &mut dyn Log) {
        let gates = (1..self.kernel.net.end()).map(Wire::of_gate);
        gates.filter(|wire| self.kept.binary_search(wire).is_err()).for_each(|wire| self.kernel.retire(wire));
        self.kernel.bury(log);
    }

    /// Derives a clause from some claims and some clauses of the proof, by propagation and cases on `split`. A named
    /// premise needs its clause, or the unit clause of its circuit's output.
    pub fn conclude(
        &mut self,
        goal: &[Lit],
        claims: &[ClaimId],
        known: &[(ClauseId, Vec<Lit>)],
        split: Option<Lit>,
        log: &mut dyn Log,
    ) -> Result<ClauseId, Error> {
        let mut pool = Pool::new();
        let mut splits = Vec::new();
        for (id, lits) in known {
            pool.push(Kernel::cite(*id, lits.iter().map(|lit| self.wire(*lit)).collect()));
        }
        for (failure, unit) in claims.iter().map(|claim| &self.claims[claim.0]) {
            let net = &self.kernel.net;
            let clauses = net.conjuncts(*failure).iter().filter(|part| matches!(net.gate(**part), Gate::All { .. }));
            // A premise that is a clause is shown to hold by supposing that it does not.
            splits.extend(clauses.clone().map(|holds| !*holds));
            pool.append(&mut self.kernel.definitions(clauses.copied().chain([*failure])));
            pool.extend(unit.clone());
        }
        let goal = Vec::from_iter(goal.iter().map(|lit| self.wire(*lit)));
        splits.extend(split.map(|lit| self.wire(lit)));
        self.kernel.publish(&goal, pool, &splits, log)
    }

    fn wire(&mut self, lit: Lit) -> Wire {
        let Kernel { net, numbers, .. } = &mut self.kernel;
        let wire = self.wires.entry(lit.var()).or_insert_with(|| {
            let wire = net.input();
            numbers.borrow(wire, lit.var(), 0);
            wire
        });
        wire.is(!lit.is_negative())
    }

    /// Deletes the claims.
    pub fn close(mut self, log: &mut dyn Log) {
        self.claims.clear();
        self.kept.iter().for_each(|wire| self.kernel.retire(*wire));
        self.kernel.bury(log);
    }
}
