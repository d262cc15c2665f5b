//! Recognises a sum that says that some pigeons have too few holes.
//!
//! Its summands are clauses (the rows) and at-most-one constraints (the columns), each variable
//! lies in one row and one column, and there are more rows than columns. All-different reasoning
//! makes these. BDDs take n^4 clauses for them, and `cook` takes n^3.

use super::Summand;
use super::scope::Restricted;
use crate::{Linear, Trusted, Weight};

/// Bytes of text LRAT for one cell in one round.
const CELL: f64 = 800.0;

pub(super) struct Hall {
    /// Places among the restricted summands, from the top row down.
    pub rows: Vec<usize>,
    /// Each column's place, and the rows of its terms, rising.
    pub columns: Vec<(usize, Vec<usize>)>,
    pub bytes: f64,
}

fn is_at_most_one<W: Weight>(linear: &Linear<W>) -> bool {
    let Some(first) = linear.terms.first() else { return false };
    linear.terms.iter().all(|term| term.weight == first.weight)
        && linear.total() - first.weight.clone() - first.weight.clone() < linear.degree
        && linear.total() - first.weight.clone() >= linear.degree
}

/// The column to give up together with the top row: the shortest of those that the row has.
pub(super) fn pivot(of_top_row: impl Iterator<Item = (usize, usize)>) -> Option<usize> {
    of_top_row.min_by_key(|(_, length)| *length).map(|(column, _)| column)
}

impl Hall {
    /// `None` if the sum is not of this kind, or would not come to less than `to_beat` bytes.
    pub fn find<W: Weight>(sum: &Restricted<W>, to_beat: f64) -> Option<Hall> {
        if sum.closing.is_some() || to_beat <= CELL * sum.levels as f64 {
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
            rows.is_sorted_by(|a, b| a < b).then_some((place, rows))
        };
        let columns: Vec<_> = columns.into_iter().map(column).collect::<Option<_>>()?;
        let bytes = cells(rows.len(), &columns, to_beat / CELL)? * CELL;
        Some(Hall { rows, columns, bytes })
    }

    /// Whether the rows are clauses in the proof too, and the columns' first nodes hold outright.
    pub fn suits<W>(&self, summands: &[Summand<W>], sum: &Restricted<W>) -> bool {
        let trusted = |place: usize| summands[sum.summands[place].0].trusted;
        let is_unguarded = |trusted: &Trusted| match trusted {
            Trusted::Diagram(diagram) => diagram.unit.is_none() && diagram.nodes.iter().all(|node| !node.strict),
            _ => true,
        };
        self.rows.iter().all(|place| matches!(trusted(*place), Trusted::Clause(..)))
            && self.columns.iter().all(|(place, _)| is_unguarded(trusted(*place)))
    }
}

/// How many cells all rounds rebuild, if no more than `most`.
fn cells(rows: usize, columns: &[(usize, Vec<usize>)], most: f64) -> Option<f64> {
    let mut columns: Vec<Vec<usize>> = columns.iter().map(|(_, rows)| rows.clone()).collect();
    let mut cells = 0.0;
    for top in 0..rows {
        let of_top_row = columns.iter().enumerate().filter(|(_, rows)| rows.first() == Some(&top));
        let Some(pivot) = pivot(of_top_row.map(|(column, rows)| (column, rows.len()))) else { break };
        let given_up = std::mem::take(&mut columns[pivot]);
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
    Some(cells)
}
