//! A RUP step, as one RUP step of LRAT.
//!
//! A clause is its own hint. Any other antecedent propagates by one walk down the clauses of its diagram. A target that
//! is no clause gets a diagram in both directions first, so that its negation can propagate too.

use bdd::Prover;
use pbip::{Antecedent, Kind, Rule, denied, is_clausal};

use super::{Offer, Strategy, Subject};
use crate::cost::{doubt, walk};
use crate::failure::Failure;
use crate::held::Held;
use crate::plan::Propagation;
use crate::work::Work;

impl Strategy for Propagation {
    const DOUBT: f64 = doubt::COUNTED;
    type State = ();

    fn offer(Subject { step, survey, .. }: &mut Subject) -> Option<Offer<Self>> {
        let Rule::Rup { units, conflict, .. } = &step.rule else { return None };
        let target = &*step.constraint;
        // A walk passes a node for about three in four literals of its constraint.
        let hints =
            |reason: Antecedent, propagated: usize| match reason.premise().map(|id| (id, survey.steps.outline(id))) {
                None if is_clausal(target) => 0,
                None => target.len(),
                Some((_, reason)) if reason.is_clausal || reason.kind == Kind::Pairs => propagated,
                Some((id, _)) => survey.steps[id].constraint.len() * 3 / 4 + propagated,
            };
        let walks = units.chunk_by(|a, b| a.reason == b.reason).map(|group| hints(group[0].reason, group.len()));
        let numbers = walks.sum::<usize>() + hints(*conflict, 1) + denied(target).len();
        let diagram = if is_clausal(target) { 0.0 } else { survey.two_sided(target) };
        Some(Offer::new(Propagation, diagram + walk::LINE + walk::NUMBER * numbers as f64))
    }

    fn prove(&self, (): &mut (), work: &Work, prover: &mut Prover) -> Result<Vec<Held>, Failure> {
        let Rule::Rup { units, conflict, .. } = &work.step.rule else { return Err(Failure::MISPLANNED) };
        let target = &*work.step.constraint;
        let lits = work.lits(units);
        let shape = (!is_clausal(target)).then(|| work.shape(target)).transpose()?;
        let mut rest = &lits[..];
        let proved = work.looking_up(|trusted| {
            let propagations = units.chunk_by(|a, b| a.reason == b.reason).map(|group| {
                let lits;
                (lits, rest) = rest.split_at(group.len());
                bdd::Propagation { reason: group[0].reason.premise().map(trusted), lits }
            });
            let propagations =
                propagations.chain([bdd::Propagation { reason: conflict.premise().map(trusted), lits: &[] }]);
            match &shape {
                Some(shape) => prover.rup_constraint(shape, work.vars, propagations),
                None => prover.rup_clause(&work.layout.clause(target), propagations),
            }
        });
        Ok(vec![proved?.into()])
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{assert_estimate, numbers, terms, translated};

    #[test]
    fn clauses_cost_as_estimated() {
        let links: String = (1..2000).map(|var| format!("i {}>= 1 ;|", terms([-var, var + 1]))).collect();
        let hints: String = (1..=2000).map(|var| format!("[{var} {var}] ")).collect();
        let proof = format!("i 1 x1 >= 1 ;|{links}i 1 ~x2000 >= 1 ;|u >= 1 ; {hints}[2001]");
        assert_estimate(&translated(&proof, &[]), "propagation", 1.6);
    }

    #[test]
    fn a_walk_costs_as_estimated() {
        let most = terms(1..=100);
        let few = terms((1..=60).map(|var| -var));
        let proof = format!("i {most}>= 50 ;|i {few}>= 60 ;|u >= 1 ; [2 {}] [1]", numbers(-60..0));
        assert_estimate(&translated(&proof, &[]), "propagation", 2.0);
    }
}
