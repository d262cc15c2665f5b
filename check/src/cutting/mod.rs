//! The stack machine of the rule `pol`.

mod narrow;
mod operand;
mod repeats;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use constraints::{Constraint, Int, Lit, Var};
use formats::{Error, Limits, Result};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use self::narrow::Narrow;
use self::operand::{Operand, Places};
pub use self::repeats::Repeats;
use crate::facts::FactId;

/// An operation with its references resolved, in eight bytes: a long proof is mostly these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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
    #[inline]
    pub fn operand(&self) -> Option<FactId> {
        match *self {
            Op::Push(fact) => Some(fact),
            _ => None,
        }
    }
}

/// The operands nearly always tell two expressions apart, and the rest would take as long again.
impl Hash for Op {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(match *self {
            Op::Push(fact) => fact.index(),
            Op::Axiom(lit) => lit.index(),
            Op::Scalar(_, number) => number.0 as usize,
            _ => 0,
        });
    }
}

/// Stands for an integer. Equal integers have equal `Number`s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Number(u32);

/// Stands for a variable, and how much is to come off its coefficient.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Weakening(u32);

/// A clone is cheap until it changes.
#[derive(Clone)]
pub struct Numbers {
    /// The first `SMALL` are their own indices.
    values: Arc<Vec<Int>>,
    index: Arc<FxHashMap<Int, Number>>,
    weakenings: Arc<Vec<(Var, Number)>>,
}

const SMALL: i64 = 256;

impl Default for Numbers {
    fn default() -> Numbers {
        let values = Arc::new((0..SMALL).map(Int::from).collect());
        Numbers { values, index: Arc::default(), weakenings: Arc::default() }
    }
}

impl Numbers {
    #[inline]
    pub fn intern(&mut self, value: &Int) -> Number {
        let small = value.to_i64().filter(|value| (0..SMALL).contains(value)).map(|value| Number(value as u32));
        if let Some(number) = small.or_else(|| self.index.get(value).copied()) {
            return number;
        }
        let number = Number(self.values.len() as u32);
        Arc::make_mut(&mut self.values).push(value.clone());
        Arc::make_mut(&mut self.index).insert(value.clone(), number);
        number
    }

    pub fn weakening(&mut self, var: Var, amount: &Int) -> Weakening {
        let amount = self.intern(amount);
        Arc::make_mut(&mut self.weakenings).push((var, amount));
        Weakening(self.weakenings.len() as u32 - 1)
    }

    pub fn get(&self, number: Number) -> &Int {
        &self.values[number.0 as usize]
    }
}

/// Gives the body of each fact that a program pushes.
pub type Operands<'b> = &'b dyn Fn(FactId) -> &'b Arc<Constraint>;

/// Runs a program that never underflows the stack.
pub struct Calculator {
    /// The first `depth` are the stack. The others only keep their room.
    operands: Vec<Operand>,
    depth: usize,
    /// Weakenings of the top operand that are still to be done, all in one pass.
    weakened: Vec<Var>,
    places: Places,
    max_digits: usize,
    narrow: Narrow,
}

impl Calculator {
    pub fn new(limits: &Limits) -> Calculator {
        Calculator {
            operands: Vec::new(),
            depth: 0,
            weakened: Vec::new(),
            places: Places::default(),
            max_digits: limits.max_digits,
            narrow: Narrow::default(),
        }
    }

    /// The result of a whole program.
    pub fn run(&mut self, ops: &[Op], numbers: &Numbers, body: Operands) -> Result<Arc<Constraint>> {
        if let [Op::Push(operand)] = *ops {
            return Ok(body(operand).clone());
        }
        if self.max_digits >= narrow::DIGITS
            && let Some(result) = self.narrow.run(ops, numbers, body)
        {
            return Ok(Arc::new(result));
        }
        self.clear();
        ops.iter().try_for_each(|op| self.apply(*op, numbers, body))?;
        self.top().map(Arc::new)
    }

    pub fn clear(&mut self) {
        self.depth = 0;
        self.weakened.clear();
    }

