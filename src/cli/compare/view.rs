//! What a plot shows of a comparison: its two measures, its rows, and the growth of each family.
//!
//! Cases are of one *family* if their names differ only in the last number of the file's name, as `php7-sat` and `php12-sat` do.

use std::collections::BTreeMap;
use std::path::is_separator;

use pb2lrat::Formalism;
use serde::Serialize;

use super::Case;
use crate::cli::arguments::{Across, Compare, Unit};

/// The fewest different sizes that a line is fitted to.
const LEAST_POINTS: usize = 3;

/// Every row, under its name in JSON and on the command line.
pub const ROWS: [(&str, Formalism); 11] = [
    ("veripb", Formalism::Veripb),
    ("elaborated", Formalism::Elaborated),
    ("trimmed", Formalism::Trimmed),
    ("pbip", Formalism::Pbip),
    ("cnf", Formalism::Cnf),
    ("lrat", Formalism::Lrat),
    ("binary_lrat", Formalism::BinaryLrat),
    ("searched_lrat", Formalism::SearchedLrat),
    ("faithful_lrat", Formalism::FaithfulLrat),
    ("drat", Formalism::Drat),
    ("solver_lrat", Formalism::SolverLrat),
];

pub struct View {
    pub across: Across,
    unit: Unit,
    rows: Vec<Formalism>,
}

/// The least-squares line through the logarithms of one family's sizes in one formalism.
#[derive(Serialize)]
pub struct Fit {
    /// The name of its cases, with `N` for the number.
    pub family: String,
    pub formalism: Formalism,
    /// The size grows like the measure across to this power.
    pub exponent: f64,
    pub cases: usize,
    /// The points, from left to right.
    #[serde(skip)]
    pub logs: Vec<(f32, f32)>,
}

/// A case's family and number.
pub fn numbered(name: &str) -> Option<(String, u64)> {
    let file = name.rfind(is_separator).map_or(0, |at| at + 1);
    let end = file + name[file..].rfind(|letter: char| letter.is_ascii_digit())? + 1;
    let stem = name[..end].trim_end_matches(|letter: char| letter.is_ascii_digit());
    Some((format!("{stem}N{}", &name[end..]), name[stem.len()..end].parse().ok()?))
}

fn log(value: u64) -> f32 {
    libm::log10f(value.max(1) as f32)
}

impl View {
    pub fn new(arguments: &Compare) -> View {
        let is_chosen = |name: &str| arguments.rows.is_empty() || arguments.rows.iter().any(|row| row == name);
        let rows = ROWS.into_iter().filter(|row| is_chosen(row.0)).map(|row| row.1).collect();
        View { across: arguments.x_axis, unit: arguments.y_axis, rows }
    }

    /// Whether the VeriPB proof is the measure across, and so no series.
    pub fn has_diagonal(&self) -> bool {
        self.across == Across::Proof
    }

    pub fn shows(&self, formalism: Formalism) -> bool {
        self.rows.contains(&formalism) && !(formalism == Formalism::Veripb && self.has_diagonal())
    }

    pub fn log_up(&self, case: &Case, formalism: Formalism) -> Option<f32> {
        let size = &case.row(formalism)?.size;
        if self.unit == Unit::Bytes { size.bytes } else { size.steps }.map(log)
    }

    pub fn log_across(&self, case: &Case) -> Option<f32> {
        match self.across {
            Across::Proof => self.log_up(case, Formalism::Veripb),
            Across::Formula => {
                case.formula.map(|size| log(if self.unit == Unit::Bytes { size.bytes } else { size.constraints }))
            }
            Across::Name => numbered(&case.case).map(|(_, number)| log(number)),
        }
    }

    pub fn up_title(&self) -> &'static str {
        if self.unit == Unit::Bytes { "bytes" } else { "steps" }
    }

    pub fn across_title(&self) -> &'static str {
        match (self.across, self.unit) {
            (Across::Name, _) => "N",
            (Across::Formula, Unit::Bytes) => "bytes of the formula",
            (Across::Formula, Unit::Steps) => "constraints of the formula",
            (Across::Proof, Unit::Bytes) => "bytes of the VeriPB proof",
            (Across::Proof, Unit::Steps) => "steps of the VeriPB proof",
        }
    }

    pub fn fits(&self, cases: &[Case]) -> Vec<Fit> {
        let mut families = BTreeMap::<_, Vec<_>>::new();
        for case in cases {
            numbered(&case.case).into_iter().for_each(|(family, _)| families.entry(family).or_default().push(case));
        }
        let mut fits = Vec::new();
        for (family, members) in families {
            for &formalism in self.rows.iter().filter(|row| self.shows(**row)) {
                let point = |case: &&Case| self.log_across(case).zip(self.log_up(case, formalism));
                let mut logs = Vec::from_iter(members.iter().filter_map(point));
                logs.sort_by(|one, other| one.0.total_cmp(&other.0));
                if logs.chunk_by(|one, other| one.0 == other.0).count() >= LEAST_POINTS {
                    fits.push(Fit {
                        family: family.clone(),
                        formalism,
                        exponent: slope(&logs),
                        cases: logs.len(),
                        logs,
                    });
                }
            }
        }
        fits
    }
}

/// To three decimals.
fn slope(points: &[(f32, f32)]) -> f64 {
    let points = || points.iter().map(|&(x, y)| (f64::from(x), f64::from(y)));
    let mean = points().map(|(x, _)| x).sum::<f64>() / points().len() as f64;
    let covariance: f64 = points().map(|(x, y)| (x - mean) * y).sum();
    let variance: f64 = points().map(|(x, _)| (x - mean) * (x - mean)).sum();
    (1000.0 * covariance / variance).round() / 1000.0
}

impl Fit {
    pub fn has(&self, case: &Case) -> bool {
        numbered(&case.case).is_some_and(|(family, _)| family == self.family)
    }

    /// The family without its folders, unless they are all that it has.
    pub fn short_name(&self) -> &str {
        let mut starts = self.family.rmatch_indices(is_separator).map(|(at, _)| &self.family[at + 1..]);
        starts.find(|name| *name != "N").unwrap_or(&self.family)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_number_is_the_last_in_the_name_of_the_file() {
        assert_eq!(numbered("run2/k3-php012-sat"), Some(("run2/k3-phpN-sat".to_owned(), 12)));
        assert_eq!(numbered("run2/php"), None);
    }

    #[test]
    fn a_power_law_gives_its_exponent() {
        assert_eq!(slope(&[4, 6, 9, 20].map(|n: u64| (log(n), log(7 * n.pow(3))))), 3.0);
    }
}
