//! `red` in extended resolution.
//!
//! Let h say that the new constraint is false. Each variable x that the witness moves gets a successor,
//! `x' = h ? w(x) : x`. A fact holds over the successors in both cases: by itself where h is false, and by its
//! proof goal where h is true. From then on, x stands for x'.

use std::sync::Arc;

use fxhash::FxHashMap;

use super::{Lowered, Lowerer};
use crate::constraint::{Constraint, Int, Lit, Var};
use crate::formats::veripb::Image;
use crate::front::ledger::FactId;
use crate::front::reason::Renaming;
use crate::front::witness::{Witness, substitute};
use crate::pbip::StepId;

/// The work on one `red` step.
struct Switch<'a> {
    witness: &'a Witness,
    /// h.
    switched: Lit,
    /// The successor of each variable that has needed one, and the steps that define it.
    successors: FxHashMap<Var, (Var, Vec<StepId>)>,
    /// The clauses that force a literal of a successor, by the old literal and the value of h.
    links: FxHashMap<(Lit, bool), StepId>,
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
        let (successors, links) = Default::default();
        let mut switch = Switch { witness: &renaming.step.witness, switched: !guard, successors, links };
        let epoch = self.epoch + 1;
        let lowered = |step| Lowered { step: Some(step), epoch };
        let own = self.carry(&mut switch, fact, converse, renaming.goal);
        let mut carried = Vec::new();
        for &(old, goal) in &renaming.carried {
            carried.extend(self.step(old).map(|step| (old, self.carry(&mut switch, old, step, goal))));
        }
        carried.into_iter().for_each(|(old, step)| self.lowered[old.index()] = Some(lowered(step)));
        self.renamed.extend(switch.successors.into_iter().map(|(var, (successor, _))| (var, (successor, epoch))));
        self.epoch = epoch;
        lowered(own)
    }

    /// Derives a fact over the successors. `unswitched` states it over the present names where h is false.
    fn carry(&mut self, switch: &mut Switch, fact: FactId, unswitched: StepId, goal: FactId) -> StepId {
        let body = self.ledger.body(fact).clone();
        let moved: Vec<_> = body.terms().filter(|term| switch.witness.image(term.0).is_some()).collect();
        let cases = [(false, Some(unswitched)), (true, self.step(goal))].map(|(switched, premise)| {
            let links =
                moved.iter().filter_map(|&(lit, factor)| Some((self.link(switch, lit, switched)?, factor.clone())));
            premise.map(|step| (step, Int::ONE)).into_iter().chain(links).collect::<Vec<_>>()
        });
        let target = Arc::new(substitute(&body, |lit| {
            let successor = switch.successors.get(&lit.var()).map(|entry| Lit::new(entry.0, lit.is_negative()));
            Some(Image::Lit(successor.unwrap_or_else(|| self.rename_lit(lit))))
        }));
        self.steps.by_cases(&target, &[], switch.switched, cases)
    }

    /// The clause that, with this value of h, what `lit` comes from implies its successor.
    /// There is none if it comes from the constant false.
    fn link(&mut self, switch: &mut Switch, lit: Lit, switched: bool) -> Option<StepId> {
        if let Some(&step) = switch.links.get(&(lit, switched)) {
            return Some(step);
        }
        let source = match switch.witness.image(lit).filter(|_| switched).unwrap_or(Image::Lit(lit)) {
            Image::Constant(false) => return None,
            Image::Constant(true) => None,
            Image::Lit(source) => Some(!self.rename_lit(source)),
        };
        let (witness, h) = (switch.witness, switch.switched);
        let (successor, definitions) =
            switch.successors.entry(lit.var()).or_insert_with(|| self.define_successor(lit.var(), witness, h));
        let lits = [if switched { !h } else { h }, Lit::new(*successor, lit.is_negative())];
        let step = self.steps.clause(lits.into_iter().chain(source), definitions);
        switch.links.insert((lit, switched), step);
        Some(step)
    }

    fn define_successor(&mut self, var: Var, witness: &Witness, h: Lit) -> (Var, Vec<StepId>) {
        let positive = Lit::new(var, false);
        let x = self.rename_lit(positive);
        let image = witness.image(positive).map(|image| match image {
            Image::Lit(lit) => Image::Lit(self.rename_lit(lit)),
            constant => constant,
        });
        let mut definitions = Vec::new();
        let mut define = |terms: &[(i64, Lit)], degree: i64| {
            let body = Constraint::from_terms(terms.iter().map(|&(factor, lit)| (lit, factor.into())), degree.into());
            let var = self.steps.fresh();
            let (forward, backward) = self.steps.define(var, Arc::new(body));
            definitions.extend([forward, backward]);
            var
        };
        let successor = match image.expect("only moved variables have successors") {
            Image::Constant(true) => define(&[(1, x), (1, h)], 1),
            Image::Constant(false) => define(&[(1, x), (1, !h)], 2),
            // A choice between two literals is no threshold function, so it takes two definitions.
            Image::Lit(image) => {
                let kept = Lit::new(define(&[(1, x), (1, !h)], 2), false);
                define(&[(2, kept), (1, h), (1, image)], 2)
            }
        };
        (successor, definitions)
    }
}
