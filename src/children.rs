//! Other people's programs that run as children, and must not outlive a run that a signal ends.

use std::io;
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

#[cfg(unix)]
use rustix::process::{Pid, Signal, kill_process_group};

static RUNNING: Mutex<Vec<Child>> = Mutex::new(Vec::new());

fn running() -> MutexGuard<'static, Vec<Child>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Kills them all. No other can start while the result is held.
pub fn kill_all() -> impl Sized {
    let mut children = running();
    children.iter_mut().for_each(kill);
    children
}

/// With its process group, if it leads one. What cannot be killed has ended already.
fn kill(child: &mut Child) {
    #[cfg(unix)]
    let _ = kill_process_group(Pid::from_child(child), Signal::KILL);
    let _ = child.kill();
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

    /// For a program that may be a script, whose own children have to end with it. It leads a process group.
    pub fn start_group(command: &mut Command) -> io::Result<Supervised> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        Supervised::start(command)
    }

    /// Asks its group to end, where the system has a way to.
    pub fn interrupt(&self) {
        #[cfg(unix)]
        if let Some(child) = running().iter().find(|child| child.id() == self.id) {
            let _ = kill_process_group(Pid::from_child(child), Signal::TERM);
        }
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
            kill(&mut child);
            drop(child.wait());
        }
    }
}
