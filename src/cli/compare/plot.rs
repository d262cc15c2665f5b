//! The comparison as a picture: bytes in each formalism against bytes of VeriPB, on log axes.
//!
//! ```text
//!    names of the cases, upright
//!   +-----------------------------+
//!   | the edge: what has no size  |  a row for each cause
//!   +-----------------------------+
//!   | the sizes                   |  legend
//!   +-----------------------------+
//! ```
//!
//! The points of one case share their place across, so a thin stem joins them and leads to the case's name. Shapes
//! alone tell the series apart. Those of series that tend to meet are hollow or open, and show through each other.

use std::f32::consts::TAU;
use std::ops::RangeInclusive;

use pb2lrat::{Class, Formalism};

use super::Case;
use super::picture::{Anchor, Colour, Outline, Picture, Point, Text, width_of};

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
const SERIES: [(Formalism, Marker, Colour); 9] = [
    (Formalism::Lrat, Marker::Solid(ROUND, 0.0), [213, 94, 0]),
    (Formalism::BinaryLrat, Marker::Solid(3, 0.5), [200, 140, 0]),
    (Formalism::SearchedLrat, Marker::Hollow(ROUND, 0.0), [90, 30, 0]),
    (Formalism::FaithfulLrat, Marker::Rays(3, 0.0), [150, 50, 0]),
    (Formalism::Drat, Marker::Rays(4, 0.125), [170, 60, 130]),
    (Formalism::Elaborated, Marker::Hollow(3, 0.0), [50, 150, 210]),
    (Formalism::Trimmed, Marker::Hollow(4, 0.125), [0, 70, 140]),
    (Formalism::Pbip, Marker::Hollow(4, 0.0), [0, 130, 95]),
    (Formalism::Cnf, Marker::Rays(4, 0.0), BLACK),
];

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
const HEIGHT: f32 = 250.0;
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
            (Formalism::Drat, Some(row), _) if row.size.bytes.is_none() => Some(Edge::Unsolved),
            (Formalism::Lrat, None, Some(failure)) if !is_refusal(failure.class) => Some(Edge::Failed),
            (Formalism::Lrat, None, Some(_)) => Some(Edge::Refused),
            (Formalism::SearchedLrat, None, Some(failure)) if has_search && is_refusal(failure.class) => {
                Some(Edge::Refused)
            }
            _ => None,
        }
    }
}

/// A log axis over whole powers of ten.
struct Axis {
    powers: RangeInclusive<i32>,
    /// Where the first and the last of them lie.
    ends: (f32, f32),
}

impl Axis {
    fn new(logs: impl Iterator<Item = f32> + Clone, ends: (f32, f32)) -> Axis {
        let least = logs.clone().reduce(f32::min);
        let most = logs.reduce(f32::max);
        Axis { powers: least.unwrap_or(0.0).floor() as i32..=most.unwrap_or(0.0).floor() as i32 + 1, ends }
    }

    fn place(&self, log: f32) -> f32 {
        let first = *self.powers.start() as f32;
        let last = *self.powers.end() as f32;
        self.ends.0 + (self.ends.1 - self.ends.0) * (log - first) / (last - first)
    }
}

fn log_bytes(case: &Case, formalism: Formalism) -> Option<f32> {
    Some(libm::log10f(case.row(formalism)?.size.bytes?.max(1) as f32))
}

