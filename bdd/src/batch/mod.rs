//! Proves many clauses that each follow by *covering* one cardinality constraint.
//!
//! The constraint wants d of its literals true. Once a clause is false, the literals that are left
//! lie in fewer than d classes, of which each has at most one true. Proved by itself, that takes
//! d^2 nodes for every literal left. A batch counts only once, for whichever clause is the first to
//! be false, and a clause then costs about one short clause for each of its literals left.
//!
//! 1. `selectors`: a variable for each cover says that its clause is the first false one.
//! 2. `registers`: the h-th register holds the true literal of the selected cover's h-th class.
//! 3. `counter`: there are too few registers, so some true literal is *uncovered*.
//! 4. In turn, each cover shows that it leaves none uncovered. So it is not selected, and its clause holds.

mod counter;
mod narrowing;
mod registers;
mod selectors;
mod writer;

use fxhash::FxHashMap;
use lrat::{ClauseId, Lit};

use self::narrowing::Narrowing;
use self::selectors::Selectors;
use self::writer::Writer;
use crate::derive::Cite;
use crate::propagate::replay;
use crate::{Error, Propagation, Prover, Trusted};

/// Bytes of text LRAT for a node of a counter and for a literal's place in a register.
const NODE: f64 = 215.0;
const SEAT: f64 = 700.0;
/// The same for a cover, for a literal of its clause, for a class, and for a member.
const COVER: f64 = 600.0;
const LITERAL: f64 = 60.0;
const CLASS: f64 = 40.0;
const MEMBER: f64 = 120.0;

/// The constraint that at least `degree` of some literals are true.
#[derive(Clone, Copy, Debug)]
pub struct Cardinality<'a> {
    /// By rising level. A literal's place here is its *position*.
    pub lits: &'a [Lit],
    /// At least 2, and no more than there are literals.
    pub degree: usize,
}

/// A clause, and the classes of the literals that propagation leaves open when it is false.
#[derive(Clone, Debug)]
pub struct Cover {
    /// What is to be proved.
    pub clause: Vec<Lit>,
    /// Disjoint sets of positions, fewer than the degree.
    pub classes: Vec<Vec<u32>>,
}

impl Cover {
    /// About how many bytes of text LRAT it adds to a batch.
    pub fn estimate(&self) -> f64 {
        let members: usize = self.classes.iter().map(Vec::len).sum();
        COVER + LITERAL * self.clause.len() as f64 + CLASS * self.classes.len() as f64 + MEMBER * members as f64
    }
}

impl Cardinality<'_> {
    /// About how many bytes of text LRAT a batch takes beside its covers, of which none has more than `classes`.
    pub fn estimate(&self, classes: usize) -> f64 {
        let length = self.lits.len();
        let nodes = |degree: usize| (degree * (length - degree + 1)) as f64;
        (1..=classes).map(|stage| NODE * nodes(self.degree - stage) + SEAT * length as f64).sum()
    }
}

/// For a literal, the positions that a binary clause makes false when it is true, in rising order.
struct Exclusions(FxHashMap<Lit, Vec<(u32, ClauseId)>>);

impl Exclusions {
    fn new(lits: &[Lit], binaries: impl IntoIterator<Item = (ClauseId, [Lit; 2])>) -> Exclusions {
        let positions: FxHashMap<Lit, u32> = lits.iter().copied().zip(0..).collect();
        let mut lists: FxHashMap<Lit, Vec<_>> = FxHashMap::default();
        for (id, [a, b]) in binaries {
            for (cause, effect) in [(a, b), (b, a)] {
                if let Some(position) = positions.get(&!effect) {
                    lists.entry(!cause).or_default().push((*position, id));
                }
            }
        }
        lists.values_mut().for_each(|list| list.sort_unstable());
        Exclusions(lists)
    }

    fn by(&self, lit: Lit) -> &[(u32, ClauseId)] {
        self.0.get(&lit).map_or(&[], Vec::as_slice)
    }
}

/// What a batch knows of one literal of the constraint.
struct Position {
    lit: Lit,
    /// The literal is true and in no register.
    uncovered: Lit,
    /// `-uncovered lit`, unless they are the same.
    is_true: Option<Cite>,
}

