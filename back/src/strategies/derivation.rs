//! States a step that follows from a sum or a conjunction in the terms of the `bdd` crate.
//!
//! That crate computes in `i64` where the numbers allow it, and otherwise in integers of any size.

use bdd::{Diagram, Goal, Hall, Method, Prover, Restricted, Scope, Stages, Summand, Trusted};
use constraints::{Constraint, Int};
use num_bigint::BigInt;
use pbip::{Rule, Step, StepId, Steps, is_clausal};
use rustc_hash::FxHashMap;

use super::Survey;
use crate::cost::walk;
use crate::encoding::Counter;
use crate::failure::Failure;
use crate::held::{Held, statement};
use crate::layout::{Layout, Number, fits};
use crate::work::Work;

pub struct Derivation<'p> {
    pub target: &'p Constraint,
    pub antecedents: Vec<Multiple<'p>>,
    pub method: Method,
}

pub struct Multiple<'p> {
    pub id: StepId,
    pub constraint: &'p Constraint,
    pub factor: Int,
}

pub enum Restriction {
    Narrow(Restricted<i64>),
    Wide(Restricted<BigInt>),
}

/// Stands for the diagram of any summand, where only its statement is looked at.
fn unread(_: StepId) -> &'static Trusted {
    static UNREAD: Trusted = Trusted::TRUE;
    &UNREAD
}

