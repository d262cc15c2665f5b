//! Numbers that know how they were made, so that evaluating one costs hints for its value's bits and not for its width.
//!
//! A word has a wire `zero(b)` for each place, which says that no bit from `b` on is set. Lemmas carry those across each
//! operation in one hint: for a sum, `x.zero(b) & y.zero(b) & !carry(b) -> zero(b)`. A [`Reading`] uses them.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::binary::{Bits, after, bit, halves, shifted, trimmed};
use crate::context::{Bridge, Context};
use crate::kernel::{Equivalence, Kernel, Pool, Proof};
use crate::net::{Function, Literals, Net, Wire};
use crate::reading::Reading;

pub struct Word {
    pub bits: Bits,
    zeros: Vec<Wire>,
    /// By place, the lemma that its [`Word::causes`] imply `zero` there.
    ends: Vec<Proof>,
    /// A wire that makes the word zero, and the lemma that says so.
    pub void: (Wire, Proof),
    pub origin: Origin,
}

pub enum Origin {
    Constant,
    /// See [`masked`].
    Masked {
        within: Vec<Wire>,
    },
    /// A row of a product.
    Shifted {
        x: Rc<Word>,
        places: usize,
    },
    /// `passes` lead from the sum to one operand where the other is zero.
    Sum {
        operands: [Rc<Word>; 2],
        carries: Bits,
        passes: [OnceCell<Bridge>; 2],
    },
    Product(Box<Product>),
    /// `x - 1`. A borrow says that no bit of `x` before its place is set.
    Predecessor {
        x: Rc<Word>,
        borrows: Bits,
    },
}

/// Its word is void where `x` is zero.
pub struct Product {
    pub factor: Rc<Word>,
    pub x: Rc<Word>,
    pub rows: Rc<Word>,
    /// From the product to `x` where the factor is 1.
    pub by_one: OnceCell<Bridge>,
    /// By the wires that give both operands their values.
    pub known: Option<RefCell<FxHashMap<Vec<Wire>, Known>>>,
}

/// A conjunction that spells a product, the lemma that it holds, and the value.
type Known = (Wire, Proof, Bits);

/// The bits of `raw` whose place is `within` its length, if `is_active`. The places that are must come first.
pub fn masked(net: &mut Net, raw: &[Wire], within: &[Wire], is_active: Wire) -> Bits {
    trimmed((0..raw.len()).map(|place| net.small(Function::AND, [is_active, bit(within, place), raw[place]])).collect())
}

impl Word {
    fn new(kernel: &mut Kernel, bits: Bits, origin: Origin) -> Word {
        let mut zeros = vec![Wire::TRUE; bits.len() + 1];
        for place in (0..bits.len()).rev() {
            zeros[place] = kernel.net.and(!bits[place], zeros[place + 1]);
        }
        let mut word = Word { ends: vec![None; bits.len() + 1], bits, zeros, void: (Wire::FALSE, None), origin };
        for place in (0..word.bits.len()).rev() {
            let causes = word.causes(place);
            let gates =
                causes.iter().copied().chain(word.causes(place + 1)).chain([word.bits[place], word.zero(place)]);
            let mut pool = kernel.definitions(gates);
            pool.extend(word.end(place + 1));
            let clause: Literals = causes.iter().map(|cause| !*cause).chain([word.zero(place)]).collect();
            word.ends[place] = kernel.prove(&clause, pool, &[]);
        }
        word
    }

    pub fn zero(&self, place: usize) -> Wire {
        after(&self.zeros, place)
    }

    pub fn end(&self, place: usize) -> Proof {
        self.ends.get(place).cloned().flatten()
    }

    /// Wires that together imply `zero(place)`.
    pub fn causes(&self, place: usize) -> Literals {
        match &self.origin {
            Origin::Constant | Origin::Product(_) => [self.zero(place)].into_iter().collect(),
            Origin::Masked { within } => [!bit(within, place)].into_iter().collect(),
            Origin::Shifted { x, places } => [x.zero(place.saturating_sub(*places))].into_iter().collect(),
            Origin::Sum { operands: [x, y], carries, .. } => {
                [x.zero(place), y.zero(place), !bit(carries, place)].into_iter().collect()
            }
            Origin::Predecessor { x, borrows } => [x.zero(place), !after(borrows, place)].into_iter().collect(),
        }
    }

