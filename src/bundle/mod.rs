//! A folder with which a referee can check a whole claim, and trust only `check.py` and an LRAT checker.
//!
//! `docs/bundles.md` specifies the files. The script is the same in every bundle.

mod spelling;

use std::fmt::Write as _;
use std::fs;
use std::io::{self, Write};
use std::path::Path;

use formats::Relaxation;
use front::Outcome;
use serde::{Deserialize, Serialize};

use crate::pipeline::{Staged, StagedFolder, failure_of};
use crate::{Error, Input, Result};

pub const CNF: &str = "refutation.cnf";
pub const LRAT: &str = "refutation.lrat";
pub const KEY: &str = "refutation.key";
pub const KEY_VERSION: u32 = 2;
const CLAIM: &str = "claim.txt";
const CONSTANT: [(&str, &str); 2] =
    [("check.py", include_str!("check.py")), ("README.txt", include_str!("README.txt"))];
const FORMULAS: [&str; 3] = ["formula.opb", "formula.cnf", "formula.wcnf"];

/// The formula and the solutions of a bundle.
#[derive(Clone)]
pub struct Dossier {
    pub formula: Input,
    pub texts: Texts,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Texts {
    /// The name of the formula's copy.
    formula: String,
    /// The lines of `claim.txt` after the first.
    evidence: String,
    /// The key's `relax` lines.
    pub relaxations: String,
}

impl Texts {
    /// The literals of each solution.
    pub fn solutions(&self) -> impl Iterator<Item = Vec<String>> {
        let lines = self.evidence.lines().filter_map(|line| line.strip_prefix('v'));
        lines.map(|lits| lits.split_whitespace().map(str::to_owned).collect())
    }
}

impl Dossier {
    pub fn new(input: &Input, outcome: &Outcome) -> Dossier {
        let Outcome { formula, assumptions, .. } = outcome;
        let names = outcome.names();
        let name = FORMULAS[if formula.is_wcnf { 2 } else { usize::from(formula.dimacs.is_some()) }];
        let mut texts = Texts { formula: name.to_owned(), ..Texts::default() };
        let solutions = outcome.claim.witnesses(outcome.solution.as_ref(), &outcome.excluded);
        let assumed = assumptions.iter().map(|(_, constraint)| format!("a {}\n", constraint.display(names)));
        let solved = solutions.iter().map(|lits| {
            format!("v{}\n", String::from_iter(outcome.named_with_assumed(lits).map(|lit| format!(" {lit}"))))
        });
        texts.evidence = assumed.chain(solved).collect();
        for &Relaxation { clause, lit, .. } in &formula.relaxations {
            // Writing to a string cannot fail.
            let _ = writeln!(texts.relaxations, "relax {clause} {}", names.literal(lit));
        }
        Dossier { formula: input.clone(), texts }
    }

    pub fn of_refuted_cnf(cnf: &Input) -> Dossier {
        Dossier { formula: cnf.clone(), texts: Texts { formula: FORMULAS[1].to_owned(), ..Texts::default() } }
    }

    /// What to tell the user if the script is going to refuse the formula.
    pub fn warning(&self) -> Result<Option<String>> {
        let name = &self.texts.formula;
        Ok(spelling::first_unreadable(&self.formula, name)?.map(|line| {
        let advice = "respell it plainly, as UTF-8 with a coefficient on each term and a `;` after each statement, and bundle again";
        format!("the bundle's check.py cannot read line {line} of {name}, and will refuse the bundle\n  {advice}")
    }))
    }

    /// All the files that do not depend on the refutation.
    pub fn write(&self, claim: &str, folder: &StagedFolder) -> Result<Vec<Staged>> {
        let text =
            |name: &str, text: &str| Staged::write(&folder.path_of(name), |out| Ok(out.write_all(text.as_bytes())?));
        let name = FORMULAS.into_iter().find(|name| *name == self.texts.formula).unwrap_or(FORMULAS[0]);
        let copy = |out: &mut dyn Write| Ok(io::copy(&mut self.formula.bytes()?, out).map(drop)?);
        let own =
            [Staged::write(&folder.path_of(name), copy), text(CLAIM, &format!("s {claim}\n{}", self.texts.evidence))];
        own.into_iter().chain(CONSTANT.map(|(name, content)| text(name, content))).collect()
    }
}

/// Fails unless what is at this path is nothing, an empty folder, or an earlier bundle that has no input of the run.
pub fn check_replaceable(path: &Path, is_input: impl Fn(&Path) -> bool) -> Result<()> {
    if fs::symlink_metadata(path).is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
        return Ok(());
    }
    let is_own = |name: &str| {
        [CNF, LRAT, KEY, CLAIM].into_iter().chain(FORMULAS).chain(CONSTANT.map(|file| file.0)).any(|own| own == name)
    };
    let files = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>).map_err(failure_of(path))?;
    let is_bundle = files.is_empty() || [CLAIM, CONSTANT[0].0].iter().all(|name| path.join(name).is_file());
    let is_in_the_way = |file: &&fs::DirEntry| {
        !(is_bundle && file.file_name().to_str().is_some_and(is_own) && file.path().is_file()) || is_input(&file.path())
    };
    if let Some(file) = files.iter().filter(is_in_the_way).map(fs::DirEntry::path).min() {
        let error =
            Error::usage("a bundle replaces its whole folder, and this file would be lost; choose another folder");
        return Err(error.in_file(file.display()));
    }
    Ok(())
}
