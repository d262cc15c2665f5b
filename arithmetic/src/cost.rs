//! What a run will take, counted from its steps before any gate is built.
//!
//! The size is linear in a few counts. Each price is a least-squares fit to the part of the proof that it is for, over 21
//! proofs by solvers and scripts, with weights of 1 to 130 bits. None bears on soundness.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use lrat::Var;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::argument::levels;
use crate::row::Assumed;
use crate::run::Run;
use crate::step::{B, C, Held, Holder, ROLES, Reason, Step};

/// The clauses that the lemmas on values may keep alive.
pub(crate) const REMEMBERED: usize = 600_000;

/// The size of a proof.
#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    /// Its ids, literals and hints.
    pub numbers: f64,
    /// The clauses that are alive at once.
    pub live: f64,
}

const fn price(numbers: f64, live: f64) -> Size {
    Size { numbers, live }
}

/// For each level of the second search: a bit of a factor times a bit of the sum that it multiplies.
const CELL: Size = price(1_000.0, 38.0);
/// For each level: a bit of the widest sum, and the same again for each evaluator.
const COLUMN: Size = price(8_000.0, 0.0);
const SOURCE_COLUMN: Size = price(900.0, 113.0);
/// A variable of an evaluator, and a bit of its greatest weight there.
const LEAF: Size = price(900.0, 28.0);
const LEAF_BIT: Size = price(320.0, 8.5);
/// The link of a named constraint: a term of a circuit, a bit of one, and a literal of a clause.
const NAMED_TERM: Size = price(270.0, 30.0);
const NAMED_BIT: Size = price(86.0, 0.0);
const LITERAL: Size = price(65.0, 5.0);
/// The tables: a term of a result, and a bit of one.
const RESULT_TERM: Size = price(36.0, 0.5);
const RESULT_BIT: Size = price(7.7, 3.0);
/// The tables and the sum of the constants: a term, and a bit of one.
const CONSTANT_TERM: Size = price(90.0, 1.0);
const CONSTANT_BIT: Size = price(1.6, 0.0);
const CLAIM: Size = price(590.0, 0.0);
/// A step, and a bit of one of its degrees.
const STEP: Size = price(470.0, 37.0);
const DEGREE_BIT: Size = price(38.0, 0.0);
/// A variable of a step's premises, and a wire that is read for it.
const CASE: Size = price(21.0, 0.0);
const CASE_WIRE: Size = price(2.05, 0.0);
/// The same where the values are new, and a bit times a bit of a new product.
const VALUES: Size = price(47.0, 0.0);
const VALUE_WIRE: Size = price(2.2, 0.0);
const PRODUCT_CELL: Size = price(4.6, 0.0);
/// The clauses that are remembered for new values, until there are [`REMEMBERED`].
const REMEMBERED_EACH: f64 = 5.0;
/// The evaluators that every run has.
const PLAIN_EVALUATORS: usize = 4;
/// The tree of positions is measured again when its variables have grown by one in so many.
const RESURVEY: usize = 32;

impl Size {
    fn add(&mut self, price: Size, count: usize) {
        self.numbers += price.numbers * count as f64;
        self.live += price.live * count as f64;
    }
}

/// Counts a run as it grows. The circuits of its named constraints are not part of it.
#[derive(Default)]
pub struct Meter {
    claims: usize,
    /// What its steps take.
    own: Size,
    /// What its evaluators take.
    evaluators: Size,
    is_linked: FxHashSet<usize>,
    /// By evaluator and variable, the bits of the greatest weight.
    widths: FxHashMap<(usize, Var), usize>,
    height: usize,
    variables: BTreeSet<Var>,
    /// The depth of the tree of positions, and how many variables there were when it was found.
    levels: usize,
    surveyed: usize,
    /// By role, the bits of the greatest factor and of the greatest sum.
    factors: [usize; 4],
    sums: [usize; 4],
    /// Hashes of the values and products so far.
    seen: FxHashSet<u64>,
}

impl Meter {
    /// The whole run's size. It must be the same run each time.
    pub fn measure(&mut self, run: &Run) -> Size {
        for claim in &run.claims[self.claims..] {
            self.own.add(CLAIM, 1);
            for step in claim.steps().map(|step| &run.steps[step]) {
                self.count_tables(run, step);
                self.count_cases(run, step, &claim.assumed);
            }
        }
        self.claims = run.claims.len();
        if self.variables.len() > self.surveyed + self.surveyed / RESURVEY {
            self.surveyed = self.variables.len();
            self.levels = levels(&Vec::from_iter(self.variables.iter().copied()));
        }
        let mut size = self.fixed();
        size.add(self.own, 1);
        size.live += (REMEMBERED_EACH * self.seen.len() as f64).min(REMEMBERED as f64);
        size
    }

