//! The circuit of a named constraint: a tree of adders over its terms, and a comparison with its degree.
//!
//! The tree is the binary trie of the variables' DIMACS numbers. So the circuit depends on the constraint alone, and
//! is what is left of any evaluator's tree once the other variables are taken out. **Stored plans and bundles rely on the
//! order of its gates and clauses.**

use std::ops::Range;

use lrat::{ClauseId, Lit, Var};

use crate::binary::{Bits, bit, constant};
use crate::net::{Gate, Net, Wire};
use crate::write::{Log, Numbers, Scratch};
use crate::{Error, Row, Size};

/// Where a circuit stands in a CNF or a proof. Its variables are consecutive, and so are its clauses.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// The number of its first gate's variable.
    pub first_variable: u32,
    /// The id of its first clause.
    pub first_clause: u32,
}

/// A literal or a constant.
pub type Signal = Result<Lit, bool>;

/// One column of an adder. The weighted sum of a circuit's columns ties its terms to its output.
pub struct Column {
    /// Its weight is 2 to this power.
    pub place: usize,
    /// They add up to `sum` plus twice `carry`.
    pub inputs: [Signal; 3],
    /// `None` in the comparison, which adds the degree's complement and 1, and keeps only the carries.
    pub sum: Option<Signal>,
    /// The comparison's last is the output.
    pub carry: Signal,
}

/// The circuit of a constraint that is neither trivial nor a contradiction.
pub struct Circuit {
    net: Net,
    variables: Vec<Var>,
    gates: Range<usize>,
    output: Wire,
    /// The operands of each adder, and last those of the comparison.
    operands: Vec<[Bits; 2]>,
}

/// Builds it in any net. The wires of the row's variables must have been made in their order.
pub(crate) fn build(net: &mut Net, row: &Row, wire: &impl Fn(Lit) -> Wire, operands: &mut Vec<[Bits; 2]>) -> Wire {
    fn sum(net: &mut Net, leaves: &[(u32, Bits)], operands: &mut Vec<[Bits; 2]>) -> Bits {
        let [first, .., last] = leaves else { return leaves.first().map_or(Bits::new(), |only| only.1.clone()) };
        let split = (first.0 ^ last.0).ilog2();
        let (low, high) = leaves.split_at(leaves.partition_point(|leaf| leaf.0 >> split & 1 == 0));
        let halves = [low, high].map(|half| sum(net, half, operands));
        let total = net.add(&halves[0], &halves[1]);
        operands.push(halves);
        total
    }
    let leaves = row.terms.iter().map(|(lit, weight)| (lit.var().number(), net.gated(wire(*lit), &constant(weight))));
    let leaves = Vec::from_iter(leaves);
    let compared = [sum(net, &leaves, operands), constant(&row.degree)];
    let output = net.at_least(&compared[0], &compared[1]);
    operands.push(compared);
    output
}

/// Notes where these gates stand.
pub(crate) fn place(net: &Net, gates: Range<usize>, placement: Placement, numbers: &mut Numbers) -> Result<(), Error> {
    let mut clause = placement.first_clause;
    for (wire, number) in gates.map(Wire::of_gate).zip(placement.first_variable..) {
        numbers.borrow(wire, Var::new(number).ok_or(Error::Stopped)?, clause);
        clause = clause.saturating_add(net.clause_count(wire) as u32);
    }
    Ok(())
}

impl Circuit {
    /// The circuit whose output says that the row holds.
    pub fn new(row: &Row) -> Circuit {
        let mut net = Net::default();
        let variables: Vec<Var> = row.terms.iter().map(|term| term.0.var()).collect();
        let inputs: Vec<Wire> = variables.iter().map(|_| net.input()).collect();
        let wire = |lit: Lit| inputs[variables.partition_point(|var| *var < lit.var())].is(!lit.is_negative());
        let start = net.end();
        let mut operands = Vec::new();
        let output = build(&mut net, row, &wire, &mut operands);
        Circuit { gates: start..net.end(), net, variables, output, operands }
    }

