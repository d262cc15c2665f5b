//! Writes the CNF, and the proof that it follows from the formula.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use back::{Job, Warrant};
use check::Stage;
use constraints::{Constraint, Names};
use formats::{Formula, Place};
use pbip::{Proof, Rule, Source, Step, spill};

use super::{Destinations, Options, Report, Scratch, Staged, commit, timed};
use crate::verify::{Official, Opinion, Request};
use crate::{Error, Input, Result};

/// Encodes all the constraints of a formula as `PREFIX.cnf`. An objective is left out, with a warning.
pub fn encode(formula: &Input, prefix: &Path, options: &Options) -> Result<Report> {
    spill::guard(|| run(formula, prefix, options))
}

fn run(formula: &Input, prefix: &Path, options: &Options) -> Result<Report> {
    let start = Instant::now();
    let mut report = Report::default();
    let mut destinations = Destinations::new(prefix, [formula]);
    Staged::probe(&destinations.named("cnf"))?;
    options.observer.phase("encoding");
    let mut names = Names::default();
    let Formula { constraints, objective, is_wcnf, warnings, .. } =
        formats::read_formula(formula, options.wcnf, &mut names, &options.limits)?;
    report.warnings = warnings;
    if objective.is_some_and(|objective| objective.terms().next().is_some()) {
        let lost =
            if is_wcnf { "the soft clauses bind nothing in the CNF" } else { "the objective is left out of the CNF" };
        report.warnings.push(format!("{}: {lost}, which says only whether there is a solution", formula.name()));
    }
    let input = |(constraint, number): (&Arc<Constraint>, u32)| Step {
        constraint: constraint.clone(),
        rule: Rule::Input(Source::Formula(number)),
        place: Place::default(),
    };
    let steps = constraints.iter().zip(1..).map(input).collect();
    let plan = back::plan(Proof::new(names, steps), Warrant::Proved, None, None, &options.back());
    let job = plan.and_then(|plan| Job::new(plan, None)).map_err(|e| e.resolve(&[formula.name()]))?;
    let mut files = vec![write_cnf(&job, &destinations.claim("cnf")?, &mut report)?];
    if options.certify_encoding {
        files.extend(certify(&job, &constraints, &mut destinations, options, &mut report)?);
    }
    report.files = commit(files)?;
    report.warnings.extend(destinations.leftovers());
    Ok(report.concluded(None, start))
}

pub fn write_cnf(job: &Job, path: &Path, report: &mut Report) -> Result<Staged> {
    let cnf = Staged::write(path, |out| job.write_cnf(out))?;
    report.cnf_clauses = job.input_clauses().into();
    report.cnf_bytes = cnf.size()?;
    Ok(cnf)
}

/// Writes the formula with the claim, the CNF as OPB, and the proof that leads from one to the other.
pub fn certify(
    job: &Job,
    formula: &[Arc<Constraint>],
    destinations: &mut Destinations,
    options: &Options,
    report: &mut Report,
) -> Result<[Staged; 3]> {
    options.observer.phase("certifying the encoding");
    let mut create = |ending| Staged::create(&destinations.claim(ending)?);
    let mut files = [create("claim.opb")?, create("encoding.pbp")?, create("cnf.opb")?];
    let [claim, proof, cnf] = &files;
    claim.fill(|claim| cnf.fill(|cnf| proof.fill(|proof| job.write_encoding_proof(formula, [claim, cnf, proof]))))?;
    let Some(program) = &options.official else { return Ok(files) };

    let [claim, proof, cnf] = files.each_mut().map(Staged::as_input);
    let claim = claim?;
    let proof = proof?;
    let cnf = cnf?;
    let request = Request { stage: &Stage::new(&claim, &proof), output: Some(&cnf), elaborate: None };
    let ask = || match Scratch::folder() {
        Ok(scratch) => Official::start(program, request, options, scratch.path())?.wait(None),
        Err(error) => Ok(Opinion::Abstained(error.to_string())),
    };
    match timed(&mut report.seconds.verify, ask)? {
        Opinion::Accepted { .. } => report.checks.push("the official checker accepts the proof of the encoding".into()),
        Opinion::Abstained(reason) => report.warnings.push(format!("the encoding's proof is unchecked: {reason}")),
        Opinion::Rejected(rejection) => {
            return Err(Error::unsupported("the official checker refuses the proof of the encoding").note(rejection));
        }
    }
    Ok(files)
}
