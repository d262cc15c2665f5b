//! Conventions of file names. They choose default outputs and pair files, and never decide how a file is read.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

const COMPRESSED: [&str; 4] = ["gz", "xz", "bz2", "zst"];
/// In order of preference, since a CNF beside another formula is likely to be its translation.
const FORMULAS: [&str; 3] = ["opb", "wcnf", "cnf"];
const PROOFS: [&str; 3] = ["pbp", "veripb", "proof"];

/// The path without its compression's ending and its format's.
pub fn without_extensions(path: &Path) -> PathBuf {
    uncompressed(path).with_extension("")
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
            let found = pairs_in(path).with_context(|| path.display().to_string())?;
            if found.is_empty() {
                bail!("{}: no file here ends in .{}", path.display(), PROOFS.join(" or ."));
            }
            pairs.extend(found);
        } else {
            let Some(proof) = paths.next() else {
                let cause =
                    if path.exists() { "expected a folder, or a proof after it" } else { "there is no such folder" };
                bail!("{}: {cause}", path.display())
            };
            pairs.push(Pair { formula: Some(path.clone()), proof: proof.clone() });
        }
    }
    Ok(pairs)
}

fn pairs_in(folder: &Path) -> std::io::Result<Vec<Pair>> {
    let (mut folders, mut files) = (vec![folder.to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            if entry.file_type()?.is_dir() { &mut folders } else { &mut files }.push(entry.path());
        }
    }
    files.sort();
    let mut formulas = BTreeMap::new();
    for file in &files {
        if let Some(rank) = rank(&uncompressed(file), &FORMULAS) {
            let best = formulas.entry(without_extensions(file)).or_insert((rank, file));
            *best = (rank, file).min(*best);
        }
    }
    let proofs = files.iter().filter(|file| rank(&uncompressed(file), &PROOFS).is_some());
    let formula_of = |proof| formulas.get(&without_extensions(proof)).map(|&(_, formula)| formula.clone());
    Ok(proofs.map(|proof| Pair { formula: formula_of(proof), proof: proof.clone() }).collect())
}
