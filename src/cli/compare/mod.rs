//! The `compare` command. A case that fails is reported, and does not stop the others.

mod axis;
mod picture;
mod plot;
mod table;
mod view;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use pb2lrat::{Formalism, FormulaSize, Input, Options, Size, Solver};
use serde::Serialize;

use super::arguments::{Across, Compare};
use super::console;
use super::failure::{Failure, InFile};
use super::paths::{self, Pair};
use picture::Format;
pub use view::ROWS;
use view::{Fit, View};

#[derive(Default, Serialize)]
struct Case {
    case: String,
    formula: Option<FormulaSize>,
    sizes: Vec<Row>,
    /// The failure as it is printed.
    error: Option<String>,
    failure: Option<Failure>,
}

#[derive(Serialize)]
struct Row {
    #[serde(flatten)]
    size: Size,
    /// Bytes, over those of the VeriPB proof.
    ratio: Option<f64>,
}

#[derive(Serialize)]
struct Comparison<'a> {
    cases: &'a [Case],
    /// Only beside a plot.
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    fits: &'a [Fit],
    /// The failure that decides the exit status.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a Failure>,
}

impl Case {
    fn row(&self, formalism: Formalism) -> Option<&Row> {
        self.sizes.iter().find(|row| row.size.formalism == formalism)
    }
}

/// Returns the exit status: 0, or else the lowest among the cases that failed.
pub fn run(arguments: &Compare, mut options: Options, json: bool) -> Result<u8> {
    let pairs = paths::pairs(&arguments.paths)?;
    let plot = arguments.plot.as_deref().map(|path| plot_format(path, &pairs).map(|format| (path, format)));
    let plot = plot.transpose()?;
    let name = |pair: &Pair| paths::without_extensions(&pair.proof).display().to_string();
    let unnumbered = pairs.iter().map(name).filter(|name| view::numbered(name).is_none());
    for name in unnumbered.filter(|_| arguments.x_axis == Across::Name) {
        console::warn(format_args!("{name} has no number in its name, and is left out of the plot"));
    }
    let time_limit = Duration::from_secs(arguments.solver_timeout.into());
    let solver = arguments.solver.as_ref().map(|program| Solver::new(program, time_limit));
    let mut cases = Vec::new();
    for pair in &pairs {
        options.observer = console::progress_bar();
        let mut case = Case { case: name(pair), ..Case::default() };
        let measured = measure(pair, solver.as_ref(), &options, &mut case);
        options.observer = Default::default();
        case.failure = measured.err().as_ref().map(Failure::of);
        case.error = case.failure.as_ref().map(Failure::to_string);
        case.error.iter().for_each(console::error);
        cases.push(case);
    }
    let view = View::new(arguments);
    let fits = plot.map(|_| view.fits(&cases)).unwrap_or_default();
    let is_plotted = |case: &Case| case.sizes.iter().any(|row| view.shows(row.size.formalism));
    if plot.is_some() && !arguments.rows.is_empty() && !cases.iter().any(is_plotted) {
        console::warn("the plot has no points: a solver's rows need --solver, and `veripb` another --x-axis");
    }
    let write = |(path, format)| plot::draw(&cases, &view, &fits, options.search).write(path, format);
    let unplotted = plot.map(write).and_then(Result::err);
    let unplotted = unplotted.as_ref().map(Failure::of).inspect(|failure| console::error(failure));
    let failures = cases.iter().filter_map(|case| case.failure.as_ref());
    let error = unplotted.as_ref().or(failures.min_by_key(|failure| failure.class.exit_code()));
    console::print(match (json, arguments.csv) {
        (true, _) => format!("{}\n", serde_json::json!(Comparison { cases: &cases, fits: &fits, error })).into_bytes(),
        (_, true) => table::csv(&cases)?,
        _ => [table::aligned(&cases), table::growth(&fits, &view)].concat().into_bytes(),
    })?;
    Ok(error.map_or(0, |failure| failure.class.exit_code()))
}

/// Refuses a plot that cannot be written as asked, before any time goes into measuring.
fn plot_format(plot: &Path, pairs: &[Pair]) -> Result<Format> {
    let mut inputs = pairs.iter().flat_map(|pair| pair.formula.iter().chain([&pair.proof]));
    let is_plot =
        |input: &Path| input.is_file() && plot.is_file() && same_file::is_same_file(input, plot).unwrap_or(false);
    let format = if inputs.any(|input| is_plot(input)) {
        Err(anyhow!("the plot would overwrite an input"))
    } else {
        Format::of(plot)
    };
    format.context(InFile::new(plot))
}

fn measure(pair: &Pair, solver: Option<&Solver>, options: &Options, case: &mut Case) -> Result<()> {
    let formula = pair.formula.as_ref().context("no formula has its name").context(InFile::new(&pair.proof))?;
    let formula = Input::open(formula)?;
    let proof = Input::open(&pair.proof)?;
    let mut sizes = Vec::new();
    // If the formula cannot be read, the comparison says why.
    case.formula = FormulaSize::of(&formula, options).ok();
    let measured = pb2lrat::compare_into(&formula, &proof, solver, options, &mut sizes);
    let base = sizes.iter().find(|size| size.formalism == Formalism::Veripb).and_then(|size| size.bytes);
    let ratio = |size: &Size| Some(size.bytes? as f64 / base? as f64);
    case.sizes = sizes.into_iter().map(|size| Row { ratio: ratio(&size), size }).collect();
    Ok(measured?)
}
