//! Everything that the program prints. Colour follows the terminal and `NO_COLOR`.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::ops::RangeInclusive;
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use indicatif::{DecimalBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
use pb2lrat::{Observer, Report, Trace};

const VERDICT: Style = AnsiColor::Green.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();
const ERROR: Style = AnsiColor::Red.on_default().bold();
const BAR_STEPS: u64 = 1000;
const SHOWN_VARIABLES: usize = 12;

/// A progress bar on standard error, if that is a terminal. It is cleared when the observer is dropped.
pub fn progress_bar() -> Observer {
    if !io::stderr().is_terminal() {
        return Observer::default();
    }
    let style = |template| ProgressStyle::with_template(template).expect("a valid template").progress_chars("=> ");
    let bar_style = style("{elapsed:>4} [{bar:30}] {msg}");
    let spinner_style = style("{elapsed:>4} {spinner} {msg}");
    let bar = ProgressBar::new(BAR_STEPS).with_style(spinner_style.clone()).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(100));
    Observer::new(move |progress| {
        bar.set_style(if progress.share.is_some() { &bar_style } else { &spinner_style }.clone());
        bar.set_position((progress.share.unwrap_or(0.0) * BAR_STEPS as f64) as u64);
        bar.set_message(match (progress.lrat_bytes, progress.best_bytes) {
            (0, 0) => progress.phase.to_owned(),
            (0, best) => format!("{}; the best so far is about {}", progress.phase, DecimalBytes(best)),
            (bytes, _) => format!("{}: {} of LRAT", progress.phase, DecimalBytes(bytes)),
        });
    })
}

/// Prints a trace as comments. Beside JSON, they go to standard error.
pub fn trace(lines: RangeInclusive<u64>, json: bool) -> Trace {
    Trace::new(lines, move |row| {
        let row = format!("c {row}\n");
        if json { io::stderr().write_all(row.as_bytes()) } else { io::stdout().write_all(row.as_bytes()) }
    })
}

pub fn warn(message: impl Display) {
    // There is nowhere to report a failure to write to standard error.
    let _ = writeln!(anstream::stderr(), "{WARNING}warning:{WARNING:#} {message}");
}

pub fn error(message: impl Display) {
    let _ = writeln!(anstream::stderr(), "{ERROR}error:{ERROR:#} {message}");
}

/// A reader that has gone away has all that it wanted.
pub fn ignore_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

pub fn print(text: impl AsRef<[u8]>) -> io::Result<()> {
    ignore_closed_pipe(io::stdout().write_all(text.as_ref()).and_then(|()| io::stdout().flush()))
}

/// Prints the summary and the verdict line, or the JSON object.
pub fn report(report: &Report, json: bool, out: &mut dyn Write) -> io::Result<()> {
    report.warnings.iter().for_each(warn);
    if json {
        return writeln!(out, "{}", serde_json::to_string(report)?);
    }
    for (label, text) in explanation(report).into_iter().chain(summary(report)) {
        // A line break in a file's name must not start a line that could pass for a verdict.
        writeln!(out, "c {label:<8} {}", text.replace(char::is_control, " "))?;
    }
    report.verdict.iter().try_for_each(|verdict| writeln!(out, "{VERDICT}s {verdict}{VERDICT:#}"))
}

/// The tables of `--explain`.
fn explanation(report: &Report) -> Vec<(&'static str, String)> {
    if report.dearest_steps.is_empty() {
        return Vec::new();
    }
    let size = |bytes: u64| DecimalBytes(bytes).to_string();
    let row =
        |name: &str, estimated: &str, real: &str, rest: &str| format!("{name:<12} {estimated:>11} {real:>11}  {rest}");
    let mut lines = vec![("", row("", "estimated", "real", "").trim_end().to_owned())];
    for cost in &report.strategies {
        let steps = format!("{} step{}", HumanCount(cost.steps), if cost.steps == 1 { "" } else { "s" });
        lines.push(("strategy", row(&cost.name, &size(cost.estimated_bytes), &size(cost.bytes), &steps)));
    }
    for cost in &report.dearest_steps {
        let place = if cost.line == 0 { "an input".to_owned() } else { format!("{}:{}", cost.file, cost.line) };
        lines.push(("dearest", row(&cost.strategy, &size(cost.estimated_bytes), &size(cost.bytes), &place)));
    }
    lines
}

fn true_variables(solution: &[String]) -> String {
    let names = Vec::from_iter(solution.iter().map(String::as_str).filter(|lit| !lit.starts_with('~')));
    match names.len() {
        0 => "no variable of the solution".to_owned(),
        1..=SHOWN_VARIABLES => names.join(" "),
        count => {
            format!("{} and {} more, which --json lists", names[..SHOWN_VARIABLES].join(" "), count - SHOWN_VARIABLES)
        }
    }
}

fn summary(report: &Report) -> Vec<(&'static str, String)> {
    let mut lines = Vec::new();
    let size = |clauses, bytes| format!("{} clauses, {}", HumanCount(clauses), DecimalBytes(bytes));
    if report.steps_kept > 0 {
        let [steps, kept, total] = [report.steps_kept, report.rup_kept, report.rup_total].map(HumanCount);
        lines.push(("kept", format!("{steps} constraints, with {kept} of the {total} RUP steps")));
    }
    if let Some(route) = report.route.as_ref().filter(|_| report.steps_kept == 0) {
        lines.push(("steps", format!("found by `{route}`")));
    } else if report.route.is_some() {
        let route = report
            .departure()
            .map_or("followed".to_owned(), |name| format!("not followed: `{name}` takes their place"));
        lines.push(("steps", route));
    }
    lines.extend(report.dominance.iter().map(|line| ("dom", line.clone())));
    if report.cnf_bytes > 0 {
        lines.push(("CNF", size(report.cnf_clauses, report.cnf_bytes)));
    }
    if report.lrat_bytes > 0 {
        lines.push(("LRAT", size(report.lrat_clauses, report.lrat_bytes)));
        if report.search_bytes > 0 && report.steps_kept > 0 {
            let share = 100 * u128::from(report.search_bytes)
                / report.strategies.iter().map(|row| u128::from(row.bytes)).sum::<u128>();
            lines.push(("search", format!("{share}% of the LRAT; --no-search does without a SAT solver")));
        }
    } else if report.segments > 0 {
        lines.push(("segments", HumanCount(report.segments).to_string()));
    }
    lines.extend(report.solution.iter().map(|lits| ("true", true_variables(lits))));
    lines.extend(report.assumptions.iter().map(|assumption| ("assumed", assumption.clone())));
    lines.extend(report.checks.iter().map(|check| ("checked", check.clone())));
    if !report.files.is_empty() {
        lines.push(("wrote", report.files.join(" ")));
    }
    if report.seconds.total > 0.0 {
        lines.push(("time", format!("{:.2} s", report.seconds.total)));
    }
    lines
}
