//! The last pass: from reasons to PBIP steps.
//!
//! A fact's step states its body over the variables' present names, guarded by the hypotheses that it rests on. A
//! hypothesis H is a definition `h <-> H`, and a fact under it gains the term `degree * ~h`. For example, under H the fact
//! `x + y + z >= 2` has the step
//!
//! ```text
//! 2 ~h + x + y + z >= 2
//! ```
//!
//! Each swap gives some variables new names, and begins a new *generation*. A step is *fresh* until one of its variables
//! is renamed, or until any swap if it has guards. If its fact is asked for after that, it is derived again.

mod compare;
mod rename;
mod sort;
mod steps;

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use check::facts::FactId;
use constraints::{Cause, Constraint, Int, Lit, Var};
use formats::{Error, Result};
use pbip::propagation::Trace;
use pbip::spill::Spill;
use pbip::{Antecedent, Proof, Rule, StepId, Threads, Unit};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::ledger::Ledger;
use super::reason::{Justified, Reason};
use super::symmetry::Comparison;
use compare::Chain;
use steps::Steps;

/// The negated variables of the hypotheses that a step rests on, sorted.
type Guards = Vec<Lit>;

#[derive(Clone, Copy)]
struct Lowered {
    /// `None` for a trivial fact, which no step needs.
    step: Option<StepId>,
    /// The latest generation in which it is known to be fresh.
    generation: u32,
}

/// What has become of each fact. The steps lie apart, since a long trace looks up nothing else.
struct Record {
    steps: Vec<Option<StepId>>,
    /// `None` until it is lowered.
    generations: Vec<Option<u32>>,
}

impl Record {
    #[inline]
    fn get(&self, fact: FactId) -> Option<Lowered> {
        Some(Lowered { generation: self.generations[fact.index()]?, step: self.steps[fact.index()] })
    }

    fn set(&mut self, fact: FactId, Lowered { step, generation }: Lowered) {
        self.steps[fact.index()] = step;
        self.generations[fact.index()] = Some(generation);
    }
}

/// The present name of a variable.
struct Name {
    var: Var,
    /// The generation in which it was given.
    since: u32,
}

/// A hypothesis H, with its definition `h <-> H`.
#[derive(Clone, Copy)]
struct Hypothesis {
    /// `~h`.
    guard: Lit,
    /// `H -> h`.
    converse: StepId,
}

struct Lowerer {
    ledger: Ledger,
    steps: Steps,
    lowered: Record,
    /// The needed facts before this one are fresh for good.
    settled: FactId,
    /// The guards of the steps that have any.
    guards: FxHashMap<StepId, Guards>,
    /// The variables that have been renamed.
    renamed: FxHashMap<Var, Name>,
    /// How many swaps there have been.
    generation: u32,
    hypotheses: FxHashMap<FactId, Hypothesis>,
    /// The at-most-one constraints so far. Solvers derive the same ones again and again.
    classes: FxHashMap<Arc<Constraint>, StepId>,
    /// The comparisons that have been defined, over the names of their time.
    chains: FxHashMap<Comparison, Rc<Chain>>,
    /// Whether the proof has any swap. If not, nothing goes stale, and each reason is used once.
    renames: bool,
}

