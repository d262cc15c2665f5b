//! The rules that log solutions: `sol`, `soli`, `solx`, `ov` and `obji`.
//!
//! A solution counts towards the claim only once it has been [restored](Assignment::restored) and evaluated against the formula itself.

use std::sync::Arc;

use constraints::{Constraint, Int, Lit, Objective, Var};
use formats::veripb::{SolutionKind, Version};
use formats::{Error, Label, Result};
use rustc_hash::FxHashSet;

use super::Assignment;
use crate::checker::Checker;
use crate::database::{Engine, Tier};
use crate::event::Event;
use crate::facts::{FactId, Store};
use crate::state::State;
use crate::verdict::Claim;

#[derive(Default)]
pub struct Solutions {
    /// The best solution that counts, with its value.
    pub best: Option<(Int, Vec<Lit>)>,
    /// Why the latest solution that does not count fails.
    pub spurious: Option<String>,
    /// The least value that the proof has demanded an improvement on.
    pub improved: Option<Int>,
    /// The blocking clause of each excluded solution.
    pub blocking: FxHashSet<Arc<Constraint>>,
    /// Those solutions, if it `keeps_excluded`.
    pub excluded: Vec<Vec<Lit>>,
    /// The first line that has excluded a cube of solutions.
    pub cube: Option<u64>,
    keeps_excluded: bool,
    /// Whether a solution is kept with the variables beyond the formula's too, which an assumption may have.
    keeps_all_variables: bool,
    /// Propagates the formula, whose constraints it knows by their indices.
    engine: Option<Engine>,
    /// The latest demand for an improvement: its fact, objective and value.
    latest_bound: Option<(FactId, Arc<Objective>, Int)>,
    /// The clauses that exclude solutions and that no later one subsumes, in order.
    open_branches: Vec<FactId>,
}

pub struct Solution {
    /// As the proof sees it.
    pub logged: Assignment,
    /// As a solution of the formula, or the reason that it is none.
    pub restored: Result<Assignment, String>,
}

/// [`Assignment::completed`], or else [`Assignment::propagated`].
pub type Complete<S> = fn(&mut State<S>, &[Lit]) -> Result<Assignment>;

pub struct Exclusion {
    /// What the claim excludes: the restored solution, on the formula's preserved variables.
    pub blocking: Arc<Constraint>,
    /// What the proof gets. It is the same `Arc` if it is the same clause.
    pub clause: Arc<Constraint>,
}

impl Checker {
    /// The solution, completed by propagation, satisfies the core. That of `ov` satisfies the formula as it is listed, and does not count.
    pub(crate) fn sol(
        &mut self,
        kind: SolutionKind,
        lits: &[Lit],
        free: &[Var],
        stated: Option<Int>,
        label: Option<Label>,
    ) -> Result<()> {
        let state = &mut self.state;
        if kind == SolutionKind::Original {
            return Assignment::listed(&state.facts, lits)?.check_formula(state).map_err(Error::invalid);
        }
        let logged = Assignment::completed(state, lits)?;
        let solution = Solution { restored: logged.clone().restored(state), logged };
        let value = self.solutions.log(state, &solution, free, stated)?;
        if kind == SolutionKind::Improving {
            self.solutions.improve(state, value.unwrap_or_default(), label)?;
        } else if kind == SolutionKind::Excluding {
            let clause = self.solutions.exclude(state, solution, lits, free)?.clause;
            let fact = state.add(clause, label);
            state.move_to_core(fact);
            self.solutions.open_branches.push(fact);
        }
        Ok(())
    }
}

impl Solutions {
    pub fn new(keeps_excluded: bool, keeps_all_variables: bool) -> Solutions {
        Solutions { keeps_excluded, keeps_all_variables, ..Solutions::default() }
    }

