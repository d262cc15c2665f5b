//! Wires and gates, and the clauses that define them.
//!
//! Gates of up to three inputs fold constants and are shared by structure. So building a circuit commutes with
//! substitution: the adder of two words whose bits have been replaced *is* the adder of the replacements. Every link
//! between two circuits rests on that.

use std::num::NonZeroU32;
use std::ops::{Not, Range};
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The output of a gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Wire(u32);

impl Wire {
    pub const TRUE: Wire = Wire(0);
    pub const FALSE: Wire = Wire(1);

    pub fn of_gate(gate: usize) -> Wire {
        Wire(2 * gate as u32)
    }

    pub fn constant(value: bool) -> Wire {
        Wire::TRUE.is(value)
    }

    #[inline]
    pub fn gate(self) -> usize {
        self.0 as usize / 2
    }

    /// For tables by wire. A wire and its negation are neighbours.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn is_constant(self) -> bool {
        self.gate() == 0
    }

    #[inline]
    pub fn positive(self) -> Wire {
        Wire(self.0 & !1)
    }

    /// The wire that says that this one has this value.
    #[inline]
    pub fn is(self, value: bool) -> Wire {
        Wire(self.0 ^ u32::from(!value))
    }
}

impl Not for Wire {
    type Output = Wire;

    #[inline]
    fn not(self) -> Wire {
        Wire(self.0 ^ 1)
    }
}

/// A function of three inputs. Bit `a + 2b + 4c` is its value on `a, b, c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Function(u8);

impl Function {
    const INPUTS: [u8; 3] = [0xAA, 0xCC, 0xF0];
    pub const AND: Function = Function(0x80);
    pub const PARITY: Function = Function(0x96);
    pub const MAJORITY: Function = Function(0xE8);
    /// `a ? b : c`.
    pub const CHOICE: Function = Function(0xD8);
    /// `a == b && c`.
    pub const AGREES: Function = Function(0x90);

    /// With one input fixed.
    pub fn given(self, input: usize, value: bool) -> Function {
        let shift = 1 << input;
        let half = self.0 & if value { Self::INPUTS[input] } else { !Self::INPUTS[input] };
        Function(half | if value { half >> shift } else { half << shift })
    }

    pub fn depends_on(self, input: usize) -> bool {
        self.given(input, false) != self.given(input, true)
    }

    /// The function of `inputs`, restated on `basis`. A gate that the basis lacks counts as true.
    fn restated(self, inputs: [Wire; 3], basis: &[Wire]) -> Function {
        let masks = inputs.map(|input| {
            let place = basis.iter().position(|wire| *wire == input.positive());
            place.map_or(0xFF, |place| Self::INPUTS[place]) ^ if input.is_negated() { 0xFF } else { 0 }
        });
        let minterm = |row: u8| (0..3).fold(0xFF, |all, k| all & if row >> k & 1 == 1 { masks[k] } else { !masks[k] });
        Function((0..8).filter(|row| self.0 >> row & 1 == 1).fold(0, |any, row| any | minterm(row)))
    }

    /// All its prime implicants, and then all those of its negation. With these, unit propagation finds whatever some
    /// inputs determine.
    #[inline]
    pub fn primes(self) -> &'static [Prime] {
        static PRIMES: LazyLock<Vec<Vec<Prime>>> = LazyLock::new(|| (0..=255).map(primes_of).collect());
        &PRIMES[usize::from(self.0)]
    }
}

/// Inputs with these values give the output this value.
#[derive(Clone, Copy)]
pub struct Prime {
    pub inputs: [Option<bool>; 3],
    pub output: bool,
}

fn primes_of(table: u8) -> Vec<Prime> {
    let implies = |Prime { inputs, output }: Prime| {
        let rest = (0..3).fold(Function(table), |rest, k| inputs[k].map_or(rest, |value| rest.given(k, value)));
        rest.0 == if output { 0xFF } else { 0 }
    };
    let needs = |mut prime: Prime, k: usize| prime.inputs[k].take().is_none() || !implies(prime);
    let cubes = (0..27).map(|code| [1, 3, 9].map(|unit| [None, Some(false), Some(true)][code / unit % 3]));
    let all = [true, false].into_iter().flat_map(|output| cubes.clone().map(move |inputs| Prime { inputs, output }));
    all.filter(|prime| implies(*prime) && (0..3).all(|k| needs(*prime, k))).collect()
}

/// The most questions on the way to a case of a [`Gate::Select`].
pub const CASE_DEPTH: usize = 4;
const MOST_LEAVES: usize = 1 << CASE_DEPTH;

/// Where all these `answers` are true, a [`Gate::Select`] has the value of `child`. They are padded with true.
#[derive(Clone, Copy)]
pub struct Case {
    pub answers: [Wire; CASE_DEPTH],
    pub child: Wire,
}

