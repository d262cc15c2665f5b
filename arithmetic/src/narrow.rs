//! Looks for smaller multipliers that give the same line.
//!
//! An LP solver's multipliers are fractions that have been scaled to about 10^15 and rounded. Each of their bits is paid
//! for in every term of every partial sum, and the widest sets the price of the arithmetic. But the sum is then divided,
//! or is a contradiction with room to spare, and the allowances take up the errors of far coarser ones.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, Zero};

use crate::Row;
use crate::row::{Assumed, Sum};

/// Numbers of at most so many bits are left as they are.
const NARROW: u64 = 6;
/// Common denominators that are tried for fractions which have to be exact.
const DENOMINATORS: [u8; 5] = [1, 2, 6, 12, 60];
/// A multiplier that is less than the greatest by this many bits is taken for noise.
const NOISE: u64 = 12;

/// Multipliers and a divisor.
type Factors = (Vec<BigUint>, BigUint);

/// `None` if not even the given ones give the target. A multiplier may come back as zero.
pub fn narrowed(
    target: &Row,
    rows: &[Row],
    factors: Vec<BigUint>,
    divisor: BigUint,
    assumed: &Assumed,
) -> Option<Factors> {
    let gives = |(factors, divisor): &Factors| {
        Sum::of(rows.iter().zip(factors), assumed).allowances(target, divisor, assumed).is_some()
    };
    // For a clause or a contradiction, neither the divisor nor the scale matters.
    let is_clausal = target.degree.is_one();
    let common = factors.iter().fold(BigUint::ZERO, |common, factor| common.gcd(factor)).max(BigUint::one());
    let exact = if is_clausal { common.clone() } else { common.gcd(&divisor) };
    let given = (Vec::from_iter(factors.iter().map(|factor| factor / &exact)), divisor.div_ceil(&exact));
    let mut best = Some(if is_clausal { (given.0, BigUint::one()) } else { given }).filter(gives)?;

    let scaled = |(factors, divisor): &Factors, up: &BigUint, down: &BigUint| -> Factors {
        let round = |number: &BigUint| (number * up + (down >> 1u8)) / down;
        (factors.iter().map(round).collect(), round(divisor).max(BigUint::one()))
    };
    if common != exact {
        best = Some(scaled(&best, &exact, &common)).filter(gives).unwrap_or(best);
    }
    let greatest = best.0.iter().max().cloned().unwrap_or_default();
    let unit = if is_clausal { greatest.clone() } else { best.1.clone() };
    if greatest.bits().max(unit.bits()) <= NARROW || unit.is_zero() {
        return Some(best);
    }

    let least = best.0.iter().filter(|factor| factor.bits() + NOISE >= greatest.bits()).min().filter(|_| is_clausal);
    let least = least.unwrap_or(&unit);
    let denominators = DENOMINATORS.map(BigUint::from).into_iter().filter(|denominator| denominator < least);
    if let Some(exact) = denominators.map(|denominator| scaled(&best, &denominator, least)).find(gives) {
        best = exact;
    }
    // Finer is nearly always closer, so a bisection finds about the coarsest.
    let unit = if is_clausal { best.0.iter().max().cloned().unwrap_or(unit) } else { best.1.clone() };
    let mut bits = 0..unit.bits().saturating_sub(1);
    let mut found = None;
    while !bits.is_empty() {
        let middle = bits.start.midpoint(bits.end);
        let candidate = scaled(&best, &(BigUint::one() << middle), &unit);
        if gives(&candidate) {
            bits.end = middle;
            found = Some(candidate);
        } else {
            bits.start = middle + 1;
        }
    }
    Some(found.unwrap_or(best))
}
