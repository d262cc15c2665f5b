//! One step of the [rule](crate::row), as the argument sees it: four constraints in four roles, and two factors.
//!
//! ```text
//! A and B are true, and C and D are false.
//! d c + k >= a + m b  for each variable, where k is its term in D
//! d (degree(C) - 1) + (degree(D) - 1) < degree(A) + m degree(B)
//! ```
//!
//! D is mostly the allowances: constants, with a degree one above their sum. With a constraint for D and constants for
//! A, the same rule says that a constraint or its negation holds.

use lrat::Var;
use num_bigint::BigUint;
use num_traits::Zero;

use crate::row::{Assumed, Row, values};
use crate::run::{Name, Run};

/// The roles. A and B are the *premises*.
pub const A: usize = 0;
pub const B: usize = 1;
pub const C: usize = 2;
pub const D: usize = 3;
pub const ROLES: [usize; 4] = [A, B, C, D];

/// What has a role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    /// `0 >= 0` for a premise, and otherwise `0 >= 1`.
    Nothing,
    /// A step has at most one.
    Named(Name),
    /// The result of the step with this number. It is that step's C, and a premise of exactly one other.
    Result(usize),
    /// The step's own constants.
    Constants,
}

pub struct Step {
    pub holders: [Holder; 4],
    pub multiplier: BigUint,
    pub divisor: BigUint,
    pub result: Row,
    /// Each term counts whatever the value of its variable.
    pub constants: Row,
    /// For a result: how many questions can follow the one about it, plus 1. It is the number of its evaluator.
    pub height: usize,
}

/// Why the rule's inequality holds of one variable with one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reason {
    /// `a + m b` is zero.
    Nothing,
    /// `d c` alone is enough.
    Result,
    /// `k` alone is enough.
    Allowance,
    /// `d c + k` is.
    Both,
    /// `c` reaches the degree.
    Saturated,
}

/// A weight, and whether it counts where the variable is false and where it is true.
#[derive(Clone, Copy, Hash)]
pub struct Term<'r> {
    pub weight: &'r BigUint,
    pub when: [bool; 2],
}

/// A constraint in a role.
#[derive(Clone, Copy)]
pub struct Held<'r> {
    pub row: &'r Row,
    pub is_constant: bool,
}

impl<'r> Held<'r> {
    pub fn term(self, var: Var) -> Option<Term<'r>> {
        self.row.term(var).map(|term| self.stated(term))
    }

    pub fn terms(self) -> impl Iterator<Item = (Var, Term<'r>)> {
        self.row.terms.iter().map(move |term| (term.0.var(), self.stated(term)))
    }

    fn stated(self, (lit, weight): &'r (lrat::Lit, BigUint)) -> Term<'r> {
        Term { weight, when: [false, true].map(|value| self.is_constant || lit.is_negative() != value) }
    }
}

/// A variable of the premises, and what is checked of it.
pub type Case<'r> = (Var, Terms<'r>);

pub struct Terms<'r> {
    /// By role. C and D have theirs only if a reason needs it.
    pub terms: [Option<Term<'r>>; 4],
    /// For each value that it may have, the simpler first.
    pub reasons: Vec<(Reason, bool)>,
}

impl Step {
    pub fn held<'r>(&'r self, role: usize, run: &'r Run) -> Option<Held<'r>> {
        let row = match self.holders[role] {
            Holder::Nothing => return None,
            Holder::Named(name) => run.row(name),
            Holder::Result(step) => &run.steps[step].result,
            Holder::Constants => &self.constants,
        };
        Some(Held { row, is_constant: self.holders[role] == Holder::Constants })
    }

    /// The premise whose variables are checked first, and the other.
    ///
    /// Once those are done, the first is known to have no term at the failing variable. So only the other is ever read
    /// where it has none, and its table gets a zero for each such variable. That one is therefore never a named one.
    pub fn premises(&self, run: &Run) -> [usize; 2] {
        let rank = |role: usize| {
            (matches!(self.holders[role], Holder::Result(_)), self.held(role, run).map(|held| held.row.terms.len()))
        };
        if rank(A) < rank(B) { [A, B] } else { [B, A] }
    }

    /// The variables of the first premise, and then those that only the other has.
    pub fn cases<'r>(&'r self, run: &'r Run, assumed: &Assumed) -> [Vec<Case<'r>>; 2] {
        let held = ROLES.map(|role| self.held(role, run));
        let [first, other] = self.premises(run).map(|role| held[role]);
        let variables = |held: Option<Held<'r>>| held.into_iter().flat_map(Held::terms).map(|term| term.0);
        let case = |var: Var| self.case(var, held, assumed);
        let is_new = |var: &Var| first.is_none_or(|first| first.term(*var).is_none());
        [variables(first).map(case).collect(), variables(other).filter(is_new).map(case).collect()]
    }

    fn case<'r>(&self, var: Var, held: [Option<Held<'r>>; 4], assumed: &Assumed) -> Case<'r> {
        static ZERO: BigUint = BigUint::ZERO;
        let mut terms = held.map(|held| held?.term(var));
        let reason = |value: bool| {
            let [a, b, c, k] =
                terms.map(|term| term.filter(|term| term.when[usize::from(value)]).map_or(&ZERO, |t| t.weight));
            let needed = a + b * &self.multiplier;
            let own = c * &self.divisor;
            let reason = match () {
                _ if needed.is_zero() => Reason::Nothing,
                _ if own >= needed => Reason::Result,
                _ if *k >= needed => Reason::Allowance,
                _ if own + k >= needed => Reason::Both,
                _ => Reason::Saturated,
            };
            (reason, value)
        };
        let mut reasons = Vec::from_iter(values(assumed, var).map(reason));
        reasons.sort_unstable();
        let needs = |uses: &[Reason]| reasons.iter().any(|reason| uses.contains(&reason.0));
        terms[C] = terms[C].filter(|_| needs(&[Reason::Result, Reason::Both, Reason::Saturated]));
        terms[D] = terms[D].filter(|_| needs(&[Reason::Allowance, Reason::Both]));
        (var, Terms { terms, reasons })
    }
}

impl Terms<'_> {
    pub fn has(&self, reason: Reason) -> bool {
        self.reasons.iter().any(|own| own.0 == reason)
    }

    /// Whether the divisor is read.
    pub fn divides(&self) -> bool {
        self.has(Reason::Result) || self.has(Reason::Both)
    }
}
