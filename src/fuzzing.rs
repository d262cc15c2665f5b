//! What the targets in `fuzz/` run. Any input may give an error; none may give a panic.

use crate::constraint::Names;
use crate::error::Result;
use crate::formats::veripb::ProofReader;
use crate::formats::{Input, Labels, read_formula};
use crate::limits::Limits;
use crate::{pbip, verify};

fn limits() -> Limits {
    Limits { max_nodes: 10_000, max_digits: 100, max_depth: 20, max_variable: 1_000, ..Limits::default() }
}

/// Reads a formula, and checks that its constraints are the same when printed and read again.
pub fn formula(bytes: &[u8]) -> Result<()> {
    let mut names = Names::default();
    let formula = read_formula(&Input::from_bytes("formula", bytes), &mut names, &limits())?;
    let text: String = formula.constraints.iter().map(|c| format!("{} ;\n", c.display(&names))).collect();
    let again = read_formula(&Input::from_bytes("printed", text), &mut names, &Limits::default());
    assert_eq!(again.expect("what we print is OPB").constraints, formula.constraints);
    Ok(())
}

/// Reads a VeriPB proof to its end.
pub fn proof(bytes: &[u8]) -> Result<()> {
    let mut names = Names::default();
    let mut reader = ProofReader::new(&Input::from_bytes("proof", bytes), Labels::default(), &limits())?;
    while reader.next(&mut names)?.is_some() {}
    Ok(())
}

/// Reads and checks a PBIP proof. If there is a `#`, what comes before it is the CNF.
pub fn pbip(bytes: &[u8]) -> Result<()> {
    let mut parts = bytes.rsplitn(2, |&byte| byte == b'#').map(|part| Input::from_bytes("part", part));
    let (Some(text), cnf) = (parts.next(), parts.next()) else { return Ok(()) };
    let formula = cnf.map(|cnf| read_formula(&cnf, &mut Names::default(), &limits())).transpose()?;
    let cnf = formula.and_then(|formula| formula.dimacs);
    verify::check_pbip(&pbip::read(&text, cnf.as_ref(), &limits())?, cnf.as_ref(), &limits())
}
