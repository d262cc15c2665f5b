//! A context substitutes, and remembers why it may.
//!
//! Under its *guards*, each wire equals its *image*: a constant, or a wire of another circuit. The image of a gate is
//! the same gate on the images of its inputs. If that folds, unit propagation crosses the gate, and the context only notes
//! the clause. If not, two gates have to be proved equal by cases, which is written down as a lemma at once.
//!
//! With constants for images, a context evaluates a circuit. With wires, it *links* two circuits gate by gate.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::images::{Entry, Images};
use crate::kernel::{Clause, Equivalence, Kernel, Pool, Proof};
use crate::net::{CASE_DEPTH, Case, Function, Gate, Literals, Wire};

/// Clauses that most pools stay within.
const USUAL_POOL: usize = 32;

/// A wire equals its image, by propagation with `reasons` once the wires in `needs` are known to equal theirs.
struct Fact {
    wire: Wire,
    reasons: Span,
    needs: Span,
    /// The last call of [`Context::why`] that has taken it.
    visit: u32,
}

/// A range that takes eight bytes.
#[derive(Clone, Copy, Default)]
struct Span(u32, u32);

impl Span {
    fn new(range: Range<usize>) -> Span {
        Span(range.start as u32, range.end as u32)
    }

    fn range(self) -> Range<usize> {
        self.0 as usize..self.1 as usize
    }
}

#[derive(Default)]
pub struct Context {
    /// The negated guards, which are part of each lemma.
    unless: Vec<Wire>,
    /// The gates before this one are their own images, unless they are told otherwise.
    floor: usize,
    images: Images,
    facts: Vec<Fact>,
    reasons: Pool,
    needs: Vec<Wire>,
    visit: u32,
    /// For `why`: the reasons of each open fact, and its needs that are still to be visited.
    stack: Vec<(Span, Span)>,
}

/// A point to which a context can go back.
pub struct Mark([usize; 4]);

impl Context {
    pub fn new(guards: impl IntoIterator<Item = Wire>, floor: usize) -> Context {
        let mut context = Context { floor, ..Context::default() };
        guards.into_iter().for_each(|guard| context.guard(guard));
        context
    }

    pub fn guard(&mut self, guard: Wire) {
        self.unless.push(!guard);
        self.set(guard, Wire::TRUE, [], []);
    }

    pub fn mark(&self) -> Mark {
        Mark([self.unless.len(), self.facts.len(), self.reasons.len(), self.needs.len()])
    }

    /// No fact from before the mark may have been settled since.
    pub fn undo(&mut self, Mark([guards, facts, reasons, needs]): Mark) {
        self.unless.truncate(guards);
        self.facts.drain(facts..).for_each(|fact| self.images.remove(fact.wire));
        self.reasons.truncate(reasons);
        self.needs.truncate(needs);
    }

    /// The image, if it has been found already.
    #[inline]
    pub fn known(&self, wire: Wire) -> Option<Wire> {
        if wire.is_constant() {
            return Some(wire);
        }
        Some(self.images.get(wire)?.image.is(!wire.is_negated()))
    }

    /// Notes an image. One that is known already stays.
    pub fn set(
        &mut self,
        wire: Wire,
        image: Wire,
        reasons: impl IntoIterator<Item = Clause>,
        needs: impl IntoIterator<Item = Wire>,
    ) {
        let entry = Entry { image: image.is(!wire.is_negated()), place: self.facts.len() as u32 };
        if wire.is_constant() || !self.images.insert(wire, entry) {
            return;
        }
        let starts = (self.reasons.len(), self.needs.len());
        self.reasons.extend(reasons);
        self.needs.extend(needs);
        self.facts.push(Fact {
            wire,
            reasons: Span::new(starts.0..self.reasons.len()),
            needs: Span::new(starts.1..self.needs.len()),
            visit: 0,
        });
    }

    /// Makes these wires their own images.
    pub fn keep(&mut self, wires: &[Wire]) {
        wires.iter().for_each(|wire| self.set(*wire, *wire, [], []));
    }

    /// From a conjunction that is true to its inputs.
    pub fn unpack(&mut self, kernel: &Kernel, all: Wire) {
        let need = (!self.unless.contains(&!all)).then_some(all);
        for (index, input) in kernel.net.conjuncts(all).iter().enumerate() {
            self.set(*input, Wire::TRUE, [Clause::Defining(all, index as u32 + 1)], need);
        }
    }

    /// From inputs that are known to be true to their conjunction.
    pub fn conjoin(&mut self, kernel: &Kernel, all: Wire) {
        self.set(all, Wire::TRUE, [Clause::Defining(all, 0)], kernel.net.conjuncts(all).iter().copied());
    }

