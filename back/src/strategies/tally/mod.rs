//! A sum that says that some pigeons have too few holes, by a tally: n^3 clauses, where BDDs take n^4.

use bdd::Prover;

use super::derivation::{Derivation, Restriction, Way};
use super::{Offer, Strategy, Subject};
use crate::cost::doubt;
use crate::failure::Failure;
use crate::held::Held;
use crate::plan::Tally;
use crate::work::Work;

impl Strategy for Tally {
    const IS_OPTIONAL: bool = true;
    const IS_BEYOND_SEARCH: bool = true;
    const DOUBT: f64 = doubt::COUNTED;
    type State = ();

    fn offer(subject: &mut Subject) -> Option<Offer<Self>> {
        let (hall, bytes) = subject.restriction()?.pigeonhole()?;
        let is_final = hall.is_dense();
        let links = super::stages::links(subject.derivation.as_ref()?);
        Some(Offer { choice: Tally(Box::new(hall)), bytes: bytes + links, is_final })
    }

    fn needs_whole_antecedents(derivation: &Restriction) -> bool {
        derivation.pigeonhole().is_some()
    }

    fn prove(&self, (): &mut (), work: &Work, prover: &mut Prover) -> Result<Vec<Held>, Failure> {
        Derivation::prove(work, Way::Tally(&self.0), prover)
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{assert_estimate, pigeonhole, translated};

    #[test]
    fn it_costs_as_estimated_and_less_than_bdds() {
        for holes in [8, 20] {
            let [with, without] = [&[][..], &["tally"]].map(|off| translated(&pigeonhole(holes), off));
            assert_estimate(&with, "tally", 1.6);
            assert!(with.lrat_bytes < without.lrat_bytes);
        }
    }
}
