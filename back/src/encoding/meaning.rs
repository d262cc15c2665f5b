//! What the parts of our own CNF stand for. Both ways of vouching for it start from here.

use std::sync::Arc;

use bdd::Diagram;
use constraints::{Constraint, Int, Lit, Var};
use pbip::{Proof, StepId, Steps};
use rustc_hash::FxHashMap;

use super::ripple::Circuit;
use crate::layout::Layout;
use crate::plan::Choices;

/// The variables that the user knows and an input has, by their numbers.
pub fn named(Proof { names, steps, .. }: &Proof, choices: &Choices) -> Vec<Var> {
    let mut occurs = vec![false; names.len()];
    steps.inputs().flat_map(|(_, input)| input.constraint.lits()).for_each(|lit| occurs[lit.var().index()] = true);
    let mut named: Vec<Var> = (0..choices.named).filter(|index| occurs[*index]).map(Var::new).collect();
    named.sort_by_key(|var| choices.layout.var(*var));
    named
}

/// A constraint of the formula or the claim that the CNF encodes.
pub struct Stated {
    /// Its step, or the first of its circuit's.
    pub first: StepId,
    pub constraint: Arc<Constraint>,
    pub circuit: Option<Circuit>,
}

/// In the order of the CNF.
pub fn stated(steps: &Steps, choices: &Choices) -> impl Iterator<Item = Stated> {
    let mut ids = steps.inputs().map(|(id, _)| id);
    let mut circuits = choices.circuits.iter().peekable();
    std::iter::from_fn(move || {
        let first = ids.next()?;
        let in_adders = circuits.next_if(|circuit| circuit.first_step == first);
        let constraint = in_adders.map_or(steps[first].constraint.clone(), |input| Arc::new(input.constraint(steps)));
        ids.by_ref().take(in_adders.map_or(0, |input| input.terms)).for_each(drop);
        Some(Stated { first, circuit: in_adders.map(|input| input.circuit(&constraint)), constraint })
    })
}

/// A node says that the false terms from `at` on weigh at most `slack`. Of all the slacks that give its function, this is
/// the greatest. So its parents imply it even where their edge skips terms.
pub struct Meaning {
    pub at: usize,
    pub slack: Int,
}

pub struct Meanings<'c> {
    /// From the top of the diagram down.
    pub terms: Vec<(Lit, &'c Int)>,
    /// In the order of [`Diagram::nodes`].
    pub nodes: Vec<Meaning>,
}

impl<'c> Meanings<'c> {
    pub fn new(constraint: &'c Constraint, diagram: &Diagram, layout: &Layout) -> Meanings<'c> {
        let mut terms: Vec<_> = constraint.terms().collect();
        terms.sort_by_key(|(lit, _)| layout.levels[lit.var().index()]);
        let places: FxHashMap<_, _> = terms.iter().enumerate().map(|(at, term)| (layout.lit(term.0), at)).collect();
        let mut nodes: Vec<Meaning> = Vec::new();
        for (lit, [hi, lo], _) in diagram.nodes() {
            let at = places[&lit];
            let by_lo = &lo.map_or(Int::from(-1), |lo| nodes[lo].slack.clone()) + terms[at].1;
            nodes.push(Meaning { at, slack: hi.map_or(by_lo.clone(), |hi| by_lo.min(nodes[hi].slack.clone())) });
        }
        Meanings { terms, nodes }
    }
}
