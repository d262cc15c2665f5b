//! Spares the BDD of a dividend, which is often far wider than that of its quotient.

use crate::pbip::{Rule, Step};

/// Proves a quotient straight from the summands of its dividend, if nothing else needs that.
/// Returns whether that left any step unused.
pub fn fuse(steps: &mut [Step]) -> bool {
    let dividend = |step: &Step| match &step.rule {
        Rule::Quotient(id, _) => Some(*id),
        Rule::Sum(summands) if summands.len() == 1 => Some(summands[0].0),
        _ => None,
    };
    if steps.iter().all(|step| dividend(step).is_none()) {
        return false;
    }
    let mut uses = vec![0u32; steps.len()];
    steps.iter().flat_map(|step| step.rule.antecedents()).for_each(|id| uses[id.index()] += 1);
    let mut has_fused = false;
    for index in 0..steps.len() {
        let Some(only) = dividend(&steps[index]) else { continue };
        if uses[only.index()] == 1 && matches!(steps[only.index()].rule, Rule::Sum(_) | Rule::Quotient(..)) {
            steps[index].rule = std::mem::replace(&mut steps[only.index()].rule, Rule::Implied(Vec::new()));
            has_fused = true;
        }
    }
    has_fused
}
