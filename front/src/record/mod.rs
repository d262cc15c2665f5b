//! The first pass: reads the steps into the ledger, each with its origin, and settles the claim.
//!
//! It keeps the same [`State`] as the checker does, and proves no step: the backward pass does that for those that are needed.
//! What that pass cannot judge is left to the checker's own rules here: solutions, orders and the conclusion.

mod claim;
mod deletion;
mod ending;
mod implication;
mod objective;
mod stages;
mod strengthening;
mod subproof;

use std::collections::HashMap;
use std::sync::Arc;

use check::cutting::Repeats;
use check::facts::FactId;
use check::rules::{self, Solutions};
use check::state::State;
use check::{Assumed, Claim, Stage};
use constraints::{Constraint, Var};
use formats::veripb::{Rule, Step};
use formats::{Label, Result, Whereabouts};
use rustc_hash::FxHashMap;

use super::ledger::{Ledger, Origin};
use super::order::{Digits, LoadedOrder};
use super::{Options, Outcome};

pub struct Recorder<'a> {
    options: &'a Options,
    state: State<Ledger>,
    solutions: Solutions,
    /// It is made for the first solution.
    packed: Option<claim::Packed>,
    chain: stages::Chain,
    /// It is cleared wherever an older fact may change its meaning or go out of scope.
    repeats: Repeats,
    /// For each open subproof, the goals that it has proved.
    proved: Vec<Vec<FactId>>,
    bounds: objective::Bounds,
    /// The converse of each variable's definition.
    converses: FxHashMap<Var, FactId>,
    /// Of each order that is defined, by name.
    digits: HashMap<String, Digits>,
    loaded_order: Option<Arc<LoadedOrder>>,
    /// Whether there has been a deletion that has moved the derived set to the core if it is an unchecked one. Only the
    /// checker knows whether it is.
    is_core_uncertain: bool,
    claim: Claim,
    contradiction: Option<FactId>,
    rup_total: u64,
}

