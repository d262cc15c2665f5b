//! Logs the target's nodes and the lemmas of a traversal, from the bottom up.
//!
//! A state with a single parent gets no lemma of its own where the parent's hints can run on
//! through it. A node's clauses are logged just before its first lemma, where a checker that
//! searches for RAT candidates finds them soonest.

use lrat::{ClauseId, Kind, Lit};
use smallvec::SmallVec;

use super::states::{Closure, Expansion, State, Traversal};
use super::{Part, PartId, Parts, States};
use crate::diagram::trusted::edge_clause;
use crate::diagram::two_sided::Supply;
use crate::kernel::derive::{Cite, Deriver};
use crate::kernel::log::Log;
use crate::{Error, NodeId};

/// How the last clause of a traversal is stated.
pub(crate) enum Ending<'e> {
    /// The target's root holds under the context.
    Root,
    /// This clause holds. Under its negation, the clauses given establish the context.
    Clause(&'e [Lit], &'e [Cite]),
}

#[derive(Clone, Default)]
struct Proved {
    inlined: bool,
    /// For a split, the branch that is settled first, which leaves the other's literal true.
    first: usize,
    /// The clause that rules the first branch out, where its own lemma does not propagate that far.
    helper: Option<Cite>,
    lemma: Option<Cite>,
}

pub(crate) struct Lemmas<'l> {
    states: &'l States,
    /// Literals that every lemma may assume.
    context: &'l [Lit],
    /// The part for each target node.
    pub placed: Vec<PartId>,
    /// Those of them that are new and have a variable.
    pub created: Vec<PartId>,
    /// For each target node whose clauses are still to be logged, its children.
    undefined: Vec<Option<[NodeId; 2]>>,
    proved: Vec<Proved>,
}

impl<'l> Lemmas<'l> {
    pub fn new(states: &'l States, context: &'l [Lit]) -> Self {
        let proved = vec![Proved::default(); states.states.len()];
        Lemmas { states, context, placed: Vec::new(), created: Vec::new(), undefined: Vec::new(), proved }
    }

    pub fn part(&self, node: NodeId) -> PartId {
        if node.is_leaf() { node } else { self.placed[node.index()] }
    }

    /// Gives the target's nodes their variables. Unless it must be `whole`, a node that no state
    /// reaches is taken to be false.
    pub fn place_target(
        &mut self,
        traversal: &Traversal,
        (whole, strict): (bool, bool),
        mut supply: Supply,
        parts: &mut Parts,
        log: &mut Log,
    ) -> Result<(), Error> {
        for (branch, usage) in traversal.target.nodes.iter().zip(&self.states.usage) {
            let lit = branch.lit;
            let level = traversal.scope.level(branch.lit);
            let mut children = None;
            let part = if let Some(borrowed) = usage.borrowed {
                borrowed
            } else if branch.is_literal() {
                parts.literal(lit, level)
            } else if usage.reached || whole {
                let guard = Some(supply.next(log)?);
                let strict = strict || usage.strict;
                let hi = self.part(branch.hi);
                let lo = self.part(branch.lo);
                let id = parts.add(Part { hi, lo, guard, strict, ..Part::literal(lit, level) });
                children = Some([branch.hi, branch.lo]);
                self.created.push(id);
                id
            } else {
                PartId::FALSE
            };
            self.placed.push(part);
            self.undefined.push(children);
        }
        Ok(())
    }

    fn is_undefined(&self, node: NodeId) -> bool {
        !node.is_leaf() && self.undefined[node.index()].is_some()
    }

