//! Writes the narrow steps that stand for wide constraints: circuits, and the ways in and out of them.

use std::sync::Arc;

use super::circuit::{Circuit, at_least, is_odd, positive, value};
use crate::constraint::{Constraint, Int, Lit, Var};
use crate::pbip::{Place, Proof, Rule, Source, Step, StepId};

/// Above every column.
pub const TOP: usize = usize::MAX;

/// A constraint in adder form: it is the sum of `steps` and `top`.
#[derive(Clone)]
pub struct Wide {
    pub linear: Arc<Constraint>,
    /// For each term, in order, the inequality of its adder.
    pub steps: Arc<[StepId]>,
    /// The bound on the last word.
    pub bound: Constraint,
    /// The step that says that `bound` holds or one of `guards` does.
    pub top: StepId,
    pub guards: Vec<Lit>,
}

/// A circuit whose gates are definitions, with both inequalities of each adder.
pub struct Chain {
    pub circuit: Circuit,
    pub at_most: Arc<[StepId]>,
    pub at_least: Arc<[StepId]>,
}

pub struct Builder {
    pub proof: Proof,
    /// The variables that it has made, each with its column.
    pub columns: Vec<(usize, Var)>,
    pub place: Place,
}

/// `a + factor * b`.
pub fn plus(a: &Constraint, b: &Constraint, factor: &Int) -> Constraint {
    let terms = a.terms().map(|(lit, k)| (lit, k.clone())).chain(b.terms().map(|(lit, k)| (lit, k * factor)));
    Constraint::from_terms(terms, a.degree() + &(b.degree() * factor))
}

/// The constraint holds or one of the guards does.
pub fn guarded(constraint: &Constraint, guards: &[Lit]) -> Constraint {
    if constraint.is_contradiction() {
        return Constraint::clause(guards.iter().copied());
    }
    let weight = constraint.degree().clone().max(Int::default());
    let terms =
        constraint.terms().map(|(lit, k)| (lit, k.clone())).chain(guards.iter().map(|lit| (*lit, weight.clone())));
    Constraint::from_terms(terms, constraint.degree().clone())
}

impl Builder {
    pub fn add(&mut self, constraint: impl Into<Arc<Constraint>>, rule: Rule) -> StepId {
        self.proof.steps.push(Step { constraint: constraint.into(), rule, place: self.place })
    }

    pub fn implied(
        &mut self,
        constraint: impl Into<Arc<Constraint>>,
        from: impl IntoIterator<Item = StepId>,
    ) -> StepId {
        self.add(constraint, Rule::Implied(from.into_iter().collect()))
    }

    pub fn statement(&self, id: StepId) -> &Arc<Constraint> {
        &self.proof.steps[id].constraint
    }

    pub fn fresh(&mut self, column: usize) -> Var {
        let var = self.proof.names.fresh();
        self.columns.push((column, var));
        var
    }

    /// The steps `var -> body` and `body -> var`.
    pub fn define(&mut self, var: Var, body: Constraint) -> [StepId; 2] {
        let (forward, converse) = (guarded(&body, &[!positive(var)]), guarded(&body.negated(), &[positive(var)]));
        [self.add(forward, Rule::Define { var, body: Arc::new(body) }), self.add(converse, Rule::Converse)]
    }

    /// Puts the circuit of an input constraint among the inputs. Only the direction that bounds
    /// each word from above is needed, and it leaves the carries to the BDD encoding.
    pub fn input(&mut self, linear: &Arc<Constraint>, source: &Source) -> Wide {
        let circuit = Circuit::new(linear, |column| self.fresh(column));
        let steps = (0..linear.len()).map(|adder| self.add(circuit.inequality(adder, 1), Rule::Input(source.clone())));
        let (steps, bound) = (steps.collect(), circuit.reaches(linear.degree()));
        let top = self.add(bound.clone(), Rule::Input(source.clone()));
        Wide { linear: linear.clone(), steps, bound, top, guards: Vec::new() }
    }

    /// What goes unused of it is trimmed away afterwards.
    pub fn chain(&mut self, linear: &Constraint) -> Chain {
        let circuit = Circuit::new(linear, |column| self.fresh(column));
        let (mut upper, mut lower, mut in_range) = (Vec::new(), Vec::new(), None);
        for (index, adder) in circuit.adders.iter().enumerate() {
            let mut halves = Vec::new();
            for gate in &adder.gates {
                halves.extend(gate.carry.map(|carry| self.define(carry, at_least(&gate.inputs, 2))));
                let body = gate.carry.map_or_else(|| at_least(&gate.inputs, 1), |carry| is_odd(&gate.inputs, carry));
                halves.push(self.define(gate.sum, body));
            }
            let could_overflow = adder.gates.iter().any(|gate| gate.carry.is_none() && gate.inputs.len() > 1);
            // That the top column cannot overflow takes the range of the word and exact carries.
            let no_overflow = halves.iter().map(|half| half[0]).chain(in_range).filter(|_| could_overflow);
            let converses = halves.iter().map(|half| half[1]).chain(no_overflow);
            upper.push(self.implied(circuit.inequality(index, 1), halves.iter().map(|half| half[0])));
            lower.push(self.implied(circuit.inequality(index, -1), converses));
            let range = Constraint::from_terms(value(&adder.word, -1), -&adder.most);
            in_range = Some(self.implied(range, in_range.into_iter().chain([upper[index]])));
        }
        Chain { circuit, at_most: upper.into(), at_least: lower.into() }
    }

    /// Adds steps to a step, one at a time.
    fn fold<'s>(&mut self, start: StepId, steps: impl Iterator<Item = &'s StepId>) -> StepId {
        steps.fold(start, |sum, &step| {
            let next = plus(self.statement(sum), self.statement(step), &Int::from(1));
            self.implied(next, [sum, step])
        })
    }

    /// The adder form of a constraint that has a BDD.
    pub fn widen(&mut self, id: StepId) -> Wide {
        let linear = self.statement(id).clone();
        let chain = self.chain(&linear);
        let top = self.fold(id, chain.at_least.iter());
        Wide { bound: chain.circuit.reaches(linear.degree()), linear, steps: chain.at_most, top, guards: Vec::new() }
    }

    /// The BDD of a constraint in adder form that has no guards.
    pub fn narrow(&mut self, wide: &Wide) -> StepId {
        self.fold(wide.top, wide.steps.iter().rev())
    }
}
