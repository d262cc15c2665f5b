//! The forward pass: reads the steps into the ledger, and settles the claim.
//!
//! When translating, it checks only what the backward pass cannot: references, solutions and the conclusion.
//! When checking, it also proves each step at once, from what is alive then. Each family of rules has a file.

mod assume;
mod conclude;
mod delete;
mod derive;
mod goals;
mod numbering;
mod objective;
mod order;
mod output;
mod preorder;
mod repeats;
mod solution;
mod strengthen;
mod subproof;
mod tracer;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use assume::Assumptions;
use delete::Deletions;
use numbering::{ConstraintId, Numbering};
use order::Orders;
use repeats::Repeats;
use solution::Solutions;
use strengthen::Variables;
use subproof::Block;
use tracer::Tracer;

use super::database::Database;
use super::ledger::{FactId, Ledger, Origin};
use super::propagate::Tier;
use super::{Checked, Claim, Options, Outcome, Stage, UNFINISHED_ADVICE};
use crate::Whereabouts;
use crate::constraint::Constraint;
use crate::error::{Class, Error, Result};
use crate::formats::veripb::{Guarantee, ProofReader, Ref, Rule, Step, Version};
use crate::formats::{Formula, Input, Label, WcnfConvention, read_formula};
use crate::pbip::Place;
use crate::propagation::Hinted;
use crate::spill::Spill;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Translate,
    Check,
}

pub struct Recorder<'a> {
    mode: Mode,
    options: &'a Options,
    ledger: Ledger,
    database: Database,
    /// The core set alone. When translating, it lacks what an unchecked deletion has moved there.
    core: Database,
    /// Every live fact before this one is in the core.
    first_derived: FactId,
    /// Whether the open subproof may use only the core set. Never so when translating.
    core_only: bool,
    /// `strengthening_to_core`.
    to_core: bool,
    /// The first formula, which the claim is about.
    formula: Formula,
    /// For each constraint of the stage's formula. Only format 1.x can leave one out.
    is_loaded: Vec<bool>,
    version: Version,
    /// The names of the proofs so far.
    files: Vec<String>,
    place: Place,
    stages: u32,
    objective: Option<objective::Present>,
    numbering: Numbering,
    blocks: Vec<Block>,
    repeats: Repeats,
    deletions: Deletions,
    assumptions: Assumptions,
    variables: Variables,
    orders: Orders,
    solutions: Solutions,
    hinted: Hinted<FactId>,
    findings: Findings,
    tracer: Option<Tracer>,
}

#[derive(Default)]
struct Findings {
    claim: Claim,
    contradiction: Option<FactId>,
    /// Whether the stage has an `output` line, and so a conclusion.
    has_output: bool,
    output: Option<Guarantee>,
    /// Why no verdict may be given on the output, though its line is valid.
    output_caveat: Option<Error>,
    /// The variables that the output formula's header counts, and that it does not mention.
    absent_in_output: usize,
    has_void_hint: bool,
    /// Whether the step that has failed is an `l` of a constraint that the formula lacks.
    loads_past_formula: bool,
    warnings: Vec<String>,
    rup_total: u64,
}

