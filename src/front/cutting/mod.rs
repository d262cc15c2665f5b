//! The stack machine of the rule `pol`.
//!
//! The operands lie end to end in one buffer of terms, so adding two of them moves nothing. Terms of one
//! variable are merged only when an operation needs the normal form.

mod narrow;

use std::mem::take;

use fxhash::FxHashMap;
use serde::{Deserialize, Serialize};

use self::narrow::Narrow;
use super::ledger::{Fact, FactId};
use crate::constraint::{Constraint, Int, Lit, Var};
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::spill::Spill;

/// An operation with its references resolved, in eight bytes: a long proof is mostly these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Op {
    Push(FactId),
    Axiom(Lit),
    Add,
    Saturate,
    Weaken(Var),
    WeakenBy(Weakening),
    Scalar(Scalar, Number),
}

/// An operation that takes a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Scalar {
    Multiply,
    Lower,
    Divide,
    /// Weakens each negative literal to a multiple of the number. With `Divide` after it, this is the rule `c`.
    RoundNegative,
    Mir,
    MirVariables,
}

impl Op {
    pub fn operand(&self) -> Option<FactId> {
        match *self {
            Op::Push(fact) => Some(fact),
            _ => None,
        }
    }
}

/// Stands for an integer. Equal integers have equal `Number`s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Number(u32);

/// Stands for a variable, and how much is to come off its coefficient.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Weakening(u32);

pub struct Numbers {
    /// The first `SMALL` are their own indices.
    values: Vec<Int>,
    index: FxHashMap<Int, Number>,
    weakenings: Vec<(Var, Number)>,
}

const SMALL: i64 = 256;

impl Default for Numbers {
    fn default() -> Numbers {
        Numbers { values: (0..SMALL).map(Int::from).collect(), index: FxHashMap::default(), weakenings: Vec::new() }
    }
}

impl Numbers {
    pub fn intern(&mut self, value: &Int) -> Number {
        let small = value.to_i64().filter(|value| (0..SMALL).contains(value)).map(|value| Number(value as u32));
        if let Some(number) = small.or_else(|| self.index.get(value).copied()) {
            return number;
        }
        let number = Number(self.values.len() as u32);
        self.values.push(value.clone());
        self.index.insert(value.clone(), number);
        number
    }

    pub fn weakening(&mut self, var: Var, amount: &Int) -> Weakening {
        let amount = self.intern(amount);
        self.weakenings.push((var, amount));
        Weakening(self.weakenings.len() as u32 - 1)
    }

    pub fn get(&self, number: Number) -> &Int {
        &self.values[number.0 as usize]
    }
}

/// Runs a program that never underflows the stack.
pub struct Calculator {
    terms: Vec<(Lit, Int)>,
    /// The operands under the top one: where the terms of each start, and its degree.
    below: Vec<(usize, Int)>,
    start: usize,
    degree: Int,
    /// Weakenings of the top operand that are still to be done, all in one pass.
    weakened: Vec<Var>,
    /// By variable, where its term is while merging. At other times every entry is `ABSENT`.
    places: Vec<usize>,
    max_digits: usize,
    narrow: Narrow,
}

const ABSENT: usize = usize::MAX;

impl Calculator {
    pub fn new(limits: &Limits) -> Calculator {
        let (terms, below, weakened, places, narrow) = Default::default();
        Calculator {
            terms,
            below,
            start: 0,
            degree: Int::ZERO,
            weakened,
            places,
            max_digits: limits.max_digits,
            narrow,
        }
    }

    /// The result of a whole program, whose operands must have their bodies.
    pub fn run(&mut self, ops: &[Op], numbers: &Numbers, facts: &Spill<Fact>) -> Result<Constraint> {
        if self.max_digits >= narrow::DIGITS
            && let Some(result) = self.narrow.run(ops, numbers, facts)
        {
            return Ok(result);
        }
        self.clear();
        ops.iter().try_for_each(|op| self.apply(*op, numbers, facts))?;
        self.top()
    }

    pub fn clear(&mut self) {
        self.terms.clear();
        self.below.clear();
        self.weakened.clear();
    }

    /// The operands of the program must have their bodies.
    pub fn apply(&mut self, op: Op, numbers: &Numbers, facts: &Spill<Fact>) -> Result<()> {
        if !self.weakened.is_empty() && !matches!(op, Op::Weaken(_)) {
            self.normalise();
        }
        match op {
            Op::Push(fact) => {
                let body = facts[fact.index()].body.as_ref().expect("operands are evaluated first");
                self.open(body.degree().clone());
                if body.is_cardinality() {
                    self.terms.extend(body.lits().iter().map(|&lit| (lit, Int::ONE)));
                } else {
                    self.terms.extend(body.terms().map(|(lit, coefficient)| (lit, coefficient.clone())));
                }
            }
            Op::Axiom(lit) => {
                self.open(Int::ZERO);
                self.terms.push((lit, Int::ONE));
            }
            Op::Add => {
                let (start, degree) = self.below.pop().expect("the reader checks the stack's depth");
                self.start = start;
                self.degree += &degree;
            }
            Op::Saturate => {
                self.normalise();
                let ceiling = self.degree.clone().max(Int::ZERO);
                self.map(|coefficient| coefficient.min(&ceiling).clone());
            }
            Op::Weaken(var) => self.weakened.push(var),
            Op::WeakenBy(weakening) => {
                self.normalise();
                let (var, amount) = numbers.weakenings[weakening.0 as usize];
                if let Some((_, coefficient)) = self.terms[self.start..].iter_mut().find(|term| term.0.var() == var) {
                    let amount = numbers.get(amount).min(coefficient).clone();
                    *coefficient -= &amount;
                    self.degree -= &amount;
                }
            }
            Op::Scalar(scalar, number) => self.scalar(scalar, numbers.get(number))?,
        }
        Ok(())
    }

