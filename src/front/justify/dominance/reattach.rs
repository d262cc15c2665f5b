//! Derives from [`LexClauses`] what the proof has derived from its `dom` steps.
//!
//! A symmetry breaker states `z <= s(z)` with exponential coefficients, or as the last variable of a chain, and comes from
//! there to clauses like `y(i) & a(i) -> b(i)`. Its own variable `y(i)` implies that `a >= b` at every place before i. None
//! of that derivation is kept, so no wide constraint reaches the back end. Each clause is proved again by propagation,
//! with the help of the *bridges*
//!
//! ```text
//! y(i) -> c(i)
//! ```
//!
//! which follow by propagation too, one from the other. Where propagation fails, a short search splits cases.
//!
//! Nothing need be known of how y is defined: any literal that shares
//! a short constraint with both literals of a place is tried. The lex clauses that end up cited give the needed prefix.
//!
//! A fact is *loose* if its reason rests on a `dom` step. The facts are visited in order, and a loose one that follows
//! from the lex clauses gets that for its reason. The contradiction must not stay loose.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::front::cost::reattach::{MOST_GATE_TERMS, MOST_TICKS, TICKS_PER_CLAUSE};
use fxhash::{FxHashMap, FxHashSet};

use super::super::Justifier;
use super::Epoch;
use super::refusal::Obstacle;
use crate::constraint::{Constraint, Lit, Var};
use crate::error::Result;
use crate::front::ledger::{FactId, Origin};
use crate::front::propagate::Tier;
use crate::front::reason::{LexClauses, Reason};
use crate::front::symmetry::{Comparison, LexLeader, Lexicographic};
use crate::pbip::{denied, is_clausal};

/// The bridge `lit -> c(place + 1)` of a leader, which may or may not hold.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Bridge {
    place: usize,
    leader: usize,
    lit: Lit,
}

struct Reattachment<'r> {
    order: &'r Lexicographic,
    lex: &'r [LexClauses],
    /// By the variable of a left literal: its leader, its place, and the variable of the right literal.
    places: FxHashMap<Var, Vec<(usize, usize, Var)>>,
    /// For the facts that have been visited, whether they are loose.
    is_loose: FxHashMap<FactId, bool>,
    /// The facts that are in the database, or whose premises are.
    admitted: FxHashSet<FactId>,
    /// The facts of later epochs' interludes, which have their turns like the proof's own.
    timed: FxHashSet<FactId>,
    untried: BTreeSet<Bridge>,
    /// By variable. They are tried again once more is known of it.
    failed: FxHashMap<Var, Vec<Bridge>>,
    proved: FxHashSet<Bridge>,
}

impl LexClauses {
    pub fn facts(&self) -> impl Iterator<Item = FactId> {
        self.by_place.iter().flatten().copied().chain([self.top])
    }

    /// The length of the shortest prefix whose lex clauses have these facts.
    pub fn places_needed(&self, is_needed: impl Fn(FactId) -> bool) -> usize {
        // The clauses that speak of `c(i + 1)` need that place too.
        let length = |place: usize, kind: usize| place + 1 + usize::from(kind > 0);
        let of_place =
            |(place, facts): (usize, &Vec<FactId>)| Some(length(place, facts.iter().rposition(|&f| is_needed(f))?));
        self.by_place.iter().enumerate().filter_map(of_place).max().unwrap_or(usize::from(is_needed(self.top)))
    }
}