    /// From one input that is known to be false to the conjunction.
    pub fn falsify(&mut self, kernel: &Kernel, all: Wire, input: Wire) {
        self.set(all, Wire::FALSE, [kernel.conjunct(all, input)], [input]);
    }

    /// The image of an opaque copy, by the wire that it copies.
    pub fn open(&mut self, kernel: &mut Kernel, copy: Wire) {
        if let Gate::Small { function, inputs, .. } = kernel.net.gate(copy) {
            self.image(kernel, inputs[0]);
            self.substitute(kernel, copy.positive(), function, inputs);
        }
    }

    pub fn image(&mut self, kernel: &mut Kernel, wire: Wire) -> Wire {
        if let Some(image) = self.known(wire) {
            return image;
        }
        // Each gate with the case that holds, if it is a selection and that has been found.
        let mut waiting = SmallVec::<[(Wire, Option<u8>); 8]>::from_slice(&[(wire.positive(), None)]);
        while let Some((gate, case)) = waiting.last_mut() {
            match self.advance(kernel, *gate, case) {
                Some(input) => waiting.push((input.positive(), None)),
                None => drop(waiting.pop()),
            }
        }
        self.known(wire).expect("it has just been found")
    }

    /// Finds the image of a gate, or returns an input whose image it needs first.
    fn advance(&mut self, kernel: &mut Kernel, wire: Wire, case: &mut Option<u8>) -> Option<Wire> {
        match kernel.net.gate(wire) {
            _ if wire.gate() < self.floor => self.keep(&[wire]),
            Gate::Small { function, inputs, is_opaque: false } => {
                return self.substitute(kernel, wire, function, inputs);
            }
            Gate::Select { .. } => {
                let cases = kernel.net.cases(wire);
                *case = case.or_else(|| self.case_that_holds(cases));
                let Some(at) = case.map(usize::from) else {
                    self.keep(&[wire]);
                    return None;
                };
                let Some(image) = self.known(cases[at].child) else { return Some(cases[at].child) };
                let is_reason = |(case, output): (usize, bool)| case == at && image != Wire::constant(!output);
                let clauses = kernel.net.case_clauses(wire).enumerate().filter(|clause| is_reason(clause.1));
                let reasons = clauses.map(|(index, _)| Clause::Defining(wire, index as u32));
                let needs = cases[at].answers.into_iter().chain([cases[at].child]).filter(|need| !need.is_constant());
                self.set(wire, image, reasons, needs);
            }
            _ => self.keep(&[wire]),
        }
        None
    }

    /// The first whose answers are known to be true. Neighbours share most of their questions, so each depth remembers its last.
    fn case_that_holds(&self, cases: &[Case]) -> Option<u8> {
        let mut asked = [(Wire::TRUE, Some(Wire::TRUE)); CASE_DEPTH];
        let mut holds = |(depth, answer): (usize, &Wire)| {
            let (question, image) = &mut asked[depth];
            if *question != answer.positive() {
                (*question, *image) = (answer.positive(), self.known(answer.positive()));
            }
            *image == Some(Wire::constant(!answer.is_negated()))
        };
        cases.iter().position(|case| case.answers.iter().enumerate().all(&mut holds)).map(|at| at as u8)
    }

    /// As [`Context::advance`], for a small gate. It asks for no input that the known constants make irrelevant.
    fn substitute(&mut self, kernel: &mut Kernel, wire: Wire, function: Function, inputs: [Wire; 3]) -> Option<Wire> {
        let known = inputs.map(|input| self.known(input));
        let values = known.map(|image| image.filter(|image| image.is_constant()).map(|image| image == Wire::TRUE));
        let primes = function.primes().iter().enumerate();
        let is_met = |inputs: [Option<bool>; 3]| (0..3).all(|k| inputs[k].is_none_or(|value| values[k] == Some(value)));
        if let Some((index, prime)) = primes.clone().find(|(_, prime)| is_met(prime.inputs)) {
            let needs = (0..3).filter(|k| prime.inputs[*k].is_some()).map(|k| inputs[k]);
            self.set(wire, Wire::constant(prime.output), [Clause::Defining(wire, index as u32)], needs);
            return None;
        }
        let rest = (0..3).fold(function, |rest, k| values[k].map_or(rest, |value| rest.given(k, value)));
        if let Some(k) = (0..3).find(|k| rest.depends_on(*k) && known[*k].is_none()) {
            return Some(inputs[k]);
        }
        let image = kernel.net.small(rest, known.map(|image| image.unwrap_or(Wire::TRUE)));
        if image == wire {
            self.keep(&[wire]);
            return None;
        }
        let is_open = |inputs: [Option<bool>; 3]| (0..3).all(|k| inputs[k].zip(values[k]).is_none_or(|(a, b)| a == b));
        let clauses = primes.filter(|(_, prime)| is_open(prime.inputs));
        let reasons = clauses.map(|(index, _)| Clause::Defining(wire, index as u32));
        let needs: Literals =
            (0..3).filter(|k| values[*k].is_some() || rest.depends_on(*k)).map(|k| inputs[k]).collect();
        let splits: Literals = (0..3).filter(|k| rest.depends_on(*k)).filter_map(|k| known[k]).collect();
        if splits.len() == 1 {
            self.set(wire, image, reasons, needs);
            return None;
        }
        needs.iter().for_each(|input| self.settle(kernel, *input));
        let mut pool = self.why(needs);
        pool.extend(reasons);
        if !splits.iter().any(|split| split.gate() == image.gate()) {
            pool.extend(kernel.definition(image));
        }
        let lemmas = kernel.equate([wire, image], &self.unless, pool, &splits);
        self.set(wire, image, lemmas, []);
        None
    }

