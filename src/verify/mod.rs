//! Second opinions, from code that is not ours: the official VeriPB checker, and for PBIP biodivine-lib-bdd.

#[cfg(feature = "official")]
mod child;
mod implications;
mod official;
mod quantify;
#[cfg(feature = "official")]
mod rewrite;
mod space;
#[cfg(all(test, feature = "official"))]
mod tests;
mod validate;

pub use implications::check_pbip;
pub use official::{Official, Opinion, Request, SUBCOMMAND, serve};
pub use validate::validate;
