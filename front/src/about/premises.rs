//! Derives each input of a refutation from the constraints that another claim may rest on.
//!
//! A solver may saturate a constraint, divide it by the common factor of its coefficients, or weaken it before it writes its copy.
//! So an input follows from a premise if some multiple of it implies the input syntactically, perhaps after those steps:
//!
//! ```text
//! 4 x + 4 y + 4 z >= 6    divided    x + y + z >= 2    times 3, and weakened    3 x + 3 y + 5 z >= 4
//! ```
//!
//! A solver may also leave out the literals that the formula *forces* false by unit propagation. Those are cancelled first.

use std::sync::Arc;

use constraints::{Constraint, Int, Lit};
use formats::Place;
use pbip::propagation::Hinted;
use pbip::{Proof, Rule, Source, Step, StepId, Steps};
use rustc_hash::{FxHashMap, FxHashSet};

/// Passes over the formula in which a literal has to be forced.
const SWEEPS: usize = 32;

pub struct Premises {
    /// The premises as inputs, and the steps that have been derived from them.
    steps: Steps,
    /// Those of the formula, which come first.
    formula: Vec<StepId>,
    by_body: FxHashMap<Arc<Constraint>, StepId>,
    by_lit: FxHashMap<Lit, Vec<StepId>>,
    contradiction: Option<StepId>,
    forced: FxHashSet<Lit>,
    hinted: Hinted<StepId>,
    variables: usize,
}

/// How a step follows from the one before it.
enum Link {
    Times(Int),
    DividedBy(Int),
}

impl Premises {
    /// The formula's are these, on so many variables.
    pub fn new(formula: Vec<(Source, Arc<Constraint>)>, variables: usize) -> Premises {
        let mut premises = Premises {
            steps: Steps::default(),
            formula: Vec::new(),
            by_body: FxHashMap::default(),
            by_lit: FxHashMap::default(),
            contradiction: None,
            forced: FxHashSet::default(),
            hinted: Hinted::default(),
            variables,
        };
        premises.extend(formula);
        premises.formula = premises.steps.ids().collect();
        premises.propagate(&Constraint::clause([]));
        premises.forced = premises.hinted.trail().lits().iter().copied().collect();
        premises
    }

    pub fn extend(&mut self, more: impl IntoIterator<Item = (Source, Arc<Constraint>)>) {
        for (source, body) in more.into_iter().filter(|(_, body)| !body.is_trivial()) {
            let id = self.push(body.clone(), Rule::Input(source), Place::default());
            body.lits().iter().for_each(|&lit| self.by_lit.entry(lit).or_default().push(id));
            self.contradiction = self.contradiction.or(body.is_contradiction().then_some(id));
            self.by_body.entry(body).or_insert(id);
        }
    }

    pub fn is_forced(&self, lit: Lit) -> bool {
        self.forced.contains(&lit)
    }

    /// A step that states an input of the old refutation. An assumption stays one.
    pub fn derive(&mut self, Step { constraint: input, rule, place }: &Step) -> Option<StepId> {
        if rule.source() == Some(&Source::Assumption) {
            return Some(self.push(input.clone(), rule.clone(), *place));
        } else if let Some(&premise) = self.by_body.get(input) {
            return Some(premise);
        }
        // A premise that is no contradiction shares a literal with what it implies, and most often all. So the rarest is first.
        let mut lists = Vec::from_iter(input.lits().iter().filter_map(|lit| self.by_lit.get(lit)));
        lists.sort_by_key(|list| list.len());
        let (premise, units, links) =
            lists.into_iter().flatten().copied().chain(self.contradiction).find_map(|id| {
                let premise = &*self.steps[id].constraint;
                let cancelled = || {
                    let units = self.units_against(premise)?;
                    let links = links(&Constraint::sum([(premise, &Int::ONE), (&units, &Int::ONE)]), input)?;
                    Some((id, Some(units), links))
                };
                links(premise, input).map(|links| (id, None, links)).or_else(cancelled)
            })?;
        let first = match units {
            Some(units) => self.cancel(premise, units, *place)?,
            None => premise,
        };
        Some(links.into_iter().fold(first, |before, (link, body)| {
            let rule = match link {
                Link::Times(factor) => Rule::Sum(vec![(before, factor)]),
                Link::DividedBy(divisor) => Rule::Quotient(before, divisor),
            };
            self.push(body, rule, *place)
        }))
    }

    /// That the premise's literals which are forced false are so, each with its coefficient. `None` if it has none.
    fn units_against(&self, premise: &Constraint) -> Option<Constraint> {
        let terms = premise.terms().filter(|term| self.is_forced(!term.0)).map(|(lit, weight)| (!lit, weight.clone()));
        let terms = Vec::from_iter(terms);
        let degree = terms.iter().map(|term| &term.1).sum();
        (!terms.is_empty()).then(|| Constraint::from_terms(terms, degree))
    }

    /// The sum of a premise and its [units](Premises::units_against).
    fn cancel(&mut self, premise: StepId, units: Constraint, place: Place) -> Option<StepId> {
        let conflict = self.propagate(&units)?;
        let rule = Rule::rup(self.hinted.trace(&units, conflict, &self.steps), false);
        let sum = Constraint::sum([(&*self.steps[premise].constraint, &Int::ONE), (&units, &Int::ONE)]);
        let units = self.push(units, rule, place);
        Some(self.push(sum, Rule::Sum(vec![(premise, Int::ONE), (units, Int::ONE)]), place))
    }

    /// Propagates the formula and the negated target.
    fn propagate(&mut self, target: &Constraint) -> Option<pbip::Antecedent> {
        self.hinted.restart(self.variables);
        self.hinted.refute(target, &self.formula, &self.steps, SWEEPS)
    }

    fn push(&mut self, body: impl Into<Arc<Constraint>>, rule: Rule, place: Place) -> StepId {
        self.steps.push(Step { constraint: body.into(), rule, place })
    }

    /// Puts the proof on these premises. `derived` has the step for each of its inputs.
    pub fn put_under(self, proof: &mut Proof, mut derived: Vec<StepId>) {
        let old = std::mem::replace(&mut proof.steps, self.steps);
        for (_, mut step) in old.into_entries().skip(derived.len()) {
            proof.steps.relax();
            step.rule.renumber(|id| derived[id.index()]);
            derived.push(proof.steps.push(step));
        }
        proof.put_inputs_first(Source::rank, pbip::Threads::ONE);
    }
}

/// The steps from a premise to an input, each with its result.
fn links(premise: &Constraint, input: &Constraint) -> Option<Vec<(Link, Constraint)>> {
    let mut links = Vec::new();
    let mut lowest = premise.clone();
    loop {
        // The second factor is for a premise that loses terms to weakening, and has to reach the degree with what is left.
        let factors = [input.degree().div_ceil(lowest.degree()), input.degree().clone()];
        if let Some(factor) = factors.into_iter().find(|factor| Constraint::sum([(&lowest, factor)]).implies(input)) {
            links.push((Link::Times(factor), input.clone()));
            return Some(links);
        }
        let saturated = lowest.saturated();
        let common = lowest.terms().fold(Int::ZERO, |common, term| common.gcd(term.1));
        let link = if saturated != lowest {
            lowest = saturated;
            Link::Times(Int::ONE)
        } else if common > Int::ONE {
            lowest = lowest.divided(&common);
            Link::DividedBy(common)
        } else {
            return None;
        };
        links.push((link, lowest.clone()));
    }
}
