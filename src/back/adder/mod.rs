//! The second form of a constraint: a binary adder circuit, polynomial in its terms and bits.
//!
//! It follows "On the complexity of cutting-plane proofs". Each wide step is rewritten as
//! definitions and implications between constraints whose BDDs are narrow, so the rest of the back
//! end proves it like any other. Steps may mix the two forms, and each is converted on demand.

mod builder;
mod choice;
pub mod circuit;
mod refute;

use std::cmp::Reverse;
use std::sync::Arc;

use fxhash::FxHashSet;

use self::builder::{Builder, Wide, guarded};
pub use self::choice::{Forms, choose};
use self::circuit::positive;
use super::plan::CircuitInput;
use super::planner::order;
use crate::constraint::{Constraint, Int, Lit, Var};
use crate::pbip::{Antecedent, ByStep, Place, Proof, Rule, StepId, Steps, Unit, denied, is_clausal};
use crate::{Error, Form, Result};

pub struct Lowered {
    pub proof: Proof,
    pub levels: Vec<u32>,
    pub circuits: Vec<CircuitInput>,
}

/// The forms in which an old step is known so far.
#[derive(Default)]
struct Known {
    narrow: Option<StepId>,
    wide: Option<Wide>,
}

struct Lowering<'l> {
    builder: Builder,
    old: &'l Steps,
    forms: ByStep<Forms>,
    known: ByStep<Known>,
    circuits: Vec<CircuitInput>,
}

/// Rewrites the steps that are to be proved on circuits, and puts the new variables into the order of `levels`.
pub fn lower(mut proof: Proof, forms: ByStep<Forms>, levels: Vec<u32>, form: Form) -> Result<Lowered> {
    if !forms.values().any(|forms| forms.by_adder) {
        return Ok(Lowered { proof, levels, circuits: Vec::new() });
    }
    let old = std::mem::take(&mut proof.steps);
    let builder = Builder { proof, columns: Vec::new(), place: Place::default() };
    let mut lowering =
        Lowering { builder, old: &old, forms, known: ByStep::with_capacity(old.len()), circuits: Vec::new() };
    for (id, step) in old.ids().map(|id| (id, &old[id])) {
        lowering.builder.place = step.place;
        lowering.step(id).ok_or_else(|| refusal(form).at_place(step.place.file, step.place.line))?;
    }
    // High bits first, and within a column each gate above its inputs. The old variables lie below.
    let Builder { mut proof, mut columns, .. } = lowering.builder;
    columns.sort_unstable_by_key(|column| Reverse(*column));
    let mut old_vars: Vec<Var> = (0..levels.len()).map(Var::new).collect();
    old_vars.sort_unstable_by_key(|var| levels[var.index()]);
    let levels = order::levels(columns.iter().map(|(_, var)| var).chain(&old_vars), proof.names.len());
    proof.drop_unused(true);
    Ok(Lowered { proof, levels, circuits: lowering.circuits })
}

fn refusal(form: Form) -> Error {
    Error::unsupported(match form {
        Form::Adder => "this step is not a linear sum, so adders cannot prove it; leave out `--form adder`",
        _ => "this step's constraints are too wide for BDDs, and it is not a linear sum",
    })
}

