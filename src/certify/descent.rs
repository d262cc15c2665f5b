//! Two ways to better solutions, both by clause learning on the constraints themselves.
//!
//! A *descent* demands an improvement on each solution that it finds, until that is refuted. It is complete, but on weighted
//! objectives it creeps. A *neighbourhood* keeps most of the literals that cost the best solution nothing, and descends on the
//! rest. That finds good solutions far sooner, and proves nothing.

use std::sync::Arc;
use std::time::Instant;

use clausal::{Id, Outcome, Tactics};
use constraints::{Constraint, Int, Lit};
use formats::Place;
use pbip::propagation::Learner;
use pbip::{Proof, StepId};

use super::cost::*;
use super::problem::Problem;
use crate::{Error, Options, Result};

/// What a search may spend beside ticks.
#[derive(Clone, Copy)]
pub struct Room {
    words: usize,
    pub deadline: Option<Instant>,
}

impl Room {
    pub fn new(options: &Options) -> Room {
        let words = options.max_memory.map_or(MOST_WORDS, |bytes| MOST_WORDS.min(bytes / MEMORY_PER_WORD));
        let deadline = options.deadline.map(|deadline| part_of_the_time(deadline, SOLVING));
        Room { words: words as usize, deadline }
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// When this share of the time until a deadline will have passed.
pub fn part_of_the_time(deadline: Instant, share: f64) -> Instant {
    let now = Instant::now();
    now + deadline.saturating_duration_since(now).mul_f64(share)
}

/// A solver on the formula and a bound. Its premises are numbered like [`Problem::inputs`].
struct Descent {
    learner: Learner<StepId>,
    /// The value that it has to beat.
    below: Option<Int>,
}

impl Descent {
    /// The `fixed` literals are premises too, so a refutation with any is of no use.
    fn new(problem: &Problem, below: Option<Int>, fixed: &[Lit], seed: u64) -> Result<Descent> {
        let constraints = problem.formula.constraints.iter().filter(|body| !body.is_trivial()).cloned();
        let units = fixed.iter().map(|&lit| Arc::new(Constraint::clause([lit])));
        // The bound starts out trivial. So the learner never takes it for a clause, and can raise its degree.
        let bound =
            problem.objective().map(|objective| objective.negated()).map(|gain| gain.at_least(&gain.constant()));
        let premises = (0..).map(StepId::new).zip(constraints.chain(units).chain(bound.map(Arc::new)));
        let learner = Learner::new(problem.names.len(), premises, Tactics { seed, ..Tactics::default() });
        let learner = learner.ok_or_else(|| Error::unsupported("the formula has too many variables"))?;
        let mut descent = Descent { learner, below: None };
        descent.learner.prefer(problem.best.iter().flat_map(|best| best.lits.iter().copied()));
        descent.demand(problem, below);
        Ok(descent)
    }

    fn demand(&mut self, problem: &Problem, below: Option<Int>) {
        if let Some(objective) = problem.objective() {
            self.learner.prefer(objective.terms().map(|(lit, _)| !lit));
            below.iter().for_each(|value| self.learner.tighten_last(&objective.at_least(value).negated()));
            self.below = below;
        }
    }

    /// Gives the problem each solution that it finds. Returns the empty clause, if it comes within these ticks.
    fn run(&mut self, problem: &mut Problem, ticks: u64, room: Room) -> Result<Option<Id>> {
        let mut spent = self.learner.ticks();
        let mut extra = 0;
        while spent + extra < ticks && !room.is_late() && !problem.is_decided() {
            match self.learner.prove(&[], (ticks - extra).min(spent + SLICE), room.words) {
                Outcome::Proved(id) => return Ok(Some(id)),
                Outcome::Unknown if self.learner.ticks() == spent => break,
                Outcome::Unknown => {}
                Outcome::Satisfiable => {
                    problem.offer(&self.learner.assignment()).map_err(Error::into_defect)?;
                    self.demand(problem, problem.value());
                    extra += terms(problem);
                }
            }
            spent = self.learner.ticks();
        }
        Ok(None)
    }
}

/// About the ticks that it takes to evaluate a solution.
fn terms(problem: &Problem) -> u64 {
    (problem.names.len() + problem.formula.constraints.iter().map(|body| body.len()).sum::<usize>()) as u64
}

/// Whether clause learning can take the formula: it sums each constraint in a machine word.
pub fn is_narrow(problem: &Problem) -> bool {
    let objective = problem.objective().map(|objective| objective.at_least(&objective.constant()));
    let fits = |body: &Constraint| body.total().max(body.degree().clone()).bits() < 63;
    let mut constraints = problem.formula.constraints.iter();
    objective.iter().all(fits) && constraints.all(|body| body.is_trivial() || body.is_clause() || fits(body))
}

/// Looks for solutions `below` a value. If that ends in a refutation, returns it with the value that it is for.
pub fn descend(
    problem: &mut Problem,
    below: Option<Int>,
    ticks: u64,
    room: Room,
) -> Result<Option<(Option<Int>, Proof)>> {
    let mut descent = Descent::new(problem, below, &[], 0)?;
    let Some(last) = descent.run(problem, ticks, room)? else { return Ok(None) };
    let mut proof = problem.inputs(descent.below.as_ref());
    let concluded = descent.learner.conclude(last, &mut proof.steps, Place::default());
    concluded.ok_or_else(|| Error::unsupported("a learned clause does not follow").into_defect())?;
    proof.derive_contradiction();
    proof.drop_unused(false);
    Ok(Some((descent.below, proof)))
}

/// Descends in one random neighbourhood of the best solution after another.
pub fn explore(problem: &mut Problem, ticks: u64, room: Room) -> Result<()> {
    let Some(objective) = problem.objective().cloned() else { return Ok(()) };
    let mut random = fastrand::Rng::with_seed(ticks);
    let reading = TICKS_PER_TERM * terms(problem);
    let mut open = FIRST_OPEN;
    let mut spent = 0;
    let mut failures = 0;
    while let Some(best) = &problem.best
        && spent < ticks
        && failures < PATIENCE * objective.terms().count()
        && open < 1.0
        && !room.is_late()
    {
        let before = problem.value();
        let free = objective.terms().map(|(lit, _)| !lit).filter(|lit| best.lits[lit.var().index()] == *lit);
        let fixed = Vec::from_iter(free.filter(|_| random.f64() >= open));
        let mut descent = Descent::new(problem, before.clone(), &fixed, random.u64(..))?;
        let allowed = descent.learner.ticks() + NEIGHBOURHOOD.max(reading);
        let is_exhausted = descent.run(problem, allowed, room)?.is_some();
        spent += reading + if is_exhausted { descent.learner.ticks() } else { allowed };
        if problem.value() == before {
            failures += 1;
            open = if is_exhausted { open * ADAPTATION } else { open / ADAPTATION };
        } else {
            failures = 0;
        }
    }
    Ok(())
}