    /// The top operand.
    pub fn top(&mut self) -> Result<Constraint> {
        self.normalise();
        let terms = &self.terms[self.start..];
        if self.degree.bits() < self.max_digits as u64 && terms.iter().all(|term| term.1.is_one()) {
            return Ok(Constraint::cardinality(terms.iter().map(|term| term.0), self.degree.clone()));
        }
        self.check_digits()?;
        Ok(Constraint::from_terms(terms.iter().cloned(), self.degree.clone()))
    }

    /// Whether saturation would leave the top operand as it is.
    pub fn is_saturated(&mut self) -> bool {
        self.normalise();
        self.terms[self.start..].iter().all(|term| term.1 <= self.degree)
    }

    fn open(&mut self, degree: Int) {
        self.below.push((self.start, std::mem::replace(&mut self.degree, degree)));
        self.start = self.terms.len();
    }

    fn scalar(&mut self, scalar: Scalar, number: &Int) -> Result<()> {
        match scalar {
            Scalar::Lower => self.degree -= number,
            Scalar::Multiply | Scalar::Divide if number.is_one() => {}
            Scalar::Multiply => {
                self.map(|coefficient| coefficient * number);
                self.degree *= number;
                self.check_digits()?;
            }
            Scalar::Divide => {
                self.normalise();
                self.map(|coefficient| coefficient.div_ceil(number));
                self.degree = self.degree.div_ceil(number);
            }
            Scalar::RoundNegative => {
                self.normalise();
                for (_, coefficient) in self.terms[self.start..].iter_mut().filter(|term| term.0.is_negative()) {
                    let excess = remainder(coefficient, number);
                    *coefficient -= &excess;
                    self.degree -= &excess;
                }
            }
            Scalar::Mir => {
                self.normalise();
                self.round_mixed(number);
            }
            Scalar::MirVariables => {
                self.normalise();
                for (lit, coefficient) in self.terms[self.start..].iter_mut().filter(|term| term.0.is_negative()) {
                    self.degree -= coefficient;
                    (*lit, *coefficient) = (!*lit, -&*coefficient);
                }
                self.round_mixed(number);
            }
        }
        Ok(())
    }

    /// Mixed integer rounding, which holds for coefficients of either sign.
    fn round_mixed(&mut self, divisor: &Int) {
        let rest = remainder(&self.degree, divisor);
        self.map(|a| a.div_floor(divisor) * &rest + (&remainder(a, divisor)).min(&rest));
        self.degree = self.degree.div_ceil(divisor) * rest;
    }

    fn map(&mut self, change: impl Fn(&Int) -> Int) {
        for (_, coefficient) in &mut self.terms[self.start..] {
            *coefficient = change(coefficient);
        }
    }

    /// Leaves the top operand with one positive term a variable, and does its pending weakenings.
    fn normalise(&mut self) {
        let Calculator { terms, start, degree, places, weakened, .. } = self;
        let mut end = *start;
        for index in *start..terms.len() {
            let (lit, coefficient) = (terms[index].0, take(&mut terms[index].1));
            let var = lit.var().index();
            if var >= places.len() {
                places.resize(var + 1, ABSENT);
            }
            match terms.get_mut(places[var]) {
                Some(kept) if kept.0 == lit => kept.1 += &coefficient,
                Some(kept) => {
                    kept.1 -= &coefficient;
                    *degree -= &coefficient;
                }
                None => {
                    (places[var], terms[end]) = (end, (lit, coefficient));
                    end += 1;
                }
            }
        }
        for var in weakened.drain(..) {
            if let Some(term) = places.get(var.index()).and_then(|&place| terms.get_mut(place)) {
                // Dropping a negative term only makes the left side larger.
                *degree -= &take(&mut term.1).max(Int::ZERO);
            }
        }
        let mut kept = *start;
        for index in *start..end {
            let (lit, coefficient) = (terms[index].0, take(&mut terms[index].1));
            places[lit.var().index()] = ABSENT;
            if coefficient.is_negative() {
                *degree -= &coefficient;
                terms[kept] = (!lit, -coefficient);
                kept += 1;
            } else if !coefficient.is_zero() {
                terms[kept] = (lit, coefficient);
                kept += 1;
            }
        }
        terms.truncate(kept);
    }

    fn check_digits(&self) -> Result<()> {
        let numbers = self.terms[self.start..].iter().map(|term| &term.1).chain([&self.degree]);
        let bits = numbers.map(Int::bits).max().unwrap_or(0);
        if bits.saturating_sub(1) as f64 * std::f64::consts::LOG10_2 >= self.max_digits as f64 {
            let limit = self.max_digits;
            return Err(Error::limit(format!("`pol` makes a number of over {limit} digits; raise --max-digits")));
        }
        Ok(())
    }
}

/// At least 0, and below the divisor.
pub fn remainder(number: &Int, divisor: &Int) -> Int {
    number - &(number.div_floor(divisor) * divisor)
}
