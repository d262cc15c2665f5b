//! Clauses that one sum makes and later sums are likely to need again.
//!
//! All of them hold whatever a sum assumes. The cache is emptied when it is full, so that a
//! checker's live set stays small.

use std::rc::Rc;

use lrat::{ClauseId, Kind, Lit, Var};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::diagram::shape::Branch;
use crate::diagram::trusted::{Node, pair};
use crate::kernel::derive::{Cite, Deriver};
use crate::kernel::log::Log;
use crate::{Diagram, Error, NodeId};

const CAPACITY: usize = 200_000;

/// A gap of no more literals than this is not split.
const SHORT_GAP: usize = 3;

/// A literal that is the disjunction of some others.
///
/// A long one is that of two halves, split where the levels cross the roundest number. Gaps that
/// overlap then share halves, and the links across them.
pub(crate) struct Gap {
    pub any: Lit,
    /// `-any l1 .. ln`. A gap of one literal is that literal, and has none.
    pub wide: Option<Cite>,
    /// Each part, with the clause `any -part`.
    pub parts: Vec<(Rc<Gap>, ClauseId)>,
    pub len: usize,
}

impl Gap {
    /// The part with the literal at `place`, the clause that it is false if the gap is, and the place there.
    pub fn part(&self, mut place: usize) -> Option<(&Gap, Cite, usize)> {
        for (part, id) in &self.parts {
            if place < part.len {
                return Some((part, Cite::new(*id, &[self.any, !part.any]), place));
            }
            place -= part.len;
        }
        None
    }

    /// The clauses from the gap being false to the literal at `place` being false.
    pub fn down_to(&self, place: usize) -> impl Iterator<Item = Cite> {
        std::iter::successors(self.part(place), |(part, _, place)| part.part(*place)).map(|step| step.1)
    }
}

/// A node that says that a literal and all that follow it in a class are true.
#[derive(Clone, Copy)]
struct Conjunction {
    all: Lit,
    hi_clause: ClauseId,
    lo_clause: ClauseId,
    /// `all -l1 .. -ln`.
    upward: ClauseId,
}

/// A lemma that leads from a node across variables that a sum has fixed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct LinkKey {
    pub from: Option<Lit>,
    pub unless: Option<Lit>,
    pub to: Option<Lit>,
}

#[derive(Default)]
pub(crate) struct Cache {
    gaps: FxHashMap<Box<[Lit]>, Rc<Gap>>,
    /// By the first literal and the node for the rest.
    conjunctions: FxHashMap<(Lit, Lit), Conjunction>,
    /// The lemmas `l all`.
    exclusions: FxHashMap<(Lit, Lit), ClauseId>,
    /// By a variable of the diagram that they are about, with which they must go.
    links_of: FxHashMap<Var, Vec<LinkKey>>,
    links: FxHashMap<LinkKey, ClauseId>,
    clauses: Vec<ClauseId>,
}

impl Cache {
    pub fn is_full(&self) -> bool {
        self.clauses.len() + self.links.len() > CAPACITY
    }

    pub fn clear(&mut self, log: &mut Log) {
        let Cache { links, mut clauses, .. } = std::mem::take(self);
        clauses.extend(links.into_values());
        clauses.sort_unstable();
        log.retire(clauses);
    }

    /// Drops the links that mention a node which is about to go.
    pub fn forget(&mut self, var: Var, log: &mut Log) {
        let keys = self.links_of.remove(&var).into_iter().flatten();
        log.retire(keys.filter_map(|key| self.links.remove(&key)));
    }

    pub fn link(&self, key: LinkKey) -> Option<ClauseId> {
        self.links.get(&key).copied()
    }

    pub fn add_link(&mut self, owner: Var, key: LinkKey, id: ClauseId) {
        self.links_of.entry(owner).or_default().push(key);
        self.links.insert(key, id);
    }

