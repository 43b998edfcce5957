//! One framed SVG panel with axes, drawn on in world coordinates.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use glam::DVec2;

use super::table::number;
use crate::error::{Error, Result};
use crate::model::{Color, Window};

/// In SVG units.
const LONG_SIDE: f64 = 400.0;
const SHORTEST_SIDE: f64 = 280.0;
const MARGIN: f64 = 0.07;
const PIXELS_PER_UNIT: f64 = 2.0;
/// The width of a digit, for making room.
pub const LETTER_WIDTH: f64 = 6.8;

#[derive(Clone)]
pub struct Panel {
    pub size: DVec2,
    center: DVec2,
    /// SVG units to a world unit.
    scale: f64,
    content: String,
}

impl Panel {
    /// Shows `window` undistorted, with room for axes.
    pub fn new(window: Window) -> Self {
        let tight = Self::tight(window);
        Self { size: tight.size.max(DVec2::splat(SHORTEST_SIDE)), ..tight }
    }

    /// Shows `window` undistorted, with no more than a margin.
    pub fn tight(window: Window) -> Self {
        let center = window.center();
        let longest = window.size().max_element();
        let is_point = longest <= 1e-13 * center.abs().max_element() + 1e-300;
        let longest = if is_point { center.abs().max_element().max(1.0) } else { longest };
        let scale = LONG_SIDE * (1.0 - 2.0 * MARGIN) / longest;
        let size = (window.size() * scale + 2.0 * MARGIN * LONG_SIDE).round();
        Self { size, center, scale, content: String::new() }
    }

    /// In SVG units from its top left corner.
    pub fn place(&self, point: DVec2) -> DVec2 {
        self.size / 2.0 + (point - self.center) * DVec2::new(self.scale, -self.scale)
    }

    fn shows(&self, place: DVec2) -> bool {
        place.cmpge(DVec2::ZERO).all() && place.cmplt(self.size).all()
    }

    /// A `polygon` or `polyline`. Vertices too close together to see are left out.
    pub fn shape(&mut self, element: &str, points: &[DVec2], style: &str) {
        let mut places: Vec<DVec2> = points.iter().map(|&point| self.place(point)).collect();
        places.dedup_by(|later, earlier| later.distance(*earlier) < 0.1);
        let places: Vec<String> =
            places.iter().map(|place| format!("{:.2},{:.2}", place.x, place.y)).collect();
        self.content += &format!("<{element} points=\"{}\" {style}/>\n", places.join(" "));
    }

    pub fn dot(&mut self, point: DVec2, radius: f64, color: &str) {
        let place = self.place(point);
        if self.shows(place) {
            let [x, y] = place.to_array();
            self.content +=
                &format!("<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius}\" fill=\"{color}\"/>\n");
        }
    }

    /// A disc that holds a map's number.
    pub fn badge(&mut self, point: DVec2, number: usize, color: &str) {
        let place = self.place(point);
        if self.shows(place) {
            self.content += &badge(place, number, color);
        }
    }

    /// Plots `points` as an embedded picture, each in the one of `colors` that its number picks.
    pub fn backdrop(&mut self, points: &[(usize, DVec2)], colors: &[Color], opacity: f64) -> Result<()> {
        let [width, height] = (self.size * PIXELS_PER_UNIT).as_uvec2().to_array();
        let mut pixels = vec![0u8; (width * height) as usize];
        for &(map, point) in points {
            let place = self.place(point);
            if self.shows(place) {
                let pixel = (place * PIXELS_PER_UNIT).as_uvec2();
                pixels[(pixel.y * width + pixel.x) as usize] = 1 + (map % colors.len()) as u8;
            }
        }
        // Mixed with the white page here, since some publishers refuse transparency.
        let levels = [Color::WHITE].iter().chain(colors).flat_map(|color| color.0);
        let palette: Vec<u8> = levels.map(|level| (255.0 - opacity * f64::from(255 - level)) as u8).collect();
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette);
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels));
        written.map_err(|cause| {
            Error::new(format!("cannot encode the plot's picture: {cause}")).with_source(cause)
        })?;
        let [width, height] = self.size.to_array();
        let data = STANDARD.encode(bytes);
        self.content += &format!(
            "<image width=\"{width}\" height=\"{height}\" xlink:href=\"data:image/png;base64,{data}\"/>\n"
        );
        Ok(())
    }

    /// The room that the labels of the y axis need on the left.
    pub fn gutter(&self) -> f64 {
        16.0 + widest(&self.ticks(1))
    }

    /// Round values along an axis, far enough apart for their labels: the place and the label of each.
    fn ticks(&self, axis: usize) -> Vec<(f64, String)> {
        let decade = 10f64.powf((45.0 / self.scale).log10().floor());
        for factor in [1.0, 2.0, 5.0, 10.0, 20.0, 50.0] {
            let step = factor * decade;
            let ticks = self.ticks_every(axis, step);
            let room = if axis == 0 { widest(&ticks) + 12.0 } else { 0.0 };
            if step * self.scale >= room.max(45.0) {
                return ticks;
            }
        }
        Vec::new()
    }

    /// Those at the multiples of `step`, in world units.
    fn ticks_every(&self, axis: usize, step: f64) -> Vec<(f64, String)> {
        let middle = self.center[axis];
        let half = self.size[axis] / 2.0 / self.scale;
        let first = ((middle - half) / step).ceil();
        let mut ticks = Vec::new();
        for index in 0..=(2.0 * half / step) as usize {
            let value = (first + index as f64) * step;
            if value <= middle + half {
                let label = number(value, step * 1e5).replace('-', "\u{2212}");
                ticks.push((self.place(DVec2::splat(value))[axis], label));
            }
        }
        ticks
    }

    /// The panel with its frame, its top left corner at `corner`.
    pub fn finish(self, corner: DVec2, caption: &str) -> String {
        let inside =
            format!("{}{}<text y=\"-8\" font-size=\"13\">{caption}</text>\n", self.content, self.axes());
        format!("<g transform=\"translate({} {})\">\n{inside}</g>\n", corner.x, corner.y)
    }

    /// Its frame, with ticks and their labels.
    pub fn axes(&self) -> String {
        let [width, height] = self.size.to_array();
        let mut svg = String::new();
        let mut frame = format!("M0 0H{width}V{height}H0Z");
        for (x, label) in self.ticks(0) {
            frame += &format!("M{x:.2} {height}v4");
            svg += &format!(
                "<text x=\"{x:.2}\" y=\"{}\" text-anchor=\"middle\">{label}</text>\n",
                height + 17.0
            );
        }
        for (y, label) in self.ticks(1) {
            frame += &format!("M0 {y:.2}h-4");
            svg += &format!("<text x=\"-7\" y=\"{:.2}\" text-anchor=\"end\">{label}</text>\n", y + 4.0);
        }
        svg + &format!("<path d=\"{frame}\" fill=\"none\" stroke=\"black\" stroke-width=\"0.8\"/>\n")
    }
}

fn widest(ticks: &[(f64, String)]) -> f64 {
    LETTER_WIDTH * ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0) as f64
}

pub fn badge(place: DVec2, number: usize, color: &str) -> String {
    let [x, y] = place.to_array();
    format!(
        "<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"7\" fill=\"{color}\" stroke=\"white\"/>\
         <text x=\"{x:.2}\" y=\"{:.2}\" font-size=\"9\" font-weight=\"bold\" fill=\"white\" \
         text-anchor=\"middle\">{number}</text>\n",
        y + 3.2
    )
}
