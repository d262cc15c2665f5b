//! Carries out the traversals of a sum on restricted operands.

use std::borrow::Cow;

use lrat::{ClauseId, Lit, Var};

use super::operands::Operands;
use crate::diagram::joint::{Ending, Lemmas, Part, PartId, States, Traversal};
use crate::diagram::trusted::Node;
use crate::diagram::two_sided::{Supply, define_both_sides};
use crate::{Diagram, Error, Shape, Trusted};

/// A partial sum.
#[derive(Default)]
pub(crate) struct Partial {
    /// The nodes that it owns.
    nodes: Vec<PartId>,
    assertion: Option<ClauseId>,
}

impl<'o> Operands<'o, '_> {
    fn traversal<'t>(&self, operands: &'t [PartId], target: &'t Shape) -> Traversal<'t>
    where
        'o: 't,
    {
        let levels = self.scope.levels();
        let max_states = self.max_nodes;
        Traversal { operands, target, scope: self.scope, levels, borrow_from: u32::MAX, monotone: false, max_states }
    }

    fn explore(&mut self, traversal: &Traversal) -> Result<Option<States>, Error> {
        let states = States::explore(traversal, &mut self.parts)?;
        states.iter().flat_map(States::entered).try_for_each(|id| self.link(id))?;
        Ok(states)
    }

    /// Proves the next partial sum, which replaces `partial`, and returns its root.
    pub fn advance(
        &mut self,
        operands: &[PartId],
        (target, borrow_from): (&Shape, u32),
        partial: &mut Partial,
    ) -> Result<PartId, Error> {
        let traversal = Traversal { borrow_from, ..self.traversal(operands, target) };
        let states = self.explore(&traversal)?.ok_or(Error::NotImplied)?;
        let mut lemmas = Lemmas::new(&states, &self.context.lits);
        lemmas.place_target(&traversal, (false, false), Supply([].iter()), &mut self.parts, self.log)?;
        let mut root = lemmas.part(target.root);
        let mut next = Partial { nodes: std::mem::take(&mut lemmas.created), assertion: None };
        if root == PartId::FALSE || self.parts.guard(root).is_some() {
            let assertion = lemmas.prove(target.root, Ending::Root, &mut self.parts, self.log, self.rup)?;
            next.assertion = Some(assertion.id);
            root = self.parts.asserted(root, assertion);
        }
        next.nodes.extend(partial.nodes.extract_if(.., |id| self.parts[*id].level >= states.borrowed_from));
        self.retire(std::mem::replace(partial, next));
        Ok(root)
    }

    pub fn retire(&mut self, partial: Partial) {
        for id in partial.nodes {
            let Part { hi_clause, lo_clause, .. } = &self.parts[id];
            self.log.retire([hi_clause, lo_clause].into_iter().flatten().map(|cite| cite.id));
            self.parts.remove(id);
        }
        self.log.retire(partial.assertion);
        self.log.tidy();
    }

    /// Proves a clause under whose negation the operands contradict each other.
    pub fn refute(&mut self, operands: &[PartId], clause: &[Lit]) -> Result<ClauseId, Error> {
        let target = Shape::constant(false);
        let states = self.explore(&self.traversal(operands, &target))?.ok_or(Error::NotImplied)?;
        let ending = Ending::Clause(clause, &self.context.prelude);
        Ok(Lemmas::new(&states, &self.context.lits).prove(target.root, ending, &mut self.parts, self.log, self.rup)?.id)
    }

    /// Proves a constraint's diagram: directly if possible, and otherwise by refuting its dual.
    pub fn monotone(&mut self, mut operands: Vec<PartId>, target: &Shape, vars: &[Var]) -> Result<Trusted, Error> {
        if let Some(diagram) = self.imply(&operands, (target, vars), false)? {
            return Ok(Trusted::Diagram(diagram));
        }
        let mut sides = define_both_sides(target, vars, self.log, self.rup)?;
        self.clauses.extend(sides.fails.clauses());
        operands.push(self.diagram(Cow::Owned(sides.fails))?);
        sides.holds.unit = Some(self.refute(&operands, sides.holds.guard(target.root).as_slice())?);
        Ok(Trusted::Diagram(sides.holds))
    }

    /// Proves a diagram with only downward clauses. Unless they may be `strict`, that fails with `None`
    /// if an operand has a literal of the target negated.
    pub fn imply(
        &mut self,
        operands: &[PartId],
        (target, vars): (&Shape, &[Var]),
        strict: bool,
    ) -> Result<Option<Diagram>, Error> {
        let traversal = Traversal { monotone: !strict, ..self.traversal(operands, target) };
        let Some(states) = self.explore(&traversal)? else { return Ok(None) };
        let mut lemmas = Lemmas::new(&states, &[]);
        lemmas.place_target(&traversal, (true, strict), Supply(vars.iter()), &mut self.parts, self.log)?;
        let unit = lemmas.prove(target.root, Ending::Root, &mut self.parts, self.log, self.rup)?.id;
        let nodes = target.nodes.iter().zip(&lemmas.placed).map(|(&branch, &id)| {
            let Part { guard, strict, hi_clause, lo_clause, .. } = &self.parts[id];
            let [hi_clause, lo_clause] = [hi_clause, lo_clause].map(|cite| cite.as_ref().map(|cite| cite.id));
            Node { branch, guard: *guard, strict: *strict, hi_clause, lo_clause }
        });
        Ok(Some(Diagram { nodes: nodes.collect(), root: target.root, unit: Some(unit) }))
    }
}
