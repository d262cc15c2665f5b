//! The size of one proof in each formalism. Proofs are counted as they are written, and not kept.

mod formula;
mod solver;
mod tally;

use std::fmt;
use std::io::{self, Cursor};
use std::time::Instant;

use back::Job;
use check::Stage;
use front::Outcome;
use pbip::spill;
use serde::Serialize;

use crate::pipeline::{Against, Options, Prepared, Report, Review, Scratch, front_end, proof_names, write_lrat};
use crate::verify::{Official, Opinion, Request};
use crate::{Class, Error, Input, Result, Solver};
pub use formula::FormulaSize;
use tally::Tally;

/// A form that a proof takes on its way, or the CNF that it ends up refuting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Formalism {
    /// The proof as given, without compression.
    Veripb,
    /// The proof as the official checker elaborates it.
    Elaborated,
    /// The proof as [`trim`](crate::trim) writes it.
    Trimmed,
    /// The intermediate proof.
    Pbip,
    /// The formula that the LRAT refutes.
    Cnf,
    /// Text LRAT, without search.
    Lrat,
    /// Binary LRAT.
    BinaryLrat,
    /// A SAT solver's own proof of the CNF, in text DRAT.
    Drat,
    /// Text LRAT as [`translate`](crate::translate) writes it when it may search. It may be for another CNF.
    SearchedLrat,
    /// Text LRAT that follows the proof's own steps, as under [`Options::faithful`]. It may be for another CNF.
    FaithfulLrat,
    /// A SAT solver's own proof of the CNF, in text LRAT and trimmed.
    SolverLrat,
}

impl fmt::Display for Formalism {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Formalism::Veripb => "VeriPB",
            Formalism::Elaborated => "elaborated VeriPB",
            Formalism::Trimmed => "trimmed VeriPB",
            Formalism::Pbip => "PBIP",
            Formalism::Cnf => "CNF",
            Formalism::Lrat => "LRAT",
            Formalism::BinaryLrat => "binary LRAT",
            Formalism::Drat => "solver's DRAT",
            Formalism::SearchedLrat => "LRAT with search",
            Formalism::FaithfulLrat => "LRAT, step by step",
            Formalism::SolverLrat => "solver's LRAT",
        })
    }
}

/// A proof's size in one formalism.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Size {
    /// Which formalism.
    pub formalism: Formalism,
    /// Clauses for CNF, LRAT and DRAT. Otherwise lines. Comments and deletions do not count.
    pub steps: Option<u64>,
    /// Bytes, with comments and deletions.
    pub bytes: Option<u64>,
    /// The time to make it from the form before it.
    pub seconds: Option<f64>,
    /// Why there is no size, or that the size is not that of the proof's own steps.
    pub note: Option<String>,
}

impl Size {
    fn new(formalism: Formalism, steps: u64, bytes: u64, seconds: Option<f64>) -> Size {
        Size { formalism, steps: Some(steps), bytes: Some(bytes), seconds, note: None }
    }

    fn unknown(formalism: Formalism, reason: impl fmt::Display) -> Size {
        Size { formalism, steps: None, bytes: None, seconds: None, note: Some(reason.to_string()) }
    }
}

/// Measures a VeriPB proof in each formalism, one after another so that the times are comparable.
///
/// The text LRAT is checked unless the options say otherwise. A proof with nothing to refute has only its
/// VeriPB sizes.
pub fn compare(formula: &Input, proof: &Input, solver: Option<&Solver>, options: &Options) -> Result<Vec<Size>> {
    let mut sizes = Vec::new();
    compare_into(formula, proof, solver, options, &mut sizes)?;
    Ok(sizes)
}

/// Like [`compare`], but appends each size as it is measured, so that an error leaves those before it.
pub fn compare_into(
    formula: &Input,
    proof: &Input,
    solver: Option<&Solver>,
    options: &Options,
    sizes: &mut Vec<Size>,
) -> Result<()> {
    spill::guard(|| measure(formula, proof, solver, options, sizes))
}

