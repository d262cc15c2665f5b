//! A vector that moves its items to a temporary file when they take too much memory.
//!
//! It is only a cache: what is read back is what was put in, so no result depends on whether or when it spills. A
//! short proof never does, and then it is a plain vector. Otherwise there are three kinds of item:
//!
//! | item | where it is |
//! |---|---|
//! | *fresh*: pushed since the last spill | in a plain vector, at the end |
//! | *held*: changed since, or unfit for a file | in a slot |
//! | *stored* | in the file, and also in a slot once it has been read |
//!
//! Reading fills a slot through a shared reference, so slots are emptied only through a unique one. Every method that
//! takes `&mut self` does that if it is time. A loop that only reads must do it too, or it ends with all in memory:
//! by [`Spill::relax`], on a clone if need be, or by [`Spill::iter`], which fills no slot.

mod file;
mod fork;

use std::borrow::Cow;
use std::ops::{Index, IndexMut};
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, OnceLock};

use serde::Serialize;
use serde::de::DeserializeOwned;

use file::{Extent, Shelf};
pub use fork::Changes;

/// The bytes of items at which a vector first spills. The variable is for tests, which set it to 0.
static FIRST_BUDGET: LazyLock<usize> = LazyLock::new(|| {
    std::env::var("PB2LRAT_SPILL_BYTES").ok().and_then(|bytes| bytes.parse().ok()).unwrap_or(96 << 20)
});
/// After that it keeps this share of them, and some bytes for each item, since a longer proof has more that is alive.
const LATER_SHARE: usize = 12;
const BYTES_PER_ITEM: usize = 8;
const SLOTS_PER_PAGE: usize = 16;

/// Runs work that may read a spilled item, and gives a failure of that read as its error.
///
/// An item is read by indexing, which has no way to fail. So such a failure unwinds to the nearest guard, without the message
/// of a panic. Each command has one, and so has each thread that is not joined by hand.
pub fn guard<T>(work: impl FnOnce() -> formats::Result<T>) -> formats::Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|payload| Err(*payload.downcast().unwrap_or_else(|other| panic::resume_unwind(other))))
}

/// What can be spilled. One that fails to serialise is held in memory.
pub trait Item: Clone + Serialize + DeserializeOwned {
    /// About how much memory it owns, beside its own size.
    fn heap_bytes(&self) -> usize;

    /// The item that needs no room at all, if there is one.
    fn blank() -> Option<Self> {
        None
    }

    fn is_blank(&self) -> bool {
        false
    }
}

impl<T: Item> Item for Option<T> {
    fn heap_bytes(&self) -> usize {
        self.as_ref().map_or(0, T::heap_bytes)
    }

    fn blank() -> Option<Self> {
        Some(None)
    }

    fn is_blank(&self) -> bool {
        self.is_none()
    }
}

type Page<T> = OnceLock<Box<[OnceLock<Box<T>>; SLOTS_PER_PAGE]>>;

pub struct Spill<T> {
    fresh: Vec<T>,
    /// For each item before those. Clones share it.
    extents: Arc<Vec<Extent>>,
    /// How many that is.
    older: usize,
    pages: Vec<Page<T>>,
    held: Vec<usize>,
    shelf: Shelf,
    /// Bytes of the items in memory, but for the one that was last `lent` to be changed.
    bytes: AtomicUsize,
    lent: Option<usize>,
    budget: usize,
    /// What every budget has on top.
    allowance: usize,
    /// If it is a [fork], this has the older items that are in no slot.
    parent: Option<Arc<Spill<T>>>,
    /// A fork's own versions of the items from some index on. They would take longer to put into slots.
    near: (usize, Vec<Option<T>>),
}

impl<T> Default for Spill<T> {
    fn default() -> Spill<T> {
        let (fresh, extents, older, pages, held, shelf, bytes, lent, allowance, parent, near) = Default::default();
        Spill { fresh, extents, older, pages, held, shelf, bytes, lent, budget: *FIRST_BUDGET, allowance, parent, near }
    }
}

fn weigh<T: Item>(item: &T) -> usize {
    size_of::<T>() + item.heap_bytes()
}

impl<T: Item> Spill<T> {
    /// Lets it keep so many more bytes, for a caller that knows its working set to be large. Tests still have it spill.
    pub fn allow(&mut self, bytes: usize) {
        let bytes = if *FIRST_BUDGET == 0 { 0 } else { bytes };
        self.allowance += bytes;
        self.budget += bytes;
    }

