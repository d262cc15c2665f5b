//! The checker: it takes one step at a time, and gives each to its rule.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use constraints::{Names, Trail};
use formats::veripb::{ProofReader, Rule, Step, Version};
use formats::{Error, Formula, Input, Limits, Result, WcnfConvention, Whereabouts};

use crate::cutting::{Calculator, Repeats};
use crate::event::{Event, Observer};
use crate::facts::{Bodies, FactId};
use crate::rules::{self, Assumed, Assumptions, Findings, Proved, Solutions};
use crate::state::State;
use crate::verdict::Checked;

/// How a proof is checked.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub assumptions: Assumed,
    pub limits: Limits,
    /// Ends the check with an error, once it is set.
    pub cancelled: Arc<AtomicBool>,
}

pub struct Checker {
    pub(crate) state: State<Bodies>,
    pub(crate) options: Options,
    /// The formula that `output ... FILE` speaks of, and how it is read if it is WCNF.
    pub(crate) output: Option<(Input, Option<WcnfConvention>)>,
    /// For each open subproof.
    pub(crate) proved: Vec<Proved>,
    pub(crate) assumptions: Assumptions,
    pub(crate) solutions: Solutions,
    pub(crate) findings: Findings,
    // The rest only saves time.
    pub(crate) calculator: Calculator,
    pub(crate) repeats: Repeats,
    pub(crate) hinted: Trail<FactId>,
    pub(crate) advice: Vec<FactId>,
}

impl Checker {
    /// One that knows no formula.
    pub(crate) fn empty(names: Names, options: &Options) -> Checker {
        let mut state = State::<Bodies>::default();
        state.facts.names = names;
        let is_assuming = options.assumptions == Assumed::Allowed;
        Checker {
            state,
            options: options.clone(),
            output: None,
            proved: Vec::new(),
            assumptions: Assumptions::default(),
            solutions: Solutions::new(is_assuming, is_assuming),
            findings: Findings::default(),

            calculator: Calculator::new(&options.limits),
            repeats: Repeats::default(),
            hinted: Trail::default(),
            advice: Vec::new(),
        }
    }

    /// Stands before the first step of the reader's proof.
    pub(crate) fn begin(&mut self, mut formula: Formula, reader: &ProofReader) -> Result<()> {
        self.state.begin(&mut formula, reader);
        self.state.set_formula(formula);
        if self.state.version == Version::V1 { Ok(()) } else { self.load_formula() }
    }

    /// Judges the next step, which a [`ProofReader`] has given. After an error, the checker must not be used again.
    pub fn step(&mut self, Step { line, label, rule }: Step) -> Result<()> {
        if self.options.cancelled.load(Ordering::Relaxed) {
            return Err(Error::usage("the run has ended"));
        }
        self.state.place.line = line;
        Whereabouts::at(self.state.place);
        self.state.tell(|_| Event::Step(line, rule.name()));
        let state = &mut self.state;
        let result = match rule {
            Rule::Formula(count) => self.f(count),
            Rule::Load(number) => self.l(number, label),
            Rule::Pol(pol) => self.pol(&pol, label),
            Rule::Rup { constraint, hints } => self.rup(constraint, hints, label),
            Rule::Equals { constraint, hint, add } => self.e(constraint, hint, add, label),
            Rule::Implies { constraint, hint, add } => self.i(constraint, hint, add, label),
            Rule::IsDeleted(constraint) => self.is_deleted(&constraint),
            Rule::Assume(constraint) => self.a(constraint, label),
            Rule::Pbc { constraint, subproof } => self.pbc(constraint, subproof, label),
            Rule::Red { constraint, witness, subproof } => self.red(constraint, witness, subproof, label),
            Rule::Dom { constraint, witness, subproof } => self.dom(constraint, witness, subproof, label),
            Rule::Goal(goal) => rules::proofgoal(state, goal),
            Rule::Scope(scope) => self.scope(scope),
            Rule::Qed(hint) => self.qed(hint),
            Rule::EndScope => self.qed(None),
            Rule::Delete { which, from, witness, subproof } => self.del(&which, from, witness, subproof),
            Rule::WipeLevel(level) => self.wiplvl(level),
            Rule::SetLevel(level) => {
                state.numbering.set_level(level);
                Ok(())
            }
            Rule::Core(which) => self.core(&which),
            Rule::StrengtheningToCore(on) => {
                state.strengthen_to_core(on);
                Ok(())
            }
            Rule::Solution { kind, lits, free, value } => self.sol(kind, &lits, &free, value, label),
            Rule::ObjectiveValue(value) => self.solutions.improve(state, value, label).map(drop),
            Rule::ObjectiveUpdate { objective, difference, subproof } => self.obju(objective, difference, subproof),
            Rule::ObjectiveEquals(objective) => rules::eobj(state, &objective),
            Rule::Preserve { var, constraint, add, subproof } => self.preserve(var, constraint, add, subproof),
            Rule::PreservedEquals(vars) => rules::epreserved(state, vars),
            Rule::DefineOrder(order) => rules::def_order(state, *order, &self.options),
            Rule::OrderEquals(order) => rules::eord_def(state, &order),
            Rule::LoadOrder(order) => rules::load_order(state, order),
            Rule::LoadedOrderEquals(order) => rules::eord_loaded(state, order.as_ref()),
            Rule::Fail => rules::fail(),
            Rule::Output(output) => self.output(output),
            Rule::Contradiction(which) => self.c(which),
            Rule::Conclusion(conclusion) => self.conclusion(conclusion),
        };
        self.state.tell(|_| Event::End(result.is_ok()));
        result.map_err(|error| self.state.within_goal(error).at_line(line))
    }

