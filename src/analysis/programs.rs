//! Any system as programs: one for each map, and the formula that plots a walker.
//!
//! A walker is a list of *channels*: its coordinates, its colour, and whatever its variations remember. A map's program
//! takes those, and gives the new ones followed by the visibility of the point.

use crate::formula::evaluation::Evaluation;
use crate::formula::expr::{Expr, random};
use crate::formula::program::Program;
use crate::formula::xy::xy;
use crate::model::{Affine, ColorStep, FinalMap, Nonlinear, System};
use crate::variations::definition::MapPoint;
use crate::variations::memory::VariationMemory;
use crate::variations::stages::{Surroundings, vary};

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
    /// Whether a map can hide the walker. Then the channel after the colour says whether it is hidden.
    may_hide: bool,
    /// The numbers that the maps' variations remember, and after them those of the final maps.
    maps_memory: usize,
    pub plot_memory: usize,
    pub maps: Vec<Program>,
    pub evaluations: Vec<Evaluation>,
}

/// A walker within a recording, but for what it remembers.
#[derive(Clone)]
struct RecordedWalker {
    place: Vec<Expr>,
    color: Expr,
    hidden: Expr,
}

impl WalkPrograms {
    pub fn new(system: &System) -> Self {
        let mut programs = Self {
            system: system.clone(),
            coordinates: system.dim(),
            may_hide: false,
            maps_memory: 0,
            plot_memory: 0,
            maps: Vec::new(),
            evaluations: Vec::new(),
        };
        // No other variation reads a height, hides a point or remembers.
        if system.code().variations().any(|variation| variation.kind.is_spatial()) {
            programs.find_channels();
        }
        let mut taken = 0;
        for (map, color) in system.maps().iter().zip(system.color_steps()) {
            let program = Program::record(|| {
                let memory = VariationMemory::new(programs.first_memory(), taken);
                let moved =
                    programs.step(programs.walker(), &map.affine, map.nonlinear.as_deref(), color, &memory);
                let mut outputs = moved.place;
                outputs.push(moved.color);
                outputs.extend(programs.may_hide.then_some(moved.hidden));
                outputs.extend((programs.first_memory()..programs.channels()).map(Expr::Input));
                for kept in memory.into_kept() {
                    outputs[programs.first_memory() + taken] = kept;
                    taken += 1;
                }
                outputs.push(Expr::Number(map.visibility));
                outputs
            });
            programs.evaluations.push(Evaluation::new(&program));
            programs.maps.push(program);
        }
        programs
    }

    /// Records each map once, to see which channels a planar code's variations need.
    fn find_channels(&mut self) {
        self.coordinates = HEIGHT + 1;
        let mut shows_heights = false;
        for map in self.system.clone().maps() {
            let memory = VariationMemory::new(self.first_memory(), self.maps_memory);
            let (reads_height, hides) = trial(|| {
                self.step(self.walker(), &map.affine, map.nonlinear.as_deref(), ColorStep::UNCHANGED, &memory)
            });
            shows_heights |= reads_height;
            self.may_hide |= hides;
            self.maps_memory += memory.into_kept().len();
        }
        let memory = VariationMemory::new(self.first_memory(), self.maps_memory);
        shows_heights |= trial(|| self.after_final_maps(&memory)).0;
        self.plot_memory = memory.into_kept().len();
        if !shows_heights {
            self.coordinates = HEIGHT;
        }
    }

    fn first_memory(&self) -> usize {
        self.coordinates + 1 + usize::from(self.may_hide)
    }

    pub fn channels(&self) -> usize {
        self.first_memory() + self.maps_memory + self.plot_memory
    }

    /// The channels after the colour. They start as zeros.
    pub fn memories(&self) -> usize {
        self.channels() - self.coordinates - 1
    }

    fn walker(&self) -> RecordedWalker {
        RecordedWalker {
            place: (0..self.coordinates).map(Expr::Input).collect(),
            color: Expr::Input(self.coordinates),
            hidden: if self.may_hide { Expr::Input(self.coordinates + 1) } else { 0.0.into() },
        }
    }

