//! How a caller learns of a run's progress.

use std::fmt;
use std::sync::Arc;
use std::sync::mpsc::RecvTimeoutError::Timeout;
use std::sync::mpsc::channel;
use std::time::Duration;

use formats::Input;

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in a few words.
    pub phase: &'static str,
    /// The share of the phase that is done, from 0 to 1, where that is known.
    pub share: Option<f64>,
    /// Bytes of LRAT so far.
    pub lrat_bytes: u64,
    /// While other ways are tried, the bytes of the best so far, or its estimate. It is 0 at any other time, and until there is one.
    pub best_bytes: u64,
}

/// Receives [`Progress`], on any thread. The default does nothing.
#[derive(Clone, Default)]
pub struct Observer(Option<Arc<dyn Fn(Progress) + Send + Sync>>);

impl Observer {
    /// An observer that calls `callback`.
    pub fn new(callback: impl Fn(Progress) + Send + Sync + 'static) -> Observer {
        Observer(Some(Arc::new(callback)))
    }

    #[doc(hidden)]
    pub fn tell(&self, phase: &'static str, share: Option<f64>, lrat_bytes: u64) {
        self.0.iter().for_each(|callback| callback(Progress { phase, share, lrat_bytes, best_bytes: 0 }));
    }

    /// `spent` is the share of the attempts' budget.
    pub(crate) fn attempting(&self, phase: &'static str, spent: f64, best_bytes: f64) {
        let progress = Progress { phase, share: Some(spent.min(1.0)), lrat_bytes: 0, best_bytes: best_bytes as u64 };
        self.0.iter().for_each(|callback| callback(progress));
    }

    #[doc(hidden)]
    pub fn phase(&self, phase: &'static str) {
        self.tell(phase, None, 0);
    }

    /// Runs `work`, and meanwhile reports how much of the inputs has been read.
    #[doc(hidden)]
    pub fn reading<T>(&self, phase: &'static str, inputs: &[Input], work: impl FnOnce() -> T) -> T {
        if self.0.is_none() {
            return work();
        }
        let total: u64 = inputs.iter().map(|input| input.size()).sum();
        let (working, done) = channel::<()>();
        std::thread::scope(|scope| {
            let _until_work_ends = working;
            scope.spawn(move || {
                while done.recv_timeout(Duration::from_millis(100)) == Err(Timeout) {
                    let read: u64 = inputs.iter().map(|input| input.position()).sum();
                    self.tell(phase, (read < total).then(|| read as f64 / total as f64), 0);
                }
            });
            work()
        })
    }
}

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Observer").finish_non_exhaustive()
    }
}