#[derive(Clone, Copy)]
pub enum Gate {
    /// A variable that is defined elsewhere.
    Input,
    /// An opaque one is never folded or shared, and a context looks into it only when it is told to.
    Small { function: Function, inputs: [Wire; 3], is_opaque: bool },
    /// A conjunction, which is opaque too. Its first clause is the long one, and then each input has one.
    All { start: u32, end: u32 },
    /// A small decision tree, with one clause for each leaf and direction. One hint crosses all its levels.
    ///
    /// `clauses` has a bit for each: those of the cases that can make it true, and from [`MOST_LEAVES`] on the others.
    Select { start: u32, end: u32, clauses: u32 },
}

pub type Literals = SmallVec<[Wire; 6]>;
type Shared = FxHashMap<(Function, [Wire; 3]), Wire>;

pub struct Net {
    gates: Vec<Gate>,
    conjuncts: Vec<Wire>,
    cases: Vec<Case>,
    shared: Shared,
    /// Gates that are found before the shared ones. See [`Net::prefer`].
    preferred: Shared,
}

impl Default for Net {
    fn default() -> Net {
        let (conjuncts, cases, shared, preferred) = Default::default();
        Net { gates: vec![Gate::Input], conjuncts, cases, shared, preferred }
    }
}

impl Net {
    /// The number of the next gate.
    pub fn end(&self) -> usize {
        self.gates.len()
    }

    #[inline]
    pub fn gate(&self, wire: Wire) -> Gate {
        self.gates[wire.gate()]
    }

    fn push(&mut self, gate: Gate) -> Wire {
        self.gates.push(gate);
        Wire::of_gate(self.gates.len() - 1)
    }

    pub fn input(&mut self) -> Wire {
        self.push(Gate::Input)
    }

    pub fn small(&mut self, function: Function, inputs: [Wire; 3]) -> Wire {
        let mut basis: Literals =
            inputs.iter().filter(|wire| !wire.is_constant()).map(|wire| wire.positive()).collect();
        basis.sort_unstable();
        basis.dedup();
        let mut table = function.restated(inputs, &basis);
        if (0..basis.len()).any(|k| !table.depends_on(k)) {
            basis = (0..basis.len()).filter(|k| table.depends_on(*k)).map(|k| basis[k]).collect();
            table = function.restated(inputs, &basis);
        }
        // A gate is false where all its inputs are, and its negation is a wire of the same gate.
        let is_plain = table.0 & 1 == 0;
        if basis.len() < 2 {
            return basis.first().unwrap_or(&Wire::FALSE).is(is_plain);
        }
        let function = if is_plain { table } else { Function(!table.0) };
        let inputs = [basis[0], basis[1], basis.get(2).copied().unwrap_or(Wire::TRUE)];
        let known = self.preferred.get(&(function, inputs)).or_else(|| self.shared.get(&(function, inputs))).copied();
        let wire = known.unwrap_or_else(|| {
            let wire = self.push(Gate::Small { function, inputs, is_opaque: false });
            self.shared.insert((function, inputs), wire);
            wire
        });
        wire.is(is_plain)
    }

    pub fn and(&mut self, a: Wire, b: Wire) -> Wire {
        self.small(Function::AND, [a, b, Wire::TRUE])
    }

    pub fn or(&mut self, a: Wire, b: Wire) -> Wire {
        !self.and(!a, !b)
    }

    /// A new, opaque gate with the value of this wire.
    pub fn copy(&mut self, wire: Wire) -> Wire {
        let basis = [wire.positive(), Wire::TRUE, Wire::TRUE];
        let function = Function::AND.restated([wire; 3], &basis[..usize::from(!wire.is_constant())]);
        self.push(Gate::Small { function, inputs: basis, is_opaque: true })
    }

    /// A new, opaque gate for a conjunction.
    pub fn all(&mut self, wires: impl IntoIterator<Item = Wire>) -> Wire {
        let mut wires: Vec<Wire> = wires.into_iter().chain([Wire::TRUE]).collect();
        wires.sort_unstable();
        wires.dedup();
        if wires.windows(2).any(|pair| pair[0] == !pair[1]) {
            return self.copy(Wire::FALSE);
        }
        let start = self.conjuncts.len() as u32;
        self.conjuncts.extend(&wires[1..]);
        self.push(Gate::All { start, end: self.conjuncts.len() as u32 })
    }

    /// The cases must be the leaves of a decision tree whose questions are opaque, and are none of the children.
    pub fn select(&mut self, cases: &[Case]) -> Wire {
        let start = self.cases.len() as u32;
        self.cases.extend(cases);
        let side = |output: bool| {
            cases.iter().rev().fold(0, |bits, case| bits << 1 | u32::from(case.child != Wire::constant(!output)))
        };
        let clauses = side(true) | side(false) << MOST_LEAVES;
        self.push(Gate::Select { start, end: self.cases.len() as u32, clauses })
    }

