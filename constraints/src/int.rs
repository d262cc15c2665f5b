//! Exact integers.
//!
//! A value that fits in an `i64` is always stored as one, so equal values have equal representations.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use serde::{Deserialize, Serialize};

/// An integer of any size. Arithmetic never wraps.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Int(Repr);

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Repr {
    Small(i64),
    Big(Box<BigInt>),
}

impl Int {
    pub const ZERO: Int = Int(Repr::Small(0));
    pub const ONE: Int = Int(Repr::Small(1));

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n) => Some(n),
            Repr::Big(_) => None,
        }
    }

    pub fn to_big(&self) -> BigInt {
        self.big().into_owned()
    }

    /// The nearest float, for estimates.
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Small(n) => *n as f64,
            Repr::Big(n) => n.to_f64().unwrap_or(f64::INFINITY),
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.to_i64() == Some(0)
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        self.to_i64() == Some(1)
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        match &self.0 {
            Repr::Small(n) => *n > 0,
            Repr::Big(n) => n.is_positive(),
        }
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(n) => *n < 0,
            Repr::Big(n) => n.is_negative(),
        }
    }

    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number of binary digits of the absolute value.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(n) => u64::from(64 - n.unsigned_abs().leading_zeros()),
            Repr::Big(n) => n.bits(),
        }
    }

    /// The greatest common divisor, which is never negative.
    pub fn gcd(&self, other: &Int) -> Int {
        self.combine(other, |a, b| i64::try_from(a.unsigned_abs().gcd(&b.unsigned_abs())).ok(), |a, b| a.gcd(b))
    }

    /// The quotient by a positive number, rounded up.
    #[inline]
    pub fn div_ceil(&self, divisor: &Int) -> Int {
        debug_assert!(divisor.is_positive());
        self.combine(divisor, |a, b| Some(a / b + i64::from(a % b > 0)), Integer::div_ceil)
    }

    /// The quotient by a positive number, rounded down.
    #[inline]
    pub fn div_floor(&self, divisor: &Int) -> Int {
        debug_assert!(divisor.is_positive());
        self.combine(divisor, i64::checked_div_euclid, Integer::div_floor)
    }

    fn big(&self) -> Cow<'_, BigInt> {
        match &self.0 {
            Repr::Small(n) => Cow::Owned(BigInt::from(*n)),
            Repr::Big(n) => Cow::Borrowed(n),
        }
    }

    /// Applies `small` where both operands and the result fit in a word, and `big` otherwise.
    #[inline]
    fn combine(
        &self,
        other: &Int,
        small: impl Fn(i64, i64) -> Option<i64>,
        big: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Int {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Some(n) = small(*a, *b)
        {
            return Int(Repr::Small(n));
        }
        self.combine_big(other, big)
    }

    #[cold]
    fn combine_big(&self, other: &Int, big: fn(&BigInt, &BigInt) -> BigInt) -> Int {
        Int::from(big(&self.big(), &other.big()))
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(n: i64) -> Int {
        Int(Repr::Small(n))
    }
}

impl From<BigInt> for Int {
    fn from(n: BigInt) -> Int {
        Int(n.to_i64().map_or_else(|| Repr::Big(Box::new(n)), Repr::Small))
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        let beyond_words = |n: &BigInt| if n.is_negative() { Ordering::Less } else { Ordering::Greater };
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            (Repr::Big(a), Repr::Big(b)) => a.cmp(b),
            (Repr::Big(a), Repr::Small(_)) => beyond_words(a),
            (Repr::Small(_), Repr::Big(b)) => beyond_words(b).reverse(),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Repr::Small(n) => n.fmt(f),
            Repr::Big(n) => n.fmt(f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

macro_rules! operator {
    ($Op:ident $op:ident, $Assign:ident $assign:ident, $checked:ident) => {
        impl $Op<&Int> for &Int {
            type Output = Int;

            #[inline]
            fn $op(self, other: &Int) -> Int {
                self.combine(other, i64::$checked, |a, b| a.$op(b))
            }
        }

        impl $Op<&Int> for Int {
            type Output = Int;

            #[inline]
            fn $op(self, other: &Int) -> Int {
                (&self).$op(other)
            }
        }

        impl $Op<Int> for Int {
            type Output = Int;

            #[inline]
            fn $op(self, other: Int) -> Int {
                (&self).$op(&other)
            }
        }

        impl $Assign<&Int> for Int {
            #[inline]
            fn $assign(&mut self, other: &Int) {
                *self = (&*self).$op(other);
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, checked_add);
operator!(Sub sub, SubAssign sub_assign, checked_sub);
operator!(Mul mul, MulAssign mul_assign, checked_mul);

impl Neg for &Int {
    type Output = Int;

    #[inline]
    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Neg for Int {
    type Output = Int;

    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

impl<'a> Sum<&'a Int> for Int {
    fn sum<I: Iterator<Item = &'a Int>>(numbers: I) -> Int {
        numbers.fold(Int::ZERO, |sum, n| sum + n)
    }
}
