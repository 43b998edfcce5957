//! The box-counting dimension of a sample of points.

use glam::DVec2;

use super::programs::WalkPrograms;
use crate::model::{System, Window};

/// The finest grid has 2¹² boxes a side.
const FINEST_LEVEL: u32 = 12;
/// With fewer points than this to a box, too many boxes are missed.
const POINTS_PER_BOX: usize = 6;
const FITTED_LEVELS: usize = 4;
/// A count has settled if its slope is within this of the slope from two grids coarser.
const SETTLED_DRIFT: f64 = 0.03;

#[derive(Clone, Copy, Debug)]
pub struct BoxDimension {
    pub value: f64,
    /// If not, finer grids would give another value.
    pub is_settled: bool,
}

/// Whether the picture, in which boxes are counted, shows a set from more than two dimensions.
pub fn is_projection(system: &System) -> bool {
    system.dim() > 2 || WalkPrograms::new(system).coordinates > 2
}

pub struct BoxCount {
    start: DVec2,
    size: DVec2,
    /// Each point's column and row on the finest grid.
    boxes: Vec<[u16; 2]>,
}

impl BoxCount {
    pub fn new(bounds: Window) -> Self {
        // Scaling an axis does not change the dimension, so the grid is stretched to the bounds. A
        // nearly flat axis gets a least size, or the grid would magnify its rounding errors.
        let size = bounds.size().max(DVec2::splat(bounds.size().max_element() * 1e-3 + f64::MIN_POSITIVE));
        Self { start: Self::start_of(bounds, size), size, boxes: Vec::new() }
    }

    /// The least corner of a grid of this `size` over `bounds`. On a widened axis the points are put a third of the way
    /// across, which is never the edge of a box.
    pub fn start_of(bounds: Window, size: DVec2) -> DVec2 {
        bounds.min - (size - bounds.size()) / 3.0
    }

    /// The points should cover the set evenly. Those outside the bounds are left out.
    pub fn add(&mut self, point: DVec2) {
        let unit = (point - self.start) / self.size;
        let side = f64::from(1u32 << FINEST_LEVEL);
        if unit.cmpge(DVec2::ZERO).all() && unit.cmple(DVec2::ONE).all() {
            self.boxes.push(unit.to_array().map(|place| (place * side).min(side - 1.0) as u16));
        }
    }

    /// The slope of log(boxes hit) against log(boxes a side), over the finest grids that the points fill.
    pub fn dimension(self) -> Option<BoxDimension> {
        let most_boxes = self.boxes.len() / POINTS_PER_BOX;
        self.fit(FINEST_LEVEL, most_boxes)
    }

    /// For points that are known to lie in every box that the set meets, on a grid of this many boxes a side.
    pub fn dimension_down_to(self, boxes_a_side: u32) -> Option<BoxDimension> {
        self.fit(boxes_a_side.ilog2(), usize::MAX)
    }

    fn fit(mut self, finest_level: u32, most_boxes: usize) -> Option<BoxDimension> {
        let mut logs = Vec::new();
        for level in (1..=finest_level).rev() {
            self.keep_one_in_each_box(level);
            if (1..=most_boxes).contains(&self.boxes.len()) {
                logs.push((self.boxes.len() as f64).log2());
            }
        }
        let slope = mean_fall(logs.get(..FITTED_LEVELS)?);
        let coarser = logs.get(2..2 + FITTED_LEVELS).map(mean_fall);
        let is_settled = coarser.is_some_and(|coarser| (slope - coarser).abs() <= SETTLED_DRIFT);
        Some(BoxDimension { value: slope.max(0.0), is_settled })
    }

    /// On the grid of 2^`level` boxes a side.
    fn keep_one_in_each_box(&mut self, level: u32) {
        let mut seen = vec![0u64; (1usize << (2 * level)).div_ceil(64)];
        self.boxes.retain(|place| {
            let [column, row] = place.map(|finest| usize::from(finest >> (FINEST_LEVEL - level)));
            let index = row << level | column;
            let word = &mut seen[index / 64];
            let bit = 1 << (index % 64);
            let is_first = *word & bit == 0;
            *word |= bit;
            is_first
        });
    }
}

/// How much the least-squares line through `values` falls from one to the next.
fn mean_fall(values: &[f64]) -> f64 {
    let middle = (values.len() - 1) as f64 / 2.0;
    let mut products = 0.0;
    let mut squares = 0.0;
    for (index, value) in values.iter().enumerate() {
        let place = middle - index as f64;
        products += place * value;
        squares += place * place;
    }
    products / squares
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::samples::{RECTANGLE, SIERPINSKI, planar, plotted_points};

    #[test]
    fn known_sets_have_their_dimensions() {
        let segment = ".5 0 0 .5 0 3; .5 0 0 .5 1 3";
        let dust = ".25 0 0 .25 0 0; .25 0 0 .25 3 3";
        // The dust's counts rise at every other level only, which tilts a fit over four.
        let cases =
            [(SIERPINSKI, 1.585, 0.03), (RECTANGLE, 2.0, 0.03), (segment, 1.0, 0.03), (dust, 0.5, 0.11)];
        for (code, expected, tolerance) in cases {
            let points = plotted_points(&planar(code), 200_000);
            let mut boxes = BoxCount::new(Window::around(points.clone()));
            for point in points {
                boxes.add(point);
            }
            let found = boxes.dimension().unwrap().value;
            assert!((found - expected).abs() < tolerance, "{found}, not {expected}");
        }
    }
}
