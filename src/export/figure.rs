//! The iterates of planar codes as an SVG figure, with a panel for each.

use glam::DVec2;

use super::addresses::Addresses;
use super::options::ExportOptions;
use super::outlines::{OutlinePiece, PlanarLayer};
use super::stream::ExportStream;
use crate::error::Result;
use crate::geometry::polygon::without_slight_corners;
use crate::info::panel::Panel;
use crate::info::svg::{self, color_of_map};
use crate::model::{Color, Window};
use crate::monitor::stop_if_cancelled;

const PANELS_A_ROW: usize = 4;
/// In SVG units: above a panel for its caption, and below it for the labels of its x axis.
const TEXT_ROOM: f64 = 26.0;
/// Readers that are built on libxml2 refuse an attribute of 10 MB. They also empty their buffer only between elements,
/// and only if it ends there, so a long path is followed by more spaces than they read at a time.
const VERTICES_A_PATH: usize = 400_000;
const LONG_PATH: usize = 1000;
const PADDING: usize = 5000;
/// A rounded polygon, with more vertices than these, loses those that move its outline by less than `UNSEEN` units.
const FEW_VERTICES: usize = 16;
const UNSEEN: f64 = 0.005;

pub fn write_figure(
    title: &str,
    layers: Vec<Addresses>,
    iterates: &[u64],
    options: &ExportOptions,
    stream: &mut ExportStream,
) -> Result<()> {
    let shape = options.start.unwrap_or_default();
    let layers =
        PlanarLayer::all(layers, shape, iterates, "L400.0000 400.0000".len() + PADDING / LONG_PATH, stream)?;
    let bounds = bounds_of(&layers, iterates, stream)?;
    let panel = if options.has_axes { Panel::new(bounds) } else { Panel::tight(bounds) };
    let has_captions = iterates.len() > 1;
    let labels = if options.has_axes { DVec2::new(panel.gutter(), TEXT_ROOM) } else { DVec2::ZERO };
    let inset = DVec2::new(labels.x, if has_captions { TEXT_ROOM } else { labels.y / 2.0 });
    let cell = inset + panel.size + DVec2::new(labels.y / 2.0, labels.y);
    let columns = iterates.len().div_ceil(iterates.len().div_ceil(PANELS_A_ROW));
    let grid = DVec2::new(columns as f64, iterates.len().div_ceil(columns) as f64);
    stream.write(svg::opening(title, cell * grid).as_bytes())?;
    for (index, &steps) in iterates.iter().enumerate() {
        let corner = inset + cell * DVec2::new((index % columns) as f64, (index / columns) as f64);
        writeln!(stream, "<g transform=\"translate({} {})\">", corner.x, corner.y)?;
        for layer in &layers {
            write_layer(layer, steps, &panel, options.is_colored_by_map, stream)?;
        }
        if options.has_axes {
            stream.write(panel.axes().as_bytes())?;
        }
        if has_captions {
            let middle = panel.size.x / 2.0;
            let caption = format!("<tspan font-style=\"italic\">n</tspan> = {steps}");
            writeln!(
                stream,
                "<text x=\"{middle}\" y=\"-8\" font-size=\"15\" text-anchor=\"middle\">{caption}</text>"
            )?;
        }
        stream.write(b"</g>\n")?;
    }
    stream.write(svg::CLOSING.as_bytes())
}

/// All the panels have one scale.
fn bounds_of(layers: &[PlanarLayer], iterates: &[u64], stream: &ExportStream) -> Result<Window> {
    let mut bounds = Window::EMPTY;
    for layer in layers {
        for &steps in iterates {
            layer.visit(steps, |piece| {
                bounds = bounds.union(Window::around(piece.vertices.iter().copied()));
                stop_if_cancelled(stream.monitor)
            })?;
        }
    }
    Ok(bounds)
}

/// Pieces that have an area are filled, and any others are then drawn as lines.
fn write_layer(
    layer: &PlanarLayer,
    steps: u64,
    panel: &Panel,
    is_colored: bool,
    stream: &mut ExportStream,
) -> Result<()> {
    // A line of many turns needs a finer pen.
    let width = (16.0 / layer.addresses.count(steps).sqrt()).clamp(0.4, 1.5);
    for is_flat in [false, true] {
        let mut pen = PathPen { panel, width: is_flat.then_some(width), color: None, vertices: 0 };
        layer.visit(steps, |piece| {
            if (piece.vertices.len() < 3) != is_flat {
                return Ok(());
            }
            let map = piece.map.filter(|_| is_colored);
            pen.draw(&piece, map.map_or(Color::BLACK, color_of_map), stream)?;
            stream.advance()
        })?;
        pen.lift(stream)?;
    }
    Ok(())
}

/// Puts pieces of one colour into one path, so that no seam shows between those that touch.
struct PathPen<'a> {
    panel: &'a Panel,
    /// That of its lines, unless it fills.
    width: Option<f64>,
    /// That of the path that is open, if one is.
    color: Option<Color>,
    vertices: usize,
}

impl PathPen<'_> {
    fn draw(&mut self, piece: &OutlinePiece, color: Color, stream: &mut ExportStream) -> Result<()> {
        if self.color != Some(color) || self.vertices > VERTICES_A_PATH {
            self.lift(stream)?;
            // Round ends would close the gaps of Cantor's set, but a lone point needs them.
            let caps = if piece.vertices.len() == 1 { " stroke-linecap=\"round\"" } else { "" };
            match self.width {
                Some(width) => write!(
                    stream,
                    "<path fill=\"none\" stroke=\"{color}\" stroke-width=\"{width:.2}\"{caps} d=\""
                )?,
                None => write!(stream, "<path fill=\"{color}\" d=\"")?,
            }
            self.color = Some(color);
        }
        let goes_on = piece.goes_on && self.vertices > 0;
        let mut places: Vec<DVec2> = piece.vertices.iter().map(|&vertex| self.panel.place(vertex)).collect();
        if places.len() > FEW_VERTICES {
            places = without_slight_corners(places, UNSEEN);
        }
        for (index, place) in places.iter().enumerate().skip(usize::from(goes_on)) {
            let place = (place * 1e4).round() / 1e4;
            write!(stream, "{}{} {}", if index == 0 { 'M' } else { 'L' }, place.x, place.y)?;
            self.vertices += 1;
        }
        if piece.vertices.len() == 2 { Ok(()) } else { stream.write(b"Z") }
    }

    fn lift(&mut self, stream: &mut ExportStream) -> Result<()> {
        let padding = if std::mem::take(&mut self.vertices) > LONG_PATH { PADDING } else { 0 };
        if self.color.take().is_some() { writeln!(stream, "\"/>{:padding$}", "") } else { Ok(()) }
    }
}
