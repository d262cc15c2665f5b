//! What `join --bundle` needs of the formula and the solutions, in a file that no shard has to read. Its payload is zstd,
//! and holds a line of JSON and then the formula.
//!
//! The verdict of `join` is about the plan, and a bundle shows it beside this file's formula. So the plan names its dossier
//! by a checksum. One of format 3 or 4 does not, and the two are then compared.

use std::io::{self, Write};
use std::path::Path;

use constraints::{Constraint, Lit, Names, Var};
use formats::{Formula, read_formula};
use pbip::Source;
use rustc_hash::FxHashSet;

use super::container::{self, Flaw};
use super::stored::Loaded;
use super::tapes::flawed;
use crate::bundle::Dossier;
use crate::pipeline::{Staged, failure_of};
use crate::{Error, Input, Result, WcnfConvention};

pub const FILE: &str = "dossier";

pub fn write(path: &Path, Dossier { formula, texts }: &Dossier) -> Result<Staged> {
    container::write(path, FILE, |out| {
        let mut zstd = zstd::Encoder::new(out, 1)?;
        serde_json::to_writer(&mut zstd, texts).map_err(|error| Error::from(io::Error::from(error)))?;
        zstd.write_all(b"\n")?;
        io::copy(&mut formula.bytes()?, &mut zstd)?;
        Ok(zstd.finish().map(drop)?)
    })
}

pub fn load(path: &Path, plan: &Loaded) -> Result<Dossier> {
    let opened = container::open(path, FILE).map_err(|flaw| flawed(path, flaw))?;
    let bytes = zstd::decode_all(opened.payload).map_err(failure_of(path))?;
    let mut parts = bytes.splitn(2, |byte| *byte == b'\n');
    let texts = parts.next().and_then(|line| serde_json::from_slice(line).ok());
    let (texts, formula) = texts.zip(parts.next()).ok_or_else(|| flawed(path, Flaw::Damaged))?;
    let dossier = Dossier { formula: Input::from_bytes(&path.to_string_lossy(), formula), texts };
    match plan.header.dossier.map_or_else(|| agrees(&dossier, plan), |checksum| checksum == opened.checksum) {
        true => Ok(dossier),
        false => {
            Err(flawed(path, Flaw::OtherProof).note("run `pb2lrat split` again; the shards of this plan stay good"))
        }
    }
}

/// Whether the dossier has the evidence for the plan's claim, and a formula that has all that the plan refutes.
fn agrees(dossier: &Dossier, plan: &Loaded) -> bool {
    let solutions = Vec::from_iter(dossier.texts.solutions());
    let has_solutions = match plan.header.claim.split(' ').collect::<Vec<_>>()[..] {
        ["ENUMERATION_COMPLETE" | "ENUMERATION_PARTIAL", count, ..] => count.parse() == Ok(solutions.len()),
        _ => solutions.iter().eq(&plan.header.report.solution),
    };
    let has_inputs = |convention: Option<WcnfConvention>| {
        let mut names = plan.job.as_ref().map_or_else(Names::default, |job| job.plan().0.names.clone());
        let formula = read_formula(&dossier.formula, convention, &mut names, &plan.header.limits);
        formula.is_ok_and(|formula| has_inputs(&formula, &solutions, &mut names, plan))
    };
    has_solutions && [None].into_iter().chain(WcnfConvention::ALL.map(Some)).any(has_inputs)
}

fn has_inputs(formula: &Formula, solutions: &[Vec<String>], names: &mut Names, plan: &Loaded) -> bool {
    if let Some(given) = &plan.prepared.given {
        return formula.dimacs.clone().is_some_and(|own| pbip::cnf_of(own).clauses == given.clauses);
    }
    let preserved = formula.preserved_variables();
    let mut lit = |word: &String| Lit::new(names.intern(word.trim_start_matches('~')), word.starts_with('~'));
    let is_preserved = |var: Var| preserved.binary_search(&var).is_ok();
    let blocking = FxHashSet::from_iter(solutions.iter().map(|words| {
        Constraint::clause(words.iter().map(&mut lit).filter(|lit| is_preserved(lit.var())).map(|lit| !lit))
    }));
    plan.job.iter().flat_map(|job| job.encoded()).all(|(source, constraint)| match source {
        Source::Formula(number) => formula.constraints.get(number as usize - 1) == Some(&constraint),
        Source::Bound => bound(formula, &plan.header.claim).is_some_and(|bound| bound == *constraint),
        Source::Blocking(_) => blocking.contains(&*constraint),
        Source::Assumption | Source::Clauses(_) => true,
    })
}

/// The constraint that a claim of bounds refutes.
fn bound(formula: &Formula, claim: &str) -> Option<Constraint> {
    let refuted: num_bigint::BigInt = claim.split(' ').nth(1 + usize::from(formula.maximize))?.parse().ok()?;
    let least = if formula.maximize { -refuted } else { refuted };
    Some(formula.objective.as_ref()?.at_least(&least.into()).negated())
}