impl<'a> Recorder<'a> {
    /// One that has read these stages.
    pub fn of_chain(stages: &[Stage], options: &'a Options) -> Result<Recorder<'a>> {
        let mut recorder = Recorder::new(options);
        for (index, stage) in stages.iter().enumerate() {
            // A later stage is read on top of the earlier ones, which a check of each stage alone does not see.
            let read = recorder.read(stage, index + 1 == stages.len());
            read.map_err(|error| if index == 0 { error } else { error.beyond_review() })?;
        }
        Ok(recorder)
    }

    fn new(options: &'a Options) -> Recorder<'a> {
        let mut state = State::default();
        state.facts = Ledger::new(&options.limits);
        Recorder {
            options,
            state,
            solutions: Solutions::new(options.keeps_solutions || options.allow_assumptions, options.allow_assumptions),
            packed: None,
            chain: stages::Chain::default(),
            repeats: Repeats::default(),
            proved: Vec::new(),
            bounds: objective::Bounds::default(),
            converses: FxHashMap::default(),
            digits: HashMap::new(),
            loaded_order: None,
            is_core_uncertain: false,
            claim: Claim::None,
            contradiction: None,
            rup_total: 0,
        }
    }

    /// The ledger, the contradiction that is to be justified, and all that is known without doing so.
    pub fn into_outcome(mut self) -> (Ledger, Option<FactId>, Outcome) {
        self.state.facts.numbered = self.state.numbering.facts().to_vec();
        let outcome = Outcome {
            solution: self.solutions.best.map(|best| best.1),
            excluded: self.solutions.excluded,
            rup_total: self.rup_total,
            is_unfinished: !self.chain.has_output_line && self.contradiction.is_none(),
            warnings: self.state.warnings,
            ..Outcome::new(self.claim, self.state.formula, Default::default())
        };
        (self.state.facts, self.contradiction, outcome)
    }

    fn step(&mut self, Step { line, label, rule }: Step) -> Result<()> {
        self.state.place.line = line;
        Whereabouts::at(self.state.place);
        self.apply(rule, label).map_err(|error| self.state.within_goal(error).at_line(line))
    }

    fn apply(&mut self, rule: Rule, label: Option<Label>) -> Result<()> {
        match rule {
            Rule::Formula(count) => self.f(count)?,
            Rule::Load(number) => self.load(number, label)?,
            Rule::Pol(pol) => self.pol(&pol, label)?,
            Rule::Rup { constraint, hints } => self.rup(constraint, hints, label),
            Rule::Equals { constraint, hint, add } => self.equals(constraint, hint, add, label)?,
            Rule::Implies { constraint, hint, add } => self.implies(constraint, hint, add, label)?,
            Rule::IsDeleted(_) => {}
            Rule::Assume(constraint) => self.assume(constraint, label),
            Rule::Pbc { constraint, subproof } => self.pbc(constraint, subproof, label)?,
            Rule::Red { constraint, witness, subproof } => self.red(constraint, witness, subproof, label)?,
            Rule::Dom { constraint, witness, subproof } => self.dom(constraint, witness, subproof, label)?,
            Rule::Goal(goal) => self.goal(goal)?,
            Rule::Scope(scope) => self.scope(scope),
            Rule::Qed(hint) => self.qed(hint)?,
            Rule::EndScope => self.qed(None)?,
            Rule::Delete { which, from, witness, subproof } => self.del(&which, from, witness, subproof)?,
            Rule::WipeLevel(level) => self.wipe_level(level)?,
            Rule::SetLevel(level) => self.state.numbering.set_level(level),
            Rule::Core(which) => self.state.move_selection_to_core(&which)?,
            Rule::StrengtheningToCore(on) => self.state.strengthen_to_core(on),
            Rule::Solution { kind, lits, free, value } => self.solution(kind, &lits, &free, value, label)?,
            Rule::ObjectiveValue(value) => self.improve(value, label)?,
            Rule::ObjectiveUpdate { objective, difference, subproof } => self.obju(objective, difference, subproof)?,
            Rule::ObjectiveEquals(objective) => self.eobj(&objective)?,
            Rule::Preserve { var, constraint, add, subproof } => self.preserve(var, constraint, add, subproof)?,
            Rule::PreservedEquals(vars) => rules::epreserved(&self.state, vars)?,
            Rule::DefineOrder(order) => {
                self.digits.remove(&order.name);
                // No LRAT rests on what an order's proofs assume.
                let mut options = check::Options::default();
                options.assumptions = Assumed::Unjudged;
                options.limits = self.options.limits.clone();
                rules::def_order(&mut self.state, *order, &options)?;
            }
            Rule::OrderEquals(order) => rules::eord_def(&self.state, &order)?,
            Rule::LoadOrder(order) => self.load_order(order)?,
            Rule::LoadedOrderEquals(order) => rules::eord_loaded(&self.state, order.as_ref())?,
            Rule::Fail => rules::fail()?,
            Rule::Output(_) => self.chain.has_output_line = true,
            Rule::Contradiction(which) => self.contradiction(which)?,
            Rule::Conclusion(conclusion) if self.chain.is_last => self.conclude(conclusion)?,
            Rule::Conclusion(_) => {}
        }
        Ok(())
    }

    fn ledger(&mut self) -> &mut Ledger {
        &mut self.state.facts
    }

    /// Adds a fact to the ledger alone.
    fn note(&mut self, body: impl Into<Arc<Constraint>>, origin: Origin) -> FactId {
        let is_scoped = self.state.is_in_block();
        self.state.facts.record(Some(body.into()), origin, self.state.place, is_scoped)
    }

    /// Adds a fact to the database too, with the next number.
    fn add(&mut self, body: impl Into<Arc<Constraint>>, origin: Origin, label: Option<Label>) -> FactId {
        let fact = self.note(body, origin);
        self.state.admit(fact, label);
        fact
    }
}
