//! The clauses, the trail, and unit propagation by two watched literals.
//!
//! The solver numbers its variables densely from 0. A literal is twice its variable, plus 1 if it is negated.

use crate::Id;

pub type Literal = u32;
/// Where a clause starts in the arena.
pub type Ref = u32;
pub const DECIDED: Ref = Ref::MAX;

/// A clause in the arena is these four words, and then its literals.
const LENGTH: usize = 0;
const ID: usize = 1;
/// The number of levels among its literals. It is 0 for a clause that is never forgotten.
const GLUE: usize = 2;
/// The conflict that last used it.
const USED: usize = 3;
const HEADER: usize = 4;

#[derive(Clone, Copy)]
struct Watch {
    clause: Ref,
    /// Another literal of the clause. If it is true, the clause need not be looked at.
    blocker: Literal,
}

#[derive(Clone, Copy)]
pub struct Assigned {
    pub reason: Ref,
    pub level: u32,
    pub position: u32,
}

#[derive(Default)]
pub struct Clauses {
    arena: Vec<u32>,
    /// By literal, the clauses to visit once it is false.
    watches: Vec<Vec<Watch>>,
    /// By literal: 1 if it is true, -1 if it is false.
    values: Vec<i8>,
    /// By variable. Meaningful only while it is assigned.
    pub assigned: Vec<Assigned>,
    pub trail: Vec<Literal>,
    /// Where each level after the root starts on the trail.
    pub levels: Vec<usize>,
    propagated: usize,
    /// Visits to watches and literals so far. It stands for time.
    pub ticks: u64,
}

impl Clauses {
    pub fn new(variables: usize) -> Clauses {
        let assigned = vec![Assigned { reason: DECIDED, level: 0, position: 0 }; variables];
        Clauses {
            watches: vec![Vec::new(); 2 * variables],
            values: vec![0; 2 * variables],
            assigned,
            ..Clauses::default()
        }
    }

    #[inline]
    pub fn value(&self, lit: Literal) -> i8 {
        self.values[lit as usize]
    }

    #[inline]
    pub fn of(&self, lit: Literal) -> Assigned {
        self.assigned[lit as usize / 2]
    }

    #[inline]
    pub fn lits(&self, clause: Ref) -> &[Literal] {
        &self.arena[clause as usize + HEADER..][..self.arena[clause as usize + LENGTH] as usize]
    }

    pub fn id(&self, clause: Ref) -> Id {
        self.arena[clause as usize + ID]
    }

    pub fn touch(&mut self, clause: Ref, conflict: u32) {
        self.arena[clause as usize + USED] = conflict;
    }

    /// Its first two literals are watched, if it has two.
    pub fn add(&mut self, lits: &[Literal], id: Id, glue: u32, conflict: u32) -> Ref {
        let clause = self.arena.len() as Ref;
        self.arena.extend([lits.len() as u32, id, glue, conflict]);
        self.arena.extend_from_slice(lits);
        if let [first, second, ..] = *lits {
            self.watches[first as usize].push(Watch { clause, blocker: second });
            self.watches[second as usize].push(Watch { clause, blocker: first });
        }
        clause
    }

    #[inline]
    pub fn assign(&mut self, lit: Literal, reason: Ref) {
        self.values[lit as usize] = 1;
        self.values[lit as usize ^ 1] = -1;
        self.assigned[lit as usize / 2] =
            Assigned { reason, level: self.levels.len() as u32, position: self.trail.len() as u32 };
        self.trail.push(lit);
    }

    pub fn decide(&mut self, lit: Literal) {
        self.levels.push(self.trail.len());
        self.assign(lit, DECIDED);
    }

    /// Undoes the levels above this one, and hands their literals to `undone`.
    pub fn backtrack(&mut self, level: usize, mut undone: impl FnMut(Literal)) {
        let Some(&start) = self.levels.get(level) else { return };
        for lit in self.trail.drain(start..) {
            self.values[lit as usize] = 0;
            self.values[lit as usize ^ 1] = 0;
            undone(lit);
        }
        self.levels.truncate(level);
        self.propagated = start;
    }

    /// Returns a clause that has become false, if one does.
    pub fn propagate(&mut self) -> Option<Ref> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let falsified = lit ^ 1;
            let mut conflict = None;
            let mut watches = std::mem::take(&mut self.watches[falsified as usize]);
            self.ticks += 4 + watches.len() as u64;
            watches.retain_mut(|watch| {
                if conflict.is_some() || self.values[watch.blocker as usize] > 0 {
                    return true;
                }
                let start = watch.clause as usize + HEADER;
                let length = self.arena[watch.clause as usize + LENGTH] as usize;
                let lits = &mut self.arena[start..start + length];
                let other = lits[0] ^ lits[1] ^ falsified;
                watch.blocker = other;
                if self.values[other as usize] > 0 {
                    return true;
                }
                let open = (2..length).find(|at| self.values[lits[*at] as usize] >= 0);
                self.ticks += 3 + open.unwrap_or(length) as u64 / 8;
                if let Some(at) = open {
                    (lits[0], lits[1], lits[at]) = (other, lits[at], falsified);
                    self.watches[lits[1] as usize].push(*watch);
                    return false;
                }
                if self.values[other as usize] < 0 {
                    conflict = Some(watch.clause)
                } else {
                    self.assign(other, watch.clause)
                }
                true
            });
            self.watches[falsified as usize] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// At the root, forgets the learned clauses that `is_stale` says so of, given their glue and their last use.
    pub fn forget(&mut self, is_stale: impl Fn(u32, u32) -> bool) {
        let old = std::mem::take(&mut self.arena);
        let mut at = 0;
        self.watches.iter_mut().for_each(Vec::clear);
        self.ticks += old.len() as u64;
        while at < old.len() {
            let (header, lits) = old[at..].split_at(HEADER);
            let lits = &lits[..header[LENGTH] as usize];
            match *lits {
                [unit] => self.assigned[unit as usize / 2].reason = self.add(lits, header[ID], 0, 0),
                _ if lits.iter().any(|lit| self.value(*lit) > 0)
                    || header[GLUE] > 0 && is_stale(header[GLUE], header[USED]) => {}
                _ => drop(self.add(lits, header[ID], header[GLUE], header[USED])),
            }
            at += HEADER + lits.len();
        }
    }
}
