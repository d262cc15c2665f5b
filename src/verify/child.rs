//! Inside the child process: gives the official checker the user's own files where it can read them,
//! and otherwise a rewrite.

use std::fs::{self, File};
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use formats::lexer::{Dialect, Lexer};
use formats::veripb::{ProofReader, Version};
use formats::{Input, Kind, Labels, WcnfConvention, dimacs};
use memchr::memmem;
use veripb::args::Args;
use veripb::error::VeriPBError;

use super::official::{OPINION, Opinion, PRINTED, Source, TASK, Task};
use super::rewrite::{self, Stop};
use crate::{Error, Limits, Result};

pub fn serve(folder: &Path) -> Result<()> {
    // The parent holds the other end of standard input for as long as it lives.
    std::thread::spawn(|| {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        std::process::exit(2)
    });
    // If the two together exhaust the machine, Linux is to kill the second opinion and not the run.
    let _ = cfg!(target_os = "linux").then(|| fs::write("/proc/self/oom_score_adj", "1000"));
    let task: Task = serde_json::from_slice(&fs::read(folder.join(TASK))?).map_err(io::Error::from)?;
    let opinion = judge(&task, folder);
    Ok(fs::write(folder.join(OPINION), serde_json::to_vec(&opinion).map_err(io::Error::from)?)?)
}

pub(super) fn judge(task: &Task, folder: &Path) -> Result<Opinion> {
    let open = |source: &Source| Ok::<_, Error>(Input::open(&source.path)?.named(&source.name));
    let formula = open(&task.formula)?;
    let proof = open(&task.proof)?;
    let output = task.output.as_ref().map(open).transpose()?;
    let elaborate = || task.elaborate.as_ref().map(PathBuf::from);
    let accepted = |rewritten| Ok(Opinion::Accepted { verdict: verdict(folder)?, rewritten });

    // A rejection of the originals proves little: the checker misreads some layouts without a word.
    if ProofReader::new(&proof, Labels::default(), &task.limits)?.version() > Version::V1
        && task.convention.is_none_or(|convention| convention == WcnfConvention::Veripb)
        && let Some(args) = originals(&formula, &proof, output.as_ref(), folder)?
        && run(Args { elaborate: elaborate(), ..args }).is_ok()
    {
        return accepted(false);
    }
    let args = Args {
        formula: folder.join("rewritten.opb"),
        derivation: folder.join("rewritten.pbp"),
        output_formula: output.as_ref().map(|_| folder.join("rewritten-output.opb")),
        elaborate: elaborate(),
        ..Args::default()
    };
    let output = output.as_ref().zip(args.output_formula.as_deref());
    match rewrite::files((&formula, &args.formula), (&proof, &args.derivation), output, task.convention, &task.limits) {
        Ok(()) => match run(args) {
            Ok(()) => accepted(true),
            Err(error) => Ok(Opinion::Rejected(error.in_file(proof.name()))),
        },
        Err(Stop::Unknown(what)) => Ok(Opinion::Abstained(format!("it does not know {what}"))),
        Err(Stop::Failed(error)) => Err(error),
    }
}

/// The arguments for the files as they are, unless the checker would misread them.
fn originals(formula: &Input, proof: &Input, output: Option<&Input>, folder: &Path) -> Result<Option<Args>> {
    let format = formats::detect(formula)?;
    if format == Kind::Dimacs && overstates(formula)? {
        return Ok(None);
    }
    let Some(formula) = plain(formula, &folder.join("formula"), &["preserved"])? else { return Ok(None) };
    // It reads `solx` and `v` without an error, but blocks another clause than the format says.
    let words = ["solx", "\nv "];
    let Some(derivation) = plain(proof, &folder.join("proof"), &words)? else { return Ok(None) };
    let output_formula = match output {
        Some(output) => match plain(output, &folder.join("output"), &[])? {
            None => return Ok(None),
            path => path,
        },
        None => None,
    };
    let opb = matches!(format, Kind::Opb | Kind::Empty);
    let cnf = format == Kind::Dimacs;
    let wcnf = matches!(format, Kind::Wcnf | Kind::Numbers);
    Ok(Some(Args { formula, derivation, output_formula, opb, cnf, wcnf, ..Args::default() }))
}

/// Whether a DIMACS header counts far more than the file can hold. The checker allocates by those counts.
fn overstates(cnf: &Input) -> Result<bool> {
    const BEST_COMPRESSION: u64 = 100;
    let lexer = &mut Lexer::new(cnf, Dialect::Dimacs, &Limits::default())?;
    dimacs::skip_comments(lexer)?;
    lexer.expect_word("p")?;
    lexer.expect_word("cnf")?;
    let counts: [u64; 2] = [lexer.natural("a count")?, lexer.natural("a count")?];
    Ok(counts.iter().any(|count| count / BEST_COMPRESSION > cnf.size()))
}

/// A file with the input's text, which is `copy` if the input is compressed. `None` if the text holds one
/// of the words, or anything but ASCII: the checker takes a line that is not UTF-8 for the end of the file.
fn plain(input: &Input, copy: &Path, words: &[&str]) -> Result<Option<PathBuf>> {
    const CHUNK: u64 = 1 << 20;
    const OVERLAP: usize = 16;
    let failed = |error| Error::from(error).in_file(input.name());
    let mut text = input.text()?;
    let mut chunk = Vec::new();
    while text.by_ref().take(CHUNK).read_to_end(&mut chunk).map_err(failed)? > 0 {
        if !chunk.is_ascii() || words.iter().any(|word| memmem::find(&chunk, word.as_bytes()).is_some()) {
            return Ok(None);
        }
        chunk.drain(..chunk.len().saturating_sub(OVERLAP));
    }
    if let Some(path) = input.path()
        && head(input.stored()?).map_err(failed)? == head(input.text()?).map_err(failed)?
    {
        return Ok(Some(path.to_owned()));
    }
    let mut text = input.text()?;
    let copied = File::create(copy).and_then(|mut file| io::copy(&mut text, &mut file));
    copied.map(|_| Some(copy.to_owned())).map_err(|error| Error::from(error).in_file(copy.display()))
}

/// Enough of a stream to show compression or a byte-order mark.
fn head(stream: impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(16).read_to_end(&mut head).map(|_| head)
}

/// An error has a line, but no file yet.
fn run(args: Args) -> Result<()> {
    let args = Args { ignore_file_path_check: true, show_warnings: false, ..args };
    let result = catch_unwind(AssertUnwindSafe(|| veripb::run_checker(args)));
    let Err(error) = result.map_err(|_| Error::invalid("the official checker panicked"))? else { return Ok(()) };
    let (cause, line) = match error.downcast_ref() {
        Some(VeriPBError::Checking { error, line, .. }) => (error.to_string(), *line),
        Some(VeriPBError::Parse(error)) => (error.message.clone(), error.pos.line),
        _ => (error.root_cause().to_string(), 0),
    };
    Err(Error::invalid(format!("the official checker says: {}", cause.trim())).at_line(line as u64))
}

/// The checker's `s` lines, which went to standard output.
fn verdict(folder: &Path) -> Result<String> {
    let printed = fs::read_to_string(folder.join(PRINTED))?;
    let mut lines: Vec<_> = printed.lines().filter_map(|line| line.strip_prefix("s ")).collect();
    lines.dedup();
    Ok(lines.join("; "))
}
