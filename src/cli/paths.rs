//! Conventions of file names. They choose default outputs and pair files, and never decide how a file is read.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};

use super::failure::InFile;

const COMPRESSED: [&str; 4] = ["gz", "xz", "bz2", "zst"];
/// In order of preference, since a CNF beside another formula is likely to be its translation.
const FORMULAS: [&str; 4] = ["formula", "opb", "wcnf", "cnf"];
const PROOFS: [&str; 3] = ["pbp", "veripb", "proof"];

/// The path without its compression's ending and its format's.
pub fn without_extensions(path: &Path) -> PathBuf {
    uncompressed(path).with_extension("")
}

/// Refuses a default prefix whose CNF would replace one that the user has, such as another encoding of the formula. One of ours
/// goes on with a comment after its header.
pub fn spare_own_cnf(prefix: PathBuf, formula: &Path) -> Result<PathBuf> {
    let cnf = prefix.with_added_extension("cnf");
    let second_line = File::open(&cnf).ok().filter(|_| cnf.is_file()).map(|file| BufReader::new(file).lines().nth(1));
    let is_ours = |line: &str| ["c var ", "c constraint ", "c objective "].iter().any(|start| line.starts_with(start));
    match second_line.filter(|_| uncompressed(formula) != cnf) {
        Some(Some(Ok(line))) if is_ours(&line) => Ok(prefix),
        Some(_) => {
            Err(anyhow!("the certificate would replace this file; choose a prefix with -o").context(InFile::new(&cnf)))
        }
        None => Ok(prefix),
    }
}

/// Whether the file's name is only its ending, as when the prefix was a folder.
pub fn is_nameless(path: &Path) -> bool {
    path.file_stem()
        .is_some_and(|stem| stem == "." || Some(stem) == path.file_name() && stem.as_encoded_bytes()[0] == b'.')
}

fn uncompressed(path: &Path) -> PathBuf {
    if rank(path, &COMPRESSED).is_some() { path.with_extension("") } else { path.into() }
}

fn rank(path: &Path, endings: &[&str]) -> Option<usize> {
    endings.iter().position(|ending| path.extension().is_some_and(|extension| extension == *ending))
}

/// A proof, and its formula if there is one.
pub struct Pair {
    pub formula: Option<PathBuf>,
    pub proof: PathBuf,
}

/// Takes files two at a time. In a folder and those below it, each proof goes with the formula of its name.
pub fn pairs(paths: &[PathBuf]) -> Result<Vec<Pair>> {
    let mut pairs = Vec::new();
    let mut paths = paths.iter();
    while let Some(path) = paths.next() {
        if path.is_dir() {
            let found = pairs_in(path).context(InFile::new(path))?;
            if found.is_empty() {
                return Err(anyhow!("no file here ends in .{}", PROOFS.join(" or .")).context(InFile::new(path)));
            }
            pairs.extend(found);
        } else {
            let Some(proof) = paths.next() else {
                let cause =
                    if path.exists() { "expected a folder, or a proof after it" } else { "there is no such folder" };
                return Err(anyhow!(cause).context(InFile::new(path)));
            };
            pairs.push(Pair { formula: Some(path.clone()), proof: proof.clone() });
        }
    }
    Ok(pairs)
}

fn pairs_in(folder: &Path) -> std::io::Result<Vec<Pair>> {
    let mut folders = vec![folder.to_owned()];
    let mut files = Vec::new();
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            if entry.file_type()?.is_dir() { &mut folders } else { &mut files }.push(entry.path());
        }
    }
    // Numbers in names count by their value, so that `hall9` comes before `hall10`. Equal names fall back on their bytes.
    files.sort();
    files.sort_by(|one, other| alphanumeric_sort::compare_path(without_extensions(one), without_extensions(other)));
    let mut formulas = BTreeMap::<_, Vec<_>>::new();
    for file in files.iter().filter(|file| rank(&uncompressed(file), &FORMULAS).is_some()) {
        formulas.entry(without_extensions(file)).or_default().push(file);
    }
    let formula_of = |proof: &Path| {
        // Exact writes a `.proof` about its own copy of the formula, which may lie beside the file that it was given.
        let endings = if rank(&uncompressed(proof), &["proof"]).is_some() { &FORMULAS[..] } else { &FORMULAS[1..] };
        let named = formulas.get(&without_extensions(proof))?.iter();
        named.min_by_key(|file| rank(&uncompressed(file), endings).unwrap_or(usize::MAX)).map(|&file| file.clone())
    };
    let proofs = files.iter().filter(|file| rank(&uncompressed(file), &PROOFS).is_some());
    Ok(proofs.map(|proof| Pair { formula: formula_of(proof), proof: proof.clone() }).collect())
}