fn measure(
    formula: &Input,
    proof: &Input,
    solver: Option<&Solver>,
    options: &Options,
    sizes: &mut Vec<Size>,
) -> Result<()> {
    let mut stages = [Stage::new(formula, proof)];
    let mut report = Report::default();
    // Nothing runs beside what is timed.
    let mut review =
        Review::start(&mut stages, &Options { official: None, check_every_step: false, ..options.clone() })?;
    let unaided = Options { search: false, ..options.clone() };
    let outcome = front_end(&stages, &mut review, &unaided.front(), options, &mut report);
    // With `dom` steps, the front end searches too.
    let mut anew = |options: &Options| {
        let outcome = front_end(&stages, &mut review, &options.front(), options, &mut Report::default())?;
        Prepared::from_outcome(outcome, formula, proof_names(&stages), options, Report::default())
    };
    let searched_size = |prepared, cnf: &mut Option<Vec<u8>>| {
        let translation = Translation::new(prepared, options)?;
        let size = translation.lrat(Formalism::SearchedLrat, options);
        cnf.get_or_insert(translation.cnf);
        size
    };
    // The solver gets the first CNF that there is, whatever has become of its LRAT.
    let solve = |cnf: Option<Vec<u8>>| {
        options.observer.phase("solving");
        solver.zip(cnf).map(|(solver, cnf)| solver::refute(solver, &cnf)).transpose()
    };
    let given = Tally::of(proof).map(|tally| sizes.push(tally.size(Formalism::Veripb, None)));
    let mut cnf = None;
    let outcome = outcome.inspect_err(|error| {
        if options.search && error.class() == Class::Unsupported {
            sizes.extend(anew(options).and_then(|prepared| searched_size(prepared, &mut cnf)).ok());
            sizes.extend(solve(cnf.take()).into_iter().flatten().flatten());
        }
    })?;
    given?;
    sizes.push(elaborated(&stages[0], options)?);
    sizes.push(trimmed(&outcome, report.seconds.front));
    let prepared = Prepared::from_outcome(outcome, formula, proof_names(&stages), options, report)?;
    if prepared.proof.is_none() {
        return Ok(());
    }
    sizes.push(pbip(prepared.clone(), options));
    let plain = Translation::new(prepared.clone(), &unaided).and_then(|plain| {
        sizes.push(Size::new(
            Formalism::Cnf,
            plain.job.input_clauses().into(),
            plain.cnf.len() as u64,
            Some(plain.encoding),
        ));
        let mut forms = [Formalism::Lrat, Formalism::BinaryLrat].into_iter();
        let written = forms.try_for_each(|formalism| plain.lrat(formalism, options).map(|size| sizes.push(size)));
        cnf = Some(plain.cnf);
        written
    });
    // Search may succeed where the rest passes a limit.
    let mut again =
        |options: &Options| if prepared.breakings.is_empty() { Ok(prepared.clone()) } else { anew(options) };
    let searched = options.search.then(|| searched_size(again(options)?, &mut cnf));
    let searched = searched.transpose().map(|size| sizes.extend(size));
    let followed = sizes.iter().find(|size| size.formalism == Formalism::Lrat && size.note.is_none()).cloned();
    let faithful = match followed {
        Some(size) => Ok(Size { formalism: Formalism::FaithfulLrat, ..size }),
        None => {
            let options = &Options { faithful: true, ..unaided };
            again(options)
                .and_then(|prepared| Translation::new(prepared, options)?.lrat(Formalism::FaithfulLrat, options))
        }
    };
    // A shortcut may be all that keeps a proof within the limits.
    let faithful = faithful.or_else(|error| match error.class() {
        Class::Limit | Class::Unsupported => Ok(Size::unknown(Formalism::FaithfulLrat, error.message())),
        _ => Err(error),
    });
    let faithful = faithful.map(|size| sizes.push(size));
    let solved = solve(cnf).map(|solved| sizes.extend(solved.into_iter().flatten()));
    plain.and(searched).and(faithful).and(solved)
}

