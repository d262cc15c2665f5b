//! Finds the hints of one RUP step, for the writers of proofs. The checker does not use it.
//!
//! The caller assumes some literals and then *offers* clauses, in the order in which they might propagate. An offer that
//! is unit puts its literal on the trail, and one that is false is the conflict. Any other is passed over. Unwinding
//! then gives just the offers that the conflict rests on.
//!
//! For example, assume `a`, and offer `-a | b`, `-a | c`, `d | e` and `-c`. The hints are the second and the last.

use crate::{Lit, Table};

struct Entry<C> {
    lit: Lit,
    /// `None` for an assumption.
    reason: Option<C>,
    /// Where the entry's antecedents end in [`Trail::causes`]. They start where those of the entry before it end.
    causes_end: u32,
    is_needed: bool,
}

/// The true literals of one step, with their reasons. `C` is whatever the caller names its clauses by.
///
/// With `MAY_REPEAT`, a clause whose only open literal occurs in it twice is unit. Not every checker agrees with that.
pub struct Trail<C, const MAY_REPEAT: bool = false> {
    /// For each true literal, its place in `entries` plus one.
    places: Table<u32>,
    entries: Vec<Entry<C>>,
    /// For each entry, the places of the entries that make its reason unit.
    causes: Vec<u32>,
}

impl<C, const MAY_REPEAT: bool> Default for Trail<C, MAY_REPEAT> {
    fn default() -> Self {
        Trail { places: Table::default(), entries: Vec::new(), causes: Vec::new() }
    }
}

impl<C, const MAY_REPEAT: bool> Trail<C, MAY_REPEAT> {
    /// How many literals are true.
    pub fn depth(&self) -> usize {
        self.entries.len()
    }

    /// The literal that became true first.
    pub fn first(&self) -> Option<Lit> {
        self.entries.first().map(|entry| entry.lit)
    }

    /// Whether it has been assumed or propagated.
    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.place_of(lit).is_some()
    }

    /// Makes a literal true that is not true yet. It may be false.
    #[inline]
    pub fn assume(&mut self, lit: Lit) {
        self.push(lit, None);
    }

    /// Has a true literal count as one that the conflict rests on.
    pub fn need(&mut self, lit: Lit) {
        if let Some(place) = self.place_of(lit) {
            self.entries[place].is_needed = true;
        }
    }

    /// Propagates a clause if it is unit, and says whether it is false.
    #[inline]
    pub fn offer(&mut self, name: C, clause: &[Lit]) -> bool {
        let start = self.causes.len();
        let mut unit = None;
        for &lit in clause {
            if let Some(place) = self.place_of(!lit) {
                self.causes.push(place as u32);
            } else if unit.is_some_and(|open| !MAY_REPEAT || open != lit) || self.is_true(lit) {
                self.causes.truncate(start);
                return false;
            } else {
                unit = Some(lit);
            }
        }
        match unit {
            Some(lit) => self.push(lit, Some(name)),
            None => self.causes.drain(start..).for_each(|place| self.entries[place as usize].is_needed = true),
        }
        unit.is_none()
    }

    /// Undoes all but the first `depth` literals, the last first. `hint` gets each reason that is needed, and
    /// `assumption` gets each assumed literal and whether it is needed.
    #[inline]
    pub fn unwind(&mut self, depth: usize, mut hint: impl FnMut(C), mut assumption: impl FnMut(Lit, bool)) {
        while self.entries.len() > depth {
            let Some(entry) = self.entries.pop() else { break };
            let start = self.entries.last().map_or(0, |before| before.causes_end as usize);
            self.places.set(entry.lit.index(), 0);
            match entry.reason {
                Some(reason) if entry.is_needed => {
                    hint(reason);
                    self.causes[start..].iter().for_each(|&place| self.entries[place as usize].is_needed = true);
                }
                Some(_) => {}
                None => assumption(entry.lit, entry.is_needed),
            }
            self.causes.truncate(start);
        }
    }

    #[inline]
    fn place_of(&self, lit: Lit) -> Option<usize> {
        (self.places.get(lit.index()) as usize).checked_sub(1)
    }

    #[inline]
    fn push(&mut self, lit: Lit, reason: Option<C>) {
        self.entries.push(Entry { lit, reason, causes_end: self.causes.len() as u32, is_needed: false });
        self.places.set(lit.index(), self.entries.len() as u32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With 1 and 9 assumed: the indices of the hints before the conflict, and the assumptions that it needs.
    fn refuted<const MAY_REPEAT: bool>(offers: &[&[i32]]) -> Option<(Vec<usize>, Vec<i32>)> {
        let lits = |numbers: &[i32]| Vec::from_iter(numbers.iter().copied().filter_map(Lit::new));
        let mut trail = Trail::<usize, MAY_REPEAT>::default();
        lits(&[1, 9]).into_iter().for_each(|lit| trail.assume(lit));
        offers.iter().enumerate().find(|(index, clause)| trail.offer(*index, &lits(clause)))?;
        let mut hints = Vec::new();
        let mut needed = Vec::new();
        trail.unwind(0, |hint| hints.push(hint), |lit, is_needed| needed.extend(is_needed.then(|| lit.number())));
        assert!(lits(&[1, 2, 3, 9]).iter().all(|lit| !trail.is_true(*lit)));
        Some((hints, needed))
    }

    #[test]
    fn only_what_the_conflict_rests_on_is_kept() {
        assert_eq!(refuted::<false>(&[&[-9, 2], &[-1, 3], &[4, 5], &[-3]]), Some((vec![1], vec![1])));
    }

    #[test]
    fn a_repeated_literal_propagates_only_on_request() {
        let offers: [&[i32]; 2] = [&[2, -1, 2], &[-2]];
        assert_eq!(refuted::<true>(&offers), Some((vec![0], vec![1])));
        assert_eq!(refuted::<false>(&offers), None);
    }
}
