//! A partial assignment, with the order and the cause of each literal in it, and unit propagation on a short list.
//!
//! A *premise* `P` is whatever the caller names its constraints by.

use std::num::NonZeroU32;

use serde::{Deserialize, Serialize};

use crate::packed::Pair;
use crate::{Constraint, Int, Lit};

/// A constraint that takes part in reverse unit propagation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Cause<P> {
    NegatedTarget,
    Premise(P),
}

impl<P> Cause<P> {
    pub fn premise(self) -> Option<P> {
        match self {
            Cause::NegatedTarget => None,
            Cause::Premise(premise) => Some(premise),
        }
    }
}

/// A premise that is a number from 1.
pub trait Numbered: Copy {
    fn number(self) -> NonZeroU32;

    fn numbered(number: NonZeroU32) -> Self;
}

impl<P: Numbered> Pair for (Cause<P>, Lit) {
    #[inline]
    fn split(self) -> [u32; 2] {
        [self.1.split()[0], self.0.premise().map_or(0, |premise| premise.number().get())]
    }

    #[inline]
    fn join([lit, cause]: [u32; 2]) -> Self {
        let cause = NonZeroU32::new(cause).map_or(Cause::NegatedTarget, |number| Cause::Premise(P::numbered(number)));
        (cause, Lit::join([lit, 0]))
    }
}

/// How a variable got its value.
#[derive(Clone, Copy)]
pub struct Entry<P> {
    pub cause: Cause<P>,
    pub position: u32,
    /// The one literal that it follows from, if that is known without a look at the cause.
    pub parent: Option<Lit>,
    /// Tells this assignment apart from every other that the trail has held.
    pub serial: u64,
}

#[derive(Clone)]
pub struct Trail<P> {
    /// By literal.
    truth: Vec<bool>,
    /// By variable.
    entries: Vec<Entry<P>>,
    lits: Vec<Lit>,
    /// Where the literals that may depend on the negated target start, once it has been assumed.
    assumed_from: Option<usize>,
    serial: u64,
}

impl<P> Default for Trail<P> {
    fn default() -> Trail<P> {
        Trail { truth: Vec::new(), entries: Vec::new(), lits: Vec::new(), assumed_from: None, serial: 0 }
    }
}

impl<P: Copy> Trail<P> {
    pub fn reserve(&mut self, variables: usize) {
        if variables > self.entries.len() {
            self.truth.resize(2 * variables, false);
            self.entries.resize(variables, Entry { cause: Cause::NegatedTarget, position: 0, parent: None, serial: 0 });
        }
    }

    pub fn variables(&self) -> usize {
        self.entries.len()
    }

    pub fn lits(&self) -> &[Lit] {
        &self.lits
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.truth[lit.index()]
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.is_true(!lit)
    }

    /// Whether the literal was false before this position.
    #[inline]
    pub fn was_false(&self, lit: Lit, position: usize) -> bool {
        self.is_false(lit) && (self.entry(lit).position as usize) < position
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        (self.is_true(lit) || self.is_false(lit)).then(|| self.is_true(lit))
    }

    /// Meaningful only for an assigned variable.
    #[inline]
    pub fn entry(&self, lit: Lit) -> &Entry<P> {
        &self.entries[lit.var().index()]
    }

    pub fn assumed_from(&self) -> Option<usize> {
        self.assumed_from
    }

    /// Whether an assigned literal owes nothing to the negated target.
    pub fn is_root(&self, lit: Lit) -> bool {
        self.assumed_from.is_none_or(|start| (self.entry(lit).position as usize) < start)
    }

    pub fn begin_assuming(&mut self) {
        self.assumed_from = Some(self.lits.len());
    }

    #[inline]
    pub fn assign(&mut self, lit: Lit, cause: Cause<P>, parent: Option<Lit>) {
        self.serial += 1;
        self.truth[lit.index()] = true;
        self.entries[lit.var().index()] =
            Entry { cause, position: self.lits.len() as u32, parent, serial: self.serial };
        self.lits.push(lit);
    }