    /// Each `free` variable is preserved and open, and the solution has the `stated` value. Returns its value.
    pub fn log(
        &mut self,
        state: &mut State<impl Store>,
        Solution { logged, restored }: &Solution,
        free: &[Var],
        stated: Option<Int>,
    ) -> Result<Option<Int>> {
        for &var in free {
            let name = state.facts.names().name(var);
            if !state.preserved.contains(&var) {
                return Err(Error::invalid(format!("`*{name}` leaves a variable free that is not preserved")));
            } else if !logged.is_open(var) {
                return Err(Error::invalid(format!("`*{name}` is not free: the solution forces its value")));
            }
            self.cube.get_or_insert(state.place.line);
        }
        let mut value = None;
        if let Some(objective) = state.whole_objective().filter(|_| free.is_empty() || stated.is_some()) {
            require_values(&state.facts, logged, objective.terms().map(|term| term.0.var()), "objective's")?;
            value = Some(logged.value(&objective));
        }
        if let Some(stated) = stated.filter(|stated| Some(stated) != value.as_ref()) {
            state.required_objective()?;
            return Err(Error::invalid(format!("the solution's value is {}, not {stated}", value.unwrap_or_default())));
        }
        state.tell(|_| Event::Solution(value.clone()));
        match restored {
            Ok(restored) => self.count(state, restored.clone()),
            Err(cause) => self.spurious = Some(format!("line {}: {cause}", state.place.line)),
        }
        Ok(value)
    }

    /// Adds to the core that the objective is below this value. It takes no solution: the conclusion's lower bound must not
    /// pass the value, and so is true of whatever this removes.
    pub fn improve(&mut self, state: &mut State<impl Store>, value: Int, label: Option<Label>) -> Result<FactId> {
        let objective = state.required_objective()?.whole();
        let fact = state.add(objective.at_most(&(&value - &Int::ONE)), label);
        state.move_to_core(fact);
        // A solver may find thousands of solutions, and never delete the bounds that they have outdone.
        if let Some((weaker, earlier, bound)) = self.latest_bound.take()
            && Arc::ptr_eq(&earlier, &objective)
            && value <= bound
        {
            state.database.supersede(weaker, fact);
            state.core.supersede(weaker, fact);
        }
        self.latest_bound = Some((fact, objective, value.clone()));
        self.improved = self.improved.take().into_iter().chain([value]).min();
        Ok(fact)
    }

    /// The solution counts, has a value for each preserved variable that is not free, and differs there from all before.
    pub fn exclude(
        &mut self,
        state: &mut State<impl Store>,
        Solution { logged, restored }: Solution,
        lits: &[Lit],
        free: &[Var],
    ) -> Result<Exclusion> {
        let restored = restored.map_err(Error::invalid)?;
        let free: FxHashSet<Var> = free.iter().copied().collect();
        let original = state.formula.preserved_variables().iter().copied().filter(|var| !free.contains(var));
        let present = state.preserved.iter().copied().filter(|var| !free.contains(var));
        require_values(&state.facts, &logged, present.clone(), "preserved")?;
        let blocking = Arc::new(Constraint::clause(restored.lits(original).map(|lit| !lit)));
        let clause = match state.version {
            Version::V1 => Constraint::clause(lits.iter().map(|&lit| !lit)),
            Version::V2 | Version::V3 => Constraint::clause(logged.lits(present).map(|lit| !lit)),
        };
        if !self.blocking.insert(blocking.clone()) {
            return Err(Error::invalid("an earlier solution has the same values for the preserved variables"));
        } else if self.keeps_excluded {
            self.excluded.push(self.kept_lits(state, &restored.relaxed_least(&state.formula)));
        }
        if clause == *blocking {
            return Ok(Exclusion { clause: blocking.clone(), blocking });
        }
        // Repairing a solution keeps its preserved variables, and so could lead into any other clause.
        if clause.lits().iter().any(|lit| !state.preserved.contains(&lit.var())) {
            state.detach_derived();
        }
        Ok(Exclusion { clause: Arc::new(clause), blocking })
    }

