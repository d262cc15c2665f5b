//! Derives a clause from the database by CDCL. Each learned clause that is used becomes a lemma.

use std::sync::Arc;

use crate::front::cost::search::{MOST_TICKS, MOST_WORDS};
use clausal::Tactics;

use super::super::Justifier;
use crate::constraint::Lit;
use crate::front::ledger::{FactId, Origin};
use crate::front::propagate::Tier;
use crate::front::reason::{Breaking, Reason};
use crate::pbip::Source;
use crate::propagation::Learner;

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
        let facts = self.database.facts().iter().map(|&fact| (fact, self.ledger.body(fact)));
        let mut learner = Learner::new(self.ledger.names.len(), facts, Tactics::default()).filter(|_| ticks > 0)?;
        let last = learner.prove(goal, ticks, MOST_WORDS);
        self.dominance.ticks += learner.ticks();
        learner.replay(last?, |clause, premises| {
            let trace = self.hinted.derive(&clause, premises, &*self.ledger)?;
            Some(self.lemma(Arc::new(clause), Reason::Rup { trace, written: false }))
        })
    }
}
