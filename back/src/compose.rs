//! States the roots of one run as claims of the `arithmetic` crate. The planner does so to count, and the strategy to prove.

use std::collections::BTreeMap;

use arithmetic::{Claim, ClaimId, Line, Name, Operand, Run};
use constraints::Lit;
use num_bigint::BigUint;
use pbip::{Kind, Rule, StepId, Steps, denied, is_clausal};
use rustc_hash::FxHashMap;

use super::held::{natural, row, tree_row};
use super::layout::Layout;

pub struct Composer<'c> {
    layout: &'c Layout,
    is_tree: &'c dyn Fn(StepId) -> bool,
    pub run: Run,
    /// For a definition, the name is its body's.
    pub names: BTreeMap<StepId, Name>,
}

/// How a root follows once the run has been proved.
pub struct Conclusion {
    /// None if its premises contradict each other by propagation. Two are the cases of `split`.
    pub claims: Vec<ClaimId>,
    pub split: Option<lrat::Lit>,
    /// The clauses and trees that it rests on.
    pub premises: Vec<StepId>,
}

impl<'c> Composer<'c> {
    /// `is_tree` holds of the inputs, definitions and roots that have one. Any other summand that is no clause is inner.
    pub fn new(layout: &'c Layout, is_tree: &'c dyn Fn(StepId) -> bool) -> Composer<'c> {
        Composer { layout, is_tree, run: Run::default(), names: BTreeMap::new() }
    }

    fn name(&mut self, id: StepId, steps: &Steps) -> Name {
        *self.names.entry(id).or_insert_with(|| match (self.is_tree)(id) {
            true => self.run.name(tree_row(id, steps, self.layout)),
            false => self.run.name_clause(&self.layout.clause(&steps[id].constraint)),
        })
    }

    /// The definition that is a tree and that this step is a half of, with its variable.
    fn definition(&self, id: StepId, steps: &Steps) -> Option<(StepId, Lit)> {
        let first = if steps.outline(id).kind == Kind::Converse { id.previous() } else { id };
        match steps[first].rule {
            Rule::Define { var, .. } if (self.is_tree)(first) => Some((first, Lit::new(var, false))),
            _ => None,
        }
    }

    pub fn add(&mut self, root: StepId, steps: &Steps) -> Result<Conclusion, arithmetic::Error> {
        let mut members = vec![root];
        let mut premises = Vec::new();
        let mut guards = Vec::new();
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            for cited in steps[member].rule.antecedents().filter(|id| !steps.outline(*id).is_trivial) {
                match self.definition(cited, steps) {
                    Some((definition, lit)) => {
                        premises.push(definition);
                        guards.push(lit);
                    }
                    None if steps.outline(cited).is_clausal || (self.is_tree)(cited) => premises.push(cited),
                    None => members.push(cited),
                }
            }
            next += 1;
        }
        members.sort_unstable();
        premises.sort_unstable();
        premises.dedup();

        let target = &*steps[root].constraint;
        let falsified = Vec::from_iter(denied(target).iter().filter(|_| is_clausal(target)).map(|lit| !*lit));
        let clauses = || premises.iter().filter(|id| !(self.is_tree)(**id)).map(|id| denied(&steps[*id].constraint));
        let units = Vec::from_iter(clauses().filter(|lits| lits.len() == 1).map(|lits| lits[0]));
        let mut assumed = [&falsified[..], &units].concat();
        assumed.sort_unstable();
        assumed.dedup();
        if assumed.windows(2).any(|pair| pair[0] == !pair[1]) || clauses().any(<[Lit]>::is_empty) {
            return Ok(Conclusion { claims: Vec::new(), split: None, premises });
        }
        let split = guards.iter().copied().find(|guard| assumed.iter().all(|lit| lit.var() != guard.var()));
        let cases = split.map_or(vec![None], |guard| vec![Some(guard), Some(!guard)]);
        let mut claims = Vec::new();
        for case in cases {
            let mut assumed = Vec::from_iter(assumed.iter().copied().chain(case));
            // A unit is cheaper assumed than added, but the rule cannot count on it for a term of the root's own.
            assumed.retain(|lit| case == Some(*lit) || is_clausal(target) || target.lits().binary_search(lit).is_err());
            let claim = self.claim(&members, &assumed, steps);
            claims.push(self.run.claim(claim)?);
        }
        Ok(Conclusion { claims, split: split.map(|lit| self.layout.lit(lit)), premises })
    }

    fn claim(&mut self, members: &[StepId], assumed: &[Lit], steps: &Steps) -> Claim {
        let mut lines = Vec::new();
        let mut places = FxHashMap::default();
        let one = || BigUint::from(1u8);
        for &member in members {
            let step = &steps[member];
            let mut summands = Vec::new();
            for (id, factor) in
                step.rule.summands().into_iter().flatten().filter(|one| !steps.outline(one.0).is_trivial)
            {
                let stated = &*steps[id].constraint;
                let summand = match (places.get(&id), self.definition(id, steps)) {
                    (Some(place), _) => (Operand::Line(*place), natural(&factor)),
                    // A half says that the body holds, or that it fails, unless its guard is true.
                    (None, Some((definition, lit))) if assumed.contains(&if id == definition { lit } else { !lit }) => {
                        let body = self.name(definition, steps);
                        let summands =
                            vec![(if id == definition { Operand::Holds(body) } else { Operand::Fails(body) }, one())];
                        lines.push(Line { row: row(stated, self.layout), summands, divisor: one() });
                        (Operand::Line(lines.len() - 1), natural(&factor))
                    }
                    (None, Some(_)) => continue,
                    // Without its guard, which is false here, the argument has one variable less.
                    (None, None) if is_clausal(stated) && steps.outline(id).kind == Kind::Converse => {
                        let open = denied(stated).iter().filter(|lit| !assumed.contains(&!**lit));
                        let name = self.run.name_clause(&Vec::from_iter(open.map(|lit| self.layout.lit(*lit))));
                        (Operand::Holds(name), natural(&(&factor * stated.degree())))
                    }
                    (None, None) if is_clausal(stated) => {
                        (Operand::Holds(self.name(id, steps)), natural(&(&factor * stated.degree())))
                    }
                    (None, None) => (Operand::Holds(self.name(id, steps)), natural(&factor)),
                };
                summands.push(summand);
            }
            let divisor = if let Rule::Quotient(_, divisor) = &step.rule { natural(divisor) } else { one() };
            places.insert(member, lines.len());
            lines.push(Line { row: row(&step.constraint, self.layout), summands, divisor });
        }
        let conclusion =
            members.last().copied().filter(|root| (self.is_tree)(*root)).map(|root| self.name(root, steps));
        Claim { assumed: assumed.iter().map(|lit| self.layout.lit(*lit)).collect(), lines, conclusion }
    }
}
