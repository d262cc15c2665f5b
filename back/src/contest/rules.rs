//! What all entries of a contest share.

use lrat::Cnf;

use super::purse::Purse;
use crate::settings::Settings;

#[derive(Clone, Copy)]
pub struct Rules<'r> {
    /// The user's own CNF, if the LRAT is to refute that.
    pub given: Option<&'r Cnf>,
    pub purse: &'r Purse,
    pub settings: &'r Settings<'r>,
}
