//! A vector picture of lines and text, and its two file formats.
//!
//! Lengths are in points, from the top left. Text is in Helvetica, which every PDF reader has, so no font is looked up
//! and the bytes are the same on any machine.

use std::path::Path;

use anyhow::{Result, bail};
use pdf_writer::{Content, Finish, Name, Pdf, Rect, Ref, Str};
use svg::node::element::{self, path::Data};

use crate::cli::console;

pub type Point = (f32, f32);
pub type Colour = [u8; 3];

#[derive(Default)]
pub struct Picture {
    pub size: Point,
    /// Later ones lie on top, and all lie under the texts.
    pub outlines: Vec<Outline>,
    pub texts: Vec<Text>,
}

#[derive(Default)]
pub struct Outline {
    pub points: Vec<Point>,
    /// The lengths that are drawn and left out in turn. With none it is solid.
    pub dashes: &'static [f32],
    pub colour: Colour,
    pub width: f32,
    pub is_closed: bool,
    pub is_filled: bool,
}

pub struct Text {
    pub words: String,
    /// On the baseline.
    pub at: Point,
    pub size: f32,
    pub anchor: Anchor,
    /// Whether it reads from bottom to top.
    pub is_upright: bool,
}

/// Which part of a text is at its point.
#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub enum Format {
    Svg,
    Pdf,
}

impl Format {
    pub fn of(path: &Path) -> Result<Format> {
        const OTHERS: [&str; 13] =
            ["png", "jpg", "jpeg", "gif", "bmp", "tif", "tiff", "webp", "ps", "eps", "pgf", "svgz", "gz"];
        match path.extension().map(|ending| ending.to_string_lossy().to_lowercase()).as_deref() {
            Some("pdf") => return Ok(Format::Pdf),
            Some(ending) if OTHERS.contains(&ending) => bail!("a plot can be .svg or .pdf, but not .{ending}"),
            Some("svg") | None => {}
            Some(_) => console::warn(format_args!("{}: the plot is SVG", path.display())),
        }
        Ok(Format::Svg)
    }
}

/// About how wide a text is in Helvetica. It is exact for digits.
pub fn width_of(words: &str, size: f32) -> f32 {
    let ems = |letter: char| match letter {
        'i' | 'j' | 'l' | 'f' | 't' | 'r' | 'I' | ' ' | '.' | ',' | ':' | '/' | '\'' | '-' => 0.28,
        'm' | 'w' | 'M' | 'W' => 0.83,
        'A'..='Z' => 0.68,
        _ => 0.556,
    };
    words.chars().map(ems).sum::<f32>() * size
}

/// Two decimals are finer than print, and keep the files short.
fn rounded(length: f32) -> f32 {
    (length * 100.0).round() / 100.0
}

impl Picture {
    pub fn write(&self, path: &Path, format: Format) -> Result<()> {
        let bytes = match format {
            Format::Svg => self.svg(),
            Format::Pdf => self.pdf(),
        };
        Ok(pb2lrat::write_through(path, &bytes)?)
    }

    fn svg(&self) -> Vec<u8> {
        let width = rounded(self.size.0);
        let height = rounded(self.size.1);
        let mut document = svg::Document::new()
            .set("width", format!("{width}pt"))
            .set("height", format!("{height}pt"))
            .set("viewBox", (0, 0, width, height))
            .set("font-family", "Helvetica, Arial, sans-serif")
            .add(element::Rectangle::new().set("width", width).set("height", height).set("fill", "white"));
        for Outline { points, dashes, colour: [red, green, blue], width, is_closed, is_filled } in &self.outlines {
            let mut points = points.iter().map(|&(x, y)| (rounded(x), rounded(y)));
            let start = points.next().into_iter().fold(Data::new(), Data::move_to);
            let data = points.fold(start, Data::line_to);
            let colour = format!("#{red:02x}{green:02x}{blue:02x}");
            let path = element::Path::new().set("d", if *is_closed { data.close() } else { data });
            let path = path.set("fill", if *is_filled { colour.as_str() } else { "none" });
            let path = if dashes.is_empty() { path } else { path.set("stroke-dasharray", dashes.to_vec()) };
            document = document.add(path.set("stroke", colour).set("stroke-width", *width));
        }
        for Text { words, at: (x, y), size, anchor, is_upright } in &self.texts {
            let rotation = if *is_upright { " rotate(-90)" } else { "" };
            // XML has no way to write these.
            let is_unwritable = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
            let text = element::Text::new(words.replace(is_unwritable, " "))
                .set("transform", format!("translate({} {}){rotation}", rounded(*x), rounded(*y)))
                .set("text-anchor", ["start", "middle", "end"][*anchor as usize]);
            document = document.add(text.set("font-size", *size));
        }
        format!("{document}\n").into_bytes()
    }

    fn pdf(&self) -> Vec<u8> {
        let (width, height) = self.size;
        let font_name = Name(b"F");
        let mut content = Content::new();
        for Outline { points, dashes, colour, width, is_closed, is_filled } in &self.outlines {
            let [red, green, blue] = colour.map(|part| rounded(f32::from(part) / 255.0));
            content.set_stroke_rgb(red, green, blue).set_fill_rgb(red, green, blue).set_line_width(*width);
            content.set_dash_pattern(dashes.iter().copied(), 0.0);
            for (index, &(x, y)) in points.iter().enumerate() {
                let draw = if index == 0 { Content::move_to } else { Content::line_to };
                draw(&mut content, rounded(x), rounded(height - y));
            }
            match (is_filled, is_closed) {
                (true, _) => content.close_fill_nonzero_and_stroke(),
                (_, true) => content.close_and_stroke(),
                _ => content.stroke(),
            };
        }
        content.set_fill_gray(0.0).begin_text();
        for Text { words, at: (x, y), size, anchor, is_upright } in &self.texts {
            let back = width_of(words, *size) * [0.0, 0.5, 1.0][*anchor as usize];
            let matrix = if *is_upright {
                [0.0, 1.0, -1.0, 0.0, *x, height - y - back]
            } else {
                [1.0, 0.0, 0.0, 1.0, x - back, height - y]
            };
            // The font's encoding agrees with Unicode on the printable letters of Latin-1.
            let latin =
                words.chars().map(|letter| u8::try_from(letter).ok().filter(|_| !letter.is_control()).unwrap_or(b'?'));
            content.set_font(font_name, *size).set_text_matrix(matrix.map(rounded)).show(Str(&Vec::from_iter(latin)));
        }
        content.end_text();

        let [catalog, pages, page, font, stream] = [1, 2, 3, 4, 5].map(Ref::new);
        let mut pdf = Pdf::new();
        pdf.catalog(catalog).pages(pages);
        pdf.pages(pages).kids([page]).count(1);
        let mut page = pdf.page(page);
        page.parent(pages).media_box(Rect::new(0.0, 0.0, rounded(width), rounded(height))).contents(stream);
        page.resources().fonts().pair(font_name, font);
        page.finish();
        pdf.type1_font(font).base_font(Name(b"Helvetica")).encoding_predefined(Name(b"WinAnsiEncoding"));
        pdf.stream(stream, &content.finish());
        pdf.finish()
    }
}
