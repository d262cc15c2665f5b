//! Cuts a derivation of cutting planes into [steps](crate::step) of two premises.
//!
//! The price of a step is that of its premises' terms. So assumed values are put in, a term is weakened away as soon as
//! nothing can cancel it, and short summands are added up before they meet long ones.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use lrat::Lit;
use num_bigint::BigUint;
use num_traits::One;
use rustc_hash::FxHashMap;

use crate::narrow::narrowed;
use crate::row::{Assumed, Sum};
use crate::run::{Name, Run};
use crate::step::{Holder, Step};
use crate::{Error, Row};

/// A summand joins a partial sum that is at most twice as long and this much more, and otherwise starts another. That
/// takes one step more, which is worth about so many terms.
const CHAIN_SLACK: usize = 8;

/// What a line adds up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// A named constraint.
    Holds(Name),
    /// The negation of one that has a circuit.
    Fails(Name),
    /// An earlier line, which nothing else cites.
    Line(usize),
}

/// A row that follows from a sum, divided, by weakening and saturation.
#[derive(Clone, Debug)]
pub struct Line {
    /// What follows.
    pub row: Row,
    /// The operands, each with its multiplier.
    pub summands: Vec<(Operand, BigUint)>,
    /// Positive.
    pub divisor: BigUint,
}

/// If the assumed literals and the named operands are true, so is the last line.
#[derive(Clone, Debug)]
pub struct Claim {
    /// No two have the same variable.
    pub assumed: Vec<Lit>,
    /// There is at least one.
    pub lines: Vec<Line>,
    /// The name of the last line's row. `None` if that is false under the assumptions.
    pub conclusion: Option<Name>,
}

/// A summand on its way into a step.
struct Item {
    holder: Holder,
    /// Under the assumptions.
    row: Row,
    factor: BigUint,
}

struct Cutter<'c> {
    run: &'c Run,
    assumed: &'c Assumed,
    steps: Vec<Step>,
}

/// The steps, which are numbered after those of the run. The last is the root, and some may not lead to it.
pub fn cut(Claim { mut lines, conclusion, .. }: Claim, assumed: &Assumed, run: &Run) -> Result<Vec<Step>, Error> {
    let mut cutter = Cutter { run, assumed, steps: Vec::new() };
    let last = lines.len().checked_sub(1).ok_or(Error::NotImplied)?;
    let outcome = conclusion.map_or(Holder::Nothing, Holder::Named);
    lines.iter_mut().for_each(|line| line.row = line.row.restricted(assumed));
    // To refute a constraint's negation is to derive the constraint.
    let denied = match (&lines[last].summands[..], conclusion) {
        ([(Operand::Fails(name), _)], None) => Some(*name),
        _ => conclusion,
    };
    if let Some(name) = denied.filter(|name| run.row(*name).restricted(assumed).is_trivial()) {
        cutter.by_constants(Holder::Named(name), Holder::Nothing, run.row(name), Row::default());
        return Ok(cutter.steps);
    }
    lines[last].row = conclusion.map_or(Row::contradiction(), |name| run.row(name).clone());
    (0..lines.len()).for_each(|index| cutter.simplify(&mut lines, index));

    let mut is_needed = vec![false; lines.len()];
    is_needed[last] = true;
    for index in (0..lines.len()).rev() {
        for (operand, _) in &lines[index].summands {
            if let Operand::Line(cited) = operand {
                is_needed[*cited] |= is_needed[index];
            }
        }
    }
    let mut results = vec![Holder::Nothing; lines.len()];
    for (index, line) in lines.iter().enumerate().filter(|(index, _)| is_needed[*index]) {
        let mut item = |(operand, factor): &(Operand, BigUint)| {
            let row = cutter.row(*operand, &lines);
            let holder = match *operand {
                Operand::Holds(name) => Holder::Named(name),
                Operand::Line(cited) => results[cited],
                Operand::Fails(name) => {
                    cutter.by_constants(cutter.next(), Holder::Named(name), run.row(name), row.clone())
                }
            };
            Item { holder, row, factor: factor.clone() }
        };
        let items = line.summands.iter().map(&mut item).collect();
        results[index] = cutter.sum(items, line, (index == last).then_some(outcome))?;
    }
    Ok(cutter.steps)
}

