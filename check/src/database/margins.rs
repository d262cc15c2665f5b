//! One number for each counter, which falls by a term's weight while the term's literal is false.
//!
//! This is the inner loop of propagation, so it touches only an occurrence list and one dense array. The occurrences of a
//! closed slot stay until they are a quarter of their list, and the slot is used again once the last has gone.

use std::ops::{Index, IndexMut};

use constraints::Lit;

/// Only the margin of a closed slot is above this.
const HIGHEST: i64 = 1 << 62;
/// Where that starts. No weights bring it down to `HIGHEST`, or up to an overflow.
const CLOSED: i64 = 3 << 61;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(u32);

impl Slot {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
pub struct Term {
    pub weight: u32,
    pub lit: Lit,
}

#[derive(Clone, Copy)]
struct Occurrence {
    slot: Slot,
    weight: u32,
}

#[derive(Clone, Default)]
pub struct Margins {
    /// By slot.
    margins: Vec<i64>,
    /// By slot, how many lists still have it once it is closed.
    remains: Vec<u32>,
    free: Vec<Slot>,
    /// By literal.
    occurrences: Vec<Vec<Occurrence>>,
    /// By literal, how many of those are of closed slots.
    stale: Vec<u32>,
    pub ticks: u64,
}

impl Margins {
    pub fn reserve(&mut self, variables: usize) {
        if self.occurrences.len() < 2 * variables {
            self.occurrences.resize(2 * variables, Vec::new());
            self.stale.resize(2 * variables, 0);
        }
    }

    /// A slot that is in no list.
    pub fn open(&mut self) -> Slot {
        self.free.pop().unwrap_or_else(|| {
            self.margins.push(CLOSED);
            self.remains.push(0);
            Slot(self.margins.len() as u32 - 1)
        })
    }

    /// Starts the margin as the weight of the terms that are not false, less the degree.
    pub fn attach(
        &mut self,
        slot: Slot,
        terms: impl Iterator<Item = Term>,
        degree: i64,
        is_false: impl Fn(Lit) -> bool,
    ) {
        let mut margin = -degree;
        for Term { weight, lit } in terms {
            self.occurrences[lit.index()].push(Occurrence { slot, weight });
            margin += if is_false(lit) { 0 } else { i64::from(weight) };
        }
        self[slot] = margin;
    }

    /// These are the literals that it has been attached with.
    pub fn close(&mut self, slot: Slot, lits: &[Lit]) {
        self[slot] = CLOSED;
        self.remains[slot.index()] = lits.len() as u32;
        self.free.extend(lits.is_empty().then_some(slot));
        for lit in lits {
            let list = &mut self.occurrences[lit.index()];
            let stale = &mut self.stale[lit.index()];
            let mut forget = |slot: Slot| {
                self.remains[slot.index()] -= 1;
                self.free.extend((self.remains[slot.index()] == 0).then_some(slot));
            };
            if list.pop_if(|last| last.slot == slot).is_some() {
                forget(slot);
                continue;
            }
            *stale += 1;
            if 4 * *stale as usize > list.len() {
                let closed = list.extract_if(.., |occurrence| self.margins[occurrence.slot.index()] > HIGHEST);
                closed.for_each(|occurrence| forget(occurrence.slot));
                *stale = 0;
            }
        }
    }

    /// Adds to `turned` the slots whose margins this makes negative.
    #[inline]
    pub fn falsify(&mut self, lit: Lit, turned: &mut Vec<Slot>) {
        let list = &self.occurrences[lit.index()];
        let margins = &mut self.margins[..];
        self.ticks += list.len() as u64;
        for &Occurrence { slot, weight } in list {
            let margin = &mut margins[slot.index()];
            // As unsigned, a margin that is negative already is above every weight.
            if (*margin as u64) < u64::from(weight) {
                turned.push(slot);
            }
            *margin -= i64::from(weight);
        }
    }

    /// Undoes `falsify`.
    #[inline]
    pub fn restore(&mut self, lit: Lit) {
        let margins = &mut self.margins[..];
        for occurrence in &self.occurrences[lit.index()] {
            margins[occurrence.slot.index()] += i64::from(occurrence.weight);
        }
    }

    /// Some of them may be closed.
    pub fn slots_with(&self, lit: Lit) -> impl Iterator<Item = Slot> {
        self.occurrences[lit.index()].iter().map(|occurrence| occurrence.slot)
    }
}

impl Index<Slot> for Margins {
    type Output = i64;

    #[inline]
    fn index(&self, slot: Slot) -> &i64 {
        &self.margins[slot.index()]
    }
}

impl IndexMut<Slot> for Margins {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut i64 {
        &mut self.margins[slot.index()]
    }
}
