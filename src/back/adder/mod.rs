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
use serde::{Deserialize, Serialize};

use self::builder::{Builder, Wide, guarded};
use self::choice::Choice;
use self::circuit::{Circuit, positive};
use super::layout::Layout;
use super::order;
use crate::constraint::{Constraint, Int, Lit, Var};
use crate::pbip::{Antecedent, Place, Proof, Rule, Step, StepId, Unit, denied, is_clausal};
use crate::{Error, Limits, Result};

/// How constraints that are not clauses are represented.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Form {
    /// Whichever is estimated to be smaller, step by step.
    #[default]
    Auto,
    /// Always as a BDD.
    Bdd,
    /// As an adder circuit wherever possible.
    Adder,
}

/// An input constraint that the CNF has as a circuit.
pub struct Encoded {
    pub constraint: Arc<Constraint>,
    pub circuit: Circuit,
    /// Its inequalities are the inputs from here on: one for each adder, then the bound on the last word.
    pub first: StepId,
}

pub struct Lowered {
    pub proof: Proof,
    pub levels: Vec<u32>,
    pub circuits: Vec<Encoded>,
    /// Whether any step takes the adder form.
    pub is_rewritten: bool,
}

/// The forms in which an old step is known so far.
#[derive(Default)]
struct Known {
    narrow: Option<StepId>,
    wide: Option<Wide>,
}

struct Lowering<'l> {
    builder: Builder,
    old: &'l [Step],
    choices: &'l [Choice],
    known: Vec<Known>,
    circuits: Vec<Encoded>,
}

pub fn lower(mut proof: Proof, layout: &Layout, encodes: bool, limits: &Limits) -> Result<Lowered> {
    let choices = match limits.form {
        Form::Bdd => Vec::new(),
        form => choice::choose(&proof.steps, layout, encodes, form, limits)?,
    };
    if !choices.iter().any(|choice| choice.by_adder) {
        return Ok(Lowered { proof, levels: layout.levels.clone(), circuits: Vec::new(), is_rewritten: false });
    }
    let old = std::mem::take(&mut proof.steps);
    let builder = Builder { proof, columns: Vec::new(), place: Place::default() };
    let mut lowering = Lowering { builder, old: &old, choices: &choices, known: Vec::new(), circuits: Vec::new() };
    for (index, step) in old.iter().enumerate() {
        lowering.builder.place = step.place;
        lowering.step(index).ok_or_else(|| refusal(limits.form).at_place(step.place.file, step.place.line))?;
    }
    // High bits first, and within a column each gate above its inputs. The old variables lie below.
    let Builder { proof, mut columns, .. } = lowering.builder;
    columns.sort_unstable_by_key(|column| Reverse(*column));
    let mut old_vars: Vec<Var> = (0..layout.levels.len()).map(Var::new).collect();
    old_vars.sort_unstable_by_key(|var| layout.levels[var.index()]);
    let levels = order::levels(columns.iter().map(|column| &column.1).chain(&old_vars), proof.names.len());
    Ok(Lowered { proof, levels, circuits: lowering.circuits, is_rewritten: true })
}

fn refusal(form: Form) -> Error {
    Error::unsupported(match form {
        Form::Adder => "this step is not a linear sum, so adders cannot prove it; leave out `--form adder`",
        _ => "this step's constraints are too wide for BDDs, and it is not a linear sum",
    })
}

impl Lowering<'_> {
    fn wide(&mut self, id: StepId) -> Option<Wide> {
        let known = &mut self.known[id.index()];
        if known.wide.is_none() {
            known.wide = Some(self.builder.widen(known.narrow?));
        }
        known.wide.clone()
    }

    fn narrow(&mut self, id: StepId) -> Option<StepId> {
        let known = &mut self.known[id.index()];
        if known.narrow.is_none() {
            known.narrow = Some(self.builder.narrow(known.wide.as_ref()?));
        }
        known.narrow
    }

    fn step(&mut self, index: usize) -> Option<()> {
        let step = &self.old[index];
        let known = match &step.rule {
            _ if !self.choices[index].by_adder => {
                step.rule.antecedents().try_for_each(|id| self.narrow(id).map(drop))?;
                let mut rule = step.rule.clone();
                rule.renumber(|id| self.known[id.index()].narrow.unwrap_or(id));
                Known { narrow: Some(self.builder.add(step.constraint.clone(), rule)), wide: None }
            }
            Rule::Input(source) => {
                let first = StepId::new(self.builder.proof.steps.len());
                let (circuit, wide) = self.builder.input(&step.constraint, source);
                self.circuits.push(Encoded { constraint: step.constraint.clone(), circuit, first });
                Known { narrow: None, wide: Some(wide) }
            }
            Rule::Define { var, body } => return self.definition(index, *var, body),
            Rule::Converse => return Some(()),
            Rule::Rup { units, conflict, .. } => self.rup(index, units, *conflict)?,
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
    fn definition(&mut self, index: usize, var: Var, body: &Arc<Constraint>) -> Option<()> {
        let goal = self.builder.goal(body);
        let [forward, converse] = self.builder.define(var, Constraint::clause([goal.name]));
        let holds = self.builder.reach(&goal, forward, &[!positive(var)]);
        let guards = vec![positive(var)];
        let top = self.builder.implied(guarded(&goal.negation.bound, &guards), [converse, goal.negation.top]);
        for (half, step) in [holds, Wide { top, guards, ..goal.negation }].into_iter().zip(&self.old[index..]) {
            let known = self.sum(&step.constraint, vec![(half, Int::from(1))], Int::from(1))?;
            self.known.push(known);
        }
        Some(())
    }

    /// Each propagation by a wide constraint becomes a clause of its own.
    fn rup(&mut self, index: usize, units: &[Unit], conflict: Antecedent) -> Option<Known> {
        let target = &self.old[index].constraint;
        let goal = self.choices[index].wide.then(|| self.builder.goal(target));
        let mut new: Vec<_> =
            goal.iter().map(|goal| Unit { reason: Antecedent::NegatedTarget, lit: !goal.name }).collect();
        let mut is_false: FxHashSet<Lit> = FxHashSet::default();
        let mut turn = |this: &mut Self, reason: Antecedent, implied: Option<Lit>| {
            let wide = match (reason.step(), &goal) {
                (Some(id), _) if this.choices[id.index()].wide => Some(this.wide(id)?),
                (None, Some(goal)) => Some(goal.negation.clone()),
                _ => None,
            };
            let id = match (wide, reason.step()) {
                (Some(wide), _) => {
                    let falsified = wide.linear.lits().iter().copied().filter(|lit| is_false.contains(lit));
                    let clause: Vec<Lit> = falsified.chain(implied).collect();
                    Some(this.builder.refute(&[(wide, Int::from(1))], &clause)?)
                }
                (None, Some(id)) => Some(this.narrow(id)?),
                (None, None) => None,
            };
            is_false.extend(implied.map(|lit| !lit));
            Some(id.map_or(Antecedent::NegatedTarget, Antecedent::Step))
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
