//! Follows the proof: swaps until the prefix of each comparison that the refutation uses is true.

use std::sync::Arc;

use crate::front::cost::steps;

use super::super::Justifier;
use super::Epoch;
use super::carrying::Wanted;
use super::refusal::Obstacle;
use crate::error::Result;
use crate::front::ledger::FactId;
use crate::front::reason::{Breaking, LexClauses, Reason, Sorting, Swap};
use crate::front::symmetry::{Family, LexLeader, schedule};

impl Justifier<'_> {
    /// Gives every needed fact of the epoch a reason without `dom`. After an obstacle, those reasons are of no use.
    pub(super) fn sort(&mut self, epoch: &Epoch) -> Result<Result<Breaking, Obstacle>> {
        let Some(order) = &epoch.order else { return Ok(Err(Obstacle::Order)) };
        let mut leaders = Vec::new();
        for granted in epoch.granted.iter().rev() {
            let Some(symmetry) = granted.symmetry.clone() else { return Ok(Err(Obstacle::Witness(granted.fact))) };
            leaders.push(LexLeader { comparison: order.comparison(&symmetry), symmetry, needed: 0 });
        }
        leaders.retain(|leader| leader.comparison.len() > 0);
        let lex: Vec<LexClauses> = leaders.iter().map(|leader| self.lex_clauses(&leader.comparison)).collect();
        if let Err(obstacle) = self.aside(|this| this.reattach(epoch, order, &leaders, &lex))? {
            return Ok(Err(obstacle));
        }
        self.need_afresh(epoch.start);
        for (leader, clauses) in leaders.iter_mut().zip(&lex) {
            leader.needed = clauses.places_needed(|fact| self.needed[fact.index()]);
        }
        let Some(families) = schedule(&leaders, order) else { return Ok(Err(Obstacle::Overlap)) };
        let construction = describe(&families);

        let mut wanted = Wanted::default();
        for fact in self.cone(self.contradiction) {
            if fact < epoch.start || matches!(self.reasons[fact.index()], Some(Reason::Input(_))) {
                wanted.add(fact);
            }
        }
        let (first_image, mut sortings) = (self.ledger.now(), Vec::new());
        for family in families.into_iter().rev() {
            let (mut swaps, places) = (Vec::new(), family.members[0].1.len());
            if !wanted.spend(family.shape.swap_count().saturating_mul(steps::PLACE * places)) {
                return Ok(Err(Obstacle::Size));
            }
            for symmetry in family.shape.swaps().rev() {
                match self.carried(&mut wanted, symmetry, None)? {
                    Ok(carried) => swaps.push(Swap { witness: symmetry.witness(), carried }),
                    Err(obstacle) => return Ok(Err(obstacle)),
                }
            }
            swaps.reverse();
            let lex = family.members.iter().map(|member| lex[member.0].clone()).collect();
            sortings.push(Sorting { family, swaps, lex });
        }
        for sorting in sortings.into_iter().rev() {
            let facts: Vec<FactId> = sorting.lex.iter().flat_map(LexClauses::facts).collect();
            let sorting = self.lemma(Arc::default(), Reason::Sorting(Box::new(sorting)));
            facts.into_iter().for_each(|fact| self.reasons[fact.index()] = Some(Reason::Sorted(sorting)));
        }
        let interlude = (first_image.index()..self.ledger.facts.len()).map(FactId::new).collect();
        self.dominance.interludes.insert(epoch.start, interlude);
        Ok(Ok(Breaking { place: self.place, construction, searched: None, is_fixing: false }))
    }
}

fn describe(families: &[Family]) -> String {
    let swaps: usize = families.iter().map(|family| family.shape.swap_count()).sum();
    let members = || families.iter().flat_map(|family| &family.members);
    let places = members().map(|member| member.1.len()).max().unwrap_or(0);
    format!("sorting; witnesses {}, longest prefix {places}, swaps {swaps}", members().count())
}