    /// Takes in the solution that a conclusion gives.
    pub(super) fn conclude_with<S: Store>(
        &mut self,
        state: &mut State<S>,
        lits: &[Lit],
        complete: Complete<S>,
    ) -> Result<()> {
        let listed = Assignment::listed(&state.facts, lits)?;
        let given = self.propagate_formula(state, lits).unwrap_or(listed);
        // The database is only the second choice: it refuses a solution that the proof has since demanded an improvement on.
        let by_database = given.check_formula(state).is_err().then(|| complete(state, lits).ok()).flatten();
        let by_database = by_database.and_then(|completed| completed.restored(state).ok());
        let restored = by_database.map_or_else(|| given.restored(state), Ok);
        self.count(state, restored.map_err(Error::invalid)?);
        Ok(())
    }

    /// With all that unit propagation on the formula adds, unless there is a conflict.
    pub fn propagate_formula(&mut self, state: &State<impl Store>, lits: &[Lit]) -> Option<Assignment> {
        let variables = state.facts.names().len();
        let engine = self.engine.get_or_insert_with(|| {
            let mut engine = Engine::default();
            engine.rewind(variables);
            for (index, constraint) in state.formula.constraints.iter().enumerate() {
                engine.add(FactId::new(index), constraint, Tier::Needed);
            }
            engine
        });
        engine.rewind(variables);
        let conflict = engine.refute(&Constraint::clause(lits.iter().map(|&lit| !lit)), []);
        conflict.is_none().then(|| Assignment::new(variables, engine.trail().lits()))
    }

    fn count(&mut self, state: &State<impl Store>, solution: Assignment) {
        let solution = solution.relaxed_least(&state.formula);
        let value = solution.cost(&state.formula);
        if self.best_value().is_none_or(|best| value < *best) {
            self.best = Some((value, self.kept_lits(state, &solution)));
        }
    }

    /// In the order of the variables.
    fn kept_lits(&self, state: &State<impl Store>, solution: &Assignment) -> Vec<Lit> {
        match self.keeps_all_variables {
            true => solution.lits(solution.variables()).collect(),
            false => solution.lits(state.formula.variables.iter().copied()).collect(),
        }
    }

    /// Makes the variables false that have come up since a solution was kept, as [`Assignment::restored`] does with open ones.
    pub(super) fn extend_to(&mut self, variables: usize) {
        if self.keeps_all_variables {
            for lits in self.best.iter_mut().map(|best| &mut best.1).chain(&mut self.excluded) {
                lits.extend((lits.len()..variables).map(|index| Lit::new(Var::new(index), true)));
            }
        }
    }

    pub fn best_value(&self) -> Option<&Int> {
        self.best.as_ref().map(|best| &best.0)
    }

    /// Whether the database may lack solutions because they have been logged.
    pub fn are_removed(&self) -> bool {
        self.improved.is_some() || !self.blocking.is_empty()
    }

    /// Those that a claim rests on, as far as they have been kept.
    pub fn behind(&self, claim: &Claim) -> &[Vec<Lit>] {
        claim.witnesses(self.best.as_ref().map(|best| &best.1), &self.excluded)
    }

    /// An enumerator that backtracks derives a clause which subsumes the latest blocking clauses, and need not delete those.
    /// They are spared the engine, where each would slow every later step.
    pub(super) fn close_branch(&mut self, state: &mut State<impl Store>, fact: FactId) {
        let open = &mut self.open_branches;
        let clause = state.facts.body(fact);
        if open.is_empty() || state.is_in_block() || !clause.is_clause() {
            return;
        }
        let before = open.len();
        let is_subsumed = |old: FactId| state.facts.body(old).is_clause() && clause.implies(state.facts.body(old));
        while let Some(old) = open.pop_if(|old| !state.database.contains(*old) || is_subsumed(*old)) {
            state.database.supersede(old, fact);
        }
        open.extend((open.len() < before).then_some(fact));
    }
}

fn require_values(
    facts: &impl Store,
    logged: &Assignment,
    mut vars: impl Iterator<Item = Var>,
    role: &str,
) -> Result<()> {
    let Some(var) = vars.find(|&var| logged.is_open(var)) else { return Ok(()) };
    Err(Error::invalid(format!("the solution gives no value to the {role} variable {}", facts.names().name(var))))
}
