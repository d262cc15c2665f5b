//! Rewrites a proof so that each step has one form, and the argument has only sums to prove.
//!
//! | a step that is argued, or cites a constraint with no BDD | becomes |
//! |---|---|
//! | a sum or a quotient with one use in the argument | an *inner* step, right before the *root* that it goes into |
//! | any other | a root. It is a clause, or it is *named* by a tree. |
//! | a propagation in a RUP step | a clause that follows from its constraint alone |
//! | a RUP step whose target is no clause | a definition of the target, a RUP step for its variable, and a sum of the two |
//! | an at-most-one constraint from its pairs | the usual sums and quotients |

use std::sync::Arc;

use fxhash::{FxHashMap, FxHashSet};

use super::choice::Forms;
use crate::back::Warrant;
use crate::back::cost::adder::MOST_CLAIM_TERMS;
use crate::constraint::{Constraint, Int, Lit};
use crate::pbip::{Antecedent, ByStep, Kind, Place, Proof, Rule, Step, StepId, Steps, Unit, is_clausal};

/// What a step of the new proof is to the argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// An input or a definition that is a tree. A definition's converse has this role too.
    Tree,
    Inner,
    Root,
}

pub struct Lowered {
    pub proof: Proof,
    pub roles: ByStep<Role>,
}

/// How the argument can cite an old step.
#[derive(Clone, Copy)]
enum Operand {
    Step(StepId),
    /// It is written when its one user is. Its derivation has so many terms.
    Deferred(usize),
    /// Half of a definition that is a tree, and that half as a root of its own, once that has been needed.
    Half(StepId, Option<StepId>),
    /// The first half of the definition of this constraint, and the unit clause of its variable.
    Asserted(StepId, StepId),
}

struct Lowering<'l> {
    old: &'l Steps,
    forms: &'l ByStep<Forms>,
    warrant: Warrant,
    new: Lowered,
    place: Place,
    /// By old step.
    plain: ByStep<Option<StepId>>,
    operands: ByStep<Option<Operand>>,
    /// The clauses that have been drawn from each old step.
    propagations: FxHashMap<(StepId, Constraint), StepId>,
}

/// A conjunction is taken for a sum.
fn summands(rule: &Rule) -> Vec<(StepId, Int)> {
    rule.summands().unwrap_or_else(|| rule.antecedents().map(|id| (id, Int::ONE)).collect())
}

/// The sum of a step's antecedents, and a divisor with which that gives its constraint by the rule `ia`.
pub fn as_division(step: &Step, steps: &Steps) -> Option<(Constraint, Int)> {
    let sum = Constraint::sum(summands(&step.rule).iter().map(|(id, factor)| (&*steps[*id].constraint, factor)));
    let target = &step.constraint;
    let ratios = target
        .terms()
        .filter(|term| term.1 < target.degree())
        .filter_map(|(lit, own)| sum.lits().binary_search(&lit).ok().map(|at| sum.coefficient(at).div_ceil(own)));
    let divisors = [Int::ONE, ratios.fold(Int::ONE, Int::max)];
    let gives =
        |divisor: &Int| target.is_contradiction() && sum.is_contradiction() || sum.divided(divisor).implies(target);
    divisors.into_iter().find(gives).map(|divisor| (sum, divisor))
}

/// `None` if a step is cited in a form that it has not been given.
pub fn lower(mut proof: Proof, forms: &ByStep<Forms>, warrant: Warrant) -> Option<Lowered> {
    let old = std::mem::take(&mut proof.steps);
    let mut uses = old.table(0u32);
    for (id, step) in old.entries() {
        let is_rup = matches!(step.rule, Rule::Rup { .. });
        let counts = |cited: &StepId| if is_rup { forms[*cited].lacks_bdd } else { forms[id].argued };
        step.rule
            .antecedents()
            .filter(counts)
            .for_each(|cited| uses[cited] = uses[cited].saturating_add(1 + u32::from(is_rup)));
    }
    let mut this = Lowering {
        new: Lowered { proof, roles: ByStep::with_capacity(old.len()) },
        place: Place::default(),
        plain: old.table(None),
        operands: old.table(None),
        propagations: FxHashMap::default(),
        old: &old,
        forms,
        warrant,
    };
    old.ids().try_for_each(|id| this.step(id, uses[id]))?;
    this.new.proof.steps.settle();
    Some(this.new)
}

