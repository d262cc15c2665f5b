//! Checks a proof that is in a file.

use constraints::Names;
use formats::veripb::{OutputKind, ProofReader, Rule, Step};
use formats::{Error, Formula, Input, Limits, Result, WcnfConvention, read_formula};

use crate::checker::{Checker, Options};
use crate::event::Observer;
use crate::verdict::{Checked, Claim};

/// A formula and its proof. In a chain of stages, each formula is the output of the proof before it.
#[derive(Clone, Debug)]
pub struct Stage {
    pub formula: Input,
    pub proof: Input,
    /// How the formula is read, if it is WCNF.
    pub convention: Option<WcnfConvention>,
}

impl Stage {
    pub fn new(formula: &Input, proof: &Input) -> Stage {
        Stage { formula: formula.clone(), proof: proof.clone(), convention: None }
    }

    /// Reads the formula, and the header of the proof.
    #[doc(hidden)]
    pub fn open(&self, names: &mut Names, limits: &Limits) -> Result<(Formula, ProofReader)> {
        let mut formula = read_formula(&self.formula, self.convention, names, limits)?;
        let reader = ProofReader::new(&self.proof, std::mem::take(&mut formula.label_names), limits)?;
        Ok((formula, reader))
    }

    /// A checker that stands before the first step, and the reader of the steps.
    #[doc(hidden)]
    pub fn start(
        &self,
        output: Option<&Input>,
        options: &Options,
        is_observed: bool,
    ) -> Result<(Checker, ProofReader)> {
        let mut names = Names::default();
        let (formula, reader) = self.open(&mut names, &options.limits)?;
        let mut checker = Checker::empty(names, options);
        checker.output = output.map(|file| (file.clone(), self.convention));
        checker.state.journal = is_observed.then(Vec::new);
        checker.begin(formula, &reader)?;
        Ok((checker, reader))
    }
}

/// Checks every step as the proof stands. If an `output` formula is given, the verdict is about that.
pub fn check(
    stage: &Stage,
    output: Option<&Input>,
    options: &Options,
    observer: Option<&mut dyn Observer>,
) -> Result<Checked> {
    let refuse_unmentioned_output = || match output.map(Input::name) {
        Some(name) => {
            Err(Error::usage(format!("the proof has no `output ... FILE` line, so it says nothing about {name}")))
        }
        None => Ok(()),
    };
    let take = |checker: &mut Checker, step: Step| {
        if matches!(step.rule, Rule::Output(None | Some((_, OutputKind::Implicit | OutputKind::Permutation(_))))) {
            refuse_unmentioned_output().map_err(|error| error.at_line(step.line))?;
        }
        checker.step(step)
    };
    let (mut checker, mut reader) = stage.start(output, options, observer.is_some())?;
    match observer {
        Some(observer) => while checker.read_one(&mut reader, take, observer)? {},
        None => checker.read(&mut reader, take)?,
    }
    if !checker.findings.has_output_line {
        refuse_unmentioned_output().map_err(|error| error.in_file(stage.proof.name()))?;
    }
    checker.into_verdict(output.is_some()).map_err(|error| error.in_file(stage.proof.name()))
}

impl Checker {
    /// The verdict is about the output if that has been asked for, or if the proof claims nothing else.
    pub(crate) fn into_verdict(mut self, is_about_output: bool) -> Result<Checked> {
        if is_about_output || self.findings.claim == Claim::None {
            self.findings.output_caveat.take().map_or(Ok(()), Err)?;
        } else {
            self.findings.output = None;
        }
        Ok(self.into_checked())
    }
}
