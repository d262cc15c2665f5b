//! Finds the states of a traversal, level by level from the top. Nothing is logged here.
//!
//! A state waits at the first level where one of its nodes branches or another operand begins.
//! Operands that have not begun are in no state, so a long row of short operands costs no more
//! than its widest overlap.

use std::hash::Hasher;
use std::ops::Range;

use hashbrown::HashTable;
use lrat::Lit;
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use super::{Part, PartId, Parts};
use crate::diagram::sum::MEMBERS_PER_STATE;
use crate::{Error, NodeId, Scope, Shape};

/// How one branch of a state is settled.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Closure {
    /// The clause of an edge to the false leaf does it.
    Edge,
    /// The guards contradict each other, or the target holds.
    Vacuous,
    Conflicting(PartId),
    State(u32),
}

#[derive(Clone, Copy)]
pub(super) enum Expansion {
    /// Not yet expanded, or settled by making the one operand node the target.
    None,
    /// All nodes here have the same literal and the target ignores it, so it may as well be true.
    Pure(Closure),
    /// The branches where the literal is true and false.
    Split(Lit, [Closure; 2]),
    /// The same at the target's own level.
    Target([Closure; 2]),
}

pub(super) struct State {
    /// In `States::members`, by rising level.
    members: Range<u32>,
    pub target: NodeId,
    pub level: u32,
    pub parents: u32,
    pub expansion: Expansion,
}

/// What to traverse.
pub(crate) struct Traversal<'t> {
    /// Roots, and parts with a guard that the conclusion assumes.
    pub operands: &'t [PartId],
    pub target: &'t Shape,
    /// It gives each variable's level.
    pub scope: &'t Scope,
    pub levels: usize,
    /// From this level on, the target may take over an operand's nodes in place of its own.
    pub borrow_from: u32,
    /// Give up as soon as a target node would have to be strict.
    pub monotone: bool,
    pub max_states: usize,
}

/// What becomes of a target node.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub reached: bool,
    pub strict: bool,
    pub borrowed: Option<PartId>,
}

pub(crate) struct States {
    pub(super) states: Vec<State>,
    members: Vec<PartId>,
    /// By rising level.
    roots: Vec<(u32, PartId)>,
    /// The states that wait at each level. Once expanded, they are in order of their targets.
    pub(super) waiting: Vec<Vec<u32>>,
    pub(super) usage: Vec<Usage>,
    pub(super) start: Closure,
    /// The highest level of a node that the target has taken over.
    pub borrowed_from: u32,
    table: HashTable<(u64, u32)>,
    scratch: Vec<PartId>,
}

impl States {
    /// `None` if the target was to be monotone and cannot be.
    pub fn explore(traversal: &Traversal, parts: &mut Parts) -> Result<Option<States>, Error> {
        let operands = traversal.operands.iter().copied().filter(|id| *id != PartId::TRUE);
        let (roots, assumed): (Vec<_>, Vec<_>) =
            operands.partition(|id| parts[*id].guard.is_none() && parts[*id].level != Part::CONFLICTING);
        let mut roots: Vec<_> = roots.into_iter().map(|id| (parts[id].level, id)).collect();
        roots.sort_unstable();
        let mut this = States {
            states: Vec::new(),
            members: Vec::new(),
            roots,
            waiting: vec![Vec::new(); traversal.levels],
            usage: vec![Usage::default(); traversal.target.size()],
            start: Closure::Vacuous,
            borrowed_from: u32::MAX,
            table: HashTable::new(),
            scratch: assumed,
        };
        let next_root = this.next_root(0);
        this.start = this.intern(traversal, parts, traversal.target.root, next_root)?;
        let mut first_open = 0;
        for level in 0..traversal.levels as u32 {
            if this.waiting[level as usize].is_empty() {
                continue;
            }
            if level >= traversal.borrow_from && this.borrowed_from == u32::MAX && this.next_root(level) == u32::MAX {
                first_open += this.states[first_open..].iter().take_while(|state| state.level < level).count();
                this.try_to_borrow(first_open, level);
            }
            let next_root = this.next_root(level + 1);
            for at in 0..this.waiting[level as usize].len() {
                let id = this.waiting[level as usize][at];
                if !this.expand(id, traversal, parts, next_root)? {
                    return Ok(None);
                }
            }
            if traversal.target.size() > 0 {
                this.waiting[level as usize].sort_by_key(|id| this.states[*id as usize].target);
            }
        }
        Ok(Some(this))
    }

    fn next_root(&self, level: u32) -> u32 {
        self.roots.get(self.roots.partition_point(|root| root.0 < level)).map_or(u32::MAX, |root| root.0)
    }

    pub(super) fn members(&self, state: &State) -> &[PartId] {
        &self.members[state.members.start as usize..state.members.end as usize]
    }

    /// The parts that branch at a state's level, with the roots that begin there.
    pub(super) fn branching(&self, state: &State, parts: &Parts) -> SmallVec<[PartId; 8]> {
        let own = self.members(state).iter().copied().take_while(|id| parts[*id].level == state.level);
        let later = &self.roots[self.roots.partition_point(|root| root.0 < state.level)..];
        own.chain(later.iter().take_while(|root| root.0 == state.level).map(|root| root.1)).collect()
    }