    /// Logs the downward clauses of a target node, after those of the nodes below it.
    fn define(&mut self, node: NodeId, parts: &mut Parts, log: &mut Log) -> Result<(), Error> {
        let mut stack: SmallVec<[NodeId; 4]> = self.is_undefined(node).then_some(node).into_iter().collect();
        while let Some(&node) = stack.last() {
            let mut children = self.undefined[node.index()].into_iter().flatten();
            if let Some(child) = children.find(|child| self.is_undefined(*child)) {
                stack.push(child);
                continue;
            }
            let id = self.part(node);
            let Part { guard, lit, hi, lo, strict, .. } = parts[id];
            let mut add = |unless, child| {
                let lits = edge_clause(guard, unless, child, parts.guard(child));
                lits.map(|lits| Ok(Cite { id: log.add_blocked(&lits)?, lits })).transpose()
            };
            (parts[id].hi_clause, parts[id].lo_clause) = (add(strict.then_some(!lit), hi)?, add(Some(lit), lo)?);
            self.undefined[node.index()] = None;
            stack.pop();
        }
        Ok(())
    }

    /// Logs every lemma and then the ending, and gives up all but the ending.
    pub fn prove(
        &mut self,
        root: NodeId,
        ending: Ending,
        parts: &mut Parts,
        log: &mut Log,
        rup: &mut Deriver,
    ) -> Result<Cite, Error> {
        let states = self.states;
        let helped: Vec<bool> = (0..states.states.len()).map(|id| self.choose_branches(id, parts)).collect();
        self.inline(states.start);
        let mut made: Vec<ClauseId> = Vec::new();
        for &id in states.waiting.iter().rev().flatten() {
            let state = &states.states[id as usize];
            let id = id as usize;
            if states.is_borrowed(state) || self.holds_outright(state, parts) {
                continue;
            }
            if helped[id] || !self.proved[id].inlined {
                self.define(state.target, parts, log)?;
            }
            if let (true, Expansion::Split(lit, closures)) = (helped[id], state.expansion) {
                let first = self.proved[id].first;
                let here = states.branching(state, parts);
                let lit = if first == 0 { lit } else { !lit };
                self.assume(state, parts, rup);
                rup.assume(lit);
                enter(&here, parts, rup);
                self.take(lit, closures[first], &here, parts, rup);
                self.proved[id].helper = rup.lemma(log, Kind::Lemma)?;
                made.extend(self.proved[id].helper.as_ref().map(|cite| cite.id));
            }
            if !self.proved[id].inlined {
                self.assume(state, parts, rup);
                self.run(id, parts, rup)?;
                self.proved[id].lemma = rup.lemma(log, Kind::Lemma)?;
                made.extend(self.proved[id].lemma.as_ref().map(|cite| cite.id));
            }
        }
        self.define(root, parts, log)?;
        let mut lits: SmallVec<[Lit; 4]> = SmallVec::new();
        match ending {
            Ending::Root => {
                lits.extend(parts.guard(self.part(root)).into_iter().chain(self.context.iter().map(|l| !*l)))
            }
            Ending::Clause(clause, _) => lits.extend_from_slice(clause),
        }
        rup.deny(&lits);
        if let Ending::Clause(_, prelude) = ending {
            rup.cite(prelude);
        }
        match states.start {
            Closure::State(id) => self.run(id as usize, parts, rup)?,
            closure => self.close(closure, parts, rup),
        }
        let id = rup.conclude(log, Kind::Lemma)?;
        log.retire(made);
        Ok(Cite { id, lits })
    }

    /// Whether the target has been replaced by a node that needs no proof.
    fn holds_outright(&self, state: &State, parts: &Parts) -> bool {
        !state.target.is_leaf() && parts.guard(self.part(state.target)).is_none()
    }

    fn has_one_parent(&self, closure: Closure) -> bool {
        matches!(closure, Closure::State(id) if self.states.states[id as usize].parents == 1)
    }

    fn inline(&mut self, closure: Closure) {
        if let (true, Closure::State(id)) = (self.has_one_parent(closure), closure) {
            self.proved[id as usize].inlined = true;
        }
    }

