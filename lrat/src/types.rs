//! The numbers of a clausal proof, each in a type of its own.

use std::num::{NonZeroI32, NonZeroU32};

/// A DIMACS variable: a number from 1 to `i32::MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(NonZeroI32);

impl Var {
    /// The variable with this number, if the number is in range.
    #[inline]
    pub fn new(number: u32) -> Option<Var> {
        NonZeroI32::new(i32::try_from(number).ok()?).map(Var)
    }

    /// Its DIMACS number.
    #[inline]
    pub fn number(self) -> u32 {
        self.0.get().unsigned_abs()
    }

    /// The literal that is true when the variable is.
    #[inline]
    pub fn positive(self) -> Lit {
        Lit(self.0)
    }
}

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Lit(NonZeroI32);

impl Lit {
    /// The literal with the greatest number.
    pub const MAX: Lit = Lit(NonZeroI32::MAX);

    /// The literal that DIMACS writes as `number`, if there is one.
    #[inline]
    pub fn new(number: i32) -> Option<Lit> {
        NonZeroI32::new(number).filter(|_| number != i32::MIN).map(Lit)
    }

    /// Its DIMACS number, negative for a negated variable.
    #[inline]
    pub fn number(self) -> i32 {
        self.0.get()
    }

    /// Its variable.
    #[inline]
    pub fn var(self) -> Var {
        Var(self.0.abs())
    }

    /// Whether it is a negated variable.
    #[inline]
    pub fn is_negative(self) -> bool {
        self.0.is_negative()
    }

    /// A dense index for tables: a literal and its negation differ in the lowest bit.
    #[inline]
    pub fn index(self) -> usize {
        2 * self.0.get().unsigned_abs() as usize + usize::from(self.is_negative())
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        Lit(-self.0)
    }
}

/// A clause's number on a [`Tape`](crate::Tape): from 1 to `i32::MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClauseId(NonZeroU32);

impl ClauseId {
    /// The id with this number, if the number is in range.
    #[inline]
    pub fn new(number: u32) -> Option<ClauseId> {
        NonZeroU32::new(number).filter(|_| number <= i32::MAX as u32).map(ClauseId)
    }

    /// Its number.
    #[inline]
    pub fn number(self) -> u32 {
        self.0.get()
    }
}
