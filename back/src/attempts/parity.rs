//! Equalities that contradict each other modulo 2, as in a perfect matching of an odd graph.
//!
//! A solver finds that by long sums and a division, whose BDDs have no good variable order. One bit is enough. An
//! equality says that the variables with odd coefficients have some parity, and that is stated on a *chain*:
//!
//! ```text
//! t(1) = x(1)        t(k) = t(k - 1) xor x(k)
//! ```
//!
//! All chains have their variables in one order. Two are added as sorted lists are merged, with the invariant that
//! `a(i) xor b(j) xor c(k)` is false. A variable that both have drops out. Short chains are added first, so N terms take
//! about N log N steps ("Sorting Parity Encodings by Reusing Variables" has the same bound).
//!
//! For `x + y = 1`, `y + z = 1` and `x + z = 1`, the first two add up to `x xor z = 0`, and with the third to `0 = 1`.

use std::collections::BTreeSet;

use clausal::{Id, Lemmas};
use constraints::{Constraint, Int};
use lrat::Lit;
use pbip::{Step, StepId, Steps};
use rustc_hash::FxHashMap;

use super::{Attempt, Ground, Task, Turn};
use crate::cost::contest::MOST_WORDS;
use crate::cost::parity::{MOST_EQUALITIES, TICKS};
use crate::encoding::Tie;

/// Some variables, and whether an odd number of them is true.
#[derive(Clone)]
struct Equation {
    /// The positive literals, by rising number.
    lits: Vec<Lit>,
    is_odd: bool,
    /// The clauses that it follows from.
    premises: Vec<Id>,
}

#[derive(Clone)]
struct Link {
    lit: Lit,
    /// The parity of the chain up to here.
    total: Lit,
    /// It is empty for the first.
    definition: Vec<Id>,
}

struct Chain {
    links: Vec<Link>,
    is_odd: bool,
    /// The clauses that give the last total its value.
    value: Vec<Id>,
}

/// It takes one turn.
#[derive(Default)]
pub struct Parity {
    is_done: bool,
}

impl Attempt for Parity {
    fn advance(&mut self, task: &Task) -> Turn {
        if self.is_done || equalities(&task.proof.steps).is_empty() {
            return Turn::Over;
        }
        let ground = match task.grounds() {
            Ok(grounds) => &grounds[0],
            Err(turn) => return turn,
        };
        self.is_done = true;
        let found = refute(ground, MOST_WORDS.min(task.most_words)).map(|lemmas| task.found("parity", ground, lemmas));
        Turn::Taken { ticks: 0, found: Vec::from_iter(found) }
    }
}

fn refute(ground: &Ground, most_words: usize) -> Option<Lemmas> {
    let equations = contradictory(equations(ground)?)?;
    let mut lemmas = ground.cnf.clone();
    let mut chains = equations
        .iter()
        .map(|equation| Chain::new(equation, &mut lemmas, TICKS / equations.len() as u64))
        .collect::<Option<Vec<_>>>()?;
    while !lemmas.is_refutation() && lemmas.words() < most_words {
        let shortest = chains.swap_remove((0..chains.len()).min_by_key(|at| chains[*at].links.len())?);
        let has = |link: &&Link| shortest.links.binary_search_by_key(&link.lit, |own| own.lit).is_ok();
        let cost = |chain: &Chain| {
            Some(chain.links.iter().filter(has).count())
                .filter(|shared| *shared > 0)
                .map(|shared| chain.links.len() as i64 - 4 * shared as i64)
        };
        if let Some((_, partner)) = chains.iter().zip(0..).filter_map(|(chain, at)| Some((cost(chain)?, at))).min() {
            chains[partner] = chains[partner].plus(&shortest, &mut lemmas)?;
        }
    }
    lemmas.is_refutation().then(|| lemmas.trimmed())
}

/// The pairs of inputs that are the halves of an equality.
fn equalities(steps: &Steps) -> Vec<[StepId; 2]> {
    let mut wanted = FxHashMap::<Constraint, StepId>::default();
    let pair = |(id, Step { constraint, .. }): (StepId, &Step)| {
        let other = wanted.remove(&**constraint);
        if other.is_none() {
            let opposite = constraint.terms().map(|(lit, coefficient)| (lit, -coefficient));
            wanted.insert(Constraint::from_terms(opposite, -constraint.degree()), id);
        }
        Some([id, other?])
    };
    steps.inputs().filter_map(pair).collect()
}

/// One for each equality.
fn equations(ground: &Ground) -> Option<Vec<Equation>> {
    let steps = &ground.plan.proof.steps;
    let layout = &ground.plan.choices.layout;
    let clauses =
        |id: StepId| if let Tie::Exact(trusted) = &ground.inputs.ties[id] { trusted.clauses() } else { Vec::new() };
    let mut equations = Vec::new();
    for [id, other] in equalities(steps) {
        let constraint = &*steps[id].constraint;
        let is_odd = |int: &Int| int.gcd(&Int::from(2)).is_one();
        let odd = || constraint.terms().filter(|(_, coefficient)| is_odd(coefficient)).map(|(lit, _)| layout.lit(lit));
        let mut lits: Vec<Lit> = odd().map(|lit| lit.var().positive()).collect();
        lits.sort_unstable();
        let premises = [id, other].map(clauses).concat().iter().map(|clause| clause.number()).collect();
        equations.push(Equation {
            lits,
            is_odd: odd().fold(is_odd(constraint.degree()), |is_odd, lit| is_odd != lit.is_negative()),
            premises,
        });
    }
    (equations.len() <= MOST_EQUALITIES).then_some(equations)
}

