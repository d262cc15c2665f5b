//! Reasons by reverse unit propagation.
//!
//! The derivation of a root literal is written out in the first step that uses it. At the second use it becomes
//! a [lemma](super::units) of its own. A visit to a window cannot know which use is the first, and makes the lemma at once.

use std::sync::Arc;

use check::facts::FactId;
use constraints::{Cause, Constraint, Lit, Trail};
use formats::Result;
use pbip::propagation::{Graph, Trace};

use super::Justifier;
use super::units::RootUnits;
use crate::ledger::{Ledger, Origin};
use crate::reason::Reason;

/// What some searches have taken, and the propagations that their conflicts have needed.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    pub ticks: u64,
    pub kept: u64,
}

impl std::ops::AddAssign for Effort {
    fn add_assign(&mut self, other: Effort) {
        self.ticks += other.ticks;
        self.kept += other.kept;
    }
}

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
    is_visit: bool,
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
        let serial = self.trail.entry(lit).serial;
        if let Some(&Some(unit)) = self.units.on_trail.get(&serial) {
            return unit;
        }
        let body = self.ledger.body(cause);
        let is_unit = body.len() == 1 && body.degree().is_one() && body.is_cardinality();
        let unit = self.shared(lit).or(is_unit.then_some(cause)).unwrap_or_else(|| {
            self.promised.push(lit);
            FactId::new(self.ledger.facts.len() + self.promised.len() - 1)
        });
        self.units.on_trail.insert(serial, Some(unit));
        unit
    }

    fn shared(&self, lit: Lit) -> Option<FactId> {
        self.units.before(lit, self.units.now?)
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
        if self.is_visit || self.units.on_trail.contains_key(&serial) || self.shared(lit).is_some() {
            return Some(self.unit(lit));
        }
        self.units.on_trail.insert(serial, None);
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
        let before = self.database.ticks();
        let conflict = self.database.rup(self.ledger, target, &[])?;
        let trace = self.analyse(target, conflict);
        self.effort += Effort { ticks: self.database.ticks() - before, kept: trace.units.len() as u64 };
        Ok(trace)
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
        let is_visit = self.visit.is_some();
        let units = &mut self.units;
        let mut graph = Implications { ledger, trail, needed: &self.needed, units, promised: Vec::new(), is_visit };
        let result = work(&mut self.analysis, &mut graph);
        let mut lemmas = Vec::new();
        while let Some(&lit) = graph.promised.get(lemmas.len()) {
            let cause = graph.cause(lit);
            let antecedents = self.analysis.antecedents(trail, ledger.body(cause), lit, &graph);
            let mut units = vec![(Cause::NegatedTarget, !lit)];
            units.extend(antecedents.iter().map(|&lit| (Cause::Premise(graph.unit(lit)), lit)));
            lemmas.push((trail.entry(lit).position, lit, Trace { units, conflict: Cause::Premise(cause) }));
        }
        let mut made = Vec::from_iter(lemmas.into_iter().map(|(position, lit, trace)| {
            (position, self.lemma(Arc::new(Constraint::clause([lit])), Reason::Rup { trace, written: false }))
        }));
        made.retain(|_| self.units.now.is_some());
        made.sort_unstable();
        for (_, lemma) in made {
            self.share_unit(lemma);
            self.visit.iter_mut().for_each(|visit| visit.units.push(lemma));
        }
        result
    }
}
