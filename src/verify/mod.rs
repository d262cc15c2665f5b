//! The second opinion of the official VeriPB checker.

#[cfg(feature = "official")]
mod child;
mod official;
#[cfg(feature = "official")]
mod rewrite;
#[cfg(all(test, feature = "official"))]
mod tests;

pub use official::{Official, Opinion, Request, SUBCOMMAND, serve};