pub fn lower(ledger: Ledger, justified: Justified, contradiction: FactId, threads: Threads) -> Result<Proof> {
    let Justified { mut reasons, mut interludes, .. } = justified;

    let renames =
        !interludes.is_empty() || reasons.unstored().any(|(_, reason)| matches!(reason, Some(Reason::Renaming(_))));
    let mut lowerer = Lowerer::new(ledger, renames);
    // Facts inside subproofs, and lemmas, wait until something asks for them.
    for fact in (0..=contradiction.index()).map(FactId::new) {
        reasons.relax();
        lowerer.ledger.facts.relax();
        for lemma in interludes.remove(&fact).into_iter().flatten() {
            lowerer.demand(lemma, &mut reasons).map_err(|error| lowerer.ledger.blame(lemma, error))?;
        }
        if reasons[fact.index()].is_some() && !lowerer.ledger[fact].scoped && lowerer.lowered.get(fact).is_none() {
            lowerer.demand(fact, &mut reasons).map_err(|error| lowerer.ledger.blame(fact, error))?;
        }
        while !renames && lowerer.settled <= fact && lowerer.is_done(lowerer.settled, &reasons) {
            lowerer.settled = FactId::new(lowerer.settled.index() + 1);
        }
    }
    let last = lowerer.step(contradiction).expect("a contradiction is not trivial");
    // The braces drop the rest of it now.
    let Lowerer { steps, ledger, .. } = { lowerer };
    threads.discard((ledger, reasons));
    Ok(steps.finish(last, threads))
}

impl Lowerer {
    fn new(mut ledger: Ledger, renames: bool) -> Lowerer {
        Lowerer {
            steps: Steps::new(std::mem::take(&mut ledger.names)),
            lowered: Record { steps: vec![None; ledger.facts.len()], generations: vec![None; ledger.facts.len()] },
            settled: FactId::new(0),
            ledger,
            guards: FxHashMap::default(),
            renamed: FxHashMap::default(),
            generation: 0,
            hypotheses: FxHashMap::default(),
            classes: FxHashMap::default(),
            chains: FxHashMap::default(),
            renames,
        }
    }

    /// A step of the present generation.
    fn current(&self, step: Option<StepId>) -> Lowered {
        Lowered { step, generation: self.generation }
    }

    /// Lowers a fact, after those of its premises that have no fresh step.
    fn demand(&mut self, goal: FactId, reasons: &mut Spill<Option<Reason>>) -> Result<()> {
        // Each fact comes up twice: to ask for its premises, and when those are ready.
        let mut waiting = SmallVec::<[_; 4]>::from_slice(&[(goal, false)]);
        while let Some((fact, ready)) = waiting.pop() {
            let reason = || reasons[fact.index()].as_ref().expect("every premise has a reason");
            if ready {
                self.steps.place = self.ledger[fact].place;
                let reason = match self.renames {
                    true => Cow::Borrowed(reason()),
                    false => Cow::Owned(reasons[fact.index()].take().expect("it has just been read")),
                };
                let lowered = self.lower(fact, reason);
                self.lowered.set(fact, lowered);
            } else if !self.is_fresh(fact) {
                if !reason().is_derivation() && self.lowered.get(fact).is_some() {
                    return Err(Error::unsupported(
                        "this step needs a derived constraint from before a `red` step that has no goal for it, and \
                         that came from an assumption, a `dom` step or a core constraint that has been deleted",
                    ));
                }
                waiting.push((fact, true));
                let start = waiting.len();
                reason().for_each_premise(|premise| {
                    if premise >= self.settled && !self.is_fresh(premise) {
                        waiting.push((premise, false));
                    }
                });
                waiting[start..].reverse();
            }
        }
        Ok(())
    }

    fn is_done(&self, fact: FactId, reasons: &Spill<Option<Reason>>) -> bool {
        self.lowered.get(fact).is_some() || reasons[fact.index()].is_none()
    }

    #[inline]
    fn is_fresh(&mut self, fact: FactId) -> bool {
        self.lowered.get(fact).is_some_and(|lowered| lowered.generation == self.generation) || self.is_unmoved(fact)
    }

    /// Whether a step from an earlier generation still holds.
    fn is_unmoved(&mut self, fact: FactId) -> bool {
        let Some(lowered) = self.lowered.get(fact) else { return false };
        let moved = |lit: &Lit| self.renamed.get(&lit.var()).is_some_and(|name| name.since > lowered.generation);
        let fresh = lowered.step.is_some_and(|step| !self.guards.contains_key(&step))
            && !self.ledger.body(fact).lits().iter().any(moved);
        if fresh {
            self.lowered.set(fact, self.current(lowered.step));
        }
        fresh
    }

