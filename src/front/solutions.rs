//! A claim under assumptions is about the formula and those together, so its solutions have to satisfy both.

use std::sync::Arc;

use crate::constraint::{Constraint, Int, Lit, Names};
use crate::error::{Error, Result};
use crate::pbip::Place;

/// Each solution is sorted. A variable to which it gives no value counts against it.
pub fn check_assumptions(
    solutions: &[Vec<Lit>],
    assumptions: &[(Place, Arc<Constraint>)],
    names: &Names,
) -> Result<()> {
    for (place, assumption) in assumptions {
        let is_satisfied = |solution: &Vec<Lit>| {
            let true_terms = assumption.terms().filter(|term| solution.binary_search(&term.0).is_ok());
            true_terms.map(|term| term.1).sum::<Int>() >= *assumption.degree()
        };
        if !solutions.iter().all(is_satisfied) {
            let assumption = assumption.display(names);
            let error = Error::unsupported(format!(
                "a solution that the claim rests on violates the assumption `{assumption}`"
            ));
            return Err(error
                .note("the claim would not be true of the formula with its assumptions")
                .at_place(place.file, place.line));
        }
    }
    Ok(())
}