    pub fn apply(&mut self, op: Op, numbers: &Numbers, body: Operands) -> Result<()> {
        if !self.weakened.is_empty() && !matches!(op, Op::Weaken(_)) {
            self.normal();
        }
        match op {
            Op::Push(fact) => {
                let body = body(fact);
                self.open()
                    .set(body.terms().map(|(lit, coefficient)| (lit, coefficient.clone())), body.degree().clone());
            }
            Op::Axiom(lit) => self.open().set([(lit, Int::ONE)].into_iter(), Int::ZERO),
            Op::Add => {
                self.depth -= 1;
                let (below, above) = self.operands.split_at_mut(self.depth);
                below[self.depth - 1].add(&mut above[0]);
            }
            Op::Saturate => self.normal().saturate(),
            Op::Weaken(var) => self.weakened.push(var),
            Op::WeakenBy(weakening) => {
                let (var, amount) = numbers.weakenings[weakening.0 as usize];
                let (terms, degree) = self.normal().terms_mut();
                if let Some((_, coefficient)) = terms.iter_mut().find(|term| term.0.var() == var) {
                    let amount = numbers.get(amount).min(coefficient).clone();
                    *coefficient -= &amount;
                    *degree -= &amount;
                }
            }
            Op::Scalar(scalar, number) => self.scalar(scalar, numbers.get(number))?,
        }
        Ok(())
    }

    /// The top operand.
    pub fn top(&mut self) -> Result<Constraint> {
        self.normal();
        self.check_digits()?;
        Ok(self.operands[self.depth - 1].to_constraint())
    }

    /// Whether saturation would leave the top operand as it is.
    pub fn is_saturated(&mut self) -> bool {
        self.normal().is_saturated()
    }

    fn open(&mut self) -> &mut Operand {
        self.depth += 1;
        if self.operands.len() < self.depth {
            self.operands.push(Operand::default());
        }
        &mut self.operands[self.depth - 1]
    }

    /// The top operand in normal form, with its pending weakenings done.
    fn normal(&mut self) -> &mut Operand {
        let top = &mut self.operands[self.depth - 1];
        top.normalise(&mut self.weakened, &mut self.places);
        top
    }

    fn scalar(&mut self, scalar: Scalar, number: &Int) -> Result<()> {
        match scalar {
            Scalar::Lower => self.operands[self.depth - 1].degree -= number,
            Scalar::Multiply | Scalar::Divide if number.is_one() => {}
            Scalar::Multiply => {
                let (terms, degree) = self.operands[self.depth - 1].terms_mut();
                terms.iter_mut().for_each(|term| term.1 *= number);
                *degree *= number;
                self.check_digits()?;
            }
            Scalar::Divide => self.normal().divide(number),
            Scalar::RoundNegative => {
                let (terms, degree) = self.normal().terms_mut();
                for (_, coefficient) in terms.iter_mut().filter(|term| term.0.is_negative()) {
                    let excess = remainder(coefficient, number);
                    *coefficient -= &excess;
                    *degree -= &excess;
                }
            }
            Scalar::Mir => {
                let (terms, degree) = self.normal().terms_mut();
                round_mixed(terms, degree, number);
            }
            Scalar::MirVariables => {
                let (terms, degree) = self.normal().terms_mut();
                for (lit, coefficient) in terms.iter_mut().filter(|term| term.0.is_negative()) {
                    *degree -= coefficient;
                    *lit = !*lit;
                    *coefficient = -&*coefficient;
                }
                round_mixed(terms, degree, number);
            }
        }
        Ok(())
    }

    fn check_digits(&self) -> Result<()> {
        let bits = self.operands[self.depth - 1].numbers().map(Int::bits).max().unwrap_or(0);
        if bits.saturating_sub(1) as f64 * std::f64::consts::LOG10_2 >= self.max_digits as f64 {
            let limit = self.max_digits;
            return Err(Error::limit(format!("`pol` makes a number of over {limit} digits; raise --max-digits")));
        }
        Ok(())
    }
}

/// Mixed integer rounding, which holds for coefficients of either sign.
fn round_mixed(terms: &mut [(Lit, Int)], degree: &mut Int, divisor: &Int) {
    let rest = remainder(degree, divisor);
    for (_, coefficient) in terms {
        *coefficient = coefficient.div_floor(divisor) * &rest + (&remainder(coefficient, divisor)).min(&rest);
    }
    *degree = degree.div_ceil(divisor) * rest;
}

/// At least 0, and below the divisor.
pub fn remainder(number: &Int, divisor: &Int) -> Int {
    number - &(number.div_floor(divisor) * divisor)
}
