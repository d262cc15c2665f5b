//! Counts how many of some *claims* remain, as holders that can each meet one of them are taken away.
//!
//! A tally has a node for "at least j of the claims from the i-th on remain". A stage takes one holder
//! away and makes the next tally, with two lemmas a node: it follows from the old node for j + 1,
//! and from the old node for j if the holder meets no claim from i on. A claim has nodes only from its
//! first holder to its last. So n pigeons and their holes take n^3 / 6 nodes.

use lrat::{Kind, Lit};

use crate::Error;
use crate::derive::{Cite, Deriver, some};
use crate::writer::Writer;

/// Bytes of text LRAT for a node with its lemmas.
pub(crate) const NODE: f64 = 215.0;

#[derive(Clone)]
pub(crate) struct Node {
    pub guard: Lit,
    pub hi: Option<Cite>,
    pub lo: Cite,
}

/// A claim's nodes by j. One that is `None` is false, or is never reached. That for 0 is true.
pub(crate) type Row = Vec<Option<Node>>;

#[derive(Default)]
pub(crate) struct Tally {
    pub rows: Vec<Row>,
    /// It is not positive while the holders so far can meet all the claims so far.
    pub degree: isize,
    /// The clause that the root holds. If the degree passes the rows, that is a contradiction.
    pub assertion: Option<Cite>,
}

/// A claim's part in one stage. Those that have a row come in the order of the rows.
#[derive(Default)]
pub(crate) struct Claim {
    /// It has no row yet, and holds outright.
    pub is_new: bool,
    /// That it remains after this stage. `None` if this is its last holder.
    pub remains: Option<Lit>,
    /// That the holder meets no claim from here on, if it has a place for this one.
    pub vacant: Option<Lit>,
    /// From `vacant` to the next claim's.
    pub descend: Vec<Cite>,
    /// From its remaining before and not after: to the next claim's `vacant`, and to a conflict with its own.
    pub is_met: [Vec<Cite>; 2],
}

impl Node {
    /// The node for j on `lit`, above the row `below`.
    pub fn define(j: usize, lit: Lit, below: &[Option<Node>], writer: &mut Writer) -> Result<Node, Error> {
        let (guard, child) = (writer.log.fresh()?, |j: usize| Some(below.get(j)?.as_ref()?.guard));
        let hi = (j > 1).then(|| writer.blocked(&some([Some(!guard), child(j - 1)]), [])).transpose()?;
        Ok(Node { guard, hi, lo: writer.blocked(&some([Some(!guard), Some(lit), child(j)]), [])? })
    }
}

/// The most nodes that a tally has.
pub(crate) fn nodes(degree: isize, rows: usize) -> f64 {
    (degree.max(0) * (rows as isize - degree + 1).max(0)) as f64
}

/// For each j, the lemmas of a row: from the old node for j + 1, and from that for j.
type Lemmas = Vec<[Option<Cite>; 2]>;

impl Claim {
    /// Refutes the negation of a lemma about this claim's `own` node, or about the next claim's if it has
    /// none. `below` are the next claim's lemmas for j - 1 and j.
    fn refute(
        &self,
        own: Option<&Node>,
        source: Option<&Node>,
        (below, side): (&[[Option<Cite>; 2]], usize),
        rup: &mut Deriver,
    ) -> Result<(), Error> {
        // The source of a new claim is the next one's.
        let source = source.filter(|_| !self.is_new);
        rup.cite(source.and_then(|node| node.hi.as_ref()).into_iter().chain(&self.descend));
        let if_true = &below[0][side];
        let if_false = below[1][side].iter().chain(source.map(|node| &node.lo));
        let if_false = if_false.chain(&self.is_met[side]).chain(&below[1][1]);
        match own {
            Some(Node { hi, lo, .. }) => {
                hi.iter().try_for_each(|hi| rup.candidate(hi, |rup| rup.cite(if_true)))?;
                rup.candidate(lo, |rup| rup.cite(if_false))?;
                rup.end_candidates();
            }
            None if self.remains.is_some() => rup.cite(if_true),
            None => rup.cite(if_false),
        }
        Ok(())
    }
}

