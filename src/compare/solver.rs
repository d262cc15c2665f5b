//! Has a SAT solver refute a CNF, for the size of its own proof.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::{Formalism, Size, Tally};
use crate::children::Supervised;
use crate::pipeline::{Scratch, failure_of};
use crate::{Input, Result};

/// The SAT competition's exit status for an unsatisfiable formula.
const EXIT_UNSATISFIABLE: i32 = 20;
/// How closely the solver's time is measured.
const PRECISION: Duration = Duration::from_millis(2);

/// A solver that is run as `PROGRAM --no-binary CNF DRAT`, as CaDiCaL and Kissat are.
#[derive(Clone, Debug)]
pub struct Solver {
    program: PathBuf,
    time_limit: Duration,
}

impl Solver {
    /// The solver is killed at the time limit.
    pub fn new(program: impl Into<PathBuf>, time_limit: Duration) -> Solver {
        Solver { program: program.into(), time_limit }
    }

    pub(super) fn refute(&self, cnf: &[u8]) -> Result<Size> {
        let scratch = Scratch::folder()?;
        let formula = scratch.path().join("formula.cnf");
        let proof = scratch.path().join("proof.drat");
        fs::write(&formula, cnf).map_err(failure_of(&formula))?;
        let mut command = Command::new(&self.program);
        command.arg("--no-binary").args([&formula, &proof]);
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        let child = Supervised::start(&mut command).map_err(failure_of(&self.program))?;
        let Some(status) = child.wait(Some(self.time_limit), PRECISION)? else {
            return Ok(Size::unknown(Formalism::Drat, format!("no proof within {:?}", self.time_limit)));
        };
        let seconds = child.age().as_secs_f64();
        if status.code() != Some(EXIT_UNSATISFIABLE) {
            return Ok(Size::unknown(Formalism::Drat, format!("the solver found no refutation ({status})")));
        }
        Ok(Tally::of(&Input::open(&proof)?)?.size(Formalism::Drat, Some(seconds)))
    }
}
