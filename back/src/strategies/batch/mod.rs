//! Many covers of one cardinality constraint, as a clique solver's bounds are, by one counting argument for all.
//!
//! [`cover`] recognises such a sum, and [`runs`] groups them where that pays. The argument itself is in the `bdd`
//! crate. A cover is a sum and its *conclusion*: the one RUP step that has the sum as its conflict, or else the sum
//! itself. Only the conclusion's clause is ever proved.

mod cover;
mod runs;

use bdd::{Cardinality, Prover};
use pbip::Rule;

use super::{Overview, Runs, Strategy};
use crate::cost::doubt;
use crate::failure::Failure;
use crate::held::Held;
use crate::plan::{Batch, Flat, Opening};
use crate::work::Work;

/// The batch under way.
pub struct Open {
    batch: bdd::Batch,
    covers_left: usize,
}

impl Strategy for Batch {
    const IS_OPTIONAL: bool = true;
    const IS_BEYOND_SEARCH: bool = true;
    const DOUBT: f64 = doubt::COUNTED;
    type State = Option<Open>;

    fn offer_runs(overview: &Overview) -> Option<Runs<Self>> {
        overview.may_reorder.then(|| runs::find(overview)).flatten()
    }

    fn prove(&self, state: &mut Option<Open>, work: &Work, prover: &mut Prover) -> Result<Vec<Held>, Failure> {
        if let Some(Opening { bound, lits, degree, groups, covers }) = self.opening.as_deref() {
            let constraint = (Cardinality { lits, degree: *degree, groups }, work.trusted(*bound)?);
            *state = Some(Open {
                batch: prover.batch(
                    constraint,
                    work.binary_clauses(),
                    &Vec::from_iter(covers.iter().map(Flat::unpacked)),
                )?,
                covers_left: covers.len(),
            });
        }
        if !self.is_conclusion {
            return Ok(Vec::new());
        }
        let open = state.as_mut().ok_or(Failure::MISPLANNED)?;
        let units = if let Rule::Rup { units, .. } = &work.step.rule { &units[..] } else { &[] };
        let lits = work.lits(units);
        let proved = work.looking_up(|trusted| {
            prover.settle(&mut open.batch, &lits, |at| units[at].reason.premise().map(trusted))
        })?;
        open.covers_left -= 1;
        state.take_if(|open| open.covers_left == 0);
        Ok(vec![proved.into()])
    }

    fn cites_antecedents(&self) -> bool {
        self.is_conclusion
    }
}
