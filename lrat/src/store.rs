//! The checker's live clauses. Memory follows their number, whatever their ids are.
//!
//! A clause sits in a ring at its id modulo the ring's size, so that neighbours in the proof are
//! neighbours in memory. One that is still live when its place is needed again moves to a hash map.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A literal as an index into the checker's tables; its negation differs in the lowest bit.
pub(crate) type Code = u32;
pub(crate) type Clause = SmallVec<[Code; 4]>;

const FIRST_RING_SIZE: usize = 256;

#[derive(Clone, Debug)]
pub(crate) struct Store {
    /// A power of two of entries, and no fewer than there are live clauses. Id 0 marks a free entry.
    ring: Vec<(u64, Clause)>,
    displaced: FxHashMap<u64, Clause>,
    live: usize,
}

impl Store {
    pub(crate) fn new() -> Store {
        Store { ring: vec![Default::default(); FIRST_RING_SIZE], displaced: FxHashMap::default(), live: 0 }
    }

    pub(crate) fn len(&self) -> usize {
        self.live
    }

    #[inline]
    fn place(&self, id: u64) -> usize {
        id as usize & (self.ring.len() - 1)
    }

    /// The live clause with this id, which is not 0.
    #[inline]
    pub(crate) fn get(&self, id: u64) -> Option<&[Code]> {
        let (held, clause) = &self.ring[self.place(id)];
        if *held == id { Some(clause) } else { self.displaced.get(&id).map(Clause::as_slice) }
    }

    /// Adds a clause under an id that is not live.
    #[inline]
    pub(crate) fn insert(&mut self, id: u64, clause: Clause) {
        self.live += 1;
        if self.live > self.ring.len() {
            self.grow();
        }
        self.put(id, clause);
    }

    #[inline]
    pub(crate) fn remove(&mut self, id: u64) -> Option<Clause> {
        let place = self.place(id);
        let entry = &mut self.ring[place];
        let clause = if entry.0 == id { std::mem::take(entry).1 } else { self.displaced.remove(&id)? };
        self.live -= 1;
        Some(clause)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, &[Code])> {
        let ring = self.ring.iter().filter(|(id, _)| *id != 0).map(|(id, clause)| (*id, clause.as_slice()));
        ring.chain(self.displaced.iter().map(|(id, clause)| (*id, clause.as_slice())))
    }

    #[inline]
    fn put(&mut self, id: u64, clause: Clause) {
        let place = self.place(id);
        let (old_id, old) = std::mem::replace(&mut self.ring[place], (id, clause));
        if old_id != 0 {
            self.displaced.insert(old_id, old);
        }
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![Default::default(); 2 * self.ring.len()];
        for (id, clause) in std::mem::replace(&mut self.ring, larger) {
            if id != 0 {
                self.put(id, clause);
            }
        }
    }
}