impl Lowering<'_> {
    fn wide(&mut self, id: StepId) -> Option<Wide> {
        let known = &mut self.known[id];
        if known.wide.is_none() {
            known.wide = Some(self.builder.widen(known.narrow?));
        }
        known.wide.clone()
    }

    fn narrow(&mut self, id: StepId) -> Option<StepId> {
        let known = &mut self.known[id];
        if known.narrow.is_none() {
            known.narrow = Some(self.builder.narrow(known.wide.as_ref()?));
        }
        known.narrow
    }

    fn step(&mut self, own: StepId) -> Option<()> {
        let step = &self.old[own];
        let known = match &step.rule {
            _ if !self.forms[own].by_adder => {
                step.rule.antecedents().try_for_each(|id| self.narrow(id).map(drop))?;
                let mut rule = step.rule.clone();
                rule.renumber(|id| self.known[id].narrow.unwrap_or(id));
                Known { narrow: Some(self.builder.add(step.constraint.clone(), rule)), wide: None }
            }
            Rule::Input(source) => {
                let Proof { names, steps } = &self.builder.proof;
                self.circuits.push(CircuitInput {
                    first_step: steps.end(),
                    terms: step.constraint.len(),
                    first_variable: names.len(),
                });
                let wide = self.builder.input(&step.constraint, source);
                Known { narrow: None, wide: Some(wide) }
            }
            Rule::Define { var, body } => return self.definition(own, *var, body),
            Rule::Converse => return Some(()),
            Rule::Rup { units, conflict, .. } => self.rup(own, units, *conflict)?,
            Rule::Sum(summands) => {
                let summands = summands.iter().map(|(id, factor)| Some((self.wide(*id)?, factor.clone())));
                let summands = summands.collect::<Option<_>>()?;
                self.sum(&step.constraint, summands, Int::from(1))?
            }
            Rule::Quotient(id, divisor) => {
                let dividend = self.wide(*id)?;
                self.sum(&step.constraint, vec![(dividend, Int::from(1))], divisor.clone())?
            }
            Rule::Implied(ids) | Rule::Pairs(ids) => {
                let summands = ids.iter().map(|id| Some((self.wide(*id)?, Int::from(1)))).collect::<Option<_>>()?;
                self.sum(&step.constraint, summands, Int::from(1))?
            }
        };
        self.known.push(known);
        Some(())
    }

    fn sum(&mut self, target: &Arc<Constraint>, summands: Vec<(Wide, Int)>, divisor: Int) -> Option<Known> {
        let from = if target.is_trivial() {
            None
        } else if is_clausal(target) {
            Some(self.builder.refute(&summands, denied(target))?)
        } else {
            return Some(Known { narrow: None, wide: Some(self.builder.derive(target, summands, divisor)?) });
        };
        Some(Known { narrow: Some(self.builder.implied(target.clone(), from)), wide: None })
    }

    /// The variable is defined as a copy of the circuit's output. That takes only clauses, so it
    /// can lie below the circuits in which it is a term.
    fn definition(&mut self, own: StepId, var: Var, body: &Arc<Constraint>) -> Option<()> {
        let goal = self.builder.goal(body);
        let [forward, converse] = self.builder.define(var, Constraint::clause([goal.name]));
        let holds = self.builder.reach(&goal, forward, &[!positive(var)]);
        let guards = vec![positive(var)];
        let top = self.builder.implied(guarded(&goal.negation.bound, &guards), [converse, goal.negation.top]);
        for (half, id) in [(holds, own), (Wide { top, guards, ..goal.negation }, own.next())] {
            let known = self.sum(&self.old[id].constraint, vec![(half, Int::from(1))], Int::from(1))?;
            self.known.push(known);
        }
        Some(())
    }

    /// Each propagation by a wide constraint becomes a clause of its own.
    fn rup(&mut self, own: StepId, units: &[Unit], conflict: Antecedent) -> Option<Known> {
        let target = &self.old[own].constraint;
        let goal = self.forms[own].wide.then(|| self.builder.goal(target));
        let mut new: Vec<_> =
            goal.iter().map(|goal| Unit { reason: Antecedent::NegatedTarget, lit: !goal.name }).collect();
        let mut is_false: FxHashSet<Lit> = FxHashSet::default();
        let mut turn = |this: &mut Self, reason: Antecedent, implied: Option<Lit>| {
            let wide = match (reason.premise(), &goal) {
                (Some(id), _) if this.forms[id].wide => Some(this.wide(id)?),
                (None, Some(goal)) => Some(goal.negation.clone()),
                _ => None,
            };
            let id = match (wide, reason.premise()) {
                (Some(wide), _) => {
                    let falsified = wide.linear.lits().iter().copied().filter(|lit| is_false.contains(lit));
                    let clause: Vec<Lit> = falsified.chain(implied).collect();
                    Some(this.builder.refute(&[(wide, Int::from(1))], &clause)?)
                }
                (None, Some(id)) => Some(this.narrow(id)?),
                (None, None) => None,
            };
            is_false.extend(implied.map(|lit| !lit));
            Some(id.map_or(Antecedent::NegatedTarget, Antecedent::Premise))
        };
        for unit in units {
            new.push(Unit { reason: turn(self, unit.reason, Some(unit.lit))?, lit: unit.lit });
        }
        let rule = Rule::Rup { conflict: turn(self, conflict, None)?, units: new, written: false };
        Some(match goal {
            None => Known { narrow: Some(self.builder.add(target.clone(), rule)), wide: None },
            Some(goal) => {
                let named = self.builder.add(Constraint::clause([goal.name]), rule);
                Known { narrow: None, wide: Some(self.builder.reach(&goal, named, &[])) }
            }
        })
    }
}
