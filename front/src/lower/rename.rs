//! Conditional swaps, which are `red` in extended resolution.
//!
//! Let h say that the new constraint is false. Each variable x that the witness w moves gets a *successor* x', and from then
//! on x stands for x'. The definition gives four *links*, one for each literal l of x and each value of h:
//!
//! ```text
//! x' = h ? w(x) : x            ~h & l -> l'            h & w(l) -> l'
//! ```
//!
//! To *carry* a fact C is to derive it over the successors. Where h is false, it is the sum of C and its literals' links.
//! Where h is true, it is the sum of the proof goal `w(C)` and the other links.
//!
//! For example, `red x | y : x -> 1` has `h = ~x & ~y` and `x' = x | h`. Where h is false, `x | y` holds and x implies x'.
//! Where h is true, so is x'. Hence `x' | y`.
//!
//! The swaps that stand for `dom` steps differ only in h.

use std::sync::Arc;

use check::facts::FactId;
use check::witness::{Witness, substitute};
use constraints::{Constraint, Int, Lit, Var};
use formats::veripb::Image;
use pbip::StepId;
use rustc_hash::FxHashMap;

use super::{Hypothesis, Lowered, Lowerer, Name};
use crate::reason::{Carried, Fixing, Renaming};

/// The work on one swap.
pub struct Swapping<'a> {
    witness: &'a Witness,
    /// h.
    condition: Lit,
    /// By variable, for those that have needed one.
    successors: FxHashMap<Var, Successor>,
    /// The clauses that force a literal of a successor, by the old literal and the value of h.
    links: FxHashMap<(Lit, bool), StepId>,
}

struct Successor {
    var: Var,
    /// What its positive literal comes from, by the value of h, over the names before the swap.
    sources: [Image; 2],
    definitions: Vec<StepId>,
}

impl<'a> Swapping<'a> {
    pub fn new(witness: &'a Witness, condition: Lit) -> Swapping<'a> {
        Swapping { witness, condition, successors: FxHashMap::default(), links: FxHashMap::default() }
    }
}

impl Lowerer {
    #[inline]
    pub(super) fn rename_lit(&self, lit: Lit) -> Lit {
        if self.renamed.is_empty() {
            return lit;
        }
        self.renamed.get(&lit.var()).map_or(lit, |name| Lit::new(name.var, lit.is_negative()))
    }

    /// A body over the present names.
    pub(super) fn rename(&self, body: &Arc<Constraint>) -> Arc<Constraint> {
        if self.renamed.is_empty() || body.lits().iter().all(|&lit| self.rename_lit(lit) == lit) {
            return body.clone();
        }
        Arc::new(substitute(body, |lit| Some(Image::Lit(self.rename_lit(lit)))))
    }

    /// Lowers a `red` step. Its hypothesis, that the new constraint is false, is the condition of its swap.
    pub(super) fn strengthen(&mut self, fact: FactId, renaming: &Renaming) -> Lowered {
        let Hypothesis { guard, converse } = self.hypotheses[&renaming.step.hypothesis];
        let mut swap = Swapping::new(&renaming.step.witness, !guard);
        let own = self.carry(&mut swap, fact, [Some(converse), self.step(renaming.goal)]);
        self.finish_swap(&mut swap, &renaming.carried);
        self.current(Some(own))
    }

    /// Lowers a clause that fixing gains. A single condition is h itself. Several get a definition of h as their disjunction.
    pub(super) fn fix(&mut self, fact: FactId, fixing: &Fixing) -> Lowered {
        let from = fixing.from.and_then(|from| self.step(from));
        let (h, cases) = if let [only] = fixing.conditions[..] {
            (self.rename_lit(only), [from, None])
        } else {
            let any = Arc::new(Constraint::clause(fixing.conditions.clone()));
            let h = Lit::new(self.steps.fresh(), false);
            let (forward, converse) = self.steps.define(h.var(), self.rename(&any));
            let gained = self.rename(self.ledger.body(fact));
            let premises = Vec::from_iter(from.into_iter().chain([converse]));
            let unswapped = self.steps.clause(gained.lits().iter().copied().chain([h]), &premises);
            (h, [Some(unswapped), Some(forward)])
        };
        let mut swap = Swapping::new(&fixing.swap.witness, h);
        let own = self.carry(&mut swap, fact, cases);
        self.finish_swap(&mut swap, &fixing.swap.carried);
        self.current(Some(own))
    }