/// A literal in a cover's class: the clauses that lead from the selector to its being covered.
struct Membership {
    listed: Lit,
    /// `listed -selector`.
    by_selector: ClauseId,
    /// `-listed -uncovered`.
    covers: ClauseId,
    position: u32,
}

/// Covers whose common part has been proved. They are settled one by one, in order.
pub struct Batch {
    positions: Vec<Position>,
    selectors: Selectors,
    narrowing: Narrowing,
    exclusions: Exclusions,
    /// By cover.
    memberships: Vec<Vec<Membership>>,
    /// What lives until the last cover is settled.
    lasting: Vec<ClauseId>,
    next: usize,
}

impl Prover<'_> {
    /// Proves what the covers of a constraint have in common. `trusted` is its diagram.
    ///
    /// The `binaries` must outlive the batch, and have a clause against any two members of a class being true.
    pub fn batch(
        &mut self,
        (constraint, trusted): (Cardinality, &Trusted),
        binaries: impl IntoIterator<Item = (ClauseId, [Lit; 2])>,
        covers: &[Cover],
    ) -> Result<Batch, Error> {
        let Trusted::Diagram(diagram) = trusted else { return Err(Error::NotImplied) };
        let exclusions = Exclusions::new(constraint.lits, binaries);
        let mut writer = Writer::new(&mut self.log, &mut self.rup);
        let (mut selectors, mut alive) = Selectors::define(covers, &mut writer)?;
        let mut registers = Vec::new();
        for class in 0..covers.iter().map(|cover| cover.classes.len()).max().unwrap_or(0) {
            let classes: Vec<&[u32]> =
                covers.iter().map(|cover| cover.classes.get(class).map_or(&[][..], Vec::as_slice)).collect();
            let given = registers::Given { lits: constraint.lits, exclusions: &exclusions, classes: &classes };
            registers.push(given.fill(&selectors.selected, &mut alive, &mut writer)?);
        }
        selectors.chain(alive, &mut writer)?;
        let counted = counter::count(constraint, diagram, &registers, &mut writer)?;
        let mut memberships: Vec<Vec<Membership>> = covers.iter().map(|_| Vec::new()).collect();
        for (seat, &covers) in registers.iter().flatten().zip(&counted.covers) {
            for &(cover, by_selector) in &seat.listings {
                let membership = Membership { listed: seat.listed, by_selector, covers, position: seat.position };
                memberships[cover as usize].push(membership);
            }
        }
        writer.forget();
        let clauses = counted.positions.iter().filter_map(|position| Some(position.is_true.as_ref()?.id));
        Ok(Batch {
            lasting: clauses.chain(counted.covers).collect(),
            narrowing: Narrowing::new(counted.some_uncovered, constraint.lits.len(), covers),
            positions: counted.positions,
            selectors,
            exclusions,
            memberships,
            next: 0,
        })
    }

    /// Proves the next cover's clause. Under its negation, the `steps` must falsify every literal
    /// that is in none of its classes. They may use the clauses of earlier covers.
    pub fn settle(&mut self, batch: &mut Batch, steps: &[Propagation]) -> Result<Trusted, Error> {
        let Batch { positions, selectors, narrowing, exclusions, memberships, lasting, next } = batch;
        let members = std::mem::take(memberships.get_mut(*next).ok_or(Error::NotImplied)?);
        let mut writer = Writer::new(&mut self.log, &mut self.rup);
        narrowing.advance(*next, (positions, exclusions), steps, &mut writer)?;
        let selector = selectors.selected[*next];
        let clause = selectors.pass_over(*next, &mut writer, |rup| {
            for member in &members {
                rup.offer(member.by_selector, &[member.listed, !selector]);
                rup.offer(member.covers, &[!member.listed, !positions[member.position as usize].uncovered]);
            }
            replay(rup, None, steps.iter().copied());
            narrowing.refute(positions, rup);
        })?;
        self.log.retire(members.iter().map(|member| member.by_selector));
        *next += 1;
        if *next == memberships.len() {
            self.log.retire(lasting.drain(..).chain(narrowing.clauses()));
        }
        self.log.tidy();
        Ok(Trusted::Clause(clause.id, clause.lits[..].into()))
    }
}
