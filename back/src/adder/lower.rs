//! Rewrites a proof so that each step has one form, and the argument has only sums to prove.
//!
//! | a step that is argued, or cites a constraint with no BDD | becomes |
//! |---|---|
//! | a sum or a quotient with one use in the argument | an *inner* step, right before the *root* that it goes into |
//! | any other | a root. It is a clause, or it is *named* by a tree. |
//! | a [consequence](super::consequences) that forces one literal or none | a clause that follows from its constraint |
//! | one that forces several | a definition of their conjunction g, and a clause with g in their place |
//! | a RUP step whose target is no clause | a definition of the target, a RUP step for its variable, and a sum of the two |
//! | an at-most-one constraint from its pairs | the usual sums and quotients |

use std::sync::Arc;

use constraints::{Constraint, Int, Lit};
use formats::Place;
use pbip::pairs::{Round, all_but_one, rounds};
use pbip::{Antecedent, ByStep, Kind, Proof, Rule, Step, StepId, Steps, Unit, is_clausal};
use rustc_hash::{FxHashMap, FxHashSet};

use super::choice::Forms;
use super::consequences::{Consequence, Consequences};
use super::division::{as_division, summands};
use crate::cost::adder::MOST_CLAIM_TERMS;
use crate::failure::Warrant;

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

/// The clause of a consequence. If that has a conjunction, also its literal and the step by which that implies its parts.
#[derive(Clone, Copy)]
struct Drawn {
    clause: StepId,
    conjunction: Option<(Lit, StepId)>,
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
    consequences: Consequences,
    /// By RUP step, the consequence of each unit and of the conflict, and by consequence what it has become.
    assigned: FxHashMap<StepId, Vec<Option<usize>>>,
    drawn: FxHashMap<usize, Drawn>,
}