    /// The parts whose entries some lemma passes through.
    pub fn entered(&self) -> impl Iterator<Item = PartId> {
        let closures = self.states.iter().flat_map(|state| match state.expansion {
            Expansion::None => [Closure::Vacuous; 2],
            Expansion::Pure(closure) => [closure, Closure::Vacuous],
            Expansion::Split(_, closures) | Expansion::Target(closures) => closures,
        });
        let conflicting =
            closures.chain([self.start]).filter_map(|c| if let Closure::Conflicting(id) = c { Some(id) } else { None });
        self.members.iter().copied().chain(self.roots.iter().map(|root| root.1)).chain(conflicting)
    }

    pub(super) fn is_borrowed(&self, state: &State) -> bool {
        state.level >= self.borrowed_from && !state.target.is_leaf()
    }

    /// Where each open target node is implied by just one operand node, that node will do in its
    /// place. This is what makes adding a summand cost only the levels above its last variable.
    fn try_to_borrow(&mut self, first_open: usize, level: u32) {
        let open = || self.states[first_open..].iter().filter(|state| state.level >= level && !state.target.is_leaf());
        let mut targets: Vec<_> = open().map(|state| state.target).collect();
        targets.sort_unstable();
        if open().any(|state| state.members.len() != 1) || targets.windows(2).any(|pair| pair[0] == pair[1]) {
            return;
        }
        for state in open() {
            self.usage[state.target.index()].borrowed = Some(self.members[state.members.start as usize]);
        }
        self.borrowed_from = level;
    }

    fn expand(&mut self, id: u32, traversal: &Traversal, parts: &mut Parts, next_root: u32) -> Result<bool, Error> {
        let state = &self.states[id as usize];
        if self.is_borrowed(state) {
            return Ok(true);
        }
        let here = self.branching(state, parts);
        let target = state.target;
        let level = state.level;
        let below = self.members(state).iter().take_while(|id| parts[**id].level == level).count();
        let below = state.members.start as usize + below..state.members.end as usize;
        let own = (!target.is_leaf()).then(|| traversal.target.nodes[target.index()]);
        let own = own.filter(|branch| traversal.scope.level(branch.lit) == level);
        let lit = own.map_or_else(|| parts[here[0]].lit, |branch| branch.lit);
        let mixed = here.iter().any(|id| parts[*id].strict || parts[*id].lit != lit);
        let mut child = |this: &mut States, lit: Lit, target: NodeId| {
            this.scratch.clear();
            this.scratch.extend(here.iter().map(|id| parts[*id].follow(lit).0).filter(|id| *id != PartId::TRUE));
            if this.scratch.contains(&PartId::FALSE) {
                return Ok(Closure::Edge);
            }
            this.scratch.extend_from_slice(&this.members[below.clone()]);
            this.intern(traversal, parts, target, next_root)
        };
        self.states[id as usize].expansion = match own {
            Some(_) if mixed && traversal.monotone => return Ok(false),
            Some(branch) => {
                self.usage[target.index()].strict |= mixed;
                Expansion::Target([child(self, lit, branch.hi)?, child(self, !lit, branch.lo)?])
            }
            None if mixed => Expansion::Split(lit, [child(self, lit, target)?, child(self, !lit, target)?]),
            None => Expansion::Pure(child(self, lit, target)?),
        };
        Ok(true)
    }

    /// The state of the parts in `scratch` and this target.
    fn intern(
        &mut self,
        traversal: &Traversal,
        parts: &mut Parts,
        mut target: NodeId,
        next_root: u32,
    ) -> Result<Closure, Error> {
        if target == NodeId::TRUE {
            return Ok(Closure::Vacuous);
        }
        let mut level = next_root;
        if target != NodeId::FALSE {
            let branch = traversal.target.nodes[target.index()];
            let own_level = traversal.scope.level(branch.lit);
            if branch.is_literal() {
                self.scratch.push(parts.literal(!branch.lit, own_level));
                target = NodeId::FALSE;
            } else {
                level = level.min(own_level);
            }
        }
        let members = &mut self.scratch;
        members.sort_unstable_by_key(|id| (parts[*id].level, *id));
        members.dedup();
        if let Some(&last) = members.last().filter(|id| parts[**id].level == Part::CONFLICTING) {
            return Ok(Closure::Conflicting(last));
        }
        if members.windows(2).any(|pair| parts[pair[0]].guard.is_some_and(|g| parts[pair[1]].guard == Some(!g))) {
            return Ok(Closure::Vacuous);
        }
        level = members.first().map_or(level, |id| level.min(parts[*id].level));
        if level == u32::MAX {
            return Err(Error::NotImplied);
        }
        let mut hasher = FxHasher::default();
        [target.0, level].into_iter().chain(members.iter().map(|id| id.0)).for_each(|word| hasher.write_u32(word));
        let hash = hasher.finish().rotate_left(26);
        let same = |&(other, id): &(u64, u32)| {
            let state = &self.states[id as usize];
            other == hash && state.target == target && state.level == level && self.members(state) == self.scratch
        };
        if let Some(&(_, id)) = self.table.find(hash, same) {
            self.states[id as usize].parents += 1;
            return Ok(Closure::State(id));
        }
        if self.states.len() >= traversal.max_states || self.members.len() / MEMBERS_PER_STATE >= traversal.max_states {
            return Err(Error::TooManyNodes);
        }
        let id = self.states.len() as u32;
        let start = self.members.len() as u32;
        self.members.extend_from_slice(&self.scratch);
        let members = start..self.members.len() as u32;
        self.states.push(State { members, target, level, parents: 1, expansion: Expansion::None });
        self.table.insert_unique(hash, (hash, id), |entry| entry.0);
        self.waiting[level as usize].push(id);
        if target != NodeId::FALSE {
            self.usage[target.index()].reached = true;
        }
        Ok(Closure::State(id))
    }
}
