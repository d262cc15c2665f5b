//! Conditional swaps, which are `red` in extended resolution.
//!
//! Let h say that the new constraint is false. Each variable x that the witness moves gets a successor,
//! `x' = h ? w(x) : x`. A fact holds over the successors in both cases: by itself where h is false, and by its
//! proof goal where h is true. From then on, x stands for x'.
//!
//! The swaps that stand for `dom` steps differ only in h.

use std::sync::Arc;

use fxhash::FxHashMap;

use super::{Lowered, Lowerer};
use crate::constraint::{Constraint, Int, Lit, Var};
use crate::formats::veripb::Image;
use crate::front::ledger::FactId;
use crate::front::reason::{Carried, Fixing, Renaming};
use crate::front::witness::{Witness, substitute};
use crate::pbip::StepId;

/// The work on one swap.
pub struct Switch<'a> {
    witness: &'a Witness,
    /// h.
    switched: Lit,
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

impl<'a> Switch<'a> {
    pub fn new(witness: &'a Witness, switched: Lit) -> Switch<'a> {
        Switch { witness, switched, successors: FxHashMap::default(), links: FxHashMap::default() }
    }
}

impl Lowerer {
    #[inline]
    pub(super) fn rename_lit(&self, lit: Lit) -> Lit {
        if self.renamed.is_empty() {
            return lit;
        }
        self.renamed.get(&lit.var()).map_or(lit, |&(var, _)| Lit::new(var, lit.is_negative()))
    }

    /// A body over the present names.
    pub(super) fn rename(&self, body: &Arc<Constraint>) -> Arc<Constraint> {
        if self.renamed.is_empty() || body.lits().iter().all(|&lit| self.rename_lit(lit) == lit) {
            return body.clone();
        }
        Arc::new(substitute(body, |lit| Some(Image::Lit(self.rename_lit(lit)))))
    }

    pub(super) fn strengthen(&mut self, fact: FactId, renaming: &Renaming) -> Lowered {
        let (guard, converse) = self.hypotheses[&renaming.step.hypothesis];
        let mut switch = Switch::new(&renaming.step.witness, !guard);
        let own = self.carry(&mut switch, fact, [Some(converse), self.step(renaming.goal)]);
        self.carry_across(&mut switch, &renaming.carried);
        Lowered { step: Some(own), epoch: self.epoch }
    }

    /// One condition is h itself. Several get a definition, whose halves give the two cases.
    pub(super) fn fix(&mut self, fact: FactId, Fixing { from, conditions, swap }: &Fixing) -> Lowered {
        let (from, any) = (from.and_then(|from| self.step(from)), Arc::new(Constraint::clause(conditions.clone())));
        let (h, cases) = if let [only] = conditions[..] {
            (self.rename_lit(only), [from, None])
        } else {
            let h = Lit::new(self.steps.fresh(), false);
            let (forward, converse) = self.steps.define(h.var(), self.rename(&any));
            let lits = self.rename(self.ledger.body(fact)).lits().to_vec();
            let unswitched =
                self.steps.clause(lits.into_iter().chain([h]), &Vec::from_iter(from.into_iter().chain([converse])));
            (h, [Some(unswitched), Some(forward)])
        };
        let mut switch = Switch::new(&swap.witness, h);
        let own = self.carry(&mut switch, fact, cases);
        self.carry_across(&mut switch, &swap.carried);
        Lowered { step: Some(own), epoch: self.epoch }
    }

    /// Derives these facts over the successors, which then take the place of their variables.
    pub(super) fn carry_across(&mut self, switch: &mut Switch, carried: &[Carried]) {
        let mut steps = Vec::with_capacity(carried.len());
        for &Carried { fact, image } in carried {
            let image = image.and_then(|image| self.step(image));
            steps.extend(self.step(fact).map(|step| (fact, self.carry(switch, fact, [Some(step), image]))));
        }
        self.epoch += 1;
        let epoch = self.epoch;
        steps
            .into_iter()
            .for_each(|(fact, step)| self.lowered[fact.index()] = Some(Lowered { step: Some(step), epoch }));
        self.renamed.extend(switch.successors.iter().map(|(&var, successor)| (var, (successor.var, epoch))));
    }

    /// Derives a fact over the successors, from what states it over the present names for each value of h.
    fn carry(&mut self, switch: &mut Switch, fact: FactId, [unswitched, image]: [Option<StepId>; 2]) -> StepId {
        let body = self.ledger.body(fact).clone();
        let cases = [(false, unswitched), (true, image)].map(|(switched, premise)| {
            let links =
                body.terms().filter_map(|(lit, factor)| Some((self.link(switch, lit, switched)?, factor.clone())));
            premise.map(|step| (step, Int::ONE)).into_iter().chain(links).collect::<Vec<_>>()
        });
        let target = Arc::new(substitute(&body, |lit| {
            let successor = switch.successors.get(&lit.var()).map(|next| Lit::new(next.var, lit.is_negative()));
            Some(Image::Lit(successor.unwrap_or_else(|| self.rename_lit(lit))))
        }));
        self.steps.by_cases(&target, &[], switch.switched, cases)
    }

    /// The clause that, with this value of h, what `lit` comes from implies its successor.
    /// There is none if it is not moved, or comes from the constant false.
    pub(super) fn link(&mut self, switch: &mut Switch, lit: Lit, switched: bool) -> Option<StepId> {
        let (image, h) = (switch.witness.image(Lit::new(lit.var(), false))?, switch.switched);
        if let Some(&step) = switch.links.get(&(lit, switched)) {
            return Some(step);
        }
        let successor =
            switch.successors.entry(lit.var()).or_insert_with(|| self.define_successor(lit.var(), image, h));
        let source = match successor.sources[usize::from(switched)].signed(lit) {
            Image::Constant(false) => return None,
            Image::Constant(true) => None,
            Image::Lit(source) => Some(!source),
        };
        let lits = [if switched { !h } else { h }, Lit::new(successor.var, lit.is_negative())];
        let step = self.steps.clause(lits.into_iter().chain(source), &successor.definitions);
        switch.links.insert((lit, switched), step);
        Some(step)
    }

    fn define_successor(&mut self, var: Var, image: Image, h: Lit) -> Successor {
        let x = self.rename_lit(Lit::new(var, false));
        let present = |lit: Lit, switched: bool| match lit {
            _ if lit.var() == h.var() => Image::Constant((lit == h) == switched),
            _ => Image::Lit(lit),
        };
        let image = if let Image::Lit(lit) = image { present(self.rename_lit(lit), true) } else { image };
        let sources = [present(x, false), image];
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
