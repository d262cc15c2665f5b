//! The comparison as a picture: the size in each formalism against a measure of the case, on log axes.
//!
//! ```text
//!    names of the cases, upright
//!   +-----------------------------+
//!   | the edge: what has no size  |  a row for each cause
//!   +-----------------------------+
//!   | the sizes                   |  exponents  legend
//!   +-----------------------------+
//! ```
//!
//! The points of one case share their place across, so a thin stem joins them and leads to the case's name. A line joins
//! those of one family, and leads to its exponent. Shapes alone tell the series apart. Those of series that tend to meet
//! are hollow or open, and show through each other.

use std::f32::consts::TAU;

use pb2lrat::{Class, Formalism};

use super::Case;
use super::axis::{Axis, Tick};
use super::picture::{Anchor, Colour, Outline, Picture, Point, Text, width_of};
use super::view::{Fit, View};
use crate::cli::arguments::Across;

#[derive(Clone, Copy)]
enum Marker {
    /// A regular polygon: its corners, and by what part of a full turn the first is past the top.
    Hollow(u8, f32),
    Solid(u8, f32),
    /// Rays from the middle to the corners of such a polygon.
    Rays(u8, f32),
}

const ROUND: u8 = 20;
/// The colours stay apart for readers who are colour-blind, and are all dark enough to print in grey.
const SERIES: [(Formalism, Marker, Colour); 11] = [
    (Formalism::Lrat, Marker::Solid(ROUND, 0.0), [213, 94, 0]),
    (Formalism::BinaryLrat, Marker::Solid(3, 0.5), [200, 140, 0]),
    (Formalism::SearchedLrat, Marker::Hollow(ROUND, 0.0), [90, 30, 0]),
    (Formalism::FaithfulLrat, Marker::Rays(3, 0.0), [150, 50, 0]),
    (Formalism::Drat, Marker::Rays(4, 0.125), [170, 60, 130]),
    (Formalism::SolverLrat, Marker::Solid(4, 0.0), [120, 30, 140]),
    (Formalism::Veripb, Marker::Solid(4, 0.125), [70; 3]),
    (Formalism::Elaborated, Marker::Hollow(3, 0.0), [50, 150, 210]),
    (Formalism::Trimmed, Marker::Hollow(4, 0.125), [0, 70, 140]),
    (Formalism::Pbip, Marker::Hollow(4, 0.0), [0, 130, 95]),
    (Formalism::Cnf, Marker::Rays(4, 0.0), BLACK),
];

/// For the lines of each family in turn.
const DASHES: [&[f32]; 4] = [&[], &[4.0, 2.0], &[1.0, 1.5], &[5.0, 1.5, 1.0, 1.5]];

const BLACK: Colour = [0; 3];
const STEM: Colour = [185; 3];
const GRID: Colour = [230; 3];
const DIAGONAL: Colour = [110; 3];

// Lengths, in points.
const FONT: f32 = 10.0;
const SMALL_FONT: f32 = 7.5;
const RADIUS: f32 = 4.2;
const MARGIN: f32 = 6.0;
const AXIS_ROOM: f32 = 42.0;
const LEGEND_ROOM: f32 = 135.0;
const LEAST_WIDTH: f32 = 320.0;
const LEAST_HEIGHT: f32 = 250.0;
const ROW: f32 = 14.0;
/// From one name to the next, and from the names down to the frame.
const NAME_PITCH: f32 = 9.0;
const LEADER: f32 = 18.0;
const LONGEST_NAME: usize = 32;
/// A viewer that lacks Helvetica may take a font that is so much wider.
const WIDE_FONT: f32 = 1.2;

/// Why a size is missing.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Edge {
    Failed,
    Refused,
    Unsolved,
}

impl Edge {
    const ALL: [(Edge, &str); 3] = [
        (Edge::Failed, "invalid or unreadable"),
        (Edge::Refused, "refused by pb2lrat"),
        (Edge::Unsolved, "solver: no proof"),
    ];

