//! Has a SAT solver refute a CNF, for the size of its own proof.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use clausal::Lemmas;
use lrat::{Checker, Cnf, Format, Linker, Mode};

use super::{Formalism, Size, Tally};
use crate::pipeline::{Scratch, failure_of};
use crate::solver::MOST_LRAT;
use crate::{Error, Input, Result, Solver};

/// The SAT competition's exit status for an unsatisfiable formula.
const EXIT_UNSATISFIABLE: i32 = 20;

/// The solver's DRAT, and then its LRAT as trimming leaves it. Each takes a run of its own.
pub fn refute(solver: &Solver, cnf: &[u8]) -> Result<[Size; 2]> {
    let scratch = Scratch::folder()?;
    let formula = scratch.path().join("formula.cnf");
    fs::write(&formula, cnf).map_err(failure_of(&formula))?;
    let drat = scratch.path().join("proof.drat");
    let seconds = match run(solver, "--no-binary", &formula, &drat)? {
        Ok(seconds) => seconds,
        Err(cause) => return Ok([Formalism::Drat, Formalism::SolverLrat].map(|row| Size::unknown(row, &cause))),
    };
    let drat = Tally::of(&Input::open(&drat)?)?.size(Formalism::Drat, Some(seconds));
    let lrat = scratch.path().join("proof.lrat");
    let trimmed = run(solver, "--lrat", &formula, &lrat)?.and_then(|seconds| {
        let start = Instant::now();
        let counts = trimmed(cnf, &lrat).map_err(|error| error.message().to_owned())?;
        let seconds = seconds + start.elapsed().as_secs_f64();
        Ok(Size::new(Formalism::SolverLrat, counts.clauses, counts.bytes(), Some(seconds)))
    });
    let unknown = |cause| Size::unknown(Formalism::SolverLrat, format_args!("with --lrat, {cause}"));
    Ok([drat, trimmed.unwrap_or_else(unknown)])
}

/// The seconds that it has taken, or why there is no proof.
fn run(solver: &Solver, flag: &str, formula: &Path, proof: &Path) -> Result<Result<f64, String>> {
    let arguments = [OsStr::new(flag), formula.as_os_str(), proof.as_os_str()];
    let ending = solver.run(&arguments, &proof.with_extension("printed"), Duration::ZERO)?;
    Ok(match ending.status {
        None => Err(format!("no proof within {:?}", solver.time_limit)),
        Some(status) if status.code() == Some(EXIT_UNSATISFIABLE) => Ok(ending.time.as_secs_f64()),
        Some(status) => Err(format!("the solver found no refutation ({status})")),
    })
}

/// What the needed clauses take as text, with dense ids, and each deleted after its last use as ours are.
fn trimmed(cnf: &[u8], lrat: &Path) -> Result<lrat::Counts> {
    let proof = Input::open(lrat)?;
    if proof.size() > MOST_LRAT {
        return Err(Error::limit("the proof is too large to be trimmed in memory"));
    }
    let invalid = |error| Error::invalid(format!("the solver's proof is refused: {error}"));
    Checker::from_dimacs(cnf, Mode::Lenient)
        .map_err(invalid)?
        .check(proof.stored()?, Mode::Lenient)
        .map_err(invalid)?;
    let Cnf { variables, clauses } = Cnf::read(cnf, Mode::Lenient).map_err(invalid)?;
    let mut lemmas = Lemmas::new(variables, clauses.iter().map(Vec::as_slice));
    lemmas.read(proof.stored()?).map_err(invalid)?;
    let mut linker = Linker::new(lemmas.inputs(), 0);
    let mut counts = lrat::Counts::default();
    for tape in lemmas.trimmed().tapes() {
        counts += linker.place(tape).and_then(|placed| placed.format(Format::Text)).map_err(invalid)?.1;
    }
    Ok(counts)
}