    /// Gives an assigned literal another cause, which forces it from the literals before it.
    pub fn change_cause(&mut self, lit: Lit, cause: Cause<P>) {
        let entry = &mut self.entries[lit.var().index()];
        self.serial += 1;
        *entry = Entry { cause, parent: None, serial: self.serial, ..*entry };
    }

    /// Keeps only the first literals, none of which may depend on the negated target.
    pub fn truncate(&mut self, len: usize) {
        self.assumed_from = None;
        for lit in self.lits.drain(len..) {
            self.truth[lit.index()] = false;
        }
    }

    /// By how much the literals that are not false exceed the degree. Below zero is a conflict.
    pub fn slack(&self, constraint: &Constraint) -> Int {
        if constraint.is_cardinality() {
            let open = constraint.lits().iter().filter(|&&lit| !self.is_false(lit)).count();
            return Int::from(open as i64) - constraint.degree();
        }
        constraint.terms().filter(|term| !self.is_false(term.0)).map(|term| term.1).sum::<Int>() - constraint.degree()
    }

    /// Says whether a constraint is in conflict, and otherwise assigns what it forces.
    #[inline]
    pub fn fire(&mut self, constraint: &Constraint, cause: Cause<P>) -> bool {
        if self.is_idle(constraint) == Some(true) {
            return false;
        }
        let slack = self.slack(constraint);
        if slack.is_negative() {
            return true;
        }
        for (lit, coefficient) in constraint.terms() {
            if self.value(lit).is_none() && *coefficient > slack {
                self.assign(lit, cause, None);
            }
        }
        false
    }

    /// The fast path of `fire`, on machine integers: whether it would do nothing. That is so for most calls.
    #[inline]
    fn is_idle(&self, constraint: &Constraint) -> Option<bool> {
        let degree = constraint.degree().to_i64()?;
        if constraint.is_cardinality() {
            let mut not_false = constraint.lits().iter().filter(|&&lit| !self.is_false(lit));
            return Some(not_false.nth(usize::try_from(degree).ok()?).is_some());
        }
        let mut slack = -i128::from(degree);
        let mut heaviest_open = 0;
        for (lit, coefficient) in constraint.terms() {
            let weight = coefficient.to_i64()? * i64::from(!self.is_false(lit));
            slack += i128::from(weight);
            heaviest_open = heaviest_open.max(weight * i64::from(!self.is_true(lit)));
        }
        Some(slack >= heaviest_open.into())
    }

    /// Empties it, with room for this many variables. All that follows may depend on the negated target.
    pub fn restart(&mut self, variables: usize) {
        self.truncate(0);
        self.begin_assuming();
        self.reserve(variables);
    }

    /// Propagates the negated target and the premises, and returns the conflict if it comes within so many sweeps.
    ///
    /// The list is swept forwards and backwards in turn, so it takes two sweeps if it is in the order of propagation or in
    /// the order of resolution.
    pub fn refute<'c>(
        &mut self,
        target: &Constraint,
        premises: &[P],
        body: impl Fn(P) -> &'c Constraint,
        sweeps: usize,
    ) -> Option<Cause<P>> {
        let negation = target.negated();
        let last_lits = premises.iter().map(|&premise| body(premise).lits().last()).chain([target.lits().last()]);
        self.restart(last_lits.flatten().max().map_or(0, |lit| lit.var().index() + 1));
        for sweep in 0..sweeps {
            let before = self.lits.len();
            let places = (0..premises.len()).map(|at| if sweep % 2 == 0 { at } else { premises.len() - 1 - at });
            let listed = places.map(|at| (Cause::Premise(premises[at]), body(premises[at])));
            for (cause, body) in [(Cause::NegatedTarget, &negation)].into_iter().chain(listed) {
                if self.fire(body, cause) {
                    return Some(cause);
                }
            }
            if self.lits.len() == before {
                break;
            }
        }
        None
    }
}
