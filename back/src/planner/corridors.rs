//! Encodes only the nodes of a large input that the proof walks.
//!
//! "At most k of n" has k (n - k) nodes, and a MaxSAT proof may use a few times n of them. A CNF may leave clauses
//! out. So such an input is listed once for each of its uses, and each copy is encoded as a *corridor*: a small BDD
//! that the constraint implies, and that is enough for that use.
//!
//! | use | corridor |
//! |---|---|
//! | an antecedent of a RUP step, where `f1 .. fk` are false and `l1 .. lm` follow | the BDD of `f1 | .. | fk | l1 & .. & lm` |
//! | a summand, of a sum that gives a clause | [`bdd::Restricted::corridor`]. The sum becomes one joint traversal. |
//!
//! An input that has any other use keeps its whole BDD.

use std::collections::BTreeMap;
use std::ops::Range;

use bdd::{Method, Scope, Shape};
use constraints::{Constraint, Int};
use pbip::{Antecedent, ByStep, Kind, Proof, Rule, Step, StepId, Steps, Unit, is_clausal};
use rustc_hash::FxHashSet;

use crate::cost::planner::{CORRIDOR_SAVING, LEAST_CORRIDOR_NODES};
use crate::cost::walk::NODE;
use crate::layout::Layout;
use crate::passes::{Finder, Use};
use crate::plan::Corridor;
use crate::strategies::{self, Derivation, Restriction};

/// One use of an input.
struct Passage {
    user: StepId,
    /// In a RUP step, as [`Use::positions`].
    positions: Range<usize>,
    shape: Shape,
}

/// A large input, while its uses so far have corridors that pay.
struct Candidate {
    /// The nodes that further ones may take.
    room: f64,
    passages: Vec<Passage>,
}

/// The inputs whose corridors pay.
pub struct Found(BTreeMap<StepId, Candidate>);

/// `None` if there are none. If it `is_eager`, no input is too small and no corridor too dear.
pub fn find(proof: &Proof, layout: &Layout, max_nodes: usize, is_eager: bool) -> Option<Found> {
    let mut candidates = BTreeMap::new();
    for (id, input) in
        proof.steps.entries_where(|step| step.kind == Kind::Input && !step.is_clausal && !step.is_trivial)
    {
        let nodes = if is_eager { f64::MAX } else { guessed_nodes(&input.constraint) };
        if nodes >= LEAST_CORRIDOR_NODES {
            candidates.insert(id, Candidate { room: nodes / CORRIDOR_SAVING, passages: Vec::new() });
        }
    }
    let mut view = proof.steps.view();
    let mut finder = Finder::new(proof.names.len());
    let mut scope = Scope::default();
    for user in proof.steps.ids() {
        if candidates.is_empty() {
            break;
        }
        let steps = view.get();
        let step = &steps[user];
        let is_candidate = |id: StepId| candidates.contains_key(&id);
        let uses = match step.rule {
            Rule::Rup { .. } => finder.uses(step, steps, is_candidate),
            _ => Vec::from_iter(step.rule.antecedents().filter(|id| is_candidate(*id)).map(Use::whole)),
        };
        let is_alone = uses.len() == 1;
        for used in uses {
            let Some(candidate) = candidates.get_mut(&used.step) else { continue };
            let most = max_nodes.min(candidate.room as usize);
            let found = match &step.rule {
                Rule::Rup { units, .. } => layout.shape(&needed(&used, units), most).ok().map(|shape| (shape, 0.0)),
                _ => is_alone.then(|| through_sum(used.step, step, steps, layout, most, &mut scope)).flatten(),
            };
            // A step that is only claimed may not follow, and then neither does its corridor.
            let found = found.filter(|(shape, _)| layout.implies(&steps[used.step].constraint, shape));
            if let Some((shape, bytes)) = found {
                candidate.room -= shape.size() as f64 + bytes / NODE;
                if candidate.room >= 0.0 {
                    candidate.passages.push(Passage { user, positions: used.positions, shape });
                    continue;
                }
            }
            // One use without a corridor that pays leaves the input its whole BDD.
            candidates.remove(&used.step);
        }
    }
    candidates.retain(|id, candidate| {
        let input = &proof.steps[*id].constraint;
        // Weights can leave a BDD far smaller than it was guessed to be.
        let spent = guessed_nodes(input) - CORRIDOR_SAVING * candidate.room;
        let pays = || layout.shape(input, max_nodes.min(spent.max(LEAST_CORRIDOR_NODES) as usize)).is_err();
        !candidate.passages.is_empty() && (is_eager || input.is_cardinality() || pays())
    });
    (!candidates.is_empty()).then_some(Found(candidates))
}

