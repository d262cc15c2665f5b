//! The pigeonhole argument, by a sequential counter over the pigeons that is rebuilt for each hole.
//!
//! `remains(i)` says that pigeon i sits in none of the holes so far. A *tally* has the nodes `at_least(i, j)`: at
//! least j of the pigeons from the i-th on remain. As in any diagram here, they have only downward clauses:
//!
//! ```text
//! hi:  at_least(i, j) -> at_least(i + 1, j - 1)
//! lo:  at_least(i, j) -> remains(i) | at_least(i + 1, j)
//! ```
//!
//! Taking away one more hole gives `remains'` and a new tally `at_least'`. With `vacant(i)` for "the hole holds no
//! pigeon from the i-th on", two lemmas are proved for each new node, from the last pigeon up:
//!
//! ```text
//! lowered:  at_least(i, j + 1)         -> at_least'(i, j)
//! kept:     at_least(i, j) & vacant(i) -> at_least'(i, j)
//! ```
//!
//! Each is a RAT step on `at_least'(i, j)`, with its `hi` and `lo` as the candidates. The one case that needs the hole
//! is that pigeon i remained and now does not. Then it sits in the hole, so `vacant(i + 1)` holds and `kept` serves
//! for the pigeons below. At the root, `lowered` says that the count has fallen by at most one.
//!
//! For three pigeons and two holes, the roots are `at_least(0, 3)`, `at_least'(0, 2)` and `at_least''(0, 1)`. But no
//! pigeon remains after its last hole, so the last of those is false.
//!
//! A pigeon has nodes only from its first hole to its last: before, it surely remains, and after, it surely does
//! not. So n pigeons and their holes take n^3 / 6 nodes, and fewer if each has few holes.

use lrat::{Kind, Lit};

use crate::Error;
use crate::kernel::derive::{Cite, Deriver, some};
use crate::kernel::writer::Writer;

/// `at_least(i, j)`.
#[derive(Clone)]
pub struct Node {
    pub lit: Lit,
    /// `None` for j = 1, where it would be trivial.
    pub hi: Option<Cite>,
    pub lo: Cite,
}

/// One pigeon's nodes, by j. `None` is false or never reached, except that the node for 0 is true.
pub type Row = Vec<Option<Node>>;

#[derive(Default)]
pub struct Tally {
    pub rows: Vec<Row>,
    /// The root is `at_least(0, degree)`. This is not positive while the holes so far can take all the pigeons so far.
    pub degree: isize,
    /// The clause that the root holds. If the degree is more than the rows, that is a contradiction.
    pub assertion: Option<Cite>,
}

/// Pigeon i and the hole that is being taken away. One with no place in the hole needs only `remains`.
#[derive(Default)]
pub struct Pigeon {
    /// Whether this is its first hole, so that the old tally has no row for it.
    pub is_new: bool,
    /// `remains'(i)`. `None` if this is its last hole, so that the new tally has no row for it.
    pub remains: Option<Lit>,
    /// `vacant(i)`.
    pub vacant: Option<Lit>,
    /// Hints that derive `vacant(i) -> vacant(i + 1)`.
    pub descend: Vec<Cite>,
    /// Hints that derive `remains(i) & -remains'(i) -> vacant(i + 1)`.
    pub excludes: Vec<Cite>,
    /// Hints that derive `remains(i) & -remains'(i) -> -vacant(i)`.
    pub occupies: Vec<Cite>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lemma {
    Lowered,
    Kept,
}

/// The lemmas about one new node. One is `None` if it is not needed or is trivial.
#[derive(Clone, Default)]
struct Lemmas {
    lowered: Option<Cite>,
    kept: Option<Cite>,
}

/// What a lemma starts from in the old tally.
#[derive(Clone, Copy)]
enum Premise<'t> {
    Node(&'t Node),
    /// The new pigeons from here on are enough, and they surely remain.
    True,
}

impl Lemmas {
    fn get(&self, which: Lemma) -> Option<&Cite> {
        if which == Lemma::Lowered { self.lowered.as_ref() } else { self.kept.as_ref() }
    }

    fn clauses(&self) -> impl Iterator<Item = &Cite> {
        self.lowered.iter().chain(&self.kept)
    }
}

impl<'t> Premise<'t> {
    fn node(self) -> Option<&'t Node> {
        if let Premise::Node(node) = self { Some(node) } else { None }
    }
}

impl Node {
    /// `at_least(i, j)`, given `remains(i)` and the row of pigeon i + 1.
    pub fn define(j: usize, remains: Lit, below: &[Option<Node>], writer: &mut Writer) -> Result<Node, Error> {
        let lit = writer.log.fresh()?;
        let child = |j: usize| Some(below.get(j)?.as_ref()?.lit);
        let hi = (j > 1).then(|| writer.blocked(&some([Some(!lit), child(j - 1)]), [])).transpose()?;
        Ok(Node { lit, hi, lo: writer.blocked(&some([Some(!lit), Some(remains), child(j)]), [])? })
    }
}

/// The most nodes that a tally has.
pub fn nodes(degree: isize, rows: usize) -> f64 {
    (degree.max(0) * (rows as isize - degree + 1).max(0)) as f64
}

