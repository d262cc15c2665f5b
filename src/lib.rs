//! Translates pseudo-Boolean proofs (VeriPB) into clausal proofs (LRAT).

mod back;
mod constraint;
mod error;
mod formats;
mod front;
mod limits;
mod pbip;
mod trim;
mod verify;

pub use back::Form;
pub use error::{Class, Error, Result};
pub use limits::Limits;

#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
