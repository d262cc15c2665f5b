//! A checker for pseudo-Boolean proofs in the VeriPB formats 1.x, 2.0 and 3.0. It proves each step as it stands, in exact arithmetic.
//!
//! [`check`] takes a file, and a [`Log`] takes a proof while it is written; `examples/logging.rs` shows that. Either tells an
//! [`Observer`] what each step does. The items that are hidden here serve pb2lrat's translator, and may change in any release.
//! So may the methods of constraints, names and labels, but for those that spell them: `display`, `name` and `literal`.
//!
//! To audit it, start at `Checker::step` in `checker.rs`, which gives each step to its function in `rules/`.
//!
//! | place | what a verdict trusts it for |
//! |---|---|
//! | `rules/` | the condition of each rule |
//! | `state/` | which constraints are alive and in the core, what a number or a label means, and the goals of a step |
//! | `cutting/` | the result of a `pol` line |
//! | `database/` | that a constraint which it finds is alive, and that a conflict which it finds is one |
//! | `witness.rs`, `order.rs` | substitution |

#![allow(missing_docs, reason = "most public items are hidden, and a field or a variant is often clear from its name")]

mod checker;
mod convention;
#[doc(hidden)]
pub mod cutting;
#[doc(hidden)]
pub mod database;
mod event;
#[doc(hidden)]
pub mod facts;
mod files;
mod log;
#[doc(hidden)]
pub mod order;
#[doc(hidden)]
pub mod rules;
#[doc(hidden)]
pub mod state;
mod verdict;
#[doc(hidden)]
pub mod witness;

pub use constraints::{Constraint, Int, Lit, Names, Objective};
pub use formats::veripb::Guarantee;
pub use formats::{Class, Error, Input, Label, Labels, Limits, Result, WcnfConvention};

pub use self::checker::Options;
pub use self::event::{Cited, Event, Observer};
pub use self::files::{Stage, check};
pub use self::log::Log;
pub use self::rules::Assumed;
pub use self::verdict::{Checked, Claim};
#[doc(hidden)]
pub use self::{checker::Checker, convention::settle_convention};
