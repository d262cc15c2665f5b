//! The circuits that check the rule's two conditions on the ports, and the lemmas that they hold of given numbers.
//!
//! Those lemmas mention no step and no variable. So each is proved once for its values, and then costs one hint.

use std::rc::Rc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::descent::Descent;
use super::port::Port;
use super::signals::{Length, Slot};
use crate::binary::constant;
use crate::context::Context;
use crate::kernel::{Clause, Kernel, Pool, Proof};
use crate::net::Wire;
use crate::reading::Reading;
use crate::step::{A, B, C, D, ROLES, Reason, Terms};
use crate::word::{Comparison, Word};

/// The numbers of the failing step that are in none of its constraints.
pub struct Numbers {
    pub multiplier: Rc<Word>,
    pub divisor: Rc<Word>,
}

pub struct Check {
    pub multiplier: Rc<Word>,
    pub divisor: Rc<Word>,
    /// C's.
    pub degree: Rc<Word>,
    /// By role: the degrees of A and B, and the greatest totals that leave C and D false, which are their degrees less 1.
    pub bounds: [Rc<Word>; 4],
    /// The unit clauses that the last two reach their degrees once 1 is added.
    pub are_bounds: Pool,
    /// The inequality on the bounds, which must fail.
    pub on_bounds: Comparison,

    variable: Wire,
    slots: [Slot; 4],
    /// By role, the places within its weights' length, and whether it has a term at the variable.
    pub within: [Vec<Wire>; 4],
    pub is_present: [Wire; 4],
    products: [Rc<Word>; 2],
    by_result: Comparison,
    by_allowance: Comparison,
    pub by_both: Comparison,
    saturated: Comparison,
    /// That no [`Reason`] holds of the variable.
    pub violation: Wire,

    /// A conjunction for each spelling of a length or a factor, so that a lemma needs one literal for it.
    names: FxHashMap<Vec<Wire>, Wire>,
    /// By their guards.
    lemmas: FxHashMap<Vec<Wire>, Proof>,
}

