//! A loaded order, with what a translation finds out about it.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

pub use check::order::{Preorder, Role};

/// An argument of an order, and whether its negation is what the order would have false.
pub type Digit = (usize, bool);

/// If an order is lexicographic, its digits from the most significant. That is found out once for each definition.
pub type Digits = Arc<OnceLock<Option<Vec<Digit>>>>;

#[derive(Debug)]
pub struct LoadedOrder {
    pub loaded: Arc<check::order::LoadedOrder>,
    pub digits: Digits,
}

impl Deref for LoadedOrder {
    type Target = check::order::LoadedOrder;

    fn deref(&self) -> &Self::Target {
        &self.loaded
    }
}
