//! The back end: from PBIP to CNF and LRAT.
//!
//! A [`Job`] fixes everything that segments share: the variables and their order, the encoding of
//! the inputs, and the interface of each constraint that crosses a cut. After that, segments can be
//! translated in any order and on any machine, with the same result.

mod adder;
mod batches;
mod bucket;
mod certify;
mod cnf;
mod cost;
mod cover;
mod derivation;
mod edition;
mod failure;
mod given;
mod layout;
mod order;
mod quotients;
mod schedule;
mod segment;

use std::io::Write;

use bdd::{Prover, Trusted};
use fxhash::FxHashMap;
use lrat::Cnf;

pub use self::adder::Form;
use self::cnf::{Counter, Encoding};
use self::cost::Estimator;
pub use self::edition::Edition;
pub use self::failure::Warrant;
use self::failure::{Failure, explain};
use self::given::{Listed, Tie};
use self::layout::Layout;
use self::segment::Segment;
use crate::constraint::Var;
use crate::pbip::{self, Place, Proof, Rule, Source, Step, StepId};
use crate::{Error, Limits, Result};

/// What every segment knows of a step without translating it.
#[derive(Clone)]
enum Standing {
    /// Nothing: it lives and dies within its segment.
    Local,
    /// It is in the CNF.
    Cnf(Trusted),
    /// It is in the user's CNF as a diagram that need not be monotone, and is used only once.
    Unordered(Trusted),
    /// It crosses a cut. The ids are slots.
    Exported(Trusted),
}

impl Standing {
    fn trusted(&self) -> Option<&Trusted> {
        match self {
            Standing::Local => None,
            Standing::Cnf(trusted) | Standing::Unordered(trusted) | Standing::Exported(trusted) => Some(trusted),
        }
    }
}

pub struct Job {
    proof: Proof,
    warrant: Warrant,
    /// The proof before twins were shared, if any were. Sharing takes definitions, which the paper's PBIP lacks.
    unshared: Option<Proof>,
    layout: Layout,
    max_nodes: usize,
    /// The variables before this one have names that the user knows.
    named: usize,
    /// `None` if the CNF is the user's own.
    encoding: Option<Encoding>,
    circuits: Vec<adder::Encoded>,
    /// The inputs that have to be derived from the user's clauses.
    ties: FxHashMap<usize, Tie>,
    standing: Vec<Standing>,
    /// The variables set aside for the nodes of each exported step.
    reserved: FxHashMap<usize, std::ops::Range<u32>>,
    owners: Vec<StepId>,
    /// Pairs of a step and an owner that it is the last to use, in order.
    deaths: Vec<(StepId, StepId)>,
    batches: Vec<batches::Batch>,
    segment_ends: Vec<usize>,
    input_clauses: u32,
    /// Where each segment's own variables and clauses begin.
    shared: Counter,
}

/// Numbers the variables. Those of the user's CNF keep their numbers, and so do the formula's `x<n>`.
fn number_variables(proof: &Proof, given: Option<&Cnf>, limits: &Limits, edition: Edition) -> Result<Layout> {
    let (mut occurs, mut defined) = (vec![false; proof.names.len()], vec![false; proof.names.len()]);
    for step in &proof.steps {
        step.constraint.lits().iter().for_each(|lit| occurs[lit.var().index()] = true);
        if let Rule::Define { var, body } = &step.rule {
            (occurs[var.index()], defined[var.index()]) = (true, true);
            body.lits().iter().for_each(|lit| occurs[lit.var().index()] = true);
        }
    }
    let greatest = given.map_or(limits.max_variable, |given| given.variables);
    let keeps = |var: Var, number| !defined[var.index()] && number <= greatest;
    Layout::new(&proof.names, keeps, &occurs, given.map_or(0, |given| given.variables), edition)
}

impl Job {
    pub fn new(proof: Proof, warrant: Warrant, given: Option<&Cnf>, limits: &Limits, edition: Edition) -> Result<Job> {
        Job::plan(proof, warrant, given, limits, edition).map_err(|error| warrant.blame(error))
    }