/// Some of them that add up to `0 = 1`, by Gaussian elimination.
fn contradictory(equations: Vec<Equation>) -> Option<Vec<Equation>> {
    /// A sum of the equations at these places.
    struct Row {
        lits: BTreeSet<Lit>,
        places: BTreeSet<usize>,
    }
    let mut by_pivot = FxHashMap::<Lit, Row>::default();
    let mut effort = TICKS as usize;
    for (place, equation) in equations.iter().enumerate() {
        let mut row = Row { lits: equation.lits.iter().copied().collect(), places: [place].into() };
        while let Some(earlier) = row.lits.first().and_then(|pivot| by_pivot.get(pivot)) {
            row = Row { lits: &row.lits ^ &earlier.lits, places: &row.places ^ &earlier.places };
            effort = effort.checked_sub(row.lits.len() + row.places.len())?;
        }
        match row.lits.first() {
            Some(pivot) => drop(by_pivot.insert(*pivot, row)),
            None if row.places.iter().filter(|place| equations[**place].is_odd).count() % 2 == 1 => {
                return Some(row.places.iter().map(|place| equations[*place].clone()).collect());
            }
            None => {}
        }
    }
    None
}

/// The clauses which say that these literals have this parity. One that occurs twice drops out.
fn parity_clauses(lits: impl IntoIterator<Item = Lit> + Clone, is_odd: bool) -> Vec<Vec<Lit>> {
    let mut distinct = Vec::new();
    for lit in lits {
        match distinct.iter().position(|other| *other == lit) {
            Some(at) => drop(distinct.remove(at)),
            None => distinct.push(lit),
        }
    }
    let forbidden = (0..1u32 << distinct.len()).filter(|values| (values.count_ones() % 2 == 1) != is_odd);
    forbidden
        .map(|values| {
            distinct.iter().zip(0..).map(|(lit, at)| if values >> at & 1 == 1 { !*lit } else { *lit }).collect()
        })
        .collect()
}

fn total(links: &[Link]) -> Option<Lit> {
    links.last().map(|link| link.total)
}

/// Appends a link, and returns the clauses that define it.
fn extend(links: &mut Vec<Link>, lit: Lit, lemmas: &mut Lemmas) -> Vec<Id> {
    let link = total(links).map_or(Link { lit, total: lit, definition: Vec::new() }, |before| {
        let total = lemmas.fresh();
        Link { lit, total, definition: lemmas.define(&parity_clauses([total, before, lit], false)).collect() }
    });
    let definition = link.definition.clone();
    links.push(link);
    definition
}

impl Chain {
    fn new(Equation { lits, is_odd, premises }: &Equation, lemmas: &mut Lemmas, ticks: u64) -> Option<Chain> {
        let mut links = Vec::new();
        let mut premises = premises.clone();
        lits.iter().for_each(|lit| premises.extend(extend(&mut links, *lit, lemmas)));
        Some(Chain {
            value: lemmas.derive(&parity_clauses(total(&links), *is_odd), &premises, ticks)?,
            links,
            is_odd: *is_odd,
        })
    }

    fn plus(&self, other: &Chain, lemmas: &mut Lemmas) -> Option<Chain> {
        let sides = [&self.links, &other.links];
        let mut taken = [0; 2];
        let mut links = Vec::new();
        let mut invariant = Vec::new();
        let next = |taken: [usize; 2], side: usize| sides[side].get(taken[side]);
        while let Some(lit) = (0..2).filter_map(|side| Some(next(taken, side)?.lit)).min() {
            let moving: Vec<usize> =
                (0..2).filter(|side| next(taken, *side).is_some_and(|link| link.lit == lit)).collect();
            let mut premises = invariant;
            for &side in &moving {
                premises.extend(&sides[side][taken[side]].definition);
                taken[side] += 1;
            }
            match moving[..] {
                // Until the other chain begins, the sum is this one.
                [side] if taken[1 - side] == 0 => links.push(sides[side][taken[side] - 1].clone()),
                [_] => premises.extend(extend(&mut links, lit, lemmas)),
                _ => {}
            }
            let totals = [total(&sides[0][..taken[0]]), total(&sides[1][..taken[1]]), total(&links)];
            invariant = lemmas.derive(&parity_clauses(totals.into_iter().flatten(), false), &premises, TICKS)?;
        }
        let is_odd = self.is_odd != other.is_odd;
        let premises = [&invariant[..], &self.value, &other.value].concat();
        Some(Chain { value: lemmas.derive(&parity_clauses(total(&links), is_odd), &premises, TICKS)?, links, is_odd })
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{at_once, attempted, terms};

    #[test]
    fn an_odd_graph_has_no_perfect_matching() {
        let edges: Vec<(i32, i32)> = (0..5).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
        let at =
            |vertex| terms(edges.iter().zip(1..).filter(|((a, b), _)| [*a, *b].contains(&vertex)).map(|(_, var)| var));
        let formula: String = (0..5).map(|vertex| format!("{}= 1 ;|", at(vertex))).collect();
        attempted("parity", &formula, &at_once);
    }

    #[test]
    fn weights_and_signs_count_modulo_two() {
        let formula = "3 x1 -1 x2 2 x3 2 x6 = 2 ;|1 x1 3 x2 -4 x4 2 x5 2 x7 = 1 ;|";
        attempted("parity", formula, &at_once);
    }
}