    /// The wires that say that it has this constant value.
    pub fn spelling(&self, value: &[Wire]) -> impl Iterator<Item = Wire> {
        let bits = value.iter().enumerate().map(|(place, value)| bit(&self.bits, place).is(*value == Wire::TRUE));
        bits.chain([self.zero(value.len())])
    }

    /// Notes a wire from which propagation over the pool and the word's own gates makes it zero.
    fn void_if(mut self, kernel: &mut Kernel, void: Wire, mut pool: Pool) -> Rc<Word> {
        pool.append(&mut kernel.definitions(self.bits.iter().chain(self.zeros.iter().rev()).copied()));
        self.void = (void, kernel.prove(&[!void, self.zero(0)], pool, &[]));
        Rc::new(self)
    }

    pub fn constant(kernel: &mut Kernel, bits: Bits) -> Rc<Word> {
        Rc::new(Word::new(kernel, bits, Origin::Constant))
    }

    pub fn masked(kernel: &mut Kernel, raw: &[Wire], within: &[Wire], is_active: Wire) -> Rc<Word> {
        let bits = masked(&mut kernel.net, raw, within, is_active);
        Word::new(kernel, bits, Origin::Masked { within: within.to_vec() }).void_if(kernel, !is_active, Pool::new())
    }

    pub fn sum(kernel: &mut Kernel, x: &Rc<Word>, y: &Rc<Word>) -> Rc<Word> {
        Word::sum_void_if(kernel, [x.clone(), y.clone()], Wire::FALSE, Pool::new())
    }

    /// By propagation over the pool, `void` must make both operands void.
    pub fn sum_void_if(kernel: &mut Kernel, operands: [Rc<Word>; 2], void: Wire, mut pool: Pool) -> Rc<Word> {
        let [x, y] = [&operands[0].bits, &operands[1].bits];
        let bits = kernel.net.add(x, y);
        let carries = kernel.net.carries(x, y);
        pool.extend(operands.iter().filter_map(|operand| operand.void.1.clone()));
        let word = Word::new(kernel, bits, Origin::Sum { operands, carries, passes: Default::default() });
        pool.extend(word.end(0));
        word.void_if(kernel, void, pool)
    }

    /// `x - 1`, which may be read only where `x` is not zero, and the unit clause that it reaches `x` once 1 is added.
    pub fn predecessor(kernel: &mut Kernel, x: &Rc<Word>) -> (Rc<Word>, Proof) {
        let net = &mut kernel.net;
        let mut bits = Bits::new();
        let mut borrows = vec![Wire::TRUE];
        for (place, &wire) in x.bits.iter().enumerate() {
            bits.push(net.small(Function::PARITY, [wire, borrows[place], Wire::FALSE]));
            borrows.push(net.and(borrows[place], !wire));
        }
        let next = net.add(&bits, &[Wire::TRUE]);
        let carries = net.carries(&bits, &[Wire::TRUE]);
        let chain = net.comparison(&next, &x.bits);
        // Each carry is the borrow of its place, so the sum has the bits of `x` and the comparison stays true.
        let mut agree = Equivalence::new();
        let mut reaches = None;
        for place in 0..chain.len() - 1 {
            let states = [&carries, &borrows].map(|chain| after(chain, place + 1));
            let gates = [bit(&bits, place), bit(&next, place), chain[place + 1]].into_iter().chain(states);
            let mut pool = kernel.definitions(gates);
            pool.extend(agree.iter().cloned().chain(reaches));
            let splits = [bit(&x.bits, place), after(&borrows, place)];
            reaches = kernel.prove(&[chain[place + 1]], pool.clone(), &splits);
            if place < x.bits.len() {
                agree = kernel.equate(states, &[], pool, &splits);
            }
        }
        (Rc::new(Word::new(kernel, bits, Origin::Predecessor { x: x.clone(), borrows })), reaches)
    }

