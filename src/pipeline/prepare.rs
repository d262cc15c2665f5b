//! From input files to a claim and the simplified PBIP proof of it: all that the back end needs.

use std::io::Write;
use std::sync::Arc;

use back::{Job, Plan, Warrant};
use check::{Claim, Stage};
use constraints::{Constraint, Names};
use front::{Breaking, Outcome};
use lrat::{Cnf, Mode};
use pbip::{Kind, Proof, Rule};

use super::check::check_pbip;
use super::report::FOLLOWED;
use super::{Options, Report, Review, timed};
use crate::bundle::Dossier;
use crate::{Class, Error, Input, Result, Whereabouts};

/// How a list of files is to be read.
pub enum Evidence {
    Veripb(Vec<Stage>),
    Pbip { cnf: Option<Input>, proof: Input },
}

impl Evidence {
    pub fn new(inputs: &[Input]) -> Result<Evidence> {
        match inputs {
            [proof] if formats::is_pbip(proof)? => Ok(Evidence::Pbip { cnf: None, proof: proof.clone() }),
            [cnf, proof] if formats::is_pbip(proof)? => {
                Ok(Evidence::Pbip { cnf: Some(cnf.clone()), proof: proof.clone() })
            }
            _ if inputs.is_empty() || inputs.len() % 2 == 1 => {
                let error = Error::usage("expected a formula and its proof, or several such pairs, or a PBIP proof");
                Err(inputs.last().into_iter().fold(error, |error, last| error.in_file(last.name())))
            }
            _ => Ok(Evidence::Veripb(inputs.chunks(2).map(|pair| Stage::new(&pair[0], &pair[1])).collect())),
        }
    }

    /// Starts the review. PBIP has none: translating a step checks it.
    pub fn review(&mut self, options: &Options) -> Result<Review> {
        match self {
            Evidence::Veripb(stages) => Review::start(stages, options),
            Evidence::Pbip { .. } => Ok(Review::default()),
        }
    }

    /// The error to report when the back end has failed with this one. A PBIP step is called invalid on its word
    /// only if the checker of `check` cannot decide.
    pub fn blame(&self, error: Error, review: &mut Review, options: &Options) -> Error {
        match self {
            Evidence::Pbip { cnf, proof } if error.class() == Class::Invalid => {
                match check_pbip(cnf.as_ref(), proof, options) {
                    Ok(()) => error.into_defect(),
                    Err(fault) if fault.class() == Class::Invalid => fault,
                    Err(_) => error,
                }
            }
            _ => review.blame(error, options),
        }
    }
}

/// A claim, and what is to be translated for it.
#[derive(Clone)]
pub struct Prepared {
    /// The verdict without its first word.
    pub claim: String,
    /// None if the claim rests on solutions alone.
    pub proof: Option<Proof>,
    pub warrant: Warrant,
    /// What stands in it for `dom` steps.
    pub breakings: Vec<Breaking>,
    /// The user's own CNF, if the LRAT is to refute that.
    pub given: Option<Cnf>,
    /// The formula's constraints, if the encoding is to be certified.
    pub formula: Option<Vec<Arc<Constraint>>>,
    /// What a bundle needs beside the refutation, if that has been asked for and there is a formula.
    pub dossier: Option<Dossier>,
    /// The names of the proof files, for messages.
    pub files: Vec<String>,
    pub report: Report,
}

/// Reads and trims. If that fails, the `review` says which line is the first at fault.
pub fn front_end(
    stages: &[Stage],
    review: &mut Review,
    front: &front::Options,
    options: &Options,
    report: &mut Report,
) -> Result<Outcome> {
    let inputs: Vec<Input> = stages.iter().flat_map(|stage| [stage.formula.clone(), stage.proof.clone()]).collect();
    review.poll(options)?;
    let translate = || front::translate(stages, front);
    let outcome = timed(&mut report.seconds.front, || options.observer.reading("trimming", &inputs, translate));
    let mut outcome = outcome.map_err(|error| review.blame(error, options))?;
    if outcome.claim == Claim::None {
        let mut error =
            Error::usage("the proof claims nothing, so nothing can be certified; `pb2lrat check` checks its steps");
        if outcome.is_unfinished {
            error = error.note("the log ends unfinished, with no contradiction; did the solver stop early?");
            if outcome.solution.is_some() {
                error = error.note(check::state::UNFINISHED_ADVICE);
            }
        }
        let error = stages.last().into_iter().fold(error, |error, last| error.in_file(last.proof.name()));
        return Err(review.blame(error, options));
    }
    report.rup_total = outcome.rup_total;
    let best = outcome.solution.as_ref().filter(|_| matches!(outcome.claim, Claim::Sat | Claim::Bounds { .. }));
    report.solution = best.map(|lits| outcome.named(lits).collect());
    for Breaking { place, construction, .. } in &outcome.breakings {
        report.dominance.push(format!("{}:{}: {construction}", stages[place.file as usize].proof.name(), place.line));
    }
    report.warnings.append(&mut outcome.warnings);
    if matches!(outcome.claim, Claim::EnumerationComplete(_)) {
        report.warnings.extend(uncounted(outcome.formula.absent_variables()));
    }
    report.checks.push("pb2lrat checks the steps and solutions that the claim needs".into());
    Ok(outcome)
}

