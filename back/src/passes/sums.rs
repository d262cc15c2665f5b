//! Finds the implications that are really sums, as most are in PBIP files. Later passes can then take them apart.

use constraints::Int;
use pbip::{Kind, Proof, Rule, Step};

use super::accumulator::Accumulator;

/// Implications from one antecedent.
pub fn find_multiples(proof: &mut Proof) {
    find(proof, |antecedents| antecedents == 1);
}

/// Implications from several. In our own files those are conjunctions on purpose, since sums have a line of their own.
pub fn find_sums(proof: &mut Proof) {
    find(proof, |antecedents| antecedents != 1);
}

fn find(Proof { names, steps, .. }: &mut Proof, is_wanted: fn(usize) -> bool) {
    let mut accumulator = Accumulator::new(names.len());
    for id in Vec::from_iter(steps.ids_where(|step| step.kind == Kind::Implied)) {
        steps.relax();
        let Step { constraint: target, rule: Rule::Implied(ids), .. } = &steps[id] else { continue };
        let factor = match ids[..] {
            _ if !is_wanted(ids.len()) => continue,
            [only] if !steps[only].constraint.is_trivial() => {
                target.degree().div_ceil(steps[only].constraint.degree()).max(Int::ONE)
            }
            _ => Int::ONE,
        };
        let summands: Vec<_> = ids.iter().map(|id| (*id, factor.clone())).collect();
        if accumulator.is_plain(target, &summands, &[], steps) {
            steps.set_rule(id, Rule::Sum(summands));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::after;

    const PROOF: &str =
        "i 1 x1 1 x2 >= 1 ;|i 1 ~x1 1 x2 >= 1 ;|i 1 ~x2 >= 1 ;|a 3 x1 3 x2 >= 3 ; 1|a 1 x2 >= 1 ; 4 2|a >= 1 ; 3 5";

    #[test]
    fn a_multiple_gets_its_factor() {
        assert_eq!(
            after(super::find_multiples, PROOF)[3..],
            ["s 3 x1 3 x2 >= 3 ; 3*1", "a 1 x2 >= 1 ; 4 2", "a >= 1 ; 3 5"]
        );
    }

    #[test]
    fn only_a_plain_sum_is_one() {
        assert_eq!(after(super::find_sums, PROOF)[3..], ["a 3 x1 3 x2 >= 3 ; 1", "a 1 x2 >= 1 ; 4 2", "s >= 1 ; 3 5"]);
    }
}