    /// The part of the last measure that another run like it would pay again.
    pub fn fixed(&self) -> Size {
        let depth = self.levels.max(1);
        let width = self.sums.into_iter().max().unwrap_or(0);
        let mut size = self.evaluators;
        size.add(
            CELL,
            depth * [B, C].map(|role| self.factors[role].saturating_sub(1) * self.sums[role]).iter().sum::<usize>(),
        );
        size.add(COLUMN, depth * width);
        size.add(SOURCE_COLUMN, depth * width * (self.height + PLAIN_EVALUATORS));
        size
    }

    fn count_tables(&mut self, run: &Run, step: &Step) {
        self.own.add(STEP, 1);
        self.height = self.height.max(step.height);
        for (role, factor) in [(B, &step.multiplier), (C, &step.divisor)] {
            self.factors[role] = self.factors[role].max(factor.bits() as usize);
        }
        for (role, held) in ROLES.into_iter().filter_map(|role| Some((role, step.held(role, run)?))) {
            self.own.add(DEGREE_BIT, held.row.degree.bits() as usize);
            self.sums[role] = self.sums[role].max(held.row.total().bits() as usize);
            let (evaluator, [term, bit]) = match step.holders[role] {
                Holder::Named(name) if !self.is_linked.insert(name.0) => continue,
                Holder::Named(name) if run.named[name.0].is_clause => (0, [LITERAL, Size::default()]),
                Holder::Named(_) => (0, [NAMED_TERM, NAMED_BIT]),
                Holder::Constants => (1, [CONSTANT_TERM, CONSTANT_BIT]),
                Holder::Result(_) if role == C => (1 + step.height, [RESULT_TERM, RESULT_BIT]),
                _ => continue,
            };
            self.own.add(term, held.row.terms.len());
            self.own.add(bit, held.row.terms.len() * held.row.length());
            self.count_leaves(evaluator, held);
        }
    }

    fn count_leaves(&mut self, evaluator: usize, held: Held) {
        for (var, term) in held.terms() {
            let width = self.widths.entry((evaluator, var)).or_insert(0);
            let added = (term.weight.bits() as usize).saturating_sub(*width);
            self.evaluators.add(LEAF, usize::from(*width == 0));
            self.evaluators.add(LEAF_BIT, added);
            *width += added;
            self.variables.insert(var);
        }
    }

    fn count_cases(&mut self, run: &Run, step: &Step, assumed: &Assumed) {
        let held = ROLES.map(|role| step.held(role, run));
        let lengths = held.map(|held| held.map_or(0, |held| held.row.length()));
        for (_, case) in step.cases(run, assumed).iter().flatten() {
            let lengths = ROLES.map(|role| case.terms[role].map(|_| lengths[role]));
            let wires = lengths.iter().flatten().map(|length| 2 + length).sum();
            self.own.add(CASE, 1);
            self.own.add(CASE_WIRE, wires);
            let factors = [case.terms[B].map(|_| &step.multiplier), case.divides().then_some(&step.divisor)];
            let degree = held[C].filter(|_| case.has(Reason::Saturated)).map(|held| &held.row.degree);
            if !self.is_new((case.terms, &case.reasons, lengths, factors, degree)) {
                continue;
            }
            self.own.add(VALUES, 1);
            self.own.add(VALUE_WIRE, wires);
            for (role, factor) in [B, C].into_iter().zip(factors) {
                if let Some((factor, term)) = factor.filter(|factor| factor.bits() > 1).zip(case.terms[role])
                    && self.is_new((role, factor, term.weight))
                {
                    self.own.add(PRODUCT_CELL, (factor.bits() * (term.weight.bits() + 3)) as usize);
                }
            }
        }
    }

    /// Collisions of so good a hash are too rare to make the count differ between machines.
    fn is_new(&mut self, values: impl Hash) -> bool {
        let mut hasher = DefaultHasher::new();
        values.hash(&mut hasher);
        self.seen.insert(hasher.finish())
    }
}
