//! Linear constraints beside the clauses, by lazy clause generation.
//!
//! Once the clauses have propagated, each row that has lost a literal is summed. What it forces or contradicts is put
//! as a clause, which the solver then treats like one that it has learned. Such a clause has no hints: it follows from
//! its row, and it is for the caller to derive it.

use lrat::Lit;

use super::Solver;
use super::clauses::{Literal, Ref};
use crate::{Id, Lemmas};

/// `sum of weight * literal >= degree`, with positive weights whose sum fits.
#[derive(Clone, Debug)]
pub struct Row {
    /// On distinct variables.
    pub terms: Vec<(Lit, i64)>,
    /// What they must add up to.
    pub degree: i64,
}

#[derive(Default)]
pub struct Rows {
    /// The terms, the lightest first, and how far all of them exceed the degree.
    rows: Vec<(Vec<(Literal, i64)>, i64)>,
    /// By literal.
    occurrences: Vec<Vec<usize>>,
    /// The rows that have been summed at all.
    started: usize,
    /// The literals of the trail whose rows have been summed.
    pub checked: usize,
    /// Each clause that a row has given, in order, with that row.
    explained: Vec<(Id, usize)>,
}

impl Solver {
    pub(super) fn add_rows(&mut self, rows: &[Row]) {
        self.rows.occurrences.resize(if rows.is_empty() { 0 } else { 2 * self.vars.len() }, Vec::new());
        for (index, Row { terms, degree }) in rows.iter().enumerate() {
            let mut terms: Vec<_> =
                terms.iter().filter_map(|&(lit, weight)| Some((self.inner(lit)?, weight))).collect();
            terms.sort_by_key(|term| term.1);
            terms.iter().for_each(|term| self.rows.occurrences[term.0 as usize].push(index));
            let slack = terms.iter().map(|term| term.1).sum::<i64>() - degree;
            self.rows.rows.push((terms, slack));
        }
    }

    /// Raises the degree of the row with this index. All that has been learned follows from the new row too.
    pub fn tighten(&mut self, row: usize, degree: i64) {
        self.backtrack(0);
        let (terms, slack) = &mut self.rows.rows[row];
        *slack = (*slack).min(terms.iter().map(|term| term.1).sum::<i64>() - degree);
        self.rows.started = self.rows.started.min(row);
    }

    /// The index of the row that a clause follows from, if it is one of those.
    pub fn row_of(&self, id: Id) -> Option<usize> {
        let explained = &self.rows.explained;
        explained.binary_search_by_key(&id, |entry| entry.0).ok().map(|at| explained[at].1)
    }

    /// Propagates clauses and rows, and returns a clause that has become false, if one does.
    pub(super) fn propagate(&mut self, lemmas: &mut Lemmas) -> Option<Ref> {
        let mut unstarted = std::mem::replace(&mut self.rows.started, self.rows.rows.len())..self.rows.rows.len();
        let mut conflict = unstarted.find_map(|row| self.sum(row, lemmas)).or_else(|| self.clauses.propagate());
        while conflict.is_none()
            && !self.rows.rows.is_empty()
            && let Some(&lit) = self.clauses.trail.get(self.rows.checked)
        {
            self.rows.checked += 1;
            let mut rows = 0..self.rows.occurrences[lit as usize ^ 1].len();
            conflict = rows.find_map(|at| self.sum(self.rows.occurrences[lit as usize ^ 1][at], lemmas));
            conflict = conflict.or_else(|| self.clauses.propagate());
        }
        conflict
    }

    fn sum(&mut self, row: usize, lemmas: &mut Lemmas) -> Option<Ref> {
        let (terms, total) = &self.rows.rows[row];
        self.clauses.ticks += 4 + terms.len() as u64;
        let slack = total - terms.iter().filter(|term| self.clauses.value(term.0) < 0).map(|term| term.1).sum::<i64>();
        if slack < 0 {
            return Some(self.explain(row, None, -slack, lemmas));
        }
        let heavy = terms.iter().rev().take_while(|term| term.1 > slack);
        for (lit, weight) in Vec::from_iter(heavy.copied().filter(|term| self.clauses.value(term.0) == 0)) {
            let reason = self.explain(row, Some(lit), weight - slack, lemmas);
            self.clauses.assign(lit, reason);
        }
        None
    }

    /// Adds the clause of a forced literal and the row's false ones. Those that weigh less than `excess` together stay out.
    fn explain(&mut self, row: usize, forced: Option<Literal>, mut excess: i64, lemmas: &mut Lemmas) -> Ref {
        let terms = &self.rows.rows[row].0;
        self.clauses.ticks += 32 + 2 * terms.len() as u64;
        let is_needed = |term: &&(Literal, i64)| {
            excess -= term.1;
            excess <= 0
        };
        let falsified = terms.iter().filter(|term| self.clauses.value(term.0) < 0);
        let mut lits: Vec<Literal> = falsified.filter(is_needed).map(|term| term.0).collect();
        lits.sort_unstable_by_key(|&lit| std::cmp::Reverse(self.clauses.of(lit).position));
        lits.splice(..0, forced);
        let id = lemmas.push(&Vec::from_iter(lits.iter().map(|&lit| self.outer(lit))), &[], false);
        self.rows.explained.push((id, row));
        self.clauses.add(&lits, id, u32::MAX, self.conflicts)
    }
}