    fn of(case: &Case, formalism: Formalism, has_search: bool) -> Option<Edge> {
        let is_refusal = |class| matches!(class, Class::Unsupported | Class::Limit);
        match (formalism, case.row(formalism), &case.failure) {
            (Formalism::Drat | Formalism::SolverLrat, Some(row), _) if row.size.bytes.is_none() => Some(Edge::Unsolved),
            (Formalism::FaithfulLrat, Some(row), _) if row.size.bytes.is_none() => Some(Edge::Refused),
            (Formalism::Lrat | Formalism::FaithfulLrat, None, Some(failure)) if !is_refusal(failure.class) => {
                Some(Edge::Failed)
            }
            (Formalism::Lrat | Formalism::FaithfulLrat, None, Some(_)) => Some(Edge::Refused),
            (Formalism::SearchedLrat, None, Some(failure)) if has_search && is_refusal(failure.class) => {
                Some(Edge::Refused)
            }
            _ => None,
        }
    }
}

/// `has_search` says whether the row for search was asked for.
pub fn draw(cases: &[Case], view: &View, fits: &[Fit], has_search: bool) -> Picture {
    let mut shown = Vec::from_iter(
        cases.iter().zip(names(cases)).filter_map(|(case, name)| Some((view.log_across(case)?, case, name))),
    );
    shown.sort_by(|one, other| one.0.total_cmp(&other.0));
    let series = Vec::from_iter(SERIES.into_iter().filter(|series| view.shows(series.0)));
    let causes = |case| series.iter().filter_map(move |series| Edge::of(case, series.0, has_search));
    let edges = Vec::from_iter(
        Edge::ALL.into_iter().filter(|edge| shown.iter().any(|case| causes(case.1).any(|cause| cause == edge.0))),
    );

    // Where the axis has the number in a case's name, the rest of that name stands at the end of its family's line.
    let is_on_a_line = |case: &Case| view.across == Across::Name && fits.iter().any(|fit| fit.has(case));
    let named = Vec::from_iter(shown.iter().filter(|case| !is_on_a_line(case.1)));
    let name_room = named.iter().map(|case| width_of(&case.2, SMALL_FONT) * WIDE_FONT + LEADER).fold(0.0, f32::max);
    let left = MARGIN + AXIS_ROOM;
    let brim = 2.0 * MARGIN + name_room;
    let right = left + LEAST_WIDTH.max(NAME_PITCH * named.len() as f32);
    let top = brim + ROW * edges.len() as f32;
    let bottom = top + LEAST_HEIGHT.max(NAME_PITCH * fits.len() as f32);
    let across = Axis::new(shown.iter().map(|case| case.0), (left, right));
    let sizes = shown.iter().flat_map(|case| series.iter().filter_map(|series| view.log_up(case.1, series.0)));
    let up = Axis::new(sizes.chain(shown.iter().map(|case| case.0).filter(|_| view.has_diagonal())), (bottom, top));
    let mut picture = Picture::default();
    picture.axes(&across, &up, view);
    let row_of = |edge| brim + ROW * (edges.iter().take_while(|other| other.0 != edge).count() as f32 + 0.5);
    for &(edge, cause) in &edges {
        picture.frame((left, row_of(edge) - ROW / 2.0), (right, row_of(edge) + ROW / 2.0));
        picture.text(cause, (right + MARGIN, row_of(edge) + FONT / 3.0), FONT, Anchor::Start, false);
    }

    let height = |case, formalism| {
        let size = view.log_up(case, formalism).map(|log| up.place(log));
        size.or_else(|| Edge::of(case, formalism, has_search).map(row_of))
    };
    let places = Vec::from_iter(named.iter().map(|case| across.place(case.0)));
    for (((_, case, name), &x), name_x) in named.iter().zip(&places).zip(spread(&places, left, right)) {
        let lowest = series.iter().filter_map(|series| height(case, series.0)).fold(brim, f32::max);
        picture.line([(x, lowest), (x, brim), (name_x, brim - LEADER)], STEM, 0.4);
        picture.text(name, (name_x + SMALL_FONT / 3.0, brim - LEADER - 2.0), SMALL_FONT, Anchor::Start, true);
    }
    let legend_left = right + picture.families(fits, &across, &up);
    let mut legend = (legend_left + 2.0 * MARGIN, top + ROW);
    for &(formalism, marker, colour) in &series {
        let points = shown.iter().filter_map(|case| Some((across.place(case.0), height(case.1, formalism)?)));
        let points = Vec::from_iter(points);
        if !points.is_empty() {
            points.into_iter().chain([legend]).for_each(|point| picture.mark(point, marker, colour));
            picture.caption(&formalism.to_string(), &mut legend);
        }
    }
    if view.has_diagonal() {
        let ends = [across.logs.0.max(up.logs.0), across.logs.1.min(up.logs.1)];
        picture.line(ends.map(|log| (across.place(log), up.place(log))), DIAGONAL, 0.8);
        picture.line([(legend.0 - RADIUS, legend.1 + RADIUS), (legend.0 + RADIUS, legend.1 - RADIUS)], DIAGONAL, 0.8);
        picture.caption("VeriPB itself", &mut legend);
    }
    picture.size = (legend_left + LEGEND_ROOM, bottom + AXIS_ROOM);
    picture
}

