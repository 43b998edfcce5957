//! A code's attractor as one point in each cell of a grid that it meets.
//!
//! The maps are applied to their fixed points, then to every image that is the first in its cell.
//! Unlike the chaos game this needs no weights, has no noise, and reaches the rarest corners.

use glam::{Affine2, IVec2, Vec2};

use super::mask::Mask;
use super::shape::fixed_point;

const EMPTY: u32 = u32::MAX;

/// `place` is the image under map `map` of point `parent`. A fixed point is its own parent.
#[derive(Clone, Copy)]
pub struct CloudPoint {
    pub place: Vec2,
    pub parent: u32,
    pub map: u32,
}

pub struct PointCloud {
    pub points: Vec<CloudPoint>,
    cells_per_pixel: f32,
    size: IVec2,
    /// For each cell, the index of its point, or `EMPTY`. A point off the grid goes to the nearest edge cell.
    cells: Vec<u32>,
}

impl PointCloud {
    /// Builds the cloud on a grid that covers `size` pixels with cells `cell` pixels wide. The maps
    /// must contract.
    pub fn new(maps: &[Affine2], size: [usize; 2], cell: f32) -> Self {
        let size = IVec2::from(size.map(|side| (side as f32 / cell).ceil() as i32));
        let cells = vec![EMPTY; size.element_product() as usize];
        let mut points = Vec::with_capacity(maps.len());
        for (index, map) in (0..).zip(maps) {
            points.push(CloudPoint { place: fixed_point(map), parent: index, map: index });
        }
        let mut attractor = Self { points: Vec::new(), cells_per_pixel: 1.0 / cell, size, cells };
        let mut parent = 0;
        while let Some(&CloudPoint { place: from, .. }) = points.get(parent as usize) {
            for (index, map) in (0..).zip(maps) {
                let place = map.transform_point2(from);
                let cell = attractor.cell_of(place);
                let slot = &mut attractor.cells[(cell.y * size.x + cell.x) as usize];
                if *slot == EMPTY {
                    *slot = points.len() as u32;
                    points.push(CloudPoint { place, parent, map: index });
                }
            }
            parent += 1;
        }
        Self { points, ..attractor }
    }

    #[inline(always)]
    fn cell_of(&self, place: Vec2) -> IVec2 {
        (place * self.cells_per_pixel).as_ivec2().max(IVec2::ZERO).min(self.size - 1)
    }

    /// The index of about the nearest point, if there is one within `rings` cells.
    pub fn nearest(&self, place: Vec2, rings: i32) -> Option<u32> {
        let centre = self.cell_of(place);
        let mut best = None;
        let mut least = f32::INFINITY;
        for ring in 0..=rings {
            for row in (centre.y - ring).max(0)..(centre.y + ring + 1).min(self.size.y) {
                let stride = if (row - centre.y).abs() == ring { 1 } else { 2 * ring as usize };
                for column in (centre.x - ring..centre.x + ring + 1).step_by(stride) {
                    if !(0..self.size.x).contains(&column) {
                        continue;
                    }
                    let index = self.cells[(row * self.size.x + column) as usize];
                    let Some(point) = self.points.get(index as usize) else { continue };
                    let distance = point.place.distance_squared(place);
                    if distance < least {
                        best = Some(index);
                        least = distance;
                    }
                }
            }
            if least.sqrt() * self.cells_per_pixel < ring as f32 + 0.6 {
                break;
            }
        }
        best
    }
}

/// The pixels that the attractor meets.
pub fn draw(maps: &[Affine2], size: [usize; 2]) -> Mask {
    let mut mask = Mask::new(size);
    for CloudPoint { place, .. } in PointCloud::new(maps, size, 0.5).points {
        let column = (place.x as usize).min(size[0] - 1);
        let row = (place.y as usize).min(size[1] - 1);
        mask.fill([column, row]);
    }
    mask
}

#[cfg(test)]
mod tests {
    use glam::Mat2;

    use super::*;

    #[test]
    fn sierpinski_is_pascals_triangle_modulo_two() {
        // Just inside the square of 32 pixels, so that no point lies on a pixel's edge.
        let corners = [Vec2::splat(0.001), Vec2::new(31.99, 0.001), Vec2::new(0.001, 31.99)];
        let maps = corners.map(|corner| Affine2::from_mat2_translation(Mat2::IDENTITY / 2.0, corner / 2.0));
        let mask = draw(&maps, [32, 32]);
        let mut pascal = Mask::new([32, 32]);
        for at in (0..1024).filter(|at| (at % 32) & (at / 32) == 0) {
            pascal.fill([at % 32, at / 32]);
        }
        assert!(pascal.pixels().all(|pixel| mask.has(pixel)));
        assert!(mask.pixels().all(|pixel| pascal.is_near(pixel)));
    }
}