    /// The number that the next constraint gets.
    pub fn next_number(&self) -> u32 {
        self.state.numbering.next().0
    }

    /// Has the next `rup` step with no hints try the constraints with these numbers first. Any list gives the same verdict.
    pub fn advise(&mut self, numbers: impl Iterator<Item = u32>) {
        let facts = self.state.numbering.facts();
        self.advice = numbers.filter_map(|number| facts.get((number as usize).checked_sub(1)?).copied()).collect();
    }

    /// Gives the rest of the proof to `take`, which is to pass each step on to [`Checker::step`]. Another thread reads ahead.
    pub fn read(
        &mut self,
        reader: &mut ProofReader,
        mut take: impl FnMut(&mut Checker, Step) -> Result<()>,
    ) -> Result<()> {
        let read = reader.read_ahead(self.state.facts.names.clone(), |parcel| {
            self.state.facts.names.add(parcel.names);

            parcel.steps.into_iter().try_for_each(|step| take(self, step?))
        });
        read.map_err(|error| self.explain(error, reader))
    }

    /// The same on this thread alone.
    pub fn read_alone(
        &mut self,
        reader: &mut ProofReader,
        mut take: impl FnMut(&mut Checker, Step) -> Result<()>,
    ) -> Result<()> {
        let mut read = || {
            while let Some(step) = reader.next(&mut self.state.facts.names)? {
                take(self, step)?;
            }
            Ok(())
        };
        read().map_err(|error| self.explain(error, reader))
    }

    /// Reads one step on this thread, gives it to `take` and tells the observer. Says whether there was one.
    pub(crate) fn read_one(
        &mut self,
        reader: &mut ProofReader,
        take: impl Fn(&mut Checker, Step) -> Result<()>,
        observer: &mut dyn Observer,
    ) -> Result<bool> {
        let step = reader.next(&mut self.state.facts.names);
        let taken = step.and_then(|step| step.map(|step| take(self, step)).transpose());
        for event in self.state.journal.iter_mut().flat_map(|events| events.drain(..)) {
            observer.observe(event, &self.state.facts.names, reader.labels())?;
        }
        taken.map(|step| step.is_some()).map_err(|error| self.explain(error, reader))
    }

    fn explain(&mut self, error: Error, reader: &mut ProofReader) -> Error {
        let error = error.resolve(&[reader.name_of_file()]);
        self.state.explain(error, reader, self.findings.is_refuted)
    }

    /// What the steps so far establish.
    pub fn into_checked(self) -> Checked {
        let Findings { claim, is_refuted, has_output_line, output, absent_in_output, .. } = self.findings;
        Checked {
            claim,
            output,
            assumptions: self.assumptions.all.len() as u64,
            warnings: self.state.warnings,
            absent_variables: self.state.formula.absent_variables().max(absent_in_output),
            is_unfinished: !has_output_line && !is_refuted,
        }
    }
}
