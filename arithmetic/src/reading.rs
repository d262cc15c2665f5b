//! Takes [words](crate::word) through a context, and stops at the last bit that may be set.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::binary::{Bits, after, bit};
use crate::context::{Bridge, Context};
use crate::kernel::Kernel;
use crate::net::Wire;
use crate::word::{Comparison, Origin, Product, Word};

pub struct Reading {
    pub context: Context,
    /// By the address of a word.
    values: FxHashMap<*const Word, Bits>,
}

impl Reading {
    pub fn new(context: Context) -> Reading {
        Reading { context, values: FxHashMap::default() }
    }

    /// Takes a word's value as given. The context must know its [spelling](Word::spelling).
    pub fn assume(&mut self, word: &Rc<Word>, value: Bits) {
        self.values.insert(Rc::as_ptr(word), value);
    }

    /// The images of a word's bits, up to the last that is not false. The context then knows `zero` from there on.
    pub fn value(&mut self, kernel: &mut Kernel, word: &Rc<Word>) -> Bits {
        if let Some(value) = self.values.get(&Rc::as_ptr(word)) {
            return value.clone();
        }
        let mut value = self.bits(kernel, word);
        while value.pop_if(|top| *top == Wire::FALSE).is_some() {
            self.context.image(kernel, word.zero(value.len()));
        }
        self.assume(word, value.clone());
        value
    }

    /// The same, perhaps with false bits at the top.
    fn bits(&mut self, kernel: &mut Kernel, word: &Word) -> Bits {
        let (void, vanishes) = &word.void;
        match &word.origin {
            Origin::Masked { .. } if !self.context.image(kernel, *void).is_constant() => {
                self.context.settle(kernel, *void)
            }
            Origin::Product(product) => drop(self.value(kernel, &product.x)),
            _ => {}
        }
        if self.context.known(*void) == Some(Wire::TRUE) {
            self.context.set(word.zero(0), Wire::TRUE, vanishes.clone(), [*void]);
            return Bits::new();
        }
        let width = match &word.origin {
            Origin::Constant => word.bits.len(),
            Origin::Product(product) => return self.product(kernel, word, product),
            Origin::Masked { within } => {
                within.iter().take_while(|wire| self.context.image(kernel, **wire) != Wire::FALSE).count()
            }
            Origin::Shifted { x, places } => {
                Some(self.value(kernel, x).len()).filter(|x| *x > 0).map_or(0, |x| x + places)
            }
            Origin::Predecessor { x, borrows } => {
                let width = self.value(kernel, x).len();
                self.context.image(kernel, after(borrows, width));
                width
            }
            Origin::Sum { operands, carries, passes } => {
                let lengths = operands.each_ref().map(|operand| self.value(kernel, operand).len());
                let width = lengths[0].max(lengths[1]);
                match lengths.iter().position(|length| *length == 0).filter(|_| width > 0) {
                    Some(side) => {
                        let pass = passes[side].get_or_init(|| pass(kernel, word, operands, carries, side));
                        let ends = [operands[side].zero(width), bit(carries, width)];
                        for wire in word.bits.iter().take(width).copied().chain(ends) {
                            self.context.cross(kernel, pass, wire);
                        }
                        width
                    }
                    None => self.add(kernel, operands, carries, width),
                }
            }
        };
        let value = word.bits.iter().take(width).map(|wire| self.context.image(kernel, *wire)).collect();
        self.context.set(word.zero(width), Wire::TRUE, word.end(width), word.causes(width));
        value
    }

    /// Follows the carries of a sum, and returns the place where there is none left.
    fn add(&mut self, kernel: &mut Kernel, operands: &[Rc<Word>; 2], carries: &[Wire], width: usize) -> usize {
        operands.iter().for_each(|operand| self.pad(kernel, operand, width + 1));
        let mut last = Wire::FALSE;
        for place in 0..=width {
            last = self.context.image(kernel, bit(carries, place));
        }
        if last == Wire::FALSE {
            return width;
        }
        self.context.image(kernel, bit(carries, width + 1));
        width + 1
    }

