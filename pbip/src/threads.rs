//! Divides work among threads. The results do not depend on how many there are.

use std::num::NonZeroUsize;
use std::sync::{Mutex, PoisonError};
use std::thread;

const STACK_BYTES: usize = 8 << 20;

/// How many threads some work may use, the caller's included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Threads(pub NonZeroUsize);

impl Default for Threads {
    fn default() -> Threads {
        Threads::ONE
    }
}

impl Threads {
    pub const ONE: Threads = Threads(NonZeroUsize::MIN);

    /// Frees something of many small parts, on another thread if there is one, since nothing has to wait for that.
    pub fn discard(self, value: impl Send + 'static) {
        if self > Threads::ONE {
            drop(thread::Builder::new().spawn(move || drop(value)));
        }
    }

    /// The results of `work` on the numbers below `count`, in order.
    pub fn map<T: Send>(self, count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        self.map_with(0..count, || (), |(), index| work(index))
    }

    /// The results of `work` on these items, in order. Each thread makes scratch space of its own.
    pub fn map_with<I, S, T: Send>(
        self,
        items: impl ExactSizeIterator<Item = I> + Send,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, I) -> T + Sync,
    ) -> Vec<T> {
        let count = items.len();
        let items = Mutex::new(items.enumerate());
        let share = || {
            let mut scratch = scratch();
            let taken = std::iter::from_fn(|| items.lock().unwrap_or_else(PoisonError::into_inner).next());
            Vec::from_iter(taken.map(|(index, item)| (index, work(&mut scratch, item))))
        };
        let mut results = thread::scope(|threads| {
            // If the system has no more threads to give, fewer do the same work.
            let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(threads, share).ok();
            let helpers: Vec<_> = (1..self.0.get().min(count)).filter_map(spawn).collect();
            let mut results = share();
            for helper in helpers {
                results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        results.sort_unstable_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
