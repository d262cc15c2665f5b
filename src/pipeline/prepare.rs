//! From input files to a claim and the simplified PBIP proof of it: all that the back end needs.

use std::io::Write;
use std::sync::Arc;

use back::{Job, Plan, Warrant};
use check::{Claim, Stage};
use constraints::{Constraint, Names};
use front::{Breaking, Outcome, Subject};
use lrat::{Cnf, Mode};
use pbip::{Kind, Proof, Rule};

use super::check::check_pbip;
use super::claim::{finish_log, proof_names, summarise, trim_proofs};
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
    pub fn review(&mut self, options: &Options, report: &mut Report) -> Result<Review> {
        match self {
            Evidence::Veripb(stages) => {
                if options.allow_unfinished {
                    finish_log(stages, options, report)?;
                }
                Review::start(stages, options)
            }
            Evidence::Pbip { proof, .. } if options.about.is_some() => {
                Err(Error::usage("--about is for a VeriPB proof").in_file(proof.name()))
            }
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
    /// It takes the place of the proof, if an attempt has found the refutation with no steps to follow.
    pub plan: Option<Plan>,
    /// The report's route if the proof is followed.
    pub own_steps: &'static str,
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

impl Prepared {
    /// With nothing beside its claim and its proof.
    pub fn bare(claim: String, proof: Option<Proof>, warrant: Warrant, files: Vec<String>, report: Report) -> Prepared {
        Prepared {
            claim,
            proof,
            plan: None,
            own_steps: FOLLOWED,
            warrant,
            breakings: Vec::new(),
            given: None,
            formula: None,
            dossier: None,
            files,
            report,
        }
    }

    /// Starts the review of the evidence, and trims it.
    pub fn new(evidence: &mut Evidence, has_dossier: bool, options: &Options) -> Result<(Prepared, Review)> {
        options.check_tuning()?;
        let mut report = Report::default();
        let mut review = evidence.review(options, &mut report)?;
        let prepared = match evidence {
            Evidence::Veripb(stages) => {
                let front =
                    front::Options { keeps_solutions: has_dossier || options.about.is_some(), ..options.front() };
                let outcome = trim_proofs(stages, &mut review, &front, options, &mut report)?;
                let subject =
                    options.about.as_ref().map(|file| Subject { file, convention: options.wcnf, beaten: None });
                Prepared::about(outcome, stages, subject.as_ref(), has_dossier, options, report)
                    .map_err(|error| review.blame(error.beyond_review(), options))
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
                    given,
                    formula,
                    dossier,
                    ..Prepared::bare(claim, Some(steps), Warrant::Claimed, files, report)
                }
                .simplified(!pbip::is_own(proof), options)
            }
        };
        Ok((prepared?, review))
    }

    /// The outcome of these stages as a claim about the user's `own` formula, if the first of theirs is a copy of that.
    pub fn about(
        mut outcome: Outcome,
        stages: &[Stage],
        own: Option<&Subject>,
        has_dossier: bool,
        options: &Options,
        mut report: Report,
    ) -> Result<Prepared> {
        let copy = &stages[0].formula;
        let files = proof_names(stages);
        if let Some(own) = own {
            options.observer.phase("matching the formulas");
            let restate = || front::restate(&mut outcome, copy, own, &options.limits);
            let how = timed(&mut report.seconds.front, restate).map_err(|error| error.resolve(&files))?;
            let [own, copy] = [own.file.name(), copy.name()];
            report.checks.push(format!("the claim is restated about {own}, with the variables matched {how}"));
            report.checks.push(format!("the proof itself, and any checker's bounds below, are about {copy}"));
        }
        Prepared::claimed(outcome, own.map_or(copy, |own| own.file), files, has_dossier, options, report)
    }

    /// An outcome that is about `file`. Its solution and warnings go into the report. `files` are the names of its proofs.
    pub fn claimed(
        mut outcome: Outcome,
        file: &Input,
        files: Vec<String>,
        has_dossier: bool,
        options: &Options,
        mut report: Report,
    ) -> Result<Prepared> {
        summarise(&mut outcome, &files, &mut report);
        let dossier = has_dossier.then(|| Dossier::new(file, &outcome));
        Ok(Prepared { dossier, ..Prepared::from_outcome(outcome, file, files, options, report)? })
    }

    /// As [`Prepared::claimed`] with no dossier, for an outcome whose solution and warnings the report has already.
    pub fn from_outcome(
        outcome: Outcome,
        file: &Input,
        files: Vec<String>,
        options: &Options,
        mut report: Report,
    ) -> Result<Prepared> {
        report.assumptions = listed_assumptions(&outcome, &files);
        let Outcome { claim, proof, formula, assumptions, breakings, .. } = outcome;
        let own = formula.dimacs.filter(|_| claim == Claim::Unsat && assumptions.is_empty()).map(pbip::cnf_of);
        let given = own.map(|dimacs| own_cnf(file, dimacs, &mut report)).transpose()?;
        let claim = claim_words(claim, !assumptions.is_empty());
        let mut constraints = Some(formula.constraints);
        let formula = constraints.take_if(|_| options.certify_encoding);
        options.threads().discard(constraints);
        Prepared { breakings, given, formula, ..Prepared::bare(claim, proof, Warrant::Proved, files, report) }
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
        if self.plan.is_some() {
            return Ok(self.plan.take());
        }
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
        let route = job.plan().1.departure().unwrap_or(if is_fixed { "fixing" } else { self.own_steps });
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
