//! Selects the first cover whose clause is false.
//!
//! All that is kept of the definition is that a selected cover's clause is false, that those before
//! it hold, and that some cover is selected unless all clauses hold. So selectors may be replaced
//! by stronger ones as long as one stays true, which is what `registers` does.

use lrat::{Kind, Lit};

use super::Cover;
use crate::Error;
use crate::derive::{Cite, Deriver};
use crate::writer::Writer;

/// That some cover is selected, unless all clauses hold.
pub(super) struct Alive {
    pub selectors: Vec<Lit>,
    /// By cover, the clauses from each of its selectors to the one before, oldest first.
    pub links: Vec<Vec<Cite>>,
    pub flag: Lit,
    /// `-flag t1 .. tn`.
    pub some_selected: Cite,
    /// `flag all_hold`.
    pub flagged: Cite,
    pub all_hold: Lit,
}

/// The clauses of one cover. Its variable `reached` says that the clauses before it hold.
struct Turn {
    /// `-selector -l` for each literal of the clause.
    denials: Vec<Cite>,
    /// `-selector reached`.
    is_reached: Cite,
    /// `-reached' reached` and `-reached' clause`, where `reached'` is the next cover's.
    back: Cite,
    holds: Cite,
}

/// A variable `later` says that this cover or one after it is selected, or that all clauses hold.
struct Step {
    /// `-later selector later'`.
    onward: Cite,
    /// From that selector to the cover's first.
    links: Vec<Cite>,
    /// `later'`, and the clause from it to `reached'` unless they are the same.
    next: (Lit, Option<Cite>),
}

pub(super) struct Selectors {
    turns: Vec<Turn>,
    /// The last cover's first.
    steps: Vec<Step>,
    /// The unit `later` of the cover whose turn it is.
    due: Option<Cite>,
}

impl Selectors {
    pub fn define(covers: &[Cover], writer: &mut Writer) -> Result<(Selectors, Alive), Error> {
        let selected: Vec<Lit> = covers.iter().map(|_| writer.log.fresh()).collect::<Result<_, _>>()?;
        let mut reached = writer.log.fresh()?;
        let (mut turns, mut selects, mut onward) = (Vec::new(), Vec::new(), vec![writer.blocked(&[reached], [])?]);
        for (Cover { clause, .. }, &selector) in covers.iter().zip(&selected) {
            let select = writer.blocked(&[&[selector, !reached], &clause[..]].concat(), [])?;
            let denials = clause.iter().map(|lit| writer.blocked(&[!selector, !*lit], [select.id]));
            let denials = denials.collect::<Result<_, _>>()?;
            let is_reached = writer.blocked(&[!selector, reached], [select.id])?;
            let next = writer.log.fresh()?;
            let pass = writer.blocked(&[next, !reached, selector], [])?;
            let back = writer.blocked(&[!next, reached], [pass.id])?;
            let holds = writer.redundant(&[&[!next], &clause[..]].concat(), [&pass], [&select])?;
            turns.push(Turn { denials, is_reached, back, holds });
            selects.push(select);
            onward.push(pass);
            reached = next;
        }
        let flag = writer.log.fresh()?;
        let flagged = writer.blocked(&[flag, reached], [])?;
        let some_selected = writer.redundant(&[&[!flag], &selected[..]].concat(), [&flagged], &onward)?;
        writer.retire(selects.iter().chain(&onward));
        let links = vec![Vec::new(); covers.len()];
        let alive = Alive { selectors: selected, links, flag, some_selected, flagged, all_hold: reached };
        Ok((Selectors { turns, steps: Vec::new(), due: None }, alive))
    }

    /// Turns `alive` into a chain along which the covers are ruled out.
    pub fn chain(&mut self, alive: Alive, writer: &mut Writer) -> Result<(), Error> {
        let (mut next, mut upward) = ((alive.all_hold, None), Vec::new());
        for ((turn, selector), mut links) in self.turns.iter().zip(alive.selectors).zip(alive.links).rev() {
            links.reverse();
            let later = writer.log.fresh()?;
            let up = [writer.blocked(&[later, !selector], [])?, writer.blocked(&[later, !next.0], [])?];
            let onward = writer.blocked(&[!later, selector, next.0], [up[0].id, up[1].id])?;
            let reached = turn.is_reached.lits[1];
            let hints =
                [&turn.is_reached, &turn.back].into_iter().chain(links.iter().rev()).chain(&next.1).chain([&onward]);
            let implies = writer.implied(&[!later, reached], hints)?;
            writer.retire([&turn.is_reached, &turn.back]);
            upward.extend(up);
            self.steps.push(Step { onward, links, next: std::mem::replace(&mut next, (later, Some(implies))) });
        }
        let ends = [&alive.flagged, &alive.some_selected];
        self.due = Some(writer.implied(&[next.0], upward.iter().rev().chain(ends))?);
        writer.retire(upward.iter().chain(ends).chain(&next.1));
        Ok(())
    }

    /// Proves the clause of the cover whose turn it is, given a way to refute its being selected.
    pub fn pass_over(
        &mut self,
        cover: usize,
        writer: &mut Writer,
        refute: impl FnOnce(&mut Deriver),
    ) -> Result<Cite, Error> {
        let Step { onward, links, next: (later, implies) } = self.steps.pop().ok_or(Error::NotImplied)?;
        let Turn { denials, holds, .. } = &self.turns[cover];
        writer.rup.assume(!later);
        writer.rup.cite(self.due.iter().chain([&onward]).chain(&links).chain(denials));
        refute(writer.rup);
        let due = writer.conclude(&[later], Kind::Rup)?;
        let clause = writer.implied(&holds.lits[1..], [&due].into_iter().chain(&implies).chain([holds]))?;
        writer.retire(self.due.iter().chain([&onward, holds]).chain(&links).chain(denials).chain(&implies));
        writer.retire(Some(&due).filter(|_| self.steps.is_empty()));
        self.due = Some(due);
        Ok(clause)
    }
}
