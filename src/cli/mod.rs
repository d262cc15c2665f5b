//! The command line. It turns arguments into calls of the library, and results into text and an exit status.

mod arguments;
mod compare;
mod console;
mod failure;
mod limits;
mod lines;
mod manual;
mod memory;
mod options;
mod paths;
mod process;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, bail, ensure};
use clap::Parser;
use pb2lrat::{Input, Options, Report};

use arguments::{Cli, Command, Family};
use failure::Failure;
pub use memory::Watched;
use options::options;

pub fn main() -> ExitCode {
    let arguments = lines::attach_to_flag(std::env::args_os());
    let cli = Cli::try_parse_from(&arguments).unwrap_or_else(|error| refuse(&error, &arguments));
    let json = cli.json;
    let lrat_takes_stdout = cli.command.lrat_takes_stdout();
    let tell = move |failure: Failure| {
        console::error(&failure);
        // The exit status is all that is left if this fails too.
        let _ = json.then(|| report_stream(lrat_takes_stdout).write_all(failure.to_json().as_bytes()));
    };
    let ran = memory::guard(cli.max_memory, tell).map_err(Into::into).and_then(|()| run(&cli, tell));
    ExitCode::from(ran.unwrap_or_else(|error| {
        let failure = Failure::of(&error);
        let status = failure.class.exit_code();
        if !error.downcast_ref().is_some_and(pb2lrat::Error::is_broken_pipe) {
            tell(failure);
        }
        status
    }))
}

/// Exits on arguments that do not parse, or that ask for help.
fn refuse(error: &clap::Error, arguments: &[OsString]) -> ! {
    if error.use_stderr() && arguments.iter().take_while(|word| *word != "--").any(|word| word == "--json") {
        let text = error.to_string();
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        let _ = console::print(Failure::usage(cause.trim_end().to_owned()).to_json());
    }
    error.exit()
}

fn report_stream(lrat_takes_stdout: bool) -> Box<dyn Write> {
    if lrat_takes_stdout { Box::new(anstream::stderr()) } else { Box::new(anstream::stdout()) }
}

fn run(&Cli { ref command, json, max_memory }: &Cli, tell: impl FnOnce(Failure) + Send + 'static) -> Result<u8> {
    process::clean_up_on_signals()?;
    match command {
        Command::Completions { shell } => console::print(manual::completions(*shell))?,
        Command::Man => console::print(manual::man_page()?)?,
        Command::Official { request } => pb2lrat::serve_official(request)?,
        Command::Compare(arguments) => return compare::run(arguments, options(command, max_memory)?, json),
        _ => {
            let mut options = options(command, max_memory)?;
            match command {
                Command::Check { trace: Some(lines), .. } => options.trace = Some(console::trace(lines.clone(), json)),
                _ => options.observer = console::progress_bar(),
            }
            let lrat = options.lrat.clone();
            let watch = options.deadline.map(|deadline| process::watch(deadline, lrat.clone(), tell)).transpose()?;
            let performed = perform(command, options);
            drop(watch);
            let mut report = performed.inspect_err(|_| lrat.iter().for_each(|to| process::release_reader(to)))?;
            let nameless = report.files.iter().filter(|file| paths::is_nameless(Path::new(file)));
            let advice = "is a hidden file; -o takes the start of a name, as in -o folder/out";
            report.warnings.extend(nameless.map(|file| format!("{file} {advice}")));
            console::ignore_closed_pipe(console::report(
                &report,
                json,
                &mut report_stream(command.lrat_takes_stdout()),
            ))
            .context("standard output")?;
        }
    }
    Ok(0)
}

/// Runs a command that ends in a report. The options are taken, so that the progress bar ends with it.
fn perform(command: &Command, mut options: Options) -> Result<Report> {
    Ok(match command {
        Command::Certify { formula, output, solution, .. } => {
            let files = std::slice::from_ref(formula);
            let inputs = open_with(files, solution, &mut options.solution)?;
            let beside = || default_prefix(files).and_then(|prefix| paths::spare_own_cnf(prefix, formula));
            let prefix = output.clone().or(options.bundle.clone()).map_or_else(beside, Ok)?;
            pb2lrat::certify(&inputs[0], &prefix, &options)?
        }
        Command::Translate { source, output, .. } => {
            let inputs = open_with(&source.files, &source.about, &mut options.about)?;
            let prefix = output.clone().or(options.bundle.clone()).map_or_else(|| default_prefix(&source.files), Ok)?;
            pb2lrat::translate(&inputs, &prefix, &options)?
        }
        Command::Check { files, .. } => pb2lrat::check(&open(files)?, &options)?,
        Command::CheckLrat { cnf, lrat } => pb2lrat::check_lrat(&Input::open(cnf)?, lrat, &options)?,
        Command::Trim { formula, proof, output, .. } => {
            let inputs = open(&[formula.clone(), proof.clone()])?;
            pb2lrat::trim(&inputs[0], &inputs[1], output, &options)?
        }
        Command::Encode { formula, output, .. } => pb2lrat::encode(&Input::open(formula)?, output, &options)?,
        Command::Generate { family, n, output, .. } => {
            let family = match family {
                Family::Pigeons => pb2lrat::Family::Pigeons,
                Family::Chessboard => pb2lrat::Family::Chessboard,
            };
            pb2lrat::generate(family, *n, output, &options)?
        }
        Command::Split { source, output, shards, .. } => {
            let inputs = open_with(&source.files, &source.about, &mut options.about)?;
            pb2lrat::split(&inputs, output, *shards, &std::env::current_exe()?, &options)?
        }
        Command::Shard { dir, index } => pb2lrat::shard(dir, *index, &options)?,
        Command::Join { dir, output, .. } => {
            pb2lrat::join(dir, output.as_ref().or(options.bundle.as_ref()).unwrap_or(dir), &options)?
        }
        Command::Compare(_) | Command::Completions { .. } | Command::Man | Command::Official { .. } => {
            unreachable!("these print their own output")
        }
    })
}

fn open(paths: &[PathBuf]) -> Result<Vec<Input>> {
    ensure!(paths.iter().filter(|path| *path == Path::new("-")).count() < 2, "standard input can be only one file");
    Ok(paths.iter().map(Input::open).collect::<Result<_, _>>()?)
}

/// Also opens the file of a flag, for its `option`.
fn open_with(paths: &[PathBuf], flag: &Option<PathBuf>, option: &mut Option<Input>) -> Result<Vec<Input>> {
    let mut inputs = open(&[paths, flag.as_slice()].concat())?;
    *option = inputs.split_off(paths.len()).pop();
    Ok(inputs)
}

fn default_prefix(files: &[PathBuf]) -> Result<PathBuf> {
    match files.last() {
        Some(proof) if proof.is_file() && !proof.starts_with("/dev") => Ok(paths::without_extensions(proof)),
        _ => bail!("the last input is not a file to name the outputs after; give their prefix with -o"),
    }
}
