//! DIMACS and LRAT: a writer for proofs that are made in independent segments, and a streaming checker.
//!
//! Steps go on a [`Tape`]. A [`Linker`] gives the tapes their final clause ids, in order, after which
//! they can be formatted on any thread. A [`Checker`] reads the bytes.
//!
//! ```
//! use lrat::{Checker, ClauseId, Format, Hint, Kind, Linker, Mode, Tape};
//!
//! let cnf = "p cnf 1 2\n1 0\n-1 0\n";
//! let mut tape = Tape::default();
//! tape.add(Kind::Rup, &[], &[1, 2].map(|id| Hint::propagate(ClauseId::new(id).unwrap())));
//!
//! let (proof, _) = Linker::new(2, 0).place(tape)?.format(Format::Text)?;
//! assert_eq!(proof, b"3 0 1 2 0\n");
//! Checker::from_dimacs(cnf.as_bytes(), Mode::Strict)?.check(&proof[..], Mode::Strict)?;
//! # Ok::<(), lrat::Error>(())
//! ```

mod check;
mod dimacs;
mod error;
mod format;
mod link;
#[doc(hidden)]
pub mod parts;
mod scan;
mod steps;
mod store;
mod table;
mod tape;
mod trail;
mod types;

pub use check::{Checker, Mode, Statistics, check_tapes};
pub use dimacs::Cnf;
pub use error::{Error, Fault};
pub use format::{Counts, Format};
pub use link::{Linker, Placed};
#[doc(hidden)]
pub use steps::{Step, read_steps};
pub use tape::{Hint, Kind, Tape};
pub use types::{ClauseId, Lit, Var};
#[doc(hidden)]
pub use {link::Slots, table::Table, trail::Trail};
