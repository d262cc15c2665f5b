//! Tells from a proof which WCNF convention it was written for.
//!
//! The conventions differ in how many constraints there are, in their numbers and in the names of variables, so a
//! proof fails under a wrong one, nearly always at its `f` line or its first solution. Each is tried in turn. Which
//! of several a proof passes under does not matter, since all have the optimum of the file.

use constraints::Names;
use formats::{Class, Kind, Limits, Result, WcnfConvention, detect, read_formula};

use crate::{Checked, Stage};

/// Gives the stage its convention, if its formula may be WCNF: the `chosen` one, or else the one under which the
/// proof gets furthest. Finding that out runs `check` on the proof, and then its result is returned.
pub fn settle_convention(
    stage: &mut Stage,
    chosen: Option<WcnfConvention>,
    limits: &Limits,
    check: impl Fn(&Stage) -> Result<Checked>,
) -> Result<Option<Result<Checked>>> {
    let kind = detect(&stage.formula)?;
    let candidates = match kind {
        Kind::Wcnf | Kind::Numbers | Kind::Empty if chosen.is_some() => {
            stage.convention = chosen;
            return Ok(None);
        }
        Kind::Wcnf | Kind::Numbers => WcnfConvention::ALL.map(Some).to_vec(),
        // As WCNF it has the objective 0, and as OPB it has none.
        Kind::Empty => vec![None, Some(WcnfConvention::Veripb)],
        _ => return Ok(None),
    };
    let mut failures = Vec::new();
    for convention in candidates {
        stage.convention = convention;
        match check(stage) {
            Err(error) if error.file() == Some(stage.proof.name()) => failures.push((convention, error)),
            result => return Ok(Some(result)),
        }
    }
    if kind == Kind::Numbers {
        // With no proof to bear that out, the file may not be WCNF at all.
        read_formula(&stage.formula, None, &mut Names::default(), limits)?;
    }
    // Of those that end on one line, one that leaves the proof possibly valid wins, and then the first.
    let furthest = failures.into_iter().rev().max_by_key(|(_, error)| (error.line(), error.class() != Class::Invalid));
    Ok(furthest.map(|(convention, error)| {
        stage.convention = convention;
        Err(match convention.filter(|_| error.class() == Class::Invalid) {
            Some(convention) => {
                error.note(format!("{}; no other takes the proof further", convention.describe(stage.formula.name())))
            }
            None => error,
        })
    }))
}
