//! The soundness of the rule, proved once: if the failing step's degrees are right, its found variable is a violation.
//!
//! 1. The inequality fails of the totals, since A and B reach their degrees and C and D stay within their bounds.
//! 2. It holds of `low` and fails of `high`, since each is what some level has [tested].
//! 3. `high` is `low` plus the variable's terms, and the inequality is additive. So it fails of those terms.
//! 4. C's term is at most its total, and so is less than its degree.

use super::check::Check;
use super::descent::{Descent, Factors};
use super::port::Port;
use super::tested;
use crate::algebra::{Laws, Same, Under};
use crate::binary::Bits;
use crate::kernel::{Kernel, Pool, Proof};
use crate::net::Wire;
use crate::step::{A, B, C, D, ROLES};
use crate::{Error, Log};

struct Theorem<'t> {
    kernel: &'t mut Kernel,
    laws: Laws,
    descent: &'t Descent,
    directions: &'t [Wire],
    factors: &'t Factors,
}

type Sums<'s> = [&'s [Wire]; 4];

/// Derives `check.violation` from the four ports' truths, where `check.on_bounds` fails.
pub fn prove(
    kernel: &mut Kernel,
    descent: &Descent,
    directions: &[Wire],
    factors: &Factors,
    ports: &[Port; 4],
    check: &Check,
    log: &mut dyn Log,
) -> Result<Proof, Error> {
    let mut this = Theorem { kernel, laws: Laws::default(), descent, directions, factors };
    let last = &descent.ranges[directions.len()];
    let low = last.each_ref().map(|range| &range.low[..]);
    let leaf = descent.leaves.each_ref().map(|same| &same.right[..]);
    let reaches = ROLES.map(|role| this.reaches(role));
    let mut pool = this.fails_of_totals(ports, check);
    pool.append(&mut this.is_additive(low, leaf));
    pool.append(&mut this.is_unsaturated(&check.degree.bits));
    pool.append(&mut this.implies_variants(leaf, check));
    // The largest parts come last, so that they can be written as they are proved.
    std::mem::take(&mut this.laws).prove(this.kernel, log)?;
    pool.append(&mut tested::prove(kernel, descent, directions, factors, reaches, log)?);
    let mut clause = Vec::from_iter(ROLES.map(|role| ports[role].truth.is(role > B)));
    clause.extend([check.on_bounds.holds(), check.violation]);
    pool.append(&mut kernel.definitions([check.violation]));
    let theorem = kernel.prove(&clause, pool, &[]);
    kernel.commit(&theorem, log).map(|()| theorem)
}

