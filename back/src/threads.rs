//! Divides the planner's work among threads. The results do not depend on how many there are.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use super::settings::Settings;

const STACK_BYTES: usize = 8 << 20;

impl Settings<'_> {
    /// The results of `work` on the numbers below `count`, in order.
    pub(super) fn map<T: Send>(&self, count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
        self.map_with(count, |(): &mut (), index| work(index))
    }

    /// The same, with scratch space for each thread.
    pub(super) fn map_with<S: Default, T: Send>(
        &self,
        count: usize,
        work: impl Fn(&mut S, usize) -> T + Sync,
    ) -> Vec<T> {
        let next = AtomicUsize::new(0);
        let share = || {
            let mut scratch = S::default();
            let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            Vec::from_iter(taken.take_while(|index| *index < count).map(|index| (index, work(&mut scratch, index))))
        };
        let mut results = thread::scope(|threads| {
            // If the system has no more threads to give, fewer do the same work.
            let spawn = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(threads, share).ok();
            let helpers: Vec<_> = (1..self.threads.get().min(count)).filter_map(spawn).collect();
            let mut results = share();
            results.extend(
                helpers
                    .into_iter()
                    .flat_map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            );
            results
        });
        results.sort_unstable_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
