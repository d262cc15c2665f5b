//! Equal numbers give equal results. Each operation is proved column by column.

use std::ops::Range;

use crate::binary::{Bits, after, bit, halves, shifted};
use crate::kernel::{Equivalence, Kernel, Pool, Proof};
use crate::net::Wire;

/// Two numbers that are equal bit for bit.
#[derive(Clone)]
pub struct Same {
    pub left: Bits,
    pub right: Bits,
    /// By place, clauses over which the bit of either propagates to the other.
    reasons: Vec<Pool>,
}

impl Same {
    pub fn itself(number: &[Wire]) -> Same {
        Same { left: number.to_vec(), right: number.to_vec(), reasons: Vec::new() }
    }

    /// Under the guards at hand, the gates that make up each of these `layers` pass `right` on to the first.
    pub fn by_gates(kernel: &Kernel, layers: &[&[Wire]], right: &[Wire]) -> Same {
        let reasons = |place: usize| kernel.definitions(layers.iter().map(|layer| bit(layer, place)));
        let reasons = (0..layers[0].len().max(right.len())).map(reasons).collect();
        Same { left: layers[0].to_vec(), right: right.to_vec(), reasons }
    }

    /// From a proof of [`Net::equals`](crate::net::Net::equals).
    pub fn of_equality(kernel: &mut Kernel, left: &[Wire], right: &[Wire], mut unit: Proof) -> Same {
        let chain = kernel.net.equality(left, right);
        let mut reasons = vec![Pool::new(); chain.len() - 1];
        for place in (0..chain.len() - 1).rev() {
            let mut pool = kernel.definitions([chain[place + 1]]);
            pool.extend(unit);
            unit = kernel.prove(&[chain[place]], pool.clone(), &[]);
            reasons[place] = kernel.equate([bit(left, place), bit(right, place)], &[], pool, &[]).into_vec();
        }
        Same { left: left.to_vec(), right: right.to_vec(), reasons }
    }

    /// With more clauses among the reasons of each bit.
    pub fn given(mut self, pool: &Pool) -> Same {
        self.reasons.iter_mut().for_each(|reasons| reasons.extend_from_slice(pool));
        self
    }

    pub fn reversed(self) -> Same {
        Same { left: self.right, right: self.left, reasons: self.reasons }
    }

    /// `self.right` must be `next.left`.
    pub fn then(&self, next: &Same) -> Same {
        let places = 0..self.reasons.len().max(next.reasons.len());
        let reasons = places.map(|place| [self.why(place), next.why(place)].concat()).collect();
        Same { left: self.left.clone(), right: next.right.clone(), reasons }
    }

    fn why(&self, place: usize) -> &[crate::kernel::Clause] {
        self.reasons.get(place).map_or(&[], Vec::as_slice)
    }

    fn pair(&self, place: usize) -> [Wire; 2] {
        [bit(&self.left, place), bit(&self.right, place)]
    }

    fn width(&self) -> usize {
        self.left.len().max(self.right.len())
    }
}

/// Reasoning under guards.
pub struct Under {
    unless: Vec<Wire>,
}

impl Under {
    pub fn guards(guards: &[Wire]) -> Under {
        Under { unless: guards.iter().map(|guard| !*guard).collect() }
    }

    /// With one lemma for each bit and direction. The reasons may be for the cases of `splits`.
    pub fn settle(&self, kernel: &mut Kernel, same: Same, splits: &[Wire]) -> Same {
        let lemmas = |place: usize| kernel.equate(same.pair(place), &self.unless, same.why(place).to_vec(), splits);
        Same { reasons: (0..same.width()).map(lemmas).map(Equivalence::into_vec).collect(), ..same }
    }

    /// Joins the same equality under a wire and under its negation.
    pub fn either(&self, kernel: &mut Kernel, wire: Wire, cases: [Same; 2]) -> Same {
        self.settle(kernel, Same { right: cases[0].right.clone(), ..cases[0].then(&cases[1]) }, &[wire])
    }

    /// That one gate on each side gives the same output.
    fn gate(&self, kernel: &mut Kernel, outputs: [Wire; 2], inputs: &Pool, splits: &[Wire]) -> Pool {
        if outputs[0] == outputs[1] {
            return Pool::new();
        }
        let pool = [inputs.clone(), kernel.definitions(outputs)].concat();
        kernel.equate(outputs, &self.unless, pool, splits).into_vec()
    }

    pub fn add(&self, kernel: &mut Kernel, x: &Same, y: &Same) -> Same {
        let left = kernel.net.add(&x.left, &y.left);
        let right = kernel.net.add(&x.right, &y.right);
        let carries = [kernel.net.carries(&x.left, &y.left), kernel.net.carries(&x.right, &y.right)];
        let mut sum = Same { left, right, reasons: Vec::new() };
        let mut carry = Pool::new();
        for place in 0..sum.width() {
            let inputs = [x.why(place), y.why(place), &carry].concat();
            let splits = [bit(&x.left, place), bit(&y.left, place), bit(&carries[0], place)];
            sum.reasons.push(self.gate(kernel, sum.pair(place), &inputs, &splits));
            carry = self.gate(kernel, carries.each_ref().map(|chain| bit(chain, place + 1)), &inputs, &splits);
        }
        sum
    }

    /// That `x >= y` on the left exactly if on the right.
    pub fn at_least(&self, kernel: &mut Kernel, x: &Same, y: &Same) -> Pool {
        let chains = [kernel.net.comparison(&x.left, &y.left), kernel.net.comparison(&x.right, &y.right)];
        let mut known = Pool::new();
        for place in 0..x.width().max(y.width()) {
            let inputs = [x.why(place), y.why(place), &known].concat();
            let splits = [bit(&x.left, place), bit(&y.left, place), after(&chains[0], place)];
            known = self.gate(kernel, chains.each_ref().map(|chain| after(chain, place + 1)), &inputs, &splits);
        }
        known
    }

    pub fn times(&self, kernel: &mut Kernel, factor: &[Wire], x: &Same) -> Same {
        self.partial_product(kernel, factor, x, 0..factor.len())
    }

    fn partial_product(&self, kernel: &mut Kernel, factor: &[Wire], x: &Same, rows: Range<usize>) -> Same {
        if rows.len() > 1 {
            let [low, high] = halves(rows).map(|half| self.partial_product(kernel, factor, x, half));
            return self.add(kernel, &low, &high);
        }
        let [left, right] =
            [&x.left, &x.right].map(|x| shifted(&kernel.net.gated(bit(factor, rows.start), x), rows.start));
        let mut row = Same { left, right, reasons: vec![Pool::new(); rows.start] };
        for place in 0..x.width() {
            row.reasons.push(self.gate(kernel, row.pair(rows.start + place), &x.why(place).to_vec(), &[]));
        }
        row
    }
}