    /// The `walker` after a map.
    fn step(
        &self,
        mut walker: RecordedWalker,
        affine: &Affine,
        nonlinear: Option<&Nonlinear>,
        color: ColorStep,
        memory: &VariationMemory,
    ) -> RecordedWalker {
        let moved: Vec<Expr> = (0..affine.dim).map(|row| measure(affine, row, &walker.place)).collect();
        walker.place[..affine.dim].copy_from_slice(&moved);
        walker.color = recolor(color, walker.color);
        let Some(nonlinear) = nonlinear else {
            return walker;
        };
        let [_, b, _, d, e, f] = affine.coefficients().map(Expr::Number);
        let surroundings =
            Surroundings { y_axis: xy(b, d), offset: xy(e, f), memory, keeps_z: self.system.code().keeps_z };
        let height = walker.place.get(HEIGHT).copied();
        let z = height.unwrap_or(0.0.into());
        let input = MapPoint { point: xy(moved[0], moved[1]), z, color: walker.color, hidden: walker.hidden };
        let MapPoint { point, z, mut color, hidden } =
            vary(&nonlinear.variations, &nonlinear.formulas, input, surroundings);
        if color != walker.color && nonlinear.direct_color != 1.0 {
            color = walker.color.toward(color, Expr::Number(nonlinear.direct_color));
        }
        let mut place = vec![point.x, point.y];
        if nonlinear.has_post() {
            place = (0..2).map(|row| measure(&nonlinear.post, row, &place)).collect();
        }
        place.extend(height.map(|_| z));
        RecordedWalker { place, color, hidden }
    }

    fn after_final_maps(&self, memory: &VariationMemory) -> RecordedWalker {
        let mut walker = self.walker();
        for FinalMap { affine, nonlinear, color, chance } in &self.system.code().final_maps {
            let mut moved = self.step(walker.clone(), affine, nonlinear.as_deref(), *color, memory);
            // flam3 plots a bad result at a random place.
            let limit = LARGEST_COORDINATE_OF_A_RUN;
            let is_good = moved.place[0].within(limit).pick(moved.place[1], limit).within(limit);
            for coordinate in &mut moved.place[..2] {
                *coordinate = is_good.pick(*coordinate, random() * 2.0 - 1.0);
            }
            if *chance < 1.0 {
                let is_applied = random().below(Expr::Number(*chance));
                for (moved, &still) in moved.place.iter_mut().zip(&walker.place) {
                    *moved = is_applied.pick(*moved, still);
                }
                moved.color = is_applied.pick(moved.color, walker.color);
                if moved.hidden != walker.hidden {
                    moved.hidden = is_applied.pick(moved.hidden, walker.hidden);
                }
            }
            walker = moved;
        }
        walker
    }

    /// A program from a map's outputs to what `outputs` makes of the point that is plotted. The walker's last
    /// [`Self::plot_memory`] channels follow those. The first three rows of `target_from_state` give the point's place.
    pub fn plot(
        &self,
        target_from_state: &Affine,
        outputs: impl FnOnce(PlottedPoint) -> Vec<Expr>,
    ) -> Program {
        Program::record(|| {
            let memory = VariationMemory::new(self.first_memory(), self.maps_memory);
            let RecordedWalker { place, color, hidden } = self.after_final_maps(&memory);
            let code = self.system.code();
            let mut color = code.final_color.map_or(color, |step| recolor(step, color));
            if self.system.has_runaway_color() {
                color = color.within(LARGEST_COLOR).pick(color, Expr::Number(0.0));
            }
            let place = std::array::from_fn(|row| measure(target_from_state, row, &place));
            let shown = 1.0 - hidden;
            let mut visibility = Expr::Input(self.channels()) * shown;
            if let Some(factor) = in_steps(&code.visibility_by_color, color) {
                visibility = visibility * factor;
            }
            [outputs(PlottedPoint { place, color, visibility, shown }), memory.into_kept()].concat()
        })
    }
}

/// Whether the walker's height has a say in anything that `step` gives, other than the new height; and whether it can
/// hide the walker.
fn trial(step: impl FnOnce() -> RecordedWalker) -> (bool, bool) {
    let program = Program::record(|| {
        let RecordedWalker { place, color, hidden } = step();
        vec![hidden, place[0], place[1], color]
    });
    (program.reads_input(HEIGHT), program.outputs[0].result().is_some())
}

/// The one of `values` that stands at `position` from 0 to 1. Each change is a comparison, since most
/// palettes have few.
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
    /// 0 if a variation has hidden it, and otherwise 1. It is a factor of the visibility.
    pub shown: Expr,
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
