//! The check of every step of the proofs, the unneeded ones included, and the second opinion on them.
//!
//! Our own forward pass alone decides whether a proof is valid, and which line is the first at fault. The official
//! checker refuses some valid proofs and accepts some false ones, so its opinion is reported and changes no verdict.

use std::path::Path;
use std::sync::atomic::Ordering;
use std::thread::{Builder, JoinHandle};
use std::time::Instant;

use check::{Checked, Stage, settle_convention};
use front::Advice;
use pbip::Threads;

use super::{Options, Report, Scratch, timed};
use crate::verify::{Official, Opinion, Request};
use crate::{Class, Error, Input, Result, Whereabouts};

/// The checks under way, one for each stage. Dropping it ends them.
#[derive(Default)]
pub struct Review {
    runs: Vec<Run>,
    pass: Pass,
    /// Holds the official checker's files, so it is dropped after the runs.
    scratch: Option<Scratch>,
}

/// How the forward pass is run.
#[derive(Clone, Default)]
struct Pass {
    options: check::Options,
    /// Those of the translation that it runs beside, if it does.
    threads: Option<Threads>,
}

impl Pass {
    fn run(&self, stage: &Stage, output: Option<&Input>, advice: Option<Advice>) -> Result<Checked> {
        match self.threads {
            Some(threads) => front::review(stage, output, &self.options, advice, threads),
            None => check::check(stage, output, &self.options, None),
        }
    }
}

struct Run {
    stage: Stage,
    output: Option<Input>,
    /// The forward pass, while it runs beside a translation.
    thread: Option<JoinHandle<Result<Checked>>>,
    /// Its result, once that is known.
    checked: Option<Result<Checked>>,
    /// An error in starting it loses only its opinion.
    official: Option<Result<Official>>,
}

impl Review {
    /// Starts the official checker on proofs that are about to be translated, and settles how their formulas are read.
    pub fn start(stages: &mut [Stage], options: &Options) -> Result<Review> {
        let mut review = Review::default();
        review.pass = Pass { options: options.checker(), threads: Some(options.threads()) };
        for index in 0..stages.len() {
            let output = stages.get(index + 1).map(|next| next.formula.clone());
            review.add(&mut stages[index], output, options)?;
        }
        Ok(review)
    }

    /// Starts the forward pass on threads of its own. It has waited for trimming, so as not to repeat the searches of that,
    /// and the `advice` is about the last proof. Without this call, it runs when its result is asked for.
    pub fn begin(&mut self, mut advice: Option<Advice>) {
        for run in self.runs.iter_mut().rev() {
            let advice = advice.take();
            if run.checked.is_some() || run.thread.is_some() {
                continue;
            }
            let stage =
                Stage { formula: run.stage.formula.unobserved(), proof: run.stage.proof.unobserved(), ..run.stage };
            let output = run.output.clone();
            let pass = self.pass.clone();
            run.thread = Builder::new().spawn(move || pass.run(&stage, output.as_ref(), advice)).ok();
        }
    }

    /// Checks one proof as it stands. `output` is its output formula.
    pub fn check(mut stage: Stage, output: Option<&Input>, options: &Options, report: &mut Report) -> Result<Checked> {
        let mut review = Review::default();
        review.pass.options = options.checker();
        let checked = timed(&mut report.seconds.front, || {
            review.add(&mut stage, output.cloned(), options)?;
            if let Some(trace) = &options.trace {
                match check::check(&stage, output, &review.pass.options, Some(&mut trace.tracer())) {
                    Err(error) if error.class() == Class::Io => return Err(error),
                    // The search for a WCNF convention has reached the same result, and says more about it.
                    checked => _ = review.runs[0].checked.get_or_insert(checked),
                }
            }
            let run = &mut review.runs[0];
            run.result(&review.pass, options).clone().map_err(|error| run.advise(error))
        })?;
        report.warnings.extend(checked.warnings.iter().cloned());
        review.finish(options, report).map(|()| checked)
    }

    fn add(&mut self, stage: &mut Stage, output: Option<Input>, options: &Options) -> Result<()> {
        let earlier = self.runs.iter().map(|run| &run.stage);
        Whereabouts::name_proofs(earlier.chain([&*stage]).map(|stage| stage.proof.name().to_owned()));
        let inputs = [stage.formula.clone(), stage.proof.clone()];
        let settle = || {
            settle_convention(stage, options.wcnf, &options.limits, |stage| self.pass.run(stage, output.as_ref(), None))
        };
        let checked = options.observer.reading("checking every step", &inputs, settle)?;
        let official = options.official.as_ref().map(|program| {
            let scratch = self.scratch.take().map_or_else(Scratch::folder, Ok)?;
            let request = Request { stage, output: output.as_ref(), elaborate: None };
            Official::start(program, request, options, self.scratch.insert(scratch).path())
        });
        self.runs.push(Run { stage: stage.clone(), output, thread: None, checked, official });
        Ok(())
    }

    /// Gives the first fault that is known by now, without waiting.
    pub fn poll(&mut self, options: &Options) -> Result<()> {
        let is_done =
            |run: &&mut Run| run.checked.is_some() || run.thread.as_ref().is_some_and(JoinHandle::is_finished);
        self.runs.iter_mut().take_while(is_done).try_for_each(|run| run.fault(&self.pass, options))
    }

