//! Constraint labels, interned to dense numbers.
//!
//! Solvers write millions of labels and cite them at random, so a short name is its own key: one word to fetch
//! and compare.

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

/// A label, numbered from 0 in order of first appearance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(u32);

impl Label {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Either the bytes of a short name, from its `@` on, or a zero byte and where a long name lies in `Labels::text`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Key(u128);

impl Key {
    #[inline]
    fn short(name: &[u8]) -> Option<Key> {
        let word = |bytes: &[u8; 8]| u128::from(u64::from_le_bytes(*bytes));
        match name.first_chunk().zip(name.last_chunk()) {
            None => Some(Key(name.iter().rev().fold(0, |key, byte| key << 8 | u64::from(*byte)).into())),
            Some((head, tail)) if name.len() <= 16 => Some(Key(word(head) | word(tail) << (8 * (name.len() - 8)))),
            Some(_) => None,
        }
    }

    #[inline]
    fn long_name(self, text: &[u8]) -> Option<&[u8]> {
        (self.0 as u8 == 0).then(|| &text[(self.0 >> 64) as usize..][..self.0 as usize >> 8])
    }

    #[inline]
    fn hash(self, text: &[u8]) -> u64 {
        self.long_name(text).map_or_else(|| xxh3_64(&self.0.to_le_bytes()), xxh3_64)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Labels {
    keys: Vec<Key>,
    text: Vec<u8>,
    /// The latest label of each name, among the first `indexed`.
    table: HashTable<Label>,
    indexed: usize,
}

impl Labels {
    /// A new label, which takes over its name if that is in use. Names have their `@`.
    #[inline]
    pub(super) fn push(&mut self, name: &[u8]) -> Label {
        self.keys.push(Key::short(name).unwrap_or_else(|| {
            self.text.extend_from_slice(name);
            Key(((self.text.len() - name.len()) as u128) << 64 | (name.len() as u128) << 8)
        }));
        Label(self.keys.len() as u32 - 1)
    }

    /// The label of this name, which is added if there is none.
    #[inline]
    pub(super) fn intern(&mut self, name: &[u8]) -> Label {
        if self.indexed < self.keys.len() {
            self.index();
        }
        let Labels { keys, text, table, .. } = self;
        let found = match Key::short(name) {
            Some(key) => table.find(key.hash(text), |label| keys[label.index()] == key),
            None => table.find(xxh3_64(name), |label| keys[label.index()].long_name(text) == Some(name)),
        };
        found.copied().unwrap_or_else(|| self.push(name))
    }

    fn index(&mut self) {
        let Labels { keys, text, table, indexed } = self;
        let hash = |label: &Label| keys[label.index()].hash(text);
        table.reserve(keys.len() - *indexed, hash);
        for label in (std::mem::replace(indexed, keys.len())..keys.len()).map(|index| Label(index as u32)) {
            let key = keys[label.index()];
            let is_same = |other: &Label| match key.long_name(text) {
                None => keys[other.index()] == key,
                name => keys[other.index()].long_name(text) == name,
            };
            table.entry(hash(&label), is_same, hash).insert(label);
        }
    }

    pub(super) fn reserve(&mut self, more: usize) {
        self.keys.reserve(more);
    }

    /// With its `@`.
    pub fn name(&self, label: Label) -> String {
        let key = self.keys[label.index()];
        let bytes = key.0.to_le_bytes();
        String::from_utf8_lossy(key.long_name(&self.text).unwrap_or(&bytes)).trim_end_matches('\0').to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_of_every_length_stay_apart_and_the_latest_label_has_its_name() {
        let names: Vec<String> =
            (0..40).flat_map(|n| ["a", "b"].map(|last| format!("@{}{last}", "a".repeat(n)))).collect();
        let mut labels = Labels::default();
        let first: Vec<Label> = names.iter().map(|name| labels.intern(name.as_bytes())).collect();
        let second: Vec<Label> = names.iter().map(|name| labels.push(name.as_bytes())).collect();
        for (index, name) in names.iter().enumerate() {
            assert_eq!((first[index].index(), &labels.name(first[index])), (index, name));
            assert_eq!(labels.intern(name.as_bytes()), second[index]);
        }
    }
}
