//! The PBIP proof under construction, and short derivations on it. Nothing here knows of facts or of renaming.

use std::sync::Arc;

use constraints::{Constraint, Int, Lit, Names, Var};
use formats::Place;

use pbip::propagation::Hinted;
use pbip::{Proof, Rule, Source, Step, StepId, Threads};

use super::guarded;

/// The summands of a sum, each with its factor.
type Parts = Vec<(StepId, Int)>;

pub struct Steps {
    proof: Proof,
    /// The line that new steps come from.
    pub place: Place,
    /// By number. Format 1.x can load a constraint twice.
    loaded: Vec<Option<StepId>>,
    hinted: Hinted<StepId>,
}

impl Steps {
    pub fn new(names: Names) -> Steps {
        let (place, loaded, hinted) = Default::default();
        Steps { proof: Proof { names, ..Proof::default() }, place, loaded, hinted }
    }

    pub fn fresh(&mut self) -> Var {
        self.proof.names.fresh()
    }

    pub fn constraint(&self, step: StepId) -> &Arc<Constraint> {
        &self.proof.steps[step].constraint
    }

    pub fn push(&mut self, constraint: Arc<Constraint>, rule: Rule) -> StepId {
        self.proof.steps.push(Step { constraint, rule, place: self.place })
    }

    pub fn input(&mut self, constraint: &Arc<Constraint>, source: &Source) -> StepId {
        if let Source::Formula(number) = *source {
            self.loaded.resize(self.loaded.len().max(number as usize + 1), None);
            if let Some(step) = self.loaded[number as usize] {
                return step;
            }
            self.loaded[number as usize] = Some(self.proof.steps.end());
        }
        self.push(constraint.clone(), Rule::Input(source.clone()))
    }

    /// Returns `var -> body` and `body -> var`.
    pub fn define(&mut self, var: Var, body: Arc<Constraint>) -> (StepId, StepId) {
        self.proof.define(var, body, self.place)
    }

    /// No step is added if the sum only restates its one summand.
    pub fn sum(&mut self, target: Arc<Constraint>, parts: Parts) -> StepId {
        match parts[..] {
            [(step, _)] if *self.constraint(step) == target => step,
            _ => self.push(target, Rule::Sum(parts)),
        }
    }

    /// No step is added if the rule only restates its one premise.
    pub fn rup(&mut self, target: Arc<Constraint>, rule: Rule) -> StepId {
        let only = rule.antecedents().next().filter(|_| rule.antecedents().nth(1).is_none());
        match only {
            Some(premise) if *self.constraint(premise) == target => premise,
            _ => self.push(target, rule),
        }
    }

    /// Derives `target` by reverse unit propagation from these steps, if it follows so.
    pub fn propagate(&mut self, target: &Arc<Constraint>, premises: &[StepId]) -> Option<StepId> {
        let trace = self.hinted.derive(target, premises, &self.proof.steps)?;
        Some(self.rup(target.clone(), Rule::rup(trace, false)))
    }

    /// Derives a clause that is known to follow from a few steps by propagation.
    pub fn clause(&mut self, lits: impl IntoIterator<Item = Lit>, premises: &[StepId]) -> StepId {
        self.propagate(&Arc::new(Constraint::clause(lits)), premises).expect("the lowering built these premises for it")
    }

    /// Derives a clause that is known to follow from a few steps by cases on a few literals. `None` for a tautology.
    pub fn split(&mut self, clause: &[Lit], mut premises: Vec<StepId>, bits: &[Lit]) -> Option<StepId> {
        let target = Arc::new(Constraint::clause(clause.iter().copied()));
        if clause.iter().any(|lit| clause.contains(&!*lit)) {
            return None;
        }
        loop {
            if let Some(step) = self.propagate(&target, &premises) {
                return Some(step);
            }
            // A case is the clause with one more literal, of a bit that propagation has left open. Once it is a premise, the
            // clause's negation propagates that literal.
            let trail = self.hinted.trail();
            let open = bits.iter().filter(|&&bit| trail.value(bit).is_none());
            let cases: Vec<_> = open.flat_map(|&bit| [bit, !bit]).map(|lit| [clause, &[lit]].concat()).collect();
            let propagated =
                cases.iter().find_map(|case| self.propagate(&Arc::new(Constraint::clause(case.clone())), &premises));
            let first = cases.first().expect("the clause holds once every bit has a value");
            let case = propagated.or_else(|| self.split(first, premises.clone(), bits));
            premises.extend(case);
        }
    }

    /// Derives `body`, guarded, from two sums. The first implies it once `lit` is false, and the second once
    /// `lit` is true, both by literal axioms alone.
    pub fn by_cases(&mut self, body: &Arc<Constraint>, guards: &[Lit], lit: Lit, mut cases: [Parts; 2]) -> StepId {
        let target = guarded(body, guards);
        cases.iter_mut().for_each(|parts| parts.retain(|part| !self.constraint(part.0).is_trivial()));
        let [if_false, if_true] = cases;
        if body.is_clause() {
            let steps = |parts: &Parts| parts.iter().map(|&(step, _)| step).collect::<Vec<_>>();
            if let Some(first) = self.propagate(&guarded(&target, &[lit]), &steps(&if_false))
                && let Some(step) = self.propagate(&target, &[vec![first], steps(&if_true)].concat())
            {
                return step;
            }
        }
        // Cutting planes cannot join the two cases, so the body gets a name, and clauses join them on that.
        let name = Lit::new(self.fresh(), false);
        let (forward, backward) = self.define(name.var(), body.clone());
        let named = || guards.iter().copied().chain([name]);
        let clauses = [(lit, if_false), (!lit, if_true)].map(|(other_case, mut parts)| {
            if !body.is_contradiction() {
                parts.push((backward, Int::ONE));
            }
            self.sum(Arc::new(Constraint::clause(named().chain([other_case]))), parts)
        });
        let holds = self.clause(named(), &clauses);
        self.sum(target, vec![(forward, Int::ONE), (holds, body.degree().clone())])
    }

    /// The proof of `last`, a contradiction: the inputs that it needs in the order of the CNF, then the steps.
    pub fn finish(mut self, last: StepId, threads: Threads) -> Proof {
        self.proof.steps.end_with(last);
        self.proof.derive_contradiction();
        self.proof.put_inputs_first(Source::rank, threads);
        self.proof
    }
}
