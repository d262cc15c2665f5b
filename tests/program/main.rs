//! End-to-end tests: the built program, run as a user runs it, in a folder of its own.

mod about;
mod argument;
mod bundles;
mod causes;
mod certificates;
mod certify;
mod commands;
mod compare;
mod contest;
mod diagnosis;
mod estimates;
mod extensions;
mod limits;
mod outputs;
mod shards;
#[cfg(unix)]
mod solvers;
mod windows;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_pb2lrat");

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Each chosen case of `expected.tsv` that is certified: a sandbox with its files, their names, and its claim.
fn certified_cases(is_chosen: impl Fn(&str) -> bool) -> impl Iterator<Item = (Sandbox, Vec<String>, &'static str)> {
    include_str!("../cases/expected.tsv").lines().filter(move |case| is_chosen(case)).filter_map(|case| {
        let (paths, claim) = case.strip_prefix("translate ")?.split_once("\tCERTIFIED ")?;
        let sandbox = Sandbox::new();
        let files = paths.split(' ').map(|path| sandbox.copy(&format!("tests/cases/{path}"))).collect();
        Some((sandbox, files, claim))
    })
}

/// An empty working folder, and another for the program's temporary files.
struct Sandbox {
    work: TempDir,
    temporary: TempDir,
}

impl Sandbox {
    fn new() -> Sandbox {
        Sandbox { work: TempDir::new().unwrap(), temporary: TempDir::new().unwrap() }
    }

    /// A sandbox with `clique.opb` and `clique.pbp`.
    fn with_example() -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.copy("examples/clique.opb");
        sandbox.copy("examples/clique.pbp");
        sandbox
    }

    /// Copies a file of the repository, and returns its name.
    fn copy(&self, path: &str) -> String {
        let name = path.rsplit('/').next().unwrap();
        fs::copy(in_repository(path), self.path(name)).unwrap();
        name.to_owned()
    }

    fn path(&self, name: &str) -> PathBuf {
        self.work.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    /// The names in both folders, sorted.
    fn files(&self) -> Vec<String> {
        let entries = [&self.work, &self.temporary].into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn prepare(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.work).env("TMPDIR", self.temporary.path()).env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::null());
        command
    }

    fn command(&self, words: &str) -> Command {
        let mut command = self.prepare(PROGRAM);
        command.args(words.split_whitespace());
        command
    }

    fn run(&self, words: &str) -> Ran {
        self.command(words).output().unwrap().into()
    }

    /// Runs a shell script, in which `$0` is the program.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Ran {
        self.prepare("sh").args(["-c", script, PROGRAM]).output().unwrap().into()
    }

    /// Makes a shell script that can be run as a program.
    #[cfg(unix)]
    fn script(&self, name: &str, body: &str) {
        // A file that this process has open for writing could be inherited by another test's child, and then be busy.
        let made = self
            .prepare("sh")
            .args(["-c", r#"printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0""#, name, body])
            .status();
        assert!(made.unwrap().success());
    }

    /// Runs a command that must succeed.
    #[track_caller]
    fn ok(&self, words: &str) -> Ran {
        let ran = self.run(words);
        assert_eq!(ran.code, Some(0), "{words}: {}", ran.err);
        ran
    }

    /// Runs a command that must fail with this status and message, and leave no file and no verdict.
    #[track_caller]
    fn refused(&self, words: &str, code: i32, message: &str) {
        let before = self.files();
        let ran = self.run(words);
        assert!(ran.code == Some(code) && ran.err.contains(message) && ran.out.is_empty(), "{words}: {ran:?}");
        assert_eq!(self.files(), before, "{words}");
    }

    /// Whether the strict checker accepts the pair.
    fn refutes(&self, cnf: &str, lrat: &str) -> bool {
        let checker = lrat::Checker::from_dimacs(&self.read(cnf)[..], lrat::Mode::Strict).unwrap();
        checker.check(&self.read(lrat)[..], lrat::Mode::Strict).is_ok()
    }
}

#[derive(Debug)]
struct Ran {
    code: Option<i32>,
    out: String,
    err: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }
}

impl Ran {
    /// The last line without its `s `. All the others must be comments.
    #[track_caller]
    fn verdict(&self) -> &str {
        let mut lines = self.out.lines();
        let verdict = lines.next_back().and_then(|line| line.strip_prefix("s "));
        assert!(verdict.is_some() && lines.all(|line| line.starts_with("c ")), "{self:?}");
        verdict.unwrap()
    }

    fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}
