//! The prices and thresholds by which the back end chooses.

pub use bdd::cost::*;