/// How a derivation is proved.
#[derive(Clone, Copy)]
pub enum Way<'w> {
    Stages(&'w Stages),
    Tally(&'w Hall),
}

impl Restriction {
    pub fn stages(&self, method: Method) -> (Stages, f64) {
        match self {
            Restriction::Narrow(sum) => sum.stages(method),
            Restriction::Wide(sum) => sum.stages(method),
        }
    }

    pub fn pigeonhole(&self) -> Option<(Hall, f64)> {
        match self {
            Restriction::Narrow(sum) => sum.pigeonhole(),
            Restriction::Wide(sum) => sum.pigeonhole(),
        }
    }
}

impl<'p> Derivation<'p> {
    /// `None` for the other rules.
    pub fn of(step: &'p Step, steps: &'p Steps) -> Option<Derivation<'p>> {
        let multiple =
            |id: StepId, factor: &Int| Multiple { id, constraint: &steps[id].constraint, factor: factor.clone() };
        let (antecedents, method) = match &step.rule {
            Rule::Sum(summands) => (summands.iter().map(|(id, factor)| multiple(*id, factor)).collect(), Method::Sum),
            Rule::Quotient(id, _) => (vec![multiple(*id, &Int::ONE)], Method::Sum),
            Rule::Implied(ids) => (ids.iter().map(|id| multiple(*id, &Int::ONE)).collect(), Method::Conjunction),
            _ => return None,
        };
        Some(Derivation { target: &step.constraint, antecedents, method })
    }

    pub fn constraints(&self) -> impl Iterator<Item = &'p Constraint> + Clone {
        self.antecedents.iter().map(|antecedent| antecedent.constraint)
    }

    /// Whether its sum has other coefficients than those of clauses and cardinality constraints.
    pub fn is_weighted(&self) -> bool {
        let is_plain = |constraint: &Constraint| constraint.is_cardinality() || constraint.is_clause();
        self.antecedents.iter().any(|one| !one.factor.is_one() || !is_plain(one.constraint))
    }

    pub fn restrict(&self, layout: &Layout, scope: &mut Scope) -> Restriction {
        match self.is_narrow() {
            true => Restriction::Narrow(self.stated(layout, &unread, &[], |sum, goal| scope.restrict(sum, &goal))),
            false => Restriction::Wide(self.stated(layout, &unread, &[], |sum, goal| scope.restrict(sum, &goal))),
        }
    }

    pub fn is_within_limit(&self, stages: &Stages, survey: &Survey, scope: &mut Scope) -> bool {
        let Survey { layout, max_nodes, .. } = *survey;
        match self.is_narrow() {
            true => {
                self.stated::<i64, _>(layout, &unread, &[], |sum, goal| scope.is_within(sum, &goal, stages, max_nodes))
            }
            false => self
                .stated::<BigInt, _>(layout, &unread, &[], |sum, goal| scope.is_within(sum, &goal, stages, max_nodes)),
        }
    }

    /// Proves the step that `work` is about.
    pub fn prove(work: &Work, way: Way, prover: &mut Prover) -> Result<Vec<Held>, Failure> {
        let this = Derivation::of(work.step, work.steps).ok_or(Failure::MISPLANNED)?;
        Ok(vec![work.looking_up(|trusted| this.derive(way, work.layout, trusted, work.vars, prover))?.into()])
    }

    /// The bytes that it takes from diagrams that are only supposed. Infinite if it passes the limit on nodes.
    pub fn rehearse(&self, way: Way, survey: &Survey, most: f64) -> Option<f64> {
        let mut counter = Counter { variables: survey.layout.last, clauses: 0 };
        let mut supposed = FxHashMap::default();
        for Multiple { id, constraint, .. } in &self.antecedents {
            let trusted = match survey.corridor(*id) {
                Some(shape) => Trusted::Diagram(Diagram::derived(shape, &mut counter).ok()?),
                None if constraint.is_trivial() => Trusted::TRUE,
                None => statement(constraint, survey.layout, survey.max_nodes, &mut counter).ok()?,
            };
            supposed.insert(*id, trusted);
        }
        let mut bytes = 0.0;
        let mut sink = |tape: lrat::Tape| {
            bytes += walk::NUMBER * (tape.size() / size_of::<i32>()) as f64;
            bytes < most
        };
        let mut prover = Prover::new(counter.variables, counter.clauses, survey.max_nodes, &mut sink);
        let outcome =
            self.derive(way, survey.layout, &|id| &supposed[&id], &[], &mut prover).and_then(|_| prover.finish(false));
        Some(if matches!(outcome, Err(bdd::Error::TooManyNodes)) { f64::INFINITY } else { bytes })
    }

    fn derive<'t>(
        &self,
        way: Way,
        layout: &Layout,
        trusted: &dyn Fn(StepId) -> &'t Trusted,
        vars: &[lrat::Var],
        prover: &mut Prover,
    ) -> Result<Trusted, bdd::Error> {
        fn run<W: Number>(
            sum: &[Summand<W>],
            goal: Goal<W>,
            way: Way,
            prover: &mut Prover,
        ) -> Result<Trusted, bdd::Error> {
            match way {
                Way::Stages(stages) => prover.derive_in_stages(sum, goal, stages),
                Way::Tally(hall) => prover.derive_by_tally(sum, goal, hall),
            }
        }
        match self.is_narrow() {
            true => self.stated::<i64, _>(layout, trusted, vars, |sum, goal| run(sum, goal, way, prover)),
            false => self.stated::<BigInt, _>(layout, trusted, vars, |sum, goal| run(sum, goal, way, prover)),
        }
    }

    fn is_narrow(&self) -> bool {
        let multiples = self.antecedents.iter().map(|antecedent| (antecedent.constraint, &antecedent.factor));
        fits(multiples.chain([(self.target, &Int::ONE)]))
    }

    /// Hands its summands and its goal to `then`.
    fn stated<'t, W: Number, T>(
        &self,
        layout: &Layout,
        trusted: &dyn Fn(StepId) -> &'t Trusted,
        vars: &[lrat::Var],
        then: impl FnOnce(&[Summand<W>], Goal<W>) -> T,
    ) -> T {
        let summand = |Multiple { id, constraint, factor }: &Multiple| Summand {
            trusted: trusted(*id),
            linear: layout.linear::<W>(constraint, factor),
        };
        let summands: Vec<_> = self.antecedents.iter().map(summand).collect();
        if is_clausal(self.target) {
            then(&summands, Goal::Clause(&layout.clause(self.target)))
        } else {
            then(&summands, Goal::Constraint(&layout.linear(self.target, &Int::ONE), vars))
        }
    }
}