    /// Carries these facts, and begins the generation in which the successors take the place of their variables.
    pub(super) fn finish_swap(&mut self, swap: &mut Swapping, carried: &[Carried]) {
        // One fact may be the image of another, so none gets its new step until all are carried.
        let mut new_steps = Vec::with_capacity(carried.len());
        for &Carried { fact, image } in carried {
            let Some(step) = self.step(fact) else { continue };
            let image = image.and_then(|image| self.step(image));
            new_steps.push((fact, self.carry(swap, fact, [Some(step), image])));
        }
        self.generation += 1;
        for (fact, step) in new_steps {
            self.lowered.set(fact, self.current(Some(step)));
        }
        for (&var, successor) in &swap.successors {
            self.renamed.insert(var, Name { var: successor.var, since: self.generation });
        }
    }

    /// Derives a fact over the successors, from what states it over the present names for each value of h.
    fn carry(&mut self, swap: &mut Swapping, fact: FactId, [unswapped, image]: [Option<StepId>; 2]) -> StepId {
        let body = self.ledger.body(fact).clone();
        let cases = [(false, unswapped), (true, image)].map(|(is_swapped, premise)| {
            let mut parts = Vec::from_iter(premise.map(|step| (step, Int::ONE)));
            for (lit, coefficient) in body.terms() {
                if let Some(link) = self.link(swap, lit, is_swapped) {
                    parts.push((link, coefficient.clone()));
                }
            }
            parts
        });
        let target = Arc::new(substitute(&body, |lit| {
            let successor = swap.successors.get(&lit.var()).map(|next| Lit::new(next.var, lit.is_negative()));
            Some(Image::Lit(successor.unwrap_or_else(|| self.rename_lit(lit))))
        }));
        self.steps.by_cases(&target, &[], swap.condition, cases)
    }

    /// The clause that, with this value of h, what `lit` comes from implies its successor.
    /// There is none if it is not moved, or comes from the constant false.
    pub(super) fn link(&mut self, swap: &mut Swapping, lit: Lit, is_swapped: bool) -> Option<StepId> {
        let image = swap.witness.image(Lit::new(lit.var(), false))?;
        let h = swap.condition;
        if let Some(&step) = swap.links.get(&(lit, is_swapped)) {
            return Some(step);
        }
        let successor = swap.successors.entry(lit.var()).or_insert_with(|| self.define_successor(lit.var(), image, h));
        let source = match successor.sources[usize::from(is_swapped)].signed(lit) {
            Image::Constant(false) => return None,
            Image::Constant(true) => None,
            Image::Lit(source) => Some(!source),
        };
        let lits = [if is_swapped { !h } else { h }, Lit::new(successor.var, lit.is_negative())];
        let step = self.steps.clause(lits.into_iter().chain(source), &successor.definitions);
        swap.links.insert((lit, is_swapped), step);
        Some(step)
    }

    /// Defines `h ? image : var`.
    fn define_successor(&mut self, var: Var, image: Image, h: Lit) -> Successor {
        let x = self.rename_lit(Lit::new(var, false));
        // A source that is h itself is a constant in the case where it counts.
        let source = |lit: Lit, is_swapped: bool| match lit {
            _ if lit.var() == h.var() => Image::Constant((lit == h) == is_swapped),
            _ => Image::Lit(lit),
        };
        let image = if let Image::Lit(lit) = image { source(self.rename_lit(lit), true) } else { image };
        let sources = [source(x, false), image];
        let mut definitions = Vec::new();
        let mut define = |terms: &[(i64, Lit)], degree: i64| {
            let body = Constraint::from_terms(terms.iter().map(|&(factor, lit)| (lit, factor.into())), degree.into());
            let var = self.steps.fresh();
            let (forward, backward) = self.steps.define(var, Arc::new(body));
            definitions.extend([forward, backward]);
            var
        };
        let var = match sources {
            [Image::Constant(_), Image::Constant(value)] => define(&[], i64::from(!value)),
            [Image::Lit(x), Image::Constant(true)] => define(&[(1, x), (1, h)], 1),
            [Image::Lit(x), Image::Constant(false)] => define(&[(1, x), (1, !h)], 2),
            [Image::Constant(true), Image::Lit(image)] => define(&[(1, image), (1, !h)], 1),
            [Image::Constant(false), Image::Lit(image)] => define(&[(1, image), (1, h)], 2),
            // A choice between two literals is no threshold function, so it takes two definitions.
            [Image::Lit(x), Image::Lit(image)] => {
                let kept = Lit::new(define(&[(1, x), (1, !h)], 2), false);
                define(&[(2, kept), (1, h), (1, image)], 2)
            }
        };
        Successor { var, sources, definitions }
    }
}
