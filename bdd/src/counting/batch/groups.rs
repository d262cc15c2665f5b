//! Restates the cardinality constraint over *groups*: runs of its literals of which at most one is true.
//!
//! The tally then has a row for each group, and not for each literal. Let `old(p, j)` be the constraint's own node for
//! "at least j literals from position p on are true", `any(p)` say that p or a later literal of its group g is true, and
//! `at_least` be the new tally, whose `remains(g)` is `any` of the group's first position. From the last position up:
//!
//! ```text
//! if_none:   old(p, j) & -any(p) -> at_least(g + 1, j)
//! one_less:  old(p, j)           -> at_least(g + 1, j - 1)
//! ```
//!
//! The second holds because a true literal makes the rest of its group false. At the group's first position, the two
//! give `old(p, j) -> at_least(g, j)` by RAT, which is what the group before needs as its own `if_none`.

use std::ops::Range;

use lrat::{Kind, Lit};

use super::counter::Group;
use super::{Cardinality, Exclusions};
use crate::counting::tally::{Node, Row, Tally};
use crate::kernel::derive::{Cite, some};
use crate::kernel::writer::Writer;
use crate::{Diagram, Error, NodeId};

struct Suffix {
    /// `any(p)`.
    any: Lit,
    /// `lit(p) -> any(p)`, `any(p + 1) -> any(p)` and `lit(p) -> -any(p + 1)`. The last position needs none.
    clauses: Vec<Cite>,
}

/// The lemmas about one old node. One is `None` if it is not needed or is trivial.
#[derive(Clone, Default)]
struct Lemmas {
    if_none: Option<Cite>,
    one_less: Option<Cite>,
}

impl Lemmas {
    fn clauses(&self) -> impl Iterator<Item = &Cite> + Clone {
        self.if_none.iter().chain(&self.one_less)
    }
}

/// The diagram's nodes, by position and j.
fn nodes(Cardinality { lits, degree, .. }: Cardinality, diagram: &Diagram) -> Result<Vec<Vec<NodeId>>, Error> {
    let mut rows = vec![vec![NodeId::FALSE; degree + 1]; lits.len() + 1];
    rows[0][degree] = diagram.root;
    for (position, &lit) in lits.iter().enumerate() {
        for j in 1..=degree {
            if let Some(node) = Some(rows[position][j]).filter(|id| !id.is_leaf()).map(|id| diagram.node(id)) {
                if node.strict || node.branch.lit != lit {
                    return Err(Error::NotImplied);
                }
                rows[position + 1][j - 1..=j].copy_from_slice(&[node.branch.hi, node.branch.lo]);
            }
        }
    }
    Ok(rows)
}

pub(super) fn regroup(
    (constraint, diagram): (Cardinality, &Diagram),
    exclusions: &Exclusions,
    writer: &mut Writer,
) -> Result<(Tally, Vec<Group>), Error> {
    let Cardinality { lits, degree, groups: ranges } = constraint;
    let old = nodes(constraint, diagram)?;
    let (mut rows, mut groups): (Vec<Row>, _) = (vec![vec![None; degree + 1]; ranges.len() + 1], Vec::new());
    // Those of the position below, by j.
    let mut lemmas = vec![Lemmas::default(); degree + 1];
    for (index, range) in ranges.iter().enumerate().rev() {
        let (group, suffixes) = define(range.clone(), lits, exclusions, writer)?;
        let least = degree.saturating_sub(index).max(1);
        let below = &rows[index + 1];
        let guard = |j: usize| below[j].as_ref().map(|node| node.lit);
        for (position, Suffix { any, clauses }) in range.clone().rev().zip(&suffixes) {
            let mut made = vec![Lemmas::default(); degree + 1];
            for (j, &id) in old[position].iter().enumerate().skip(least.max(2) - 1).filter(|(_, id)| !id.is_leaf()) {
                let from = diagram.guard(id).map(|old| !old);
                let [hi, lo] = [true, false].map(|hi| diagram.edge(id, hi));
                if j >= least || position > range.start {
                    writer.rup.deny(&some([from, Some(*any), guard(j)]));
                    writer.rup.cite(clauses.iter().chain(&lo).chain(&lemmas[j].if_none));
                    made[j].if_none = writer.rup.lemma(writer.log, Kind::Lemma)?;
                }
                if j >= least.max(2) {
                    writer.rup.deny(&some([from, guard(j - 1)]));
                    writer.rup.cite(
                        lemmas[j].one_less.iter().chain(&lo).chain(clauses).chain(&hi).chain(&lemmas[j - 1].if_none),
                    );
                    made[j].one_less = writer.rup.lemma(writer.log, Kind::Lemma)?;
                }
            }
            writer.retire(std::mem::replace(&mut lemmas, made).iter().flat_map(Lemmas::clauses));
        }
        let (mut row, mut made): (Row, _) = (vec![None; degree + 1], vec![Lemmas::default(); degree + 1]);
        for (j, &id) in old[range.start].iter().enumerate().skip(least).filter(|(_, id)| !id.is_leaf()) {
            if j > ranges.len() - index {
                made[j].if_none = lemmas[j].one_less.take();
                continue;
            }
            let node = Node::define(j, group.remains, below, writer)?;
            let lits = some([Some(node.lit), diagram.guard(id).map(|old| !old)]);
            made[j].if_none = Some(writer.redundant(&lits, node.hi.iter().chain([&node.lo]), lemmas[j].clauses())?);
            row[j] = Some(node);
        }
        writer.retire(std::mem::replace(&mut lemmas, made).iter().flat_map(Lemmas::clauses));
        writer.retire(suffixes.iter().flat_map(|suffix| &suffix.clauses));
        rows[index] = row;
        groups.push(group);
    }
    rows.pop();
    groups.reverse();
    let root = rows.first().and_then(|row| row[degree].as_ref()).ok_or(Error::NotImplied)?.lit;
    let assertion = writer.implied(&[root], diagram.assertion().iter().chain(&lemmas[degree].if_none))?;
    writer.retire(lemmas.iter().flat_map(Lemmas::clauses));
    Ok((Tally { rows, degree: degree as isize, assertion: Some(assertion) }, groups))
}

/// A group, and its suffixes from the shortest on.
fn define(
    positions: Range<usize>,
    lits: &[Lit],
    exclusions: &Exclusions,
    writer: &mut Writer,
) -> Result<(Group, Vec<Suffix>), Error> {
    let mut suffixes = Vec::<Suffix>::new();
    let mut spread = Vec::new();
    for position in positions.clone().rev() {
        let lit = lits[position];
        let Some(rest) = suffixes.last().map(|suffix| suffix.any) else {
            suffixes.push(Suffix { any: lit, clauses: Vec::new() });
            continue;
        };
        writer.rup.deny(&[!lit, !rest]);
        (position + 1..positions.end).for_each(|mate| exclusions.offer(lit, (mate as u32, lits[mate]), writer.rup));
        writer.rup.cite(&spread);
        let exclusion = writer.conclude(&[!lit, !rest], Kind::Lemma)?;
        let any = writer.log.fresh()?;
        let causes = [writer.blocked(&[any, !lit], [])?, writer.blocked(&[any, !rest], [])?];
        spread.push(writer.blocked(&[!any, lit, rest], causes.iter().map(|cause| cause.id))?);
        suffixes.push(Suffix { any, clauses: causes.into_iter().chain([exclusion]).collect() });
    }
    let remains = suffixes.last().ok_or(Error::NotImplied)?.any;
    Ok((Group { positions, remains, spread, remainders: Vec::new() }, suffixes))
}