impl Lowering<'_> {
    fn push(&mut self, constraint: impl Into<Arc<Constraint>>, rule: Rule, role: Role) -> StepId {
        self.new.roles.push(role);
        self.new.proof.steps.push(Step { constraint: constraint.into(), rule, place: self.place })
    }

    fn step(&mut self, id: StepId, uses: u32) -> Option<()> {
        let (step, forms) = (self.old.get(id), self.forms[id]);
        self.place = step.place;
        let constraint = &step.constraint;
        if forms.plain {
            let rule = match &step.rule {
                Rule::Rup { units, conflict, written } => self.rup(units, *conflict, *written, None)?,
                rule => {
                    rule.antecedents().try_for_each(|cited| self.plain(cited).map(drop))?;
                    let mut rule = rule.clone();
                    rule.renumber(|cited| self.plain[cited].unwrap_or(cited));
                    rule
                }
            };
            self.plain[id] = Some(self.push(constraint.clone(), rule, Role::Plain));
        }
        if !forms.argued {
            return Some(());
        }
        let operand = match &step.rule {
            Rule::Input(_) => Operand::Step(self.push(constraint.clone(), step.rule.clone(), Role::Tree)),
            Rule::Define { .. } | Rule::Converse => {
                Operand::Half(self.push(constraint.clone(), step.rule.clone(), Role::Tree), None)
            }
            Rule::Pairs(pairs) => Operand::Step(self.pairs(constraint, pairs)?),
            Rule::Rup { units, conflict, written } => {
                let name = Lit::new(self.new.proof.names.fresh(), false);
                let (forward, converse) = self.new.proof.define(name.var(), constraint.clone(), self.place);
                [Role::Tree; 2].into_iter().for_each(|role| _ = self.new.roles.push(role));
                let rule = self.rup(units, *conflict, *written, Some((name, converse)))?;
                Operand::Asserted(forward, self.push(Constraint::clause([name]), rule, Role::Plain))
            }
            rule => {
                let terms = |cited: StepId| match self.operands[cited] {
                    Some(Operand::Deferred(terms)) => terms,
                    _ => self.old.get(cited).constraint.len(),
                };
                let terms = constraint.len() + rule.antecedents().map(terms).sum::<usize>();
                let is_inner = uses == 1 && !is_clausal(constraint) && terms <= MOST_CLAIM_TERMS;
                if is_inner { Operand::Deferred(terms) } else { Operand::Step(self.root(id)?) }
            }
        };
        if let (Operand::Step(new), true) = (operand, is_clausal(constraint)) {
            self.plain[id] = Some(new);
        }
        self.operands[id] = Some(operand);
        Some(())
    }

    /// An old step as a BDD or a clause.
    fn plain(&mut self, id: StepId) -> Option<StepId> {
        if self.plain[id].is_none() && self.old.outline(id).is_clausal {
            self.plain[id] = Some(self.named_half(id)?);
        }
        self.plain[id]
    }

    /// Half of a definition that is a tree, as a root. Its guard is then a variable like any other.
    fn named_half(&mut self, id: StepId) -> Option<StepId> {
        let Operand::Half(half, named) = self.operands[id]? else { return None };
        let named = named.unwrap_or_else(|| {
            self.push(self.old.get(id).constraint.clone(), Rule::Sum(vec![(half, Int::ONE)]), Role::Root)
        });
        self.operands[id] = Some(Operand::Half(half, Some(named)));
        Some(named)
    }

    /// Makes sure of what a root needs before it, if it is to cite this step. A clause that has a definition's variable
    /// gives that a value, so that a half is its body or nothing.
    fn provide(&mut self, id: StepId, root: &Constraint) -> Option<()> {
        let definition = if self.old.outline(id).kind == Kind::Converse { id.previous() } else { id };
        match (self.operands[id], &self.old.get(definition).rule) {
            (Some(Operand::Half(..)), _) if self.old.outline(id).is_clausal => self.plain(id).map(drop),
            (Some(Operand::Half(..)), Rule::Define { var, .. })
                if !root.is_clause() || root.position(*var).is_none() =>
            {
                self.named_half(id).map(drop)
            }
            _ => Some(()),
        }
    }

    /// An old step that has been [provided](Lowering::provide), as a summand. It may add an inner step.
    fn operand(&mut self, id: StepId) -> Option<StepId> {
        match self.operands[id] {
            None => self.plain[id],
            Some(Operand::Deferred(_)) => None,
            Some(Operand::Step(step) | Operand::Half(_, Some(step)) | Operand::Half(step, None)) => Some(step),
            Some(Operand::Asserted(forward, unit)) => {
                let constraint = self.old.get(id).constraint.clone();
                let rule = Rule::Sum(vec![(forward, Int::ONE), (unit, constraint.degree().clone())]);
                Some(self.push(constraint, rule, Role::Inner))
            }
        }
    }

    /// Writes a step with all those that were deferred to it.
    fn root(&mut self, root: StepId) -> Option<StepId> {
        let (mut members, mut next) = (vec![root], 0);
        let constraint = self.old.get(root).constraint.clone();
        while let Some(&member) = members.get(next) {
            for cited in self.old.get(member).rule.antecedents() {
                members.extend(matches!(self.operands[cited], Some(Operand::Deferred(_))).then_some(cited));
                self.provide(cited, &constraint)?;
            }
            next += 1;
        }
        members.sort_unstable();
        let mut last = None;
        for member in members {
            let step = self.old.get(member);
            self.place = step.place;
            let role = if member == root { Role::Root } else { Role::Inner };
            let mut rule = match &step.rule {
                Rule::Quotient(dividend, divisor) => Rule::Quotient(self.operand(*dividend)?, divisor.clone()),
                rule => Rule::Sum(
                    summands(rule)
                        .into_iter()
                        .map(|(id, factor)| Some((self.operand(id)?, factor)))
                        .collect::<Option<_>>()?,
                ),
            };
            // A PBIP file does not say where it divides.
            if self.warrant == Warrant::Claimed
                && let Some((sum, divisor)) = as_division(&step, self.old)
                && !divisor.is_one()
            {
                let quotient = sum.divided(&divisor);
                let dividend = self.push(sum, rule, Role::Inner);
                rule = Rule::Sum(vec![(self.push(quotient, Rule::Quotient(dividend, divisor), Role::Inner), Int::ONE)]);
            }
            last = Some(self.push(step.constraint.clone(), rule, role));
            self.operands[member] = last.map(Operand::Step);
        }
        last
    }

    /// If at most one of j literals is false, then j - 1 times that, plus the pairs of the next, over j, says so of j + 1.
    fn pairs(&mut self, target: &Arc<Constraint>, pairs: &[StepId]) -> Option<StepId> {
        let lits = target.lits();
        let all_but_one =
            |count: usize| Constraint::cardinality(lits[..count].iter().copied(), Int::from(count as i64 - 1));
        let mut clauses = Vec::new();
        for pair in pairs {
            let (clause, stated) = (self.plain(*pair)?, self.old.get(*pair).constraint.clone());
            let restated = || (Constraint::clause(stated.lits().iter().copied()), Rule::Sum(vec![(clause, Int::ONE)]));
            let restated = (!stated.is_cardinality()).then(restated);
            clauses.push(restated.map_or(clause, |(constraint, rule)| self.push(constraint, rule, Role::Root)));
        }
        let mut so_far = *clauses.first()?;
        for j in 2..lits.len() {
            let new = clauses[j * (j - 1) / 2..][..j].iter().map(|clause| (*clause, Int::ONE));
            let summands = Vec::from_iter(new.chain([(so_far, Int::from(j as i64 - 1))]));
            let steps = &self.new.proof.steps;
            let sum = Constraint::sum(summands.iter().map(|(id, factor)| (&*steps[*id].constraint, factor)));
            let sum = self.push(sum, Rule::Sum(summands), Role::Inner);
            so_far = self.push(all_but_one(j + 1), Rule::Quotient(sum, Int::from(j as i64)), Role::Inner);
        }
        Some(self.push(target.clone(), Rule::Sum(vec![(so_far, target.coefficient(0).clone())]), Role::Root))
    }

    /// The RUP step, with a clause for each propagation by a constraint that has no BDD. If the target has been given a
    /// name, it is that which is derived, and the second half of its definition propagates for its negation.
    fn rup(
        &mut self,
        units: &[Unit],
        conflict: Antecedent,
        written: bool,
        named: Option<(Lit, StepId)>,
    ) -> Option<Rule> {
        let mut new = Vec::from_iter(named.map(|(name, _)| Unit { reason: Antecedent::NegatedTarget, lit: !name }));
        let mut is_false: FxHashSet<Lit> = new.iter().map(|unit| !unit.lit).collect();
        let mut turn = |reason: Antecedent, implied: Option<Lit>| {
            let clause = |constraint: &Constraint| {
                Constraint::clause(
                    constraint.lits().iter().copied().filter(|lit| is_false.contains(lit)).chain(implied),
                )
            };
            let premise = match (reason.premise(), named) {
                (None, None) => None,
                (None, Some((_, converse))) => {
                    let clause = clause(&self.new.proof.steps.get(converse).constraint);
                    Some(self.push(clause, Rule::Sum(vec![(converse, Int::ONE)]), Role::Root))
                }
                (Some(id), _) if self.forms[id].lacks_bdd && !self.old.outline(id).is_clausal => {
                    Some(self.propagation(id, clause(&self.old.get(id).constraint))?)
                }
                (Some(id), _) => Some(self.plain(id)?),
            };
            is_false.extend(implied.map(|lit| !lit));
            Some(premise.map_or(Antecedent::NegatedTarget, Antecedent::Premise))
        };
        for unit in units {
            new.push(Unit { reason: turn(unit.reason, Some(unit.lit))?, lit: unit.lit });
        }
        Some(Rule::Rup { conflict: turn(conflict, None)?, units: new, written })
    }

    fn propagation(&mut self, id: StepId, clause: Constraint) -> Option<StepId> {
        if let Some(known) = self.propagations.get(&(id, clause.clone())) {
            return Some(*known);
        }
        self.provide(id, &clause)?;
        let rule = Rule::Sum(vec![(self.operand(id)?, Int::ONE)]);
        let step = self.push(clause.clone(), rule, Role::Root);
        self.propagations.insert((id, clause), step);
        Some(step)
    }
}