    fn plan(proof: Proof, warrant: Warrant, given: Option<&Cnf>, limits: &Limits, edition: Edition) -> Result<Job> {
        let max_nodes = usize::try_from(limits.max_nodes).unwrap_or(usize::MAX).min(1 << 30);
        let named = proof.names.len();
        let mut layout = number_variables(&proof, given, limits, edition)?;
        let precedences = match given {
            Some(given) => {
                listed(&proof, given, &layout)?.iter().flat_map(|input| input.precedences(&layout)).collect()
            }
            None => Vec::new(),
        };
        order::choose(&proof, &mut layout, &precedences);
        let adder::Lowered { mut proof, levels, circuits, is_rewritten } =
            adder::lower(proof, &layout, given.is_none(), limits)?;
        if quotients::fuse(&mut proof.steps) || is_rewritten {
            if proof.steps.last().is_some_and(|last| last.rule.source().is_none()) {
                proof.drop_unused(true);
            }
            layout = number_variables(&proof, given, limits, edition)?;
        }
        layout.levels = levels;
        let shared = (edition >= Edition::Batches).then(|| pbip::share_twins(&proof)).flatten();
        let unshared = shared.map(|shared| std::mem::replace(&mut proof, shared));
        layout.extend(&proof.names)?;
        let owners = schedule::owners(&proof.steps);
        let mut job = Job {
            standing: vec![Standing::Local; proof.steps.len()],
            shared: Counter { variables: layout.last, clauses: 0 },
            proof,
            warrant,
            unshared,
            layout,
            max_nodes,
            named,
            encoding: None,
            circuits,
            ties: FxHashMap::default(),
            reserved: FxHashMap::default(),
            owners,
            deaths: Vec::new(),
            batches: Vec::new(),
            segment_ends: Vec::new(),
            input_clauses: 0,
        };
        let is_owner = |index: usize| job.owners[index].index() == index;
        let mut costs = Estimator::new(&job.layout, max_nodes).all(&job.proof.steps, is_owner);
        if given.is_none() && edition >= Edition::Batches {
            job.batches = batches::plan(&mut job, &mut costs);
        }
        match given {
            Some(given) => job.tie(given)?,
            None => job.encode()?,
        }
        job.input_clauses = job.shared.clauses;
        cost::check_total(costs.iter().sum(), job.proof.steps.iter().zip(costs.iter().copied()), limits)?;
        job.schedule(&costs)?;
        Ok(job)
    }

    fn inputs(&self) -> &[Step] {
        inputs(&self.proof)
    }

    fn encode(&mut self) -> Result<()> {
        let mut encoding = Encoding::new(&self.layout);
        for (input, standing) in inputs(&self.proof).iter().zip(&mut self.standing) {
            let trusted = encoding.add(&input.constraint, &self.layout, self.max_nodes);
            *standing = Standing::Cnf(trusted.map_err(|error| match (explain(error, input.place), &input.rule) {
                (error, Rule::Input(Source::Formula(number))) => {
                    error.note(format!("it encodes constraint {number} of the formula"))
                }
                (error, _) => error,
            })?);
        }
        self.shared = encoding.counter;
        self.encoding = Some(encoding);
        Ok(())
    }

    fn tie(&mut self, given: &Cnf) -> Result<()> {
        self.shared.clauses = u32::try_from(given.clauses.len()).map_err(Error::unsupported)?;
        // A step that takes a constraint in a single traversal counts once, and any other twice.
        let mut uses = vec![0u32; self.proof.steps.len()];
        for (index, step) in self.proof.steps.iter().enumerate() {
            let cited: Vec<StepId> = step.rule.antecedents().collect();
            let direct = cited.len() <= 2 && matches!(step.rule, Rule::Sum(_) | Rule::Implied(_));
            let count = if direct && self.owners[index].index() == index { 1 } else { 2 };
            cited.iter().for_each(|id| uses[id.index()] = uses[id.index()].saturating_add(count));
        }
        for (index, input) in listed(&self.proof, given, &self.layout)?.into_iter().enumerate() {
            let tie = input.tie(&self.layout, self.max_nodes);
            match tie.map_err(|error| explain(error, self.proof.steps[index].place))? {
                Tie::Exact(trusted) => self.standing[index] = Standing::Cnf(trusted),
                Tie::Diagram(trusted) if uses[index] == 1 => self.standing[index] = Standing::Unordered(trusted),
                tie => drop(self.ties.insert(index, tie)),
            }
        }
        Ok(())
    }

    fn schedule(&mut self, costs: &[f64]) -> Result<()> {
        let steps = &self.proof.steps;
        self.segment_ends = schedule::cut(steps, costs, &self.batches);
        let last_uses = schedule::last_uses(steps, &self.owners);
        let segment_of = |index: usize| self.segment_ends.partition_point(|end| *end <= index);
        let crosses = |index: usize| segment_of(last_uses[index].index()) > segment_of(index);
        for (index, step) in steps.iter().enumerate() {
            if self.owners[index].index() != index || self.standing[index].trusted().is_some() {
                continue;
            }
            let exported = match step.rule {
                Rule::Pairs(_) | Rule::Converse => false,
                Rule::Define { .. } => crosses(index) || crosses(index + 1),
                _ => crosses(index),
            };
            if exported {
                let first = self.shared.variables + 1;
                let interface = schedule::interface(&steps[index..], &self.layout, self.max_nodes, &mut self.shared);
                for (at, trusted) in (index..).zip(interface.map_err(|error| explain(error, step.place))?) {
                    self.standing[at] = Standing::Exported(trusted);
                }
                self.reserved.insert(index, first..self.shared.variables + 1);
            }
        }
        let dies =
            |index: &usize| self.owners[*index].index() == *index && !matches!(self.standing[*index], Standing::Cnf(_));
        self.deaths = (0..steps.len()).filter(dies).map(|index| (last_uses[index], StepId::new(index))).collect();
        self.deaths.sort_unstable();
        Ok(())
    }