    pub fn allowance(&self) -> usize {
        self.allowance
    }

    pub fn reserve(&mut self, more: usize) {
        self.fresh.reserve(more.min(self.budget / size_of::<T>()));
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.older + self.fresh.len()
    }

    pub fn has_spilled(&self) -> bool {
        self.older > 0
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        self.relax();
        *self.bytes.get_mut() += weigh(&item);
        self.fresh.push(item);
    }

    /// The same for so many blank items.
    pub fn push_blanks(&mut self, count: usize) {
        let Some(blank) = T::blank() else { return };
        for pushed in (0..count).step_by(file::ITEMS_PER_WRITE) {
            let more = file::ITEMS_PER_WRITE.min(count - pushed);
            self.relax();
            *self.bytes.get_mut() += more * weigh(&blank);
            self.fresh.resize(self.fresh.len() + more, blank.clone());
        }
    }

    pub fn truncate(&mut self, len: usize) {
        self.relax();
        self.fresh.truncate(len.saturating_sub(self.older));
        if len < self.older {
            self.older = len;
            Arc::make_mut(&mut self.extents).truncate(len);
            self.held.retain(|&index| index < len);
            self.spill();
        }
    }

    /// Spills, if the items in memory have passed the budget.
    #[inline]
    pub fn relax(&mut self) {
        if let Some(index) = self.lent.take() {
            *self.bytes.get_mut() += weigh(&self[index]);
        }
        if *self.bytes.get_mut() > self.budget {
            self.spill();
        }
    }

    /// Makes clones and views cheap, if it has spilled at all.
    pub fn settle(&mut self) {
        if self.has_spilled() {
            self.lent = None;
            self.spill();
        }
    }

    #[cold]
    fn spill(&mut self) {
        let mut held = std::mem::take(&mut self.held);
        let first_fresh = self.older;
        held.sort_unstable();
        let held = Vec::from_iter(held.into_iter().filter_map(|index| Some((index, *self.slot_mut(index).take()?))));
        let mut items = held.into_iter().chain((first_fresh..).zip(std::mem::take(&mut self.fresh))).peekable();
        let mut kept = Vec::new();
        let mut batch = Vec::new();
        while items.peek().is_some() {
            // An item is let go only once its bytes are in the file, so a full disk costs memory and nothing else.
            batch.extend(items.by_ref().take(file::ITEMS_PER_WRITE));
            let written = self.shelf.write(batch.iter().map(|entry| &entry.1));
            let extents = Arc::make_mut(&mut self.extents);
            for ((index, item), extent) in batch.drain(..).zip(written) {
                if index < extents.len() {
                    extents[index] = extent
                } else {
                    extents.push(extent)
                }
                kept.extend((extent == Extent::HELD).then_some((index, item)));
            }
        }
        self.older = self.extents.len();
        self.refill(kept);
    }

    /// Empties all slots, and puts these held items in.
    fn refill(&mut self, held: Vec<(usize, T)>) {
        self.pages.clear();
        self.pages.resize_with(self.older.div_ceil(SLOTS_PER_PAGE), OnceLock::new);
        let bytes = held.iter().map(|entry| weigh(&entry.1)).sum();
        self.bytes = AtomicUsize::new(bytes);
        self.held = held.iter().map(|entry| entry.0).collect();
        held.into_iter().for_each(|(index, item)| *self.slot_mut(index) = Box::new(item).into());
        self.budget = self.allowance + 2 * bytes + *FIRST_BUDGET / LATER_SHARE + BYTES_PER_ITEM * self.older;
    }

    fn slot(&self, index: usize) -> &OnceLock<Box<T>> {
        &self.pages[index / SLOTS_PER_PAGE].get_or_init(Box::default)[index % SLOTS_PER_PAGE]
    }

    fn slot_mut(&mut self, index: usize) -> &mut OnceLock<Box<T>> {
        self.slot(index);
        &mut self.pages[index / SLOTS_PER_PAGE].get_mut().expect("it has just been made")[index % SLOTS_PER_PAGE]
    }