    /// If it `remembers`, each pair of values is multiplied only once.
    pub fn product(kernel: &mut Kernel, factor: &Rc<Word>, x: &Rc<Word>, remembers: bool) -> Rc<Word> {
        let rows = Word::rows(kernel, factor, x, 0..factor.bits.len());
        let mut of_zero = Reading::new(Context::new([x.zero(0)], 0));
        of_zero.assume(x, Bits::new());
        of_zero.value(kernel, &rows);
        let pool = of_zero.context.why([rows.zero(0)]);
        let bits = rows.bits.clone();
        let known = remembers.then(RefCell::default);
        let product = Product { factor: factor.clone(), x: x.clone(), rows, by_one: OnceCell::new(), known };
        Word::new(kernel, bits, Origin::Product(Box::new(product))).void_if(kernel, x.zero(0), pool)
    }

    /// As [`Net::partial_product`].
    fn rows(kernel: &mut Kernel, factor: &Rc<Word>, x: &Rc<Word>, rows: Range<usize>) -> Rc<Word> {
        if rows.len() <= 1 {
            let is_set = bit(&factor.bits, rows.start);
            let bits = shifted(&kernel.net.gated(is_set, &x.bits), rows.start);
            let origin = Origin::Shifted { x: x.clone(), places: rows.start };
            return Word::new(kernel, bits, origin).void_if(kernel, !is_set, Pool::new());
        }
        let operands = halves(rows.clone()).map(|half| Word::rows(kernel, factor, x, half));
        let pool = kernel.definitions(rows.clone().map(|row| factor.zero(row)));
        Word::sum_void_if(kernel, operands, factor.zero(rows.start), pool)
    }

    /// For a sum, the lemmas that each operand is zero if it is.
    pub fn zero_operands(&self, kernel: &mut Kernel) -> Pool {
        let Origin::Sum { operands: [x, y], carries, .. } = &self.origin else { return Pool::new() };
        let mut above = Pool::new();
        for place in (0..carries.len()).rev() {
            let inputs = [bit(&x.bits, place), bit(&y.bits, place), carries[place]];
            let outputs = [bit(&self.bits, place), bit(carries, place + 1)];
            let mut pool = kernel.definitions(outputs.into_iter().chain([self, x, y].map(|word| word.zero(place))));
            pool.append(&mut above);
            for cause in self.causes(place) {
                above.extend(kernel.prove(&[!self.zero(place), cause], pool.clone(), &inputs));
            }
        }
        above
    }

    /// Forgets the products that it remembers.
    pub fn forget(&self, kernel: &mut Kernel) {
        if let Origin::Product(product) = &self.origin
            && let Some(known) = &product.known
        {
            let mut known = Vec::from_iter(known.take().into_values());
            known.sort_unstable_by_key(|entry| entry.0);
            known.into_iter().for_each(|(name, ..)| kernel.retire(name));
        }
    }
}

/// Whether `x >= y`.
pub struct Comparison {
    pub operands: [Rc<Word>; 2],
    pub chain: Vec<Wire>,
    /// By place, the lemmas that the chain has its result there if both operands are zero from there on.
    pub ends: Vec<Equivalence>,
}

impl Comparison {
    pub fn new(kernel: &mut Kernel, x: &Rc<Word>, y: &Rc<Word>) -> Comparison {
        let chain = kernel.net.comparison(&x.bits, &y.bits);
        let mut ends = vec![Equivalence::new(); chain.len()];
        for place in (0..chain.len() - 1).rev() {
            let mut pool = kernel.definitions([x.zero(place), y.zero(place), chain[place + 1]]);
            pool.extend(ends[place + 1].iter().cloned());
            let unless = [!x.zero(place), !y.zero(place)];
            ends[place] = kernel.equate([after(&chain, usize::MAX), chain[place]], &unless, pool, &[]);
        }
        Comparison { operands: [x.clone(), y.clone()], chain, ends }
    }

    pub fn holds(&self) -> Wire {
        after(&self.chain, usize::MAX)
    }

    /// The clauses of its chain, and of its operands' zeros.
    pub fn gates(&self, kernel: &Kernel) -> Pool {
        kernel.definitions(self.operands.iter().flat_map(|word| &word.zeros).chain(&self.chain).copied())
    }
}