/// `None` if a step is cited in a form that it has not been given.
pub fn lower(mut proof: Proof, forms: &ByStep<Forms>, warrant: Warrant, max_nodes: usize) -> Option<Lowered> {
    let old = std::mem::take(&mut proof.steps);
    let mut uses = old.table(0u32);
    let mut consequences = Consequences::new(max_nodes);
    let mut assigned = FxHashMap::default();
    for (id, step) in old.entries() {
        let Rule::Rup { units, conflict, .. } = &step.rule else {
            step.rule.antecedents().filter(|_| forms[id].argued).for_each(|cited| uses[cited] += 1);
            continue;
        };
        let negation = forms[id].argued.then(|| Arc::new(step.constraint.negated()));
        let constraint = |reason: Antecedent| match reason.premise() {
            Some(cited) => {
                (forms[cited].lacks_bdd && !old.outline(cited).is_clausal).then(|| old.get(cited).constraint.clone())
            }
            None => negation.clone(),
        };
        if forms[id].argued || step.rule.antecedents().any(|cited| forms[cited].lacks_bdd) {
            assigned.insert(id, consequences.assign(id, units, *conflict, constraint));
            // A root is written before the steps that cite it, and a consequence only when it is needed.
            step.rule
                .antecedents()
                .filter(|cited| forms[*cited].lacks_bdd)
                .for_each(|cited| uses[cited] = uses[cited].max(1) + 1);
        }
    }
    let mut this = Lowering {
        new: Lowered { proof, roles: ByStep::with_capacity(old.len()) },
        place: Place::default(),
        plain: old.table(None),
        operands: old.table(None),
        consequences,
        assigned,
        drawn: FxHashMap::default(),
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
        let step = self.old.get(id);
        let forms = self.forms[id];
        self.place = step.place;
        let constraint = &step.constraint;
        if forms.plain {
            let rule = match &step.rule {
                Rule::Rup { units, conflict, written } => self.rup(id, units, *conflict, *written, None)?,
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
                let rule = self.rup(id, units, *conflict, *written, Some((name, converse)))?;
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
        if let Operand::Step(new) = operand
            && is_clausal(constraint)
        {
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
        let mut members = vec![root];
        let mut next = 0;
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

    /// An at-most-one constraint from its pairs, by a sum and a quotient for each [`Round`].
    fn pairs(&mut self, target: &Arc<Constraint>, pairs: &[StepId]) -> Option<StepId> {
        let clauses = pairs.iter().map(|pair| self.unit_weighted(*pair)).collect::<Option<Vec<_>>>()?;
        let mut so_far = *clauses.first()?;
        for Round { known, lits, pairs } in rounds(target.lits(), &clauses) {
            let mut summands = Vec::from_iter(pairs.iter().map(|clause| (*clause, Int::ONE)));
            summands.push((so_far, Int::from(known as i64 - 1)));
            let steps = &self.new.proof.steps;
            let sum = Constraint::sum(summands.iter().map(|(id, factor)| (&*steps[*id].constraint, factor)));
            let sum = self.push(sum, Rule::Sum(summands), Role::Inner);
            so_far = self.push(all_but_one(lits, 1), Rule::Quotient(sum, Int::from(known as i64)), Role::Inner);
        }
        Some(self.push(target.clone(), Rule::Sum(vec![(so_far, target.coefficient(0).clone())]), Role::Root))
    }

    /// An old clause, restated with coefficients of 1 if it has others.
    fn unit_weighted(&mut self, id: StepId) -> Option<StepId> {
        let clause = self.plain(id)?;
        let stated = self.old.get(id).constraint.clone();
        if stated.is_cardinality() {
            return Some(clause);
        }
        let restated = Constraint::clause(stated.lits().iter().copied());
        Some(self.push(restated, Rule::Sum(vec![(clause, Int::ONE)]), Role::Root))
    }

    /// The RUP step, with the clauses of its consequences. If the target has been given a name, it is that which is
    /// derived, and the second half of its definition stands for its negation.
    fn rup(
        &mut self,
        id: StepId,
        units: &[Unit],
        conflict: Antecedent,
        written: bool,
        named: Option<(Lit, StepId)>,
    ) -> Option<Rule> {
        let mut new = Vec::from_iter(named.map(|(name, _)| Unit { reason: Antecedent::NegatedTarget, lit: !name }));
        let consequences = self.assigned.get(&id).cloned().unwrap_or_default();
        let mut is_conjoined = FxHashSet::default();
        let mut reason = |at: usize, old: Antecedent, new: &mut Vec<Unit>| {
            let consequence =
                consequences.get(at).copied().flatten().filter(|_| named.is_some() || old.premise().is_some());
            let Some(consequence) = consequence else {
                return old.premise().map_or(Some(old), |cited| self.plain(cited).map(Antecedent::Premise));
            };
            let Drawn { clause, conjunction } = self.draw(consequence, old.premise(), named)?;
            let Some((lit, parts)) = conjunction else { return Some(Antecedent::Premise(clause)) };
            new.extend(is_conjoined.insert(consequence).then_some(Unit { reason: Antecedent::Premise(clause), lit }));
            Some(Antecedent::Premise(parts))
        };
        for (at, unit) in units.iter().enumerate() {
            let reason = reason(at, unit.reason, &mut new)?;
            new.push(Unit { reason, lit: unit.lit });
        }
        Some(Rule::Rup { conflict: reason(units.len(), conflict, &mut new)?, units: new, written })
    }

    /// Writes a consequence of an old step, or else of the negation of a named target.
    ///
    /// Where g is false, some forced literal is. That clause, times more than the slack, contradicts the constraint.
    fn draw(&mut self, index: usize, source: Option<StepId>, named: Option<(Lit, StepId)>) -> Option<Drawn> {
        if let Some(drawn) = self.drawn.get(&index) {
            return Some(*drawn);
        }
        let Consequence { mut falsified, mut forced, slack } = self.consequences.all[index].clone();
        let mut summands = Vec::new();
        let mut conjunction = None;
        if forced.len() > 1 {
            let g = Lit::new(self.new.proof.names.fresh(), false);
            let all = Constraint::cardinality(forced.iter().copied(), Int::from(forced.len() as i64));
            let (parts, whole) = self.new.proof.define(g.var(), Arc::new(all), self.place);
            [Role::Plain; 2].into_iter().for_each(|role| _ = self.new.roles.push(role));
            summands.push((whole, &slack + &Int::ONE));
            forced = vec![g];
            conjunction = Some((g, parts));
        }
        falsified.extend(named.filter(|_| source.is_none()).map(|(name, _)| name));
        let clause = Constraint::clause(falsified.into_iter().chain(forced));
        let operand = match source {
            Some(source) => self.provide(source, &clause).and_then(|()| self.operand(source))?,
            None => named?.1,
        };
        summands.push((operand, Int::ONE));
        let drawn = Drawn { clause: self.push(clause, Rule::Sum(summands), Role::Root), conjunction };
        self.drawn.insert(index, drawn);
        Some(drawn)
    }
}
