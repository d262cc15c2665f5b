//! Recognises a sum that says that some pigeons have too few holes.
//!
//! Its summands are clauses (the rows) and at-most-one constraints (the columns), each variable
//! lies in one row and one column, and there are more rows than columns. All-different reasoning
//! makes these. BDDs take n^4 clauses for them, and `pigeons` takes n^3.

use super::scope::Restricted;
use crate::{Linear, Weight, tally};

/// Bytes of text LRAT for one cell, and more if its column is not in the order of the rows: once, and for each other cell there.
const CELL: f64 = 110.0;
const SORTING: [f64; 2] = [150.0, 15.0];

/// On sums of this kind, the estimates for BDDs run about this many times too high.
const CAUTION: f64 = 2.0;
const MANY_COLUMNS: usize = 10;

pub(super) struct Hall {
    /// Places among the restricted summands, from the top row down.
    pub rows: Vec<usize>,
    /// In the order in which they are taken away: each column's place, and the rows of its terms.
    pub columns: Vec<(usize, Vec<usize>)>,
    pub bytes: f64,
}

fn is_at_most_one<W: Weight>(linear: &Linear<W>) -> bool {
    let Some(first) = linear.terms.first() else { return false };
    linear.terms.iter().all(|term| term.weight == first.weight)
        && linear.total() - first.weight.clone() - first.weight.clone() < linear.degree
        && linear.total() - first.weight.clone() >= linear.degree
}

impl Hall {
    /// `None` if the sum is not of this kind, or too small to matter.
    pub fn find<W: Weight>(sum: &Restricted<W>) -> Option<Hall> {
        let mut hall = Hall::recognise(sum).filter(|hall| hall.columns.len() > 1)?;
        let ends = |rows: &[usize]| (rows.iter().min().copied(), rows.iter().max().copied());
        let mut columns = std::mem::take(&mut hall.columns);
        for attempt in 0..3 {
            match attempt {
                0 => columns.sort_by_key(|(_, rows)| ends(rows)),
                1 => columns.sort_by_key(|(_, rows)| ends(rows).1),
                _ => columns.sort_by_key(|(_, rows)| rows.len()),
            }
            let bytes = bytes(hall.rows.len(), &columns);
            if bytes < hall.bytes {
                (hall.columns, hall.bytes) = (columns.clone(), bytes);
            }
        }
        Some(hall)
    }

    pub fn beats(&self, bytes_of_bdds: f64) -> bool {
        self.bytes * CAUTION < bytes_of_bdds
    }

    /// Whether BDDs would surely take more.
    pub fn is_dense(&self) -> bool {
        let cells: usize = self.columns.iter().map(|(_, rows)| rows.len()).sum();
        self.columns.len() >= MANY_COLUMNS && 4 * cells >= 3 * self.rows.len() * self.columns.len()
    }

    /// With its columns in any order, and no estimate.
    fn recognise<W: Weight>(sum: &Restricted<W>) -> Option<Hall> {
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
        let (mut side, mut stack) = (vec![None; sum.summands.len()], vec![(0, false)]);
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
        let (mut rows, mut columns) = (of_side(false), of_side(true));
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
            sorted.is_sorted_by(|a, b| a < b).then_some((place, rows))
        };
        let columns = columns.into_iter().map(column).collect::<Option<_>>()?;
        Some(Hall { rows, columns, bytes: f64::INFINITY })
    }
}

fn bytes(rows: usize, columns: &[(usize, Vec<usize>)]) -> f64 {
    let (mut cells_left, mut has_begun) = (vec![0u32; rows], vec![false; rows]);
    columns.iter().flat_map(|(_, rows)| rows).for_each(|row| cells_left[*row] += 1);
    let (mut degree, mut open, mut bytes) = (0, 0, 0.0);
    for (_, rows) in columns {
        for &row in rows {
            let is_new = !std::mem::replace(&mut has_begun[row], true);
            cells_left[row] -= 1;
            (degree, open) =
                (degree + isize::from(is_new), open + usize::from(is_new) - usize::from(cells_left[row] == 0));
        }
        degree -= 1;
        let sorting = if rows.is_sorted() { 0.0 } else { SORTING[0] + SORTING[1] * rows.len() as f64 };
        bytes += tally::NODE * tally::nodes(degree, open) + (CELL + sorting) * rows.len() as f64;
    }
    bytes
}

/// What the first release estimated, if less than `to_beat`. It gave up the top pigeon and its shortest
/// hole in each round, and rebuilt that pigeon's other holes.
pub(super) fn first_estimate<W: Weight>(sum: &Restricted<W>, to_beat: f64) -> Option<f64> {
    const REBUILT_CELL: f64 = 800.0;
    let most = to_beat / REBUILT_CELL;
    let hall = Hall::recognise(sum)
        .filter(|hall| most > sum.levels as f64 && hall.columns.iter().all(|(_, rows)| rows.is_sorted()))?;
    let (mut columns, mut cells): (Vec<_>, _) = (hall.columns.into_iter().map(|(_, rows)| rows).collect(), 0.0);
    for top in 0..hall.rows.len() {
        let of_top_row = columns.iter_mut().filter(|rows| rows.first() == Some(&top));
        let Some(given_up) = of_top_row.min_by_key(|rows| rows.len()).map(std::mem::take) else { break };
        for column in columns.iter_mut().filter(|rows| rows.first() == Some(&top)) {
            column.extend(&given_up);
            column.retain(|row| *row != top);
            column.sort_unstable();
            column.dedup();
            cells += column.len() as f64;
        }
        if cells >= most {
            return None;
        }
    }
    Some(cells * REBUILT_CELL)
}