    /// The item, if it is in memory.
    #[inline]
    fn peek(&self, index: usize) -> Option<&T> {
        let Some(parent) = &self.parent else { return self.peek_own(index) };
        let near = self.near.1.get(index.wrapping_sub(self.near.0)).and_then(Option::as_ref);
        near.or_else(|| self.peek_own(index)).or_else(|| parent.peek_own(index))
    }

    #[inline]
    fn peek_own(&self, index: usize) -> Option<&T> {
        match index.checked_sub(self.older) {
            Some(at) => Some(&self.fresh[at]),
            None => self.pages[index / SLOTS_PER_PAGE].get()?[index % SLOTS_PER_PAGE].get().map(|item| &**item),
        }
    }

    #[inline(never)]
    fn load(&self, index: usize) -> &T {
        if let Some(item) = self.peek(index) {
            return item;
        }
        self.slot(index).get_or_init(|| {
            let item = self.shelf.read(self.extents[index]);
            self.bytes.fetch_add(weigh(&item) + size_of::<Page<T>>(), Relaxed);
            Box::new(item)
        })
    }

    /// The item, which is not kept in memory for this.
    #[inline]
    pub fn get(&self, index: usize) -> Cow<'_, T> {
        self.peek(index).map_or_else(|| Cow::Owned(self.shelf.read(self.extents[index])), Cow::Borrowed)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Cow<'_, T>> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// In order, the items that are unfit for a file, and perhaps others. This reads nothing.
    pub fn unstored(&self) -> impl DoubleEndedIterator<Item = (usize, &T)> {
        let mut held = self.held.clone();
        held.sort_unstable();
        held.into_iter().chain(self.older..self.len()).map(|index| (index, &self[index]))
    }

    /// As indexing, for a change that keeps the item's size.
    #[inline]
    pub fn touch(&mut self, index: usize) -> &mut T {
        if index < self.older { &mut self[index] } else { &mut self.fresh[index - self.older] }
    }

    /// The items, if they are all in a plain vector. Their sizes must not change.
    pub fn as_plain(&mut self) -> Option<&mut [T]> {
        (!self.has_spilled()).then_some(&mut self.fresh[..])
    }

    /// Takes out these items, of which none may be named twice.
    pub fn into_picked(mut self, indices: impl Iterator<Item = usize>) -> impl Iterator<Item = T> {
        let mut fresh = Vec::from_iter(std::mem::take(&mut self.fresh).into_iter().map(Some));
        indices.filter_map(move |index| match index.checked_sub(self.older) {
            Some(at) => fresh[at].take(),
            None => Some(self.get(index).into_owned()),
        })
    }
}

impl<T: Item> Index<usize> for Spill<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        // An older index wraps around to one that is out of bounds.
        self.fresh.get(index.wrapping_sub(self.older)).unwrap_or_else(|| self.load(index))
    }
}

impl<T: Item> IndexMut<usize> for Spill<T> {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut T {
        if self.parent.is_some() {
            return self.adopt(index);
        }
        self.relax();
        let bytes = weigh(&self[index]);
        *self.bytes.get_mut() = self.bytes.get_mut().saturating_sub(bytes);
        self.lent = Some(index);
        if let Some(at) = index.checked_sub(self.older) {
            return &mut self.fresh[at];
        }
        if self.extents[index] != Extent::HELD {
            Arc::make_mut(&mut self.extents)[index] = Extent::HELD;
            self.held.push(index);
        }
        self.slot_mut(index).get_mut().expect("it has just been weighed")
    }
}

impl<T: Item> Clone for Spill<T> {
    fn clone(&self) -> Spill<T> {
        let extents = self.extents.clone();
        let shelf = self.shelf.clone();
        let mut clone = Spill { fresh: self.fresh.clone(), extents, older: self.older, shelf, ..Spill::default() };
        if self.has_spilled() {
            clone.refill(self.held.iter().map(|&index| (index, self[index].clone())).collect());
        }
        *clone.bytes.get_mut() += clone.fresh.iter().map(weigh).sum::<usize>();
        clone
    }
}

impl<T: Item> FromIterator<T> for Spill<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Spill<T> {
        let items = items.into_iter();
        let mut all = Spill::default();
        all.reserve(items.size_hint().1.unwrap_or(0));
        items.for_each(|item| all.push(item));
        all.settle();
        all
    }
}

impl<T> std::fmt::Debug for Spill<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Spill").field("older", &self.older).field("fresh", &self.fresh.len()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests;