impl Prepared {
    pub fn new(evidence: &Evidence, review: &mut Review, has_dossier: bool, options: &Options) -> Result<Prepared> {
        let known = || back::optional().chain(front::CONSTRUCTIONS);
        if let Some(name) = options.tuning.without.iter().find(|name| known().all(|known| known != *name)) {
            let known = Vec::from_iter(known()).join(", ");
            return Err(Error::usage(format!("`{name}` cannot be turned off; these can: {known}")));
        }
        let mut report = Report::default();
        match evidence {
            Evidence::Veripb(stages) => {
                let front = front::Options { keeps_solutions: has_dossier, ..options.front() };
                let outcome = front_end(stages, review, &front, options, &mut report)?;
                let dossier = has_dossier.then(|| Dossier::new(&stages[0].formula, &outcome));
                Ok(Prepared { dossier, ..Prepared::from_outcome(outcome, stages, options, report)? })
            }
            Evidence::Pbip { cnf, proof } => {
                options.observer.phase("reading");
                let (dimacs, mut steps) = timed(&mut report.seconds.front, || read_pbip(cnf.as_ref(), proof, options))?;
                report.rup_total = written_rups(&steps);
                let given =
                    cnf.as_ref().zip(dimacs).map(|(file, dimacs)| own_cnf(file, dimacs, &mut report)).transpose()?;
                let inputs = steps.steps.iter().filter(|step| matches!(step.rule, Rule::Input(_)));
                let formula = options.certify_encoding.then(|| inputs.map(|step| step.constraint.clone()).collect());
                steps.drop_unused(false);
                let dossier = cnf.as_ref().filter(|_| has_dossier).map(Dossier::of_refuted_cnf);
                let claim = Claim::Unsat.to_string();
                let files = vec![proof.name().to_owned()];
                Prepared {
                    claim,
                    proof: Some(steps),
                    warrant: Warrant::Claimed,
                    breakings: Vec::new(),
                    given,
                    formula,
                    dossier,
                    files,
                    report,
                }
                .simplified(!pbip::is_own(proof), options)
            }
        }
    }

    pub fn from_outcome(outcome: Outcome, stages: &[Stage], options: &Options, mut report: Report) -> Result<Prepared> {
        let files: Vec<String> = stages.iter().map(|stage| stage.proof.name().to_owned()).collect();
        report.assumptions = listed_assumptions(&outcome, &files);
        let Outcome { claim, proof, formula, assumptions, breakings, .. } = outcome;
        let own = formula.dimacs.filter(|_| claim == Claim::Unsat && assumptions.is_empty()).map(pbip::cnf_of);
        let given = own.map(|dimacs| own_cnf(&stages[0].formula, dimacs, &mut report)).transpose()?;
        let claim = claim_words(claim, !assumptions.is_empty());
        let mut constraints = Some(formula.constraints);
        let formula = constraints.take_if(|_| options.certify_encoding);
        discard(constraints);
        Prepared { claim, proof, warrant: Warrant::Proved, breakings, given, formula, dossier: None, files, report }
            .simplified(false, options)
    }

    fn simplified(mut self, is_foreign: bool, options: &Options) -> Result<Prepared> {
        options.observer.phase("simplifying");
        if let Some(proof) = &mut self.proof {
            let simplified =
                timed(&mut self.report.seconds.plan, || back::simplify(proof, is_foreign, &options.back()));
            simplified.map_err(|error| error.resolve(&self.files))?;
            self.report.steps_kept = proof.steps.len() as u64;
            self.report.rup_kept = written_rups(proof);
        }
        Ok(self)
    }

