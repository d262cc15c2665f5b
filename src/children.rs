//! Other people's programs that run as children, and must not outlive a run that a signal ends.

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

static RUNNING: Mutex<Vec<Child>> = Mutex::new(Vec::new());

fn running() -> MutexGuard<'static, Vec<Child>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Kills them all. No other can start while the result is held.
pub fn kill_all() -> impl Sized {
    let mut children = running();
    // One that cannot be killed has ended already.
    children.iter_mut().for_each(|child| drop(child.kill()));
    children
}

/// A child that is killed when this is dropped.
pub struct Supervised {
    id: u32,
    start: Instant,
}

impl Supervised {
    pub fn start(command: &mut Command) -> io::Result<Supervised> {
        let start = Instant::now();
        // With the list locked, a signal cannot miss the new child.
        let mut children = running();
        let child = command.spawn()?;
        let id = child.id();
        children.push(child);
        Ok(Supervised { id, start })
    }

    /// The time since its start.
    pub fn age(&self) -> Duration {
        self.start.elapsed()
    }

    /// Its exit status, or `None` if it still runs at `most_age`. Its end is noticed at most `precision` late.
    pub fn wait(&self, most_age: Option<Duration>, precision: Duration) -> io::Result<Option<ExitStatus>> {
        loop {
            let status = self.status()?;
            if status.is_some() || most_age.is_some_and(|most| self.age() >= most) {
                return Ok(status);
            }
            // The pauses grow with its age, so that the wait adds little to a short run.
            std::thread::sleep((self.age() / 50).min(precision));
        }
    }

    fn status(&self) -> io::Result<Option<ExitStatus>> {
        running().iter_mut().find(|child| child.id() == self.id).map_or(Ok(None), Child::try_wait)
    }
}

impl Drop for Supervised {
    fn drop(&mut self) {
        for mut child in running().extract_if(.., |child| child.id() == self.id) {
            drop(child.kill().and_then(|()| child.wait()));
        }
    }
}
