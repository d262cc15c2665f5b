//! The comparison as a picture: bytes in each formalism against bytes of VeriPB, on log axes.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use pb2lrat::Formalism;
use plotters::prelude::*;

use super::Case;

/// Colours that stay apart for readers who are colour-blind.
const SERIES: [(Formalism, RGBColor); 8] = [
    (Formalism::Elaborated, RGBColor(86, 180, 233)),
    (Formalism::Trimmed, RGBColor(0, 114, 178)),
    (Formalism::Pbip, RGBColor(0, 158, 115)),
    (Formalism::Cnf, RGBColor(0, 0, 0)),
    (Formalism::Lrat, RGBColor(213, 94, 0)),
    (Formalism::BinaryLrat, RGBColor(230, 159, 0)),
    (Formalism::SearchedLrat, RGBColor(120, 40, 0)),
    (Formalism::Drat, RGBColor(204, 121, 167)),
];

pub fn write(cases: &[Case], path: &Path) -> Result<()> {
    let picture = draw(cases)?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let mut file = tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(picture.as_bytes())?;
    file.persist(path)?;
    Ok(())
}

fn points(cases: &[Case], formalism: Formalism) -> impl Iterator<Item = (f64, f64)> {
    let bytes = |case: &Case, formalism| Some(case.row(formalism)?.size.bytes?.max(1) as f64);
    cases.iter().filter_map(move |case| bytes(case, Formalism::Veripb).zip(bytes(case, formalism)))
}

/// The whole powers of ten around the values.
fn decades(values: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
    let bounds = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    let (least, most) = bounds.unwrap_or((1.0, 1.0));
    10_f64.powf(least.log10().floor())..10_f64.powf(most.log10().floor() + 1.0)
}

fn draw(cases: &[Case]) -> Result<String> {
    let all = || SERIES.iter().flat_map(|&(formalism, _)| points(cases, formalism));
    let (across, up) = (decades(all().map(|(x, _)| x)), decades(all().flat_map(|(x, y)| [x, y])));
    let diagonal = [across.start.max(up.start), across.end.min(up.end)].map(|value| (value, value));
    let mut svg = String::new();
    {
        let canvas = SVGBackend::with_string(&mut svg, (900, 560)).into_drawing_area();
        canvas.fill(&WHITE)?;
        let (graph, legend) = canvas.split_horizontally(700);
        let mut chart = ChartBuilder::on(&graph)
            .margin(24)
            .x_label_area_size(50)
            .y_label_area_size(70)
            .build_cartesian_2d(across.log_scale(), up.log_scale())?;
        let power = |value: &f64| format!("{value:.0e}");
        chart
            .configure_mesh()
            .x_desc("bytes of the VeriPB proof")
            .y_desc("bytes (grey line: the same size)")
            .x_label_formatter(&power)
            .y_label_formatter(&power)
            .label_style(("sans-serif", 17))
            .light_line_style(TRANSPARENT)
            .draw()?;
        chart.draw_series([PathElement::new(diagonal, BLACK.mix(0.4))])?;
        let present = SERIES.into_iter().filter(|&(formalism, _)| points(cases, formalism).next().is_some());
        for ((formalism, colour), top) in present.zip((32..).step_by(26)) {
            chart.draw_series(points(cases, formalism).map(|point| Circle::new(point, 4, colour.filled())))?;
            legend.draw(&Circle::new((10, top + 6), 5, colour.filled()))?;
            legend.draw(&Text::new(formalism.to_string(), (24, top), ("sans-serif", 17)))?;
        }
        canvas.present()?;
    }
    Ok(svg)
}