    /// Waits for the forward pass and then for the official checker, and records who has checked what.
    pub fn finish(&mut self, options: &Options, report: &mut Report) -> Result<()> {
        let mut seconds = 0.0;
        for run in &mut self.runs {
            report.checks.extend(run.stage.convention.map(|convention| convention.describe(run.stage.formula.name())));
            if options.check_every_step || run.checked.is_some() {
                timed(&mut seconds, || run.fault(&self.pass, options))?;
            }
            match &run.checked {
                Some(Ok(_)) => {
                    report
                        .checks
                        .push(format!("pb2lrat's forward pass accepts every step of {}", run.stage.proof.name()));
                }
                Some(Err(undecided)) => report
                    .warnings
                    .push(format!("{undecided}\n  the steps from here on are checked only where the claim needs them")),
                None => {}
            }
        }
        for run in self.runs.drain(..) {
            let official = match run.official {
                Some(Ok(official)) => official,
                Some(Err(error)) => {
                    report.warnings.push(format!("the official checker could not be started: {error}"));
                    continue;
                }
                None => continue,
            };
            options.observer.phase("waiting for the official checker");
            let patience = options.official_timeout.unwrap_or_else(|| official.patience());
            // Half of the time that is left is for the files.
            let left = options.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()) / 2);
            let timeout = left.map_or(patience, |left| patience.min(official.age() + left));
            record(timed(&mut seconds, || official.wait(Some(timeout))), run.stage.proof.name(), report);
        }
        report.seconds.verify += seconds;
        Ok(())
    }

    /// The error to report when a translation has failed with this one.
    ///
    /// A translation skips steps, reads the others backwards and restates some, so what it stumbles on need not be
    /// the first fault. And if the forward pass finds none, a step that seems invalid is a defect of ours.
    pub fn blame(&mut self, error: Error, options: &Options) -> Error {
        if error.class() == Class::Io {
            return error;
        }
        match self.runs.iter_mut().try_for_each(|run| run.fault(&self.pass, options)) {
            Err(fault) if error.is_beyond_review() && self.position(&error) < self.position(&fault) => error,
            Err(fault) => fault,
            Ok(()) if self.runs.is_empty() || !self.runs.iter().all(|run| matches!(run.checked, Some(Ok(_)))) => error,
            Ok(()) if error.class() == Class::Invalid && !error.is_beyond_review() => error.into_defect(),
            Ok(()) if is_undecided(&error) => {
                error.note("pb2lrat's forward pass accepts every step, so `pb2lrat check` can verify the proof")
            }
            Ok(()) => error,
        }
    }

    /// Where an error lies in the order of reading.
    fn position(&self, error: &Error) -> (Option<usize>, Option<u64>) {
        let mut files = self.runs.iter().flat_map(|run| [&run.stage.formula, &run.stage.proof]);
        (files.position(|file| Some(file.name()) == error.file()), error.line())
    }
}

impl Drop for Review {
    fn drop(&mut self) {
        self.pass.options.cancelled.store(true, Ordering::Relaxed);
    }
}

impl Run {
    /// Waits for the forward pass, or runs it now.
    fn result(&mut self, pass: &Pass, options: &Options) -> &Result<Checked> {
        self.checked.get_or_insert_with(|| match self.thread.take() {
            Some(thread) => {
                options.observer.phase("checking every step");
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }
            None => {
                let inputs = [self.stage.formula.clone(), self.stage.proof.clone()];
                let check = || pass.run(&self.stage, self.output.as_ref(), None);
                options.observer.reading("checking every step", &inputs, check)
            }
        })
    }

    /// The error of the forward pass, unless that leaves open whether the proof is valid.
    fn fault(&mut self, pass: &Pass, options: &Options) -> Result<()> {
        let fault = self.result(pass, options).as_ref().err().filter(|error| !is_undecided(error)).cloned();
        fault.map_or(Ok(()), |fault| Err(self.advise(fault)))
    }

    /// A solver that renames variables or reorders constraints writes its copy of the formula beside the proof.
    fn advise(&self, error: Error) -> Error {
        let Stage { formula, proof, .. } = &self.stage;
        let name = Path::new(proof.name());
        let beside = [name.to_owned(), name.with_extension("")].into_iter().flat_map(|stem| {
            ["formula", "formula.gz", "formula.xz", "formula.bz2", "formula.zst"]
                .map(|ending| stem.with_extension(ending))
        });
        let copies = Vec::from_iter(beside.filter(|copy| copy.is_file()));
        let is_given = copies.iter().any(|copy| copy.canonicalize().ok().as_deref() == formula.path());
        match copies.first().filter(|_| error.class() == Class::Invalid && proof.path().is_some() && !is_given) {
            Some(copy) => error.note(format!(
                "{} lies beside the proof; Exact's proofs are about that copy, so give it in the place of {}",
                copy.display(),
                formula.name()
            )),
            None => error,
        }
    }
}

fn is_undecided(error: &Error) -> bool {
    matches!(error.class(), Class::Unsupported | Class::Limit)
}

fn record(opinion: Result<Opinion>, proof: &str, report: &mut Report) {
    match opinion.unwrap_or_else(|error| Opinion::Abstained(error.to_string())) {
        Opinion::Accepted { verdict, rewritten } => {
            let form = if rewritten { ", rewritten as 3.0" } else { "" };
            report.checks.push(format!("the official checker accepts {proof}{form}: {verdict}"));
        }
        Opinion::Rejected(rejection) => {
            report
                .warnings
                .push(format!("{rejection}\n  that is only a second opinion; pb2lrat's exact check decides"));
        }
        Opinion::Abstained(reason) => {
            report.checks.push(format!("the official checker has no opinion on {proof}: {reason}"));
        }
    }
}
