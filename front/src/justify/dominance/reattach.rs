//! Derives from [`LexClauses`] what the proof has derived from its `dom` steps.
//!
//! A symmetry breaker states `a <= b` with exponential coefficients, or as the last variable of a chain. From there it comes
//! to clauses over auxiliary variables of its own, such as the first of these:
//!
//! ```text
//! the proof's clause:  y(i) & a(i) -> b(i)
//! a lex clause:        c(i) & a(i) -> b(i)
//! a bridge:            y(i) -> c(i)
//! ```
//!
//! None of that derivation is kept, so no wide constraint reaches the back end. Each clause is proved again by propagation,
//! from the lex clauses and the [`bridges`](super::bridges). Where propagation fails, a short search splits cases.
//!
//! A fact is *loose* if its reason rests on a `dom` step. The needed facts are visited in order, and a loose one that follows
//! from the database gets that for its reason. The database never has a loose fact: it has the lex clauses, the bridges,
//! and the other facts that a loose one has cited. In the end the contradiction must not be loose.

use std::sync::Arc;

use check::database::Tier;
use check::facts::FactId;
use constraints::{Constraint, Lit};
use formats::Result;
use pbip::{denied, is_clausal};
use rustc_hash::{FxHashMap, FxHashSet};

use super::super::Justifier;
use super::Epoch;
use super::bridges::Bridges;
use super::refusal::{Obstacle, Stop};
use crate::cost::reattach::{MOST_TICKS, TICKS_PER_CLAUSE};
use crate::ledger::Origin;
use crate::reason::{LexClauses, Reason};
use crate::symmetry::{Comparison, LexLeader, Lexicographic};

struct Reattachment<'r> {
    order: &'r Lexicographic,
    /// By lex-leader constraint.
    lex: &'r [LexClauses],
    bridges: Bridges<'r>,
    /// For the facts that have been visited, whether they are loose.
    is_loose: FxHashMap<FactId, bool>,
    /// The facts that [`Justifier::admit`] has dealt with.
    admitted: FxHashSet<FactId>,
    /// The lemmas of later epochs' interludes.
    in_interludes: FxHashSet<FactId>,
    /// The first clause that has stayed loose, units apart. A refusal names it.
    first_stuck: Option<FactId>,
}

impl LexClauses {
    pub fn facts(&self) -> impl Iterator<Item = FactId> {
        self.by_place.iter().flatten().copied().chain([self.top])
    }

    /// The length of the shortest prefix whose lex clauses have these facts.
    pub fn places_needed(&self, is_needed: impl Fn(FactId) -> bool) -> usize {
        let mut length = usize::from(is_needed(self.top));
        for (place, facts) in self.by_place.iter().enumerate() {
            // All but the first speak of `c(place + 1)`, and so need that place too.
            if facts[1..].iter().any(|&fact| is_needed(fact)) {
                length = place + 2;
            } else if is_needed(facts[0]) {
                length = place + 1;
            }
        }
        length
    }
}