    /// Tells the context of a word's zeros, up to this width.
    fn pad(&mut self, kernel: &mut Kernel, word: &Rc<Word>, width: usize) {
        let value = self.value(kernel, word);
        if value.iter().any(|wire| !wire.is_constant()) {
            // Many lemmas will cite it.
            self.context.settle(kernel, word.zero(value.len()));
        }
        for place in value.len()..width.min(word.bits.len()) {
            for wire in [!word.bits[place], word.zero(place + 1)] {
                self.context.set(wire, Wire::TRUE, kernel.definitions([word.zero(place)]), [word.zero(place)]);
            }
        }
    }

    /// Both operands must be constants here, and `x` not zero.
    fn product(&mut self, kernel: &mut Kernel, word: &Word, product: &Product) -> Bits {
        let Product { factor, x, rows, by_one, known } = product;
        let values = [self.value(kernel, factor), self.value(kernel, x)];
        if values[0] == [Wire::TRUE] {
            let bridge = by_one.get_or_init(|| pass_by_one(kernel, word, product));
            let length = values[1].len();
            for wire in word.bits.iter().take(length).copied().chain([word.zero(length)]) {
                self.context.cross(kernel, bridge, wire);
            }
            return values[1].clone();
        }
        let Some(known) = known else { return self.multiply(kernel, factor, rows) };
        let guards: Vec<Wire> = factor.spelling(&values[0]).chain(x.spelling(&values[1])).collect();
        let mut known = known.borrow_mut();
        let (name, lemma, value) = known.entry(guards.clone()).or_insert_with(|| {
            let mut alone = Reading::new(Context::new(guards.iter().copied(), 0));
            let [factor_value, x_value] = values;
            alone.assume(factor, factor_value);
            alone.assume(x, x_value);
            let value = alone.multiply(kernel, factor, rows);
            let name = kernel.net.all(word.spelling(&value));
            alone.context.conjoin(kernel, name);
            (name, alone.context.establish(kernel, name), value)
        });
        self.context.set(*name, Wire::TRUE, lemma.clone(), guards);
        self.context.unpack(kernel, *name);
        value.clone()
    }

    fn multiply(&mut self, kernel: &mut Kernel, factor: &Rc<Word>, rows: &Rc<Word>) -> Bits {
        self.pad(kernel, factor, usize::MAX);
        self.value(kernel, rows)
    }

    /// The image of a comparison.
    pub fn compare(&mut self, kernel: &mut Kernel, comparison: &Comparison) -> Wire {
        let Comparison { operands: [x, y], chain, ends } = comparison;
        let width = self.value(kernel, x).len().max(self.value(kernel, y).len());
        self.pad(kernel, x, width);
        self.pad(kernel, y, width);
        let state = after(chain, width);
        let image = self.context.image(kernel, state);
        let lemmas = ends.get(width).cloned().unwrap_or_default();
        self.context.set(comparison.holds(), image, lemmas, [x.zero(width), y.zero(width), state]);
        image
    }
}

/// Where one operand is zero, so are the carries, and the sum is the other.
fn pass(kernel: &mut Kernel, sum: &Word, operands: &[Rc<Word>; 2], carries: &[Wire], side: usize) -> Bridge {
    let zero = &operands[side];
    let other = &operands[1 - side];
    let mut reading = Reading::new(Context::new([zero.zero(0)], 0));
    reading.assume(zero, Bits::new());
    reading.pad(kernel, zero, usize::MAX);
    reading.context.keep(&other.bits);
    let zeros = (0..zero.bits.len()).map(|place| zero.zero(place));
    reading.context.bridge(kernel, zeros.chain(carries.iter().copied()).chain(sum.bits.iter().copied()))
}

fn pass_by_one(kernel: &mut Kernel, word: &Word, Product { factor, x, rows, .. }: &Product) -> Bridge {
    let mut reading = Reading::new(Context::new(factor.spelling(&[Wire::TRUE]), 0));
    reading.assume(factor, vec![Wire::TRUE]);
    reading.context.keep(&x.bits);
    reading.assume(x, x.bits.clone());
    reading.multiply(kernel, factor, rows);
    let zeros = (0..=x.bits.len()).rev().map(|place| word.zero(place));
    reading.context.bridge(kernel, word.bits.iter().take(x.bits.len()).copied().chain(zeros))
}
