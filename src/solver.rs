//! Runs another program's solver, within its time.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::Duration;

use crate::children::Supervised;
use crate::pipeline::failure_of;
use crate::{Error, Result};

/// Bytes of a solver's LRAT that may be read into memory. A literal or hint has at least one.
pub const MOST_LRAT: u64 = i32::MAX as u64;
/// How closely a solver's time is measured.
const PRECISION: Duration = Duration::from_millis(2);

/// Another program, with the time that it may take.
///
/// [`compare`](crate::compare) runs it as `PROGRAM --no-binary CNF DRAT`, as CaDiCaL and Kissat are run, and then with `--lrat`. [`certify`](crate::certify)
/// tells from its name whether it is RoundingSat, Exact or CaDiCaL.
#[derive(Clone, Debug)]
pub struct Solver {
    pub(crate) program: PathBuf,
    pub(crate) time_limit: Duration,
}

/// How a run has ended.
pub struct Ending {
    /// `None` if it was stopped at its time limit.
    pub status: Option<ExitStatus>,
    pub time: Duration,
}

impl Solver {
    /// The solver is killed at the time limit.
    pub fn new(program: impl Into<PathBuf>, time_limit: Duration) -> Solver {
        Solver { program: program.into(), time_limit }
    }

    /// All that it prints goes into the file `printed`. At the time limit it is asked to end, and has the `grace` to do so.
    pub(crate) fn run(&self, arguments: &[&OsStr], printed: &Path, grace: Duration) -> Result<Ending> {
        let out = File::create(printed).map_err(failure_of(printed))?;
        let mut command = Command::new(&self.program);
        command.args(arguments).stdin(Stdio::null()).stderr(out.try_clone()?).stdout(out);
        let child = Supervised::start_group(&mut command).map_err(|error| self.unstartable(error))?;
        let status = child.wait(Some(self.time_limit), PRECISION)?;
        let time = child.age();
        if status.is_none() {
            child.interrupt();
            child.wait(Some(time + grace), PRECISION)?;
        }
        Ok(Ending { status, time })
    }

    fn unstartable(&self, error: io::Error) -> Error {
        Error::from(io::Error::new(error.kind(), format!("the solver cannot be started: {error}")))
            .in_file(self.program.display())
    }
}