/// The cases' names without the folders that all of them share, and without the start of a long one.
fn names(cases: &[Case]) -> Vec<String> {
    let first = cases.first().map_or("", |case| &case.case);
    let mut folders = first.rmatch_indices(std::path::is_separator).map(|(at, _)| &first[..=at]);
    let shared = folders.find(|folder| cases.iter().all(|case| case.case.starts_with(folder))).unwrap_or_default();
    let shortened = |name: &str| match name.char_indices().rev().nth(LONGEST_NAME) {
        Some((cut, _)) => format!("...{}", name[cut..].chars().skip(4).collect::<String>()),
        None => name.to_owned(),
    };
    cases.iter().map(|case| shortened(&case.case[shared.len()..])).collect()
}

/// Moves ascending places apart until each name has room, and as little as that takes.
///
/// Neighbours that would touch merge into a run at an even pitch, which is centred on the places that it stands for.
fn spread(places: &[f32], left: f32, right: f32) -> Vec<f32> {
    // Less `NAME_PITCH` for each name before it, the places have only to ascend: that is isotonic regression.
    let mut runs = Vec::<(f32, usize)>::new();
    for (index, place) in places.iter().enumerate() {
        let mut sum = place - NAME_PITCH * index as f32;
        let mut count = 1;
        while let Some(before) = runs.pop_if(|run| run.0 / run.1 as f32 > sum / count as f32) {
            sum += before.0;
            count += before.1;
        }
        runs.push((sum, count));
    }
    let last = right - NAME_PITCH * places.len().saturating_sub(1) as f32;
    let starts =
        runs.into_iter().flat_map(|(sum, count)| std::iter::repeat_n((sum / count as f32).clamp(left, last), count));
    starts.enumerate().map(|(index, start)| start + NAME_PITCH * index as f32).collect()
}

impl Picture {
    fn line(&mut self, points: impl Into<Vec<Point>>, colour: Colour, width: f32) {
        self.outlines.push(Outline { points: points.into(), colour, width, ..Outline::default() });
    }

    fn frame(&mut self, (left, top): Point, (right, bottom): Point) {
        let points = vec![(left, top), (right, top), (right, bottom), (left, bottom)];
        self.outlines.push(Outline { points, colour: BLACK, width: 0.6, is_closed: true, ..Outline::default() });
    }

    fn text(&mut self, words: &str, at: Point, size: f32, anchor: Anchor, is_upright: bool) {
        self.texts.push(Text { words: words.to_owned(), at, size, anchor, is_upright });
    }

    /// Names the legend's entry at this point, and moves on to the next.
    fn caption(&mut self, words: &str, entry: &mut Point) {
        self.text(words, (entry.0 + 2.0 * MARGIN, entry.1 + FONT / 3.0), FONT, Anchor::Start, false);
        entry.1 += ROW;
    }

    fn mark(&mut self, (x, y): Point, marker: Marker, colour: Colour) {
        let (Marker::Hollow(count, angle) | Marker::Solid(count, angle) | Marker::Rays(count, angle)) = marker;
        // A solid marker is the smaller, so that it fits inside a hollow one.
        let is_filled = matches!(marker, Marker::Solid(..));
        let radius = if is_filled { RADIUS / 2.0 } else { RADIUS };
        let corners = (0..count).map(|corner| libm::sincosf(TAU * (angle + f32::from(corner) / f32::from(count))));
        let corners = corners.map(|(sine, cosine)| (x + radius * sine, y - radius * cosine));
        match marker {
            Marker::Rays(..) => corners.for_each(|corner| self.line([(x, y), corner], colour, 1.0)),
            _ => self.outlines.push(Outline {
                points: corners.collect(),
                dashes: &[],
                colour,
                width: 0.9,
                is_closed: true,
                is_filled,
            }),
        }
    }

