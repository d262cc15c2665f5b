//! Turns the derived clauses into tapes, with no more deletions than are needed.

use lrat::{ClauseId, Hint, Tape};

use crate::cost::write::{MOST_DEAD, TAPE_BYTES};
use crate::{Id, Lemmas};

impl Lemmas {
    /// The derived clauses, as the one segment of a proof that has no slots.
    pub fn tapes(&self) -> Vec<Tape> {
        let mut last_use = Vec::from_iter(0..=self.last());
        for id in self.derived() {
            self.hints(id).iter().for_each(|hint| last_use[hint.unsigned_abs() as usize] = id);
        }
        let last_opposed = self.last_opposed();
        let mut tape = Tape::default();
        let mut account = None;
        let mut dead = Vec::new();
        let mut hints = Vec::new();
        let is_opposed = |clause: Id, after: Id| self.lits(clause).iter().any(|lit| last_opposed[lit.index()] > after);
        let unused = (1..=self.inputs()).filter(|id| last_use[*id as usize] == *id && is_opposed(*id, 0));
        let mut tapes = Vec::new();
        let mut in_the_way = Vec::from_iter(unused.filter_map(ClauseId::new));
        for id in self.derived() {
            let label = self.label_of(id);
            if account.replace(label.account) != Some(label.account) {
                tape.mark(label.account);
            }
            tape.delete(&in_the_way);
            in_the_way.clear();
            hints.clear();
            for &hint in self.hints(id) {
                let Some(cited) = ClauseId::new(hint.unsigned_abs()) else { continue };
                hints.push(if hint < 0 { Hint::candidate(cited) } else { Hint::propagate(cited) });
                let until = &mut last_use[cited.number() as usize];
                if *until == id {
                    *until = 0;
                    if is_opposed(cited.number(), id) {
                        in_the_way.push(cited);
                    } else if cited.number() > self.inputs() {
                        dead.push(cited);
                    }
                }
            }
            tape.add(label.kind, self.lits(id), &hints);
            if dead.len() >= MOST_DEAD {
                in_the_way.append(&mut dead);
            }
            if tape.size() >= TAPE_BYTES {
                tapes.push(std::mem::take(&mut tape));
                account = None;
            }
        }
        tapes.push(tape);
        tapes
    }
}
