//! Clauses that one sum makes and later sums are likely to need again.
//!
//! All of them hold whatever a sum assumes. The cache is emptied when it is full, so that a
//! checker's live set stays small.

use fxhash::FxHashMap;
use lrat::{ClauseId, Kind, Lit, Var};
use smallvec::SmallVec;

use crate::derive::{Cite, Deriver};
use crate::diagram::{Node, pair};
use crate::log::Log;
use crate::shape::Branch;
use crate::{Diagram, Error, NodeId};

const CAPACITY: usize = 200_000;

/// A variable that is the disjunction of some literals.
#[derive(Clone)]
pub(crate) struct Disjunction {
    pub any: Lit,
    /// `-any l1 .. ln`.
    pub wide: ClauseId,
    /// `any -l`, for each literal.
    pub members: SmallVec<[ClauseId; 4]>,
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
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LinkKey {
    pub from: Option<Lit>,
    pub unless: Option<Lit>,
    pub to: Option<Lit>,
}

#[derive(Default)]
pub(crate) struct Cache {
    disjunctions: FxHashMap<Box<[Lit]>, Disjunction>,
    /// By the first literal and the node for the rest.
    conjunctions: FxHashMap<(Lit, Lit), Conjunction>,
    /// The lemmas `l all`.
    exclusions: FxHashMap<(Lit, Lit), ClauseId>,
    /// By a variable of the diagram that they are about, with which they must go.
    links: FxHashMap<Var, Vec<(LinkKey, ClauseId)>>,
    link_count: usize,
    clauses: Vec<ClauseId>,
    vars: Vec<Var>,
}

impl Cache {
    pub fn is_full(&self) -> bool {
        self.clauses.len() + self.link_count > CAPACITY
    }

    pub fn clear(&mut self, log: &mut Log) {
        let Cache { links, mut clauses, vars, .. } = std::mem::take(self);
        clauses.extend(links.into_values().flatten().map(|(_, id)| id));
        clauses.sort_unstable();
        log.retire(clauses, vars);
    }

    /// Drops the links that mention a node which is about to go.
    pub fn forget(&mut self, var: Var, log: &mut Log) {
        if let Some(links) = self.links.remove(&var) {
            self.link_count -= links.len();
            log.retire(links.into_iter().map(|(_, id)| id), []);
        }
    }

    pub fn link(&self, owner: Var, key: LinkKey) -> Option<ClauseId> {
        self.links.get(&owner)?.iter().find(|(other, _)| *other == key).map(|(_, id)| *id)
    }

    pub fn add_link(&mut self, owner: Var, key: LinkKey, id: ClauseId) {
        self.links.entry(owner).or_default().push((key, id));
        self.link_count += 1;
    }

    pub fn disjunction(&mut self, lits: &[Lit], log: &mut Log) -> Result<Disjunction, Error> {
        if let Some(known) = self.disjunctions.get(lits) {
            return Ok(known.clone());
        }
        let any = log.fresh()?;
        let wide = log.add(Kind::Link, &[&[!any], lits].concat(), &[])?;
        let member = |lit: &Lit| log.add(Kind::Link, &[any, !*lit], &[lrat::Hint::candidate(wide)]);
        let made = Disjunction { any, wide, members: lits.iter().map(member).collect::<Result<_, _>>()? };
        self.clauses.extend([wide].iter().chain(&made.members));
        self.vars.push(any.var());
        self.disjunctions.insert(lits.into(), made.clone());
        Ok(made)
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
            let (lit, rest) = (class[member], NodeId(diagram.nodes.len() as u32 - 1));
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
        let (hi_clause, lo_clause) = (log.add_blocked(&[!all, rest])?, log.add_blocked(&[!all, lit])?);
        let down = [Cite::new(hi_clause, &[!all, rest]), Cite::new(lo_clause, &[!all, lit])];
        let upward: Vec<_> = [all].into_iter().chain(negated_tail).collect();
        let made = Conjunction { all, hi_clause, lo_clause, upward: rup.define(log, &upward, &down, rest_upward)? };
        self.clauses.extend([hi_clause, lo_clause, made.upward]);
        self.vars.push(all.var());
        self.conjunctions.insert((lit, rest), made);
        Ok(made)
    }
}
