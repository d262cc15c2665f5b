//! The comparison as text: one row for each case and formalism.

use indicatif::HumanCount;
use pb2lrat::FormulaSize;

use super::view::{Fit, View};
use super::{Case, Row};

const HEADINGS: [&str; 7] = ["case", "formalism", "steps", "bytes", "ratio", "seconds", "note"];
/// In CSV, every row also has these, so that any size can be plotted against its formula's.
const FORMULA_HEADINGS: [&str; 3] = ["formula_variables", "formula_constraints", "formula_bytes"];
const NUMBER_COLUMNS: std::ops::Range<usize> = 2..6;

type Cells = [String; HEADINGS.len()];

/// The case's rows, and one that gives its error.
fn rows(case: &Case, count: fn(u64) -> String) -> Vec<Cells> {
    let decimal = |value: Option<f64>| value.map(|value| format!("{value:.3}")).unwrap_or_default();
    let measured = case.sizes.iter().map(|Row { size, ratio }| {
        let [steps, bytes] = [size.steps, size.bytes].map(|value| value.map(count).unwrap_or_default());
        let note = size.note.clone().unwrap_or_default();
        [case.case.clone(), size.formalism.to_string(), steps, bytes, decimal(*ratio), decimal(size.seconds), note]
    });
    let failed = case.error.iter().map(|error| [&case.case, "", "", "", "", "", error].map(String::from));
    measured.chain(failed).collect()
}

pub fn csv(cases: &[Case]) -> anyhow::Result<Vec<u8>> {
    // A spreadsheet would run a cell that starts like a formula.
    let inert =
        |cell: String| if cell.starts_with(['=', '+', '-', '@', '\t', '\r']) { format!("'{cell}") } else { cell };
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(HEADINGS.iter().chain(&FORMULA_HEADINGS))?;
    for case in cases {
        let formula =
            case.formula.as_ref().map(|size| [size.variables, size.constraints, size.bytes].map(|n| n.to_string()));
        for cells in rows(case, |count| count.to_string()) {
            writer.write_record(cells.map(inert).into_iter().chain(formula.clone().unwrap_or_default()))?;
        }
    }
    Ok(writer.into_inner()?)
}

/// A line for each fit, after a heading.
pub fn growth(fits: &[Fit], view: &View) -> String {
    let heading = format!("\nfitted exponents of {} against {}\n", view.up_title(), view.across_title());
    let line = |Fit { family, formalism, exponent, cases, .. }: &Fit| {
        format!("{exponent:>6.2}  {formalism}, on {cases} of {}\n", family.replace(char::is_control, " "))
    };
    fits.first().map(|_| heading).into_iter().chain(fits.iter().map(line)).collect()
}

pub fn aligned(cases: &[Case]) -> String {
    let mut table = vec![HEADINGS.map(String::from)];
    for case in cases {
        let count = |count| HumanCount(count).to_string();
        let formula = case.formula.iter().map(|&FormulaSize { variables, constraints, bytes, .. }| {
            let note = format!("{} constraints, {} variables", count(constraints), count(variables));
            [&case.case, "formula", "", &count(bytes), "", "", &note].map(String::from)
        });
        let mut rows = Vec::from_iter(formula.chain(rows(case, count)));
        rows.iter_mut().skip(1).for_each(|cells| cells[0].clear());
        table.extend(rows);
    }
    let width = |column: usize| table.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..HEADINGS.len()).map(width).collect();
    let line = |cells: &Cells| {
        let padded = cells.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            if NUMBER_COLUMNS.contains(&column) { format!("{cell:>width$}  ") } else { format!("{cell:<width$}  ") }
        });
        padded.collect::<String>().replace(char::is_control, " ").trim_end().to_owned() + "\n"
    };
    table.iter().map(line).collect()
}
