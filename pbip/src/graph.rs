//! A proof as a graph: which steps a step cites, and dropping those that the last one does not need.

use std::sync::Arc;

use constraints::{Constraint, Int, Var};

use super::read::definition;
use super::{Antecedent, ByStep, Kind, Outline, Place, Proof, Rule, Source, Step, StepId, Threads, Unit};
use crate::propagation::Trace;

impl Rule {
    pub fn rup(Trace { units, conflict }: Trace<StepId>, written: bool) -> Rule {
        Rule::Rup { units: units.into_iter().map(|(reason, lit)| Unit { reason, lit }).collect(), conflict, written }
    }

    /// The antecedents of a step that follows from their sum, with their factors.
    pub fn summands(&self) -> Option<Vec<(StepId, Int)>> {
        match self {
            Rule::Sum(summands) => Some(summands.clone()),
            Rule::Quotient(id, _) => Some(vec![(*id, Int::ONE)]),
            Rule::Implied(ids) if ids.len() == 1 => Some(vec![(ids[0], Int::ONE)]),
            _ => None,
        }
    }

    pub fn source(&self) -> Option<&Source> {
        if let Rule::Input(source) = self { Some(source) } else { None }
    }

    /// In order, and perhaps with repeats.
    #[inline]
    pub fn antecedents(&self) -> impl Iterator<Item = StepId> {
        let (mut listed, mut summands, mut units): (&[StepId], &[_], &[Unit]) = (&[], &[], &[]);
        let mut last = None;
        match self {
            Rule::Input(_) | Rule::Define { .. } | Rule::Converse => {}
            Rule::Rup { units: all, conflict, .. } => (units, last) = (all, Some(*conflict)),
            Rule::Sum(all) => summands = all,
            Rule::Quotient(id, _) => listed = std::slice::from_ref(id),
            Rule::Pairs(all) | Rule::Implied(all) => listed = all,
        }
        let reasons = units.iter().map(|unit| unit.reason).chain(last).filter_map(Antecedent::premise);
        listed.iter().copied().chain(summands.iter().map(|summand| summand.0)).chain(reasons)
    }

    #[inline]
    pub fn renumber(&mut self, new: impl Fn(StepId) -> StepId) {
        match self {
            Rule::Input(_) | Rule::Define { .. } | Rule::Converse => {}
            Rule::Rup { units, conflict, .. } => {
                let renumber = |reason: &mut Antecedent| {
                    if let Antecedent::Premise(id) = reason {
                        *id = new(*id);
                    }
                };
                units.iter_mut().for_each(|unit| renumber(&mut unit.reason));
                renumber(conflict);
            }
            Rule::Sum(summands) => summands.iter_mut().for_each(|(id, _)| *id = new(*id)),
            Rule::Quotient(id, _) => *id = new(*id),
            Rule::Pairs(ids) | Rule::Implied(ids) => ids.iter_mut().for_each(|id| *id = new(*id)),
        }
    }
}

impl Source {
    /// The order of the inputs in the CNF.
    pub fn rank(&self) -> (u8, u32) {
        match *self {
            Source::Formula(number) => (0, number),
            Source::Bound => (1, 0),
            Source::Blocking(number) => (2, number),
            Source::Assumption | Source::Clauses(_) => (3, 0),
        }
    }
}

impl Proof {
    /// Appends `var -> body` and `body -> var`.
    pub fn define(&mut self, var: Var, body: Arc<Constraint>, place: Place) -> (StepId, StepId) {
        let [forward, converse] = definition(var, &body);
        let mut push = |constraint, rule| self.steps.push(Step { constraint: Arc::new(constraint), rule, place });
        (push(forward, Rule::Define { var, body }), push(converse, Rule::Converse))
    }

    /// If the last step is an input that is a contradiction, derives one from it: LRAT has to add the empty clause.
    pub fn derive_contradiction(&mut self) {
        if let Some(last) = self.steps.last_id()
            && let Step { constraint, rule: Rule::Input(_), place } = &self.steps[last]
            && constraint.is_contradiction()
        {
            let rule = Rule::Rup { units: Vec::new(), conflict: Antecedent::Premise(last), written: false };
            self.steps.push(Step { constraint: Arc::new(Constraint::clause([])), rule, place: *place });
        }
    }

    /// Whether the last step needs each, or it is an input that is to be kept. A definition stays whole.
    pub fn needed(&self, keep_inputs: bool) -> ByStep<bool> {
        self.needed_in(self.steps.ids(), keep_inputs)
    }

    /// The same, if the steps came in this order.
    fn needed_in(&self, order: impl DoubleEndedIterator<Item = StepId> + Clone, keep_inputs: bool) -> ByStep<bool> {
        let mut needed = self.steps.table(false);
        order.clone().next_back().into_iter().for_each(|last| needed[last] = true);
        for id in order.rev() {
            match self.steps.outline(id).kind {
                Kind::Converse => {
                    let either = needed[id.previous()] || needed[id];
                    needed[id.previous()] = either;
                    needed[id] = either;
                }
                Kind::Input => needed[id] |= keep_inputs,
                // Most are marked already, and a load takes less than half as long as a store.
                _ if needed[id] => self.steps.get(id).rule.antecedents().for_each(|id| {
                    if !needed[id] {
                        needed[id] = true;
                    }
                }),
                _ => {}
            }
        }
        needed
    }

    /// Keeps what the last step needs, with the inputs first, sorted by a key.
    pub fn put_inputs_first<K: Ord>(&mut self, key: impl Fn(&Source) -> K, threads: Threads) {
        let needed = self.needed(false);
        let is_input = |step: Outline| step.kind == Kind::Input;
        let inputs = self.steps.entries_where(is_input).filter(|(id, _)| needed[*id]);
        let mut inputs = Vec::from_iter(inputs.map(|(id, input)| (input.rule.source().map(&key), id)));
        inputs.sort();
        let derived = self.steps.ids_where(|step| !is_input(step)).filter(|id| needed[*id]);
        self.steps.arrange(&Vec::from_iter(inputs.into_iter().map(|(_, id)| id).chain(derived)), threads);
    }

    /// Keeps what the last step needs, and all inputs if `keep_inputs`.
    pub fn drop_unused(&mut self, keep_inputs: bool) {
        let needed = self.needed(keep_inputs);
        self.steps.arrange(&Vec::from_iter(self.steps.ids().filter(|id| needed[*id])), Threads::ONE);
    }

    /// Ends a rewrite that has pushed its new steps after the last one. `users` has the step that each is to come before, and
    /// rises. Only what the last step then needs is kept.
    pub fn splice(&mut self, users: &[StepId], threads: Threads) {
        let end = StepId::new(self.steps.len() - users.len());
        let mut pushed = users.iter().zip(end.until(self.steps.end())).peekable();
        let mut order = Vec::with_capacity(self.steps.len());
        for id in StepId::new(0).until(end) {
            while let Some((_, new)) = pushed.next_if(|(user, _)| **user == id) {
                order.push(new);
            }
            order.push(id);
        }
        let needed = self.needed_in(order.iter().copied(), false);
        order.retain(|id| needed[*id]);
        self.steps.arrange(&order, threads);
    }
}