    /// The inputs of a conjunction, in order. Any other gate has none.
    pub fn conjuncts(&self, wire: Wire) -> &[Wire] {
        match self.gate(wire) {
            Gate::All { start, end } => &self.conjuncts[start as usize..end as usize],
            _ => &[],
        }
    }

    #[inline]
    pub fn cases(&self, wire: Wire) -> &[Case] {
        match self.gate(wire) {
            Gate::Select { start, end, .. } => &self.cases[start as usize..end as usize],
            _ => &[],
        }
    }

    /// For each clause of a selection, its case and the value that it gives the output.
    #[inline]
    pub fn case_clauses(&self, wire: Wire) -> impl Iterator<Item = (usize, bool)> {
        let mut rest = if let Gate::Select { clauses, .. } = self.gate(wire) { clauses } else { 0 };
        std::iter::from_fn(move || {
            let bit = NonZeroU32::new(rest)?.trailing_zeros() as usize;
            rest &= rest - 1;
            Some((bit % MOST_LEAVES, bit < MOST_LEAVES))
        })
    }

    #[inline]
    pub fn clause_count(&self, wire: Wire) -> usize {
        match self.gate(wire) {
            Gate::Input => 0,
            Gate::Small { function, .. } => function.primes().len(),
            Gate::All { start, end } => 1 + (end - start) as usize,
            Gate::Select { clauses, .. } => clauses.count_ones() as usize,
        }
    }

    /// Appends the literals of one defining clause, the output first. The clauses that make the output true come first,
    /// and any two that disagree on it also clash on an input. So each is blocked when it is added.
    #[inline]
    pub fn clause(&self, wire: Wire, index: usize, out: &mut Vec<Wire>) {
        let wire = wire.positive();
        match self.gate(wire) {
            Gate::Input => {}
            Gate::Small { function, inputs, .. } => {
                let prime = function.primes()[index];
                let [a, b, c] =
                    [0, 1, 2].map(|k| (inputs[k].is(prime.inputs[k] != Some(true)), prime.inputs[k].is_some()));
                push_some([(wire.is(prime.output), true), a, b, c], out);
            }
            Gate::All { .. } if index == 0 => {
                out.extend([wire].into_iter().chain(self.conjuncts(wire).iter().map(|input| !*input)));
            }
            Gate::All { .. } => out.extend([!wire, self.conjuncts(wire)[index - 1]]),
            Gate::Select { .. } => {
                let Some((at, output)) = self.case_clauses(wire).nth(index) else { return };
                let Case { answers, child } = self.cases(wire)[at];
                let [a, b, c, d] = answers;
                let conditions = [!wire.is(output), a, b, c, d, child.is(output)];
                push_some(conditions.map(|condition| (!condition, !condition.is_constant())), out);
            }
        }
    }

    /// Appends the inputs of a gate, perhaps with constants.
    pub fn inputs(&self, wire: Wire, out: &mut Vec<Wire>) {
        match self.gate(wire) {
            Gate::Input => {}
            Gate::Small { inputs, .. } => out.extend(inputs),
            Gate::All { .. } => out.extend(self.conjuncts(wire)),
            Gate::Select { .. } => {
                out.extend(self.cases(wire).iter().flat_map(|case| case.answers.into_iter().chain([case.child])));
            }
        }
    }

    /// Builds a circuit that shares no gate with any other, and returns its gates too.
    pub fn apart<T>(&mut self, build: impl FnOnce(&mut Net) -> T) -> (T, Range<usize>) {
        let others = std::mem::take(&mut self.shared);
        let start = self.end();
        let built = build(self);
        self.shared = others;
        (built, start..self.end())
    }

    /// Until the next call, building finds these gates, which were built apart.
    pub fn prefer(&mut self, gates: Range<usize>) {
        let key = |gate: usize| match self.gates[gate] {
            Gate::Small { function, inputs, .. } => Some(((function, inputs), Wire::of_gate(gate))),
            _ => None,
        };
        self.preferred = gates.filter_map(key).collect();
    }
}

/// Appends the wires that are marked, with no branch on the marks.
#[inline]
fn push_some<const N: usize>(wires: [(Wire, bool); N], out: &mut Vec<Wire>) {
    let start = out.len();
    out.extend([Wire::TRUE; N]);
    let room = &mut out[start..];
    let mut length = 0;
    for (wire, is_wanted) in wires {
        room[length] = wire;
        length += usize::from(is_wanted);
    }
    out.truncate(start + length);
}
