//! The `compare` command. A case that fails is reported, and does not stop the others.

mod plot;
mod table;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use pb2lrat::{Formalism, Input, Options, Size, Solver};
use serde::Serialize;

use super::arguments::Compare;
use super::paths::{self, Pair};
use super::{console, exit_code};

#[derive(Serialize)]
struct Case {
    case: String,
    sizes: Vec<Row>,
    error: Option<String>,
}

#[derive(Serialize)]
struct Row {
    #[serde(flatten)]
    size: Size,
    /// Bytes, over those of the VeriPB proof.
    ratio: Option<f64>,
}

impl Case {
    fn row(&self, formalism: Formalism) -> Option<&Row> {
        self.sizes.iter().find(|row| row.size.formalism == formalism)
    }
}

/// Returns the exit status: 0, or else the lowest among the cases that failed.
pub fn run(arguments: &Compare, mut options: Options, json: bool) -> Result<u8> {
    let pairs = paths::pairs(&arguments.paths)?;
    if let Some(plot) = &arguments.plot {
        let mut inputs = pairs.iter().flat_map(|pair| pair.formula.iter().chain([&pair.proof]));
        let is_plot = |input: &Path| input.is_file() && same_file::is_same_file(input, plot).unwrap_or(false);
        ensure!(!inputs.any(|input| is_plot(input)), "{}: the plot would overwrite an input", plot.display());
        if plot.extension().is_some_and(|ending| ending != "svg") {
            console::warn(format_args!("{}: the plot is SVG, whatever the file is called", plot.display()));
        }
    }
    let time_limit = Duration::from_secs(arguments.solver_timeout.into());
    let solver = arguments.solver.as_ref().map(|program| Solver::new(program, time_limit));
    let (mut cases, mut failures) = (Vec::new(), Vec::new());
    for pair in &pairs {
        options.observer = console::progress_bar();
        let mut sizes = Vec::new();
        let measured = measure(pair, solver.as_ref(), &options, &mut sizes);
        options.observer = Default::default();
        let error = measured.as_ref().err().map(|error| format!("{error:#}"));
        error.iter().for_each(console::error);
        failures.extend(measured.as_ref().err().map(exit_code));
        let case = paths::without_extensions(&pair.proof).display().to_string();
        cases.push(Case { case, sizes: with_ratios(sizes), error });
    }
    console::print(match (json, arguments.csv) {
        (true, _) => format!("{}\n", serde_json::json!({ "cases": cases })).into_bytes(),
        (_, true) => table::csv(&cases)?,
        _ => table::aligned(&cases).into_bytes(),
    })?;
    if let Some(path) = &arguments.plot {
        plot::write(&cases, path).with_context(|| path.display().to_string())?;
    }
    Ok(failures.into_iter().min().unwrap_or(0))
}

fn measure(pair: &Pair, solver: Option<&Solver>, options: &Options, sizes: &mut Vec<Size>) -> Result<()> {
    let formula = pair.formula.as_ref().ok_or_else(|| anyhow!("{}: no formula has its name", pair.proof.display()))?;
    Ok(pb2lrat::compare_into(&Input::open(formula)?, &Input::open(&pair.proof)?, solver, options, sizes)?)
}

fn with_ratios(sizes: Vec<Size>) -> Vec<Row> {
    let base = sizes.iter().find(|size| size.formalism == Formalism::Veripb).and_then(|size| size.bytes);
    let ratio = |size: &Size| Some(size.bytes? as f64 / base? as f64);
    sizes.into_iter().map(|size| Row { ratio: ratio(&size), size }).collect()
}
