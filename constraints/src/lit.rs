//! Variables and literals, as dense indices. Their names are in [`Names`](super::Names).

use serde::{Deserialize, Serialize};

/// A variable, numbered from 0 in order of first appearance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Var(u32);

impl Var {
    #[inline]
    pub fn new(index: usize) -> Var {
        assert!(index <= i32::MAX as usize, "memory runs out long before 2^31 variables");
        Var(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable or its negation. Literals sort by variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Lit(u32);

impl Lit {
    #[inline]
    pub fn new(var: Var, negative: bool) -> Lit {
        Lit(var.0 << 1 | u32::from(negative))
    }

    /// The inverse of [`Lit::index`].
    #[inline]
    pub fn at(index: u32) -> Lit {
        Lit(index)
    }

    #[inline]
    pub fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }

    /// A dense index for tables: twice the variable's, plus one if negative.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

impl crate::packed::Pair for Lit {
    #[inline]
    fn split(self) -> [u32; 2] {
        [self.0, 0]
    }

    #[inline]
    fn join([code, _]: [u32; 2]) -> Lit {
        Lit(code)
    }
}
