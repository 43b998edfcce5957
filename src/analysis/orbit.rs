//! The textbook random walk, in f64.

use crate::geometry::algebra::{fixed_point, norm};
use crate::model::{Affine, AffineSystem, ColorStep, MAX_DIM, Point};
use crate::random::Random;

/// Enough steps for the walker's colour to forget its starting value.
const MIN_WARM_UP: usize = 64;
/// Reached only when the maps barely contract; the walker then still lies on the attractor,
/// since it starts at a fixed point.
const MAX_WARM_UP: usize = 1 << 21;

/// Draws the random sequence of maps.
#[derive(Clone)]
pub struct MapChooser {
    /// Running sums of the probabilities: one row, or one for each previous map.
    cumulative: Vec<Vec<f64>>,
    pub random: Random,
}

impl MapChooser {
    pub fn new(system: &AffineSystem, seed: u64) -> Self {
        let chain = system.chain();
        let rows = if chain.has_memory() { system.maps().len() } else { 1 };
        let cumulative = (0..rows).map(|previous| running_sums(chain.after(previous))).collect();
        Self { cumulative, random: Random::new(seed) }
    }

    #[inline]
    pub fn choose(&mut self, previous: usize) -> usize {
        let row = &self.cumulative[previous.min(self.cumulative.len() - 1)];
        let draw = self.random.unit() * row[row.len() - 1];
        row.partition_point(|&sum| sum <= draw).min(row.len() - 1)
    }
}

pub fn running_sums(values: &[f64]) -> Vec<f64> {
    let mut sums = Vec::with_capacity(values.len());
    let mut sum = 0.0;
    for value in values {
        sum += value;
        sums.push(sum);
    }
    sums
}

/// One walker, already warmed up for as long as the code's contraction needs.
pub struct Orbit<'a> {
    system: &'a AffineSystem,
    color_steps: Vec<ColorStep>,
    chooser: MapChooser,
    pub point: Point,
    /// The last map taken, from 0.
    pub map: usize,
    /// The place in the palette, before any final colour step.
    pub color: f64,
    warm_up: usize,
}

impl<'a> Orbit<'a> {
    pub fn new(system: &'a AffineSystem, seed: u64) -> Self {
        let (map, point) = start(system);
        let color_steps = system.color_steps();
        let chooser = MapChooser::new(system, seed);
        let mut orbit = Self { system, color_steps, chooser, point, map, color: 0.5, warm_up: 0 };
        let mut memory = Affine::identity(system.dim());
        for step in 0..MAX_WARM_UP {
            orbit.step();
            orbit.warm_up += 1;
            memory = system.maps()[orbit.map].affine.after(&memory);
            let largest = memory.matrix.iter().flatten().fold(0.0, |most, entry| entry.abs().max(most));
            if step >= MIN_WARM_UP && !(1e-17..1e100).contains(&largest) {
                break;
            }
        }
        orbit
    }

    /// For a walk that may be short. The warm-up tends to end just after a map that shrinks much, so this takes as
    /// many steps again.
    pub fn settled(system: &'a AffineSystem, seed: u64) -> Self {
        let mut orbit = Self::new(system, seed);
        for _ in 0..orbit.warm_up {
            orbit.step();
        }
        orbit
    }

    #[inline]
    pub fn step(&mut self) {
        self.map = self.chooser.choose(self.map);
        self.point = self.system.maps()[self.map].affine.apply(&self.point);
        self.color = self.color_steps[self.map].apply(self.color);
    }

    /// Decides by chance whether the present point is plotted.
    #[inline]
    pub fn is_plotted(&mut self) -> bool {
        let visibility = self.system.maps()[self.map].visibility;
        visibility == 1.0 || self.chooser.random.unit() < visibility
    }
}

/// The most contractive map that has a fixed point, and that point.
fn start(system: &AffineSystem) -> (usize, Point) {
    let maps = system.maps();
    let mut by_norm: Vec<(f64, usize)> =
        system.chain().live_maps().map(|map| (norm(&maps[map].affine), map)).collect();
    by_norm.sort_by(|a, b| a.0.total_cmp(&b.0));
    for &(_, map) in &by_norm {
        if let Some(point) = fixed_point(&maps[map].affine) {
            return (map, point);
        }
    }
    (by_norm[0].1, [0.0; MAX_DIM])
}
