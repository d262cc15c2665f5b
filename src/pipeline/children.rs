//! Other people's programs that run as children, and must not outlive a run that a signal ends.

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};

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
pub struct Supervised(u32);

impl Supervised {
    pub fn start(command: &mut Command) -> io::Result<Supervised> {
        let (mut children, child) = (running(), command.spawn()?);
        let id = child.id();
        children.push(child);
        Ok(Supervised(id))
    }

    /// Its exit status, if it has ended.
    pub fn status(&self) -> io::Result<Option<ExitStatus>> {
        running().iter_mut().find(|child| child.id() == self.0).map_or(Ok(None), Child::try_wait)
    }
}

impl Drop for Supervised {
    fn drop(&mut self) {
        for mut child in running().extract_if(.., |child| child.id() == self.0) {
            drop(child.kill().and_then(|()| child.wait()));
        }
    }
}