impl Pigeon {
    /// Refutes the negation of a lemma about `at_least'(i, j)`. If that is no node of its `own`, the lemma is about
    /// the next pigeon's. `below` are the next pigeon's lemmas, by j.
    fn refute(
        &self,
        (lemma, j): (Lemma, usize),
        own: Option<&Node>,
        premise: Premise,
        below: &[Lemmas],
        rup: &mut Deriver,
    ) -> Result<(), Error> {
        // A new pigeon's premise is the next one's, and needs no step down.
        let old = premise.node().filter(|_| !self.is_new);
        rup.cite(old.and_then(|node| node.hi.as_ref()).into_iter().chain(&self.descend));
        let if_it_remains = below[j - 1].get(lemma);
        let if_it_sits = if lemma == Lemma::Lowered { &self.excludes } else { &self.occupies };
        let otherwise = below[j].get(lemma).into_iter().chain(old.map(|node| &node.lo));
        let otherwise = otherwise.chain(if_it_sits).chain(&below[j].kept);
        match own {
            Some(Node { hi, lo, .. }) => {
                hi.iter().try_for_each(|hi| rup.candidate(hi, |rup| rup.cite(if_it_remains)))?;
                rup.candidate(lo, |rup| rup.cite(otherwise))?;
                rup.end_candidates();
            }
            None if self.remains.is_some() => rup.cite(if_it_remains),
            None => rup.cite(otherwise),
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

    /// The tally without one more hole. The `pigeons` are those of the old rows, in order, with the new ones among
    /// them. Every lemma may assume the `context`.
    pub fn without(self, pigeons: &[Pigeon], context: &[Lit], writer: &mut Writer) -> Result<Tally, Error> {
        let degree = self.degree + pigeons.iter().filter(|pigeon| pigeon.is_new).count() as isize - 1;
        let most = degree.max(0) as usize;
        let count = pigeons.iter().filter(|pigeon| pigeon.remains.is_some()).count();
        // `kept` is needed only below a pigeon that may sit in the hole.
        let first = pigeons.iter().position(|pigeon| !pigeon.excludes.is_empty() || pigeon.vacant.is_some());
        let mut rows = Vec::<Row>::with_capacity(count);
        let mut old_row = self.rows.len();
        // Of the pigeons so far, from the last up: the latest lemmas, the nearest `vacant`, and how many are new.
        let mut below = vec![Lemmas::default(); most + 1];
        let mut vacant = None;
        let mut new = 0;
        for (index, pigeon) in pigeons.iter().enumerate().rev() {
            old_row -= usize::from(!pigeon.is_new);
            vacant = pigeon.vacant.or(vacant);
            new += usize::from(pigeon.is_new);
            let from_here = rows.len() + usize::from(pigeon.remains.is_some());
            let (mut row, mut made): (Row, _) = (vec![None; most + 1], vec![Lemmas::default(); most + 1]);
            // The pigeons above can give only so much of the degree.
            for j in most.saturating_sub(count - from_here).max(1)..=most {
                let at_least = |j: usize| match j.saturating_sub(new) {
                    0 => Some(Premise::True),
                    old => self.rows.get(old_row)?.get(old)?.as_ref().map(Premise::Node),
                };
                let lowered = at_least(j + 1);
                let kept = at_least(j).filter(|_| first.is_some_and(|first| index > first));
                if let Some(remains) = pigeon.remains.filter(|_| j <= from_here && lowered.or(kept).is_some()) {
                    row[j] = Some(Node::define(j, remains, rows.last().map_or(&[], Vec::as_slice), writer)?);
                }
                let target = if pigeon.remains.is_some() { Some(&row) } else { rows.last() };
                let target = target.and_then(|row| row[j].as_ref());
                let mut prove = |lemma: Lemma, premise: Option<Premise>, vacant: Option<Lit>| {
                    let Some(premise) = premise else { return Ok(None) };
                    let assumed = [target.map(|node| !node.lit), premise.node().map(|node| node.lit), vacant];
                    assumed.iter().flatten().chain(context).for_each(|lit| writer.rup.assume(*lit));
                    pigeon.refute((lemma, j), row[j].as_ref(), premise, &below, writer.rup)?;
                    writer.rup.lemma(writer.log, Kind::Lemma)
                };
                made[j] =
                    Lemmas { lowered: prove(Lemma::Lowered, lowered, None)?, kept: prove(Lemma::Kept, kept, vacant)? };
            }
            writer.retire(std::mem::replace(&mut below, made).iter().flat_map(Lemmas::clauses));
            rows.extend(pigeon.remains.map(|_| row));
        }
        rows.reverse();
        let mut assertion = None;
        if most > 0 {
            writer.rup.deny(rows.first().and_then(|row| row[most].as_ref()).map(|root| root.lit).as_slice());
            context.iter().for_each(|lit| writer.rup.assume(*lit));
            writer.rup.cite(self.assertion.iter().chain(&below[most].lowered));
            assertion = writer.rup.lemma(writer.log, Kind::Lemma)?;
        }
        writer.retire(below.iter().flat_map(Lemmas::clauses));
        self.retire(writer);
        Ok(Tally { rows, degree, assertion })
    }
}
