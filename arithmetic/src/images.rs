//! The map from gates to what a [context](crate::context) knows of them.
//!
//! A context may have a handful of gates or a million, out of many millions. Those that it has lie in runs, since a circuit
//! is built in one go. So the map hashes short *pages* of consecutive gates, which keeps its table within the cache.

use rustc_hash::FxHashMap;

use crate::net::Wire;

const PAGE: usize = 16;

#[derive(Clone, Copy)]
pub struct Entry {
    /// Of the gate's positive wire.
    pub image: Wire,
    /// Among the context's facts.
    pub place: u32,
}

const VACANT: Entry = Entry { image: Wire::TRUE, place: u32::MAX };

#[derive(Default)]
pub struct Images {
    /// By a gate's number over [`PAGE`], a place in `pages`.
    index: FxHashMap<u32, u32>,
    pages: Vec<[Entry; PAGE]>,
}

impl Images {
    #[inline]
    pub fn get(&self, wire: Wire) -> Option<Entry> {
        let page = *self.index.get(&((wire.gate() / PAGE) as u32))?;
        Some(self.pages[page as usize][wire.gate() % PAGE]).filter(|entry| entry.place != VACANT.place)
    }

    /// Says whether the gate was new. If not, its entry stays.
    #[inline]
    pub fn insert(&mut self, wire: Wire, entry: Entry) -> bool {
        let slot = self.slot(wire);
        let is_new = slot.place == VACANT.place;
        if is_new {
            *slot = entry;
        }
        is_new
    }

    pub fn remove(&mut self, wire: Wire) {
        *self.slot(wire) = VACANT;
    }

    #[inline]
    fn slot(&mut self, wire: Wire) -> &mut Entry {
        let page = *self.index.entry((wire.gate() / PAGE) as u32).or_insert_with(|| {
            self.pages.push([VACANT; PAGE]);
            self.pages.len() as u32 - 1
        });
        &mut self.pages[page as usize][wire.gate() % PAGE]
    }
}