    /// The clauses by which these wires, whose images are known, propagate to those and back. Inputs come first.
    pub fn why(&mut self, wires: impl IntoIterator<Item = Wire>) -> Pool {
        self.visit += 1;
        let mut pool = Pool::with_capacity(USUAL_POOL);
        let mut wires = wires.into_iter();
        loop {
            let next = match self.stack.last_mut() {
                None => match wires.next() {
                    Some(wire) => wire,
                    None => return pool,
                },
                Some((reasons, Span(need, end))) if need == end => {
                    pool.extend_from_slice(&self.reasons[reasons.range()]);
                    self.stack.pop();
                    continue;
                }
                Some((_, Span(need, _))) => self.needs[std::mem::replace(need, *need + 1) as usize],
            };
            if !next.is_constant()
                && let Some(fact) = self.images.get(next).map(|entry| &mut self.facts[entry.place as usize])
                && std::mem::replace(&mut fact.visit, self.visit) != self.visit
            {
                self.stack.push((fact.reasons, fact.needs));
            }
        }
    }

    /// Writes down that a wire equals its image, so that each later use takes one hint.
    pub fn settle(&mut self, kernel: &mut Kernel, wire: Wire) {
        let image = self.image(kernel, wire);
        let Some(place) = self.images.get(wire).map(|entry| entry.place as usize) else { return };
        if !self.facts[place].needs.range().is_empty() {
            let pool = self.why([wire]);
            let start = self.reasons.len();
            self.reasons.extend(kernel.equate([wire, image], &self.unless, pool, &[]));
            self.facts[place].reasons = Span::new(start..self.reasons.len());
            self.facts[place].needs = Span::default();
        }
    }

    /// Derives that the guards imply a clause, from what is known of `wires` and from `more`.
    pub fn prove(&mut self, kernel: &mut Kernel, clause: &[Wire], wires: &[Wire], more: Pool) -> Proof {
        let mut pool = self.why(wires.iter().copied());
        pool.extend(more);
        kernel.prove(&[&self.unless, clause].concat(), pool, &[])
    }

    /// Derives that the guards imply a wire whose image is true.
    pub fn establish(&mut self, kernel: &mut Kernel, wire: Wire) -> Proof {
        self.image(kernel, wire);
        self.prove(kernel, &[wire], &[wire], Pool::new())
    }

    /// Keeps the images of these wires for other contexts.
    pub fn bridge(mut self, kernel: &mut Kernel, wires: impl IntoIterator<Item = Wire>) -> Bridge {
        let mut spans = FxHashMap::default();
        for wire in wires.into_iter().map(Wire::positive) {
            self.settle(kernel, wire);
            let image = self.image(kernel, wire);
            if image != wire {
                spans.insert(wire, (image, self.why([wire]).into_iter().collect()));
            }
        }
        Bridge { guards: self.unless.iter().map(|wire| !*wire).collect(), spans }
    }

    /// The image of a wire, by way of the one that a bridge leads it to. The bridge's guards must be known to hold.
    pub fn cross(&mut self, kernel: &mut Kernel, bridge: &Bridge, wire: Wire) -> Wire {
        if let Some((other, lemmas)) = bridge.spans.get(&wire.positive()) {
            let image = self.image(kernel, *other);
            self.set(wire.positive(), image, lemmas.iter().cloned(), bridge.guards.iter().copied().chain([*other]));
        }
        self.image(kernel, wire)
    }
}

/// Under some guards, each of some wires equals another, by one lemma in each direction.
pub struct Bridge {
    guards: Literals,
    spans: FxHashMap<Wire, (Wire, Equivalence)>,
}

impl Bridge {
    pub fn lemmas(&self, wire: Wire) -> impl Iterator<Item = Clause> {
        self.spans.get(&wire.positive()).into_iter().flat_map(|span| span.1.iter().cloned())
    }
}