fn pbip(mut prepared: Prepared, options: &Options) -> Size {
    let simplifying = prepared.report.seconds.plan;
    let mut tally = Tally::default();
    match prepared.take_plan(options, Some(&mut tally)) {
        Ok(_) => tally.size(Formalism::Pbip, Some(simplifying)),
        Err(error) => Size::unknown(Formalism::Pbip, error.message()),
    }
}

/// A planned proof.
struct Translation {
    job: Job,
    cnf: Vec<u8>,
    /// Seconds to choose how the steps are proved, with any search. They are charged to each LRAT.
    planning: f64,
    /// Seconds to make the CNF of that plan.
    encoding: f64,
    /// What has taken the place of the proof's steps, if anything.
    note: Option<String>,
    files: Vec<String>,
}

impl Translation {
    fn new(mut prepared: Prepared, options: &Options) -> Result<Translation> {
        let before = prepared.report.seconds.plan;
        let mut cnf = Vec::new();
        let plan = prepared.take_plan(options, None)?.ok_or_else(|| Error::usage("there is nothing to refute"))?;
        let planning = prepared.report.seconds.plan - before;
        let start = Instant::now();
        let job = prepared.job(plan)?;
        let note = prepared.report.departure().map(|name| format!("by `{name}`, not by the proof's own steps"));
        match &prepared.given {
            Some(given) => given.write(&mut cnf)?,
            None => job.write_cnf(&mut cnf)?,
        }
        Ok(Translation { job, cnf, note, planning, encoding: start.elapsed().as_secs_f64(), files: prepared.files })
    }

    fn lrat(&self, formalism: Formalism, options: &Options) -> Result<Size> {
        let job = &self.job;
        let binary = formalism == Formalism::BinaryLrat;
        let cnf = (options.check_lrat && !binary).then(|| Against::cnf(Box::new(Cursor::new(&self.cnf)), Some(job)));
        let options = Options { binary, ..options.clone() };
        let mut report = Report::default();
        let written =
            write_lrat(job, &|segment, emit| job.translate(segment, emit), cnf, &mut io::sink(), &options, &mut report);
        written.map_err(|error| error.resolve(&self.files))?;
        let seconds = self.planning + report.seconds.back;
        Ok(Size {
            note: self.note.clone(),
            ..Size::new(formalism, report.lrat_clauses, report.lrat_bytes, Some(seconds))
        })
    }
}

fn elaborated(stage: &Stage, options: &Options) -> Result<Size> {
    let unknown = |reason: &dyn fmt::Display| Ok(Size::unknown(Formalism::Elaborated, reason));
    let Some(program) = &options.official else { return unknown(&"the official checker was not run") };
    options.observer.phase("elaborating");
    let start = Instant::now();
    let scratch = match Scratch::folder() {
        Ok(scratch) => scratch,
        Err(error) => return unknown(&error),
    };
    let path = scratch.path().join("elaborated.pbp");
    let request = Request { stage, output: None, elaborate: Some(&path) };
    match Official::start(program, request, options, scratch.path())?.wait(options.official_timeout)? {
        Opinion::Accepted { .. } => {
            let seconds = start.elapsed().as_secs_f64();
            Ok(Tally::of(&Input::open(&path)?)?.size(Formalism::Elaborated, Some(seconds)))
        }
        Opinion::Rejected(rejection) => unknown(&rejection),
        Opinion::Abstained(reason) => unknown(&format_args!("the official checker has no opinion: {reason}")),
    }
}

fn trimmed(outcome: &Outcome, seconds: f64) -> Size {
    let mut tally = Tally::default();
    match crate::trim::write(outcome, &mut io::sink(), &mut tally) {
        Ok(()) => tally.size(Formalism::Trimmed, Some(seconds)),
        Err(error) => Size::unknown(Formalism::Trimmed, error.message()),
    }
}
