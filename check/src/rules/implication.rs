//! The rules that load the formula or derive what the database implies: `f`, `l`, `pol`, `rup`, `e` and `i`.

use constraints::Constraint;
use formats::veripb::{Hint, Pol, Ref, Version};
use formats::{Error, Label, Result};

use crate::checker::Checker;

use crate::database::stuck;
use crate::event::Event;
use crate::facts::{Bodies, FactId, Store};
use crate::state::{GoalName, State};

impl Checker {
    /// The formula has so many constraints. In format 1.x, all of them are loaded.
    pub(crate) fn f(&mut self, count: Option<u32>) -> Result<()> {
        check_count(&self.state, count)?;
        if self.state.version == Version::V1 { self.load_formula() } else { Ok(()) }
    }

    pub(crate) fn load_formula(&mut self) -> Result<()> {
        (1..=self.state.formula_size()).try_for_each(|number| self.l(number, None))
    }

    /// The formula has this constraint, and no witness has moved a variable of it.
    pub(crate) fn l(&mut self, number: u32, label: Option<Label>) -> Result<()> {
        let index = self.state.loadable(number)?;
        let body = self.state.formula.constraints[index].clone();
        check_loadable(&self.state, number, &body, None)?;
        let fact = self.state.new_fact(body);
        self.state.load(number, fact, label);
        Ok(())
    }

    /// Each operand is a premise.
    pub(crate) fn pol(&mut self, pol: &Pol, label: Option<Label>) -> Result<()> {
        let ops = self.state.operations(pol)?;
        let fact = self.repeats.line(ops, &mut self.state.facts, |facts, ops| {
            let result = self.calculator.run(&ops, &facts.numbers, &|operand| facts.body(operand))?;
            Ok(facts.push(result))
        })?;
        self.state.admit(fact, label);
        Ok(())
    }

    /// Unit propagation on the negation ends in a conflict: with the hints alone if there are any, and else with all premises.
    pub(crate) fn rup(&mut self, target: Constraint, hints: Option<Vec<Hint>>, label: Option<Label>) -> Result<()> {
        if let Some((hints, are_premises)) = hints.and_then(|hints| self.state.hints(hints)) {
            let facts = &self.state.facts;
            if self.hinted.refute(&target, &hints, |hint| facts.body(hint), usize::MAX).is_none() {
                // A hint that is no premise matters only if it is reached.
                are_premises?;
                let error = stuck(&self.hinted, facts, &target).note("only the hints are used");
                self.state.tell(|state| stuck_event(state, &self.hinted, &target, None));
                return Err(self.advise_trace(error));
            }
            self.state.numbering.forget_unknown_label();
        } else {
            let likely = std::mem::take(&mut self.advice);
            let (premises, facts) = self.state.premises();
            if let Err(error) = premises.rup(facts, &target, &likely) {
                return Err(self.with_trail(error, &target, None));
            }
        }
        let fact = self.state.add(target, label);
        self.solutions.close_branch(&mut self.state, fact);
        Ok(())
    }

    /// `e` and `ea`: a premise is equal to the constraint.
    pub(crate) fn e(&mut self, target: Constraint, hint: Option<Ref>, add: bool, label: Option<Label>) -> Result<()> {
        let found = find_equal(&mut self.state, &target, hint)?;
        self.add_or_label(target, found, add, label);
        Ok(())
    }

    /// `i` and `ia`: a premise implies the constraint syntactically, or is a contradiction.
    pub(crate) fn i(&mut self, target: Constraint, hint: Option<Ref>, add: bool, label: Option<Label>) -> Result<()> {
        let found = find_implying(&mut self.state, &target, hint, label.is_some() && !add)?;
        self.add_or_label(target, found, add, label);
        Ok(())
    }

    fn add_or_label(&mut self, target: Constraint, found: FactId, add: bool, label: Option<Label>) {
        if add {
            self.state.add(target, label);
        } else {
            self.state.label_found(found, label);
        }
    }

    /// For the error that `target` does not follow from the premises: tells the observer how far propagation gets.
    pub(crate) fn with_trail(&mut self, error: Error, target: &Constraint, goal: Option<GoalName>) -> Error {
        if self.state.journal.is_some() {
            // The search for a goal's other proofs has taken the trail back.
            let (premises, facts) = self.state.premises();
            premises.refute(facts, target).ok();
            self.state.tell(|state| {
                let premises = if state.core_only { &state.core } else { &state.database };
                stuck_event(state, premises.trail(), target, goal)
            });
        }
        self.advise_trace(error)
    }

    fn advise_trace(&self, error: Error) -> Error {
        let line = self.state.place.line;
        error.note(format!("`pb2lrat check --trace={line}` shows the whole trail, with each literal's reason"))
    }
}

fn stuck_event(
    state: &State<Bodies>,
    trail: &constraints::Trail<FactId>,
    target: &Constraint,
    goal: Option<GoalName>,
) -> Event {
    let reason = |lit| trail.entry(lit).cause.premise().map(|fact| state.cite(fact));
    let trail = trail.lits().iter().map(|&lit| (lit, reason(lit))).collect();
    Event::Stuck { target: target.clone(), goal: goal.map(|name| name.to_string()), trail }
}

pub fn check_count(state: &State<impl Store>, count: Option<u32>) -> Result<()> {
    let size = state.formula_size();
    let Some(count) = count.filter(|&count| count != size) else { return Ok(()) };
    let error = Error::invalid(format!("the proof expects {count} constraints, but the formula has {size}"));
    Err(error.note("an equality counts twice; is this the formula that the proof was written for?"))
}

/// No witness has moved a variable of the constraint, which had no goal before it was loaded. If it has been derived as the
/// fact `since`, only the later witnesses count.
pub fn check_loadable(state: &State<impl Store>, number: u32, body: &Constraint, since: Option<FactId>) -> Result<()> {
    if state.is_displaced(body, since) {
        return Err(Error::invalid(format!(
            "constraint {number} is loaded after a witness has moved one of its variables"
        )));
    }
    Ok(())
}

pub fn find_equal(state: &mut State<impl Store>, target: &Constraint, hint: Option<Ref>) -> Result<FactId> {
    let Some(hint) = hint else {
        let (premises, facts) = state.premises();
        return premises.first_copy(facts, target)?.ok_or_else(|| state.absent(target));
    };
    let fact = state.premise(hint)?;
    if **state.facts.evaluate(fact)? != *target {
        return Err(Error::invalid(format!(
            "the constraint is {}, not {}",
            state.quote(fact),
            state.facts.quote(target)
        )));
    }
    Ok(fact)
}

/// If it `gets_label`, an equal premise comes before a stronger one, and among those the latest.
pub fn find_implying(
    state: &mut State<impl Store>,
    target: &Constraint,
    hint: Option<Ref>,
    gets_label: bool,
) -> Result<FactId> {
    let mut candidate = hint.map(|hint| state.premise(hint)).transpose()?;
    let (premises, facts) = state.premises();
    if candidate.is_none() && gets_label {
        candidate = premises.first_copy(facts, target)?;
    }
    if candidate.is_none() && gets_label {
        candidate = premises.search(facts, |body| body.implies(target) || body.is_contradiction())?;
    }
    premises.implying(facts, target, candidate)
}
