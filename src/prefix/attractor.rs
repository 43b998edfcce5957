//! A system made ready for planning, in *unit* coordinates: its states fill the box [-1, 1]^d.
//! That is what lets f32 walk a code that is tiny, or far from the origin.

use glam::{DAffine2, DVec2};

use crate::analysis::certificate::centered_maps;
use crate::analysis::extent::Extent;
use crate::error::Result;
use crate::geometry::hull_table::Hull;
use crate::geometry::outline::Outline;
use crate::model::{Affine, AffineSystem, Code, ColorRule, ColorStep, MAX_DIM, Map, Point, View};

pub struct Attractor {
    /// The system as the scene gives it.
    pub system: AffineSystem,
    /// The maps that are ever taken, in unit coordinates, with their colours filled in.
    pub unit: AffineSystem,
    pub extent: Extent,
    /// A polygon around the attractor, and its convex hull, in unit coordinates. Only a certified
    /// planar code without a table has them.
    pub outline: Option<Outline>,
    pub unit_hull: Option<Hull>,
    /// Rows 0 and 1 lead to the picture plane, and row 2 of a 3-D code to depth.
    pub world_from_unit: Affine,
    pub final_color: ColorStep,
    pub color_rule: ColorRule,
}

impl Attractor {
    pub fn new(system: &AffineSystem) -> Result<Self> {
        Self::within(system, Extent::of(system)?)
    }

    pub fn within(system: &AffineSystem, extent: Extent) -> Result<Self> {
        let dim = system.dim();
        let (center, half) = state_box(&extent, dim);
        let unit = unit_system(system, &center, &half)?;
        let mut outline = None;
        let mut unit_hull = None;
        if let Some((hull, error)) = extent.state_hull() {
            let middle = DVec2::from_slice(&center);
            let scale = DVec2::from_slice(&half);
            let vertices: Vec<DVec2> = hull.iter().map(|&vertex| (vertex - middle) / scale).collect();
            outline = Some(Outline::around(&vertices, error / scale));
            unit_hull = Some(Hull { vertices, error: error / scale.min_element() });
        }
        let state_from_unit =
            Affine::from_fn(dim, |row, column| f64::from(row == column) * half[row], &center);
        Ok(Self {
            system: system.clone(),
            unit,
            extent,
            outline,
            unit_hull,
            world_from_unit: system.world_from_state().after(&state_from_unit),
            final_color: system.code().final_color.unwrap_or(ColorStep::UNCHANGED),
            color_rule: ColorRule::of_a_still(system),
        })
    }

    /// The view's map into pixels. An attractor that lies flat along an edge of the image is
    /// moved half a pixel inward, so that all four edges count as inside.
    pub fn pixel_from_world(&self, view: &View) -> DAffine2 {
        let mut map = view.pixel_from_world();
        let corners = self.extent.bounds.corners().map(|corner| map.transform_point2(corner));
        for axis in 0..2 {
            for (edge, inward) in [(0.0, 0.5), (f64::from(view.size[axis]), -0.5)] {
                if corners.iter().all(|corner| (corner[axis] - edge).abs() < 1e-3) {
                    map.translation[axis] += inward;
                }
            }
        }
        map
    }
}

/// The centre and the half sides of a box around the walker's states.
fn state_box(extent: &Extent, dim: usize) -> (Point, Point) {
    let mut center: Point = [0.0; MAX_DIM];
    let mut half: Point = [0.0; MAX_DIM];
    for axis in 0..dim {
        let [low, high] = extent.loose_reach(&Affine::identity(dim).matrix[axis]);
        center[axis] = (low + high) / 2.0;
        half[axis] = (high - low) / 2.0;
    }
    // A flat axis needs some thickness, well above the rounding of its coordinates.
    let floor = (1e-6 * largest(&half)).max(1e-12 * largest(&center)).max(1e-140);
    (center, half.map(|value| value.max(floor)))
}

fn largest(values: &Point) -> f64 {
    values.iter().map(|value| value.abs()).fold(0.0, f64::max)
}

/// See [`Attractor::unit`]. `center` and `half` give the box that becomes [-1, 1]^d.
fn unit_system(system: &AffineSystem, center: &Point, half: &Point) -> Result<AffineSystem> {
    let centered = centered_maps(system, center);
    let colors = system.color_steps();
    let live: Vec<usize> = system.chain().live_maps().collect();
    let mut maps = Vec::new();
    for &index in &live {
        let Affine { dim, matrix, offset } = centered[index];
        let offset: Point = std::array::from_fn(|row| offset[row] / half[row]);
        let affine =
            Affine::from_fn(dim, |row, column| matrix[row][column] * half[column] / half[row], &offset);
        maps.push(Map { affine, color: Some(colors[index]), ..system.maps()[index].clone() });
    }
    let follows = system.code().follows().map(|table| rows_and_columns(table, &live));
    AffineSystem::new(Code { follows, ..Code::new(maps) })
}

fn rows_and_columns(table: &[Vec<f64>], kept: &[usize]) -> Vec<Vec<f64>> {
    kept.iter().map(|&from| kept.iter().map(|&to| table[from][to]).collect()).collect()
}
