//! A table by variable or literal, whose memory follows the entries in use even if their numbers are sparse.

use rustc_hash::FxHashMap;

/// Entries below this are in one array, and the others in pages.
const NEAR: usize = 1 << 23;
const PAGE: usize = 1 << 10;

/// Every entry is `T::default()` until it is set.
#[derive(Default)]
pub struct Table<T> {
    near: Vec<T>,
    far: FxHashMap<usize, Box<[T; PAGE]>>,
}

impl<T: Copy + Default> Table<T> {
    /// The entry at an index.
    #[inline]
    pub fn get(&self, index: usize) -> T {
        match self.near.get(index) {
            Some(entry) => *entry,
            None if index < NEAR => T::default(),
            None => self.far.get(&(index / PAGE)).map_or_else(T::default, |page| page[index % PAGE]),
        }
    }

    /// Replaces the entry at an index.
    #[inline]
    pub fn set(&mut self, index: usize, value: T) {
        match self.near.get_mut(index) {
            Some(entry) => *entry = value,
            None => *self.make_room(index) = value,
        }
    }

    #[cold]
    fn make_room(&mut self, index: usize) -> &mut T {
        if index >= NEAR {
            return &mut self.far.entry(index / PAGE).or_insert_with(|| Box::new([T::default(); PAGE]))[index % PAGE];
        }
        self.near.resize((2 * index + 2).min(NEAR), T::default());
        &mut self.near[index]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sparse_entries_take_a_page_each() {
        let mut table = Table::<usize>::default();
        let indices = [5, NEAR, NEAR + PAGE - 1, u32::MAX as usize];
        indices.iter().for_each(|index| table.set(*index, *index));
        assert_eq!(indices.map(|index| table.get(index)), indices);
        assert_eq!([4, 1000, NEAR - 1, NEAR + 1, 2 * NEAR].map(|index| table.get(index)), [0; 5]);
        assert_eq!((table.near.len(), table.far.len()), (12, 2));
    }
}