    /// Draws each family's lines, and their exponents to the right of the frame. Returns the width that those take.
    fn families(&mut self, fits: &[Fit], across: &Axis, up: &Axis) -> f32 {
        let line = |fit: &Fit| Vec::from_iter(fit.logs.iter().map(|&(x, y)| (across.place(x), up.place(y))));
        let mut lines = Vec::from_iter(fits.iter().map(|fit| (fit, line(fit))));
        let end = |points: &[Point]| points.last().copied().unwrap_or_default();
        lines.sort_by(|one, other| end(&one.1).1.total_cmp(&end(&other.1).1));
        let heights = spread(&Vec::from_iter(lines.iter().map(|line| end(&line.1).1)), up.ends.1, up.ends.0);
        let right = across.ends.1;
        let mut width = 0.0_f32;
        for ((fit, points), height) in lines.into_iter().zip(heights) {
            let Some((_, marker, colour)) = SERIES.into_iter().find(|series| series.0 == fit.formalism) else {
                continue;
            };
            self.line([end(&points), (right, end(&points).1), (right + LEADER - MARGIN, height)], STEM, 0.4);
            let family =
                fits.chunk_by(|one, other| one.family == other.family).take_while(|of| of[0].family != fit.family);
            let dashes = DASHES[family.count() % DASHES.len()];
            self.outlines.push(Outline { points, dashes, colour, width: 0.7, ..Outline::default() });
            self.mark((right + LEADER, height), marker, colour);
            let label = format!("{}: slope {:.1}", fit.short_name(), fit.exponent);
            self.text(&label, (right + LEADER + MARGIN, height + SMALL_FONT / 3.0), SMALL_FONT, Anchor::Start, false);
            width = width.max(LEADER + MARGIN + width_of(&label, SMALL_FONT) * WIDE_FONT);
        }
        width
    }

    fn axes(&mut self, across: &Axis, up: &Axis, view: &View) {
        let (left, right) = across.ends;
        let (bottom, top) = up.ends;
        for tick in across.ticks() {
            let x = across.place(tick.log());
            self.line([(x, bottom), (x, bottom + 3.0)], BLACK, 0.6);
            self.number(tick, (x, bottom + 16.0), Anchor::Middle);
        }
        for tick in up.ticks() {
            let y = up.place(tick.log());
            self.line([(left, y), (right, y)], GRID, 0.5);
            self.number(tick, (left - 3.0, y + FONT / 3.0), Anchor::End);
        }
        self.frame((left, top), (right, bottom));
        self.text(view.across_title(), ((left + right) / 2.0, bottom + AXIS_ROOM - 10.0), FONT, Anchor::Middle, false);
        self.text(view.up_title(), (MARGIN + FONT / 2.0, (top + bottom) / 2.0), FONT, Anchor::Middle, true);
    }

    fn number(&mut self, tick: Tick, (x, y): Point, anchor: Anchor) {
        let (base, exponent) = tick.label();
        let raised = width_of(&exponent, SMALL_FONT);
        let end = if matches!(anchor, Anchor::Middle) { x + (width_of(&base, FONT) + raised) / 2.0 } else { x };
        self.text(&base, (end - raised, y), FONT, Anchor::End, false);
        if !exponent.is_empty() {
            self.text(&exponent, (end - raised, y - FONT * 0.4), SMALL_FONT, Anchor::Start, false);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_move_only_as_far_as_they_must() {
        assert_eq!(spread(&[50.0, 50.0, 50.0, 200.0], 0.0, 300.0), [41.0, 50.0, 59.0, 200.0]);
        assert_eq!(spread(&[0.0, 0.0, 300.0, 300.0], 0.0, 300.0), [0.0, 9.0, 291.0, 300.0]);
    }
}
