//! Hands a step that follows from a sum or a conjunction to the `bdd` crate, to estimate or to prove.

use bdd::{Goal, Method, Prover, Scope, Summand, Trusted};
use num_bigint::BigInt;

use super::layout::{Layout, Number, fits};
use crate::constraint::{Constraint, Int};
use crate::pbip::{Rule, Step, StepId, is_clausal};

pub struct Derivation<'p> {
    pub target: &'p Constraint,
    pub antecedents: Vec<(StepId, &'p Constraint, Int)>,
    pub method: Method,
}

/// What is done with a derivation, in whichever number type it needs.
trait Action {
    type Output;
    fn run<W: Number>(self, summands: &[Summand<W>], goal: Goal<W>, method: Method) -> Self::Output;
}

impl Action for &mut Scope {
    type Output = f64;

    fn run<W: Number>(self, summands: &[Summand<W>], goal: Goal<W>, method: Method) -> f64 {
        self.estimate(summands, goal, method)
    }
}

impl Action for &mut Prover<'_> {
    type Output = Result<Trusted, bdd::Error>;

    fn run<W: Number>(self, summands: &[Summand<W>], goal: Goal<W>, method: Method) -> Self::Output {
        self.derive(summands, goal, method)
    }
}

impl<'p> Derivation<'p> {
    /// `None` for the other rules.
    pub fn of(step: &'p Step, steps: &'p [Step]) -> Option<Derivation<'p>> {
        let antecedent = |id: StepId, factor: Int| (id, &*steps[id.index()].constraint, factor);
        let (antecedents, method) = match &step.rule {
            Rule::Sum(summands) => (summands.iter().map(|(id, k)| antecedent(*id, k.clone())).collect(), Method::Sum),
            Rule::Quotient(id, _) => (vec![antecedent(*id, Int::from(1))], Method::Sum),
            Rule::Implied(ids) => (ids.iter().map(|id| antecedent(*id, Int::from(1))).collect(), Method::Conjunction),
            _ => return None,
        };
        Some(Derivation { target: &step.constraint, antecedents, method })
    }

    /// In bytes of text LRAT.
    pub fn estimate(&self, layout: &Layout, scope: &mut Scope) -> f64 {
        static UNREAD: Trusted = Trusted::TRUE;
        self.run(layout, |_| &UNREAD, &[], scope)
    }

    pub fn prove<'t>(
        &self,
        layout: &Layout,
        trusted: impl Fn(StepId) -> &'t Trusted,
        vars: &[lrat::Var],
        prover: &mut Prover,
    ) -> Result<Trusted, bdd::Error> {
        self.run(layout, trusted, vars, prover)
    }

    fn run<'t, A: Action>(
        &self,
        layout: &Layout,
        trusted: impl Fn(StepId) -> &'t Trusted,
        vars: &[lrat::Var],
        action: A,
    ) -> A::Output {
        let one = Int::from(1);
        if fits(
            self.antecedents.iter().map(|(_, constraint, factor)| (*constraint, factor)).chain([(self.target, &one)]),
        ) {
            self.run_in::<i64, A>(layout, trusted, vars, action)
        } else {
            self.run_in::<BigInt, A>(layout, trusted, vars, action)
        }
    }

    fn run_in<'t, W: Number, A: Action>(
        &self,
        layout: &Layout,
        trusted: impl Fn(StepId) -> &'t Trusted,
        vars: &[lrat::Var],
        action: A,
    ) -> A::Output {
        let summand = |(id, constraint, factor): &(StepId, &Constraint, Int)| Summand {
            trusted: trusted(*id),
            linear: layout.linear::<W>(constraint, factor),
        };
        let summands: Vec<_> = self.antecedents.iter().map(summand).collect();
        if is_clausal(self.target) {
            action.run(&summands, Goal::Clause(&layout.clause(self.target)), self.method)
        } else {
            action.run(&summands, Goal::Constraint(&layout.linear(self.target, &Int::from(1)), vars), self.method)
        }
    }
}
