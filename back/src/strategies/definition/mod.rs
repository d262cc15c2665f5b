//! A definition, as the diagram of its body in both directions, with the defined variable for its root.

use bdd::{Propagation, Prover, Trusted};
use pbip::{Rule, is_clausal};

use super::{Offer, Strategy, Subject};
use crate::cost::{doubt, walk};
use crate::failure::Failure;
use crate::held::Held;
use crate::plan::Definition;
use crate::work::Work;

impl Strategy for Definition {
    const DOUBT: f64 = doubt::COUNTED;
    type State = ();

    fn offer(Subject { step, survey, .. }: &mut Subject) -> Option<Offer<Self>> {
        let Rule::Define { body, .. } = &step.rule else { return None };
        Some(Offer::new(Definition, walk::NAMING + survey.two_sided(body)))
    }

    fn prove(&self, (): &mut (), work: &Work, prover: &mut Prover) -> Result<Vec<Held>, Failure> {
        let Rule::Define { var, body } = &work.step.rule else { return Err(Failure::MISPLANNED) };
        let halves = prover.define(work.layout.var(*var), &work.shape(body)?, work.vars)?;
        let mut as_stated = |(diagram, id): (Trusted, _)| {
            let statement = &*work.steps[id].constraint;
            if !is_clausal(statement) {
                return Ok(diagram);
            }
            let walk = Propagation { reason: Some(&diagram), lits: &[] };
            let clause = prover.rup_clause(&work.layout.clause(statement), [walk])?;
            prover.delete(&diagram);
            Ok(clause)
        };
        halves.into_iter().zip([work.id, work.id.next()]).map(|half| as_stated(half).map(Held::from)).collect()
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{assert_estimate, terms, translated};

    #[test]
    fn it_costs_as_estimated() {
        let most = terms(1..=60);
        let few = terms((1..=60).map(|var| -var));
        let steps = format!("r x99 {most}>= 30 ;|a 1 x99 >= 1 ; 1 4|a 1 ~x99 >= 1 ; 2 3|a >= 1 ; 5 6");
        let proof = format!("i {most}>= 31 ;|i {few}>= 31 ;|{steps}");
        assert_estimate(&translated(&proof, &[]), "definition", 1.6);
    }
}
