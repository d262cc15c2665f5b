//! Constraint labels, interned to dense numbers.
//!
//! Solvers write millions of labels, so all their text is in one buffer.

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

#[derive(Clone, Debug, Default)]
pub struct Labels {
    text: Vec<u8>,
    /// Where each label ends in `text`. The next one starts there.
    ends: Vec<usize>,
    table: HashTable<Label>,
}

impl Labels {
    #[inline]
    pub(super) fn intern(&mut self, name: &[u8]) -> Label {
        let Labels { text, ends, table } = self;
        let hash = xxh3_64(name);
        if let Some(&label) = table.find(hash, |&label| slice(text, ends, label) == name) {
            return label;
        }
        let label = Label(ends.len() as u32);
        text.extend_from_slice(name);
        ends.push(text.len());
        table.insert_unique(hash, label, |&label| xxh3_64(slice(text, ends, label)));
        label
    }

    pub(super) fn reserve(&mut self, more: usize) {
        let Labels { text, ends, table } = self;
        text.reserve(more * (text.len() / ends.len().max(1) + 2).min(32));
        ends.reserve(more);
        table.reserve(more, |&label| xxh3_64(slice(text, ends, label)));
    }

    /// With its `@`.
    pub fn name(&self, label: Label) -> String {
        String::from_utf8_lossy(slice(&self.text, &self.ends, label)).into_owned()
    }
}

#[inline]
fn slice<'a>(text: &'a [u8], ends: &[usize], label: Label) -> &'a [u8] {
    let start = label.index().checked_sub(1).map_or(0, |before| ends[before]);
    &text[start..ends[label.index()]]
}