    /// Hands the proof, if there is one, to the planner. It is written to `pbip` on the way.
    pub fn take_plan(&mut self, options: &Options, pbip: Option<&mut dyn Write>) -> Result<Option<Plan>> {
        let settings = options.back();
        let plan = |proof| back::plan(proof, self.warrant, self.given.as_ref(), pbip, &settings);
        let plan = timed(&mut self.report.seconds.plan, || self.proof.take().map(plan).transpose());
        let Some(plan) = plan.map_err(|error| error.resolve(&self.files))? else { return Ok(None) };
        if plan.choices.is_attempt() {
            self.report.dominance.iter_mut().for_each(|line| *line += "; a refutation with no swaps is smaller");
        }
        Ok(Some(plan))
    }

    /// Makes ready to follow a plan.
    pub fn job(&mut self, plan: Plan) -> Result<Job> {
        Whereabouts::name_proofs(self.files.clone());
        let job = timed(&mut self.report.seconds.plan, || Job::new(plan, self.given.as_ref()));
        let job = job.map_err(|error| error.resolve(&self.files))?;
        let is_fixed = self.breakings.iter().any(|breaking| breaking.is_fixing);
        let route = job.plan().1.departure().unwrap_or(if is_fixed { "fixing" } else { FOLLOWED });
        // A join has the report of its split, and no breakings.
        self.report.route.get_or_insert_with(|| route.to_owned());
        self.report.segments = job.segments() as u64;
        self.report.cnf_clauses = job.input_clauses().into();
        Ok(job)
    }
}

/// Each assumption that the refutation needs, with its place among these proof files.
pub fn listed_assumptions(outcome: &Outcome, files: &[String]) -> Vec<String> {
    let Some(proof) = &outcome.proof else { return Vec::new() };
    let listed = outcome.assumptions.iter().map(|(place, constraint)| {
        format!("{}:{}: {}", files[place.file as usize], place.line, constraint.display(&proof.names))
    });
    listed.collect()
}

/// The warning for a count that leaves out variables which the formula only declares.
pub fn uncounted(absent: usize) -> Option<String> {
    (absent > 0).then(|| {
        format!("the count leaves out the variables that the header declares and that are in no constraint: {absent}")
    })
}

/// Frees something of many small parts on another thread, since nothing has to wait for that.
pub fn discard(value: impl Send + 'static) {
    drop(std::thread::Builder::new().spawn(move || drop(value)));
}

fn claim_words(claim: impl std::fmt::Display, under_assumptions: bool) -> String {
    format!("{claim}{}", if under_assumptions { " UNDER ASSUMPTIONS" } else { "" })
}

pub fn written_rups(proof: &Proof) -> u64 {
    proof.steps.ids_where(|step| step.kind == Kind::Rup(true)).count() as u64
}

pub fn read_pbip(cnf: Option<&Input>, proof: &Input, options: &Options) -> Result<(Option<Cnf>, Proof)> {
    let read_cnf = |cnf: &Input| {
        let formula = formats::read_formula(cnf, None, &mut Names::default(), &options.limits)?;
        formula
            .dimacs
            .map(pbip::cnf_of)
            .ok_or_else(|| Error::usage("the formula of a PBIP proof must be in DIMACS").in_file(cnf.name()))
    };
    Whereabouts::name_proofs([proof.name().to_owned()]);
    let dimacs = cnf.map(read_cnf).transpose()?;
    let steps = pbip::read(proof, dimacs.as_ref(), &options.limits).map_err(|error| error.resolve(&[proof.name()]))?;
    Ok((dimacs, steps))
}

/// The LRAT is checked against these clauses, so the checker's own reader must find them in the file too.
fn own_cnf(file: &Input, cnf: Cnf, report: &mut Report) -> Result<Cnf> {
    report.cnf_bytes = file.size();
    match Cnf::read(file.bytes()?, Mode::Strict) {
        Ok(read) if read.clauses == cnf.clauses => {}
        Ok(_) => {
            return Err(Error::syntax("the file can be read as two different lists of clauses").in_file(file.name()));
        }
        Err(cause) => {
            let advice = "other LRAT checkers may need a tidy copy with the same clauses in the same order";
            report.warnings.push(format!("{} is not strict DIMACS ({cause}); {advice}", file.name()));
        }
    }
    report.checks.push(format!("the LRAT is against {} itself, so no CNF is written", file.name()));
    Ok(cnf)
}
