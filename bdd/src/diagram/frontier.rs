//! Refutes a few constraints together by dynamic programming with dominance, as for a knapsack.
//!
//! A *state* has one node for each constraint, after the variables above some level. It is refuted by refuting its two
//! successors, which gives the lemma `-node_1 | .. | -node_k`. That lemma is stated for the weakest nodes whose children
//! still imply what the successors' lemmas need, and it then serves for every state whose [ranks](super::ranks) are no
//! lower. So a level needs lemmas only along its Pareto frontier: for two constraints, no more than the narrower
//! diagram has nodes there.
//!
//! The smallest example is `2a + b + c >= 3` with `2~a + ~b + ~c >= 2`. After a, the states are `(b + c >= 1, ~b + ~c >= 2)`
//! and `(false, true)`, and only the first needs a lemma.

use lrat::{Kind, Lit};
use smallvec::SmallVec;

use super::ranks::Ranks;
use crate::kernel::derive::Cite;
use crate::kernel::writer::Writer;
use crate::{Diagram, Error, Prover, Shape, Summand, Trusted};

/// A rank for each constraint.
type State = SmallVec<[u32; 8]>;

/// No assignment meets ranks as high as these.
#[derive(Clone)]
struct Refuted {
    needs: State,
    /// `None` if a false leaf is among them, or two opposite literals.
    lemma: Option<Cite>,
}

struct Level {
    /// The positive literal of its variable. The last level has none.
    lit: Option<Lit>,
    /// For each constraint, how many of its terms lie above.
    depths: Vec<usize>,
    /// The `needs` of its lemmas, one after another.
    needs: Vec<u32>,
    lemmas: Vec<Option<Cite>>,
}

struct Frontier<'f, 's> {
    rows: Vec<Ranks<'f>>,
    levels: Vec<Level>,
    writer: Writer<'f, 's>,
    /// Comparisons of ranks that may still be made.
    effort: u64,
}

impl Prover<'_> {
    /// Derives the empty clause from constraints of which none is constant. It makes RAT steps on the variables of
    /// their diagrams, so nothing may have been proved about those yet. It stops after this many comparisons, and recurses as deep as there are variables.
    #[doc(hidden)]
    pub fn refute_by_frontier(&mut self, rows: &[Summand<i64>], effort: u64) -> Result<(), Error> {
        let mut terms: Vec<_> =
            rows.iter().flat_map(|row| &row.linear.terms).map(|term| (term.level, term.lit.var())).collect();
        terms.sort_unstable();
        terms.dedup();
        let diagrams = rows.iter().map(|row| self.as_diagram(row)).collect::<Result<Vec<_>, _>>()?;
        let level = |(level, lit): (u32, Option<Lit>)| {
            let depths = rows.iter().map(|row| row.linear.terms.partition_point(|term| term.level < level)).collect();
            Level { lit, depths, needs: Vec::new(), lemmas: Vec::new() }
        };
        let levels = terms
            .iter()
            .map(|(level, var)| (*level, Some(var.positive())))
            .chain([(u32::MAX, None)])
            .map(level)
            .collect();
        let mut writer = Writer::new(&mut self.log, &mut self.rup);
        let ranks = diagrams.iter().zip(rows).map(|(diagram, row)| Ranks::new(diagram, &row.linear, &mut writer));
        let mut frontier = Frontier { rows: ranks.collect::<Result<_, _>>()?, levels, writer, effort };
        let root = frontier.refute(0, &State::from_elem(1, rows.len()))?;
        let assertions = Vec::from_iter(frontier.rows.iter().filter_map(Ranks::assertion));
        frontier.writer.implied(&[], assertions.iter().chain(&root.lemma)).map(drop)
    }

    fn as_diagram(&mut self, Summand { trusted, linear }: &Summand<i64>) -> Result<Diagram, Error> {
        let level =
            |lit: Lit| linear.terms.iter().find(|term| term.lit.var() == lit.var()).map_or(0, |term| term.level);
        match trusted {
            Trusted::Diagram(diagram) => Ok(diagram.clone()),
            _ => match self.conclude(&[trusted], (&Shape::of(linear, self.max_nodes)?, &[]), level)? {
                Trusted::Diagram(diagram) => Ok(diagram),
                _ => Err(Error::NotImplied),
            },
        }
    }
}

