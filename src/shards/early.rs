//! Reads the plans of formats 1 and 2, which hold a simplified proof and no choices. **The layout is frozen.**
//!
//! All of it is postcard, which stores by position: the values are taken here in the order in which they stand.

use back::Warrant;

use super::stored::Header;
use super::wire::{Bulk, Decoder};
use crate::{Form, Limits, Report};

/// Their report has this check exactly if the proof is from the front end, and not from a PBIP file.
const PROVED: &str = "pb2lrat checks the steps and solutions that the claim needs";

pub fn read(bytes: &[u8]) -> Option<(Header, Bulk, Warrant)> {
    let mut next = Decoder(bytes);
    let (shards, limits, official, inputs) = (next.take()?, limits(&mut next)?, next.take()?, next.take()?);
    let (claim, bulk, files, report) = (next.take()?, next.bulk()?, next.take()?, report(&mut next)?);
    let warrant = if report.checks.iter().any(|check| check == PROVED) { Warrant::Proved } else { Warrant::Claimed };
    Some((
        Header { has_dossier: false, dossier: None, shards, limits, official, inputs, claim, files, report },
        bulk,
        warrant,
    ))
}

fn limits(next: &mut Decoder) -> Option<Limits> {
    let mut limits = Limits::default();
    (limits.max_nodes, limits.max_output, limits.max_digits, limits.max_depth, limits.max_variable) = next.take()?;
    limits.form = *[Form::Auto, Form::Bdd, Form::Adder].get(next.take::<usize>()?)?;
    Some(limits)
}

/// The figures that follow these were all still zero.
fn report(next: &mut Decoder) -> Option<Report> {
    let mut report = Report::default();
    (report.verdict, report.checks, report.warnings, report.assumptions, report.files) = next.take()?;
    (report.rup_total, report.rup_kept, report.steps_kept) = next.take()?;
    (report.segments, report.cnf_clauses, report.cnf_bytes) = next.take()?;
    Some(report)
}