    /// The id and the literals of a step that is a binary clause of the CNF.
    fn binary(&self, id: StepId) -> Option<(lrat::ClauseId, [lrat::Lit; 2])> {
        let Standing::Cnf(Trusted::Clause(id, lits)) = &self.standing[id.index()] else { return None };
        Some((*id, lits[..].try_into().ok()?))
    }

    fn reserved(&self, index: usize) -> Vec<lrat::Var> {
        self.reserved.get(&index).cloned().into_iter().flatten().filter_map(lrat::Var::new).collect()
    }

    fn deaths(&self, index: usize) -> impl Iterator<Item = StepId> {
        let later = &self.deaths[self.deaths.partition_point(|death| death.0.index() < index)..];
        later.iter().take_while(move |death| death.0.index() == index).map(|death| death.1)
    }

    /// A variable's DIMACS number.
    pub fn number(&self, var: Var) -> u32 {
        self.layout.var(var).number()
    }

    /// The numbers of the clauses that encode an input.
    fn clauses_of(&self, input: StepId) -> Vec<u32> {
        match (&self.encoding, self.proof.steps[input.index()].rule.source()) {
            (Some(encoding), Some(_)) => encoding.block(input.index()).collect(),
            (None, Some(Source::Formula(number))) => vec![*number],
            (None, Some(Source::Clauses(numbers))) => numbers.clone(),
            _ => Vec::new(),
        }
    }

    /// Writes the proof that was given, with any adder circuits put in.
    pub fn write_pbip(&self, out: &mut dyn Write) -> Result<()> {
        let proof = self.unshared.as_ref().unwrap_or(&self.proof);
        let lits = proof.steps.iter().flat_map(|step| step.constraint.lits());
        let mut occurs = vec![false; proof.names.len()];
        lits.for_each(|lit| occurs[lit.var().index()] = true);
        let mut vars: Vec<Var> = (0..occurs.len()).filter(|index| occurs[*index]).map(Var::new).collect();
        vars.sort_unstable_by_key(|var| self.layout.levels[var.index()]);
        let order: Vec<u32> = vars.into_iter().map(|var| self.number(var)).collect();
        Ok(pbip::write((proof, &order), &|var| self.number(var), &|input| self.clauses_of(input), out)?)
    }

    /// Writes nothing if the CNF is the user's own.
    pub fn write_cnf(&self, out: &mut dyn Write) -> Result<()> {
        let Some(encoding) = &self.encoding else { return Ok(()) };
        let mut named = vec![false; self.named];
        let encoded =
            self.inputs().iter().map(|input| &input.constraint).chain(self.circuits.iter().map(|c| &c.constraint));
        for lit in encoded.flat_map(|constraint| constraint.lits()).filter(|lit| lit.var().index() < self.named) {
            named[lit.var().index()] = true;
        }
        let mut named: Vec<Var> = (0..self.named).filter(|index| named[*index]).map(Var::new).collect();
        named.sort_by_key(|var| self.number(*var));
        Ok(encoding.write(self.inputs(), (&self.proof.names, named.into_iter()), &self.layout, out)?)
    }

    pub fn input_clauses(&self) -> u32 {
        self.input_clauses
    }

    pub fn linker(&self) -> lrat::Linker {
        let slots = self.shared.clauses - self.input_clauses;
        lrat::Linker::new(self.input_clauses, slots).separating_variables(self.shared.variables)
    }

    pub fn segments(&self) -> usize {
        self.segment_ends.len()
    }

    /// Translates one segment. The last one ends in the empty clause.
    pub fn translate(&self, segment: usize, sink: &mut dyn FnMut(lrat::Tape) -> Result<()>) -> Result<()> {
        let range = segment.checked_sub(1).map_or(0, |before| self.segment_ends[before])..self.segment_ends[segment];
        let more = segment + 1 < self.segments();
        let mut refusal = None;
        let mut sink = |tape| sink(tape).map_err(|error| refusal = Some(error)).is_ok();
        let mut prover = Prover::new(self.shared.variables, self.shared.clauses, self.max_nodes, &mut sink);
        let mut translator = Segment::new(self, range.clone());
        let place = |index: usize| self.proof.steps.get(index).map_or(Place::default(), |step| step.place);
        let outcome = range
            .clone()
            .try_for_each(|index| translator.step(index, &mut prover).map_err(|error| explain(error, place(index))))
            .and_then(|()| {
                let end = if more { Ok(()) } else { translator.refute(&mut prover) };
                end.and_then(|()| Ok(prover.finish(more)?))
                    .map_err(|error| explain(error, place(range.end.wrapping_sub(1))))
            });
        refusal.map_or(outcome.map_err(|error| self.warrant.blame(error)), Err)
    }
}

fn inputs(proof: &Proof) -> &[Step] {
    &proof.steps[..proof.steps.partition_point(|step| step.rule.source().is_some())]
}

fn listed<'p>(proof: &'p Proof, given: &Cnf, layout: &Layout) -> Result<Vec<Listed<'p>>> {
    let list =
        |input: &'p Step| Listed::new(input, given, layout).map_err(|e| e.at_place(input.place.file, input.place.line));
    inputs(proof).iter().map(list).collect()
}