    /// How many variables it needs.
    pub fn gate_count(&self) -> u32 {
        self.gates.len() as u32
    }

    /// How many clauses define them.
    pub fn clause_count(&self) -> u32 {
        self.gates.clone().map(|gate| self.net.clause_count(Wire::of_gate(gate)) as u32).sum()
    }

    /// What its clauses take in a proof.
    pub fn size(&self) -> Size {
        let numbers = |gate: usize| {
            let Gate::Small { function, .. } = self.net.gate(Wire::of_gate(gate)) else { return 0 };
            let primes = function.primes();
            let positive = primes.iter().filter(|prime| prime.output).count();
            let literals: usize = primes.iter().map(|prime| 1 + prime.inputs.iter().flatten().count()).sum();
            literals + 2 * primes.len() + positive * (primes.len() - positive)
        };
        Size { numbers: self.gates.clone().map(numbers).sum::<usize>() as f64, live: self.clause_count().into() }
    }

    fn signal(&self, wire: Wire, first_variable: u32) -> Signal {
        let var = match wire.gate().checked_sub(self.gates.start) {
            _ if wire.is_constant() => None,
            Some(gate) => Var::new(first_variable + gate as u32),
            None => Some(self.variables[wire.gate() - 1]),
        };
        let positive = var.ok_or(wire == Wire::TRUE)?.positive();
        Ok(if wire.is_negated() { !positive } else { positive })
    }

    /// The literal that says that the row holds, if the gates are numbered from `first_variable`.
    pub fn output(&self, first_variable: u32) -> Option<Lit> {
        self.signal(self.output, first_variable).ok()
    }

    /// The clauses of its gates, in order. Each starts with its gate's variable.
    pub fn clauses(&self, first_variable: u32) -> impl Iterator<Item = Vec<Lit>> {
        let of_gate = move |wire: Wire| {
            (0..self.net.clause_count(wire)).map(move |index| {
                let mut clause = Vec::new();
                self.net.clause(wire, index, &mut clause);
                clause.into_iter().filter_map(|wire| self.signal(wire, first_variable).ok()).collect()
            })
        };
        self.gates.clone().map(Wire::of_gate).flat_map(of_gate)
    }

    /// Adds those clauses to a proof, by RAT. The variables must be new. Returns the id of the first, if there is one.
    pub fn define(&self, first_variable: u32, log: &mut dyn Log) -> Result<Option<ClauseId>, Error> {
        let mut numbers = Numbers::default();
        let scratch = &mut Scratch::default();
        self.variables.iter().zip(1..).for_each(|(var, gate)| numbers.borrow(Wire::of_gate(gate), *var, 0));
        for (gate, number) in self.gates.clone().zip(first_variable..) {
            numbers.define(&self.net, Wire::of_gate(gate), Var::new(number).ok_or(Error::Stopped)?, scratch, log)?;
        }
        Ok(numbers.first_clause(Wire::of_gate(self.gates.start)))
    }

    /// The columns of its adders and of its comparison.
    pub fn columns(&mut self, first_variable: u32) -> Vec<Column> {
        let mut columns = Vec::new();
        for (index, [x, y]) in self.operands.iter().enumerate() {
            let is_adder = index + 1 < self.operands.len();
            let chain = if is_adder { self.net.carries(x, y) } else { self.net.comparison(x, y) };
            let sum = is_adder.then(|| self.net.add(x, y));
            let signal = |wire: Wire| self.signal(wire, first_variable);
            columns.extend((0..chain.len() - 1).map(|place| Column {
                place,
                inputs: [bit(x, place), bit(y, place).is(is_adder), chain[place]].map(signal),
                sum: sum.as_ref().map(|sum| signal(bit(sum, place))),
                carry: signal(chain[place + 1]),
            }));
        }
        columns
    }
}
