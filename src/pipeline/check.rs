//! The commands that write nothing.

use std::path::Path;
use std::time::Instant;

use check::{Claim, Stage};
use formats::Kind;
use formats::veripb::Guarantee;
use lrat::{Checker, Mode};
use pbip::spill;

use super::claim::uncounted;
use super::followed::Followed;
use super::prepare::read_pbip;
use super::{Evidence, Options, Report, Review};
use crate::{Error, Input, Result};

const ONLY_CLAUSAL: &str = "`check-lrat` takes a DIMACS formula and then its LRAT proof; `check` takes VeriPB and PBIP";
const SWAPPED: &str = "this looks like a proof; are the formula and the proof swapped?";

/// Checks every step of a proof, as the proof stands.
///
/// The inputs are a formula, its VeriPB proof and perhaps the proof's output formula; or a CNF and its PBIP
/// proof; or a PBIP proof alone.
pub fn check(inputs: &[Input], options: &Options) -> Result<Report> {
    spill::guard(|| run(inputs, options))
}

fn run(inputs: &[Input], options: &Options) -> Result<Report> {
    let start = Instant::now();
    let mut report = Report::default();
    let (pair, output) = match inputs {
        [pair @ .., output] if pair.len() == 2 => (pair, Some(output)),
        _ => (inputs, None),
    };
    let claim = match (Evidence::new(pair)?, output) {
        (Evidence::Veripb(stages), _) if stages.len() == 1 => check_veripb(&stages[0], output, options, &mut report)?,
        (Evidence::Pbip { proof, .. }, None) if options.trace.is_some() => {
            return Err(
                Error::usage("--trace is for VeriPB; PBIP states the constraint of each step").in_file(proof.name())
            );
        }
        (Evidence::Pbip { cnf, proof }, None) => {
            options.observer.phase("checking every step");
            check_pbip(cnf.as_ref(), &proof, options)?;
            report.checks.push(format!("biodivine-lib-bdd confirms the implications of {}", proof.name()));
            Claim::Unsat.to_string()
        }
        _ => return Err(Error::usage("expected one formula and its proof, and an output formula only for VeriPB")),
    };
    Ok(report.concluded(Some(format!("VERIFIED {claim}")), start))
}

pub(super) fn check_pbip(cnf: Option<&Input>, proof: &Input, options: &Options) -> Result<()> {
    let (dimacs, steps) = read_pbip(cnf, proof, options)?;
    pbip::validate::check_pbip(&steps, dimacs.as_ref(), &options.limits).map_err(|error| error.resolve(&[proof.name()]))
}

fn check_veripb(stage: &Stage, output: Option<&Input>, options: &Options, report: &mut Report) -> Result<String> {
    let checked = Review::check(stage.clone(), output, options, report)?;
    let counts =
        matches!(checked.claim, Claim::EnumerationComplete(_)) || checked.output == Some(Guarantee::Equienumerable);
    report.warnings.extend(uncounted(checked.absent_variables).filter(|_| counts));
    if checked.is_unfinished {
        let warning = "the log ends unfinished, with no contradiction, so it claims nothing; was it cut short?";
        report.warnings.push(format!("{}: {warning}", stage.proof.name()));
    }
    if checked.assumptions > 0 {
        report.warnings.push(format!("unchecked assumptions in the proof: {}", checked.assumptions));
    }
    Ok(checked.to_string())
}

/// Checks a text or binary LRAT refutation, whichever program wrote it.
///
/// The refutation is read once, so `lrat` may be a pipe of any length; `-` is standard input.
pub fn check_lrat(cnf: &Input, lrat: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    options.observer.phase("checking");
    let checker = Checker::from_dimacs(Followed::new(cnf.text()?, cnf.name()), Mode::Lenient).map_err(|error| {
        match formats::detect(cnf) {
            Ok(Kind::Numbers | Kind::Binary) => blame(error, cnf.name()).note(SWAPPED),
            Ok(Kind::Opb | Kind::Wcnf | Kind::VeriPb | Kind::Pbip) => blame(error, cnf.name()).note(ONLY_CLAUSAL),
            _ => blame(error, cnf.name()),
        }
    })?;
    let (name, proof) = formats::open_once(lrat)?;
    let statistics = checker.check(Followed::new(proof, &name), Mode::Lenient).map_err(|error| match error {
        lrat::Error::Syntax { line: 1, .. } => blame(error, &name).note(ONLY_CLAUSAL),
        _ => blame(error, &name),
    })?;
    let checks = vec![format!("{} added clauses, at most {} live", statistics.added, statistics.peak_live)];
    let report =
        Report { checks, lrat_clauses: statistics.added, peak_live_clauses: statistics.peak_live, ..Report::default() };
    Ok(report.concluded(Some(format!("VERIFIED {}", Claim::Unsat)), start))
}

fn blame(error: lrat::Error, file: &str) -> Error {
    match error {
        lrat::Error::Io(error) => Error::from(error).in_file(file),
        lrat::Error::Syntax { line, .. } => Error::syntax(error).at(file, line),
        lrat::Error::Invalid { line, .. } => Error::invalid(error).at(file, line),
        lrat::Error::Incomplete | lrat::Error::Slot(_) => Error::invalid(error).in_file(file),
    }
}