impl Cutter<'_> {
    /// An operand under the assumptions.
    fn row(&self, operand: Operand, lines: &[Line]) -> Row {
        match operand {
            Operand::Holds(name) => self.run.row(name).restricted(self.assumed),
            Operand::Fails(name) => self.run.row(name).negated().restricted(self.assumed),
            Operand::Line(index) => lines[index].row.clone(),
        }
    }

    /// Drops a line's trivial summands, skips those that only copy and the line that it only divides or weakens, and takes least multipliers.
    fn simplify(&self, lines: &mut [Line], index: usize) {
        let mut line = Line { summands: std::mem::take(&mut lines[index].summands), ..lines[index].clone() };
        if line.row.is_trivial() {
            return;
        }
        line.summands.retain(|(operand, _)| !self.row(*operand, lines).is_trivial());
        for (operand, _) in &mut line.summands {
            if let Operand::Line(cited) = *operand
                && let [(inner, _)] = lines[cited].summands[..]
                && self.row(inner, lines) == lines[cited].row
            {
                *operand = inner;
            }
        }
        let mut skipping = None;
        if let [(Operand::Line(only), factor)] = &line.summands[..] {
            let summands = lines[*only].summands.iter().map(|(operand, own)| (*operand, own * factor)).collect();
            skipping = Some((summands, &lines[*only].divisor * &line.divisor));
        }
        for (summands, divisor) in skipping.into_iter().chain([(line.summands, line.divisor.clone())]) {
            let (operands, factors): (Vec<Operand>, Vec<BigUint>) = Vec::into_iter(summands).unzip();
            let rows = Vec::from_iter(operands.iter().map(|operand| self.row(*operand, lines)));
            if let Some((factors, divisor)) = narrowed(&line.row, &rows, factors, divisor, self.assumed) {
                let summands = operands.into_iter().zip(factors).filter(|summand| summand.1.bits() > 0).collect();
                lines[index] = Line { row: line.row, summands, divisor };
                return;
            }
        }
    }

    /// The result of the next step.
    fn next(&self) -> Holder {
        Holder::Result(self.run.steps.len() + self.steps.len())
    }

    /// A step whose premise is constants: the weights that `row` and `result` are sure to reach together.
    fn by_constants(&mut self, c: Holder, d: Holder, row: &Row, result: Row) -> Holder {
        let is_sure = |lit: Lit| match self.assumed.get(&lit.var()) {
            Some(value) => *value != lit.is_negative(),
            None => result.term(lit.var()).is_some(),
        };
        let mut constants =
            Row { terms: row.terms.iter().filter(|term| is_sure(term.0)).cloned().collect(), ..Row::default() };
        constants.degree = constants.total();
        let holders = [Holder::Constants, Holder::Nothing, c, d];
        self.steps.push(Step {
            holders,
            multiplier: BigUint::one(),
            divisor: BigUint::one(),
            result,
            constants,
            height: 0,
        });
        c
    }

    /// Adds up the items, and derives the line. `outcome` is given for the root.
    fn sum(&mut self, mut items: Vec<Item>, line: &Line, outcome: Option<Holder>) -> Result<Holder, Error> {
        let mut census = Census::new(&items, &line.row);
        items.sort_by_key(|item| item.row.terms.len());
        let mut left = items.len();
        // A step has one named constraint at most, so those are added to partial sums one by one.
        let (named, mut sums): (Vec<Item>, Vec<Item>) = items.into_iter().partition(Item::is_named);
        let mut chain: Option<Item> = None;
        for item in named {
            match chain.take() {
                Some(sum) if left > 2 && sum.row.terms.len() <= 2 * item.row.terms.len() + CHAIN_SLACK => {
                    chain = Some(self.merge(vec![sum, item], &mut census)?);
                    left -= 1;
                }
                full => {
                    sums.extend(full);
                    chain = Some(item);
                }
            }
        }
        let mut sums: Vec<Option<Item>> = sums.into_iter().chain(chain).map(Some).collect();
        let key = |sums: &[Option<Item>], at: usize| Reverse((sums[at].as_ref().map(|sum| sum.row.terms.len()), at));
        let mut shortest: BinaryHeap<_> = (0..sums.len()).map(|at| key(&sums, at)).collect();
        loop {
            let pair = std::iter::from_fn(|| shortest.pop()).take(2).filter_map(|Reverse((_, at))| sums[at].take());
            let pair = Vec::from_iter(pair);
            if shortest.is_empty() {
                let premises = self.prepare(pair, matches!(outcome, Some(Holder::Named(_))), &mut census)?;
                return self.push(premises, line.row.clone(), &line.divisor, outcome);
            }
            sums.push(Some(self.merge(pair, &mut census)?));
            shortest.push(key(&sums, sums.len() - 1));
        }
    }

    /// The partial sum of one or two items.
    fn merge(&mut self, items: Vec<Item>, census: &mut Census) -> Result<Item, Error> {
        let premises = self.prepare(items, false, census)?;
        premises.iter().for_each(|item| census.count(&item.row, -1));
        let sum = Sum::of(premises.iter().map(|item| (&item.row, &item.factor)), self.assumed);
        let row = sum.row(|lit| census.keeps(lit));
        census.count(&row, 1);
        let holder = self.push(premises, row.clone(), &BigUint::one(), None)?;
        Ok(Item { holder, row, factor: BigUint::one() })
    }

    /// Copies items into results until a step can take them: with one multiplier, and one named constraint.
    fn prepare(&mut self, mut items: Vec<Item>, has_named: bool, census: &mut Census) -> Result<Vec<Item>, Error> {
        loop {
            let named = items.iter().filter(|item| item.is_named()).count() + usize::from(has_named);
            let multiplied = items.iter().filter(|item| !item.factor.is_one()).count();
            let is_in_the_way = |item: &Item| if named > 1 { item.is_named() } else { multiplied > 1 };
            let obstacles = (0..items.len()).filter(|at| is_in_the_way(&items[*at]));
            let Some(at) = obstacles.min_by_key(|at| (items[*at].factor.is_one(), items[*at].row.terms.len())) else {
                return Ok(items);
            };
            let copy = self.merge(vec![items.remove(at)], census)?;
            items.push(copy);
        }
    }

    fn push(
        &mut self,
        mut premises: Vec<Item>,
        row: Row,
        divisor: &BigUint,
        outcome: Option<Holder>,
    ) -> Result<Holder, Error> {
        premises.retain(|item| item.holder != Holder::Nothing);
        if row.is_trivial() {
            return Ok(Holder::Nothing);
        }
        // A named premise is read as it stands, with its assumed variables.
        let rows = premises.iter().map(|item| match item.holder {
            Holder::Named(name) => (self.run.row(name), &item.factor),
            _ => (&item.row, &item.factor),
        });
        let terms = Sum::of(rows, self.assumed).allowances(&row, divisor, self.assumed).ok_or(Error::NotImplied)?;
        let mut constants = Row { terms, ..Row::default() };
        constants.degree = constants.total() + 1u8;

        // The shorter is B if either will do, so that the multiplier's circuit stays narrow.
        premises.sort_by_key(|item| (!item.factor.is_one(), Reverse(item.row.length())));
        let b = premises.pop_if(|item| !item.factor.is_one());
        let b = b.or_else(|| premises.drain(premises.len().min(1)..).next());
        let holder = |item: Option<&Item>| item.map_or(Holder::Nothing, |item| item.holder);
        let d = if constants.terms.is_empty() { Holder::Nothing } else { Holder::Constants };
        let c = outcome.unwrap_or(self.next());
        self.steps.push(Step {
            holders: [holder(premises.first()), holder(b.as_ref()), c, d],
            multiplier: b.map_or(BigUint::one(), |item| item.factor),
            divisor: divisor.clone(),
            result: if outcome.is_some() { Row::default() } else { row },
            constants,
            height: 0,
        });
        Ok(c)
    }
}

impl Item {
    fn is_named(&self) -> bool {
        matches!(self.holder, Holder::Named(_))
    }
}

/// How many of the items that are still to be added have each literal.
struct Census<'t> {
    counts: FxHashMap<Lit, i32>,
    target: &'t Row,
}

impl<'t> Census<'t> {
    fn new(items: &[Item], target: &'t Row) -> Census<'t> {
        let mut census = Census { counts: FxHashMap::default(), target };
        items.iter().for_each(|item| census.count(&item.row, 1));
        census
    }

    fn count(&mut self, row: &Row, change: i32) {
        row.terms.iter().for_each(|term| *self.counts.entry(term.0).or_default() += change);
    }

    /// Whether the target has the literal, or something can still cancel it.
    fn keeps(&self, lit: Lit) -> bool {
        self.target.term(lit.var()).is_some_and(|term| term.0 == lit) || self.counts.get(&!lit).is_some_and(|n| *n > 0)
    }
}
