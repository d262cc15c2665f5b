//! The construction that follows the proof: it swaps until each comparison `z <= s(z)` holds, as far as it is needed.
//!
//! 1. Each comparison gets its [`LexClauses`], as lemmas that have no true reason yet.
//! 2. [`reattach`](super::reattach) derives from those what the proof has derived from its `dom` steps.
//! 3. The lex clauses that the refutation then cites give the needed prefix of each comparison.
//! 4. [`schedule`] finds swaps that make those prefixes true, and [`carrying`](super::carrying) says which facts each has
//!    to carry. The swaps of a family become the reason of its lex clauses.
//!
//! For example, let a step say `ab <= cd`, and the refutation use only its clause `~a | c`. The needed prefix is then
//! `a <= c`, and one swap by `(a c)(b d)`, under the condition `a & ~c`, makes it true.

use std::sync::Arc;

use check::facts::FactId;
use formats::Result;

use super::super::Justifier;
use super::Epoch;
use super::carrying::Wanted;
use super::refusal::{Obstacle, Stop};
use crate::cost::steps;
use crate::reason::{Breaking, LexClauses, Reason, Sorting, Swap};
use crate::symmetry::{Family, LexLeader, Lexicographic, schedule};

impl Justifier<'_> {
    /// Gives every needed fact of the epoch a reason without `dom`. After an obstacle, those reasons are of no use.
    pub(super) fn sort(&mut self, epoch: &Epoch) -> Result<Breaking, Stop> {
        let order = epoch.order.as_ref().ok_or(Obstacle::Order)?;
        let mut constraints = lex_leaders(epoch, order)?;
        let lex: Vec<LexClauses> = constraints.iter().map(|each| self.lex_clauses(&each.comparison)).collect();
        self.with_empty_database(|this| this.reattach(epoch, order, &constraints, &lex))?;

        self.need_afresh(epoch.start);
        for (constraint, clauses) in constraints.iter_mut().zip(&lex) {
            constraint.needed = clauses.places_needed(|fact| self.needed[fact.index()]);
        }
        let families = schedule(&constraints, order).ok_or(Obstacle::Overlap)?;
        let construction = describe(&families);
        let interlude = self.interlude(families, &lex, epoch.start)?;
        self.dominance.interludes.insert(epoch.start, interlude);
        Ok(Breaking { place: self.place, construction, searched: None, is_fixing: false })
    }

    /// Adds the lemmas that come before `start`, and returns them: the images that the swaps need, and then one lemma for
    /// each family, which stands for its swaps.
    fn interlude(&mut self, families: Vec<Family>, lex: &[LexClauses], start: FactId) -> Result<Vec<FactId>, Stop> {
        let first = self.ledger.now();
        let mut wanted = self.wanted_after(start);
        let mut sortings = Vec::new();
        for family in families.into_iter().rev() {
            let swaps = self.swaps_of(&family, &mut wanted)?;
            let lex = family.members.iter().map(|member| lex[member.index].clone()).collect();
            sortings.push(Sorting { family, swaps, lex });
        }
        for sorting in sortings.into_iter().rev() {
            let clauses: Vec<FactId> = sorting.lex.iter().flat_map(LexClauses::facts).collect();
            let lemma = self.lemma(Arc::default(), Reason::Sorting(Box::new(sorting)));
            for clause in clauses {
                self.reasons[clause.index()] = Some(Reason::Sorted(lemma));
            }
        }
        Ok((first.index()..self.ledger.facts.len()).map(FactId::new).collect())
    }

    /// The facts that hold before `start`, and that the refutation uses after it. An input holds from the beginning,
    /// wherever the proof has it.
    fn wanted_after(&self, start: FactId) -> Wanted {
        let mut wanted = Wanted::default();
        for fact in self.cone(self.contradiction) {
            if fact < start || matches!(self.reasons[fact.index()], Some(Reason::Input(_))) {
                wanted.add(fact);
            }
        }
        wanted
    }

    /// Passes the swaps of a family backwards, and returns them in the order in which they are made.
    fn swaps_of(&mut self, family: &Family, wanted: &mut Wanted) -> Result<Vec<Swap>, Stop> {
        wanted.spend(family.shape.swap_count().saturating_mul(steps::PLACE * family.places()))?;
        let mut swaps = Vec::new();
        for symmetry in family.shape.swaps().rev() {
            let carried = self.pass_swap(wanted, symmetry, None)?;
            swaps.push(Swap { witness: symmetry.witness(), carried });
        }
        swaps.reverse();
        Ok(swaps)
    }
}

/// The constraint of each granted step whose witness moves a compared variable, in the proof's order.
fn lex_leaders(epoch: &Epoch, order: &Lexicographic) -> Result<Vec<LexLeader>, Obstacle> {
    let mut constraints = Vec::new();
    for granted in epoch.granted.iter().rev() {
        let symmetry = granted.symmetry.clone().ok_or(Obstacle::Witness(granted.fact))?;
        let comparison = order.comparison(&symmetry);
        if comparison.len() > 0 {
            constraints.push(LexLeader { symmetry, comparison, needed: 0 });
        }
    }
    Ok(constraints)
}

fn describe(families: &[Family]) -> String {
    let witnesses: usize = families.iter().map(|family| family.members.len()).sum();
    let places = families.iter().map(Family::places).max().unwrap_or(0);
    let swaps: usize = families.iter().map(|family| family.shape.swap_count()).sum();
    format!("sorting; witnesses {witnesses}, longest prefix {places}, swaps {swaps}")
}
