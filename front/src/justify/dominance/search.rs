//! Derives a clause from the database by CDCL. Each learned clause that it needs becomes a lemma, with a RUP reason.
//!
//! It ends what [`fixing`](super::fixing) begins, splits cases for [`reattach`](super::reattach), and is the last resort
//! for a proof whose `dom` steps have no construction. All its ticks count towards one total.

use std::sync::Arc;

use check::database::Tier;
use check::facts::FactId;
use clausal::Tactics;
use constraints::Lit;
use pbip::Source;
use pbip::propagation::Learner;

use super::super::Justifier;
use crate::cost::search::{MOST_TICKS, MOST_WORDS};
use crate::ledger::Origin;
use crate::reason::{Breaking, Reason};

impl Justifier<'_> {
    /// Says whether the ticks that are left refute the claim from its inputs alone. The reasons are then complete.
    pub(in crate::justify) fn search_whole_claim(&mut self, first_dom: FactId) -> bool {
        self.load_inputs();
        self.place = self.ledger[self.contradiction].place;
        let ticks = MOST_TICKS.saturating_sub(self.dominance.ticks);
        let Some(refutation) = self.search(&[], ticks) else { return false };
        self.settle(self.contradiction, Reason::implied_by(refutation));
        self.dominance.breakings.push(Breaking {
            place: self.ledger[first_dom].place,
            construction: "search on the whole claim".to_owned(),
            searched: Some(self.place),
            is_fixing: true,
        });
        true
    }

    /// Puts the formula, the claim's bound and its blocking clauses into the database.
    fn load_inputs(&mut self) {
        for fact in (0..self.contradiction.index()).map(FactId::new) {
            self.ledger.facts.relax();
            let origin = &self.ledger[fact].origin;
            let is_input = matches!(origin, Origin::Input(_));
            let is_bound = matches!(origin, Origin::Bound { summands, .. } if summands.is_empty());
            if (is_input || is_bound) && !self.ledger.body(fact).is_trivial() {
                self.database.add(fact, Tier::Needed);
                // The others get their reasons when they are needed.
                if is_bound {
                    self.reasons[fact.index()] = Some(Reason::Input(Source::Bound));
                }
            }
        }
    }

    /// A clause that has some of the goal's literals and no others, if these ticks find one.
    ///
    /// A constraint whose coefficients add up to more than a machine word is not used.
    pub(super) fn search(&mut self, goal: &[Lit], ticks: u64) -> Option<FactId> {
        if ticks == 0 {
            return None;
        }
        let facts = self.database.facts().iter().map(|&fact| (fact, self.ledger.body(fact)));
        let mut learner = Learner::new(self.ledger.names.len(), facts, Tactics::default())?;
        let last = learner.prove(goal, ticks, MOST_WORDS).proved();
        self.dominance.ticks += learner.ticks();
        learner.replay(last?, |clause, premises| {
            let trace = self.hinted.derive(&clause, premises, &*self.ledger)?;
            Some(self.lemma(Arc::new(clause), Reason::Rup { trace, written: false }))
        })
    }
}
