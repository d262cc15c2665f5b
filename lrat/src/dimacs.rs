//! DIMACS CNF. A clause's id is its place in the file, from 1.

use std::io::{self, Read, Write};

use crate::scan::Scanner;
use crate::{Error, Lit, Mode};

/// A formula in memory.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Cnf {
    /// No clause has a variable with a greater number.
    pub variables: u32,
    /// The clauses, as written.
    pub clauses: Vec<Vec<Lit>>,
}

impl Cnf {
    /// Reads DIMACS. [`Mode::Lenient`] allows a missing or stale header, and SATLIB's `%` trailer.
    pub fn read(input: impl Read, mode: Mode) -> Result<Cnf, Error> {
        let mut clauses = Vec::new();
        let variables = read_clauses(input, mode, |clause| clauses.push(clause.to_vec()))?;
        Ok(Cnf { variables, clauses })
    }

    /// Writes DIMACS, in many small writes.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "p cnf {} {}", self.variables, self.clauses.len())?;
        for clause in &self.clauses {
            clause.iter().try_for_each(|lit| write!(out, "{} ", lit.number()))?;
            writeln!(out, "0")?;
        }
        Ok(())
    }
}

/// Hands each clause to `each`, and returns the number of variables.
pub(crate) fn read_clauses(input: impl Read, mode: Mode, mut each: impl FnMut(&[Lit])) -> Result<u32, Error> {
    let mut scanner = Scanner::new(input, mode);
    let strict = mode == Mode::Strict;
    let has_header = strict || scanner.peek_token()? == Some(b'p');
    let (mut variables, declared) = if has_header { read_header(&mut scanner)? } else { (0, 0) };
    let mut numbers = Vec::new();
    let mut clause = Vec::new();
    let mut count = 0;
    while scanner.peek_token()?.is_some_and(|byte| strict || byte != b'%') {
        scanner.list::<false>(&mut numbers)?;
        clause.clear();
        for &number in &numbers {
            let lit = scanner.literal(number)?;
            if strict && lit.var().number() > variables {
                return Err(scanner.syntax("a variable is past the header's count"));
            }
            variables = variables.max(lit.var().number());
            clause.push(lit);
        }
        each(&clause);
        count += 1;
    }
    scanner.check_line_ends()?;
    if strict && count != declared {
        return Err(scanner.syntax("the number of clauses differs from the header's"));
    }
    Ok(variables)
}

fn read_header(scanner: &mut Scanner<impl Read>) -> Result<(u32, u32), Error> {
    const EXPECTED: &str = "expected the header `p cnf VARIABLES CLAUSES`";
    scanner.peek_token()?;
    scanner.keyword("p", EXPECTED)?;
    scanner.keyword("cnf", EXPECTED)?;
    let counts = u32::try_from(scanner.decimal()?).ok().zip(u32::try_from(scanner.decimal()?).ok());
    counts.ok_or_else(|| scanner.syntax(EXPECTED))
}
