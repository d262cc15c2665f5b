//! A sum, by adding up the BDDs of its summands a group at a time; or a conjunction, in one joint traversal.
//!
//! It applies to every sum and implication, and is the method of "Translating Pseudo-Boolean Proofs into Boolean
//! Clausal Proofs". What is chosen is the order of the summands, and where each stage ends.

use bdd::{Method, Prover};
use pbip::Rule;

use super::derivation::{Derivation, Restriction, Way};
use super::{Offer, Strategy, Subject, Survey};
use crate::cost::{doubt, stages};
use crate::failure::Failure;
use crate::held::Held;
use crate::plan::Stages;
use crate::work::Work;

impl Strategy for Stages {
    const DOUBT: f64 = doubt::GUESSED;
    const IS_GUESSED: bool = true;
    type State = ();

    fn offer(subject: &mut Subject) -> Option<Offer<Self>> {
        let method = subject.derivation.as_ref()?.method;
        let (chosen, mut bytes) = subject.restriction()?.stages(method);
        let derivation = subject.derivation.as_ref()?;
        let is_one_traversal = derivation.antecedents.len() <= 2 || method == Method::Conjunction;
        if bytes > stages::DOUBTFUL && is_one_traversal && !subject.survey.is_rough {
            bytes = bytes.min(from_real_sizes(derivation, &subject.survey));
        }
        if derivation.is_weighted() {
            bytes *= stages::WEIGHTED_SHARE;
        }
        Some(Offer::new(Stages(Box::new(chosen)), bytes + links(derivation) + ladders(derivation, &subject.survey)))
    }

    fn offer_on_corridor(derivation: &Restriction) -> Option<f64> {
        let (_, bytes) = derivation.stages(Method::Conjunction);
        Some(bytes)
    }

    fn prove(&self, (): &mut (), work: &Work, prover: &mut Prover) -> Result<Vec<Held>, Failure> {
        Derivation::prove(work, Way::Stages(&self.0), prover)
    }

    fn is_within_limit(&self, subject: &mut Subject) -> bool {
        subject.is_within_limit(&self.0)
    }

    fn rehearse(&self, subject: &Subject, most: f64) -> Option<f64> {
        subject.derivation.as_ref()?.rehearse(Way::Stages(&self.0), &subject.survey, most)
    }
}

/// Bytes for the lemmas that lead from the summands' own diagrams to what the sum needs of them.
pub fn links(derivation: &Derivation) -> f64 {
    stages::LINK * derivation.constraints().map(|constraint| constraint.len()).sum::<usize>() as f64
}

fn ladders(derivation: &Derivation, survey: &Survey) -> f64 {
    let classes = derivation.antecedents.iter().filter(|one| matches!(survey.steps[one.id].rule, Rule::Pairs(_)));
    classes.map(|class| class.constraint.len() as f64).map(|lits| lits * (stages::RUNG + stages::PAIR * lits)).sum()
}

/// Bytes of one traversal, from the widths of the real BDDs. Coefficients that have structure make those far
/// narrower than their sizes suggest.
pub fn from_real_sizes(derivation: &Derivation, survey: &Survey) -> f64 {
    if derivation.antecedents.iter().any(|one| survey.corridor(one.id).is_some()) {
        return f64::INFINITY;
    }
    let all = || derivation.constraints().chain([derivation.target]);
    let mut widths: Vec<f64> = all().map(|c| (survey.nodes(c) / c.len().max(1) as f64).max(1.0)).collect();
    widths.sort_by(|a, b| b.total_cmp(a));
    let longest = all().map(|constraint| constraint.len()).max().unwrap_or(0).max(1) as f64;
    // Any two operands nearly determine the third, and the widest pair rarely meets in every combination.
    stages::TRAVERSED_NODE * longest * widths[0] * widths.get(1).map_or(1.0, |width| width.sqrt().max(2.0))
}

#[cfg(test)]
mod tests {
    use crate::testing::{assert_estimate, pigeonhole, translated};

    #[test]
    fn it_costs_as_estimated() {
        for holes in [6, 14] {
            assert_estimate(&translated(&pigeonhole(holes), &["tally"]), "stages", 2.0);
        }
    }
}
