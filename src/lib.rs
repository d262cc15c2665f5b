//! Translates pseudo-Boolean proofs (VeriPB) into clausal proofs (LRAT).
//!
//! Each command of the `pb2lrat` program is one function here. It takes [`Input`]s and [`Options`], and
//! returns a [`Report`] only if its verdict holds. Otherwise the [`Error`]'s [`Class`] says whose fault
//! that is, and no file is left.
//!
//! ```
//! use pb2lrat::{Input, Options};
//!
//! let formula = Input::from_bytes("f.opb", "1 x1 1 x2 1 x3 >= 2 ;\n1 ~x1 1 ~x2 1 ~x3 >= 2 ;\n");
//! let proof = "pseudo-Boolean proof version 3.0
//!     pol 1 2 + ;
//!     output NONE ;
//!     conclusion UNSAT : -1 ;
//!     end pseudo-Boolean proof ;";
//! let folder = tempfile::tempdir()?;
//!
//! let inputs = [formula, Input::from_bytes("f.pbp", proof)];
//! let report = pb2lrat::translate(&inputs, &folder.path().join("f"), &Options::default())?;
//!
//! assert_eq!(report.verdict.as_deref(), Some("CERTIFIED UNSAT"));
//! assert_eq!(folder.path().join("f.lrat").metadata()?.len(), report.lrat_bytes);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bundle;
mod certify;
mod children;
mod compare;
mod generate;
mod pipeline;
mod shards;
mod solver;
mod trace;
mod trim;
mod verify;

pub use back::{Observer, Progress, StepCost, StrategyCost};
pub use certify::certify;
pub use compare::{Formalism, FormulaSize, Size, compare, compare_into};
pub use formats::{Class, Error, Form, Input, Limits, Result, WcnfConvention};
pub use generate::{Family, generate};
pub use solver::Solver;
pub use trace::Trace;

#[doc(hidden)]
pub use formats::Whereabouts;
#[doc(hidden)]
pub use pipeline::write_through;
pub use pipeline::{BytesByKind, Options, Report, Seconds};
pub use pipeline::{abandon, check, check_lrat, encode, translate, trim};

#[doc(hidden)]
pub use pbip::Tuning;
pub use shards::{join, shard, split};
#[doc(hidden)]
pub use verify::{SUBCOMMAND as OFFICIAL_SUBCOMMAND, serve as serve_official};

#[cfg(fuzzing)]
#[doc(hidden)]
pub mod fuzzing;
