//! Recognises a sum that says that some pigeons have too few holes.
//!
//! Its summands are clauses (the rows) and at-most-one constraints (the columns), each variable
//! lies in one row and one column, and there are more rows than columns. All-different reasoning
//! makes these. BDDs take n^4 clauses for them, and `pigeons` takes n^3.

use super::tally;
use crate::cost::tally::*;
use crate::{Linear, Restricted, Weight};

/// The pigeons and holes of a sum. Summands are named by their places in the [`Restricted`] sum.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Hall {
    /// The pigeons' clauses, from the top row down.
    pub(super) rows: Vec<usize>,
    /// In the order in which they are taken away.
    pub(super) columns: Vec<Column>,
}

/// A hole.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Column {
    pub place: usize,
    /// The row of each of its terms.
    pub rows: Vec<usize>,
}

fn is_at_most_one<W: Weight>(linear: &Linear<W>) -> bool {
    let Some(first) = linear.terms.first() else { return false };
    linear.terms.iter().all(|term| term.weight == first.weight)
        && linear.total() - first.weight.clone() - first.weight.clone() < linear.degree
        && linear.total() - first.weight.clone() >= linear.degree
}

impl<W: Weight> Restricted<W> {
    /// Its pigeons and holes, and the estimated bytes of a tally. `None` if it is not of that kind, or has one hole.
    pub fn pigeonhole(&self) -> Option<(Hall, f64)> {
        let Hall { rows, mut columns } = Hall::recognise(self).filter(|hall| hall.columns.len() > 1)?;
        // A pigeon has nodes from its first hole to its last, so the order of the holes matters.
        type Key = [Option<usize>; 2];
        let keys: [fn(&Column) -> Key; 3] = [
            |column| [column.rows.iter().min().copied(), column.rows.iter().max().copied()],
            |column| [column.rows.iter().max().copied(), None],
            |column| [Some(column.rows.len()), None],
        ];
        let orders = keys.into_iter().map(|key| {
            columns.sort_by_key(key);
            (columns.clone(), bytes(rows.len(), &columns))
        });
        let (mut columns, mut least) = orders.min_by(|a, b| a.1.total_cmp(&b.1))?;
        if least > WORTH_REORDERING {
            for nearness in NEARNESS {
                let order = greedy(rows.len(), columns.clone(), nearness);
                if bytes(rows.len(), &order) < least {
                    least = bytes(rows.len(), &order);
                    columns = order;
                }
            }
        }
        Some((Hall { rows, columns }, least))
    }
}

impl Hall {
    /// Whether BDDs would surely take more, and take longer to plan than the tally takes to prove.
    pub fn is_dense(&self) -> bool {
        let cells: usize = self.columns.iter().map(|column| column.rows.len()).sum();
        self.columns.len() >= MANY_COLUMNS && 4 * cells >= 3 * self.rows.len() * self.columns.len()
    }

    /// With its columns in any order.
    pub(crate) fn recognise<W: Weight>(sum: &Restricted<W>) -> Option<Hall> {
        if sum.closing.is_some() || sum.summands.is_empty() {
            return None;
        }
        let linear = |place: usize| &sum.summands[place].1;
        // The summands with each level's positive and negative literal.
        let mut ends = vec![[None; 2]; sum.levels];
        for (place, (_, linear)) in sum.summands.iter().enumerate() {
            for term in &linear.terms {
                if ends[term.level as usize][usize::from(term.lit.is_negative())].replace(place).is_some() {
                    return None;
                }
            }
        }
        let across = |term: &crate::Term<W>| ends[term.level as usize][usize::from(!term.lit.is_negative())];
        let mut side = vec![None; sum.summands.len()];
        let mut stack = vec![(0, false)];
        while let Some((place, wanted)) = stack.pop() {
            match side[place].replace(wanted) {
                None => linear(place)
                    .terms
                    .iter()
                    .try_for_each(|term| across(term).map(|other| stack.push((other, !wanted))))?,
                Some(known) if known != wanted => return None,
                Some(_) => {}
            }
        }
        let of_side = |wanted: bool| (0..side.len()).filter(|place| side[*place] == Some(wanted)).collect::<Vec<_>>();
        let mut rows = of_side(false);
        let mut columns = of_side(true);
        if rows.len() < columns.len() {
            std::mem::swap(&mut rows, &mut columns);
        }
        let is_clause = |place: &usize| linear(*place).terms.iter().all(|term| term.weight >= linear(*place).degree);
        if rows.len() == columns.len()
            || !rows.iter().all(is_clause)
            || !columns.iter().all(|c| is_at_most_one(linear(*c)))
        {
            return None;
        }
        rows.sort_by_key(|place| linear(*place).terms.first().map(|term| term.level));
        let mut row_of = vec![0; side.len()];
        rows.iter().enumerate().for_each(|(row, place)| row_of[*place] = row);
        let column = |place: usize| {
            let rows: Vec<usize> =
                linear(place).terms.iter().map(|term| Some(row_of[across(term)?])).collect::<Option<_>>()?;
            let mut sorted = rows.clone();
            sorted.sort_unstable();
            sorted.is_sorted_by(|a, b| a < b).then_some(Column { place, rows })
        };
        let columns = columns.into_iter().map(column).collect::<Option<_>>()?;
        Some(Hall { rows, columns })
    }
}

/// Takes next the hole that begins the fewest pigeons and comes nearest to finishing the most. A pigeon with k holes to
/// go after it counts as `nearness^k` finished.
fn greedy(rows: usize, mut left: Vec<Column>, nearness: f64) -> Vec<Column> {
    let mut cells_left = vec![0usize; rows];
    let mut has_begun = vec![false; rows];
    let mut order = Vec::with_capacity(left.len());
    left.iter().flat_map(|column| &column.rows).for_each(|row| cells_left[*row] += 1);
    let finished: Vec<f64> =
        std::iter::successors(Some(1.0), |share| Some(share * nearness)).take(left.len()).collect();
    loop {
        let cost = |column: &Column| {
            column.rows.iter().map(|row| f64::from(!has_begun[*row]) - finished[cells_left[*row] - 1]).sum::<f64>()
        };
        let Some((next, _)) = left.iter().map(cost).enumerate().min_by(|a, b| a.1.total_cmp(&b.1)) else {
            return order;
        };
        left[next].rows.iter().for_each(|row| (cells_left[*row], has_begun[*row]) = (cells_left[*row] - 1, true));
        order.push(left.remove(next));
    }
}

fn bytes(rows: usize, columns: &[Column]) -> f64 {
    let mut cells_left = vec![0u32; rows];
    let mut has_begun = vec![false; rows];
    columns.iter().flat_map(|column| &column.rows).for_each(|row| cells_left[*row] += 1);
    let mut degree = 0;
    let mut open = 0;
    let mut bytes = 0.0;
    for Column { rows, .. } in columns {
        for &row in rows {
            let is_new = !std::mem::replace(&mut has_begun[row], true);
            cells_left[row] -= 1;
            degree += isize::from(is_new);
            open = open + usize::from(is_new) - usize::from(cells_left[row] == 0);
        }
        degree -= 1;
        let sorting = if rows.is_sorted() { 0.0 } else { SORTING + SORTING_PAIR * rows.len() as f64 };
        bytes += NODE * tally::nodes(degree, open) + (CELL + sorting) * rows.len() as f64;
    }
    bytes
}