    /// Orders the branches of a state, and says whether it needs a helper clause.
    ///
    /// A branch's lemma propagates backwards to the branching literal only if at most one of its
    /// guards depends on that literal.
    fn choose_branches(&mut self, id: usize, parts: &Parts) -> bool {
        let state = &self.states.states[id];
        match state.expansion {
            Expansion::Pure(closure) => self.inline(closure),
            Expansion::Split(lit, closures) => {
                let here = self.states.branching(state, parts);
                let direct = [(lit, closures[0]), (!lit, closures[1])].map(|(lit, closure)| {
                    let dependent =
                        |id: &&PartId| matches!(parts[**id].follow(lit), (child, Some(_)) if !child.is_leaf());
                    matches!(closure, Closure::Edge | Closure::Conflicting(_))
                        || here.iter().filter(dependent).count() <= 1
                });
                let first = if direct[0] == direct[1] { !self.has_one_parent(closures[1]) } else { direct[1] };
                self.proved[id].first = usize::from(first);
                self.inline(closures[usize::from(!first)]);
                return direct == [false; 2];
            }
            Expansion::None | Expansion::Target(_) => {}
        }
        false
    }

    fn assume(&self, state: &State, parts: &Parts, rup: &mut Deriver) {
        rup.deny(parts.guard(self.part(state.target)).as_slice());
        self.states.members(state).iter().filter_map(|id| parts[*id].guard).for_each(|guard| rup.assume(guard));
        self.context.iter().for_each(|lit| rup.assume(*lit));
    }

    fn close(&self, closure: Closure, parts: &Parts, rup: &mut Deriver) {
        match closure {
            Closure::Edge | Closure::Vacuous => {}
            Closure::Conflicting(id) => rup.cite(parts[id].entry_clauses()),
            Closure::State(id) => rup.cite(&self.proved[id as usize].lemma),
        }
    }

    /// Refutes the branch where `lit` is true, given that it is.
    fn take(&self, lit: Lit, closure: Closure, here: &[PartId], parts: &Parts, rup: &mut Deriver) {
        follow(lit, here, parts, rup);
        self.close(closure, parts, rup);
    }

    /// Offers the hints of a state, and of the states inlined into it.
    fn run(&self, mut id: usize, parts: &Parts, rup: &mut Deriver) -> Result<(), Error> {
        while !rup.is_closed() {
            let state = &self.states.states[id];
            let here = self.states.branching(state, parts);
            enter(&here, parts, rup);
            let next = match state.expansion {
                Expansion::None => break,
                Expansion::Pure(closure) => closure,
                Expansion::Split(lit, closures) => {
                    let Proved { first, helper, .. } = &self.proved[id];
                    let lit = if *first == 0 { lit } else { !lit };
                    self.close(closures[*first], parts, rup);
                    follow(lit, &here, parts, rup);
                    rup.cite(helper);
                    follow(!lit, &here, parts, rup);
                    closures[1 - first]
                }
                Expansion::Target(closures) => {
                    let target = &parts[self.part(state.target)];
                    let edges = [(&target.hi_clause, target.lit), (&target.lo_clause, !target.lit)];
                    for ((clause, lit), closure) in edges.into_iter().zip(closures) {
                        if let Some(clause) = clause {
                            rup.candidate(clause, |rup| self.take(lit, closure, &here, parts, rup))?;
                        }
                    }
                    rup.end_candidates();
                    break;
                }
            };
            match next {
                Closure::State(child) if self.proved[child as usize].inlined => id = child as usize,
                closure => {
                    self.close(closure, parts, rup);
                    break;
                }
            }
        }
        Ok(())
    }
}

/// Offers what holds at these parts whatever their literal's value.
fn enter(here: &[PartId], parts: &Parts, rup: &mut Deriver) {
    for part in here.iter().map(|id| &parts[*id]) {
        rup.cite(part.entry_clauses());
        rup.cite(part.hi_clause.as_ref().filter(|_| !part.strict));
    }
}

/// Offers the clauses that depend on `lit` being true.
fn follow(lit: Lit, here: &[PartId], parts: &Parts, rup: &mut Deriver) {
    here.iter().for_each(|id| rup.cite(parts[*id].follow(lit).1));
}