/// The names of what all cases of one step share. Each is true if the step has no need of it.
pub struct Setting<'s> {
    pub lengths: [(Wire, usize); 4],
    pub multiplier: (Wire, &'s BigUint),
    pub divisor: (Wire, &'s BigUint),
    pub degree: (Wire, &'s BigUint),
}

impl Check {
    pub fn new(kernel: &mut Kernel, ports: &[Port; 4], descent: &Descent, numbers: Numbers) -> Check {
        let Numbers { multiplier, divisor } = numbers;
        let sides = |kernel: &mut Kernel, sums: &[Rc<Word>; 4], remembers: bool| {
            let divided = Word::product(kernel, &divisor, &sums[C], remembers);
            let multiplied = Word::product(kernel, &multiplier, &sums[B], remembers);
            let left = Word::sum(kernel, &divided, &sums[D]);
            let right = Word::sum(kernel, &sums[A], &multiplied);
            (Comparison::new(kernel, &left, &right), [divided, multiplied])
        };
        let degrees = ports.each_ref().map(|port| port.degree.word(kernel));
        let [(bound_c, reaches_c), (bound_d, reaches_d)] = [C, D].map(|role| Word::predecessor(kernel, &degrees[role]));
        let are_bounds = reaches_c.into_iter().chain(reaches_d).collect();
        let bounds = [degrees[A].clone(), degrees[B].clone(), bound_c, bound_d];
        let (on_bounds, _) = sides(kernel, &bounds, false);
        let within = ports.each_ref().map(|port| port.length.within(&mut kernel.net));
        let terms = ROLES.map(|role| descent.slots[role].word(kernel, descent.variable, &within[role]));
        let (by_both, products) = sides(kernel, &terms, true);
        let needed = &by_both.operands[1];
        let by_result = Comparison::new(kernel, &products[0], needed);
        let by_allowance = Comparison::new(kernel, &terms[D], needed);
        let saturated = Comparison::new(kernel, &terms[C], &degrees[C]);
        let reasons = [&by_result, &by_allowance, &by_both, &saturated].map(Comparison::holds);
        Check {
            violation: kernel.net.all(reasons.into_iter().chain([needed.zero(0)]).map(|reason| !reason)),
            is_present: descent.slots.each_ref().map(|slot| slot.is_present(&mut kernel.net)),
            degree: degrees[C].clone(),
            variable: descent.variable,
            slots: descent.slots.clone(),
            names: FxHashMap::default(),
            lemmas: FxHashMap::default(),
            multiplier,
            divisor,
            bounds,
            on_bounds,
            are_bounds,
            within,
            products,
            by_result,
            by_allowance,
            by_both,
            saturated,
        }
    }

    /// One wire for some that the context can show to be true.
    pub fn name(&mut self, kernel: &mut Kernel, context: &mut Context, spelling: Vec<Wire>) -> Wire {
        spelling.iter().for_each(|wire| _ = context.image(kernel, *wire));
        let name = *self.names.entry(spelling).or_insert_with_key(|spelling| kernel.net.all(spelling.iter().copied()));
        context.conjoin(kernel, name);
        name
    }

    pub fn name_length(&mut self, kernel: &mut Kernel, context: &mut Context, role: usize, length: usize) -> Wire {
        self.name(kernel, context, Length::spelling(&self.within[role], length).collect())
    }

    /// Returns some wires that describe a case, and the lemma that they leave no violation.
    pub fn refute(&mut self, kernel: &mut Kernel, case: &Terms, setting: &Setting) -> (Vec<Wire>, Proof) {
        let mut names = Vec::new();
        let mut guards = Vec::new();
        for role in ROLES {
            if let Some(term) = case.terms[role] {
                guards.extend(self.slots[role].spelling(term, setting.lengths[role].1));
                names.push(setting.lengths[role].0);
            } else if role <= B {
                guards.push(!self.is_present[role]);
            }
        }
        let numbers = [
            (case.terms[B].is_some(), &self.multiplier, setting.multiplier),
            (case.divides(), &self.divisor, setting.divisor),
            (case.has(Reason::Saturated), &self.degree, setting.degree),
        ];
        let numbers = || numbers.iter().filter(|number| number.0);
        names.extend(numbers().map(|number| number.2.0));
        guards.extend(&names);
        if let [(_, value)] = case.reasons[..] {
            guards.push(self.variable.is(value));
        }
        if let Some(lemma) = self.lemmas.get(&guards) {
            return (guards, lemma.clone());
        }

        let mut lemma: Option<Clause> = None;
        for (index, &(reason, value)) in case.reasons.iter().enumerate() {
            let mut reading = Reading::new(Context::new(guards.iter().copied(), 0));
            if index == 0 {
                reading.context.guard(self.variable.is(value));
            } else {
                // The lemma for the other value is what gives the variable this one.
                reading.context.set(self.variable.is(value), Wire::TRUE, [], []);
            }
            names.iter().for_each(|name| reading.context.unpack(kernel, *name));
            numbers().for_each(|(_, word, (_, value))| reading.assume(word, constant(value)));
            for role in [A, B].into_iter().filter(|role| case.terms[*role].is_none()) {
                for when in self.slots[role].when() {
                    reading.context.set(when, Wire::FALSE, kernel.definitions([self.is_present[role]]), []);
                }
            }
            let holds = self.read_reason(kernel, &mut reading, reason);
            let more: Pool = lemma.into_iter().chain([kernel.conjunct(self.violation, !holds)]).collect();
            lemma = reading.context.prove(kernel, &[!self.violation], &[holds], more);
        }
        self.lemmas.insert(guards.clone(), lemma.clone());
        (guards, lemma)
    }

    fn read_reason(&self, kernel: &mut Kernel, reading: &mut Reading, reason: Reason) -> Wire {
        let comparison = match reason {
            Reason::Nothing => {
                let needed = &self.by_both.operands[1];
                reading.value(kernel, needed);
                return needed.zero(0);
            }
            Reason::Result => &self.by_result,
            Reason::Allowance => &self.by_allowance,
            Reason::Both => &self.by_both,
            Reason::Saturated => &self.saturated,
        };
        reading.compare(kernel, comparison);
        comparison.holds()
    }

    /// Gives up all that it remembers, if that keeps more than so many clauses alive.
    pub fn forget_beyond(&mut self, kernel: &mut Kernel, clauses: usize) {
        // A new lemma often comes with a new product, which has a clause for each bit.
        if self.lemmas.len() * (1 + self.products[1].bits.len() / 8) <= clauses {
            return;
        }
        self.lemmas.clear();
        self.products.iter().for_each(|product| product.forget(kernel));
        let mut names = Vec::from_iter(self.names.drain().map(|entry| entry.1));
        names.sort_unstable();
        names.into_iter().for_each(|name| kernel.retire(name));
    }
}
