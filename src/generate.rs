//! Two families of unsatisfiable formulas that are hard for resolution. The sum of all the constraints
//! of each is a contradiction, and that sum is its proof.

use std::io::{self, Write};
use std::path::Path;

use crate::pipeline::{Destinations, Report, Staged, commit};
use crate::{Error, Options, Result};

/// A family of formulas with one parameter, n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// n + 1 pigeons sit in n holes, no two in one.
    Pigeons,
    /// Dominoes cover a board of n by n squares that lacks two opposite corners.
    Chessboard,
}

/// A constraint on the variables with these numbers.
enum Row {
    AtLeastOne(Vec<u64>),
    AtMostOne(Vec<u64>),
}

/// Writes the family's formula for `n` to `PREFIX.opb`, and its refutation to `PREFIX.pbp`.
pub fn generate(family: Family, n: u32, prefix: &Path, options: &Options) -> Result<Report> {
    let n = u64::from(n);
    let (least, variables) = match family {
        Family::Pigeons => (1, n * (n + 1)),
        Family::Chessboard => (3, n.saturating_mul(2 * n).saturating_sub(2 * n + 4)),
    };
    if n < least {
        return Err(Error::usage(format!("N must be at least {least}")));
    }
    if variables > u64::from(options.limits.max_variable) {
        let most = options.limits.max_variable;
        return Err(Error::limit(format!("the formula would have {variables} variables; --max-variable is {most}")));
    }
    let rows = match family {
        Family::Pigeons => pigeons(n),
        Family::Chessboard => chessboard(n as usize),
    };
    let mut destinations = Destinations::new(prefix, &[]);
    let formula = Staged::write(&destinations.claim("opb")?, |out| Ok(write_formula(variables, &rows, out)?))?;
    let proof = Staged::write(&destinations.claim("pbp")?, |out| Ok(write_sum(rows.len(), out)?))?;
    Ok(Report { files: commit(vec![formula, proof])?, ..Report::default() })
}

fn pigeons(holes: u64) -> Vec<Row> {
    let sits = |pigeon, hole| pigeon * holes + hole + 1;
    let placed = (0..=holes).map(|pigeon| Row::AtLeastOne((0..holes).map(|hole| sits(pigeon, hole)).collect()));
    let alone = (0..holes).map(|hole| Row::AtMostOne((0..=holes).map(|pigeon| sits(pigeon, hole)).collect()));
    placed.chain(alone).collect()
}

/// A variable is a place for a domino. The colour that has more squares needs each one covered, and the
/// other colour allows one domino on each.
fn chessboard(n: usize) -> Vec<Row> {
    let squares = 1..n * n - 1;
    let mut dominoes = vec![Vec::new(); n * n];
    let mut variable = 0;
    for square in squares.clone() {
        let right = (square % n + 1 < n).then_some(square + 1);
        for neighbour in right.into_iter().chain([square + n]).filter(|neighbour| squares.contains(neighbour)) {
            variable += 1;
            dominoes[square].push(variable);
            dominoes[neighbour].push(variable);
        }
    }
    squares
        .map(|square| {
            let row = if (square / n + square % n) % 2 == 1 { Row::AtLeastOne } else { Row::AtMostOne };
            row(std::mem::take(&mut dominoes[square]))
        })
        .collect()
}

fn write_formula(variables: u64, rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "* #variable= {variables} #constraint= {}", rows.len())?;
    for row in rows {
        let (numbers, sign, degree) = match row {
            Row::AtLeastOne(numbers) => (numbers, "", 1),
            Row::AtMostOne(numbers) => (numbers, "~", numbers.len() - 1),
        };
        numbers.iter().try_for_each(|number| write!(out, "1 {sign}x{number} "))?;
        writeln!(out, ">= {degree} ;")?;
    }
    Ok(())
}

fn write_sum(constraints: usize, out: &mut dyn Write) -> io::Result<()> {
    write!(out, "pseudo-Boolean proof version 3.0\npol 1")?;
    (2..=constraints).try_for_each(|id| write!(out, " {id} +"))?;
    writeln!(out, ";\noutput NONE;\nconclusion UNSAT : -1;\nend pseudo-Boolean proof;")
}
