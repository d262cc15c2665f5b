//! The fast path of the rule `pol`: its common operations, on machine integers.
//!
//! It gives exactly what the general calculator gives, or nothing: on an overflow, on a rare operation, or where merging
//! the same terms again and again would take quadratic time.

use constraints::{Constraint, Lit};

use super::{Numbers, Op, Operands, Scalar};

/// No machine integer has more decimal digits.
pub const DIGITS: usize = 19;
/// The terms that may be merged in all, for each that is pushed.
const PASSES: usize = 64;

#[derive(Default)]
pub struct Narrow {
    /// The operands end to end. No coefficient is negative.
    terms: Vec<(Lit, i64)>,
    /// Where each operand's terms start, and its degree.
    stack: Vec<(usize, i64)>,
    /// By literal. All zero except while merging.
    weights: Vec<i64>,
    /// How many more terms may be merged.
    credit: usize,
}

impl Narrow {
    pub fn run(&mut self, ops: &[Op], numbers: &Numbers, body: Operands) -> Option<Constraint> {
        self.terms.clear();
        self.stack.clear();
        self.credit = 0;
        for &op in ops {
            match op {
                Op::Push(fact) => self.push(body(fact))?,
                Op::Axiom(lit) => {
                    self.open(0, &[lit]);
                    self.terms.push((lit, 1));
                }
                Op::Add => {
                    let (_, added) = self.stack.pop()?;
                    let (_, degree) = self.stack.last_mut()?;
                    *degree = degree.checked_add(added)?;
                }
                Op::Saturate => {
                    let ceiling = self.normalise()?.max(0);
                    self.top()?.0.iter_mut().for_each(|term| term.1 = term.1.min(ceiling));
                }
                Op::Scalar(Scalar::Multiply, number) => {
                    let factor = numbers.get(number).to_i64()?;
                    let (terms, degree) = self.top()?;
                    for number in terms.iter_mut().map(|term| &mut term.1).chain([degree]) {
                        *number = number.checked_mul(factor)?;
                    }
                }
                Op::Scalar(Scalar::Divide, number) => {
                    self.normalise()?;
                    let divisor = numbers.get(number).to_i64()?;
                    let (terms, degree) = self.top()?;
                    terms
                        .iter_mut()
                        .for_each(|term| term.1 = if term.1 <= divisor { 1 } else { (term.1 - 1) / divisor + 1 });
                    *degree = *degree / divisor + i64::from(*degree % divisor > 0);
                }
                Op::Weaken(_) | Op::WeakenBy(_) | Op::Scalar(..) => return None,
            }
        }
        let degree = self.normalise()?;
        Constraint::from_narrow(self.top()?.0, degree)
    }

    /// Starts an operand, whose literals are sorted.
    fn open(&mut self, degree: i64, lits: &[Lit]) {
        self.stack.push((self.terms.len(), degree));
        self.credit += PASSES * lits.len();
        if let Some(last) = lits.last().filter(|last| last.index() >= self.weights.len()) {
            self.weights.resize(2 * last.var().index() + 2, 0);
        }
    }

    fn push(&mut self, body: &Constraint) -> Option<()> {
        self.open(body.degree().to_i64()?, body.lits());
        if body.is_cardinality() {
            self.terms.extend(body.lits().iter().map(|&lit| (lit, 1)));
            return Some(());
        }
        body.terms().try_for_each(|(lit, coefficient)| coefficient.to_i64().map(|a| self.terms.push((lit, a))))
    }

    fn top(&mut self) -> Option<(&mut [(Lit, i64)], &mut i64)> {
        let (start, degree) = self.stack.last_mut()?;
        Some((&mut self.terms[*start..], degree))
    }

    /// Leaves the top operand with one positive term a variable, and returns its degree.
    fn normalise(&mut self) -> Option<i64> {
        let Narrow { terms, stack, weights, credit } = self;
        let (start, degree) = stack.last_mut()?;
        *credit = credit.checked_sub(terms.len() - *start)?;
        // If the total fits, so does every partial sum.
        let total: i128 = terms[*start..].iter().map(|term| i128::from(term.1)).sum();
        degree.checked_sub(i64::try_from(total).ok()?)?;
        terms[*start..].iter().for_each(|(lit, coefficient)| weights[lit.index()] += coefficient);
        let mut kept = *start;
        // Where most variables occur, it costs no more to go through them all, and spares sorting the result.
        let is_dense = weights.len() / 2 <= terms.len() - *start;
        for index in 0..if is_dense { weights.len() / 2 } else { terms.len() - *start } {
            let lit = if is_dense { Lit::at(2 * index as u32) } else { terms[*start + index].0 };
            let [with, against] = [lit, !lit].map(|lit| std::mem::take(&mut weights[lit.index()]));
            *degree -= with.min(against);
            terms[kept] = (if with > against { lit } else { !lit }, (with - against).abs());
            kept += usize::from(with != against);
        }
        terms.truncate(kept);
        Some(*degree)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use constraints::{Int, Var};
    use formats::Limits;

    use super::*;
    use crate::cutting::Calculator;
    use crate::facts::FactId;

    #[test]
    fn it_agrees_with_the_general_calculator_or_gives_up() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let number =
            |rng: &mut fastrand::Rng| [0, 0, 0, 0, 0, 0, 1 << 31, i64::MAX - 4][rng.usize(..8)] + rng.i64(0..5);
        let lit = |rng: &mut fastrand::Rng| Lit::new(Var::new(rng.usize(..5)), rng.bool());
        let mut narrow = Narrow::default();
        let mut answers = 0;
        for _ in 0..20_000 {
            let mut numbers = Numbers::default();
            let mut bodies = Vec::new();
            for _ in 0..3 {
                let terms: Vec<_> = (0..rng.usize(..4)).map(|_| (lit(rng), Int::from(number(rng)))).collect();
                let degree = Int::from(number(rng) * [1, 1, -1][rng.usize(..3)]);
                bodies.push(Arc::new(Constraint::from_terms(terms, degree)));
            }
            let mut ops = vec![Op::Push(FactId::new(0))];
            for _ in 0..rng.usize(..6) {
                match rng.usize(..6) {
                    0 => ops.extend([Op::Axiom(lit(rng)), Op::Add]),
                    1 => ops.push(Op::Saturate),
                    2 => ops.push(Op::Scalar(Scalar::Multiply, numbers.intern(&number(rng).into()))),
                    3 => ops.push(Op::Scalar(Scalar::Divide, numbers.intern(&number(rng).max(1).into()))),
                    _ => ops.extend([Op::Push(FactId::new(rng.usize(..3))), Op::Add]),
                }
            }
            let mut general = Calculator::new(&Limits::default());
            let body = |fact: FactId| &bodies[fact.index()];
            ops.iter().for_each(|op| general.apply(*op, &numbers, &body).unwrap());
            if let Some(result) = narrow.run(&ops, &numbers, &body) {
                assert_eq!(result, general.top().unwrap(), "{ops:?} on {bodies:?}");
                answers += 1;
            }
        }
        assert!((5_000..19_000).contains(&answers), "{answers}");
    }
}
