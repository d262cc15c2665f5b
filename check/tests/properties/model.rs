//! Constraints over a few variables, with arithmetic and truth tables that owe nothing to the library.

use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

pub const VARIABLES: usize = 7;

/// A set of assignments. Bit i of an assignment is the value of variable i.
pub type Table = u128;

pub fn members(table: Table) -> impl Iterator<Item = usize> {
    (0..1 << VARIABLES).filter(move |point| table >> point & 1 == 1)
}

/// A variable, and the value that makes the literal true.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Lit(pub usize, pub bool);

impl Lit {
    pub fn under(self, witness: &[(usize, Image)]) -> Image {
        match witness.iter().find(|pair| pair.0 == self.0).map_or(Image::Lit(Lit(self.0, true)), |pair| pair.1) {
            Image::Constant(value) => Image::Constant(value == self.1),
            Image::Lit(Lit(var, value)) => Image::Lit(Lit(var, value == self.1)),
        }
    }
}

impl fmt::Display for Lit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}x{}", if self.1 { "" } else { "~" }, self.0 + 1)
    }
}

#[derive(Clone, Copy)]
pub enum Image {
    Constant(bool),
    Lit(Lit),
}

/// `sum of weights[i] * variable i >= bound`, with weights of either sign.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Row {
    pub weights: [BigInt; VARIABLES],
    pub bound: BigInt,
}

impl Row {
    pub fn new(terms: impl IntoIterator<Item = (Lit, BigInt)>, degree: BigInt) -> Row {
        let mut row = Row { bound: degree, ..Row::default() };
        for (Lit(var, positive), coefficient) in terms {
            if positive {
                row.weights[var] += coefficient;
            } else {
                row.weights[var] -= &coefficient;
                row.bound -= coefficient;
            }
        }
        row
    }

    pub fn clause(lits: impl IntoIterator<Item = Lit>) -> Row {
        Row::new(lits.into_iter().map(|lit| (lit, 1.into())), 1.into())
    }

    /// The terms of the normal form.
    pub fn terms(&self) -> impl Iterator<Item = (Lit, BigInt)> {
        let used = self.weights.iter().enumerate().filter(|(_, weight)| !weight.is_zero());
        used.map(|(var, weight)| (Lit(var, weight.is_positive()), weight.abs()))
    }

    /// The degree of the normal form.
    pub fn degree(&self) -> BigInt {
        &self.bound - self.weights.iter().filter(|weight| weight.is_negative()).sum::<BigInt>()
    }

    pub fn value(&self, point: usize) -> BigInt {
        self.weights.iter().enumerate().filter(|(var, _)| point >> var & 1 == 1).map(|(_, weight)| weight).sum()
    }

    pub fn table(&self) -> Table {
        let small = |number: &BigInt| i64::try_from(number).ok().map(i128::from);
        let Some(weights) = self.weights.iter().chain([&self.bound]).map(small).collect::<Option<Vec<_>>>() else {
            return members(Table::MAX).filter(|&point| self.value(point) >= self.bound).map(|point| 1 << point).sum();
        };
        // Most of the tests' time would go here, so small numbers take a short cut.
        let mut slacks = vec![-weights[VARIABLES]];
        for weight in &weights[..VARIABLES] {
            slacks.extend(Vec::from_iter(slacks.iter().map(|slack| slack + weight)));
        }
        slacks.iter().rev().fold(0, |table, slack| table << 1 | Table::from(*slack >= 0))
    }

    pub fn plus(&self, other: &Row) -> Row {
        Row {
            weights: std::array::from_fn(|var| &self.weights[var] + &other.weights[var]),
            bound: &self.bound + &other.bound,
        }
    }

    pub fn times(&self, factor: &BigInt) -> Row {
        self.over_variables(|weight| weight * factor, &self.bound * factor)
    }

    pub fn lowered(&self, amount: &BigInt) -> Row {
        Row { bound: &self.bound - amount, ..self.clone() }
    }

    pub fn negated(&self) -> Row {
        self.over_variables(|weight| -weight, 1 - &self.bound)
    }

    /// `lit` or the row.
    pub fn or(&self, lit: Lit) -> Row {
        self.plus(&Row::new([(lit, self.degree().max(1.into()))], 0.into()))
    }

    pub fn weakened(&self, var: usize) -> Row {
        Row::new(self.terms().filter(|term| term.0.0 != var), self.degree() - self.weights[var].abs())
    }

    pub fn saturated(&self) -> Row {
        self.over_literals(|coefficient| coefficient.clone().min(self.degree().max(0.into())), self.degree())
    }

    /// The operation `d`, `c`, `n` or `m`.
    pub fn cut(&self, operation: char, divisor: &BigInt) -> Row {
        let degree = if "dn".contains(operation) { self.degree() } else { self.bound.clone() };
        let quotient = Integer::div_ceil(&degree, divisor);
        let rest = degree.mod_floor(divisor);
        let divide = |a: &BigInt| Integer::div_ceil(a, divisor);
        let round = |a: &BigInt| a.div_floor(divisor) * &rest + a.mod_floor(divisor).min(rest.clone());
        match operation {
            'd' => self.over_literals(divide, quotient),
            'c' => self.over_variables(divide, quotient),
            'n' => self.over_literals(round, quotient * &rest),
            _ => self.over_variables(round, quotient * &rest),
        }
    }

    pub fn under(&self, witness: &[(usize, Image)]) -> Row {
        let mut terms = Vec::new();
        let mut bound = self.bound.clone();
        for (var, weight) in self.weights.iter().enumerate() {
            match Lit(var, true).under(witness) {
                Image::Lit(lit) => terms.push((lit, weight.clone())),
                Image::Constant(value) => bound -= weight * u8::from(value),
            }
        }
        Row::new(terms, bound)
    }

    fn over_variables(&self, change: impl Fn(&BigInt) -> BigInt, bound: BigInt) -> Row {
        Row { weights: self.weights.each_ref().map(change), bound }
    }

    fn over_literals(&self, change: impl Fn(&BigInt) -> BigInt, degree: BigInt) -> Row {
        Row::new(self.terms().map(|(lit, coefficient)| (lit, change(&coefficient))), degree)
    }

    /// The left side, with every variable written positively.
    pub fn left_side(&self) -> String {
        self.terms().map(|(Lit(var, _), _)| format!("{} {} ", self.weights[var], Lit(var, true))).collect()
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.terms().try_for_each(|(lit, coefficient)| write!(f, "{coefficient} {lit} "))?;
        write!(f, ">= {}", self.degree())
    }
}

/// The literals that unit propagation sets, or `None` at a conflict.
pub fn propagate(rows: &[&Row]) -> Option<Vec<Lit>> {
    let mut trail: Vec<Lit> = Vec::new();
    loop {
        let before = trail.len();
        for row in rows {
            let open: Vec<_> = row.terms().filter(|(lit, _)| !trail.contains(&Lit(lit.0, !lit.1))).collect();
            let slack = open.iter().map(|term| &term.1).sum::<BigInt>() - row.degree();
            if slack.is_negative() {
                return None;
            }
            let forced: Vec<_> = open.iter().filter(|(lit, a)| *a > slack && !trail.contains(lit)).collect();
            trail.extend(forced.iter().map(|term| term.0));
        }
        if trail.len() == before {
            return Some(trail);
        }
    }
}
