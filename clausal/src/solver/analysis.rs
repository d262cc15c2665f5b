//! From a conflict to a learned clause and its hints.

use super::Solver;
use super::clauses::{DECIDED, Literal, Ref};
use crate::{Id, Lemmas};

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    None,
    /// In the learned clause, or resolved on.
    Seen,
    /// It follows from the literals of the learned clause.
    Removable,
    Unremovable,
}

impl Solver {
    fn mark(&mut self, lit: Literal, mark: Mark) {
        self.marks[lit as usize / 2] = mark;
        self.marked.push(lit / 2);
    }

    fn unmark(&mut self) {
        self.marked.drain(..).for_each(|var| self.marks[var as usize] = Mark::None);
    }

    /// The first-UIP clause. Its asserting literal is first, and the one of the highest other level second.
    pub(super) fn analyse(&mut self, conflict: Ref) -> Vec<Literal> {
        let level = self.clauses.levels.len() as u32;
        let mut learned = vec![0];
        let mut open = 0;
        let mut reason = conflict;
        let mut position = self.clauses.trail.len();
        loop {
            self.clauses.touch(reason, self.conflicts);
            for at in 0..self.clauses.lits(reason).len() {
                let lit = self.clauses.lits(reason)[at];
                if self.marks[lit as usize / 2] == Mark::None && self.clauses.of(lit).level > 0 {
                    self.mark(lit, Mark::Seen);
                    if self.clauses.of(lit).level == level { open += 1 } else { learned.push(lit) }
                }
            }
            position =
                (0..position).rfind(|at| self.marks[self.clauses.trail[*at] as usize / 2] == Mark::Seen).unwrap_or(0);
            open -= 1;
            if open == 0 {
                break;
            }
            reason = self.clauses.of(self.clauses.trail[position]).reason;
        }
        learned[0] = self.clauses.trail[position] ^ 1;
        self.marked.iter().for_each(|var| self.order.bump(*var, 1.0));
        let asserting = learned[0];
        learned.retain(|&lit| lit == asserting || !self.is_removable(lit, 0));
        self.bump_around(&learned);
        self.unmark();
        if let Some(highest) = (1..learned.len()).max_by_key(|at| self.clauses.of(learned[*at]).level) {
            learned.swap(1, highest);
        }
        learned
    }

    /// Gives more activity to the learned clause's variables, and some to those of their reasons.
    fn bump_around(&mut self, learned: &[Literal]) {
        learned.iter().for_each(|lit| self.order.bump(lit / 2, self.tactics.focus));
        for lit in &learned[1..] {
            let reason = self.clauses.of(*lit).reason;
            for at in 0..if reason == DECIDED { 0 } else { self.clauses.lits(reason).len() } {
                let other = self.clauses.lits(reason)[at];
                if self.marks[other as usize / 2] != Mark::Seen {
                    self.mark(other, Mark::Seen);
                    self.order.bump(other / 2, 1.0);
                }
            }
        }
    }

    fn is_removable(&mut self, lit: Literal, depth: u32) -> bool {
        let assigned = self.clauses.of(lit);
        match self.marks[lit as usize / 2] {
            _ if assigned.level == 0 => return true,
            Mark::Seen if depth == 0 => {}
            Mark::Seen | Mark::Removable => return true,
            Mark::Unremovable => return false,
            Mark::None => {}
        }
        let is_removable = assigned.reason != DECIDED
            && depth < self.tactics.depth
            && (0..self.clauses.lits(assigned.reason).len()).all(|at| {
                let other = self.clauses.lits(assigned.reason)[at];
                other / 2 == lit / 2 || self.is_removable(other, depth + 1)
            });
        self.clauses.ticks += 4;
        if depth > 0 {
            self.mark(lit, if is_removable { Mark::Removable } else { Mark::Unremovable });
        }
        is_removable
    }

    /// Follows the reasons from a conflict back to the literals of `stop`, which are false, or else to decisions. Logs
    /// the clause of those that it reaches, and returns it.
    pub(super) fn log(&mut self, conflict: Ref, stop: &[Literal], lemmas: &mut Lemmas) -> (Id, Vec<Literal>) {
        stop.iter().for_each(|lit| self.mark(*lit, Mark::Unremovable));
        let mut clause = Vec::new();
        let mut reasons = vec![(u32::MAX, conflict)];
        let mut next = 0;
        while let Some(&(_, reason)) = reasons.get(next) {
            for at in 0..self.clauses.lits(reason).len() {
                let lit = self.clauses.lits(reason)[at];
                let assigned = self.clauses.of(lit);
                let mark = self.marks[lit as usize / 2];
                if mark != Mark::Seen {
                    self.mark(lit, Mark::Seen);
                    match mark == Mark::Unremovable || assigned.reason == DECIDED {
                        true => clause.push(lit),
                        false => reasons.push((assigned.position, assigned.reason)),
                    }
                }
            }
            next += 1;
        }
        self.unmark();
        self.clauses.ticks += 8 * reasons.len() as u64;
        reasons.sort_unstable();
        let hints: Vec<i32> = reasons.iter().map(|(_, reason)| self.clauses.id(*reason) as i32).collect();
        (lemmas.push(&Vec::from_iter(clause.iter().map(|lit| self.outer(*lit))), &hints, false), clause)
    }

    /// Gives each new literal of the root a unit clause, so that later steps cite one hint for it.
    pub(super) fn log_units(&mut self, lemmas: &mut Lemmas) {
        while let Some(&lit) = self.clauses.trail.get(self.units) {
            self.units += 1;
            let reason = self.clauses.of(lit).reason;
            if self.clauses.lits(reason).len() > 1 {
                let others = self.clauses.lits(reason).iter().filter(|other| **other != lit);
                let hints = others.map(|other| self.clauses.of(*other).reason).chain([reason]);
                let id = lemmas.push(
                    &[self.outer(lit)],
                    &Vec::from_iter(hints.map(|hint| self.clauses.id(hint) as i32)),
                    false,
                );
                self.clauses.assigned[lit as usize / 2].reason = self.clauses.add(&[lit], id, 0, 0);
            }
        }
    }
}
