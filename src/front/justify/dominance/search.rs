//! Derives a clause from the database by CDCL. Each learned clause that is used becomes a lemma.

use std::sync::Arc;

use bdd::cost::dominance::{MOST_TICKS, MOST_WORDS};
use bdd::cost::search::SLICE;
use clausal::{Id, Lemmas, Outcome, Row, Solver, Tactics};
use fxhash::FxHashMap;

use super::super::Justifier;
use crate::constraint::{Constraint, Lit, Var};
use crate::front::ledger::{FactId, Origin};
use crate::front::propagate::Tier;
use crate::front::reason::{Breaking, Reason};
use crate::pbip::Source;

impl Justifier<'_> {
    /// Refutes the claim from its inputs alone, with the ticks that are left. The reasons are then complete.
    pub(in crate::front::justify) fn search_whole_claim(&mut self, first_dom: FactId) -> bool {
        for fact in (0..self.contradiction.index()).map(FactId::new) {
            self.ledger.facts.relax();
            let is_input = match &self.ledger[fact].origin {
                Origin::Bound { summands, .. } => summands.is_empty(),
                origin => matches!(origin, Origin::Input(_)),
            };
            if is_input && !self.ledger.body(fact).is_trivial() {
                self.database.add(fact, Tier::Needed);
                if matches!(self.ledger[fact].origin, Origin::Bound { .. }) {
                    self.reasons[fact.index()] = Some(Reason::Input(Source::Bound));
                }
            }
        }
        self.place = self.ledger[self.contradiction].place;
        let Some(refutation) = self.search(&[], MOST_TICKS.saturating_sub(self.dominance.ticks)) else { return false };
        self.settle(self.contradiction, Reason::implied_by(refutation));
        let construction = "search on the whole claim".to_owned();
        self.dominance.breakings.push(Breaking {
            place: self.ledger[first_dom].place,
            construction,
            searched: Some(self.place),
            is_fixing: true,
        });
        true
    }
    /// A fact that has some of the goal's literals and no others. A constraint whose sum does not fit in a word is left out.
    pub(super) fn search(&mut self, goal: &[Lit], ticks: u64) -> Option<FactId> {
        let facts = self.database.facts().iter().copied();
        let (clauses, others): (Vec<_>, Vec<_>) = facts.partition(|&fact| self.ledger.body(fact).is_clause());
        let (sums, rows): (Vec<FactId>, Vec<Row>) =
            others.into_iter().filter_map(|fact| Some((fact, row(self.ledger.body(fact))?))).unzip();
        let cnf = clauses
            .iter()
            .map(|&fact| self.ledger.body(fact).lits().iter().map(|&lit| outer(lit)).collect::<Option<Vec<_>>>());
        let cnf = cnf.collect::<Option<Vec<_>>>().filter(|_| ticks > 0)?;
        let mut lemmas = Lemmas::new(self.ledger.names.len() as u32, cnf.iter().map(Vec::as_slice));
        let mut solver = Solver::with_rows(&lemmas, 1..=lemmas.inputs(), &rows, Tactics::default());
        let (goal, mut outcome) = (Vec::from_iter(goal.iter().filter_map(|&lit| outer(lit))), Outcome::Unknown);
        while outcome == Outcome::Unknown && solver.ticks() < ticks && lemmas.words() < MOST_WORDS {
            outcome = solver.prove(&goal, &mut lemmas, ticks.min(solver.ticks() + SLICE));
        }
        self.dominance.ticks += solver.ticks();
        let Outcome::Proved(last) = outcome else { return None };

        let mut is_used = vec![false; last as usize + 1];
        is_used[last as usize] = true;
        for id in (1..=last).rev() {
            if is_used[id as usize] {
                lemmas.hints(id).iter().for_each(|&hint| is_used[hint as usize] = true);
            }
        }
        let mut facts: FxHashMap<Id, FactId> = (1..).zip(clauses).collect();
        let derived = lemmas.derived().filter(|&id| is_used.get(id as usize) == Some(&true)).try_for_each(|id| {
            let clause = Arc::new(Constraint::clause(lemmas.lits(id).iter().map(|&lit| inner(lit))));
            let hints = lemmas.hints(id).iter().map(|&hint| facts[&(hint as Id)]);
            let premises: Vec<FactId> = hints.chain(solver.row_of(id).map(|row| sums[row])).collect();
            let trace = self.hinted.derive(&clause, &premises, &*self.ledger)?;
            facts.insert(id, self.lemma(clause, Reason::Rup { trace, written: false }));
            Some(())
        });
        derived.map(|()| facts[&last])
    }
}

fn row(body: &Constraint) -> Option<Row> {
    body.total().to_i64()?;
    let terms = body.terms().map(|(lit, weight)| Some((outer(lit)?, weight.to_i64()?)));
    Some(Row { terms: terms.collect::<Option<_>>()?, degree: body.degree().to_i64()? })
}

fn outer(lit: Lit) -> Option<lrat::Lit> {
    let positive = lrat::Var::new(lit.var().index() as u32 + 1)?.positive();
    Some(if lit.is_negative() { !positive } else { positive })
}

fn inner(lit: lrat::Lit) -> Lit {
    Lit::new(Var::new(lit.var().number() as usize - 1), lit.is_negative())
}
