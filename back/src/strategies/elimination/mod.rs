//! A step that rests on clauses of the user's own CNF which are not those of our encoder.
//!
//! An input is derived from its clauses, once [`bucket`] elimination has removed their auxiliary variables. If they are
//! the diagram of another tool and one step cites the input, that step is proved from them directly. Such diagrams need
//! not be monotone, so in both cases the traversal is over all the variables.

mod bucket;

use bdd::{Prover, Trusted};
use constraints::Constraint;
use pbip::is_clausal;
use rustc_hash::FxHashMap;

use super::derivation::Derivation;
use super::{Offer, Strategy, Subject, stages};
use crate::cost::{doubt, elimination};
use crate::encoding::{Tie, own_variables};
use crate::failure::Failure;
use crate::held::Held;
use crate::plan::Elimination;
use crate::work::Work;

impl Strategy for Elimination {
    const DOUBT: f64 = doubt::GUESSED;
    type State = ();

    fn offer(Subject { id, step, survey, .. }: &mut Subject) -> Option<Offer<Self>> {
        let bytes = match survey.foreign.clauses_to_derive_from(*id) {
            Some(clauses) => elimination::CLAUSE * (clauses * step.constraint.len().max(1)) as f64,
            None if survey.foreign.is_cited_by(step) => {
                elimination::SHARE * stages::from_real_sizes(&Derivation::of(step, survey.steps)?, survey)
            }
            None => return None,
        };
        Some(Offer::new(Elimination, bytes))
    }

    fn prove(&self, (): &mut (), work: &Work, prover: &mut Prover) -> Result<Vec<Held>, Failure> {
        if let Some(derivation) = Derivation::of(work.step, work.steps) {
            let from = derivation.antecedents.iter().map(|antecedent| work.trusted(antecedent.id));
            return conclude(&from.collect::<Result<Vec<_>, _>>()?, derivation.constraints().collect(), work, prover);
        }
        let (clauses, made) = match work.tie()? {
            Tie::Exact(diagram) | Tie::Diagram(diagram) => (vec![diagram], Vec::new()),
            Tie::Tree(_) => return Err(Failure::MISPLANNED),
            Tie::Clauses(clauses) => {
                let own = own_variables(&work.step.constraint, work.layout).into_iter();
                let levels = own.map(|(number, var)| (number, work.layout.levels[var.index()])).collect();
                bucket::eliminate(clauses, &levels, work.max_nodes, prover)?
            }
        };
        let proved = conclude(&Vec::from_iter(clauses.into_iter().chain(&made)), Vec::new(), work, prover)?;
        made.iter().for_each(|diagram| prover.delete(diagram));
        Ok(proved)
    }
}

/// Proves the step from trusted constraints, whose variables are its own and those of `over`.
fn conclude(from: &[&Trusted], over: Vec<&Constraint>, work: &Work, prover: &mut Prover) -> Result<Vec<Held>, Failure> {
    let target = &*work.step.constraint;
    let layout = work.layout;
    let own: FxHashMap<_, _> = over.into_iter().chain([target]).flat_map(|c| own_variables(c, layout)).collect();
    let level = |lit: lrat::Lit| layout.levels[own[&lit.var()].index()];
    let proved = match is_clausal(target) {
        true => prover.conclude_clause(from, &layout.clause(target), level)?,
        false => prover.conclude(from, (&work.shape(target)?, work.vars), level)?,
    };
    Ok(vec![proved.into()])
}

#[cfg(test)]
mod tests {
    use crate::testing::{assert_estimate, numbers, terms, translated_against};

    /// At most one of 40 variables is true, by a sequential counter, and two are.
    #[test]
    fn it_costs_as_estimated() {
        let counter = |x: i32| format!("-{x} {0} 0|-{0} {1} 0|-{0} -{2} 0|", 40 + x, 41 + x, x + 1);
        let cnf = format!("p cnf 80 119|{}1 0|40 0", (1..40).map(counter).collect::<String>());
        let at_most_one = format!("i {}>= 39 ; {}", terms(-40..0), numbers(1..118));
        let proof = format!("{at_most_one}|i 1 x1 >= 1 ; 118|i 1 x40 >= 1 ; 119|u >= 1 ; [2 1] [3 40] [1]");
        assert_estimate(&translated_against(&cnf, &proof), "elimination", 3.0);
    }
}
