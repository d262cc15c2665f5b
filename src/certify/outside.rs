//! The solvers that `certify` knows, their flags, and what a run of one leaves.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use constraints::{Lit, Names};

use super::cost::{GRACE, OWN_LIMIT};
use super::descent::Room;
use super::problem::advice;
use crate::pipeline::{Scratch, failure_of};
use crate::{Error, Input, Options, Result, Solver};

/// Gives Exact's Python module the command line of its program.
const EXACT_SCRIPT: &str = include_str!("run_exact.py");
/// The exit statuses of the solver competitions: unknown, satisfiable, unsatisfiable and optimal.
const ANSWERS: [i32; 4] = [0, 10, 20, 30];
/// Lines of a failed solver's output that are quoted.
const QUOTED_LINES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Roundingsat,
    Exact,
    /// The program is a Python that has the module.
    ExactModule,
    Cadical,
}

/// What the name of each one's program has in it.
const DIALECTS: [(&str, Dialect); 4] = [
    ("roundingsat", Dialect::Roundingsat),
    ("exact", Dialect::Exact),
    ("cadical", Dialect::Cadical),
    ("python", Dialect::ExactModule),
];

/// A solver, with a folder for its files and one time limit for all its runs.
pub struct Outside {
    pub dialect: Dialect,
    program: PathBuf,
    scratch: Scratch,
    start: Instant,
    time_limit: Duration,
}

pub struct Run {
    printed: Input,
    pub is_stopped: bool,
}

impl Outside {
    pub fn new(Solver { program, time_limit }: &Solver, options: &Options) -> Result<Outside> {
        let dialect_of = |path: &Path| {
            let name = path.file_name()?.to_string_lossy().to_lowercase();
            DIALECTS.iter().find(|(part, _)| name.contains(part)).map(|known| known.1)
        };
        let dialect = dialect_of(program).or_else(|| dialect_of(&program.canonicalize().ok()?)).ok_or_else(|| {
            let advice = "the program's name must have `roundingsat`, `exact` or `cadical` in it; a link to it will do";
            Error::usage("pb2lrat cannot tell which flags this solver takes").note(advice).in_file(program.display())
        })?;
        let (dialect, program) = match is_installed(program) {
            true => (dialect, program.clone()),
            false if program.as_os_str().eq_ignore_ascii_case("exact") => (Dialect::ExactModule, "python3".into()),
            false => {
                let error =
                    io::Error::new(io::ErrorKind::NotFound, "the solver cannot be started: there is no such program");
                return Err(Error::from(error).in_file(program.display()));
            }
        };
        let start = Instant::now();
        let left = Room::new(options).deadline.map(|deadline| deadline.saturating_duration_since(start));
        let time_limit = left.map_or(*time_limit, |left| left.min(*time_limit));
        Ok(Outside { dialect, program, scratch: Scratch::folder()?, start, time_limit })
    }

