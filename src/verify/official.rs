//! Runs the official checker in a child process, because it prints, panics and can run out of memory.
//!
//! The two sides talk through files in a folder that the parent owns. The child ends when the parent
//! drops it or dies.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use check::Stage;
use formats::{Input, WcnfConvention};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use crate::children::Supervised;
use crate::{Class, Error, Limits, Options, Result};

/// The hidden subcommand. Its one argument goes to [`serve`].
pub const SUBCOMMAND: &str = "official-checker";

pub(super) const TASK: &str = "task.json";
pub(super) const OPINION: &str = "opinion.json";
pub(super) const PRINTED: &str = "stdout.txt";

pub struct Request<'a> {
    pub stage: &'a Stage,
    /// The formula of `output ... FILE`.
    pub output: Option<&'a Input>,
    /// Where to write the elaborated proof.
    pub elaborate: Option<&'a Path>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Opinion {
    /// `verdict` is what it printed after `s `. With `rewritten`, it read our 3.0 rewrite of the files.
    Accepted { verdict: String, rewritten: bool },
    /// It refused the proof, or crashed. It does both to some valid proofs.
    Rejected(Error),
    /// It cannot judge this proof, for this reason.
    Abstained(String),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Task {
    pub formula: Source,
    pub proof: Source,
    pub output: Option<Source>,
    pub convention: Option<WcnfConvention>,
    pub elaborate: Option<std::ffi::OsString>,
    pub limits: Limits,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Source {
    pub name: String,
    pub path: std::ffi::OsString,
}

/// A check under way. Dropping it kills the child.
pub struct Official {
    /// `None` in a build without the checker. It comes first, so that it is killed before its folder is removed.
    child: Option<Supervised>,
    folder: TempDir,
    proof: String,
    start: Instant,
}

impl Official {
    /// Starts `program`, which is pb2lrat, with its files in a new folder under `scratch`.
    pub fn start(program: &Path, request: Request, options: &Options, scratch: &Path) -> Result<Official> {
        let folder = tempfile::Builder::new().prefix("pb2lrat-").tempdir_in(scratch);
        let folder = folder.map_err(|error| Error::from(error).in_file(scratch.display()))?;
        let proof = request.stage.proof.name().to_owned();
        let mut official = Official { child: None, folder, proof, start: Instant::now() };
        if cfg!(feature = "official") {
            let task = Task {
                formula: official.share(&request.stage.formula, "given-formula")?,
                proof: official.share(&request.stage.proof, "given-proof")?,
                output: request.output.map(|output| official.share(output, "given-output")).transpose()?,
                convention: request.stage.convention,
                elaborate: request.elaborate.map(Into::into),
                limits: options.limits.clone(),
            };
            let child = official.spawn(program, &task, options.official_memory);
            official.child = Some(child.map_err(|error| Error::from(error).in_file(program.display()))?);
        }
        Ok(official)
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Makes the input a file that the child can open.
    fn share(&self, input: &Input, name: &str) -> Result<Source> {
        let path = input.path().map_or_else(|| self.file(name), Path::to_owned);
        if input.path().is_none() {
            let mut stored = input.stored()?;
            let copied = File::create(&path).and_then(|mut file| io::copy(&mut stored, &mut file));
            copied.map_err(|error| Error::from(error).in_file(path.display()))?;
        }
        Ok(Source { name: input.name().to_owned(), path: path.into() })
    }

    fn spawn(&self, program: &Path, task: &Task, max_memory: Option<u64>) -> io::Result<Supervised> {
        fs::write(self.file(TASK), serde_json::to_vec(task)?)?;
        let mut command = Command::new(program);
        command
            .arg(SUBCOMMAND)
            .arg(self.folder.path())
            .args(max_memory.map(|bytes| format!("--max-memory={bytes}")))
            .env("NO_COLOR", "1")
            .env_remove("CLICOLOR_FORCE")
            .stdin(Stdio::piped())
            .stdout(File::create(self.file(PRINTED))?)
            .stderr(Stdio::null());
        Supervised::start(&mut command)
    }

    pub fn age(&self) -> Duration {
        self.start.elapsed()
    }

    /// How long it is waited for by default, from its start, if the rest of the run has ended now.
    pub fn patience(&self) -> Duration {
        (10 * self.age()).max(Duration::from_secs(60))
    }

    /// An error is one of ours, in reading the files. What the checker makes of them is an [`Opinion`].
    pub fn wait(self, timeout: Option<Duration>) -> Result<Opinion> {
        let Some(child) = &self.child else {
            return Ok(Opinion::Abstained("it is not in this build".to_owned()));
        };
        let Some(status) = child.wait(timeout, Duration::from_millis(50))? else {
            let cause = format!("it has not ended within {:.1?} (--verify-timeout)", timeout.unwrap_or_default());
            return Ok(Opinion::Abstained(format!("{cause}, so pb2lrat's own check decides")));
        };
        if status.code() == Some(Class::Limit.exit_code().into()) {
            return Ok(Opinion::Abstained("it has run out of memory".to_owned()));
        }
        let answer = fs::read(self.file(OPINION)).ok().and_then(|json| serde_json::from_slice(&json).ok());
        answer.unwrap_or_else(|| {
            Ok(Opinion::Rejected(
                Error::invalid(format!("the official checker crashed ({status})")).in_file(&self.proof),
            ))
        })
    }
}

/// The child's side: checks the proof that `folder` describes, and leaves the opinion there.
pub fn serve(folder: &Path) -> Result<()> {
    #[cfg(feature = "official")]
    return super::child::serve(folder);
    #[cfg(not(feature = "official"))]
    Err(Error::usage("this build has no official checker").in_file(folder.display()))
}
