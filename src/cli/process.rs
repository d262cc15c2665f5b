//! What the process owes to those around it when it stops early.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use anyhow::Result;
use pb2lrat::Class;

use super::failure::Failure;

/// The library commits no file after a deadline. This is the time for a commit that began just before it.
const GRACE: Duration = Duration::from_millis(500);

/// Ends the run as a refusal if the result has not been dropped by the deadline, whatever it is doing then. `lrat` may
/// be a pipe whose reader waits.
pub fn watch(
    deadline: Instant,
    lrat: Option<PathBuf>,
    report: impl FnOnce(Failure) + Send + 'static,
) -> std::io::Result<Sender<()>> {
    let (working, done) = channel();
    std::thread::Builder::new().spawn(move || {
        if done.recv_timeout(deadline.saturating_duration_since(Instant::now()) + GRACE)
            == Err(RecvTimeoutError::Timeout)
        {
            let message = "the run needs more time than --timeout allows".to_owned();
            report(Failure { class: Class::Limit, file: None, line: None, message });
            lrat.iter().for_each(|path| release_reader(path));
            pb2lrat::abandon(Class::Limit.exit_code().into())
        }
    })?;
    Ok(working)
}

/// What a shell reports for a program that Ctrl-C has ended.
const EXIT_INTERRUPTED: i32 = 130;

/// Has the signals that end a run remove its temporary files. A hang-up that `nohup` has turned off stays off.
#[cfg(unix)]
pub fn clean_up_on_signals() -> Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
    // With this signal caught, a write past `ulimit -f` fails like any other.
    signal_hook::flag::register(SIGXFSZ, Default::default())?;
    // Only Linux tells which signals are ignored without `unsafe`. Elsewhere a hang-up is left as it is.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let hang_up = ignored.is_some_and(|mask| mask >> (SIGHUP - 1) & 1 == 0).then_some(SIGHUP);
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGQUIT, SIGTERM].into_iter().chain(hang_up))?;
    std::thread::Builder::new().spawn(move || {
        signals.forever().next();
        pb2lrat::abandon(EXIT_INTERRUPTED)
    })?;
    Ok(())
}

#[cfg(not(unix))]
pub fn clean_up_on_signals() -> Result<()> {
    Ok(ctrlc::set_handler(|| pb2lrat::abandon(EXIT_INTERRUPTED))?)
}

/// Ends the wait of a named pipe's reader, even of one that is started only a moment after a quick failure.
#[cfg(unix)]
pub fn release_reader(path: &Path) {
    use std::os::unix::fs::FileTypeExt;
    if path.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo()) && !path.starts_with("/dev") {
        // Opening for both reading and writing does not block.
        let _held = std::fs::File::options().read(true).write(true).open(path);
        std::thread::sleep(std::time::Duration::from_millis(500));
    }
}

#[cfg(not(unix))]
pub fn release_reader(_: &Path) {}