impl Frontier<'_, '_> {
    fn refute(&mut self, level: usize, state: &State) -> Result<Refuted, Error> {
        let Level { lit, depths, needs, lemmas } = &self.levels[level];
        if let Some(row) = (0..state.len()).find(|row| state[*row] == self.rows[*row].false_rank(depths[*row])) {
            let needs = (0..state.len()).map(|other| if other == row { state[row] } else { 0 }).collect();
            return Ok(Refuted { needs, lemma: None });
        }
        let mut spent = 20 * state.len();
        let found = needs.chunks_exact(state.len()).rposition(|needs| {
            let excess = needs.iter().zip(state).position(|(need, rank)| need > rank);
            spent += excess.unwrap_or(state.len()) + 1;
            excess.is_none()
        });
        self.effort = self.effort.checked_sub(spent as u64).ok_or(Error::Stopped)?;
        if let Some(at) = found {
            return Ok(Refuted { needs: needs[at * state.len()..][..state.len()].into(), lemma: lemmas[at].clone() });
        }
        let lit = lit.ok_or(Error::NotImplied)?;
        let mut branches = SmallVec::<[(Lit, Refuted); 2]>::new();
        for lit in [lit, !lit] {
            let successor = (0..state.len()).map(|row| self.child(level, row, state[row], lit)).collect();
            let refuted = self.refute(level + 1, &successor)?;
            // A `hi` edge holds for either value, so a branch that needs no other edge settles the state.
            if (0..state.len()).all(|row| refuted.needs[row] == 0 || self.side(level, row, lit) != Some(false)) {
                branches = [(lit, refuted)].into_iter().collect();
                break;
            }
            branches.push((lit, refuted));
        }
        let refuted = self.join(level, state, &branches)?;
        self.levels[level].needs.extend(refuted.needs.iter().copied());
        self.levels[level].lemmas.push(refuted.lemma.clone());
        Ok(refuted)
    }

    /// Whether a constraint takes its `hi` edge where this literal is true. `None` if it does not have the variable.
    fn side(&self, level: usize, row: usize, lit: Lit) -> Option<bool> {
        let term = self.rows[row].terms.get(self.levels[level].depths[row])?;
        (term.lit.var() == lit.var()).then_some(term.lit == lit)
    }

    fn child(&self, level: usize, row: usize, rank: u32, lit: Lit) -> u32 {
        let ranked = || &self.rows[row].depths[self.levels[level].depths[row]][rank as usize];
        self.side(level, row, lit).map_or(rank, |hi| ranked().children[usize::from(!hi)])
    }

    /// The lemma for the weakest state that leads into these refuted ones.
    fn join(&mut self, level: usize, state: &State, branches: &[(Lit, Refuted)]) -> Result<Refuted, Error> {
        let weakest = |row: usize| {
            let suffices =
                |rank| branches.iter().all(|(lit, refuted)| self.child(level, row, rank, *lit) >= refuted.needs[row]);
            let mut low = 0;
            let mut high = state[row];
            while low < high {
                let middle = low.midpoint(high);
                if suffices(middle) { high = middle } else { low = middle + 1 }
            }
            high
        };
        let needs: State = (0..state.len()).map(weakest).collect();
        let mut hints = Vec::with_capacity(2);
        for (lit, refuted) in branches {
            let mut cites = Vec::new();
            for row in (0..state.len()).filter(|row| refuted.needs[*row] > 0) {
                let side = self.side(level, row, *lit);
                let child = self.child(level, row, needs[row], *lit);
                cites.extend(side.and_then(|hi| self.rows[row].edge(self.levels[level].depths[row], needs[row], hi)));
                self.rows[row].chain(
                    self.levels[level + 1].depths[row],
                    child,
                    refuted.needs[row],
                    &mut cites,
                    &mut self.writer,
                )?;
            }
            cites.extend(refuted.lemma.clone());
            hints.push(cites);
        }
        let depths = &self.levels[level].depths;
        let guards: Vec<Lit> =
            (0..state.len()).filter_map(|row| self.rows[row].guard(depths[row], needs[row])).collect();
        let Writer { log, rup } = &mut self.writer;
        // If one branch has a single `lo` edge, its hints run backwards to the literal, and no case split is needed.
        guards.iter().for_each(|guard| rup.assume(*guard));
        hints.iter().for_each(|cites| rup.cite(cites.iter().chain(cites.iter().rev())));
        hints.iter().for_each(|cites| rup.cite(cites));
        if !rup.is_closed() {
            rup.abandon();
            guards.iter().chain([&branches[0].0]).for_each(|lit| rup.assume(*lit));
            rup.cite(&hints[0]);
            let case = rup.lemma(log, Kind::Lemma)?;
            guards.iter().for_each(|guard| rup.assume(*guard));
            rup.cite(case.iter().chain(hints.iter().skip(1).flatten()));
        }
        Ok(Refuted { needs, lemma: rup.lemma(log, Kind::Lemma)? })
    }
}