    fn lower(&mut self, fact: FactId, mut reason: Cow<Reason>) -> Lowered {
        let body = self.rename(self.ledger.body(fact));
        let mut guards = self.guards_of_premises(&reason);
        let target = guarded(&body, &guards);
        let step = match &*reason {
            Reason::Hypothesis => self.hypothesis(fact, body.clone(), &mut guards),
            Reason::Definition { lit, body } => self.definition(fact, *lit, body),
            Reason::Sorting(sorting) => {
                self.sort(sorting);
                return self.current(None);
            }
            _ if body.is_trivial() => return self.current(None),
            Reason::Refuted { hypothesis, contradiction } => {
                self.discharge(&body, *hypothesis, *contradiction, &mut guards)
            }
            Reason::Renaming(renaming) => return self.strengthen(fact, renaming),
            Reason::Fixing(fixing) => return self.fix(fact, fixing),
            Reason::Converse(_) => unreachable!("it is lowered with its definition"),
            Reason::Sorted(_) => return self.lowered.get(fact).expect("it is lowered with its family"),
            Reason::Input(source) => {
                return Lowered { step: Some(self.steps.input(self.ledger.body(fact), source)), generation: 0 };
            }
            &Reason::Rup { written, .. } => {
                let Reason::Rup { trace, .. } = reason.to_mut() else { unreachable!("it is the same reason") };
                self.rup(target, Trace { units: std::mem::take(&mut trace.units), ..*trace }, &guards, written)
            }
            Reason::Sum(parts) => {
                let parts = parts.iter().filter_map(|(part, factor)| Some((self.step(*part)?, factor.clone())));
                self.steps.sum(target, parts.collect())
            }
            Reason::Quotient(dividend, divisor) => {
                self.steps.push(target, Rule::Quotient(self.nontrivial(*dividend), divisor.clone()))
            }
            Reason::Cases { premise, split, factors } => self.cases(&body, &guards, *premise, split, factors),
            Reason::Pairs(clauses) => self.pairs(target, clauses),
        };
        if !guards.is_empty() {
            self.guards.insert(step, guards);
        }
        self.current(Some(step).filter(|_| !body.is_trivial()))
    }

    fn rup(&mut self, target: Arc<Constraint>, trace: Trace<FactId>, guards: &[Lit], written: bool) -> StepId {
        let antecedent = |cause: Cause<FactId>| {
            cause.premise().map_or(Antecedent::NegatedTarget, |premise| Antecedent::Premise(self.nontrivial(premise)))
        };
        let assumed = guards.iter().map(|&guard| Unit { reason: Antecedent::NegatedTarget, lit: !guard });
        // The units keep their memory.
        let forced =
            trace.units.into_iter().map(|(cause, lit)| Unit { reason: antecedent(cause), lit: self.rename_lit(lit) });
        let mut units = Vec::from_iter(forced);
        units.splice(..0, assumed);
        let conflict = antecedent(trace.conflict);
        self.steps.rup(target, Rule::Rup { units, conflict, written })
    }

    /// Names the constraint `split`, and derives `body` for each value of that name. See [`Reason::Cases`].
    fn cases(
        &mut self,
        body: &Arc<Constraint>,
        guards: &[Lit],
        premise: FactId,
        split: &Arc<Constraint>,
        [holds_factor, fails_factor]: &[Int; 2],
    ) -> StepId {
        let name = self.steps.fresh();
        let (holds, fails) = self.steps.define(name, self.rename(split));
        let if_false = vec![(self.nontrivial(premise), Int::ONE), (fails, fails_factor.clone())];
        let if_true = vec![(holds, holds_factor.clone())];
        self.steps.by_cases(body, guards, Lit::new(name, false), [if_false, if_true])
    }

