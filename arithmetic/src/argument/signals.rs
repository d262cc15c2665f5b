//! The wires that spell a number or a term, wherever they come from: a table, or a choice among others of their kind.
//!
//! Bits past a length are masked, so that a table may have anything there and nobody reads it.

use std::rc::Rc;

use num_bigint::BigUint;

use crate::binary::{Bits, bit};
use crate::kernel::Kernel;
use crate::net::{Function, Net, Wire};
use crate::step::Term;
use crate::table::{Column, tabulate, tabulate_numbers};
use crate::tree::{Node, Tree};
use crate::word::{Word, masked};

/// A number's length is told in groups of so many bits. Each costs a table, and so does each bit that pads the last.
const GROUP: usize = 3;

/// A length in unary: flag i says that it is more than i, if those before it do.
#[derive(Clone)]
pub struct Length(pub Vec<Wire>);

impl Length {
    pub fn tabulate(net: &mut Net, tree: &Tree, entries: &[(Node, usize)]) -> Length {
        let column = |flag: usize| -> Column {
            let reaching = entries.iter().filter(|entry| entry.1 >= flag);
            reaching.map(|(node, length)| (*node, Wire::constant(*length > flag))).collect()
        };
        Length(tabulate(net, tree, (0..entries.iter().map(|entry| entry.1).max().unwrap_or(0)).map(column)))
    }

    /// For each place, whether it is within the length.
    pub fn within(&self, net: &mut Net) -> Vec<Wire> {
        let mut so_far = Wire::TRUE;
        let mut next = |flag: &Wire| {
            so_far = net.and(so_far, *flag);
            so_far
        };
        self.0.iter().map(&mut next).collect()
    }

    /// The wires that say that these flags have this length.
    pub fn spelling(flags: &[Wire], length: usize) -> impl Iterator<Item = Wire> {
        (0..=length).map(move |flag| bit(flags, flag).is(flag < length))
    }
}

/// The bits of some weights, each read only up to its own length.
pub fn bit_columns(entries: &[(Node, &BigUint, usize)]) -> impl Iterator<Item = Column> {
    let column = move |place: usize| {
        let reaching = entries.iter().filter(|entry| entry.2 > place);
        reaching.map(|(node, value, _)| (*node, Wire::constant(value.bit(place as u64)))).collect()
    };
    (0..entries.iter().map(|entry| entry.1.bits() as usize).max().unwrap_or(0)).map(column)
}

fn bit_spelling(raw: &[Wire], value: &BigUint, length: usize) -> impl Iterator<Item = Wire> {
    raw.iter().take(length).enumerate().map(|(place, wire)| wire.is(value.bit(place as u64)))
}

#[derive(Clone)]
pub struct Number {
    raw: Bits,
    groups: Length,
}

fn groups(value: &BigUint) -> usize {
    (value.bits() as usize).div_ceil(GROUP)
}

impl Number {
    pub fn tabulate(net: &mut Net, tree: &Tree, entries: &[(Node, &BigUint)]) -> Number {
        let padded = Vec::from_iter(entries.iter().map(|(node, value)| (*node, *value, GROUP * groups(value))));
        let lengths = Vec::from_iter(entries.iter().map(|(node, value)| (*node, groups(value))));
        Number { raw: tabulate(net, tree, bit_columns(&padded)), groups: Length::tabulate(net, tree, &lengths) }
    }

    /// The one at the node that the tree leads to.
    pub fn choose(net: &mut Net, tree: &Tree, options: &[(Node, &Number)]) -> Number {
        let raw = choose(net, tree, options, |number| &number.raw);
        Number { raw, groups: Length(choose(net, tree, options, |number| &number.groups.0)) }
    }

    pub fn wires(&self) -> impl Iterator<Item = Wire> {
        self.raw.iter().chain(&self.groups.0).copied()
    }

    pub fn spelling(&self, value: &BigUint) -> impl Iterator<Item = Wire> {
        Length::spelling(&self.groups.0, groups(value)).chain(bit_spelling(&self.raw, value, GROUP * groups(value)))
    }

    fn within(&self, net: &mut Net) -> Vec<Wire> {
        self.groups.within(net).into_iter().flat_map(|flag| [flag; GROUP]).collect()
    }

    pub fn bits(&self, net: &mut Net) -> Bits {
        let within = self.within(net);
        masked(net, &self.raw, &within, Wire::TRUE)
    }

    pub fn word(&self, kernel: &mut Kernel) -> Rc<Word> {
        let within = self.within(&mut kernel.net);
        Word::masked(kernel, &self.raw, &within, Wire::TRUE)
    }
}

/// Some wires of the option at the node that the tree leads to. Where an option has fewer, they are false.
pub fn choose<T>(net: &mut Net, tree: &Tree, options: &[(Node, &T)], wires: impl Fn(&T) -> &[Wire]) -> Vec<Wire> {
    tabulate_numbers(net, tree, &Vec::from_iter(options.iter().map(|(node, option)| (*node, wires(option)))))
}

/// A [`Term`] as wires: its two of `when`, and then its weight. Its length is its constraint's.
#[derive(Clone, Default)]
pub struct Slot(pub Vec<Wire>);

impl Slot {
    pub fn when(&self) -> [Wire; 2] {
        [0, 1].map(|value| bit(&self.0, value))
    }

    pub fn raw(&self) -> &[Wire] {
        self.0.get(2..).unwrap_or_default()
    }

    /// Whether it counts for some value.
    pub fn is_present(&self, net: &mut Net) -> Wire {
        net.or(self.when()[0], self.when()[1])
    }

    fn is_active(&self, net: &mut Net, variable: Wire) -> Wire {
        net.small(Function::CHOICE, [variable, self.when()[1], self.when()[0]])
    }

    pub fn bits(&self, net: &mut Net, variable: Wire, within: &[Wire]) -> Bits {
        let is_active = self.is_active(net, variable);
        masked(net, self.raw(), within, is_active)
    }

    pub fn word(&self, kernel: &mut Kernel, variable: Wire, within: &[Wire]) -> Rc<Word> {
        let is_active = self.is_active(&mut kernel.net, variable);
        Word::masked(kernel, self.raw(), within, is_active)
    }

    pub fn spelling(&self, term: Term, length: usize) -> impl Iterator<Item = Wire> {
        let when = self.when();
        [0, 1].map(|value| when[value].is(term.when[value])).into_iter().chain(bit_spelling(
            self.raw(),
            term.weight,
            length,
        ))
    }
}