impl Theorem<'_> {
    fn fails_of_totals(&mut self, ports: &[Port; 4], check: &Check) -> Pool {
        let Theorem { kernel, laws, factors, .. } = self;
        let Factors { multiplier: m, divisor: d } = factors;
        let totals = ports.each_ref().map(|port| &port.total[..]);
        let bounds = check.bounds.each_ref().map(|bound| &bound.bits[..]);
        let mut pool = check.are_bounds.clone();
        for role in [C, D] {
            let degree = ports[role].degree.bits(&mut kernel.net);
            pool.append(&mut laws.discrete(kernel, [totals[role], &degree, bounds[role]]));
        }
        pool.append(&mut laws.scale(kernel, m, [totals[B], bounds[B]], 0..m.len()));
        pool.append(&mut laws.scale(kernel, d, [bounds[C], totals[C]], 0..d.len()));
        let [m_total, m_bound] = [totals, bounds].map(|sums| kernel.net.times(m, sums[B]));
        let [d_total, d_bound] = [totals, bounds].map(|sums| kernel.net.times(d, sums[C]));
        pool.append(&mut laws.monotone(kernel, [totals[A], &m_total, bounds[A], &m_bound]));
        pool.append(&mut laws.monotone(kernel, [&d_bound, bounds[D], &d_total, totals[D]]));
        let [[left, right], [most, least]] = [totals, bounds].map(|sums| factors.sides(&mut kernel.net, sums));
        pool.append(&mut laws.transitive(kernel, [&most, &left, &right, &least]));
        pool
    }

    /// From `low + term` to `high`, at the last level.
    fn reaches(&mut self, role: usize) -> Same {
        let Theorem { kernel, laws, descent, directions, .. } = self;
        let always = Under::guards(&[]);
        // From `low + node` to `high`.
        let mut reaches = Same::itself(&descent.ranges[0][role].high);
        for (level, &direction) in directions.iter().enumerate() {
            let range = &descent.ranges[level][role];
            let next = &descent.ranges[level + 1][role];
            let split = &descent.splits[level][role];
            let regrouped = laws.regroup(kernel, [&range.low, &split.halves[0], &[], &split.halves[1]]);
            let joined = always.add(kernel, &Same::itself(&range.low), &split.sum.clone().reversed());
            let cases = [
                (false, &range.low, Same::itself(&split.middle)),
                (true, &split.middle, regrouped.then(&joined).then(&reaches)),
            ];
            let cases = cases.map(|(value, low, to_high)| {
                let low = Same::by_gates(kernel, &[&next.low], low);
                let node = Same::by_gates(kernel, &[&next.node], &split.halves[usize::from(value)]);
                let high = Same::by_gates(kernel, &[&next.high], &to_high.right).reversed();
                Under::guards(&[direction.is(value)]).add(kernel, &low, &node).then(&to_high).then(&high)
            });
            reaches = always.either(kernel, direction, cases);
        }
        let low = Same::itself(&descent.ranges[directions.len()][role].low);
        always.add(kernel, &low, &descent.leaves[role].clone().reversed()).then(&reaches)
    }

    /// If the inequality holds of `x` and of `y`, it holds of their sums.
    fn is_additive(&mut self, x: Sums, y: Sums) -> Pool {
        let Theorem { kernel, laws, factors, .. } = self;
        let always = Under::guards(&[]);
        let [[x_left, x_right], [y_left, y_right]] = [x, y].map(|sums| factors.sides(&mut kernel.net, sums));
        let mut pool = laws.monotone(kernel, [&x_left, &y_left, &x_right, &y_right]);
        let mut side = |factor: &Bits, multiplied: usize, plain: usize| {
            let [x_product, y_product] = [x, y].map(|sums| kernel.net.times(factor, sums[multiplied]));
            let regrouped = laws.regroup(kernel, [&x_product, x[plain], &y_product, y[plain]]);
            let products = laws.distribute(kernel, factor, [x[multiplied], y[multiplied]], 0..factor.len());
            let rest = Same::itself(&kernel.net.add(x[plain], y[plain]));
            regrouped.then(&always.add(kernel, &products, &rest))
        };
        let left = side(&factors.divisor, C, D);
        let right = side(&factors.multiplier, B, A);
        pool.append(&mut always.at_least(kernel, &left, &right));
        pool
    }

    /// If C's term reaches its degree, so does each sum on the way up to its total.
    fn is_unsaturated(&mut self, degree: &[Wire]) -> Pool {
        let Theorem { kernel, laws, descent, directions, .. } = self;
        let always = Under::guards(&[]);
        let same_degree = Same::itself(degree);
        let mut lemmas = always.at_least(kernel, &descent.leaves[C], &same_degree);
        for (level, &direction) in directions.iter().enumerate() {
            let [node, next] = [level, level + 1].map(|level| &descent.ranges[level][C].node);
            let split = &descent.splits[level][C];
            let mut pool = always.at_least(kernel, &split.sum, &same_degree);
            for (value, [c, d]) in [(false, [degree, &[]]), (true, [&[], degree])] {
                let half = Same::by_gates(kernel, &[next], &split.halves[usize::from(value)]);
                pool.append(&mut Under::guards(&[direction.is(value)]).at_least(kernel, &half, &same_degree));
                pool.append(&mut laws.monotone(kernel, [&split.halves[0], &split.halves[1], c, d]));
            }
            let clause = [!kernel.net.at_least(next, degree), kernel.net.at_least(node, degree)];
            lemmas.extend(kernel.prove(&clause, pool, &[direction]));
        }
        lemmas
    }

    /// The inequality holds if its right side is zero, or is reached by one of the two summands on its left.
    fn implies_variants(&mut self, leaf: Sums, check: &Check) -> Pool {
        let Theorem { kernel, laws, factors, .. } = self;
        let divided = kernel.net.times(&factors.divisor, leaf[C]);
        let needed = &check.by_both.operands[1];
        let mut pool = laws.monotone(kernel, [&divided, leaf[D], &needed.bits, &[]]);
        pool.append(&mut laws.monotone(kernel, [&divided, leaf[D], &[], &needed.bits]));
        pool.extend(kernel.prove(&[!needed.zero(0), check.by_both.holds()], check.by_both.gates(kernel), &[]));
        pool
    }
}
