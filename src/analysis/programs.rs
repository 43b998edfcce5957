//! Any system as programs: one for each map, and the formula that plots a walker.
//!
//! A walker is a list of *channels*: its coordinates, and then its colour. A map's program takes
//! those, and gives the new ones followed by the visibility of the point.

use crate::formula::expr::{Expr, random};
use crate::formula::program::Program;
use crate::formula::xy::xy;
use crate::model::{Affine, ColorStep, Nonlinear, System};
use crate::variations::definition::MapPoint;
use crate::variations::variation::{Surroundings, vary};

/// flam3 counts a coordinate beyond this as bad, as it does NaN.
pub const LARGEST_COORDINATE_OF_A_RUN: f64 = 1e10;
/// A negative colour speed lets the colour run away. Past this, flam3's index overflows, and it takes the first entry.
const LARGEST_COLOR: f64 = (1 << 23) as f64;
/// Where a planar code keeps its height, if it needs one.
const HEIGHT: usize = 2;

pub struct WalkPrograms {
    pub system: System,
    /// The system's dimension, or 3 for a planar code whose picture depends on heights.
    pub coordinates: usize,
    pub maps: Vec<Program>,
}

impl WalkPrograms {
    pub fn new(system: &System) -> Self {
        if system.code().variations().any(|variation| variation.kind.is_spatial()) {
            let raised = Self::with_coordinates(system, HEIGHT + 1);
            if raised.shows_heights() {
                return raised;
            }
        }
        Self::with_coordinates(system, system.dim())
    }

    fn with_coordinates(system: &System, coordinates: usize) -> Self {
        let mut programs = Self { system: system.clone(), coordinates, maps: Vec::new() };
        for (map, color) in system.maps().iter().zip(system.color_steps()) {
            let program = Program::record(|| {
                let mut outputs = programs.step(&map.affine, map.nonlinear.as_deref(), color);
                outputs.push(Expr::Number(map.visibility));
                outputs
            });
            programs.maps.push(program);
        }
        programs
    }

    /// Whether a height can move a point within the plane, or change its colour.
    fn shows_heights(&self) -> bool {
        for map in self.system.maps() {
            if depends_on_height(|| self.step(&map.affine, map.nonlinear.as_deref(), ColorStep::UNCHANGED)) {
                return true;
            }
        }
        depends_on_height(|| self.after_final_map())
    }

    /// The number of coordinates and the colour.
    pub fn channels(&self) -> usize {
        self.coordinates + 1
    }

    fn walker(&self) -> Vec<Expr> {
        (0..self.channels()).map(Expr::Input).collect()
    }

    /// The walker's channels after a map.
    fn step(&self, affine: &Affine, nonlinear: Option<&Nonlinear>, color: ColorStep) -> Vec<Expr> {
        let mut channels = self.walker();
        let moved: Vec<Expr> = (0..affine.dim).map(|row| measure(affine, row, &channels)).collect();
        channels[..affine.dim].copy_from_slice(&moved);
        channels[self.coordinates] = recolor(color, channels[self.coordinates]);
        let Some(nonlinear) = nonlinear else {
            return channels;
        };
        let [_, b, _, d, e, f] = affine.coefficients().map(Expr::Number);
        let surroundings =
            Surroundings { y_axis: xy(b, d), offset: xy(e, f), keeps_z: self.system.code().keeps_z };
        let has_height = self.coordinates > HEIGHT;
        let z = if has_height { channels[HEIGHT] } else { 0.0.into() };
        let input = MapPoint { point: xy(moved[0], moved[1]), z, color: channels[self.coordinates] };
        let MapPoint { point, z, color } = vary(&nonlinear.variations, input, surroundings);
        let mut channels = vec![point.x, point.y];
        if nonlinear.has_post() {
            channels = (0..2).map(|row| measure(&nonlinear.post, row, &channels)).collect();
        }
        if has_height {
            channels.push(z);
        }
        channels.push(color);
        channels
    }

    fn after_final_map(&self) -> Vec<Expr> {
        let Some(last) = &self.system.code().final_map else {
            return self.walker();
        };
        let mut moved = self.step(&last.affine, last.nonlinear.as_deref(), last.color);
        // flam3 plots a bad result at a random place.
        let limit = LARGEST_COORDINATE_OF_A_RUN;
        let is_good = moved[0].within(limit).pick(moved[1], limit).within(limit);
        for coordinate in &mut moved[..2] {
            *coordinate = is_good.pick(*coordinate, random() * 2.0 - 1.0);
        }
        if last.chance == 1.0 {
            return moved;
        }
        let is_applied = random().below(Expr::Number(last.chance));
        moved.into_iter().zip(self.walker()).map(|(moved, still)| is_applied.pick(moved, still)).collect()
    }

    /// Within a recording whose inputs are a map's outputs, the point that is plotted for the walker.
    /// The first three rows of `target_from_state` give its place.
    pub fn plotted(&self, target_from_state: &Affine) -> PlottedPoint {
        let channels = self.after_final_map();
        let code = self.system.code();
        let color = channels[self.coordinates];
        let mut color = code.final_color.map_or(color, |step| recolor(step, color));
        if self.system.has_runaway_color() {
            color = color.within(LARGEST_COLOR).pick(color, Expr::Number(0.0));
        }
        let place = std::array::from_fn(|row| measure(target_from_state, row, &channels));
        let mut visibility = Expr::Input(self.channels());
        if let Some(factor) = in_steps(&code.visibility_by_color, color) {
            visibility = visibility * factor;
        }
        PlottedPoint { place, color, visibility }
    }
}

/// Whether the walker's height has a say in any channel that `formula` gives, other than the new height.
fn depends_on_height(formula: impl FnOnce() -> Vec<Expr>) -> bool {
    let program = Program::record(|| {
        let mut channels = formula();
        channels.remove(HEIGHT);
        channels
    });
    program.reads_input(HEIGHT)
}

/// The one of `values` that stands at `position` from 0 to 1. Programs have no tables, so each change is a comparison.
fn in_steps(values: &[f64], position: Expr) -> Option<Expr> {
    let mut value = Expr::Number(*values.first()?);
    for step in 1..values.len() {
        if values[step] != values[step - 1] {
            let start = Expr::Number(step as f64 / values.len() as f64);
            value = position.below(start).pick(value, Expr::Number(values[step]));
        }
    }
    Some(value)
}

pub struct PlottedPoint {
    /// The third is the depth of a 3-D code.
    pub place: [Expr; 3],
    pub color: Expr,
    pub visibility: Expr,
}

/// One coordinate of the image of `point`.
fn measure(map: &Affine, row: usize, point: &[Expr]) -> Expr {
    let mut sum = Expr::Number(map.offset[row]);
    for (&entry, &coordinate) in map.matrix[row][..map.dim].iter().zip(point) {
        // Zeros count as structure only for coupled walkers, whose matrices are mostly zeros.
        if map.dim <= 3 || entry != 0.0 {
            sum = sum + coordinate * Expr::Number(entry);
        }
    }
    sum
}

fn recolor(step: ColorStep, color: Expr) -> Expr {
    color * Expr::Number(step.keep) + Expr::Number(step.add)
}