impl Justifier<'_> {
    /// Its facts get their reasons once it is known which are needed.
    pub(super) fn lex_clauses(&mut self, Comparison { left, right }: &Comparison) -> LexClauses {
        let from: Vec<Lit> = left.iter().map(|_| Lit::new(self.ledger.names.fresh(), false)).collect();
        let mut clause =
            |lits: &[Lit]| self.lemma(Arc::new(Constraint::clause(lits.to_vec())), Reason::Sum(Vec::new()));
        let top = clause(&from[..1]);
        let by_place = (0..from.len()).map(|place| {
            let (c, a, b) = (from[place], left[place], right[place]);
            let down = from.get(place + 1).into_iter().flat_map(|&next| [[!c, !a, next], [!c, b, next]]);
            [[!c, !a, b]].into_iter().chain(down).map(|lits| clause(&lits)).collect()
        });
        LexClauses { by_place: by_place.collect(), from, top }
    }

    /// The database starts empty, and gains the lex clauses and whatever a loose fact has cited.
    pub(super) fn reattach(
        &mut self,
        epoch: &Epoch,
        order: &Lexicographic,
        leaders: &[LexLeader],
        lex: &[LexClauses],
    ) -> Result<Result<(), Obstacle>> {
        let (places, admitted, untried, failed, proved) = Default::default();
        let is_loose = epoch.granted.iter().map(|granted| (granted.fact, true)).collect();
        let timed = self.dominance.interludes.values().flatten().copied().collect();
        let mut state = Reattachment { order, lex, places, is_loose, admitted, timed, untried, failed, proved };
        for (leader, LexLeader { comparison, .. }) in leaders.iter().enumerate() {
            lex[leader].facts().for_each(|fact| self.database.add(fact, Tier::Needed));
            for place in 0..comparison.len() - 1 {
                let entry = (leader, place, comparison.right[place].var());
                state.places.entry(comparison.left[place].var()).or_default().push(entry);
            }
        }
        let (mut granted, mut first_loose) = (epoch.granted.iter().rev().peekable(), None);
        for fact in (epoch.start.index()..=self.contradiction.index()).map(FactId::new) {
            for lemma in self.dominance.interludes.get(&fact).cloned().into_iter().flatten() {
                self.visit(&mut state, lemma);
                self.forget_moved(lemma)?;
            }
            if let Some(granted) = granted.next_if(|granted| granted.fact == fact) {
                self.admit(&mut state, granted.definitions.clone());
                if granted.definitions.is_empty() {
                    self.try_lex(&mut state, fact)?;
                }
            } else if self.needed[fact.index()] && !self.ledger[fact].scoped {
                if self.visit(&mut state, fact) {
                    self.admit(&mut state, self.premises(fact));
                    let is_stuck = !self.try_lex(&mut state, fact)? && self.ledger.body(fact).len() != 1;
                    first_loose =
                        first_loose.or(Some(fact).filter(|&fact| is_stuck && self.ledger.body(fact).is_clause()));
                }
                self.forget_moved(fact)?;
            }
        }
        let loose = state.is_loose[&self.contradiction].then(|| first_loose.unwrap_or(self.contradiction));
        Ok(loose.map_or(Ok(()), |fact| Err(Obstacle::Loose(fact))))
    }

    /// Whether it is lowered only when something asks for it.
    fn is_untimed(&self, state: &Reattachment, fact: FactId) -> bool {
        self.ledger[fact].scoped || matches!(self.ledger[fact].origin, Origin::Lemma) && !state.timed.contains(&fact)
    }

    /// Says whether a fact is loose. The premises that have had no turn of their own are visited first.
    fn visit(&self, state: &mut Reattachment, root: FactId) -> bool {
        let mut waiting = vec![root];
        while let Some(&fact) = waiting.last() {
            let (depth, mut is_loose) = (waiting.len(), false);
            if let Some(reason) = self.reasons[fact.index()].as_ref().filter(|_| !state.is_loose.contains_key(&fact)) {
                reason.for_each_premise(|premise| match state.is_loose.get(&premise) {
                    Some(loose) => is_loose |= loose,
                    None => waiting.extend(Some(premise).filter(|&premise| self.is_untimed(state, premise))),
                });
            }
            if waiting.len() == depth {
                state.is_loose.entry(fact).or_insert(is_loose);
                waiting.pop();
            }
        }
        state.is_loose[&root]
    }

    /// Puts those of these facts that are not loose into the database. One with no turn of its own gives its premises.
    fn admit(&mut self, state: &mut Reattachment, mut facts: Vec<FactId>) {
        while let Some(fact) = facts.pop() {
            if !state.admitted.insert(fact) {
                continue;
            } else if self.is_untimed(state, fact) {
                facts.extend(self.premises(fact));
            } else if state.is_loose.get(&fact) != Some(&true) {
                self.database.add(fact, Tier::Needed);
                state.suggest(self.ledger.body(fact));
            }
        }
    }

    /// Takes out of the database what the swaps of this fact leave behind.
    fn forget_moved(&mut self, fact: FactId) -> Result<()> {
        for (witness, carried) in self.reasons[fact.index()].iter().flat_map(Reason::swaps) {
            self.units.clear();
            let carried: FxHashSet<_> = carried.iter().map(|carried| carried.fact).collect();
            let moved = self.database.mentioning(self.ledger, witness.domain())?;
            moved.into_iter().filter(|old| !carried.contains(old)).for_each(|old| self.database.remove(old));
        }
        Ok(())
    }

    /// Gives a loose fact a reason from the database, and says whether there is one.
    fn try_lex(&mut self, state: &mut Reattachment, fact: FactId) -> Result<bool> {
        let body = self.ledger.body(fact).clone();
        if !(is_clausal(&body) || body.is_cardinality()) {
            return Ok(false);
        }
        while let Some(bridge) = state.untried.pop_first() {
            let clause = Constraint::clause([!bridge.lit, state.lex[bridge.leader].from[bridge.place + 1]]);
            if let Some(reason) = self.propagated(&clause)? {
                let lemma = self.lemma(Arc::new(clause), reason);
                self.database.add(lemma, Tier::Needed);
                state.proved.insert(bridge);
            } else {
                state.failed.entry(bridge.lit.var()).or_default().push(bridge);
            }
        }
        // A wide constraint can propagate more than its lex clauses do. The breaker's own variables are not worth that
        // trouble: the last of a chain would make the whole comparison needed.
        let is_own = body.len() > 0 && body.lits().iter().all(|lit| !state.order.compares(lit.var()));
        let reason = self.propagated(&body)?.or_else(|| {
            let is_worth_cases = is_clausal(&body) && !is_own && self.dominance.ticks < MOST_TICKS;
            is_worth_cases
                .then(|| self.search(denied(&body), TICKS_PER_CLAUSE))?
                .map(|part| Reason::Sum(vec![(part, body.degree().clone())]))
        });
        let Some(reason) = reason else { return Ok(false) };
        self.reasons[fact.index()] = Some(reason);
        state.is_loose.insert(fact, false);
        Ok(true)
    }
}

impl Reattachment<'_> {
    /// Notes the bridges that a new constraint of the database makes worth a try.
    fn suggest(&mut self, body: &Constraint) {
        let own = body.lits().iter().filter(|lit| body.len() <= MOST_GATE_TERMS && !self.order.compares(lit.var()));
        for &lit in own {
            self.untried.extend(self.failed.remove(&lit.var()).into_iter().flatten());
            let places = body.lits().iter().filter_map(|left| self.places.get(&left.var())).flatten();
            let bridges = places.filter(|place| body.position(place.2).is_some());
            let bridges = bridges.map(|&(leader, place, _)| Bridge { place, leader, lit: !lit });
            self.untried.extend(bridges.filter(|bridge| !self.proved.contains(bridge)));
        }
    }
}