    /// Derives an at-most-one constraint from the clause of each pair, unless that has been done before.
    fn pairs(&mut self, target: Arc<Constraint>, clauses: &[FactId]) -> StepId {
        if let Some(&step) = self.classes.get(&target) {
            return step;
        }
        let mut clauses: Vec<_> = clauses.iter().map(|&clause| self.nontrivial(clause)).collect();
        clauses.sort_by_cached_key(|&clause| {
            let lits = self.steps.constraint(clause).lits();
            (lits[1], lits[0])
        });
        let step = self.steps.push(target.clone(), Rule::Pairs(clauses));
        self.classes.insert(target, step);
        step
    }

    /// Defines the variable of `lit` so that `lit` is true exactly when `body` is false. It returns the step of this fact,
    /// and also lowers the next fact, which is the converse.
    fn definition(&mut self, fact: FactId, lit: Lit, body: &Arc<Constraint>) -> StepId {
        let body = self.rename(body);
        let (own, converse) = if lit.is_negative() {
            self.steps.define(lit.var(), body)
        } else {
            let (forward, backward) = self.steps.define(lit.var(), Arc::new(body.negated()));
            (backward, forward)
        };
        let step = Some(converse).filter(|&step| !self.steps.constraint(step).is_trivial());
        self.lowered.set(FactId::new(fact.index() + 1), self.current(step));
        own
    }

    /// Defines `h <-> body`. It returns `h -> body`, and adds the guard of that.
    fn hypothesis(&mut self, fact: FactId, body: Arc<Constraint>, guards: &mut Guards) -> StepId {
        let guard = Lit::new(self.steps.fresh(), true);
        let (step, converse) = self.steps.define(guard.var(), body);
        self.hypotheses.insert(fact, Hypothesis { guard, converse });
        guards.push(guard);
        step
    }

    /// Derives `body`, the negation of a hypothesis, from a contradiction under that hypothesis, and drops its guard.
    fn discharge(
        &mut self,
        body: &Arc<Constraint>,
        hypothesis: FactId,
        contradiction: FactId,
        guards: &mut Guards,
    ) -> StepId {
        let Hypothesis { guard, converse } = self.hypotheses[&hypothesis];
        let conflict = self.nontrivial(contradiction);
        guards.retain(|&other| other != guard);
        let target = guarded(body, guards);
        self.steps.propagate(&target, &[conflict, converse]).unwrap_or_else(|| {
            let refuted = self.steps.clause(guards.iter().copied().chain([guard]), &[conflict]);
            self.steps.sum(target, vec![(converse, Int::ONE), (refuted, body.degree().clone())])
        })
    }

    fn step(&self, fact: FactId) -> Option<StepId> {
        self.lowered.get(fact).expect("premises are lowered first").step
    }

    #[inline]
    fn nontrivial(&self, fact: FactId) -> StepId {
        self.lowered.steps[fact.index()].expect("a trivial fact forces nothing, and only trivial facts come from it")
    }

    fn guards_of_premises(&self, reason: &Reason) -> Guards {
        let mut premises = Vec::new();
        if !self.guards.is_empty() {
            reason.for_each_premise(|premise| premises.push(premise));
        }
        let of_each = premises.into_iter().filter_map(|premise| self.guards.get(&self.step(premise)?));
        let mut guards: Guards = of_each.flatten().copied().collect();
        guards.sort_unstable();
        guards.dedup();
        guards
    }
}

/// The constraint that says: one of the guards is true, or `body` holds.
fn guarded(body: &Arc<Constraint>, guards: &[Lit]) -> Arc<Constraint> {
    if guards.is_empty() || body.is_trivial() {
        return body.clone();
    }
    let terms = body.terms().chain(guards.iter().map(|&guard| (guard, body.degree())));
    Arc::new(Constraint::from_terms(terms.map(|(lit, coefficient)| (lit, coefficient.clone())), body.degree().clone()))
}
