//! The variables that matter to one sum, and its summands cut down to them.
//!
//! A variable is dropped if the goal fixes it, or if nothing can cancel it. Those that remain are
//! numbered from 0 in level order. The tables are indexed by variable and reused between sums.

use lrat::{Lit, Table};

use super::{Goal, Summand};
use crate::{Diagram, Linear, NodeId, Term, Weight};

/// Dropping a summand can leave more variables with nothing to cancel them. Chasing that to the end
/// could take quadratic time, and is not needed for correctness. Stored plans name the summands that are left by their
/// places, so this is no tunable.
const ROUNDS: usize = 6;
const DROPPED: u32 = u32::MAX;

/// Scratch space for sums. One can serve any number of them.
#[derive(Default)]
pub struct Scope {
    /// The complement of each level, so that zero is `DROPPED`.
    level_of: Table<u32>,
    /// By literal.
    is_false: Table<bool>,
    occurs: Table<bool>,
    fixed: Vec<Lit>,
    kept: Vec<(u32, Lit)>,
}

/// A sum after restriction, with levels local to it.
pub struct Restricted<W> {
    /// Each with its place among the summands given.
    pub(crate) summands: Vec<(usize, Linear<W>)>,
    /// For a goal that is not a clause: the negated sum, which makes the total a contradiction.
    pub(crate) closing: Option<Linear<W>>,
    pub(crate) levels: usize,
}

impl Scope {
    pub(crate) fn keeps(&self, lit: Lit) -> bool {
        self.level(lit) != DROPPED
    }

    #[inline]
    pub(crate) fn level(&self, lit: Lit) -> u32 {
        !self.level_of.get(lit.var().number() as usize)
    }

    pub(crate) fn is_false(&self, lit: Lit) -> bool {
        self.is_false.get(lit.index())
    }

    pub(crate) fn levels(&self) -> usize {
        self.kept.len()
    }

    /// The path from a node to the next one that is kept: each node, whether its `hi` edge is taken, and the child.
    pub(crate) fn path(&self, diagram: &Diagram, mut at: NodeId) -> impl Iterator<Item = (NodeId, bool, NodeId)> {
        std::iter::from_fn(move || {
            let branch = (!at.is_leaf()).then(|| diagram.node(at).branch).filter(|branch| !self.keeps(branch.lit))?;
            let node = at;
            let hi = !self.is_false(branch.lit);
            at = if hi { branch.hi } else { branch.lo };
            Some((node, hi, at))
        })
    }

    pub(crate) fn path_end(&self, diagram: &Diagram, from: NodeId) -> NodeId {
        self.path(diagram, from).last().map_or(from, |step| step.2)
    }

    /// Starts over.
    pub(crate) fn reset(&mut self) {
        self.fixed.drain(..).for_each(|lit| self.is_false.set(lit.index(), false));
        self.kept.drain(..).for_each(|(_, lit)| self.level_of.set(lit.var().number() as usize, !DROPPED));
    }

    /// Keeps the variables of these literals, which come with their levels in the whole proof.
    pub(crate) fn keep(&mut self, lits: impl Iterator<Item = (u32, Lit)>) {
        self.kept.extend(lits);
        self.kept.sort_unstable_by_key(|kept| kept.0);
        self.kept.dedup_by_key(|kept| kept.0);
        self.kept
            .iter()
            .zip(0..)
            .for_each(|((_, lit), level): (_, u32)| self.level_of.set(lit.var().number() as usize, !level));
    }

    /// Cuts the summands down to what matters for the goal.
    #[doc(hidden)]
    pub fn restrict<W: Weight>(&mut self, summands: &[Summand<W>], goal: &Goal<W>) -> Restricted<W> {
        let (clause, target): (&[Lit], _) = match goal {
            Goal::Clause(clause) => (clause, None),
            Goal::Constraint(target, _) => (&[], Some(*target)),
        };
        let target_terms = || target.into_iter().flat_map(|target| &target.terms);
        self.reset();
        self.fixed.extend_from_slice(clause);
        clause.iter().for_each(|lit| self.is_false.set(lit.index(), true));

        let mut rest: Vec<(usize, Linear<W>)> = Vec::with_capacity(summands.len());
        for (index, Summand { linear, .. }) in summands.iter().enumerate() {
            let terms = linear.terms.iter().filter(|term| !self.is_false(term.lit)).cloned().collect();
            let mut linear = Linear { terms, degree: linear.degree.clone() };
            weaken(&mut linear, |lit| self.is_false(!lit));
            rest.extend(linear.degree.is_positive().then_some((index, linear)));
        }
        if let Some(violated) = rest.iter().position(|(_, linear)| linear.total() < linear.degree) {
            rest = vec![rest.swap_remove(violated)];
        }
        for _ in 0..ROUNDS {
            let lits: Vec<Lit> =
                terms(&rest).map(|term| term.lit).chain(target_terms().map(|term| !term.lit)).collect();
            lits.iter().for_each(|lit| self.occurs.set(lit.index(), true));
            let before = rest.len();
            rest.iter_mut().for_each(|(_, linear)| weaken(linear, |lit| !self.occurs.get((!lit).index())));
            rest.retain(|(_, linear)| linear.degree.is_positive());
            lits.iter().for_each(|lit| self.occurs.set(lit.index(), false));
            if rest.len() == before {
                break;
            }
        }

        self.keep(terms(&rest).chain(target_terms()).map(|term| (term.level, term.lit)));
        let localise = |linear: &mut Linear<W>| linear.terms.iter_mut().for_each(|t| t.level = self.level(t.lit));
        rest.iter_mut().for_each(|(_, linear)| localise(linear));
        let closing = target.map(|_| Linear::sum(rest.iter().map(|(_, linear)| linear)).negated());
        Restricted { summands: rest, closing, levels: self.levels() }
    }
}

fn terms<W>(summands: &[(usize, Linear<W>)]) -> impl Iterator<Item = &Term<W>> {
    summands.iter().flat_map(|(_, linear)| &linear.terms)
}

/// Takes the literals chosen to be true, and saturates.
fn weaken<W: Weight>(linear: &mut Linear<W>, chosen: impl Fn(Lit) -> bool) {
    let Linear { terms, degree } = linear;
    terms.retain(|term| {
        let gone = chosen(term.lit);
        if gone {
            *degree = degree.clone() - term.weight.clone();
        }
        !gone
    });
    terms.iter_mut().filter(|term| term.weight > *degree).for_each(|term| term.weight = degree.clone());
}
