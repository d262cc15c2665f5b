//! Reasons by reverse unit propagation.
//!
//! The derivation of a root literal is written out in the first step that uses it. At the second use it becomes
//! a lemma of its own, which lasts as long as the literal stays on the trail.

use std::sync::Arc;

use check::facts::FactId;
use constraints::{Cause, Constraint, Lit, Trail};
use formats::Result;
use fxhash::FxHashMap;
use pbip::propagation::{Graph, Trace};

use super::Justifier;
use crate::ledger::{Ledger, Origin};
use crate::reason::Reason;

/// The root literals that have been used, by the serial number of their assignment, and their lemmas.
pub type RootUnits = FxHashMap<u64, Option<FactId>>;

/// The reason of anything, given a contradiction.
pub fn conflict_in(contradiction: FactId) -> Reason {
    Reason::Rup { trace: Trace { units: Vec::new(), conflict: Cause::Premise(contradiction) }, written: false }
}

struct Implications<'a> {
    ledger: &'a Ledger,
    trail: &'a Trail<FactId>,
    needed: &'a [bool],
    units: &'a mut RootUnits,
    /// The literals of the lemmas that will be added to the ledger next, in order.
    promised: Vec<Lit>,
}

impl Implications<'_> {
    fn cause(&self, lit: Lit) -> FactId {
        match self.trail.entry(lit).cause {
            Cause::Premise(fact) => fact,
            Cause::NegatedTarget => unreachable!("the root owes nothing to the target"),
        }
    }

    /// The unit clause of a root literal.
    fn unit(&mut self, lit: Lit) -> FactId {
        let cause = self.cause(lit);
        *self.units.entry(self.trail.entry(lit).serial).or_default().get_or_insert_with(|| {
            let body = self.ledger.body(cause);
            if body.len() == 1 && body.degree().is_one() && body.is_cardinality() {
                return cause;
            }
            self.promised.push(lit);
            FactId::new(self.ledger.facts.len() + self.promised.len() - 1)
        })
    }
}

impl Graph<FactId> for Implications<'_> {
    fn body(&self, premise: FactId) -> &Constraint {
        self.ledger.body(premise)
    }

    fn is_costly(&self, premise: FactId) -> bool {
        !self.needed[premise.index()] && !matches!(self.ledger[premise].origin, Origin::Input(_))
    }

    fn shortcut(&mut self, lit: Lit) -> Option<FactId> {
        let serial = self.trail.entry(lit).serial;
        if self.units.contains_key(&serial) {
            return Some(self.unit(lit));
        }
        self.units.insert(serial, None);
        None
    }
}

impl Justifier<'_> {
    /// Follows the hints if they lead to a conflict soon, and searches otherwise.
    pub(super) fn rup(&mut self, target: &Constraint, hints: Option<&[FactId]>) -> Result<Trace<FactId>> {
        if let Some(hints) = hints
            && let Some(trace) = self.rup_from(target, hints)?
        {
            return Ok(trace);
        }
        let conflict = self.database.rup(self.ledger, target)?;
        Ok(self.analyse(target, conflict))
    }

    /// Propagates only these facts.
    pub(super) fn rup_from(&mut self, target: &Constraint, facts: &[FactId]) -> Result<Option<Trace<FactId>>> {
        for &fact in facts {
            self.ledger.evaluate(fact)?;
        }
        Ok(self.hinted.derive(target, facts, &*self.ledger))
    }

    /// The trace of the conflict that the database has just found.
    pub(super) fn analyse(&mut self, target: &Constraint, conflict: Cause<FactId>) -> Trace<FactId> {
        self.with_implications(|analysis, graph| analysis.trace(graph.trail, target, conflict, graph))
    }

    /// The unit clause of a root literal.
    pub(super) fn unit(&mut self, lit: Lit) -> FactId {
        self.with_implications(|_, graph| graph.unit(lit))
    }

    /// Does some work on the trail, and then adds the unit lemmas that it was promised.
    fn with_implications<T>(&mut self, work: impl FnOnce(&mut super::Analysis, &mut Implications) -> T) -> T {
        let ledger = &*self.ledger;
        let trail = self.database.trail();
        let mut graph =
            Implications { ledger, trail, needed: &self.needed, units: &mut self.units, promised: Vec::new() };
        let result = work(&mut self.analysis, &mut graph);
        let mut lemmas = Vec::new();
        while let Some(&lit) = graph.promised.get(lemmas.len()) {
            let cause = graph.cause(lit);
            let antecedents = self.analysis.antecedents(trail, ledger.body(cause), lit, &graph);
            let mut units = vec![(Cause::NegatedTarget, !lit)];
            units.extend(antecedents.iter().map(|&lit| (Cause::Premise(graph.unit(lit)), lit)));
            lemmas.push((lit, Trace { units, conflict: Cause::Premise(cause) }));
        }
        for (lit, trace) in lemmas {
            self.lemma(Arc::new(Constraint::clause([lit])), Reason::Rup { trace, written: false });
        }
        result
    }
}
