//! Circuits for binary numbers. A number is its bits, the least first, and its length says nothing about its value.

use std::ops::Range;

use num_bigint::BigUint;

use crate::net::{Function, Net, Wire};

pub type Bits = Vec<Wire>;

pub fn bit(number: &[Wire], place: usize) -> Wire {
    number.get(place).copied().unwrap_or(Wire::FALSE)
}

/// The state of a chain after so many columns. Columns of zeros change neither a comparison nor an equality.
pub fn after(chain: &[Wire], columns: usize) -> Wire {
    chain[columns.min(chain.len() - 1)]
}

pub fn trimmed(mut number: Bits) -> Bits {
    while number.pop_if(|top| *top == Wire::FALSE).is_some() {}
    number
}

pub fn constant(value: &BigUint) -> Bits {
    (0..value.bits()).map(|place| Wire::constant(value.bit(place))).collect()
}

pub fn shifted(number: &[Wire], places: usize) -> Bits {
    trimmed([vec![Wire::FALSE; places], number.to_vec()].concat())
}

/// The rows of a product are added in a balanced tree. These are the two halves of a node.
pub fn halves(rows: Range<usize>) -> [Range<usize>; 2] {
    let middle = rows.start + rows.len() / 2;
    [rows.start..middle, middle..rows.end]
}

impl Net {
    /// The states of a chain that reads two numbers from the least bit up, before each column and after the last.
    fn chain(&mut self, x: &[Wire], y: &[Wire], start: Wire, function: Function, y_as: bool) -> Bits {
        let mut chain = vec![start];
        for place in 0..x.len().max(y.len()) {
            chain.push(self.small(function, [bit(x, place), bit(y, place).is(y_as), chain[place]]));
        }
        chain
    }

    pub fn carries(&mut self, x: &[Wire], y: &[Wire]) -> Bits {
        self.chain(x, y, Wire::FALSE, Function::MAJORITY, true)
    }

    /// Whether `x >= y` on the columns so far.
    pub fn comparison(&mut self, x: &[Wire], y: &[Wire]) -> Bits {
        self.chain(x, y, Wire::TRUE, Function::MAJORITY, false)
    }

    /// Whether `x == y` on the columns so far.
    pub fn equality(&mut self, x: &[Wire], y: &[Wire]) -> Bits {
        self.chain(x, y, Wire::TRUE, Function::AGREES, true)
    }

    pub fn at_least(&mut self, x: &[Wire], y: &[Wire]) -> Wire {
        after(&self.comparison(x, y), usize::MAX)
    }

    pub fn equals(&mut self, x: &[Wire], y: &[Wire]) -> Wire {
        after(&self.equality(x, y), usize::MAX)
    }

    pub fn add(&mut self, x: &[Wire], y: &[Wire]) -> Bits {
        let mut sum = self.carries(x, y);
        for (place, wire) in sum.iter_mut().enumerate() {
            *wire = self.small(Function::PARITY, [bit(x, place), bit(y, place), *wire]);
        }
        trimmed(sum)
    }

    /// `x` if `condition` holds, and otherwise zero.
    pub fn gated(&mut self, condition: Wire, x: &[Wire]) -> Bits {
        trimmed(x.iter().map(|wire| self.and(condition, *wire)).collect())
    }

    /// `x` times these bits of `factor`.
    pub fn partial_product(&mut self, factor: &[Wire], x: &[Wire], rows: Range<usize>) -> Bits {
        if rows.len() <= 1 {
            return shifted(&self.gated(bit(factor, rows.start), x), rows.start);
        }
        let [low, high] = halves(rows).map(|half| self.partial_product(factor, x, half));
        self.add(&low, &high)
    }

    pub fn times(&mut self, factor: &[Wire], x: &[Wire]) -> Bits {
        self.partial_product(factor, x, 0..factor.len())
    }

    pub fn choose(&mut self, condition: Wire, yes: &[Wire], no: &[Wire]) -> Bits {
        let places = 0..yes.len().max(no.len());
        places.map(|place| self.small(Function::CHOICE, [condition, bit(yes, place), bit(no, place)])).collect()
    }
}