    /// `levels` are those of the literals, rising.
    pub fn gap(&mut self, lits: &[Lit], levels: &[u32], log: &mut Log, rup: &mut Deriver) -> Result<Rc<Gap>, Error> {
        if let Some(known) = self.gaps.get(lits) {
            return Ok(known.clone());
        }
        let mut gap = Gap { any: lits[0], wide: None, parts: Vec::new(), len: lits.len() };
        if lits.len() > 1 {
            let bit = (levels[0] ^ levels[lits.len() - 1]).max(1).ilog2();
            let middle = levels.partition_point(|level| level >> bit == levels[0] >> bit);
            let cuts: Vec<usize> =
                if lits.len() <= SHORT_GAP { (0..=lits.len()).collect() } else { vec![0, middle, lits.len()] };
            let parts = cuts.windows(2).map(|cut| self.gap(&lits[cut[0]..cut[1]], &levels[cut[0]..cut[1]], log, rup));
            let parts: Vec<_> = parts.collect::<Result<_, _>>()?;
            gap.any = log.fresh()?;
            let narrow: SmallVec<_> = [!gap.any].into_iter().chain(parts.iter().map(|part| part.any)).collect();
            let narrow = Cite { id: log.add(Kind::Link, &narrow, &[])?, lits: narrow };
            for part in parts {
                let id = log.add(Kind::Link, &[gap.any, !part.any], &[lrat::Hint::candidate(narrow.id)])?;
                gap.parts.push((part, id));
            }
            self.clauses.extend(gap.parts.iter().map(|part| part.1).chain([narrow.id]));
            gap.wide = Some(if narrow.lits.len() > lits.len() {
                narrow
            } else {
                let wide: SmallVec<_> = [!gap.any].into_iter().chain(lits.iter().copied()).collect();
                rup.deny(&wide);
                rup.cite(gap.parts.iter().filter_map(|part| part.0.wide.as_ref()).chain([&narrow]));
                let id = rup.conclude(log, Kind::Link)?;
                self.clauses.push(id);
                Cite { id, lits: wide }
            });
        }
        Ok(self.gaps.entry(lits.into()).or_insert(Rc::new(gap)).clone())
    }

    /// The BDD of "at most one is false" over the `members` of a class, which come in level order.
    ///
    /// It takes one lemma a member, straight from the pairs, and classes that end alike share them.
    pub fn at_most_one(
        &mut self,
        (class, pairs): (&[Lit], &[ClauseId]),
        members: &[usize],
        log: &mut Log,
        rup: &mut Deriver,
    ) -> Result<Diagram, Error> {
        let mut diagram = Diagram { nodes: Vec::with_capacity(2 * members.len()), root: NodeId::TRUE, unit: None };
        let Some(&last) = members.last() else { return Ok(diagram) };
        let mut all = class[last];
        diagram.nodes.push(Node::bare(Branch { lit: all, hi: NodeId::TRUE, lo: NodeId::FALSE }, Some(all)));
        let mut upward: Option<Cite> = None;
        for (at, &member) in members.iter().enumerate().rev().skip(1) {
            let lit = class[member];
            let rest = NodeId(diagram.nodes.len() as u32 - 1);
            let exclusion = match (&upward, self.exclusions.get(&(lit, all))) {
                (None, _) => pair(pairs, member, last),
                (_, Some(known)) => *known,
                (Some(upward), None) => {
                    rup.deny(&[lit, all]);
                    members[at + 1..].iter().for_each(|&j| rup.offer(pair(pairs, member, j), &[lit, class[j]]));
                    rup.cite([upward]);
                    let id = rup.conclude(log, Kind::Lemma)?;
                    self.clauses.push(id);
                    self.exclusions.insert((lit, all), id);
                    id
                }
            };
            let branch = Branch { lit, hi: diagram.root, lo: rest };
            diagram.root = NodeId(diagram.nodes.len() as u32);
            diagram.nodes.push(Node { lo_clause: Some(exclusion), ..Node::bare(branch, None) });
            if at > 0 {
                let tail = members[at..].iter().map(|&j| !class[j]);
                let made = self.conjunction((lit, all), tail.clone(), upward.as_ref(), log, rup)?;
                upward = Some(Cite { id: made.upward, lits: [made.all].into_iter().chain(tail).collect() });
                all = made.all;
                let node = Node::bare(Branch { lit, hi: rest, lo: NodeId::FALSE }, Some(all));
                diagram.nodes.push(Node { hi_clause: Some(made.hi_clause), lo_clause: Some(made.lo_clause), ..node });
            }
        }
        Ok(diagram)
    }

    fn conjunction(
        &mut self,
        (lit, rest): (Lit, Lit),
        negated_tail: impl Iterator<Item = Lit>,
        rest_upward: Option<&Cite>,
        log: &mut Log,
        rup: &mut Deriver,
    ) -> Result<Conjunction, Error> {
        if let Some(known) = self.conjunctions.get(&(lit, rest)) {
            return Ok(*known);
        }
        let all = log.fresh()?;
        let hi_clause = log.add_blocked(&[!all, rest])?;
        let lo_clause = log.add_blocked(&[!all, lit])?;
        let down = [Cite::new(hi_clause, &[!all, rest]), Cite::new(lo_clause, &[!all, lit])];
        let upward: Vec<_> = [all].into_iter().chain(negated_tail).collect();
        let made = Conjunction { all, hi_clause, lo_clause, upward: rup.define(log, &upward, &down, rest_upward)? };
        self.clauses.extend([hi_clause, lo_clause, made.upward]);
        self.conjunctions.insert((lit, rest), made);
        Ok(made)
    }
}