/// What the rules need to know of the stage that is being read.
#[derive(Default)]
struct Context<'a> {
    /// The facts that `l` and `f` load from, if this is not the first stage.
    inherited: Option<Vec<FactId>>,
    /// Like [`Formula::labels`].
    waiting_labels: Vec<(Label, u32)>,
    output: Option<&'a Input>,
    convention: Option<WcnfConvention>,
    /// Whether its conclusion is the claim.
    last: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(mode: Mode, options: &'a Options) -> Recorder<'a> {
        Recorder {
            mode,
            options,
            ledger: Ledger::new(
                if mode == Mode::Check { Spill::in_memory() } else { Spill::default() },
                &options.limits,
            ),
            database: Database::default(),
            core: Database::default(),
            first_derived: FactId::new(0),
            core_only: false,
            to_core: false,
            formula: Formula::default(),
            is_loaded: Vec::new(),
            assumptions: Assumptions::default(),
            version: Version::V3,
            files: Vec::new(),
            place: Place::default(),
            stages: 0,
            objective: None,
            numbering: Numbering::default(),
            blocks: Vec::new(),
            repeats: Repeats::default(),
            deletions: Deletions::default(),
            variables: Variables::default(),
            orders: Orders::default(),
            solutions: Solutions::default(),
            hinted: Hinted::default(),
            findings: Findings::default(),
            tracer: options.trace.as_ref().map(Tracer::new),
        }
    }

    /// Reads the next formula and its proof.
    pub fn read(&mut self, stage: &Stage, output: Option<&Input>, last: bool) -> Result<()> {
        let mut formula = read_formula(&stage.formula, stage.convention, &mut self.ledger.names, &self.options.limits)?;
        let mut reader =
            ProofReader::new(&stage.proof, std::mem::take(&mut formula.label_names), &self.options.limits)?;
        (self.version, self.place) = (reader.version(), Place { file: self.stages, line: 0 });
        self.files.push(stage.proof.name().to_owned());
        self.findings.warnings.append(&mut formula.warnings);
        self.findings.warnings.extend(reader.warning().map(str::to_owned));
        self.is_loaded = vec![false; formula.constraints.len()];
        // In format 1.x a constraint of the formula gets its number, and so its label, when it is loaded.
        let waiting_labels = if self.version == Version::V1 { std::mem::take(&mut formula.labels) } else { Vec::new() };
        self.numbering = Numbering::new(&formula);
        if let Some(tracer) = &mut self.tracer {
            formula.labels.iter().for_each(|&(label, number)| tracer.label(ConstraintId(number), Some(label)));
        }
        self.variables.adopt(&formula);
        let inherited = if self.stages == 0 {
            self.formula = formula;
            if let Some(objective) = self.formula.objective.clone() {
                self.start_objective(objective);
            }
            None
        } else {
            Some(self.inherit(&formula).map_err(|error| error.in_file(stage.formula.name()))?)
        };
        self.stages += 1;
        let context = Context { inherited, waiting_labels, output, convention: stage.convention, last };
        if self.version > Version::V1 {
            self.load_formula(&context).map_err(|error| error.in_file(stage.formula.name()))?;
        }
        self.findings.has_output = false;
        let read = if self.tracer.is_some() { Self::read_and_trace } else { Self::read_ahead };
        if let Err(error) = read(self, &mut reader, &context) {
            return Err(self.explain(error.resolve(&self.files).in_file(stage.proof.name()), &mut reader));
        }
        self.end_output(&context).map_err(|error| error.in_file(stage.proof.name()))
    }

    fn read_ahead(&mut self, reader: &mut ProofReader, context: &Context) -> Result<()> {
        reader.read_ahead(self.ledger.names.clone(), |parcel| {
            self.ledger.names.add(parcel.names);
            if self.options.cancelled.load(Ordering::Relaxed) {
                return Err(Error::usage("the run has ended"));
            }
            parcel.steps.into_iter().try_for_each(|step| self.step(step?, context))
        })
    }

    /// Keeps the reader on this thread, where its labels can be spelled out after each step.
    fn read_and_trace(&mut self, reader: &mut ProofReader, context: &Context) -> Result<()> {
        let mut result = Ok(());
        loop {
            self.tracer.iter_mut().try_for_each(|tracer| tracer.flush(reader.labels()))?;
            result?;
            let Some(step) = reader.next(&mut self.ledger.names)? else { return Ok(()) };
            result = self.step(step, context);
        }
    }

    /// Adds to the error of a step what only the reader knows.
    fn explain(&mut self, error: Error, reader: &mut ProofReader) -> Error {
        let is_open = self.findings.loads_past_formula && self.findings.contradiction.is_none();
        if is_open && error.line().is_some_and(|line| reader.ends_on(line)) {
            return error.note("the log ends unfinished here, with no contradiction").note(UNFINISHED_ADVICE);
        }
        let error = self.numbering.name_label(error, reader.labels());
        if error.class() == Class::Invalid && !self.is_loaded.is_empty() && !self.is_loaded.contains(&true) {
            return error.note("no `f` or `l` has come before, and in format 1.x only those load the formula");
        }
        error
    }

    /// The ledger, the contradiction that is to be justified, and all that is known without doing so.
    pub fn into_outcome(self) -> (Ledger, Option<FactId>, Outcome) {
        let Findings { claim, contradiction, rup_total, warnings, has_output, .. } = self.findings;
        let (solution, excluded) = self.solutions.into_best_and_excluded();
        let outcome = Outcome {
            claim,
            proof: None,
            formula: self.formula,
            solution,
            excluded,
            names: Default::default(),
            assumptions: Vec::new(),
            breakings: Vec::new(),
            rup_total,
            is_unfinished: !has_output && contradiction.is_none(),
            warnings,
        };
        (self.ledger, contradiction, outcome)
    }

    pub fn into_checked(self) -> Checked {
        let Findings { claim, output, warnings, absent_in_output, has_output, contradiction, .. } = self.findings;
        Checked {
            claim,
            output,
            assumptions: self.assumptions.all.len() as u64,
            warnings,
            absent_variables: self.formula.absent_variables().max(absent_in_output),
            is_unfinished: !has_output && contradiction.is_none(),
        }
    }

    fn step(&mut self, Step { line, label, rule }: Step, context: &Context) -> Result<()> {
        self.place.line = line;
        Whereabouts::at(self.place);
        if let Some(tracer) = &mut self.tracer {
            tracer.begin_step(line, rule.name());
        }
        self.findings.rup_total += u64::from(matches!(rule, Rule::Rup { .. }));
        let result = match rule {
            Rule::Formula(count) => self.formula(count, context),
            Rule::Load(number) => self.load(number, label, context),
            Rule::Pol(pol) => self.pol(&pol, label),
            Rule::Rup { constraint, hints } => self.rup(constraint, hints, label),
            Rule::Equals { constraint, hint, add } => self.equals(constraint, hint, add, label),
            Rule::Implies { constraint, hint, add } => self.implies(constraint, hint, add, label),
            Rule::Assume(constraint) => self.assume(constraint, label),
            Rule::Contradiction(which) => self.contradiction(which, context),
            Rule::Pbc { constraint, subproof } => self.pbc(constraint, subproof, label),
            Rule::Red { constraint, witness, subproof } => self.red(constraint, witness, subproof, label),
            Rule::Dom { constraint, witness, subproof } => self.dom(constraint, witness, subproof, label),
            Rule::Goal(goal) => self.goal(goal),
            Rule::Scope(scope) => self.scope(scope),
            Rule::Qed(hint) => self.qed(hint),
            Rule::EndScope => self.qed(None),
            Rule::Delete { which, from, witness, subproof } => self.del(&which, from, witness, subproof),
            Rule::Core(which) => self.core(&which),
            Rule::SetLevel(level) => self.set_level(level),
            Rule::WipeLevel(level) => self.wipe_level(level),
            Rule::IsDeleted(constraint) => self.is_deleted(&constraint),
            Rule::StrengtheningToCore(on) => self.strengthening_to_core(on),
            Rule::Solution { kind, lits, free, value } => self.solution(kind, &lits, &free, value, label),
            Rule::ObjectiveValue(value) => self.improve(value, label),
            Rule::ObjectiveUpdate { objective, difference, subproof } => self.obju(objective, difference, subproof),
            Rule::ObjectiveEquals(objective) => self.eobj(&objective),
            Rule::Preserve { var, constraint, add, subproof } => self.preserve(var, constraint, add, subproof),
            Rule::PreservedEquals(vars) => self.epreserved(vars),
            Rule::DefineOrder(order) => self.define_order(*order),
            Rule::OrderEquals(order) => self.orders.check_definition(&order),
            Rule::LoadOrder(order) => self.load_order(order),
            Rule::LoadedOrderEquals(order) => self.orders.check_loaded(order.as_ref()),
            Rule::Fail => Err(Error::invalid("the proof gives up with `fail`")),
            Rule::Output(output) => self.output(output, context),
            Rule::Conclusion(conclusion) if context.last => self.conclude(conclusion),
            Rule::Conclusion(_) => Ok(()),
        };
        if let Some(tracer) = &mut self.tracer {
            tracer.end_step(result.is_err());
        }
        result.map_err(|error| self.within_goal(error).at_line(line))
    }

    /// Tells the user something about the present line.
    fn warn(&mut self, text: &str) {
        // The proofs about an order are read by a recorder that has no file.
        let Some(file) = self.files.get(self.place.file as usize) else { return };
        self.findings.warnings.push(format!("{file}:{}: {text}", self.place.line));
    }

    fn checking(&self) -> bool {
        self.mode == Mode::Check
    }

    /// The constraints that a step may use here, and the ledger that holds them.
    fn premises(&mut self) -> (&mut Database, &mut Ledger) {
        (if self.core_only { &mut self.core } else { &mut self.database }, &mut self.ledger)
    }

    /// The live fact that a step refers to.
    fn live(&mut self, which: Ref) -> Result<FactId> {
        let id = self.numbering.id(which)?;
        let fact = Some(self.numbering.fact(id)).filter(|&fact| self.database.contains(fact));
        fact.ok_or_else(|| Error::invalid(format!("constraint {id} has been deleted")))
    }

    /// The same, if a step may use it here.
    fn premise(&mut self, which: Ref) -> Result<FactId> {
        let fact = self.live(which)?;
        if self.core_only && !self.core.contains(fact) {
            let id = self.numbering.id(which)?;
            return Err(Error::invalid(format!("constraint {id} is not in the core set, which alone counts here")));
        }
        Ok(fact)
    }

    /// Adds a fact to the ledger alone.
    fn note(&mut self, body: Option<Arc<Constraint>>, origin: Origin) -> FactId {
        if let Some(body) = &body {
            self.variables.mention(body.lits().iter().map(|lit| lit.var()));
        }
        let fact = self.ledger.push(body, origin, self.place);
        self.ledger[fact].scoped = !self.blocks.is_empty();
        fact
    }

    /// Puts a fact into the database, with no number.
    fn reveal(&mut self, fact: FactId) {
        self.ledger[fact].visible = true;
        self.database.add(fact, Tier::Needed);
        if self.core_only {
            self.move_to_core(fact);
        }
    }

    /// Adds a stated constraint to the database, with the next number.
    fn add(&mut self, body: impl Into<Arc<Constraint>>, origin: Origin, label: Option<Label>) -> FactId {
        let fact = self.note(Some(body.into()), origin);
        self.reveal(fact);
        self.number(fact, label);
        fact
    }

    /// Gives a fact the next number.
    fn number(&mut self, fact: FactId, label: Option<Label>) {
        let id = self.numbering.push(fact, label);
        if let Some(tracer) = &mut self.tracer {
            tracer.label(id, label);
            self.trace_fact(fact);
        }
    }

    fn label(&mut self, label: Label, id: ConstraintId) {
        self.numbering.label(Some(label), id);
        self.tracer.iter_mut().for_each(|tracer| tracer.label(id, Some(label)));
    }

    fn move_to_core(&mut self, fact: FactId) {
        if self.ledger[fact].core_since.is_none() {
            self.ledger[fact].core_since = Some(self.ledger.now());
            self.core.add(fact, Tier::Needed);
        }
    }

    fn kill(&mut self, fact: FactId) {
        if self.database.contains(fact) {
            self.database.remove(fact);
            self.core.remove(fact);
            self.bury(fact);
        }
    }

    /// Only the backward pass has any use for the dead.
    fn bury(&mut self, fact: FactId) {
        if self.checking() {
            self.ledger.forget(fact);
        } else {
            self.ledger.deaths.push((self.ledger.now(), fact));
        }
    }

    fn kill_range(&mut self, facts: Range<FactId>) {
        (facts.start.index()..facts.end.index()).for_each(|index| self.kill(FactId::new(index)));
    }
}