impl Tally {
    pub fn is_contradiction(&self) -> bool {
        self.degree > self.rows.len() as isize
    }

    pub fn retire(self, writer: &mut Writer) {
        let nodes = self.rows.iter().flatten().flatten();
        writer.retire(nodes.flat_map(|node| node.hi.iter().chain([&node.lo])).chain(&self.assertion));
        writer.log.tidy();
    }

    /// The tally without one more holder. Its lemmas may assume the `context`.
    pub fn without(self, claims: &[Claim], context: &[Lit], writer: &mut Writer) -> Result<Tally, Error> {
        let degree = self.degree + claims.iter().filter(|claim| claim.is_new).count() as isize - 1;
        let (most, count) = (degree.max(0) as usize, claims.iter().filter(|claim| claim.remains.is_some()).count());
        let first = claims.iter().position(|claim| !claim.is_met[0].is_empty() || claim.vacant.is_some());
        let (mut rows, mut old_rows) = (Vec::<Row>::with_capacity(count), self.rows.len());
        // From the last claim up: the lemmas below, the nearest `vacant`, and how many claims are new.
        let (mut lemmas, mut vacant, mut new): (Lemmas, _, _) = (vec![Default::default(); most + 1], None, 0);
        for (index, claim) in claims.iter().enumerate().rev() {
            old_rows -= usize::from(!claim.is_new);
            (vacant, new) = (claim.vacant.or(vacant), new + usize::from(claim.is_new));
            let sources = self.rows.get(old_rows);
            let below = rows.len() + usize::from(claim.remains.is_some());
            let (mut row, mut made): (Row, Lemmas) = (vec![None; most + 1], vec![Default::default(); most + 1]);
            for j in most.saturating_sub(count - below).max(1)..=most {
                // `None` if there is no such lemma, and `Some(None)` if it needs no old node.
                let source = |side: usize| match (j + 1 - side).saturating_sub(new) {
                    _ if side == 1 && first.is_none_or(|first| index <= first) => None,
                    0 => Some(None),
                    old => sources?.get(old)?.as_ref().map(Some),
                };
                if let Some(lit) = claim.remains.filter(|_| j <= below && (0..2).any(|side| source(side).is_some())) {
                    row[j] = Some(Node::define(j, lit, rows.last().map_or(&[], Vec::as_slice), writer)?);
                }
                let target =
                    if claim.remains.is_some() { row[j].as_ref() } else { rows.last().and_then(|row| row[j].as_ref()) };
                for (side, lemma) in made[j].iter_mut().enumerate() {
                    let Some(source) = source(side) else { continue };
                    let assumed =
                        [target.map(|node| !node.guard), source.map(|node| node.guard), vacant.filter(|_| side == 1)];
                    assumed.iter().flatten().chain(context).for_each(|lit| writer.rup.assume(*lit));
                    claim.refute(row[j].as_ref(), source, (&lemmas[j - 1..=j], side), writer.rup)?;
                    *lemma = writer.rup.lemma(writer.log, Kind::Lemma)?;
                }
            }
            writer.retire(std::mem::replace(&mut lemmas, made).iter().flatten().flatten());
            rows.extend(claim.remains.map(|_| row));
        }
        rows.reverse();
        let mut assertion = None;
        if most > 0 {
            writer.rup.deny(rows.first().and_then(|row| row[most].as_ref()).map(|root| root.guard).as_slice());
            context.iter().for_each(|lit| writer.rup.assume(*lit));
            writer.rup.cite(self.assertion.iter().chain(&lemmas[most][0]));
            assertion = writer.rup.lemma(writer.log, Kind::Lemma)?;
        }
        writer.retire(lemmas.iter().flatten().flatten());
        self.retire(writer);
        Ok(Tally { rows, degree, assertion })
    }
}