    pub fn name(&self) -> &'static str {
        match self.dialect {
            Dialect::Roundingsat => "RoundingSat",
            Dialect::Exact | Dialect::ExactModule => "Exact",
            Dialect::Cadical => "CaDiCaL",
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Makes a file for the solver to read.
    pub fn write(&self, name: &str, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<PathBuf> {
        let path = self.path(name);
        let mut out = BufWriter::new(fs::File::create(&path).map_err(failure_of(&path))?);
        content(&mut out).and_then(|()| Ok(out.flush()?)).map_err(|error| error.in_file_if_io(path.display()))?;
        Ok(path)
    }

    /// The first of these files that the solver has written, as messages are to call it.
    pub fn open(&self, names: &[&str], what: &str) -> Result<Option<Input>> {
        let mut paths = names.iter().map(|name| self.path(name));
        let written = paths.find(|path| path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0));
        written.map(|path| Ok(Input::open(path)?.named(&format!("{}'s {what}", self.name())))).transpose()
    }

    /// Runs it on a formula, with the `flags` of this run. Its proof goes to the file `log`, or to that name with an ending.
    pub fn run(&self, formula: &Path, flags: &[&str], log: &str) -> Result<Run> {
        let time_limit = self.time_limit.saturating_sub(self.start.elapsed());
        let mut to_log = OsString::from("--proof-log=");
        to_log.push(self.path(log));
        let own_limit = format!("--timeout={:.3}", (OWN_LIMIT * time_limit.as_secs_f64()).max(0.001));
        // An LP solver's multipliers have 50 bits, and make a proof many times dearer to translate.
        let roundingsat = ["--print-sol=1".as_ref(), "--lp=0".as_ref(), &*to_log];
        let exact = ["--print-sol".as_ref(), "--proof-assumptions=0".as_ref(), own_limit.as_ref(), &*to_log];
        let log = self.path(log);
        let mut arguments: Vec<&OsStr> = match self.dialect {
            Dialect::Roundingsat => roundingsat.to_vec(),
            Dialect::Exact => exact.to_vec(),
            Dialect::ExactModule => ["-c".as_ref(), EXACT_SCRIPT.as_ref()].into_iter().chain(exact).collect(),
            Dialect::Cadical => vec!["--quiet".as_ref()],
        };
        arguments.extend(flags.iter().map(OsStr::new).chain([formula.as_os_str()]));
        arguments.extend((self.dialect == Dialect::Cadical).then_some(log.as_os_str()));
        let printed = self.path("printed");
        let ending = Solver::new(&self.program, time_limit).run(&arguments, &printed, GRACE)?;
        let printed = Input::open(printed)?.named(&format!("{}'s output", self.name()));
        if let Some(status) = ending.status.filter(|status| status.code().is_none_or(|code| !ANSWERS.contains(&code))) {
            let error = Error::from(io::Error::other(format!("{} has failed ({status})", self.name())));
            return Err(self.quote(error, &printed));
        }
        let has_used_its_time = ending.time >= time_limit.mul_f64(OWN_LIMIT);
        Ok(Run { printed, is_stopped: ending.status.is_none() || has_used_its_time })
    }

    /// The error for a run that has left nothing to certify.
    pub fn fruitless(&self, run: &Run, options: &Options) -> Error {
        if run.is_stopped {
            let error = Error::limit(format!("{} has found no answer within {:.1?}", self.name(), self.time_limit));
            return error.note(advice(options)).in_file(self.program.display());
        }
        let error =
            Error::invalid(format!("{} has ended with neither a solution nor a proof of any claim", self.name()));
        self.quote(error, &run.printed)
    }

    /// The error for a run whose answer has this `fault`.
    pub fn wrong(&self, fault: Error) -> Error {
        fault
            .note(format!("{} has answered wrongly, or is not a version that pb2lrat can read", self.program.display()))
    }

    fn quote(&self, error: Error, printed: &Input) -> Error {
        let text = printed.path().and_then(|path| fs::read(path).ok()).unwrap_or_default();
        let text = String::from_utf8_lossy(&text);
        let lines = Vec::from_iter(text.lines().rev().filter(|line| !line.trim().is_empty()).take(QUOTED_LINES));
        let quoted = lines.into_iter().rev().map(|line| format!("> {:.200}", line.replace(char::is_control, " ")));
        quoted.fold(error, Error::note).in_file(self.program.display())
    }
}

/// Whether a path or a bare name leads to a file, as it would for a command.
fn is_installed(program: &Path) -> bool {
    let is_file = |path: &Path| path.is_file() || path.with_added_extension(std::env::consts::EXE_EXTENSION).is_file();
    match std::env::var_os("PATH").filter(|_| program.parent() == Some(Path::new(""))) {
        Some(folders) => std::env::split_paths(&folders).any(|folder| is_file(&folder.join(program))),
        None => is_file(program),
    }
}

impl Run {
    /// The literals that it has printed, if any. The solver's variable `x<n>` has the index n - 1, and it has so many.
    pub fn solution(&self, variables: usize) -> Result<Option<Vec<Lit>>> {
        let mut names = Names::default();
        (1..=variables as u32).for_each(|number| _ = names.numbered(number));
        formats::read_solution(&self.printed, &names, true)
    }
}