/// `has_search` says whether the row for search was asked for.
pub fn draw(cases: &[Case], has_search: bool) -> Picture {
    let names = names(cases);
    let mut shown: Vec<_> = cases
        .iter()
        .zip(names)
        .filter_map(|(case, name)| Some((log_bytes(case, Formalism::Veripb)?, case, name)))
        .collect();
    shown.sort_by(|one, other| one.0.total_cmp(&other.0));
    let causes = |case| SERIES.iter().filter_map(move |series| Edge::of(case, series.0, has_search));
    let edges = Vec::from_iter(
        Edge::ALL.into_iter().filter(|edge| shown.iter().any(|case| causes(case.1).any(|cause| cause == edge.0))),
    );

    let name_room = shown.iter().map(|case| width_of(&case.2, SMALL_FONT)).fold(0.0, f32::max) * WIDE_FONT;
    let left = MARGIN + AXIS_ROOM;
    let brim = 2.0 * MARGIN + name_room + LEADER;
    let right = left + LEAST_WIDTH.max(NAME_PITCH * shown.len() as f32);
    let top = brim + ROW * edges.len() as f32;
    let across = Axis::new(shown.iter().map(|case| case.0), (left, right));
    let sizes =
        shown.iter().flat_map(|case| SERIES.iter().filter_map(|series| log_bytes(case.1, series.0)).chain([case.0]));
    let up = Axis::new(sizes, (top + HEIGHT, top));
    let mut picture = Picture { size: (right + LEGEND_ROOM, top + HEIGHT + AXIS_ROOM), ..Picture::default() };
    picture.axes(&across, &up);
    let row_of = |edge| brim + ROW * (edges.iter().take_while(|other| other.0 != edge).count() as f32 + 0.5);
    for &(edge, cause) in &edges {
        picture.frame((left, row_of(edge) - ROW / 2.0), (right, row_of(edge) + ROW / 2.0));
        picture.text(cause, (right + MARGIN, row_of(edge) + FONT / 3.0), FONT, Anchor::Start, false);
    }

    let height = |case, formalism| {
        log_bytes(case, formalism)
            .map(|log| up.place(log))
            .or_else(|| Edge::of(case, formalism, has_search).map(row_of))
    };
    let places: Vec<f32> = shown.iter().map(|case| across.place(case.0)).collect();
    for (((_, case, name), &x), name_x) in shown.iter().zip(&places).zip(spread(&places, left, right)) {
        let lowest = SERIES.iter().filter_map(|series| height(case, series.0)).fold(brim, f32::max);
        picture.line([(x, lowest), (x, brim), (name_x, brim - LEADER)], STEM, 0.4);
        picture.text(name, (name_x + SMALL_FONT / 3.0, brim - LEADER - 2.0), SMALL_FONT, Anchor::Start, true);
    }
    let mut legend = (right + 2.0 * MARGIN, top + ROW);
    for (formalism, marker, colour) in SERIES {
        let points =
            Vec::from_iter(shown.iter().zip(&places).filter_map(|(case, &x)| Some((x, height(case.1, formalism)?))));
        if !points.is_empty() {
            points.into_iter().chain([legend]).for_each(|point| picture.mark(point, marker, colour));
            picture.caption(&formalism.to_string(), &mut legend);
        }
    }
    picture.line([(legend.0 - RADIUS, legend.1 + RADIUS), (legend.0 + RADIUS, legend.1 - RADIUS)], DIAGONAL, 0.8);
    picture.caption("VeriPB itself", &mut legend);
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
        self.outlines.push(Outline { points: points.into(), colour, width, is_closed: false, is_filled: false });
    }

    fn frame(&mut self, (left, top): Point, (right, bottom): Point) {
        let points = vec![(left, top), (right, top), (right, bottom), (left, bottom)];
        self.outlines.push(Outline { points, colour: BLACK, width: 0.6, is_closed: true, is_filled: false });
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
                colour,
                width: 0.9,
                is_closed: true,
                is_filled,
            }),
        }
    }

    fn axes(&mut self, across: &Axis, up: &Axis) {
        let (left, right) = across.ends;
        let (bottom, top) = up.ends;
        for power in across.powers.clone() {
            let x = across.place(power as f32);
            self.line([(x, bottom), (x, bottom + 3.0)], BLACK, 0.6);
            self.power_of_ten(power, (x + 3.0, bottom + 16.0));
        }
        for power in up.powers.clone() {
            let y = up.place(power as f32);
            self.line([(left, y), (right, y)], GRID, 0.5);
            self.power_of_ten(power, (left - 11.0, y + FONT / 3.0));
        }
        let diagonal = [across.powers.start().max(up.powers.start()), across.powers.end().min(up.powers.end())];
        self.line(diagonal.map(|&power| (across.place(power as f32), up.place(power as f32))), DIAGONAL, 0.8);
        self.frame((left, top), (right, bottom));
        self.text(
            "bytes of the VeriPB proof",
            ((left + right) / 2.0, bottom + AXIS_ROOM - 10.0),
            FONT,
            Anchor::Middle,
            false,
        );
        self.text("bytes", (MARGIN + FONT, (top + bottom) / 2.0), FONT, Anchor::Middle, true);
    }

    /// The point lies between the ten and its exponent.
    fn power_of_ten(&mut self, power: i32, (x, y): Point) {
        self.text("10", (x, y), FONT, Anchor::End, false);
        self.text(&power.to_string(), (x, y - FONT * 0.4), SMALL_FONT, Anchor::Start, false);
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
