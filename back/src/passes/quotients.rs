//! Spares the BDD of a dividend, which is often far wider than that of its quotient.
//!
//! A quotient has the same solutions as its dividend or more, so the dividend's summands imply it too.

use pbip::{Kind, Proof, Rule, Step};

/// Proves a quotient or a weakening straight from the summands of its one antecedent, if nothing else needs that.
pub fn fuse(proof: &mut Proof) {
    let steps = &mut proof.steps;
    let mut has_fused = false;
    let dividend = |step: &Step| match &step.rule {
        Rule::Quotient(id, _) => Some(*id),
        Rule::Sum(summands) if summands.len() == 1 => Some(summands[0].0),
        _ => None,
    };
    let has_dividend =
        Vec::from_iter(steps.ids_where(|step| step.cites_one && matches!(step.kind, Kind::Quotient | Kind::Sum)));
    if has_dividend.is_empty() {
        return;
    }
    let mut uses = steps.table(0u32);
    steps.iter().for_each(|step| step.rule.antecedents().for_each(|id| uses[id] += 1));
    for id in has_dividend {
        steps.relax();
        let Some(only) = dividend(&steps[id]).filter(|only| uses[*only] == 1) else { continue };
        if let Some(summands) = steps[only].rule.summands().filter(|_| !matches!(steps[only].rule, Rule::Implied(_))) {
            steps.set_rule(id, Rule::Sum(summands));
            has_fused = true;
        }
    }
    if has_fused {
        proof.drop_unused(true);
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::after;

    const START: &str = "i 1 x1 1 x2 >= 1 ;|i 1 x1 1 ~x2 >= 1 ;|i 1 ~x1 >= 1 ;|s 2 x1 >= 1 ; 1 2|s 1 x1 >= 1 ; 4";

    #[test]
    fn a_dividend_goes_unless_it_has_another_use() {
        assert_eq!(after(super::fuse, &format!("{START}|s >= 1 ; 3 5"))[3..], ["s 1 x1 >= 1 ; 1 2", "s >= 1 ; 3 4"]);
        assert_eq!(after(super::fuse, &format!("{START}|a >= 1 ; 3 4 5")).len(), 6);
    }
}