impl Justifier<'_> {
    /// The lex clauses of a comparison, on fresh variables. They get their true reasons once the swaps are known.
    pub(super) fn lex_clauses(&mut self, Comparison { left, right }: &Comparison) -> LexClauses {
        let from: Vec<Lit> = left.iter().map(|_| Lit::new(self.ledger.names.fresh(), false)).collect();
        let mut clause =
            |lits: &[Lit]| self.lemma(Arc::new(Constraint::clause(lits.to_vec())), Reason::Sum(Vec::new()));
        let top = clause(&[from[0]]);
        let mut by_place = Vec::new();
        for (place, (&a, &b)) in left.iter().zip(right).enumerate() {
            let c = from[place];
            let mut facts = vec![clause(&[!c, !a, b])];
            if let Some(&next) = from.get(place + 1) {
                facts.push(clause(&[!c, !a, next]));
                facts.push(clause(&[!c, b, next]));
            }
            by_place.push(facts);
        }
        LexClauses { from, top, by_place }
    }

    /// Changes reasons until the contradiction rests on no `dom` step of the epoch. The database must be empty.
    pub(super) fn reattach(
        &mut self,
        epoch: &Epoch,
        order: &Lexicographic,
        constraints: &[LexLeader],
        lex: &[LexClauses],
    ) -> Result<(), Stop> {
        let mut state = Reattachment {
            order,
            lex,
            bridges: Bridges::new(order, constraints),
            is_loose: epoch.granted.iter().map(|granted| (granted.fact, true)).collect(),
            admitted: FxHashSet::default(),
            in_interludes: self.dominance.interludes.values().flatten().copied().collect(),
            first_stuck: None,
        };
        for fact in lex.iter().flat_map(LexClauses::facts) {
            self.database.add(fact, Tier::Needed);
        }
        let mut granted = epoch.granted.iter().rev().peekable();
        for fact in (epoch.start.index()..=self.contradiction.index()).map(FactId::new) {
            for lemma in self.dominance.interludes.get(&fact).cloned().unwrap_or_default() {
                self.find_looseness(&mut state, lemma);
                self.forget_moved(lemma)?;
            }
            if let Some(granted) = granted.next_if(|granted| granted.fact == fact) {
                self.admit(&mut state, granted.definitions.clone());
                // A step with no auxiliary variables may itself be a consequence of the lex clauses.
                if granted.definitions.is_empty() {
                    self.rederive(&mut state, fact)?;
                }
            } else if self.needed[fact.index()] && !self.ledger[fact].scoped {
                self.visit(&mut state, fact)?;
                self.forget_moved(fact)?;
            }
        }
        if state.is_loose[&self.contradiction] {
            return Err(Obstacle::Loose(state.first_stuck.unwrap_or(self.contradiction)).into());
        }
        Ok(())
    }

    /// Tries to give a needed fact of the proof a new reason, if it is loose.
    fn visit(&mut self, state: &mut Reattachment, fact: FactId) -> Result<()> {
        if !self.find_looseness(state, fact) {
            return Ok(());
        }
        self.admit(state, self.premises(fact));
        if !self.rederive(state, fact)? {
            let body = self.ledger.body(fact);
            if body.is_clause() && body.len() != 1 {
                state.first_stuck.get_or_insert(fact);
            }
        }
        Ok(())
    }

    /// Whether a fact is lowered only when another asks for it, and so has no time of its own in the forward order.
    fn is_on_demand(&self, state: &Reattachment, fact: FactId) -> bool {
        let is_lemma = matches!(self.ledger[fact].origin, Origin::Lemma);
        self.ledger[fact].scoped || is_lemma && !state.in_interludes.contains(&fact)
    }

    /// Notes and returns whether a fact is loose. It first does the same for the premises that are lowered on demand. Any
    /// other premise has been visited already, or comes before the epoch.
    fn find_looseness(&self, state: &mut Reattachment, root: FactId) -> bool {
        let mut waiting = vec![root];
        while let Some(&fact) = waiting.last() {
            if state.is_loose.contains_key(&fact) {
                waiting.pop();
                continue;
            }
            let depth = waiting.len();
            let mut is_loose = false;
            if let Some(reason) = &self.reasons[fact.index()] {
                reason.for_each_premise(|premise| match state.is_loose.get(&premise) {
                    Some(is_premise_loose) => is_loose |= is_premise_loose,
                    None if self.is_on_demand(state, premise) => waiting.push(premise),
                    None => {}
                });
            }
            if waiting.len() == depth {
                state.is_loose.insert(fact, is_loose);
                waiting.pop();
            }
        }
        state.is_loose[&root]
    }

    /// Puts those of these facts that are not loose into the database. For one that is lowered on demand, its premises go
    /// in its place.
    fn admit(&mut self, state: &mut Reattachment, mut facts: Vec<FactId>) {
        while let Some(fact) = facts.pop() {
            if !state.admitted.insert(fact) {
                continue;
            }
            if self.is_on_demand(state, fact) {
                facts.extend(self.premises(fact));
            } else if state.is_loose.get(&fact) != Some(&true) {
                self.database.add(fact, Tier::Needed);
                state.bridges.suggest(self.ledger.body(fact));
            }
        }
    }

    /// If a fact's reason has swaps, takes out of the database what they move and do not carry. That no longer holds.
    fn forget_moved(&mut self, fact: FactId) -> Result<()> {
        for (witness, carried) in self.reasons[fact.index()].iter().flat_map(Reason::swaps) {
            self.units.clear();
            let carried: FxHashSet<FactId> = carried.iter().map(|carried| carried.fact).collect();
            for moved in self.database.mentioning(self.ledger, witness.domain())? {
                if !carried.contains(&moved) {
                    self.database.remove(moved);
                }
            }
        }
        Ok(())
    }

    /// Gives a loose fact a reason from the database, and says whether there is one. A weighted constraint is not tried.
    fn rederive(&mut self, state: &mut Reattachment, fact: FactId) -> Result<bool> {
        let body = self.ledger.body(fact).clone();
        if !(is_clausal(&body) || body.is_cardinality()) {
            return Ok(false);
        }
        self.prove_bridges(state)?;
        let reason = self.propagated(&body)?.or_else(|| self.by_cases(&body, state.order));
        let Some(reason) = reason else { return Ok(false) };
        self.reasons[fact.index()] = Some(reason);
        state.is_loose.insert(fact, false);
        Ok(true)
    }

    /// Adds to the database each suggested bridge that follows by propagation.
    fn prove_bridges(&mut self, state: &mut Reattachment) -> Result<()> {
        while let Some(bridge) = state.bridges.next_untried() {
            let next = state.lex[bridge.constraint].from[bridge.place + 1];
            let clause = Constraint::clause([!bridge.lit, next]);
            let reason = self.propagated(&clause)?;
            state.bridges.record(bridge, reason.is_some());
            if let Some(reason) = reason {
                let lemma = self.lemma(Arc::new(clause), reason);
                self.database.add(lemma, Tier::Needed);
            }
        }
        Ok(())
    }

    /// The reason of a clause by a short search. That can be needed, since a wide constraint propagates more than its lex
    /// clauses do.
    ///
    /// A clause on auxiliary variables alone is not tried. It may assert the last variable of the proof's chain, and to
    /// derive that would make the whole comparison needed.
    fn by_cases(&mut self, body: &Constraint, order: &Lexicographic) -> Option<Reason> {
        let is_auxiliary = body.len() > 0 && body.lits().iter().all(|lit| !order.compares(lit.var()));
        if !is_clausal(body) || is_auxiliary || self.dominance.ticks >= MOST_TICKS {
            return None;
        }
        let clause = self.search(denied(body), TICKS_PER_CLAUSE)?;
        Some(Reason::Sum(vec![(clause, body.degree().clone())]))
    }
}
