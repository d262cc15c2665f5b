//! Derives each input of a refutation from one constraint of another list.
//!
//! A solver may saturate a constraint, divide it by the common factor of its coefficients, or weaken it before it writes its copy.
//! So an input is taken to follow from a premise if a multiple of that premise's *lowest form* implies it syntactically:
//!
//! ```text
//! 6 x + 4 y + 2 z >= 3    saturated  3 x + 3 y + 2 z >= 3
//! 4 x + 4 y + 4 z >= 6    divided      x +   y +   z >= 2    times 3, and weakened    3 x + 3 y + 5 z >= 4
//! ```

use std::sync::Arc;

use constraints::{Constraint, Int, Lit};
use formats::Place;
use fxhash::FxHashMap;
use pbip::{Proof, Rule, Source, Step, StepId, Steps};

/// The premise that an input follows from, and how.
pub struct Tie {
    source: Source,
    premise: Arc<Constraint>,
    /// The steps between the two. Each cites the one before it.
    way: Vec<(Link, Constraint)>,
}

enum Link {
    Times(Int),
    DividedBy(Int),
}

pub struct Premises {
    all: Vec<(Source, Arc<Constraint>)>,
    by_body: FxHashMap<Arc<Constraint>, usize>,
    by_lit: FxHashMap<Lit, Vec<usize>>,
    contradiction: Option<usize>,
}

impl Tie {
    pub fn assumed(body: &Arc<Constraint>) -> Tie {
        Tie { source: Source::Assumption, premise: body.clone(), way: Vec::new() }
    }
}

impl Premises {
    pub fn new(all: Vec<(Source, Arc<Constraint>)>) -> Premises {
        let mut by_body = FxHashMap::default();
        let mut by_lit = FxHashMap::<_, Vec<_>>::default();
        for (index, (_, body)) in all.iter().enumerate().filter(|(_, (_, body))| !body.is_trivial()) {
            by_body.entry(body.clone()).or_insert(index);
            body.lits().iter().for_each(|&lit| by_lit.entry(lit).or_default().push(index));
        }
        let contradiction = all.iter().position(|(_, body)| body.is_contradiction());
        Premises { all, by_body, by_lit, contradiction }
    }

    pub fn tie(&self, input: &Constraint) -> Option<Tie> {
        let tie = |index: usize| {
            let (source, premise) = self.all[index].clone();
            Some(Tie { source, way: way(&premise, input)?, premise })
        };
        self.by_body.get(input).and_then(|&index| tie(index)).or_else(|| {
            // A premise that is no contradiction shares a literal with what it implies, and most often all. So the rarest is first.
            let mut lists = Vec::from_iter(input.lits().iter().filter_map(|lit| self.by_lit.get(lit)));
            lists.sort_by_key(|list| list.len());
            lists.into_iter().flatten().copied().chain(self.contradiction).find_map(tie)
        })
    }
}

fn way(premise: &Constraint, input: &Constraint) -> Option<Vec<(Link, Constraint)>> {
    if premise == input {
        return Some(Vec::new());
    }
    let mut way = Vec::new();
    let mut lowest = premise.clone();
    loop {
        // The second factor is for a premise that loses terms to weakening, and has to reach the degree with what is left.
        let factors = [input.degree().div_ceil(lowest.degree()), input.degree().clone()];
        if let Some(factor) = factors.into_iter().find(|factor| Constraint::sum([(&lowest, factor)]).implies(input)) {
            way.push((Link::Times(factor), input.clone()));
            return Some(way);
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
        way.push((link, lowest.clone()));
    }
}

/// Makes the premises the proof's inputs. It has a tie for each of its present ones.
pub fn derive_inputs(proof: &mut Proof, ties: Vec<Tie>) {
    let old = std::mem::take(&mut proof.steps);
    let mut new_ids = old.table(StepId::new(0));
    let mut ties = ties.into_iter();
    let mut inputs = FxHashMap::default();
    let steps = &mut proof.steps;
    for (id, mut step) in old.into_entries() {
        steps.relax();
        new_ids[id] = match ties.next() {
            Some(tie) => push_tie(tie, step.place, &mut inputs, steps),
            None => {
                step.rule.renumber(|id| new_ids[id]);
                steps.push(step)
            }
        };
    }
    proof.put_inputs_first(Source::rank);
}

/// Returns the step that states the old input. `inputs` has the new ones so far.
fn push_tie(tie: Tie, place: Place, inputs: &mut FxHashMap<Arc<Constraint>, StepId>, steps: &mut Steps) -> StepId {
    let Tie { source, premise, way } = tie;
    let input = || steps.push(Step { constraint: premise.clone(), rule: Rule::Input(source), place });
    let first = *inputs.entry(premise.clone()).or_insert_with(input);
    way.into_iter().fold(first, |before, (link, body)| {
        let rule = match link {
            Link::Times(factor) => Rule::Sum(vec![(before, factor)]),
            Link::DividedBy(divisor) => Rule::Quotient(before, divisor),
        };
        steps.push(Step { constraint: Arc::new(body), rule, place })
    })
}
