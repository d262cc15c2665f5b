//! Selects the first cover whose clause is false, and later rules the covers out one by one.
//!
//! `reached(c)` says that the clauses of the covers before c hold, so the last one, `all_hold`, says that all do. Of the
//! definition `selected(c) = reached(c) & -clause(c)`, only this is kept:
//!
//! ```text
//! denials:        selected(c)    -> -l, for each literal l of clause(c)
//! is_reached:     selected(c)    -> reached(c)
//! back, holds:    reached(c + 1) -> reached(c) & clause(c)
//! some_selected:  -all_hold      -> selected(1) | .. | selected(m)
//! ```
//!
//! So a selector may be replaced by a stronger one as long as some selector stays true, which is what
//! [`registers`](super::registers) does. `some_selected` is written with a fresh `flag` for `-all_hold`, so that each
//! new version of it is a RAT step on a variable that has few clauses.
//!
//! In the end it becomes a chain. `later(c)` says that cover c or one after it is selected, or that all clauses hold:
//!
//! ```text
//! onward:   later(c) -> selected(c) | later(c + 1)
//! implies:  later(c) -> reached(c)
//! ```
//!
//! `later(1)` is a unit. Refuting `selected(c)` gives the unit `later(c + 1)`, and with it the clause of cover c.

use lrat::{Kind, Lit};

use super::Cover;
use crate::Error;
use crate::kernel::derive::{Cite, Deriver};
use crate::kernel::writer::Writer;

/// The present selectors, and that one of them is true unless all clauses hold.
pub(super) struct Alive {
    pub selectors: Vec<Lit>,
    /// By cover, the clauses `selected'(c) -> selected(c)` for each replacement so far, oldest first.
    pub links: Vec<Vec<Cite>>,
    pub flag: Lit,
    /// `flag -> selected(1) | .. | selected(m)`.
    pub some_selected: Cite,
    /// `flag | all_hold`.
    pub flagged: Cite,
    pub all_hold: Lit,
}

/// The clauses about one cover's first selector.
struct FirstSelector {
    denials: Vec<Cite>,
    is_reached: Cite,
    back: Cite,
    holds: Cite,
}

/// The link of the chain at cover c.
struct Step {
    onward: Cite,
    /// Hints that lead from the cover's last selector to its first.
    links: Vec<Cite>,
    next: Later,
}

/// `later(c + 1)`.
struct Later {
    lit: Lit,
    /// `None` after the last cover, where `later` and `reached` are both `all_hold`.
    implies: Option<Cite>,
}

pub(super) struct Selectors {
    firsts: Vec<FirstSelector>,
    /// The last cover's first.
    steps: Vec<Step>,
    /// The unit `later` of the cover that is being refuted.
    due: Option<Cite>,
}

impl Selectors {
    pub fn define(covers: &[Cover], writer: &mut Writer) -> Result<(Selectors, Alive), Error> {
        let selected: Vec<Lit> = covers.iter().map(|_| writer.log.fresh()).collect::<Result<_, _>>()?;
        let mut reached = writer.log.fresh()?;
        let mut firsts = Vec::new();
        let mut selects = Vec::new();
        let mut onward = vec![writer.blocked(&[reached], [])?];
        for (Cover { clause, .. }, &selector) in covers.iter().zip(&selected) {
            let select = writer.blocked(&[&[selector, !reached], &clause[..]].concat(), [])?;
            let denials = clause.iter().map(|lit| writer.blocked(&[!selector, !*lit], [select.id]));
            let denials = denials.collect::<Result<_, _>>()?;
            let is_reached = writer.blocked(&[!selector, reached], [select.id])?;
            let next = writer.log.fresh()?;
            let pass = writer.blocked(&[next, !reached, selector], [])?;
            let back = writer.blocked(&[!next, reached], [pass.id])?;
            let holds = writer.redundant(&[&[!next], &clause[..]].concat(), [&pass], [&select])?;
            firsts.push(FirstSelector { denials, is_reached, back, holds });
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
        Ok((Selectors { firsts, steps: Vec::new(), due: None }, alive))
    }

    /// Turns `alive` into a chain along which the covers are ruled out.
    pub fn chain(&mut self, alive: Alive, writer: &mut Writer) -> Result<(), Error> {
        let mut next = Later { lit: alive.all_hold, implies: None };
        let mut upward = Vec::new();
        for ((first, selector), mut links) in self.firsts.iter().zip(alive.selectors).zip(alive.links).rev() {
            links.reverse();
            let later = writer.log.fresh()?;
            let up = [writer.blocked(&[later, !selector], [])?, writer.blocked(&[later, !next.lit], [])?];
            let onward = writer.blocked(&[!later, selector, next.lit], [up[0].id, up[1].id])?;
            let reached = first.is_reached.lits[1];
            let hints = [&first.is_reached, &first.back]
                .into_iter()
                .chain(links.iter().rev())
                .chain(&next.implies)
                .chain([&onward]);
            let implies = writer.implied(&[!later, reached], hints)?;
            writer.retire([&first.is_reached, &first.back]);
            upward.extend(up);
            self.steps.push(Step {
                onward,
                links,
                next: std::mem::replace(&mut next, Later { lit: later, implies: Some(implies) }),
            });
        }
        let ends = [&alive.flagged, &alive.some_selected];
        self.due = Some(writer.implied(&[next.lit], upward.iter().rev().chain(ends))?);
        writer.retire(upward.iter().chain(ends).chain(&next.implies));
        Ok(())
    }

    /// Proves the clause of the cover that is being refuted, given a way to refute its being selected.
    pub fn pass_over(
        &mut self,
        cover: usize,
        writer: &mut Writer,
        refute: impl FnOnce(&mut Deriver),
    ) -> Result<Cite, Error> {
        let Step { onward, links, next: Later { lit: later, implies } } = self.steps.pop().ok_or(Error::NotImplied)?;
        let FirstSelector { denials, holds, .. } = &self.firsts[cover];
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
