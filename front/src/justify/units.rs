//! The lemmas that state root literals, and when one may be cited.
//!
//! A lemma serves while its literal stays on the trail. Beyond that, it serves any step that comes after all the facts that it
//! rests on, unless one of those is in a subproof. That is what lets the [windows](super::windows) share their lemmas. No
//! lemma may serve on both sides of a swap.

use check::facts::FactId;
use constraints::Lit;
use rustc_hash::FxHashMap;

use super::Justifier;
use crate::ledger::Origin;

#[derive(Clone, Default)]
pub struct RootUnits {
    /// The root literals that have been used, by the serial number of their assignment, and their lemmas.
    pub on_trail: FxHashMap<u64, Option<FactId>>,
    /// The fact whose reason is being found, unless that is a `red` or `dom` step.
    pub now: Option<FactId>,
    by_literal: FxHashMap<Lit, FactId>,
    /// For each lemma that may outlast its assignment, the latest fact that it rests on.
    latest: FxHashMap<FactId, FactId>,
}

impl RootUnits {
    pub fn clear(&mut self) {
        *self = RootUnits::default();
    }

    /// A lemma for the literal that rests only on facts before this one.
    pub fn before(&self, lit: Lit, fact: FactId) -> Option<FactId> {
        self.by_literal.get(&lit).copied().filter(|lemma| self.latest[lemma] < fact)
    }
}

impl Justifier<'_> {
    /// Lets a unit lemma outlast its assignment, if it can. This must have been tried for the lemmas that it cites.
    pub(super) fn share_unit(&mut self, lemma: FactId) {
        let mut latest = Some(FactId::new(0));
        let Some(reason) = &self.reasons[lemma.index()] else { return };
        reason.for_each_premise(|premise| {
            let own = match &self.ledger[premise] {
                fact if matches!(fact.origin, Origin::Lemma) => self.units.latest.get(&premise).copied(),
                fact => (!fact.scoped).then_some(premise),
            };
            latest = latest.zip(own).map(|(latest, own)| latest.max(own));
        });
        let Some(latest) = latest else { return };
        let lit = self.ledger.body(lemma).lits()[0];
        self.units.latest.insert(lemma, latest);
        if self.units.before(lit, latest).is_none() {
            self.units.by_literal.insert(lit, lemma);
        }
    }
}
