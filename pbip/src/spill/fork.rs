//! A *fork* of a [`Spill`] starts with the same items, and copies only those that it changes. So several threads can each
//! work on a fork of one long vector, and hand back what they have done.
//!
//! A fork never spills, and keeps what it has read from the file. It is for a bounded piece of work.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{Item, SLOTS_PER_PAGE, Spill};

/// What has been done to a fork.
pub struct Changes<T> {
    /// The parent's items that may have changed, each with its index.
    pub changed: Vec<(usize, T)>,
    pub pushed: Vec<T>,
}

impl<T: Item> Spill<T> {
    /// Most changes are expected to be `near`.
    pub fn fork(parent: &Arc<Spill<T>>, near: Range<usize>) -> Spill<T> {
        let older = parent.len();
        Spill {
            parent: Some(parent.clone()),
            near: (near.start, near.map(|_| None).collect()),
            older,
            pages: (0..older.div_ceil(SLOTS_PER_PAGE)).map(|_| OnceLock::new()).collect(),
            extents: parent.extents.clone(),
            shelf: parent.shelf.clone(),
            budget: usize::MAX,
            ..Spill::default()
        }
    }

    /// The fork's own version of an item.
    pub(super) fn adopt(&mut self, index: usize) -> &mut T {
        if let Some(at) = index.checked_sub(self.older) {
            return &mut self.fresh[at];
        }
        let at = index.wrapping_sub(self.near.0);
        if at < self.near.1.len() {
            let item = self.near.1[at].take().unwrap_or_else(|| self.get(index).into_owned());
            return self.near.1[at].insert(item);
        }
        if self.slot(index).get().is_none() {
            *self.slot_mut(index) = Box::new(self.get(index).into_owned()).into();
        }
        self.held.push(index);
        self.slot_mut(index).get_mut().expect("it has just been filled")
    }

    pub fn into_changes(mut self) -> Changes<T> {
        let (start, near) = std::mem::take(&mut self.near);
        let mut changed = Vec::from_iter((start..).zip(near).filter_map(|(index, item)| Some((index, item?))));
        for index in std::mem::take(&mut self.held) {
            changed.extend(self.slot_mut(index).take().map(|item| (index, *item)));
        }
        Changes { changed, pushed: self.fresh }
    }
}
