//! What the targets in `fuzz/` run. Any input may give an error; none may give a panic or a false claim.

use check::{Claim, Stage};
use constraints::{Int, Names};
use formats::veripb::ProofReader;
use formats::{Input, Labels, read_formula};
use front::Options;

use crate::{Limits, Result};

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.max_nodes = 10_000;
    limits.max_digits = 100;
    limits.max_depth = 20;
    limits.max_variable = 1_000;
    limits
}

/// Reads a formula, and checks that its constraints are the same when printed and read again.
pub fn formula(bytes: &[u8]) -> Result<()> {
    let mut names = Names::default();
    let formula = read_formula(&Input::from_bytes("formula", bytes), None, &mut names, &limits())?;
    let text: String = formula.constraints.iter().map(|c| format!("{} ;\n", c.display(&names))).collect();
    let again = read_formula(&Input::from_bytes("printed", text), None, &mut names, &Limits::default());
    assert_eq!(again.expect("what we print is OPB").constraints, formula.constraints);
    Ok(())
}

/// Checks and translates a VeriPB proof about a formula whose optimum is 2, and which has five solutions.
pub fn claim(bytes: &[u8]) {
    let formula = Input::from_bytes("formula", "min: 2 x1 3 x2 1 x3 ;\n1 x1 1 x2 >= 1 ;\n@a 1 x3 1 ~x2 1 x1 >= 1 ;\n");
    let stage = Stage::new(&formula, &Input::from_bytes("proof", bytes));
    // A translation's claim stands only with its LRAT, so only a panic counts against it.
    front::translate(std::slice::from_ref(&stage), &Options { limits: limits(), ..Options::default() }, None).ok();
    let mut options = check::Options::default();
    options.limits = limits();
    let Ok(check::Checked { claim, .. }) = &check::check(&stage, None, &options, None) else { return };
    let optimum = Some(Int::from(2));
    assert!(match claim {
        Claim::None | Claim::Sat => true,
        Claim::Unsat => false,
        Claim::Bounds { lower, upper, .. } =>
            lower.is_some() && *lower <= optimum && (upper.is_none() || *upper >= optimum),
        Claim::EnumerationComplete(count) => *count == 5,
        Claim::EnumerationPartial(count) => *count <= 5,
    });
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
    let formula = cnf.map(|cnf| read_formula(&cnf, None, &mut Names::default(), &limits())).transpose()?;
    let cnf = formula.and_then(|formula| formula.dimacs).map(pbip::cnf_of);
    pbip::validate::check_pbip(&pbip::read(&text, cnf.as_ref(), &limits())?, cnf.as_ref(), &limits())
}