/// The nodes of a constraint's BDD if every residual degree occurs. That is exact for a cardinality constraint. Longer
/// weights than the constraint has terms are not counted: the search for their corridors would mostly be in vain.
fn guessed_nodes(constraint: &Constraint) -> f64 {
    let total = constraint.total().to_f64();
    let degree = constraint.degree().to_f64();
    let length = constraint.len() as f64;
    if total > length * length { 0.0 } else { degree * (total - degree + 1.0) * length / total }
}

/// What one use in a RUP step needs of its constraint.
fn needed(used: &Use, units: &[Unit]) -> Constraint {
    // The conflict has no unit, and so needs one of the false literals alone.
    let forced = units.get(used.positions.clone()).unwrap_or_default();
    let degree = Int::from(forced.len().max(1) as i64);
    let ways_out = used.falsified.iter().map(|&lit| (lit, degree.clone()));
    Constraint::from_terms(forced.iter().map(|unit| (unit.lit, Int::ONE)).chain(ways_out), degree.clone())
}

/// The corridor of a summand, and the estimated bytes of the joint traversal.
fn through_sum(
    input: StepId,
    step: &Step,
    steps: &Steps,
    layout: &Layout,
    max_nodes: usize,
    scope: &mut Scope,
) -> Option<(Shape, f64)> {
    let mut derivation =
        Derivation::of(step, steps).filter(|sum| sum.method == Method::Sum && is_clausal(sum.target))?;
    let place = derivation.antecedents.iter().position(|summand| summand.id == input)?;
    let Restriction::Narrow(sum) = derivation.restrict(layout, scope) else { return None };
    let whole = layout.linear(&steps[input].constraint, &derivation.antecedents[place].factor);
    let denied = FxHashSet::from_iter(layout.clause(derivation.target));
    let shape = sum.corridor((place, &whole), |lit| denied.contains(&lit), max_nodes)?.ok()?;
    derivation.antecedents.iter_mut().for_each(|summand| summand.factor = Int::ONE);
    let bytes = strategies::bytes_on_corridor(&derivation.restrict(layout, scope))?;
    Some((shape, bytes))
}

impl Found {
    /// Gives each use of those inputs a copy of its own, and returns their corridors.
    pub fn divide(self, steps: &mut Steps) -> Vec<Corridor> {
        let Found(mut candidates) = self;
        let mut new_ids = ByStep::with_capacity(steps.len());
        let mut corridors = Vec::new();
        // By step, each input that it uses, at which positions, and the copy for that.
        let mut copies = BTreeMap::<StepId, Vec<(StepId, Range<usize>, StepId)>>::new();
        for (id, mut step) in std::mem::take(steps).into_entries() {
            let new = steps.end();
            new_ids.push(new);
            if let Some(candidate) = candidates.remove(&id) {
                for Passage { user, positions, shape } in candidate.passages {
                    let input = steps.push(step.clone());
                    copies.entry(user).or_default().push((new, positions, input));
                    corridors.push(Corridor { input, shape });
                }
                continue;
            }
            step.rule.renumber(|id| new_ids[id]);
            for (first, positions, input) in copies.remove(&id).into_iter().flatten() {
                match &mut step.rule {
                    Rule::Rup { units, conflict, .. } => positions.for_each(|at| {
                        *units.get_mut(at).map_or(&mut *conflict, |unit| &mut unit.reason) = Antecedent::Premise(input);
                    }),
                    sum => {
                        *sum = Rule::Implied(sum.antecedents().map(|id| if id == first { input } else { id }).collect())
                    }
                }
            }
            steps.push(step);
        }
        steps.settle();
        corridors
    }
}
